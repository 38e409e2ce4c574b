//! Builds what is assumed of new unknowns into the unknowns themselves.
//!
//! A bound narrows a variable's range, `n % 64 == 0` makes it 64 times another, and an equation
//! replaces it. Intervals and normal forms then see these facts with no search. It is sound because
//! a new unknown means nothing off the path that made it.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};
use rustc_hash::FxHashMap;

use super::Executor;
use crate::verify::term::{Linear, Node, Range, Substitution, Term, Terms};

const MAX_ROUNDS: usize = 6;

/// A moment. What is made after it is new.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    term: Term,
    frozen: usize,
    facts: usize,
}

impl Executor<'_, '_> {
    pub(super) fn mark(&self) -> Mark {
        Mark { term: self.prover.terms.next(), frozen: self.frozen.len(), facts: self.facts.len() }
    }

    /// What `unknown`, made since `mark`, must be for `fact` to hold, if `fact` is such an equation.
    pub(super) fn solution(&mut self, fact: Term, unknown: Term, mark: Mark) -> Option<Term> {
        let Node::Equals(term, value) = &*self.prover.terms.get(fact) else { return None };
        let terms = &mut self.prover.terms;
        matches!(terms.node(*term), Node::Sum(_) | Node::Var(_)).then_some(())?;
        let mut finder = Finder { terms, first: mark.term, pairs: Vec::new() };
        finder.equation(*term, value);
        finder.pairs.pop().filter(|(solved, _)| *solved == unknown).map(|(_, value)| value)
    }

    /// Refines the unknowns made since `mark` by `fact`, and returns what is left of it.
    pub(super) fn refine(&mut self, mut fact: Term, mark: Mark) -> Term {
        for _ in 0..MAX_ROUNDS {
            let terms = &mut self.prover.terms;
            let mut finder = Finder { terms, first: mark.term, pairs: Vec::new() };
            finder.find(fact);
            let pairs = finder.pairs;
            if pairs.is_empty() {
                break;
            }
            let mut kept = vec![fact];
            for &(variable, value) in &pairs {
                kept.extend(
                    terms.range(variable).cloned().map(|range| terms.within(value, &range)),
                );
            }
            fact = terms.all(kept);
            let mut substitution = Substitution::new(pairs);
            let mut change = |term| substitution.apply(terms, term);
            fact = change(fact);
            let state = &mut self.state;
            let heap = state.memory.heap.values_mut().map(|allocation| &mut allocation.value);
            for value in
                state.memory.stack.iter_mut().chain(heap).chain(&mut self.frozen[mark.frozen..])
            {
                value.rewrite(&mut change);
            }
            let conditions = state.known.iter_mut().chain(&mut state.path);
            for term in conditions.chain(&mut self.facts[mark.facts..]) {
                *term = change(*term);
            }
        }
        fact
    }
}

struct Finder<'t> {
    terms: &'t mut Terms,
    first: Term,
    /// Variables and their replacements, none of which mentions one of the variables.
    pairs: Vec<(Term, Term)>,
}

impl Finder<'_> {
    fn is_new(&self, term: Term) -> bool {
        term >= self.first && matches!(self.terms.node(term), Node::Var(_))
    }

    fn name(&self, variable: Term) -> String {
        let Node::Var(symbol) = *self.terms.node(variable) else { unreachable!() };
        self.terms.unknown(symbol).name.clone()
    }

    fn find(&mut self, fact: Term) {
        let mut ranges: FxHashMap<Term, Range> = FxHashMap::default();
        for fact in self.terms.conjuncts(fact) {
            let denial = self.terms.not(fact);
            match (&*self.terms.get(fact), &*self.terms.get(denial)) {
                (Node::Equals(term, value), _) => drop(self.equation(*term, value)),
                (Node::AtMost(term, most), _) => {
                    self.bound(self.terms.linear(*term), most, &mut ranges)
                }
                (_, Node::AtMost(term, most)) => {
                    let negated = self.terms.linear(*term).scaled(&BigInt::from(-1));
                    self.bound(negated, &(-most - 1), &mut ranges);
                }
                (_, Node::Equals(term, value))
                    if self.terms.range(*term).is_some_and(|range| range.low == *value) =>
                {
                    let negated = self.terms.linear(*term).scaled(&BigInt::from(-1));
                    self.bound(negated, &(-value - 1), &mut ranges);
                }
                _ => {}
            }
        }
        let mut ranges = Vec::from_iter(ranges);
        ranges.sort_by_key(|(variable, _)| *variable);
        for (variable, range) in ranges {
            if !range.is_empty() && self.terms.range(variable) != Some(&range) {
                let narrower = self.variable(self.name(variable), range);
                self.replace(variable, narrower);
            }
        }
    }

    fn variable(&mut self, name: String, range: Range) -> Term {
        if range.low == range.high {
            self.terms.int(range.low)
        } else {
            self.terms.variable(name, Some(range))
        }
    }

    fn replace(&mut self, variable: Term, value: Term) {
        let terms = &*self.terms;
        let clashes = |&(other, its): &(Term, Term)| {
            other == variable || terms.mentions(its, variable) || terms.mentions(value, other)
        };
        if !terms.mentions(value, variable) && !self.pairs.iter().any(clashes) {
            self.pairs.push((variable, value));
        }
    }

    fn equation(&mut self, term: Term, value: &BigInt) -> Option<()> {
        if let Node::Mod(variable, unit) = *self.terms.node(term) {
            let unit = self.terms.positive(unit).filter(|_| self.is_new(variable))?.clone();
            let Range { low, high } = self.terms.range(variable)?;
            let range = Range::new((low - value).div_ceil(&unit), (high - value).div_floor(&unit));
            let name = format!("{} / {unit}", self.name(variable));
            (!range.is_empty() && *value == BigInt::ZERO).then_some(())?;
            let count = self.variable(name, range);
            let multiple = self.terms.scale(count, &unit);
            self.replace(variable, multiple);
            return Some(());
        }
        let mut sum = self.terms.linear(term);
        sum.constant -= value;
        let new: Vec<_> =
            sum.terms.iter().filter(|(atom, _)| self.is_new(*atom)).cloned().collect();
        // The lowest of several limbs is better left as a variable with a narrow range.
        (new.len() == 1 || sum.terms.len() == 2).then_some(())?;
        let (variable, sign) = new.into_iter().rfind(|(_, factor)| factor.abs().is_one())?;
        sum.push(variable, -&sign);
        let value = self.terms.sum(sum.scaled(&-sign));
        self.replace(variable, value);
        Some(())
    }

    /// Narrows the new variables in `sum`, which is at most `most`.
    fn bound(&mut self, sum: Linear, most: &BigInt, ranges: &mut FxHashMap<Term, Range>) {
        for (variable, factor) in sum.terms.iter().filter(|(atom, _)| self.is_new(*atom)) {
            let mut rest = sum.clone();
            rest.push(*variable, -factor);
            let (Some(rest), Some(own)) =
                (self.terms.sum_range(&rest), self.terms.range(*variable))
            else {
                continue;
            };
            let (room, range) = (most - rest.low, ranges.entry(*variable).or_insert(own.clone()));
            if factor.is_positive() {
                range.high = room.div_floor(factor).min(range.high.clone());
            } else {
                range.low = room.div_ceil(factor).max(range.low.clone());
            }
        }
    }
}
