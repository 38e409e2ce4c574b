//! The switch between the real cipher and its ideal versions.

use crate::Log;

/// Which parts of the AEAD are replaced by their ideal versions.
///
/// Each flag needs those above it; a key over a type that breaks this does not compile. [`Real`]
/// sets none, and `flagstone-ideal` has the other worlds. Only those two crates implement this.
pub trait Flag: Sized + Send + Sync + 'static {
    /// ChaCha20 or AES is a random function.
    const PRF: bool;
    /// A tag verifies only if it was logged.
    const MAC: bool;
    /// Ciphertext blocks are sampled, not computed.
    const CPA: bool;
    /// The whole AEAD is a log.
    const AEAD: bool;
    /// A TLS connection's records are a log.
    const STREAM: bool;

    /// What one key remembers. Zero-sized for [`Real`].
    #[doc(hidden)]
    type Log: Log;
}

/// The real cipher.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Real;

impl Flag for Real {
    const PRF: bool = false;
    const MAC: bool = false;
    const CPA: bool = false;
    const AEAD: bool = false;
    const STREAM: bool = false;
    type Log = Real;
}

pub(crate) const fn is_ordered<F: Flag>() -> bool {
    (F::PRF || !F::MAC) && (F::MAC || !F::CPA) && (F::CPA || !F::AEAD) && (F::AEAD || !F::STREAM)
}
