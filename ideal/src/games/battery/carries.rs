//! Messages that are built, with the key in hand, to take a MAC through its rarest values.
//!
//! A lost carry shows on one random message in billions. But a MAC is a polynomial, so one block can
//! be solved for, to give the accumulator any value: limbs of zeros or ones, or the prime's edge.

use flagstone_aead::hazmat::{self, AesKey};
use flagstone_aead::spec::gcm::{absorb, multiply};
use flagstone_aead::{AesKernel, Kernel, spec};
use num_bigint::BigUint;

use super::{Attack, Halt, Plan};
use crate::games::{Coins, Oracle};
use crate::{Cipher, xor};

type Block = [u8; 16];

/// The widths of the limbs that libraries use.
const LIMBS: &[usize] = &[8, 13, 16, 26, 32, 44, 52, 64];
/// Short messages come first. The rest reach each loop of a vector kernel.
const BLOCKS: [usize; 10] = [2, 2, 2, 3, 4, 5, 8, 17, 33, 64];

/// Which value of the MAC is given the target.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// The accumulator plus the solved block.
    Sum,
    /// That, times the key.
    Product,
    /// The accumulator after the lengths.
    Last,
    Tag,
}

pub(super) fn carries(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let (cipher, sizes) = (oracle.cipher(), oracle.sizes());
    for count in BLOCKS.into_iter().flat_map(|count| vec![count; plan.by_effort([10, 30, 300])]) {
        let [key, nonce] = [sizes.key, sizes.nonce].map(|len| oracle.coins().bytes(len));
        let mac = Mac::new(cipher, &key, &nonce);
        let pad = oracle.known_seal(Kernel::best(), &key, &nonce, &[], &vec![0; 16 * count]).text;
        for place in [Place::Last, Place::Tag, Place::Product, Place::Sum].repeat(8) {
            let target = target(oracle.coins(), !cipher.is_aes_gcm());
            let (mut text, at) = mac.build(oracle.coins(), count, place, &target);
            xor(&mut text, &pad);
            let known = oracle.known_seal(Kernel::best(), &key, &nonce, &[], &text);
            let value = match place {
                Place::Sum => format!("accumulator plus block {at}"),
                Place::Product => format!("accumulator after block {at}"),
                Place::Last => "last accumulator".into(),
                Place::Tag => "tag".into(),
            };
            let finding = format!("it is not {cipher} when the MAC's {value} is {target:#x}");
            let key = key.clone();
            Attack::new(finding, move |oracle| {
                Ok(!oracle.check_answer(&key, Some(&text), &known)?)
            })
            .attempt(oracle)?;
        }
    }
    Ok(())
}

fn prime() -> BigUint {
    (BigUint::from(1u8) << 130) - 5u8
}

/// A number next to 0, to 2^128 or to the prime; or one whose limbs are mostly at their extremes.
fn target(coins: &mut Coins, is_prime_field: bool) -> BigUint {
    let (bits, small) = (if is_prime_field { 130 } else { 128 }, coins.below(8));
    let power = |bits: usize| BigUint::from(1u8) << bits;
    match coins.below(16) {
        0 | 1 => small.into(),
        2 if is_prime_field => prime() - 1u8 - small,
        3 if is_prime_field => power(128) * (1 + coins.below(3)) + small - 4u8,
        4 => power(coins.below(bits)),
        _ => {
            let (width, mut value) = (coins.pick(LIMBS), BigUint::ZERO);
            for _ in 0..bits.div_ceil(width) {
                let (ones, random) = (u64::MAX >> (64 - width), u64::from_le_bytes(coins.array()));
                let limb = coins.pick(&[0, 0, ones, ones, random % 8, ones - random % 8, random]);
                value = (value << width) + (limb & ones);
            }
            value % if is_prime_field { prime() } else { power(128) }
        }
    }
}

/// A MAC's key for one nonce, with the inverse of its multiplier.
enum Mac {
    Poly1305 { r: BigUint, inverse: BigUint, s: u128 },
    Ghash { h: u128, inverse: u128, mask: u128 },
}

