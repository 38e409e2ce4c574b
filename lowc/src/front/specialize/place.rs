//! Locations: variables, and what fields, indexes and `*` lead to.

use super::value::{Shape, Value};
use super::{Flow, Lowering, UNBOUND, dereference, integer};
use crate::front::types::{Head, Ty, has};
use crate::front::typing::tree::{Kind, Node};
use crate::front::{Result, refusals};
use crate::low::{BinaryOp, Diagnostic, Expr, ExprKind, Mutability, Place, PlaceKind, Span, Type};

/// One step from a location to another, with its operand evaluated.
enum Step {
    Field(usize, Span),
    Deref,
    Index(Expr, Span),
}

impl Lowering<'_> {
    /// Where the value of `node` is. A value that is nowhere yet gets a temporary.
    pub(super) fn location(&mut self, node: &Node, mutability: Mutability) -> Flow {
        let span = self.span(node.span);
        match &node.kind {
            Kind::Variable(variable) => {
                let found = self.frame.variables.get(variable).cloned();
                let unbound = || {
                    Diagnostic::new(span, UNBOUND)
                        .help("only contracts and ghost code can use what `ghost_let!` declares")
                };
                Ok(found.ok_or_else(unbound)?.used_at(span))
            }
            Kind::Field(base, field) => {
                let base = self.location(base, mutability)?;
                Ok(self.field(base, 0, *field, span)?)
            }
            Kind::Deref(pointer) => self.dereferenced(pointer, mutability, span),
            Kind::Index(_, index) if self.is_step(node)? && index.may_write(&self.frame.body) => {
                let (root, steps) = self.path(node, mutability)?;
                Ok(self.follow(root, &steps)?)
            }
            Kind::Index(base, index) => {
                let mut earlier = [self.location(base, mutability)?.reference(mutability)];
                let index = self.after(&mut earlier, |this| this.value(index))?;
                let [base] = earlier;
                self.indexed(base, index, span)
            }
            _ => {
                let value = self.value(node)?;
                if self.needs_drop(&value.ty) {
                    let home = self.home_of(node)?;
                    return Ok(self.owned_temporary(value, home)?);
                }
                Ok(self.settled(value, mutability)?)
            }
        }
    }

    /// Whether `node` leads from one location to another without a call.
    fn is_step(&mut self, node: &Node) -> Result<bool> {
        Ok(match &node.kind {
            Kind::Field(..) => true,
            Kind::Deref(pointer) => {
                let ty = self.ty(&pointer.ty, pointer.span)?;
                pointer.is_place()
                    && (matches!(ty.head(), Head::Ref(_)) || self.cx.core_name(&ty) == Some("Box"))
            }
            Kind::Index(base, index) => {
                matches!(self.ty(&base.ty, base.span)?.head(), Head::Array | Head::Slice)
                    && self.ty(&index.ty, index.span)? == Ty::usize()
            }
            _ => false,
        })
    }

    /// Evaluates and checks the indexes of a place, but follows none of its pointers. rustc does
    /// that only when the place is used, by when an index may have changed them.
    fn path(&mut self, node: &Node, mutability: Mutability) -> Flow<(Value, Vec<Step>)> {
        let span = self.span(node.span);
        let (true, Kind::Field(base, _) | Kind::Deref(base) | Kind::Index(base, _)) =
            (self.is_step(node)?, &node.kind)
        else {
            let root = self.location(node, mutability)?;
            return Ok((self.pin(root, mutability, "operand"), Vec::new()));
        };
        let needed = match (&node.kind, self.ty(&base.ty, span)?.head()) {
            (Kind::Deref(_), Head::Ref(own)) => own.min(mutability),
            _ => mutability,
        };
        let (root, mut steps) = self.path(base, needed)?;
        match &node.kind {
            Kind::Field(_, field) => steps.push(Step::Field(*field, span)),
            Kind::Index(_, index) => {
                let index = self.value(index)?;
                let index = self.expression(index)?;
                steps.push(Step::Index(self.stable(index, "index"), span));
                let checked = self.follow(root.clone(), &steps)?;
                self.pin(checked, Mutability::Shared, "unused");
            }
            _ => steps.push(Step::Deref),
        }
        Ok((root, steps))
    }

    fn follow(&mut self, root: Value, steps: &[Step]) -> Result<Value> {
        steps.iter().try_fold(root, |base, step| match step {
            Step::Field(field, span) => self.field(base, 0, *field, *span),
            Step::Deref => self.pointee(base),
            Step::Index(index, span) => self.element(base, index.clone(), *span),
        })
    }

    /// A location that holds a value which needs no drop.
    fn settled(&mut self, value: Value, mutability: Mutability) -> Result<Value> {
        let shared = mutability == Mutability::Shared;
        match &value.shape {
            Shape::Expr(expr) if shared && self.is_stable(expr) && value.local().is_none() => {
                return Ok(value);
            }
            Shape::Expr(_) => {}
            _ if shared => return self.freeze(value, "value"),
            _ if value.ty.has(has::CLOSURE) => return self.scatter(value, "state"),
            _ => {}
        }
        let ty = value.ty.clone();
        let expr = self.expression(value)?;
        let (low, span) = (expr.ty.clone(), expr.span);
        Ok(Value::at(Place::new(PlaceKind::Temporary(Box::new(expr)), low, span), ty))
    }

    /// Copies or moves the value out of a location.
    pub(super) fn read(&mut self, location: Value) -> Result<Value> {
        self.moved(&location)?;
        Ok(match location.shape {
            Shape::Expr(expr) => Value::new(without_temporary(expr), location.ty),
            Shape::Closure(closure) => {
                self.capture((*closure).clone(), location.ty, location.span)?
            }
            _ => location,
        })
    }

    pub(super) fn field(
        &mut self,
        base: Value,
        variant: usize,
        field: usize,
        span: Span,
    ) -> Result<Value> {
        match base.shape {
            Shape::Parts(own, mut fields) if own == variant => {
                Ok(fields.swap_remove(field).used_at(span))
            }
            Shape::Either(_, sides) => {
                let [yes, no] = *sides;
                let side = if matches!(yes.shape, Shape::Parts(own, _) if own == variant) {
                    yes
                } else {
                    no
                };
                self.field(side, variant, field, span)
            }
            _ => {
                let ty = self.cx.fields(&base.ty, variant, span)?.swap_remove(field);
                let kind =
                    PlaceKind::Field { base: Box::new(self.place_of(base)?), variant, field };
                Ok(Value::at(Place::new(kind, self.cx.low_type(&ty, span)?, span), ty))
            }
        }
    }

    fn dereferenced(&mut self, pointer: &Node, mutability: Mutability, span: Span) -> Flow {
        let ty = self.ty(&pointer.ty, pointer.span)?;
        let pointer = match ty.head() {
            Head::Ref(_) if !pointer.is_place() => self.value(pointer)?,
            Head::Ref(own) => self.location(pointer, own.min(mutability))?,
            _ if self.cx.boxed(&ty).is_some() => self.location(pointer, mutability)?,
            _ => {
                let receiver = self.location(pointer, mutability)?.reference(mutability);
                let (name, method) = match mutability {
                    Mutability::Shared => ("Deref", "deref"),
                    Mutability::Mutable => ("DerefMut", "deref_mut"),
                };
                self.call_core(name, method, vec![ty], vec![receiver], span)?
            }
        };
        Ok(self.pointee(pointer)?)
    }

    /// The location that a reference or a box leads to.
    pub(super) fn pointee(&mut self, pointer: Value) -> Result<Value> {
        let ty = self.cx.boxed(&pointer.ty).unwrap_or_else(|| pointer.ty.arg(0));
        match pointer.shape {
            Shape::Ref(location) => Ok(Value { ty, ..*location }),
            _ => Ok(Value::at(dereference(without_temporary(self.expression(pointer)?)), ty)),
        }
    }

    /// `base[index]`, where `base` is a reference.
    pub(super) fn indexed(&mut self, base: Value, index: Value, span: Span) -> Flow {
        let (ty, range) = (base.ty.arg(0), self.cx.core_name(&index.ty).map(str::to_owned));
        if !matches!(ty.head(), Head::Array | Head::Slice)
            || (range.is_none() && index.ty != Ty::usize())
        {
            let shared = base.ty.head() == Head::Ref(Mutability::Shared);
            let (name, method) =
                if shared { ("Index", "index") } else { ("IndexMut", "index_mut") };
            let element =
                self.call_core(name, method, vec![ty, index.ty.clone()], vec![base, index], span)?;
            return Ok(self.pointee(element)?);
        }
        let Some(range) = range else {
            let (base, index) = (self.pointee(base)?, self.expression(index)?);
            return Ok(self.element(base, index, span)?);
        };
        let mut earlier = [base];
        let index = self.after(&mut earlier, |this| match index.shape {
            Shape::Parts(..) => Ok(index),
            _ => Ok(this.freeze(index, "range")?),
        })?;
        let mut bound = |field| -> Result<Option<Expr>> {
            let bound = match &index.shape {
                Shape::Parts(_, bounds) => Vec::as_slice(bounds).get(field).cloned(),
                _ => Some(self.field(index.clone(), 0, field, span)?),
            };
            bound.map(|bound: Value| self.expression(bound)).transpose()
        };
        let (mut start, mut end) = match &*range {
            "RangeFull" => (None, None),
            "RangeFrom" => (bound(0)?, None),
            "RangeTo" | "RangeToInclusive" => (None, bound(0)?),
            _ => (bound(0)?, bound(1)?),
        };
        // One that has been iterated to its end is empty.
        if range == "RangeInclusive"
            && let Some(exhausted) = bound(2)?
            && self.cx.low.truth(&exhausted) != Some(false)
        {
            let past = Expr::new(ExprKind::Cast(Box::new(exhausted)), Type::USIZE, span);
            start = start.map(|first| self.simplified(BinaryOp::Add, first, past, span));
        }
        if range.ends_with("Inclusive") {
            end = end.map(|last| {
                self.simplified(BinaryOp::Add, last, integer(1, Type::USIZE, span), span)
            });
        }
        let [base] = earlier;
        let base = self.pointee(base)?;
        Ok(self.subslice(base, start, end, span)?)
    }

    pub(super) fn element(&mut self, base: Value, index: Expr, span: Span) -> Result<Value> {
        let ty = base.ty.arg(0);
        let kind = PlaceKind::Index(Box::new(self.place_of(base)?), Box::new(index));
        Ok(Value::at(Place::new(kind, self.cx.low_type(&ty, span)?, span), ty))
    }

    pub(super) fn subslice(
        &mut self,
        base: Value,
        start: Option<Expr>,
        end: Option<Expr>,
        span: Span,
    ) -> Result<Value> {
        let ty = base.ty.arg(0).slice();
        let start = start
            .filter(|start| !matches!(&start.kind, ExprKind::Int(value, _) if *value == 0.into()));
        if start.is_none() && end.is_none() {
            return Ok(Value { ty, ..base });
        }
        let base = Box::new(self.place_of(base)?);
        let kind = PlaceKind::Subslice { base, start: start.map(Box::new), end: end.map(Box::new) };
        Ok(Value::at(Place::new(kind, self.cx.low_type(&ty, span)?, span), ty))
    }

    /// The length of an array or a slice. For an array, the location is not evaluated.
    pub(super) fn length(&mut self, location: Value, span: Span) -> Result<Expr> {
        let place = self.place_of(location)?;
        Ok(match place.ty {
            Type::Array(_, len) => integer(len, Type::USIZE, span),
            _ => Expr::new(ExprKind::Len(place), Type::USIZE, span),
        })
    }

    /// Emits `location = value`, which drops nothing.
    pub(super) fn write(&mut self, location: &Value, value: Value, span: Span) -> Result<Value> {
        let place = location.place().cloned().ok_or_else(|| refusals::stored_closure(span))?;
        let value = self.expression(value)?;
        Ok(self.emit(ExprKind::Assign(place, Box::new(value)), span))
    }
}

fn without_temporary(expr: Expr) -> Expr {
    match expr.kind {
        ExprKind::Read(Place { kind: PlaceKind::Temporary(inner), .. }) => *inner,
        _ => expr,
    }
}
