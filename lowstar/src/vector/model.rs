//! What each vector primitive means, lane by lane.
//!
//! `lowc`'s interpreters and verifier run this text, and tests run kernels on it where the hardware
//! is missing. Nothing here is forced inline, since those tests would take minutes to compile.

#![allow(clippy::needless_range_loop, reason = "each loop states lane i of a result")]

use core::ops::{Add, BitAnd, BitOr, BitXor, Shl, Shr, Sub};

pub use super::blocks::model::Blocks;
#[doc(hidden)]
pub use super::blocks::model::{round, substitute_and_shift};
use super::sealed::Sealed;
use super::{Mul52, U32Vector, U64Vector, Word};
use crate::{Cpu, U8, U32, U64, bytes_at, requires};

/// The token of a CPU that every machine has, whose vectors are the models.
#[derive(Clone, Copy, Debug)]
pub struct Emulator;

impl Cpu for Emulator {
    #[inline(always)]
    fn run<R>(self, code: impl FnOnce() -> R) -> R {
        code()
    }
}

/// The model of `N` 32-bit lanes on the CPU `C`.
#[derive(Clone, Copy)]
pub struct U32s<C, const N: usize> {
    cpu: C,
    lanes: [U32; N],
}

/// The model of `N` 64-bit lanes on the CPU `C`.
#[derive(Clone, Copy)]
pub struct U64s<C, const N: usize> {
    cpu: C,
    lanes: [U64; N],
}

impl<C, const N: usize> Sealed for U32s<C, N> {}
impl<C, const N: usize> Sealed for U64s<C, N> {}

impl<C: Cpu, const N: usize> BitXor for U32s<C, N> {
    type Output = Self;

    fn bitxor(self, other: Self) -> Self {
        let mut lanes = [U32::ZERO; N];
        for i in 0..N {
            lanes[i] = self.lanes[i] ^ other.lanes[i];
        }
        Self { cpu: self.cpu, lanes }
    }
}

impl<C: Cpu, const N: usize> BitAnd for U32s<C, N> {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        let mut lanes = [U32::ZERO; N];
        for i in 0..N {
            lanes[i] = self.lanes[i] & other.lanes[i];
        }
        Self { cpu: self.cpu, lanes }
    }
}

impl<C: Cpu, const N: usize> Word for U32s<C, N> {
    fn wrapping_add(self, other: Self) -> Self {
        let mut lanes = [U32::ZERO; N];
        for i in 0..N {
            lanes[i] = self.lanes[i].wrapping_add(other.lanes[i]);
        }
        Self { cpu: self.cpu, lanes }
    }

    fn rotate_left(self, bits: u32) -> Self {
        requires!(0 < bits && bits < 32);
        let mut lanes = [U32::ZERO; N];
        for i in 0..N {
            lanes[i] = self.lanes[i].rotate_left(bits);
        }
        Self { cpu: self.cpu, lanes }
    }
}

impl<C: Cpu, const N: usize> U32Vector for U32s<C, N> {
    type Cpu = C;
    const LANES: usize = N;

    fn splat(cpu: C, word: U32) -> Self {
        Self { cpu, lanes: [word; N] }
    }

    fn splat_row(cpu: C, row: &[U32; 4]) -> Self {
        let mut lanes = [U32::ZERO; N];
        for i in 0..N {
            lanes[i] = row[i % 4];
        }
        Self { cpu, lanes }
    }

    fn row_numbers(cpu: C) -> Self {
        let mut lanes = [U32::ZERO; N];
        for i in 0..N {
            lanes[i] = U32::classify((i / 4) as u32);
        }
        Self { cpu, lanes }
    }

    fn load(cpu: C, bytes: &[U8]) -> Self {
        requires!(bytes.len() >= 4 * N);
        let mut lanes = [U32::ZERO; N];
        for i in 0..N {
            lanes[i] = U32::from_le_bytes(bytes_at(bytes, 4 * i));
        }
        Self { cpu, lanes }
    }

    fn store(self, bytes: &mut [U8]) {
        requires!(bytes.len() >= 4 * N);
        for i in 0..N {
            bytes[4 * i..4 * i + 4].copy_from_slice(&self.lanes[i].to_le_bytes());
        }
    }

    fn less_mask(self, other: Self) -> Self {
        let mut lanes = [U32::ZERO; N];
        for i in 0..N {
            let difference = self.lanes[i].as_u64().wrapping_sub(other.lanes[i].as_u64());
            lanes[i] = (difference >> 32).as_u32();
        }
        Self { cpu: self.cpu, lanes }
    }

    fn rotate_words(self, places: usize) -> Self {
        requires!(0 < places && places < 4);
        let mut lanes = [U32::ZERO; N];
        for i in 0..N {
            lanes[i] = self.lanes[i / 4 * 4 + (i + places) % 4];
        }
        Self { cpu: self.cpu, lanes }
    }

    fn even_words(self, other: Self) -> Self {
        let mut lanes = [U32::ZERO; N];
        for i in 0..N {
            let from = i / 4 * 4 + i % 2 * 2;
            lanes[i] = if i % 4 < 2 { self.lanes[from] } else { other.lanes[from] };
        }
        Self { cpu: self.cpu, lanes }
    }

    fn odd_words(self, other: Self) -> Self {
        let mut lanes = [U32::ZERO; N];
        for i in 0..N {
            let from = i / 4 * 4 + i % 2 * 2 + 1;
            lanes[i] = if i % 4 < 2 { self.lanes[from] } else { other.lanes[from] };
        }
        Self { cpu: self.cpu, lanes }
    }

