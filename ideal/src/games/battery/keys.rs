//! Finds keys that the subject takes for the same, by running it under keys of the adversary's own.

use std::collections::HashMap;

use super::forgeries::pairs;
use super::{Attack, Halt, Plan};
use crate::games::Oracle;
use crate::{flip, xor};

/// Enough for a mask that works on one key in twenty to win nearly every round.
const TRIES: usize = 64;

fn attempt(oracle: &mut Oracle, finding: String, mask: Vec<u8>) -> Result<(), Halt> {
    let attack = Attack::new(finding, move |oracle| oracle.key_ignores(&mask));
    attack.persistent(TRIES).attempt(oracle)
}

fn mask_of(len: usize, bits: impl IntoIterator<Item = usize>) -> Vec<u8> {
    let mut mask = vec![0; len];
    bits.into_iter().for_each(|bit| flip(&mut mask, bit));
    mask
}

/// Bits that are ignored, folded into others, or lost after a zero byte.
pub(super) fn key_bits(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let (len, nonce) = (oracle.sizes().key, oracle.fresh_nonce());
    let single = || (0..8 * len).map(|bit| mask_of(len, [bit]));
    let double = pairs(plan.by_effort([0, 0, 256]).min(8 * len)).map(|(a, b)| mask_of(len, [a, b]));
    // The last bit comes first: of all bits, it is lost after a zero byte most often.
    let mut trials = vec![vec![mask_of(len, [8 * len - 1])]; 200];
    trials.push(single().chain(double).chain([vec![0xff; len]]).collect());
    trials.extend((0..plan.by_effort([1, 3, 7])).map(|_| single().collect()));
    for masks in trials {
        let base = oracle.coins().bytes(len);
        let mut seen = HashMap::new();
        for mut mask in [vec![0; len]].into_iter().chain(masks) {
            let mut key = base.clone();
            xor(&mut key, &mask);
            let message = oracle.seal_with_key(&key, &nonce, &[], &[0; 16])?;
            if let Some(earlier) = seen.insert((message.text, message.tag), mask.clone()) {
                xor(&mut mask, &earlier);
                let finding =
                    format!("keys that differ by {} seal alike", const_hex::encode(&mask));
                attempt(oracle, finding, mask)?;
                break;
            }
        }
    }
    Ok(())
}

/// A cipher that reads little of the key, while the MAC reads the rest.
pub(super) fn short_key(oracle: &mut Oracle, _: &Plan) -> Result<(), Halt> {
    let (len, nonce) = (oracle.sizes().key, oracle.fresh_nonce());
    let mut key = oracle.coins().bytes(len);
    let base = oracle.seal_with_key(&key, &nonce, &[], &[0; 16])?.text;
    let mut ignored = Vec::new();
    for bit in 0..8 * len {
        flip(&mut key, bit);
        if oracle.seal_with_key(&key, &nonce, &[], &[0; 16])?.text == base {
            ignored.push(bit);
        }
        flip(&mut key, bit);
    }
    if ignored.is_empty() {
        return Ok(());
    }
    let finding =
        format!("the ciphertext depends on only {} bits of the key", 8 * len - ignored.len());
    attempt(oracle, finding, mask_of(len, ignored))
}
