//! Proves equations and congruences by expanding them to polynomials.
//!
//! `x % k` expands to `x - k * q`, where the quotient `q` is a variable, so a carry cancels against
//! the bits that it left behind. Each equation among the hypotheses is solved for one variable. A
//! recursive spec is unfolded until it meets a call that the hypotheses speak of. The goal holds if
//! nothing is left.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};
use rustc_hash::FxHashMap;

use super::Prover;
use super::context::Scope;
use super::polynomial::{BUDGET, Polynomial, Ring, Solutions};
use crate::verify::term::{Linear, Node, Term, has};

/// Enough for a square-and-multiply over 512 bits.
const MAX_UNFOLDINGS: usize = 600;

pub(super) enum Outcome {
    Proved,
    /// It depends on this condition.
    Split(Term),
    Stuck,
}

struct Algebra<'a, 'z> {
    prover: &'a mut Prover<'z>,
    scope: &'a mut Scope,
    ring: Ring,
    expanded: FxHashMap<Term, Polynomial>,
    solved: Solutions,
    /// Each call of a spec that has been met, and the call that stands for it.
    calls: Vec<(Term, Term)>,
}

/// Tries to show that `term` is 0, or a multiple of `modulus`.
pub(super) fn vanishes(
    prover: &mut Prover,
    scope: &mut Scope,
    term: Term,
    modulus: Option<BigInt>,
) -> Outcome {
    let ring = Ring { modulus, is_binary: false, budget: BUDGET };
    let (expanded, solved) = Default::default();
    let mut algebra = Algebra { prover, scope, ring, expanded, solved, calls: Vec::new() };
    for literal in algebra.scope.literals.clone() {
        algebra.learn(literal);
        algebra.ring.budget = BUDGET;
    }
    algebra.reduce_goal(term).unwrap_or(Outcome::Stuck)
}

impl Algebra<'_, '_> {
    fn learn(&mut self, literal: Term) -> Option<()> {
        let terms = &mut self.prover.terms;
        let Node::Equals(term, value) = &*terms.get(literal) else { return None };
        let term = self.scope.context.simplify(terms, *term);
        let term = terms.offset(term, -value);
        let zero = self.expand(term)?;
        self.solved.learn(&self.ring, &self.prover.terms, zero)
    }

    fn reduce_goal(&mut self, term: Term) -> Option<Outcome> {
        let mut rest = self.expand(term);
        if !rest.as_ref().is_some_and(Polynomial::is_zero)
            && let Some(condition) = self.prover.outer_condition(term)
        {
            return Some(Outcome::Split(condition));
        }
        for _ in 0..MAX_UNFOLDINGS {
            let left = self.solved.reduce(&mut self.ring, rest?)?;
            if left.is_zero() {
                return Some(Outcome::Proved);
            }
            let mut variables: Vec<Term> = left.variables().collect();
            variables.sort_unstable();
            variables.dedup();
            let choice = variables.iter().find_map(|term| match *self.prover.terms.node(*term) {
                Node::Ite(condition, ..) => Some(condition),
                _ => None,
            });
            if let Some(condition) = choice {
                return Some(Outcome::Split(condition));
            }
            self.unfold_one(&variables)?;
            rest = Some(left);
        }
        None
    }

