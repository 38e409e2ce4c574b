//! Forgets what a loop or a call may change, and keeps the rest.

use std::collections::BTreeMap;
use std::rc::Rc;

use num_traits::Signed;

use super::memory::{Location, Memory, Object, Pointer};
use super::value::{MAX_LOOSE_CELLS, Value, cell_name, cells_of};
use super::{Executor, Run};
use crate::low::{Mutability, Span, Type};
use crate::verify::term::{Term, Terms};

/// Which parts of a value may change.
#[derive(Clone, Default, PartialEq)]
pub(super) enum Change {
    #[default]
    None,
    /// Of each field or cell.
    Parts(Vec<Change>),
    /// A pointer moves within its array.
    Window,
    /// An integer never gets smaller, or never larger.
    Rises,
    Falls,
    Whole,
}

pub(super) type Changes = BTreeMap<Object, Change>;

impl Change {
    /// The most that a callee can do through a parameter.
    pub fn through(ty: &Type) -> Change {
        if matches!(ty, Type::Ref(Mutability::Mutable, _)) { Change::Whole } else { Change::None }
    }

    pub fn between(terms: &Terms, before: &Value, after: &Value) -> Change {
        match (before, after) {
            _ if before == after => Change::None,
            // Whoever reads it will have written it first.
            (Value::Undefined, _) => Change::None,
            (Value::Int(a), Value::Int(b)) => match terms.sum_range(&terms.difference(*b, *a)) {
                Some(step) if !step.low.is_negative() => Change::Rises,
                Some(step) if !step.high.is_positive() => Change::Falls,
                _ => Change::Whole,
            },
            (Value::Record(a), Value::Record(b)) | (Value::Cells(a), Value::Cells(b)) => {
                Change::Parts(
                    a.iter().zip(b.iter()).map(|(a, b)| Change::between(terms, a, b)).collect(),
                )
            }
            (Value::Pointer(a), Value::Pointer(b))
                if (a.to.object, &a.to.path) == (b.to.object, &b.to.path) =>
            {
                Change::Window
            }
            _ => Change::Whole,
        }
    }

    fn include(&mut self, other: Change) {
        match (&mut *self, other) {
            (own, other) if other == Change::None || other == *own => {}
            (Change::None, other) => *self = other,
            (Change::Parts(own), Change::Parts(other)) if own.len() == other.len() => {
                own.iter_mut().zip(other).for_each(|(own, other)| own.include(other));
            }
            _ => *self = Change::Whole,
        }
    }
}

/// Adds to `changes` how `after` differs from `before`.
pub(super) fn note_changes(terms: &Terms, changes: &mut Changes, before: &Memory, after: &Memory) {
    let stack = (0..before.stack.len()).map(Object::Stack);
    for object in stack.chain(before.heap.keys().map(|id| Object::Heap(*id))) {
        if let Some((before, after)) = before.get(object).zip(after.get(object)) {
            match Change::between(terms, before, after) {
                Change::None => {}
                change => changes.entry(object).or_default().include(change),
            }
        }
    }
}

impl<'p> Executor<'p, '_> {
    /// The type and the name of an object that can change.
    pub(super) fn declaration(&self, object: Object) -> Option<(&'p Type, String)> {
        match object {
            Object::Stack(slot) => {
                let frame = self.frames.iter().rfind(|frame| frame.base <= slot)?;
                let local = self.program.function(frame.id).locals.get(slot - frame.base)?;
                Some((&local.ty, local.name.clone()))
            }
            Object::Heap(id) => {
                self.state.memory.heap.get(&id).map(|it| (it.ty, it.name.to_string()))
            }
            Object::Frozen(_) => None,
        }
    }

    pub(super) fn havoc_all(&mut self, changes: &Changes, whose: &str) {
        for (&object, change) in changes {
            let Some(value) = self.state.memory.get(object).cloned() else { continue };
            let Some((ty, name)) = self.declaration(object) else { continue };
            let value = self.havoc(&value, ty, change, &format!("{whose} {name}"));
            *self.state.memory.get_mut(object).expect("it was just there") = value;
        }
    }

    fn havoc(&mut self, value: &Value<'p>, ty: &'p Type, change: &Change, name: &str) -> Value<'p> {
        match (change, value, ty) {
            (Change::None, ..) => value.clone(),
            (Change::Parts(parts), Value::Record(old), Type::Adt(id)) => {
                let fields = old.iter().zip(&self.program.adt(*id).variants[0].fields).zip(parts);
                let new = fields.map(|((old, field), part)| {
                    self.havoc(old, &field.ty, part, &format!("{name}.{}", field.name))
                });
                Value::Record(Rc::new(new.collect()))
            }
            (Change::Parts(parts), Value::Cells(old), _)
                if parts.len() == old.len()
                    && parts.iter().filter(|part| **part != Change::None).count()
                        <= MAX_LOOSE_CELLS =>
            {
                let cells = old.iter().zip(parts).enumerate();
                let cell = cells_of(ty).0;
                let new = cells
                    .map(|(i, (old, part))| self.havoc(old, cell, part, &cell_name(name, ty, i)));
                Value::cells(new.collect())
            }
            (Change::Rises | Change::Falls, &Value::Int(old), _) => {
                let value = self.unknown(ty, name, false);
                let new = self.int(&value);
                let (low, high) = if *change == Change::Rises { (old, new) } else { (new, old) };
                let ordered = self.terms().le(low, high);
                self.assume(ordered);
                value
            }
            (Change::Window, Value::Pointer(old), _) => {
                let range = (*self.range(crate::low::IntType::USIZE)).clone();
                let offset = self.terms().variable(String::new(), Some(range));
                let len = self.unknown_len(old.target, name);
                Pointer::value(Location { offset, len, ..old.to.clone() }, old.target, old.shared)
            }
            _ => self.unknown(ty, name, false),
        }
    }

    pub(super) fn havoc_target(
        &mut self,
        to: &Pointer<'p>,
        change: &Change,
        name: &str,
        span: Span,
    ) -> Run<()> {
        if to.target.element().is_none() {
            let old = self.read(&to.to, to.target);
            let new = self.havoc(&old, to.target, change, name);
            return self.write(&to.to, to.target, new, span);
        }
        let new = self.unknown(to.target, name, false);
        self.overwrite_whole(to, &new, span)
    }

    /// Keeps an unknown sequence in one piece, so that a `forall` about it is easy to apply.
    fn overwrite_whole(&mut self, to: &Pointer<'p>, new: &Value<'p>, span: Span) -> Run<()> {
        let len = self.len(&to.to, to.target);
        let (cell, len) = (cells_of(to.target).0, self.in_cells(len, to.target));
        if self.prover.terms.as_usize(len).is_some_and(|len| len <= MAX_LOOSE_CELLS) {
            return self.overwrite(to, new, Term::ZERO, span);
        }
        self.modify(&to.to, span, &mut |this, old| {
            this.splice(old, cell, to.to.offset, len, new, Term::ZERO)
        })
    }
}
