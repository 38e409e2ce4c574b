//! Checks that C* is well formed. The tests run this between passes.

use std::collections::HashSet;

use super::{Expr, Function, Op, Program, Stmt, Type, VarId};
use crate::low::{BinaryOp, Label, Mutability};

/// The first fault in `program`. Once `arrays_are_placed`, no array may be a value.
pub fn validate(program: &Program, arrays_are_placed: bool) -> Result<(), String> {
    for (function, source) in program.functions.iter().zip(&program.low.functions) {
        let (scope, declared) =
            (function.params.clone(), function.params.iter().copied().collect());
        let mut check =
            Check { program, function, arrays_are_placed, scope, declared, labels: Vec::new() };
        check.stmts(&function.body).map_err(|fault| format!("in `{}`: {fault}", source.name))?;
    }
    Ok(())
}

struct Check<'a> {
    program: &'a Program<'a>,
    function: &'a Function,
    arrays_are_placed: bool,
    scope: Vec<VarId>,
    declared: HashSet<VarId>,
    labels: Vec<Label>,
}

type Verdict = Result<(), String>;

fn require(holds: bool, fault: &str, node: &impl std::fmt::Debug) -> Verdict {
    if holds { Ok(()) } else { Err(format!("{fault}: {node:?}")) }
}

/// Whether C converts a `from` to a `to` with no cast.
fn converts(from: &Type, to: &Type) -> bool {
    from == to
        || matches!((from, to), (Type::Pointer(_, a), Type::Pointer(Mutability::Shared, b)) if a == b)
}

/// Whether any effect in `expr` has no sibling that could see it.
fn has_ordered_effects(expr: &Expr) -> bool {
    match &expr.args[..] {
        args if expr.is_effect() => !args.iter().any(Expr::has_effect),
        [first, rest @ ..] if first.has_effect() => {
            has_ordered_effects(first) && (expr.is_lazy() || rest.iter().all(Expr::is_constant))
        }
        args => !args.iter().any(Expr::has_effect),
    }
}

impl Check<'_> {
    fn stmts(&mut self, body: &[Stmt]) -> Verdict {
        let outer = self.scope.len();
        body.iter().try_for_each(|stmt| self.stmt(stmt))?;
        self.scope.truncate(outer);
        Ok(())
    }

    fn declare(&mut self, id: VarId, value: Option<&Expr>) -> Verdict {
        let var = &self.function.vars[id.0];
        value.map_or(Ok(()), |value| self.expr(value, true))?;
        require(
            value.is_none_or(|value| converts(&value.ty, &var.ty)),
            "a value of the wrong type",
            &(var, value),
        )?;
        self.scope.push(id);
        require(self.declared.insert(id) && var.ty != Type::Void, "a bad declaration", var)
    }

    fn stmt(&mut self, stmt: &Stmt) -> Verdict {
        require(
            stmt.heads().all(has_ordered_effects),
            "an effect whose order C leaves open",
            stmt,
        )?;
        let (scope, labels) = (self.scope.len(), self.labels.len());
        match stmt {
            Stmt::Let(id, value) => return self.declare(*id, value.as_ref()),
            Stmt::Loop(this) => {
                this.counter
                    .as_ref()
                    .map_or(Ok(()), |(id, start)| self.declare(*id, Some(start)))?;
                self.labels.push(this.label);
            }
            Stmt::Block(label, _) => self.labels.push(*label),
            _ => {}
        }
        stmt.heads().try_for_each(|head| self.expr(head, false))?;
        let is_well_formed = match stmt {
            Stmt::Assign(place, value) => place.is_place() && converts(&value.ty, &place.ty),
            Stmt::Update(_, place, value) => place.is_place() && !value.has_effect(),
            Stmt::Check(test) | Stmt::If(test, ..) => test.ty == Type::Bool,
            Stmt::Loop(this) => this.counter.is_some() || this.step.is_empty(),
            Stmt::Break(label) | Stmt::Continue(label) => self.labels.contains(label),
            Stmt::Return(value) => converts(
                value.as_ref().map_or(&Type::Void, |value| &value.ty),
                &self.function.result,
            ),
            _ => true,
        };
        require(is_well_formed, "a malformed statement", stmt)?;
        stmt.bodies().into_iter().try_for_each(|body| self.stmts(body))?;
        self.scope.truncate(scope);
        self.labels.truncate(labels);
        Ok(())
    }

    fn expr(&self, expr: &Expr, is_initializer: bool) -> Verdict {
        let is_literal = matches!(expr.op, Op::Array | Op::Repeat | Op::Construct(_));
        let is_array = self.arrays_are_placed && expr.ty.array_len().is_some();
        require(!is_array || (is_literal && is_initializer), "an array as a value", expr)?;
        self.node(expr)
    }

    fn node(&self, expr: &Expr) -> Verdict {
        for arg in &expr.args {
            match expr.op {
                Op::Address => self.node(arg)?,
                _ => {
                    self.expr(arg, matches!(expr.op, Op::Array | Op::Repeat | Op::Construct(_)))?
                }
            }
        }
        let ty = &expr.ty;
        let all_convert = |types: Vec<Type>| {
            types.len() == expr.args.len()
                && expr.args.iter().zip(&types).all(|(arg, ty)| converts(&arg.ty, ty))
        };
        let is_typed = match (&expr.op, &expr.args[..]) {
            (Op::Int(value, _), []) => ty.int().is_some_and(|int| int.contains(value)),
            (Op::Var(id), []) => self.scope.contains(id) && self.function.vars[id.0].ty == *ty,
            (Op::Const(id), []) => self.program.consts[id.0].ty == *ty,
            (Op::Deref, [to]) => converts(&to.ty, &ty.clone().pointer(Mutability::Shared)),
            (Op::Index, [to, index]) => {
                matches!(&to.ty, Type::Pointer(_, it) if **it == *ty) && index.ty == Type::USIZE
            }
            (Op::Offset, [to, count]) => converts(&to.ty, ty) && count.ty == Type::USIZE,
            (Op::Field(variant, field), [whole]) => {
                self.program.types.fields(&whole.ty, *variant).get(*field) == Some(ty)
            }
            (Op::Address, [place]) => {
                place.is_place() && place.ty.clone().pointer(ty.mutability()) == *ty
            }
            (Op::Array, _) => {
                all_convert(vec![ty.element().clone(); ty.array_len().unwrap_or(0) as usize])
            }
            (Op::Construct(variant), _) => all_convert(self.program.types.fields(ty, *variant)),
            (
                Op::Binary(
                    BinaryOp::Shl | BinaryOp::Shr | BinaryOp::RotateLeft | BinaryOp::RotateRight,
                ),
                [a, b],
            ) => a.ty == *ty && b.ty.int().is_some(),
            (Op::Binary(op), [a, b]) => {
                a.ty == b.ty && *ty == if op.is_comparison() { Type::Bool } else { a.ty.clone() }
            }
            (Op::Conditional, [test, yes, no]) => {
                test.ty == Type::Bool && converts(&yes.ty, ty) && converts(&no.ty, ty)
            }
            (Op::Copy { .. }, [to, from, _]) => {
                to.ty.mutability() == Mutability::Mutable && to.ty.element() == from.ty.element()
            }
            (Op::Call(id, _), _) => {
                let callee = &self.program.functions[id.0];
                converts(&callee.result, ty)
                    && all_convert(
                        callee.params.iter().map(|param| callee.vars[param.0].ty.clone()).collect(),
                    )
            }
            _ => true,
        };
        require(is_typed, "an ill-typed expression, or a variable out of scope", expr)
    }
}
