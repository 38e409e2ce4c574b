//! AES on 64-bit words, four blocks at a time, with no table.
//!
//! The state is *sliced*: bit `16 * row + 4 * column + block` of word `b` is bit `b` of that byte.
//!
//! ShiftRows is never done, which is Adomnicai and Peyrin's "fixslicing". So after `n` rounds each
//! byte stands `n * row` columns to the right of its place. That `n`, modulo 4, is the *skew*.
//! MixColumns and the round keys allow for it.

use lowstar::bytes_at;
use lowstar::prelude::*;

use super::proof::{block_at, sliced_key, straight, unsliced};
use super::{BLOCK_LEN, SCHEDULE_LEN, Schedule, sbox, spec};
use crate::words::{load_u64, store_u64};

/// The bytes of one pass.
pub(crate) const PASS_LEN: usize = 4 * BLOCK_LEN;

/// Four blocks, sliced.
pub(super) type Planes = [U64; 8];

/// Encrypts four blocks in place.
pub(crate) fn encrypt(key: &Schedule, blocks: &mut [U8; PASS_LEN]) {
    requires!(key.is_sliced());
    ensures!(|_| forall(0..4, |i| {
        equal(&block_at(blocks, i), &key.cipher(block_at(old(&*blocks), i)))
    }));
    ghost! { reveal_named("cipher"); by_cases(key.is_long as usize); }
    let rounds = if key.is_long { 14 } else { 10 };
    let mut x = slice(blocks);
    add_round_key(&mut x, key, 0);
    for round in 1..rounds {
        sub_bytes(&mut x);
        match round % 4 {
            0 => mix_columns(&mut x, 0),
            1 => mix_columns(&mut x, 1),
            2 => mix_columns(&mut x, 2),
            _ => mix_columns(&mut x, 3),
        }
        add_round_key(&mut x, key, round);
    }
    sub_bytes(&mut x);
    add_round_key(&mut x, key, rounds);
    straighten(&mut x);
    unslice(x, blocks);
}

/// Both key sizes end with a skew of 2, which has swapped the halves of the odd rows.
#[inline(always)]
fn straighten(x: &mut Planes) {
    ensures!(|_| forall(0..4, |i| equal(&unsliced(*x, i), &straight(unsliced(old(*x), i), 2))));
    ghost! { reveal(); }
    for b in 0..8 {
        let moved = (x[b] ^ (x[b] >> 8)) & U64::classify(0x00ff_0000_00ff_0000);
        x[b] ^= moved ^ (moved << 8);
    }
}

#[inline(always)]
fn sub_bytes(x: &mut Planes) {
    ensures!(|_| forall(0..4, |i| equal(&unsliced(*x, i), &spec::sub_bytes(unsliced(old(*x), i)))));
    ghost! { reveal(); }
    sbox::apply(x);
}

pub(super) fn encrypt_block(key: &Schedule, block: &mut [U8; BLOCK_LEN]) {
    let mut blocks = [U8::ZERO; PASS_LEN];
    blocks[..BLOCK_LEN].copy_from_slice(block);
    encrypt(key, &mut blocks);
    block.copy_from_slice(&blocks[..BLOCK_LEN]);
    wipe(&mut blocks);
}

pub(super) fn sub_word(word: U32) -> U32 {
    let mut x = [U64::ZERO; 8];
    for b in 0..8 {
        x[b] = word.as_u64() >> b as u32;
    }
    sbox::apply(&mut x);
    let mut out = U32::ZERO;
    for b in 0..8 {
        out |= (x[b].as_u32() & U32::classify(0x0101_0101)) << b as u32;
    }
    out
}

/// Skews each round key, and slices each group of four as if they were four blocks.
pub(super) fn slice_round_keys(round_keys: &mut [U8; SCHEDULE_LEN]) {
    ensures!(|_| forall(0..15, |i| {
        equal(&straight(sliced_key(round_keys, i), i % 4), &block_at(old(&*round_keys), i))
    }));
    ghost! { reveal_named("sliced_key"); }
    let mut skewed = [U8::ZERO; PASS_LEN];
    for group in 0..4 {
        for i in 0..PASS_LEN {
            let (skew, column, row) = (i / BLOCK_LEN, i / 4 % 4, i % 4);
            let to = BLOCK_LEN * skew + 4 * ((column + skew * row) % 4) + row;
            skewed[to] = round_keys[PASS_LEN * group + i];
        }
        let x = slice(&skewed);
        for b in 0..8 {
            store_u64(round_keys, PASS_LEN * group + 8 * b, x[b]);
        }
    }
    wipe(&mut skewed);
}

