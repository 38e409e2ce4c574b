//! The ciphers that are timed, and our kernels for each.

use clap::ValueEnum;
use flagstone_aead::{AesGcmKey, AesKernel, Kernel, Key};

use crate::entrant::{Entrant, KEY};

/// An AEAD of TLS.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
#[allow(missing_docs)]
pub enum Cipher {
    #[value(name = "aes-128-gcm")]
    Aes128Gcm,
    #[value(name = "aes-256-gcm")]
    Aes256Gcm,
    #[value(name = "chacha20-poly1305")]
    ChaCha20Poly1305,
}

impl Cipher {
    /// Every cipher.
    pub const ALL: [Self; 3] = [Self::Aes128Gcm, Self::Aes256Gcm, Self::ChaCha20Poly1305];

    /// Its name in a table.
    pub fn name(self) -> &'static str {
        match self {
            Self::Aes128Gcm => "AES-128-GCM",
            Self::Aes256Gcm => "AES-256-GCM",
            Self::ChaCha20Poly1305 => "ChaCha20-Poly1305",
        }
    }

    /// Every entrant's key.
    pub fn key(self) -> &'static [u8] {
        if self == Self::Aes128Gcm { &KEY[..16] } else { &KEY }
    }

    /// Our Rust on each kernel that this CPU has, fastest first, with the kernel's name.
    pub fn kernels(self) -> Vec<(&'static str, Box<dyn Entrant>)> {
        let chacha =
            |kernel: Kernel| (kernel.name(), Box::new(Key::with_kernel(&KEY, kernel)) as _);
        let aes = |kernel: AesKernel| {
            let key = AesGcmKey::with_kernel(self.key(), kernel).expect("16 or 32 bytes");
            (kernel.name(), Box::new(key) as _)
        };
        match self {
            Self::ChaCha20Poly1305 => Kernel::available().map(chacha).collect(),
            _ => AesKernel::available().map(aes).collect(),
        }
    }
}
