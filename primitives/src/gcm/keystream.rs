//! The vector kernels' keystream, a stride at a time, and XORing it into a text.
//!
//! A *base* is a counter block in every lane, with its bytes reversed, so that the count is the
//! lowest word. That count is a multiple of a stride's blocks.

use lowstar::bytes_at;
use lowstar::contract::{equal, forall, plain};
use lowstar::prelude::*;
use lowstar::vector::BlockVector;

use super::proof::{self, TEXT_START, stream_byte};
use super::spec::Block;
use super::{Gcm, LONGEST_STRIDE};
use crate::Nonce;
use crate::aes::{BLOCK_LEN, vector as aes};
use crate::ghash::proof::{bytes_of, holds};
use crate::ghash::vector::STRIDE;

/// The first stride's counter blocks, under a nonce of zeros.
const COUNTS: [u8; LONGEST_STRIDE] = {
    let (mut counts, mut block) = ([0; LONGEST_STRIDE], 0);
    while block < LONGEST_STRIDE / BLOCK_LEN {
        counts[BLOCK_LEN * block + 15] = 2 + block as u8;
        block += 1;
    }
    counts
};

#[inline(always)]
pub(super) fn first_base<V: BlockVector>(cpu: V::Cpu, nonce: &Nonce) -> V {
    ensures!(|base| is_base_of(base, nonce, 0));
    ghost! { reveal(); }
    let high = U64::classify(u64::from_be_bytes(bytes_at(nonce, 0)));
    let low = U64::classify((u32::from_be_bytes(bytes_at(nonce, 8)) as u64) << 32);
    V::splat_halves(cpu, low, high)
}

#[inline(always)]
pub(super) fn next_base<V: BlockVector>(cpu: V::Cpu, base: V) -> V {
    requires!(is_base(base) && count_of(base) + ((STRIDE * V::LANES) as u64) < 1 << 32);
    ensures!(|next| is_base_of(next, &nonce_of(base), count_of(base) + (STRIDE * V::LANES) as u64));
    ghost! { reveal(); }
    advance::<V>(cpu, base, STRIDE * V::LANES)
}

#[inline(always)]
fn advance<V: BlockVector>(cpu: V::Cpu, counters: V, blocks: usize) -> V {
    counters.add_words(V::splat_halves(cpu, U64::classify(blocks as u32 as u64), U64::ZERO))
}

/// The tag's mask in lane 0, from the `first` base.
#[inline(always)]
pub(super) fn mask<V: BlockVector>(cpu: V::Cpu, key: &Gcm, first: V) -> V {
    requires!(!key.aes.is_sliced() && count_of(first) == 0);
    ensures!(|mask| equal(&first_block(mask), &proof::mask(&key.aes, &nonce_of(first))));
    ghost! {
        reveal_named("lowest_word, nonce_of, first_block, stream_byte, cipher");
        by_cases(key.aes.is_long as usize);
    }
    let mut mask = [advance::<V>(cpu, first, 1).reverse_bytes()];
    aes::encrypt::<V, 1>(cpu, &key.aes, &mut mask);
    mask[0]
}

/// The keystream of the stride at `base`, or at least its first `len` bytes.
#[inline(always)]
pub(super) fn keystream<V: BlockVector>(
    cpu: V::Cpu,
    key: &Gcm,
    base: V,
    len: usize,
) -> [V; STRIDE] {
    requires!(!key.aes.is_sliced() && is_base(base));
    ensures!(|x| is_keystream(key, base, &x, len.min(STRIDE * BLOCK_LEN * V::LANES)));
    let vector_len = BLOCK_LEN * V::LANES;
    if len <= vector_len {
        first_vectors::<V, 1>(cpu, key, base)
    } else if len <= 4 * vector_len {
        first_vectors::<V, 4>(cpu, key, base)
    } else {
        first_vectors::<V, STRIDE>(cpu, key, base)
    }
}

#[inline(always)]
fn first_vectors<V: BlockVector, const N: usize>(cpu: V::Cpu, key: &Gcm, base: V) -> [V; STRIDE] {
    requires!(!key.aes.is_sliced() && is_base(base));
    ensures!(|x| is_keystream(key, base, &x, N * BLOCK_LEN * V::LANES));
    ghost! {
        reveal_named("is_base, lowest_word, nonce_of, stride_byte, byte, stream_byte, cipher");
        by_cases(key.aes.is_long as usize);
    }
    let mut x = counter_blocks::<V, N>(cpu, base);
    aes::encrypt::<V, N>(cpu, &key.aes, &mut x);
    let mut stride = [x[0]; STRIDE];
    for i in 0..STRIDE {
        stride[i] = x[i % N];
    }
    stride
}

