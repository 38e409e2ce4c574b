//! Salsa20, from Bernstein's "Salsa20 specification" and "Extending the Salsa20 nonce".

use lowstar::{bytes_at, ghost, requires};

use crate::{KEY_LEN, XNonce};

fn quarter_round(x: &mut [u32; 16], a: usize, b: usize, c: usize, d: usize) {
    x[b] ^= x[a].wrapping_add(x[d]).rotate_left(7);
    x[c] ^= x[b].wrapping_add(x[a]).rotate_left(9);
    x[d] ^= x[c].wrapping_add(x[b]).rotate_left(13);
    x[a] ^= x[d].wrapping_add(x[c]).rotate_left(18);
}

/// Ten double rounds. A quarter round starts on the diagonal, and runs down its column or along its
/// row.
fn rounds(mut x: [u32; 16]) -> [u32; 16] {
    for _ in 0..10 {
        for i in 0..4 {
            let (j, k, l) = ((i + 1) % 4, (i + 2) % 4, (i + 3) % 4);
            quarter_round(&mut x, 4 * i + i, 4 * j + i, 4 * k + i, 4 * l + i);
        }
        for i in 0..4 {
            let (j, k, l) = ((i + 1) % 4, (i + 2) % 4, (i + 3) % 4);
            quarter_round(&mut x, 4 * i + i, 4 * i + j, 4 * i + k, 4 * i + l);
        }
    }
    x
}

/// Lays out a key and 16 bytes of input between the four constants.
fn expand(key: &[u8; KEY_LEN], input: &[u8; 16]) -> [u32; 16] {
    let mut x = [0; 16];
    for i in 0..4 {
        x[5 * i] = u32::from_le_bytes(bytes_at(b"expand 32-byte k", 4 * i));
        x[1 + i] = u32::from_le_bytes(bytes_at(key, 4 * i));
        x[6 + i] = u32::from_le_bytes(bytes_at(input, 4 * i));
        x[11 + i] = u32::from_le_bytes(bytes_at(key, 16 + 4 * i));
    }
    x
}

/// The Salsa20 hash function, on words.
fn hash(x: [u32; 16]) -> [u8; 64] {
    ghost! { opaque(); }
    let z = rounds(x);
    let mut block = [0; 64];
    for i in 0..16 {
        block[4 * i..4 * i + 4].copy_from_slice(&z[i].wrapping_add(x[i]).to_le_bytes());
    }
    block
}

/// The input of block 0.
pub(crate) fn initial_state(key: &[u8; KEY_LEN], nonce: &[u8; 8]) -> [u32; 16] {
    let mut input = [0; 16];
    input[..8].copy_from_slice(nonce);
    expand(key, &input)
}

/// The input of the block with this counter.
pub(crate) fn with_counter(mut state: [u32; 16], counter: u64) -> [u32; 16] {
    state[8] = counter as u32;
    state[9] = (counter >> 32) as u32;
    state
}

/// One block of Salsa20's keystream.
pub fn salsa20_block(key: &[u8; KEY_LEN], nonce: &[u8; 8], counter: u64) -> [u8; 64] {
    hash(with_counter(initial_state(key, nonce), counter))
}

fn block_byte(state: [u32; 16], counter: u64, i: usize) -> u8 {
    requires!(i < 64);
    ghost! { opaque(); }
    hash(with_counter(state, counter))[i]
}

/// Byte `i` of the keystream that starts at block `counter`.
pub fn stream_byte(state: [u32; 16], counter: u64, i: usize) -> u8 {
    block_byte(state, counter.wrapping_add((i / 64) as u64), i % 64)
}

/// Byte `i` of Salsa20's keystream that starts at block `counter`.
pub fn salsa20_byte(key: &[u8; KEY_LEN], nonce: &[u8; 8], counter: u64, i: usize) -> u8 {
    stream_byte(initial_state(key, nonce), counter, i)
}

/// HSalsa20.
pub fn hsalsa20(key: &[u8; KEY_LEN], input: &[u8; 16]) -> [u8; KEY_LEN] {
    ghost! { opaque(); }
    let z = rounds(expand(key, input));
    let words = [z[0], z[5], z[10], z[15], z[6], z[7], z[8], z[9]];
    let mut subkey = [0; KEY_LEN];
    for i in 0..8 {
        subkey[4 * i..4 * i + 4].copy_from_slice(&words[i].to_le_bytes());
    }
    subkey
}

/// The input of XSalsa20's block 0.
pub fn extended_state(key: &[u8; KEY_LEN], nonce: &XNonce) -> [u32; 16] {
    initial_state(&hsalsa20(key, &bytes_at(nonce, 0)), &bytes_at(nonce, 16))
}

/// Byte `i` of XSalsa20's keystream that starts at block `counter`.
pub fn xsalsa20_byte(key: &[u8; KEY_LEN], nonce: &XNonce, counter: u64, i: usize) -> u8 {
    stream_byte(extended_state(key, nonce), counter, i)
}
