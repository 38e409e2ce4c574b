//! Poly1305's field in five limbs of 26 bits, for 32-bit multipliers.

use lowstar::prelude::*;
use lowstar::vector::U64Vector;

use super::fold;
use super::vector::{Limbs, low_bits, times5};

/// Limb i has weight 2^(26 i). After `split` or `carry` each is below 2^27; after `add`, 2^28.
#[derive(Clone, Copy)]
pub(crate) struct Radix26<V> {
    limbs: [V; 5],
}

#[derive(Clone, Copy)]
pub(crate) struct Factor26<V> {
    limbs: [V; 5],
    /// Limbs 1 to 4 times 5, since 2^130 = 5 modulo p. Each is below 2^30.
    wrapped: [V; 4],
}

impl<V: U64Vector> Limbs for Radix26<V> {
    type Vector = V;
    type Factor = Factor26<V>;
    type Sum = [V; 5];
    const COUNT: usize = 5;
    const BITS: usize = 26;

    #[inline(always)]
    fn split(cpu: V::Cpu, low: V, high: V, top: V) -> Self {
        Self {
            limbs: [
                low_bits(cpu, low, 26),
                low_bits(cpu, low >> 26, 26),
                low_bits(cpu, (low >> 52) | (high << 12), 26),
                low_bits(cpu, high >> 14, 26),
                (high >> 40) | (top << 24),
            ],
        }
    }

    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        for i in 0..5 {
            self.limbs[i] = self.limbs[i] + other.limbs[i];
        }
        self
    }

    #[inline(always)]
    fn blend(mut self, other: Self, from_other: u8) -> Self {
        for i in 0..5 {
            self.limbs[i] = self.limbs[i].blend(other.limbs[i], from_other);
        }
        self
    }

    #[inline(always)]
    fn splat_first(mut self) -> Self {
        for i in 0..5 {
            self.limbs[i] = self.limbs[i].splat_first();
        }
        self
    }

    #[inline(always)]
    fn to_factor(self) -> Factor26<V> {
        let b = self.limbs;
        Factor26 { limbs: b, wrapped: [times5(b[1]), times5(b[2]), times5(b[3]), times5(b[4])] }
    }

    #[inline(always)]
    fn to_sum(self, _: V::Cpu) -> [V; 5] {
        self.limbs
    }

    #[inline(always)]
    fn mul_add(self, factor: &Factor26<V>, mut sum: [V; 5]) -> [V; 5] {
        let (a, b, wrapped) = (&self.limbs, &factor.limbs, &factor.wrapped);
        add_products(&mut sum, a[2], [wrapped[2], wrapped[3], b[0], b[1], b[2]]);
        add_products(&mut sum, a[0], [b[0], b[1], b[2], b[3], b[4]]);
        add_products(&mut sum, a[1], [wrapped[3], b[0], b[1], b[2], b[3]]);
        add_products(&mut sum, a[3], [wrapped[1], wrapped[2], wrapped[3], b[0], b[1]]);
        add_products(&mut sum, a[4], [wrapped[0], wrapped[1], wrapped[2], wrapped[3], b[0]]);
        sum
    }

    /// Two chains of carries run side by side, from limbs 0 and 3.
    #[inline(always)]
    fn carry(cpu: V::Cpu, mut d: [V; 5]) -> Self {
        carry_limb(cpu, &mut d, 0);
        carry_limb(cpu, &mut d, 3);
        carry_limb(cpu, &mut d, 1);
        d[0] = d[0] + times5(d[4] >> 26);
        d[4] = low_bits(cpu, d[4], 26);
        carry_limb(cpu, &mut d, 2);
        carry_limb(cpu, &mut d, 0);
        carry_limb(cpu, &mut d, 3);
        Self { limbs: d }
    }

    #[inline(always)]
    fn total(self) -> [U64; 3] {
        let [l0, l1, l2, l3, l4] = self.limbs;
        let low = (l0 + (l1 << 26)).sum().as_u128() + ((l2 + (l3 << 26)).sum().as_u128() << 52);
        let high = l4.sum().as_u128() << 40;
        fold(low, high.as_u64(), (high >> 64).as_u64())
    }

    fn limb(self, i: usize) -> V {
        self.limbs[i]
    }
}

#[inline(always)]
fn add_products<V: U64Vector>(sum: &mut [V; 5], a: V, b: [V; 5]) {
    for k in 0..5 {
        sum[k] = sum[k].add_mul32(a, b[k]);
    }
}

#[inline(always)]
fn carry_limb<V: U64Vector>(cpu: V::Cpu, d: &mut [V; 5], i: usize) {
    d[i + 1] = d[i + 1] + (d[i] >> 26);
    d[i] = low_bits(cpu, d[i], 26);
}
