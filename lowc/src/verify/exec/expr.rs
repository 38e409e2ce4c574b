//! Runs statements, expressions and places.

use std::rc::Rc;

use super::memory::{Location, Object, Pointer, Step};
use super::value::{Value, cells_of};
use super::{Executor, Run, Stop, Target};
use crate::low::{
    AdtKind, Arm, BinaryOp, Block, Case, Expr, ExprKind, Mutability, Place, PlaceKind, Statement,
    Type,
};
use crate::verify::term::Term;

/// A longer `[x; N]` is a sequence.
const MAX_REPEATED_CELLS: usize = 256;

impl<'p> Executor<'p, '_> {
    pub(super) fn block(&mut self, block: &'p Block) -> Run<Value<'p>> {
        block.statements.iter().try_for_each(|statement| self.statement(statement))?;
        let value = block.tail.as_ref().map_or(Ok(Value::Undefined), |tail| self.expr(tail))?;
        for statement in &block.statements {
            if let Statement::Let(local, _) = statement {
                *self.slot(*local) = Value::Undefined;
            }
        }
        Ok(value)
    }

    pub(super) fn statement(&mut self, statement: &'p Statement) -> Run<()> {
        match statement {
            Statement::Let(local, value) => {
                let value =
                    value.as_ref().map_or(Ok(Value::Undefined), |value| self.expr(value))?;
                *self.slot(*local) = value;
                // Ghost code that began in a caller does not make this function's locals ghosts.
                let base = self.frame().base;
                let is_ghost = self.mode.ghost.is_some_and(|(first, _)| first > base);
                if is_ghost && !self.frame().ghost_locals.contains(local) {
                    self.frame().ghost_locals.push(*local);
                }
                Ok(())
            }
            Statement::Expr(expr) => self.expr(expr).map(drop),
            Statement::Ghost(all) => {
                self.ghostly(|this| all.iter().try_for_each(|s| this.statement(s)))
            }
        }
    }

    pub(super) fn integer(&mut self, expr: &'p Expr) -> Run<Term> {
        let value = self.expr(expr)?;
        Ok(self.int(&value))
    }

    pub(super) fn condition(&mut self, expr: &'p Expr) -> Run<Term> {
        let value = self.expr(expr)?;
        Ok(self.truth(&value))
    }

    fn all(&mut self, exprs: &'p [Expr]) -> Run<Vec<Value<'p>>> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn expr(&mut self, expr: &'p Expr) -> Run<Value<'p>> {
        let (ty, span) = (&expr.ty, expr.span);
        self.step(span)?;
        Ok(match &expr.kind {
            ExprKind::Unit => Value::Undefined,
            ExprKind::Bool(value) => Value::Bool(Term::truth(*value)),
            ExprKind::Int(value, _) => Value::Int(self.literal(value, ty)),
            ExprKind::Read(place) => self.load(place)?,
            ExprKind::Borrow(mutability, place) => {
                Pointer::value(self.place(place)?, &place.ty, *mutability == Mutability::Shared)
            }
            ExprKind::Len(place) => {
                let at = self.place(place)?;
                Value::Int(self.len(&at, &place.ty))
            }
            ExprKind::Array(elements) => {
                let elements = self.all(elements)?;
                self.array(ty, &elements, 1)
            }
            ExprKind::Repeat(element) => {
                let element = self.expr(element)?;
                let Type::Array(_, len) = ty else { unreachable!("it makes an array") };
                self.repeated(ty, &element, *len as usize)
            }
            ExprKind::Construct(variant, fields) => {
                let record = Value::record(self.all(fields)?);
                let Type::Adt(id) = ty else { unreachable!("it makes an ADT") };
                let adt = self.program.adt(*id);
                if adt.kind != AdtKind::Enum {
                    return Ok(record);
                }
                let mut variants = vec![Value::Undefined; adt.variants.len()];
                variants[*variant] = record;
                Value::Enum(self.terms().size(*variant as u64), Rc::new(variants))
            }
            ExprKind::IsVariant(place, variant) => {
                let value = self.load(place)?;
                Value::Bool(self.accepts(&Case::Variant(*variant), &value))
            }
            ExprKind::Unary(op, operand) => {
                let operand = self.expr(operand)?;
                self.unary(*op, &operand, ty, span)?
            }
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let (left, is_or) = (self.condition(left)?, *op == BinaryOp::Or);
                let goes_on = if is_or { self.terms().not(left) } else { left };
                self.branch(
                    goes_on,
                    |this| this.expr(right),
                    |_| Ok(Value::Bool(Term::truth(is_or))),
                )?
            }
            ExprKind::Binary(op, left, right) => {
                let (a, b) = (self.expr(left)?, self.expr(right)?);
                self.binary(*op, &a, &b, &left.ty, span)?
            }
            ExprKind::Cast(operand) => {
                let value = self.expr(operand)?;
                Value::Int(self.cast(&value, &operand.ty, ty))
            }
            ExprKind::Call(id, arguments) => {
                let arguments = self.all(arguments)?;
                self.call(*id, arguments, span)?
            }
            ExprKind::Primitive(primitive, operands) => {
                let values = self.all(operands)?;
                self.primitive(primitive, values, operands, expr)?
            }
            ExprKind::Assign(place, value) => {
                let value = self.expr(value)?;
                let at = self.place(place)?;
                self.write(&at, &place.ty, value, span)?;
                Value::Undefined
            }
            ExprKind::Update(op, place, value) => {
                let value = self.expr(value)?;
                let at = self.place(place)?;
                let old = self.load_from(&at, place)?;
                let new = self.binary(*op, &old, &value, &place.ty, span)?;
                self.write(&at, &place.ty, new, span)?;
                Value::Undefined
            }
            ExprKind::Block(None, block) => self.block(block)?,
            ExprKind::Block(Some(label), block) => {
                let result = self.block(block);
                self.meet(Target::Break(*label), result)?
            }
            ExprKind::If(condition, yes, no) => {
                let condition = self.condition(condition)?;
                self.branch(condition, |this| this.block(yes), |this| this.block(no))?
            }
            ExprKind::Match(place, arms) => {
                let value = self.load(place)?;
                self.arms(&value, arms)?
            }
            ExprKind::Loop(this) => self.run_loop(this, span)?,
            ExprKind::Break(label, value) => self.leave(Target::Break(*label), value.as_deref())?,
            ExprKind::Continue(label) => self.leave(Target::Continue(*label), None)?,
            ExprKind::Return(value) => self.leave(Target::Return, value.as_deref())?,
            ExprKind::Assert(condition, text) => {
                let claim = self.condition(condition)?;
                self.oblige(claim, span, &format!("this does not panic with \"{text}\""))?;
                Value::Undefined
            }
            ExprKind::Panic(text) => {
                self.oblige(Term::FALSE, span, &format!("this does not panic with \"{text}\""))?;
                return Err(Stop::Diverged);
            }
            ExprKind::OnCpu(_, inner) => self.expr(inner)?,
            ExprKind::Old(entry, inner) => self.old(*entry, inner)?,
            ExprKind::Entry(entry) => {
                let memory = Rc::new(self.state.memory.clone());
                self.frame().inlined_entries.insert(entry.label, memory);
                Value::Undefined
            }
            ExprKind::Ensure(promise) => {
                self.check_all(std::slice::from_ref(promise), "this postcondition holds")?;
                Value::Undefined
            }
            ExprKind::Forall { variable, start, end, body } => {
                let (start, end) = (self.integer(start)?, self.integer(end)?);
                Value::Bool(self.forall(*variable, start, end, body)?)
            }
            ExprKind::Assume(fact) => {
                let fact = self.condition(fact)?;
                if self.trial.is_some() && fact != Term::TRUE {
                    return Err(self.give_up(None));
                }
                self.assume(fact);
                Value::Undefined
            }
        })
    }

    fn leave(&mut self, target: Target, value: Option<&'p Expr>) -> Run<Value<'p>> {
        let value = value.map_or(Ok(Value::Undefined), |value| self.expr(value))?;
        self.exit(target, value)
    }

    /// `times` copies of `elements`, as an array or slice of type `ty`.
    fn array(&mut self, ty: &'p Type, elements: &[Value<'p>], times: usize) -> Value<'p> {
        let mut cells = Vec::new();
        for element in elements {
            match ty.element() {
                Some(inner @ Type::Array(..)) => {
                    for index in 0..cells_of(inner).1 {
                        let index = self.terms().size(index as u64);
                        cells.push(self.cell(element, index));
                    }
                }
                _ => cells.push(element.clone()),
            }
        }
        Value::cells(cells.iter().cycle().take(cells.len() * times).cloned().collect())
    }

    /// At least `len` copies of `element`, as an array or slice of type `ty`.
    pub(super) fn repeated(&mut self, ty: &'p Type, element: &Value<'p>, len: usize) -> Value<'p> {
        let (cell, each) = cells_of(ty.element().expect("it is an array or a slice"));
        if len.saturating_mul(each) <= MAX_REPEATED_CELLS {
            return self.array(ty, std::slice::from_ref(element), len);
        }
        let one = match element {
            Value::Columns(..) => element.clone(),
            _ => self.array(ty, std::slice::from_ref(element), 1),
        };
        match self.columns(&one, cell) {
            Some(columns) if columns.iter().all(|column| self.prover.terms.is_uniform(*column)) => {
                Value::Columns(cell, columns)
            }
            _ if len.saturating_mul(each) <= 64 * MAX_REPEATED_CELLS => {
                self.array(ty, std::slice::from_ref(element), len)
            }
            _ => Value::Untracked,
        }
    }

    fn arms(&mut self, value: &Value<'p>, arms: &'p [Arm]) -> Run<Value<'p>> {
        match arms {
            [] => Err(Stop::Diverged),
            [last] => self.block(&last.body),
            [arm, rest @ ..] => {
                let cases: Vec<Term> = arm.cases.iter().map(|c| self.accepts(c, value)).collect();
                let accepted = if cases.is_empty() { Term::TRUE } else { self.terms().any(cases) };
                self.branch(accepted, |this| this.block(&arm.body), |this| this.arms(value, rest))
            }
        }
    }

    fn accepts(&mut self, case: &Case, value: &Value) -> Term {
        let subject = if let Value::Enum(tag, _) = value { *tag } else { self.int(value) };
        let terms = self.terms();
        match case {
            Case::Variant(variant) => {
                let variant = terms.size(*variant as u64);
                terms.eq(subject, variant)
            }
            Case::Int(value, _) => {
                let value = terms.int(value.clone());
                terms.eq(subject, value)
            }
            Case::Range(low, high, _) => {
                let (start, end) = (terms.int(low.clone()), terms.int(high + 1));
                terms.between(start, subject, end)
            }
        }
    }

    fn load(&mut self, place: &'p Place) -> Run<Value<'p>> {
        let at = self.place(place)?;
        self.load_from(&at, place)
    }

    fn load_from(&mut self, at: &Location, place: &'p Place) -> Run<Value<'p>> {
        match self.read(at, &place.ty) {
            Value::Untracked => Err(self.untracked(place.span)),
            value => Ok(value),
        }
    }

    pub(super) fn untracked(&self, span: crate::low::Span) -> Stop {
        let what = "this value: it may be one of several `&mut` or boxes, or a slice of references";
        self.unsupported(span, what)
    }

    pub(super) fn pointer(&mut self, value: &Value<'p>, expr: &Expr) -> Run<Rc<Pointer<'p>>> {
        match value {
            Value::Pointer(pointer) => Ok(pointer.clone()),
            // Only a variant that its enum never has can hold no reference.
            Value::Undefined => {
                self.oblige(Term::FALSE, expr.span, "this reference has been set")?;
                Err(Stop::Diverged)
            }
            _ => Err(self.untracked(expr.span)),
        }
    }

    fn place(&mut self, place: &'p Place) -> Run<Location> {
        Ok(match &place.kind {
            PlaceKind::Local(local) => Location::of(Object::Stack(self.frame().base + local.0)),
            PlaceKind::Const(id) => {
                if !self.constants.contains_key(id) {
                    let value = self.expr(&self.program.constant(*id).value)?;
                    let value = self.detached(&value);
                    let object = self.freeze(value);
                    self.constants.insert(*id, object);
                }
                Location::of(self.constants[id])
            }
            PlaceKind::Temporary(value) => {
                let value = self.expr(value)?;
                let object = self.allocate(value, &place.ty, "");
                let id = self.allocations;
                self.frame().temporaries.push(id);
                Location::of(object)
            }
            PlaceKind::Deref(pointer) => {
                let value = self.expr(pointer)?;
                self.pointer(&value, pointer)?.to.clone()
            }
            &PlaceKind::Field { ref base, variant, field } => {
                self.place(base)?.then(Step::Field { variant, field })
            }
            PlaceKind::Index(base, index) => {
                let at = self.place(base)?;
                let (index, len) = (self.integer(index)?, self.len(&at, &base.ty));
                let inside = self.terms().lt(index, len);
                self.oblige(inside, place.span, "this index is in bounds")?;
                let skipped = self.in_cells(index, &base.ty);
                let offset = self.terms().add(at.offset, skipped);
                match place.ty {
                    Type::Array(..) => Location { offset, len: Term::ZERO, ..at },
                    _ => at.then(Step::Cell(offset)),
                }
            }
            PlaceKind::Subslice { base, start, end } => {
                let at = self.place(base)?;
                let len = self.len(&at, &base.ty);
                let first = start.as_ref().map_or(Ok(Term::ZERO), |start| self.integer(start))?;
                let end = end.as_ref().map_or(Ok(len), |end| self.integer(end))?;
                let (ordered, inside) = (self.terms().le(first, end), self.terms().le(end, len));
                if start.is_some() {
                    self.oblige(ordered, place.span, "this range starts no later than it ends")?;
                }
                self.oblige(inside, place.span, "this range ends in bounds")?;
                let skipped = self.in_cells(first, &base.ty);
                let offset = self.terms().add(at.offset, skipped);
                Location { offset, len: self.terms().sub(end, first), ..at }
            }
        })
    }

    /// `value`, with each reference pointing to a frozen copy of what it points to now.
    pub(super) fn detached(&mut self, value: &Value<'p>) -> Value<'p> {
        let mut value = value.clone();
        match &mut value {
            Value::Pointer(pointer) if !matches!(pointer.to.object, Object::Frozen(_)) => {
                let whole = self.whole(&pointer.to);
                let copy = self.detached(&whole);
                let Location { offset, len, .. } = pointer.to;
                let to = Location { offset, len, ..Location::of(self.freeze(copy)) };
                return Pointer::value(to, pointer.target, true);
            }
            Value::Record(all) | Value::Cells(all) | Value::Enum(_, all)
                if all.iter().any(Value::has_pointer) =>
            {
                *all = Rc::new(all.iter().map(|one| self.detached(one)).collect());
            }
            _ => {}
        }
        value
    }
}
