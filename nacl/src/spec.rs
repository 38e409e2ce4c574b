//! The boxes of "Cryptography in NaCl", over the specs of their parts.
//!
//! It is slow, and its timing depends on its secrets. It serves tests and proofs only.

pub use flagstone_primitives::chacha20::spec::{chacha20_byte, xchacha20_byte};
use flagstone_primitives::poly1305::spec::poly1305_mac;
pub use flagstone_primitives::salsa20::spec::*;
pub use flagstone_primitives::stream::is_xor;
pub use flagstone_primitives::x25519::spec::*;
use lowstar::contract::equal;
use lowstar::ghost;

use crate::{KEY_LEN, Nonce, Tag};

/// What `secretbox` XORs with byte `i` of its text.
pub fn secretbox_byte(key: &[u8; KEY_LEN], nonce: &Nonce, i: usize) -> u8 {
    xsalsa20_byte(key, nonce, 0, 32 + i)
}

/// The tag of a `secretbox`.
pub fn secretbox_tag(key: &[u8; KEY_LEN], nonce: &Nonce, ciphertext: &[u8]) -> Tag {
    let mut one_time_key = [0; 32];
    for i in 0..32 {
        one_time_key[i] = xsalsa20_byte(key, nonce, 0, i);
    }
    one_time_tag(&one_time_key, ciphertext)
}

/// Whether `secretbox` encrypts, or decrypts, `before` to `after`.
pub fn is_secretbox_xor(key: &[u8; KEY_LEN], nonce: &Nonce, before: &[u8], after: &[u8]) -> bool {
    is_xor(before, after, |i| secretbox_byte(key, nonce, i))
}

/// Whether `tag` is that of `ciphertext`.
pub fn is_secretbox_tag(key: &[u8; KEY_LEN], nonce: &Nonce, ciphertext: &[u8], tag: &[u8]) -> bool {
    equal(tag, &secretbox_tag(key, nonce, ciphertext))
}

/// Poly1305, whose insides no proof about `secretbox` needs.
pub(crate) fn one_time_tag(key: &[u8; KEY_LEN], message: &[u8]) -> Tag {
    ghost! { opaque(); }
    poly1305_mac(key, message)
}

/// The `secretbox` key of a `box`.
pub fn box_key(secret_key: &[u8; KEY_LEN], public_key: &[u8; KEY_LEN]) -> [u8; KEY_LEN] {
    hsalsa20(&x25519(secret_key, public_key), &[0; 16])
}

/// Whether that key exists, and is `key`.
pub fn is_box_key(secret: &[u8; KEY_LEN], public: &[u8; KEY_LEN], key: &[u8]) -> bool {
    !is_weak(secret, public) && equal(key, &box_key(secret, public))
}
