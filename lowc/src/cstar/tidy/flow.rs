//! Straightens control flow: early exits, `while` loops, `?:`, and no jump to the next statement.

use super::super::{
    Expr, Function, Loop, Op, Options, Program, Stmt, Type, Var, VarId, breaks, diverges,
    rewrite_exprs, rewrite_lists,
};
use super::Simplifier;
use crate::interp::ints;
use crate::low::{BinaryOp, Case, IntType, Label, UnaryOp};

/// How far a declaration looks for its first use.
const WINDOW: usize = 32;

pub fn straighten(function: &mut Function, program: &Program, options: Options) {
    let pass = Pass { program, vars: &function.vars, verified: options.verified };
    rewrite_lists(&mut function.body, &mut |list| {
        for stmt in std::mem::take(list) {
            pass.push(stmt, list);
        }
        sink_declarations(list);
    });
    drop_last_return(&mut function.body);
}

pub fn drop_last_return(body: &mut Vec<Stmt>) {
    drop_last_jump(body, &Stmt::Return(None));
}

struct Pass<'a> {
    program: &'a Program<'a>,
    vars: &'a [Var],
    verified: bool,
}

fn is_empty(body: &[Stmt]) -> bool {
    body.iter().all(Stmt::is_remark)
}

impl Pass<'_> {
    fn push(&self, stmt: Stmt, out: &mut Vec<Stmt>) {
        if diverges(out) {
            return;
        }
        match stmt {
            Stmt::Check(test) if test.op == Op::Bool(true) || repeats_check(&test, out) => {}
            Stmt::Check(test) if test.op == Op::Bool(false) => out.push(Stmt::Trap(String::new())),
            Stmt::Eval(expr) => self.evaluate(expr, out),
            Stmt::Assign(place, value)
            | Stmt::Update(BinaryOp::BitAnd | BinaryOp::BitOr, place, value)
                if place == value && value.is_droppable() => {}
            Stmt::Assign(place, mut value) if updates(&place, &value) => {
                if let Op::Binary(op) = value.op {
                    out.push(Stmt::Update(op, place, value.args[1].take()));
                }
            }
            Stmt::If(test, yes, no) => self.branch(test, yes, no, out),
            Stmt::Switch(subject, arms) => self.switch(subject, arms, out),
            Stmt::Loop(this) if this.test == Some(Expr::bool(false)) => {
                this.counter.into_iter().for_each(|(_, start)| self.evaluate(start, out));
            }
            Stmt::Loop(mut this) => match self.only_turn(&this) {
                Some((counter, value)) => {
                    rewrite_exprs(&mut this.body, &mut |node| {
                        if node.as_var() == Some(counter) {
                            *node = Expr::int(value, node.ty.clone());
                        }
                    });
                    self.extend(this.body, out);
                }
                None => out.push(Stmt::Loop(Box::new(self.repeat(*this)))),
            },
            Stmt::Block(label, mut body) => {
                absorb_breaks(&mut body, label);
                if breaks(&body, label) {
                    out.push(Stmt::Block(label, body))
                } else {
                    self.extend(body, out)
                }
            }
            Stmt::OnCpu(_, body) if is_empty(&body) => {}
            other => out.push(other),
        }
    }

    fn extend(&self, body: Vec<Stmt>, out: &mut Vec<Stmt>) {
        body.into_iter().for_each(|stmt| self.push(stmt, out));
    }

    fn not(&self, test: Expr) -> Expr {
        let mut negated = test.not();
        Simplifier(&self.program.consts).node(&mut negated);
        negated
    }

    /// Keeps only the parts of `expr` that must run.
    fn evaluate(&self, mut expr: Expr, out: &mut Vec<Stmt>) {
        match (&expr.op, &mut expr.args[..]) {
            (Op::Copy { .. }, [to, from, count]) if self.is_whole_temporary(from, count) => {
                let value = from.args[0].take();
                out.push(Stmt::Assign(to.take().deref(value.ty.clone()), value));
            }
            (Op::Copy { .. } | Op::Fill | Op::Wipe, [.., count]) if count.is(0) => {
                expr.args.into_iter().for_each(|arg| self.evaluate(arg, out));
            }
            _ => match () {
                _ if expr.is_droppable() => {}
                _ if expr.is_effect() || expr.is_lazy() || matches!(expr.op, Op::Call(..)) => {
                    out.push(Stmt::Eval(expr))
                }
                _ => expr.args.into_iter().for_each(|arg| self.evaluate(arg, out)),
            },
        }
    }

    fn is_whole_temporary(&self, pointer: &Expr, count: &Expr) -> bool {
        let array = pointer.args.first().filter(|_| pointer.op == Op::Address);
        let var = array.and_then(Expr::as_var).map(|id| &self.vars[id.0]);
        var.is_some_and(|var| var.synthetic && var.ty.array_len().is_some_and(|len| count.is(len)))
    }

    /// Whether a proof says that `body` never runs.
    fn is_unreachable(&self, body: &[Stmt]) -> bool {
        self.verified
            && matches!(body.last(), Some(Stmt::Trap(_)))
            && body.iter().all(|stmt| stmt.bodies().is_empty())
    }

    fn branch(&self, mut test: Expr, mut yes: Vec<Stmt>, mut no: Vec<Stmt>, out: &mut Vec<Stmt>) {
        let known = match test.op {
            Op::Bool(holds) => Some(holds),
            _ if self.is_unreachable(&yes) => Some(false),
            _ if self.is_unreachable(&no) || (is_empty(&yes) && is_empty(&no)) => Some(true),
            _ => None,
        };
        if let Some(holds) = known {
            self.evaluate(test, out);
            return self.extend(if holds { yes } else { no }, out);
        }
        let is_cascade = test.is_lazy() && matches!(no.first(), Some(Stmt::If(..)));
        let is_guard =
            !is_cascade && diverges(&no) && (!diverges(&yes) || (no.len() == 1 && yes.len() > 1));
        let is_negative = test.op == Op::Unary(UnaryOp::Not) && !is_empty(&no) && !diverges(&yes);
        if is_empty(&yes) || is_guard || is_negative {
            (test, yes, no) = (self.not(test), no, yes);
        }
        if is_empty(&no) {
            no.clear();
        }
        let leaves = diverges(&yes);
        match (&mut yes[..], &mut no[..]) {
            ([Stmt::Assign(a, x)], [Stmt::Assign(b, y)])
                if a == b && a.as_var().is_some() && can_choose(&test, x, y) =>
            {
                let choice = Expr::new(Op::Conditional, [test, x.take(), y.take()], a.ty.clone());
                out.push(Stmt::Assign(a.take(), choice));
            }
            ([Stmt::If(inner, body, other)], [])
                if other.is_empty() && inner.can_be_lazy() && !test.has_effect() =>
            {
                out.push(Stmt::If(
                    test.binary(BinaryOp::And, inner.take()),
                    std::mem::take(body),
                    no,
                ));
            }
            _ if leaves => {
                out.push(Stmt::If(test, yes, Vec::new()));
                self.extend(no, out);
            }
            _ => out.push(Stmt::If(test, yes, no)),
        }
    }

    fn switch(&self, subject: Expr, mut arms: Vec<super::super::Arm>, out: &mut Vec<Stmt>) {
        if !arms.iter().all(|arm| self.is_unreachable(&arm.body)) {
            arms.retain(|arm| !self.is_unreachable(&arm.body));
        }
        let known = match &subject.op {
            Op::Construct(variant) => Some(*variant as u128),
            _ => Simplifier(&self.program.consts).constant(&subject).as_ref().map(ints::from_big),
        };
        let ty = subject.ty.int().unwrap_or(IntType::USIZE);
        let taken = known
            .and_then(|value| arms.iter().position(|arm| ints::accepts(&arm.cases, ty, value)));
        if let Some(index) = taken.or((arms.len() == 1).then_some(0)) {
            self.evaluate(subject, out);
            return self.extend(arms.swap_remove(index).body, out);
        }
        let test = match (arms.len(), arms.first().map(|arm| &arm.cases[..])) {
            (2, Some([Case::Variant(variant)])) => {
                Expr::new(Op::Is(*variant), [subject], Type::Bool)
            }
            (2, Some([Case::Int(value, radix)])) if subject.ty != Type::Bool => {
                let value = Expr::case(value, *radix, &subject.ty);
                subject.binary(BinaryOp::Eq, value)
            }
            _ => return out.push(Stmt::Switch(subject, arms)),
        };
        let (no, yes) = (arms.swap_remove(1).body, arms.swap_remove(0).body);
        self.branch(test, yes, no, out);
    }

    /// The counter and its value, if a loop turns once and can do without either.
    fn only_turn(&self, this: &Loop) -> Option<(VarId, u64)> {
        let (counter, turns) = Simplifier(&self.program.consts).turns(this)?;
        let borrows =
            |node: &Expr| node.op == Op::Address && node.args[0].as_var() == Some(counter);
        let needs_loop = &mut |stmt: &Stmt| {
            matches!(stmt, Stmt::Break(label) | Stmt::Continue(label) if *label == this.label)
                || stmt.heads().any(|head| head.any(&mut |node| borrows(node)))
        };
        let is_once = turns.end.checked_sub(turns.start) == Some(1);
        (is_once && !this.body.iter().any(|stmt| stmt.any(needs_loop)))
            .then_some((counter, turns.start))
    }

    fn repeat(&self, mut this: Loop) -> Loop {
        drop_last_jump(&mut this.body, &Stmt::Continue(this.label));
        if let (None, Some(Stmt::If(test, yes, no))) = (&this.test, this.body.first_mut())
            && *yes == [Stmt::Break(this.label)]
            && no.is_empty()
            && test.can_be_lazy()
        {
            this.test = Some(self.not(test.take()));
            this.body.remove(0);
        }
        this
    }
}

