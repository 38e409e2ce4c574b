//! AES-128-GCM and AES-256-GCM.

use flagstone_aead::AesKernel;
use lowstar::ensures;

use crate::aead::{NONCE_LEN, TAG_LEN};
use crate::shapes::Call;
use crate::status::{ERROR_BAD_ARGUMENT, OK};

/// An expanded AES-GCM key, which the caller allocates. Its fields are private, and its size never
/// changes. It is laid out for this CPU, so never store it or send it elsewhere.
#[doc(hidden)] // Or lowc would export its destructor, beside aes_gcm_key_wipe.
pub struct AesGcmKey {
    pub(crate) key: flagstone_aead::AesGcmKey,
    pub(crate) ready: bool,
}

/// Makes an AES-128-GCM key from 16 secret, random bytes, or an AES-256-GCM key from 32. Any other
/// length is FLAGSTONE_ERROR_BAD_ARGUMENT, and wipes the key.
#[must_use]
pub fn aes_gcm_key_init(key: &mut AesGcmKey, bytes: &[u8]) -> i32 {
    ensures!(|status| (status == OK) == (bytes.len() == 16 || bytes.len() == 32));
    ensures!(|status| key.ready == (status == OK));
    ensures!(|status| status != OK || key.key.is(bytes));
    if key.key.set(bytes, AesKernel::best()).is_err() {
        aes_gcm_key_wipe(key);
        return ERROR_BAD_ARGUMENT;
    }
    key.ready = true;
    OK
}

/// Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY.
pub fn aes_gcm_key_wipe(key: &mut AesGcmKey) {
    ensures!(|_| !key.ready);
    key.key.wipe();
    key.ready = false;
}

macro_rules! call {
    ($key:ident, $nonce:ident, $ad:ident) => {
        Call { ready: $key.ready, key: &$key.key, nonce: $nonce, ad: $ad }
    };
}

/// As flagstone_seal, with AES-GCM (SP 800-38D), whose text may have 2^36 - 32 bytes.
#[must_use]
pub fn aes_gcm_seal(
    key: &AesGcmKey,
    nonce: &[u8; NONCE_LEN],
    ad: &[u8],
    plaintext: &[u8],
    out: &mut [u8],
) -> i32 {
    ensures!(|status| call!(key, nonce, ad).sealed(plaintext, old(&*out), out, status));
    call!(key, nonce, ad).seal(plaintext, out)
}

/// As flagstone_open, with AES-GCM.
#[must_use]
pub fn aes_gcm_open(
    key: &AesGcmKey,
    nonce: &[u8; NONCE_LEN],
    ad: &[u8],
    sealed: &[u8],
    out: &mut [u8],
) -> i32 {
    ensures!(|status| call!(key, nonce, ad).opened(sealed, old(&*out), out, status));
    call!(key, nonce, ad).open(sealed, out)
}

/// As flagstone_seal_in_place_detached, with AES-GCM.
#[must_use]
pub fn aes_gcm_seal_in_place_detached(
    key: &AesGcmKey,
    nonce: &[u8; NONCE_LEN],
    ad: &[u8],
    text: &mut [u8],
    tag: &mut [u8; TAG_LEN],
) -> i32 {
    ensures!(|status| call!(key, nonce, ad).sealed_in_place(
        old(&*text),
        text,
        old(&*tag),
        tag,
        status
    ));
    call!(key, nonce, ad).seal_in_place(text, tag)
}

/// As flagstone_open_in_place_detached, with AES-GCM.
#[must_use]
pub fn aes_gcm_open_in_place_detached(
    key: &AesGcmKey,
    nonce: &[u8; NONCE_LEN],
    ad: &[u8],
    text: &mut [u8],
    tag: &[u8; TAG_LEN],
) -> i32 {
    ensures!(|status| call!(key, nonce, ad).opened_in_place(old(&*text), text, tag, status));
    call!(key, nonce, ad).open_in_place(text, tag)
}

/// As flagstone_verify, with AES-GCM.
#[must_use]
pub fn aes_gcm_verify(
    key: &AesGcmKey,
    nonce: &[u8; NONCE_LEN],
    ad: &[u8],
    ciphertext: &[u8],
    tag: &[u8; TAG_LEN],
) -> i32 {
    ensures!(|status| call!(key, nonce, ad).verified(ciphertext, tag, status));
    call!(key, nonce, ad).verify(ciphertext, tag)
}
