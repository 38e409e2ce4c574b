//! TLS 1.2 and 1.3 records under any cipher.

use flagstone_record::machine::{KeyStore, Keys};
use flagstone_record::spec::Direction;
use flagstone_record::{Family, Suite, Version};
use lowstar::{ensures, wipe};

use crate::aead::NONCE_LEN;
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
    pub(crate) keys: Keys,
}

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
    ensures!(|status| match suite_of(cipher) {
        Some(suite) if bytes.len() == suite.key_len() && takes_iv(version, suite, iv.len()) => {
            let Direction { version: its, family, key: held, iv: nonce, .. } = key.spec();
            (status, key.is_set(), key.keys.sequence()) == (OK, true, sequence)
                && (its == Version::Tls12, family) == (version == TLS_1_2, suite.family())
                && forall(0..NONCE_LEN, |i| nonce[i] == if i < iv.len() { iv[i] } else { 0 })
                && equal(&held[..bytes.len()], bytes)
        }
        _ => status == ERROR_BAD_ARGUMENT && key.keys.spec().is_wiped(),
    });
    key.keys.wipe();
    let Some(suite) = suite_of(cipher) else { return ERROR_BAD_ARGUMENT };
    if !takes_iv(version, suite, iv.len()) {
        return ERROR_BAD_ARGUMENT;
    }
    let version = if version == TLS_1_2 { Version::Tls12 } else { Version::Tls13 };
    let mut nonce = [0; NONCE_LEN];
    nonce[..iv.len()].copy_from_slice(iv);
    let result = key.keys.set_key(version, suite, bytes, &nonce, sequence);
    wipe(&mut nonce);
    status_of(result)
}

/// Makes a TLS 1.3 key from a traffic secret, which has 48 bytes with AES-256-GCM and otherwise 32.
/// An unknown cipher or a wrong length is FLAGSTONE_ERROR_BAD_ARGUMENT, and wipes the key.
///
/// `sequence` is the number of records that the secret has protected so far, such as tickets. Sealing
/// twice at one number exposes plaintext and allows forgeries.
#[must_use]
pub fn record_key_derive(key: &mut RecordKey, cipher: u16, secret: &[u8], sequence: u64) -> i32 {
    ensures!(|status| match suite_of(cipher) {
        Some(suite) if secret.len() == suite.secret_len() => {
            (status, key.is_set(), key.keys.sequence()) == (OK, true, sequence)
        }
        _ => status == ERROR_BAD_ARGUMENT && !key.is_set(),
    });
    let Some(suite) = suite_of(cipher) else {
        key.keys.wipe();
        return ERROR_BAD_ARGUMENT;
    };
    if key.keys.set_secret(suite, secret, sequence).is_err() {
        return ERROR_BAD_ARGUMENT;
    }
    OK
}

/// Moves on to the next key, as after a KeyUpdate. Unless flagstone_record_key_derive made this one,
/// that is FLAGSTONE_ERROR_NO_NEXT_KEY, and it stays as it was.
#[must_use]
pub fn record_key_update(key: &mut RecordKey) -> i32 {
    ensures!(|status| (status == OK) == old(key.keys.can_update()));
    ensures!(|status| status != OK || key.keys.sequence() == 0);
    if key.keys.update().is_err() {
        return ERROR_NO_NEXT_KEY;
    }
    OK
}

/// Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY.
pub fn record_key_wipe(key: &mut RecordKey) {
    ensures!(|()| key.keys.spec().is_wiped());
    key.keys.wipe();
}

/// The sequence number of the next record.
pub fn record_sequence(key: &RecordKey) -> u64 {
    ensures!(|sequence| sequence == key.spec().sequence);
    key.keys.sequence()
}

/// Where the content starts in a record: at FLAGSTONE_TLS_HEADER_LEN, or 8 bytes later with AES-GCM
/// in TLS 1.2, after the explicit nonce.
pub fn record_content_offset(key: &RecordKey) -> usize {
    ensures!(|offset| !key.is_set() || offset == TLS_HEADER_LEN + key.spec().explicit_len());
    key.keys.format().map_or(TLS_HEADER_LEN, |key| key.content_offset())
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
    ensures!(|status| key.keys.sequence() == old(key.keys.sequence()) + (status == OK) as u64);
    ensures!(|status| status == OK || *record_len == 0);
    ensures!(|status| if key.is_set() {
        let (before, len) = (old(key.spec()), *record_len);
        before.seals(content_type, content_len, padding, old(&*buffer), buffer, sealed(status, len))
    } else {
        status == ERROR_NO_KEY && equal(buffer, old(&*buffer))
    });
    *record_len = 0;
    let Some(format) = key.keys.format() else { return ERROR_NO_KEY };
    let (keys, kind) = (&mut key.keys, content_type);
    if format.family == Family::AesGcm {
        return keys
            .with_aes_gcm(|key| seal_with(key, kind, content_len, padding, buffer, record_len));
    }
    keys.with_chacha20(|key| seal_with(key, kind, content_len, padding, buffer, record_len))
}

/// As flagstone_tls_record_len.
#[must_use]
pub fn record_len(key: &RecordKey, header: &[u8; TLS_HEADER_LEN], len: &mut usize) -> i32 {
    ensures!(|status| is_measured(key.spec().version, key.is_set(), header, *len, status));
    *len = 0;
    let Some(key) = key.keys.format() else { return ERROR_NO_KEY };
    measure(key.version, header, len)
}

/// As flagstone_tls_open, with the content at flagstone_record_content_offset.
#[must_use]
pub fn record_open(
    key: &mut RecordKey,
    record: &mut [u8],
    content_type: &mut u8,
    content_len: &mut usize,
) -> i32 {
    ensures!(|status| key.keys.sequence() == old(key.keys.sequence()) + (status == OK) as u64);
    ensures!(|status| status == OK || (*content_type, *content_len) == (0, 0));
    ensures!(|status| if key.is_set() {
        let before = old(key.spec());
        before.opens(old(&*record), record, verdict(status, *content_type, *content_len))
    } else {
        status == ERROR_NO_KEY && equal(record, old(&*record))
    });
    *content_type = 0;
    *content_len = 0;
    let Some(format) = key.keys.format() else { return ERROR_NO_KEY };
    if format.family == Family::AesGcm {
        return key.keys.with_aes_gcm(|key| open_with(key, record, content_type, content_len));
    }
    key.keys.with_chacha20(|key| open_with(key, record, content_type, content_len))
}

pub(crate) fn suite_of(cipher: u16) -> Option<Suite> {
    match cipher {
        CIPHER_AES_128_GCM => Some(Suite::Aes128Gcm),
        CIPHER_AES_256_GCM => Some(Suite::Aes256Gcm),
        CIPHER_CHACHA20_POLY1305 => Some(Suite::ChaCha20Poly1305),
        _ => None,
    }
}

fn takes_iv(version: u16, suite: Suite, len: usize) -> bool {
    let is_salt = version == TLS_1_2 && suite.family() == Family::AesGcm && len == SALT_LEN;
    (version == TLS_1_2 || version == TLS_1_3) && (len == NONCE_LEN || is_salt)
}

/// For contracts.
impl RecordKey {
    fn is_set(&self) -> bool {
        self.keys.format().is_some()
    }

    fn spec(&self) -> Direction {
        self.keys.spec().direction
    }
}
