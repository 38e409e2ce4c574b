//! ChaCha20-Poly1305 over a text that comes in pieces of any length.
//!
//! After `start`, the owner of a [`Message`] calls either `seal` and then `tag`; or `check`,
//! `accept`, and only if that succeeds, `open` and `was_unchanged`. It must also call `wipe`. A
//! method that takes a piece refuses one that passes the limit, and then changes nothing.

use lowstar::prelude::*;

use crate::poly1305::PausedMac;
use crate::stream::BLOCK_LEN;
use crate::{KEY_LEN, Kernel, Nonce, TAG_LEN, Tag, chacha20, tags_match};

/// One block for each counter but zero (RFC 8439, section 2.8).
const MAX_TEXT_LEN: u64 = u32::MAX as u64 * BLOCK_LEN as u64;

/// The state of one message, between two pieces.
pub struct Message {
    key: [U8; KEY_LEN],
    nonce: Nonce,
    /// The tag that was accepted.
    tag: Tag,
    /// The most bytes that this pass takes.
    limit: u64,
    mac: PausedMac,
}

impl Message {
    /// A message that takes no bytes.
    pub const EMPTY: Self = Self {
        key: [U8::ZERO; KEY_LEN],
        nonce: [0; 12],
        tag: [0; TAG_LEN],
        limit: 0,
        mac: PausedMac::EMPTY,
    };

    /// Begins a message, in place of any other.
    pub fn start(&mut self, kernel: Kernel, key: &[U8; KEY_LEN], nonce: &Nonce, ad: &[u8]) {
        self.key = *key;
        self.nonce = *nonce;
        self.limit = MAX_TEXT_LEN;
        // Block 0 keys the MAC (section 2.6).
        self.mac.key = [U8::ZERO; KEY_LEN];
        chacha20::xor(kernel, key, nonce, 0, &mut self.mac.key);
        self.mac.start(kernel, ad);
    }

    /// The bytes that this pass has taken.
    pub fn text_len(&self) -> u64 {
        self.mac.text_len()
    }

    /// Encrypts the next piece.
    #[must_use]
    pub fn seal(&mut self, kernel: Kernel, piece: &mut [U8]) -> bool {
        if !self.has_room(piece.len()) {
            return false;
        }
        self.xor(kernel, self.text_len(), piece);
        self.mac.absorb(kernel, piece);
        true
    }

    /// The tag over the pieces so far.
    pub fn tag(&self, kernel: Kernel) -> [U8; TAG_LEN] {
        self.mac.tag(kernel)
    }

    /// Takes in the next piece of ciphertext.
    #[must_use]
    pub fn check(&mut self, kernel: Kernel, piece: &[U8]) -> bool {
        if !self.has_room(piece.len()) {
            return false;
        }
        self.mac.absorb(kernel, piece);
        true
    }

    /// Whether `tag` is right. A second pass then starts, which takes as many bytes as the first if
    /// it is, and otherwise none.
    #[must_use]
    pub fn accept(&mut self, kernel: Kernel, tag: &Tag) -> bool {
        ensures!(|accepted| self.limit == if accepted { old(self.text_len()) } else { 0 });
        let accepted = tags_match(self.tag(kernel), tag);
        self.limit = if accepted { self.text_len() } else { 0 };
        self.tag = *tag;
        self.mac.rewind();
        accepted
    }

    /// Decrypts the next piece.
    #[must_use]
    pub fn open(&mut self, kernel: Kernel, piece: &mut [U8]) -> bool {
        let start = self.text_len();
        if !self.check(kernel, piece) {
            return false;
        }
        self.xor(kernel, start, piece);
        true
    }

    /// Whether the second pass saw the ciphertext of the first, and all of it.
    #[must_use]
    pub fn was_unchanged(&self, kernel: Kernel) -> bool {
        tags_match(self.tag(kernel), &self.tag)
    }

    /// Erases the secrets.
    pub fn wipe(&mut self) {
        wipe(&mut self.key);
        self.mac.wipe();
        self.limit = 0;
    }

    /// Whether this pass takes `len` more bytes.
    pub fn has_room(&self, len: usize) -> bool {
        self.text_len() <= self.limit && len as u64 <= self.limit - self.text_len()
    }

    /// XORs `piece` with the text's keystream, from byte `start` on.
    fn xor(&self, kernel: Kernel, start: u64, piece: &mut [U8]) {
        let mut counter = ((start / BLOCK_LEN as u64) as u32).wrapping_add(1);
        let used = (start % BLOCK_LEN as u64) as usize;
        let (head, rest) = piece.split_at_mut(piece.len().min((BLOCK_LEN - used) % BLOCK_LEN));
        if !head.is_empty() {
            let mut block = [U8::ZERO; BLOCK_LEN];
            block[used..used + head.len()].copy_from_slice(head);
            chacha20::xor(kernel, &self.key, &self.nonce, counter, &mut block);
            head.copy_from_slice(&block[used..used + head.len()]);
            wipe(&mut block);
            counter = counter.wrapping_add(1);
        }
        if !rest.is_empty() {
            chacha20::xor(kernel, &self.key, &self.nonce, counter, rest);
        }
    }
}

#[test]
fn a_piece_past_the_limit_changes_nothing() {
    let (kernel, mut message) = (Kernel::PORTABLE, Message::EMPTY);
    message.start(kernel, &[U8::ZERO; KEY_LEN], &[0; 12], b"");
    assert_eq!(message.limit, (1 << 38) - 64);
    message.limit = 70;
    let mut text = [0; 71];
    assert!(message.seal(kernel, declassify_into(&mut text[..60])));
    let tag = declassify_array(message.tag(kernel));
    assert!(!message.seal(kernel, declassify_into(&mut text[60..])));
    assert!(!message.check(kernel, classify_bytes(&text[60..])));
    assert_eq!((&text[60..], declassify_array(message.tag(kernel))), (&[0; 11][..], tag));
    assert!(message.seal(kernel, declassify_into(&mut text[61..])));
}
