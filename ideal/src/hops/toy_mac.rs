//! Poly1305 and GHASH, scaled down until their forgeries can be counted.
//!
//! Blocks and tags have 8 bits in place of 128. Poly1305's prime is 2^10 − 3 in place of 2^130 − 5,
//! and `r` is not clamped, which only changes the number of keys in the bound. GHASH's field is
//! GF(2^8).

use crate::Cipher;
use crate::bounds::polynomial_bound;
use crate::coins::Coins;
use crate::games::Interval;

const PRIME: u32 = 1021;
const MAX_BLOCKS: usize = 4;
/// Pairs of messages that the adversary weighs, and keys that it then plays against.
const CANDIDATES: usize = 2000;
const ROUNDS: u64 = 400_000;

/// A keyed hash, to which a fresh mask is added.
#[derive(Clone, Copy)]
struct Mac {
    keys: u32,
    hash: fn(key: u32, message: &[u8]) -> u8,
    add: fn(u8, u8) -> u8,
    subtract: fn(u8, u8) -> u8,
    bound: fn(blocks: usize) -> f64,
}

const POLY1305: Mac = Mac {
    keys: PRIME,
    hash: |r, message| {
        message.iter().fold(0, |sum, &block| (sum + 0x100 + u32::from(block)) * r % PRIME) as u8
    },
    add: u8::wrapping_add,
    subtract: u8::wrapping_sub,
    bound: |blocks| polynomial_bound(blocks as u64, PRIME.into()),
};

/// Its masks are truly random, so its bound lacks the factor of 2 that pays for AES's permutation.
const GHASH: Mac = Mac {
    keys: 256,
    hash: |h, message| message.iter().fold(0, |sum, block| multiply(sum ^ block, h as u8)),
    add: |a, b| a ^ b,
    subtract: |a, b| a ^ b,
    bound: |blocks| blocks as f64 / 256.0,
};

/// Modulo x^8 + x^4 + x^3 + x + 1.
fn multiply(a: u8, b: u8) -> u8 {
    (0..8).rev().fold(0, |sum, bit| (sum << 1) ^ ((sum >> 7) * 0x1b) ^ (((b >> bit) & 1) * a))
}

/// How often a forger beat the scaled-down MAC, on messages of one length.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ForgeryRate {
    /// The blocks in a message.
    pub blocks: usize,
    /// The share of rounds won, each under a fresh random key, to six standard deviations.
    pub measured: Interval,
    /// The share of all keys under which the forgery works.
    pub exact: f64,
    /// What the formula behind [`bounds`](crate::bounds) gives for this MAC.
    pub bound: f64,
}

impl ForgeryRate {
    /// Whether the rate is under the bound, and the measurement agrees with the count.
    pub fn holds(&self) -> bool {
        self.exact <= self.bound && (self.measured.low..=self.measured.high).contains(&self.exact)
    }
}

/// As [`measure_forgeries_of`], for ChaCha20-Poly1305.
pub fn measure_forgeries(seed: u64) -> Vec<ForgeryRate> {
    measure_forgeries_of(Cipher::ChaCha20Poly1305, seed)
}

/// Plays a searching forger against this cipher's scaled-down MAC, on messages of 1 to 4 blocks.
pub fn measure_forgeries_of(cipher: Cipher, seed: u64) -> Vec<ForgeryRate> {
    let mac = if cipher.is_aes_gcm() { GHASH } else { POLY1305 };
    (1..=MAX_BLOCKS).map(|blocks| measure(mac, blocks, seed)).collect()
}

/// Ask for the tag of `asked`, then claim that tag plus `shift` for `forged`.
struct Strategy {
    asked: Vec<u8>,
    forged: Vec<u8>,
    shift: u8,
    winning_keys: u32,
}

fn measure(mac: Mac, blocks: usize, seed: u64) -> ForgeryRate {
    let coins = &mut Coins::new(&[b"toy MAC", &seed.to_le_bytes(), &[blocks as u8]]);
    let best = (0..CANDIDATES)
        .map(|_| (coins.bytes(blocks), coins.bytes(blocks)))
        .filter(|(asked, forged)| asked != forged)
        .map(|(asked, forged)| weigh(mac, asked, forged))
        .max_by_key(|strategy| strategy.winning_keys)
        .expect("some pair differs");
    let wins = (0..ROUNDS).filter(|_| {
        let (r, [s]) = (coins.below(mac.keys as usize) as u32, coins.array());
        let tag = |message: &[u8]| (mac.add)((mac.hash)(r, message), s);
        (mac.add)(tag(&best.asked), best.shift) == tag(&best.forged)
    });
    ForgeryRate {
        blocks,
        measured: Interval::wilson(wins.count() as u64, ROUNDS, 6.0),
        exact: f64::from(best.winning_keys) / f64::from(mac.keys),
        bound: (mac.bound)(blocks),
    }
}

/// Finds the shift that is right for the most keys.
fn weigh(mac: Mac, asked: Vec<u8>, forged: Vec<u8>) -> Strategy {
    let mut keys = [0; 256];
    for r in 0..mac.keys {
        keys[usize::from((mac.subtract)((mac.hash)(r, &forged), (mac.hash)(r, &asked)))] += 1;
    }
    let (winning_keys, shift) = keys.into_iter().zip(0..=u8::MAX).max().expect("there are 256");
    Strategy { asked, forged, shift, winning_keys }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forgeries_stay_under_the_bound_and_come_near_it() {
        for cipher in [Cipher::ChaCha20Poly1305, Cipher::Aes128Gcm] {
            let rates = measure_forgeries_of(cipher, 1);
            for rate in &rates {
                assert!(rate.holds() && rate.exact >= 0.45 * rate.bound, "{rate:?}");
            }
            assert!(rates[0].exact >= 0.85 * rates[0].bound, "{:?}", rates[0]);
        }
    }

    #[test]
    fn a_mac_that_skips_its_last_multiplication_breaks_the_bound() {
        for broken in [
            Mac {
                hash: |r, text| (POLY1305.hash)(r, &text[..1]).wrapping_add(text[1]),
                ..POLY1305
            },
            Mac { hash: |h, text| (GHASH.hash)(h, &text[..1]) ^ text[1], ..GHASH },
        ] {
            let rate = measure(broken, 2, 1);
            assert!(!rate.holds() && rate.measured.low > rate.bound, "{rate:?}");
        }
    }
}
