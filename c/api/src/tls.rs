//! TLS 1.2 and 1.3 records under ChaCha20-Poly1305, and what every cipher shares.

use flagstone_record::spec::{self, Direction, Verdict};
use flagstone_record::{
    Alert, ContentType, Error, Family, Header, RecordCipher, TrafficKey, Version,
};
use lowstar::ensures;

use crate::aead::NONCE_LEN;
use crate::key::{KEY_LEN, Key, key_init, key_wipe};
use crate::status::*;

/// TLS 1.2, with RFC 5288 and RFC 7905.
pub const TLS_1_2: u16 = 0x0303;
/// TLS 1.3 (RFC 8446).
pub const TLS_1_3: u16 = 0x0304;

/// The content type of ChangeCipherSpec, which only TLS 1.2 protects.
pub const TLS_CHANGE_CIPHER_SPEC: u8 = 20;
/// The content type of alerts.
pub const TLS_ALERT: u8 = 21;
/// The content type of handshake messages.
pub const TLS_HANDSHAKE: u8 = 22;
/// The content type of the application's bytes.
pub const TLS_APPLICATION_DATA: u8 = 23;

/// The bytes in a record's header.
pub const TLS_HEADER_LEN: usize = flagstone_record::HEADER_LEN;
/// The most content that one record carries, with its padding.
pub const TLS_MAX_CONTENT_LEN: usize = flagstone_record::MAX_CONTENT_LEN;
/// A buffer of this size holds any record.
pub const TLS_MAX_RECORD_LEN: usize = flagstone_record::MAX_RECORD_LEN;

/// The ChaCha20-Poly1305 key, IV and sequence number of one direction of a TLS connection, which the
/// caller allocates. Its fields are private, and its size never changes. Use each only to seal or
/// only to open, on one thread at a time, and never seal with a copy.
pub struct TlsKey {
    sequence: u64,
    version: u16,
    iv: [u8; NONCE_LEN],
    key: Key,
}

/// Makes a key from the output of a handshake. `version` is FLAGSTONE_TLS_1_2 or FLAGSTONE_TLS_1_3.
///
/// `sequence` is the number of the next record: 0, unless this key takes over from another record
/// layer. Sealing twice at one number exposes plaintext and allows forgeries.
#[must_use]
pub fn tls_key_init(
    key: &mut TlsKey,
    version: u16,
    bytes: &[u8; KEY_LEN],
    iv: &[u8; NONCE_LEN],
    sequence: u64,
) -> i32 {
    ensures!(|status| if version == TLS_1_2 || version == TLS_1_3 {
        (status, key.key.ready, key.version, key.sequence) == (OK, true, version, sequence)
            && equal(&key.key.bytes, bytes)
            && equal(&key.iv, iv)
    } else {
        status == ERROR_BAD_ARGUMENT && is_wiped(key)
    });
    if version != TLS_1_2 && version != TLS_1_3 {
        tls_key_wipe(key);
        return ERROR_BAD_ARGUMENT;
    }
    key.sequence = sequence;
    key.version = version;
    key.iv.copy_from_slice(iv);
    key_init(&mut key.key, bytes);
    OK
}

/// Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY.
pub fn tls_key_wipe(key: &mut TlsKey) {
    ensures!(|()| is_wiped(key));
    lowstar::wipe(&mut key.iv);
    key_wipe(&mut key.key);
}

/// The sequence number of the next record.
pub fn tls_sequence(key: &TlsKey) -> u64 {
    ensures!(|sequence| sequence == key.sequence);
    key.sequence
}

