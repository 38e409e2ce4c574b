//! Traversals of C*, and what they tell of an expression or a statement.

use super::{Expr, Op, Purity, Stmt, Type, VarId};
use crate::low::{BinaryOp, Label};

impl Expr {
    pub fn any(&self, test: &mut impl FnMut(&Expr) -> bool) -> bool {
        test(self) || self.args.iter().any(|arg| arg.any(test))
    }

    pub fn each(&self, visit: &mut impl FnMut(&Expr)) {
        visit(self);
        self.args.iter().for_each(|arg| arg.each(visit));
    }

    /// Changes every node, operands first.
    pub fn rewrite(&mut self, change: &mut impl FnMut(&mut Expr)) {
        self.args.iter_mut().for_each(|arg| arg.rewrite(change));
        change(self);
    }

    pub fn mentions(&self, var: VarId) -> bool {
        self.any(&mut |node| node.op == Op::Var(var))
    }

    pub fn node_count(&self) -> usize {
        1 + self.args.iter().map(Expr::node_count).sum::<usize>()
    }

    /// Whether it reads well as the bound of a loop.
    pub fn is_short(&self) -> bool {
        self.node_count() <= 7
    }

    pub fn is_place(&self) -> bool {
        match self.op {
            Op::Var(_) | Op::Const(_) | Op::Deref | Op::Index => true,
            Op::Field(..) => self.args[0].is_place(),
            _ => false,
        }
    }

    /// Whether this place is reached through a pointer or an index.
    pub fn is_indirect(&self) -> bool {
        match self.op {
            Op::Field(..) => self.args[0].is_indirect(),
            _ => matches!(self.op, Op::Deref | Op::Index),
        }
    }

    /// The struct or array of which this place is plainly a part.
    pub fn parent(&self) -> Option<&Expr> {
        match self.op {
            Op::Field(..) => Some(&self.args[0]),
            Op::Index if self.args[0].op == Op::Address => Some(&self.args[0].args[0]),
            _ => None,
        }
    }

    /// The outermost place of which this one is plainly a part.
    pub fn root(&self) -> &Expr {
        self.parent().map_or(self, Expr::root)
    }

    /// Whether `test` accepts a place whose contents this expression reads.
    pub fn loads(&self, test: &mut impl FnMut(&Expr) -> bool) -> bool {
        match self.op {
            Op::Address => self.args[0].address_loads(test),
            _ if self.is_place() => test(self) || self.address_loads(test),
            _ => self.args.iter().any(|arg| arg.loads(test)),
        }
    }

    /// [`Expr::loads`], for working out where this place is.
    pub fn address_loads(&self, test: &mut impl FnMut(&Expr) -> bool) -> bool {
        match self.op {
            Op::Field(..) => self.args[0].address_loads(test),
            _ => self.args.iter().any(|arg| arg.loads(test)),
        }
    }

    pub fn is_effect(&self) -> bool {
        use Op::*;
        matches!(
            self.op,
            Call(_, Purity::Effectful)
                | StoreBytes(_)
                | SetTag(_)
                | Copy { .. }
                | Fill
                | Wipe
                | Allocate
                | Free
        )
    }

    pub fn has_effect(&self) -> bool {
        self.any(&mut Expr::is_effect)
    }

    pub fn has_call(&self) -> bool {
        self.any(&mut |node| matches!(node.op, Op::Call(..)))
    }

    /// Whether nothing is lost if it is never evaluated.
    pub fn is_droppable(&self) -> bool {
        !self.any(&mut |node| node.is_effect() || matches!(node.op, Op::Call(_, Purity::Partial)))
    }

    /// Whether only the first operand is sure to be evaluated.
    pub fn is_lazy(&self) -> bool {
        matches!(self.op, Op::Conditional | Op::Binary(BinaryOp::And | BinaryOp::Or))
    }

    /// Whether it may stand where C evaluates it only sometimes. An array, or a struct that may
    /// hold one, could later need a statement to build it.
    pub fn can_be_lazy(&self) -> bool {
        !self.any(&mut |node| {
            let is_built = match node.op {
                Op::Call(..) | Op::Construct(_) if node.args.is_empty() => {
                    matches!(node.op, Op::Call(..))
                }
                _ => !node.is_place(),
            };
            let is_aggregate = matches!(node.ty, Type::Array(..) | Type::Adt(_));
            let returns_slice = matches!((&node.op, &node.ty), (Op::Call(..), Type::Slice(..)));
            node.is_effect() || returns_slice || (is_built && is_aggregate)
        })
    }

    /// Whether it is made of literals alone.
    pub fn is_constant(&self) -> bool {
        use Op::*;
        !self.any(&mut |node| {
            !matches!(node.op, Nothing | Bool(_) | Int(..) | Array | Repeat | Construct(_))
        })
    }

