//! Ways to change a sealed message, and the loop that tries them as forgeries.

use std::fmt;

use super::plan::Shape;
use super::shrink::{shrink, tries};
use super::{Attack, Halt};
use crate::games::stats::Z_99;
use crate::games::{Effort, Interval, Message, Oracle, Stop};

/// How many lucky forgeries are enough to give their rate.
const LUCKY: u64 = 8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Nonce,
    Ad,
    Text,
    Tag,
}

#[derive(Clone, Copy)]
pub(super) enum Edit {
    /// At a position, with a mask.
    Xor(Part, usize, u8),
    /// At two positions, each with a mask.
    XorTwo(Part, [(usize, u8); 2]),
    /// Adds 1 to the first byte, and takes 1 from the second.
    Balance(Part, usize, usize),
    /// Two places, and the length of each.
    Swap(Part, usize, usize, usize),
    Fill(Part, u8),
    /// This byte, and then zeros, to this many bytes in all.
    Append(Part, u8, usize),
    PrependZeros(Part, usize),
    /// From the end.
    Cut(Part, usize),
    /// Splits the associated data and ciphertext anew, at this place.
    Resplit(usize),
    /// Swaps the associated data and the ciphertext.
    Exchange,
}

impl Part {
    pub const ALL: [Self; 4] = [Self::Nonce, Self::Ad, Self::Text, Self::Tag];

    pub fn of(self, message: &mut Message) -> &mut Vec<u8> {
        match self {
            Self::Nonce => &mut message.nonce,
            Self::Ad => &mut message.ad,
            Self::Text => &mut message.text,
            Self::Tag => &mut message.tag,
        }
    }

    pub fn len(self, oracle: &Oracle, shape: Shape) -> usize {
        match self {
            Self::Nonce => oracle.sizes().nonce,
            Self::Ad => shape.suited(oracle).ad,
            Self::Text => shape.text,
            Self::Tag => oracle.sizes().tag,
        }
    }

    /// A message in which this part has `len` bytes, and the other of text and AD has `other`.
    pub fn shape(self, len: usize, other: usize) -> Shape {
        if self == Self::Ad { Shape::new(len, other) } else { Shape::new(other, len) }
    }

    pub fn flip(self, bit: usize) -> Edit {
        Edit::Xor(self, bit / 8, 1 << (bit % 8))
    }

    /// Flips a random bit of this byte.
    pub fn flip_in(self, oracle: &mut Oracle, at: usize) -> Edit {
        self.flip(8 * at + oracle.coins().below(8))
    }

    /// Flips a random bit of this part, if it has any.
    pub fn flip_any(self, oracle: &mut Oracle, shape: Shape) -> Option<Edit> {
        let len = self.len(oracle, shape);
        (len > 0).then(|| self.flip(oracle.coins().below(8 * len)))
    }
}

impl Edit {
    /// This edit for a message of another shape, if it can be made there. A lone byte that is past
    /// the end moves to the end.
    pub fn within(self, oracle: &Oracle, shape: Shape) -> Option<Self> {
        let (part, last) = match self {
            Self::Xor(part, at, mask) => {
                return Some(Self::Xor(
                    part,
                    at.min(part.len(oracle, shape).checked_sub(1)?),
                    mask,
                ));
            }
            Self::XorTwo(part, [(a, _), (b, _)]) | Self::Balance(part, a, b) => (part, a.max(b)),
            Self::Swap(part, a, b, len) => (part, a.max(b) + len - 1),
            _ => return Some(self),
        };
        (last < part.len(oracle, shape)).then_some(self)
    }

    /// Opens `message` after this edit, if the subject can take that, and says whether that won.
    fn forge(self, oracle: &mut Oracle, shape: Shape, mut message: Message) -> Result<bool, Stop> {
        let Some(edit) = self.within(oracle, shape) else { return Ok(false) };
        edit.apply(&mut message);
        let longest_ad = if oracle.takes_ad() { oracle.max_len() } else { 0 };
        if message.ad.len() <= longest_ad && message.text.len() <= oracle.max_len() {
            oracle.open(&message)?;
        }
        Ok(oracle.key_is_beaten())
    }

    fn run(self, oracle: &mut Oracle, shape: Shape) -> Result<bool, Stop> {
        let (message, _) = shape.seal(oracle)?;
        self.forge(oracle, shape, message)
    }

