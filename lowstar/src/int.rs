//! The mathematical integers, for specs and contracts.

use core::cmp::Ordering;
use core::ops::{Add, Div, Mul, Neg, Rem, Sub};

const WORDS: usize = 10;

/// An integer for specs and contracts. It is slow, and its timing depends on its value.
///
/// `lowc verify` treats it as unbounded. When a spec runs, it holds 640 bits with the sign, which
/// is room for a product of two 256-bit numbers, and panics past that. Division rounds down and
/// needs a positive divisor, so a remainder is never negative.
///
/// ```
/// use lowstar::Int;
///
/// let p = Int::pow2(130) - 5;
/// assert!(Int::pow2(131) % p == 10);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Int([u64; WORDS]);

impl Int {
    /// Zero.
    pub const ZERO: Self = Self([0; WORDS]);

    /// Two to the power of `exponent`.
    pub fn pow2(exponent: usize) -> Self {
        assert!(exponent < 64 * WORDS - 1, "Int overflowed");
        let mut power = Self::ZERO;
        power.0[exponent / 64] = 1 << (exponent % 64);
        power
    }

    /// The number whose digits in base 256 are `bytes`, least significant first.
    pub fn from_le_bytes(bytes: &[u8]) -> Self {
        assert!(bytes.len() < 8 * WORDS, "Int overflowed");
        let mut value = Self::ZERO;
        for (i, &byte) in bytes.iter().enumerate() {
            value.0[i / 8] |= u64::from(byte) << (i % 8 * 8);
        }
        value
    }

    /// The low `N` digits in base 256, least significant first.
    pub fn to_le_bytes<const N: usize>(self) -> [u8; N] {
        core::array::from_fn(|i| (self.0[i / 8] >> (i % 8 * 8)) as u8)
    }

    fn is_negative(self) -> bool {
        self.0[WORDS - 1] >> 63 == 1
    }

    fn bits(self) -> usize {
        let top = self.0.iter().rposition(|&word| word != 0);
        top.map_or(0, |i| 64 * i + 64 - self.0[i].leading_zeros() as usize)
    }

    /// Long division, a bit at a time.
    fn divide(self, divisor: Self) -> (Self, Self) {
        assert!(divisor > 0, "an Int's divisor must be positive");
        if self.is_negative() {
            let (quotient, remainder) = (-self - 1).divide(divisor);
            return (-quotient - 1, divisor - remainder - 1);
        }
        let (mut quotient, mut remainder, minus_divisor) = (Self::ZERO, Self::ZERO, -divisor);
        for bit in (0..self.bits()).rev() {
            remainder = remainder + remainder;
            remainder.0[0] |= (self.0[bit / 64] >> (bit % 64)) & 1;
            if remainder >= divisor {
                remainder = remainder + minus_divisor;
                quotient.0[bit / 64] |= 1 << (bit % 64);
            }
        }
        (quotient, remainder)
    }
}

impl From<i128> for Int {
    fn from(value: i128) -> Self {
        let mut words = [(value >> 127) as u64; WORDS];
        words[0] = value as u64;
        words[1] = (value >> 64) as u64;
        Self(words)
    }
}

impl Add for Int {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (mut sum, mut carry) = (Self::ZERO, 0u128);
        for i in 0..WORDS {
            carry += u128::from(self.0[i]) + u128::from(other.0[i]);
            sum.0[i] = carry as u64;
            carry >>= 64;
        }
        let sign = self.is_negative();
        assert!(other.is_negative() != sign || sum.is_negative() == sign, "Int overflowed");
        sum
    }
}

impl Neg for Int {
    type Output = Self;

    fn neg(self) -> Self {
        Self(self.0.map(|word| !word)) + 1
    }
}

impl Sub for Int {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Int {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if self.is_negative() {
            return -(-self * other);
        }
        if other.is_negative() {
            return -(self * -other);
        }
        assert!(self.bits() + other.bits() < 64 * WORDS, "Int overflowed");
        let mut product = Self::ZERO;
        for i in 0..WORDS {
            let mut carry = 0u128;
            for j in 0..WORDS - i {
                carry += u128::from(self.0[i]) * u128::from(other.0[j]);
                carry += u128::from(product.0[i + j]);
                product.0[i + j] = carry as u64;
                carry >>= 64;
            }
        }
        product
    }
}

impl Div for Int {
    type Output = Self;

    fn div(self, divisor: Self) -> Self {
        self.divide(divisor).0
    }
}

impl Rem for Int {
    type Output = Self;

    fn rem(self, divisor: Self) -> Self {
        self.divide(divisor).1
    }
}

impl Ord for Int {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_sign = other.is_negative().cmp(&self.is_negative());
        by_sign.then_with(|| self.0.iter().rev().cmp(other.0.iter().rev()))
    }
}

impl PartialOrd for Int {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Lets a literal stand on the right of an operator.
macro_rules! with_literal {
    ($($op:ident::$method:ident),*) => {$(
        impl $op<i128> for Int {
            type Output = Self;

            fn $method(self, other: i128) -> Self {
                self.$method(Self::from(other))
            }
        }
    )*};
}

with_literal!(Add::add, Sub::sub, Mul::mul, Div::div, Rem::rem);

impl PartialEq<i128> for Int {
    fn eq(&self, other: &i128) -> bool {
        *self == Self::from(*other)
    }
}

impl PartialOrd<i128> for Int {
    fn partial_cmp(&self, other: &i128) -> Option<Ordering> {
        Some(self.cmp(&Self::from(*other)))
    }
}
