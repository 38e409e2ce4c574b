//! For contracts: what the kernels promise of any key, and the lemmas that make that the spec's if
//! the key is valid.

use lowstar::contract::{equal, forall, plain};
use lowstar::prelude::*;

use super::spec::{self, Block, Key};
use super::{Gcm, bits};
use crate::Nonce;
use crate::aes::{BLOCK_LEN, Schedule};
use crate::ghash::Powers;
use crate::ghash::proof::{is_part, lemma_append, number, scaled};

/// Where the text's keystream starts: at counter 2.
pub(super) const TEXT_START: u64 = 2 * BLOCK_LEN as u64;

/// Byte `i` of the cipher of all the counter blocks, from counter 0 on.
pub(super) fn stream_byte(key: &Schedule, nonce: &Nonce, i: u64) -> u8 {
    ghost! { opaque(); }
    key.cipher(spec::counter_block(nonce, (i / 16) as u32))[(i % 16) as usize]
}

/// The cipher of counter 1.
pub(super) fn mask(key: &Schedule, nonce: &Nonce) -> Block {
    core::array::from_fn(|i| stream_byte(key, nonce, (BLOCK_LEN + i) as u64))
}

/// Byte `i` of a text that `source` starts.
pub(super) fn input_byte(source: &[U8], text: &[U8], i: usize) -> u8 {
    if i < source.len() { plain(source)[i] } else { plain(text)[i] }
}

/// What an open reads.
pub(super) fn ciphertext<'a>(source: &'a [U8], text: &'a [U8]) -> &'a [U8] {
    let bytes = if source.is_empty() { text } else { source };
    &bytes[..text.len()]
}

/// Whether the first `done` bytes of a text have been XORed with the keystream, and no others changed.
pub(super) fn is_xored(
    key: &Schedule,
    nonce: &Nonce,
    source: &[U8],
    (before, after): (&[U8], &[U8]),
    done: usize,
) -> bool {
    forall(0..after.len(), |i| {
        plain(after)[i]
            == if i < done {
                input_byte(source, before, i) ^ stream_byte(key, nonce, TEXT_START + i as u64)
            } else {
                plain(before)[i]
            }
    })
}

/// Whether `tag` is the hash of both inputs, with this mask.
pub(super) fn is_tag(key: &Powers, mask: Block, ad: &[u8], text: &[U8], tag: &[U8]) -> bool {
    equal(plain(tag), &spec::masked(spec::ghash(key.h(), ad, plain(text)), mask))
}

impl Gcm {
    /// For contracts: the key that this was made from.
    pub fn plain(&self) -> Key {
        self.aes.plain()
    }

    /// For contracts: whether the round keys and the powers are that key's, as `set` leaves them.
    pub fn is_valid(&self) -> bool {
        ghost! { opaque(); }
        self.aes.is_valid()
            && self.hash.suits(self.kernel())
            && self.hash.h() == u128::from_be_bytes(spec::encrypt(self.plain(), [0; 16]))
    }

    /// Whether the spec's keystream makes `after` of the text that `source` starts.
    pub(super) fn crypts(&self, nonce: &Nonce, source: &[U8], before: &[U8], after: &[U8]) -> bool {
        let key = self.plain();
        forall(0..after.len(), |i| {
            plain(after)[i] == input_byte(source, before, i) ^ spec::keystream_byte(key, nonce, i)
        })
    }

    /// Whether `tag` is the spec's.
    pub(super) fn tags(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &[U8]) -> bool {
        equal(plain(tag), &spec::tag(self.plain(), nonce, ad, ciphertext))
    }

    pub(super) fn lemma_keystream(&self, nonce: &Nonce, len: usize) {
        requires!(len as u64 <= super::MAX_TEXT_LEN);
        ensures!(|()| !self.is_valid() || forall(0..len, |i| self.agrees_at(nonce, i)));
        if len > 0 {
            self.lemma_keystream(nonce, len - 1);
            self.lemma_byte(nonce, len - 1);
        }
    }

    fn agrees_at(&self, nonce: &Nonce, i: usize) -> bool {
        stream_byte(&self.aes, nonce, TEXT_START + i as u64)
            == spec::keystream_byte(self.plain(), nonce, i)
    }

    fn lemma_byte(&self, nonce: &Nonce, i: usize) {
        requires!(i as u64 <= super::MAX_TEXT_LEN);
        ensures!(|()| !self.is_valid() || self.agrees_at(nonce, i));
        ghost! { reveal_named("Gcm::is_valid, stream_byte, keystream_byte"); }
        self.aes.lemma_cipher(spec::counter_block(nonce, (2 + (i / 16) as u64) as u32));
    }

    pub(super) fn lemma_tag(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8]) {
        ensures!(|()| !self.is_valid() || self.hash.suits(self.kernel()));
        ensures!(|()| {
            let tag =
                spec::masked(spec::ghash(self.hash.h(), ad, ciphertext), mask(&self.aes, nonce));
            !self.is_valid() || equal(&tag, &spec::tag(self.plain(), nonce, ad, ciphertext))
        });
        ghost! { reveal_named("Gcm::is_valid, stream_byte, spec::tag"); }
        self.aes.lemma_cipher(spec::counter_block(nonce, 1));
    }
}

/// The last step of the hash, as the vector kernels take it.
fn with_lengths(h: u128, y: u128, ad_len: usize, text_len: usize) -> u128 {
    scaled(h, y, 1) ^ scaled(h, number(bits(text_len), bits(ad_len)), 1)
}

pub(super) fn lemma_lengths(h: u128, ad: &[u8], text: &[U8]) {
    ensures!(|()| {
        let y = spec::absorb(h, spec::absorb(h, 0, ad), plain(text));
        spec::ghash(h, ad, plain(text)) == with_lengths(h, y, ad.len(), text.len())
    });
    ghost! { reveal(); }
}

/// The hash of the associated data, and of the start of a text.
pub(super) fn so_far(h: u128, ad: &[u8], text: &[U8]) -> u128 {
    ensures!(|y| !text.is_empty() || y == spec::absorb(h, 0, ad));
    ghost! { opaque(); }
    spec::absorb(h, spec::absorb(h, 0, ad), plain(text))
}

pub(super) fn lemma_more(h: u128, ad: &[u8], text: &[U8], done: usize, len: usize) {
    requires!(is_part(text, done, len));
    ensures!(|()| so_far(h, ad, &text[..done + len])
        == spec::absorb(h, so_far(h, ad, &text[..done]), plain(&text[done..done + len])));
    ghost! { reveal_named("so_far"); }
    lemma_append(h, spec::absorb(h, 0, ad), text, done, len);
}

/// `lemma_lengths`, for a text whose start is `done`.
pub(super) fn lemma_rest(h: u128, ad: &[u8], text: &[U8], done: usize) {
    requires!(is_part(text, done, 0));
    ensures!(|()| {
        let y = spec::absorb(h, so_far(h, ad, &text[..done]), plain(&text[done..]));
        spec::ghash(h, ad, plain(text)) == with_lengths(h, y, ad.len(), text.len())
    });
    ghost! { reveal_named("so_far"); }
    lemma_append(h, spec::absorb(h, 0, ad), text, done, text.len() - done);
    lemma_lengths(h, ad, text);
}
