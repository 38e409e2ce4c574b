//! Picks the code for this CPU, and enters it.

use core::fmt;

use lowstar::prelude::*;
use lowstar::vector::{U32x4, U32x8, U32x16, U64x2, U64x4, U64x8};
use lowstar::{Avx2, Avx512, Cpu, Neon};

use crate::chacha20::{self, BLOCK_LEN, State};
use crate::poly1305::{self, Poly1305, Radix26, Radix44};

/// One implementation of the cipher that this CPU can run. All give the same results.
///
/// ```
/// use flagstone_aead::{Kernel, Key};
///
/// assert_eq!(Kernel::available().next(), Some(Kernel::best()));
/// let slowest = Key::with_kernel(&[7; 32], Kernel::PORTABLE);
/// assert_eq!(slowest.kernel().name(), "portable");
/// ```
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Kernel {
    choice: Choice,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[doc(hidden)]
pub enum Choice {
    Portable,
    Avx2(Avx2),
    Avx512(Avx512),
    Neon(Neon),
}

impl Kernel {
    /// The kernel that needs no vector instructions.
    pub const PORTABLE: Self = Self { choice: Choice::Portable };

    /// The fastest kernel that this CPU can run.
    #[inline]
    pub fn best() -> Self {
        let choice = if let Some(cpu) = Avx512::detect() {
            Choice::Avx512(cpu)
        } else if let Some(cpu) = Avx2::detect() {
            Choice::Avx2(cpu)
        } else if let Some(cpu) = Neon::detect() {
            Choice::Neon(cpu)
        } else {
            Choice::Portable
        };
        Self { choice }
    }

    /// Every kernel that this CPU can run, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let choices = [
            Avx512::detect().map(Choice::Avx512),
            Avx2::detect().map(Choice::Avx2),
            Neon::detect().map(Choice::Neon),
            Some(Choice::Portable),
        ];
        choices.into_iter().flatten().map(|choice| Self { choice })
    }

    /// `portable`, `avx2`, `avx512` or `neon`.
    pub fn name(self) -> &'static str {
        match self.choice {
            Choice::Portable => "portable",
            Choice::Avx2(_) => "avx2",
            Choice::Avx512(_) => "avx512",
            Choice::Neon(_) => "neon",
        }
    }

    /// The CPU's token, for Flagstone's other crates.
    #[doc(hidden)]
    pub fn choice(self) -> Choice {
        self.choice
    }

    /// Rounds a number of ChaCha20 blocks up to one that `xor_blocks` takes.
    #[inline]
    pub(crate) fn round_up(self, blocks: usize) -> usize {
        match self.choice {
            Choice::Portable | Choice::Neon(_) => blocks,
            Choice::Avx2(_) => blocks.div_ceil(2) * 2,
            Choice::Avx512(_) => blocks.div_ceil(4) * 4,
        }
    }

    /// XORs the first `counted` blocks of `text` with ChaCha20's blocks from `counter` on, and
    /// each later one with block 0.
    pub(crate) fn xor_blocks(self, state: &State, counter: u32, counted: usize, text: &mut [U8]) {
        use chacha20::vector::xor_blocks;
        requires!(text.len() == self.round_up(text.len() / BLOCK_LEN) * BLOCK_LEN);
        ensures!(|_| state.xored(counter, counted, old(&*text), text, text.len()));
        match self.choice {
            Choice::Portable => chacha20::xor_blocks(state, counter, counted, text),
            Choice::Avx2(cpu) => cpu.run(
                #[inline(always)]
                || xor_blocks::<U32x8>(cpu, state, counter, counted, text),
            ),
            Choice::Avx512(cpu) => cpu.run(
                #[inline(always)]
                || xor_blocks::<U32x16>(cpu, state, counter, counted, text),
            ),
            Choice::Neon(cpu) => cpu.run(
                #[inline(always)]
                || xor_blocks::<U32x4>(cpu, state, counter, counted, text),
            ),
        }
    }

    /// Absorbs whole Poly1305 blocks.
    #[inline]
    pub(crate) fn absorb_blocks(self, mac: &mut Poly1305, blocks: &[U8]) {
        use poly1305::vector::absorb_blocks;
        requires!(mac.is_valid() && blocks.len() % 16 == 0);
        ensures!(|_| mac.is_valid() && mac.value() == old(mac.after(blocks)));
        // Below these lengths the powers of r cost more than the vectors save.
        match self.choice {
            Choice::Avx2(cpu) if blocks.len() >= 384 => cpu.run(
                #[inline(always)]
                || absorb_blocks::<Radix26<U64x4>>(cpu, mac, blocks),
            ),
            Choice::Avx512(cpu) if blocks.len() >= 256 => cpu.run(
                #[inline(always)]
                || absorb_blocks::<Radix44<U64x8>>(cpu, mac, blocks),
            ),
            Choice::Neon(cpu) if blocks.len() >= 384 => cpu.run(
                #[inline(always)]
                || absorb_blocks::<Radix26<U64x2>>(cpu, mac, blocks),
            ),
            _ => mac.absorb_blocks(blocks),
        }
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
