//! What ChaCha20 and Salsa20 share: a *pad*, which holds one pass's keystream on the stack, and its
//! XOR with a text of any length.

use lowstar::Cpu;
use lowstar::contract::{forall, plain};
use lowstar::prelude::*;
use lowstar::vector::{U32Vector, U32x4, U32x8, U32x16};

use crate::words::{load_u64, store_u64};
use crate::{Choice, Kernel};

/// The bytes in a block.
pub const BLOCK_LEN: usize = 64;

/// Calls `function::<N>(arguments)`, where `N` bytes hold a pad of `len`. Short texts and small CPUs
/// cannot afford to clear and wipe the longest pad, so there are several sizes.
macro_rules! on_pad_size {
    ($len:expr, $($function:ident).+($($argument:expr),*)) => {
        match $len {
            0..=64 => $($function).+::<64>($($argument),*),
            65..=384 => $($function).+::<384>($($argument),*),
            385..=768 => $($function).+::<768>($($argument),*),
            _ => $($function).+::<2048>($($argument),*),
        }
    };
}
pub(crate) use on_pad_size;

/// Sets `text` to its XOR with the start of `pad`. A `source` stands for the start of `text`.
#[inline]
pub(crate) fn xor_pad(kernel: Kernel, pad: &[U8], source: &[U8], text: &mut [U8]) {
    requires!(source.len() <= text.len() && text.len() <= pad.len());
    ensures!(|_| is_xored(pad, source, old(&*text), text, text.len()));
    match kernel.choice() {
        Choice::Portable => xor_rest(pad, source, text, 0),
        Choice::Avx2(cpu) => cpu.run(
            #[inline(always)]
            || xor_vectors::<U32x8>(cpu, pad, source, text),
        ),
        Choice::Avx512(cpu) => cpu.run(
            #[inline(always)]
            || xor_vectors::<U32x16>(cpu, pad, source, text),
        ),
        Choice::Neon(cpu) => cpu.run(
            #[inline(always)]
            || xor_vectors::<U32x4>(cpu, pad, source, text),
        ),
    }
}

#[inline(always)]
fn xor_vectors<V: U32Vector>(cpu: V::Cpu, pad: &[U8], source: &[U8], text: &mut [U8]) {
    requires!(source.len() <= text.len() && text.len() <= pad.len());
    ensures!(|_| is_xored(pad, source, old(&*text), text, text.len()));
    let (width, pad, mut done) = (4 * V::LANES, &pad[..text.len()], 0);
    let end = if source.is_empty() { text.len() } else { source.len() };
    while done + width <= end {
        invariant!(done <= end && is_xored(pad, source, old(&*text), text, done));
        // This is `width`. Where it sees a constant length, the verifier takes each byte alone.
        let len = width.min(end - done);
        xor_vector::<V>(
            cpu,
            &pad[done..][..len],
            part(source, done, len),
            &mut text[done..][..len],
        );
        done += width;
    }
    ghost! { assert!(is_xored(pad, source, old(&*text), text, done)); }
    xor_rest(pad, source, text, done);
}

#[inline(always)]
fn xor_vector<V: U32Vector>(cpu: V::Cpu, pad: &[U8], source: &[U8], text: &mut [U8]) {
    requires!(pad.len() == 4 * V::LANES && text.len() == 4 * V::LANES);
    requires!(source.is_empty() || source.len() == pad.len());
    ensures!(|_| forall(0..text.len(), |i| {
        plain(text)[i] == plain(input(source, old(&*text)))[i] ^ plain(pad)[i]
    }));
    (V::load(cpu, input(source, text)) ^ V::load(cpu, pad)).store(text);
}

#[inline(always)]
fn xor_word(pad: &[U8], text: &mut [U8]) {
    requires!(pad.len() == 8 && text.len() == 8);
    ensures!(|_| is_xor(plain(old(&*text)), plain(text), |i| plain(pad)[i]));
    store_u64(text, 0, load_u64(text, 0) ^ load_u64(pad, 0));
}

/// The same as `xor_pad` without vectors, from byte `start` on.
#[inline(always)]
fn xor_rest(pad: &[U8], source: &[U8], text: &mut [U8], start: usize) {
    requires!(start <= text.len() && source.len() <= text.len() && text.len() <= pad.len());
    ensures!(|_| forall(0..text.len(), |i| {
        let xored = input_byte(source, old(&*text), i) ^ plain(pad)[i];
        plain(text)[i] == if i < start { plain(old(&*text))[i] } else { xored }
    }));
    let mut done = start;
    if done < source.len() {
        text[done..source.len()].copy_from_slice(&source[done..]);
    }
    while done < text.len() {
        invariant!(start <= done && done <= text.len());
        invariant!(forall(0..text.len(), |i| {
            let pad = if i < done { plain(pad)[i] } else { 0 };
            let xored = input_byte(source, old(&*text), i) ^ pad;
            plain(text)[i] == if i < start { plain(old(&*text))[i] } else { xored }
        }));
        if text.len() - done >= 8 {
            xor_word(&pad[done..done + 8], &mut text[done..done + 8]);
            done += 8;
        } else {
            text[done] ^= pad[done];
            done += 1;
        }
    }
}

/// The input, if `source` is all of it or none.
#[inline(always)]
pub(crate) fn input<'a>(source: &'a [U8], text: &'a [U8]) -> &'a [U8] {
    if source.is_empty() { text } else { source }
}

/// The `len` bytes from `start` on of a source that has them, or else none.
#[inline(always)]
pub(crate) fn part(source: &[U8], start: usize, len: usize) -> &[U8] {
    if source.is_empty() { source } else { &source[start..][..len] }
}

/// For contracts: byte `i` of the input, whose start is `source` and whose rest is in `text`.
pub(crate) fn input_byte(source: &[U8], text: &[U8], i: usize) -> u8 {
    if i < source.len() { plain(source)[i] } else { plain(text)[i] }
}

/// For contracts: whether `after` has `done` bytes of the result, and is otherwise `before`.
fn is_xored(pad: &[U8], source: &[U8], before: &[U8], after: &[U8], done: usize) -> bool {
    done <= after.len()
        && forall(0..after.len(), |i| {
            let xored = input_byte(source, before, i) ^ plain(pad)[i];
            plain(after)[i] == if i < done { xored } else { plain(before)[i] }
        })
}

/// For contracts: whether `after` is `before` XORed with `keystream`.
#[doc(hidden)]
pub fn is_xor(before: &[u8], after: &[u8], keystream: impl Fn(usize) -> u8) -> bool {
    after.len() == before.len() && forall(0..after.len(), |i| after[i] == before[i] ^ keystream(i))
}
