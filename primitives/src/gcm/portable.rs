//! GCM over the portable AES and GHASH, in two passes.

use lowstar::prelude::*;

use super::proof::{self, ciphertext, is_tag, is_xored, stream_byte};
use super::{Gcm, MAX_TEXT_LEN, bits, spec, write_counter_block};
use crate::aes::BLOCK_LEN;
use crate::aes::portable::{PASS_LEN, encrypt};
use crate::ghash::{self, portable::absorb, proof::number};
use crate::{Nonce, TAG_LEN};

pub(super) fn seal(
    key: &Gcm,
    nonce: &Nonce,
    ad: &[u8],
    source: &[U8],
    text: &mut [U8],
) -> [U8; TAG_LEN] {
    requires!(key.aes.is_sliced() && text.len() as u64 <= MAX_TEXT_LEN);
    requires!(source.len() <= text.len());
    ensures!(|_| is_xored(&key.aes, nonce, source, (old(&*text), text), text.len()));
    ensures!(|tag| is_tag(&key.hash, proof::mask(&key.aes, nonce), ad, text, &tag));
    text[..source.len()].copy_from_slice(source);
    let mut tag = xor_keystream(key, nonce, text);
    add_hash(&key.hash, ad, text, &mut tag);
    tag
}

pub(super) fn open(
    key: &Gcm,
    nonce: &Nonce,
    ad: &[u8],
    source: &[U8],
    text: &mut [U8],
) -> [U8; TAG_LEN] {
    requires!(key.aes.is_sliced() && text.len() as u64 <= MAX_TEXT_LEN);
    requires!(source.is_empty() || source.len() == text.len());
    ensures!(|_| is_xored(&key.aes, nonce, source, (old(&*text), text), text.len()));
    ensures!(|tag| is_tag(
        &key.hash,
        proof::mask(&key.aes, nonce),
        ad,
        ciphertext(source, old(&*text)),
        &tag
    ));
    text[..source.len()].copy_from_slice(source);
    open_in_place(key, nonce, ad, text)
}

fn open_in_place(key: &Gcm, nonce: &Nonce, ad: &[u8], text: &mut [U8]) -> [U8; TAG_LEN] {
    requires!(key.aes.is_sliced() && text.len() as u64 <= MAX_TEXT_LEN);
    ensures!(|_| is_xored(&key.aes, nonce, &[], (old(&*text), text), text.len()));
    ensures!(|tag| is_tag(&key.hash, proof::mask(&key.aes, nonce), ad, old(&*text), &tag));
    ghost! { reveal_named("masked"); }
    let mut tag = [U8::ZERO; TAG_LEN];
    add_hash(&key.hash, ad, text, &mut tag);
    xor(&mut tag, &xor_keystream(key, nonce, text));
    tag
}

/// XORs `text` with the blocks from counter 2 on, and returns the block of counter 1.
fn xor_keystream(key: &Gcm, nonce: &Nonce, text: &mut [U8]) -> [U8; BLOCK_LEN] {
    requires!(key.aes.is_sliced() && text.len() as u64 <= MAX_TEXT_LEN);
    ensures!(|_| is_xored(&key.aes, nonce, &[], (old(&*text), text), text.len()));
    ensures!(|mask| equal(plain(&mask), &proof::mask(&key.aes, nonce)));
    let mut blocks = [U8::ZERO; PASS_LEN];
    keystream(key, nonce, 1, &mut blocks);
    let mask = lowstar::bytes_at(&blocks, 0);
    let mut done = text.len().min(PASS_LEN - BLOCK_LEN);
    xor(&mut text[..done], &blocks[BLOCK_LEN..]);
    while done < text.len() {
        invariant!(done <= text.len() && (done % BLOCK_LEN == 0 || done == text.len()));
        invariant!(is_xored(&key.aes, nonce, &[], (old(&*text), text), done));
        let len = PASS_LEN.min(text.len() - done);
        keystream(key, nonce, ((done / BLOCK_LEN) as u32).wrapping_add(2), &mut blocks);
        xor(&mut text[done..done + len], &blocks);
        done += len;
    }
    wipe(&mut blocks);
    mask
}

/// The blocks of four counters.
#[inline(always)]
fn keystream(key: &Gcm, nonce: &Nonce, counter: u32, blocks: &mut [U8; PASS_LEN]) {
    requires!(key.aes.is_sliced());
    ensures!(|_| forall(0..PASS_LEN, |i| {
        plain(blocks)[i] == stream_byte(&key.aes, nonce, 16 * counter as u64 + i as u64)
    }));
    ghost! { reveal_named("stream_byte"); }
    for i in 0..4 {
        write_counter_block(&mut blocks[i * BLOCK_LEN..], nonce, counter.wrapping_add(i as u32));
    }
    encrypt(&key.aes, blocks);
}

pub(super) fn add_hash(key: &ghash::Powers, ad: &[u8], text: &[U8], mask: &mut [U8; TAG_LEN]) {
    ensures!(|_| is_tag(key, declassify_array(old(*mask)), ad, text, mask));
    ghost! { reveal_named("ghash"); }
    let mut hash = [U64::ZERO; 2];
    absorb(key, &mut hash, classify_bytes(ad));
    absorb(key, &mut hash, text);
    absorb(key, &mut hash, &to_block(bits(text.len()), bits(ad.len())));
    apply_mask(&hash, mask);
    wipe(&mut hash);
}

#[inline(always)]
fn apply_mask(hash: &[U64; 2], mask: &mut [U8; TAG_LEN]) {
    ensures!(|_| {
        equal(plain(mask), &spec::masked(number(hash[0], hash[1]), declassify_array(old(*mask))))
    });
    ghost! { reveal(); }
    xor(mask, &to_block(hash[0], hash[1]));
}

#[inline(always)]
fn to_block(low: U64, high: U64) -> [U8; BLOCK_LEN] {
    (low.as_u128() | (high.as_u128() << 64)).to_be_bytes()
}

/// XORs all of `text` with the start of `pad`.
#[inline(always)]
fn xor(text: &mut [U8], pad: &[U8]) {
    requires!(text.len() <= pad.len());
    ensures!(|_| forall(0..text.len(), |i| plain(text)[i] == old(plain(text))[i] ^ plain(pad)[i]));
    for i in 0..text.len() {
        invariant!(forall(0..text.len(), |j| {
            let before = old(plain(text))[j];
            plain(text)[j] == if j < i { before ^ plain(pad)[j] } else { before }
        }));
        text[i] ^= pad[i];
    }
}
