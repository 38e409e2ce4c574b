//! Sums, products, quotients and remainders.
//!
//! Shifts, masks, casts and carries are all quotients and remainders. The rules for the two mirror
//! each other, so that `x % k + k * (x / k)` expands to `x` however each half was simplified.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Euclid, One, Signed, Zero};

use super::{Node, Range, Term, Terms, has};

/// A constant plus multiples of atoms: terms that are neither sums nor constants.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::verify) struct Linear {
    /// In the order of the atoms, with no zero factor.
    pub terms: Vec<(Term, BigInt)>,
    pub constant: BigInt,
}

impl Linear {
    /// Adds `factor * atom`.
    pub fn push(&mut self, atom: Term, factor: BigInt) {
        match self.terms.binary_search_by_key(&atom, |(term, _)| *term) {
            Ok(at) => {
                self.terms[at].1 += factor;
                if self.terms[at].1.is_zero() {
                    self.terms.remove(at);
                }
            }
            Err(at) if !factor.is_zero() => self.terms.insert(at, (atom, factor)),
            Err(_) => {}
        }
    }

    /// Adds `factor * other`.
    pub fn add(&mut self, other: &Linear, factor: &BigInt) {
        self.constant += &other.constant * factor;
        for (atom, own) in &other.terms {
            self.push(*atom, own * factor);
        }
    }

    pub fn scaled(&self, factor: &BigInt) -> Linear {
        let mut scaled = Linear::default();
        scaled.add(self, factor);
        scaled
    }

    /// `(high, low)` such that this is `unit * high + low`, where `unit` divides no factor of `low`.
    fn cut(&self, unit: &BigInt) -> (Linear, Linear) {
        let (quotient, remainder) = self.constant.div_mod_floor(unit);
        let mut high = Linear { terms: Vec::new(), constant: quotient };
        let mut low = Linear { terms: Vec::new(), constant: remainder };
        for (atom, factor) in &self.terms {
            if factor.is_multiple_of(unit) {
                high.terms.push((*atom, factor / unit));
            } else {
                low.terms.push((*atom, factor.clone()));
            }
        }
        (high, low)
    }
}

/// How a sum with no multiple of the divisor in it divides.
enum Division {
    /// The quotient is this sum.
    Known(Linear),
    /// The sum is `unit * high + low`, where `low` is below `unit`, which divides the divisor.
    Packed {
        unit: BigInt,
        high: Linear,
        low: Linear,
    },
    Plain,
}

impl Terms {
    pub fn linear(&self, term: Term) -> Linear {
        let mut sum = Linear::default();
        self.accumulate(&mut sum, term, &BigInt::one());
        sum
    }

    /// Adds `factor * term` to `sum`.
    pub fn accumulate(&self, sum: &mut Linear, term: Term, factor: &BigInt) {
        match self.node(term) {
            Node::Int(value) => sum.constant += value * factor,
            Node::Sum(other) => sum.add(other, factor),
            _ => sum.push(term, factor.clone()),
        }
    }

    pub fn sum(&mut self, sum: Linear) -> Term {
        match sum.terms.as_slice() {
            [] => self.int(sum.constant),
            [(atom, factor)] if factor.is_one() && sum.constant.is_zero() => *atom,
            _ => self.intern(Node::Sum(sum)),
        }
    }

    pub fn add(&mut self, a: Term, b: Term) -> Term {
        match (a.small(), b.small()) {
            (Some(a), Some(b)) => self.size(u64::from(a + b)),
            (Some(0), _) => b,
            (_, Some(0)) => a,
            _ => {
                let mut sum = self.linear(a);
                self.accumulate(&mut sum, b, &BigInt::one());
                self.sum(sum)
            }
        }
    }

    /// `a - b`, not yet a term.
    pub fn difference(&self, a: Term, b: Term) -> Linear {
        let mut sum = self.linear(a);
        self.accumulate(&mut sum, b, &BigInt::from(-1));
        sum
    }

    pub fn sub(&mut self, a: Term, b: Term) -> Term {
        match (a.small(), b.small(), self.node(b)) {
            (Some(a), Some(b), _) if a >= b => self.size(u64::from(a - b)),
            (_, _, &Node::Mod(whole, unit)) if whole == a => {
                let units = self.div(a, unit);
                self.mul(units, unit)
            }
            (_, _, Node::Sum(taken)) => match self.whole_units(taken, a) {
                Some(unit) => self.rem(a, unit),
                None => self.sum(self.difference(a, b)),
            },
            _ => self.sum(self.difference(a, b)),
        }
    }

