//! Calls of spec functions: unfolding them, and comparing them.

use num_bigint::BigInt;

use super::Prover;
use crate::verify::term::{Node, Substitution, Term};

/// A recursive spec, run once on unknown arguments.
pub(in crate::verify) struct Definition {
    /// Variables, and views made of variables. The last is what shrinks.
    pub parameters: Vec<Term>,
    /// Its precondition.
    pub domain: Term,
    /// Each scalar of the result, and the `Part` of a call that it defines.
    pub values: Vec<(Term, Term)>,
}

impl Prover<'_> {
    pub(super) fn can_unfold(&self, call: Term) -> bool {
        matches!(self.terms.node(call), Node::Apply(id, _) if self.definitions.contains_key(id))
    }

    /// A condition, and the scalars of the result of `call` if it holds.
    pub(super) fn unfold(&mut self, call: Term) -> Option<(Term, Vec<Term>)> {
        let Node::Apply(function, arguments) = &*self.terms.get(call) else { return None };
        let (definition, terms) = (self.definitions.get(function)?, &mut self.terms);
        let mut pairs = Vec::new();
        for (&parameter, &argument) in definition.parameters.iter().zip(arguments) {
            match terms.node(parameter) {
                view @ Node::View { .. } => {
                    pairs.extend(view.operands().into_iter().zip(terms.node(argument).operands()));
                }
                _ => pairs.push((parameter, argument)),
            }
        }
        let mut conditions = Vec::new();
        for &(parameter, argument) in &pairs {
            let Some(range) = terms.range(parameter).cloned() else { continue };
            let scalars = match terms.node(parameter) {
                Node::Var(_) => vec![argument],
                Node::Base(_) => terms.written(argument),
                _ => continue,
            };
            conditions.extend(scalars.into_iter().map(|scalar| terms.within(scalar, &range)));
        }
        let mut substitution = Substitution::new(pairs);
        conditions.push(substitution.apply(terms, definition.domain));
        let mut values = Vec::new();
        for &(value, part) in &definition.values {
            let value = substitution.apply(terms, value);
            // Off the path that made the call, its arguments may be outside their types.
            values
                .push(terms.range(part).cloned().map_or(value, |range| terms.wrap(value, &range)));
        }
        Some((terms.all(conditions), values))
    }

    /// That `call` equals its body.
    pub(super) fn unfolding(&mut self, call: Term) -> Option<Term> {
        let (domain, values) = self.unfold(call)?;
        let Node::Apply(function, _) = *self.terms.node(call) else { return None };
        let mut equations = Vec::new();
        for (&(_, part), value) in self.definitions[&function].values.iter().zip(values) {
            let Node::Part(_, index, symbol) = *self.terms.node(part) else { return None };
            let part = self.terms.part(call, index, symbol);
            equations.push(self.terms.eq(part, value));
        }
        let equations = self.terms.all(equations);
        Some(self.terms.implies(domain, equations))
    }

    pub(super) fn same_function(&self, a: Term, b: Term) -> bool {
        matches!((self.terms.node(a), self.terms.node(b)),
            (Node::Apply(f, _), Node::Apply(g, _)) if f == g)
    }

    /// The last argument of `call`, or its length.
    pub(super) fn measure(&self, call: Term) -> Option<Term> {
        let Node::Apply(_, arguments) = self.terms.node(call) else { return None };
        let last = *arguments.last()?;
        Some(if let Node::View { len, .. } = *self.terms.node(last) { len } else { last })
    }

    /// By how much the measure of `a` exceeds that of `b`, if by a constant.
    pub(super) fn distance(&self, a: Term, b: Term) -> Option<BigInt> {
        let difference = self.terms.difference(self.measure(a)?, self.measure(b)?);
        (self.same_function(a, b) && difference.terms.is_empty()).then_some(difference.constant)
    }

    /// That two calls of one function are equal unless their arguments differ.
    pub(super) fn congruence(&mut self, a: Term, b: Term) -> Term {
        let (same, equal) = (self.same_arguments(a, b), self.terms.eq(a, b));
        self.terms.implies(same, equal)
    }

    /// For slices, a new variable stands for an index at which they differ, if they do.
    pub(super) fn same_arguments(&mut self, a: Term, b: Term) -> Term {
        let (left, right) = (self.terms.node(a).operands(), self.terms.node(b).operands());
        let terms = &mut self.terms;
        let mut same = Vec::new();
        for (x, y) in left.into_iter().zip(right).filter(|(x, y)| x != y) {
            let (&Node::View { of, offset, len }, &Node::View { of: other, offset: from, len: n }) =
                (terms.node(x), terms.node(y))
            else {
                same.push(terms.eq(x, y));
                continue;
            };
            same.push(terms.eq(len, n));
            if (of, offset) != (other, from) && !same.contains(&Term::FALSE) {
                let index = terms.variable(String::new(), None);
                let (here, there) = (terms.add(offset, index), terms.add(from, index));
                let (here, there) = (terms.select(of, here), terms.select(other, there));
                let (inside, equal) =
                    (terms.between(Term::ZERO, index, len), terms.eq(here, there));
                same.push(terms.implies(inside, equal));
            }
        }
        terms.all(same)
    }
}
