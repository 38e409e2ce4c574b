//! Comparisons, connectives and choices.
//!
//! A comparison sets a sum against a constant. The sum has no constant of its own, its factors have
//! no common divisor, and the first is positive. So all bounds on one quantity share one term.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::{Linear, Node, Range, Term, Terms};

impl Linear {
    /// `(unit, rest)` such that this is `unit * rest` plus its constant, and `rest` is in the form
    /// that comparisons use. There must be an atom.
    pub fn primitive(&self) -> (BigInt, Linear) {
        let gcd = self.terms.iter().fold(BigInt::ZERO, |gcd, (_, factor)| gcd.gcd(factor));
        let unit = if self.terms[0].1.is_negative() { -gcd } else { gcd };
        let terms = self.terms.iter().map(|(atom, factor)| (*atom, factor / &unit)).collect();
        (unit, Linear { terms, constant: BigInt::ZERO })
    }
}

impl Terms {
    pub fn le(&mut self, a: Term, b: Term) -> Term {
        match (a.small(), b.small()) {
            (Some(a), Some(b)) => Term::truth(a <= b),
            _ => self.not_positive(self.difference(a, b)),
        }
    }

    pub fn lt(&mut self, a: Term, b: Term) -> Term {
        let reverse = self.le(b, a);
        self.not(reverse)
    }

    /// `start <= term < end`.
    pub fn between(&mut self, start: Term, term: Term, end: Term) -> Term {
        let both = [self.le(start, term), self.lt(term, end)];
        self.all(both)
    }

    pub fn within(&mut self, term: Term, range: &Range) -> Term {
        if self.is_in(term, range) {
            return Term::TRUE;
        }
        let (start, end) = (self.int(range.low.clone()), self.int(&range.high + 1));
        self.between(start, term, end)
    }

    fn not_positive(&mut self, sum: Linear) -> Term {
        if let Some(range) = self.sum_range(&sum)
            && (range.low.is_positive() || !range.high.is_positive())
        {
            return Term::truth(!range.high.is_positive());
        }
        let (unit, rest) = sum.primitive();
        let (rest, limit) = (self.sum(rest), -sum.constant);
        if unit.is_positive() {
            self.at_most(rest, limit.div_floor(&unit))
        } else {
            let below = self.at_most(rest, limit.div_ceil(&unit) - 1);
            self.not(below)
        }
    }

    fn at_most(&mut self, term: Term, bound: BigInt) -> Term {
        if let Node::Div(x, divisor) = *self.node(term)
            && let Some(divisor) = self.positive(divisor)
        {
            let limit = self.int((bound + 1) * divisor);
            return self.lt(x, limit);
        }
        let limit = self.int(bound.clone());
        self.through_choice(term, |terms, branch| terms.le(branch, limit))
            .unwrap_or_else(|| self.intern(Node::AtMost(term, bound)))
    }

    pub fn eq(&mut self, a: Term, b: Term) -> Term {
        if a == b || (a.small().is_some() && b.small().is_some()) {
            return Term::truth(a == b);
        }
        let sum = self.difference(a, b);
        if sum.terms.is_empty() {
            return Term::truth(sum.constant.is_zero());
        }
        let (unit, rest) = sum.primitive();
        let (value, left_over) = (-sum.constant).div_rem(&unit);
        let (rest, target) = (self.sum(rest), self.int(value.clone()));
        match self.range(rest) {
            _ if !left_over.is_zero() => Term::FALSE,
            Some(range) if value < range.low || value > range.high => Term::FALSE,
            Some(range) if range.low == range.high => Term::TRUE,
            Some(range) if range.is_pair() && value == range.low => self.le(rest, target),
            Some(range) if range.is_pair() => self.le(target, rest),
            _ => self
                .through_choice(rest, |terms, branch| terms.eq(branch, target))
                .unwrap_or_else(|| self.intern(Node::Equals(rest, value))),
        }
    }

    /// Compares each branch of a choice that has a constant, such as an enum's tag.
    fn through_choice(
        &mut self,
        term: Term,
        compare: impl Fn(&mut Terms, Term) -> Term,
    ) -> Option<Term> {
        let Node::Ite(condition, yes, no) = *self.node(term) else { return None };
        self.constant(yes).or(self.constant(no))?;
        let (yes, no) = (compare(self, yes), compare(self, no));
        Some(self.choose(condition, yes, no))
    }

    pub fn not(&mut self, term: Term) -> Term {
        match *self.node(term) {
            Node::Bool(value) => Term::truth(!value),
            Node::Not(inner) => inner,
            _ => self.intern(Node::Not(term)),
        }
    }

    /// The terms whose conjunction `term` is.
    pub fn conjuncts(&self, term: Term) -> Vec<Term> {
        match self.node(term) {
            Node::And(all) => all.clone(),
            Node::Bool(true) => Vec::new(),
            _ => vec![term],
        }
    }

    pub fn all(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        let mut all: Vec<Term> = terms.into_iter().flat_map(|term| self.conjuncts(term)).collect();
        all.sort_unstable();
        all.dedup();
        let denied = |term: &Term| match self.node(*term) {
            Node::Not(inner) => {
                self.conjuncts(*inner).iter().all(|part| all.binary_search(part).is_ok())
            }
            _ => *term == Term::FALSE,
        };
        match all.as_slice() {
            _ if all.iter().any(denied) => Term::FALSE,
            [] => Term::TRUE,
            [only] => *only,
            _ => self.intern(Node::And(all)),
        }
    }

    pub fn any(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        let denials: Vec<Term> = terms.into_iter().map(|term| self.not(term)).collect();
        let none = self.all(denials);
        self.not(none)
    }

    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let denial = self.not(premise);
        self.any([denial, conclusion])
    }

    /// `ite` for truth values.
    pub fn choose(&mut self, condition: Term, yes: Term, no: Term) -> Term {
        let denial = self.not(condition);
        match (yes, no) {
            _ if yes == no => yes,
            (Term::FALSE, _) => self.all([denial, no]),
            (_, Term::FALSE) => self.all([condition, yes]),
            _ => {
                let both = [self.implies(condition, yes), self.implies(denial, no)];
                self.all(both)
            }
        }
    }

    pub fn ite(&mut self, condition: Term, yes: Term, no: Term) -> Term {
        match *self.node(condition) {
            _ if yes == no => yes,
            Node::Bool(value) => [no, yes][usize::from(value)],
            Node::Not(inner) => self.ite(inner, no, yes),
            _ => self.intern(Node::Ite(condition, yes, no)),
        }
    }

    pub fn min(&mut self, a: Term, b: Term) -> Term {
        let (a, b) = (a.min(b), a.max(b));
        let ordered = self.le(a, b);
        self.ite(ordered, a, b)
    }

    pub fn max(&mut self, a: Term, b: Term) -> Term {
        let (a, b) = (a.min(b), a.max(b));
        let ordered = self.le(a, b);
        self.ite(ordered, b, a)
    }

    /// `variable`, which is used nowhere else, must have room for all of `start..end`.
    pub fn forall(&mut self, variable: Term, start: Term, end: Term, body: Term) -> Term {
        if body == Term::TRUE || self.le(end, start) == Term::TRUE {
            return Term::TRUE;
        }
        self.intern(Node::Forall { variable, start, end, body })
    }
}
