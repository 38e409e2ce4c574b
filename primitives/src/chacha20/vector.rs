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
//!
//! The rounds leave the scalar unit idle, so a *stitched* pass runs Poly1305 there.

use lowstar::prelude::*;
use lowstar::vector::{U32Vector, transpose_rows, transpose_words};

use super::{BLOCK_LEN, COUNTER, DOUBLE_ROUNDS, State, column_round, diagonal_round};
use crate::poly1305::{Poly1305, Steps};
use crate::stream::{input, part};

/// Fills `pad` with the blocks from `counter` on, while `mac` takes steps through `blocks`.
#[inline(always)]
pub(crate) fn fill<V: U32Vector, const STITCHED: bool>(
    cpu: V::Cpu,
    state: &State,
    counter: u32,
    pad: &mut [U8],
    mac: &Poly1305,
    blocks: &[U8],
) -> Steps {
    requires!(mac.is_valid() && blocks.len() % 16 == 0);
    requires!(!pad.is_empty() && pad.len() % (16 * V::LANES) == 0);
    requires!(pad.len() <= 8 * 16 * V::LANES);
    ensures!(|_| state.made(counter, pad));
    ensures!(|steps| mac.reaches(steps, blocks));
    match pad.len() / (16 * V::LANES) {
        1 => fill_pass::<V, 0, 1, STITCHED>(cpu, state, counter, pad, mac, blocks),
        2 => fill_pass::<V, 0, 2, STITCHED>(cpu, state, counter, pad, mac, blocks),
        3 => fill_pass::<V, 0, 3, STITCHED>(cpu, state, counter, pad, mac, blocks),
        4 => fill_pass::<V, 1, 0, STITCHED>(cpu, state, counter, pad, mac, blocks),
        5 => fill_pass::<V, 1, 1, STITCHED>(cpu, state, counter, pad, mac, blocks),
        6 => fill_pass::<V, 1, 2, STITCHED>(cpu, state, counter, pad, mac, blocks),
        7 => fill_pass::<V, 1, 3, STITCHED>(cpu, state, counter, pad, mac, blocks),
        _ => fill_pass::<V, 2, 0, STITCHED>(cpu, state, counter, pad, mac, blocks),
    }
}

/// One pass into `pad`.
#[inline(always)]
fn fill_pass<V: U32Vector, const BATCHES: usize, const GROUPS: usize, const STITCHED: bool>(
    cpu: V::Cpu,
    state: &State,
    counter: u32,
    pad: &mut [U8],
    mac: &Poly1305,
    blocks: &[U8],
) -> Steps {
    requires!(pad.len() == (4 * BATCHES + GROUPS) * 16 * V::LANES);
    requires!(mac.is_valid() && blocks.len() % 16 == 0);
    ensures!(|_| state.made(counter, pad));
    ensures!(|steps| mac.reaches(steps, blocks));
    ghost! { reveal(); }
    let mut pass = Pass::<V, BATCHES, GROUPS>::new(cpu, state, counter);
    let steps = pass.rounds::<STITCHED>(mac, blocks);
    pass.finish::<false>(cpu, state, counter, &[], pad);
    steps
}

/// XORs the input, which is whole passes of two batches, with the blocks from `counter` on.
#[inline(always)]
pub(crate) fn xor_passes<V: U32Vector>(
    cpu: V::Cpu,
    state: &State,
    counter: u32,
    source: &[U8],
    text: &mut [U8],
) {
    requires!(text.len() % (2 * BLOCK_LEN * V::LANES) == 0);
    requires!(source.is_empty() || source.len() == text.len());
    ensures!(|_| state.xored(counter, source, old(&*text), text, text.len()));
    let mut done = 0;
    while done < text.len() {
        invariant!(done <= text.len() && done % (2 * BLOCK_LEN * V::LANES) == 0);
        invariant!(state.xored(counter, source, old(&*text), text, done));
        xor_pass_at::<V>(cpu, state, counter, source, text, done);
        done += 2 * BLOCK_LEN * V::LANES;
    }
}

