//! The key pairs of `box`, and the key that two of them share.

use core::fmt;

use flagstone_primitives::salsa20::hsalsa20;
use flagstone_primitives::x25519;
use lowstar::prelude::*;

use crate::{Error, KEY_LEN, Kernel, SecretBox, spec};

/// An X25519 public key. Any 32 bytes are one; [`SecretKey::precompute`] refuses the weak ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PublicKey {
    bytes: [u8; KEY_LEN],
}

impl PublicKey {
    /// The key with this encoding.
    pub const fn new(bytes: &[u8; KEY_LEN]) -> Self {
        Self { bytes: *bytes }
    }

    /// The key's encoding.
    pub const fn as_bytes(&self) -> &[u8; KEY_LEN] {
        &self.bytes
    }
}

/// An X25519 secret key. It is wiped on drop.
///
/// ```
/// use flagstone_nacl::{Error, PublicKey, SecretKey};
///
/// let key = SecretKey::new(&[1; 32]); // Use 32 random bytes.
/// assert!(key.precompute(&SecretKey::new(&[2; 32]).public_key()).is_ok());
/// assert_eq!(key.precompute(&PublicKey::new(&[0; 32])).err(), Some(Error::WeakPublicKey));
/// ```
pub struct SecretKey {
    bytes: [U8; KEY_LEN],
}

impl SecretKey {
    /// The key made of these bytes, which must be random.
    pub fn new(bytes: &[u8; KEY_LEN]) -> Self {
        ensures!(|key| equal(&declassify_array(key.bytes), bytes));
        Self { bytes: *classify_array(bytes) }
    }

    /// Computes the public half of the pair.
    pub fn public_key(&self) -> PublicKey {
        ensures!(|out| equal(&out.bytes, &spec::public_key(&declassify_array(self.bytes))));
        PublicKey { bytes: x25519::public_key(&self.bytes) }
    }

    /// The key that seals and opens every `box` between this key and `peer`: NaCl's
    /// `crypto_box_beforenm`.
    ///
    /// Both sides get the same key. So they must not use each other's nonces, and a box that opens
    /// may be one's own, sent back.
    pub fn precompute(&self, peer: &PublicKey) -> Result<SecretBox, Error> {
        ensures!(|out| match out {
            Ok(shared) =>
                spec::is_box_key(&declassify_array(self.bytes), &peer.bytes, &shared.plain()),
            Err(error) =>
                error == Error::WeakPublicKey
                    && spec::is_weak(&declassify_array(self.bytes), &peer.bytes),
        });
        let mut key = box_key(&self.bytes, &peer.bytes)?;
        let shared = SecretBox::from_secret(&key, Kernel::best());
        wipe(&mut key);
        Ok(shared)
    }
}

impl Drop for SecretKey {
    fn drop(&mut self) {
        wipe(&mut self.bytes);
    }
}

impl fmt::Debug for SecretKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SecretKey").finish_non_exhaustive()
    }
}

/// The caller must wipe the result.
pub(crate) fn shared_secret(
    secret_key: &[U8; KEY_LEN],
    public_key: &[u8; KEY_LEN],
) -> Result<[U8; KEY_LEN], Error> {
    x25519::shared_secret(secret_key, public_key).ok_or(Error::WeakPublicKey)
}

/// The caller must wipe the result.
pub(crate) fn box_key(
    secret_key: &[U8; KEY_LEN],
    public_key: &[u8; KEY_LEN],
) -> Result<[U8; KEY_LEN], Error> {
    let mut secret = shared_secret(secret_key, public_key)?;
    let key = hsalsa20(&secret, &[0; 16]);
    wipe(&mut secret);
    Ok(key)
}