/// Whether `place = value` is `place op= operand`.
fn updates(place: &Expr, value: &Expr) -> bool {
    matches!(value.op, Op::Binary(_))
        && place.ty.int().is_some()
        && value.args[0] == *place
        && !place.has_call()
}

fn can_choose(test: &Expr, yes: &Expr, no: &Expr) -> bool {
    const MAX_NODES: usize = 24;
    let is_scalar = matches!(yes.ty, Type::Bool | Type::Int(_) | Type::Pointer(..));
    let is_short = yes.node_count() + no.node_count() <= MAX_NODES;
    is_scalar
        && is_short
        && yes.ty == no.ty
        && yes.can_be_lazy()
        && no.can_be_lazy()
        && !test.has_effect()
}

fn repeats_check(test: &Expr, before: &[Stmt]) -> bool {
    let mut run =
        before.iter().rev().take(WINDOW).take_while(|stmt| matches!(stmt, Stmt::Check(_)));
    run.any(|stmt| matches!(stmt, Stmt::Check(earlier) if earlier == test))
}

/// Removes `jump` wherever falling off the end of `body` would do the same.
fn drop_last_jump(body: &mut Vec<Stmt>, jump: &Stmt) {
    match body.last_mut() {
        Some(last) if last == jump => {
            body.pop();
            drop_last_jump(body, jump);
        }
        Some(Stmt::Loop(_)) | None => {}
        Some(last) => last.bodies_mut().into_iter().for_each(|inner| drop_last_jump(inner, jump)),
    }
}

