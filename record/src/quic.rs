//! QUIC's packet and header protection (RFC 9001, section 5). Your stack derives the keys.
//!
//! This module stays inside `lowc`'s subset, because the C library is generated from it.
//!
//! ```
//! use flagstone_record::quic::{HeaderKey, PacketKey};
//! use flagstone_record::{Suite, SuiteKey};
//!
//! let packets = PacketKey::new(SuiteKey::new(Suite::Aes128Gcm, &[1; 16])?, &[2; 12]);
//! let headers = HeaderKey::new(Suite::Aes128Gcm, &[3; 16])?;
//!
//! // A short header with no connection ID, and the packet number 7 in four bytes.
//! let (mut header, mut payload) = ([0x43, 0, 0, 0, 7], *b"sixteen or more!");
//! let tag = packets.seal(7, &header, &mut payload)?;
//! let [first, number @ ..] = &mut header;
//! headers.protect(&payload, first, number)?;
//!
//! headers.unprotect(&payload, first, number)?;
//! packets.open(7, &header, &mut payload, &tag)?;
//! assert_eq!(&payload, b"sixteen or more!");
//! # Ok::<(), flagstone_record::Error>(())
//! ```

use core::fmt;

use flagstone_aead::{AesKernel, KEY_LEN, Kernel, Nonce, Tag};
use flagstone_primitives::{aes, chacha20};
use lowstar::bytes_at;
use lowstar::prelude::*;

use crate::cipher::{Family, RecordCipher};
use crate::error::Error;
use crate::protect::xor_sequence;
use crate::suite::{Suite, SuiteKey, check_len};

/// The bytes of ciphertext that mask a header. They start 4 bytes after its packet number does.
pub const SAMPLE_LEN: usize = 16;
const MAX_PACKET_NUMBER_LEN: usize = 4;

/// Section 6.6: how many packets one key may seal. ChaCha20-Poly1305's limit is above the number of
/// possible packets.
pub const fn confidentiality_limit(family: Family) -> u64 {
    if matches!(family, Family::AesGcm) { 1 << 23 } else { u64::MAX }
}

/// Section 6.6: how many packets of one connection may fail to open.
pub const fn integrity_limit(family: Family) -> u64 {
    if matches!(family, Family::AesGcm) { 1 << 52 } else { 1 << 36 }
}

/// The key and IV of one direction's packets (section 5.3). It keeps no count: never seal twice with
/// one packet number, and keep to the [`confidentiality_limit`] and the [`integrity_limit`].
pub struct PacketKey<C = SuiteKey> {
    cipher: C,
    iv: Nonce,
}

impl<C: RecordCipher> PacketKey<C> {
    /// A key for any cipher.
    pub fn new(cipher: C, iv: &Nonce) -> Self {
        Self { cipher, iv: *iv }
    }

    /// Encrypts `payload` in place, and returns the tag over it and the unprotected `header`.
    #[track_caller]
    pub fn seal(&self, number: u64, header: &[u8], payload: &mut [u8]) -> Result<Tag, Error> {
        self.seal_on_path(0, number, header, payload)
    }

