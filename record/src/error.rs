//! Everything that can go wrong, and the alert that each failure calls for.

use core::fmt;

use crate::alert::Alert;

/// Why a record could not be read or written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The record was altered, replayed, reordered or follows a dropped one.
    BadRecordMac,
    /// A record, or the plaintext in it, is too long.
    RecordOverflow {
        /// Its length.
        len: usize,
        /// The most that is allowed.
        limit: usize,
    },
    /// A content type that TLS does not define.
    UnknownContentType(u8),
    /// A TLS 1.3 record whose outer type is not application data.
    UnprotectedRecord(u8),
    /// A TLS 1.3 inner plaintext that is empty or all zeros.
    MissingContentType,
    /// A handshake or alert record with no content.
    EmptyRecord,
    /// A ChangeCipherSpec that is encrypted, malformed or late.
    UnexpectedChangeCipherSpec,
    /// Application data before the handshake finished.
    DataDuringHandshake,
    /// Another record between the fragments of a TLS 1.3 handshake message.
    InterleavedHandshake,
    /// A handshake message of this type, which may not be sent to us now.
    UnexpectedHandshake(u8),
    /// A handshake message longer than we will reassemble.
    HandshakeTooLong {
        /// The length of its body.
        len: usize,
        /// The most that is allowed.
        limit: usize,
    },
    /// A message that changes the key does not end its record.
    KeyChangeInsideRecord,
    /// A KeyUpdate with this value, which is neither 0 nor 1.
    KeyUpdateValue(u8),
    /// A KeyUpdate with a body of this length, not 1.
    KeyUpdateLength(usize),
    /// A HelloRequest with a body of this length, not 0.
    HelloRequestLength(usize),
    /// A TLS 1.3 alert of this length, not 2.
    AlertLength(usize),
    /// A TLS 1.2 alert with this level, which is neither warning nor fatal.
    AlertLevel(u8),
    /// A TLS 1.2 record that carries this other version.
    WrongVersion(u16),
    /// More than this many records in a row carried no application data.
    TooManyIdleRecords(u32),
    /// The peer sent this fatal alert.
    PeerAlert(Alert),
    /// The stream ended without close_notify.
    Truncated,
    /// The key has used all its sequence numbers.
    SequenceExhausted,
    /// A key change has no next key of the connection's version. TLS 1.2 has no KeyUpdate.
    NoNextKey,
    /// The cipher refused to seal, as an ideal one does when a nonce repeats.
    CipherRefused,
    /// The stack ended the connection with this alert.
    Aborted(Alert),
    /// A write after close_notify.
    Closed,
    /// The buffer cannot hold the next record. Nothing was lost: call again with more room.
    BufferTooSmall {
        /// The room that the record takes.
        needed: usize,
    },
    /// The buffer is not exactly as long as the record in it.
    LengthMismatch,
    /// Padding was asked of TLS 1.2, which has none.
    PaddingUnsupported,
    /// A record_size_limit of this value, which is under RFC 8449's minimum of 64.
    RecordSizeLimitTooSmall(u16),
    /// The key has sealed this many records, and its cipher is not safe for more.
    RecordLimit(u64),
    /// A key or a traffic secret whose length is not its suite's.
    KeyLength {
        /// Its length.
        len: usize,
        /// The length that the suite takes.
        needed: usize,
    },
    /// The key was wiped, or never set.
    NoKey,
}

