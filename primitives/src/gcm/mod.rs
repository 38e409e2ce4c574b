//! AES-GCM (SP 800-38D), for 12-byte nonces and 16-byte tags: the key, and the choice of kernel.
//!
//! A `source` stands for the start of the text: its bytes are read in place of the text's own. So
//! an empty one means in place, and one as long as the text makes the text a pure output.

mod keystream;
mod portable;
mod proof;
#[doc(hidden)]
pub mod spec;
pub(crate) mod vector;

use lowstar::prelude::*;

use crate::aes::{self, BLOCK_LEN};
use crate::kernel::on_aes_kernel;
use crate::{AesKernel, Nonce, TAG_LEN, ghash};

/// The longest text: one block for each counter from 2 on (section 5.2.1.1). Past it, the counter
/// wraps around.
pub const MAX_TEXT_LEN: u64 = (1 << 36) - 32;

/// The widest kernel's stride.
const LONGEST_STRIDE: usize = 32 * BLOCK_LEN;

/// An expanded key. Its owner must wipe it.
#[derive(Clone)]
pub struct Gcm {
    pub(crate) hash: ghash::Powers,
    pub(crate) aes: aes::Schedule,
}

impl Gcm {
    /// Room for a key.
    pub const EMPTY: Self = Self { hash: ghash::Powers::EMPTY, aes: aes::Schedule::EMPTY };

    /// Expands 16 or 32 bytes in place, so that no copy is left behind.
    pub fn set(&mut self, kernel: AesKernel, bytes: &[U8]) {
        requires!(bytes.len() == 16 || bytes.len() == 32);
        ensures!(|_| self.is_valid() && self.plain() == spec::Key::new(plain(bytes)));
        ensures!(|_| self.is_long() == (bytes.len() == 32));
        ghost! { reveal_named("Gcm::is_valid"); }
        self.aes.set(kernel, bytes);
        let mut h = [U8::ZERO; BLOCK_LEN];
        self.aes.encrypt_block(&mut h);
        self.hash.set(self.kernel(), &h);
        wipe(&mut h);
    }

    /// The kernel that this key runs on.
    #[inline]
    pub fn kernel(&self) -> AesKernel {
        self.aes.kernel()
    }

    /// Whether the key has 256 bits.
    #[inline]
    pub fn is_long(&self) -> bool {
        self.aes.is_long
    }

    /// Encrypts, and returns the tag.
    #[inline]
    pub fn seal(&self, nonce: &Nonce, ad: &[u8], source: &[U8], text: &mut [U8]) -> [U8; TAG_LEN] {
        requires!(source.len() <= text.len() && text.len() as u64 <= MAX_TEXT_LEN);
        ensures!(|_| !self.is_valid() || self.crypts(nonce, source, old(&*text), text));
        ensures!(|tag| !self.is_valid() || self.tags(nonce, ad, plain(text), &tag));
        // The kernels switch from the source to the text only between strides.
        let odd = if source.len() < text.len() { source.len() % LONGEST_STRIDE } else { 0 };
        let direct = source.len() - odd;
        if odd > 0 {
            text[direct..source.len()].copy_from_slice(&source[direct..]);
        }
        let tag = on_aes_kernel!(self.kernel(), seal(self, nonce, ad, &source[..direct], text));
        ghost! {
            self.lemma_keystream(nonce, text.len());
            self.lemma_tag(nonce, ad, plain(text));
        }
        tag
    }

    /// Decrypts, and returns the tag that the ciphertext should have. Unless it does, the caller
    /// must release none of `text`.
    #[inline]
    pub fn open(&self, nonce: &Nonce, ad: &[u8], source: &[U8], text: &mut [U8]) -> [U8; TAG_LEN] {
        requires!(source.is_empty() || source.len() == text.len());
        requires!(text.len() as u64 <= MAX_TEXT_LEN);
        ensures!(|_| !self.is_valid() || self.crypts(nonce, source, old(&*text), text));
        ensures!(|tag| !self.is_valid()
            || self.tags(nonce, ad, plain(proof::ciphertext(source, old(&*text))), &tag));
        ghost! {
            self.lemma_keystream(nonce, text.len());
            self.lemma_tag(nonce, ad, plain(proof::ciphertext(source, text)));
        }
        on_aes_kernel!(self.kernel(), open(self, nonce, ad, source, text))
    }

    /// The tag that `ciphertext` should have.
    pub fn tag(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8]) -> [U8; TAG_LEN] {
        ensures!(|tag| !self.is_valid() || self.tags(nonce, ad, ciphertext, &tag));
        ghost! {
            reveal_named("stream_byte");
            self.lemma_tag(nonce, ad, ciphertext);
        }
        let mut tag = [U8::ZERO; BLOCK_LEN];
        write_counter_block(&mut tag, nonce, 1);
        self.aes.encrypt_block(&mut tag);
        add_hash(self.kernel(), &self.hash, ad, ciphertext, &mut tag);
        tag
    }

    /// Erases the key.
    #[inline]
    pub fn wipe(&mut self) {
        self.aes.wipe();
        self.hash.wipe();
    }
}

/// GCM's MAC alone: the tag under the hash key `h`, with this `mask`.
pub fn mac(
    kernel: AesKernel,
    h: &[U8; BLOCK_LEN],
    mask: &[U8; BLOCK_LEN],
    ad: &[u8],
    ciphertext: &[u8],
) -> [U8; TAG_LEN] {
    ensures!(|tag| {
        let (h, mask) = (declassify_array(*h), declassify_array(*mask));
        equal(plain(&tag), &spec::masked_hash(h, mask, ad, ciphertext))
    });
    let (mut key, mut tag) = (ghash::Powers::EMPTY, *mask);
    key.set(kernel, h);
    add_hash(kernel, &key, ad, ciphertext, &mut tag);
    key.wipe();
    tag
}

/// XORs `mask` with the hash of both inputs, each padded with zeros, and then of their lengths.
fn add_hash(
    kernel: AesKernel,
    key: &ghash::Powers,
    ad: &[u8],
    text: &[u8],
    mask: &mut [U8; TAG_LEN],
) {
    ensures!(|_| !key.suits(kernel)
        || proof::is_tag(key, declassify_array(old(*mask)), ad, classify_bytes(text), mask));
    on_aes_kernel!(kernel, add_hash(key, ad, classify_bytes(text), mask))
}

#[inline(always)]
fn write_counter_block(block: &mut [U8], nonce: &Nonce, counter: u32) {
    block[..12].copy_from_slice(classify_array(nonce));
    block[12..16].copy_from_slice(&U32::classify(counter).to_be_bytes());
}

/// A length in bits. No memory holds the 2^61 bytes that would overflow it.
#[inline(always)]
fn bits(len: usize) -> U64 {
    U64::classify((len as u64) << 3)
}
