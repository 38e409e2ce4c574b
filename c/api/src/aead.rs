//! ChaCha20-Poly1305 (RFC 8439).

use flagstone_aead::{Error, Key as Cipher, Tag, spec};
use lowstar::ensures;

use crate::key::Key;
use crate::status::{ERROR_BAD_TAG, ERROR_BUFFER_TOO_SMALL, ERROR_NO_KEY, OK, aead_status};

/// The bytes in a nonce.
pub const NONCE_LEN: usize = 12;
/// The bytes in a tag.
pub const TAG_LEN: usize = 16;

/// Seals with ChaCha20-Poly1305 (RFC 8439). Never seal twice with one key and nonce.
///
/// Writes the ciphertext and then the tag, plaintext_len + FLAGSTONE_TAG_LEN bytes in all, to the
/// start of `out`. On failure `out` is unchanged.
pub fn seal(
    key: &Key,
    nonce: &[u8; NONCE_LEN],
    ad: &[u8],
    plaintext: &[u8],
    out: &mut [u8],
) -> i32 {
    ensures!(|status| status != OK || {
        let (text, rest) = out.split_at(plaintext.len());
        spec::is_sealed(&key.bytes, nonce, ad, plaintext, text, &rest[..TAG_LEN])
    });
    let status = check_seal(key, plaintext.len(), out.len());
    if status != OK {
        return status;
    }
    let out = &mut out[..plaintext.len() + TAG_LEN];
    aead_status(Cipher::new(&key.bytes).seal(nonce, ad, plaintext, out))
}

/// Opens what flagstone_seal wrote.
///
/// Writes the plaintext, sealed_len - FLAGSTONE_TAG_LEN bytes, to the start of `out`. If the tag is
/// bad, those bytes are set to zeros.
pub fn open(key: &Key, nonce: &[u8; NONCE_LEN], ad: &[u8], sealed: &[u8], out: &mut [u8]) -> i32 {
    ensures!(|status| if check_open(key, sealed.len(), out.len()) == OK {
        let (text, tag) = sealed.split_at(sealed.len() - TAG_LEN);
        spec::is_opened(&key.bytes, nonce, ad, text, tag, &out[..text.len()], status == OK)
    } else {
        status != OK
    });
    let status = check_open(key, sealed.len(), out.len());
    if status != OK {
        return status;
    }
    let out = &mut out[..sealed.len() - TAG_LEN];
    aead_status(Cipher::new(&key.bytes).open(nonce, ad, sealed, out))
}

/// Encrypts `text` in place, and writes the tag over it and `ad`. On failure both are unchanged.
pub fn seal_in_place_detached(
    key: &Key,
    nonce: &[u8; NONCE_LEN],
    ad: &[u8],
    text: &mut [u8],
    tag: &mut [u8; TAG_LEN],
) -> i32 {
    ensures!(
        |status| status != OK || spec::is_sealed(&key.bytes, nonce, ad, old(&*text), text, tag)
    );
    if !key.ready {
        return ERROR_NO_KEY;
    }
    store_tag(Cipher::new(&key.bytes).seal_in_place_detached(nonce, ad, text), tag)
}

/// Checks `tag`, and only then decrypts `text` in place. If the tag is bad, `text` is set to zeros.
pub fn open_in_place_detached(
    key: &Key,
    nonce: &[u8; NONCE_LEN],
    ad: &[u8],
    text: &mut [u8],
    tag: &[u8; TAG_LEN],
) -> i32 {
    ensures!(|status| if key.ready {
        spec::is_opened(&key.bytes, nonce, ad, old(&*text), tag, text, status == OK)
    } else {
        status != OK
    });
    if !key.ready {
        return ERROR_NO_KEY;
    }
    aead_status(Cipher::new(&key.bytes).open_in_place_detached(nonce, ad, text, tag))
}

/// Checks `tag`, and gives no plaintext.
pub fn verify(
    key: &Key,
    nonce: &[u8; NONCE_LEN],
    ad: &[u8],
    ciphertext: &[u8],
    tag: &[u8; TAG_LEN],
) -> i32 {
    ensures!(|status| (status == OK)
        == (key.ready && spec::is_authentic(&key.bytes, nonce, ad, ciphertext, tag)));
    if !key.ready {
        return ERROR_NO_KEY;
    }
    aead_status(Cipher::new(&key.bytes).verify(nonce, ad, ciphertext, tag))
}

pub(crate) fn check_seal(key: &Key, plaintext_len: usize, room: usize) -> i32 {
    if !key.ready {
        ERROR_NO_KEY
    } else if room < TAG_LEN || room - TAG_LEN < plaintext_len {
        ERROR_BUFFER_TOO_SMALL
    } else {
        OK
    }
}

pub(crate) fn check_open(key: &Key, sealed_len: usize, room: usize) -> i32 {
    if !key.ready {
        ERROR_NO_KEY
    } else if sealed_len < TAG_LEN {
        ERROR_BAD_TAG
    } else if room < sealed_len - TAG_LEN {
        ERROR_BUFFER_TOO_SMALL
    } else {
        OK
    }
}

pub(crate) fn store_tag(sealed: Result<Tag, Error>, out: &mut Tag) -> i32 {
    match sealed {
        Ok(tag) => {
            *out = tag;
            OK
        }
        Err(error) => aead_status(Err(error)),
    }
}
