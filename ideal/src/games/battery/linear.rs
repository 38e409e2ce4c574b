//! Distinguishers that solve linear equations over GF(2).

use super::{Attack, Halt, Plan, plan::Shape};
use crate::games::{Oracle, Stop};

/// With this many more rows than columns, random bits lack full rank once in 2^40 times.
const SPARE_ROWS: usize = 40;

/// An XOR of input and output bits that is constant under one key: a linear keystream or checksum,
/// or GCM with a repeated or exposed tag mask.
pub(super) fn linear_relations(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let long = Shape::new(0, plan.by_effort([64, 128, 320])).filled(0);
    for shape in [Shape::new(0, 0), Shape::new(16, 0), Shape::new(0, 16), Shape::new(8, 32), long] {
        let shape = shape.suited(oracle);
        let finding = format!("with {shape}, some XOR of input and output bits is constant");
        Attack::new(finding, move |oracle| has_relation(oracle, shape)).attempt(oracle)?;
    }
    Ok(())
}

/// Gaussian elimination over GF(2), one sealed message to a row.
fn has_relation(oracle: &mut Oracle, shape: Shape) -> Result<bool, Stop> {
    let inputs = if shape.fill.is_some() { 0 } else { shape.ad + shape.text };
    let columns = 1 + 8 * (oracle.sizes().nonce + inputs + shape.text + oracle.sizes().tag);
    let mut basis: Vec<(usize, Vec<u64>)> = Vec::new();
    for _ in 0..columns + SPARE_ROWS {
        let (message, plaintext) = shape.seal(oracle)?;
        let bytes =
            [vec![1], message.nonce, message.ad, plaintext, message.text, message.tag].concat();
        let word = |bytes: &[u8]| bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
        let mut row: Vec<u64> = bytes.chunks(8).map(word).collect();
        for (pivot, known) in &basis {
            if row[pivot / 64] >> (pivot % 64) & 1 == 1 {
                row.iter_mut().zip(known).for_each(|(word, known)| *word ^= known);
            }
        }
        if let Some(at) = row.iter().position(|&word| word != 0) {
            basis.push((64 * at + row[at].trailing_zeros() as usize, row));
        }
    }
    oracle.note(format_args!("their {columns} bits have rank {}", basis.len()));
    Ok(basis.len() < columns)
}

/// A keystream from a generator that is not meant for secrets, such as the Mersenne Twister, has a
/// bit that follows a shift register. Random bits need a register of half their own length.
pub(super) fn shift_register(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    for step in [1, 4, 8] {
        let count = plan.by_effort([4000, 41_000, 41_000]).min(plan.max_len / step);
        let finding =
            format!("the low bits of keystream bytes {step} apart follow a shift register");
        let attack = Attack::new(finding, move |oracle| {
            let nonce = oracle.fresh_nonce();
            let keystream = oracle.keystream(&nonce, count * step)?;
            let len = register_len(keystream.iter().step_by(step).map(|byte| byte & 1));
            oracle.note(format_args!("a register of {len} bits gives all {count} of them"));
            Ok(len + SPARE_ROWS < count / 2)
        });
        attack.attempt(oracle)?;
    }
    Ok(())
}

/// The Berlekamp-Massey algorithm.
fn register_len(bits: impl ExactSizeIterator<Item = u8>) -> usize {
    fn shift_in(words: &mut [u64], bit: u8) {
        words
            .iter_mut()
            .fold(u64::from(bit), |carry, word| std::mem::replace(word, *word << 1 | carry) >> 63);
    }
    let mut window = vec![0; bits.len() / 64 + 2];
    let mut taps = window.clone();
    taps[0] = 1;
    let (mut earlier, mut len) = (taps.clone(), 0);
    for (seen, bit) in bits.enumerate() {
        let used = seen / 64 + 2;
        shift_in(&mut window[..used], bit);
        shift_in(&mut earlier[..used], 0);
        let miss =
            taps[..used].iter().zip(&window).fold(0, |sum, (taps, bits)| sum ^ (taps & bits));
        if miss.count_ones() % 2 == 1 {
            let grows = 2 * len <= seen;
            for (tap, earlier) in taps[..used].iter_mut().zip(&mut earlier) {
                (*tap, *earlier) = (*tap ^ *earlier, if grows { *tap } else { *earlier });
            }
            len = if grows { seen + 1 - len } else { len };
        }
    }
    len
}
