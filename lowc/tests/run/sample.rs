//! A little of everything, to show what the C looks like.

/// The words in a state.
pub const WORDS: usize = 4;

const ROUNDS: usize = 2;

/// The bytes that are still to be read.
pub struct Reader<'a> {
    pub rest: &'a [u8],
}

/// Why a field could not be read.
pub enum Error {
    /// There was not even a length.
    Empty,
    /// The input ended early.
    Short { missing: usize },
}

/// Half of ChaCha's quarter round.
#[inline]
fn step(x: &mut [u32; WORDS], a: usize, b: usize, d: usize) {
    x[a] = x[a].wrapping_add(x[b]);
    x[d] = (x[d] ^ x[a]).rotate_left(16);
}

/// Stirs a state.
///
/// ```
/// sample::mix(&mut [1, 2, 3, 4]);
/// ```
pub fn mix(state: &mut [u32; WORDS]) {
    for _ in 0..ROUNDS {
        step(state, 0, 1, 3);
        step(state, 2, 3, 1);
    }
}

/// Reads a length byte, and that many more.
pub fn field<'a>(reader: &mut Reader<'a>) -> Result<&'a [u8], Error> {
    let input = &reader.rest[0..];
    if input.is_empty() {
        return Err(Error::Empty);
    }

    // The length does not count itself.
    let len = input[0] as usize;
    if input.len() - 1 < len {
        return Err(Error::Short { missing: len - (input.len() - 1) });
    }
    reader.rest = &input[1 + len..];
    Ok(&input[1..1 + len])
}
