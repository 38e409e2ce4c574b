//! Objects, the places in them, and reading and writing those.
//!
//! rustc has checked the borrows, so a reference is just the name of a place.

use std::collections::BTreeMap;
use std::rc::Rc;

use smallvec::SmallVec;

use super::value::{Value, cells_of};
use super::{Executor, Run};
use crate::low::{Span, Type};
use crate::verify::term::Term;

/// Copies of up to this many cells go one cell at a time.
const MAX_SHORT_COPY: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Object {
    Stack(usize),
    Heap(usize),
    /// Never written, so the same on every path.
    Frozen(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Step {
    Field { variant: usize, field: usize },
    Cell(Term),
}

/// A place. If it is an array or a slice, it starts at cell `offset` of what `path` leads to.
#[derive(Clone, PartialEq)]
pub(super) struct Location {
    pub object: Object,
    pub path: SmallVec<[Step; 3]>,
    pub offset: Term,
    /// The elements of a slice.
    pub len: Term,
}

#[derive(Clone, PartialEq)]
pub(super) struct Pointer<'p> {
    pub to: Location,
    pub target: &'p Type,
    pub shared: bool,
}

/// A temporary, a box, or what a parameter points to.
#[derive(Clone)]
pub(super) struct Allocation<'p> {
    pub value: Value<'p>,
    pub ty: &'p Type,
    pub name: Rc<str>,
}

#[derive(Clone, Default)]
pub(super) struct Memory<'p> {
    pub stack: Vec<Value<'p>>,
    pub heap: BTreeMap<usize, Allocation<'p>>,
}

impl Location {
    pub fn of(object: Object) -> Location {
        Location { object, path: SmallVec::new(), offset: Term::ZERO, len: Term::ZERO }
    }

    pub fn then(mut self, step: Step) -> Location {
        self.path.push(step);
        Location { offset: Term::ZERO, len: Term::ZERO, ..self }
    }

    pub fn rewrite(&mut self, change: &mut impl FnMut(Term) -> Term) {
        (self.offset, self.len) = (change(self.offset), change(self.len));
        for step in &mut self.path {
            if let Step::Cell(index) = step {
                *index = change(*index);
            }
        }
    }
}

impl<'p> Pointer<'p> {
    pub fn value(to: Location, target: &'p Type, shared: bool) -> Value<'p> {
        Value::Pointer(Rc::new(Pointer { to, target, shared }))
    }
}

impl<'p> Memory<'p> {
    pub fn get(&self, object: Object) -> Option<&Value<'p>> {
        match object {
            Object::Stack(slot) => self.stack.get(slot),
            Object::Heap(id) => self.heap.get(&id).map(|allocation| &allocation.value),
            Object::Frozen(_) => None,
        }
    }

    pub fn get_mut(&mut self, object: Object) -> Option<&mut Value<'p>> {
        match object {
            Object::Stack(slot) => self.stack.get_mut(slot),
            Object::Heap(id) => self.heap.get_mut(&id).map(|allocation| &mut allocation.value),
            Object::Frozen(_) => None,
        }
    }
}