    pub fn apply(self, message: &mut Message) {
        match self {
            Self::Xor(part, at, mask) => part.of(message)[at] ^= mask,
            Self::XorTwo(part, both) => {
                both.iter().for_each(|&(at, mask)| part.of(message)[at] ^= mask)
            }
            Self::Balance(part, up, down) => {
                let bytes = part.of(message);
                (bytes[up], bytes[down]) = (bytes[up].wrapping_add(1), bytes[down].wrapping_sub(1));
            }
            Self::Swap(part, a, b, len) => {
                (0..len).for_each(|i| part.of(message).swap(a + i, b + i))
            }
            Self::Fill(part, byte) => part.of(message).fill(byte),
            Self::Append(part, byte, len) => {
                part.of(message).push(byte);
                part.of(message).extend(vec![0; len - 1]);
            }
            Self::PrependZeros(part, len) => drop(part.of(message).splice(..0, vec![0; len])),
            Self::Cut(part, len) => {
                let bytes = part.of(message);
                bytes.truncate(bytes.len().saturating_sub(len));
            }
            Self::Resplit(at) => {
                message.ad.append(&mut message.text);
                message.text = message.ad.split_off(at.min(message.ad.len()));
            }
            Self::Exchange => std::mem::swap(&mut message.ad, &mut message.text),
        }
    }
}

/// Seals one message under a fresh key, and tries to open it after each edit.
pub(super) fn try_edits(
    oracle: &mut Oracle,
    shape: Shape,
    edits: impl IntoIterator<Item = Edit>,
) -> Result<(), Halt> {
    let shape = shape.suited(oracle);
    oracle.rekey()?;
    let (message, _) = shape.seal(oracle)?;
    for edit in edits {
        if edit.forge(oracle, shape, message.clone())? {
            return explain(oracle, shape, edit)?.found();
        }
    }
    Ok(())
}

/// The attack behind an edit that has worked once. The edit may have had nothing to do with that.
fn explain(oracle: &mut Oracle, shape: Shape, edit: Edit) -> Result<Attack, Stop> {
    let (count, mut repeats) = (4 * tries(shape) as u64, 0);
    for _ in 0..count {
        oracle.rekey()?;
        repeats += u64::from(edit.run(oracle, shape)?);
    }
    if repeats <= count / 32 {
        let most = match (repeats, oracle.effort()) {
            (0, Effort::Quick) => 1 << 19,
            (0, _) => 1 << 21,
            _ => 8 * LUCKY * count / repeats,
        };
        let (lucky, tried) = forge_at_random(oracle, edit, most)?;
        if lucky >= 2 && 4 * lucky * count >= repeats.saturating_sub(1) * tried {
            let odds = oracle.chance.insert(Interval::wilson(lucky, tried, Z_99)).odds();
            let finding = format!(
                "forgeries pass by chance, about {odds} ({lucky} of {tried} random ones did)"
            );
            return Ok(Attack::new(finding, move |oracle| edit.run(oracle, shape)));
        }
    }
    let shape =
        if repeats == 0 { shape } else { shrink(oracle, shape, |o, shape| edit.run(o, shape))? };
    let edit = edit.within(oracle, shape).expect("it worked on this shape");
    let once =
        if repeats == 0 { format!(", though that failed {count} more times") } else { "".into() };
    let finding = format!("with {shape}, it can {edit}{once}");
    Ok(Attack::new(finding, move |oracle| edit.run(oracle, shape)).persistent(tries(shape)))
}

/// Replaces the part that `edit` flips with random bytes. Returns how many passed, of how many.
fn forge_at_random(oracle: &mut Oracle, edit: Edit, most: u64) -> Result<(u64, u64), Stop> {
    let part = if let Edit::Xor(part, ..) = edit { part } else { Part::Text };
    let (mut lucky, mut tried) = (0, 0);
    while lucky < LUCKY && tried < most {
        oracle.rekey()?;
        let (mut message, _) = Shape::new(16, 16).seal(oracle)?;
        while !oracle.key_is_beaten() && tried < most {
            oracle.coins().fill(part.of(&mut message));
            oracle.open(&message)?;
            tried += 1;
        }
        lucky += u64::from(oracle.key_is_beaten());
    }
    Ok((lucky, tried))
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Nonce => "the nonce",
            Self::Ad => "the associated data",
            Self::Text => "the ciphertext",
            Self::Tag => "the tag",
        })
    }
}

impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Xor(part, at, mask) => write!(f, "XOR byte {at} of {part} with {mask:02x}"),
            Self::XorTwo(part, [(a, x), (b, y)]) => {
                write!(f, "XOR bytes {a} and {b} of {part} with {x:02x} and {y:02x}")
            }
            Self::Balance(part, a, b) => {
                write!(f, "add 1 to byte {a} of {part}, and -1 to byte {b}")
            }
            Self::Swap(part, a, b, len) => {
                write!(f, "swap the {len} bytes at {a} and {b} of {part}")
            }
            Self::Fill(part, byte) => write!(f, "fill {part} with {byte:02x}"),
            Self::Append(part, byte, len) => {
                write!(f, "append {byte:02x} and {} zeros to {part}", len - 1)
            }
            Self::PrependZeros(part, len) => write!(f, "put {len} zeros before {part}"),
            Self::Cut(part, len) => write!(f, "cut {len} bytes off {part}"),
            Self::Resplit(at) => write!(f, "move the end of the associated data to byte {at}"),
            Self::Exchange => f.write_str("swap the associated data and the ciphertext"),
        }
    }
}
