//! Salsa20: its state and rounds, for words and vectors alike, and the choice of kernel. Sections
//! are those of Bernstein's "Salsa20 specification".

mod portable;
#[doc(hidden)]
pub mod spec;
mod vector;

use lowstar::contract::{forall, plain};
use lowstar::prelude::*;
use lowstar::vector::{U32x4, U32x8, U32x16, Word};
use lowstar::{Cpu, bytes_at};

use crate::stream::{BLOCK_LEN, on_pad_size, xor_pad};
use crate::words::load_word;
use crate::{Choice, KEY_LEN, Kernel, XNonce};
pub use portable::{hsalsa20, xor_block};

/// Salsa20 has 20 rounds.
const DOUBLE_ROUNDS: usize = 10;

/// The index in the state of the block counter's low word. Its high word follows.
const COUNTER: usize = 8;

/// "expand 32-byte k".
const SIGMA: [u32; 4] = [0x6170_7865, 0x3320_646e, 0x7962_2d32, 0x6b20_6574];

/// Up to this many blocks, the portable kernel is done before a vector pass would be.
const FEW_BLOCKS: usize = 2;

/// XORs `text` with the blocks from `counter` on. The counter wraps around.
pub fn xor(kernel: Kernel, state: &State, counter: u64, text: &mut [U8]) {
    ensures!(|_| state.xored(counter, old(&*text), text, text.len()));
    // The kernels work in place, on whole batches. What is left goes through a pad.
    let (body, tail) = text.split_at_mut(text.len() - tail_len(kernel, text.len()));
    if !body.is_empty() {
        xor_whole(kernel, state, counter, body);
    }
    if !tail.is_empty() {
        let counter = counter.wrapping_add((body.len() / BLOCK_LEN) as u64);
        let len = round_up(kernel, tail.len().div_ceil(BLOCK_LEN)) * BLOCK_LEN;
        on_pad_size!(len, xor_tail(kernel, state, counter, len, tail));
    }
}

#[inline(never)]
fn xor_tail<const N: usize>(
    kernel: Kernel,
    state: &State,
    counter: u64,
    len: usize,
    tail: &mut [U8],
) {
    let mut pad = [U8::ZERO; N];
    xor_whole(kernel, state, counter, &mut pad[..len]);
    xor_pad(kernel, &pad, &[], tail);
    wipe(&mut pad);
}

/// How many of `len` bytes are past those that `xor_whole` takes.
#[inline]
fn tail_len(kernel: Kernel, len: usize) -> usize {
    match kernel.choice() {
        Choice::Neon(_) if len > FEW_BLOCKS * BLOCK_LEN => len % (4 * BLOCK_LEN),
        Choice::Avx2(_) if len > FEW_BLOCKS * BLOCK_LEN => len % (8 * BLOCK_LEN),
        Choice::Avx512(_) if len > FEW_BLOCKS * BLOCK_LEN => len % (16 * BLOCK_LEN),
        _ => len % BLOCK_LEN,
    }
}

/// Rounds a number of blocks up to one that `xor_whole` takes.
#[inline]
fn round_up(kernel: Kernel, blocks: usize) -> usize {
    match kernel.choice() {
        Choice::Neon(_) if blocks > FEW_BLOCKS => blocks.div_ceil(4) * 4,
        Choice::Avx2(_) if blocks > FEW_BLOCKS => blocks.div_ceil(8) * 8,
        Choice::Avx512(_) if blocks > FEW_BLOCKS => blocks.div_ceil(16) * 16,
        _ => blocks,
    }
}

