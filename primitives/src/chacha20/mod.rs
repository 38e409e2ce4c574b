//! ChaCha20 (RFC 8439): its state and rounds, for words and vectors alike, and the choice of kernel.

mod portable;
#[doc(hidden)]
pub mod spec;
pub(crate) mod vector;

use lowstar::contract::{forall, plain};
use lowstar::prelude::*;
use lowstar::vector::{U32x4, U32x8, U32x16, Word};
use lowstar::{Cpu, bytes_at};

use crate::stream::{self, BLOCK_LEN, Keystream, is_xor};
use crate::words::load_word;
use crate::{Choice, KEY_LEN, Kernel, Nonce, XNonce};
pub use portable::hchacha20;

/// ChaCha20 has 20 rounds.
const DOUBLE_ROUNDS: usize = 10;

/// The index of the block counter in the state.
const COUNTER: usize = 12;

/// "expand 32-byte k".
const SIGMA: [u32; 4] = [0x6170_7865, 0x3320_646e, 0x7962_2d32, 0x6b20_6574];

/// XORs `text` with the blocks from `counter` on (section 2.4). The counter wraps around.
pub fn xor(kernel: Kernel, key: &[U8; KEY_LEN], nonce: &Nonce, counter: u32, text: &mut [U8]) {
    ensures!(|_| {
        spec::is_chacha20(&declassify_array(*key), counter, nonce, plain(old(&*text)), plain(text))
    });
    stream::xor(ChaCha20::new(kernel, key, nonce, counter), text);
}

/// The same for the original ChaCha20, whose nonce and counter have 64 bits each.
pub fn xor_original(
    kernel: Kernel,
    key: &[U8; KEY_LEN],
    nonce: &[u8; 8],
    counter: u64,
    text: &mut [U8],
) {
    ensures!(|_| is_xor(plain(old(&*text)), plain(text), |i| {
        spec::chacha20_byte(&declassify_array(*key), nonce, counter, i)
    }));
    // RFC 8439 moved the counter's high word into the nonce, so cut the text where that changes.
    let mut done = 0;
    while done < text.len() {
        invariant!(done == text.len() || done < text.len() && done % BLOCK_LEN == 0);
        invariant!(is_xor(plain(old(&*text)), plain(text), |i| {
            if i < done {
                spec::chacha20_byte(&declassify_array(*key), nonce, counter, i)
            } else {
                0
            }
        }));
        let next = counter.wrapping_add((done / BLOCK_LEN) as u64);
        let room = ((1 << 32) - next as u32 as u64) * BLOCK_LEN as u64;
        let len = room.min((text.len() - done) as u64) as usize;
        let mut long_nonce = [0; 12];
        long_nonce[..4].copy_from_slice(&((next >> 32) as u32).to_le_bytes());
        long_nonce[4..].copy_from_slice(nonce);
        xor(kernel, key, &long_nonce, next as u32, &mut text[done..done + len]);
        done += len;
    }
}

/// XChaCha20's subkey for `nonce`. The caller must wipe it.
pub fn subkey(key: &[U8; KEY_LEN], nonce: &XNonce) -> [U8; KEY_LEN] {
    hchacha20(key, u32::from_le_bytes(bytes_at(nonce, 0)), &bytes_at(nonce, 4))
}

/// The keystream of one key and nonce, from one counter on. Its spare block is block 0.
pub struct ChaCha20 {
    kernel: Kernel,
    state: State,
    counter: u32,
}

impl ChaCha20 {
    /// The keystream that starts at block `counter`.
    #[inline]
    pub fn new(kernel: Kernel, key: &[U8; KEY_LEN], nonce: &Nonce, counter: u32) -> Self {
        Self { kernel, state: State::new(key, nonce), counter }
    }
}

impl Keystream for ChaCha20 {
    const SPARE: usize = 1;

    #[inline]
    fn round_up(&self, blocks: usize) -> usize {
        round_up(self.kernel, blocks)
    }

    #[inline]
    fn xor_blocks(&self, first: usize, counted: usize, text: &mut [U8]) {
        xor_whole(self.kernel, &self.state, self.counter.wrapping_add(first as u32), counted, text);
    }

    fn byte(&self, i: usize) -> u8 {
        self.state.byte(self.counter.wrapping_add((i / BLOCK_LEN) as u32), i % BLOCK_LEN)
    }

