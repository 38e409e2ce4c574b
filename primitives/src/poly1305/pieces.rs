//! The AEAD's MAC (RFC 8439, section 2.8) over a ciphertext that comes in pieces of any length.

use lowstar::prelude::*;

use super::{CHUNK_LEN, Poly1305, fold};
use crate::{KEY_LEN, Kernel, TAG_LEN};

/// A MAC between two pieces. No value of its fields can make a method fail.
pub(crate) struct PausedMac {
    pub(crate) key: [U8; KEY_LEN],
    h: [U64; 3],
    /// `h` as it was before the first piece.
    after_ad: [U64; 3],
    /// The bytes past the last whole block.
    pending: [U8; CHUNK_LEN],
    ad_len: u64,
    text_len: u64,
}

impl PausedMac {
    pub(crate) const EMPTY: Self = Self {
        key: [U8::ZERO; KEY_LEN],
        h: [U64::ZERO; 3],
        after_ad: [U64::ZERO; 3],
        pending: [U8::ZERO; CHUNK_LEN],
        ad_len: 0,
        text_len: 0,
    };

    /// Begins a message under the one-time `key`, which is already in place.
    pub(crate) fn start(&mut self, kernel: Kernel, ad: &[u8]) {
        let mut mac = Poly1305::new(&self.key);
        mac.absorb_padded(kernel, classify_bytes(ad));
        self.after_ad = mac.h;
        self.ad_len = ad.len() as u64;
        self.rewind();
    }

    /// Forgets every piece.
    pub(crate) fn rewind(&mut self) {
        self.h = self.after_ad;
        self.text_len = 0;
    }

    /// The bytes in the pieces so far.
    pub(crate) fn text_len(&self) -> u64 {
        self.text_len
    }

    pub(crate) fn absorb(&mut self, kernel: Kernel, piece: &[U8]) {
        let held = self.held();
        let (head, rest) = piece.split_at(piece.len().min(CHUNK_LEN - held));
        self.pending[held..held + head.len()].copy_from_slice(head);
        self.text_len = self.text_len.wrapping_add(piece.len() as u64);
        if held + head.len() == CHUNK_LEN {
            let (blocks, tail) = rest.split_at(rest.len() - rest.len() % CHUNK_LEN);
            let mut mac = self.resume();
            mac.absorb_padded(kernel, &self.pending);
            mac.absorb_padded(kernel, blocks);
            self.h = mac.h;
            self.pending[..tail.len()].copy_from_slice(tail);
        }
    }

    /// The tag, if the ciphertext ends here.
    pub(crate) fn tag(&self, kernel: Kernel) -> [U8; TAG_LEN] {
        let mut mac = self.resume();
        mac.absorb_padded(kernel, &self.pending[..self.held()]);
        mac.absorb_words(U64::classify(self.ad_len), U64::classify(self.text_len));
        mac.tag()
    }

    pub(crate) fn wipe(&mut self) {
        wipe(&mut self.key);
        wipe(&mut self.h);
        wipe(&mut self.after_ad);
    }

    fn held(&self) -> usize {
        (self.text_len % CHUNK_LEN as u64) as usize
    }

    /// Folding keeps the value, and bounds the top word whatever `h` holds.
    fn resume(&self) -> Poly1305 {
        let mut mac = Poly1305::new(&self.key);
        mac.h = fold(self.h[0].as_u128(), self.h[1], self.h[2] & U64::classify(7));
        mac
    }
}