/// The pass that starts at byte `start`.
#[inline(always)]
fn xor_pass_at<V: U32Vector>(
    cpu: V::Cpu,
    state: &State,
    counter: u32,
    source: &[U8],
    text: &mut [U8],
    start: usize,
) {
    requires!(
        start % BLOCK_LEN == 0
            && start <= text.len()
            && 2 * BLOCK_LEN * V::LANES <= text.len() - start
    );
    requires!(source.is_empty() || source.len() == text.len());
    ensures!(|_| state.xored_in(
        counter,
        source,
        old(&*text),
        text,
        (start, start + 2 * BLOCK_LEN * V::LANES)
    ));
    let (len, counter) =
        (2 * BLOCK_LEN * V::LANES, counter.wrapping_add((start / BLOCK_LEN) as u32));
    xor_pass::<V>(cpu, state, counter, part(source, start, len), &mut text[start..][..len]);
}

#[inline(always)]
fn xor_pass<V: U32Vector>(
    cpu: V::Cpu,
    state: &State,
    counter: u32,
    source: &[U8],
    text: &mut [U8],
) {
    requires!(text.len() == 2 * BLOCK_LEN * V::LANES);
    requires!(source.is_empty() || source.len() == text.len());
    ensures!(|_| state.xors(counter, input(source, old(&*text)), text));
    ghost! { reveal(); }
    let mut pass = Pass::<V, 2, 0>::new(cpu, state, counter);
    for _ in 0..DOUBLE_ROUNDS {
        pass.first_round();
        pass.second_round();
    }
    pass.finish::<true>(cpu, state, counter, source, text);
}

/// XORs one batch of input with the blocks from `counter` on, while `mac` absorbs that input, if it
/// is to `OPEN`, or else the `earlier` blocks.
#[inline(always)]
pub(crate) fn stitched_pass<V: U32Vector, const OPEN: bool>(
    cpu: V::Cpu,
    state: &State,
    counter: u32,
    source: &[U8],
    text: &mut [U8],
    mac: &mut Poly1305,
    earlier: &[U8],
) {
    requires!(
        text.len() == BLOCK_LEN * V::LANES && (source.is_empty() || source.len() == text.len())
    );
    requires!(mac.is_valid() && earlier.len() % 16 == 0);
    ensures!(|_| state.xors(counter, input(source, old(&*text)), text));
    ensures!(|_| mac.is_valid());
    ensures!(|_| mac.value() == old(mac.after(if OPEN { input(source, text) } else { earlier })));
    ghost! { reveal(); }
    let mut pass = Pass::<V, 1, 0>::new(cpu, state, counter);
    let blocks = if OPEN { input(source, text) } else { earlier };
    mac.finish_steps(pass.rounds::<true>(mac, blocks), blocks);
    pass.finish::<true>(cpu, state, counter, source, text);
}

/// The state of `BATCHES` batches by words (at most two), and of `GROUPS` more groups by rows.
///
/// LLVM would not unroll loops over the batches, and would then keep every word on the stack.
struct Pass<V, const BATCHES: usize, const GROUPS: usize> {
    words: [[V; 16]; BATCHES],
    rows: [[V; 4]; GROUPS],
}

impl<V: U32Vector, const BATCHES: usize, const GROUPS: usize> Pass<V, BATCHES, GROUPS> {
    #[inline(always)]
    fn new(cpu: V::Cpu, state: &State, counter: u32) -> Self {
        let zero = V::splat(cpu, U32::ZERO);
        let mut pass = Self { words: [[zero; 16]; BATCHES], rows: [[zero; 4]; GROUPS] };
        for batch in 0..BATCHES {
            pass.words[batch] = input_words::<V>(cpu, state, counter, batch);
        }
        for group in 0..GROUPS {
            pass.rows[group] = input_rows::<V>(cpu, state, counter, 4 * BATCHES + group);
        }
        pass
    }

    /// A batch's double round takes as long as three of the MAC's steps, and any other as two.
    #[inline(always)]
    fn rounds<const STITCHED: bool>(&mut self, mac: &Poly1305, blocks: &[U8]) -> Steps {
        let mut steps = mac.start_steps(blocks);
        for _ in 0..DOUBLE_ROUNDS {
            self.first_round();
            if STITCHED {
                steps = mac.step(steps, blocks);
            }
            if STITCHED && BATCHES > 0 && GROUPS > 0 {
                steps = mac.step(steps, blocks);
            }
            self.second_round();
            if STITCHED {
                steps = mac.step(steps, blocks);
            }
            if STITCHED && BATCHES > 0 {
                steps = mac.step(steps, blocks);
            }
        }
        steps
    }

