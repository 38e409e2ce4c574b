//! Flagstone 0.1.0: AES-GCM, ChaCha20-Poly1305, TLS record protection and NaCl.
//!
//! Copyright (c) The Flagstone developers. SPDX-License-Identifier: MIT OR Apache-2.0
//!
//! No function allocates, does I/O or needs set-up, and all may run on many threads at once.
//! A function that can fail returns FLAGSTONE_OK, which is 0, or a negative FLAGSTONE_ERROR_*.
//!
//! A pointer may be NULL only if its length is 0. An output may overlap the text that it is made
//! from; no other argument may overlap anything that the function writes.

#![no_std]
#![forbid(unsafe_code)]

mod aead;
mod aes_gcm;
mod alert;
mod connection;
mod hazmat;
mod inbox;
mod kernel;
mod key;
mod nacl;
mod pieces;
mod quic;
mod record;
mod shapes;
mod status;
mod tls;
mod version;
mod xchacha;

pub use aead::*;
pub use aes_gcm::*;
pub use alert::*;
pub use connection::*;
pub use hazmat::*;
pub use kernel::*;
pub use key::*;
pub use nacl::*;
pub use pieces::*;
pub use quic::*;
pub use record::*;
pub use status::*;
pub use tls::*;
pub use version::*;
pub use xchacha::*;
