//! Seeded randomness. Each use has its own label, so no use disturbs another.

use std::fmt;
use std::hash::{DefaultHasher, Hasher};

use chacha20::ChaCha12Rng;
use chacha20::rand_core::{Rng, SeedableRng};
use sha2::{Digest, Sha256};

/// A replayable source of random choices.
pub struct Coins(ChaCha12Rng);

impl Coins {
    pub(crate) fn new(label: &[&[u8]]) -> Self {
        Self(ChaCha12Rng::from_seed(digest(label)))
    }

    /// Moves to this byte, which must be a multiple of 4.
    pub(crate) fn seek(&mut self, byte: usize) {
        self.0.set_word_pos(byte as u128 / 4);
    }

    pub(crate) fn fill(&mut self, out: &mut [u8]) {
        self.0.fill_bytes(out);
    }

    pub(crate) fn array<const N: usize>(&mut self) -> [u8; N] {
        let mut out = [0; N];
        self.fill(&mut out);
        out
    }
}

#[cfg(feature = "games")]
impl Coins {
    pub(crate) fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// `len` random bytes.
    pub fn bytes(&mut self, len: usize) -> Vec<u8> {
        let mut out = vec![0; len];
        self.fill(&mut out);
        out
    }

    /// A number under `bound`, or 0 if `bound` is 0.
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.0.next_u64()) * bound as u128) >> 64) as usize
    }

    /// A fair coin.
    pub fn toss(&mut self) -> bool {
        self.0.next_u32() & 1 == 1
    }
}

impl fmt::Debug for Coins {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Coins").finish_non_exhaustive()
    }
}

/// A quick hash of these strings, joined. It tells a test's own messages apart, and no more.
pub(crate) fn fingerprint(parts: &[&[u8]]) -> u64 {
    let mut hash = DefaultHasher::new();
    parts.iter().for_each(|part| hash.write(part));
    hash.finish()
}

/// Hashes a list of strings. Their lengths go in too, so different lists have different hashes.
pub(crate) fn digest(parts: &[&[u8]]) -> [u8; 32] {
    let mut hash = Sha256::new();
    for part in parts {
        hash.update((part.len() as u64).to_le_bytes());
        hash.update(part);
    }
    hash.finalize().into()
}
