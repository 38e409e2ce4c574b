//! Polynomials over GF(2), for specs and contracts.

use core::ops::{Add, Mul, Rem};

const WORDS: usize = 4;
const BITS: usize = 128 * WORDS;

/// A polynomial over GF(2), for specs and contracts. It is slow, and its timing depends on its value.
///
/// `+` is XOR, `*` is carry-less, and `%` is the remainder of long division, where a divisor of
/// zero leaves all. `lowc verify` treats the degree as unbounded. When a spec runs, a degree past
/// 511 panics.
///
/// ```
/// use lowstar::Poly;
///
/// // FIPS 197, section 4.2.
/// let product = Poly::new(0x57) * Poly::new(0x13) % Poly::new(0x11b);
/// assert_eq!(product.to_u128(), 0xfe);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Poly([u128; WORDS]);

impl Poly {
    /// The polynomial in which x^i has bit `i` as its coefficient.
    pub fn new(bits: u128) -> Self {
        Self([bits, 0, 0, 0])
    }

    /// x to the power of `exponent`.
    pub fn x_to(exponent: usize) -> Self {
        Self::new(1).raised(exponent)
    }

    /// The coefficients below x^128.
    pub fn to_u128(self) -> u128 {
        self.0[0]
    }

    fn has(self, exponent: usize) -> bool {
        (self.0[exponent / 128] >> (exponent % 128)) & 1 == 1
    }

    fn degree(self) -> Option<usize> {
        (0..BITS).rfind(|&exponent| self.has(exponent))
    }

    fn raised(self, by: usize) -> Self {
        let mut raised = Self::new(0);
        for exponent in (0..BITS).filter(|&exponent| self.has(exponent)) {
            assert!(by < BITS - exponent, "Poly overflowed");
            raised.0[(exponent + by) / 128] |= 1 << ((exponent + by) % 128);
        }
        raised
    }
}

impl Add for Poly {
    type Output = Self;

    #[allow(clippy::suspicious_arithmetic_impl, reason = "XOR is this ring's addition")]
    fn add(self, other: Self) -> Self {
        Self(core::array::from_fn(|i| self.0[i] ^ other.0[i]))
    }
}

impl Mul for Poly {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let exponents = (0..BITS).filter(|&exponent| other.has(exponent));
        exponents.map(|exponent| self.raised(exponent)).fold(Self::new(0), Self::add)
    }
}

impl Rem for Poly {
    type Output = Self;

    fn rem(mut self, divisor: Self) -> Self {
        while let Some(gap) = self.degree().and_then(|own| own.checked_sub(divisor.degree()?)) {
            self = self.add(divisor.raised(gap));
        }
        self
    }
}
