//! Adversaries against record layers.

use super::{Attack, Halt, Plan};
use crate::flip;
use crate::games::{Oracle, Stop};

/// One thing that the network does.
#[derive(Clone, Copy)]
enum Move {
    /// Delivers the record with this number.
    Pass(usize),
    /// Delivers it with this bit flipped.
    Flip(usize, usize),
    /// Delivers only this many bytes of it.
    Cut(usize, usize),
    End,
}

use Move::{Cut, End, Flip, Pass};

/// Writes `count` records and a close, delivers the first `passed`, and then makes the moves.
fn attempt(
    oracle: &mut Oracle,
    finding: &str,
    (count, passed): (usize, usize),
    moves: &[Move],
) -> Result<(), Halt> {
    let moves = moves.to_vec();
    let attack = Attack::new(finding, move |oracle| {
        let mut wire = write_records(oracle, count)?;
        wire.push(oracle.close()?);
        for step in (0..passed).map(Pass).chain(moves.iter().copied()) {
            let (Pass(number) | Flip(number, _) | Cut(number, _)) = step else {
                oracle.end()?;
                continue;
            };
            let mut record = wire[number].clone();
            match step {
                Flip(_, bit) if bit < 8 * record.len() => flip(&mut record, bit),
                Cut(_, len) => record.truncate(len),
                _ => {}
            }
            oracle.read(&record)?;
        }
        Ok(oracle.key_is_beaten())
    });
    attack.attempt(oracle)
}

fn write_records(oracle: &mut Oracle, count: usize) -> Result<Vec<Vec<u8>>, Stop> {
    (0..count).map(|number| oracle.write(format!("record {number:05}").as_bytes())).collect()
}

/// Gaps at which a window or a short sequence number would let a record through.
fn gaps(plan: &Plan) -> impl Iterator<Item = usize> {
    [1, 2, 3, 32, 64, 65, 128, 256].into_iter().chain(plan.by_effort([
        None,
        Some(1024),
        Some(1 << 16),
    ]))
}

pub(super) fn replay(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    for gap in gaps(plan) {
        let finding = format!("a record is delivered again, {gap} later");
        attempt(oracle, &finding, (gap + 1, gap), &[Pass(0)])?;
        attempt(oracle, &finding, (gap + 2, gap + 1), &[Pass(1)])?;
    }
    attempt(
        oracle,
        "a record is delivered again after a rejection",
        (3, 1),
        &[Cut(1, 9), Pass(0)],
    )?;
    attempt(oracle, "a record is delivered again after the close", (1, 2), &[Pass(0)])?;
    let attack = Attack::new("a record from another connection is delivered", |oracle| {
        let old = write_records(oracle, 1)?;
        oracle.rekey()?;
        oracle.read(&old[0]).map(|_| oracle.key_is_beaten())
    });
    attack.attempt(oracle)
}

pub(super) fn reorder(oracle: &mut Oracle, _: &Plan) -> Result<(), Halt> {
    [0, 1, 2, 7, 255].into_iter().try_for_each(|first| {
        let finding = format!("record {} is delivered before record {first}", first + 1);
        attempt(oracle, &finding, (first + 2, first), &[Pass(first + 1), Pass(first)])
    })
}

pub(super) fn drop(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    for gap in gaps(plan) {
        attempt(oracle, &format!("a gap of {gap} goes unnoticed"), (gap + 2, 1), &[Pass(gap + 1)])?;
    }
    // A reader that counts a record which it rejects lets the network delete any record.
    let len = write_len(oracle)?;
    [Flip(1, 8 * len - 1), Flip(1, 4 * len), Flip(1, 0), Cut(1, 0), Pass(0)]
        .into_iter()
        .try_for_each(|spoiled| {
            attempt(oracle, "a spoiled record is skipped", (3, 1), &[spoiled, Pass(2)])
        })
}

