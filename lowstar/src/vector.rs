//! Secret vectors, and the traits over which a kernel is written once for every width.
//!
//! Each primitive has three faces, tested against each other: the lane-by-lane [`model`], which
//! defines it; a Rust intrinsic; and a C intrinsic. A vector type of another architecture stands
//! for its model, so kernels need no `cfg`.
//!
//! ```
//! use lowstar::vector::{U32Vector, U32x8};
//! use lowstar::{Avx2, Cpu, U8, U32};
//!
//! #[inline(always)]
//! fn increment<V: U32Vector>(cpu: V::Cpu, bytes: &mut [U8]) {
//!     V::load(cpu, bytes).wrapping_add(V::splat(cpu, U32::classify(1))).store(bytes);
//! }
//!
//! if let Some(cpu) = Avx2::detect() {
//!     let mut bytes = [U8::ZERO; 32];
//!     cpu.run(#[inline(always)] || increment::<U32x8>(cpu, &mut bytes));
//!     assert_eq!(bytes[28].declassify(), 1);
//! }
//! ```
//!
//! Like secret integers, vectors have no comparison, indexing or division:
//!
//! ```compile_fail,E0369
//! fn leak(v: lowstar::vector::U32x16) -> bool { v == v }
//! ```
//! ```compile_fail,E0608
//! fn leak(v: lowstar::vector::U32x8) { let _ = v[0]; }
//! ```
//! ```compile_fail,E0369
//! fn leak(v: lowstar::vector::U64x8) { let _ = v / v; }
//! ```

use core::ops::{Add, BitAnd, BitOr, BitXor, Shl, Shr, Sub};

use crate::{Cpu, U8, U32, U64};

pub mod model;

#[cfg(any(
    all(target_arch = "x86_64", target_feature = "sse2"),
    all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")
))]
#[macro_use]
mod hardware;

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx2;
#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
mod avx2 {
    /// Eight 32-bit lanes of AVX2.
    pub type U32x8 = super::model::U32s<crate::Avx2, 8>;
    /// Four 64-bit lanes of AVX2.
    pub type U64x4 = super::model::U64s<crate::Avx2, 4>;
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx512;
#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
mod avx512 {
    /// Sixteen 32-bit lanes of AVX-512.
    pub type U32x16 = super::model::U32s<crate::Avx512, 16>;
    /// Eight 64-bit lanes of AVX-512.
    pub type U64x8 = super::model::U64s<crate::Avx512, 8>;
}

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
#[cfg(not(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")))]
mod neon {
    /// Four 32-bit lanes of NEON.
    pub type U32x4 = super::model::U32s<crate::Neon, 4>;
    /// Two 64-bit lanes of NEON.
    pub type U64x2 = super::model::U64s<crate::Neon, 2>;
}

mod blocks;

pub use avx2::{U32x8, U64x4};
pub use avx512::{U32x16, U64x8};
pub use blocks::{AesNiBlocks, ArmAesBlocks, BlockVector, Vaes256Blocks, Vaes512Blocks};
pub use neon::{U32x4, U64x2};

/// Keeps the traits closed, so that they can gain primitives.
mod sealed {
    pub trait Sealed {}
}

/// One secret 32-bit word, or a vector of them: all that an add-rotate-XOR round needs.
pub trait Word: Copy + BitXor<Output = Self> + sealed::Sealed {
    /// Adds, wrapping around.
    fn wrapping_add(self, other: Self) -> Self;

    /// Rotates towards the high bits. `bits` is 1 to 31, and should be a constant.
    fn rotate_left(self, bits: u32) -> Self;
}

impl sealed::Sealed for U32 {}

impl Word for U32 {
    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        U32::wrapping_add(self, other)
    }

    #[inline(always)]
    fn rotate_left(self, bits: u32) -> Self {
        U32::rotate_left(self, bits)
    }
}

/// A vector of 32-bit lanes. Four neighbouring lanes make a *row*.
pub trait U32Vector: Word + BitAnd<Output = Self> {
    /// The token that this vector needs.
    type Cpu: Cpu;

    /// The number of lanes: 4, 8 or 16.
    const LANES: usize;

    /// `word` in every lane.
    fn splat(cpu: Self::Cpu, word: U32) -> Self;

