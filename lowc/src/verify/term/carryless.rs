//! Products and remainders of polynomials over GF(2).
//!
//! An integer stands for the polynomial whose coefficients are the bits of its magnitude.

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Zero};

use super::{Node, Range, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::verify) enum Carryless {
    Mul,
    /// A zero divisor leaves all as the remainder.
    Rem,
}

/// Adds `words` times x^`shift` to `sum`, which has room for one word more.
fn add_shifted(sum: &mut [u32], words: &[u32], shift: u64) {
    for (at, word) in (shift as usize / 32..).zip(words) {
        let wide = u64::from(*word) << (shift % 32);
        sum[at] ^= wide as u32;
        sum[at + 1] ^= (wide >> 32) as u32;
    }
}

impl Carryless {
    pub fn of(self, a: &BigInt, b: &BigInt) -> BigInt {
        let (a, b) = (a.magnitude(), b.magnitude());
        let words = match self {
            Carryless::Mul => {
                let (a, b) = if a.count_ones() < b.count_ones() { (b, a) } else { (a, b) };
                let (words, mut sum) = (a.to_u32_digits(), Vec::new());
                sum.resize(words.len() + b.bits() as usize / 32 + 1, 0);
                for shift in (0..b.bits()).filter(|bit| b.bit(*bit)) {
                    add_shifted(&mut sum, &words, shift);
                }
                sum
            }
            Carryless::Rem if b.is_zero() || a.bits() < b.bits() => a.to_u32_digits(),
            Carryless::Rem => {
                let (words, mut rest, degree) =
                    (b.to_u32_digits(), a.to_u32_digits(), b.bits() - 1);
                rest.push(0);
                for bit in (degree..a.bits()).rev() {
                    if (rest[bit as usize / 32] >> (bit % 32)) & 1 == 1 {
                        add_shifted(&mut rest, &words, bit - degree);
                    }
                }
                rest
            }
        };
        BigUint::new(words).into()
    }

    /// The inverse of `value` modulo `modulus`, by Euclid's algorithm.
    pub fn inverse(value: &BigInt, modulus: &BigInt) -> Option<BigInt> {
        // In each pair, the first is `value` times the second.
        let mut high = (modulus.magnitude().clone(), BigUint::ZERO);
        let mut low = (value.magnitude().clone(), BigUint::one());
        while !low.0.is_zero() {
            match high.0.bits().checked_sub(low.0.bits()) {
                Some(gap) => high = (high.0 ^ (&low.0 << gap), high.1 ^ (&low.1 << gap)),
                None => std::mem::swap(&mut high, &mut low),
            }
        }
        high.0.is_one().then(|| Carryless::Rem.of(&high.1.into(), modulus))
    }

    pub(super) fn range(self, a: Option<Range>, b: Option<Range>) -> Option<Range> {
        let bits = |range: Range| range.width() - 1;
        let bits = match (self, b) {
            (Carryless::Mul, b) => (bits(a?) + bits(b?)).saturating_sub(1),
            (Carryless::Rem, Some(b)) if b.low > BigInt::ZERO => bits(b) - 1,
            (Carryless::Rem, _) => bits(a?),
        };
        (bits <= super::range::MAX_BITS).then(|| Range::new(0, (BigInt::one() << bits) - 1))
    }
}

impl Terms {
    pub fn carryless(&mut self, op: Carryless, a: Term, b: Term) -> Term {
        let modulus = self.positive(b).filter(|_| op == Carryless::Rem).cloned();
        for ring in [None, modulus] {
            if !self.binary_rings.contains(&ring) {
                self.binary_rings.insert(0, ring);
            }
        }
        match (self.constant(a), self.constant(b), op) {
            (Some(a), Some(b), _) => self.int(op.of(a, b)),
            _ if a == Term::ZERO || (b == Term::ZERO && op == Carryless::Mul) => Term::ZERO,
            (_, _, Carryless::Mul) => self.intern(Node::Carryless(op, a.min(b), a.max(b))),
            (_, _, Carryless::Rem) => self.intern(Node::Carryless(op, a, b)),
        }
    }

    /// Each modulus that this proof has met, and then `None`, if it has met polynomials at all.
    pub fn binary_rings(&self) -> &[Option<BigInt>] {
        &self.binary_rings
    }
}