/// XORs `text`, which is a few blocks or whole batches, with the blocks from `counter` on.
fn xor_whole(kernel: Kernel, state: &State, counter: u64, text: &mut [U8]) {
    requires!(text.len() == round_up(kernel, text.len() / BLOCK_LEN) * BLOCK_LEN);
    ensures!(|_| state.xored(counter, old(&*text), text, text.len()));
    let is_long = text.len() > FEW_BLOCKS * BLOCK_LEN;
    match kernel.choice() {
        Choice::Avx2(cpu) if is_long => cpu.run(
            #[inline(always)]
            || vector::xor_batches::<U32x8>(cpu, state, counter, text),
        ),
        Choice::Avx512(cpu) if is_long => cpu.run(
            #[inline(always)]
            || vector::xor_batches::<U32x16>(cpu, state, counter, text),
        ),
        Choice::Neon(cpu) if is_long => cpu.run(
            #[inline(always)]
            || vector::xor_batches::<U32x4>(cpu, state, counter, text),
        ),
        _ => portable::xor_blocks(state, counter, text),
    }
}

/// The input of block 0 (section 9).
pub struct State {
    words: [U32; 16],
}

impl State {
    /// Salsa20 with this key and nonce.
    #[inline]
    pub fn new(key: &[U8; KEY_LEN], nonce: &[u8; 8]) -> Self {
        let mut state = Self { words: [U32::ZERO; 16] };
        for i in 0..4 {
            state.words[5 * i] = U32::classify(SIGMA[i]);
            state.words[1 + i] = load_word(key, i);
            state.words[11 + i] = load_word(key, 4 + i);
        }
        for i in 0..2 {
            state.words[6 + i] = load_word(classify_array(nonce), i);
        }
        state
    }

    /// XSalsa20: the nonce's first 16 bytes derive a key, and its last 8 are Salsa20's nonce.
    #[inline]
    pub fn extended(key: &[U8; KEY_LEN], nonce: &XNonce) -> Self {
        let mut subkey = hsalsa20(key, &bytes_at(nonce, 0));
        let state = Self::new(&subkey, &bytes_at(nonce, 16));
        wipe(&mut subkey);
        state
    }
}

/// For contracts.
impl State {
    /// The words, in the open.
    pub fn plain(&self) -> [u32; 16] {
        let mut words = [0; 16];
        for i in 0..16 {
            words[i] = self.words[i].declassify();
        }
        words
    }

    /// Whether `after` is `before` with its first `done` bytes XORed with the blocks from `counter`
    /// on.
    fn xored(&self, counter: u64, before: &[U8], after: &[U8], done: usize) -> bool {
        let words = self.plain();
        forall(0..after.len(), |i| {
            let xored = plain(before)[i] ^ spec::stream_byte(words, counter, i);
            plain(after)[i] == if i < done { xored } else { plain(before)[i] }
        })
    }
}

impl Drop for State {
    #[inline]
    fn drop(&mut self) {
        wipe(&mut self.words);
    }
}

/// Section 3.
#[inline(always)]
fn quarter_round<W: Word>(x: &mut [W; 16], a: usize, b: usize, c: usize, d: usize) {
    x[b] = x[b] ^ x[a].wrapping_add(x[d]).rotate_left(7);
    x[c] = x[c] ^ x[b].wrapping_add(x[a]).rotate_left(9);
    x[d] = x[d] ^ x[c].wrapping_add(x[b]).rotate_left(13);
    x[a] = x[a] ^ x[d].wrapping_add(x[c]).rotate_left(18);
}

/// Section 5.
#[inline(always)]
fn column_round<W: Word>(x: &mut [W; 16]) {
    quarter_round(x, 0, 4, 8, 12);
    quarter_round(x, 5, 9, 13, 1);
    quarter_round(x, 10, 14, 2, 6);
    quarter_round(x, 15, 3, 7, 11);
}

/// Section 4.
#[inline(always)]
fn row_round<W: Word>(x: &mut [W; 16]) {
    quarter_round(x, 0, 1, 2, 3);
    quarter_round(x, 5, 6, 7, 4);
    quarter_round(x, 10, 11, 8, 9);
    quarter_round(x, 15, 12, 13, 14);
}
