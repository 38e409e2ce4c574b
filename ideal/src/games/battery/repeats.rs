//! Distinguishers that look for 8 bytes of output that come twice under one key.

use std::collections::{HashMap, HashSet};

use super::forgeries::pairs;
use super::{Attack, Halt, Plan};
use crate::flip;
use crate::games::{Oracle, Stop};

const WORD: usize = 8;

/// What to ask under each nonce.
#[derive(Clone, Copy)]
enum Query {
    Keystream(usize),
    /// The ciphertext and the tag, for associated data and a plaintext of one byte repeated.
    Sealed {
        ad: usize,
        text: usize,
        fill: u8,
    },
}

/// A nonce's number in its list, and a position in its output.
type Place = (usize, usize);

impl Query {
    fn ask(self, oracle: &mut Oracle, nonce: &[u8]) -> Result<Vec<u8>, Stop> {
        match self {
            Self::Keystream(len) => oracle.keystream(nonce, len),
            Self::Sealed { ad, text, fill } => {
                let ad = if oracle.takes_ad() { ad } else { 0 };
                let message = oracle.seal(nonce, &vec![fill; ad], &vec![fill; text])?;
                Ok([message.text, message.tag].concat())
            }
        }
    }

    /// The first word, at a multiple of `step`, that is the same as an earlier one.
    fn find_repeat(
        self,
        oracle: &mut Oracle,
        nonces: &[Vec<u8>],
        step: usize,
    ) -> Result<Option<[Place; 2]>, Stop> {
        let mut seen = HashMap::new();
        for (number, nonce) in nonces.iter().enumerate() {
            let output = self.ask(oracle, nonce)?;
            for (at, word) in output.windows(WORD).enumerate().step_by(step) {
                let word = u64::from_le_bytes(word.try_into().expect("a window is a word"));
                if let Some(first) = seen.insert(word, (number, at)) {
                    oracle.note(format_args!(
                        "{:016x} is at byte {} and at byte {at}",
                        word.swap_bytes(),
                        first.1
                    ));
                    return Ok(Some([first, (number, at)]));
                }
            }
        }
        Ok(None)
    }
}

fn hunt(
    oracle: &mut Oracle,
    query: Query,
    nonces: impl IntoIterator<Item = Vec<u8>>,
    step: usize,
) -> Result<(), Halt> {
    let mut distinct = HashSet::new();
    let mut nonces: Vec<_> =
        nonces.into_iter().filter(|nonce| distinct.insert(nonce.clone())).collect();
    oracle.rekey()?;
    let Some([(first, a), (second, b)]) = query.find_repeat(oracle, &nonces, step)? else {
        return Ok(());
    };
    let [one, other] = [first, second].map(|number| const_hex::encode(&nonces[number]));
    let finding = match first == second {
        true => format!("one message's output at byte {a} comes again at byte {b}"),
        false => {
            format!("the output at byte {a} under nonce {one} is that at byte {b} under {other}")
        }
    };
    let mut pair = vec![nonces[first].clone(), nonces[second].clone()];
    pair.dedup();
    nonces.truncate(second + 1);
    let short = match query {
        Query::Keystream(_) => Query::Keystream(a.max(b) + WORD),
        sealed => sealed,
    };
    // The repeat may depend on the length, or on all the calls before it.
    [(short, pair.clone()), (query, pair), (query, nonces)].into_iter().try_for_each(
        |(query, nonces)| {
            let run =
                move |oracle: &mut Oracle| Ok(query.find_repeat(oracle, &nonces, step)?.is_some());
            Attack::new(&finding, run).attempt(oracle)
        },
    )
}

fn bases(oracle: &mut Oracle) -> [Vec<u8>; 3] {
    let len = oracle.sizes().nonce;
    [vec![0; len], vec![0xff; len], oracle.coins().bytes(len)]
}

fn changed(base: &[u8], change: impl FnOnce(&mut [u8])) -> Vec<u8> {
    let mut nonce = base.to_vec();
    change(&mut nonce);
    nonce
}

