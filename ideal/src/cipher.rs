//! The ciphers that worlds, games and bounds know by name, and a key of any of them.

use std::fmt;

use flagstone_aead::{AeadKey, AesGcm, Error, Flag, FlagKey, Kernel, Tag, XFlagKey};

/// One of Flagstone's AEADs.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    serde::Serialize,
    serde::Deserialize,
)]
#[non_exhaustive]
pub enum Cipher {
    /// RFC 8439.
    #[default]
    #[serde(rename = "ChaCha20-Poly1305")]
    ChaCha20Poly1305,
    /// ChaCha20-Poly1305 under a subkey for each 24-byte nonce. Worlds, hops and bounds see those
    /// subkeys.
    #[serde(rename = "XChaCha20-Poly1305")]
    XChaCha20Poly1305,
    /// SP 800-38D, with a 16-byte key and 12-byte nonces.
    #[serde(rename = "AES-128-GCM")]
    Aes128Gcm,
    /// The same, with a 32-byte key.
    #[serde(rename = "AES-256-GCM")]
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

    pub(crate) fn key_len(self) -> usize {
        if self == Self::Aes128Gcm { 16 } else { 32 }
    }

    pub(crate) fn nonce_len(self) -> usize {
        if self == Self::XChaCha20Poly1305 { 24 } else { 12 }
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

/// A key of any cipher. Keys, nonces and tags must have that cipher's lengths.
#[allow(clippy::large_enum_variant, reason = "few are alive at once")]
pub(crate) enum Keyed<F: Flag> {
    ChaCha(FlagKey<F>),
    XChaCha(XFlagKey<F>),
    Aes(AeadKey<AesGcm, F>),
}

macro_rules! on_key {
    ($keyed:expr, $key:ident => $call:expr) => {
        match $keyed {
            Keyed::ChaCha($key) => $call,
            Keyed::XChaCha($key) => $call,
            Keyed::Aes($key) => $call,
        }
    };
}

fn sized<const N: usize>(bytes: &[u8]) -> &[u8; N] {
    bytes.try_into().expect("it has its cipher's length")
}

impl<F: Flag> Keyed<F> {
    pub fn new(cipher: Cipher, key: &[u8], kernel: Kernel) -> Self {
        match cipher {
            Cipher::ChaCha20Poly1305 => Self::ChaCha(FlagKey::with_kernel(sized(key), kernel)),
            Cipher::XChaCha20Poly1305 => Self::XChaCha(XFlagKey::with_kernel(sized(key), kernel)),
            _ => {
                Self::Aes(AeadKey::<AesGcm, F>::with_kernel(key, kernel).expect("it is an AES key"))
            }
        }
    }

    /// As [`AeadKey::seal_gathered`].
    pub fn seal(
        &self,
        nonce: &[u8],
        ad: &[u8],
        head: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, Error> {
        on_key!(self, key => key.seal_gathered(sized(nonce), ad, head, text))
    }

    pub fn open(&self, nonce: &[u8], ad: &[u8], text: &mut [u8], tag: &[u8]) -> Result<(), Error> {
        on_key!(self, key => key.open_in_place_detached(sized(nonce), ad, text, sized(tag)))
    }

    pub fn verify(&self, nonce: &[u8], ad: &[u8], text: &[u8], tag: &[u8]) -> Result<(), Error> {
        on_key!(self, key => key.verify(sized(nonce), ad, text, sized(tag)))
    }
}
