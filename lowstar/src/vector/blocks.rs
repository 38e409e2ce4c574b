//! Vectors of 16-byte blocks, with AES rounds and carry-less multiplication.

use core::ops::BitXor;

use super::sealed::Sealed;
use crate::{Cpu, U8, U64};

pub(super) mod model;
#[cfg(any(
    all(target_arch = "x86_64", target_feature = "sse2"),
    all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")
))]
mod partial;

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86;
#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
mod x86 {
    /// One block, on AES-NI.
    pub type AesNiBlocks = super::model::Blocks<crate::AesNi, 1>;
    /// Two blocks, on VAES.
    pub type Vaes256Blocks = super::model::Blocks<crate::Vaes256, 2>;
    /// Four blocks, on VAES with AVX-512.
    pub type Vaes512Blocks = super::model::Blocks<crate::Vaes512, 4>;
}

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod arm;
#[cfg(not(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")))]
mod arm {
    /// One block, on AArch64's AES and PMULL.
    pub type ArmAesBlocks = super::model::Blocks<crate::ArmAes, 1>;
}

pub use arm::ArmAesBlocks;
pub use x86::{AesNiBlocks, Vaes256Blocks, Vaes512Blocks};

/// A vector whose lanes are 16-byte blocks. As a number or a polynomial, a lane is little-endian.
pub trait BlockVector: Copy + BitXor<Output = Self> + Sealed {
    /// The token that this vector needs.
    type Cpu: Cpu;

    /// The number of lanes: 1, 2 or 4.
    const LANES: usize;

    /// The first 16 bytes, which must exist, in every lane.
    fn splat(cpu: Self::Cpu, bytes: &[U8]) -> Self;

    /// These two halves in every lane.
    fn splat_halves(cpu: Self::Cpu, low: U64, high: U64) -> Self;

    /// Reads the first `16 * LANES` bytes, which must exist.
    fn load(cpu: Self::Cpu, bytes: &[U8]) -> Self;

    /// Reads all of `bytes`, which are at most `16 * LANES`. The rest of the vector is zeros.
    fn load_partial(cpu: Self::Cpu, bytes: &[U8]) -> Self;

    /// Writes the first `16 * LANES` bytes, which must exist.
    fn store(self, bytes: &mut [U8]);

    /// Fills `bytes`, which are at most `16 * LANES`, from the start of the vector.
    fn store_partial(self, bytes: &mut [U8]);

    /// Writes lane 0 to the first 16 bytes, which must exist.
    fn store_first(self, bytes: &mut [U8]);

    /// The first `len` bytes of the vector, which are at most `16 * LANES`, and then zeros.
    fn truncate(self, len: usize) -> Self;

    /// Reverses the bytes of each lane.
    fn reverse_bytes(self) -> Self;

    /// Swaps the 64-bit halves of each lane.
    fn swap_halves(self) -> Self;

    /// Adds each 32-bit word, wrapping around.
    fn add_words(self, other: Self) -> Self;

    /// The XOR of all lanes in lane 0, and zeros in the rest.
    fn sum_lanes(self) -> Self;

    /// The same value. On x86, compilers keep these calls in order, and move no memory access past
    /// one. Without that they undo a kernel's interleaving, and spill its secrets to the stack.
    fn pin(self) -> Self;

    /// SubBytes, ShiftRows, MixColumns and AddRoundKey (FIPS 197, section 5.1).
    fn aes_round(self, key: Self) -> Self;

    /// The same without MixColumns.
    fn aes_last_round(self, key: Self) -> Self;

    /// In each lane, the carry-less product of the low halves.
    fn mul_low(self, other: Self) -> Self;

    /// In each lane, the carry-less product of the high halves.
    fn mul_high(self, other: Self) -> Self;
}
