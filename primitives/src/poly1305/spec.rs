//! Poly1305 as RFC 8439 gives it.

use lowstar::contract::equal;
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
    absorb_end(r, absorb_bytes(r, Int::ZERO, ad, true), ciphertext, ad.len(), ciphertext.len())
}

/// The accumulator `h` after the end of that input: the `rest` of the ciphertext, and the lengths.
pub(crate) fn absorb_end(r: Int, h: Int, rest: &[u8], ad_len: usize, len: usize) -> Int {
    requires!(h >= 0 && h < prime());
    ghost! { opaque(); }
    let (blocks, odd) = rest.split_at(rest.len() - rest.len() % 16);
    absorb_last(r, absorb_blocks(r, h, blocks), odd, ad_len, len)
}

/// The same for the `odd` bytes after the last whole block.
fn absorb_last(r: Int, h: Int, odd: &[u8], ad_len: usize, len: usize) -> Int {
    requires!(h >= 0 && h < prime() && odd.len() < 16);
    ghost! { opaque(); }
    let mut lengths = [0; 16];
    lengths[..8].copy_from_slice(&(ad_len as u64).to_le_bytes());
    lengths[8..].copy_from_slice(&(len as u64).to_le_bytes());
    absorb(r, if odd.is_empty() { h } else { absorb(r, h, odd, 16) }, &lengths, 16)
}

/// A lemma: from `now`, which is `h` after the start of `whole`, its `rest` leads where `whole` does.
pub(crate) fn blocks_resume(r: Int, h: Int, now: Int, whole: &[u8], rest: &[u8]) {
    requires!(whole.len() % 16 == 0 && is_paused(r, h, now, whole, rest));
    ensures!(|_| absorb_blocks(r, now, rest) == absorb_blocks(r, h, whole));
    blocks_split_at(r, h, whole.len() - rest.len(), whole);
}

fn is_paused(r: Int, h: Int, now: Int, whole: &[u8], rest: &[u8]) -> bool {
    h >= 0
        && h < prime()
        && rest.len() <= whole.len()
        && (whole.len() - rest.len()).is_multiple_of(16)
        && equal(rest, &whole[whole.len() - rest.len()..])
        && now == absorb_blocks(r, h, &whole[..whole.len() - rest.len()])
}

fn blocks_split_at(r: Int, h: Int, cut: usize, whole: &[u8]) {
    requires!(
        h >= 0 && h < prime() && whole.len() % 16 == 0 && cut % 16 == 0 && cut <= whole.len()
    );
    ensures!(|_| absorb_blocks(r, h, whole)
        == absorb_blocks(r, absorb_blocks(r, h, &whole[..cut]), &whole[cut..]));
    if cut < whole.len() {
        blocks_split_at(r, h, cut, &whole[..whole.len() - 16]);
    }
}

/// The same for `absorb_end`.
pub(crate) fn end_resumes(r: Int, h: Int, now: Int, whole: &[u8], rest: &[u8], ad_len: usize) {
    requires!(is_paused(r, h, now, whole, rest));
    ensures!(|_| absorb_end(r, now, rest, ad_len, whole.len())
        == absorb_end(r, h, whole, ad_len, whole.len()));
    assert!(rest.len() % 16 == whole.len() % 16);
    end_unfolds(r, h, whole, ad_len, whole.len());
    end_unfolds(r, now, rest, ad_len, whole.len());
    let blocks = &whole[..whole.len() - whole.len() % 16];
    blocks_resume(r, h, now, blocks, &rest[..rest.len() - rest.len() % 16]);
}

/// A lemma that opens `absorb_aead`, and nothing else.
pub(crate) fn aead_unfolds(r: Int, ad: &[u8], whole: &[u8]) {
    ensures!(|_| absorb_aead(r, ad, whole)
        == absorb_end(r, absorb_bytes(r, Int::ZERO, ad, true), whole, ad.len(), whole.len()));
    ghost! { reveal(); }
}

/// The same for `absorb_end`.
fn end_unfolds(r: Int, h: Int, rest: &[u8], ad_len: usize, len: usize) {
    requires!(h >= 0 && h < prime());
    ensures!(|_| {
        let (blocks, odd) = rest.split_at(rest.len() - rest.len() % 16);
        absorb_end(r, h, rest, ad_len, len)
            == absorb_last(r, absorb_blocks(r, h, blocks), odd, ad_len, len)
    });
    ghost! { reveal(); }
}
