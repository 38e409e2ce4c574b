//! NaCl's `secretbox` (XSalsa20-Poly1305) and `box` (the same, keyed by X25519), byte for byte as
//! in libsodium, with no allocation, no `std` and no assembly.
//!
//! The caller supplies all randomness: 32 random bytes make a key, and 24 make a safe nonce.
//!
//! ```
//! use flagstone_nacl::{SecretKey, TAG_LEN};
//!
//! let (alice, bob) = (SecretKey::new(&[1; 32]), SecretKey::new(&[2; 32])); // Use random bytes.
//! let nonce = [0; 24]; // Never seal twice with one pair of keys and one nonce.
//!
//! let mut buffer = [0; TAG_LEN + 5];
//! buffer[TAG_LEN..].copy_from_slice(b"hello");
//! alice.precompute(&bob.public_key())?.seal_in_place(&nonce, &mut buffer)?;
//!
//! let from_alice = bob.precompute(&alice.public_key())?;
//! assert_eq!(from_alice.open_in_place(&nonce, &mut buffer)?, b"hello");
//! # Ok::<(), flagstone_nacl::Error>(())
//! ```

#![no_std]
#![forbid(unsafe_code)]
#![allow(clippy::needless_range_loop, reason = "indexes keep the C and the proofs plain")]

mod error;
pub mod hazmat;
mod keys;
mod secretbox;
#[doc(hidden)]
pub mod spec;

pub use error::Error;
pub use flagstone_primitives::{KEY_LEN, Kernel, TAG_LEN, Tag};
pub use keys::{PublicKey, SecretKey};
pub use secretbox::SecretBox;

/// The bytes in a nonce.
pub const NONCE_LEN: usize = 24;

/// A number that one key uses to seal at most once. It is long enough to pick at random.
pub type Nonce = [u8; NONCE_LEN];

#[cfg(doctest)]
#[doc = include_str!("../../docs/nacl.md")]
struct Manual;
