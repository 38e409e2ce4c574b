//! ChaCha20 on 32-bit words.

use lowstar::prelude::*;

use super::{BLOCK_LEN, COUNTER, DOUBLE_ROUNDS, State, column_round, diagonal_round, spec};
use crate::words::{load_word, store_word};
use crate::{KEY_LEN, Nonce};

#[inline(always)]
fn rounds(x: &mut [U32; 16]) {
    for _ in 0..DOUBLE_ROUNDS {
        column_round(x);
        diagonal_round(x);
    }
}

/// XORs `text`, which is whole blocks, with the blocks from `counter` on.
pub(super) fn xor_blocks(state: &State, counter: u32, text: &mut [U8]) {
    requires!(text.len() % BLOCK_LEN == 0);
    ensures!(|_| state.xored(counter, &[], old(&*text), text, text.len()));
    for i in 0..text.len() / BLOCK_LEN {
        invariant!(state.xored(counter, &[], old(&*text), text, i * BLOCK_LEN));
        xor_block(state, counter.wrapping_add(i as u32), &mut text[i * BLOCK_LEN..][..BLOCK_LEN]);
    }
}

/// XORs one block with the block at `counter`.
#[inline(always)]
fn xor_block(state: &State, counter: u32, block: &mut [U8]) {
    requires!(block.len() == BLOCK_LEN);
    ensures!(|_| state.xored(counter, &[], old(&*block), block, BLOCK_LEN));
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
pub fn hchacha20(key: &[U8; KEY_LEN], head: u32, rest: &Nonce) -> [U8; KEY_LEN] {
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
