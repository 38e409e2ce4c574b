//! The form of a record: its header, its types and its size limits.
//!
//! This module stays inside `lowc`'s subset, because the C library is generated from it.

use flagstone_aead::TAG_LEN;
use lowstar::prelude::*;

use crate::error::Error;
use crate::spec;

/// The length of a record's header.
pub const HEADER_LEN: usize = 5;
/// The most content that one record carries (RFC 8446, section 5.1).
pub const MAX_CONTENT_LEN: usize = 1 << 14;
/// The longest record that either version lets through its header check. A receive buffer of this
/// size always suffices.
pub const MAX_RECORD_LEN: usize = HEADER_LEN + MAX_BODY_LEN_12;

/// RFC 5246, section 6.2.3.
pub(crate) const MAX_BODY_LEN_12: usize = MAX_CONTENT_LEN + 2048;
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
    /// RFC 5246. The body is the content and a tag, after 8 bytes of the nonce with AES-GCM.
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

impl Version {
    /// The length of the record that carries this much content and padding under
    /// ChaCha20-Poly1305. [`TrafficKey::sealed_len`](crate::TrafficKey::sealed_len) serves every
    /// cipher.
    pub fn sealed_len(self, content_len: usize, padding: usize) -> Result<usize, Error> {
        ensures!(|result| match result {
            Ok(len) => {
                spec::fits(self, content_len, padding)
                    && len == HEADER_LEN + content_len + self.type_len() + padding + TAG_LEN
            }
            Err(error) =>
                !spec::fits(self, content_len, padding) && !matches!(error, Error::CipherRefused),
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
            Ok(len) => spec::is_header(self, header) && len == HEADER_LEN + spec::body_len(header),
            Err(Error::BadRecordMac | Error::NoKey) => false,
            Err(_) => !spec::is_header(self, header),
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
    pub(crate) fn check_content(self, kind: ContentType, len: usize) -> Result<(), Error> {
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
        ensures!(|result| match result {
            Ok(kind) => kind as u8 == byte,
            Err(error) => !spec::is_type(byte) && error == Error::UnknownContentType(byte),
        });
        match byte {
            20 => Ok(Self::ChangeCipherSpec),
            21 => Ok(Self::Alert),
            22 => Ok(Self::Handshake),
            23 => Ok(Self::ApplicationData),
            _ => Err(Error::UnknownContentType(byte)),
        }
    }
}

/// The header that starts `record`.
#[doc(hidden)]
pub fn header_of(record: &[u8]) -> Header {
    [record[0], record[1], record[2], record[3], record[4]]
}

pub(crate) fn header(kind: u8, len: usize) -> Header {
    requires!(len <= MAX_BODY_LEN_12);
    let version = WIRE_VERSION.to_be_bytes();
    let length = (len as u16).to_be_bytes();
    [kind, version[0], version[1], length[0], length[1]]
}

/// RFC 5246, section 6.2.3.3: the sequence number, then a header with the plaintext's length.
pub(crate) fn tls12_ad(sequence: u64, kind: u8, text_len: usize) -> [u8; 8 + HEADER_LEN] {
    requires!(text_len <= MAX_BODY_LEN_12);
    let mut ad = [0; 8 + HEADER_LEN];
    ad[..8].copy_from_slice(&sequence.to_be_bytes());
    ad[8..].copy_from_slice(&header(kind, text_len));
    ad
}
