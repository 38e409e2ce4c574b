//! ChaCha20 on vectors of any width.
//!
//! A *group* is the blocks that four vectors hold: `LANES / 4` of them. A pass covers one to eight
//! groups, in two layouts:
//!
//! - By words, for each *batch* of four groups: vector `k` holds word `k` of each block. This
//!   shuffles only at the end.
//! - By rows, for the groups left over: vector `k` of a group holds row `k` of each of its blocks.
//!   This must shuffle between rounds.
//!
//! Each step of a round waits for the one before, so a pass interleaves all the groups it can.

use lowstar::prelude::*;
use lowstar::vector::{U32Vector, transpose_rows, transpose_words};

use super::{BLOCK_LEN, COUNTER, DOUBLE_ROUNDS, State, column_round, diagonal_round};

/// Which block counter each block of a pass gets.
#[derive(Clone, Copy)]
struct Counters {
    /// The counter of the first block.
    first: u32,
    /// How many blocks count up from it. The rest get 0.
    counted: u32,
}

impl Counters {
    /// The counters of the blocks at these positions in the pass.
    #[inline(always)]
    fn at<V: U32Vector>(self, cpu: V::Cpu, positions: V) -> V {
        let counters = positions.wrapping_add(V::splat(cpu, U32::classify(self.first)));
        counters & positions.less_mask(V::splat(cpu, U32::classify(self.counted)))
    }

    /// For contracts: whether `after` is `before` XORed with these blocks.
    fn xored(self, state: &State, before: &[U8], after: &[U8]) -> bool {
        state.xored(self.first, self.counted as usize, before, after, after.len())
    }
}

/// XORs the first `counted` blocks of `text` with the blocks from `counter` on, and each later one
/// with block 0.
#[inline(always)]
pub(crate) fn xor_blocks<V: U32Vector>(
    cpu: V::Cpu,
    state: &State,
    counter: u32,
    counted: usize,
    text: &mut [U8],
) {
    requires!(text.len() % (16 * V::LANES) == 0);
    ensures!(|_| state.xored(counter, counted, old(&*text), text, text.len()));
    let group_len = 16 * V::LANES;
    let mut done = 0;
    while done < text.len() {
        invariant!(done <= text.len() && done % group_len == 0);
        invariant!(state.xored(counter, counted, old(&*text), text, done));
        // A pass over one or two groups mostly waits, so leave the last pass more.
        let left = (text.len() - done) / group_len;
        let groups = if left == 9 || left == 10 { 4 } else { left.min(8) };
        let pass = &mut text[done..done + groups * group_len];
        let blocks_done = done / BLOCK_LEN;
        let counters = Counters {
            first: counter.wrapping_add(blocks_done as u32),
            counted: counted.saturating_sub(blocks_done).min(2 * V::LANES) as u32,
        };
        match groups {
            1 => xor_pass::<V, 0, 1>(cpu, state, counters, pass),
            2 => xor_pass::<V, 0, 2>(cpu, state, counters, pass),
            3 => xor_pass::<V, 0, 3>(cpu, state, counters, pass),
            4 => xor_pass::<V, 1, 0>(cpu, state, counters, pass),
            5 => xor_pass::<V, 1, 1>(cpu, state, counters, pass),
            6 => xor_pass::<V, 1, 2>(cpu, state, counters, pass),
            7 => xor_pass::<V, 1, 3>(cpu, state, counters, pass),
            _ => xor_pass::<V, 2, 0>(cpu, state, counters, pass),
        }
        done += groups * group_len;
    }
}

/// One pass over `BATCHES` batches by words (at most two), and `GROUPS` more groups by rows.
#[inline(always)]
fn xor_pass<V: U32Vector, const BATCHES: usize, const GROUPS: usize>(
    cpu: V::Cpu,
    state: &State,
    counters: Counters,
    text: &mut [U8],
) {
    requires!(text.len() == (4 * BATCHES + GROUPS) * 16 * V::LANES);
    ensures!(|_| counters.xored(state, old(&*text), text));
    ghost! { reveal(); }
    let mut words = [[V::splat(cpu, U32::ZERO); 16]; BATCHES];
    for batch in 0..BATCHES {
        words[batch] = input_words::<V>(cpu, state, counters, batch);
    }
    let mut rows = [[V::splat(cpu, U32::ZERO); 4]; GROUPS];
    for group in 0..GROUPS {
        rows[group] = input_rows::<V>(cpu, state, counters, 4 * BATCHES + group);
    }

    for _ in 0..DOUBLE_ROUNDS {
        for group in 0..GROUPS {
            row_round(&mut rows[group], 3, 1);
        }
        for batch in 0..BATCHES {
            column_round(&mut words[batch]);
        }
        for group in 0..GROUPS {
            row_round(&mut rows[group], 1, 3);
        }
        for batch in 0..BATCHES {
            diagonal_round(&mut words[batch]);
        }
    }

    // LLVM would not unroll a loop here, and would then keep every word on the stack.
    if BATCHES > 0 {
        xor_batch::<V>(cpu, state, counters, 0, &words[0], text);
    }
    if BATCHES > 1 {
        xor_batch::<V>(cpu, state, counters, 1, &words[1], text);
    }
    for group in 0..GROUPS {
        xor_group::<V>(cpu, state, counters, 4 * BATCHES + group, rows[group], text);
    }
}

