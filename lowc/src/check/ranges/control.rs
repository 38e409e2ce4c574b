//! What branches and loops teach, and what they make the analysis forget.

use super::facts::{Sum, at_most, below, greatest, number};
use super::{Analysis, Obligation, Survey, Value, hull};
use crate::low::{
    BinaryOp, Block, Case, Counted, Expr, ExprKind, IntType, LocalId, Loop, LoopKind, Statement,
    Type, Visitor,
};

/// The most facts that a `bool` carries.
const MAX_FACTS: usize = 16;

fn assigned(expr: &Expr) -> Vec<LocalId> {
    let mut survey = Survey::default();
    survey.expr(expr);
    survey.assigned.sort();
    survey.assigned.dedup();
    survey.assigned
}

impl Analysis<'_> {
    pub(super) fn block(&mut self, block: &Block) -> Value {
        for statement in &block.statements {
            match statement {
                Statement::Let(id, Some(value)) => {
                    let value = self.expr(value);
                    self.set(*id, value);
                }
                Statement::Expr(expr) => drop(self.expr(expr)),
                Statement::Let(_, None) | Statement::Ghost(_) => {}
            }
        }
        block.tail.as_ref().map_or(Value::Unknown, |tail| self.expr(tail))
    }

    fn test(&mut self, test: &Expr) -> (Vec<Sum>, Vec<Sum>) {
        match self.expr(test) {
            Value::Test(yes, no) => (yes, no),
            _ => Default::default(),
        }
    }

    fn assume(&mut self, facts: Vec<Sum>) {
        facts.into_iter().for_each(|fact| self.facts.assume(fact));
    }

    pub(super) fn short_circuit(&mut self, op: BinaryOp, a: &Expr, b: &Expr) -> Value {
        let going_on = |(yes, no)| if op == BinaryOp::And { yes } else { no };
        let first = going_on(self.test(a));
        let (mark, was_dead) = (self.facts.mark(), self.is_dead);
        self.assume(first);
        let second = going_on(self.test(b));
        self.assume(second);
        let mut both = self.facts.undo(mark);
        both.truncate(MAX_FACTS);
        self.is_dead = was_dead;
        assigned(b).into_iter().for_each(|id| self.forget(id));
        if op == BinaryOp::And {
            Value::Test(both, Vec::new())
        } else {
            Value::Test(Vec::new(), both)
        }
    }

    pub(super) fn control(&mut self, expr: &Expr) -> Value {
        match &expr.kind {
            ExprKind::Block(label, block) => {
                let (mark, was_dead) = (self.facts.mark(), self.is_dead);
                let value = self.block(block);
                if !label.is_some_and(|label| self.left.contains(&label)) {
                    return value;
                }
                self.facts.undo(mark);
                self.is_dead = was_dead;
                assigned(expr).into_iter().for_each(|id| self.forget(id));
            }
            ExprKind::If(test, then, otherwise) => {
                let (yes, no) = self.test(test);
                return self.branches(expr, vec![(yes, then), (no, otherwise)]);
            }
            ExprKind::Match(place, arms) => {
                let subject = self.place_number(place);
                let between = |low, high| {
                    vec![at_most(&number(low), &subject), at_most(&subject, &number(high))]
                };
                let is_portable = |value| {
                    !place.ty.int().is_some_and(|int| int.pointer_sized)
                        || i32::try_from(value).is_ok()
                };
                let facts =
                    |cases: &[Case]| match cases.first().filter(|_| cases.len() == 1).cloned() {
                        Some(Case::Int(value, _)) if is_portable(value.clone()) => {
                            between(value.clone(), value)
                        }
                        Some(Case::Range(low, high, _))
                            if is_portable(low.clone()) && is_portable(high.clone()) =>
                        {
                            between(low, high)
                        }
                        _ => Vec::new(),
                    };
                return self.branches(
                    expr,
                    arms.iter().map(|arm| (facts(&arm.cases), &arm.body)).collect(),
                );
            }
            ExprKind::Loop(this) => self.repeat(expr, this),
            ExprKind::Break(_, value) | ExprKind::Return(value) => {
                value.iter().for_each(|value| drop(self.expr(value)));
                if let ExprKind::Break(label, _) = expr.kind {
                    self.left.insert(label);
                }
                self.is_dead = true;
            }
            ExprKind::Continue(_) | ExprKind::Panic(_) => self.is_dead = true,
            ExprKind::Assert(test, _) => {
                let (yes, no) = self.test(test);
                if !no.iter().any(|fact| self.facts.proves(&below(fact, &number(0)))) {
                    self.checks.needed.insert(Obligation::of(expr));
                }
                self.assume(yes);
            }
            ExprKind::OnCpu(_, inner) => return self.expr(inner),
            _ => {}
        }
        Value::Unknown
    }

    /// Runs each block under its facts, and keeps what holds after all those that finish.
    fn branches(&mut self, expr: &Expr, arms: Vec<(Vec<Sum>, &Block)>) -> Value {
        let (changed, was_dead) = (assigned(expr), self.is_dead);
        let before: Vec<Value> = changed.iter().map(|id| self.locals[id.0].clone()).collect();
        let mut outcomes = Vec::new();
        for (facts, block) in arms {
            let mark = self.facts.mark();
            self.is_dead = false;
            self.assume(facts);
            let result = self.block(block);
            let after = changed
                .iter()
                .zip(&before)
                .map(|(id, old)| std::mem::replace(&mut self.locals[id.0], old.clone()));
            let values: Vec<Value> = after.chain([result]).collect();
            let ranges: Vec<_> = values.iter().map(|value| self.range(value)).collect();
            let facts = self.facts.undo(mark);
            if !self.is_dead {
                outcomes.push((facts, values, ranges));
            }
        }
        self.is_dead = was_dead || outcomes.is_empty();
        let mut values = match outcomes.pop() {
            None => return Value::Unknown,
            Some((facts, values, _)) if outcomes.is_empty() => {
                self.assume(facts);
                values
            }
            Some((_, _, ranges)) => {
                let function = self.function;
                let types = changed.iter().map(|&id| &function.local(id).ty).chain([&expr.ty]);
                let join = |(i, (ty, range)): (usize, (&Type, _))| match (
                    ty,
                    outcomes.iter().fold(range, |range, other| hull(range, other.2[i].clone())),
                ) {
                    (Type::Int(int), Some(range)) if !int.secret => {
                        Value::Number(self.facts.within(*int, range))
                    }
                    _ => self.fresh(ty),
                };
                types.zip(ranges).enumerate().map(join).collect()
            }
        };
        let result = values.pop().unwrap_or(Value::Unknown);
        changed.into_iter().zip(values).for_each(|(id, value)| self.set(id, value));
        result
    }

    fn repeat(&mut self, expr: &Expr, this: &Loop) {
        let bounds = match &this.kind {
            LoopKind::For(head) => Some((head, self.number(&head.start), self.number(&head.end))),
            _ => None,
        };
        let (changed, mark, was_dead) = (assigned(expr), self.facts.mark(), self.is_dead);
        changed.iter().for_each(|&id| self.forget(id));
        if let Some((head, start, end)) = bounds {
            self.count(expr, head, start, end.plus(i32::from(head.inclusive) - 1));
        } else if let LoopKind::While(test) = &this.kind {
            let (yes, _) = self.test(test);
            self.assume(yes);
        }
        self.block(&this.body);
        self.facts.undo(mark);
        self.is_dead = was_dead;
        changed.iter().for_each(|&id| self.forget(id));
    }

    fn count(&mut self, expr: &Expr, head: &Counted, first: Sum, last: Sum) {
        let int = self.function.local(head.counter).ty.int().unwrap_or(IntType::USIZE);
        if self.facts.proves(&at_most(&last.clone().plus(head.step), &greatest(int))) {
            self.checks.roomy_loops.insert(expr);
        }
        let mut counter = self.facts.any(int);
        if head.step > 1 {
            counter = first.clone()
                + self.facts.any(IntType { signed: false, ..int }) * &head.step.into();
        }
        self.assume(vec![at_most(&first, &counter), at_most(&counter, &last)]);
        self.set(head.counter, Value::Number(counter));
    }
}
