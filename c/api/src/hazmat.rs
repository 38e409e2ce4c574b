//! The ciphers' parts, which alone are easy to misuse.

use flagstone_aead::{Kernel, hazmat as aead};
use flagstone_nacl::{hazmat as nacl, spec};
use lowstar::{Int, ensures};

use crate::aead::{NONCE_LEN, TAG_LEN};
use crate::key::KEY_LEN;
use crate::status::{ERROR_TEXT_TOO_LONG, OK, aead_status};
use crate::xchacha::XNONCE_LEN;

/// XORs `text` with ChaCha20's 64-byte blocks from `counter` on (RFC 8439, section 2.4). Like the
/// other streams, it authenticates nothing. If the counter would wrap, `text` is unchanged.
#[must_use]
pub fn hazmat_chacha20_xor(
    key: &[u8; KEY_LEN],
    nonce: &[u8; NONCE_LEN],
    counter: u32,
    text: &mut [u8],
) -> i32 {
    ensures!(|status| if counter.int() * 64 + text.len().int() <= Int::pow2(38) {
        status == OK && flagstone_aead::spec::is_chacha20(key, counter, nonce, old(&*text), text)
    } else {
        status == ERROR_TEXT_TOO_LONG && equal(text, old(&*text))
    });
    aead_status(aead::chacha20_xor(Kernel::best(), key, nonce, counter, text))
}

/// The original ChaCha20, whose nonce and counter have 64 bits each. The counter wraps around.
pub fn hazmat_chacha20_original_xor(
    key: &[u8; KEY_LEN],
    nonce: &[u8; 8],
    counter: u64,
    text: &mut [u8],
) {
    ensures!(|_| spec::is_xor(old(&*text), text, |i| spec::chacha20_byte(key, nonce, counter, i)));
    nacl::chacha20_xor(Kernel::best(), key, nonce, counter, text);
}

/// XChaCha20. The counter wraps around.
pub fn hazmat_xchacha20_xor(
    key: &[u8; KEY_LEN],
    nonce: &[u8; XNONCE_LEN],
    counter: u64,
    text: &mut [u8],
) {
    ensures!(|_| spec::is_xor(old(&*text), text, |i| spec::xchacha20_byte(key, nonce, counter, i)));
    nacl::xchacha20_xor(Kernel::best(), key, nonce, counter, text);
}

/// Salsa20. The counter wraps around.
pub fn hazmat_salsa20_xor(key: &[u8; KEY_LEN], nonce: &[u8; 8], counter: u64, text: &mut [u8]) {
    ensures!(|_| spec::is_xor(old(&*text), text, |i| spec::salsa20_byte(key, nonce, counter, i)));
    nacl::salsa20_xor(Kernel::best(), key, nonce, counter, text);
}

/// XSalsa20. The counter wraps around.
pub fn hazmat_xsalsa20_xor(
    key: &[u8; KEY_LEN],
    nonce: &[u8; XNONCE_LEN],
    counter: u64,
    text: &mut [u8],
) {
    ensures!(|_| spec::is_xor(old(&*text), text, |i| spec::xsalsa20_byte(key, nonce, counter, i)));
    nacl::xsalsa20_xor(Kernel::best(), key, nonce, counter, text);
}

/// Poly1305 (RFC 8439, section 2.5). A key that is used twice lets anyone forge. Compare tags with
/// flagstone_equal.
pub fn hazmat_poly1305(key: &[u8; KEY_LEN], message: &[u8], tag: &mut [u8; TAG_LEN]) {
    ensures!(|_| equal(tag, &flagstone_aead::spec::poly1305_mac(key, message)));
    *tag = aead::poly1305(Kernel::best(), key, message);
}
