//! What each primitive on blocks means, lane by lane.

#![allow(clippy::needless_range_loop, reason = "each loop states lane i of a result")]

use core::ops::BitXor;

use super::{BlockVector, Sealed};
use crate::{Cpu, Poly, U8, U64, U128, bytes_at, ensures, ghost, requires};

/// The model of `N` blocks on the CPU `C`.
#[derive(Clone, Copy)]
pub struct Blocks<C, const N: usize> {
    cpu: C,
    lanes: [[U8; 16]; N],
}

impl<C, const N: usize> Sealed for Blocks<C, N> {}

impl<C: Cpu, const N: usize> BitXor for Blocks<C, N> {
    type Output = Self;

    fn bitxor(mut self, other: Self) -> Self {
        for i in 0..N {
            self.lanes[i] = xor(self.lanes[i], other.lanes[i]);
        }
        self
    }
}

impl<C: Cpu, const N: usize> BlockVector for Blocks<C, N> {
    type Cpu = C;
    const LANES: usize = N;

    fn splat(cpu: C, bytes: &[U8]) -> Self {
        requires!(bytes.len() >= 16);
        Self { cpu, lanes: [bytes_at(bytes, 0); N] }
    }

    fn splat_halves(cpu: C, low: U64, high: U64) -> Self {
        let mut lane = [U8::ZERO; 16];
        lane[..8].copy_from_slice(&low.to_le_bytes());
        lane[8..].copy_from_slice(&high.to_le_bytes());
        Self { cpu, lanes: [lane; N] }
    }

    fn load(cpu: C, bytes: &[U8]) -> Self {
        requires!(bytes.len() >= 16 * N);
        let mut lanes = [[U8::ZERO; 16]; N];
        for i in 0..N {
            lanes[i] = bytes_at(bytes, 16 * i);
        }
        Self { cpu, lanes }
    }

    fn load_partial(cpu: C, bytes: &[U8]) -> Self {
        requires!(bytes.len() <= 16 * N);
        let mut lanes = [[U8::ZERO; 16]; N];
        for k in 0..16 * N {
            lanes[k / 16][k % 16] = if k < bytes.len() { bytes[k] } else { U8::ZERO };
        }
        Self { cpu, lanes }
    }

    fn store(self, bytes: &mut [U8]) {
        requires!(bytes.len() >= 16 * N);
        for i in 0..N {
            bytes[16 * i..16 * i + 16].copy_from_slice(&self.lanes[i]);
        }
    }

    fn store_partial(self, bytes: &mut [U8]) {
        requires!(bytes.len() <= 16 * N);
        let mut all = [U8::ZERO; 64];
        for i in 0..N {
            all[16 * i..16 * i + 16].copy_from_slice(&self.lanes[i]);
        }
        bytes.copy_from_slice(&all[..bytes.len()]);
    }

    fn store_first(self, bytes: &mut [U8]) {
        requires!(bytes.len() >= 16);
        bytes[..16].copy_from_slice(&self.lanes[0]);
    }

    fn truncate(mut self, len: usize) -> Self {
        requires!(len <= 16 * N);
        for k in 0..16 * N {
            let byte = self.lanes[k / 16][k % 16];
            self.lanes[k / 16][k % 16] = if k < len { byte } else { U8::ZERO };
        }
        self
    }

    fn reverse_bytes(self) -> Self {
        let mut lanes = self.lanes;
        for k in 0..16 * N {
            lanes[k / 16][k % 16] = self.lanes[k / 16][15 - k % 16];
        }
        Self { cpu: self.cpu, lanes }
    }

    fn swap_halves(self) -> Self {
        let mut lanes = self.lanes;
        for k in 0..16 * N {
            lanes[k / 16][k % 16] = self.lanes[k / 16][(k + 8) % 16];
        }
        Self { cpu: self.cpu, lanes }
    }

    fn add_words(mut self, other: Self) -> Self {
        for k in 0..4 * N {
            let (i, at) = (k / 4, k % 4 * 4);
            let a = crate::U32::from_le_bytes(bytes_at(&self.lanes[i], at));
            let b = crate::U32::from_le_bytes(bytes_at(&other.lanes[i], at));
            self.lanes[i][at..at + 4].copy_from_slice(&a.wrapping_add(b).to_le_bytes());
        }
        self
    }

