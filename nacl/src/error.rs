//! Why a box or a public key was refused.

use core::fmt;

use crate::TAG_LEN;

/// Why a box or a public key was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The tag does not match the key, nonce and ciphertext.
    BadTag,
    /// A buffer that must start with a tag is shorter than one.
    ShorterThanTag {
        /// The buffer's length.
        len: usize,
    },
    /// The public key has low order, so the shared secret is all zeros whatever the secret key.
    WeakPublicKey,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadTag => f.write_str("bad tag: the box was changed, or a key or nonce is wrong"),
            Self::ShorterThanTag { len } => {
                write!(f, "a box of {len} bytes has no room for its {TAG_LEN}-byte tag")
            }
            Self::WeakPublicKey => {
                f.write_str("the public key has low order, so anyone could compute the shared key")
            }
        }
    }
}

impl core::error::Error for Error {}
