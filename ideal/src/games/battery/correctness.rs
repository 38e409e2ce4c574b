//! Checks that sealed messages open. A subject that rejects everything would pass the other games.

use super::{Attack, Halt, Plan, plan::Shape};
use crate::games::Oracle;

fn shapes(plan: &Plan) -> impl Iterator<Item = Shape> {
    let swept =
        plan.lengths.iter().flat_map(|&len| [Shape::new(len % 17, len), Shape::new(len, len % 17)]);
    Shape::odd_ones().chain(swept).chain([Shape::new(0, plan.max_len)])
}

pub(super) fn round_trip(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let many = (0..plan.by_effort([0, 1000, 30_000])).map(|count| Shape::new(13, 64 + count % 256));
    for shape in shapes(plan).chain(many) {
        let finding = format!("a message with {shape} does not open to its plaintext");
        let attack = Attack::new(finding, move |oracle| {
            let (message, _) = shape.seal(oracle)?;
            oracle.open(&message).map(|_| oracle.key_is_beaten())
        });
        attack.attempt(oracle)?;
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

/// Ciphertexts of all ones carry furthest in Poly1305's limbs, so those are tried too.
pub(super) fn known_answers(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let (cipher, len) = (oracle.cipher(), oracle.sizes().key);
    for shape in shapes(plan) {
        let finding = format!("with {shape}, it is not {cipher}");
        let attack = Attack::new(finding, move |oracle| {
            let key = shape.nonce.map_or(oracle.coins().bytes(len), |byte| vec![byte; len]);
            let [nonce, ad, mut text] = shape.draw(oracle);
            let sealed = oracle.seal_with_key(&key, &nonce, &ad, &text)?;
            text.iter_mut().zip(sealed.text).for_each(|(byte, sealed)| *byte ^= !sealed);
            oracle.seal_with_key(&key, &nonce, &vec![0xff; shape.ad], &text)?;
            Ok(oracle.key_is_beaten())
        });
        attack.attempt(oracle)?;
    }
    Ok(())
}
