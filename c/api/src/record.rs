//! TLS 1.2 and 1.3 records under any cipher.

use flagstone_aead::{Error, Nonce, Real, Tag};
use flagstone_record::{Family, RecordCipher};
use lowstar::ensures;

use crate::aead::NONCE_LEN;
use crate::aes_gcm::{AesGcmKey, aes_gcm_key_init, aes_gcm_key_wipe};
use crate::key::KEY_LEN;
use crate::status::*;
use crate::tls::*;

/// AES-128-GCM, whose key has 16 bytes. Each cipher has the number of its TLS 1.3 suite.
pub const CIPHER_AES_128_GCM: u16 = 0x1301;
/// AES-256-GCM, whose key has 32 bytes.
pub const CIPHER_AES_256_GCM: u16 = 0x1302;
/// ChaCha20-Poly1305, whose key has 32 bytes.
pub const CIPHER_CHACHA20_POLY1305: u16 = 0x1303;

/// How many records one AES-GCM key seals: 2^24.5 (RFC 8446, section 5.5). Update the key or close
/// the connection before that, since the KeyUpdate or the alert needs a record too.
pub const AES_GCM_RECORD_LIMIT: u64 = Family::AesGcm.record_limit();

/// The part of a TLS 1.2 AES-GCM nonce that both ends derive (RFC 5288, section 3).
const SALT_LEN: usize = 4;

/// As flagstone_tls_key, for any cipher. An AES-GCM key is held expanded and laid out for this CPU,
/// so never store it or send it elsewhere.
#[doc(hidden)] // Or lowc would export its destructor, beside record_key_wipe.
pub struct RecordKey {
    /// Its own key is ready only with ChaCha20-Poly1305.
    tls: TlsKey,
    aes_gcm: AesGcmKey,
}

/// Lends the expanded key to the record core.
struct Lent<'a>(&'a flagstone_aead::AesGcmKey);

/// As flagstone_tls_key_init, for any FLAGSTONE_CIPHER_*.
///
/// `iv` has 12 bytes. For AES-GCM in TLS 1.2 it may be just the 4-byte salt, and then the explicit
/// nonce of each record that is sealed is its sequence number; otherwise that is XORed with the
/// other 8. An unknown version or cipher, or a wrong length, is FLAGSTONE_ERROR_BAD_ARGUMENT, and
/// wipes the key.
#[must_use]
pub fn record_key_init(
    key: &mut RecordKey,
    version: u16,
    cipher: u16,
    bytes: &[u8],
    iv: &[u8],
    sequence: u64,
) -> i32 {
    ensures!(|status| if is_suite(version, cipher, bytes.len(), iv.len()) {
        (status, key.tls.version, key.tls.sequence) == (OK, version, sequence)
            && forall(0..NONCE_LEN, |i| key.tls.iv[i] == if i < iv.len() { iv[i] } else { 0 })
            && if cipher == CIPHER_CHACHA20_POLY1305 {
                key.tls.key.ready && !key.aes_gcm.ready && equal(&key.tls.key.bytes, bytes)
            } else {
                key.aes_gcm.ready
            }
    } else {
        status == ERROR_BAD_ARGUMENT && !key.is_ready()
    });
    record_key_wipe(key);
    if !is_suite(version, cipher, bytes.len(), iv.len()) {
        return ERROR_BAD_ARGUMENT;
    }
    key.tls.sequence = sequence;
    key.tls.version = version;
    key.tls.iv[..iv.len()].copy_from_slice(iv);
    if cipher != CIPHER_CHACHA20_POLY1305 {
        return aes_gcm_key_init(&mut key.aes_gcm, bytes);
    }
    key.tls.key.bytes.copy_from_slice(bytes);
    key.tls.key.ready = true;
    OK
}

/// Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY.
pub fn record_key_wipe(key: &mut RecordKey) {
    ensures!(|()| is_wiped(&key.tls) && !key.aes_gcm.ready);
    tls_key_wipe(&mut key.tls);
    aes_gcm_key_wipe(&mut key.aes_gcm);
}

/// The sequence number of the next record.
pub fn record_sequence(key: &RecordKey) -> u64 {
    ensures!(|sequence| sequence == key.tls.sequence);
    key.tls.sequence
}

