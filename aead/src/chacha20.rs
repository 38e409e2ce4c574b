//! ChaCha20's state and rounds, for words and vectors alike, and its portable kernel.

pub(crate) mod vector;

use lowstar::contract::{forall, plain};
use lowstar::prelude::*;
use lowstar::vector::Word;

use crate::{KEY_LEN, Nonce, spec};

/// The bytes in a ChaCha20 block.
pub(crate) const BLOCK_LEN: usize = 64;

/// ChaCha20 has 20 rounds.
const DOUBLE_ROUNDS: usize = 10;

/// The index of the block counter in the state.
const COUNTER: usize = 12;

/// "expand 32-byte k".
const SIGMA: [u32; 4] = [0x6170_7865, 0x3320_646e, 0x7962_2d32, 0x6b20_6574];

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

#[inline(always)]
fn rounds(x: &mut [U32; 16]) {
    for _ in 0..DOUBLE_ROUNDS {
        column_round(x);
        diagonal_round(x);
    }
}

/// XORs the first `counted` blocks of `text` with the blocks from `counter` on, and each later one
/// with block 0.
pub(crate) fn xor_blocks(state: &State, counter: u32, counted: usize, text: &mut [U8]) {
    requires!(text.len() % BLOCK_LEN == 0);
    ensures!(|_| state.xored(counter, counted, old(&*text), text, text.len()));
    for i in 0..text.len() / BLOCK_LEN {
        invariant!(state.xored(counter, counted, old(&*text), text, i * BLOCK_LEN));
        let block_counter = if i < counted { counter.wrapping_add(i as u32) } else { 0 };
        xor_block(state, block_counter, &mut text[i * BLOCK_LEN..][..BLOCK_LEN]);
    }
}

#[inline(always)]
fn xor_block(state: &State, counter: u32, block: &mut [U8]) {
    requires!(block.len() == BLOCK_LEN);
    ensures!(|_| state.xored(counter, 1, old(&*block), block, BLOCK_LEN));
    ghost! { reveal(); }
    let mut input = state.words;
    input[COUNTER] = U32::classify(counter);
    let mut x = input;
    rounds(&mut x);
    for i in 0..16 {
        store_word(block, i, load_word(block, i) ^ x[i].wrapping_add(input[i]));
    }
}

/// HChaCha20 (draft-irtf-cfrg-xchacha, section 2.2), whose 16-byte input is `head`, then `rest`.
pub(crate) fn hchacha20(key: &[U8; KEY_LEN], head: u32, rest: &Nonce) -> [U8; KEY_LEN] {
    ensures!(|out| equal(
        plain(&out),
        &spec::subkey(spec::initial_state(&declassify_array(*key), head, rest))
    ));
    ghost! { reveal(); }
    let mut state = State::new(key, rest);
    state.words[COUNTER] = U32::classify(head);
    rounds(&mut state.words);
    let mut subkey = [U8::ZERO; KEY_LEN];
    for i in 0..4 {
        store_word(&mut subkey, i, state.words[i]);
        store_word(&mut subkey, 4 + i, state.words[12 + i]);
    }
    subkey
}

#[inline(always)]
fn load_word(bytes: &[U8], i: usize) -> U32 {
    U32::from_le_bytes(crate::bytes_at(bytes, 4 * i))
}

#[inline(always)]
fn store_word(bytes: &mut [U8], i: usize, word: U32) {
    bytes[4 * i..4 * i + 4].copy_from_slice(&word.to_le_bytes());
}
