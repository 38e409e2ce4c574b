//! The subjects that `flagstone game` has built in.

use chacha20poly1305::{ChaCha20Poly1305, XChaCha20Poly1305};
use flagstone_ideal::Cipher;
use flagstone_ideal::games::{Aead, Failure, FlagstoneCipher, Games, Report, RustCrypto, Sizes};
use ring::aead::{self, Aad, Algorithm, LessSafeKey, Nonce, UnboundKey};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Builtin {
    /// Flagstone's ChaCha20-Poly1305, or --cipher, with its TLS 1.3 record layer
    Flagstone,
    /// ring's ChaCha20-Poly1305, or --cipher
    Ring,
    /// ring's AES-256-GCM
    AesGcm,
    /// RustCrypto's ChaCha20-Poly1305, or XChaCha20-Poly1305 with --cipher
    Rustcrypto,
}

/// A place in the games for a subject of any type.
pub trait Seat {
    type Taken;

    fn take(self, subject: impl Aead + Send + 'static) -> Self::Taken;
}

/// The subject under test.
pub struct Player(pub Games);

/// The subject that it is compared with.
pub struct Opponent(pub Games);

impl Seat for Player {
    type Taken = Report;

    fn take(self, subject: impl Aead + Send + 'static) -> Report {
        self.0.play(subject)
    }
}

impl Seat for Opponent {
    type Taken = Games;

    fn take(self, subject: impl Aead + Send + 'static) -> Games {
        self.0.against(subject)
    }
}

impl Builtin {
    pub fn seat<S: Seat>(self, seat: S, cipher: Option<Cipher>) -> Result<S::Taken, String> {
        use Cipher as C;
        let usual = if matches!(self, Self::AesGcm) { C::Aes256Gcm } else { C::ChaCha20Poly1305 };
        Ok(match (self, cipher.unwrap_or(usual)) {
            (Self::Flagstone, cipher) => seat.take(FlagstoneCipher(cipher)),
            (Self::Ring, C::ChaCha20Poly1305) => seat.take(Ring(&aead::CHACHA20_POLY1305)),
            (Self::Ring | Self::AesGcm, C::Aes128Gcm) => seat.take(Ring(&aead::AES_128_GCM)),
            (Self::Ring | Self::AesGcm, C::Aes256Gcm) => seat.take(Ring(&aead::AES_256_GCM)),
            (Self::Rustcrypto, C::ChaCha20Poly1305) => {
                seat.take(RustCrypto::<ChaCha20Poly1305>::new())
            }
            (Self::Rustcrypto, C::XChaCha20Poly1305) => {
                seat.take(RustCrypto::<XChaCha20Poly1305>::new())
            }
            (_, cipher) => {
                return Err(format!("the subject {} has no {cipher}", super::name_of(self)));
            }
        })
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