#[inline(always)]
fn add_round_key(x: &mut Planes, key: &Schedule, round: usize) {
    requires!(round < 15);
    ensures!(|_| forall(0..4, |i| {
        let sum = spec::add_round_key(unsliced(old(*x), i), sliced_key(&key.round_keys, round));
        equal(&unsliced(*x, i), &sum)
    }));
    ghost! { reveal(); by_cases(round); }
    let group = &key.round_keys[round / 4 * PASS_LEN..][..PASS_LEN];
    for b in 0..8 {
        let bits = (load_u64(group, 8 * b) >> (round % 4) as u32) & U64::classify(u64::MAX / 15);
        // Each bit spreads to all four blocks.
        x[b] ^= (bits << 4).wrapping_sub(bits);
    }
}

/// Each byte becomes 2 (a + b) + b + (c + d), where a is the byte, and b, c and d are those below it.
#[inline(always)]
fn mix_columns(x: &mut Planes, skew: u32) {
    requires!(skew < 4);
    ensures!(|_| forall(0..4, |i| {
        let state = |x| straight(unsliced(x, i), skew as usize);
        equal(&state(*x), &spec::mix_columns(state(old(*x))))
    }));
    ghost! { reveal(); by_cases(skew as usize); }
    let mut sums = [U64::ZERO; 8];
    for b in 0..8 {
        let below = turn(x[b], 1, skew);
        sums[b] = x[b] ^ below;
        x[b] = below ^ turn(sums[b], 2, 2 * skew % 4);
    }
    // Doubling shifts the bits up, and the top one comes back as 0x1b.
    for b in 0..8 {
        x[b] ^= sums[(b + 7) % 8];
    }
    x[1] ^= sums[7];
    x[3] ^= sums[7];
    x[4] ^= sums[7];
}

/// Moves to each place the bit that is `rows` below it and `columns` to its right, going around.
#[inline(always)]
fn turn(plane: U64, rows: u32, columns: u32) -> U64 {
    let direct = U64::classify(0x0001_0001_0001_0001 * (0xffff >> (4 * columns)));
    let turned = plane.rotate_right(16 * rows + 4 * columns);
    (turned & direct) | (turned.rotate_left(16) & !direct)
}

/// Each step trades a bit of the word's index for a bit of the place in the word.
#[inline(always)]
fn slice(blocks: &[U8; PASS_LEN]) -> Planes {
    ensures!(|x| forall(0..4, |i| equal(&unsliced(x, i), &block_at(blocks, i))));
    ghost! { reveal(); }
    let mut x = [U64::ZERO; 8];
    for i in 0..8 {
        x[i] = U64::from_le_bytes(bytes_at(blocks, i % 4 * BLOCK_LEN + i / 4 * 8));
    }
    trade(&mut x, 1, 1);
    trade(&mut x, 2, 2);
    trade(&mut x, 4, 8);
    trade(&mut x, 4, 16);
    trade(&mut x, 4, 32);
    trade(&mut x, 4, 4);
    x
}

#[inline(always)]
fn unslice(mut x: Planes, blocks: &mut [U8; PASS_LEN]) {
    ensures!(|_| forall(0..4, |i| equal(&block_at(blocks, i), &unsliced(x, i))));
    ghost! { reveal(); }
    trade(&mut x, 4, 4);
    trade(&mut x, 4, 32);
    trade(&mut x, 4, 16);
    trade(&mut x, 4, 8);
    trade(&mut x, 2, 2);
    trade(&mut x, 1, 1);
    for i in 0..8 {
        store_u64(blocks, i % 4 * BLOCK_LEN + i / 4 * 8, x[i]);
    }
    lowstar::wipe(&mut x);
}

/// Swaps bit `p + bits` of word `i` with bit `p` of word `i + words`. Both steps are powers of two,
/// which `p` and `i` lack.
#[inline(always)]
fn trade(x: &mut Planes, words: usize, bits: u32) {
    let low_places = U64::classify(u64::MAX / ((1 << bits) + 1));
    for pair in 0..4 {
        let i = pair / words * 2 * words + pair % words;
        let moved = ((x[i] >> bits) ^ x[i + words]) & low_places;
        x[i + words] ^= moved;
        x[i] ^= moved << bits;
    }
}
