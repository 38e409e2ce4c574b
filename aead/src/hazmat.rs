//! The AEADs' parts, for protocols that name them, such as QUIC's header protection and NaCl.
//!
//! Alone they are easy to misuse: ChaCha20 and AES authenticate nothing, and a Poly1305 key that
//! is used twice lets anyone forge. They are always real, whatever the [`Flag`](crate::Flag).

use core::fmt;

use flagstone_primitives::{aes, chacha20, poly1305, tags_match};
use lowstar::bytes_at;
use lowstar::prelude::*;

use crate::key::within;
use crate::{AesKernel, Error, KEY_LEN, Kernel, Nonce, Tag, spec};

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
        Err(error) => matches!(error, Error::TextTooLong { .. }) && equal(text, old(&*text)),
    });
    within(text.len(), ((1 << 32) - counter as u64) * 64)?;
    chacha20::xor(kernel, classify_array(key), nonce, counter, declassify_into(text));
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
    ensures!(|out| {
        let head = u32::from_le_bytes(bytes_at(input, 0));
        equal(&out, &spec::subkey(spec::initial_state(key, head, &bytes_at(input, 4))))
    });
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
    ensures!(|tag| equal(&tag, &spec::poly1305_mac(key, message)));
    declassify_array(poly1305::mac(kernel, classify_array(key), message))
}

/// Checks a tag from [`poly1305`], in constant time.
pub fn poly1305_verify(
    kernel: Kernel,
    key: &[u8; KEY_LEN],
    message: &[u8],
    tag: &Tag,
) -> Result<(), Error> {
    ensures!(|verdict| verdict.is_ok() == equal(tag, &spec::poly1305_mac(key, message)));
    let expected = poly1305::mac(kernel, classify_array(key), message);
    if tags_match(expected, tag) { Ok(()) } else { Err(Error::BadTag) }
}

/// A key of the bare AES block cipher (FIPS 197). It is wiped on drop.
///
/// ```
/// let key = flagstone_aead::hazmat::AesKey::new_128(&[0; 16]);
/// assert_eq!(key.encrypt_block(&[0; 16])[..4], [0x66, 0xe9, 0x4b, 0xd4]);
/// ```
#[derive(Clone)]
pub struct AesKey {
    key: aes::Schedule,
}

impl AesKey {
    /// An AES-128 key, on the best kernel for this CPU.
    pub fn new_128(bytes: &[u8; 16]) -> Self {
        ensures!(|key: Self| key.is(bytes));
        Self::expand(bytes, AesKernel::best())
    }

    /// An AES-256 key, on the best kernel for this CPU.
    pub fn new_256(bytes: &[u8; 32]) -> Self {
        ensures!(|key: Self| key.is(bytes));
        Self::expand(bytes, AesKernel::best())
    }

    /// A key that runs on `kernel`. It fails unless there are 16 or 32 bytes.
    pub fn with_kernel(bytes: &[u8], kernel: AesKernel) -> Result<Self, Error> {
        ensures!(|key| key.is_ok() == (bytes.len() == 16 || bytes.len() == 32));
        ensures!(|key: Result<Self, Error>| match &key {
            Ok(key) => key.is(bytes),
            Err(_) => true,
        });
        crate::aes_gcm::check_key_len(bytes)?;
        Ok(Self::expand(bytes, kernel))
    }

    fn expand(bytes: &[u8], kernel: AesKernel) -> Self {
        let mut expanded = Self { key: aes::Schedule::EMPTY };
        expanded.key.set(kernel, classify_bytes(bytes));
        expanded
    }

    /// For contracts: the key that this is the expansion of, if it is one. Panics outside a contract.
    #[doc(hidden)]
    pub fn aes_key(&self) -> Option<spec::gcm::Key> {
        if self.key.is_valid() { Some(self.key.plain()) } else { None }
    }

    /// For contracts.
    fn is(&self, bytes: &[u8]) -> bool {
        self.key.is_valid() && self.key.plain() == spec::gcm::Key::new(bytes)
    }

    /// Encrypts one block.
    pub fn encrypt_block(&self, block: &[u8; 16]) -> [u8; 16] {
        ensures!(|out| !self.key.is_valid()
            || equal(&out, &spec::gcm::encrypt(self.key.plain(), *block)));
        let mut out = *block;
        self.key.encrypt_block(declassify_into_array(&mut out));
        out
    }
}

impl Drop for AesKey {
    fn drop(&mut self) {
        self.key.wipe();
    }
}

impl fmt::Debug for AesKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AesKey").field("kernel", &self.key.kernel()).finish_non_exhaustive()
    }
}
