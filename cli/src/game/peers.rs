//! The subjects that `flagstone game` has built in.

use chacha20poly1305::ChaCha20Poly1305;
use flagstone_ideal::games::{Aead, Failure, Flagstone, Games, Report, RustCrypto, Sizes};
use ring::aead::{self, Aad, Algorithm, LessSafeKey, Nonce, UnboundKey};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Builtin {
    /// Flagstone's ChaCha20-Poly1305, with its TLS 1.3 record layer
    Flagstone,
    /// ring's ChaCha20-Poly1305
    Ring,
    /// ring's AES-256-GCM
    AesGcm,
    /// RustCrypto's ChaCha20-Poly1305
    Rustcrypto,
}

impl Builtin {
    pub fn play(self, games: Games) -> Report {
        match self {
            Self::Flagstone => games.play(Flagstone),
            Self::Ring => games.play(Ring(&aead::CHACHA20_POLY1305)),
            Self::AesGcm => games.play(Ring(&aead::AES_256_GCM)),
            Self::Rustcrypto => games.play(RustCrypto::<ChaCha20Poly1305>::new()),
        }
    }
}

struct Ring(&'static Algorithm);

impl Ring {
    fn keyed(&self, key: &[u8], nonce: &[u8]) -> Result<(LessSafeKey, Nonce), Failure> {
        let key = UnboundKey::new(self.0, key).map_err(Failure::refused)?;
        let nonce = Nonce::try_assume_unique_for_key(nonce).map_err(Failure::refused)?;
        Ok((LessSafeKey::new(key), nonce))
    }
}

impl Aead for Ring {
    fn sizes(&self) -> Sizes {
        Sizes::new(self.0.key_len(), self.0.nonce_len(), self.0.tag_len())
    }

    fn seal(
        &mut self,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        text: &mut [u8],
        tag: &mut [u8],
    ) -> Result<(), Failure> {
        let (key, nonce) = self.keyed(key, nonce)?;
        let sealed = key.seal_in_place_separate_tag(nonce, Aad::from(ad), text);
        sealed.map(|made| tag.copy_from_slice(made.as_ref())).map_err(Failure::refused)
    }

    fn open(
        &mut self,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        text: &mut [u8],
        tag: &[u8],
    ) -> Result<bool, Failure> {
        let (key, nonce) = self.keyed(key, nonce)?;
        let tag = tag.try_into().map_err(Failure::refused)?;
        Ok(key.open_in_place_separate_tag(nonce, Aad::from(ad), tag, text, 0..).is_ok())
    }
}
