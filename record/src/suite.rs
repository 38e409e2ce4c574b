//! The three cipher suites, their keys, and TLS 1.3's traffic secrets.
//!
//! This module stays inside `lowc`'s subset, because the C library is generated from it.

use core::fmt;

use flagstone_aead::{AesGcmKey, AesKernel, KEY_LEN, Key, Nonce, Real, Tag};
use flagstone_primitives::sha2::{MAX_DIGEST_LEN, expand_label};
use lowstar::prelude::*;

use crate::cipher::{Family, RecordCipher};
use crate::error::Error;

/// A cipher, with the hash that goes with it in TLS 1.3 (RFC 8446, appendix B.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Suite {
    /// TLS_AES_128_GCM_SHA256.
    Aes128Gcm,
    /// TLS_AES_256_GCM_SHA384.
    Aes256Gcm,
    /// TLS_CHACHA20_POLY1305_SHA256.
    ChaCha20Poly1305,
}

impl Suite {
    /// The kind of its cipher.
    pub const fn family(self) -> Family {
        if matches!(self, Self::ChaCha20Poly1305) {
            Family::ChaCha20Poly1305
        } else {
            Family::AesGcm
        }
    }

    /// The bytes in a key.
    pub const fn key_len(self) -> usize {
        if matches!(self, Self::Aes128Gcm) { 16 } else { 32 }
    }

    /// The bytes in a traffic secret.
    pub const fn secret_len(self) -> usize {
        if matches!(self, Self::Aes256Gcm) { 48 } else { 32 }
    }
}

/// A key of any [`Suite`], which needs no allocator. It is wiped on drop.
pub struct SuiteKey {
    pub(crate) suite: Suite,
    /// Zeros follow a short key.
    pub(crate) bytes: [u8; KEY_LEN],
    /// The same key, expanded. With ChaCha20-Poly1305 it is not used.
    pub(crate) aes_gcm: AesGcmKey,
}

impl SuiteKey {
    /// Fails unless there are [`Suite::key_len`] bytes.
    pub fn new(suite: Suite, bytes: &[u8]) -> Result<Self, Error> {
        let mut key = Self::blank();
        key.set(suite, bytes).map(|()| key)
    }

    pub(crate) fn blank() -> Self {
        let aes_gcm = AesGcmKey::new(&[0; 16]).expect("16 bytes are an AES key");
        Self { suite: Suite::Aes128Gcm, bytes: [0; KEY_LEN], aes_gcm }
    }

    /// As [`new`](Self::new), in place, so that no move leaves a copy behind. A failure changes
    /// nothing.
    pub fn set(&mut self, suite: Suite, bytes: &[u8]) -> Result<(), Error> {
        check_len(bytes, suite.key_len())?;
        self.wipe();
        self.suite = suite;
        self.bytes[..bytes.len()].copy_from_slice(bytes);
        if suite.family() == Family::AesGcm && self.aes_gcm.set(bytes, AesKernel::best()).is_err() {
            return Err(Error::CipherRefused);
        }
        Ok(())
    }

    /// Erases the key where it stands. It must not be used again until it is [`set`](Self::set).
    pub fn wipe(&mut self) {
        wipe(&mut self.bytes);
        self.aes_gcm.wipe();
    }
}

impl RecordCipher for SuiteKey {
    type Flag = Real;

    fn family(&self) -> Family {
        self.suite.family()
    }

    fn seal_record(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        head: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, flagstone_aead::Error> {
        match self.family() {
            Family::AesGcm => self.aes_gcm.seal_record(nonce, ad, head, text),
            Family::ChaCha20Poly1305 => Key::new(&self.bytes).seal_record(nonce, ad, head, text),
        }
    }

    fn open_record(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> Result<(), flagstone_aead::Error> {
        match self.family() {
            Family::AesGcm => self.aes_gcm.open_record(nonce, ad, text, tag),
            Family::ChaCha20Poly1305 => Key::new(&self.bytes).open_record(nonce, ad, text, tag),
        }
    }
}

impl Drop for SuiteKey {
    fn drop(&mut self) {
        wipe(&mut self.bytes);
    }
}

impl fmt::Debug for SuiteKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SuiteKey").field("suite", &self.suite).finish_non_exhaustive()
    }
}

/// An expanded key that stays where it is.
#[doc(hidden)]
#[derive(Debug)]
pub struct Lent<'a>(pub(crate) &'a AesGcmKey);

impl RecordCipher for Lent<'_> {
    type Flag = Real;

    fn family(&self) -> Family {
        Family::AesGcm
    }

    fn seal_record(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        head: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, flagstone_aead::Error> {
        self.0.seal_record(nonce, ad, head, text)
    }

    fn open_record(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> Result<(), flagstone_aead::Error> {
        self.0.open_record(nonce, ad, text, tag)
    }
}

/// A TLS 1.3 traffic secret. It is wiped on drop.
pub(crate) struct Secret {
    pub suite: Suite,
    /// Zeros follow a short secret.
    pub bytes: [U8; MAX_DIGEST_LEN],
}

impl Secret {
    pub fn blank() -> Self {
        Self { suite: Suite::Aes128Gcm, bytes: [U8::ZERO; MAX_DIGEST_LEN] }
    }

    pub fn set(&mut self, suite: Suite, bytes: &[u8]) -> Result<(), Error> {
        check_len(bytes, suite.secret_len())?;
        self.suite = suite;
        wipe(&mut self.bytes);
        self.bytes[..bytes.len()].copy_from_slice(classify_bytes(bytes));
        Ok(())
    }

    /// RFC 8446, section 7.2.
    pub fn update(&mut self) {
        let (mut next, len) = ([U8::ZERO; MAX_DIGEST_LEN], self.suite.secret_len());
        expand_label(&self.bytes[..len], b"traffic upd", &mut next[..len]);
        self.bytes.copy_from_slice(&next);
        wipe(&mut next);
    }

    /// RFC 8446, section 7.3. Returns the part of `key` that it fills.
    pub fn derive<'a>(&self, key: &'a mut [u8; KEY_LEN], iv: &mut Nonce) -> &'a [u8] {
        let secret = &self.bytes[..self.suite.secret_len()];
        let key = &mut key[..self.suite.key_len()];
        expand_label(secret, b"key", declassify_into(key));
        expand_label(secret, b"iv", declassify_into(iv));
        key
    }
}

impl Drop for Secret {
    fn drop(&mut self) {
        wipe(&mut self.bytes);
    }
}

pub(crate) fn check_len(bytes: &[u8], needed: usize) -> Result<(), Error> {
    if bytes.len() == needed { Ok(()) } else { Err(Error::KeyLength { len: bytes.len(), needed }) }
}