impl<'p> Executor<'p, '_> {
    pub(super) fn freeze(&mut self, value: Value<'p>) -> Object {
        self.frozen.push(value);
        Object::Frozen(self.frozen.len() - 1)
    }

    pub(super) fn allocate(&mut self, value: Value<'p>, ty: &'p Type, name: &str) -> Object {
        self.allocations += 1;
        self.state
            .memory
            .heap
            .insert(self.allocations, Allocation { value, ty, name: name.into() });
        Object::Heap(self.allocations)
    }

    /// All that the path of `at` leads to, whatever its offset.
    pub(super) fn whole(&mut self, at: &Location) -> Value<'p> {
        let mut found = match at.object {
            Object::Frozen(id) => &self.frozen[id],
            object => self.state.memory.get(object).unwrap_or(&Value::Untracked),
        };
        // The usual path has only constant indexes, and needs no copies.
        let mut steps = at.path.as_slice();
        while let [step, rest @ ..] = steps {
            found = match (*step, found) {
                (Step::Field { variant, field }, _) => found.field(variant, field),
                (Step::Cell(index), Value::Cells(cells)) => {
                    let Some(cell) = index.small().and_then(|i| cells.get(i as usize)) else {
                        break;
                    };
                    cell
                }
                _ => break,
            };
            steps = rest;
        }
        let found = found.clone();
        steps.iter().fold(found, |value, step| match *step {
            Step::Field { variant, field } => value.field(variant, field).clone(),
            Step::Cell(index) => self.cell(&value, index),
        })
    }

    pub(super) fn cell(&mut self, array: &Value<'p>, index: Term) -> Value<'p> {
        match array {
            Value::Cells(cells) if !cells.is_empty() => {
                let (first, last) = self.terms().candidates(index, cells.len());
                (first..last).rev().fold(cells[last].clone(), |later, at| {
                    let limit = self.terms().size(at as u64);
                    let reached = self.terms().le(index, limit);
                    self.merge(reached, &cells[at], &later)
                })
            }
            Value::Columns(cell, columns) => {
                let scalars: Vec<Term> =
                    columns.iter().map(|c| self.terms().select(*c, index)).collect();
                self.assemble(cell, &mut scalars.into_iter())
            }
            Value::Untracked => Value::Untracked,
            _ => Value::Undefined,
        }
    }

    /// The sequences of an array, unless its cells hold pointers.
    pub(super) fn columns(&mut self, array: &Value<'p>, cell: &'p Type) -> Option<Rc<Vec<Term>>> {
        let cells: &[Value] = match array {
            Value::Columns(_, columns) => return Some(columns.clone()),
            Value::Cells(cells) if !array.is_untracked() => cells,
            Value::Undefined => &[],
            _ => return None,
        };
        let width = self.layout(cell, "")?.len();
        let mut rows = Vec::new();
        for value in cells {
            self.scalars(value, cell, &mut rows);
        }
        let column = |at| rows.iter().skip(at).step_by(width).copied().collect();
        Some(Rc::new((0..width).map(|at| self.terms().literal(column(at))).collect()))
    }

    pub(super) fn read(&mut self, at: &Location, ty: &'p Type) -> Value<'p> {
        let whole = self.whole(at);
        if !matches!(ty, Type::Array(..)) {
            return whole;
        }
        let (cell, count) = cells_of(ty);
        match &whole {
            Value::Cells(cells) if at.offset == Term::ZERO && cells.len() == count => whole,
            Value::Columns(..) if at.offset == Term::ZERO && count > MAX_SHORT_COPY => whole,
            _ => {
                let mut copy = match count {
                    0..=MAX_SHORT_COPY => Value::cells(vec![Value::Undefined; count]),
                    _ => Value::Undefined,
                };
                let len = self.terms().size(count as u64);
                self.copy(&mut copy, cell, Term::ZERO, len, &whole, at.offset);
                copy
            }
        }
    }

    pub(super) fn write(
        &mut self,
        at: &Location,
        ty: &'p Type,
        value: Value<'p>,
        span: Span,
    ) -> Run<()> {
        if !matches!(ty, Type::Array(..)) {
            return self.modify(at, span, &mut |_, old| *old = value.clone());
        }
        let (cell, count) = cells_of(ty);
        let len = self.terms().size(count as u64);
        self.modify(at, span, &mut |this, old| match old {
            Value::Undefined if at.offset == Term::ZERO => *old = value.clone(),
            Value::Cells(cells) if cells.len() == count => *old = value.clone(),
            _ => this.copy(old, cell, at.offset, len, &value, Term::ZERO),
        })
    }

    /// Changes all that the path of `at` leads to.
    pub(super) fn modify(
        &mut self,
        at: &Location,
        span: Span,
        change: &mut dyn FnMut(&mut Self, &mut Value<'p>),
    ) -> Run<()> {
        self.check_write(at.object, span)?;
        let Some(slot) = self.state.memory.get_mut(at.object) else {
            return Err(self.unsupported(span, "a write through this reference"));
        };
        let mut value = std::mem::replace(slot, Value::Untracked);
        self.descend(&mut value, &at.path, change);
        *self.state.memory.get_mut(at.object).expect("it was just there") = value;
        Ok(())
    }

    fn descend(
        &mut self,
        value: &mut Value<'p>,
        path: &[Step],
        change: &mut dyn FnMut(&mut Self, &mut Value<'p>),
    ) {
        let [step, rest @ ..] = path else { return change(self, value) };
        match (*step, &mut *value) {
            (Step::Field { field, .. }, Value::Record(fields)) => {
                self.descend(&mut Rc::make_mut(fields)[field], rest, change);
            }
            (Step::Field { variant, .. }, Value::Enum(_, variants)) => {
                self.descend(&mut Rc::make_mut(variants)[variant], path, change);
            }
            (Step::Cell(index), Value::Cells(cells)) if !cells.is_empty() => {
                let (first, last) = self.terms().candidates(index, cells.len());
                let cells = Rc::make_mut(cells);
                if first == last {
                    return self.descend(&mut cells[first], rest, change);
                }
                for (at, cell) in cells.iter_mut().enumerate().take(last + 1).skip(first) {
                    let mut changed = cell.clone();
                    self.descend(&mut changed, rest, change);
                    let at = self.terms().size(at as u64);
                    let hit = self.terms().eq(index, at);
                    *cell = self.merge(hit, &changed, cell);
                }
            }
            (Step::Cell(index), &mut Value::Columns(cell, _)) => {
                let mut element = self.cell(value, index);
                self.descend(&mut element, rest, change);
                if element.is_untracked() {
                    *value = Value::Untracked;
                    return;
                }
                let mut scalars = Vec::new();
                self.scalars(&element, cell, &mut scalars);
                let Value::Columns(_, columns) = value else { unreachable!() };
                for (column, scalar) in Rc::make_mut(columns).iter_mut().zip(scalars) {
                    *column = self.terms().store(*column, index, scalar);
                }
            }
            _ => *value = Value::Untracked,
        }
    }

    /// Copies `len` cells of `from`, from `offset` on, into `into`, from `start` on.
    pub(super) fn copy(
        &mut self,
        into: &mut Value<'p>,
        cell: &'p Type,
        start: Term,
        len: Term,
        from: &Value<'p>,
        offset: Term,
    ) {
        let is_fixed = |term: Term| self.prover.terms.as_usize(term).is_some();
        let is_plain = matches!((&*into, from), (Value::Cells(_), Value::Cells(_)))
            && is_fixed(start)
            && is_fixed(offset);
        let is_scattered =
            matches!(into, Value::Cells(cells) if cells.len() > MAX_SHORT_COPY && !is_fixed(start));
        match self.prover.terms.as_usize(len) {
            _ if *from == Value::Untracked => *into = Value::Untracked,
            Some(len) if is_plain || (len <= MAX_SHORT_COPY && !is_scattered) => {
                for step in 0..len {
                    let step = self.terms().size(step as u64);
                    let (to, at) = (self.terms().add(start, step), self.terms().add(offset, step));
                    let value = self.cell(from, at);
                    self.descend(into, &[Step::Cell(to)], &mut |_, old| *old = value.clone());
                }
            }
            _ => self.splice(into, cell, start, len, from, offset),
        }
    }

    /// Like `copy`, but always on sequences.
    pub(super) fn splice(
        &mut self,
        into: &mut Value<'p>,
        cell: &'p Type,
        start: Term,
        len: Term,
        from: &Value<'p>,
        offset: Term,
    ) {
        let Some((old, new)) = self.columns(into, cell).zip(self.columns(from, cell)) else {
            *into = Value::Untracked;
            return;
        };
        let both = old.iter().zip(new.iter());
        let spliced = both.map(|(old, new)| self.terms().splice(*old, start, len, *new, offset));
        *into = Value::Columns(cell, Rc::new(spliced.collect()));
    }

    /// How many elements the array or slice at `at` has.
    pub(super) fn len(&mut self, at: &Location, ty: &Type) -> Term {
        match ty {
            Type::Array(_, len) => self.terms().size(*len),
            _ => at.len,
        }
    }

    /// The cells in `elements` elements of the array or slice type `ty`.
    pub(super) fn in_cells(&mut self, elements: Term, ty: &Type) -> Term {
        let each = ty.element().map_or(1, |element| cells_of(element).1);
        let each = self.terms().size(each as u64);
        self.terms().mul(elements, each)
    }

    /// Copies from the start of `from` over all of the array or slice that `to` points to.
    pub(super) fn overwrite(
        &mut self,
        to: &Pointer<'p>,
        from: &Value<'p>,
        offset: Term,
        span: Span,
    ) -> Run<()> {
        let len = self.len(&to.to, to.target);
        let (cell, len) = (cells_of(to.target).0, self.in_cells(len, to.target));
        self.modify(&to.to, span, &mut |this, old| {
            this.copy(old, cell, to.to.offset, len, from, offset)
        })
    }
}