    fn even_rows(self, other: Self) -> Self {
        let mut lanes = [U32::ZERO; N];
        for i in 0..N {
            let from = i / 4 * 8 + i % 4;
            lanes[i] = if from < N { self.lanes[from] } else { other.lanes[from - N] };
        }
        Self { cpu: self.cpu, lanes }
    }

    fn odd_rows(self, other: Self) -> Self {
        let mut lanes = [U32::ZERO; N];
        for i in 0..N {
            let from = i / 4 * 8 + i % 4 + 4;
            lanes[i] = if from < N { self.lanes[from] } else { other.lanes[from - N] };
        }
        Self { cpu: self.cpu, lanes }
    }
}

impl<C: Cpu, const N: usize> Add for U64s<C, N> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let mut lanes = [U64::ZERO; N];
        for i in 0..N {
            lanes[i] = self.lanes[i] + other.lanes[i];
        }
        Self { cpu: self.cpu, lanes }
    }
}

impl<C: Cpu, const N: usize> Sub for U64s<C, N> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        let mut lanes = [U64::ZERO; N];
        for i in 0..N {
            lanes[i] = self.lanes[i] - other.lanes[i];
        }
        Self { cpu: self.cpu, lanes }
    }
}

impl<C: Cpu, const N: usize> BitAnd for U64s<C, N> {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        let mut lanes = [U64::ZERO; N];
        for i in 0..N {
            lanes[i] = self.lanes[i] & other.lanes[i];
        }
        Self { cpu: self.cpu, lanes }
    }
}

impl<C: Cpu, const N: usize> BitOr for U64s<C, N> {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        let mut lanes = [U64::ZERO; N];
        for i in 0..N {
            lanes[i] = self.lanes[i] | other.lanes[i];
        }
        Self { cpu: self.cpu, lanes }
    }
}

impl<C: Cpu, const N: usize> Shl<u32> for U64s<C, N> {
    type Output = Self;

    fn shl(self, bits: u32) -> Self {
        let mut lanes = [U64::ZERO; N];
        for i in 0..N {
            lanes[i] = self.lanes[i] << bits;
        }
        Self { cpu: self.cpu, lanes }
    }
}

impl<C: Cpu, const N: usize> Shr<u32> for U64s<C, N> {
    type Output = Self;

    fn shr(self, bits: u32) -> Self {
        let mut lanes = [U64::ZERO; N];
        for i in 0..N {
            lanes[i] = self.lanes[i] >> bits;
        }
        Self { cpu: self.cpu, lanes }
    }
}

impl<C: Cpu, const N: usize> U64Vector for U64s<C, N> {
    type Cpu = C;
    const LANES: usize = N;

    fn splat(cpu: C, word: U64) -> Self {
        Self { cpu, lanes: [word; N] }
    }

    fn load_even(cpu: C, bytes: &[U8]) -> Self {
        requires!(bytes.len() >= 16 * N);
        let mut lanes = [U64::ZERO; N];
        for i in 0..N {
            lanes[i] = U64::from_le_bytes(bytes_at(bytes, 16 * i));
        }
        Self { cpu, lanes }
    }

    fn load_odd(cpu: C, bytes: &[U8]) -> Self {
        requires!(bytes.len() >= 16 * N);
        let mut lanes = [U64::ZERO; N];
        for i in 0..N {
            lanes[i] = U64::from_le_bytes(bytes_at(bytes, 16 * i + 8));
        }
        Self { cpu, lanes }
    }

    fn blend(self, other: Self, from_other: u8) -> Self {
        let mut lanes = [U64::ZERO; N];
        for i in 0..N {
            lanes[i] = if (from_other >> i) & 1 == 1 { other.lanes[i] } else { self.lanes[i] };
        }
        Self { cpu: self.cpu, lanes }
    }

    fn splat_first(self) -> Self {
        Self { cpu: self.cpu, lanes: [self.lanes[0]; N] }
    }

    fn exchange(self, distance: usize) -> Self {
        requires!(distance < N);
        let mut lanes = [U64::ZERO; N];
        for i in 0..N {
            lanes[i] = self.lanes[i ^ distance];
        }
        Self { cpu: self.cpu, lanes }
    }

    fn add_mul32(self, a: Self, b: Self) -> Self {
        let mut lanes = [U64::ZERO; N];
        for i in 0..N {
            lanes[i] = self.lanes[i] + a.lanes[i].as_u32().as_u64() * b.lanes[i].as_u32().as_u64();
        }
        Self { cpu: self.cpu, lanes }
    }

    fn sum(self) -> U64 {
        let mut total = U64::ZERO;
        for i in 0..N {
            total += self.lanes[i];
        }
        total
    }
}

impl<C: Cpu, const N: usize> Mul52 for U64s<C, N> {
    fn add_mul52_low(self, a: Self, b: Self) -> Self {
        let mut lanes = [U64::ZERO; N];
        for i in 0..N {
            let product = low52(a.lanes[i]).widening_mul(low52(b.lanes[i]));
            lanes[i] = self.lanes[i] + low52(product.as_u64());
        }
        Self { cpu: self.cpu, lanes }
    }

    fn add_mul52_high(self, a: Self, b: Self) -> Self {
        let mut lanes = [U64::ZERO; N];
        for i in 0..N {
            let product = low52(a.lanes[i]).widening_mul(low52(b.lanes[i]));
            lanes[i] = self.lanes[i] + (product >> 52).as_u64();
        }
        Self { cpu: self.cpu, lanes }
    }
}

fn low52(word: U64) -> U64 {
    word & U64::classify((1 << 52) - 1)
}
