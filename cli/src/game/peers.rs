//! The subjects that `flagstone game` has built in.

use chacha20poly1305::{ChaCha20Poly1305, XChaCha20Poly1305};
use flagstone_ideal::Cipher;
use flagstone_ideal::games::{Aead, FlagstoneCipher, Games, Report, RustCrypto};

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
        let cipher = cipher.unwrap_or(usual);
        let lacks = || format!("the subject {} has no {cipher}", super::name_of(self));
        Ok(match (self, cipher) {
            (Self::Flagstone, cipher) => seat.take(FlagstoneCipher(cipher)),
            #[cfg(feature = "interop")]
            (Self::Ring, _) | (Self::AesGcm, C::Aes128Gcm | C::Aes256Gcm) => {
                seat.take(super::ring::Ring::new(cipher).ok_or_else(lacks)?)
            }
            #[cfg(not(feature = "interop"))]
            (Self::Ring | Self::AesGcm, _) => {
                return Err("ring is left out of a build without the feature interop".into());
            }
            (Self::Rustcrypto, C::ChaCha20Poly1305) => {
                seat.take(RustCrypto::<ChaCha20Poly1305>::new())
            }
            (Self::Rustcrypto, C::XChaCha20Poly1305) => {
                seat.take(RustCrypto::<XChaCha20Poly1305>::new())
            }
            _ => return Err(lacks()),
        })
    }
}