    /// `row` in every row.
    fn splat_row(cpu: Self::Cpu, row: &[U32; 4]) -> Self;

    /// In each lane, the number of its row.
    fn row_numbers(cpu: Self::Cpu) -> Self;

    /// Reads little-endian words from the first `4 * LANES` bytes, which must exist.
    fn load(cpu: Self::Cpu, bytes: &[U8]) -> Self;

    /// Writes little-endian words to the first `4 * LANES` bytes, which must exist.
    fn store(self, bytes: &mut [U8]);

    /// All ones in each lane that is less than `other`'s, and zero in the rest.
    fn less_mask(self, other: Self) -> Self;

    /// Moves each row's words `places` towards its start, and around. `places` is 1, 2 or 3.
    fn rotate_words(self, places: usize) -> Self;

    /// In each row: words 0 and 2 of `self`, then those of `other`.
    fn even_words(self, other: Self) -> Self;

    /// In each row: words 1 and 3 of `self`, then those of `other`.
    fn odd_words(self, other: Self) -> Self;

    /// Rows 0, 2, … of `self` followed by `other`.
    fn even_rows(self, other: Self) -> Self;

    /// Rows 1, 3, … of `self` followed by `other`.
    fn odd_rows(self, other: Self) -> Self;
}

/// A vector of 64-bit lanes. As with [`U64`], no sum or difference may overflow; only the model
/// checks.
pub trait U64Vector:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
    + sealed::Sealed
{
    /// The token that this vector needs.
    type Cpu: Cpu;

    /// The number of lanes: 2, 4 or 8.
    const LANES: usize;

    /// `word` in every lane.
    fn splat(cpu: Self::Cpu, word: U64) -> Self;

    /// Little-endian words 0, 2, … of the first `16 * LANES` bytes, which must exist.
    fn load_even(cpu: Self::Cpu, bytes: &[U8]) -> Self;

    /// Little-endian words 1, 3, … of the first `16 * LANES` bytes, which must exist.
    fn load_odd(cpu: Self::Cpu, bytes: &[U8]) -> Self;

    /// Lane `i` from `other` if bit `i` of `from_other` is set, and otherwise from `self`.
    fn blend(self, other: Self, from_other: u8) -> Self;

    /// Lane 0 in every lane.
    fn splat_first(self) -> Self;

    /// Lane `i ^ distance` in each lane `i`. `distance` is below `LANES`, and should be a constant.
    fn exchange(self, distance: usize) -> Self;

    /// Adds the product of the low 32 bits of `a` and `b`.
    fn add_mul32(self, a: Self, b: Self) -> Self;

    /// The sum of all lanes.
    fn sum(self) -> U64;
}

/// Multiplication of the low 52 bits of each lane, into 104 bits.
pub trait Mul52: U64Vector {
    /// Adds the low 52 bits of the product of `a` and `b`.
    fn add_mul52_low(self, a: Self, b: Self) -> Self;

    /// Adds the high 52 bits of the product of `a` and `b`.
    fn add_mul52_high(self, a: Self, b: Self) -> Self;
}

/// Within each row, word `j` of vector `i` trades places with word `i` of vector `j`.
#[inline(always)]
pub fn transpose_words<V: U32Vector>(v: [V; 4]) -> [V; 4] {
    unzip_words(unzip_words(v))
}

/// Reorders rows so that the result reads: row 0 of each vector, then row 1 of each, and so on.
#[inline(always)]
pub fn transpose_rows<V: U32Vector>(v: [V; 4]) -> [V; 4] {
    if V::LANES == 16 {
        unzip_rows(unzip_rows(v))
    } else if V::LANES == 8 {
        unzip_rows(v)
    } else {
        v
    }
}

#[inline(always)]
fn unzip_words<V: U32Vector>(v: [V; 4]) -> [V; 4] {
    [v[0].even_words(v[1]), v[2].even_words(v[3]), v[0].odd_words(v[1]), v[2].odd_words(v[3])]
}

#[inline(always)]
fn unzip_rows<V: U32Vector>(v: [V; 4]) -> [V; 4] {
    [v[0].even_rows(v[1]), v[2].even_rows(v[3]), v[0].odd_rows(v[1]), v[2].odd_rows(v[3])]
}
