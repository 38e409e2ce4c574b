//! Salsa20 on 32-bit words.

use lowstar::bytes_at;
use lowstar::prelude::*;

use super::{BLOCK_LEN, COUNTER, DOUBLE_ROUNDS, State, column_round, row_round, spec};
use crate::KEY_LEN;
use crate::words::{load_word, store_word};

#[inline(always)]
fn rounds(x: &mut [U32; 16]) {
    for _ in 0..DOUBLE_ROUNDS {
        column_round(x);
        row_round(x);
    }
}

/// XORs `text`, which is whole blocks, with the blocks from `counter` on.
pub(super) fn xor_blocks(state: &State, counter: u64, text: &mut [U8]) {
    requires!(text.len() % BLOCK_LEN == 0);
    ensures!(|_| state.xored(counter, old(&*text), text, text.len()));
    for i in 0..text.len() / BLOCK_LEN {
        invariant!(state.xored(counter, old(&*text), text, i * BLOCK_LEN));
        let block = &mut text[i * BLOCK_LEN..(i + 1) * BLOCK_LEN];
        xor_block(state, counter.wrapping_add(i as u64), block);
    }
}

/// XORs one block with the block at `counter` (section 8).
pub fn xor_block(state: &State, counter: u64, block: &mut [U8]) {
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
pub fn hsalsa20(key: &[U8; KEY_LEN], input: &[u8; 16]) -> [U8; KEY_LEN] {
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
