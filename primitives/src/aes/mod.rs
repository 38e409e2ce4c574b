//! AES-128 and AES-256 (FIPS 197), in the forward direction: the key, and its expansion.

pub(crate) mod portable;
pub(crate) mod proof;
mod sbox;
#[doc(hidden)]
pub mod spec;
pub(crate) mod vector;

use lowstar::prelude::*;

use crate::kernel::on_aes_kernel;
use crate::words::{load_word, store_word};
use crate::{AesChoice, AesKernel};

/// The bytes in a block.
pub const BLOCK_LEN: usize = 16;

/// Room for AES-256's 15 round keys, in the groups of four that the portable kernel makes.
const SCHEDULE_LEN: usize = 16 * BLOCK_LEN;

/// The round constants (section 5.2).
const RCON: [u8; 10] = [0x01, 0x02, 0x04, 0x08, 0x10, 0x20, 0x40, 0x80, 0x1b, 0x36];

/// An expanded key. Its owner must wipe it.
#[derive(Clone)]
pub struct Schedule {
    /// In the order of FIPS 197, or for the portable kernel in its own.
    pub(crate) round_keys: [U8; SCHEDULE_LEN],
    /// Whether the key has 256 bits.
    pub(crate) is_long: bool,
    kernel: AesKernel,
}

impl Schedule {
    /// Room for a key.
    pub const EMPTY: Self =
        Self { round_keys: [U8::ZERO; SCHEDULE_LEN], is_long: false, kernel: AesKernel::PORTABLE };

    /// Expands 16 or 32 bytes (section 5.2) in place, so that no copy is left behind.
    pub fn set(&mut self, kernel: AesKernel, bytes: &[U8]) {
        requires!(bytes.len() <= 32 && (bytes.len() == 16 || bytes.len() == 32));
        ensures!(|_| self.is_long == (bytes.len() == 32));
        ensures!(|_| self.is_valid() && self.plain() == spec::Key::new(plain(bytes)));
        ghost! {
            reveal_named("is_valid, plain, key_expansion");
            by_cases(bytes.len());
            by_cases(matches!(kernel.choice(), AesChoice::Portable) as usize);
        }
        self.kernel = kernel;
        self.is_long = bytes.len() == 32;
        self.round_keys.fill(U8::ZERO);
        self.round_keys[..bytes.len()].copy_from_slice(bytes);
        if self.is_long {
            for round in 2..15 {
                let rcon = if round % 2 == 0 { RCON[round / 2 - 1] } else { 0 };
                self.derive(round, round - 2, rcon);
            }
        } else {
            for round in 1..11 {
                self.derive(round, round - 1, RCON[round - 1]);
            }
        }
        if let AesChoice::Portable = kernel.choice() {
            portable::slice_round_keys(&mut self.round_keys);
        }
    }

    /// Derives one round key from the one before it, and from the `earlier` one. With no `rcon`,
    /// there is no rotation either.
    fn derive(&mut self, round: usize, earlier: usize, rcon: u8) {
        let mut word = sub_word(self.kernel, load_word(&self.round_keys, 4 * round - 1));
        if rcon != 0 {
            word = word.rotate_right(8) ^ U32::classify(rcon as u32);
        }
        for i in 0..4 {
            word ^= load_word(&self.round_keys, 4 * earlier + i);
            store_word(&mut self.round_keys, 4 * round + i, word);
        }
    }

    /// The kernel that this key runs on.
    #[inline]
    pub fn kernel(&self) -> AesKernel {
        self.kernel
    }

    /// Encrypts one block in place.
    pub fn encrypt_block(&self, block: &mut [U8; BLOCK_LEN]) {
        ensures!(|_| equal(plain(block), &self.cipher(proof::block_at(old(&*block), 0))));
        ensures!(|_| !self.is_valid()
            || equal(plain(block), &spec::encrypt(self.plain(), proof::block_at(old(&*block), 0))));
        ghost! { self.lemma_cipher(proof::block_at(block, 0)); }
        on_aes_kernel!(self.kernel, encrypt_block(self, block))
    }

    /// Erases the round keys.
    #[inline]
    pub fn wipe(&mut self) {
        wipe(&mut self.round_keys);
    }
}

/// The S-box of each byte.
fn sub_word(kernel: AesKernel, word: U32) -> U32 {
    ensures!(|out| proof::is_sub_word(word, out));
    ghost! { reveal(); }
    on_aes_kernel!(kernel, sub_word(word))
}