/// Four quarter rounds at once. Then rows 0, 2 and 3 turn, to line up the next round's words. Row
/// 1 is ready last, so it stays.
#[inline(always)]
fn row_round<V: U32Vector>(x: &mut [V; 4], turn0: usize, turn2: usize) {
    super::quarter_round(x, 0, 1, 2, 3);
    x[0] = x[0].rotate_words(turn0);
    x[2] = x[2].rotate_words(turn2);
    x[3] = x[3].rotate_words(2);
}

/// Turns a batch's words after the rounds into the rows of its groups, and finishes each.
#[inline(always)]
fn xor_batch<V: U32Vector>(
    cpu: V::Cpu,
    state: &State,
    counters: Counters,
    batch: usize,
    words: &[V; 16],
    text: &mut [U8],
) {
    let a = transpose_words([words[0], words[1], words[2], words[3]]);
    let b = transpose_words([words[4], words[5], words[6], words[7]]);
    let c = transpose_words([words[8], words[9], words[10], words[11]]);
    let d = transpose_words([words[12], words[13], words[14], words[15]]);
    for j in 0..4 {
        xor_group::<V>(cpu, state, counters, 4 * batch + j, [a[j], b[j], c[j], d[j]], text);
    }
}

/// Adds the input to a group's rows after the rounds, and XORs its part of `text` with them.
#[inline(always)]
fn xor_group<V: U32Vector>(
    cpu: V::Cpu,
    state: &State,
    counters: Counters,
    group: usize,
    mut rows: [V; 4],
    text: &mut [U8],
) {
    let input = input_rows::<V>(cpu, state, counters, group);
    for k in 0..4 {
        rows[k] = rows[k].wrapping_add(input[k]);
    }
    let keystream = transpose_rows(rows);
    for k in 0..4 {
        let bytes = &mut text[(4 * group + k) * 4 * V::LANES..];
        (V::load(cpu, bytes) ^ keystream[k]).store(bytes);
    }
}

/// The input of a batch's blocks, by words.
#[inline(always)]
fn input_words<V: U32Vector>(
    cpu: V::Cpu,
    state: &State,
    counters: Counters,
    batch: usize,
) -> [V; 16] {
    let mut words = [V::splat(cpu, U32::ZERO); 16];
    for i in 0..16 {
        words[i] = V::splat(cpu, state.words[i]);
    }
    // Word j of each row serves group j, so that transposing the words gives rows.
    let mut starts = [U32::ZERO; 4];
    for j in 0..4 {
        starts[j] = group_start::<V>(4 * batch + j);
    }
    words[COUNTER] = counters.at(cpu, positions::<V>(cpu, &starts));
    words
}

/// The input of a group's blocks, by rows.
#[inline(always)]
fn input_rows<V: U32Vector>(
    cpu: V::Cpu,
    state: &State,
    counters: Counters,
    group: usize,
) -> [V; 4] {
    let first_word = V::splat_row(cpu, &[U32::classify(u32::MAX), U32::ZERO, U32::ZERO, U32::ZERO]);
    let counter = counters.at(cpu, positions::<V>(cpu, &[group_start::<V>(group); 4])) & first_word;
    [
        row::<V>(cpu, state, 0),
        row::<V>(cpu, state, 1),
        row::<V>(cpu, state, 2),
        V::splat_row(cpu, &[U32::ZERO, state.words[13], state.words[14], state.words[15]])
            ^ counter,
    ]
}

#[inline(always)]
fn row<V: U32Vector>(cpu: V::Cpu, state: &State, k: usize) -> V {
    let w = &state.words;
    V::splat_row(cpu, &[w[4 * k], w[4 * k + 1], w[4 * k + 2], w[4 * k + 3]])
}

/// The position in its pass of a group's first block.
#[inline(always)]
fn group_start<V: U32Vector>(group: usize) -> U32 {
    U32::classify((group * V::LANES / 4) as u32)
}

/// `starts` in the first row, and one more in each later row.
#[inline(always)]
fn positions<V: U32Vector>(cpu: V::Cpu, starts: &[U32; 4]) -> V {
    V::splat_row(cpu, starts).wrapping_add(V::row_numbers(cpu))
}
