//! GHASH on the CPU's carry-less multiplier, for vectors of any width.
//!
//! Up to a *stride* of blocks share one reduction: block i of n is multiplied by H^(n - i). Between
//! strides, the hash is in lane 0 of a vector, and the other lanes are zeros.

use lowstar::prelude::*;
use lowstar::vector::BlockVector;

use super::{BLOCK_LEN, MODULUS_HIGH, POWERS_END, Powers};

/// The vectors in a stride.
pub(crate) const STRIDE: usize = 8;

/// In each lane, a sum of products that is not reduced, as the three of Karatsuba's method.
#[derive(Clone, Copy)]
pub(crate) struct Sum<V> {
    low: V,
    middle: V,
    high: V,
}

impl<V: BlockVector> Sum<V> {
    #[inline(always)]
    pub(crate) fn zero(cpu: V::Cpu) -> Self {
        Self { low: zero::<V>(cpu), middle: zero::<V>(cpu), high: zero::<V>(cpu) }
    }

    /// Adds the products of `x` with the powers of H from the `power`th down.
    #[inline(always)]
    pub(crate) fn add(&mut self, cpu: V::Cpu, key: &Powers, x: V, power: usize) {
        let at = POWERS_END - BLOCK_LEN * power;
        self.add_product(x, V::load(cpu, &key.powers[at..]), V::load(cpu, &key.sums[at..]));
    }

    /// Adds the product for one vector of a whole stride. The first must wait for `hash`, so it is
    /// the last `step`.
    #[inline(always)]
    pub(crate) fn add_vector(
        &mut self,
        cpu: V::Cpu,
        key: &Powers,
        hash: V,
        stride: &[U8],
        step: usize,
    ) {
        let i = (step + 1) % STRIDE;
        let x = V::load(cpu, &stride[i * BLOCK_LEN * V::LANES..]).reverse_bytes();
        self.add(cpu, key, if i == 0 { x ^ hash } else { x }, (STRIDE - i) * V::LANES);
        // AVX-512 adds two products at once. Narrower kernels lack the registers to hold them.
        if V::LANES < 4 || matches!(step, 2 | 4 | 6) {
            *self = Self { low: self.low.pin(), middle: self.middle.pin(), high: self.high.pin() };
        }
    }

    #[inline(always)]
    fn add_product(&mut self, x: V, factor: V, factor_sum: V) {
        self.low = self.low ^ x.mul_low(factor).pin();
        self.high = self.high ^ x.mul_high(factor).pin();
        self.middle = self.middle ^ (x ^ x.swap_halves()).mul_low(factor_sum).pin();
    }

    /// The sum of all lanes, as a hash.
    #[inline(always)]
    pub(crate) fn to_hash(self, cpu: V::Cpu) -> V {
        self.reduce(cpu).sum_lanes()
    }

    #[inline(always)]
    fn reduce(self, cpu: V::Cpu) -> V {
        let middle = self.middle ^ self.low ^ self.high;
        self.high ^ divide::<V>(cpu, middle ^ divide::<V>(cpu, self.low))
    }
}

#[inline(always)]
pub(crate) fn zero<V: BlockVector>(cpu: V::Cpu) -> V {
    V::splat_halves(cpu, U64::ZERO, U64::ZERO)
}

#[inline(always)]
fn multiply<V: BlockVector>(cpu: V::Cpu, a: V, b: V) -> V {
    let mut sum = Sum::<V>::zero(cpu);
    sum.add_product(a, b, b ^ b.swap_halves());
    sum.reduce(cpu)
}

/// Divides by x^64: adds the multiple of the modulus that clears the low half, and drops that half.
#[inline(always)]
fn divide<V: BlockVector>(cpu: V::Cpu, x: V) -> V {
    x.swap_halves() ^ x.mul_low(V::splat_halves(cpu, U64::classify(MODULUS_HIGH), U64::ZERO))
}

/// Absorbs `bytes`, then zeros up to a whole block.
#[inline(always)]
pub(crate) fn absorb<V: BlockVector>(cpu: V::Cpu, key: &Powers, mut hash: V, bytes: &[U8]) -> V {
    let stride_len = STRIDE * BLOCK_LEN * V::LANES;
    // TLS's associated data is this short, and the compiler then drops the loops.
    if !bytes.is_empty() && bytes.len() <= BLOCK_LEN {
        return absorb_stride::<V>(cpu, key, hash, bytes);
    }
    let mut done = 0;
    while done < bytes.len() {
        invariant!(done <= bytes.len());
        let len = stride_len.min(bytes.len() - done);
        hash = absorb_stride::<V>(cpu, key, hash, &bytes[done..done + len]);
        done += len;
    }
    hash
}

/// The same for at least one byte, and at most a stride.
#[inline(always)]
fn absorb_stride<V: BlockVector>(cpu: V::Cpu, key: &Powers, mut hash: V, bytes: &[U8]) -> V {
    let vector_len = BLOCK_LEN * V::LANES;
    let blocks = bytes.len().div_ceil(BLOCK_LEN);
    let whole = (bytes.len() - 1) / vector_len;
    let mut sum = Sum::<V>::zero(cpu);
    for i in 0..whole {
        let x = V::load(cpu, &bytes[i * vector_len..]).reverse_bytes();
        sum.add(cpu, key, x ^ hash, blocks - i * V::LANES);
        hash = zero::<V>(cpu);
    }
    let x = V::load_partial(cpu, &bytes[whole * vector_len..]).reverse_bytes();
    sum.add(cpu, key, x ^ hash, blocks - whole * V::LANES);
    sum.to_hash(cpu)
}

/// From H, makes the powers that a stride and one more block need.
#[inline(always)]
pub(crate) fn fill_powers<V: BlockVector>(cpu: V::Cpu, key: &mut Powers) {
    let vector_len = BLOCK_LEN * V::LANES;
    let needed = STRIDE * vector_len + BLOCK_LEN;
    let mut known = BLOCK_LEN;
    while known < needed {
        // The highest power, times each of the lowest, gives as many more.
        let highest = V::splat(cpu, &key.powers[POWERS_END - known..]);
        let more = known.min(needed - known);
        let len = more.min(vector_len);
        for i in 0..more / len {
            let at = POWERS_END - more + i * len;
            let powers = multiply::<V>(cpu, V::load(cpu, &key.powers[at..]), highest);
            powers.store_partial(&mut key.powers[at - known..][..len]);
        }
        known += more;
    }
    for i in 0..STRIDE + 1 {
        let at = POWERS_END - BLOCK_LEN - i * vector_len;
        let powers = V::load(cpu, &key.powers[at..]);
        (powers ^ powers.swap_halves()).store(&mut key.sums[at..]);
    }
}