    /// Solves for the call among `variables` that is furthest from its base case.
    fn unfold_one(&mut self, variables: &[Term]) -> Option<()> {
        let prover = &mut *self.prover;
        let parts = variables.iter().filter_map(|&part| match *prover.terms.node(part) {
            Node::Part(call, index, _) if prover.can_unfold(call) => Some((part, call, index)),
            _ => None,
        });
        let (part, call, index) = parts.reduce(|best, next| {
            let ahead = prover.distance(best.1, next.1).is_some_and(|steps| steps.is_positive());
            if ahead { best } else { next }
        })?;
        let (domain, values) = prover.unfold(call)?;
        prover.holds_plainly(self.scope, domain).then_some(())?;
        let value = self.scope.context.simplify(&mut prover.terms, values[index]);
        let value = self.expand(value)?;
        value.variables().all(|variable| variable != part).then_some(())?;
        self.solved.insert(part, value);
        Some(())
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
        Some(match *self.prover.terms.get(term) {
            Node::Int(ref value) => self.ring.constant(value.clone()),
            Node::Sum(ref sum) => {
                self.name_digits(sum);
                let mut total = self.ring.constant(sum.constant.clone());
                for (atom, factor) in &sum.terms {
                    let part = self.expand(*atom)?;
                    self.ring.add(&mut total, &part, factor);
                }
                total
            }
            Node::Mul(a, b) => self.product(a, b)?,
            Node::Mod(whole, divisor) => {
                let mut rest = self.expand(whole)?;
                let constant = self.prover.terms.constant(divisor);
                if !constant
                    .zip(self.ring.modulus.as_ref())
                    .is_some_and(|(k, m)| k.is_multiple_of(m))
                {
                    let quotient = self.prover.terms.div(whole, divisor);
                    let taken = self.product(quotient, divisor)?;
                    self.ring.add(&mut rest, &taken, &BigInt::from(-1));
                }
                rest
            }
            Node::Part(call, index, symbol) => {
                let call = self.representative(call);
                Polynomial::variable(self.prover.terms.part(call, index, symbol))
            }
            _ => Polynomial::variable(term),
        })
    }

    fn product(&mut self, a: Term, b: Term) -> Option<Polynomial> {
        let (a, b) = (self.expand(a)?, self.expand(b)?);
        self.ring.mul(&a, &b)
    }

    /// Changes variables so that a number given by its limbs or bytes is one variable, if none of
    /// them has been met yet. Its powers then stay single monomials.
    fn name_digits(&mut self, sum: &Linear) {
        let terms = &mut self.prover.terms;
        let is_new = |(atom, _): &&(Term, BigInt)| {
            matches!(terms.node(*atom), Node::Var(_) | Node::Select(..))
                && !self.expanded.contains_key(atom)
        };
        let digits: Vec<&(Term, BigInt)> = sum.terms.iter().filter(is_new).collect();
        let Some((lowest, sign)) = digits.iter().find(|(_, factor)| factor.abs().is_one()) else {
            return;
        };
        if digits.len() > 1 {
            let mut value = Polynomial::default();
            self.ring.add(
                &mut value,
                &Polynomial::variable(terms.variable(String::new(), None)),
                sign,
            );
            for (digit, factor) in digits.iter().filter(|(digit, _)| digit != lowest) {
                self.ring.add(&mut value, &Polynomial::variable(*digit), &-(factor * sign));
                self.expanded.insert(*digit, Polynomial::variable(*digit));
            }
            self.expanded.insert(*lowest, value);
        }
    }

    /// An earlier call whose arguments are provably the same, or else `call`.
    fn representative(&mut self, call: Term) -> Term {
        if let Some(&(_, known)) = self.calls.iter().find(|(met, _)| *met == call) {
            return known;
        }
        let prover = &mut *self.prover;
        let alike = |(met, known): &(Term, Term)| {
            (met == known && prover.same_function(call, *met)).then_some(*met)
        };
        let others: Vec<Term> = self.calls.iter().filter_map(alike).collect();
        let mut found = call;
        // Unfolding will reach a call that is a fixed distance ahead, so there is no need to ask.
        if !others.iter().any(|met| prover.distance(call, *met).is_some_and(|d| d.is_positive())) {
            for met in others {
                if prover.distance(call, met).is_some_and(|steps| steps.is_negative()) {
                    continue;
                }
                let same = prover.same_arguments(call, met);
                if prover.holds_plainly(self.scope, same) {
                    found = met;
                    break;
                }
            }
        }
        self.calls.push((call, found));
        found
    }
}

impl Prover<'_> {
    /// The condition of the outermost choice in `term`.
    fn outer_condition(&self, term: Term) -> Option<Term> {
        let is_choice = |term| matches!(self.terms.node(term), Node::Ite(..));
        let inside = self.terms.below([term], |term| !is_choice(term));
        inside.into_iter().rev().find_map(|term| match *self.terms.node(term) {
            Node::Ite(condition, ..) if !self.terms.has(term, has::SEQUENCE) => Some(condition),
            _ => None,
        })
    }
}
