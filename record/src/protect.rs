//! Sealing and opening one record: its header, nonce, padding and size limits.
//!
//! This module stays inside `lowc`'s subset, because the C library is generated from it.

use core::fmt;

use flagstone_aead::{Flag, Key, Log, NONCE_LEN, Nonce, TAG_LEN};
use lowstar::prelude::*;

use crate::cipher::Cipher;
use crate::error::Error;

/// The length of a record's header.
pub const HEADER_LEN: usize = 5;
/// The most content that one record carries (RFC 8446, section 5.1).
pub const MAX_CONTENT_LEN: usize = 1 << 14;
/// The longest record that either version lets through its header check. A receive buffer of this
/// size always suffices.
pub const MAX_RECORD_LEN: usize = HEADER_LEN + MAX_BODY_LEN_12;

/// RFC 5246, section 6.2.3.
const MAX_BODY_LEN_12: usize = MAX_CONTENT_LEN + 2048;
/// RFC 8446, section 5.2.
const MAX_BODY_LEN_13: usize = MAX_CONTENT_LEN + 256;
/// The version that both TLS 1.2 and TLS 1.3 put in a protected record's header.
const WIRE_VERSION: u16 = 0x0303;

/// A record's header: its outer type, the version, and the length of its body.
pub type Header = [u8; HEADER_LEN];

/// The protocol version, which sets the format of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Version {
    /// RFC 5246 with RFC 7905. The body is the content and a tag.
    Tls12,
    /// RFC 8446. The body is the content, its type, padding and a tag.
    Tls13,
}

/// What a record carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ContentType {
    /// Never protected in TLS 1.3.
    ChangeCipherSpec = 20,
    /// A level and a description.
    Alert = 21,
    /// Handshake messages, or parts of them.
    Handshake = 22,
    /// The application's bytes.
    ApplicationData = 23,
}

/// What an opened record holds. Its content starts right after the header.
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

impl Version {
    /// The length of the record that carries this much content and padding.
    pub fn sealed_len(self, content_len: usize, padding: usize) -> Result<usize, Error> {
        ensures!(|result| match result {
            Ok(len) => {
                content_len.int() + padding.int() <= MAX_CONTENT_LEN.int()
                    && (padding == 0 || self.type_len() > 0)
                    && len.int()
                        == content_len.int()
                            + padding.int()
                            + (HEADER_LEN + self.type_len() + TAG_LEN).int()
            }
            Err(_) => true,
        });
        if padding > 0 && self.type_len() == 0 {
            return Err(Error::PaddingUnsupported);
        }
        if content_len > MAX_CONTENT_LEN || padding > MAX_CONTENT_LEN - content_len {
            return Err(Error::RecordOverflow {
                len: content_len.saturating_add(padding),
                limit: MAX_CONTENT_LEN,
            });
        }
        Ok(HEADER_LEN + content_len + self.type_len() + padding + TAG_LEN)
    }

    /// Checks all that a header alone can show, and returns the length of its whole record.
    pub fn record_len(self, header: &Header) -> Result<usize, Error> {
        ensures!(|result| match result {
            Ok(len) => {
                len == HEADER_LEN + header[3] as usize * 256 + header[4] as usize
                    && len <= MAX_RECORD_LEN
                    && match self {
                        Self::Tls12 => header[1] == 3 && header[2] == 3,
                        Self::Tls13 => header[0] == 23,
                    }
            }
            Err(_) => true,
        });
        let kind = ContentType::from_byte(header[0])?;
        let version = u16::from_be_bytes([header[1], header[2]]);
        let len = u16::from_be_bytes([header[3], header[4]]) as usize;
        let limit = match (self, kind) {
            (Self::Tls12, _) if version != WIRE_VERSION => {
                return Err(Error::WrongVersion(version));
            }
            (Self::Tls12, _) => MAX_BODY_LEN_12,
            // TLS 1.3 gives the version no meaning, but the tag covers it.
            (Self::Tls13, ContentType::ApplicationData) => MAX_BODY_LEN_13,
            (Self::Tls13, ContentType::ChangeCipherSpec) => {
                return Err(Error::UnexpectedChangeCipherSpec);
            }
            (Self::Tls13, _) => return Err(Error::UnprotectedRecord(header[0])),
        };
        if len > limit {
            return Err(Error::RecordOverflow { len, limit });
        }
        Ok(HEADER_LEN + len)
    }

