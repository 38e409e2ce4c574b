//! Cuts a text of any length into the whole batches that the Salsa20 kernels take.

use flagstone_aead::{Choice, Kernel};
use lowstar::Cpu;
use lowstar::prelude::*;
use lowstar::vector::{U32x4, U32x8, U32x16};

use super::vector::xor_batches;
use super::{BLOCK_LEN, State, xor_blocks};

/// The widest kernel's longest pass.
const PASS_LEN: usize = 32 * BLOCK_LEN;

/// Up to here, the portable kernel is done before a vector pass would be.
const SHORT_LEN: usize = 2 * BLOCK_LEN;

/// XORs `text` with the blocks from `counter` on. The counter wraps around.
pub(crate) fn xor(kernel: Kernel, state: &State, counter: u64, text: &mut [U8]) {
    ensures!(|_| state.xored(counter, old(&*text), text, text.len()));
    let body_len = text.len() - text.len() % PASS_LEN;
    if body_len > 0 {
        xor_whole(kernel, state, counter, &mut text[..body_len]);
    }
    if body_len < text.len() {
        let tail_counter = counter.wrapping_add((body_len / BLOCK_LEN) as u64);
        xor_tail(kernel, state, tail_counter, &mut text[body_len..]);
    }
}

/// Works on a copy of `tail` that is padded to whole batches.
fn xor_tail(kernel: Kernel, state: &State, counter: u64, tail: &mut [U8]) {
    requires!(tail.len() < PASS_LEN);
    ensures!(|_| state.xored(counter, old(&*tail), tail, tail.len()));
    let len = tail.len();
    let kernel = if len <= SHORT_LEN { Kernel::PORTABLE } else { kernel };
    let padded_len = round_up(kernel, len);
    let mut scratch = [U8::ZERO; PASS_LEN];
    scratch[..len].copy_from_slice(tail);
    xor_whole(kernel, state, counter, &mut scratch[..padded_len]);
    tail.copy_from_slice(&scratch[..len]);
    wipe(&mut scratch[..padded_len]);
}

/// Rounds a length up to whole batches of `kernel`.
#[inline]
fn round_up(kernel: Kernel, len: usize) -> usize {
    match kernel.choice() {
        Choice::Portable => len.div_ceil(BLOCK_LEN) * BLOCK_LEN,
        Choice::Neon(_) => len.div_ceil(4 * BLOCK_LEN) * 4 * BLOCK_LEN,
        Choice::Avx2(_) => len.div_ceil(8 * BLOCK_LEN) * 8 * BLOCK_LEN,
        Choice::Avx512(_) => len.div_ceil(16 * BLOCK_LEN) * 16 * BLOCK_LEN,
    }
}

/// XORs `text`, which is whole batches of `kernel`, with the blocks from `counter` on.
fn xor_whole(kernel: Kernel, state: &State, counter: u64, text: &mut [U8]) {
    requires!(text.len() == round_up(kernel, text.len()));
    ensures!(|_| state.xored(counter, old(&*text), text, text.len()));
    match kernel.choice() {
        Choice::Portable => xor_blocks(state, counter, text),
        Choice::Avx2(cpu) => cpu.run(
            #[inline(always)]
            || xor_batches::<U32x8>(cpu, state, counter, text),
        ),
        Choice::Avx512(cpu) => cpu.run(
            #[inline(always)]
            || xor_batches::<U32x16>(cpu, state, counter, text),
        ),
        Choice::Neon(cpu) => cpu.run(
            #[inline(always)]
            || xor_batches::<U32x4>(cpu, state, counter, text),
        ),
    }
}
