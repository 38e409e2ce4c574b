//! The operations under test, and their inputs.

use flagstone_aead::{AesKernel, Kernel};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Seal(Cipher),
    Open(Cipher),
    /// Opens with a wrong tag.
    Refuse(Cipher),
    /// Checks a wrong tag under AES-256-GCM, whose code for that is not an open's.
    AesVerify,
    PublicKey,
    X25519,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cipher {
    ChaCha,
    XChaCha,
    Secretbox,
    Aes128,
    Aes256,
}

/// The operations that share their kernels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// And NaCl.
    ChaCha,
    Aes,
}

impl Family {
    /// Those that this CPU runs, fastest first.
    pub fn kernels(self) -> Vec<&'static str> {
        match self {
            Self::ChaCha => Kernel::available().map(Kernel::name).collect(),
            Self::Aes => AesKernel::available().map(AesKernel::name).collect(),
        }
    }
}

/// All is secret but the nonce, the peer's key and the lengths.
pub struct Inputs {
    pub key: [u8; 32],
    pub ad: [u8; 13],
    pub text: Vec<u8>,
    pub tag: [u8; 16],
    /// Where X25519 writes.
    pub out: [u8; 32],
}

pub const NONCE: [u8; 12] = [4; 12];
pub const XNONCE: [u8; 24] = [4; 24];
pub const PEER: [u8; 32] = [9; 32];

impl Operation {
    pub const ALL: [Self; 18] = [
        Self::Seal(Cipher::ChaCha),
        Self::Open(Cipher::ChaCha),
        Self::Refuse(Cipher::ChaCha),
        Self::Seal(Cipher::XChaCha),
        Self::Open(Cipher::XChaCha),
        Self::Refuse(Cipher::XChaCha),
        Self::Seal(Cipher::Secretbox),
        Self::Open(Cipher::Secretbox),
        Self::Refuse(Cipher::Secretbox),
        Self::PublicKey,
        Self::X25519,
        Self::Seal(Cipher::Aes128),
        Self::Open(Cipher::Aes128),
        Self::Refuse(Cipher::Aes128),
        Self::Seal(Cipher::Aes256),
        Self::Open(Cipher::Aes256),
        Self::Refuse(Cipher::Aes256),
        Self::AesVerify,
    ];

    pub fn cipher(self) -> Option<Cipher> {
        match self {
            Self::Seal(cipher) | Self::Open(cipher) | Self::Refuse(cipher) => Some(cipher),
            Self::AesVerify => Some(Cipher::Aes256),
            Self::PublicKey | Self::X25519 => None,
        }
    }

    pub fn family(self) -> Family {
        match self.cipher() {
            Some(Cipher::Aes128 | Cipher::Aes256) => Family::Aes,
            _ => Family::ChaCha,
        }
    }

    pub fn takes_text(self) -> bool {
        self.cipher().is_some()
    }

    pub fn succeeds(self) -> bool {
        !matches!(self, Self::Refuse(_) | Self::AesVerify)
    }
}

impl Inputs {
    pub fn secrets(&mut self) -> [&mut [u8]; 5] {
        [&mut self.key, &mut self.ad, &mut self.text, &mut self.tag, &mut self.out]
    }
}
