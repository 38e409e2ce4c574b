//! RFC 8439, section by section: what the kernels must compute.
//!
//! It is slow, and its timing depends on its secrets. It serves tests and proofs only.

use lowstar::Int;

use crate::{KEY_LEN, Nonce, Tag};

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

/// Section 2.3.
pub fn chacha20_block(key: &[u8; KEY_LEN], counter: u32, nonce: &Nonce) -> [u8; 64] {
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

    let mut x = state;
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

    let mut block = [0; 64];
    for i in 0..16 {
        block[4 * i..4 * i + 4].copy_from_slice(&x[i].wrapping_add(state[i]).to_le_bytes());
    }
    block
}

fn word(bytes: &[u8], i: usize) -> u32 {
    u32::from_le_bytes([bytes[4 * i], bytes[4 * i + 1], bytes[4 * i + 2], bytes[4 * i + 3]])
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

/// Section 2.5.
pub fn poly1305_mac(key: &[u8], message: &[u8]) -> Tag {
    let mut accumulator = Int::ZERO;
    for block in message.chunks(16) {
        accumulator = absorb(key, accumulator, block, block.len());
    }
    finish(key, accumulator)
}

/// One block of section 2.5, which zeros extend to `len` bytes.
fn absorb(key: &[u8], accumulator: Int, block: &[u8], len: usize) -> Int {
    let p = Int::pow2(130) - 5;
    let n = Int::from_le_bytes(block) + Int::pow2(8 * len);
    (accumulator + n) * clamped_r(key) % p
}

fn clamped_r(key: &[u8]) -> Int {
    let mut r = [0; 16];
    for i in 0..16 {
        r[i] = key[i] & 0x0fff_fffc_0fff_fffc_0fff_fffc_0fff_ffff_u128.to_le_bytes()[i];
    }
    Int::from_le_bytes(&r)
}

fn finish(key: &[u8], accumulator: Int) -> Tag {
    (accumulator + Int::from_le_bytes(&key[16..32])).to_le_bytes()
}

/// Section 2.8's tag, under the one-time key of section 2.6.
pub fn aead_tag(key: &[u8; KEY_LEN], nonce: &Nonce, ad: &[u8], ciphertext: &[u8]) -> Tag {
    let one_time_key = &chacha20_block(key, 0, nonce)[..32];
    let mut lengths = [0; 16];
    lengths[..8].copy_from_slice(&(ad.len() as u64).to_le_bytes());
    lengths[8..].copy_from_slice(&(ciphertext.len() as u64).to_le_bytes());

    let mut accumulator = Int::ZERO;
    for part in [ad, ciphertext, &lengths] {
        for block in part.chunks(16) {
            accumulator = absorb(one_time_key, accumulator, block, 16);
        }
    }
    finish(one_time_key, accumulator)
}

/// Section 2.8.
pub fn aead_encrypt(key: &[u8; KEY_LEN], nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Tag {
    chacha20_encrypt(key, 1, nonce, text);
    aead_tag(key, nonce, ad, text)
}
