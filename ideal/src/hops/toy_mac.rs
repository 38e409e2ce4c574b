//! Poly1305 scaled down until its forgeries can be counted.
//!
//! The prime is 2^10 − 3 in place of 2^130 − 5, and blocks and tags have 8 bits in place of 128.
//! `r` is not clamped, which only changes the number of keys in the bound.

use crate::bounds::polynomial_bound;
use crate::coins::Coins;
use crate::games::Interval;

const PRIME: u32 = 1021;
const MAX_BLOCKS: usize = 4;
/// Pairs of messages that the adversary weighs, and keys that it then plays against.
const CANDIDATES: usize = 2000;
const ROUNDS: u64 = 400_000;

type Hash = fn(r: u32, message: &[u8]) -> u8;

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

/// Plays a searching forger against the scaled-down MAC, on messages of 1 to 4 blocks.
pub fn measure_forgeries(seed: u64) -> Vec<ForgeryRate> {
    (1..=MAX_BLOCKS).map(|blocks| measure(hash, blocks, seed)).collect()
}

fn hash(r: u32, message: &[u8]) -> u8 {
    message.iter().fold(0, |sum, &block| (sum + 0x100 + u32::from(block)) * r % PRIME) as u8
}

/// Ask for the tag of `asked`, then claim that tag plus `shift` for `forged`.
struct Strategy {
    asked: Vec<u8>,
    forged: Vec<u8>,
    shift: u8,
    winning_keys: u32,
}

fn measure(hash: Hash, blocks: usize, seed: u64) -> ForgeryRate {
    let coins = &mut Coins::new(&[b"toy MAC", &seed.to_le_bytes(), &[blocks as u8]]);
    let best = (0..CANDIDATES)
        .map(|_| (coins.bytes(blocks), coins.bytes(blocks)))
        .filter(|(asked, forged)| asked != forged)
        .map(|(asked, forged)| weigh(hash, asked, forged))
        .max_by_key(|strategy| strategy.winning_keys)
        .expect("some pair differs");
    let wins = (0..ROUNDS).filter(|_| {
        let (r, [s]) = (coins.below(PRIME as usize) as u32, coins.array());
        let mac = |message: &[u8]| hash(r, message).wrapping_add(s);
        mac(&best.asked).wrapping_add(best.shift) == mac(&best.forged)
    });
    ForgeryRate {
        blocks,
        measured: Interval::wilson(wins.count() as u64, ROUNDS, 6.0),
        exact: f64::from(best.winning_keys) / f64::from(PRIME),
        bound: polynomial_bound(blocks as u64, PRIME.into()),
    }
}

/// Finds the shift that is right for the most values of `r`.
fn weigh(hash: Hash, asked: Vec<u8>, forged: Vec<u8>) -> Strategy {
    let mut keys = [0; 256];
    for r in 0..PRIME {
        keys[usize::from(hash(r, &forged).wrapping_sub(hash(r, &asked)))] += 1;
    }
    let (winning_keys, shift) = keys.into_iter().zip(0..=u8::MAX).max().expect("there are 256");
    Strategy { asked, forged, shift, winning_keys }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forgeries_stay_under_the_bound_and_come_near_it() {
        let rates = measure_forgeries(1);
        for rate in &rates {
            assert!(rate.holds() && rate.exact >= 0.45 * rate.bound, "{rate:?}");
        }
        assert!(rates[0].exact >= 0.85 * rates[0].bound, "{:?}", rates[0]);
    }

    #[test]
    fn a_mac_that_skips_its_last_multiplication_breaks_the_bound() {
        let broken: Hash = |r, message| hash(r, &message[..1]).wrapping_add(message[1]);
        let rate = measure(broken, 2, 1);
        assert!(!rate.holds() && rate.measured.low > rate.bound, "{rate:?}");
    }
}
