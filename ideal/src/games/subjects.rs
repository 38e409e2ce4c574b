//! What the games ask of a subject, and the subjects that come ready.

pub(super) mod library;
pub(super) mod loaded;
pub(super) mod process;
pub(super) mod program;
mod records;
mod rust;
mod slot;

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Cipher;
pub(super) use records::Framed;
pub use records::TlsRecords;
pub use rust::{Flagstone, FlagstoneCipher, RustCrypto, RustCrypto05};

/// An AEAD whose ciphertext is as long as its plaintext. The slices have the [`Sizes`] it states.
pub trait Aead {
    /// The lengths of its keys, nonces and tags.
    fn sizes(&self) -> Sizes;

    /// Whether it takes associated data. If not, as with secretbox, `ad` is always empty.
    fn takes_ad(&self) -> bool {
        true
    }

    /// Encrypts `text` in place, and writes the tag.
    fn seal(
        &mut self,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        text: &mut [u8],
        tag: &mut [u8],
    ) -> Result<(), Failure>;

    /// Decrypts `text` in place, and says whether the tag was good. If it was not, leave `text` as
    /// a caller would find it: the adversary sees it.
    fn open(
        &mut self,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        text: &mut [u8],
        tag: &[u8],
    ) -> Result<bool, Failure>;

    /// The record layer for the stream games. By default the games build one over this AEAD, in
    /// the manner of TLS 1.3.
    fn record_layer(&self) -> Option<Box<dyn RecordLayer>> {
        None
    }
}

/// One direction of a reliable, ordered channel: its writer and its reader.
///
/// Contents have 1 to 1,000 bytes, and each makes one record, with a tag of at least 4 bytes.
pub trait RecordLayer {
    /// The bytes of secret that [`connect`](Self::connect) takes, with any IV.
    fn key_len(&self) -> usize;

    /// The length up to which padding makes all contents look alike, or 0 if there is none.
    fn hidden_len(&self) -> usize {
        0
    }

    /// Starts a new writer and a new reader.
    fn connect(&mut self, key: &[u8]) -> Result<(), Failure>;

    /// Returns the record that carries `content`.
    fn write(&mut self, content: &[u8]) -> Result<Vec<u8>, Failure>;

    /// Returns the record that ends the stream.
    fn close(&mut self) -> Result<Vec<u8>, Failure>;

    /// Gives the reader what should be exactly one record.
    fn read(&mut self, record: &[u8]) -> Result<Delivery, Failure>;

    /// Tells the reader that no more will come. Returns whether it takes the stream for complete.
    fn end(&mut self) -> Result<bool, Failure>;
}

/// What a reader made of a record.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delivery {
    /// It gave this content to the application.
    Data(Vec<u8>),
    /// It took the record for the end of the stream.
    Closed,
    /// It delivered nothing.
    Rejected,
}

/// An AEAD's lengths, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sizes {
    /// From 8 to 256.
    pub key: usize,
    /// From 4 to 256.
    pub nonce: usize,
    /// From 4 to 256.
    pub tag: usize,
}

impl Sizes {
    /// ChaCha20-Poly1305's and AES-256-GCM's: 32, 12 and 16.
    pub const IETF: Self = Self::new(32, 12, 16);

    /// These lengths.
    pub const fn new(key: usize, nonce: usize, tag: usize) -> Self {
        Self { key, nonce, tag }
    }

    pub(super) fn of(cipher: Cipher) -> Self {
        Self::new(cipher.key_len(), cipher.nonce_len(), flagstone_aead::TAG_LEN)
    }

    pub(super) fn check(self) -> Result<(), Failure> {
        check_size("keys", self.key, 8)?;
        check_size("nonces", self.nonce, 4)?;
        check_size("tags", self.tag, 4)
    }
}

/// Below the least size luck is too strong to tell from a break.
pub(super) fn check_size(what: &str, len: usize, least: usize) -> Result<(), Failure> {
    if (least..=256).contains(&len) {
        return Ok(());
    }
    Err(Failure::Unusable(format!("the games take {what} of {least} to 256 bytes, not {len}")))
}

/// How a subject failed to play. Each variant holds the details.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", content = "detail", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Failure {
    /// It returned an error for a valid call.
    Refused(String),
    /// It panicked, or its process ended.
    Crashed(String),
    /// A call did not return in time.
    Hung(String),
    /// Its answer was not one that the interface allows.
    Nonsense(String),
    /// It could not be started, or the settings do not fit it.
    Unusable(String),
}

impl Failure {
    /// A refusal, for `map_err`.
    pub fn refused(error: impl fmt::Display) -> Self {
        Self::Refused(printable(&error.to_string()))
    }
}

/// The start of a subject's own words, made safe for a terminal.
pub(super) fn printable(text: &str) -> String {
    let mut shown = String::new();
    for (count, c) in text.trim().chars().enumerate() {
        match c {
            _ if count == 200 => return shown + "…",
            '"' | '\'' | '\\' => shown.push(c),
            _ => shown.extend(c.escape_debug()),
        }
    }
    shown
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused(detail) => write!(f, "the subject refused a valid call: {detail}"),
            Self::Crashed(detail) => write!(f, "the subject crashed: {detail}"),
            Self::Hung(detail) => write!(f, "the subject hung: {detail}"),
            Self::Nonsense(detail) => write!(f, "the subject answered nonsense: {detail}"),
            Self::Unusable(detail) => f.write_str(detail),
        }
    }
}

impl std::error::Error for Failure {}

impl fmt::Display for Sizes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-byte key, {}-byte nonce, {}-byte tag", self.key, self.nonce, self.tag)
    }
}
