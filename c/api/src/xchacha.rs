//! XChaCha20-Poly1305.

use flagstone_aead::XKey as Cipher;

use crate::aead::{TAG_LEN, check_open, check_seal, store_tag};
use crate::key::Key;
use crate::status::{ERROR_NO_KEY, OK, aead_status};

/// The bytes in a nonce of XChaCha20-Poly1305, secretbox or box: enough to pick it at random.
pub const XNONCE_LEN: usize = 24;

/// As flagstone_seal, with XChaCha20-Poly1305.
pub fn xchacha_seal(
    key: &Key,
    nonce: &[u8; XNONCE_LEN],
    ad: &[u8],
    plaintext: &[u8],
    out: &mut [u8],
) -> i32 {
    let status = check_seal(key, plaintext.len(), out.len());
    if status != OK {
        return status;
    }
    let out = &mut out[..plaintext.len() + TAG_LEN];
    aead_status(Cipher::new(&key.bytes).seal(nonce, ad, plaintext, out))
}

/// As flagstone_open, with XChaCha20-Poly1305.
pub fn xchacha_open(
    key: &Key,
    nonce: &[u8; XNONCE_LEN],
    ad: &[u8],
    sealed: &[u8],
    out: &mut [u8],
) -> i32 {
    let status = check_open(key, sealed.len(), out.len());
    if status != OK {
        return status;
    }
    let out = &mut out[..sealed.len() - TAG_LEN];
    aead_status(Cipher::new(&key.bytes).open(nonce, ad, sealed, out))
}

/// As flagstone_seal_in_place_detached, with XChaCha20-Poly1305.
pub fn xchacha_seal_in_place_detached(
    key: &Key,
    nonce: &[u8; XNONCE_LEN],
    ad: &[u8],
    text: &mut [u8],
    tag: &mut [u8; TAG_LEN],
) -> i32 {
    if !key.ready {
        return ERROR_NO_KEY;
    }
    store_tag(Cipher::new(&key.bytes).seal_in_place_detached(nonce, ad, text), tag)
}

/// As flagstone_open_in_place_detached, with XChaCha20-Poly1305.
pub fn xchacha_open_in_place_detached(
    key: &Key,
    nonce: &[u8; XNONCE_LEN],
    ad: &[u8],
    text: &mut [u8],
    tag: &[u8; TAG_LEN],
) -> i32 {
    if !key.ready {
        return ERROR_NO_KEY;
    }
    aead_status(Cipher::new(&key.bytes).open_in_place_detached(nonce, ad, text, tag))
}

/// As flagstone_verify, with XChaCha20-Poly1305.
pub fn xchacha_verify(
    key: &Key,
    nonce: &[u8; XNONCE_LEN],
    ad: &[u8],
    ciphertext: &[u8],
    tag: &[u8; TAG_LEN],
) -> i32 {
    if !key.ready {
        return ERROR_NO_KEY;
    }
    aead_status(Cipher::new(&key.bytes).verify(nonce, ad, ciphertext, tag))
}
