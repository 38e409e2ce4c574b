//! RFC 8439's AEAD, over the specs of its parts.

use crate::chacha20::spec::{block_byte, initial_state};
use crate::poly1305::spec::{absorb_aead, finish, split_key};
use crate::{KEY_LEN, Nonce, Tag};

/// What section 2.8 XORs with byte `i` of a text.
pub fn keystream_byte(key: &[u8; KEY_LEN], nonce: &Nonce, i: usize) -> u8 {
    block_byte(initial_state(key, 0, nonce), 1u32.wrapping_add((i / 64) as u32), i % 64)
}

/// Section 2.8's tag, under the one-time key of section 2.6.
pub fn aead_tag(key: &[u8; KEY_LEN], nonce: &Nonce, ad: &[u8], ciphertext: &[u8]) -> Tag {
    let (state, mut one_time_key) = (initial_state(key, 0, nonce), [0; 32]);
    for (i, byte) in one_time_key.iter_mut().enumerate() {
        *byte = block_byte(state, 0, i);
    }
    let (r, s) = split_key(one_time_key);
    finish(absorb_aead(r, ad, ciphertext), s)
}