/// Turns jumps to the end of `body` into `else` branches, or into breaks from its last loop.
fn absorb_breaks(body: &mut Vec<Stmt>, label: Label) {
    const MAX_EXITS: usize = 64;
    let jump = Stmt::Break(label);
    let is_exit = |stmt: &Stmt| matches!(stmt, Stmt::If(_, yes, no) if no.is_empty() && diverges(yes) && breaks(yes, label));
    let exits: Vec<usize> =
        (0..body.len()).filter(|&i| is_exit(&body[i])).take(MAX_EXITS + 1).collect();
    if let Some(&first) = exits.first().filter(|_| exits.len() <= MAX_EXITS) {
        let rest = body.split_off(first + 1);
        if let Some(Stmt::If(_, _, no)) = body.last_mut() {
            *no = rest;
        }
    }
    match body.last_mut() {
        Some(last) if *last == jump => {
            body.pop();
            absorb_breaks(body, label);
        }
        Some(Stmt::Loop(this)) => {
            let own = Stmt::Break(this.label);
            super::super::rewrite_stmts(&mut this.body, &mut |stmt, out| {
                out.push(if stmt == jump { own.clone() } else { stmt })
            });
        }
        Some(last) => last.bodies_mut().into_iter().for_each(|inner| absorb_breaks(inner, label)),
        None => {}
    }
}

/// Moves each bare declaration down to its first use, and joins it with a first assignment.
fn sink_declarations(list: &mut Vec<Stmt>) {
    let mut reversed: Vec<Stmt> = Vec::with_capacity(list.len());
    while let Some(stmt) = list.pop() {
        let Stmt::Let(id, None) = stmt else {
            reversed.push(stmt);
            continue;
        };
        let first_use = reversed.iter().rev().take(WINDOW).position(|stmt| stmt.mentions(id));
        let Some(at) = first_use.map(|distance| reversed.len() - 1 - distance) else {
            reversed.push(stmt);
            continue;
        };
        match first_assignment(&mut reversed[at], id) {
            Some(value) => reversed[at] = Stmt::Let(id, Some(value)),
            None if reversed[at + 1..].iter().all(|stmt| matches!(stmt, Stmt::Let(_, None))) => {
                reversed.push(stmt)
            }
            None => reversed.insert(at + 1, stmt),
        }
    }
    list.extend(reversed.into_iter().rev());
}

fn first_assignment(stmt: &mut Stmt, id: VarId) -> Option<Expr> {
    match stmt {
        Stmt::Assign(place, value) if place.as_var() == Some(id) && !value.mentions(id) => {
            Some(value.take())
        }
        _ => None,
    }
}
