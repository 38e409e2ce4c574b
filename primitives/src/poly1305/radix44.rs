//! Poly1305's field in limbs of 44, 44 and 42 bits, for 52-bit multipliers.

use lowstar::prelude::*;
use lowstar::vector::Mul52;

use super::fold;
use super::vector::{Limbs, low_bits, times5};

/// Limb i has weight 2^(44 i). After `split` or `carry` each is below 2^45; after `add`, 2^46.
#[derive(Clone, Copy)]
pub(crate) struct Radix44<V> {
    limbs: [V; 3],
}

#[derive(Clone, Copy)]
pub(crate) struct Factor44<V> {
    limbs: [V; 3],
    /// Limbs 1 and 2 times 20, since 2^132 = 20 modulo p. Each is below 2^50.
    wrapped: [V; 2],
}

/// Limb i is `low[i] + 2^52 * high[i]`.
#[derive(Clone, Copy)]
pub(crate) struct Sum44<V> {
    low: [V; 3],
    high: [V; 3],
}

impl<V: Mul52> Sum44<V> {
    #[inline(always)]
    fn add_product(&mut self, i: usize, a: V, b: V) {
        self.low[i] = self.low[i].add_mul52_low(a, b);
        self.high[i] = self.high[i].add_mul52_high(a, b);
    }
}

impl<V: Mul52> Limbs for Radix44<V> {
    type Vector = V;
    type Factor = Factor44<V>;
    type Sum = Sum44<V>;
    const COUNT: usize = 3;
    const BITS: usize = 44;

    #[inline(always)]
    fn split(cpu: V::Cpu, low: V, high: V, top: V) -> Self {
        let middle = (low >> 44) | (high << 20);
        Self {
            limbs: [low_bits(cpu, low, 44), low_bits(cpu, middle, 44), (high >> 24) | (top << 40)],
        }
    }

    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        for i in 0..3 {
            self.limbs[i] = self.limbs[i] + other.limbs[i];
        }
        self
    }

    #[inline(always)]
    fn blend(mut self, other: Self, from_other: u8) -> Self {
        for i in 0..3 {
            self.limbs[i] = self.limbs[i].blend(other.limbs[i], from_other);
        }
        self
    }

    #[inline(always)]
    fn splat_first(mut self) -> Self {
        for i in 0..3 {
            self.limbs[i] = self.limbs[i].splat_first();
        }
        self
    }

    #[inline(always)]
    fn to_factor(self) -> Factor44<V> {
        let [_, b1, b2] = self.limbs;
        Factor44 { limbs: self.limbs, wrapped: [(b1 << 4) + (b1 << 2), (b2 << 4) + (b2 << 2)] }
    }

    #[inline(always)]
    fn to_sum(self, cpu: V::Cpu) -> Sum44<V> {
        Sum44 { low: self.limbs, high: [V::splat(cpu, U64::ZERO); 3] }
    }

    #[inline(always)]
    fn mul_add(self, factor: &Factor44<V>, mut sum: Sum44<V>) -> Sum44<V> {
        let (a, b, wrapped) = (&self.limbs, &factor.limbs, &factor.wrapped);
        sum.add_product(0, a[1], wrapped[1]);
        sum.add_product(1, a[1], b[0]);
        sum.add_product(2, a[1], b[1]);
        sum.add_product(0, a[2], wrapped[0]);
        sum.add_product(1, a[2], wrapped[1]);
        sum.add_product(2, a[2], b[0]);
        sum.add_product(0, a[0], b[0]);
        sum.add_product(1, a[0], b[1]);
        sum.add_product(2, a[0], b[2]);
        sum
    }

    /// The three carries run side by side, which leaves each limb a little over its width.
    #[inline(always)]
    fn carry(cpu: V::Cpu, sum: Sum44<V>) -> Self {
        let d0 = sum.low[0] + times5(sum.high[2] << 10);
        let d1 = sum.low[1] + (sum.high[0] << 8);
        let d2 = sum.low[2] + (sum.high[1] << 8);
        Self {
            limbs: [
                low_bits(cpu, d0, 44) + times5(d2 >> 42),
                low_bits(cpu, d1, 44) + (d0 >> 44),
                low_bits(cpu, d2, 42) + (d1 >> 44),
            ],
        }
    }

    #[inline(always)]
    fn total(self) -> [U64; 3] {
        let low = self.limbs[0].sum().as_u128() + (self.limbs[1].sum().as_u128() << 44);
        let high = self.limbs[2].sum().as_u128() << 24;
        fold(low, high.as_u64(), (high >> 64).as_u64())
    }

    fn limb(self, i: usize) -> V {
        self.limbs[i]
    }
}
