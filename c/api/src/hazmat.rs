//! The ciphers' parts, which alone are easy to misuse.

use flagstone_aead::{Kernel, hazmat};

use crate::aead::{NONCE_LEN, TAG_LEN};
use crate::key::KEY_LEN;
use crate::status::aead_status;

/// XORs `text` with ChaCha20's blocks from `counter` on (RFC 8439, section 2.4). This authenticates
/// nothing. If the counter would wrap, `text` is unchanged.
pub fn hazmat_chacha20_xor(
    key: &[u8; KEY_LEN],
    nonce: &[u8; NONCE_LEN],
    counter: u32,
    text: &mut [u8],
) -> i32 {
    aead_status(hazmat::chacha20_xor(Kernel::best(), key, nonce, counter, text))
}

/// HChaCha20, which derives XChaCha20's subkey. The caller must wipe it.
pub fn hazmat_hchacha20(key: &[u8; KEY_LEN], input: &[u8; 16], subkey: &mut [u8; KEY_LEN]) {
    *subkey = hazmat::hchacha20(key, input);
}

/// Poly1305 (RFC 8439, section 2.5). A key that is used twice lets anyone forge. Compare tags with
/// flagstone_equal.
pub fn hazmat_poly1305(key: &[u8; KEY_LEN], message: &[u8], tag: &mut [u8; TAG_LEN]) {
    *tag = hazmat::poly1305(Kernel::best(), key, message);
}