pub(super) fn truncate(oracle: &mut Oracle, _: &Plan) -> Result<(), Halt> {
    let finding = "a stream that was cut short passes for complete";
    for passed in 0..=2 {
        attempt(oracle, finding, (2, passed), &[End])?;
        for last in [Cut(2, 0), Cut(2, 5), Flip(2, 77)] {
            attempt(oracle, finding, (2, passed), &[last, End])?;
        }
    }
    attempt(oracle, finding, (2, 1), &[Pass(2), End])?;
    (0..write_len(oracle)?).try_for_each(|len| {
        attempt(oracle, "the start of a record is delivered", (1, 0), &[Cut(0, len)])
    })
}

fn write_len(oracle: &mut Oracle) -> Result<usize, Stop> {
    oracle.rekey()?;
    Ok(write_records(oracle, 1)?[0].len().max(1))
}

/// Each bit of the header and the tag, and each byte between, in a data record and in the close.
pub(super) fn record_bits(oracle: &mut Oracle, _: &Plan) -> Result<(), Halt> {
    let bits = 8 * write_len(oracle)?;
    for bit in (0..bits).filter(|bit| *bit < 128 || bits - bit <= 128 || bit % 9 == 0) {
        for number in [0, 1] {
            let finding = format!("bit {} of byte {} of a record can be flipped", bit % 8, bit / 8);
            attempt(oracle, &finding, (1, number), &[Flip(number, bit)])?;
        }
    }
    Ok(())
}

/// Each byte of the record for `content`, and its length, where several keys agree on it.
fn steady(oracle: &mut Oracle, content: &[u8]) -> Result<Vec<Option<usize>>, Stop> {
    let mut steady: Option<Vec<Option<usize>>> = None;
    for _ in 0..6 {
        oracle.rekey()?;
        let seen = features(&oracle.write(content)?);
        let agreed =
            steady.iter().flatten().zip(&seen).map(|(old, new)| old.filter(|_| old == new));
        steady = Some(if steady.is_some() { agreed.collect() } else { seen });
    }
    Ok(steady.unwrap_or_default())
}

fn features(record: &[u8]) -> Vec<Option<usize>> {
    [record.len()].into_iter().chain(record.iter().map(|&byte| byte.into())).map(Some).collect()
}

/// A length, a header field or bare padding that tells two contents apart.
pub(super) fn record_lengths(oracle: &mut Oracle, _: &Plan) -> Result<(), Halt> {
    let hidden = oracle.hidden_len();
    let lengths = (2..=hidden).map(|len| (vec![7; 1], vec![7; len]));
    let contents = [1, 16, 100, 1000].map(|len| (vec![0; len], vec![0xff; len]));
    for (one, other) in lengths.chain(contents) {
        let sides = [(steady(oracle, &one)?, &one), (steady(oracle, &other)?, &other)];
        for (real, other) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
            let differs = |&at: &usize| real.0[at].is_some() && other.0.get(at) != real.0.get(at);
            let Some(at) = (0..real.0.len()).find(differs) else { continue };
            let (value, real, other) = (real.0[at], real.1.clone(), other.1.clone());
            let place = at.checked_sub(1).map_or("the length".into(), |at| format!("byte {at}"));
            let finding = format!(
                "{place} of a record tells contents of {} and {} bytes apart",
                real.len(),
                other.len()
            );
            let attack = Attack::new(finding, move |oracle| {
                Ok(features(&oracle.write_either(&real, &other)?).get(at) == Some(&value))
            });
            attack.attempt(oracle)?;
        }
    }
    Ok(())
}

/// A nonce that does not move with the position shows when two records have the same content.
pub(super) fn repeated_records(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    gaps(plan).try_for_each(|gap| {
        let finding = format!("records {gap} apart have the same keystream");
        let attack = Attack::new(finding, move |oracle| {
            let first = oracle.write(&[1; 64])?;
            write_records(oracle, gap - 1)?;
            let last = oracle.write_either(&[1; 64], &[2; 64])?;
            let [first, last] =
                [first, last].map(|record| record.get(32..48).map(const_hex::encode));
            oracle.note(format_args!("bytes 32 to 47 of the first and last: {first:?}, {last:?}"));
            Ok(first.is_some() && first == last)
        });
        attack.attempt(oracle)
    })
}
