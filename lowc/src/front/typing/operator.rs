//! Checks operators, casts and assignments.

use super::Checker;
use super::tree::{Kind, Node, Pattern, PatternKind, Stmt, overload, unary_overload};
use crate::front::load::syntax;
use crate::front::names::Namespace;
use crate::front::types::{Bound, Head, Ty};
use crate::front::{Result, refusals};
use crate::low::{BinaryOp, IntType, Span, UnaryOp};

/// The operator, and whether it also assigns.
fn operator(op: &syn::BinOp) -> Option<(BinaryOp, bool)> {
    macro_rules! table {
        ($($plain:ident $(/ $assign:ident)? => $op:ident,)*) => {
            match op {
                $(syn::BinOp::$plain(_) => Some((BinaryOp::$op, false)),
                $(syn::BinOp::$assign(_) => Some((BinaryOp::$op, true)),)?)*
                _ => None,
            }
        };
    }
    table! {
        Add / AddAssign => Add, Sub / SubAssign => Sub, Mul / MulAssign => Mul,
        Div / DivAssign => Div, Rem / RemAssign => Rem, Shl / ShlAssign => Shl,
        Shr / ShrAssign => Shr, BitAnd / BitAndAssign => BitAnd, BitOr / BitOrAssign => BitOr,
        BitXor / BitXorAssign => BitXor, And => And, Or => Or,
        Eq => Eq, Ne => Ne, Lt => Lt, Le => Le, Gt => Gt, Ge => Ge,
    }
}

