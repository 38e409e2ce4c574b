//! What depends on the width of `usize`.

use super::{Expr, ExprKind, IntType, Program, VisitorMut};

impl Program {
    /// `int`, with the bits that it has when constants are evaluated.
    pub fn sized(&self, int: IntType) -> IntType {
        if int.pointer_sized && self.narrow { IntType { bits: 32, ..int } } else { int }
    }

    /// Whether this program's C means on a 32-bit target just what `narrow` does, which is the same
    /// source lowered for one. Of all constants, only the limits of `size_t` follow the target in C.
    pub fn narrows_to(&self, narrow: &Program) -> bool {
        let mut own = self.clone();
        let mut limits = Limits(narrow);
        own.consts.iter_mut().for_each(|constant| limits.expr(&mut constant.value));
        for function in &mut own.functions {
            function.contract.clauses_mut().for_each(|clause| limits.expr(clause));
            limits.block(&mut function.body);
        }
        let text = |it: &Program| format!("{:?}", (&it.adts, &it.consts, &it.functions));
        text(&own) == text(narrow)
    }
}

/// Replaces the limits of each type by those that it has in this program.
struct Limits<'p>(&'p Program);

impl VisitorMut for Limits<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        if let (ExprKind::Int(value, _), Some(int)) = (&mut expr.kind, expr.ty.int()) {
            if *value == int.max_value() {
                *value = self.0.sized(int).max_value();
            } else if *value == int.min_value() {
                *value = self.0.sized(int).min_value();
            }
        }
        expr.walk_mut(self);
    }
}
