//! Why a key, a seal or an open was refused.

use core::fmt;

use crate::TAG_LEN;

/// Why a key, a seal or an open was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The tag does not match the key, nonce, associated data and ciphertext.
    BadTag,
    /// A buffer that must end in a tag is shorter than one.
    ShorterThanTag {
        /// The buffer's length.
        len: usize,
    },
    /// The output buffer is not exactly as long as the result.
    WrongOutputLength {
        /// The buffer's length.
        len: usize,
        /// The result's length.
        needed: usize,
    },
    /// The text would wrap the cipher's 32-bit block counter.
    TextTooLong {
        /// The text's length.
        len: u64,
        /// The most that the counter allows.
        limit: u64,
    },
    /// This key has sealed under this nonce before. Only an ideal key can tell.
    NonceReused,
    /// An AES key has neither 16 bytes nor 32.
    WrongKeyLength {
        /// The key's length.
        len: usize,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadTag => {
                f.write_str("bad tag: the message was changed, or the key or nonce is wrong")
            }
            Self::ShorterThanTag { len } => {
                write!(f, "a buffer of {len} bytes cannot hold the {TAG_LEN}-byte tag")
            }
            Self::WrongOutputLength { len, needed } => {
                write!(f, "the output buffer has {len} bytes, but must have exactly {needed}")
            }
            Self::TextTooLong { len, limit } => {
                write!(f, "a text of {len} bytes is past the block counter's limit of {limit}")
            }
            Self::NonceReused => f.write_str(
                "this key has already sealed under this nonce \
                 (if the two messages are identical, World::allow_resends permits that)",
            ),
            Self::WrongKeyLength { len } => {
                write!(f, "the AES key has {len} bytes, but must have 16 or 32")
            }
        }
    }
}

impl core::error::Error for Error {}