impl Mac {
    fn new(cipher: Cipher, key: &[u8], nonce: &[u8]) -> Self {
        if cipher.is_aes_gcm() {
            let aes = AesKey::with_kernel(key, AesKernel::best()).expect("it is an AES key");
            let first = [nonce, &[0, 0, 0, 1]].concat().as_chunks().0[0];
            let [h, mask] = [[0; 16], first].map(|x| u128::from_be_bytes(aes.encrypt_block(&x)));
            // h^(2^128 - 2).
            let ones = (1..127).fold(h, |power, _| multiply(multiply(power, power), h));
            return Self::Ghash { h, inverse: multiply(ones, ones), mask };
        }
        let (key, mut block) = (key.as_chunks().0[0], [0; 32]);
        let (key, nonce) = match nonce.try_into() {
            Ok(long) => spec::extend(&key, long),
            Err(_) => (key, nonce.as_chunks().0[0]),
        };
        hazmat::chacha20_xor(Kernel::best(), &key, &nonce, 0, &mut block).expect("it is short");
        let [r, s] = [0, 1].map(|half| u128::from_le_bytes(block.as_chunks().0[half]));
        let r = BigUint::from(r & 0x0fff_fffc_0fff_fffc_0fff_fffc_0fff_ffff);
        Self::Poly1305 { inverse: r.modinv(&prime()).expect("a random r is not 0"), r, s }
    }

    /// A ciphertext of `count` blocks that gives `place` the `target`, and the block that does it.
    fn build(
        &self,
        coins: &mut Coins,
        count: usize,
        place: Place,
        target: &BigUint,
    ) -> (Vec<u8>, usize) {
        let is_inner = matches!(place, Place::Sum | Place::Product);
        let at = if is_inner { 1 + coins.below(count - 1) } else { count - 1 };
        let mut blocks = vec![coins.pick(&[[0; 16], [0xff; 16]]); count];
        loop {
            blocks[0] = coins.array();
            if let Some(block) = self.solve(&blocks[..at], count, place, target) {
                blocks[at] = block;
                return (blocks.concat(), at);
            }
        }
    }

    /// The block to follow `before`. A quarter of Poly1305's numbers are blocks.
    fn solve(
        &self,
        before: &[Block],
        count: usize,
        place: Place,
        target: &BigUint,
    ) -> Option<Block> {
        let low = |number: &BigUint| {
            number.iter_u64_digits().zip([0, 64]).map(|(digit, at)| u128::from(digit) << at).sum()
        };
        let (low_target, len): (u128, _) = (low(target), 16 * count as u128);
        match self {
            Self::Ghash { h, inverse, mask } => {
                let sum = match place {
                    Place::Sum => low_target,
                    Place::Product => multiply(low_target, *inverse),
                    _ => {
                        let last = low_target ^ if place == Place::Tag { *mask } else { 0 };
                        multiply(multiply(last, *inverse) ^ (8 * len), *inverse)
                    }
                };
                Some((sum ^ absorb(*h, 0, before.as_flattened())).to_be_bytes())
            }
            Self::Poly1305 { r, inverse, s } => {
                let (p, top) = (&prime(), &(BigUint::from(1u8) << 128));
                let sum = match place {
                    Place::Sum => target.clone(),
                    Place::Product => target * inverse % p,
                    _ => {
                        let shift = if place == Place::Tag { *s } else { 0 };
                        let last = target - low_target + low_target.wrapping_sub(shift);
                        (last * inverse + p - top - (len << 64)) * inverse % p
                    }
                };
                let step =
                    |sum: BigUint, block: &Block| (sum + top + u128::from_le_bytes(*block)) * r % p;
                let block: BigUint = (sum + p - before.iter().fold(BigUint::ZERO, step)) % p;
                (block.bits() == 129).then(|| low(&block)).map(u128::to_le_bytes)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::games::oracle::reference_seal;

    #[test]
    fn a_built_message_has_the_tag_that_it_aims_at() {
        let coins = &mut Coins::new(&[b"test"]);
        for (&cipher, count) in Cipher::ALL.iter().flat_map(|c| BLOCKS.map(|count| (c, count))) {
            let [key, nonce] = [cipher.key_len(), cipher.nonce_len()].map(|len| coins.bytes(len));
            let seal =
                |text: &[u8]| reference_seal(cipher, Kernel::best(), &key, &nonce, &[], text);
            let target = target(coins, !cipher.is_aes_gcm());
            let (text, _) = Mac::new(cipher, &key, &nonce).build(coins, count, Place::Tag, &target);
            let mut tag = seal(&seal(&text).text).tag;
            if cipher.is_aes_gcm() {
                tag.reverse();
            }
            assert_eq!(BigUint::from_bytes_le(&tag), target % (BigUint::from(1u8) << 128));
        }
    }
}
