//! AES on the CPU's own instructions, for vectors of any width.

use lowstar::prelude::*;
use lowstar::vector::BlockVector;

use super::proof::block_at;
use super::{BLOCK_LEN, Schedule};
use crate::words::load_word;

/// The rounds that both key sizes have between their first and their last.
pub(crate) const MIDDLE_ROUNDS: usize = 9;

/// Encrypts `N` vectors side by side, since each round must wait for the one before.
#[inline(always)]
pub(crate) fn encrypt<V: BlockVector, const N: usize>(cpu: V::Cpu, key: &Schedule, x: &mut [V; N]) {
    let round_keys = start::<V, N>(cpu, key, x);
    for i in 0..MIDDLE_ROUNDS {
        round::<V, N>(cpu, round_keys, i, x);
    }
    finish::<V, N>(cpu, round_keys, x);
}

/// Adds the first round key, and does the four rounds that only AES-256 has. Returns the round keys
/// that are left.
#[inline(always)]
pub(crate) fn start<'a, V: BlockVector, const N: usize>(
    cpu: V::Cpu,
    key: &'a Schedule,
    x: &mut [V; N],
) -> &'a [U8] {
    let first = V::splat(cpu, &key.round_keys);
    for i in 0..N {
        x[i] = x[i] ^ first;
    }
    let mut done = 1;
    if key.is_long {
        for i in 1..5 {
            round::<V, N>(cpu, &key.round_keys, i, x);
        }
        done = 5;
    }
    &key.round_keys[done * BLOCK_LEN..][..(MIDDLE_ROUNDS + 1) * BLOCK_LEN]
}

/// The round whose key has this index.
#[inline(always)]
pub(crate) fn round<V: BlockVector, const N: usize>(
    cpu: V::Cpu,
    round_keys: &[U8],
    index: usize,
    x: &mut [V; N],
) {
    let round_key = V::splat(cpu, &round_keys[index * BLOCK_LEN..]);
    for i in 0..N {
        x[i] = x[i].aes_round(round_key).pin();
    }
}

/// The last round.
#[inline(always)]
pub(crate) fn finish<V: BlockVector, const N: usize>(
    cpu: V::Cpu,
    round_keys: &[U8],
    x: &mut [V; N],
) {
    let round_key = V::splat(cpu, &round_keys[MIDDLE_ROUNDS * BLOCK_LEN..]);
    for i in 0..N {
        x[i] = x[i].aes_last_round(round_key);
    }
}

#[inline(always)]
pub(crate) fn encrypt_block<V: BlockVector>(
    cpu: V::Cpu,
    key: &Schedule,
    block: &mut [U8; BLOCK_LEN],
) {
    requires!(!key.is_sliced());
    ensures!(|_| equal(plain(block), &key.cipher(block_at(old(&*block), 0))));
    ghost! { reveal_named("cipher"); by_cases(key.is_long as usize); }
    let mut x = [V::splat(cpu, block)];
    encrypt::<V, 1>(cpu, key, &mut x);
    x[0].store_first(block);
}

/// ShiftRows does nothing to a state whose columns are all `word`.
#[inline(always)]
pub(super) fn sub_word<V: BlockVector>(cpu: V::Cpu, word: U32) -> U32 {
    let pair = word.as_u64() | (word.as_u64() << 32);
    let zero = V::splat_halves(cpu, U64::ZERO, U64::ZERO);
    let mut bytes = [U8::ZERO; BLOCK_LEN];
    V::splat_halves(cpu, pair, pair).aes_last_round(zero).store_first(&mut bytes);
    load_word(&bytes, 0)
}
