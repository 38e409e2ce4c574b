//! How a function uses each of its variables.

use super::{Expr, Function, Op, Stmt, VarId, each_stmt};
use crate::low::Mutability;

#[derive(Clone, Copy, Default)]
pub struct Use {
    /// Mentions other than stores.
    pub reads: usize,
    /// Reads that follow it as a pointer at once.
    pub derefs: usize,
    /// Assignments to it or to a part of it.
    pub stores: usize,
    /// Whether its address goes anywhere but straight into an index.
    pub borrowed: bool,
    pub borrowed_mutably: bool,
    /// Whether an array in it is indexed, so that it must be an object.
    pub indexed: bool,
    /// Whether all reads see one value.
    pub fixed: bool,
}

pub struct Usage(Vec<Use>);

impl std::ops::Index<VarId> for Usage {
    type Output = Use;

    fn index(&self, var: VarId) -> &Use {
        &self.0[var.0]
    }
}

impl Usage {
    pub fn of(function: &Function) -> Usage {
        let mut usage = Usage(vec![Use::default(); function.vars.len()]);
        each_stmt(&function.body, &mut |stmt| match stmt {
            Stmt::Assign(place, value) | Stmt::Update(_, place, value) => {
                usage.place(place, &|it| it.stores += 1);
                usage.expr(value);
            }
            _ => stmt.heads().for_each(|head| usage.expr(head)),
        });
        for (it, var) in usage.0.iter_mut().zip(&function.vars) {
            it.fixed = !it.borrowed_mutably && (!var.mutable || it.stores == 0);
        }
        usage
    }

    fn expr(&mut self, expr: &Expr) {
        if expr.op == Op::Address {
            self.place(&expr.args[0], &|it| {
                it.reads += 1;
                it.borrowed = true;
                it.borrowed_mutably |= expr.ty.mutability() == Mutability::Mutable;
            });
        } else {
            self.place(expr, &|it| it.reads += 1);
        }
    }

    fn place(&mut self, mut place: &Expr, mark: &dyn Fn(&mut Use)) {
        let mut indexed = false;
        while let Some(parent) = place.parent() {
            indexed |= place.op == Op::Index;
            place.args[1..].iter().for_each(|index| self.expr(index));
            place = parent;
        }
        if let Op::Var(var) = place.op {
            self.0[var.0].indexed |= indexed;
            return mark(&mut self.0[var.0]);
        }
        if let (Op::Deref, Some(var)) = (&place.op, place.args.first().and_then(Expr::as_var)) {
            self.0[var.0].derefs += 1;
        }
        place.args.iter().for_each(|arg| self.expr(arg));
    }

    /// Whether a store through a pointer, or a call, could change what `place` holds.
    pub fn is_exposed(&self, place: &Expr) -> bool {
        match place.root().op {
            Op::Var(var) => self[var].borrowed_mutably,
            Op::Const(_) => false,
            _ => true,
        }
    }

    /// Whether `expr` has the same value wherever its variables are in scope.
    pub fn is_stable(&self, expr: &Expr) -> bool {
        let changes = &mut |place: &Expr| match place.root().op {
            Op::Var(var) => !self[var].fixed,
            _ => self.is_exposed(place),
        };
        !expr.has_call() && !expr.has_effect() && !expr.loads(changes)
    }
}
