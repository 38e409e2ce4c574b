//! The algorithms under Flagstone's ciphers. Each has a folder, with its spec, its portable and
//! vector code, and the choice between them.
//!
//! **This is not a stable API.** Use `flagstone-aead` or `flagstone-nacl`. Secrets go in and come
//! out as secret types, and a function's `requires!` is the caller's to meet.
//!
//! The specs are slow, and their timing depends on their secrets. They serve tests and proofs only.

#![no_std]
#![forbid(unsafe_code)]
#![allow(clippy::needless_range_loop, reason = "indexes keep the C and the proofs plain")]

pub mod aes;
pub mod chacha20;
pub mod chacha20_poly1305;
pub mod gcm;
mod ghash;
mod kernel;
pub mod pieces;
pub mod poly1305;
pub mod salsa20;
pub mod sha2;
pub mod stream;
#[cfg(test)]
mod tests;
mod words;
pub mod x25519;

pub use kernel::{AesChoice, AesKernel, Choice, Kernel};
pub use words::tags_match;

/// The bytes in a key of ChaCha20, Salsa20, Poly1305 or X25519.
pub const KEY_LEN: usize = 32;

/// The bytes in a tag.
pub const TAG_LEN: usize = 16;

/// A nonce of ChaCha20 or GCM.
pub type Nonce = [u8; 12];

/// A nonce of XChaCha20 or XSalsa20.
pub type XNonce = [u8; 24];

/// A tag that is public.
pub type Tag = [u8; TAG_LEN];
