//! Sealing and opening one record: its nonce, padding and sequence number.
//!
//! This module stays inside `lowc`'s subset, because the C library is generated from it.

use core::fmt;

use flagstone_aead::{Flag, Key, Log, NONCE_LEN, Nonce, TAG_LEN};
use lowstar::prelude::*;

use crate::cipher::{Family, RecordCipher};
use crate::error::Error;
use crate::format::{
    ContentType, HEADER_LEN, Header, MAX_BODY_LEN_12, MAX_CONTENT_LEN, Version, header, tls12_ad,
};
use crate::spec;

/// The part of a TLS 1.2 AES-GCM nonce that travels in the record (RFC 5288, section 3).
const EXPLICIT_NONCE_LEN: usize = 8;
/// The part that does not.
const SALT_LEN: usize = NONCE_LEN - EXPLICIT_NONCE_LEN;

/// What an opened record holds. Its content starts at [`TrafficKey::content_offset`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Opened {
    /// The true content type.
    pub kind: ContentType,
    /// The length of the content.
    pub len: usize,
}

/// The key, IV and sequence number of one direction. Use each only to seal, or only to open.
///
/// It knows nothing of the connection: after a failure to open, the caller must stop. `Reader`
/// and `Writer` see to that.
///
/// ```
/// use flagstone_record::{ContentType, HEADER_LEN, TrafficKey, Version};
///
/// let mut sealer = TrafficKey::new(Version::Tls13, &[7; 32], &[9; 12]);
/// let mut opener = TrafficKey::new(Version::Tls13, &[7; 32], &[9; 12]);
///
/// let mut buffer = [0; 64];
/// buffer[HEADER_LEN..][..2].copy_from_slice(b"hi");
/// let len = sealer.seal(ContentType::ApplicationData, 2, 0, &mut buffer)?;
///
/// let opened = opener.open(&mut buffer[..len])?;
/// assert_eq!(&buffer[HEADER_LEN..][..opened.len], b"hi");
/// # Ok::<(), flagstone_record::Error>(())
/// ```
pub struct TrafficKey<C = Key> {
    cipher: C,
    iv: Nonce,
    sequence: u64,
    version: Version,
}

impl TrafficKey {
    /// A key for Flagstone's ChaCha20-Poly1305, at sequence number 0.
    pub fn new(version: Version, key: &[u8; 32], iv: &Nonce) -> Self {
        Self::with_cipher(version, Key::new(key), iv)
    }
}

impl<C: RecordCipher> TrafficKey<C> {
    /// The contracts here speak of the real cipher. `proofs/` has the theorems of the ideal worlds.
    const IS_REAL: bool = !<C::Flag as Flag>::PRF;

    /// A key for any cipher, such as AES-GCM or an ideal one, at sequence number 0.
    ///
    /// For AES-GCM in TLS 1.2, `iv` is the 4-byte salt and then any 8 bytes, such as zeros. Each
    /// record that is sealed carries those 8 XORed with its sequence number.
    ///
    /// ```
    /// use flagstone_record::{ContentType, TrafficKey, Version};
    ///
    /// let cipher = flagstone_aead::Aes128GcmKey::new(&[7; 16]);
    /// let mut key = TrafficKey::with_cipher(Version::Tls12, cipher, b"salt\0\0\0\0\0\0\0\0");
    ///
    /// let mut buffer = vec![0; key.sealed_len(2, 0)?];
    /// buffer[key.content_offset()..][..2].copy_from_slice(b"hi");
    /// assert_eq!(key.seal(ContentType::ApplicationData, 2, 0, &mut buffer)?, 5 + 8 + 2 + 16);
    /// # Ok::<(), flagstone_record::Error>(())
    /// ```
    pub fn with_cipher(version: Version, cipher: C, iv: &Nonce) -> Self {
        Self { cipher, iv: *iv, sequence: 0, version }
    }

    /// The protocol version.
    pub fn version(&self) -> Version {
        self.version
    }

    /// The sequence number of the next record.
    pub fn sequence(&self) -> u64 {
        self.sequence
    }

    /// Takes over from another record layer at this sequence number.
    ///
    /// Sealing twice at one number repeats a nonce, which exposes plaintext and allows forgeries.
    pub fn dangerous_set_sequence(&mut self, sequence: u64) {
        self.sequence = sequence;
    }

    /// The cipher's family, which sets its limit on records.
    pub fn family(&self) -> Family {
        self.cipher.family()
    }

