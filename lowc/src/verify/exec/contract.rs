//! Runs ghost code: the clauses of contracts, `old` and `forall`.

use super::memory::Object;
use super::refine::Mark;
use super::value::Value;
use super::{Executor, Mode, Run, Stop};
use crate::low::{BinaryOp, Diagnostic, Entry, Expr, ExprKind, LocalId, Span};
use crate::verify::term::{Range, Term};

/// A `forall` over at most this many indexes is a conjunction.
const MAX_SPELLED_OUT: usize = 32;
/// The same, when proving it from revealed specs, whose terms must match one by one.
const MAX_REVEALED: usize = 8192;

/// Splits conditions at their outer `&&`.
pub(super) fn clauses(conditions: &[Expr]) -> Vec<&Expr> {
    fn split<'e>(condition: &'e Expr, out: &mut Vec<&'e Expr>) {
        match &condition.kind {
            ExprKind::Binary(BinaryOp::And, left, right) => {
                split(left, out);
                split(right, out);
            }
            ExprKind::Block(None, block) if block.statements.is_empty() && block.tail.is_some() => {
                block.tail.iter().for_each(|tail| split(tail, out));
            }
            _ => out.push(condition),
        }
    }
    let mut out = Vec::new();
    conditions.iter().for_each(|condition| split(condition, &mut out));
    out
}

impl<'p> Executor<'p, '_> {
    /// Runs `work` as ghost code, which must not change what the real code does.
    pub(super) fn ghostly<T>(&mut self, work: impl FnOnce(&mut Self) -> Run<T>) -> Run<T> {
        let floor = (self.state.memory.stack.len(), self.allocations + 1);
        let exits = self.frame().exits.len();
        // Even within a spec, since real code may call that, and rustc then skips this.
        let result = self.in_mode(Mode { ghost: Some(floor), ..self.mode }, work);
        if self.frame().exits.len() > exits && !matches!(result, Err(Stop::Failed(_))) {
            let id = self.frame().id;
            let message = "ghost code here leaves by `return`, `break` or `continue`";
            return Err(self.fail(Diagnostic::new(self.program.function(id).span, message)));
        }
        result
    }

    pub(super) fn check_write(&mut self, object: Object, span: Span) -> Run<()> {
        let allowed = match (self.mode.ghost, object) {
            (None, _) => true,
            (Some((first, _)), Object::Stack(slot)) => {
                let is_ghost = |frame: &super::Frame| {
                    frame.ghost_locals.iter().any(|local| frame.base + local.0 == slot)
                };
                slot >= first || self.frames.iter().any(is_ghost)
            }
            (Some((_, first)), Object::Heap(id)) => id >= first,
            (Some(_), Object::Frozen(_)) => false,
        };
        let message = "ghost code writes to a real variable, or a contract to any";
        if allowed { Ok(()) } else { Err(self.fail(Diagnostic::new(span, message))) }
    }

    /// Fails where a new unknown would be unsound.
    pub(super) fn need_unknowns(&self, span: Span, what: &str) -> Run<()> {
        if !self.mode.pure {
            return Ok(());
        }
        Err(self.unsupported(span, &format!("{what} in a `forall`, or in a spec that is unfolded")))
    }

    /// Runs `work` as part of a contract. That is checked at one time and assumed at another, so it
    /// must not write even a ghost variable.
    pub(super) fn as_clause<T>(&mut self, work: impl FnOnce(&mut Self) -> Run<T>) -> Run<T> {
        let take = |frame: &mut super::Frame| std::mem::take(&mut frame.ghost_locals);
        let ghosts: Vec<_> = self.frames.iter_mut().map(take).collect();
        let result = self.in_mode(Mode { clause: true, ..self.mode }, |this| this.ghostly(work));
        self.frames.iter_mut().zip(ghosts).for_each(|(frame, own)| frame.ghost_locals = own);
        result
    }

    /// The truth of a condition in a contract.
    pub(super) fn claim(&mut self, clause: &'p Expr) -> Run<Term> {
        self.as_clause(|this| this.condition(clause))
    }

    pub(super) fn check_all(&mut self, conditions: &'p [Expr], what: &str) -> Run<()> {
        if !self.mode.checking {
            return Ok(());
        }
        clauses(conditions).into_iter().try_for_each(|clause| {
            let claim = self.claim(clause)?;
            self.oblige(claim, clause.span, what)
        })
    }

    /// Assumes conditions on the unknowns that were made since `mark`.
    pub(super) fn assume_all(&mut self, conditions: &'p [Expr], mark: Mark) -> Run<()> {
        for clause in clauses(conditions) {
            let fact = self.claim(clause)?;
            let fact = self.refine(fact, mark);
            self.assume(fact);
        }
        Ok(())
    }

    /// Runs `expr` on the parameters, and what they point to, as they were on entry.
    pub(super) fn old(&mut self, inlined: Option<Entry>, expr: &'p Expr) -> Run<Value<'p>> {
        let (id, base) = (self.frame().id, self.frame().base);
        let (entry, locals) = match inlined {
            Some(Entry { label, first_local }) => {
                let entry = self.frame().inlined_entries.get(&label).cloned();
                let entry = entry.ok_or_else(|| self.unsupported(expr.span, "this `old`"))?;
                (entry, Vec::from_iter((0..first_local.0).map(LocalId)))
            }
            None => {
                let Some(entry) = self.frame().entry.clone() else { return self.expr(expr) };
                (entry, self.program.function(id).parameters.clone())
            }
        };
        let now = self.state.memory.clone();
        let memory = &mut self.state.memory;
        for slot in (0..base).chain(locals.iter().map(|local| base + local.0)) {
            memory.stack[slot] = entry.stack[slot].clone();
        }
        memory.heap.extend(entry.heap.clone());
        let value = self.expr(expr)?;
        let value = self.detached(&value);
        self.state.memory = now;
        Ok(value)
    }

    pub(super) fn forall(
        &mut self,
        variable: LocalId,
        start: Term,
        end: Term,
        body: &'p Expr,
    ) -> Run<Term> {
        let count = self.terms().sub(end, start);
        let revealing = self.mode.checking && self.plan.reveals(self.root);
        let most = match self.trial {
            Some(_) => usize::MAX,
            None if revealing => MAX_REVEALED,
            None => MAX_SPELLED_OUT,
        };
        if let Some(count) = self.prover.terms.as_usize(count).filter(|count| *count <= most) {
            let each = (0..count).map(|step| {
                *self.slot(variable) = Value::Int(self.terms().offset(start, step));
                self.condition(body)
            });
            let each: Vec<Term> = each.collect::<Run<_>>()?;
            return Ok(self.terms().all(each));
        }

        let range = self.prover.terms.indexes(start, end);
        if range.as_ref().is_some_and(Range::is_empty) {
            return Ok(Term::TRUE);
        }
        let id = self.frame().id;
        let name = self.program.function(id).local(variable).name.clone();
        let index = self.terms().variable(name, range);
        let inside = self.terms().between(start, index, end);
        let (outer, facts) = (self.state.clone(), self.facts.len());
        self.split(inside);
        *self.slot(variable) = Value::Int(index);
        let claim = self.in_mode(Mode { pure: true, ..self.mode }, |this| this.condition(body));
        self.state = outer;
        self.facts.truncate(facts);
        match claim {
            // It panics at every index, so there is none.
            Err(Stop::Diverged) => Ok(Term::TRUE),
            claim => Ok(self.terms().forall(index, start, end, claim?)),
        }
    }
}