    fn spare_byte(&self, i: usize) -> u8 {
        self.state.byte(0, i)
    }
}

/// Rounds a number of blocks up to one that `xor_whole` takes.
#[inline]
fn round_up(kernel: Kernel, blocks: usize) -> usize {
    match kernel.choice() {
        Choice::Portable | Choice::Neon(_) => blocks,
        Choice::Avx2(_) => blocks.div_ceil(2) * 2,
        Choice::Avx512(_) => blocks.div_ceil(4) * 4,
    }
}

/// XORs the first `counted` blocks of `text` with the blocks from `counter` on, and
/// each later one with block 0.
fn xor_whole(kernel: Kernel, state: &State, counter: u32, counted: usize, text: &mut [U8]) {
    requires!(text.len() == round_up(kernel, text.len() / BLOCK_LEN) * BLOCK_LEN);
    ensures!(|_| state.xored(counter, counted, old(&*text), text, text.len()));
    match kernel.choice() {
        Choice::Portable => portable::xor_blocks(state, counter, counted, text),
        Choice::Avx2(cpu) => cpu.run(
            #[inline(always)]
            || vector::xor_blocks::<U32x8>(cpu, state, counter, counted, text),
        ),
        Choice::Avx512(cpu) => cpu.run(
            #[inline(always)]
            || vector::xor_blocks::<U32x16>(cpu, state, counter, counted, text),
        ),
        Choice::Neon(cpu) => cpu.run(
            #[inline(always)]
            || vector::xor_blocks::<U32x4>(cpu, state, counter, counted, text),
        ),
    }
}

/// The input of block 0 (RFC 8439, section 2.3).
pub(crate) struct State {
    words: [U32; 16],
}

impl State {
    #[inline]
    pub(crate) fn new(key: &[U8; KEY_LEN], nonce: &Nonce) -> Self {
        let mut state = Self { words: [U32::ZERO; 16] };
        for i in 0..4 {
            state.words[i] = U32::classify(SIGMA[i]);
        }
        for i in 0..8 {
            state.words[4 + i] = load_word(key, i);
        }
        for i in 0..3 {
            state.words[13 + i] = load_word(classify_array(nonce), i);
        }
        state
    }
}

/// For contracts.
impl State {
    /// Byte `i` of the block with this counter.
    pub(crate) fn byte(&self, counter: u32, i: usize) -> u8 {
        let mut words = [0; 16];
        for k in 0..16 {
            words[k] = self.words[k].declassify();
        }
        spec::block_byte(words, counter, i)
    }

    /// Whether `after` is `before` with its first `done` bytes XORed: `counted` blocks with the
    /// blocks from `counter` on, and each later one with block 0.
    pub(crate) fn xored(
        &self,
        counter: u32,
        counted: usize,
        before: &[U8],
        after: &[U8],
        done: usize,
    ) -> bool {
        forall(0..after.len(), |i| {
            let block = i / BLOCK_LEN;
            let counter = if block < counted { counter.wrapping_add(block as u32) } else { 0 };
            let xored = plain(before)[i] ^ self.byte(counter, i % BLOCK_LEN);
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

/// RFC 8439, section 2.1.
#[inline(always)]
fn quarter_round<W: Word>(x: &mut [W], a: usize, b: usize, c: usize, d: usize) {
    x[a] = x[a].wrapping_add(x[b]);
    x[d] = (x[d] ^ x[a]).rotate_left(16);
    x[c] = x[c].wrapping_add(x[d]);
    x[b] = (x[b] ^ x[c]).rotate_left(12);
    x[a] = x[a].wrapping_add(x[b]);
    x[d] = (x[d] ^ x[a]).rotate_left(8);
    x[c] = x[c].wrapping_add(x[d]);
    x[b] = (x[b] ^ x[c]).rotate_left(7);
}

#[inline(always)]
fn column_round<W: Word>(x: &mut [W; 16]) {
    quarter_round(x, 0, 4, 8, 12);
    quarter_round(x, 1, 5, 9, 13);
    quarter_round(x, 2, 6, 10, 14);
    quarter_round(x, 3, 7, 11, 15);
}

#[inline(always)]
fn diagonal_round<W: Word>(x: &mut [W; 16]) {
    quarter_round(x, 0, 5, 10, 15);
    quarter_round(x, 1, 6, 11, 12);
    quarter_round(x, 2, 7, 8, 13);
    quarter_round(x, 3, 4, 9, 14);
}
