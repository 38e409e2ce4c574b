//! What is known at one point, in the form that settles easy questions without a solver.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use crate::verify::term::{Linear, Node, Range, Term, Terms, has};

#[derive(Clone, Default)]
struct Bounds {
    low: Option<BigInt>,
    high: Option<BigInt>,
}

/// Truths, and the bounds that follow from them.
#[derive(Clone, Default)]
pub(in crate::verify) struct Context {
    truths: FxHashMap<Term, bool>,
    bounds: FxHashMap<Term, Bounds>,
    /// The sums that have bounds, oldest first.
    relations: Vec<Term>,
    ranges: FxHashMap<Term, Option<Range>>,
    simplified: FxHashMap<Term, Term>,
}

impl Context {
    pub fn assume(&mut self, terms: &Terms, fact: Term) {
        self.ranges.clear();
        self.simplified.clear();
        for fact in terms.conjuncts(fact) {
            let (atom, truth) = match *terms.node(fact) {
                Node::Not(atom) => (atom, false),
                _ => (fact, true),
            };
            self.truths.insert(atom, truth);
            match (terms.node(atom), truth) {
                (Node::AtMost(term, most), true) => self.bound(terms, *term, None, Some(most)),
                (Node::AtMost(term, most), false) => {
                    self.bound(terms, *term, Some(&(most + 1)), None);
                }
                (Node::Equals(term, value), true) => {
                    self.bound(terms, *term, Some(value), Some(value));
                }
                (Node::Equals(term, value), false) => {
                    let range = self.narrowed(*term, terms.range(*term).cloned());
                    let low = range.as_ref().filter(|r| r.low == *value).map(|_| value + 1);
                    let high = range.filter(|r| r.high == *value).map(|_| value - 1);
                    self.bound(terms, *term, low.as_ref(), high.as_ref());
                }
                _ => {}
            }
        }
    }

    fn bound(&mut self, terms: &Terms, term: Term, low: Option<&BigInt>, high: Option<&BigInt>) {
        if matches!(terms.node(term), Node::Sum(_)) && !self.bounds.contains_key(&term) {
            self.relations.push(term);
        }
        let bounds = self.bounds.entry(term).or_default();
        bounds.low = bounds.low.take().into_iter().chain(low.cloned()).max();
        bounds.high = bounds.high.take().into_iter().chain(high.cloned()).min();
    }

    /// `range` within the bounds that are known for `term`. It is never empty.
    fn narrowed(&self, term: Term, range: Option<Range>) -> Option<Range> {
        let Some(bounds) = self.bounds.get(&term) else { return range };
        let low = range.iter().map(|r| &r.low).chain(&bounds.low).max()?;
        let high = range.iter().map(|r| &r.high).chain(&bounds.high).min()?;
        Some(Range::new(low.clone(), high.clone())).filter(|r| !r.is_empty()).or(range)
    }

    /// The range of `term`, from the bounds on its parts.
    fn part_range(&mut self, terms: &mut Terms, term: Term) -> Option<Range> {
        if self.bounds.is_empty() {
            return terms.range(term).cloned();
        }
        if let Some(known) = self.ranges.get(&term) {
            return known.clone();
        }
        // Deciding a choice can lead back here, through a relation that mentions it.
        self.ranges.insert(term, terms.range(term).cloned());
        let node = terms.get(term);
        let from_parts = match *node {
            _ if terms.has(term, has::BITS) => None,
            Node::Ite(condition, yes, no) => match self.decide(terms, condition) {
                Some(truth) => self.part_range(terms, if truth { yes } else { no }),
                None => Range::of_operation(&node, |operand| self.part_range(terms, operand)),
            },
            _ => Range::of_operation(&node, |operand| self.part_range(terms, operand)),
        };
        let range = self.narrowed(term, meet(terms.range(term).cloned(), from_parts));
        self.ranges.insert(term, range.clone());
        range
    }

    /// The range of `term`. It also tries each known relation that shares an atom with it.
    pub fn range(&mut self, terms: &mut Terms, term: Term) -> Option<Range> {
        let mut range = self.part_range(terms, term);
        let sum = terms.linear(term);
        for relation in self.relations.clone() {
            let Node::Sum(related) = &*terms.get(relation) else { continue };
            let Some(times) = multiple(&sum, related) else { continue };
            let mut rest = sum.clone();
            rest.add(related, &-&times);
            rest.push(relation, times);
            range = meet(range, Range::of_sum(&rest, |atom| self.part_range(terms, atom)));
        }
        range
    }

