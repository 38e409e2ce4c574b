//! The ciphers that worlds, games and bounds know by name.

use std::fmt;

/// One of Flagstone's AEADs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "games", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Cipher {
    /// RFC 8439.
    #[default]
    #[cfg_attr(feature = "games", serde(rename = "ChaCha20-Poly1305"))]
    ChaCha20Poly1305,
    /// ChaCha20-Poly1305 under a subkey for each 24-byte nonce. Worlds, hops and bounds see those
    /// subkeys.
    #[cfg_attr(feature = "games", serde(rename = "XChaCha20-Poly1305"))]
    XChaCha20Poly1305,
    /// SP 800-38D, with a 16-byte key and 12-byte nonces.
    #[cfg_attr(feature = "games", serde(rename = "AES-128-GCM"))]
    Aes128Gcm,
    /// The same, with a 32-byte key.
    #[cfg_attr(feature = "games", serde(rename = "AES-256-GCM"))]
    Aes256Gcm,
}

impl Cipher {
    /// Every cipher.
    pub const ALL: &[Self] =
        &[Self::ChaCha20Poly1305, Self::XChaCha20Poly1305, Self::Aes128Gcm, Self::Aes256Gcm];

    /// The longest plaintext under one nonce.
    pub fn max_text_len(self) -> u64 {
        ((1 << 32) - u64::from(self.first_counter())) * self.block_len() as u64
    }

    /// Whether this is AES-GCM, of either size.
    pub fn is_aes_gcm(self) -> bool {
        matches!(self, Self::Aes128Gcm | Self::Aes256Gcm)
    }

    /// The bytes in a block of keystream.
    pub(crate) fn block_len(self) -> usize {
        if self.is_aes_gcm() { 16 } else { 64 }
    }

    /// The counter of the text's first block. The block before it is the MAC's.
    pub(crate) fn first_counter(self) -> u32 {
        if self.is_aes_gcm() { 2 } else { 1 }
    }
}

impl fmt::Display for Cipher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::ChaCha20Poly1305 => "ChaCha20-Poly1305",
            Self::XChaCha20Poly1305 => "XChaCha20-Poly1305",
            Self::Aes128Gcm => "AES-128-GCM",
            Self::Aes256Gcm => "AES-256-GCM",
        })
    }
}
