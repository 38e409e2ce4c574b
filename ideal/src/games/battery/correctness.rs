//! Checks that sealed messages open. A subject that rejects everything would pass the other games.

use super::{Attack, Halt, Plan, plan::Shape, shrink};
use crate::games::Oracle;

/// Each short one comes several times, since a library is called in a different way each time.
pub(super) fn shapes(plan: &Plan) -> impl Iterator<Item = Shape> {
    let swept = plan.lengths.iter().flat_map(|&len| {
        [Shape::new(len % 17, len), Shape::new(len, len % 17)].repeat(if len <= 300 {
            4
        } else {
            1
        })
    });
    swept.chain(Shape::odd_ones()).chain([Shape::new(0, plan.max_len)])
}

pub(super) fn round_trip(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let many = (0..plan.by_effort([0, 1000, 30_000])).map(|count| Shape::new(13, 64 + count % 256));
    let finding = |shape| format!("a message with {shape} does not open to its plaintext");
    for shape in shapes(plan).chain(many) {
        shrink::attempt(oracle, shape, finding, |oracle, shape| {
            let (message, _) = shape.seal(oracle)?;
            oracle.open(&message).map(|_| oracle.key_is_beaten())
        })?;
    }
    Ok(())
}

/// State that leaks from one call into the next.
pub(super) fn interleaved(oracle: &mut Oracle, _: &Plan) -> Result<(), Halt> {
    let attack = Attack::new("a message does not open after other calls", |oracle| {
        let mut sealed = Vec::new();
        for _ in 0..16 {
            let shape = Shape::new(oracle.coins().below(40), oracle.coins().below(300));
            sealed.push(shape.seal(oracle)?.0);
            for spoils in [true, false, false] {
                let mut message = oracle.coins().pick(&sealed);
                message.tag[0] ^= u8::from(spoils);
                oracle.open(&message)?;
            }
        }
        Ok(oracle.key_is_beaten())
    });
    attack.persistent(8).attempt(oracle)
}