    #[inline(always)]
    fn first_round(&mut self) {
        for group in 0..GROUPS {
            row_round(&mut self.rows[group], 3, 1);
        }
        for batch in 0..BATCHES {
            column_round(&mut self.words[batch]);
        }
    }

    #[inline(always)]
    fn second_round(&mut self) {
        for group in 0..GROUPS {
            row_round(&mut self.rows[group], 1, 3);
        }
        for batch in 0..BATCHES {
            diagonal_round(&mut self.words[batch]);
        }
    }

    /// Sets `out` to the keystream, or to its `XOR` with the input.
    #[inline(always)]
    fn finish<const XOR: bool>(
        &self,
        cpu: V::Cpu,
        state: &State,
        counter: u32,
        source: &[U8],
        out: &mut [U8],
    ) {
        if BATCHES > 0 {
            finish_batch::<V, XOR>(cpu, state, counter, 0, &self.words[0], source, out);
        }
        if BATCHES > 1 {
            finish_batch::<V, XOR>(cpu, state, counter, 1, &self.words[1], source, out);
        }
        for group in 0..GROUPS {
            let rows = self.rows[group];
            finish_group::<V, XOR>(cpu, state, counter, 4 * BATCHES + group, rows, source, out);
        }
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
fn finish_batch<V: U32Vector, const XOR: bool>(
    cpu: V::Cpu,
    state: &State,
    counter: u32,
    batch: usize,
    words: &[V; 16],
    source: &[U8],
    out: &mut [U8],
) {
    let a = transpose_words([words[0], words[1], words[2], words[3]]);
    let b = transpose_words([words[4], words[5], words[6], words[7]]);
    let c = transpose_words([words[8], words[9], words[10], words[11]]);
    let d = transpose_words([words[12], words[13], words[14], words[15]]);
    for j in 0..4 {
        let rows = [a[j], b[j], c[j], d[j]];
        finish_group::<V, XOR>(cpu, state, counter, 4 * batch + j, rows, source, out);
    }
}

/// Adds the input to a group's rows after the rounds, and stores them in its part of `out`.
#[inline(always)]
fn finish_group<V: U32Vector, const XOR: bool>(
    cpu: V::Cpu,
    state: &State,
    counter: u32,
    group: usize,
    mut rows: [V; 4],
    source: &[U8],
    out: &mut [U8],
) {
    let start = input_rows::<V>(cpu, state, counter, group);
    for k in 0..4 {
        rows[k] = rows[k].wrapping_add(start[k]);
    }
    let keystream = transpose_rows(rows);
    for k in 0..4 {
        let at = (4 * group + k) * 4 * V::LANES;
        let vector =
            if XOR { V::load(cpu, &input(source, out)[at..]) ^ keystream[k] } else { keystream[k] };
        vector.store(&mut out[at..]);
    }
}

/// The input of a batch's blocks, by words.
#[inline(always)]
fn input_words<V: U32Vector>(cpu: V::Cpu, state: &State, counter: u32, batch: usize) -> [V; 16] {
    let mut words = [V::splat(cpu, U32::ZERO); 16];
    for i in 0..16 {
        words[i] = V::splat(cpu, state.words[i]);
    }
    // Word j of each row serves group j, so that transposing the words gives rows.
    let mut starts = [U32::ZERO; 4];
    for j in 0..4 {
        starts[j] = group_start::<V>(4 * batch + j);
    }
    words[COUNTER] = counters::<V>(cpu, counter, &starts);
    words
}

/// The input of a group's blocks, by rows.
#[inline(always)]
fn input_rows<V: U32Vector>(cpu: V::Cpu, state: &State, counter: u32, group: usize) -> [V; 4] {
    let first_word = V::splat_row(cpu, &[U32::classify(u32::MAX), U32::ZERO, U32::ZERO, U32::ZERO]);
    let counter = counters::<V>(cpu, counter, &[group_start::<V>(group); 4]) & first_word;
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

/// `first` plus `starts` in the first row, and one more in each later row.
#[inline(always)]
fn counters<V: U32Vector>(cpu: V::Cpu, first: u32, starts: &[U32; 4]) -> V {
    let positions = V::splat_row(cpu, starts).wrapping_add(V::row_numbers(cpu));
    positions.wrapping_add(V::splat(cpu, U32::classify(first)))
}
