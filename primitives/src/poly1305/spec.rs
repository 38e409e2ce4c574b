//! Poly1305 as RFC 8439 gives it.

use lowstar::{Int, bytes_at, ensures, ghost, invariant, requires};

use crate::Tag;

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
