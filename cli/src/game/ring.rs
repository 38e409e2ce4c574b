//! ring's AEADs as a subject.

use flagstone_ideal::Cipher;
use flagstone_ideal::games::{Aead, Failure, Sizes};
use ring::aead::{self, Aad, Algorithm, LessSafeKey, Nonce, UnboundKey};

pub struct Ring(&'static Algorithm);

impl Ring {
    pub fn new(cipher: Cipher) -> Option<Self> {
        Some(Self(match cipher {
            Cipher::ChaCha20Poly1305 => &aead::CHACHA20_POLY1305,
            Cipher::Aes128Gcm => &aead::AES_128_GCM,
            Cipher::Aes256Gcm => &aead::AES_256_GCM,
            _ => return None,
        }))
    }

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
