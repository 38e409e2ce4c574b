//! Low to C*: effects and control move out of expressions into statements, obligations become
//! checks, and zero-sized data goes. The result has exactly the trace of its source.

mod consts;
mod control;
mod places;
mod values;

use std::collections::{HashMap, HashSet};

use super::{Expr, Function, Op, Program, Stmt, TEMPORARY, Type, Types, Var, VarId};
use crate::check::{Checks, Obligation};
use crate::low::{self, Label, Span};

/// The most nodes that a check may repeat from the operation that it guards.
const MAX_REPEATED_NODES: usize = 12;

pub fn stratify<'a>(low: &'a low::Program, checks: &Checks) -> Program<'a> {
    let types = Types::new(low);
    let consts = low.consts.iter().map(|it| consts::definition(low, &it.value)).collect();
    let functions = low.functions.iter();
    let functions =
        functions.map(|source| Builder::new(low, &types, checks, source).finish()).collect();
    Program { low, types, consts, functions }
}

/// Control does not reach this point, so there is nothing more to translate here.
struct Diverged;

type Flow<T = Expr> = Result<T, Diverged>;

/// Where a value goes.
#[derive(Clone, Copy)]
enum Sink {
    Discard,
    Return,
    Var(VarId),
}

struct Builder<'a> {
    low: &'a low::Program,
    types: &'a Types,
    checks: &'a Checks,
    source: &'a low::Function,
    /// Its body is the list of statements now being written.
    function: Function,
    /// Operands that were evaluated, and wait for their siblings.
    held: Vec<Expr>,
    /// Each open loop or block: its label in C*, and where a `break` sends its value.
    targets: HashMap<Label, (Label, Sink)>,
    remarked_lines: HashSet<u32>,
}

impl<'a> Builder<'a> {
    fn new(
        low: &'a low::Program,
        types: &'a Types,
        checks: &'a Checks,
        source: &'a low::Function,
    ) -> Self {
        let var = |(id, local): (usize, &low::Local)| {
            let is_written = local.span.file == source.span.file
                && low.sources.text(local.span).trim_start_matches("r#") == local.name;
            Var {
                name: local.name.clone(),
                ty: Type::of(low, &local.ty),
                mutable: local.mutable,
                synthetic: !is_written && !source.parameters.contains(&low::LocalId(id)),
                extent: match &local.ty {
                    low::Type::Ref(_, to) => Type::of(low, to).array_len(),
                    _ => None,
                },
            }
        };
        let vars: Vec<Var> = source.locals.iter().enumerate().map(var).collect();
        let params = source.parameters.iter().map(|id| VarId(id.0));
        let params = params.filter(|id| vars[id.0].ty != Type::Void).collect();
        let result = Type::of(low, &source.result);
        let function = Function { params, result, vars, ..Function::default() };
        let (held, targets, remarked_lines) = Default::default();
        Builder { low, types, checks, source, function, held, targets, remarked_lines }
    }

    fn finish(mut self) -> Function {
        let body = &self.source.body;
        self.function.body = self.nested(|this| this.block(body, Sink::Return));
        self.function
    }

    fn ty(&self, ty: &low::Type) -> Type {
        Type::of(self.low, ty)
    }

    /// The statements that `build` emits, as a list of their own.
    fn nested(&mut self, build: impl FnOnce(&mut Self) -> Flow<()>) -> Vec<Stmt> {
        let outer = (std::mem::take(&mut self.function.body), std::mem::take(&mut self.held));
        let _ = build(self);
        self.held = outer.1;
        std::mem::replace(&mut self.function.body, outer.0)
    }

