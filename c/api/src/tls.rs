//! TLS 1.2 and 1.3 records.

use flagstone_record::{Alert, ContentType, Error, TrafficKey, Version};
use lowstar::ensures;

use crate::aead::{NONCE_LEN, TAG_LEN};
use crate::key::{KEY_LEN, Key, key_init, key_wipe};
use crate::spec::Message;
use crate::status::*;

/// TLS 1.2, with RFC 7905.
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

/// The key, IV and sequence number of one direction of a TLS connection, which the caller
/// allocates. Its fields are private, and its size never changes. Use each only to seal or only to
/// open, on one thread at a time, and never seal with a copy.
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
pub fn tls_key_init(
    key: &mut TlsKey,
    version: u16,
    bytes: &[u8; KEY_LEN],
    iv: &[u8; NONCE_LEN],
    sequence: u64,
) -> i32 {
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
    lowstar::wipe(&mut key.iv);
    key_wipe(&mut key.key);
}

/// The sequence number of the next record.
pub fn tls_sequence(key: &TlsKey) -> u64 {
    key.sequence
}

/// Seals one record in place, at the start of `buffer`, and writes its length to `record_len`.
///
/// On entry the content is at buffer + FLAGSTONE_TLS_HEADER_LEN. The record is 21 bytes longer than
/// its content in TLS 1.2, which takes no padding, and 22 + padding in TLS 1.3. On failure
/// `record_len` is 0, and nothing may be sent.
pub fn tls_seal(
    key: &mut TlsKey,
    content_type: u8,
    content_len: usize,
    padding: usize,
    buffer: &mut [u8],
    record_len: &mut usize,
) -> i32 {
    ensures!(|status| key.sequence == old(key.sequence) + (status == OK) as u64);
    ensures!(|status| status != OK || {
        let content = &old(&*buffer)[TLS_HEADER_LEN..][..content_len];
        let overhead = TLS_HEADER_LEN + (key.version != TLS_1_2) as usize + TAG_LEN;
        *record_len == content_len + padding + overhead
            && message(old(&*key), content_type, content).seals_as(&buffer[..*record_len])
    });
    *record_len = 0;
    if !key.key.ready {
        return ERROR_NO_KEY;
    }
    let Ok(kind) = ContentType::from_byte(content_type) else {
        return ERROR_UNEXPECTED_RECORD;
    };
    let mut traffic = traffic_key(key);
    match traffic.seal(kind, content_len, padding, buffer) {
        Ok(len) => {
            key.sequence = traffic.sequence();
            *record_len = len;
            OK
        }
        Err(error) => record_status(error),
    }
}

/// Checks all that a header alone can show, and writes the length of its whole record, header
/// included, to `record_len`. On failure that is 0.
pub fn tls_record_len(key: &TlsKey, header: &[u8; TLS_HEADER_LEN], record_len: &mut usize) -> i32 {
    *record_len = 0;
    if !key.key.ready {
        return ERROR_NO_KEY;
    }
    match version(key).record_len(header) {
        Ok(len) => {
            *record_len = len;
            OK
        }
        Err(error) => record_status(error),
    }
}

/// Opens exactly one record in place, and writes its true type and the length of its content.
///
/// On success the content is at record + FLAGSTONE_TLS_HEADER_LEN. On failure the type and length
/// are 0, the record holds no plaintext, and the sequence number has not moved: send the alert that
/// flagstone_tls_alert_for gives, and close the connection.
pub fn tls_open(
    key: &mut TlsKey,
    record: &mut [u8],
    content_type: &mut u8,
    content_len: &mut usize,
) -> i32 {
    ensures!(|status| key.sequence == old(key.sequence) + (status == OK) as u64);
    ensures!(|status| status != OK || {
        let content = &record[TLS_HEADER_LEN..][..*content_len];
        message(old(&*key), *content_type, content).opens_from(old(&*record))
    });
    *content_type = 0;
    *content_len = 0;
    if !key.key.ready {
        return ERROR_NO_KEY;
    }
    let mut traffic = traffic_key(key);
    match traffic.open(record) {
        Ok(opened) => {
            key.sequence = traffic.sequence();
            *content_type = opened.kind as u8;
            *content_len = opened.len;
            OK
        }
        Err(error) => record_status(error),
    }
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

fn traffic_key(key: &TlsKey) -> TrafficKey {
    let mut traffic = TrafficKey::new(version(key), &key.key.bytes, &key.iv);
    traffic.dangerous_set_sequence(key.sequence);
    traffic
}

/// For contracts.
fn message<'a>(key: &TlsKey, kind: u8, content: &'a [u8]) -> Message<'a> {
    let is_tls13 = key.version != TLS_1_2;
    Message { is_tls13, key: key.key.bytes, iv: key.iv, sequence: key.sequence, kind, content }
}

fn record_status(error: Error) -> i32 {
    match error {
        Error::BadRecordMac => ERROR_BAD_TAG,
        Error::BufferTooSmall { .. } => ERROR_BUFFER_TOO_SMALL,
        Error::LengthMismatch | Error::PaddingUnsupported => ERROR_BAD_ARGUMENT,
        Error::RecordOverflow { .. } => ERROR_RECORD_OVERFLOW,
        Error::WrongVersion(_) => ERROR_RECORD_VERSION,
        Error::SequenceExhausted => ERROR_SEQUENCE_EXHAUSTED,
        _ => ERROR_UNEXPECTED_RECORD,
    }
}
