//! ChaCha20-Poly1305 (RFC 8439).

use lowstar::ensures;

use crate::key::Key;
use crate::shapes::Call;

/// The bytes in a nonce.
pub const NONCE_LEN: usize = 12;
/// The bytes in a tag.
pub const TAG_LEN: usize = 16;

macro_rules! call {
    ($key:ident, $nonce:ident, $ad:ident) => {
        Call {
            ready: $key.ready,
            key: &flagstone_aead::Key::new(&$key.bytes),
            nonce: $nonce,
            ad: $ad,
        }
    };
}

/// Seals with ChaCha20-Poly1305 (RFC 8439). Never seal twice with one key and nonce.
///
/// Writes the ciphertext and then the tag, plaintext_len + FLAGSTONE_TAG_LEN bytes in all, to the
/// start of `out`. On failure `out` is unchanged.
#[must_use]
pub fn seal(
    key: &Key,
    nonce: &[u8; NONCE_LEN],
    ad: &[u8],
    plaintext: &[u8],
    out: &mut [u8],
) -> i32 {
    ensures!(|status| call!(key, nonce, ad).sealed(plaintext, old(&*out), out, status));
    call!(key, nonce, ad).seal(plaintext, out)
}

/// Opens what flagstone_seal wrote.
///
/// Writes the plaintext, sealed_len - FLAGSTONE_TAG_LEN bytes, to the start of `out`. If the tag is
/// bad, those bytes are set to zeros.
#[must_use]
pub fn open(key: &Key, nonce: &[u8; NONCE_LEN], ad: &[u8], sealed: &[u8], out: &mut [u8]) -> i32 {
    ensures!(|status| call!(key, nonce, ad).opened(sealed, old(&*out), out, status));
    call!(key, nonce, ad).open(sealed, out)
}

/// Encrypts `text` in place, and writes the tag over it and `ad`. On failure both are unchanged.
#[must_use]
pub fn seal_in_place_detached(
    key: &Key,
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

/// Checks `tag` and decrypts `text` in place. If the tag is bad, `text` is set to zeros.
#[must_use]
pub fn open_in_place_detached(
    key: &Key,
    nonce: &[u8; NONCE_LEN],
    ad: &[u8],
    text: &mut [u8],
    tag: &[u8; TAG_LEN],
) -> i32 {
    ensures!(|status| call!(key, nonce, ad).opened_in_place(old(&*text), text, tag, status));
    call!(key, nonce, ad).open_in_place(text, tag)
}

/// Checks `tag`, and gives no plaintext.
#[must_use]
pub fn verify(
    key: &Key,
    nonce: &[u8; NONCE_LEN],
    ad: &[u8],
    ciphertext: &[u8],
    tag: &[u8; TAG_LEN],
) -> i32 {
    ensures!(|status| call!(key, nonce, ad).verified(ciphertext, tag, status));
    call!(key, nonce, ad).verify(ciphertext, tag)
}