impl Error {
    /// The fatal alert that the peer should be sent, if any.
    pub fn alert(&self) -> Option<Alert> {
        match *self {
            Self::BadRecordMac => Some(Alert::BAD_RECORD_MAC),
            Self::RecordOverflow { .. } => Some(Alert::RECORD_OVERFLOW),
            Self::UnknownContentType(_)
            | Self::UnprotectedRecord(_)
            | Self::MissingContentType
            | Self::EmptyRecord
            | Self::UnexpectedChangeCipherSpec
            | Self::DataDuringHandshake
            | Self::InterleavedHandshake
            | Self::UnexpectedHandshake(_)
            | Self::KeyChangeInsideRecord
            | Self::TooManyIdleRecords(_) => Some(Alert::UNEXPECTED_MESSAGE),
            Self::KeyUpdateValue(_)
            | Self::AlertLevel(_)
            | Self::HandshakeTooLong { .. }
            | Self::RecordSizeLimitTooSmall(_) => Some(Alert::ILLEGAL_PARAMETER),
            Self::KeyUpdateLength(_) | Self::HelloRequestLength(_) | Self::AlertLength(_) => {
                Some(Alert::DECODE_ERROR)
            }
            Self::WrongVersion(_) => Some(Alert::PROTOCOL_VERSION),
            Self::SequenceExhausted
            | Self::RecordLimit(_)
            | Self::NoNextKey
            | Self::CipherRefused => Some(Alert::INTERNAL_ERROR),
            Self::Aborted(alert) => Some(alert),
            Self::PeerAlert(_)
            | Self::Truncated
            | Self::Closed
            | Self::BufferTooSmall { .. }
            | Self::LengthMismatch
            | Self::KeyLength { .. }
            | Self::NoKey
            | Self::PaddingUnsupported => None,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::BadRecordMac => {
                f.write_str("a record was altered, replayed, dropped or reordered")
            }
            Self::RecordOverflow { len, limit } => {
                write!(f, "a record of {len} bytes is over the limit of {limit}")
            }
            Self::UnknownContentType(kind) => write!(f, "unknown content type {kind}"),
            Self::UnprotectedRecord(kind) => write!(f, "an unprotected record of type {kind}"),
            Self::MissingContentType => f.write_str("a record holds no content type"),
            Self::EmptyRecord => f.write_str("an empty handshake or alert record"),
            Self::UnexpectedChangeCipherSpec => {
                f.write_str("a ChangeCipherSpec that is encrypted, malformed or late")
            }
            Self::DataDuringHandshake => f.write_str("application data during the handshake"),
            Self::InterleavedHandshake => f.write_str("a record interrupts a handshake message"),
            Self::UnexpectedHandshake(kind) => {
                write!(f, "an unexpected handshake message of type {kind}")
            }
            Self::HandshakeTooLong { len, limit } => {
                write!(f, "a handshake message of {len} bytes is over the limit of {limit}")
            }
            Self::KeyChangeInsideRecord => f.write_str("a key change does not end its record"),
            Self::KeyUpdateValue(value) => write!(f, "a KeyUpdate holds {value}, not 0 or 1"),
            Self::KeyUpdateLength(len) => write!(f, "a KeyUpdate has {len} bytes, not 1"),
            Self::HelloRequestLength(len) => write!(f, "a HelloRequest has {len} bytes, not 0"),
            Self::AlertLength(len) => write!(f, "an alert has {len} bytes, not 2"),
            Self::AlertLevel(level) => write!(f, "an alert has level {level}, not 1 or 2"),
            Self::WrongVersion(version) => write!(f, "a TLS 1.2 record has version {version:#06x}"),
            Self::TooManyIdleRecords(limit) => {
                write!(f, "over {limit} records in a row carried no application data")
            }
            Self::PeerAlert(alert) => write!(f, "the peer sent the alert {alert}"),
            Self::Truncated => {
                f.write_str("the stream ended without close_notify, so data may be missing")
            }
            Self::SequenceExhausted => f.write_str("the key has used all its sequence numbers"),
            Self::RecordLimit(limit) => write!(
                f,
                "the key has reached its cipher's limit of {limit} records, and was not updated: \
                 make a new connection"
            ),
            Self::NoNextKey => f.write_str(
                "a key change needs a next key of the same version, and a KeyUpdate TLS 1.3",
            ),
            Self::KeyLength { len, needed } => {
                write!(f, "a key or secret has {len} bytes, and its suite takes {needed}")
            }
            Self::NoKey => f.write_str("the key was wiped, or never set"),
            Self::CipherRefused => f.write_str("the cipher refused to seal the record"),
            Self::Aborted(alert) => write!(f, "the connection was aborted with {alert}"),
            Self::Closed => f.write_str("close_notify was sent, so nothing more can be written"),
            Self::BufferTooSmall { needed } => {
                write!(f, "the buffer needs room for {needed} bytes")
            }
            Self::LengthMismatch => f.write_str("the buffer is not as long as its record"),
            Self::PaddingUnsupported => f.write_str("TLS 1.2 records cannot be padded"),
            Self::RecordSizeLimitTooSmall(limit) => {
                write!(f, "a record_size_limit of {limit} is under the minimum of 64")
            }
        }
    }
}

impl core::error::Error for Error {}
