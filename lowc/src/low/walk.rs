//! Traversals of Low. Override a method to see its nodes, and call `walk` to go on below them.

use super::{Block, Expr, ExprKind, LoopKind, Place, PlaceKind, Statement};

macro_rules! visitor {
    ($(#[$doc:meta])* $Visitor:ident, $walk:ident $(, $mut:tt)?) => {
        $(#[$doc])*
        pub trait $Visitor: Sized {
            fn expr(&mut self, expr: &$($mut)? Expr) {
                expr.$walk(self);
            }

            fn place(&mut self, place: &$($mut)? Place) {
                place.$walk(self);
            }

            fn statement(&mut self, statement: &$($mut)? Statement) {
                statement.$walk(self);
            }

            fn block(&mut self, block: &$($mut)? Block) {
                block.$walk(self);
            }
        }

        impl Block {
            pub fn $walk(&$($mut)? self, visitor: &mut impl $Visitor) {
                for statement in &$($mut)? self.statements {
                    visitor.statement(statement);
                }
                if let Some(tail) = &$($mut)? self.tail {
                    visitor.expr(tail);
                }
            }
        }

        impl Statement {
            pub fn $walk(&$($mut)? self, visitor: &mut impl $Visitor) {
                match self {
                    Statement::Let(_, None) => {}
                    Statement::Let(_, Some(expr)) | Statement::Expr(expr) => visitor.expr(expr),
                    Statement::Ghost(statements) => {
                        for statement in statements {
                            visitor.statement(statement);
                        }
                    }
                }
            }
        }

        impl Place {
            pub fn $walk(&$($mut)? self, visitor: &mut impl $Visitor) {
                match &$($mut)? self.kind {
                    PlaceKind::Local(_) | PlaceKind::Const(_) => {}
                    PlaceKind::Temporary(expr) | PlaceKind::Deref(expr) => visitor.expr(expr),
                    PlaceKind::Field { base, .. } => visitor.place(base),
                    PlaceKind::Index(base, index) => {
                        visitor.place(base);
                        visitor.expr(index);
                    }
                    PlaceKind::Subslice { base, start, end } => {
                        visitor.place(base);
                        for bound in [start, end].into_iter().flatten() {
                            visitor.expr(bound);
                        }
                    }
                }
            }
        }

        impl Expr {
            pub fn $walk(&$($mut)? self, visitor: &mut impl $Visitor) {
                use ExprKind as E;
                match &$($mut)? self.kind {
                    E::Unit | E::Bool(_) | E::Int(..) | E::Continue(_) | E::Panic(_) => {}
                    E::Break(_, None) | E::Return(None) | E::Entry(_) => {}
                    E::Read(place) | E::Borrow(_, place) | E::Len(place) => visitor.place(place),
                    E::IsVariant(place, _) => visitor.place(place),
                    E::Array(all) | E::Construct(_, all) | E::Call(_, all) | E::Primitive(_, all) => {
                        for expr in all {
                            visitor.expr(expr);
                        }
                    }
                    E::Repeat(expr) | E::Unary(_, expr) | E::Cast(expr) | E::Assert(expr, _)
                    | E::Break(_, Some(expr)) | E::Return(Some(expr)) | E::OnCpu(_, expr)
                    | E::Old(_, expr) | E::Ensure(expr) | E::Assume(expr) => visitor.expr(expr),
                    E::Binary(_, left, right) => {
                        visitor.expr(left);
                        visitor.expr(right);
                    }
                    E::Assign(place, value) | E::Update(_, place, value) => {
                        visitor.expr(value);
                        visitor.place(place);
                    }
                    E::Block(_, block) => visitor.block(block),
                    E::If(condition, then, otherwise) => {
                        visitor.expr(condition);
                        visitor.block(then);
                        visitor.block(otherwise);
                    }
                    E::Match(place, arms) => {
                        visitor.place(place);
                        for arm in arms {
                            visitor.block(&$($mut)? arm.body);
                        }
                    }
                    E::Loop(this) => {
                        match &$($mut)? this.kind {
                            LoopKind::Forever => {}
                            LoopKind::While(condition) => visitor.expr(condition),
                            LoopKind::For(counted) => {
                                visitor.expr(&$($mut)? counted.start);
                                visitor.expr(&$($mut)? counted.end);
                            }
                        }
                        for invariant in &$($mut)? this.invariants {
                            visitor.expr(invariant);
                        }
                        for measure in &$($mut)? this.decreases {
                            visitor.expr(measure);
                        }
                        visitor.block(&$($mut)? this.body);
                    }
                    E::Forall { start, end, body, .. } => {
                        visitor.expr(start);
                        visitor.expr(end);
                        visitor.expr(body);
                    }
                }
            }
        }
    };
}

visitor!(
    /// Reads a tree in the order of evaluation.
    Visitor, walk
);
visitor!(
    /// Rewrites a tree in the order of evaluation.
    VisitorMut, walk_mut, mut
);
