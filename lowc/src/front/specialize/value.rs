//! Values that are known in part, and how they become expressions.

use std::rc::Rc;

use super::{Flow, Lowering, borrow, dereference, ghost, tidy, yielding};
use crate::front::types::{Head, Ty, has};
use crate::front::typing::tree::{Body, Node};
use crate::front::{Result, refusals};
use crate::low::{Expr, ExprKind, LocalId, Mutability, Place, PlaceKind, Primitive, Span, Type};

/// A value, or the location of one.
///
/// Its expressions have not run yet. Whoever holds it must use each once and in order, before any
/// other statement, or else [freeze](Lowering::freeze) it. As a location, a `Read` is its place,
/// and any other shape is frozen already.
#[derive(Clone)]
pub struct Value {
    pub shape: Shape,
    pub ty: Ty,
    pub span: Span,
}

#[derive(Clone)]
pub enum Shape {
    Expr(Expr),
    /// A known variant of a struct, tuple or enum, and its fields.
    Parts(usize, Vec<Value>),
    /// A reference to a location, which may be an array where the type says slice.
    Ref(Box<Value>),
    /// One variant if a stable condition holds, and another if not.
    Either(Expr, Box<[Value; 2]>),
    Closure(Rc<Closure>),
}

#[derive(Clone)]
pub struct Closure {
    pub body: Rc<Body>,
    pub args: Rc<[Ty]>,
    pub index: usize,
    pub site: Option<Span>,
    pub captures: Vec<(usize, Value)>,
    pub call: Option<Rc<ghost::InlinedCall>>,
}

impl Value {
    pub fn new(expr: Expr, ty: Ty) -> Value {
        Value { span: expr.span, shape: Shape::Expr(expr), ty }
    }

    pub fn at(place: Place, ty: Ty) -> Value {
        Value::new(place.read(), ty)
    }

    pub fn unit(span: Span) -> Value {
        Value::new(Expr::new(ExprKind::Unit, Type::Unit, span), Ty::unit())
    }

    pub fn truth(expr: Expr) -> Value {
        Value::new(expr, Head::Bool.into())
    }

    pub fn reference(self, mutability: Mutability) -> Value {
        let (ty, span) = (self.ty.clone().reference(mutability), self.span);
        Value { shape: Shape::Ref(Box::new(self)), ty, span }
    }

    pub fn place(&self) -> Option<&Place> {
        match &self.shape {
            Shape::Expr(Expr { kind: ExprKind::Read(place), .. }) => Some(place),
            _ => None,
        }
    }

    pub fn local(&self) -> Option<LocalId> {
        if let PlaceKind::Local(local) = self.place()?.kind { Some(local) } else { None }
    }

    /// The same value, attributed to the place where it is used.
    pub fn used_at(mut self, span: Span) -> Value {
        self.span = span;
        if let Shape::Expr(expr) = &mut self.shape {
            move_to(expr, span);
        }
        self
    }

    pub fn mutability(&self) -> Mutability {
        if let Head::Ref(mutability) = self.ty.head() { mutability } else { Mutability::Shared }
    }
}

pub fn move_to(expr: &mut Expr, span: Span) {
    expr.span = span;
    if let ExprKind::Read(place) = &mut expr.kind {
        place.span = span;
    }
}