impl Checker<'_> {
    /// The type without its references, if its operators are built in.
    fn scalar(&mut self, ty: &Ty) -> Option<Ty> {
        let ty = self.refreshed(ty);
        let scalar = match ty.head() {
            Head::Ref(_) => return self.scalar(&ty.arg(0)),
            Head::Int(_) | Head::Bool | Head::Char | Head::Unbounded => true,
            Head::Param(_) | Head::Projection(_) if self.generic_literals => {
                let bits = self.cx.items.core("Bits");
                self.assumptions(&ty)
                    .iter()
                    .any(|bound| bound.of_trait == bits && bound.args[0] == ty)
            }
            _ => self.is_integer_var(&ty),
        };
        scalar.then_some(ty)
    }

    pub(super) fn unary(
        &mut self,
        unary: &syn::ExprUnary,
        hint: Option<&Ty>,
        span: Span,
    ) -> Result<(Kind, Ty)> {
        let op = match unary.op {
            syn::UnOp::Not(_) => UnaryOp::Not,
            syn::UnOp::Neg(_) => UnaryOp::Neg,
            _ => {
                let pointer = self.expr(&unary.expr, None)?;
                let ty = self.known(&pointer.ty, span)?;
                let pointee = self.pointee(&ty);
                let pointee = pointee.ok_or_else(|| refusals::item(span, "this dereference"))?;
                return Ok((Kind::Deref(Box::new(pointer)), pointee));
            }
        };
        let operand = self.expr(&unary.expr, hint)?;
        let ty = self.scalar(&operand.ty).unwrap_or_else(|| {
            let output = self.cx.items.core_member(unary_overload(op).0, Namespace::Type, "Output");
            self.project(output, vec![operand.ty.clone()])
        });
        Ok(match operand.kind {
            Kind::Int(value, radix) if op == UnaryOp::Neg => (Kind::Int(-value, radix), ty),
            _ => (Kind::Unary(op, Box::new(operand)), ty),
        })
    }

    /// An operand of `&&` or `||`, or a condition, which a constant may turn out to make dead.
    pub(super) fn condition(&mut self, expr: &syn::Expr) -> Node {
        self.recover(expr, |this| this.expr_as(expr, &Head::Bool.into()))
    }

    pub(super) fn binary(&mut self, binary: &syn::ExprBinary, span: Span) -> Result<(Kind, Ty)> {
        let (op, assigns) =
            operator(&binary.op).ok_or_else(|| refusals::item(span, "this operator"))?;
        if matches!(op, BinaryOp::And | BinaryOp::Or) {
            let (left, right) = (self.condition(&binary.left), self.condition(&binary.right));
            return Ok((Kind::Binary(op, Box::new(left), Box::new(right)), Head::Bool.into()));
        }
        let left = self.expr(&binary.left, None)?;
        let (right, ty) = match self.scalar(&left.ty) {
            Some(scalar) => {
                let right = self.expr(&binary.right, None)?;
                let builtin = self.builtin_operator(op, &scalar, &right.ty);
                let ty = builtin
                    .unwrap_or_else(|| self.overloaded(op, assigns, &left.ty, &right.ty, span));
                (right, ty)
            }
            None => {
                let operand = self.fresh();
                let ty = self.overloaded(op, assigns, &left.ty, &operand, span);
                let right = self.expr_as(&binary.right, &operand)?;
                self.solve_pending();
                (right, ty)
            }
        };
        let (left, right) = (Box::new(left), Box::new(right));
        Ok(match assigns {
            true => (Kind::Update(op, left, right), Ty::unit()),
            false if op.is_comparison() => (Kind::Binary(op, left, right), Head::Bool.into()),
            false => (Kind::Binary(op, left, right), ty),
        })
    }

    fn builtin_operator(&mut self, op: BinaryOp, left: &Ty, right: &Ty) -> Option<Ty> {
        let right = self.scalar(right)?;
        let fits = match (op, left.head()) {
            (BinaryOp::Shl | BinaryOp::Shr, Head::Int(int)) if int.secret => {
                self.unify(&right, &Head::Int(IntType::U32).into())
            }
            (BinaryOp::Shl | BinaryOp::Shr, head) => head != Head::Unbounded,
            _ => self.unify(left, &right),
        };
        fits.then(|| left.clone())
    }

    fn overloaded(&mut self, op: BinaryOp, assigns: bool, left: &Ty, right: &Ty, span: Span) -> Ty {
        self.span = span;
        let (name, args) = (overload(op).0, vec![left.clone(), right.clone()]);
        if assigns || op.is_comparison() {
            let of_trait =
                self.cx.items.core(&format!("{name}{}", if assigns { "Assign" } else { "" }));
            self.require(Bound::new(of_trait, args));
            return Ty::unit();
        }
        let output = self.cx.items.core_member(name, Namespace::Type, "Output");
        self.project(output, args)
    }

    pub(super) fn cast(&mut self, cast: &syn::ExprCast, span: Span) -> Result<Node> {
        let ty = self.written(&cast.ty);
        if let Head::Ref(_) | Head::FnPointer = ty.head() {
            return self.expr_as(&cast.expr, &ty);
        }
        // A literal takes the type that it is cast to, but nothing else is inferred from a cast.
        let hint = if ty.head() == Head::Char { Head::Int(IntType::U8).into() } else { ty.clone() };
        let operand = self.expr(&cast.expr, Some(&hint).filter(|_| is_literal(&cast.expr)))?;
        Ok(Node::new(Kind::Cast(Box::new(operand)), ty, span))
    }

    pub(super) fn assign(&mut self, assign: &syn::ExprAssign, span: Span) -> Result<(Kind, Ty)> {
        if !matches!(
            syntax::unwrapped(&assign.left),
            syn::Expr::Tuple(_) | syn::Expr::Array(_) | syn::Expr::Infer(_)
        ) {
            let place = self.expr(&assign.left, None)?;
            if !place.is_place() {
                return Err(refusals::item(span, "assignment to a struct pattern"));
            }
            let value = self.expr_as(&assign.right, &place.ty)?;
            return Ok((Kind::Assign(Box::new(place), Box::new(value)), Ty::unit()));
        }
        let value = self.expr(&assign.right, None)?;
        let mut statements = Vec::new();
        let pattern = Box::new(self.assignee(&assign.left, &value.ty, span, &mut statements)?);
        statements.insert(0, Stmt::Let { pattern, value: Some(value), otherwise: None });
        Ok((Kind::Block(None, statements, None), Ty::unit()))
    }

    /// The pattern for the left of `(a, b) = ..`. It binds variables, which `out` then assigns.
    fn assignee(
        &mut self,
        left: &syn::Expr,
        ty: &Ty,
        span: Span,
        out: &mut Vec<Stmt>,
    ) -> Result<Pattern> {
        let ty = self.known(ty, span)?;
        let kind = match (syntax::unwrapped(left), ty.head()) {
            (syn::Expr::Infer(_), _) => PatternKind::Wild,
            (syn::Expr::Tuple(tuple), Head::Tuple) if tuple.elems.len() == ty.args().len() => {
                let parts = tuple
                    .elems
                    .iter()
                    .zip(ty.args())
                    .map(|(part, ty)| self.assignee(part, ty, span, out));
                PatternKind::Variant(
                    0,
                    parts.collect::<Result<Vec<_>>>()?.into_iter().enumerate().collect(),
                )
            }
            (syn::Expr::Array(array), Head::Array) => {
                let parts =
                    array.elems.iter().map(|part| self.assignee(part, &ty.arg(0), span, out));
                PatternKind::Slice {
                    prefix: parts.collect::<Result<_>>()?,
                    rest: None,
                    suffix: Vec::new(),
                }
            }
            (left, _) => {
                let place = self.expr(left, None)?;
                if !place.is_place() {
                    return Err(refusals::item(
                        place.span,
                        "this form of destructuring assignment",
                    ));
                }
                let (pattern, value) = self.hidden("next", ty, span);
                let value = Box::new(self.coerce(value, &place.ty)?);
                out.push(Stmt::Expr(Node::new(
                    Kind::Assign(Box::new(place), value),
                    Ty::unit(),
                    span,
                )));
                return Ok(pattern);
            }
        };
        Ok(Pattern { kind, ty, span })
    }
}

fn is_literal(expr: &syn::Expr) -> bool {
    match syntax::unwrapped(expr) {
        syn::Expr::Lit(_) => true,
        syn::Expr::Unary(unary) => {
            !matches!(unary.op, syn::UnOp::Deref(_)) && is_literal(&unary.expr)
        }
        syn::Expr::Block(e) => {
            matches!(e.block.stmts.last(), Some(syn::Stmt::Expr(tail, None)) if is_literal(tail))
        }
        _ => false,
    }
}
