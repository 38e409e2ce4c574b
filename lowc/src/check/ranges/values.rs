//! What is known of each expression and place.

use super::facts::{Sum, at_most, below, greatest, number};
use super::{Analysis, Obligation, Value, owner};
use crate::cstar::is_erased;
use crate::low::{
    AdtKind, BinaryOp, Expr, ExprKind, IntType, Mutability, Place, PlaceKind, Primitive, Type,
    UnaryOp,
};

/// How deep, and how wide, a struct may be for its fields to be tracked.
const MAX_DEPTH: usize = 3;
const MAX_FIELDS: usize = 8;
/// A longer sum becomes one unknown.
const MAX_TERMS: usize = 6;

fn array_len(ty: Option<&Type>) -> Sum {
    match ty {
        Some(Type::Array(_, len)) => number(*len),
        _ => number(1),
    }
}

impl Analysis<'_> {
    /// Any value of type `ty`.
    pub(super) fn fresh(&mut self, ty: &Type) -> Value {
        self.fresh_to(MAX_DEPTH, ty)
    }

    fn fresh_to(&mut self, depth: usize, ty: &Type) -> Value {
        match ty {
            Type::Int(int) if !int.secret => Value::Number(self.facts.any(*int)),
            Type::Slice(element) if is_erased(self.program, element) => {
                Value::Number(self.facts.any(IntType::USIZE))
            }
            Type::Slice(_) => Value::Number(self.facts.length()),
            Type::Ref(_, to) | Type::Box(to) if is_known_through(ty) => self.fresh_to(depth, to),
            Type::Adt(id) if depth > 0 && self.program.adt(*id).kind != AdtKind::Enum => {
                let fields = self.program.adt(*id).variants[0].fields.iter().take(MAX_FIELDS);
                Value::Fields(fields.map(|field| self.fresh_to(depth - 1, &field.ty)).collect())
            }
            _ => Value::Unknown,
        }
    }

    fn or_fresh(&mut self, value: Value, ty: &Type) -> Value {
        match (value, ty) {
            (Value::Number(_), Type::Int(int)) if int.secret => Value::Unknown,
            (Value::Number(sum), Type::Int(int)) if sum.terms().len() > MAX_TERMS => {
                Value::Number(self.facts.within(*int, self.facts.range(&sum)))
            }
            (Value::Unknown, _) => self.fresh_to(1, ty),
            (value, _) => value,
        }
    }

    /// An integer, a `bool` as one, or the length of a slice.
    pub(super) fn sum(&mut self, value: Value, ty: &Type) -> Sum {
        match (value, ty) {
            (_, Type::Array(_, len)) => number(*len),
            (Value::Number(sum), _) => sum,
            (_, Type::Bool) => self.facts.any(IntType::unsigned(1)),
            _ => self.facts.any(ty.int().unwrap_or(IntType::USIZE)),
        }
    }

    pub(super) fn number(&mut self, expr: &Expr) -> Sum {
        let value = self.expr(expr);
        self.sum(value, &expr.ty)
    }

    pub(super) fn place_number(&mut self, place: &Place) -> Sum {
        let value = self.place(place);
        self.sum(value, &place.ty)
    }

    pub(super) fn expr(&mut self, expr: &Expr) -> Value {
        let value = self.evaluate(expr);
        self.is_dead |= expr.ty == Type::Never;
        self.or_fresh(value, &expr.ty)
    }

    fn all(&mut self, exprs: &[Expr]) -> Vec<Value> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn evaluate(&mut self, expr: &Expr) -> Value {
        match &expr.kind {
            ExprKind::Unit => {}
            ExprKind::Bool(true) => return Value::Test(Vec::new(), vec![number(-1)]),
            ExprKind::Bool(false) => return Value::Test(vec![number(-1)], Vec::new()),
            ExprKind::Int(value, _) => match expr.ty.int() {
                // C spells these as the limits of the target's own type.
                Some(int) if int.pointer_sized && !int.signed && *value == int.max_value() => {
                    return Value::Number(greatest(int));
                }
                Some(int)
                    if int.pointer_sized
                        && int.signed
                        && [int.min_value(), int.max_value()].contains(value) => {}
                _ => return Value::Number(number(value.clone())),
            },
            ExprKind::Read(place) => return self.place(place),
            ExprKind::Borrow(_, place) => {
                let value = self.place(place);
                if is_known_through(&expr.ty) {
                    return value;
                }
            }
            ExprKind::Len(place) => return Value::Number(self.place_number(place)),
            ExprKind::Array(elements) => drop(self.all(elements)),
            ExprKind::Repeat(element) => drop(self.expr(element)),
            ExprKind::Construct(_, fields) => {
                let flat =
                    |value| if let Value::Fields(_) = value { Value::Unknown } else { value };
                return Value::Fields(
                    self.all(fields).into_iter().take(MAX_FIELDS).map(flat).collect(),
                );
            }
            ExprKind::IsVariant(place, _) => drop(self.place(place)),
            ExprKind::Unary(UnaryOp::Not, a) => {
                if let Value::Test(yes, no) = self.expr(a) {
                    return Value::Test(no, yes);
                }
            }
            ExprKind::Unary(UnaryOp::Neg, a) => {
                let value = self.number(a);
                return self.binary(expr, BinaryOp::Sub, &a.ty, number(0), value);
            }
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b) => {
                return self.short_circuit(*op, a, b);
            }
            ExprKind::Binary(op, a, b) => {
                let (left, right) = (self.number(a), self.number(b));
                return self.binary(expr, *op, &a.ty, left, right);
            }
            ExprKind::Cast(a) => {
                let value = self.number(a);
                if !matches!(a.ty, Type::Adt(_))
                    && expr.ty.int().is_some_and(|int| self.facts.fits(&value, int))
                {
                    return Value::Number(value);
                }
            }
            ExprKind::Call(id, args) => {
                let values = self.all(args);
                self.call(id.0, args, &values);
            }
            ExprKind::Primitive(primitive, args) => return self.primitive(expr, primitive, args),
            ExprKind::Assign(place, value) => {
                let value = self.expr(value);
                self.place(place);
                self.store(place, value);
            }
            ExprKind::Update(op, place, value) => {
                let (right, left) = (self.number(value), self.place_number(place));
                let value = self.binary(expr, *op, &place.ty, left, right);
                self.store(place, value);
            }
            _ => return self.control(expr),
        }
        Value::Unknown
    }

    fn store(&mut self, place: &Place, value: Value) {
        match (&place.kind, owner(place)) {
            (PlaceKind::Local(id), _) => {
                let value = self.or_fresh(value, &place.ty);
                self.set(*id, value);
            }
            (_, Some(id)) => self.forget(id),
            _ => {}
        }
    }

    pub(super) fn place(&mut self, place: &Place) -> Value {
        match &place.kind {
            PlaceKind::Local(id) => self.locals[id.0].clone(),
            PlaceKind::Const(id) => match &self.program.constant(*id).value {
                value if value.ty.int().is_some() || value.ty == Type::Bool => self.expr(value),
                Expr { kind: ExprKind::Primitive(Primitive::Unsize, args), .. } => {
                    Value::Number(array_len(args[0].ty.pointee()))
                }
                _ => Value::Unknown,
            },
            PlaceKind::Temporary(value) => self.expr(value),
            PlaceKind::Deref(pointer) => {
                let value = self.expr(pointer);
                if is_known_through(&pointer.ty) { value } else { Value::Unknown }
            }
            PlaceKind::Field { base, field, .. } => match self.place(base) {
                Value::Fields(mut fields) if *field < fields.len() => fields.swap_remove(*field),
                _ => Value::Unknown,
            },
            PlaceKind::Index(base, index) => {
                let (len, index) = (self.place_number(base), self.number(index));
                self.require(Obligation::end(place), [below(&index, &len)]);
                Value::Unknown
            }
            PlaceKind::Subslice { base, start, end } => {
                let len = self.place_number(base);
                let start = start.as_ref().map_or(number(0), |start| self.number(start));
                let end = end.as_ref().map_or(len.clone(), |end| self.number(end));
                self.require(Obligation::start(place), [at_most(&start, &end)]);
                self.require(Obligation::end(place), [at_most(&end, &len)]);
                Value::Number(end - start)
            }
        }
    }

    fn primitive(&mut self, expr: &Expr, primitive: &Primitive, args: &[Expr]) -> Value {
        let values = self.all(args);
        let mut sums: Vec<Sum> =
            values.into_iter().zip(args).map(|(value, arg)| self.sum(value, &arg.ty)).collect();
        let chunk = |ty: &Type| array_len(ty.pointee().and_then(Type::element)).constant().clone();
        match primitive {
            Primitive::Unsize => return Value::Number(array_len(args[0].ty.pointee())),
            Primitive::AsArray => self
                .require(Obligation::of(expr), [at_most(&array_len(expr.ty.pointee()), &sums[0])]),
            Primitive::AsChunks => {
                return Value::Number(self.quotient(IntType::USIZE, &sums[0], &chunk(&expr.ty)));
            }
            Primitive::Flatten => return Value::Number(sums.swap_remove(0) * &chunk(&args[0].ty)),
            Primitive::CopyFromSlice => {
                self.require(
                    Obligation::of(expr),
                    [at_most(&sums[0], &sums[1]), at_most(&sums[1], &sums[0])],
                );
            }
            Primitive::CountOnes | Primitive::LeadingZeros | Primitive::TrailingZeros => {
                let bits = args[0].ty.int().map_or(u32::MAX, |int| int.bits);
                return Value::Number(self.facts.within(IntType::U32, (0.into(), bits.into())));
            }
            Primitive::Classify | Primitive::Declassify { .. }
                if matches!(expr.ty.pointee(), Some(Type::Slice(_))) =>
            {
                return Value::Number(sums.swap_remove(0));
            }
            Primitive::BoxRepeat => return Value::Number(sums.swap_remove(1)),
            _ => {}
        }
        Value::Unknown
    }
}

/// Whether what is known of the target of such a pointer stays true while the pointer lives.
fn is_known_through(pointer: &Type) -> bool {
    matches!(pointer, Type::Ref(Mutability::Shared, _))
        || matches!(pointer.pointee(), Some(Type::Slice(_)))
}