    /// Where the content starts in a record: at [`HEADER_LEN`], or 8 bytes later with AES-GCM in
    /// TLS 1.2.
    pub fn content_offset(&self) -> usize {
        HEADER_LEN + self.explicit_len()
    }

    /// The length of the record that carries this much content and padding.
    pub fn sealed_len(&self, content_len: usize, padding: usize) -> Result<usize, Error> {
        ensures!(|result| match result {
            Ok(len) => {
                spec::fits(self.version, content_len, padding)
                    && len == HEADER_LEN + self.spec().overhead() + content_len + padding
            }
            Err(error) => {
                !spec::fits(self.version, content_len, padding)
                    && !matches!(error, Error::CipherRefused)
            }
        });
        Ok(self.version.sealed_len(content_len, padding)? + self.explicit_len())
    }

    /// Seals a record at the start of `buffer`, and returns its length.
    ///
    /// On entry the content is at [`content_offset`](Self::content_offset), and the buffer has room
    /// for [`sealed_len`](Self::sealed_len) bytes. On failure nothing in it may be sent.
    #[track_caller]
    pub fn seal(
        &mut self,
        kind: ContentType,
        content_len: usize,
        padding: usize,
        buffer: &mut [u8],
    ) -> Result<usize, Error> {
        if Self::IS_REAL {
            ensures!(|result| self.sequence == old(self.sequence) + result.is_ok() as u64);
            ensures!(|result| {
                let (before, len) = (old(&*self).spec(), result.ok());
                before.seals(kind as u8, content_len, padding, old(&*buffer), buffer, len)
            });
        }
        let needed = self.sealed_len(content_len, padding)?;
        if buffer.len() < needed {
            return Err(Error::BufferTooSmall { needed });
        }
        let header = self.seal_body(kind, content_len, &mut buffer[HEADER_LEN..needed])?;
        buffer[..HEADER_LEN].copy_from_slice(&header);
        Ok(needed)
    }

    /// Seals a record's body, which is all but its header, and returns the header.
    ///
    /// On entry `body` holds the content in its place, and then room for the type (TLS 1.3) and
    /// the tag. Any further room becomes padding. On failure nothing in it may be sent.
    #[track_caller]
    pub fn seal_body(
        &mut self,
        kind: ContentType,
        content_len: usize,
        body: &mut [u8],
    ) -> Result<Header, Error> {
        if Self::IS_REAL {
            ensures!(|result| self.sequence == old(self.sequence) + result.is_ok() as u64);
            ensures!(|result| {
                let message = spec::Message { kind: kind as u8, len: content_len, head: &[] };
                old(&*self).spec().seals_body(message, old(&*body), body, result.ok())
            });
        }
        self.seal_body_from(kind, &[], content_len, body)
    }

    /// Like [`seal_body`](Self::seal_body), but the content's first bytes, or all of them, are read
    /// from `head`. With AES-GCM that spares copying them to their place in `body`.
    #[track_caller]
    pub fn seal_body_from(
        &mut self,
        kind: ContentType,
        head: &[u8],
        content_len: usize,
        body: &mut [u8],
    ) -> Result<Header, Error> {
        if Self::IS_REAL {
            ensures!(|result| self.sequence == old(self.sequence) + result.is_ok() as u64);
            ensures!(|result| {
                let message = spec::Message { kind: kind as u8, len: content_len, head };
                old(&*self).spec().seals_body(message, old(&*body), body, result.ok())
            });
            // This follows from the above, but spares callers' proofs the cipher.
            ensures!(|result| result.is_err() || self.sequence <= self.family().record_limit());
        }
        let needed = self.sealed_len(content_len, 0)? - HEADER_LEN;
        if body.len() < needed {
            return Err(Error::BufferTooSmall { needed });
        }
        if head.len() > content_len {
            return Err(Error::LengthMismatch);
        }
        self.version.sealed_len(content_len, body.len() - needed)?;
        self.version.check_content(kind, content_len)?;
        let next = self.next_sequence()?;
        let limit = self.family().record_limit();
        if self.sequence >= limit {
            return Err(Error::RecordLimit(limit));
        }

        let outer = match self.version {
            Version::Tls12 => kind,
            Version::Tls13 => ContentType::ApplicationData,
        };
        let header = header(outer as u8, body.len());
        if self.encrypt(&header, kind, head, content_len, body).is_err() {
            return Err(Error::CipherRefused);
        }
        self.sequence = next;
        Ok(header)
    }