    /// The room that the content type takes inside the plaintext.
    pub(crate) fn type_len(self) -> usize {
        match self {
            Self::Tls12 => 0,
            Self::Tls13 => 1,
        }
    }

    /// RFC 8446, sections 5 and 5.4; RFC 5246, section 6.2.1.
    fn check_content(self, kind: ContentType, len: usize) -> Result<(), Error> {
        match (self, kind) {
            (Self::Tls13, ContentType::ChangeCipherSpec) => Err(Error::UnexpectedChangeCipherSpec),
            (_, ContentType::ApplicationData) => Ok(()),
            _ if len == 0 => Err(Error::EmptyRecord),
            _ => Ok(()),
        }
    }
}

impl ContentType {
    /// The type with this number.
    pub fn from_byte(byte: u8) -> Result<Self, Error> {
        match byte {
            20 => Ok(Self::ChangeCipherSpec),
            21 => Ok(Self::Alert),
            22 => Ok(Self::Handshake),
            23 => Ok(Self::ApplicationData),
            _ => Err(Error::UnknownContentType(byte)),
        }
    }
}

impl TrafficKey {
    /// A key for Flagstone's own cipher, at sequence number 0.
    pub fn new(version: Version, key: &[u8; 32], iv: &Nonce) -> Self {
        Self::with_cipher(version, Key::new(key), iv)
    }
}

impl<C: Cipher> TrafficKey<C> {
    /// A key for any cipher, such as an ideal one, at sequence number 0.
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

    /// Seals a record at the start of `buffer`, and returns its length.
    ///
    /// On entry the content is at `buffer[HEADER_LEN..]`, and the buffer has room for
    /// [`Version::sealed_len`] bytes. On failure nothing in it may be sent.
    #[track_caller]
    pub fn seal(
        &mut self,
        kind: ContentType,
        content_len: usize,
        padding: usize,
        buffer: &mut [u8],
    ) -> Result<usize, Error> {
        let needed = self.version.sealed_len(content_len, padding)?;
        if buffer.len() < needed {
            return Err(Error::BufferTooSmall { needed });
        }
        let header = self.seal_body(kind, content_len, &mut buffer[HEADER_LEN..needed])?;
        buffer[..HEADER_LEN].copy_from_slice(&header);
        Ok(needed)
    }

    /// Seals a record's body, and returns its header.
    ///
    /// On entry `body` holds the content, and then room for the type (TLS 1.3) and the tag. Any
    /// further room becomes padding. On failure nothing in it may be sent.
    #[track_caller]
    pub fn seal_body(
        &mut self,
        kind: ContentType,
        content_len: usize,
        body: &mut [u8],
    ) -> Result<Header, Error> {
        let needed = self.version.sealed_len(content_len, 0)? - HEADER_LEN;
        if body.len() < needed {
            return Err(Error::BufferTooSmall { needed });
        }
        self.version.sealed_len(content_len, body.len() - needed)?;
        self.version.check_content(kind, content_len)?;
        let next = self.next_sequence()?;

        let outer = match self.version {
            Version::Tls12 => kind,
            Version::Tls13 => ContentType::ApplicationData,
        };
        let header = header(outer as u8, body.len());
        if self.encrypt(&header, kind, content_len, body).is_err() {
            return Err(Error::CipherRefused);
        }
        self.sequence = next;
        Ok(header)
    }

    /// Opens one whole record in place. [`Version::record_len`] tells where a record ends.
    ///
    /// On success the content is at `record[HEADER_LEN..]`. On failure the buffer holds no
    /// plaintext, and the sequence number has not moved.
    pub fn open(&mut self, record: &mut [u8]) -> Result<Opened, Error> {
        if record.len() < HEADER_LEN {
            return Err(Error::LengthMismatch);
        }
        let mut header = [0; HEADER_LEN];
        header.copy_from_slice(&record[..HEADER_LEN]);
        self.open_body(&header, &mut record[HEADER_LEN..])
    }