/// Where the content starts in a record: at FLAGSTONE_TLS_HEADER_LEN, or 8 bytes later with AES-GCM
/// in TLS 1.2, after the explicit nonce.
pub fn record_content_offset(key: &RecordKey) -> usize {
    ensures!(|offset| offset == TLS_HEADER_LEN + direction(&key.tls, key.family()).explicit_len());
    if !key.aes_gcm.ready {
        return TLS_HEADER_LEN;
    }
    traffic_key(&key.tls, Lent(&key.aes_gcm.key)).content_offset()
}

/// As flagstone_tls_seal, with the content at flagstone_record_content_offset.
///
/// A record with an explicit nonce is 29 bytes longer than its content. An AES-GCM key whose
/// sequence number has reached FLAGSTONE_AES_GCM_RECORD_LIMIT gives
/// FLAGSTONE_ERROR_SEQUENCE_EXHAUSTED.
#[must_use]
pub fn record_seal(
    key: &mut RecordKey,
    content_type: u8,
    content_len: usize,
    padding: usize,
    buffer: &mut [u8],
    record_len: &mut usize,
) -> i32 {
    ensures!(|status| key.tls.sequence == old(key.tls.sequence) + (status == OK) as u64);
    ensures!(|status| status == OK || *record_len == 0);
    ensures!(|status| if key.is_ready() {
        let (before, len) = (direction(old(&key.tls), key.family()), *record_len);
        before.seals(content_type, content_len, padding, old(&*buffer), buffer, sealed(status, len))
    } else {
        status == ERROR_NO_KEY && equal(buffer, old(&*buffer))
    });
    if !key.aes_gcm.ready {
        return tls_seal(&mut key.tls, content_type, content_len, padding, buffer, record_len);
    }
    *record_len = 0;
    let cipher = Lent(&key.aes_gcm.key);
    seal_with(&mut key.tls, cipher, content_type, content_len, padding, buffer, record_len)
}

/// As flagstone_tls_record_len.
#[must_use]
pub fn record_len(key: &RecordKey, header: &[u8; TLS_HEADER_LEN], len: &mut usize) -> i32 {
    ensures!(|status| is_measured(&key.tls, key.is_ready(), header, *len, status));
    measure(&key.tls, key.is_ready(), header, len)
}

/// As flagstone_tls_open, with the content at flagstone_record_content_offset.
#[must_use]
pub fn record_open(
    key: &mut RecordKey,
    record: &mut [u8],
    content_type: &mut u8,
    content_len: &mut usize,
) -> i32 {
    ensures!(|status| key.tls.sequence == old(key.tls.sequence) + (status == OK) as u64);
    ensures!(|status| status == OK || (*content_type, *content_len) == (0, 0));
    ensures!(|status| if key.is_ready() {
        let before = direction(old(&key.tls), key.family());
        before.opens(old(&*record), record, verdict(status, *content_type, *content_len))
    } else {
        status == ERROR_NO_KEY && equal(record, old(&*record))
    });
    if !key.aes_gcm.ready {
        return tls_open(&mut key.tls, record, content_type, content_len);
    }
    *content_type = 0;
    *content_len = 0;
    open_with(&mut key.tls, Lent(&key.aes_gcm.key), record, content_type, content_len)
}

fn is_suite(version: u16, cipher: u16, key_len: usize, iv_len: usize) -> bool {
    let is_salt = version == TLS_1_2 && cipher != CIPHER_CHACHA20_POLY1305 && iv_len == SALT_LEN;
    let is_key = match cipher {
        CIPHER_AES_128_GCM => key_len == 16,
        CIPHER_AES_256_GCM | CIPHER_CHACHA20_POLY1305 => key_len == KEY_LEN,
        _ => false,
    };
    (version == TLS_1_2 || version == TLS_1_3) && is_key && (iv_len == NONCE_LEN || is_salt)
}

impl RecordKey {
    fn is_ready(&self) -> bool {
        self.tls.key.ready || self.aes_gcm.ready
    }

    /// For contracts.
    fn family(&self) -> Family {
        if self.aes_gcm.ready { Family::AesGcm } else { Family::ChaCha20Poly1305 }
    }
}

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
    ) -> Result<Tag, Error> {
        self.0.seal_gathered(nonce, ad, head, text)
    }

    fn open_record(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        self.0.open_in_place_detached(nonce, ad, text, tag)
    }
}
