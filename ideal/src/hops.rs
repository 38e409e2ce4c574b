//! Checks each hop from the real cipher to the ideal record stream.
//!
//! A random adaptive adversary puts the same calls to the worlds on both sides of a hop. Their
//! randomness is *coupled*: the right world's tape is a one-to-one function of the left world's,
//! so each alone is still uniform. Every answer must then be the same on both sides, but for a
//! forgery at hop 2. [`measure_forgeries`] shows how likely that is, on a MAC small enough to break.
//!
//! ```
//! use flagstone_ideal::hops::Hop;
//!
//! for hop in Hop::ALL {
//!     hop.check(1, 100)?;
//! }
//! # Ok::<(), flagstone_ideal::hops::Mismatch>(())
//! ```

mod aead;
#[cfg(test)]
mod controls;
mod stream;
mod toy_mac;

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use flagstone_aead::Real;

use crate::flags::{Cpa, Ideal, Mac, Prf, Stream};
use crate::{Cipher, panic_message};
pub use toy_mac::{ForgeryRate, measure_forgeries, measure_forgeries_of};

/// One step of the security argument, named for the flag that it sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hop {
    /// The real cipher is the construction over a table that holds ChaCha20's or AES's blocks.
    Prf,
    /// Verifying against a log differs from Poly1305 or GHASH on forgeries, and on nothing else.
    Mac,
    /// Sampling ciphertext blocks is the same as adding a random pad.
    Cpa,
    /// The construction over the ideal PRF, MAC and CPA is the ideal AEAD.
    Aead,
    /// TLS records over the ideal AEAD are the ideal stream.
    Stream,
}

/// The first call on which two worlds were not as their hop says.
#[derive(Clone, Debug)]
pub struct Mismatch {
    hop: Hop,
    detail: String,
}

impl Hop {
    /// Every hop, in order.
    pub const ALL: &[Self] = &[Self::Prf, Self::Mac, Self::Cpa, Self::Aead, Self::Stream];

    /// As [`check_cipher`](Self::check_cipher), for ChaCha20-Poly1305.
    pub fn check(self, seed: u64, steps: usize) -> Result<(), Mismatch> {
        self.check_cipher(Cipher::ChaCha20Poly1305, seed, steps)
    }

    /// Compares the worlds on both sides of this hop over `steps` moves of a random adversary.
    pub fn check_cipher(self, cipher: Cipher, seed: u64, steps: usize) -> Result<(), Mismatch> {
        let cipher = if cipher.is_aes_gcm() { cipher } else { Cipher::ChaCha20Poly1305 };
        self.guard(|| match self {
            Self::Prf => aead::check::<Real, Prf>(self, cipher, seed, steps),
            Self::Mac => aead::check::<Prf, Mac>(self, cipher, seed, steps),
            Self::Cpa => aead::check::<Mac, Cpa>(self, cipher, seed, steps),
            Self::Aead => aead::check::<Cpa, Ideal>(self, cipher, seed, steps),
            Self::Stream => stream::check::<Stream>(cipher, seed, steps),
        })
    }

    /// A branch that looks up what was never logged panics, which is a mismatch too.
    fn guard(self, check: impl FnOnce() -> Result<(), String>) -> Result<(), Mismatch> {
        catch_unwind(AssertUnwindSafe(check))
            .unwrap_or_else(|panic| Err(format!("a branch panicked: {}", panic_message(&*panic))))
            .map_err(|detail| Mismatch { hop: self, detail })
    }
}

fn same<T: PartialEq + fmt::Debug>(call: &str, left: &T, right: &T) -> Result<(), String> {
    if left == right {
        Ok(())
    } else {
        Err(format!("{call} gave {left:02x?}, but then {right:02x?}"))
    }
}

impl fmt::Display for Hop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Prf => "PRF",
            Self::Mac => "MAC",
            Self::Cpa => "CPA",
            Self::Aead => "AEAD",
            Self::Stream => "stream",
        })
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "across the {} hop, {}", self.hop, self.detail)
    }
}

impl std::error::Error for Mismatch {}
