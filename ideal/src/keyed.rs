//! A key of any cipher, for the games and the hop checks.

use flagstone_aead::{AeadKey, AesGcm, Error, Flag, FlagKey, Kernel, Tag, XFlagKey};

use crate::Cipher;

impl Cipher {
    pub(crate) fn key_len(self) -> usize {
        if self == Self::Aes128Gcm { 16 } else { 32 }
    }

    pub(crate) fn nonce_len(self) -> usize {
        if self == Self::XChaCha20Poly1305 { 24 } else { 12 }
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