    /// Like [`open`](Self::open), with the header apart. The content is at the start of `body`.
    pub fn open_body(&mut self, header: &Header, body: &mut [u8]) -> Result<Opened, Error> {
        if self.version.record_len(header)? - HEADER_LEN != body.len() {
            return Err(Error::LengthMismatch);
        }
        if body.len() < TAG_LEN {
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
        requires!(TAG_LEN <= body.len() && body.len() <= MAX_BODY_LEN_12);
        let (kind, len) = self.decrypt(header, body)?;
        let plaintext_len = body.len() - TAG_LEN;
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
        content_len: usize,
        body: &mut [u8],
    ) -> Result<(), flagstone_aead::Error> {
        requires!(content_len <= MAX_CONTENT_LEN && body.len() <= MAX_BODY_LEN_12);
        requires!(content_len + self.version.type_len() + TAG_LEN <= body.len());
        if <C::Flag as Flag>::STREAM
            && let Some(log) = self.cipher.ideal_log()
        {
            return log.write_record(
                &self.iv,
                self.sequence,
                header,
                kind as u8,
                content_len,
                body,
            );
        }
        let text_len = body.len() - TAG_LEN;
        let (text, tag_room) = body.split_at_mut(text_len);
        let tag = match self.version {
            Version::Tls12 => {
                let ad = tls12_ad(self.sequence, header[0], text_len);
                self.cipher.seal_text(&self.nonce(), &ad, text)?
            }
            Version::Tls13 => {
                text[content_len] = kind as u8;
                text[content_len + 1..].fill(0);
                self.cipher.seal_text(&self.nonce(), header, text)?
            }
        };
        tag_room.copy_from_slice(&tag);
        Ok(())
    }

    /// Returns the content's type, or 0 if it has none, and its length.
    fn decrypt(&self, header: &Header, body: &mut [u8]) -> Result<(u8, usize), Error> {
        requires!(TAG_LEN <= body.len() && body.len() <= MAX_BODY_LEN_12);
        if <C::Flag as Flag>::STREAM
            && let Some(log) = self.cipher.ideal_log()
        {
            let entry = log.read_record(&self.iv, self.sequence, header, body);
            return entry.ok_or(Error::BadRecordMac);
        }
        let text_len = body.len() - TAG_LEN;
        let mut tag = [0; TAG_LEN];
        tag.copy_from_slice(&body[text_len..]);
        let text = &mut body[..text_len];
        let verdict = match self.version {
            Version::Tls12 => {
                let ad = tls12_ad(self.sequence, header[0], text_len);
                self.cipher.open_text(&self.nonce(), &ad, text, &tag)
            }
            Version::Tls13 => self.cipher.open_text(&self.nonce(), header, text, &tag),
        };
        if verdict.is_err() {
            return Err(Error::BadRecordMac);
        }
        match self.version {
            Version::Tls12 => Ok((header[0], text_len)),
            Version::Tls13 => Ok(strip_padding(text)),
        }
    }

    /// RFC 8446, section 5.3; RFC 7905, section 2.
    fn nonce(&self) -> Nonce {
        let sequence = self.sequence.to_be_bytes();
        let mut nonce = self.iv;
        for i in 0..8 {
            nonce[NONCE_LEN - 8 + i] ^= sequence[i];
        }
        nonce
    }

    /// The last number goes unused, so that the counter never has to wrap.
    fn next_sequence(&self) -> Result<u64, Error> {
        if self.sequence == u64::MAX {
            return Err(Error::SequenceExhausted);
        }
        Ok(self.sequence + 1)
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

fn header(kind: u8, len: usize) -> Header {
    requires!(len <= MAX_BODY_LEN_12);
    let version = WIRE_VERSION.to_be_bytes();
    let length = (len as u16).to_be_bytes();
    [kind, version[0], version[1], length[0], length[1]]
}

/// RFC 5246, section 6.2.3.3: the sequence number, then a header with the plaintext's length.
fn tls12_ad(sequence: u64, kind: u8, text_len: usize) -> [u8; 8 + HEADER_LEN] {
    requires!(text_len <= MAX_BODY_LEN_12);
    let mut ad = [0; 8 + HEADER_LEN];
    ad[..8].copy_from_slice(&sequence.to_be_bytes());
    ad[8..].copy_from_slice(&header(kind, text_len));
    ad
}

/// Finds the content type, which is the last byte that is not zero, and the content's length.
///
/// This branches on authenticated plaintext. Its time shows the length of the padding, and so of
/// the content, and nothing about the content's bytes (RFC 8446, appendix E.3).
fn strip_padding(text: &[u8]) -> (u8, usize) {
    ensures!(|(kind, len)| kind == 0 || len < text.len() && text[len] == kind);
    ensures!(|(kind, len)| kind == 0 || forall(len + 1..text.len(), |i| text[i] == 0));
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