    /// Opens one whole record in place. [`Version::record_len`] tells where a record ends.
    ///
    /// On success the content is at [`content_offset`](Self::content_offset). On failure the buffer
    /// holds no plaintext, and the sequence number has not moved.
    pub fn open(&mut self, record: &mut [u8]) -> Result<Opened, Error> {
        if Self::IS_REAL {
            ensures!(|result| self.sequence == old(self.sequence) + result.is_ok() as u64);
            ensures!(|result| old(&*self).spec().opens(old(&*record), record, verdict(result)));
        }
        if record.len() < HEADER_LEN {
            return Err(Error::LengthMismatch);
        }
        let mut header = [0; HEADER_LEN];
        header.copy_from_slice(&record[..HEADER_LEN]);
        self.open_body(&header, &mut record[HEADER_LEN..])
    }

    /// Like [`open`](Self::open), with the header apart.
    pub fn open_body(&mut self, header: &Header, body: &mut [u8]) -> Result<Opened, Error> {
        if Self::IS_REAL {
            ensures!(|result| self.sequence == old(self.sequence) + result.is_ok() as u64);
            ensures!(|result| old(&*self).spec().opens_body(
                header,
                old(&*body),
                body,
                verdict(result)
            ));
            // This follows from the above, but spares callers' proofs the cipher.
            ensures!(|result| match result {
                Ok(opened) =>
                    opened.len <= MAX_CONTENT_LEN && self.explicit_len() + opened.len <= body.len(),
                Err(_) => true,
            });
        }
        if self.version.record_len(header)? - HEADER_LEN != body.len() {
            return Err(Error::LengthMismatch);
        }
        if body.len() < self.explicit_len() + TAG_LEN {
            return Err(Error::BadRecordMac);
        }
        let next = self.next_sequence()?;
        let result = self.open_content(header, body);
        match result {
            Ok(_) => self.sequence = next,
            Err(_) => body.fill(0),
        }
        result
    }

    fn open_content(&self, header: &Header, body: &mut [u8]) -> Result<Opened, Error> {
        requires!(self.explicit_len() + TAG_LEN <= body.len() && body.len() <= MAX_BODY_LEN_12);
        let (kind, len) = self.decrypt(header, body)?;
        ghost! { if Self::IS_REAL { self.spec().lemma_content(old(&*body), kind, len); } }
        let plaintext_len = body.len() - self.explicit_len() - TAG_LEN;
        let limit = MAX_CONTENT_LEN + self.version.type_len();
        if plaintext_len > limit {
            return Err(Error::RecordOverflow { len: plaintext_len, limit });
        }
        if kind == 0 {
            return Err(Error::MissingContentType);
        }
        let kind = ContentType::from_byte(kind)?;
        self.version.check_content(kind, len)?;
        Ok(Opened { kind, len })
    }

    #[track_caller]
    fn encrypt(
        &self,
        header: &Header,
        kind: ContentType,
        head: &[u8],
        content_len: usize,
        body: &mut [u8],
    ) -> Result<(), flagstone_aead::Error> {
        requires!(head.len() <= content_len && content_len <= MAX_CONTENT_LEN);
        requires!(self.spec().overhead() + content_len <= body.len());
        requires!(body.len() <= MAX_BODY_LEN_12);
        let nonce = self.nonce();
        let (explicit, body) = body.split_at_mut(self.explicit_len());
        explicit.copy_from_slice(&nonce[NONCE_LEN - explicit.len()..]);
        if <C::Flag as Flag>::STREAM
            && let Some(log) = self.cipher.record_log()
        {
            body[..head.len()].copy_from_slice(head);
            let iv = self.stream_iv(&nonce);
            return log.write_record(&iv, self.sequence, header, kind as u8, content_len, body);
        }
        let text_len = body.len() - TAG_LEN;
        let (text, tag_room) = body.split_at_mut(text_len);
        let tag = match self.version {
            Version::Tls12 => {
                let ad = tls12_ad(self.sequence, header[0], text_len);
                self.cipher.seal_record(&nonce, &ad, head, text)?
            }
            Version::Tls13 => {
                text[content_len] = kind as u8;
                text[content_len + 1..].fill(0);
                self.cipher.seal_record(&nonce, header, head, text)?
            }
        };
        tag_room.copy_from_slice(&tag);
        Ok(())
    }

