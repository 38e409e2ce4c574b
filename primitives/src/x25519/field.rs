//! Arithmetic modulo p = 2^255 - 19, in five limbs of 51 bits.
//!
//! Limbs may run over their width. A product's are *tight*, below 2^52. A sum or difference of
//! tight elements is *loose*, below 2^54, and may only be multiplied.

use lowstar::contract::{Ghost, forall};
use lowstar::prelude::*;

use super::spec::{power, prime};
use crate::words::load_u64;

/// The bits in a limb.
const LIMB_BITS: u32 = 51;

const LIMB_MASK: u64 = (1 << LIMB_BITS) - 1;

/// A field element. Limb i has weight 2^(51 i).
#[derive(Clone, Copy)]
pub(super) struct Element {
    pub(super) limbs: [U64; 5],
}

impl Element {
    pub(super) const ZERO: Self = Self { limbs: [U64::ZERO; 5] };

    pub(super) const ONE: Self =
        Self { limbs: [U64::classify(1), U64::ZERO, U64::ZERO, U64::ZERO, U64::ZERO] };

    /// Reads 255 bits, and ignores the last.
    pub(super) fn from_bytes(bytes: &[U8; 32]) -> Self {
        ensures!(|out| out.is_tight()
            && out.value() == Int::from_le_bytes(plain(bytes)) % Int::pow2(255) % prime());
        Self {
            limbs: [
                low_limb(load_u64(bytes, 0)),
                low_limb(load_u64(bytes, 6) >> 3),
                low_limb(load_u64(bytes, 12) >> 6),
                low_limb(load_u64(bytes, 19) >> 1),
                low_limb(load_u64(bytes, 24) >> 12),
            ],
        }
    }

    /// The one encoding that is below p.
    pub(super) fn to_bytes(self) -> [U8; 32] {
        requires!(self.is_tight());
        ensures!(|out| Int::from_le_bytes(plain(&out)) == self.value());
        let mut h = carry_limbs(self.limbs).limbs;
        // Now h < 2p. So h >= p just when h + 19 reaches 2^255, and then h - p is its low bits.
        let mut too_big = U64::classify(19);
        for i in 0..5 {
            too_big = (h[i] + too_big) >> LIMB_BITS;
        }
        let mut carry = times19(too_big);
        for i in 0..5 {
            let sum = h[i] + carry;
            h[i] = low_limb(sum);
            carry = sum >> LIMB_BITS;
        }

        let mut bytes = [U8::ZERO; 32];
        bytes[..8].copy_from_slice(&(h[0] | (h[1] << 51)).to_le_bytes());
        bytes[8..16].copy_from_slice(&((h[1] >> 13) | (h[2] << 38)).to_le_bytes());
        bytes[16..24].copy_from_slice(&((h[2] >> 26) | (h[3] << 25)).to_le_bytes());
        bytes[24..].copy_from_slice(&((h[3] >> 39) | (h[4] << 12)).to_le_bytes());
        bytes
    }

    #[inline(always)]
    pub(super) fn plus(mut self, other: &Self) -> Self {
        requires!(self.is_tight() && other.is_tight());
        for i in 0..5 {
            self.limbs[i] += other.limbs[i];
        }
        self
    }

    /// Adds 4p first, so that no limb goes below zero.
    #[inline(always)]
    pub(super) fn minus(mut self, other: &Self) -> Self {
        requires!(self.is_tight() && other.is_tight());
        for i in 0..5 {
            let limb_of_p = if i == 0 { LIMB_MASK - 18 } else { LIMB_MASK };
            self.limbs[i] = self.limbs[i] + U64::classify(4 * limb_of_p) - other.limbs[i];
        }
        self
    }

    #[inline(always)]
    pub(super) fn times(&self, other: &Self) -> Self {
        requires!(self.is_loose() && other.is_loose());
        ensures!(|out| out.is_tight() && out.value() == self.value() * other.value() % prime());
        let [a0, a1, a2, a3, a4] = self.limbs;
        let [b0, b1, b2, b3, b4] = other.limbs;
        // 2^255 = 19 modulo p, so a product that passes the top limb wraps around, times 19.
        let [w1, w2, w3, w4] = [times19(b1), times19(b2), times19(b3), times19(b4)];
        carry_wide([
            wide(a0, b0) + wide(a1, w4) + wide(a2, w3) + wide(a3, w2) + wide(a4, w1),
            wide(a0, b1) + wide(a1, b0) + wide(a2, w4) + wide(a3, w3) + wide(a4, w2),
            wide(a0, b2) + wide(a1, b1) + wide(a2, b0) + wide(a3, w4) + wide(a4, w3),
            wide(a0, b3) + wide(a1, b2) + wide(a2, b1) + wide(a3, b0) + wide(a4, w4),
            wide(a0, b4) + wide(a1, b3) + wide(a2, b2) + wide(a3, b1) + wide(a4, b0),
        ])
    }

