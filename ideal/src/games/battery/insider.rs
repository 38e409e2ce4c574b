//! Forgers that use more than an edit: the keystream, the subject's own code, or a second message.

use flagstone_aead::spec;

use super::edit::Part;
use super::{Attack, Halt, Plan, plan::Shape};
use crate::games::{Message, Oracle, Stop};
use crate::{mac_input, xor};

/// An attack that opens what `forge` makes.
fn forgery(
    finding: String,
    forge: impl Fn(&mut Oracle) -> Result<Message, Stop> + Send + 'static,
) -> Attack {
    Attack::new(finding, move |oracle| {
        let forged = forge(oracle)?;
        oracle.open(&forged).map(|_| oracle.key_is_beaten())
    })
}

/// A counter that starts one too low encrypts with the block that keys Poly1305.
pub(super) fn mac_key_in_keystream(oracle: &mut Oracle, _: &Plan) -> Result<(), Halt> {
    for at in (0..=96).step_by(16) {
        let finding = format!("the 32 bytes of keystream at {at} are also the Poly1305 key");
        let attack = forgery(finding, move |oracle| {
            let (mut message, _) = Shape::new(0, 128).filled(0).seal(oracle)?;
            let key = message.text[at..at + 32].to_vec();
            message.text[0] ^= 1;
            let tag = spec::poly1305_mac(&key, &mac_input(&[], &message.text));
            message.tag.iter_mut().zip(tag).for_each(|(byte, forged)| *byte = forged);
            Ok(message)
        });
        attack.attempt(oracle)?;
    }
    Ok(())
}

/// A tag that is a public function of the message, plus a secret pad. The adversary's own key then
/// shows how a change to the message changes the tag.
pub(super) fn unkeyed_checksum(oracle: &mut Oracle, _: &Plan) -> Result<(), Halt> {
    for (of_ciphertext, added) in [(true, false), (true, true), (false, false), (false, true)] {
        let finding = "a change to the text changes the tag alike under every key".to_owned();
        let attack = forgery(finding, move |oracle| {
            let (mut message, mut text) = Shape::new(0, 32).seal(oracle)?;
            let key_len = oracle.sizes().key;
            let (key, nonce) = (oracle.coins().bytes(key_len), message.nonce.clone());
            if of_ciphertext {
                text = oracle.seal_with_key(&key, &nonce, &[], &[0; 32])?.text;
                xor(&mut text, &message.text);
            }
            let before = oracle.seal_with_key(&key, &nonce, &[], &text)?.tag;
            text[0] ^= 1;
            message.text[0] ^= 1;
            let after = oracle.seal_with_key(&key, &nonce, &[], &text)?.tag;
            let mut carry = 0;
            for ((byte, before), after) in message.tag.iter_mut().zip(before).zip(after) {
                let sum = carry + i32::from(*byte) + i32::from(after) - i32::from(before);
                (*byte, carry) = (if added { sum as u8 } else { *byte ^ before ^ after }, sum >> 8);
            }
            Ok(message)
        });
        attack.persistent(32).attempt(oracle)?;
    }
    Ok(())
}

/// Parts of two messages, another key's message, and verdicts that the subject remembers.
pub(super) fn mix_and_match(oracle: &mut Oracle, _: &Plan) -> Result<(), Halt> {
    for shape in [Shape::new(16, 32), Shape::new(0, 0), Shape::new(5, 1024)] {
        let shape = shape.suited(oracle);
        let finding = format!("with {shape}, a message opens under another key");
        let attack = forgery(finding, move |oracle| {
            let (message, _) = shape.seal(oracle)?;
            oracle.rekey().map(|()| message)
        });
        attack.attempt(oracle)?;

        for part in Part::ALL {
            let finding = format!("with {shape}, {part} of one message fits another");
            let attack = forgery(finding, move |oracle| {
                let ((mut one, _), (mut other, _)) = (shape.seal(oracle)?, shape.seal(oracle)?);
                std::mem::swap(part.of(&mut one), part.of(&mut other));
                Ok(one)
            });
            attack.attempt(oracle)?;

            let Some(edit) = part.flip_any(oracle, shape) else { continue };
            for (failures, history) in
                [(0, "a good open"), (1, "a failed open"), (300, "300 failures")]
            {
                let finding = format!("with {shape}, after {history} it can {edit}");
                let attack = forgery(finding, move |oracle| {
                    let (message, _) = shape.seal(oracle)?;
                    let mut forged = message.clone();
                    edit.apply(&mut forged);
                    for _ in 0..failures.max(1) {
                        oracle.open(if failures == 0 { &message } else { &forged })?;
                    }
                    Ok(forged)
                });
                attack.attempt(oracle)?;
            }
        }
    }
    Ok(())
}