    /// Returns the content's type, or 0 if it has none, and its length.
    fn decrypt(&self, header: &Header, body: &mut [u8]) -> Result<(u8, usize), Error> {
        requires!(self.explicit_len() + TAG_LEN <= body.len() && body.len() <= MAX_BODY_LEN_12);
        let mut nonce = self.nonce();
        let (explicit, body) = body.split_at_mut(self.explicit_len());
        if !explicit.is_empty() {
            nonce[SALT_LEN..].copy_from_slice(explicit);
        }
        if <C::Flag as Flag>::STREAM
            && let Some(log) = self.cipher.record_log()
        {
            let entry = log.read_record(&self.stream_iv(&nonce), self.sequence, header, body);
            return entry.ok_or(Error::BadRecordMac);
        }
        let text_len = body.len() - TAG_LEN;
        let mut tag = [0; TAG_LEN];
        tag.copy_from_slice(&body[text_len..]);
        let text = &mut body[..text_len];
        let verdict = match self.version {
            Version::Tls12 => {
                let ad = tls12_ad(self.sequence, header[0], text_len);
                self.cipher.open_record(&nonce, &ad, text, &tag)
            }
            Version::Tls13 => self.cipher.open_record(&nonce, header, text, &tag),
        };
        if verdict.is_err() {
            return Err(Error::BadRecordMac);
        }
        match self.version {
            Version::Tls12 => Ok((header[0], text_len)),
            Version::Tls13 => Ok(strip_padding(text)),
        }
    }

    fn explicit_len(&self) -> usize {
        explicit_len(self.version, self.family())
    }

    fn nonce(&self) -> Nonce {
        xor_sequence(&self.iv, self.sequence)
    }

    /// The IV that gives `nonce` here, by which an ideal world knows a stream. It is the sender's
    /// IV unless an explicit nonce was altered.
    fn stream_iv(&self, nonce: &Nonce) -> Nonce {
        xor_sequence(nonce, self.sequence)
    }

    /// The last number goes unused, so that the counter never has to wrap.
    fn next_sequence(&self) -> Result<u64, Error> {
        if self.sequence == u64::MAX {
            return Err(Error::SequenceExhausted);
        }
        Ok(self.sequence + 1)
    }

    /// For contracts.
    #[doc(hidden)]
    pub fn spec_iv(&self) -> Nonce {
        self.iv
    }

    /// For contracts.
    fn spec(&self) -> spec::Direction {
        let (version, iv, sequence) = (self.version, self.iv, self.sequence);
        spec::Direction {
            version,
            family: self.family(),
            key: self.cipher.spec_key(),
            aes_key: self.cipher.spec_aes_key(),
            iv,
            sequence,
        }
    }
}

impl<C> fmt::Debug for TrafficKey<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TrafficKey")
            .field("version", &self.version)
            .field("sequence", &self.sequence)
            .finish_non_exhaustive()
    }
}

/// For contracts.
fn verdict(result: Result<Opened, Error>) -> spec::Verdict {
    match result {
        Ok(opened) => spec::Verdict::Opened(opened.kind as u8, opened.len),
        Err(Error::BadRecordMac) => spec::Verdict::Forged,
        Err(_) => spec::Verdict::Refused,
    }
}

/// How much of the nonce starts a body.
pub(crate) fn explicit_len(version: Version, family: Family) -> usize {
    match (version, family) {
        (Version::Tls12, Family::AesGcm) => EXPLICIT_NONCE_LEN,
        _ => 0,
    }
}

/// RFC 8446, section 5.3; RFC 7905, section 2.
pub(crate) fn xor_sequence(iv: &Nonce, sequence: u64) -> Nonce {
    let sequence = sequence.to_be_bytes();
    let mut nonce = *iv;
    for i in 0..8 {
        nonce[NONCE_LEN - 8 + i] ^= sequence[i];
    }
    nonce
}

/// Finds the content type, which is the last byte that is not zero, and the content's length.
///
/// This branches on authenticated plaintext. Its time shows the length of the padding, and so of
/// the content, and nothing about the content's bytes (RFC 8446, appendix E.3).
fn strip_padding(text: &[u8]) -> (u8, usize) {
    ensures!(|(kind, len)| if kind == 0 {
        len == 0
    } else {
        len < text.len() && text[len] == kind
    });
    ensures!(|(kind, len)| forall(len + (kind != 0) as usize..text.len(), |i| text[i] == 0));
    let mut len = text.len();
    while len > 0 {
        invariant!(len <= text.len() && forall(len..text.len(), |i| text[i] == 0));
        len -= 1;
        if text[len] != 0 {
            return (text[len], len);
        }
    }
    (0, 0)
}
