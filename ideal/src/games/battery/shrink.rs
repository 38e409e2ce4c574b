//! Finds the smallest message on which an attack still works.

use super::edit::Part;
use super::{Attack, Halt, plan::Shape};
use crate::games::{Oracle, Stop};

/// Every length below this is tried. Above it, the search takes longer messages to fail too.
const SCANNED: usize = 4200;

/// Enough for an attack that works on one message in twenty to win nearly every round.
const TRIES: usize = 64;

/// Shortens the associated data, and then the text.
pub(super) fn shrink(
    oracle: &mut Oracle,
    mut shape: Shape,
    run: impl Fn(&mut Oracle, Shape) -> Result<bool, Stop>,
) -> Result<Shape, Stop> {
    // A library is called in a different way each time, so one try may miss.
    let mut works = |shape: Shape| {
        for _ in 0..(4096 / (1 + shape.ad + shape.text)).clamp(1, 32) {
            oracle.rekey()?;
            if run(oracle, shape)? {
                return Ok(true);
            }
        }
        Ok::<_, Stop>(false)
    };
    // Without its text, if that is not needed, the first search is cheap.
    if works(shape.with(Part::Text, 0))? {
        shape.text = 0;
    }
    'parts: for part in [Part::Ad, Part::Text] {
        let (mut low, mut high) =
            (SCANNED - 1, if part == Part::Ad { shape.ad } else { shape.text });
        for len in 0..high.min(SCANNED) {
            if works(shape.with(part, len))? {
                shape = shape.with(part, len);
                continue 'parts;
            }
        }
        while high > low + 1 {
            let middle = low.midpoint(high);
            *(if works(shape.with(part, middle))? { &mut high } else { &mut low }) = middle;
        }
        shape = shape.with(part, high);
    }
    Ok(shape)
}

/// How many fresh keys a round may try. Fewer for a long message keep it from taking minutes.
pub(super) fn tries(shape: Shape) -> usize {
    TRIES.div_ceil(1 + (shape.ad + shape.text) / 4096)
}

/// Ends the hunt with the smallest form of this attack, if it works under a fresh key.
pub(super) fn attempt(
    oracle: &mut Oracle,
    shape: Shape,
    finding: impl FnOnce(Shape) -> String,
    run: impl Fn(&mut Oracle, Shape) -> Result<bool, Stop> + Send + 'static,
) -> Result<(), Halt> {
    let shape = shape.suited(oracle);
    oracle.rekey()?;
    if !run(oracle, shape)? {
        return Ok(());
    }
    let shape = shrink(oracle, shape, &run)?;
    Attack::new(finding(shape), move |oracle| run(oracle, shape)).persistent(tries(shape)).found()
}