    /// Checks the tag, and decrypts `payload` in place. A failure leaves no plaintext.
    pub fn open(
        &self,
        number: u64,
        header: &[u8],
        payload: &mut [u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        self.open_on_path(0, number, header, payload, tag)
    }

    /// As [`seal`](Self::seal), for a path of multipath QUIC.
    #[track_caller]
    pub fn seal_on_path(
        &self,
        path: u32,
        number: u64,
        header: &[u8],
        payload: &mut [u8],
    ) -> Result<Tag, Error> {
        let sealed = self.cipher.seal_record(&self.nonce(path, number), header, &[], payload);
        sealed.map_err(|_| Error::CipherRefused)
    }

    /// As [`open`](Self::open), for a path of multipath QUIC.
    pub fn open_on_path(
        &self,
        path: u32,
        number: u64,
        header: &[u8],
        payload: &mut [u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        let opened = self.cipher.open_record(&self.nonce(path, number), header, payload, tag);
        opened.map_err(|_| Error::BadRecordMac)
    }

    fn nonce(&self, path: u32, number: u64) -> Nonce {
        let (mut nonce, path) = (xor_sequence(&self.iv, number), path.to_be_bytes());
        for i in 0..4 {
            nonce[i] ^= path[i];
        }
        nonce
    }
}

/// For C, whose keys never move.
#[doc(hidden)]
impl PacketKey {
    pub fn set(&mut self, suite: Suite, key: &[u8], iv: &Nonce) -> Result<(), Error> {
        self.iv.copy_from_slice(iv);
        self.cipher.set(suite, key)
    }

    pub fn wipe(&mut self) {
        self.cipher.wipe();
        wipe(&mut self.iv);
    }
}

/// The key of one direction's headers (section 5.4). It is wiped on drop.
pub struct HeaderKey {
    family: Family,
    /// Only the family's own key is set.
    aes: aes::Schedule,
    chacha20: [U8; KEY_LEN],
}

impl HeaderKey {
    /// Fails unless there are [`Suite::key_len`] bytes.
    pub fn new(suite: Suite, bytes: &[u8]) -> Result<Self, Error> {
        let mut key = Self {
            family: suite.family(),
            aes: aes::Schedule::EMPTY,
            chacha20: [U8::ZERO; KEY_LEN],
        };
        key.set(suite, bytes).map(|()| key)
    }

    /// For C, whose keys never move.
    #[doc(hidden)]
    pub fn set(&mut self, suite: Suite, bytes: &[u8]) -> Result<(), Error> {
        ensures!(|result| match result {
            Ok(()) if suite.family() == Family::AesGcm => {
                bytes.len() == suite.key_len() && self.is_aes_key(bytes)
            }
            Ok(()) => bytes.len() == suite.key_len(),
            Err(error) =>
                bytes.len() != suite.key_len() && matches!(error, Error::KeyLength { .. }),
        });
        self.wipe();
        check_len(bytes, suite.key_len())?;
        self.family = suite.family();
        if self.family == Family::AesGcm {
            self.aes.set(AesKernel::best(), classify_bytes(bytes));
            return Ok(());
        }
        self.chacha20.copy_from_slice(classify_bytes(bytes));
        Ok(())
    }

    #[doc(hidden)]
    pub fn wipe(&mut self) {
        self.aes.wipe();
        wipe(&mut self.chacha20);
    }

    /// Masks a header's `first` byte and its packet number. `number` starts where that does, and has
    /// at most 4 bytes: otherwise this fails with [`Error::LengthMismatch`], and changes nothing.
    pub fn protect(
        &self,
        sample: &[u8; SAMPLE_LEN],
        first: &mut u8,
        number: &mut [u8],
    ) -> Result<(), Error> {
        let mask = self.mask(sample, *first, number.len())?;
        mask_number(&mask, *first, number);
        *first ^= mask[0];
        Ok(())
    }

    /// Undoes [`protect`](Self::protect). Give it all 4 bytes that may be the packet number: those
    /// that are not stay as they are.
    pub fn unprotect(
        &self,
        sample: &[u8; SAMPLE_LEN],
        first: &mut u8,
        number: &mut [u8],
    ) -> Result<(), Error> {
        let mask = self.mask(sample, *first, number.len())?;
        *first ^= mask[0];
        mask_number(&mask, *first, number);
        Ok(())
    }

    /// Sections 5.4.1, 5.4.3 and 5.4.4: a byte for the header's first, then the packet number's.
    fn mask(
        &self,
        sample: &[u8; SAMPLE_LEN],
        first: u8,
        number_len: usize,
    ) -> Result<[u8; SAMPLE_LEN], Error> {
        ensures!(|result| match result {
            Ok(mask) =>
                number_len <= MAX_PACKET_NUMBER_LEN && self.is_aes_mask(sample, first, mask),
            Err(error) =>
                number_len > MAX_PACKET_NUMBER_LEN && matches!(error, Error::LengthMismatch),
        });
        if number_len > MAX_PACKET_NUMBER_LEN {
            return Err(Error::LengthMismatch);
        }
        let mut mask = [0; SAMPLE_LEN];
        if self.family == Family::AesGcm {
            mask = *sample;
            self.aes.encrypt_block(declassify_into_array(&mut mask));
        } else {
            let (counter, nonce) = (u32::from_le_bytes(bytes_at(sample, 0)), bytes_at(sample, 4));
            chacha20::xor(
                Kernel::best(),
                &self.chacha20,
                &nonce,
                counter,
                declassify_into(&mut mask),
            );
        }
        let is_long_header = first & 0x80 != 0;
        mask[0] &= if is_long_header { 0x0f } else { 0x1f };
        Ok(mask)
    }

    /// For contracts.
    fn is_aes_key(&self, bytes: &[u8]) -> bool {
        self.family == Family::AesGcm
            && self.aes.is_valid()
            && self.aes.plain() == aes::spec::Key::new(bytes)
    }

    /// For contracts: whether `mask` is section 5.4.3's, if this is an AES key.
    fn is_aes_mask(&self, sample: &[u8; SAMPLE_LEN], first: u8, mask: [u8; SAMPLE_LEN]) -> bool {
        let block = aes::spec::encrypt(self.aes.plain(), *sample);
        self.family != Family::AesGcm
            || !self.aes.is_valid()
            || mask[0] == (if first >= 0x80 { block[0] & 0x0f } else { block[0] & 0x1f })
                && lowstar::contract::equal(&mask[1..], &block[1..])
    }
}

/// Masks as many bytes as the unprotected first byte says that the packet number has. That length
/// is itself protected, so it picks bytes by arithmetic rather than by a branch (section 9.5).
fn mask_number(mask: &[u8; SAMPLE_LEN], first: u8, number: &mut [u8]) {
    let used = (u32::MAX >> (24 - 8 * (first & 3))).to_le_bytes();
    for i in 0..number.len() {
        number[i] ^= mask[1 + i] & used[i];
    }
}

impl Drop for HeaderKey {
    fn drop(&mut self) {
        self.wipe();
    }
}

impl<C> fmt::Debug for PacketKey<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PacketKey").finish_non_exhaustive()
    }
}

impl fmt::Debug for HeaderKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HeaderKey").field("family", &self.family).finish_non_exhaustive()
    }
}
