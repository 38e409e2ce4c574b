//! Distinguishers that look for a place where the output XOR the plaintext is always the same.

use super::edit::{Edit, Part};
use super::{Attack, Halt, Plan, plan::Shape, shrink};
use crate::games::{Oracle, Stop};
use crate::xor;

/// Where the samples come from.
#[derive(Clone, Copy)]
enum Source {
    /// The ciphertext and then the tag, each time under a fresh key.
    AcrossKeys(Shape),
    /// The same, under one key and fresh nonces.
    AcrossNonces(Shape),
    /// What a forged open leaves in its buffer.
    Released(Shape, Edit),
}

impl Source {
    fn shape(&mut self) -> &mut Shape {
        let (Self::AcrossKeys(shape) | Self::AcrossNonces(shape) | Self::Released(shape, _)) = self;
        shape
    }

    /// The same for another shape, if its edit can be made there.
    fn with(mut self, oracle: &Oracle, shape: Shape) -> Option<Self> {
        *self.shape() = shape.suited(oracle);
        match self {
            Self::Released(shape, edit) => Some(Self::Released(shape, edit.within(oracle, shape)?)),
            _ => Some(self),
        }
    }

    fn sample(mut self, oracle: &mut Oracle) -> Result<Vec<u8>, Stop> {
        let shape = *self.shape();
        if !matches!(self, Self::AcrossNonces(_)) {
            oracle.rekey()?;
        }
        let (mut message, plaintext) = shape.seal(oracle)?;
        let mut sample = match self {
            Self::Released(_, edit) => {
                edit.apply(&mut message);
                oracle.open(&message)?.buffer
            }
            _ => [message.text, message.tag].concat(),
        };
        xor(&mut sample, &plaintext);
        Ok(sample)
    }

    fn finding(mut self, at: usize, mask: u8, value: u8) -> String {
        let shape = *self.shape();
        let bits = if mask == 0xff { String::new() } else { format!("bit {} of ", mask.ilog2()) };
        let (byte, what) = match (self, at.checked_sub(shape.text)) {
            (Self::Released(..), _) => (at, "the plaintext is left in the buffer by a forged open"),
            (Self::AcrossKeys(_), Some(at)) => (at, "the tag is the same under every key"),
            (Self::AcrossNonces(_), Some(at)) => (at, "the tag is the same under every nonce"),
            _ if value & mask == 0 => (at, "the text is not encrypted"),
            (Self::AcrossKeys(_), None) => (at, "the keystream is the same under every key"),
            (Self::AcrossNonces(_), None) => (at, "the keystream is the same under every nonce"),
        };
        format!("with {shape}, {bits}byte {byte} of {what}")
    }

    /// Samples until no byte, or no bit, has stayed the same. Returns the first that has, as its
    /// position, its mask and its value.
    fn steady(self, oracle: &mut Oracle, bitwise: bool) -> Result<Option<(usize, u8, u8)>, Stop> {
        oracle.rekey()?;
        let first = self.sample(oracle)?;
        let mut steady: Vec<(usize, u8)> = (0..first.len()).map(|at| (at, 0xff)).collect();
        for _ in 0..if bitwise { 48 } else { 7 } {
            let sample = self.sample(oracle)?;
            steady.retain_mut(|(at, mask)| {
                *mask &= !(sample[*at] ^ first[*at]);
                if bitwise { *mask != 0 } else { *mask == 0xff }
            });
            if steady.is_empty() {
                break;
            }
        }
        Ok(steady.first().map(|&(at, mask)| (at, mask, first[at])))
    }