impl Lowering<'_> {
    /// The expression that computes a value. This emits nothing.
    pub(super) fn expression(&mut self, value: Value) -> Result<Expr> {
        let (span, mutability) = (value.span, value.mutability());
        let kind = match value.shape {
            Shape::Expr(expr) => return Ok(expr),
            Shape::Closure(_) => return Err(refusals::stored_closure(span)),
            Shape::Parts(variant, fields) => {
                ExprKind::Construct(variant, self.expressions(fields)?)
            }
            Shape::Either(condition, sides) => {
                let [yes, no] = (*sides).map(|side| self.expression(side).map(yielding));
                ExprKind::If(Box::new(condition), yes?, no?)
            }
            Shape::Ref(location) => {
                let mut place = self.place_of(*location)?;
                if mutability == Mutability::Shared {
                    place = self.promoted(place);
                }
                let pointer = borrow(mutability, place);
                if pointer.ty == self.cx.low_type(&value.ty, span)? {
                    return Ok(pointer);
                }
                ExprKind::Primitive(Primitive::Unsize, vec![pointer])
            }
        };
        Ok(Expr::new(kind, self.cx.low_type(&value.ty, span)?, span))
    }

    pub(super) fn expressions(&mut self, values: Vec<Value>) -> Result<Vec<Expr>> {
        values.into_iter().map(|value| self.expression(value)).collect()
    }

    pub(super) fn place_of(&mut self, location: Value) -> Result<Place> {
        let expr = self.expression(location)?;
        let (ty, span) = (expr.ty.clone(), expr.span);
        Ok(match expr.kind {
            ExprKind::Read(place) => place,
            _ => Place::new(PlaceKind::Temporary(Box::new(expr)), ty, span),
        })
    }

    /// Changes each field of a variant, under its own name if it has one.
    fn each_field(
        &mut self,
        ty: &Ty,
        variant: usize,
        fields: Vec<Value>,
        name: &str,
        change: fn(&mut Self, Value, &str) -> Result<Value>,
    ) -> Result<Shape> {
        let names = self.cx.field_names(ty, variant);
        let changed = fields.into_iter().enumerate().map(|(index, field)| {
            change(self, field, names.get(index).map_or(name, String::as_str))
        });
        Ok(Shape::Parts(variant, changed.collect::<Result<_>>()?))
    }

    /// Runs now whatever in `value` could not be run later, twice or never.
    pub(super) fn freeze(&mut self, value: Value, name: &str) -> Result<Value> {
        let mutability = value.mutability();
        let shape = match value.shape {
            Shape::Parts(variant, fields) => {
                self.each_field(&value.ty, variant, fields, name, Self::freeze)?
            }
            Shape::Ref(location) => Shape::Ref(Box::new(self.pin(*location, mutability, name))),
            Shape::Either(_, ref sides) if sides.iter().all(|side| self.is_repeatable(side)) => {
                value.shape
            }
            Shape::Closure(_) => value.shape,
            Shape::Expr(_) | Shape::Either(..) => {
                let ty = value.ty.clone();
                let expr = self.expression(value)?;
                return Ok(Value::new(self.stable(expr, name), ty));
            }
        };
        Ok(Value { shape, ..value })
    }

    pub(super) fn stable(&mut self, expr: Expr, name: &str) -> Expr {
        if self.is_stable(&expr) {
            return expr;
        }
        let copied =
            if let ExprKind::Read(place) = &expr.kind { self.name_of(place) } else { None };
        let fallback = match (name, expr.ty.pointee().unwrap_or(&expr.ty).element()) {
            ("self" | "other", Some(_)) => "items",
            ("self" | "other", None) => "value",
            _ => name,
        };
        self.temporary(
            &copied.map_or(fallback.to_owned(), |name| format!("{name}_now")),
            expr,
            false,
        )
        .read()
    }

    /// The name of the variable or the field at a place.
    fn name_of(&self, place: &Place) -> Option<&str> {
        let name = match &place.kind {
            PlaceKind::Local(local) => &self.locals[local.0].name,
            PlaceKind::Field { base, variant, field } => {
                let Type::Adt(id) = base.ty else { return None };
                &self.cx.low.program.adt(id).variants.get(*variant)?.fields.get(*field)?.name
            }
            _ => return None,
        };
        Some(name.as_str()).filter(|name| name.starts_with(char::is_alphabetic))
    }

    /// Fixes the address of a location, and checks its bounds.
    pub(super) fn pin(&mut self, location: Value, mutability: Mutability, name: &str) -> Value {
        match location.shape {
            Shape::Expr(Expr { kind: ExprKind::Read(place), .. }) => {
                Value::at(self.pin_place(place, mutability, name), location.ty)
            }
            _ => location,
        }
    }

    fn pin_place(&mut self, place: Place, mutability: Mutability, name: &str) -> Place {
        let shared = mutability == Mutability::Shared;
        let kind = match place.kind {
            PlaceKind::Local(_) | PlaceKind::Const(_) => place.kind,
            PlaceKind::Field { base, variant, field } => PlaceKind::Field {
                base: Box::new(self.pin_place(*base, mutability, name)),
                variant,
                field,
            },
            // A constant must outlive the function if a reference to it does.
            PlaceKind::Temporary(ref value) if shared && self.cx.low.literal(value).is_some() => {
                return self.promoted(place);
            }
            PlaceKind::Temporary(value) => return self.temporary(name, *value, !shared),
            PlaceKind::Deref(pointer) => PlaceKind::Deref(Box::new(match *pointer {
                Expr { kind: ExprKind::Read(owner), ty: Type::Box(_), .. } => {
                    self.pin_place(owner, mutability, name).read()
                }
                pointer => self.stable(pointer, name),
            })),
            PlaceKind::Index(base, index) if tidy::is_within(&base, &index) => {
                PlaceKind::Index(Box::new(self.pin_place(*base, mutability, name)), index)
            }
            PlaceKind::Index(..) | PlaceKind::Subslice { .. } => {
                return dereference(self.temporary(name, borrow(mutability, place), false).read());
            }
        };
        Place { kind, ..place }
    }

    /// Puts a value in a mutable local. If it holds a closure, each other part gets its own.
    pub(super) fn scatter(&mut self, value: Value, name: &str) -> Result<Value> {
        match value.shape {
            _ if !value.ty.has(has::CLOSURE) => {
                let ty = value.ty.clone();
                let expr = self.expression(value)?;
                Ok(Value::at(self.temporary(name, expr, true), ty))
            }
            Shape::Parts(variant, fields) => Ok(Value {
                shape: self.each_field(&value.ty, variant, fields, name, Self::scatter)?,
                ..value
            }),
            _ => self.freeze(value, name),
        }
    }

    /// Runs a value for its effects, and drops it at the end of the statement.
    pub(super) fn discard(&mut self, value: Value) -> Result<()> {
        if self.needs_drop(&value.ty) {
            self.owned_temporary(value, self.drops.innermost())?;
        } else {
            self.freeze(value, "unused")?;
        }
        Ok(())
    }

    /// Whether `expr` is cheap, cannot fail, and means the same for as long as its locals live.
    pub(super) fn is_stable(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Unit | ExprKind::Bool(_) | ExprKind::Int(..) => true,
            ExprKind::Read(place) | ExprKind::IsVariant(place, _) => self.is_constant_place(place),
            ExprKind::Len(Place { kind: PlaceKind::Deref(inner), .. }) | ExprKind::Cast(inner) => {
                self.is_stable(inner)
            }
            ExprKind::Binary(..) => self.cx.low.constant(expr).is_some(),
            _ => false,
        }
    }

    fn is_constant_place(&self, place: &Place) -> bool {
        match &place.kind {
            PlaceKind::Local(local) => !self.locals[local.0].mutable,
            PlaceKind::Const(_) => true,
            PlaceKind::Field { base, .. } => self.is_constant_place(base),
            PlaceKind::Index(base, index) => {
                tidy::is_within(base, index) && self.is_constant_place(base)
            }
            // What a shared parameter points to cannot change until the function returns.
            PlaceKind::Deref(pointer) => {
                let ExprKind::Read(Place { kind: PlaceKind::Local(local), .. }) = pointer.kind
                else {
                    return false;
                };
                let shared = matches!(pointer.ty, Type::Ref(Mutability::Shared, _));
                shared && local.0 < self.parameters && !self.locals[local.0].mutable
            }
            PlaceKind::Temporary(_) | PlaceKind::Subslice { .. } => false,
        }
    }

    /// Like `is_stable`, for one side of an `Either`: its condition settles the obligations.
    fn is_repeatable(&self, value: &Value) -> bool {
        match &value.shape {
            Shape::Expr(expr) => self.is_formula(expr),
            Shape::Parts(_, fields) => fields.iter().all(|field| self.is_repeatable(field)),
            Shape::Ref(location) => location.place().is_none_or(|place| self.is_address(place)),
            Shape::Either(_, sides) => sides.iter().all(|side| self.is_repeatable(side)),
            Shape::Closure(_) => true,
        }
    }

    fn is_formula(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Binary(_, left, right) => self.is_formula(left) && self.is_formula(right),
            ExprKind::Cast(inner) => self.is_formula(inner),
            ExprKind::Borrow(_, place) => self.is_address(place),
            ExprKind::Primitive(Primitive::AsArray | Primitive::Unsize, all) => {
                self.is_formula(&all[0])
            }
            _ => self.is_stable(expr),
        }
    }

    fn is_address(&self, place: &Place) -> bool {
        match &place.kind {
            PlaceKind::Local(_) | PlaceKind::Const(_) => true,
            PlaceKind::Temporary(_) => false,
            PlaceKind::Deref(pointer) => self.is_formula(pointer),
            PlaceKind::Field { base, .. } => self.is_address(base),
            PlaceKind::Index(base, index) => self.is_address(base) && self.is_formula(index),
            PlaceKind::Subslice { base, start, end } => {
                self.is_address(base) && start.iter().chain(end).all(|bound| self.is_formula(bound))
            }
        }
    }

    /// Runs `lower`. If that emits anything, the values in `earlier` are frozen first.
    pub(super) fn after(
        &mut self,
        earlier: &mut [Value],
        lower: impl FnOnce(&mut Self) -> Flow,
    ) -> Flow {
        let outer = std::mem::take(&mut self.out);
        let result = lower(self);
        let later = std::mem::replace(&mut self.out, outer);
        if !later.is_empty() {
            for value in earlier {
                let taken = std::mem::replace(value, Value::unit(value.span));
                *value = self.freeze(taken, "operand")?;
            }
            self.out.extend(later);
        }
        result
    }

    /// Evaluates from left to right.
    pub(super) fn operands(&mut self, nodes: &[&Node]) -> Flow<Vec<Value>> {
        let (mut values, mut frozen, mut held) = (Vec::new(), 0, Vec::new());
        for (index, node) in nodes.iter().enumerate() {
            let emitted = self.out.len();
            let value = self.after(&mut values[frozen..], |this| {
                let value = this.value(node)?;
                // A later operand may leave early, and must then drop this one.
                if this.needs_drop(&value.ty)
                    && nodes[index + 1..].iter().any(|later| later.may_leave())
                {
                    held.push(this.owned_temporary(value, this.drops.innermost())?);
                    return Ok(held[held.len() - 1].clone());
                }
                Ok(value)
            })?;
            if self.out.len() > emitted {
                frozen = index;
            }
            values.push(value);
        }
        if !held.is_empty() {
            values = values
                .into_iter()
                .map(|value| self.freeze(value, "operand"))
                .collect::<Result<_>>()?;
            held.iter().try_for_each(|location| self.moved(location))?;
        }
        Ok(values)
    }
}
