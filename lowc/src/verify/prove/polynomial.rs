//! Polynomials with integer coefficients, whose variables are terms.

use std::collections::BTreeMap;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::verify::term::Term;

/// Variables in order, with their exponents. An inversion's exponents have hundreds of bits.
type Monomial = Vec<(Term, BigUint)>;

#[derive(Clone, Default)]
pub(super) struct Polynomial(BTreeMap<Monomial, BigInt>);

impl Polynomial {
    pub fn variable(term: Term) -> Polynomial {
        Polynomial(BTreeMap::from([(vec![(term, BigUint::one())], BigInt::one())]))
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// With repeats.
    pub fn variables(&self) -> impl Iterator<Item = Term> {
        self.0.keys().flatten().map(|(variable, _)| *variable)
    }

    /// Each variable that occurs only on its own, and its coefficient.
    pub fn linear_variables(&self) -> Vec<(Term, BigInt)> {
        let mut counts: BTreeMap<Term, usize> = BTreeMap::new();
        for variable in self.variables() {
            *counts.entry(variable).or_default() += 1;
        }
        let alone = self.0.iter().filter_map(|(monomial, factor)| match monomial.as_slice() {
            [(variable, power)] if power.is_one() && counts[variable] == 1 => {
                Some((*variable, factor.clone()))
            }
            _ => None,
        });
        alone.collect()
    }
}

/// The integers, or the integers modulo some number. Its products fail once its budget is spent.
pub(super) struct Ring {
    pub modulus: Option<BigInt>,
    /// How many more products of two monomials it will make.
    pub budget: usize,
}

impl Ring {
    fn add_monomial(&self, sum: &mut Polynomial, monomial: Monomial, mut factor: BigInt) {
        if let Some(old) = sum.0.remove(&monomial) {
            factor += old;
        }
        if let Some(modulus) = &self.modulus {
            factor = factor.mod_floor(modulus);
        }
        if !factor.is_zero() {
            sum.0.insert(monomial, factor);
        }
    }

    pub fn constant(&self, value: BigInt) -> Polynomial {
        let mut constant = Polynomial::default();
        self.add_monomial(&mut constant, Vec::new(), value);
        constant
    }

    /// Adds `factor * other` to `sum`.
    pub fn add(&self, sum: &mut Polynomial, other: &Polynomial, factor: &BigInt) {
        for (monomial, own) in &other.0 {
            self.add_monomial(sum, monomial.clone(), own * factor);
        }
    }

    pub fn mul(&mut self, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        self.budget = self.budget.checked_sub(a.0.len() * b.0.len())?;
        let mut product = Polynomial::default();
        for (left, j) in &a.0 {
            for (right, k) in &b.0 {
                let mut monomial = left.clone();
                for (variable, power) in right {
                    match monomial.binary_search_by_key(variable, |(own, _)| *own) {
                        Ok(at) => monomial[at].1 += power,
                        Err(at) => monomial.insert(at, (*variable, power.clone())),
                    }
                }
                let factor = j * k;
                self.budget = self.budget.checked_sub(factor.bits() as usize / 1024)?;
                self.add_monomial(&mut product, monomial, factor);
            }
        }
        Some(product)
    }

    fn pow(&mut self, base: &Polynomial, exponent: &BigUint) -> Option<Polynomial> {
        let mut power = base.clone();
        for bit in (0..exponent.bits() - 1).rev() {
            power = self.mul(&power, &power)?;
            if exponent.bit(bit) {
                power = self.mul(&power, base)?;
            }
        }
        Some(power)
    }

    pub fn inverse(&self, value: &BigInt) -> Option<BigInt> {
        match &self.modulus {
            _ if value.abs().is_one() => Some(value.clone()),
            Some(modulus) => value.mod_floor(modulus).modinv(modulus),
            None => None,
        }
    }

    /// `within`, with `value` for `variable`.
    pub fn substitute(
        &mut self,
        within: Polynomial,
        variable: Term,
        value: &Polynomial,
    ) -> Option<Polynomial> {
        let mut result = Polynomial::default();
        let mut by_power: BTreeMap<BigUint, Polynomial> = BTreeMap::new();
        for (mut monomial, factor) in within.0 {
            let part = match monomial.binary_search_by_key(&variable, |(own, _)| *own) {
                Ok(at) => by_power.entry(monomial.remove(at).1).or_default(),
                Err(_) => &mut result,
            };
            part.0.insert(monomial, factor);
        }
        for (exponent, part) in by_power {
            let power = self.pow(value, &exponent)?;
            let product = self.mul(&part, &power)?;
            self.add(&mut result, &product, &BigInt::one());
        }
        Some(result)
    }
}
