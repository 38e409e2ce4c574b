//! Known answers and comparisons that every build of the cipher must pass, in Rust or in C.
//!
//! Each `check_*` function panics at the first wrong answer. The `check_shared_*` ones read
//! OpenSSL's and BoringSSL's test files from the folder that `FLAGSTONE_VECTORS` names.

#![forbid(unsafe_code)]

mod answers;
mod compare;
mod files;
mod quic;
mod traffic;

pub use answers::{
    check_shared_aead, check_shared_chacha20, check_shared_poly1305, check_shared_xaead,
    check_wycheproof, check_wycheproof_x,
};
pub use compare::{check_aead, check_poly1305_carries};
pub use files::shared_folder;
pub use quic::{QuicPacket, check_quic_packets, quic_packets};
pub use traffic::{Captured, shared_aes_gcm_traffic, shared_chacha_traffic};

/// An AEAD under test, whose nonces have `N` bytes.
pub trait Aead<const N: usize> {
    /// Encrypts `text`, and returns the tag.
    fn seal(&self, key: &[u8; 32], nonce: &[u8; N], ad: &[u8], text: &mut [u8]) -> [u8; 16];

    /// Decrypts `text`, or else zeroes it and returns false.
    fn open(
        &self,
        key: &[u8; 32],
        nonce: &[u8; N],
        ad: &[u8],
        text: &mut [u8],
        tag: &[u8; 16],
    ) -> bool;
}
