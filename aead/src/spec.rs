//! RFC 8439's AEAD (section 2.8), over the specs of its parts. GCM's is beside its kernels.
//!
//! It is slow, and its timing depends on its secrets. It serves tests and proofs only.

pub use flagstone_primitives::chacha20::spec::*;
pub use flagstone_primitives::chacha20_poly1305::spec::*;
pub use flagstone_primitives::gcm::spec as gcm;
pub use flagstone_primitives::poly1305::spec::*;
use lowstar::contract::{equal, forall};

use crate::{KEY_LEN, Nonce, Tag};

/// Section 2.8.
pub fn aead_encrypt(key: &[u8; KEY_LEN], nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Tag {
    chacha20_encrypt(key, 1, nonce, text);
    aead_tag(key, nonce, ad, text)
}

/// Whether `tag` is section 2.8's, and the text within its limit.
pub fn is_authentic(
    key: &[u8; KEY_LEN],
    nonce: &Nonce,
    ad: &[u8],
    ciphertext: &[u8],
    tag: &[u8],
) -> bool {
    ciphertext.len() as u64 <= crate::MAX_TEXT_LEN
        && equal(tag, &aead_tag(key, nonce, ad, ciphertext))
}

/// Whether section 2.8 seals `plaintext` as `ciphertext` and `tag`.
pub fn is_sealed(
    key: &[u8; KEY_LEN],
    nonce: &Nonce,
    ad: &[u8],
    plaintext: &[u8],
    ciphertext: &[u8],
    tag: &[u8],
) -> bool {
    is_chacha20(key, 1, nonce, plaintext, ciphertext)
        && is_authentic(key, nonce, ad, ciphertext, tag)
}

/// Whether section 2.8 opens `ciphertext` and `tag` as `output`, or else `output` is zeros.
pub fn is_opened(
    key: &[u8; KEY_LEN],
    nonce: &Nonce,
    ad: &[u8],
    ciphertext: &[u8],
    tag: &[u8],
    output: &[u8],
    accepted: bool,
) -> bool {
    accepted == is_authentic(key, nonce, ad, ciphertext, tag)
        && if accepted {
            is_chacha20(key, 1, nonce, ciphertext, output)
        } else {
            ciphertext.len() as u64 > crate::MAX_TEXT_LEN
                || forall(0..output.len(), |i| output[i] == 0)
        }
}
