//! XChaCha20-Poly1305.

use lowstar::ensures;

use crate::aead::TAG_LEN;
use crate::key::Key;
use crate::shapes::Call;

/// The bytes in a nonce of XChaCha20-Poly1305, secretbox or box: enough to pick it at random.
pub const XNONCE_LEN: usize = 24;

macro_rules! call {
    ($key:ident, $nonce:ident, $ad:ident) => {
        Call {
            ready: $key.ready,
            key: &flagstone_aead::XKey::new(&$key.bytes),
            nonce: $nonce,
            ad: $ad,
        }
    };
}

/// As flagstone_seal, with XChaCha20-Poly1305.
#[must_use]
pub fn xchacha_seal(
    key: &Key,
    nonce: &[u8; XNONCE_LEN],
    ad: &[u8],
    plaintext: &[u8],
    out: &mut [u8],
) -> i32 {
    ensures!(|status| call!(key, nonce, ad).sealed(plaintext, old(&*out), out, status));
    call!(key, nonce, ad).seal(plaintext, out)
}

/// As flagstone_open, with XChaCha20-Poly1305.
#[must_use]
pub fn xchacha_open(
    key: &Key,
    nonce: &[u8; XNONCE_LEN],
    ad: &[u8],
    sealed: &[u8],
    out: &mut [u8],
) -> i32 {
    ensures!(|status| call!(key, nonce, ad).opened(sealed, old(&*out), out, status));
    call!(key, nonce, ad).open(sealed, out)
}

/// As flagstone_seal_in_place_detached, with XChaCha20-Poly1305.
#[must_use]
pub fn xchacha_seal_in_place_detached(
    key: &Key,
    nonce: &[u8; XNONCE_LEN],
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

/// As flagstone_open_in_place_detached, with XChaCha20-Poly1305.
#[must_use]
pub fn xchacha_open_in_place_detached(
    key: &Key,
    nonce: &[u8; XNONCE_LEN],
    ad: &[u8],
    text: &mut [u8],
    tag: &[u8; TAG_LEN],
) -> i32 {
    ensures!(|status| call!(key, nonce, ad).opened_in_place(old(&*text), text, tag, status));
    call!(key, nonce, ad).open_in_place(text, tag)
}

/// As flagstone_verify, with XChaCha20-Poly1305.
#[must_use]
pub fn xchacha_verify(
    key: &Key,
    nonce: &[u8; XNONCE_LEN],
    ad: &[u8],
    ciphertext: &[u8],
    tag: &[u8; TAG_LEN],
) -> i32 {
    ensures!(|status| call!(key, nonce, ad).verified(ciphertext, tag, status));
    call!(key, nonce, ad).verify(ciphertext, tag)
}
