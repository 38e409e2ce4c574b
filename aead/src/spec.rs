//! RFC 8439, section by section: what the kernels must compute.
//!
//! It is slow, and its timing depends on its secrets. It serves tests and proofs only.

use lowstar::contract::{equal, forall};
use lowstar::{Int, ensures, ghost, invariant, requires};

use crate::{KEY_LEN, Nonce, Tag, XNonce, bytes_at};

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

/// Section 2.5's p.
pub fn prime() -> Int {
    Int::pow2(130) - 5
}

/// Section 2.5: the accumulator `h` after one more block, which zeros extend to `len` bytes.
fn absorb(r: Int, h: Int, block: &[u8], len: usize) -> Int {
    (h + Int::from_le_bytes(block) + Int::pow2(8 * len)) * r % prime()
}

/// The accumulator `h` after whole blocks.
pub fn absorb_blocks(r: Int, mut h: Int, blocks: &[u8]) -> Int {
    requires!(h >= 0 && h < prime() && blocks.len() % 16 == 0);
    ensures!(|out| out == by_recursion(r, h, blocks));
    for i in 0..blocks.len() / 16 {
        invariant!(h == by_recursion(r, old(h), &blocks[..16 * i]));
        h = absorb(r, h, &blocks[16 * i..16 * i + 16], 16);
    }
    h
}

/// The same, in the form that proofs unfold.
fn by_recursion(r: Int, h: Int, blocks: &[u8]) -> Int {
    requires!(h >= 0 && h < prime() && blocks.len() % 16 == 0);
    ensures!(|out| out >= 0 && out < prime());
    if blocks.is_empty() {
        return h;
    }
    let (earlier, last) = blocks.split_at(blocks.len() - 16);
    absorb(r, by_recursion(r, h, earlier), last, 16)
}

/// The accumulator `h` after `bytes`, which zeros extend to a whole block if they are `padded`.
pub fn absorb_bytes(r: Int, h: Int, bytes: &[u8], padded: bool) -> Int {
    let (blocks, rest) = bytes.split_at(bytes.len() - bytes.len() % 16);
    let h = absorb_blocks(r, h, blocks);
    if rest.is_empty() { h } else { absorb(r, h, rest, if padded { 16 } else { rest.len() }) }
}

/// Section 2.5's r, clamped, and s.
pub fn split_key(key: [u8; 32]) -> (Int, Int) {
    ghost! { opaque(); }
    let mut r = [0; 16];
    for i in 0..16 {
        r[i] = key[i] & 0x0fff_fffc_0fff_fffc_0fff_fffc_0fff_ffff_u128.to_le_bytes()[i];
    }
    (Int::from_le_bytes(&r), Int::from_le_bytes(&key[16..32]))
}

/// The tag of the accumulator `h`.
pub fn finish(h: Int, s: Int) -> Tag {
    ghost! { opaque(); }
    (h + s).to_le_bytes()
}

/// Section 2.5.
pub fn poly1305_mac(key: &[u8], message: &[u8]) -> Tag {
    let (r, s) = split_key(bytes_at(key, 0));
    finish(absorb_bytes(r, Int::ZERO, message, false), s)
}

/// The accumulator after section 2.8's input to the MAC.
pub fn absorb_aead(r: Int, ad: &[u8], ciphertext: &[u8]) -> Int {
    ghost! { opaque(); }
    let mut lengths = [0; 16];
    lengths[..8].copy_from_slice(&(ad.len() as u64).to_le_bytes());
    lengths[8..].copy_from_slice(&(ciphertext.len() as u64).to_le_bytes());
    let h = absorb_bytes(r, Int::ZERO, ad, true);
    absorb(r, absorb_bytes(r, h, ciphertext, true), &lengths, 16)
}

/// Section 2.8's tag, under the one-time key of section 2.6.
pub fn aead_tag(key: &[u8; KEY_LEN], nonce: &Nonce, ad: &[u8], ciphertext: &[u8]) -> Tag {
    let (state, mut one_time_key) = (initial_state(key, 0, nonce), [0; 32]);
    for i in 0..32 {
        one_time_key[i] = block_byte(state, 0, i);
    }
    let (r, s) = split_key(one_time_key);
    finish(absorb_aead(r, ad, ciphertext), s)
}

/// Section 2.8.
pub fn aead_encrypt(key: &[u8; KEY_LEN], nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Tag {
    chacha20_encrypt(key, 1, nonce, text);
    aead_tag(key, nonce, ad, text)
}

/// Whether `tag` is section 2.8's, and the text within its limit.
pub fn is_authentic(
    key: &[u8; KEY_LEN],
    nonce: &Nonce,
    ad: &[u8],
    ciphertext: &[u8],
    tag: &[u8],
) -> bool {
    ciphertext.len() as u64 <= crate::MAX_TEXT_LEN
        && equal(tag, &aead_tag(key, nonce, ad, ciphertext))
}

/// Whether section 2.8 seals `plaintext` as `ciphertext` and `tag`.
pub fn is_sealed(
    key: &[u8; KEY_LEN],
    nonce: &Nonce,
    ad: &[u8],
    plaintext: &[u8],
    ciphertext: &[u8],
    tag: &[u8],
) -> bool {
    is_chacha20(key, 1, nonce, plaintext, ciphertext)
        && is_authentic(key, nonce, ad, ciphertext, tag)
}

/// Whether section 2.8 opens `ciphertext` and `tag` as `output`, or else `output` is zeros.
pub fn is_opened(
    key: &[u8; KEY_LEN],
    nonce: &Nonce,
    ad: &[u8],
    ciphertext: &[u8],
    tag: &[u8],
    output: &[u8],
    accepted: bool,
) -> bool {
    accepted == is_authentic(key, nonce, ad, ciphertext, tag)
        && if accepted {
            is_chacha20(key, 1, nonce, ciphertext, output)
        } else {
            ciphertext.len() as u64 > crate::MAX_TEXT_LEN
                || forall(0..output.len(), |i| output[i] == 0)
        }
}
