//! QUIC's packet and header protection (RFC 9001, section 5).

use flagstone_record::quic::{self, HeaderKey, PacketKey};
use lowstar::ensures;

use crate::aead::{NONCE_LEN, TAG_LEN};
use crate::record::suite_of;
use crate::status::*;
use crate::tls::{record_status, status_of};

/// The bytes of ciphertext that mask a header. They start 4 bytes after its packet number does.
pub const QUIC_SAMPLE_LEN: usize = quic::SAMPLE_LEN;

/// The key and IV of one direction's packets, which the caller allocates. Its fields are private. It
/// keeps no count, so keep to the limits of RFC 9001, section 6.6.
#[doc(hidden)] // Or lowc would export its destructor, beside quic_key_wipe.
pub struct QuicKey {
    key: PacketKey,
    ready: bool,
}

/// The key of one direction's headers, which the caller allocates. Its fields are private.
#[doc(hidden)]
pub struct QuicHeaderKey {
    key: HeaderKey,
    ready: bool,
}

/// Makes a packet key for a FLAGSTONE_CIPHER_*. An unknown cipher or a wrong length is
/// FLAGSTONE_ERROR_BAD_ARGUMENT, and wipes the key.
#[must_use]
pub fn quic_key_init(key: &mut QuicKey, cipher: u16, bytes: &[u8], iv: &[u8; NONCE_LEN]) -> i32 {
    ensures!(|_| key.ready == suite_of(cipher).is_some_and(|suite| suite.key_len() == bytes.len()));
    ensures!(|status| status == if key.ready { OK } else { ERROR_BAD_ARGUMENT });
    quic_key_wipe(key);
    let Some(suite) = suite_of(cipher) else { return ERROR_BAD_ARGUMENT };
    let result = key.key.set(suite, bytes, iv);
    key.ready = result.is_ok();
    status_of(result)
}

/// Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY.
pub fn quic_key_wipe(key: &mut QuicKey) {
    ensures!(|()| !key.ready);
    key.key.wipe();
    key.ready = false;
}

/// Encrypts `payload` in place, and writes the tag over it and the unprotected `header`. Never seal
/// twice with one packet number. On failure the payload and the tag are unchanged.
#[must_use]
pub fn quic_seal(
    key: &QuicKey,
    number: u64,
    header: &[u8],
    payload: &mut [u8],
    tag: &mut [u8; TAG_LEN],
) -> i32 {
    ensures!(|status| (status == ERROR_NO_KEY) != key.ready);
    ensures!(|status| status == OK || equal(payload, old(&*payload)));
    if !key.ready {
        return ERROR_NO_KEY;
    }
    match key.key.seal(number, header, payload) {
        Ok(sealed) => {
            tag.copy_from_slice(&sealed);
            OK
        }
        Err(error) => record_status(error),
    }
}

/// Checks the tag, and decrypts `payload` in place. A failure leaves no plaintext.
#[must_use]
pub fn quic_open(
    key: &QuicKey,
    number: u64,
    header: &[u8],
    payload: &mut [u8],
    tag: &[u8; TAG_LEN],
) -> i32 {
    ensures!(|status| (status == ERROR_NO_KEY) != key.ready);
    if key.ready { status_of(key.key.open(number, header, payload, tag)) } else { ERROR_NO_KEY }
}

/// As flagstone_quic_key_init, for a header key.
#[must_use]
pub fn quic_header_key_init(key: &mut QuicHeaderKey, cipher: u16, bytes: &[u8]) -> i32 {
    ensures!(|_| key.ready == suite_of(cipher).is_some_and(|suite| suite.key_len() == bytes.len()));
    ensures!(|status| status == if key.ready { OK } else { ERROR_BAD_ARGUMENT });
    quic_header_key_wipe(key);
    let Some(suite) = suite_of(cipher) else { return ERROR_BAD_ARGUMENT };
    let result = key.key.set(suite, bytes);
    key.ready = result.is_ok();
    status_of(result)
}

/// Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY.
pub fn quic_header_key_wipe(key: &mut QuicHeaderKey) {
    ensures!(|()| !key.ready);
    key.key.wipe();
    key.ready = false;
}

/// Masks a header's `first` byte and its packet number, which has at most 4 bytes. More is
/// FLAGSTONE_ERROR_BAD_ARGUMENT. A failure changes nothing.
#[must_use]
pub fn quic_protect_header(
    key: &QuicHeaderKey,
    sample: &[u8; QUIC_SAMPLE_LEN],
    first: &mut u8,
    number: &mut [u8],
) -> i32 {
    ensures!(|status| (status == OK) == (key.ready && number.len() <= 4));
    ensures!(|status| status == OK || *first == old(*first) && equal(number, old(&*number)));
    if key.ready { status_of(key.key.protect(sample, first, number)) } else { ERROR_NO_KEY }
}

/// Undoes that. Give it all 4 bytes that may be the packet number: those that are not stay as they are.
#[must_use]
pub fn quic_unprotect_header(
    key: &QuicHeaderKey,
    sample: &[u8; QUIC_SAMPLE_LEN],
    first: &mut u8,
    number: &mut [u8],
) -> i32 {
    ensures!(|status| (status == OK) == (key.ready && number.len() <= 4));
    ensures!(|status| status == OK || *first == old(*first) && equal(number, old(&*number)));
    if key.ready { status_of(key.key.unprotect(sample, first, number)) } else { ERROR_NO_KEY }
}
