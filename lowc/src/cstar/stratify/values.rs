//! Expressions that give a value: operators, calls and primitives.

use super::super::{Expr, Op, Purity, Stmt, TEMPORARY, Type};
use super::places::parts;
use super::{Builder, Flow, Sink};
use crate::check::Obligation;
use crate::low::{self, BinaryOp, ExprKind, FunctionId, Mutability, Primitive, UnaryOp};

impl Builder<'_> {
    /// The value of `expr`, with no effect left in it.
    pub(super) fn value(&mut self, expr: &low::Expr) -> Flow {
        let value = self.last_value(expr)?;
        Ok(if value.is_effect() { self.save(TEMPORARY, value) } else { value })
    }

    /// The value of `expr`, which may be a call with an effect and so must be used at once.
    pub(super) fn last_value(&mut self, expr: &low::Expr) -> Flow {
        let ty = self.ty(&expr.ty);
        let value = match &expr.kind {
            ExprKind::Unit => Expr::NOTHING,
            ExprKind::Bool(value) => Expr::bool(*value),
            ExprKind::Int(value, radix) => Expr::new(Op::Int(value.clone(), *radix), [], ty),
            ExprKind::Read(place) => self.place(place, Mutability::Shared)?,
            ExprKind::Borrow(mutability, place) => self.borrow(place, *mutability)?,
            ExprKind::Len(place) => parts(self.elements(place, Mutability::Shared)?).1,
            ExprKind::Array(elements) => Expr::new(Op::Array, self.operands(elements)?, ty),
            ExprKind::Repeat(element) => Expr::new(Op::Repeat, [self.value(element)?], ty),
            ExprKind::Construct(variant, fields) => {
                Expr::new(Op::Construct(*variant), self.operands(fields)?, ty)
            }
            ExprKind::IsVariant(place, variant) => match self.place(place, Mutability::Shared)? {
                subject if subject.ty == Type::Void => Expr::bool(true),
                subject => Expr::new(Op::Is(*variant), [subject], ty),
            },
            ExprKind::Unary(UnaryOp::Not, a) => {
                Expr::new(Op::Unary(UnaryOp::Not), [self.value(a)?], ty)
            }
            ExprKind::Unary(UnaryOp::Neg, a) => {
                let a = self.checked_operand(expr, a)?;
                self.check_operation(expr, BinaryOp::Sub, &Expr::int(0, ty.clone()), &a);
                Expr::new(Op::Unary(UnaryOp::Neg), [a], ty)
            }
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b) => {
                self.short_circuit(*op, a, b)?
            }
            ExprKind::Binary(op, a, b) => {
                let left = if looks_at_left(*op, &a.ty) {
                    self.checked_operand(expr, a)?
                } else {
                    self.value(a)?
                };
                let (left, right) = self.holding(left, |this| this.checked_operand(expr, b))?;
                self.check_operation(expr, *op, &left, &right);
                left.binary(unchecked_on_secrets(*op, &a.ty), right)
            }
            ExprKind::Cast(a) => self.value(a)?.cast(ty),
            ExprKind::Call(id, args) => self.call(*id, args, ty)?,
            ExprKind::Primitive(primitive, args) => self.primitive(expr, primitive, args, ty)?,
            ExprKind::Block(None, block) => {
                self.statements(&block.statements)?;
                return block.tail.as_ref().map_or(Ok(Expr::NOTHING), |tail| self.last_value(tail));
            }
            _ if ty == Type::Void => {
                return self.control(expr, Sink::Discard).map(|()| Expr::NOTHING);
            }
            _ => {
                let (id, var) = self.function.temporary(TEMPORARY, ty);
                self.emit(Stmt::Let(id, None));
                self.control(expr, Sink::Var(id))?;
                var
            }
        };
        if value.ty != Type::Void {
            return Ok(value);
        }
        self.discard(value);
        if expr.ty == low::Type::Never {
            self.emit_control(Stmt::Trap(String::new()))?;
        }
        Ok(Expr::NOTHING)
    }

    pub(super) fn checked_operand(&mut self, operation: &low::Expr, operand: &low::Expr) -> Flow {
        let value = self.value(operand)?;
        let is_checked = self.checks.is_needed(Obligation::of(operation));
        Ok(if is_checked { self.repeatable(value) } else { value })
    }

    pub(super) fn check_operation(
        &mut self,
        operation: &low::Expr,
        op: BinaryOp,
        left: &Expr,
        right: &Expr,
    ) {
        if self.checks.is_needed(Obligation::of(operation)) {
            let is_read = left.ty.int().is_some_and(|int| looks_at_left(op, &low::Type::Int(int)));
            let left = if is_read { left.clone() } else { Expr::int(0, left.ty.clone()) };
            self.emit(Stmt::Check(Expr::new(Op::Fits(op), [left, right.clone()], Type::Bool)));
        }
    }

    fn short_circuit(&mut self, op: BinaryOp, left: &low::Expr, right: &low::Expr) -> Flow {
        let left = self.value(left)?;
        let (id, result) = self.function.temporary(TEMPORARY, Type::Bool);
        let mut rest = self.nested(|this| this.store(right, Sink::Var(id)));
        if let [Stmt::Assign(_, right)] = &mut rest[..]
            && right.can_be_lazy()
        {
            return Ok(left.binary(op, right.take()));
        }
        let known = vec![Stmt::Assign(result.clone(), Expr::bool(op == BinaryOp::Or))];
        let (yes, no) = if op == BinaryOp::And { (rest, known) } else { (known, rest) };
        self.emit(Stmt::Let(id, None));
        self.emit(Stmt::If(left, yes, no));
        Ok(result)
    }

    fn call(&mut self, id: FunctionId, args: &[low::Expr], ty: Type) -> Flow {
        let callee = self.low.function(id);
        let mut args = self.operands(args)?;
        args.retain(|arg| arg.ty != Type::Void);
        // Without a mutable pointer, in or out, it has no way to change what its caller sees.
        let params = callee.parameters.iter().map(|&param| self.ty(&callee.local(param).ty));
        let mut types = params.chain([ty.clone()]);
        let purity = match () {
            _ if types.any(|ty| self.types.contents(&ty).mutable_pointer) => Purity::Effectful,
            _ if callee.vector.is_some() => Purity::Total,
            _ => Purity::Partial,
        };
        Ok(Expr::new(Op::Call(id, purity), args, ty))
    }

    fn primitive(
        &mut self,
        expr: &low::Expr,
        primitive: &Primitive,
        args: &[low::Expr],
        ty: Type,
    ) -> Flow {
        use Primitive::*;
        let op = match primitive {
            FromBytes(endian) => Op::FromBytes(*endian),
            ToBytes(endian) => Op::ToBytes(*endian),
            Declassify { listed: true } if ty.int().is_some() => Op::Scalar(primitive.clone()),
            Classify | Declassify { .. } => return self.last_value(&args[0]),
            CountOnes | LeadingZeros | TrailingZeros | Barrier | CpuPresent(_) => {
                Op::Scalar(primitive.clone())
            }
            BoxNew | BoxRepeat => return self.allocate(args, ty),
            Pow | RemEuclid | Carryless(_) | Model(_) => Op::Nothing,
            _ => return self.buffer_primitive(expr, primitive, args, ty),
        };
        Ok(Expr::new(op, self.operands(args)?, ty))
    }

    fn allocate(&mut self, args: &[low::Expr], ty: Type) -> Flow {
        let value = self.value(&args[0])?;
        let count = |this: &mut Self| args.get(1).map(|count| this.silent_value(count)).transpose();
        let (value, count) = self.holding(value, count)?;
        if ty == Type::Void {
            return Ok(Expr::NOTHING);
        }
        let cells = match (&count, &value.ty) {
            (Some(_), Type::Void) => Expr::size(0),
            (Some(count), _) => count.clone(),
            (None, whole) => Expr::size(whole.array_len().unwrap_or(1)),
        };
        let pointer = Type::Pointer(Mutability::Mutable, Box::new(ty.element().clone()));
        let pointer = Expr::new(Op::Allocate, [cells], pointer);
        let (value, pointer) = self.holding(value, |this| Ok(this.save("boxed", pointer)))?;
        match count {
            Some(count) if value.ty == Type::Void => Ok(pointer.slice(count)),
            Some(count) => {
                self.emit(Stmt::effect(Op::Fill, [pointer.clone(), value, count.clone()]));
                Ok(pointer.slice(count))
            }
            None => {
                self.emit(Stmt::Assign(pointer.clone().deref(value.ty.clone()), value));
                Ok(pointer)
            }
        }
    }

    /// The primitives whose first operand is a reference or a box.
    fn buffer_primitive(
        &mut self,
        expr: &low::Expr,
        primitive: &Primitive,
        args: &[low::Expr],
        ty: Type,
    ) -> Flow {
        let (from, first) = (&args[0].ty, self.silent_value(&args[0])?);
        let (first, second) = self.holding(first, |this| match (primitive, args.get(1)) {
            (Primitive::CopyFromSlice | Primitive::Overlaps, Some(other)) => {
                this.silent_value(other)
            }
            (_, second) => second.map_or(Ok(Expr::NOTHING), |second| this.value(second)),
        })?;
        let (pointer, len) = match first.ty {
            Type::Slice(..) => parts(first),
            _ => (first, Expr::size(array_len(from.pointee()))),
        };
        let is_empty = pointer.ty == Type::Void || self.has_erased_elements(from);
        let view = |pointer: Expr| {
            let to = Type::Pointer(ty.mutability(), Box::new(ty.element().clone()));
            match () {
                _ if is_empty => Expr::new(Op::Empty, [], to),
                _ if pointer.ty.element() == ty.element() => pointer,
                _ => Expr::new(Op::Reinterpret, [pointer], to),
            }
        };
        let slice = |pointer, len| Expr::new(Op::Construct(0), [view(pointer), len], ty.clone());
        let chunk =
            |ty: &low::Type| Expr::size(array_len(ty.pointee().and_then(low::Type::element)));
        let (op, operands) = match primitive {
            Primitive::Unsize => return Ok(slice(pointer, len)),
            Primitive::AsChunks => {
                return Ok(slice(pointer, len.binary(BinaryOp::Div, chunk(&expr.ty))));
            }
            Primitive::Flatten => {
                return Ok(slice(pointer, len.binary(BinaryOp::Mul, chunk(from))));
            }
            Primitive::AsArray => {
                let wanted = Expr::size(array_len(expr.ty.pointee()));
                self.check(Obligation::of(expr), len.binary(BinaryOp::Ge, wanted));
                return Ok(if ty == Type::Void { Expr::NOTHING } else { pointer });
            }
            Primitive::Overlaps => {
                let (other, count) = parts(second);
                return Ok(Expr::new(
                    Op::Scalar(Primitive::Overlaps),
                    [pointer, len, other, count],
                    ty,
                ));
            }
            Primitive::CopyFromSlice => {
                let (source, count) = parts(second);
                self.check(Obligation::of(expr), len.clone().binary(BinaryOp::Eq, count.clone()));
                let count = if count.node_count() <= len.node_count() && len.literal().is_none() {
                    count
                } else {
                    len
                };
                (Op::Copy { may_overlap: false }, vec![pointer, source, count])
            }
            Primitive::Fill => (Op::Fill, vec![pointer, second, len]),
            Primitive::Wipe => (Op::Wipe, vec![pointer, len]),
            _ if pointer.ty == Type::Void => return Ok(Expr::NOTHING),
            _ => return Ok(Expr::new(Op::Free, [pointer], Type::Void)),
        };
        Ok(if is_empty { Expr::NOTHING } else { Expr::new(op, operands, Type::Void) })
    }
}

fn array_len(ty: Option<&low::Type>) -> u64 {
    match ty {
        Some(low::Type::Array(_, len)) => *len,
        _ => 1,
    }
}

/// Whether the obligation of `op` depends on its left operand, of type `ty`.
fn looks_at_left(op: BinaryOp, ty: &low::Type) -> bool {
    match op {
        BinaryOp::Shl | BinaryOp::Shr => false,
        BinaryOp::Div | BinaryOp::Rem => ty.int().is_some_and(|int| int.signed),
        _ => true,
    }
}

/// A check on a secret would branch on it, so an overflow that nobody ruled out must wrap.
pub fn unchecked_on_secrets(op: BinaryOp, ty: &low::Type) -> BinaryOp {
    match op {
        _ if !ty.int().is_some_and(|int| int.secret) => op,
        BinaryOp::Add => BinaryOp::WrappingAdd,
        BinaryOp::Sub => BinaryOp::WrappingSub,
        BinaryOp::Mul => BinaryOp::WrappingMul,
        _ => op,
    }
}
