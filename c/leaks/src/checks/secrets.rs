//! Fills an operation's inputs with chosen secrets, and with a tag that is right or wrong for them.

use fastrand::Rng;
use flagstone_aead::{AesKernel, Kernel};

use super::operation::{Inputs, Operation};
use super::subject::{Rust, Subject};

#[derive(Clone, Copy, Debug)]
pub enum Secrets {
    /// A wrong tag is wrong only in its first byte.
    Zeros,
    /// A wrong tag is wrong only in its last byte.
    Ones,
    /// From this seed. A wrong tag is random.
    Random(u64),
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
        if let Some(seal) = operation.cipher().map(Operation::Seal).filter(|&it| it != operation) {
            Rust(Kernel::best(), AesKernel::best()).run(seal, self);
        }
        if !operation.succeeds() {
            match secrets {
                Secrets::Zeros => self.tag[0] ^= 1,
                Secrets::Ones => self.tag[15] ^= 0x80,
                Secrets::Random(_) => rng.fill(&mut self.tag),
            }
        }
    }
}
