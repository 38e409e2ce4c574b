//! The parts of `secretbox` and `box`, and NaCl's other streams, for protocols that name them.
//!
//! Alone they are easy to misuse: a stream authenticates nothing, and a raw X25519 secret is not
//! yet a key. Block counters have 64 bits, and wrap around as libsodium's do. Keys and secrets that
//! these functions return are the caller's to wipe.

use flagstone_primitives::salsa20::{self, State};
use flagstone_primitives::{chacha20, x25519};
use lowstar::bytes_at;
use lowstar::prelude::*;

use crate::secretbox::Stream;
use crate::{Error, KEY_LEN, Kernel, Nonce, keys, spec};

/// XORs `text` with Salsa20's 64-byte blocks from `counter` on.
///
/// ```
/// use flagstone_nacl::{Kernel, hazmat};
///
/// let mut stream = [0; 4];
/// hazmat::salsa20_xor(Kernel::best(), &[0; 32], &[0; 8], 0, &mut stream);
/// assert_eq!(stream, [0x9a, 0x97, 0xf6, 0x5b]);
/// ```
pub fn salsa20_xor(
    kernel: Kernel,
    key: &[u8; KEY_LEN],
    nonce: &[u8; 8],
    counter: u64,
    text: &mut [u8],
) {
    ensures!(|_| spec::is_xor(old(&*text), text, |i| spec::salsa20_byte(key, nonce, counter, i)));
    salsa20::xor(kernel, &State::new(classify_array(key), nonce), counter, declassify_into(text));
}

/// XORs `text` with XSalsa20's 64-byte blocks from `counter` on.
pub fn xsalsa20_xor(
    kernel: Kernel,
    key: &[u8; KEY_LEN],
    nonce: &Nonce,
    counter: u64,
    text: &mut [u8],
) {
    ensures!(|_| spec::is_xor(old(&*text), text, |i| spec::xsalsa20_byte(key, nonce, counter, i)));
    let state = State::extended(classify_array(key), nonce);
    salsa20::xor(kernel, &state, counter, declassify_into(text));
}

/// HSalsa20, which derives XSalsa20's subkey.
pub fn hsalsa20(key: &[u8; KEY_LEN], input: &[u8; 16]) -> [u8; KEY_LEN] {
    ensures!(|out| equal(&out, &spec::hsalsa20(key, input)));
    declassify_array(salsa20::hsalsa20(classify_array(key), input))
}

/// XORs `text` with the blocks from `counter` on of the original ChaCha20, whose nonce has 64 bits.
pub fn chacha20_xor(
    kernel: Kernel,
    key: &[u8; KEY_LEN],
    nonce: &[u8; 8],
    counter: u64,
    text: &mut [u8],
) {
    ensures!(|_| spec::is_xor(old(&*text), text, |i| spec::chacha20_byte(key, nonce, counter, i)));
    chacha20::xor_original(kernel, classify_array(key), nonce, counter, declassify_into(text));
}

/// XORs `text` with XChaCha20's 64-byte blocks from `counter` on.
pub fn xchacha20_xor(
    kernel: Kernel,
    key: &[u8; KEY_LEN],
    nonce: &Nonce,
    counter: u64,
    text: &mut [u8],
) {
    ensures!(|_| spec::is_xor(old(&*text), text, |i| spec::xchacha20_byte(key, nonce, counter, i)));
    let mut subkey = chacha20::subkey(classify_array(key), nonce);
    chacha20::xor_original(kernel, &subkey, &bytes_at(nonce, 16), counter, declassify_into(text));
    wipe(&mut subkey);
}

/// Encrypts or decrypts as `secretbox` does, with no tag. After [`SecretBox::verify`], it decrypts
/// a copy of the ciphertext.
///
/// [`SecretBox::verify`]: crate::SecretBox::verify
pub fn secretbox_xor(kernel: Kernel, key: &[u8; KEY_LEN], nonce: &Nonce, text: &mut [u8]) {
    ensures!(|_| spec::is_secretbox_xor(key, nonce, old(&*text), text));
    Stream::new(kernel, classify_array(key), nonce).xor(declassify_into(text));
}

/// X25519 (RFC 7748, section 5). A result of all zeros is refused.
///
/// ```
/// use flagstone_nacl::hazmat::{x25519, x25519_base};
///
/// let (a, b) = ([1; 32], [2; 32]);
/// assert_eq!(x25519(&a, &x25519_base(&b))?, x25519(&b, &x25519_base(&a))?);
/// # Ok::<(), flagstone_nacl::Error>(())
/// ```
pub fn x25519(scalar: &[u8; KEY_LEN], point: &[u8; KEY_LEN]) -> Result<[u8; KEY_LEN], Error> {
    ensures!(|out| match out {
        Ok(secret) => !spec::is_weak(scalar, point) && equal(&secret, &spec::x25519(scalar, point)),
        Err(error) => error == Error::WeakPublicKey && spec::is_weak(scalar, point),
    });
    Ok(declassify_array(keys::shared_secret(classify_array(scalar), point)?))
}

/// X25519 of the base point: the public key of `scalar`.
pub fn x25519_base(scalar: &[u8; KEY_LEN]) -> [u8; KEY_LEN] {
    ensures!(|out| equal(&out, &spec::public_key(scalar)));
    x25519::public_key(classify_array(scalar))
}

/// The bytes of the key that [`SecretKey::precompute`](crate::SecretKey::precompute) returns.
pub fn box_key(
    secret_key: &[u8; KEY_LEN],
    public_key: &[u8; KEY_LEN],
) -> Result<[u8; KEY_LEN], Error> {
    ensures!(|out| match out {
        Ok(key) => spec::is_box_key(secret_key, public_key, &key),
        Err(error) => error == Error::WeakPublicKey && spec::is_weak(secret_key, public_key),
    });
    Ok(declassify_array(keys::box_key(classify_array(secret_key), public_key)?))
}
