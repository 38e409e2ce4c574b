//! Little-endian words in strings of bytes.

use lowstar::bytes_at;
use lowstar::prelude::*;

use crate::{TAG_LEN, Tag};

/// Compares in constant time, and makes only the verdict public.
#[inline]
pub fn tags_match(expected: [U8; TAG_LEN], tag: &Tag) -> bool {
    ensures!(|same| same == equal(plain(&expected), tag));
    let difference = U128::from_le_bytes(expected) ^ U128::from_le_bytes(*classify_array(tag));
    Mask::is_zero(difference.as_u64() | (difference >> 64).as_u64()).declassify()
}

/// The 32-bit word with index `i`.
#[inline(always)]
pub(crate) fn load_word(bytes: &[U8], i: usize) -> U32 {
    U32::from_le_bytes(bytes_at(bytes, 4 * i))
}

#[inline(always)]
pub(crate) fn store_word(bytes: &mut [U8], i: usize, word: U32) {
    bytes[4 * i..4 * i + 4].copy_from_slice(&word.to_le_bytes());
}

/// The 64-bit word that starts at byte `start`.
#[inline(always)]
pub(crate) fn load_u64(bytes: &[U8], start: usize) -> U64 {
    U64::from_le_bytes(bytes_at(bytes, start))
}

#[inline(always)]
pub(crate) fn store_u64(bytes: &mut [U8], start: usize, word: U64) {
    bytes[start..start + 8].copy_from_slice(&word.to_le_bytes());
}