    /// `k`, if `sum` is `k * (whole / k)`.
    fn whole_units(&self, sum: &Linear, whole: Term) -> Option<Term> {
        let [(atom, factor)] = sum.terms.as_slice() else { return None };
        let Node::Div(dividend, unit) = *self.node(*atom) else { return None };
        let fits = dividend == whole && sum.constant.is_zero();
        (fits && self.constant(unit) == Some(factor)).then_some(unit)
    }

    pub fn offset(&mut self, term: Term, by: impl Into<BigInt>) -> Term {
        let by = self.int(by);
        self.add(term, by)
    }

    pub fn scale(&mut self, term: Term, factor: &BigInt) -> Term {
        let mut sum = Linear::default();
        self.accumulate(&mut sum, term, factor);
        self.sum(sum)
    }

    pub fn mul(&mut self, a: Term, b: Term) -> Term {
        match (a.small(), b.small()) {
            (Some(a), Some(b)) => return self.size(u64::from(a * b)),
            (_, Some(1)) => return a,
            _ => {}
        }
        let ((j, a), (k, b)) = (self.as_multiple(a), self.as_multiple(b));
        let product = match (a, b) {
            (Term::ONE, other) | (other, Term::ONE) => other,
            _ => self.intern(Node::Mul(a.min(b), a.max(b))),
        };
        self.scale(product, &(j * k))
    }

    fn as_multiple(&self, term: Term) -> (BigInt, Term) {
        match self.node(term) {
            Node::Int(value) => (value.clone(), Term::ONE),
            Node::Sum(Linear { terms, constant }) if terms.len() == 1 && constant.is_zero() => {
                (terms[0].1.clone(), terms[0].0)
            }
            _ => (BigInt::one(), term),
        }
    }

    pub fn div(&mut self, a: Term, b: Term) -> Term {
        self.divide(a, b, true)
    }

    pub fn rem(&mut self, a: Term, b: Term) -> Term {
        self.divide(a, b, false)
    }

    pub fn div_by(&mut self, a: Term, divisor: BigInt) -> Term {
        let divisor = self.int(divisor);
        self.div(a, divisor)
    }

    pub fn rem_by(&mut self, a: Term, divisor: BigInt) -> Term {
        let divisor = self.int(divisor);
        self.rem(a, divisor)
    }

    fn divide(&mut self, a: Term, b: Term, quotient: bool) -> Term {
        if let (Some(a), Some(b @ 1..)) = (a.small(), b.small()) {
            return self.size(u64::from(if quotient { a / b } else { a % b }));
        }
        if let Some(&known) = self.divisions.get(&(a, b, quotient)) {
            return known;
        }
        let result = match (self.constant(a), self.constant(b).cloned(), quotient) {
            (_, _, true) if b == Term::ZERO => Term::ZERO,
            (_, _, false) if b == Term::ZERO => a,
            (Some(a), Some(b), true) => self.int(a.div_euclid(&b)),
            (Some(a), Some(b), false) => self.int(a.rem_euclid(&b)),
            (_, Some(k), true) if k.is_positive() => self.quotient(a, k),
            (_, Some(k), false) if k.is_positive() => self.remainder(a, k),
            (_, _, true) => self.intern(Node::Div(a, b)),
            (_, _, false) => self.intern(Node::Mod(a, b)),
        };
        self.divisions.insert((a, b, quotient), result);
        result
    }

    fn division(&self, sum: &Linear, divisor: &BigInt) -> Division {
        if let Some(range) = self.sum_range(sum) {
            let least = range.low.div_floor(divisor);
            if least == range.high.div_floor(divisor) {
                return Division::Known(Linear { terms: Vec::new(), constant: least });
            }
            if range.is_pair() {
                let mut quotient = sum.clone();
                quotient.constant += least - range.low;
                return Division::Known(quotient);
            }
        }
        let mut units: Vec<BigInt> =
            sum.terms.iter().filter(|(_, k)| !k.is_one()).map(|(_, k)| k.gcd(divisor)).collect();
        units.sort();
        units.dedup();
        for unit in units.into_iter().rev().filter(|unit| !unit.is_one()) {
            let (high, low) = sum.cut(&unit);
            if self.sum_range(&low).is_some_and(|range| range.is_below(&unit)) {
                return Division::Packed { unit, high, low };
            }
        }
        Division::Plain
    }