    /// Whether it is zero or false, or an array of nothing else.
    pub fn is_zero(&self) -> bool {
        match self.op {
            Op::Array | Op::Repeat => self.args.iter().all(Expr::is_zero),
            _ => self.is(0) || self.op == Op::Bool(false),
        }
    }
}

macro_rules! parts {
    ($heads:ident, $bodies:ident $(, $mut:tt)?) => {
        /// The statement's own expressions, without those of the statements in it.
        pub fn $heads(&$($mut)? self) -> impl Iterator<Item = &$($mut)? Expr> {
            let heads = match self {
                Stmt::Let(_, Some(a)) | Stmt::Eval(a) | Stmt::Check(a) | Stmt::If(a, ..)
                | Stmt::Switch(a, _) | Stmt::Return(Some(a)) => [Some(a), None],
                Stmt::Assign(a, b) | Stmt::Update(_, a, b) => [Some(a), Some(b)],
                Stmt::Loop(this) => {
                    let super::Loop { counter, test, .. } = &$($mut)? **this;
                    [counter.into_iter().next().map(|(_, start)| start), test.into_iter().next()]
                }
                _ => [None, None],
            };
            heads.into_iter().flatten()
        }

        /// The lists of statements directly in this one.
        pub fn $bodies(&$($mut)? self) -> Vec<&$($mut)? Vec<Stmt>> {
            match self {
                Stmt::If(_, yes, no) => vec![yes, no],
                Stmt::Switch(_, arms) => arms.into_iter().map(|arm| &$($mut)? arm.body).collect(),
                Stmt::Loop(this) => vec![&$($mut)? this.body, &$($mut)? this.step],
                Stmt::Block(_, body) | Stmt::OnCpu(_, body) => vec![body],
                _ => Vec::new(),
            }
        }
    };
}

impl Stmt {
    parts!(heads, bodies);
    parts!(heads_mut, bodies_mut, mut);

    /// Whether `test` accepts this statement or one within it.
    pub fn any(&self, test: &mut impl FnMut(&Stmt) -> bool) -> bool {
        test(self) || self.bodies().into_iter().flatten().any(|inner| inner.any(test))
    }

    pub fn mentions(&self, var: VarId) -> bool {
        self.any(&mut |stmt| stmt.heads().any(|head| head.mentions(var)))
    }

    pub fn is_remark(&self) -> bool {
        matches!(self, Stmt::Remark(_))
    }

    /// Whether control never goes on to the next statement.
    pub fn diverges(&self) -> bool {
        match self {
            Stmt::Trap(_) | Stmt::Break(_) | Stmt::Continue(_) | Stmt::Return(_) => true,
            Stmt::If(..) | Stmt::Switch(..) | Stmt::OnCpu(..) => {
                self.bodies().into_iter().all(|body| diverges(body))
            }
            Stmt::Loop(this) => this.test.is_none() && !breaks(&this.body, this.label),
            Stmt::Block(label, body) => diverges(body) && !breaks(body, *label),
            _ => false,
        }
    }
}

pub fn diverges(body: &[Stmt]) -> bool {
    body.last().is_some_and(Stmt::diverges)
}

pub fn breaks(body: &[Stmt], label: Label) -> bool {
    body.iter().any(|stmt| stmt.any(&mut |inner| *inner == Stmt::Break(label)))
}

pub fn each_stmt<'a>(body: &'a [Stmt], visit: &mut impl FnMut(&'a Stmt)) {
    for stmt in body {
        visit(stmt);
        stmt.bodies().into_iter().for_each(|inner| each_stmt(inner, visit));
    }
}

pub fn each_expr(body: &[Stmt], visit: &mut impl FnMut(&Expr)) {
    each_stmt(body, &mut |stmt| stmt.heads().for_each(|head| head.each(visit)));
}

/// Changes every list of statements, innermost first.
pub fn rewrite_lists(body: &mut Vec<Stmt>, change: &mut impl FnMut(&mut Vec<Stmt>)) {
    for stmt in body.iter_mut() {
        stmt.bodies_mut().into_iter().for_each(|inner| rewrite_lists(inner, change));
    }
    change(body);
}

/// Replaces every statement, innermost first, by those that `change` pushes.
pub fn rewrite_stmts(body: &mut Vec<Stmt>, change: &mut impl FnMut(Stmt, &mut Vec<Stmt>)) {
    rewrite_lists(body, &mut |list| {
        std::mem::take(list).into_iter().for_each(|stmt| change(stmt, list));
    });
}

/// Changes every node of every expression, in the order of the text.
pub fn rewrite_exprs(body: &mut [Stmt], change: &mut impl FnMut(&mut Expr)) {
    for stmt in body {
        stmt.heads_mut().for_each(|head| head.rewrite(change));
        stmt.bodies_mut().into_iter().for_each(|inner| rewrite_exprs(inner, change));
    }
}
