//! Proves that loops and recursions end, by a measure that is given or inferred.
//!
//! A *gauge* is a machine integer, a truth value, an enum's tag or a slice's length in the state.
//! It has finitely many values, so it cannot rise for ever, nor fall for ever. Inference looks for a
//! gauge that never turns back, then for another where the first stands still, and so on.

use std::collections::BTreeSet;

use super::havoc::Changes;
use super::value::Value;
use super::{Executor, Run};
use crate::low::{Expr, FunctionId, Span, Type};
use crate::verify::plan::Role;
use crate::verify::term::{Term, has};

/// How many fields and references deep a gauge may lie, and how many gauges are tried.
const MAX_DEPTH: usize = 6;
const MAX_GAUGES: usize = 12;

/// What one proof found, short of the functions that it knows by their contracts.
#[derive(Default)]
pub(in crate::verify) struct Termination {
    /// Each "loop" or "recursion" that may not end.
    pub doubts: BTreeSet<(Span, &'static str)>,
    /// The real functions that it calls by their contracts.
    pub callees: BTreeSet<FunctionId>,
    /// Those that its ghost code took to mean what they promise.
    pub formulas: BTreeSet<FunctionId>,
}

impl Termination {
    pub(super) fn include(&mut self, other: Termination) {
        self.doubts.extend(other.doubts);
        self.callees.extend(other.callees);
        self.formulas.extend(other.formulas);
    }
}

/// One way round a loop or a recursion: what is known at its end, and the gauges there.
pub(super) struct Lap {
    hypotheses: Vec<Term>,
    gauges: Gauges,
}

/// In an order that depends only on types. One that is not tracked is `None`.
pub(super) type Gauges = Vec<Option<Term>>;

impl<'p> Executor<'p, '_> {
    pub(super) fn lap(&self, gauges: Gauges) -> Lap {
        Lap { hypotheses: self.hypotheses(), gauges }
    }

    pub(super) fn loop_gauges(&mut self, changes: &Changes) -> Gauges {
        let mut gauges = Vec::new();
        for &object in changes.keys() {
            if let Some((ty, _)) = self.declaration(object) {
                let value = self.state.memory.get(object).cloned().unwrap_or(Value::Untracked);
                self.gauges(&value, ty, MAX_DEPTH, &mut gauges);
            }
        }
        gauges
    }

    /// The gauges in the arguments of `id`, whose frame this is.
    pub(super) fn argument_gauges(&mut self, id: FunctionId) -> Gauges {
        let (function, mut gauges) = (self.program.function(id), Vec::new());
        for &parameter in &function.parameters {
            let value = self.slot(parameter).clone();
            self.gauges(&value, &function.local(parameter).ty, MAX_DEPTH, &mut gauges);
        }
        gauges
    }

    fn gauges(&mut self, value: &Value<'p>, ty: &'p Type, depth: usize, out: &mut Gauges) {
        let pointer = if let Value::Pointer(pointer) = value { Some(pointer) } else { None };
        match (ty, ty.pointee()) {
            _ if depth == 0 => {}
            (Type::Bool | Type::Int(_), _) => out.push(match value {
                Value::Int(term) => Some(*term),
                Value::Bool(truth) => Some(self.bit(*truth)),
                _ => None,
            }),
            (_, Some(Type::Slice(_))) => out.push(pointer.map(|slice| slice.to.len)),
            (_, Some(target)) => {
                let value = pointer.map_or(Value::Untracked, |it| self.whole(&it.to));
                self.gauges(&value, target, depth - 1, out);
            }
            (Type::Adt(id), _) => {
                let variants = &self.program.adt(*id).variants;
                let tag = match value {
                    Value::Enum(tag, _) => Some(*tag),
                    _ => (variants.len() == 1).then_some(Term::ZERO),
                };
                out.push(tag);
                for (at, variant) in variants.iter().enumerate() {
                    let first = out.len();
                    for (index, field) in variant.fields.iter().enumerate() {
                        self.gauges(value.field(at, index), &field.ty, depth - 1, out);
                    }
                    // The fields of the other variants count as 0.
                    let own = self.terms().size(at as u64);
                    let is_active = tag.map(|tag| self.terms().eq(tag, own));
                    for gauge in &mut out[first..] {
                        *gauge = match is_active {
                            Some(Term::FALSE) => Some(Term::ZERO),
                            _ => is_active
                                .zip(*gauge)
                                .map(|(is, it)| self.terms().ite(is, it, Term::ZERO)),
                        };
                    }
                }
            }
            _ => {}
        }
    }

