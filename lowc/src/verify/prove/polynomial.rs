//! Polynomials whose variables are terms, over the integers or over GF(2)\[x\].

use std::collections::BTreeMap;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use crate::verify::term::{Carryless, Node, Term, Terms};

/// The products of monomials that one hypothesis, or the goal, may take.
pub(super) const BUDGET: usize = 400_000;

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
    fn linear_variables(&self) -> Vec<(Term, BigInt)> {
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
    /// Whether each coefficient is instead a polynomial over GF(2), where signs mean nothing.
    pub is_binary: bool,
    /// How many more products of two monomials it will make.
    pub budget: usize,
}

impl Ring {
    fn add_monomial(&self, sum: &mut Polynomial, monomial: Monomial, mut factor: BigInt) {
        let old = sum.0.remove(&monomial).unwrap_or_default();
        factor = if self.is_binary { factor.abs() ^ old } else { factor + old };
        match &self.modulus {
            Some(modulus) if !self.is_binary => factor = factor.mod_floor(modulus),
            Some(modulus) if factor.bits() >= modulus.bits() => {
                factor = Carryless::Rem.of(&factor, modulus);
            }
            _ => {}
        }
        if !factor.is_zero() {
            sum.0.insert(monomial, factor);
        }
    }

    fn times(&self, a: &BigInt, b: &BigInt) -> BigInt {
        if self.is_binary && !a.is_one() && !b.is_one() { Carryless::Mul.of(a, b) } else { a * b }
    }

    pub fn constant(&self, value: BigInt) -> Polynomial {
        let mut constant = Polynomial::default();
        self.add_monomial(&mut constant, Vec::new(), value);
        constant
    }

    /// Adds `factor * other` to `sum`.
    pub fn add(&self, sum: &mut Polynomial, other: &Polynomial, factor: &BigInt) {
        for (monomial, own) in &other.0 {
            self.add_monomial(sum, monomial.clone(), self.times(own, factor));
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
                let factor = self.times(j, k);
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

    fn inverse(&self, value: &BigInt) -> Option<BigInt> {
        match &self.modulus {
            _ if value.abs().is_one() => Some(value.clone()),
            Some(modulus) if self.is_binary => Carryless::inverse(value, modulus),
            Some(modulus) => value.mod_floor(modulus).modinv(modulus),
            None => None,
        }
    }

    /// `within`, with `value` for `variable`.
    fn substitute(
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

/// The variables that have been solved for.
#[derive(Default)]
pub(super) struct Solutions(FxHashMap<Term, Polynomial>);

impl Solutions {
    pub fn insert(&mut self, variable: Term, value: Polynomial) {
        self.0.insert(variable, value);
    }

    /// Solves `zero = 0`, which has been reduced, for one of its variables if it can.
    pub fn learn(&mut self, ring: &Ring, terms: &Terms, mut zero: Polynomial) -> Option<()> {
        // A call is solved for last, since it can no longer be unfolded.
        let mut candidates = zero.linear_variables();
        candidates.sort_by_key(|(term, _)| (!matches!(terms.node(*term), Node::Part(..)), *term));
        let (variable, factor, inverse) = candidates.into_iter().rev().find_map(|(term, k)| {
            let inverse = ring.inverse(&k)?;
            Some((term, k, inverse))
        })?;
        ring.add(&mut zero, &Polynomial::variable(variable), &-factor);
        let mut value = Polynomial::default();
        ring.add(&mut value, &zero, &-inverse);
        self.insert(variable, value);
        Some(())
    }

    /// Replaces every variable that has been solved for.
    pub fn reduce(&mut self, ring: &mut Ring, mut polynomial: Polynomial) -> Option<Polynomial> {
        loop {
            let solved = polynomial.variables().find(|variable| self.0.contains_key(variable));
            let Some(variable) = solved else { return Some(polynomial) };
            let value = self.reduce(ring, self.0[&variable].clone())?;
            polynomial = ring.substitute(polynomial, variable, &value)?;
            self.insert(variable, value);
        }
    }
}
