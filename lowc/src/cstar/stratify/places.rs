//! Places and slices. Working out an address leaves no trace, so addresses can be repeated.

use super::super::{Expr, LEN, Op, POINTER, TEMPORARY, Type, VarId};
use super::{Builder, Flow, consts};
use crate::check::Obligation;
use crate::cstar::is_erased;
use crate::low::{self, BinaryOp, Mutability, Place, PlaceKind};

/// The pointer and the length of a slice that is silent.
pub fn parts(mut slice: Expr) -> (Expr, Expr) {
    if slice.op == Op::Construct(0) {
        return (slice.args[POINTER].take(), slice.args[LEN].take());
    }
    let pointer = Type::Pointer(slice.ty.mutability(), Box::new(slice.ty.element().clone()));
    (slice.clone().field(0, POINTER, pointer), slice.field(0, LEN, Type::USIZE))
}

impl Builder<'_> {
    /// A place that is not a slice, or nothing if its type is erased.
    pub(super) fn place(&mut self, place: &Place, mutability: Mutability) -> Flow {
        let ty = self.ty(&place.ty);
        let is_erased = ty == Type::Void;
        let result = match &place.kind {
            PlaceKind::Local(id) => self.function.var(VarId(id.0)),
            PlaceKind::Const(id) => match consts::mention(self.low, *id) {
                object if object.is_place() || is_erased => object,
                reference => self.save(TEMPORARY, reference),
            },
            PlaceKind::Temporary(value) => {
                let value = self.value(value)?;
                if is_erased {
                    return Ok(Expr::NOTHING);
                }
                let var = self.save(TEMPORARY, value);
                if let Some(var) =
                    self.function.vars.last_mut().filter(|_| mutability == Mutability::Mutable)
                {
                    var.mutable = true;
                }
                var
            }
            PlaceKind::Deref(pointer) => self.silent_value(pointer)?.deref(ty),
            PlaceKind::Field { base, variant, field } => {
                self.place(base, mutability)?.field(*variant, *field, ty)
            }
            PlaceKind::Index(base, index) => {
                let whole = self.elements(base, mutability)?;
                let (whole, index) = self.holding(whole, |this| this.silent_value(index))?;
                let (pointer, len) = parts(whole);
                self.check(Obligation::end(place), index.clone().binary(BinaryOp::Lt, len));
                pointer.index(index)
            }
            PlaceKind::Subslice { .. } => self.elements(place, mutability)?,
        };
        Ok(if is_erased { Expr::NOTHING } else { result })
    }

    pub(super) fn silent_value(&mut self, expr: &low::Expr) -> Flow {
        let value = self.value(expr)?;
        Ok(self.silent(value))
    }

    /// A place that is an array or a slice, as a silent slice.
    pub(super) fn elements(&mut self, place: &Place, mutability: Mutability) -> Flow {
        match (&place.kind, &place.ty) {
            (PlaceKind::Subslice { base, start, end }, _) => {
                let whole = self.elements(base, mutability)?;
                let (whole, (start, end)) = self.holding(whole, |this| {
                    let start = start
                        .as_ref()
                        .map_or(Ok(Expr::size(0)), |start| this.silent_value(start))?;
                    this.holding(start, |this| {
                        end.as_ref().map(|end| this.silent_value(end)).transpose()
                    })
                })?;
                Ok(self.subslice(place, whole, start, end))
            }
            (PlaceKind::Deref(slice), low::Type::Slice(_)) => self.silent_value(slice),
            _ => {
                let element = place.ty.element().cloned().unwrap_or(low::Type::Unit);
                let ty = self
                    .ty(&low::Type::Ref(mutability, Box::new(low::Type::Slice(Box::new(element)))));
                Ok(consts::reference(ty, &place.ty, self.place(place, mutability)?))
            }
        }
    }

    fn subslice(&mut self, place: &Place, whole: Expr, start: Expr, end: Option<Expr>) -> Expr {
        let (pointer, len) = parts(whole);
        let last = end.clone().unwrap_or(len.clone());
        if !start.is(0) {
            self.check(Obligation::start(place), start.clone().binary(BinaryOp::Le, last.clone()));
        }
        if let Some(end) = end {
            self.check(Obligation::end(place), end.binary(BinaryOp::Le, len));
        }
        let len = last.binary(BinaryOp::Sub, start.clone());
        if self.has_erased_elements(&place.ty) { pointer } else { pointer.offset(start) }.slice(len)
    }

    /// Whether `ty` is a slice or an array of nothing, or refers to one.
    pub(super) fn has_erased_elements(&self, ty: &low::Type) -> bool {
        let element = ty.pointee().unwrap_or(ty).element();
        element.is_some_and(|element| is_erased(self.low, element))
    }

    pub(super) fn borrow(&mut self, place: &Place, mutability: Mutability) -> Flow {
        if let low::Type::Slice(_) = place.ty {
            let slice = self.elements(place, mutability)?;
            if slice.ty.mutability() == mutability {
                return Ok(slice);
            }
            let (pointer, len) = parts(slice);
            let ty = Type::Slice(mutability, Box::new(pointer.ty.element().clone()));
            return Ok(Expr::new(Op::Construct(0), [pointer, len], ty));
        }
        let place = self.place(place, mutability)?;
        Ok(if place.ty == Type::Void { place } else { place.address(mutability) })
    }
}
