//! Salsa20 on vectors of any width.
//!
//! A *batch* is `LANES` blocks, and its vector `k` holds word `k` of each. Each step of a round
//! waits for the one before, so a pass interleaves two batches where it can.

use lowstar::prelude::*;
use lowstar::vector::{U32Vector, transpose_rows, transpose_words};

use super::{BLOCK_LEN, COUNTER, DOUBLE_ROUNDS, State, column_round, row_round, spec};

/// XORs `text`, which is whole batches, with the blocks from `counter` on.
#[inline(always)]
pub(super) fn xor_batches<V: U32Vector>(cpu: V::Cpu, state: &State, counter: u64, text: &mut [U8]) {
    requires!(text.len() % (BLOCK_LEN * V::LANES) == 0);
    ensures!(|_| state.xored(counter, old(&*text), text, text.len()));
    let pair_len = 2 * BLOCK_LEN * V::LANES;
    let pairs = text.len() / pair_len;
    for i in 0..pairs {
        invariant!(state.xored(counter, old(&*text), text, i * pair_len));
        let first = counter.wrapping_add((2 * V::LANES * i) as u64);
        xor_pass::<V, 2>(cpu, state, first, &mut text[i * pair_len..(i + 1) * pair_len]);
    }
    if pairs * pair_len < text.len() {
        let first = counter.wrapping_add((2 * V::LANES * pairs) as u64);
        xor_pass::<V, 1>(cpu, state, first, &mut text[pairs * pair_len..]);
    }
}

/// One pass over one batch or two.
#[inline(always)]
fn xor_pass<V: U32Vector, const BATCHES: usize>(
    cpu: V::Cpu,
    state: &State,
    counter: u64,
    text: &mut [U8],
) {
    requires!(text.len() == BATCHES * BLOCK_LEN * V::LANES);
    ensures!(|_| state.xored(counter, old(&*text), text, text.len()));
    ghost! { reveal(); }
    let mut x = [[V::splat(cpu, U32::ZERO); 16]; BATCHES];
    for batch in 0..BATCHES {
        x[batch] = input::<V>(cpu, state, counter, batch);
    }
    for _ in 0..DOUBLE_ROUNDS {
        for batch in 0..BATCHES {
            column_round(&mut x[batch]);
        }
        for batch in 0..BATCHES {
            row_round(&mut x[batch]);
        }
    }
    // LLVM would not unroll a loop here, and would then keep every word on the stack.
    let start = input::<V>(cpu, state, counter, 0);
    xor_batch::<V>(cpu, &x[0], &start, text);
    if BATCHES > 1 {
        let start = input::<V>(cpu, state, counter, 1);
        xor_batch::<V>(cpu, &x[1], &start, &mut text[BLOCK_LEN * V::LANES..]);
    }
}

/// The input of a pass's batch.
#[inline(always)]
fn input<V: U32Vector>(cpu: V::Cpu, state: &State, counter: u64, batch: usize) -> [V; 16] {
    requires!(batch < 2);
    ensures!(|x| forall(0..V::LANES, |lane| {
        let block = batch * V::LANES + lane % 4 * (V::LANES / 4) + lane / 4;
        let words = spec::with_counter(state.plain(), counter.wrapping_add(block as u64));
        forall(0..16, |i| lane32(x[i], lane).declassify() == words[i])
    }));
    let mut x = [V::splat(cpu, U32::ZERO); 16];
    for i in 0..16 {
        x[i] = V::splat(cpu, state.words[i]);
    }
    // Word j of each row serves quarter j of the batch, so that `xor_batch` finds blocks in order.
    let mut starts = [U32::ZERO; 4];
    for j in 0..4 {
        starts[j] = U32::classify(((4 * batch + j) * V::LANES / 4) as u32);
    }
    let positions = V::splat_row(cpu, &starts).wrapping_add(V::row_numbers(cpu));
    let low = V::splat(cpu, U32::classify(counter as u32)).wrapping_add(positions);
    let carry = low.less_mask(positions) & V::splat(cpu, U32::classify(1));
    x[COUNTER] = low;
    x[COUNTER + 1] = V::splat(cpu, U32::classify((counter >> 32) as u32)).wrapping_add(carry);
    x
}

/// Adds a batch's input to its words after the rounds, and XORs the start of `text` with them.
#[inline(always)]
fn xor_batch<V: U32Vector>(cpu: V::Cpu, words: &[V; 16], start: &[V; 16], text: &mut [U8]) {
    let mut x = *words;
    for i in 0..16 {
        x[i] = x[i].wrapping_add(start[i]);
    }
    let a = transpose_words([x[0], x[1], x[2], x[3]]);
    let b = transpose_words([x[4], x[5], x[6], x[7]]);
    let c = transpose_words([x[8], x[9], x[10], x[11]]);
    let d = transpose_words([x[12], x[13], x[14], x[15]]);
    for j in 0..4 {
        let keystream = transpose_rows([a[j], b[j], c[j], d[j]]);
        for k in 0..4 {
            let bytes = &mut text[(4 * j + k) * 4 * V::LANES..];
            (V::load(cpu, bytes) ^ keystream[k]).store(bytes);
        }
    }
}