    pub fn decide(&mut self, terms: &mut Terms, claim: Term) -> Option<bool> {
        if let Some(&truth) = self.truths.get(&claim) {
            return Some(truth);
        }
        match &*terms.get(claim) {
            Node::Bool(truth) => Some(*truth),
            Node::Not(inner) => self.decide(terms, *inner).map(|truth| !truth),
            Node::And(all) => {
                let each: Vec<_> = all.iter().map(|one| self.decide(terms, *one)).collect();
                if each.contains(&Some(false)) {
                    return Some(false);
                }
                (!each.contains(&None)).then_some(true)
            }
            Node::AtMost(term, most) => {
                let range = self.range(terms, *term)?;
                (range.high <= *most || range.low > *most).then_some(range.high <= *most)
            }
            Node::Equals(term, value) => {
                let range = self.range(terms, *term)?;
                let outside = *value < range.low || *value > range.high;
                (outside || range.low == range.high).then_some(!outside)
            }
            _ => None,
        }
    }

    /// `term`, with each choice made that can be, and each atom that has one value replaced by it.
    pub fn simplify(&mut self, terms: &mut Terms, term: Term) -> Term {
        if let Some(&done) = self.simplified.get(&term) {
            return done;
        }
        let result = match *terms.get(term) {
            Node::Ite(condition, yes, no) => match self.decide(terms, condition) {
                Some(truth) => self.simplify(terms, if truth { yes } else { no }),
                None => {
                    let [yes, no] = [yes, no].map(|branch| self.simplify(terms, branch));
                    let condition = self.simplify(terms, condition);
                    match self.decide(terms, condition) {
                        Some(truth) => [no, yes][usize::from(truth)],
                        None => terms.ite(condition, yes, no),
                    }
                }
            },
            Node::Forall { .. } => term,
            _ => match self.part_range(terms, term) {
                Some(Range { low, high }) if low == high && self.is_index(terms, term) => {
                    terms.int(low)
                }
                _ => terms.map(term, |terms, operand| self.simplify(terms, operand)),
            },
        };
        self.simplified.insert(term, result);
        result
    }

    /// Whether `term` is a plain atom. Anything else with one value is left for algebra, which
    /// learns more from the equation than from the value.
    fn is_index(&self, terms: &Terms, term: Term) -> bool {
        matches!(terms.node(term), Node::Var(_) | Node::Mod(..) | Node::Div(..))
            && !terms.has(term, has::PRODUCT | has::APPLY)
    }
}

/// How many times to subtract `related` from `sum` to cancel their first shared atom.
fn multiple(sum: &Linear, related: &Linear) -> Option<BigInt> {
    related.terms.iter().find_map(|(atom, unit)| {
        let at = sum.terms.binary_search_by_key(atom, |(term, _)| *term).ok()?;
        let (times, left_over) = sum.terms[at].1.div_rem(unit);
        left_over.is_zero().then_some(times)
    })
}

/// What two ranges of one term share. If that is nothing, the path is dead, and either will do.
fn meet(a: Option<Range>, b: Option<Range>) -> Option<Range> {
    match (a, b) {
        (Some(a), Some(b)) => {
            let both = Range::new(b.low.max(a.low.clone()), b.high.min(a.high.clone()));
            Some(if both.is_empty() { a } else { both })
        }
        (a, b) => a.or(b),
    }
}

/// Hypotheses, with all that follows from them by unit propagation.
#[derive(Clone, Default)]
pub(super) struct Scope {
    pub context: Context,
    /// The hypotheses that are not disjunctions, in the order in which they were learnt.
    pub literals: Vec<Term>,
    pub clauses: Vec<Term>,
    pub is_absurd: bool,
}

impl Scope {
    pub fn with(&self, terms: &mut Terms, facts: impl IntoIterator<Item = Term>) -> Scope {
        let mut scope = self.clone();
        for fact in facts {
            scope.add(terms, fact);
        }
        loop {
            let before = scope.literals.len();
            for clause in std::mem::take(&mut scope.clauses) {
                scope.propagate(terms, clause);
            }
            if scope.literals.len() == before {
                return scope;
            }
        }
    }

    fn add(&mut self, terms: &mut Terms, fact: Term) {
        for fact in terms.conjuncts(fact) {
            let denial = terms.not(fact);
            if matches!(terms.node(denial), Node::And(_)) {
                self.context.assume(terms, fact);
                self.clauses.push(fact);
            } else if !self.literals.contains(&fact) {
                self.is_absurd |= self.context.decide(terms, fact) == Some(false);
                self.context.assume(terms, fact);
                self.literals.push(fact);
            }
        }
    }

    fn propagate(&mut self, terms: &mut Terms, clause: Term) {
        let denial = terms.not(clause);
        let mut open = Vec::new();
        for part in terms.conjuncts(denial) {
            match self.context.decide(terms, part) {
                Some(false) => return,
                Some(true) => {}
                None => open.push(part),
            }
        }
        let open = terms.all(open);
        let rest = terms.not(open);
        self.add(terms, rest);
    }

    pub fn hypotheses(&self) -> impl Iterator<Item = Term> {
        self.literals.iter().chain(&self.clauses).copied()
    }
}