    fn hunt(mut self, oracle: &mut Oracle, bitwise: bool) -> Result<(), Halt> {
        let shape = self.shape().suited(oracle);
        let steady = |oracle: &mut Oracle, shape| match self.with(oracle, shape) {
            Some(source) => Ok(source.steady(oracle, bitwise)?.map(|steady| (source, steady))),
            None => Ok::<_, Stop>(None),
        };
        let Some(first) = steady(oracle, shape)? else { return Ok(()) };
        let shape =
            shrink::shrink(oracle, shape, |oracle, shape| Ok(steady(oracle, shape)?.is_some()))?;
        let (source, (at, mask, value)) = steady(oracle, shape)?.unwrap_or(first);
        let mask = if mask == 0xff { mask } else { 1 << mask.ilog2() };
        let count = 1 + 16 / mask.count_ones();
        let attack = Attack::new(source.finding(at, mask, value), move |oracle| {
            let values = (0..count).map(|_| Ok(source.sample(oracle)?[at] & mask));
            let values = values.collect::<Result<Vec<u8>, Stop>>()?;
            oracle
                .note(format_args!("output XOR plaintext at byte {at}, each time: {values:02x?}"));
            Ok(values.iter().all(|&value| value == values[0]))
        });
        attack.attempt(oracle)
    }
}

/// The nonce stays the same, so a keystream that ignores the key shows as well.
pub(super) fn clear_bytes(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let source = |ad, text| Source::AcrossKeys(Shape { nonce: Some(0x5a), ..Shape::new(ad, text) });
    for &len in &plan.lengths {
        source(oracle.coins().pick(&[0, 5, 13, 16]), len).hunt(oracle, false)?;
    }
    for &len in plan.lengths.iter().filter(|&&len| len <= 300 || len.is_power_of_two()) {
        source(len, 32).hunt(oracle, false)?;
    }
    Shape::odd_ones().try_for_each(|shape| Source::AcrossKeys(shape).hunt(oracle, false))?;
    // One seal screens each long length: only one with zeros at an end, or a run of them, gets more.
    for len in plan.other_lengths().chain([plan.max_len]) {
        oracle.rekey()?;
        let text = Shape::new(0, len).filled(0).seal(oracle)?.0.text;
        let has_run =
            text.as_chunks::<4>().0.iter().fold(false, |run, word| run | (*word == [0; 4]));
        if has_run || text[0] == 0 || text[len - 1] == 0 {
            source(0, len).hunt(oracle, false)?;
        }
    }
    Ok(())
}

pub(super) fn stuck_bits(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let texts = (0..=plan.by_effort([17, 130, 520])).chain([1000, plan.fit(4103), plan.top]);
    let shapes =
        texts.map(|text| Shape::new(0, text)).chain([Shape::new(16, 0), Shape::new(13, 64)]);
    shapes.into_iter().try_for_each(|shape| Source::AcrossNonces(shape).hunt(oracle, true))
}

/// An open that decrypts before it checks, and does not wipe all of it afterwards.
pub(super) fn released_plaintext(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let edits = [
        Part::Tag.flip(0),
        Part::Tag.flip(8 * oracle.sizes().tag - 1),
        Part::Text.flip(0),
        Part::Ad.flip(0),
    ];
    for (len, edit) in [32, 1000].into_iter().flat_map(|len| edits.map(|edit| (len, edit))) {
        Source::Released(Shape::new(5, len), edit).hunt(oracle, true)?;
    }
    // Only some ways of calling a library may release it, and then no byte is steady.
    for len in [32, 1000] {
        let finding =
            |shape| format!("with {shape}, some forged opens leave plaintext in the buffer");
        shrink::attempt(oracle, Shape::new(0, len), finding, move |oracle, shape| {
            for _ in 0..32 {
                let sample = Source::Released(shape, edits[0]).sample(oracle)?;
                if sample.windows(8).any(|run| run == [0; 8]) {
                    return Ok(true);
                }
            }
            Ok(false)
        })?;
    }
    let longest = plan.by_effort([None, Some(plan.fit(1 << 20)), Some(plan.max_len)]);
    for len in plan.lengths.iter().copied().filter(|&len| len > 0).chain(longest) {
        Source::Released(Shape::new(oracle.coins().pick(&[0, 13]), len), edits[0])
            .hunt(oracle, false)?;
    }
    Ok(())
}