    #[inline(always)]
    pub(super) fn square(&self) -> Self {
        requires!(self.is_loose());
        ensures!(|out| out.is_tight() && out.value() == self.value() * self.value() % prime());
        let [a0, a1, a2, a3, a4] = self.limbs;
        let [d0, d1, d2, d3] = [a0 + a0, a1 + a1, a2 + a2, a3 + a3];
        let [w3, w4] = [times19(a3), times19(a4)];
        carry_wide([
            wide(a0, a0) + wide(d1, w4) + wide(d2, w3),
            wide(d0, a1) + wide(d2, w4) + wide(a3, w3),
            wide(d0, a2) + wide(a1, a1) + wide(d3, w4),
            wide(d0, a3) + wide(d1, a2) + wide(a4, w4),
            wide(d0, a4) + wide(d1, a3) + wide(a2, a2),
        ])
    }

    #[inline(always)]
    pub(super) fn times_small(&self, factor: u32) -> Self {
        requires!(self.is_loose());
        ensures!(|out| out.is_tight() && out.value() == self.value() * factor.int() % prime());
        let mut products = [U128::ZERO; 5];
        for i in 0..5 {
            products[i] = wide(self.limbs[i], U64::classify(factor as u64));
        }
        carry_wide(products)
    }

    /// `yes` if `choice` is true, and otherwise `no`.
    #[inline(always)]
    pub(super) fn select(choice: Mask, yes: &Self, no: &Self) -> Self {
        let mut out = Self::ZERO;
        for i in 0..5 {
            out.limbs[i] = choice.select(yes.limbs[i], no.limbs[i]);
        }
        out
    }

    /// The power p - 2, which is the inverse, or zero for zero.
    pub(super) fn invert(&self) -> Self {
        requires!(self.is_tight());
        ensures!(|out| out.is_tight() && out.value() == power(self.value(), prime() - 2) % prime());
        // `onesN` is the power 2^N - 1, and p - 2 = (2^250 - 1) * 2^5 + 11.
        let power9 = self.shift_in(3, self);
        let power11 = self.shift_in(1, &power9);
        let ones5 = power11.shift_in(1, &power9);
        let ones10 = ones5.shift_in(5, &ones5);
        let ones20 = ones10.shift_in(10, &ones10);
        let ones40 = ones20.shift_in(20, &ones20);
        let ones50 = ones40.shift_in(10, &ones10);
        let ones100 = ones50.shift_in(50, &ones50);
        let ones200 = ones100.shift_in(100, &ones100);
        let ones250 = ones200.shift_in(50, &ones50);
        ones250.shift_in(5, &power11)
    }

    /// Squares `bits` times, then multiplies by `low`.
    fn shift_in(&self, bits: usize, low: &Self) -> Self {
        let mut power = *self;
        for _ in 0..bits {
            power = power.square();
        }
        power.times(low)
    }
}

/// For contracts.
impl Element {
    /// The number that the limbs stand for, from 0 to p - 1.
    pub(super) fn value(&self) -> Int {
        let mut sum = Int::ZERO;
        for i in 0..5 {
            sum = sum + self.limbs[i].int() * Int::pow2(51 * i);
        }
        sum % prime()
    }

    pub(super) fn is_tight(&self) -> bool {
        self.is_below(52)
    }

    fn is_loose(&self) -> bool {
        self.is_below(54)
    }

    fn is_below(&self, bits: usize) -> bool {
        forall(0..5, |i| self.limbs[i].int() < Int::pow2(bits))
    }
}

/// Carries twice: into words, then into tight limbs.
#[inline(always)]
fn carry_wide(d: [U128; 5]) -> Element {
    let mut limbs = [U64::ZERO; 5];
    limbs[0] = low_limb(d[0].as_u64()) + times19((d[4] >> LIMB_BITS).as_u64());
    for i in 1..5 {
        limbs[i] = low_limb(d[i].as_u64()) + (d[i - 1] >> LIMB_BITS).as_u64();
    }
    carry_limbs(limbs)
}

/// The five carries run side by side, which leaves each limb a little over its width.
#[inline(always)]
fn carry_limbs(h: [U64; 5]) -> Element {
    let mut limbs = [U64::ZERO; 5];
    limbs[0] = low_limb(h[0]) + times19(h[4] >> LIMB_BITS);
    for i in 1..5 {
        limbs[i] = low_limb(h[i]) + (h[i - 1] >> LIMB_BITS);
    }
    Element { limbs }
}

#[inline(always)]
fn wide(a: U64, b: U64) -> U128 {
    a.widening_mul(b)
}

#[inline(always)]
fn times19(word: U64) -> U64 {
    word * U64::classify(19)
}

#[inline(always)]
fn low_limb(word: U64) -> U64 {
    word & U64::classify(LIMB_MASK)
}
