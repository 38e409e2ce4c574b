//! Expands terms to polynomials whose variables and coefficients are themselves polynomials over
//! GF(2), perhaps modulo a fixed one.
//!
//! XOR adds, and so does a sum of fields that do not overlap. A shift left multiplies by a power of
//! x. The low `k` bits of `w` are `w + x^k (w >> k)`, so the pieces of a word add up to it again.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::{MAX_UNFOLDINGS, sides};
use crate::verify::prove::Prover;
use crate::verify::prove::context::Scope;
use crate::verify::prove::polynomial::{BUDGET, Polynomial, Ring, Solutions};
use crate::verify::term::{BitOp, Carryless, Linear, Node, Term, Terms, is_power_of_two};

pub(super) struct Words<'a, 'z> {
    prover: &'a mut Prover<'z>,
    scope: &'a mut Scope,
    ring: Ring,
    expanded: FxHashMap<Term, Polynomial>,
    solved: Solutions,
    unfoldings: usize,
}

impl<'a, 'z> Words<'a, 'z> {
    /// `zeros` are known to be zero.
    pub fn new(
        prover: &'a mut Prover<'z>,
        scope: &'a mut Scope,
        modulus: Option<BigInt>,
        zeros: &[Term],
    ) -> Self {
        let ring = Ring { modulus, is_binary: true, budget: BUDGET };
        let (expanded, solved) = Default::default();
        let mut words = Words { prover, scope, ring, expanded, solved, unfoldings: MAX_UNFOLDINGS };
        for &zero in zeros {
            let sides = sides(&mut words.prover.terms, zero);
            if let Some(zero) = words.sum(sides) {
                words.solved.learn(&words.ring, &words.prover.terms, zero);
            }
        }
        words.ring.budget = BUDGET;
        words
    }

    pub fn is_zero(&mut self, term: Term) -> bool {
        let (terms, modulus) = (&mut self.prover.terms, self.ring.modulus.as_ref());
        let sides = sides(terms, term);
        // Congruent polynomials are equal if both are reduced.
        let is_reduced = |side: &Term| {
            let is_short =
                |m: &BigInt| terms.range(*side).is_some_and(|r| r.high.bits() < m.bits());
            terms.is_natural(*side) && modulus.is_none_or(is_short)
        };
        sides.iter().all(is_reduced) && self.sum(sides).is_some_and(|sum| sum.is_zero())
    }

    fn sum(&mut self, [a, b]: [Term; 2]) -> Option<Polynomial> {
        let (mut sum, other) = (self.expand(a)?, self.expand(b)?);
        self.ring.add(&mut sum, &other, &BigInt::one());
        Some(sum)
    }

    fn product(&mut self, a: Term, b: Term) -> Option<Polynomial> {
        let (a, b) = (self.expand(a)?, self.expand(b)?);
        self.ring.mul(&a, &b)
    }

    fn expand(&mut self, term: Term) -> Option<Polynomial> {
        let polynomial = match self.expanded.get(&term) {
            Some(known) => known.clone(),
            None => self.expand_new(term)?,
        };
        let polynomial = self.solved.reduce(&mut self.ring, polynomial)?;
        self.expanded.insert(term, polynomial.clone());
        Some(polynomial)
    }

    fn expand_new(&mut self, term: Term) -> Option<Polynomial> {
        let terms = &mut self.prover.terms;
        let is_unit = |unit| terms.constant(unit).is_some_and(is_power_of_two);
        match *terms.get(term) {
            Node::Int(ref value) => return Some(self.ring.constant(value.clone())),
            Node::Bits(BitOp::Xor, a, b) if terms.is_natural(a) && terms.is_natural(b) => {
                return self.sum([a, b]);
            }
            Node::Carryless(Carryless::Mul, a, b) => return self.product(a, b),
            Node::Carryless(Carryless::Rem, a, by)
                if self.ring.modulus.is_some()
                    && terms.constant(by) == self.ring.modulus.as_ref() =>
            {
                return self.expand(a);
            }
            Node::Mod(whole, unit) if terms.is_natural(whole) && is_unit(unit) => {
                let high = terms.div(whole, unit);
                let (mut low, high) = (self.expand(whole)?, self.product(high, unit)?);
                self.ring.add(&mut low, &high, &BigInt::one());
                return Some(low);
            }
            Node::Div(whole, unit) if is_unit(unit) => {
                if let Node::Bits(BitOp::Xor, a, b) = *terms.node(whole)
                    && terms.is_natural(a)
                    && terms.is_natural(b)
                {
                    let parts = [terms.div(a, unit), terms.div(b, unit)];
                    return self.sum(parts);
                }
            }
            Node::Sum(ref sum) if has_no_carries(terms, sum).is_some() => {
                let mut total = self.ring.constant(sum.constant.clone());
                for (atom, factor) in &sum.terms {
                    let part = self.expand(*atom)?;
                    self.ring.add(&mut total, &part, factor);
                }
                return Some(total);
            }
            Node::Part(..) => {
                if let Some(value) = self.prover.unfolded(self.scope, term, &mut self.unfoldings) {
                    return self.expand(value);
                }
            }
            _ => {}
        }
        Some(Polynomial::variable(term))
    }
}

/// `Some` if the summands have no bit in common, so that their sum is their XOR.
fn has_no_carries(terms: &Terms, sum: &Linear) -> Option<()> {
    let mut used = Some(sum.constant.clone()).filter(|it| !it.is_negative())?;
    for (atom, factor) in &sum.terms {
        let bits = terms.range(*atom).filter(|_| terms.is_natural(*atom))?.high.bits();
        (is_power_of_two(factor) || (bits <= 1 && factor.is_positive())).then_some(())?;
        let field = ((BigInt::one() << bits) - 1) * factor;
        Zero::is_zero(&(&used & &field)).then_some(())?;
        used |= field;
    }
    Some(())
}