/// Seals one record in place, at the start of `buffer`, and writes its length to `record_len`.
///
/// On entry the content is at buffer + FLAGSTONE_TLS_HEADER_LEN. The record is 21 bytes longer than
/// its content in TLS 1.2, which takes no padding, and 22 + padding in TLS 1.3. On failure
/// `record_len` is 0, and the buffer and the sequence number are unchanged.
#[must_use]
pub fn tls_seal(
    key: &mut TlsKey,
    content_type: u8,
    content_len: usize,
    padding: usize,
    buffer: &mut [u8],
    record_len: &mut usize,
) -> i32 {
    ensures!(|status| key.sequence == old(key.sequence) + (status == OK) as u64);
    ensures!(|status| status == OK || *record_len == 0);
    ensures!(|status| if key.key.ready {
        let (before, len) = (direction(old(&*key)), *record_len);
        before.seals(content_type, content_len, padding, old(&*buffer), buffer, sealed(status, len))
    } else {
        status == ERROR_NO_KEY && equal(buffer, old(&*buffer))
    });
    *record_len = 0;
    if !key.key.ready {
        return ERROR_NO_KEY;
    }
    let mut traffic = traffic_key(key);
    let status = seal_with(&mut traffic, content_type, content_len, padding, buffer, record_len);
    key.sequence = traffic.sequence();
    status
}

/// Checks all that a header alone can show, and writes the length of its whole record, header
/// included, to `record_len`. On failure that is 0.
#[must_use]
pub fn tls_record_len(key: &TlsKey, header: &[u8; TLS_HEADER_LEN], record_len: &mut usize) -> i32 {
    ensures!(|status| is_measured(version(key), key.key.ready, header, *record_len, status));
    *record_len = 0;
    if !key.key.ready {
        return ERROR_NO_KEY;
    }
    measure(version(key), header, record_len)
}

/// Opens exactly one record in place, and writes its true type and the length of its content.
///
/// On success the content is at record + FLAGSTONE_TLS_HEADER_LEN. On failure the type and length
/// are 0, the record holds no plaintext, and the sequence number has not moved: send the alert that
/// flagstone_tls_alert_for gives, and close the connection.
#[must_use]
pub fn tls_open(
    key: &mut TlsKey,
    record: &mut [u8],
    content_type: &mut u8,
    content_len: &mut usize,
) -> i32 {
    ensures!(|status| key.sequence == old(key.sequence) + (status == OK) as u64);
    ensures!(|status| status == OK || (*content_type, *content_len) == (0, 0));
    ensures!(|status| if key.key.ready {
        let before = direction(old(&*key));
        before.opens(old(&*record), record, verdict(status, *content_type, *content_len))
    } else {
        status == ERROR_NO_KEY && equal(record, old(&*record))
    });
    *content_type = 0;
    *content_len = 0;
    if !key.key.ready {
        return ERROR_NO_KEY;
    }
    let mut traffic = traffic_key(key);
    let status = open_with(&mut traffic, record, content_type, content_len);
    key.sequence = traffic.sequence();
    status
}

/// The description of the fatal alert to send when a record is refused with this status.
pub fn tls_alert_for(status: i32) -> u8 {
    match status {
        ERROR_BAD_TAG => Alert::BAD_RECORD_MAC.0,
        ERROR_RECORD_OVERFLOW => Alert::RECORD_OVERFLOW.0,
        ERROR_UNEXPECTED_RECORD => Alert::UNEXPECTED_MESSAGE.0,
        ERROR_RECORD_VERSION => Alert::PROTOCOL_VERSION.0,
        _ => Alert::INTERNAL_ERROR.0,
    }
}

fn version(key: &TlsKey) -> Version {
    if key.version == TLS_1_2 { Version::Tls12 } else { Version::Tls13 }
}

pub(crate) fn measure(version: Version, header: &Header, record_len: &mut usize) -> i32 {
    match version.record_len(header) {
        Ok(len) => {
            *record_len = len;
            OK
        }
        Err(error) => record_status(error),
    }
}

