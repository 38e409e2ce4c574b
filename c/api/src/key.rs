//! The caller-allocated key, and the handling of secret bytes.

use lowstar::prelude::*;

/// The bytes in a key.
pub const KEY_LEN: usize = 32;

/// A secret key, which the caller allocates. Its fields are private, and its size never changes.
/// Use each key with only one of the AEAD, XChaCha20-Poly1305 and secretbox.
pub struct Key {
    pub(crate) bytes: [u8; KEY_LEN],
    /// Keeps a wiped key from passing for the key of 32 zeros.
    pub(crate) ready: bool,
}

/// Makes a key from 32 secret, random bytes.
pub fn key_init(key: &mut Key, bytes: &[u8; KEY_LEN]) {
    ensures!(|_| key.ready && equal(&key.bytes, bytes));
    key.bytes.copy_from_slice(bytes);
    key.ready = true;
}

/// Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY.
pub fn key_wipe(key: &mut Key) {
    ensures!(|_| !key.ready && equal(&key.bytes, &[0; KEY_LEN]));
    lowstar::wipe(&mut key.bytes);
    key.ready = false;
}

/// Sets the bytes of any object to zero, even if nothing reads them again.
pub fn wipe(bytes: &mut lowstar::AnyBytes) {
    ensures!(|_| forall(0..bytes.len(), |i| bytes[i] == 0));
    lowstar::wipe(bytes);
}

/// Whether two buffers are equal. The time taken depends only on their lengths.
#[must_use]
pub fn equal(a: &[u8], b: &[u8]) -> bool {
    ensures!(|same| same == equal(a, b));
    if a.len() != b.len() {
        return false;
    }
    let (a, b) = (classify_bytes(a), classify_bytes(b));
    let mut difference = U8::ZERO;
    for i in 0..a.len() {
        invariant!((difference.int() == 0) == forall(0..i, |j| a[j].int() == b[j].int()));
        difference |= a[i] ^ b[i];
    }
    Mask::is_zero(difference.as_u64()).declassify()
}
