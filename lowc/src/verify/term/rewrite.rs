//! Rebuilds terms with some of their parts replaced.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Linear, Node, Range, Term, Terms};

/// Replaces terms, all at once, and remembers its work.
#[derive(Clone)]
pub(in crate::verify) struct Substitution {
    done: FxHashMap<Term, Term>,
    /// No older term can contain one that is replaced.
    oldest: Option<Term>,
}

impl Substitution {
    pub fn new(pairs: impl IntoIterator<Item = (Term, Term)>) -> Substitution {
        let done: FxHashMap<Term, Term> = pairs.into_iter().collect();
        Substitution { oldest: done.keys().min().copied(), done }
    }

    pub fn apply(&mut self, terms: &mut Terms, term: Term) -> Term {
        if self.oldest.is_none_or(|oldest| term < oldest) {
            return term;
        }
        if let Some(&done) = self.done.get(&term) {
            return done;
        }
        let result = terms.map(term, |terms, operand| self.apply(terms, operand));
        self.done.insert(term, result);
        result
    }
}

impl Terms {
    /// `term` with `change` applied to each operand, normalized again.
    pub fn map(&mut self, term: Term, mut change: impl FnMut(&mut Terms, Term) -> Term) -> Term {
        let node = self.get(term);
        let old = node.operands();
        let mut new = Vec::with_capacity(old.len());
        for &operand in &old {
            new.push(change(self, operand));
            if let (Node::Ite(_, yes, no), [known @ (Term::TRUE | Term::FALSE)]) = (&*node, &*new) {
                return change(self, if *known == Term::TRUE { *yes } else { *no });
            }
        }
        if new == old {
            return term;
        }
        match *node {
            Node::Int(_) | Node::Var(_) | Node::Bool(_) | Node::Base(_) => term,
            Node::Sum(ref old) => {
                let mut sum = Linear { terms: Vec::new(), constant: old.constant.clone() };
                for (atom, (_, factor)) in new.into_iter().zip(&old.terms) {
                    self.accumulate(&mut sum, atom, factor);
                }
                self.sum(sum)
            }
            Node::Mul(..) => self.mul(new[0], new[1]),
            Node::Div(..) => self.div(new[0], new[1]),
            Node::Mod(..) => self.rem(new[0], new[1]),
            Node::Bits(op, ..) => self.bits(op, new[0], new[1]),
            Node::Carryless(op, ..) => self.carryless(op, new[0], new[1]),
            Node::Tuple(_) => self.tuple(new),
            Node::Rotate { by, width, .. } => self.rotate(new[0], by, width),
            Node::Ite(..) => self.ite(new[0], new[1], new[2]),
            Node::Select(..) => self.select(new[0], new[1]),
            Node::Apply(function, _) => self.apply(function, new),
            Node::Part(_, index, symbol) => self.part(new[0], index, symbol),
            Node::AtMost(_, ref bound) => {
                let bound = self.int(bound.clone());
                self.le(new[0], bound)
            }
            Node::Equals(_, ref value) => {
                let value = self.int(value.clone());
                self.eq(new[0], value)
            }
            Node::Not(_) => self.not(new[0]),
            Node::And(_) => self.all(new),
            Node::Forall { variable, body, .. } => {
                // A new variable, so that no replacement can mention the one that is bound.
                let Node::Var(symbol) = *self.node(variable) else { return term };
                // The new bounds may reach past the old variable's range.
                let range = self.indexes(new[0], new[1]);
                if range.as_ref().is_some_and(Range::is_empty) {
                    return Term::TRUE;
                }
                let renamed = self.variable(self.unknown(symbol).name.clone(), range);
                let body = Substitution::new([(variable, renamed)]).apply(self, body);
                let body = change(self, body);
                self.forall(renamed, new[0], new[1], body)
            }
            Node::Filled(_) => self.filled(new[0]),
            Node::Literal(_) => self.literal(new),
            Node::Store { .. } => self.store(new[0], new[1], new[2]),
            Node::Splice { .. } => self.splice(new[0], new[1], new[2], new[3], new[4]),
            Node::View { .. } => self.view(new[0], new[1], new[2]),
        }
    }

    /// Each term under `roots` once, operands first. It looks inside only those that `enter` takes.
    pub fn below(
        &self,
        roots: impl IntoIterator<Item = Term>,
        enter: impl Fn(Term) -> bool,
    ) -> Vec<Term> {
        let mut seen = FxHashSet::default();
        let mut pending: Vec<Term> = roots.into_iter().collect();
        while let Some(term) = pending.pop() {
            if seen.insert(term) && enter(term) {
                pending.extend(self.node(term).operands());
            }
        }
        let mut all: Vec<Term> = seen.into_iter().collect();
        all.sort_unstable();
        all
    }

    pub fn mentions(&self, term: Term, part: Term) -> bool {
        self.below([term], |inner| inner > part).binary_search(&part).is_ok()
    }
}
