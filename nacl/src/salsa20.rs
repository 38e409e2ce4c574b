//! Salsa20's state and rounds, for words and vectors alike, and its portable kernel. Sections are
//! those of Bernstein's "Salsa20 specification".

mod stream;
mod vector;

use lowstar::contract::{forall, plain};
use lowstar::prelude::*;
use lowstar::vector::Word;

use crate::{KEY_LEN, Nonce, bytes_at, spec};
pub(crate) use stream::xor;

/// The bytes in a Salsa20 block.
pub(crate) const BLOCK_LEN: usize = 64;

/// Salsa20 has 20 rounds.
const DOUBLE_ROUNDS: usize = 10;

/// The index in the state of the block counter's low word. Its high word follows.
const COUNTER: usize = 8;

/// "expand 32-byte k".
const SIGMA: [u32; 4] = [0x6170_7865, 0x3320_646e, 0x7962_2d32, 0x6b20_6574];

/// The input of block 0 (section 9).
pub(crate) struct State {
    words: [U32; 16],
}

impl State {
    #[inline]
    pub(crate) fn new(key: &[U8; KEY_LEN], nonce: &[u8; 8]) -> Self {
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
    pub(crate) fn extended(key: &[U8; KEY_LEN], nonce: &Nonce) -> Self {
        let mut subkey = hsalsa20(key, &bytes_at(nonce, 0));
        let state = Self::new(&subkey, &bytes_at(nonce, 16));
        wipe(&mut subkey);
        state
    }
}

/// For contracts.
impl State {
    pub(crate) fn plain(&self) -> [u32; 16] {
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

#[inline(always)]
fn rounds(x: &mut [U32; 16]) {
    for _ in 0..DOUBLE_ROUNDS {
        column_round(x);
        row_round(x);
    }
}

/// XORs `text`, which is whole blocks, with the blocks from `counter` on.
fn xor_blocks(state: &State, counter: u64, text: &mut [U8]) {
    requires!(text.len() % BLOCK_LEN == 0);
    ensures!(|_| state.xored(counter, old(&*text), text, text.len()));
    for i in 0..text.len() / BLOCK_LEN {
        invariant!(state.xored(counter, old(&*text), text, i * BLOCK_LEN));
        let block = &mut text[i * BLOCK_LEN..(i + 1) * BLOCK_LEN];
        xor_block(state, counter.wrapping_add(i as u64), block);
    }
}

/// XORs one block with the block at `counter` (section 8).
pub(crate) fn xor_block(state: &State, counter: u64, block: &mut [U8]) {
    requires!(block.len() == BLOCK_LEN);
    ensures!(|_| state.xored(counter, old(&*block), block, block.len()));
    ghost! { reveal(); }
    let mut input = state.words;
    input[COUNTER] = U32::classify(counter as u32);
    input[COUNTER + 1] = U32::classify((counter >> 32) as u32);
    let mut x = input;
    rounds(&mut x);
    for i in 0..16 {
        store_word(block, i, load_word(block, i) ^ x[i].wrapping_add(input[i]));
    }
}

/// HSalsa20, from Bernstein's "Extending the Salsa20 nonce".
pub(crate) fn hsalsa20(key: &[U8; KEY_LEN], input: &[u8; 16]) -> [U8; KEY_LEN] {
    ensures!(|out| equal(plain(&out), &spec::hsalsa20(&declassify_array(*key), input)));
    ghost! { reveal(); }
    let mut state = State::new(key, &bytes_at(input, 0));
    for i in 0..2 {
        state.words[COUNTER + i] = load_word(classify_array(input), 2 + i);
    }
    rounds(&mut state.words);
    let mut subkey = [U8::ZERO; KEY_LEN];
    for i in 0..4 {
        store_word(&mut subkey, i, state.words[5 * i]);
        store_word(&mut subkey, 4 + i, state.words[6 + i]);
    }
    subkey
}

#[inline(always)]
fn load_word(bytes: &[U8], i: usize) -> U32 {
    U32::from_le_bytes(bytes_at(bytes, 4 * i))
}

#[inline(always)]
fn store_word(bytes: &mut [U8], i: usize, word: U32) {
    bytes[4 * i..4 * i + 4].copy_from_slice(&word.to_le_bytes());
}
