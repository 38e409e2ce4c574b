//! Proves one obligation, or says why not. Values are shown only if they are a real counterexample.

use std::ops;

use super::{Executor, Run, Stop};
use crate::low::{Diagnostic, Span};
use crate::verify::prove::{Assignment, Doubt};
use crate::verify::term::{Node, Term, has};

/// The calls that an error shows.
const MAX_CALLERS: usize = 6;

/// A loop or a call, after which the proof has unknowns where a run would have values.
pub(super) struct Gap {
    pub unknowns: ops::Range<Term>,
    pub span: Span,
    pub advice: &'static str,
}

impl Executor<'_, '_> {
    /// Proves `claim` on this path. `what` completes "could not prove that".
    pub(super) fn oblige(&mut self, claim: Term, span: Span, what: &str) -> Run<()> {
        if !self.mode.checking {
            return Ok(());
        }
        self.obligations += u64::from(self.mode.ghost.is_none());
        if self.decide(claim) == Some(true) {
            return Ok(());
        }
        let refuted = Diagnostic::new(span, format!("it is not always true that {what}"));
        if self.trial.is_some() {
            return Err(self.end_trial(claim, refuted));
        }
        if self.has_states && self.shows_at_once(claim) {
            self.assume(claim);
            return Ok(());
        }
        let (hint, values) = loop {
            match self.prover.prove(self.hypotheses(), claim) {
                Ok(()) => {
                    self.assume(claim);
                    return Ok(());
                }
                Err(Doubt::Solver(error)) => return Err(Stop::Solver(Box::new(error))),
                Err(Doubt::Resists) => {
                    self.prover.is_hasty = false;
                    if let Some(error) = self.search_briefly() {
                        return Err(Stop::Failed(Box::new(error)));
                    }
                }
                Err(Doubt::Refuted(hint, values)) => break (Some(hint), Some(values)),
                Err(Doubt::Undecided(hint)) => break (hint, None),
            }
        };
        // With no gap, values that the terms confirm are as good as those of a run.
        let values = values.filter(|_| self.gaps.is_empty());
        let hint: Option<&Assignment> = hint.as_deref();
        let found = self.search(hint, values.is_none());
        Err(match (found, values) {
            (Some(error), None) => Stop::Failed(Box::new(error)),
            (Some(error), _) if error.message == refuted.message => Stop::Failed(Box::new(error)),
            (_, Some(values)) => self.fail(with_values(refuted, &values)),
            (None, None) => {
                let error = Diagnostic::new(span, format!("could not decide whether {what}"));
                self.fail(match self.gap_behind(claim) {
                    Some(gap) => error.note(gap.span, gap.advice),
                    None => error,
                })
            }
        })
    }

    /// The parts of a claim about ghost state tend to have one reason, which z3 then finds once.
    /// Most need none of the quantifiers, which are slow.
    fn shows_at_once(&mut self, claim: Term) -> bool {
        let (all, terms) = (self.hypotheses(), &self.prover.terms);
        let plain = Vec::from_iter(all.iter().copied().filter(|it| !terms.has(*it, has::FORALL)));
        let is_lighter = plain.len() < all.len() && !terms.has(claim, has::FORALL);
        is_lighter && self.prover.shows(plain, claim) || self.prover.shows(all, claim)
    }

    /// The latest gap whose unknowns `claim` speaks of, or else the way here does.
    fn gap_behind(&self, claim: Term) -> Option<&Gap> {
        let terms = &self.prover.terms;
        [vec![claim], self.state.path.clone()].into_iter().find_map(|roots| {
            let mut unknowns = terms.below(roots, |_| true);
            unknowns.retain(|term| matches!(terms.node(*term), Node::Var(_) | Node::Base(_)));
            self.gaps.iter().rfind(|gap| unknowns.iter().any(|term| gap.unknowns.contains(term)))
        })
    }

    /// Runs `forget`, and notes the gap that it leaves.
    pub(super) fn leaving_gap<T>(
        &mut self,
        span: Span,
        advice: &'static str,
        forget: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (first, result) = (self.prover.terms.next(), forget(self));
        let span = self.outside_libraries(span);
        self.gaps.push(Gap { unknowns: first..self.prover.terms.next(), span, advice });
        result
    }

    /// `span`, or if that is inside `core` or `lowstar`, the call that led there.
    pub(super) fn outside_libraries(&self, span: Span) -> Span {
        let callees = self.frames.iter().skip(1).rev().filter(|frame| frame.call.line > 0);
        callees.take_while(|frame| self.plan.is_library(frame.id)).last().map_or(span, |it| it.call)
    }

    /// Adds the calls that led here.
    pub(super) fn located(&self, mut error: Diagnostic) -> Diagnostic {
        error.span = self.outside_libraries(error.span);
        let callees = self.frames.iter().skip(1).rev().filter(|frame| frame.call.line > 0);
        for frame in callees.skip_while(|frame| self.plan.is_library(frame.id)).take(MAX_CALLERS) {
            let name = &self.program.function(frame.id).name;
            error = error.note(frame.call, format!("in this call of `{name}`"));
        }
        let root = self.program.function(self.root);
        let place = self.program.sources.place(root.span);
        error.note(Span::default(), format!("while proving `{}` at {place}", root.name))
    }

    pub(super) fn fail(&self, error: Diagnostic) -> Stop {
        Stop::Failed(Box::new(self.located(error)))
    }

    pub(super) fn unsupported(&self, span: Span, what: &str) -> Stop {
        self.fail(Diagnostic::new(span, format!("proofs cannot follow {what}")))
    }
}

pub(super) fn with_values(error: Diagnostic, values: &[String]) -> Diagnostic {
    match values {
        [] => error,
        _ => error.note(Span::default(), format!("it is false when {}", values.join(", "))),
    }
}
