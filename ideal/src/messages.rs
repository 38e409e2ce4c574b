//! The ideal AEAD's table: what one key has sealed.
//!
//! A nonce's first message gets a sampled ciphertext and tag. A further one, where that is let
//! through, leaks what it would in the real cipher: its ciphertext differs from the first as its
//! plaintext does.

use std::collections::HashMap;
use std::hash::Hash;

use flagstone_aead::{TAG_LEN, Tag};

use crate::coins::Coins;
use crate::xor;

/// `N` is a nonce. Each `sample` must give the same tag and the same start of a text for one nonce.
pub(crate) struct Messages<N> {
    first: HashMap<N, First>,
    /// By nonce, associated data and ciphertext.
    further: HashMap<(N, Vec<u8>, Vec<u8>), Tag>,
}

struct First {
    ad: Vec<u8>,
    plaintext: Vec<u8>,
    ciphertext: Vec<u8>,
    tag: Tag,
}

impl<N: Clone + Eq + Hash> Messages<N> {
    pub fn new() -> Self {
        Self { first: HashMap::new(), further: HashMap::new() }
    }

    /// Logs a message. `text` comes with the nonce's sample, and leaves as the ciphertext.
    pub fn seal(
        &mut self,
        nonce: &N,
        ad: &[u8],
        plaintext: Vec<u8>,
        text: &mut [u8],
        tag: Tag,
    ) -> Tag {
        let Some(first) = self.first.get(nonce) else {
            let first = First { ad: ad.to_vec(), plaintext, ciphertext: text.to_vec(), tag };
            self.first.insert(nonce.clone(), first);
            return tag;
        };
        xor(text, &first.plaintext);
        xor(text, &plaintext);
        if first.ad == ad && first.ciphertext == text {
            return first.tag;
        }
        let number = (self.further.len() as u64).to_le_bytes();
        let further = self.further.entry((nonce.clone(), ad.to_vec(), text.to_vec()));
        *further.or_insert_with(|| Coins::new(&[&tag, &number]).array::<TAG_LEN>())
    }

    pub fn has(&self, nonce: &N, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        let is_first =
            |first: &First| first.tag == *tag && first.ad == ad && first.ciphertext == ciphertext;
        self.first.get(nonce).is_some_and(is_first)
            || !self.further.is_empty()
                && self.further.get(&(nonce.clone(), ad.to_vec(), ciphertext.to_vec())) == Some(tag)
    }

    /// Turns a logged ciphertext into its plaintext.
    pub fn open(&self, nonce: &N, text: &mut [u8], sample: impl FnOnce(&mut [u8])) {
        let first = self.first.get(nonce).expect("it was just found");
        if first.ciphertext == text {
            return text.copy_from_slice(&first.plaintext);
        }
        let mut pad = vec![0; text.len()];
        sample(&mut pad);
        xor(text, &pad);
        xor(text, &first.plaintext);
    }
}