/// `base`, and then each nonce one bit from it. Two bits that are folded into one give a repeat too.
fn neighbours(base: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let flips = (0..8 * base.len()).map(|bit| changed(base, |nonce| flip(nonce, bit)));
    [base.to_vec()].into_iter().chain(flips)
}

pub(super) fn nonce_bits(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let [zeros, ones, random] = bases(oracle);
    for base in [&zeros, &ones, &random] {
        hunt(oracle, Query::Keystream(320), neighbours(base), 4)?;
    }
    let long = plan.fit(plan.by_effort([4096, plan.top, plan.top]));
    hunt(oracle, Query::Keystream(long), neighbours(&random), 64)
}

pub(super) fn related_nonces(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    for base in bases(oracle) {
        let len = base.len();
        let mut nonces = vec![base.clone(), changed(&base, <[u8]>::reverse)];
        nonces.push(base.iter().map(|byte| !byte).collect());
        for at in 0..len {
            nonces.push(changed(&base, |nonce| nonce.rotate_left(at)));
            for value in (0..=255).step_by(plan.by_effort([15, 1, 1])) {
                nonces.push(changed(&base, |nonce| nonce[at] = value));
            }
        }
        for (a, b) in pairs(len.min(64)) {
            nonces.push(changed(&base, |nonce| nonce.swap(a, b)));
            nonces.push(changed(&base, |nonce| (nonce[a], nonce[b]) = (0, !nonce[b])));
        }
        for (a, b) in pairs(plan.by_effort([0, 0, 192]).min(8 * len)) {
            nonces
                .push(changed(&base, |nonce| [a, b].into_iter().for_each(|bit| flip(nonce, bit))));
        }
        hunt(oracle, Query::Keystream(136), nonces, 16)?;
    }
    Ok(())
}

/// Counters in both byte orders, and enough random nonces to collide if they are hashed short.
pub(super) fn many_nonces(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let len = oracle.sizes().nonce;
    let little = |count: u32| {
        changed(&vec![0; len], |nonce| nonce[..4].copy_from_slice(&count.to_le_bytes()))
    };
    let counts = 0..plan.by_effort([600, 1100, 66_000]);
    hunt(oracle, Query::Keystream(16), counts.clone().map(little), 16)?;
    let big = counts.map(|count| changed(&little(count), <[u8]>::reverse));
    hunt(oracle, Query::Keystream(16), big, 16)?;
    let random: Vec<_> =
        (0..plan.by_effort([1000, 6000, 170_000])).map(|_| oracle.fresh_nonce()).collect();
    hunt(oracle, Query::Keystream(16), random, 16)
}

/// A counter that is not carried from one loop of a kernel to the next.
pub(super) fn repeated_blocks(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    for &len in &plan.lengths {
        let nonce = oracle.fresh_nonce();
        hunt(oracle, Query::Keystream(len), [nonce], if len <= 300 { 1 } else { 16 })?;
    }
    Ok(())
}

/// A short counter wraps onto its own first block, or carries into the nonce.
pub(super) fn counter_wrap(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let [zeros, ones, _] = bases(oracle);
    let last = zeros.len() - 1;
    let next = [0, 3, last].map(|at| changed(&zeros, |nonce| nonce[at] = 1));
    let nonces = || [ones.clone(), zeros.clone()].into_iter().chain(next.clone());
    hunt(oracle, Query::Keystream(plan.top), nonces(), 16)?;
    hunt(oracle, Query::Keystream(plan.max_len), nonces().take(plan.by_effort([1, 3, 5])), 64)
}

/// One message under many nonces: a tag that ignores the nonce, or blocks encrypted one by one.
pub(super) fn repeated_message(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let [_, _, base] = bases(oracle);
    for (ad, text) in [(0, 0), (16, 0), (0, 32), (16, 32)] {
        hunt(oracle, Query::Sealed { ad, text, fill: 0x5a }, neighbours(&base), 4)?;
    }
    for fill in 0..=255 {
        let (ad, text) = (usize::from(fill % 3) * 16, plan.by_effort([128, 1024, 1024]));
        hunt(oracle, Query::Sealed { ad, text, fill }, neighbours(&base).take(2), 8)?;
    }
    Ok(())
}