    fn sum_lanes(self) -> Self {
        let mut lanes = [[U8::ZERO; 16]; N];
        for i in 0..N {
            lanes[0] = xor(lanes[0], self.lanes[i]);
        }
        Self { cpu: self.cpu, lanes }
    }

    fn pin(self) -> Self {
        self
    }

    fn aes_round(mut self, key: Self) -> Self {
        for i in 0..N {
            self.lanes[i] = round(self.lanes[i], key.lanes[i]);
        }
        self
    }

    fn aes_last_round(mut self, key: Self) -> Self {
        for i in 0..N {
            self.lanes[i] = xor(substitute_and_shift(self.lanes[i]), key.lanes[i]);
        }
        self
    }

    fn mul_low(mut self, other: Self) -> Self {
        for i in 0..N {
            self.lanes[i] = carryless(bytes_at(&self.lanes[i], 0), bytes_at(&other.lanes[i], 0));
        }
        self
    }

    fn mul_high(mut self, other: Self) -> Self {
        for i in 0..N {
            self.lanes[i] = carryless(bytes_at(&self.lanes[i], 8), bytes_at(&other.lanes[i], 8));
        }
        self
    }
}

fn xor(mut a: [U8; 16], b: [U8; 16]) -> [U8; 16] {
    for k in 0..16 {
        a[k] ^= b[k];
    }
    a
}

fn carryless(a: [U8; 8], b: [U8; 8]) -> [U8; 16] {
    product(U64::from_le_bytes(a), U64::from_le_bytes(b)).to_le_bytes()
}

/// The product of two polynomials over GF(2).
fn product(a: U64, b: U64) -> U128 {
    ensures!(|product: U128| {
        let (a, b) = (Poly::new(a.declassify() as u128), Poly::new(b.declassify() as u128));
        product.declassify() == (a * b).to_u128()
    });
    let (a, b) = (a.as_u128(), b.as_u128());
    let mut product = U128::ZERO;
    for bit in 0..64 {
        product ^= (a << bit) & ((b >> bit) & U128::classify(1)).wrapping_neg();
    }
    product
}

/// One lane of `aes_round`. Byte `4 * column + row` of a block is that place of AES's state.
pub fn round(block: [U8; 16], key: [U8; 16]) -> [U8; 16] {
    ghost! { opaque(); }
    let state = substitute_and_shift(block);
    let mut mixed = key;
    for k in 0..16 {
        let (column, row) = (k / 4 * 4, k % 4);
        let next = state[column + (row + 1) % 4];
        let others = state[column + (row + 2) % 4] ^ state[column + (row + 3) % 4];
        mixed[k] ^= double(state[k] ^ next) ^ next ^ others;
    }
    mixed
}

/// One lane of `aes_last_round`, before the key is added.
pub fn substitute_and_shift(block: [U8; 16]) -> [U8; 16] {
    ghost! { opaque(); }
    let mut out = block;
    for k in 0..16 {
        out[k] = substitute(block[(k + k % 4 * 4) % 16]);
    }
    out
}

/// The S-box, with no table: an affine function of the power 254, which is the inverse.
fn substitute(byte: U8) -> U8 {
    ghost! { opaque(); }
    let (mut square, mut inverse) = (byte, U8::classify(1));
    for _ in 0..7 {
        square = multiply(square, square);
        inverse = multiply(inverse, square);
    }
    let mut out = U8::classify(0x63);
    for bits in 0..5 {
        out ^= inverse.rotate_left(bits);
    }
    out
}

fn multiply(mut a: U8, b: U8) -> U8 {
    let mut product = U8::ZERO;
    for bit in 0..8 {
        product ^= a & ((b >> bit) & U8::classify(1)).wrapping_neg();
        a = double(a);
    }
    product
}

fn double(byte: U8) -> U8 {
    (byte << 1) ^ ((byte >> 7).wrapping_neg() & U8::classify(0x1b))
}
