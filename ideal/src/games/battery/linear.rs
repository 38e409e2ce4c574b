//! Looks for an XOR of input and output bits that is constant under one key.
//!
//! It finds linear keystreams and checksums, and GCM with a repeated or exposed tag mask.

use super::{Attack, Halt, Plan, plan::Shape};
use crate::games::{Oracle, Stop};

/// With this many more rows than columns, random bits lack full rank once in 2^40 times.
const SPARE_ROWS: usize = 40;

pub(super) fn linear_relations(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let long = Shape::new(0, plan.by_effort([64, 128, 320])).filled(0);
    for shape in [Shape::new(0, 0), Shape::new(16, 0), Shape::new(0, 16), Shape::new(8, 32), long] {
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