    /// Appends a statement, after saving the held operands that must be evaluated before it.
    fn emit(&mut self, stmt: Stmt) {
        let (is_traced, may_write) = match &stmt {
            Stmt::Check(_) | Stmt::Remark(_) | Stmt::Let(_, None) => (false, false),
            Stmt::Let(_, Some(value)) => (is_traced(value), value.has_effect()),
            _ => (true, true),
        };
        for i in 0..self.held.len() {
            let held = &self.held[i];
            if (is_traced && self::is_traced(held)) || (may_write && !self.is_fixed(held)) {
                let (id, var) = self.function.temporary(TEMPORARY, held.ty.clone());
                let value = std::mem::replace(&mut self.held[i], var);
                self.function.body.push(Stmt::Let(id, Some(value)));
            }
        }
        self.function.body.push(stmt);
    }

    /// Emits a statement that may be the last to run.
    fn emit_control(&mut self, stmt: Stmt) -> Flow<()> {
        let diverges = stmt.diverges();
        self.emit(stmt);
        if diverges { Err(Diverged) } else { Ok(()) }
    }

    /// Keeps the value that `first` has now while `rest` is evaluated.
    fn holding<T>(
        &mut self,
        first: Expr,
        rest: impl FnOnce(&mut Self) -> Flow<T>,
    ) -> Flow<(Expr, T)> {
        self.held.push(first);
        let rest = rest(self)?;
        Ok((self.held.pop().unwrap_or(Expr::NOTHING), rest))
    }

    fn operands(&mut self, exprs: &[low::Expr]) -> Flow<Vec<Expr>> {
        let first = self.held.len();
        for expr in exprs {
            let value = self.value(expr)?;
            self.held.push(value);
        }
        Ok(self.held.split_off(first))
    }

    /// Whether no statement can change the value of `expr`.
    fn is_fixed(&self, expr: &Expr) -> bool {
        !expr.loads(&mut |place| match place.root().op {
            Op::Var(var) => self.function.vars[var.0].mutable,
            Op::Const(_) => false,
            _ => true,
        })
    }

    fn save(&mut self, name: &str, value: Expr) -> Expr {
        let (id, var) = self.function.temporary(name, value.ty.clone());
        self.emit(Stmt::Let(id, Some(value)));
        var
    }

    /// `value`, in a form that can be repeated or dropped without changing the trace.
    fn silent(&mut self, value: Expr) -> Expr {
        if is_traced(&value) { self.save(TEMPORARY, value) } else { self.repeatable(value) }
    }

    /// `value`, in a form that a check can repeat at little cost.
    fn repeatable(&mut self, value: Expr) -> Expr {
        let is_costly =
            value.has_call() || value.node_count() > MAX_REPEATED_NODES || !value.can_be_lazy();
        if is_costly { self.save(TEMPORARY, value) } else { value }
    }

    fn discard(&mut self, value: Expr) {
        if is_traced(&value) {
            self.emit(Stmt::Eval(value));
        }
    }

    fn check(&mut self, obligation: Obligation, condition: Expr) {
        if self.checks.is_needed(obligation) {
            self.emit(Stmt::Check(condition));
        }
    }

    /// Carries over the blank line and the comment above a statement of the source.
    fn remarks(&mut self, span: Span) {
        let is_here = span.file == self.source.span.file && span.line > self.source.span.line;
        if !is_here || !self.remarked_lines.insert(span.line) {
            return;
        }
        let comment = self.low.sources.comment_above(span);
        let line = span.line - 1 - comment.len() as u32;
        let above = Span { line, column: 0, end_line: line + 1, end_column: 0, ..span };
        if self.low.sources.text(above).trim().is_empty() {
            self.emit(Stmt::Remark(String::new()));
        }
        if !comment.is_empty() {
            let lines = comment.iter().map(|line| line.strip_prefix(' ').unwrap_or(line));
            self.emit(Stmt::Remark(lines.collect::<Vec<_>>().join("\n")));
        }
    }
}

/// Whether evaluating `expr` may leave events in the trace.
fn is_traced(expr: &Expr) -> bool {
    expr.any(&mut |node| node.is_lazy() || node.is_effect() || matches!(node.op, Op::Call(..)))
        || expr.loads(&mut |place| place.is_indirect() && !place.ty.is_pointer())
}
