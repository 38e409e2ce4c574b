//! The operations under test, and their inputs.

use fastrand::Rng;
use flagstone_aead::Kernel;

use super::subject::{Rust, Subject};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Seal(Cipher),
    Open(Cipher),
    /// Opens with a wrong tag.
    Refuse(Cipher),
    PublicKey,
    X25519,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cipher {
    ChaCha,
    XChaCha,
    Secretbox,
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

pub const NONCE: [u8; 12] = [3; 12];
pub const XNONCE: [u8; 24] = [4; 24];
pub const PEER: [u8; 32] = [9; 32];

#[derive(Clone, Copy, Debug)]
pub enum Secrets {
    /// A wrong tag is wrong only in its first byte.
    Zeros,
    /// A wrong tag is wrong only in its last byte.
    Ones,
    /// From this seed. A wrong tag is random.
    Random(u64),
}

impl Operation {
    pub const ALL: [Self; 11] = [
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
    ];

    pub fn takes_text(self) -> bool {
        !matches!(self, Self::PublicKey | Self::X25519)
    }

    pub fn succeeds(self) -> bool {
        !matches!(self, Self::Refuse(_))
    }
}

impl Inputs {
    pub fn new(operation: Operation, len: usize, secrets: Secrets) -> Self {
        let mut inputs =
            Self { key: [0; 32], ad: [0; 13], text: vec![0; len], tag: [0; 16], out: [0; 32] };
        inputs.refill(operation, secrets);
        inputs
    }

    /// Changes the secrets, and no address.
    pub fn refill(&mut self, operation: Operation, secrets: Secrets) {
        let mut rng = Rng::with_seed(if let Secrets::Random(seed) = secrets { seed } else { 0 });
        for bytes in self.secrets() {
            match secrets {
                Secrets::Zeros => bytes.fill(0),
                Secrets::Ones => bytes.fill(0xff),
                Secrets::Random(_) => rng.fill(bytes),
            }
        }
        if let Operation::Open(cipher) | Operation::Refuse(cipher) = operation {
            Rust(Kernel::best()).run(Operation::Seal(cipher), self);
        }
        if !operation.succeeds() {
            match secrets {
                Secrets::Zeros => self.tag[0] ^= 1,
                Secrets::Ones => self.tag[15] ^= 0x80,
                Secrets::Random(_) => rng.fill(&mut self.tag),
            }
        }
    }

    pub fn secrets(&mut self) -> [&mut [u8]; 5] {
        [&mut self.key, &mut self.ad, &mut self.text, &mut self.tag, &mut self.out]
    }
}
