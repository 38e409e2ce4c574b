//! Part of a block, for CPUs with no masked loads and stores. Two accesses overlap to cover it.

use crate::{U8, U32, U64, bytes_at};

/// The halves of at most 16 bytes, and zeros after them.
#[inline(always)]
pub(super) fn load(bytes: &[U8]) -> [u64; 2] {
    let len = bytes.len();
    let long = |at| U64::from_le_bytes(bytes_at(bytes, at)).declassify();
    let word = |at| u64::from(U32::from_le_bytes(bytes_at(bytes, at)).declassify());
    let byte = |at: usize| u64::from(bytes[at].declassify()) << (8 * at);
    match len {
        0 => [0, 0],
        1..4 => [byte(0) | byte(len / 2) | byte(len - 1), 0],
        4..=8 => [word(0) | word(len - 4) << (8 * (len - 4)), 0],
        _ => [long(0), long(len - 8) >> (8 * (16 - len))],
    }
}

/// Fills at most 16 bytes from these halves.
#[inline(always)]
pub(super) fn store([low, high]: [u64; 2], bytes: &mut [U8]) {
    let len = bytes.len();
    let mut put = |at: usize, count: usize, value: u64| {
        bytes[at..at + count].copy_from_slice(&U64::classify(value).to_le_bytes()[..count]);
    };
    match len {
        0 => {}
        1..4 => {
            put(0, 1, low);
            put(len / 2, 1, low >> (8 * (len / 2)));
            put(len - 1, 1, low >> (8 * (len - 1)));
        }
        4..=8 => {
            put(0, 4, low);
            put(len - 4, 4, low >> (8 * (len - 4)));
        }
        _ => {
            put(len - 8, 8, high << (8 * (16 - len)));
            put(0, 8, low);
        }
    }
}

/// `N` bytes, at most 32, of which the first `len` are all ones and the rest zeros.
#[inline(always)]
pub(super) fn mask<const N: usize>(len: usize) -> *const u8 {
    static EDGE: [[u8; 32]; 2] = [[0xff; 32], [0; 32]];
    EDGE.as_flattened()[32 - len..][..N].as_ptr()
}