    fn quotient(&mut self, term: Term, divisor: BigInt) -> Term {
        let (whole, rest) = self.linear(term).cut(&divisor);
        let part = match self.division(&rest, &divisor) {
            Division::Known(quotient) => self.sum(quotient),
            Division::Packed { unit, high, .. } => {
                let high = self.sum(high);
                self.div_by(high, divisor / unit)
            }
            Division::Plain => self.plain_quotient(rest, divisor),
        };
        let whole = self.sum(whole);
        self.add(whole, part)
    }

    fn plain_quotient(&mut self, mut sum: Linear, divisor: BigInt) -> Term {
        // (x / j + y) / k is (x + j y) / (j k).
        let inner = sum.terms.iter().rev().find_map(|(atom, factor)| match *self.node(*atom) {
            Node::Div(x, j) if factor.is_one() => Some((*atom, x, self.positive(j)?.clone())),
            _ => None,
        });
        if let Some((atom, x, j)) = inner {
            sum.push(atom, BigInt::from(-1));
            let mut merged = self.linear(x);
            merged.add(&sum, &j);
            let merged = self.sum(merged);
            return self.div_by(merged, j * divisor);
        }
        let (term, by) = (self.sum(sum), self.int(divisor.clone()));
        if let Some((x, modulus)) = self.as_wider_remainder(term, &divisor) {
            let quotient = self.div(x, by);
            return self.rem_by(quotient, modulus / divisor);
        }
        self.through_bits(term, &divisor, |terms, operand| terms.div(operand, by))
            .unwrap_or_else(|| self.intern(Node::Div(term, by)))
    }

    fn remainder(&mut self, term: Term, divisor: BigInt) -> Term {
        let (_, mut rest) = self.linear(term).cut(&divisor);
        match self.division(&rest, &divisor) {
            Division::Known(quotient) => {
                rest.add(&quotient, &-divisor);
                self.sum(rest)
            }
            Division::Packed { unit, high, mut low } => {
                let high = self.sum(high);
                let kept = self.rem_by(high, divisor / &unit);
                self.accumulate(&mut low, kept, &unit);
                self.sum(low)
            }
            Division::Plain => {
                let (term, by) = (self.sum(rest), self.int(divisor.clone()));
                if let Some((x, _)) = self.as_wider_remainder(term, &divisor) {
                    return self.rem(x, by);
                }
                self.through_bits(term, &divisor, |terms, operand| terms.rem(operand, by))
                    .unwrap_or_else(|| self.intern(Node::Mod(term, by)))
            }
        }
    }

    /// `(x, m)` if `term` is `x % m` and `divisor` divides `m`.
    fn as_wider_remainder(&self, term: Term, divisor: &BigInt) -> Option<(Term, BigInt)> {
        let Node::Mod(x, modulus) = *self.node(term) else { return None };
        let modulus = self.positive(modulus).filter(|m| m.is_multiple_of(divisor))?;
        Some((x, modulus.clone()))
    }

    pub fn positive(&self, term: Term) -> Option<&BigInt> {
        self.constant(term).filter(|value| value.is_positive())
    }

    /// The value in `range`, whose size is a power of two, that is congruent to `term`.
    pub fn wrap(&mut self, term: Term, range: &Range) -> Term {
        if self.is_in(term, range) {
            return term;
        }
        let raised = self.offset(term, -&range.low);
        let wrapped = self.rem_by(raised, &range.high - &range.low + 1);
        self.offset(wrapped, range.low.clone())
    }

    /// Like `wrap`, but first undoes the wrapping of the summands, so that counters add up the
    /// same in any grouping. Sums in the rounds of a cipher stay apart, which keeps them short.
    pub fn wrap_sum(&mut self, term: Term, range: &Range) -> Term {
        if self.is_in(term, range) {
            return term;
        }
        let (size, sum) = (&range.high - &range.low + 1, self.linear(term));
        let mut flat = Linear { terms: Vec::new(), constant: sum.constant };
        for (atom, factor) in sum.terms {
            let plain = !self.has(atom, has::BITS | has::PRODUCT);
            match plain.then(|| self.as_wider_remainder(atom, &size)).flatten() {
                Some((inner, _)) => self.accumulate(&mut flat, inner, &factor),
                None => flat.push(atom, factor),
            }
        }
        let flat = self.sum(flat);
        self.wrap(flat, range)
    }
}