/// The first `N` vectors of a stride's counter blocks. They count from `base` plus 2, and `base` is
/// a multiple of the stride's blocks. So but for the last two blocks, an XOR does the addition.
#[inline(always)]
pub(super) fn counter_blocks<V: BlockVector, const N: usize>(cpu: V::Cpu, base: V) -> [V; N] {
    let mut x = [base.reverse_bytes(); N];
    for i in 0..N {
        let counts = V::load(cpu, &classify_array(&COUNTS)[i * BLOCK_LEN * V::LANES..]);
        x[i] = if 2 + (i + 1) * V::LANES <= STRIDE * V::LANES {
            x[i] ^ counts
        } else {
            base.add_words(counts.reverse_bytes()).reverse_bytes()
        };
    }
    x
}

/// The `len` bytes of input from `start` on.
#[inline(always)]
pub(super) fn input<'a>(source: &'a [U8], text: &'a [U8], start: usize, len: usize) -> &'a [U8] {
    if start + len <= source.len() { &source[start..][..len] } else { &text[start..][..len] }
}

/// XORs the stride that starts at byte `start` with the keystream `x`.
#[inline(always)]
pub(super) fn xor_stride<V: BlockVector>(
    cpu: V::Cpu,
    mut x: [V; STRIDE],
    source: &[U8],
    text: &mut [U8],
    start: usize,
) {
    requires!(has_input(source, text, start, STRIDE * BLOCK_LEN * V::LANES));
    ensures!(|_| {
        let (before, len) = (old(&*text), STRIDE * BLOCK_LEN * V::LANES);
        is_xor(source, (before, text), start, len, |i| stride_byte(&x, i))
    });
    ghost! { reveal(); }
    let vector_len = BLOCK_LEN * V::LANES;
    let input = input(source, text, start, STRIDE * vector_len);
    for i in 0..STRIDE {
        x[i] = x[i] ^ V::load(cpu, &input[i * vector_len..]);
    }
    let out = &mut text[start..start + STRIDE * vector_len];
    for i in 0..STRIDE {
        x[i].store(&mut out[i * vector_len..]);
    }
}

/// XORs the vector that starts at byte `start` with `pad`, and returns its ciphertext.
#[inline(always)]
pub(super) fn xor_vector<V: BlockVector, const OPEN: bool>(
    cpu: V::Cpu,
    pad: V,
    source: &[U8],
    text: &mut [U8],
    start: usize,
) -> V {
    requires!(has_input(source, text, start, BLOCK_LEN * V::LANES));
    ensures!(|out| {
        let part = (start, BLOCK_LEN * V::LANES);
        is_vector_xor::<V, OPEN>(pad, source, (old(&*text), text), part, out)
    });
    ghost! { reveal(); }
    let input = V::load(cpu, input(source, text, start, BLOCK_LEN * V::LANES));
    (input ^ pad).store(&mut text[start..]);
    if OPEN { input } else { input ^ pad }
}

/// The same for the text's last vector, whole or not.
#[inline(always)]
pub(super) fn xor_last<V: BlockVector, const OPEN: bool>(
    cpu: V::Cpu,
    pad: V,
    source: &[U8],
    text: &mut [U8],
    start: usize,
) -> V {
    requires!(start <= text.len() && text.len() - start <= BLOCK_LEN * V::LANES);
    requires!(has_input(source, text, start, text.len() - start));
    ensures!(|out| {
        let part = (start, text.len() - start);
        is_vector_xor::<V, OPEN>(pad, source, (old(&*text), text), part, out)
    });
    ghost! { reveal(); }
    let left = text.len() - start;
    let input = V::load_partial(cpu, input(source, text, start, left));
    (input ^ pad).store_partial(&mut text[start..]);
    if OPEN { input } else { (input ^ pad).truncate(left) }
}

// The rest is for contracts.

