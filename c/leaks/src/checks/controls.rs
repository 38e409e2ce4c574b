//! Deliberately leaky builds, which every check must catch.

use std::hint::black_box;

use super::operation::{Cipher, Family, Inputs, Operation};
use super::subject::{Rust, Subject};

#[derive(Clone, Copy, Debug)]
pub enum Leak {
    /// Branches on one bit of the key.
    Branch,
    /// Indexes a table with a byte of the text.
    Table,
    /// Compares a tag's halves in turn: one branch more than the verdict needs.
    EarlyExit,
}

impl Leak {
    pub const ALL: [Self; 3] = [Self::Branch, Self::Table, Self::EarlyExit];

    pub fn operation(self, family: Family) -> Operation {
        let cipher = if family == Family::Aes { Cipher::Aes256 } else { Cipher::ChaCha };
        match self {
            Self::Branch | Self::Table => Operation::Seal(cipher),
            Self::EarlyExit => Operation::Refuse(cipher),
        }
    }
}

pub struct Leaky(pub Leak, pub Rust);

impl Subject for Leaky {
    fn kernel(&self, family: Family) -> &'static str {
        self.1.kernel(family)
    }

    fn run(&self, operation: Operation, inputs: &mut Inputs) -> i32 {
        match self.0 {
            Leak::Branch if inputs.key[31] & 1 == 1 => slow_step(),
            Leak::Branch => {}
            Leak::Table => inputs.out[0] = black_box(&[0; 256])[usize::from(inputs.text[0])],
            Leak::EarlyExit => {
                let Operation::Refuse(cipher) = operation else { unreachable!() };
                // A keystream undoes itself, so sealing twice gives the true tag.
                let given = inputs.tag;
                self.1.run(Operation::Seal(cipher), inputs);
                self.1.run(Operation::Seal(cipher), inputs);
                if given[..8] == inputs.tag[..8] {
                    slow_step();
                }
                inputs.tag = given;
            }
        }
        self.1.run(operation, inputs)
    }

    fn keys_that_survive(&self, secret: &[u8; 32]) -> Vec<(&'static str, bool)> {
        self.1.keys_that_survive(secret)
    }
}

#[inline(never)]
fn slow_step() {
    for i in 0..64 {
        black_box(i);
    }
}

/// Clears itself with plain stores, which the optimizer deletes.
pub struct CarelessKey(pub [u8; 32]);

impl Drop for CarelessKey {
    fn drop(&mut self) {
        self.0.fill(0);
    }
}
