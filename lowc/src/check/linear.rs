//! Sums of multiples of unknowns, over the integers.

use std::ops::{Add, Mul, Sub};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

/// No atom occurs twice, and no factor is zero.
#[derive(Clone, Debug)]
pub struct Linear<A> {
    terms: Vec<(A, BigInt)>,
    constant: BigInt,
}

impl<A: PartialEq> Linear<A> {
    pub fn atom(atom: A) -> Self {
        Linear { terms: vec![(atom, BigInt::one())], constant: BigInt::ZERO }
    }

    pub fn terms(&self) -> &[(A, BigInt)] {
        &self.terms
    }

    pub fn constant(&self) -> &BigInt {
        &self.constant
    }

    pub fn as_constant(&self) -> Option<&BigInt> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn factor(&self, atom: &A) -> Option<&BigInt> {
        self.terms.iter().find(|(other, _)| other == atom).map(|(_, factor)| factor)
    }

    pub fn plus(mut self, constant: impl Into<BigInt>) -> Self {
        self.constant += constant.into();
        self
    }

    /// The sum with the smallest factors that is negative exactly when this one is.
    pub fn reduced(mut self) -> Self {
        let common = self.terms.iter().fold(BigInt::ZERO, |common, (_, it)| common.gcd(it));
        if common > BigInt::one() {
            self.terms.iter_mut().for_each(|(_, factor)| *factor /= &common);
            self.constant = self.constant.div_floor(&common);
        }
        self
    }
}

impl<A> From<BigInt> for Linear<A> {
    fn from(constant: BigInt) -> Self {
        Linear { terms: Vec::new(), constant }
    }
}

impl<A: PartialEq> Add for Linear<A> {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        for (atom, factor) in other.terms {
            match self.terms.iter_mut().find(|(own, _)| *own == atom) {
                Some((_, own)) => *own += factor,
                None => self.terms.push((atom, factor)),
            }
        }
        self.terms.retain(|(_, factor)| !factor.is_zero());
        self.plus(other.constant)
    }
}

impl<A: PartialEq> Sub for Linear<A> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(other.mul(&BigInt::from(-1)))
    }
}

impl<A> Mul<&BigInt> for Linear<A> {
    type Output = Self;

    fn mul(mut self, by: &BigInt) -> Self {
        self.terms.retain(|_| !by.is_zero());
        self.terms.iter_mut().for_each(|(_, factor)| *factor *= by);
        self.constant *= by;
        self
    }
}