pub(crate) fn seal_with<C: RecordCipher>(
    key: &mut TrafficKey<C>,
    content_type: u8,
    content_len: usize,
    padding: usize,
    buffer: &mut [u8],
    record_len: &mut usize,
) -> i32 {
    let Ok(kind) = ContentType::from_byte(content_type) else {
        return ERROR_UNEXPECTED_RECORD;
    };
    match key.seal(kind, content_len, padding, buffer) {
        Ok(len) => {
            *record_len = len;
            OK
        }
        Err(error) => record_status(error),
    }
}

pub(crate) fn open_with<C: RecordCipher>(
    key: &mut TrafficKey<C>,
    record: &mut [u8],
    content_type: &mut u8,
    content_len: &mut usize,
) -> i32 {
    match key.open(record) {
        Ok(opened) => {
            *content_type = opened.kind as u8;
            *content_len = opened.len;
            OK
        }
        Err(error) => record_status(error),
    }
}

fn traffic_key(key: &TlsKey) -> TrafficKey {
    let mut traffic = TrafficKey::new(version(key), &key.key.bytes, &key.iv);
    traffic.dangerous_set_sequence(key.sequence);
    traffic
}

pub(crate) fn status_of(result: Result<(), Error>) -> i32 {
    match result {
        Ok(()) => OK,
        Err(error) => record_status(error),
    }
}

pub(crate) fn record_status(error: Error) -> i32 {
    match error {
        Error::BadRecordMac => ERROR_BAD_TAG,
        Error::BufferTooSmall { .. } => ERROR_BUFFER_TOO_SMALL,
        Error::LengthMismatch
        | Error::PaddingUnsupported
        | Error::KeyLength { .. }
        | Error::RecordSizeLimitTooSmall(_) => ERROR_BAD_ARGUMENT,
        Error::HandshakeTooLong { .. }
        | Error::KeyUpdateValue(_)
        | Error::KeyUpdateLength(_)
        | Error::HelloRequestLength(_)
        | Error::AlertLength(_)
        | Error::AlertLevel(_) => ERROR_BAD_MESSAGE,
        Error::PeerAlert(_) => ERROR_PEER_ALERT,
        Error::Truncated => ERROR_TRUNCATED,
        Error::Closed | Error::Aborted(_) => ERROR_CLOSED,
        Error::NoNextKey => ERROR_NO_NEXT_KEY,
        Error::NoKey => ERROR_NO_KEY,
        Error::CipherRefused => ERROR_TEXT_TOO_LONG,
        Error::RecordOverflow { .. } => ERROR_RECORD_OVERFLOW,
        Error::WrongVersion(_) => ERROR_RECORD_VERSION,
        Error::SequenceExhausted | Error::RecordLimit(_) => ERROR_SEQUENCE_EXHAUSTED,
        _ => ERROR_UNEXPECTED_RECORD,
    }
}

// What follows serves contracts.

fn direction(key: &TlsKey) -> Direction {
    let (family, iv, sequence) = (Family::ChaCha20Poly1305, key.iv, key.sequence);
    Direction { version: version(key), family, key: key.key.bytes, aes_key: None, iv, sequence }
}

pub(crate) fn is_measured(
    version: Version,
    ready: bool,
    header: &Header,
    len: usize,
    status: i32,
) -> bool {
    (status == ERROR_NO_KEY) != ready
        && if ready && spec::is_header(version, header) {
            status == OK && len == TLS_HEADER_LEN + spec::body_len(header)
        } else {
            status != OK && len == 0
        }
}

pub(crate) fn sealed(status: i32, record_len: usize) -> Option<usize> {
    if status == OK { Some(record_len) } else { None }
}

pub(crate) fn verdict(status: i32, content_type: u8, content_len: usize) -> Verdict {
    match status {
        OK => Verdict::Opened(content_type, content_len),
        ERROR_BAD_TAG => Verdict::Forged,
        _ => Verdict::Refused,
    }
}

fn is_wiped(key: &TlsKey) -> bool {
    !key.key.ready && key.key.bytes == [0; KEY_LEN] && key.iv == [0; NONCE_LEN]
}
