//! Ideal worlds for your protocol, and security games for your AEAD.
//!
//! Swap `flagstone_aead::Key` for this crate's [`Key`], and a program runs over the ideal AEAD:
//! ciphertexts are random bytes, opening is a lookup, and a reused nonce is an error that the
//! [`World`] reports with both call sites.
//!
//! ```
//! use flagstone_ideal::{Key, World};
//!
//! let protect = |mut text: [u8; 4]| {
//!     let key = World::new(1).run(|| Key::new(&[7; 32]));
//!     let tag = key.seal_in_place_detached(&[0; 12], b"", &mut text).unwrap();
//!     (text, tag)
//! };
//! assert_eq!(protect(*b"left"), protect(*b"down"));
//! ```
//!
//! [`games`] plays adversaries against any AEAD or record layer, [`hops`] checks each step from
//! the real cipher to the ideal one, and [`bounds`] says what the steps cost. The first two need
//! the feature `games`, which is on by default. Without it only the worlds and bounds are built.

#![deny(unsafe_code)]

pub mod bounds;
mod cipher;
mod coins;
pub mod flags;
#[cfg(feature = "games")]
pub mod games;
#[cfg(feature = "games")]
pub mod hops;
#[cfg(feature = "games")]
mod keyed;
mod ledger;
mod log;
mod messages;
mod secrecy;
mod tables;
mod trace;
mod usage;
#[cfg(watch)]
#[doc(hidden)]
pub mod watch;
mod world;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use cipher::Cipher;
pub use flags::Ideal;
pub use secrecy::ExposedKey;
pub use trace::Trace;
pub use usage::{CipherUsage, Forgery, NonceReuse, Usage};
pub use world::{KeyInUse, World};

/// The ideal stand-in for `flagstone_aead::Key`, for tests only: its output opens nowhere but in
/// the [`World`] that sealed it.
///
/// It is another type than the real key, so neither goes where the other is expected:
///
/// ```compile_fail,E0308
/// let key: flagstone_aead::Key = flagstone_ideal::Key::new(&[7; 32]);
/// ```
pub type Key = flagstone_aead::FlagKey<Ideal>;

/// The ideal stand-in for `flagstone_aead::XKey`.
///
/// It derives a [`Key`] on each call, so it must be used in its world, not just made there.
pub type XKey = flagstone_aead::XFlagKey<Ideal>;

/// The ideal stand-in for `flagstone_aead::Aes128GcmKey`.
pub type Aes128GcmKey = flagstone_aead::AeadKey<flagstone_aead::Aes128Gcm, Ideal>;

/// The ideal stand-in for `flagstone_aead::Aes256GcmKey`. It shares no log with a [`Key`] of the
/// same bytes.
pub type Aes256GcmKey = flagstone_aead::AeadKey<flagstone_aead::Aes256Gcm, Ideal>;

/// The ideal stand-in for `flagstone_aead::AesGcmKey`.
pub type AesGcmKey = flagstone_aead::AeadKey<flagstone_aead::AesGcm, Ideal>;

/// A panic elsewhere must not hide a world's report, and no update here stops halfway.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn xor(bytes: &mut [u8], mask: &[u8]) {
    for (byte, mask) in bytes.iter_mut().zip(mask) {
        *byte ^= mask;
    }
}

#[cfg(feature = "games")]
fn flip(bytes: &mut [u8], bit: usize) {
    bytes[bit / 8] ^= 1 << (bit % 8);
}

#[cfg(feature = "games")]
fn panic_message(panic: &(dyn std::any::Any + Send)) -> &str {
    let literal = panic.downcast_ref::<&str>().copied();
    literal.or(panic.downcast_ref::<String>().map(String::as_str)).unwrap_or("no message")
}

/// What Poly1305 reads for one message (RFC 8439, section 2.8).
#[cfg(feature = "games")]
fn mac_input(ad: &[u8], ciphertext: &[u8]) -> Vec<u8> {
    let mut input = Vec::new();
    for part in [ad, ciphertext] {
        input.extend(part);
        input.resize(input.len().next_multiple_of(16), 0);
    }
    input.extend([ad, ciphertext].iter().flat_map(|part| (part.len() as u64).to_le_bytes()));
    input
}

#[cfg(all(doctest, feature = "games"))]
#[doc = include_str!("../../docs/games.md")]
struct Manual;
