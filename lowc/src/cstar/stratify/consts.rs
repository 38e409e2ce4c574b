//! Named constants. One that is a reference becomes the object that it refers to.

use super::super::{Expr, Op, Type};
use crate::low::{self, ConstId, ExprKind, PlaceKind, Primitive};

/// What a literal reference, to an array or as a slice, points at.
fn referent(value: &low::Expr) -> Option<&low::Expr> {
    match &value.kind {
        ExprKind::Primitive(Primitive::Unsize, args) => referent(&args[0]),
        ExprKind::Borrow(_, low::Place { kind: PlaceKind::Temporary(inner), .. }) => Some(inner),
        _ => None,
    }
}

/// The value of the object that C holds for a constant.
pub fn definition(program: &low::Program, value: &low::Expr) -> Expr {
    literal(program, referent(value).unwrap_or(value))
}

/// The constant's value, in terms of that object.
pub fn mention(program: &low::Program, id: ConstId) -> Expr {
    let value = &program.constant(id).value;
    let object = |value: &low::Expr| Expr::new(Op::Const(id), [], Type::of(program, &value.ty));
    match referent(value) {
        Some(inner) => reference(Type::of(program, &value.ty), &inner.ty, object(inner)),
        None => object(value),
    }
}

/// A reference of type `ty` to `object`, whose type in Low is `source`.
pub fn reference(ty: Type, source: &low::Type, object: Expr) -> Expr {
    let pointer = Type::Pointer(ty.mutability(), Box::new(ty.element().clone()));
    let pointer = match object.ty {
        Type::Void => Expr::new(Op::Empty, [], pointer),
        _ => Expr::new(Op::Address, [object], pointer),
    };
    match (ty, source) {
        (Type::Void, _) => Expr::NOTHING,
        (Type::Slice(..), low::Type::Array(_, len)) => pointer.slice(Expr::size(*len)),
        _ => pointer,
    }
}

/// Only here can the operand of `Address` be a value, which then lives for ever.
fn literal(program: &low::Program, value: &low::Expr) -> Expr {
    let ty = Type::of(program, &value.ty);
    if let Some(inner) = referent(value) {
        return reference(ty, &inner.ty, literal(program, inner));
    }
    let (op, parts) = match &value.kind {
        _ if ty == Type::Void => return Expr::NOTHING,
        ExprKind::Bool(value) => (Op::Bool(*value), &[][..]),
        ExprKind::Int(value, radix) => (Op::Int(value.clone(), *radix), &[][..]),
        ExprKind::Array(elements) => (Op::Array, &elements[..]),
        ExprKind::Repeat(element) => (Op::Repeat, std::slice::from_ref(&**element)),
        ExprKind::Construct(variant, fields) => (Op::Construct(*variant), &fields[..]),
        _ => return Expr::NOTHING,
    };
    Expr::new(op, parts.iter().map(|part| literal(program, part)).collect::<Vec<_>>(), ty)
}
