//! Replaces unknowns by what the hypotheses say that they equal, also inside the calls of specs.
//!
//! The equations are taken in order. Each replaces the unknown that came last, so what a chain of
//! calls gives is at last in terms of what went into the first.

use num_traits::{One, Signed};
use rustc_hash::FxHashMap;

use crate::verify::term::{Node, Term, Terms};

#[derive(Default)]
pub(super) struct Rules {
    /// Each term is equal to its entry.
    done: FxHashMap<Term, Term>,
    /// The newest variable or unknown sequence in a term.
    ages: FxHashMap<Term, Term>,
}

impl Rules {
    /// `zeros` are known to be zero.
    pub fn new(terms: &mut Terms, zeros: &[Term]) -> Rules {
        let mut rules = Rules::default();
        for &zero in zeros {
            rules.learn(terms, zero);
        }
        rules
    }

    fn learn(&mut self, terms: &mut Terms, zero: Term) -> Option<()> {
        let zero = self.apply(terms, zero);
        let mut sum = terms.linear(zero);
        let mut candidates = sum.terms.clone();
        candidates.retain(|(atom, factor)| {
            matches!(terms.node(*atom), Node::Var(_) | Node::Select(..) | Node::Part(..))
                && factor.abs().is_one()
        });
        // A word is replaced by its bytes, and not the lowest byte by the rest.
        let (atom, sign) = candidates.into_iter().max_by_key(|(atom, _)| {
            (terms.range(*atom).map_or(u64::MAX, |it| it.width()), self.age(terms, *atom), *atom)
        })?;
        sum.push(atom, -&sign);
        let value = terms.sum(sum.scaled(&-sign));
        if !terms.mentions(value, atom) {
            self.done.insert(atom, value);
        }
        Some(())
    }

    fn age(&mut self, terms: &Terms, term: Term) -> Term {
        if let Some(&known) = self.ages.get(&term) {
            return known;
        }
        let age = match terms.node(term) {
            Node::Var(_) | Node::Base(_) => term,
            node => {
                let ages = node.operands().into_iter().map(|operand| self.age(terms, operand));
                ages.max().unwrap_or(Term::ZERO)
            }
        };
        self.ages.insert(term, age);
        age
    }

    pub fn apply(&mut self, terms: &mut Terms, term: Term) -> Term {
        let rebuilt = match self.done.get(&term) {
            Some(&known) => known,
            None if matches!(terms.node(term), Node::Forall { .. }) => term,
            None => terms.map(term, |terms, operand| self.apply(terms, operand)),
        };
        // What it has become may have been replaced in its turn.
        let result = self.done.get(&rebuilt).copied().unwrap_or(rebuilt);
        self.done.insert(term, result);
        result
    }
}
