//! The AEAD's parts, for protocols that name them, such as QUIC's header protection and NaCl.
//!
//! Alone they are easy to misuse: ChaCha20 authenticates nothing, and a Poly1305 key that is used
//! twice lets anyone forge. They are always real, whatever the [`Flag`](crate::Flag).

use lowstar::prelude::*;

use crate::chacha20::{self, State};
use crate::key::tags_match;
use crate::poly1305::Poly1305;
use crate::stream::{LONG, Stream, check_len};
use crate::{Error, KEY_LEN, Kernel, Nonce, Tag, bytes_at, spec};

/// XORs `text` with ChaCha20's blocks from `counter` on (RFC 8439, section 2.4). If the counter
/// would wrap, `text` is unchanged.
///
/// ```
/// use flagstone_aead::{Kernel, hazmat};
///
/// let mut mask = [0; 4];
/// hazmat::chacha20_xor(Kernel::best(), &[0; 32], &[0; 12], 0, &mut mask)?;
/// assert_eq!(mask, [0x76, 0xb8, 0xe0, 0xad]);
/// # Ok::<(), flagstone_aead::Error>(())
/// ```
pub fn chacha20_xor(
    kernel: Kernel,
    key: &[u8; KEY_LEN],
    nonce: &Nonce,
    counter: u32,
    text: &mut [u8],
) -> Result<(), Error> {
    ensures!(|done| done.is_ok() == (counter.int() * 64 + text.len().int() <= Int::pow2(38)));
    ensures!(|done| match done {
        Ok(()) => spec::is_chacha20(key, counter, nonce, old(&*text), text),
        Err(_) => equal(text, old(&*text)),
    });
    check_len(counter, text.len())?;
    let mut stream = Stream::<LONG>::new(kernel, State::new(classify_array(key), nonce), counter);
    stream.start(classify_bytes(text));
    stream.finish(declassify_into(text));
    Ok(())
}

/// HChaCha20, which derives XChaCha20's subkey. The caller must wipe it.
///
/// ```
/// use flagstone_aead::hazmat::hchacha20;
///
/// assert_ne!(hchacha20(&[7; 32], &[0; 16]), hchacha20(&[7; 32], &[1; 16]));
/// ```
pub fn hchacha20(key: &[u8; KEY_LEN], input: &[u8; 16]) -> [u8; KEY_LEN] {
    let head = u32::from_le_bytes(bytes_at(input, 0));
    declassify_array(chacha20::hchacha20(classify_array(key), head, &bytes_at(input, 4)))
}

/// The Poly1305 tag of `message` (RFC 8439, section 2.5). Check one with [`poly1305_verify`].
///
/// ```
/// use flagstone_aead::{Kernel, hazmat};
///
/// let tag = hazmat::poly1305(Kernel::best(), &[7; 32], b"once");
/// assert!(hazmat::poly1305_verify(Kernel::best(), &[7; 32], b"once", &tag).is_ok());
/// ```
pub fn poly1305(kernel: Kernel, key: &[u8; KEY_LEN], message: &[u8]) -> Tag {
    declassify_array(secret_tag(kernel, key, message))
}

/// Checks a tag from [`poly1305`], in constant time.
pub fn poly1305_verify(
    kernel: Kernel,
    key: &[u8; KEY_LEN],
    message: &[u8],
    tag: &Tag,
) -> Result<(), Error> {
    if tags_match(secret_tag(kernel, key, message), tag) { Ok(()) } else { Err(Error::BadTag) }
}

fn secret_tag(kernel: Kernel, key: &[u8; KEY_LEN], message: &[u8]) -> [U8; 16] {
    ensures!(|tag| equal(plain(&tag), &spec::poly1305_mac(key, message)));
    let mut mac = Poly1305::new(classify_array(key));
    mac.absorb_message(kernel, classify_bytes(message));
    mac.tag()
}
