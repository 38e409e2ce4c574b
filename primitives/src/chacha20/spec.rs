//! ChaCha20 as RFC 8439 gives it, section by section, and its variants.

use lowstar::contract::forall;
use lowstar::{bytes_at, ghost, requires};

use crate::{KEY_LEN, Nonce, XNonce};

/// Section 2.1.
fn quarter_round(x: &mut [u32; 16], a: usize, b: usize, c: usize, d: usize) {
    x[a] = x[a].wrapping_add(x[b]);
    x[d] = (x[d] ^ x[a]).rotate_left(16);
    x[c] = x[c].wrapping_add(x[d]);
    x[b] = (x[b] ^ x[c]).rotate_left(12);
    x[a] = x[a].wrapping_add(x[b]);
    x[d] = (x[d] ^ x[a]).rotate_left(8);
    x[c] = x[c].wrapping_add(x[d]);
    x[b] = (x[b] ^ x[c]).rotate_left(7);
}

/// Section 2.3: the input of a block.
pub fn initial_state(key: &[u8; KEY_LEN], counter: u32, nonce: &Nonce) -> [u32; 16] {
    let mut state = [0; 16];
    for i in 0..4 {
        state[i] = word(b"expand 32-byte k", i);
    }
    for i in 0..8 {
        state[4 + i] = word(key, i);
    }
    state[12] = counter;
    for i in 0..3 {
        state[13 + i] = word(nonce, i);
    }
    state
}

fn word(bytes: &[u8], i: usize) -> u32 {
    u32::from_le_bytes(bytes_at(bytes, 4 * i))
}

fn rounds(mut x: [u32; 16]) -> [u32; 16] {
    for _ in 0..10 {
        quarter_round(&mut x, 0, 4, 8, 12);
        quarter_round(&mut x, 1, 5, 9, 13);
        quarter_round(&mut x, 2, 6, 10, 14);
        quarter_round(&mut x, 3, 7, 11, 15);
        quarter_round(&mut x, 0, 5, 10, 15);
        quarter_round(&mut x, 1, 6, 11, 12);
        quarter_round(&mut x, 2, 7, 8, 13);
        quarter_round(&mut x, 3, 4, 9, 14);
    }
    x
}

fn block(state: [u32; 16]) -> [u8; 64] {
    ghost! { opaque(); }
    let x = rounds(state);
    let mut block = [0; 64];
    for i in 0..16 {
        block[4 * i..4 * i + 4].copy_from_slice(&x[i].wrapping_add(state[i]).to_le_bytes());
    }
    block
}

/// Section 2.3.
pub fn chacha20_block(key: &[u8; KEY_LEN], counter: u32, nonce: &Nonce) -> [u8; 64] {
    block(initial_state(key, counter, nonce))
}

/// Byte `i` of the block whose input is `state`, with this counter.
pub fn block_byte(mut state: [u32; 16], counter: u32, i: usize) -> u8 {
    requires!(i < 64);
    ghost! { opaque(); }
    state[12] = counter;
    block(state)[i]
}

/// Section 2.4.
pub fn chacha20_encrypt(key: &[u8; KEY_LEN], counter: u32, nonce: &Nonce, text: &mut [u8]) {
    for (j, block) in text.chunks_mut(64).enumerate() {
        let keystream = chacha20_block(key, counter + j as u32, nonce);
        for i in 0..block.len() {
            block[i] ^= keystream[i];
        }
    }
}

/// Section 2.4 again, byte by byte: whether `output` is what it makes of `input`.
pub fn is_chacha20(
    key: &[u8; KEY_LEN],
    counter: u32,
    nonce: &Nonce,
    input: &[u8],
    output: &[u8],
) -> bool {
    let state = initial_state(key, 0, nonce);
    output.len() == input.len()
        && forall(0..input.len(), |i| {
            output[i] == input[i] ^ block_byte(state, counter.wrapping_add((i / 64) as u32), i % 64)
        })
}

/// HChaCha20 (draft-irtf-cfrg-xchacha, section 2.2), from its initial state.
pub fn subkey(state: [u32; 16]) -> [u8; KEY_LEN] {
    ghost! { opaque(); }
    let x = rounds(state);
    let mut subkey = [0; KEY_LEN];
    for i in 0..4 {
        subkey[4 * i..4 * i + 4].copy_from_slice(&x[i].to_le_bytes());
        subkey[4 * i + 16..4 * i + 20].copy_from_slice(&x[12 + i].to_le_bytes());
    }
    subkey
}

/// The key and nonce of XChaCha20's inner cipher (the same draft, section 2.3).
pub fn extend(key: &[u8; KEY_LEN], nonce: &XNonce) -> ([u8; KEY_LEN], Nonce) {
    let mut short = [0; 12];
    short[4..].copy_from_slice(&nonce[16..]);
    (subkey(initial_state(key, word(nonce, 0), &bytes_at(nonce, 4))), short)
}

/// Byte `i` of the original ChaCha20's keystream, whose counter has two words.
pub fn chacha20_byte(key: &[u8; KEY_LEN], nonce: &[u8; 8], counter: u64, i: usize) -> u8 {
    let block = counter.wrapping_add((i / 64) as u64);
    let mut long_nonce = [0; 12];
    long_nonce[4..].copy_from_slice(nonce);
    let mut state = initial_state(key, 0, &long_nonce);
    state[13] = (block >> 32) as u32;
    block_byte(state, block as u32, i % 64)
}

/// Byte `i` of XChaCha20's keystream, with the same counter.
pub fn xchacha20_byte(key: &[u8; KEY_LEN], nonce: &XNonce, counter: u64, i: usize) -> u8 {
    chacha20_byte(&extend(key, nonce).0, &bytes_at(nonce, 16), counter, i)
}
