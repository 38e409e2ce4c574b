//! AES-GCM (SP 800-38D), ChaCha20-Poly1305 (RFC 8439) and XChaCha20-Poly1305, with no allocation,
//! no `std` and no assembly. The fastest [`Kernel`] or [`AesKernel`] that the CPU has is picked at run
//! time. [`Key`], [`XKey`], [`Aes128GcmKey`] and [`Aes256GcmKey`] all have the methods of [`AeadKey`].
//!
//! ```
//! use flagstone_aead::{Key, TAG_LEN};
//!
//! let key = Key::new(&[7; 32]); // Use 32 random bytes.
//! let nonce = [0; 12]; // Never seal twice with one key and nonce.
//!
//! let mut sealed = [0; 5 + TAG_LEN];
//! key.seal(&nonce, b"header", b"hello", &mut sealed)?;
//! assert_eq!(key.open_in_place(&nonce, b"header", &mut sealed)?, b"hello");
//! # Ok::<(), flagstone_aead::Error>(())
//! ```
//!
//! This source is also what `lowc` compiles to C, and what becomes an ideal AEAD when its [`Flag`]
//! is switched.

#![no_std]
#![forbid(unsafe_code)]

mod aes_gcm;
mod algorithm;
mod buffers;
mod chacha;
mod error;
mod flag;
pub mod hazmat;
mod hops;
mod key;
mod log;
pub mod pieces;
#[cfg(feature = "rustcrypto")]
mod rustcrypto;
#[doc(hidden)]
pub mod spec;
#[cfg(test)]
mod tests;
mod xchacha;

pub use aes_gcm::{Aes128Gcm, Aes128GcmKey, Aes256Gcm, Aes256GcmKey, AesGcm, AesGcmKey};
pub use algorithm::Algorithm;
pub use chacha::{ChaCha20Poly1305, FlagKey, Key};
pub use error::Error;
pub use flag::{Flag, Real};
#[doc(hidden)]
pub use flagstone_primitives::{AesChoice, Choice};
pub use flagstone_primitives::{AesKernel, Kernel};
pub use key::AeadKey;
#[doc(hidden)]
pub use log::{KeyKind, Log, tables};
pub use xchacha::{XChaCha20Poly1305, XFlagKey, XKey, XNonce};

/// The bytes in a key of ChaCha20-Poly1305.
pub const KEY_LEN: usize = 32;

/// The bytes in a nonce.
pub const NONCE_LEN: usize = 12;

/// The bytes in a tag.
pub const TAG_LEN: usize = 16;

/// ChaCha20-Poly1305's longest plaintext: one 64-byte block for each counter but zero (RFC 8439,
/// section 2.8).
pub const MAX_TEXT_LEN: u64 = 274_877_906_880;

/// A number that one key uses to seal at most once.
pub type Nonce = [u8; NONCE_LEN];

/// What authenticates a ciphertext and its associated data.
pub type Tag = [u8; TAG_LEN];
