//! Statements, branches and loops.

use super::super::{Arm, Expr, Loop, Stmt, Type, VarId};
use super::values::unchecked_on_secrets;
use super::{Builder, Flow, Sink, is_traced};
use crate::check::Obligation;
use crate::low::{
    self, BinaryOp, ExprKind, IntType, Label, LoopKind, Mutability, PlaceKind, Statement,
};

/// Whether `expr` hands its value on from a branch, a loop or a jump.
fn is_control(expr: &low::Expr) -> bool {
    use ExprKind::*;
    matches!(expr.kind, Block(..) | If(..) | Match(..) | Loop(_) | OnCpu(..))
}

impl Builder<'_> {
    pub(super) fn block(&mut self, block: &low::Block, sink: Sink) -> Flow<()> {
        self.statements(&block.statements)?;
        match &block.tail {
            Some(tail) => {
                self.remarks(tail.span);
                self.store(tail, sink)
            }
            None => self.deliver(Expr::NOTHING, sink),
        }
    }

    pub(super) fn statements(&mut self, statements: &[Statement]) -> Flow<()> {
        for statement in statements {
            match statement {
                Statement::Let(id, value) => {
                    self.remarks(self.source.local(*id).span);
                    self.declare(VarId(id.0), value.as_ref())?;
                }
                Statement::Expr(expr) => {
                    self.remarks(expr.span);
                    self.store(expr, Sink::Discard)?;
                }
                Statement::Ghost(_) => {}
            }
        }
        Ok(())
    }

    fn declare(&mut self, id: VarId, value: Option<&low::Expr>) -> Flow<()> {
        if self.function.vars[id.0].ty == Type::Void {
            return value.map_or(Ok(()), |value| self.store(value, Sink::Discard));
        }
        match value {
            Some(value) if is_control(value) => {
                self.emit(Stmt::Let(id, None));
                self.control(value, Sink::Var(id))
            }
            _ => {
                let value = value.map(|value| self.last_value(value)).transpose()?;
                self.emit_control(Stmt::Let(id, value))
            }
        }
    }

    /// Evaluates `expr` into `sink`.
    pub(super) fn store(&mut self, expr: &low::Expr, sink: Sink) -> Flow<()> {
        if is_control(expr) {
            return self.control(expr, sink);
        }
        let value = self.last_value(expr)?;
        self.deliver(value, sink)
    }

    fn deliver(&mut self, value: Expr, sink: Sink) -> Flow<()> {
        let value = Some(value).filter(|value| value.ty != Type::Void);
        match (sink, value) {
            (Sink::Return, value) => return self.emit_control(Stmt::Return(value)),
            (Sink::Var(id), Some(value)) => self.emit(Stmt::Assign(self.function.var(id), value)),
            (Sink::Discard, Some(value)) => self.discard(value),
            (_, None) => {}
        }
        Ok(())
    }

    /// The expressions that are statements in C*.
    pub(super) fn control(&mut self, expr: &low::Expr, sink: Sink) -> Flow<()> {
        // A unit result is returned once, at the end, and not by every branch.
        if matches!(sink, Sink::Return) && self.function.result == Type::Void {
            self.control(expr, Sink::Discard)?;
            return self.deliver(Expr::NOTHING, sink);
        }
        let stmt = match &expr.kind {
            ExprKind::Assign(place, value) => return self.assign(place, value),
            ExprKind::Update(op, place, value) => {
                let value = self.checked_operand(expr, value)?;
                let (value, target) =
                    self.holding(value, |this| this.place(place, Mutability::Mutable))?;
                self.check_operation(expr, *op, &target, &value);
                Stmt::Update(unchecked_on_secrets(*op, &place.ty), target, value)
            }
            ExprKind::Block(None, block) => return self.block(block, sink),
            ExprKind::Block(Some(label), block) => {
                let label = self.target(*label, sink);
                Stmt::Block(label, self.nested(|this| this.block(block, sink)))
            }
            ExprKind::If(test, yes, no) => {
                let test = self.value(test)?;
                let [yes, no] = [yes, no].map(|block| self.nested(|this| this.block(block, sink)));
                Stmt::If(test, yes, no)
            }
            ExprKind::Match(place, arms) => {
                let subject = self.place(place, Mutability::Shared)?;
                let arm = |arm: &low::Arm| Arm {
                    cases: arm.cases.clone(),
                    body: self.nested(|this| this.block(&arm.body, sink)),
                };
                match subject.ty {
                    Type::Void => Stmt::Trap(String::new()),
                    _ => Stmt::Switch(subject, arms.iter().map(arm).collect()),
                }
            }
            ExprKind::Loop(this) => self.repeat(expr, this, sink)?,
            ExprKind::Break(label, value) => {
                let (label, sink) = self.targets[label];
                value.as_ref().map_or(Ok(()), |value| self.store(value, sink))?;
                Stmt::Break(label)
            }
            ExprKind::Continue(label) => Stmt::Continue(self.targets[label].0),
            ExprKind::Return(Some(value)) => return self.store(value, Sink::Return),
            ExprKind::Return(None) => Stmt::Return(None),
            ExprKind::Assert(test, why) => {
                let is_needed = self.checks.is_needed(Obligation::of(expr));
                let otherwise = if is_needed { vec![Stmt::Trap(why.clone())] } else { Vec::new() };
                Stmt::If(self.value(test)?, Vec::new(), otherwise)
            }
            ExprKind::Panic(why) => Stmt::Trap(why.clone()),
            ExprKind::OnCpu(cpu, inner) => {
                Stmt::OnCpu(cpu.clone(), self.nested(|this| this.store(inner, sink)))
            }
            _ => return Ok(()),
        };
        self.emit_control(stmt)
    }

    fn assign(&mut self, place: &low::Place, value: &low::Expr) -> Flow<()> {
        if let PlaceKind::Local(id) = place.kind {
            return self.store(value, Sink::Var(VarId(id.0)));
        }
        let value = self.value(value)?;
        let (value, place) = self.holding(value, |this| this.place(place, Mutability::Mutable))?;
        if place.ty != Type::Void {
            self.emit(Stmt::Assign(place, value));
        }
        Ok(())
    }

    fn target(&mut self, source: Label, sink: Sink) -> Label {
        let label = self.function.label();
        self.targets.insert(source, (label, sink));
        label
    }

    fn repeat(&mut self, expr: &low::Expr, source: &low::Loop, sink: Sink) -> Flow<Stmt> {
        let label = self.target(source.label, sink);
        let mut this =
            Loop { label, counter: None, test: None, body: Vec::new(), step: Vec::new() };
        match &source.kind {
            LoopKind::Forever => {}
            LoopKind::While(test) => {
                this.body = self.nested(|this| {
                    let test = this.value(test)?;
                    this.emit_control(Stmt::If(test, Vec::new(), vec![Stmt::Break(label)]))
                });
            }
            LoopKind::For(head) => self.count(expr, head, &mut this)?,
        }
        if !super::super::diverges(&this.body) {
            this.body.extend(self.nested(|this| this.block(&source.body, Sink::Discard)));
        }
        Ok(Stmt::Loop(Box::new(this)))
    }

    /// A bound of a loop, which is evaluated once.
    fn bound(&mut self, name: &str, expr: &low::Expr) -> Flow {
        let value = self.value(expr)?;
        let is_invariant =
            self.is_fixed(&value) && !is_traced(&value) && value.can_be_lazy() && value.is_short();
        Ok(if is_invariant { value } else { self.save(name, value) })
    }

    /// Fills in the head of a counted loop, so that the counter never overflows.
    fn count(&mut self, expr: &low::Expr, head: &low::Counted, this: &mut Loop) -> Flow<()> {
        use BinaryOp::*;
        let (start, end) = (self.bound("start", &head.start)?, self.bound("end", &head.end)?);
        let id = VarId(head.counter.0);
        self.function.vars[id.0].mutable = false;
        let counter = self.function.var(id);
        let (ty, step) = (counter.ty.clone(), Expr::int(head.step, counter.ty.clone()));
        let (before, forward) = (if head.inclusive { Le } else { Lt }, !head.reverse);
        let has_room = self.checks.can_step_past_end(expr);
        let (first, test);
        if forward && (has_room || (head.step == 1 && !head.inclusive)) {
            (first, test) = ((id, start), counter.clone().binary(before, end));
            this.step = vec![Stmt::Update(Add, counter, step)];
        } else if head.reverse && !head.inclusive {
            let (left_id, left) = self.function.temporary("left", ty);
            (first, test) = ((left_id, end), left.clone().binary(Gt, start));
            this.body = vec![Stmt::Let(id, Some(left.clone().binary(Sub, step.clone())))];
            this.step = vec![Stmt::Update(Sub, left, step)];
        } else {
            let (more_id, more) = self.function.temporary("more", Type::Bool);
            self.function.vars[more_id.0].mutable = true;
            self.emit(Stmt::Let(more_id, Some(start.clone().binary(before, end.clone()))));
            let unsigned =
                Type::Int(IntType { signed: false, ..ty.int().unwrap_or(IntType::USIZE) });
            let [wide, goal, stride] =
                [&counter, &end, &step].map(|it| it.clone().cast(unsigned.clone()));
            let goes_on = match (forward, head.step) {
                (false, _) => counter.clone().binary(Ne, start.clone()),
                (true, 1) => counter.clone().binary(Ne, end.clone()),
                _ => goal
                    .binary(WrappingSub, wide)
                    .binary(if head.inclusive { Ge } else { Gt }, stride),
            };
            let advance =
                Stmt::Update(if forward { WrappingAdd } else { WrappingSub }, counter, step);
            this.step = vec![Stmt::Assign(more.clone(), goes_on), advance];
            (first, test) = ((id, if forward { start } else { end }), more);
        }
        (this.counter, this.test) = (Some(first), Some(test));
        Ok(())
    }
}