    /// Whether `laps`, each of which began with the gauges `before`, cannot follow each other for ever.
    pub(super) fn must_end(&mut self, before: &Gauges, mut laps: Vec<Lap>) -> bool {
        let moves = |at: &usize| {
            let after = || laps.iter().map(|lap| lap.gauges[*at]);
            before[*at].is_some()
                && after().all(|it| it.is_some())
                && after().any(|it| it != before[*at])
        };
        let mut candidates: Vec<usize> = (0..before.len()).filter(moves).collect();
        // A counter is likelier than a hash, and quicker to ask about.
        candidates.sort_by_key(|at| {
            let after = || laps.iter().filter_map(|lap| lap.gauges[*at]);
            let kinds = [has::APPLY, has::PRODUCT, has::BITS, has::SELECT];
            kinds.map(|kind| after().any(|term| self.prover.terms.has(term, kind)))
        });
        candidates.truncate(MAX_GAUGES);
        // How far a lap moves a gauge, up or else down.
        let step = |this: &mut Self, lap: &Lap, (at, rises): (usize, bool)| {
            let [old, new] = [before[at], lap.gauges[at]].map(|it| it.expect("it is a candidate"));
            if rises { this.terms().sub(new, old) } else { this.terms().sub(old, new) }
        };
        let is_at_least = |this: &mut Self, lap: &Lap, least: Term, step: Term| {
            let claim = this.terms().le(least, step);
            this.prover.shows(lap.hypotheses.clone(), claim)
        };
        while !laps.is_empty() {
            let mut ways = candidates.iter().flat_map(|&at| [(at, true), (at, false)]);
            let Some(way) = ways.find(|&way| {
                laps.iter().all(|lap| {
                    let step = step(self, lap, way);
                    is_at_least(self, lap, Term::ZERO, step)
                })
            }) else {
                return laps.into_iter().all(|lap| self.prover.shows(lap.hypotheses, Term::FALSE));
            };
            candidates.retain(|at| *at != way.0);
            laps.retain_mut(|lap| {
                let step = step(self, lap, way);
                let may_stand_still = !is_at_least(self, lap, Term::ONE, step);
                lap.hypotheses.push(self.terms().eq(step, Term::ZERO));
                may_stand_still
            });
        }
        true
    }

    pub(super) fn doubt_the_end(&mut self, span: Span, of: &'static str) {
        self.termination.doubts.insert((self.outside_libraries(span), of));
    }

    /// The values of a `decreases!`.
    pub(super) fn given_measure(&mut self, decreases: &'p [Expr]) -> Run<Vec<Term>> {
        decreases.iter().map(|part| self.as_clause(|this| this.integer(part))).collect()
    }

    /// That the first part to change falls, from a value that is not negative. Missing parts are 0.
    pub(super) fn falls(&mut self, old: &[Term], new: &[Term]) -> Term {
        let terms = self.terms();
        (0..old.len().max(new.len())).rev().fold(Term::FALSE, |later, at| {
            let [old, new] = [old, new].map(|parts| parts.get(at).copied().unwrap_or(Term::ZERO));
            let here = [terms.le(Term::ZERO, old), terms.lt(new, old)];
            let not_yet = [terms.eq(new, old), later];
            let either = [terms.all(here), terms.all(not_yet)];
            terms.any(either)
        })
    }

    /// What a cycle of calls through `id`, whose frame this is, must shrink. Each function on the
    /// cycle is proved apart, so this may depend only on `id` and its arguments.
    pub(super) fn measure_of(&mut self, id: FunctionId) -> Run<Option<Vec<Term>>> {
        let function = self.program.function(id);
        if !function.contract.decreases.is_empty() {
            return self.given_measure(&function.contract.decreases).map(Some);
        }
        let measure = if self.plan.role(id) == Role::Contract {
            let mut gauges = self.argument_gauges(id).into_iter();
            gauges.try_fold(Term::ZERO, |sum, gauge| Some(self.terms().add(sum, gauge?)))
        } else {
            function.parameters.last().and_then(|last| match self.slot(*last) {
                Value::Int(term) => Some(*term),
                Value::Pointer(pointer) => Some(pointer.to.len),
                _ => None,
            })
        };
        Ok(measure.map(|measure| vec![measure]))
    }

    /// Checks a call of `id`, whose frame this is, and which may lead back to the root.
    pub(super) fn check_recursion(&mut self, id: FunctionId) -> Run<()> {
        let has_measure = |id| !self.program.function(id).contract.decreases.is_empty();
        let (is_given, span) = (has_measure(id) || has_measure(self.root), self.frame().call);
        let is_real = self.plan.role(id) == Role::Contract;
        if is_real && !is_given && self.plan.recurses_alone(id) {
            let gauges = self.argument_gauges(id);
            self.recursions.push(self.lap(gauges));
            return Ok(());
        }
        let shrinks = match self.quietly(|this| this.measure_of(id))?.zip(self.measure.clone()) {
            Some((new, old)) => self.falls(&old, &new),
            None => Term::FALSE,
        };
        if is_given {
            return self.oblige(shrinks, span, "this recursion ends, as `decreases!` says");
        } else if !is_real {
            return self.oblige(
                shrinks,
                span,
                "this recursion ends, by shrinking its last argument",
            );
        } else if !self.prover.shows(self.hypotheses(), shrinks) {
            self.doubt_the_end(span, "recursion");
        }
        Ok(())
    }
}
