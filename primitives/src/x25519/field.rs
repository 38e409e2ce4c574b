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
    #[allow(clippy::wrong_self_convention, reason = "a copy costs firmware its stack")]
    #[inline(never)] // Or its locals would add to the stack under the whole ladder.
    pub(super) fn to_bytes(&self) -> [U8; 32] {
        requires!(self.is_tight());
        ensures!(|out| Int::from_le_bytes(plain(&out)) == self.value());
        let mut h = self.limbs;
        carry_limbs(&mut h);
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
    pub(super) fn plus(&self, other: &Self) -> Self {
        requires!(self.is_tight() && other.is_tight());
        let mut sum = Self::ZERO;
        for i in 0..5 {
            sum.limbs[i] = self.limbs[i] + other.limbs[i];
        }
        sum
    }

    /// Adds 4p first, so that no limb goes below zero.
    #[inline(always)]
    pub(super) fn minus(&self, other: &Self) -> Self {
        requires!(self.is_tight() && other.is_tight());
        let mut difference = Self::ZERO;
        for i in 0..5 {
            let limb_of_p = if i == 0 { LIMB_MASK - 18 } else { LIMB_MASK };
            difference.limbs[i] = self.limbs[i] + U64::classify(4 * limb_of_p) - other.limbs[i];
        }
        difference
    }

    #[inline(always)]
    pub(super) fn times(&self, other: &Self) -> Self {
        requires!(self.is_loose() && other.is_loose());
        ensures!(|out| out.is_tight() && out.value() == self.value() * other.value() % prime());
        let (a, b) = (&self.limbs, &other.limbs);
        let mut sums = [U128::ZERO; 5];
        for k in 0..5 {
            for i in 0..5 {
                // 2^255 = 19 modulo p, so a product past the top limb wraps around, times 19.
                let factor = if i <= k { b[k - i] } else { times19(b[5 + k - i]) };
                sums[k] += a[i].widening_mul(factor);
            }
        }
        carry_wide(&sums)
    }

    #[inline(always)]
    pub(super) fn square(&self) -> Self {
        requires!(self.is_loose());
        ensures!(|out| out.is_tight() && out.value() == self.value() * self.value() % prime());
        let a = &self.limbs;
        let mut sums = [U128::ZERO; 5];
        for k in 0..5 {
            for i in 0..5 {
                let j = if i <= k { k - i } else { 5 + k - i };
                if i <= j {
                    let left = if i < j { a[i] + a[i] } else { a[i] };
                    let right = if i <= k { a[j] } else { times19(a[j]) };
                    sums[k] += left.widening_mul(right);
                }
            }
        }
        carry_wide(&sums)
    }

    #[inline(always)]
    pub(super) fn times_small(&self, factor: u32) -> Self {
        requires!(self.is_loose());
        ensures!(|out| out.is_tight() && out.value() == self.value() * factor.int() % prime());
        let mut products = [U128::ZERO; 5];
        for i in 0..5 {
            products[i] = self.limbs[i].widening_mul(U64::classify(factor as u64));
        }
        carry_wide(&products)
    }

    /// Turns a and b into a + b and a - b.
    #[inline(always)]
    pub(super) fn butterfly(a: &mut Self, b: &mut Self) {
        let sum = a.plus(b);
        *b = a.minus(b);
        *a = sum;
    }

    #[inline(always)]
    pub(super) fn swap_if(choice: Mask, a: &mut Self, b: &mut Self) {
        for i in 0..5 {
            let (first, second) = (a.limbs[i], b.limbs[i]);
            a.limbs[i] = choice.select(second, first);
            b.limbs[i] = choice.select(first, second);
        }
    }

    /// The power p - 2, which is the inverse, or zero for zero.
    pub(super) fn invert(&self) -> Self {
        requires!(self.is_tight());
        ensures!(|out| out.is_tight() && out.value() == power(self.value(), prime() - 2) % prime());
        // `onesN` is the power 2^N - 1, and p - 2 = (2^250 - 1) * 2^5 + 11. Working in place keeps
        // the stack small.
        let (mut power9, mut power11) = (*self, *self);
        power9.shift_in(3, self);
        power11.shift_in(1, &power9);
        let mut ones = power11;
        ones.shift_in(1, &power9);
        let mut so_far = ones;
        ones.shift_in(5, &so_far);
        let ones10 = ones;
        ones.shift_in(10, &ones10);
        so_far = ones;
        ones.shift_in(20, &so_far);
        ones.shift_in(10, &ones10);
        let ones50 = ones;
        ones.shift_in(50, &ones50);
        so_far = ones;
        ones.shift_in(100, &so_far);
        ones.shift_in(50, &ones50);
        ones.shift_in(5, &power11);
        ones
    }

    /// Squares `bits` times, then multiplies by `low`.
    fn shift_in(&mut self, bits: usize, low: &Self) {
        for _ in 0..bits {
            *self = self.square();
        }
        *self = self.times(low);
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
fn carry_wide(d: &[U128; 5]) -> Element {
    let mut out = Element::ZERO;
    out.limbs[0] = low_limb(d[0].as_u64()) + times19((d[4] >> LIMB_BITS).as_u64());
    for i in 1..5 {
        out.limbs[i] = low_limb(d[i].as_u64()) + (d[i - 1] >> LIMB_BITS).as_u64();
    }
    carry_limbs(&mut out.limbs);
    out
}

/// The five carries run side by side, which leaves each limb a little over its width.
#[inline(always)]
fn carry_limbs(h: &mut [U64; 5]) {
    let mut carry = times19(h[4] >> LIMB_BITS);
    for i in 0..5 {
        let limb = h[i];
        h[i] = low_limb(limb) + carry;
        carry = limb >> LIMB_BITS;
    }
}

#[inline(always)]
fn times19(word: U64) -> U64 {
    word * U64::classify(19)
}

#[inline(always)]
fn low_limb(word: U64) -> U64 {
    word & U64::classify(LIMB_MASK)
}