#[allow(clippy::manual_is_multiple_of, reason = "proofs read `%` best")]
pub(super) fn is_base<V: BlockVector>(base: V) -> bool {
    ghost! { opaque(); }
    let bytes = bytes_of(base);
    forall(1..V::LANES, |lane| equal(&bytes[BLOCK_LEN * lane..][..BLOCK_LEN], &bytes[..BLOCK_LEN]))
        && bytes[0] as usize % (STRIDE * V::LANES) == 0
}

pub(super) fn is_base_of<V: BlockVector>(base: V, nonce: &Nonce, count: u64) -> bool {
    is_base(base) && equal(&nonce_of(base), nonce) && count_of(base) == count
}

pub(super) fn count_of<V: BlockVector>(base: V) -> u64 {
    lowest_word(base) as u64
}

fn lowest_word<V: BlockVector>(vector: V) -> u32 {
    ghost! { opaque(); }
    u32::from_le_bytes(bytes_at(&bytes_of(vector), 0))
}

pub(super) fn nonce_of<V: BlockVector>(base: V) -> Nonce {
    ghost! { opaque(); }
    bytes_at(&bytes_of(base.reverse_bytes()), 0)
}

pub(super) fn first_block<V: BlockVector>(vector: V) -> Block {
    ghost! { opaque(); }
    bytes_at(&bytes_of(vector), 0)
}

pub(super) fn byte<V: BlockVector>(vector: V, i: usize) -> u8 {
    requires!(i < BLOCK_LEN * V::LANES);
    ghost! { opaque(); }
    bytes_of(vector)[i]
}

pub(super) fn stride_byte<V: BlockVector>(x: &[V; STRIDE], i: usize) -> u8 {
    requires!(i < STRIDE * BLOCK_LEN * V::LANES);
    ghost! { opaque(); }
    byte(x[i / (BLOCK_LEN * V::LANES)], i % (BLOCK_LEN * V::LANES))
}

/// Whether the first `len` bytes of `x` are the keystream of the stride at `base`.
pub(super) fn is_keystream<V: BlockVector>(
    key: &Gcm,
    base: V,
    x: &[V; STRIDE],
    len: usize,
) -> bool {
    let (nonce, start) = (nonce_of(base), TEXT_START + BLOCK_LEN as u64 * count_of(base));
    forall(0..len, |i| stride_byte(x, i) == stream_byte(&key.aes, &nonce, start + i as u64))
}

/// Whether `pad` is the vector of `x` that starts at byte `start`, as far as a text of `len` goes.
pub(super) fn is_pad<V: BlockVector>(pad: V, x: &[V; STRIDE], start: usize, len: usize) -> bool {
    let part = (len - start).min(BLOCK_LEN * V::LANES);
    forall(0..part, |i| byte(pad, i) == stride_byte(x, start + i))
}

pub(super) fn lemma_pad<V: BlockVector>(x: &[V; STRIDE], i: usize, len: usize) {
    requires!(i < STRIDE && i * BLOCK_LEN * V::LANES <= len);
    ensures!(|()| is_pad(x[i], x, i * BLOCK_LEN * V::LANES, len));
    ghost! { reveal_named("stride_byte"); by_cases(i); }
}

/// Whether the `len` bytes from `start` on are all in the source, or all past it.
fn has_input(source: &[U8], text: &[U8], start: usize, len: usize) -> bool {
    start <= text.len()
        && len <= text.len() - start
        && (source.len() <= start || len <= source.len() - start)
}

/// Whether the `len` bytes from `start` on are their input XORed with `pad`, and no others changed.
fn is_xor(
    source: &[U8],
    (before, after): (&[U8], &[U8]),
    start: usize,
    len: usize,
    pad: impl Fn(usize) -> u8,
) -> bool {
    let (input, before, after) =
        (plain(input(source, before, start, len)), plain(before), plain(after));
    // A constant range is proved byte by byte.
    forall(0..LONGEST_STRIDE, |i| i >= len || after[start + i] == input[i] ^ pad(i))
        && equal(&after[..start], &before[..start])
        && equal(&after[start + len..], &before[start + len..])
}

fn is_vector_xor<V: BlockVector, const OPEN: bool>(
    pad: V,
    source: &[U8],
    (before, after): (&[U8], &[U8]),
    (start, len): (usize, usize),
    ciphertext: V,
) -> bool {
    is_xor(source, (before, after), start, len, |i| byte(pad, i))
        && holds(
            ciphertext,
            if OPEN { input(source, before, start, len) } else { &after[start..][..len] },
        )
}
