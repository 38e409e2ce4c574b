//! Decides equations over GF(2), with no solver.
//!
//! The hypotheses first `rewrite` the goal. Then `words` expands it to a polynomial whose variables
//! are whole words, which suits arithmetic in a field, and `bits` expands it to a polynomial for each
//! bit, which suits shuffles and circuits.

mod anf;
mod bits;
mod rewrite;
#[cfg(test)]
mod tests;
mod words;

use num_traits::Signed;

use super::Prover;
use super::context::Scope;
use crate::verify::term::{Linear, Node, Term, Terms, has};

/// The most calls of recursive specs that one goal unfolds.
const MAX_UNFOLDINGS: usize = 600;

impl Prover<'_> {
    /// `goal`, without those of its conjuncts that are equations between equal normal forms.
    pub(super) fn without_identities(&mut self, scope: &mut Scope, goal: Term) -> Term {
        let terms = &mut self.terms;
        let is_equation = |terms: &Terms, term| matches!(terms.node(term), Node::Equals(..));
        let (open, mut rest): (Vec<_>, Vec<_>) = terms
            .conjuncts(goal)
            .into_iter()
            .partition(|it| is_equation(terms, *it) && terms.has(*it, has::BITS | has::APPLY));
        if open.is_empty() {
            return goal;
        }
        let mut known = scope.literals.clone();
        known.retain(|literal| is_equation(terms, *literal));
        let known = Vec::from_iter(known.into_iter().map(|it| zero_of(terms, scope, it)));
        let mut rules = rewrite::Rules::new(terms, &known);

        // Each conjunct, a term that it says is zero, and that term rewritten.
        let mut open = Vec::from_iter(open.into_iter().map(|conjunct| {
            let zero = zero_of(terms, scope, conjunct);
            (conjunct, zero, rules.apply(terms, zero))
        }));
        open.retain(|(_, _, rewritten)| *rewritten != Term::ZERO);
        for modulus in self.terms.binary_rings().to_vec() {
            if !open.is_empty() {
                let mut words = words::Words::new(self, scope, modulus, &known);
                open.retain(|(_, zero, _)| !words.is_zero(*zero));
            }
        }
        let is_circuit = open.iter().any(|(_, _, rewritten)| self.is_circuit(*rewritten));
        let budget = if is_circuit { bits::LONG_BUDGET } else { bits::SHORT_BUDGET };
        let mut bits = bits::Bits::new(self, scope, budget);
        open.retain(|(_, _, rewritten)| !bits.is_zero(*rewritten));
        rest.extend(open.into_iter().map(|(conjunct, ..)| conjunct));
        self.terms.all(rest)
    }

    /// Whether `term` is worth much work on its bits. A claim about a buffer has XORs too, but among
    /// choices by index, whose normal forms are huge.
    fn is_circuit(&self, term: Term) -> bool {
        let terms = &self.terms;
        let unfolds_fully = |call: Term| {
            self.can_unfold(call) && self.measure(call).and_then(Term::small).is_some()
        };
        !terms.binary_rings().is_empty()
            || terms.has(term, has::BITS)
                && (self.sees_into_specs
                    || !terms.has(term, has::APPLY | has::SELECT)
                    || terms
                        .below([term], |it| !terms.is_sealed(it))
                        .into_iter()
                        .any(unfolds_fully))
    }

    /// The value of `part`, if it is of a recursive spec, and it is plain whether that has come to
    /// its base case. Each use takes one of the `allowed`.
    fn unfolded(&mut self, scope: &mut Scope, part: Term, allowed: &mut usize) -> Option<Term> {
        let Node::Part(call, index, _) = *self.terms.node(part) else { return None };
        let (domain, values) = self.unfold(call)?;
        *allowed = allowed.checked_sub(1)?;
        self.holds_plainly(scope, domain).then_some(())?;
        let value = scope.context.simplify(&mut self.terms, values[index]);
        let measure = self.terms.linear(self.measure(call)?);
        let is_unsure = matches!(*self.terms.node(value), Node::Ite(condition, ..)
            if measure.terms.iter().any(|(atom, _)| self.terms.mentions(condition, *atom)));
        (!is_unsure).then_some(value)
    }
}

/// The difference of the sides of `equation`, with each choice made that can be.
fn zero_of(terms: &mut Terms, scope: &mut Scope, equation: Term) -> Term {
    let Node::Equals(term, value) = &*terms.get(equation) else { unreachable!() };
    let term = scope.context.simplify(terms, *term);
    terms.offset(term, -value)
}

/// Two sums with positive factors, whose difference is `zero`.
fn sides(terms: &mut Terms, zero: Term) -> [Term; 2] {
    let (sum, mut sides) = (terms.linear(zero), <[Linear; 2]>::default());
    sides[usize::from(sum.constant.is_negative())].constant = sum.constant.abs();
    for (atom, factor) in sum.terms {
        sides[usize::from(factor.is_negative())].push(atom, factor.abs());
    }
    sides.map(|side| terms.sum(side))
}
