//! Symbolic values: their shapes, unknown ones, and choices between two.

use std::rc::Rc;

use super::Executor;
use super::memory::{Location, Pointer};
use crate::low::{AdtKind, Mutability, Type};
use crate::verify::term::{Node, Range, Term};

/// An unknown array of more cells than this is a sequence, and not so many variables.
pub(super) const MAX_LOOSE_CELLS: usize = 32;
/// The most scalars in one cell of a sequence, or in one argument of a spec.
const MAX_SCALARS: usize = 1024;
/// How many references deep an unknown value may go.
const MAX_INDIRECTION: usize = 6;

/// Arrays of arrays are flat: a *cell* is an element that is not itself an array.
#[derive(Clone, PartialEq)]
pub(super) enum Value<'p> {
    /// Not yet written, or zero-sized.
    Undefined,
    /// One of several mutable references, or the like. Using it fails the proof.
    Untracked,
    Int(Term),
    Bool(Term),
    Record(Rc<Vec<Value<'p>>>),
    /// The index of the variant, and a record for each variant.
    Enum(Term, Rc<Vec<Value<'p>>>),
    Cells(Rc<Vec<Value<'p>>>),
    /// The type of a cell, and a sequence for each of its scalars.
    Columns(&'p Type, Rc<Vec<Term>>),
    Pointer(Rc<Pointer<'p>>),
}

/// The type of the cells of `ty`, and how many there are in an element or an array.
pub(super) fn cells_of(ty: &Type) -> (&Type, usize) {
    match ty {
        Type::Array(element, len) => {
            let (cell, count) = cells_of(element);
            (cell, count.saturating_mul(*len as usize))
        }
        Type::Slice(element) => cells_of(element),
        _ => (ty, 1),
    }
}

/// The name of the cell at `index` in an array called `name`.
pub(super) fn cell_name(name: &str, ty: &Type, index: usize) -> String {
    let Some(element) = ty.element() else { return name.to_owned() };
    let count = cells_of(element).1.max(1);
    cell_name(&format!("{name}[{}]", index / count), element, index % count)
}

impl<'p> Value<'p> {
    pub fn record(fields: Vec<Value<'p>>) -> Self {
        Value::Record(Rc::new(fields))
    }

    pub fn cells(cells: Vec<Value<'p>>) -> Self {
        Value::Cells(Rc::new(cells))
    }

    pub fn field(&self, variant: usize, field: usize) -> &Value<'p> {
        match self {
            Value::Record(fields) => &fields[field],
            Value::Enum(_, variants) => variants[variant].field(0, field),
            other => other,
        }
    }

    pub fn has_pointer(&self) -> bool {
        self.contains(&|part| matches!(part, Value::Pointer(_)))
    }

    pub fn is_untracked(&self) -> bool {
        self.contains(&|part| matches!(part, Value::Untracked))
    }

    fn contains(&self, is_sought: &impl Fn(&Value) -> bool) -> bool {
        match self {
            Value::Record(all) | Value::Cells(all) | Value::Enum(_, all) => {
                all.iter().any(|one| one.contains(is_sought))
            }
            other => is_sought(other),
        }
    }

    /// Replaces each term.
    pub fn rewrite(&mut self, change: &mut impl FnMut(Term) -> Term) {
        match self {
            Value::Undefined | Value::Untracked => {}
            Value::Int(term) | Value::Bool(term) => *term = change(*term),
            Value::Record(all) | Value::Cells(all) => {
                Rc::make_mut(all).iter_mut().for_each(|one| one.rewrite(change));
            }
            Value::Enum(tag, all) => {
                *tag = change(*tag);
                Rc::make_mut(all).iter_mut().for_each(|one| one.rewrite(change));
            }
            Value::Columns(_, all) => Rc::make_mut(all).iter_mut().for_each(|t| *t = change(*t)),
            Value::Pointer(pointer) => Rc::make_mut(pointer).to.rewrite(change),
        }
    }
}

impl<'p> Executor<'p, '_> {
    pub(super) fn int(&mut self, value: &Value) -> Term {
        match value {
            Value::Int(term) => *term,
            _ => self.terms().variable(String::new(), None),
        }
    }

    pub(super) fn truth(&mut self, value: &Value) -> Term {
        match value {
            Value::Bool(term) => *term,
            _ => self.unknown_truth(String::new()),
        }
    }

    pub(super) fn unknown_truth(&mut self, name: String) -> Term {
        let bit = self.terms().variable(name, Some(Range::new(0, 1)));
        self.terms().le(Term::ONE, bit)
    }

    /// A truth value as 1 or 0.
    pub(super) fn bit(&mut self, truth: Term) -> Term {
        let terms = self.terms();
        let denial = terms.not(truth);
        match *terms.node(denial) {
            Node::AtMost(bit, _) if terms.range(bit) == Some(&Range::new(0, 1)) => bit,
            _ => terms.ite(truth, Term::ONE, Term::ZERO),
        }
    }

    /// The name and range of each scalar in a `ty`, unless it holds a pointer or is too large.
    pub(super) fn layout(&self, ty: &Type, name: &str) -> Option<Vec<(String, Option<Range>)>> {
        let mut all = Vec::new();
        match ty {
            Type::Unit | Type::Never => {}
            Type::Bool => all.push((name.to_owned(), Some(Range::new(0, 1)))),
            Type::Int(int) => all.push((name.to_owned(), Some((*self.range(*int)).clone()))),
            Type::Unbounded => all.push((name.to_owned(), None)),
            Type::Array(..) => {
                let (cell, count) = cells_of(ty);
                for index in 0..Some(count).filter(|count| *count <= MAX_SCALARS)? {
                    all.extend(self.layout(cell, &cell_name(name, ty, index))?);
                    (all.len() <= MAX_SCALARS).then_some(())?;
                }
            }
            Type::Adt(id) => {
                let adt = self.program.adt(*id);
                if adt.kind == AdtKind::Enum {
                    let tags = Range::new(0, adt.variants.len().max(1) - 1);
                    all.push((format!("the variant of {name}"), Some(tags)));
                }
                for field in adt.variants.iter().flat_map(|variant| &variant.fields) {
                    all.extend(self.layout(&field.ty, &format!("{name}.{}", field.name))?);
                }
            }
            Type::Slice(_) | Type::Ref(..) | Type::Box(_) => return None,
        }
        Some(all)
    }

    /// The value whose scalars are next in `scalars`. `ty` has a layout.
    pub(super) fn assemble(
        &mut self,
        ty: &'p Type,
        scalars: &mut dyn Iterator<Item = Term>,
    ) -> Value<'p> {
        let mut next = || scalars.next().expect("the layout has this scalar");
        match ty {
            Type::Bool => Value::Bool(self.terms().le(Term::ONE, next())),
            Type::Int(_) | Type::Unbounded => Value::Int(next()),
            Type::Array(..) => {
                let (cell, count) = cells_of(ty);
                Value::cells((0..count).map(|_| self.assemble(cell, scalars)).collect())
            }
            Type::Adt(id) => {
                let adt = self.program.adt(*id);
                let tag = (adt.kind == AdtKind::Enum).then(next);
                let variants = adt.variants.iter().map(|variant| {
                    Value::record(
                        variant.fields.iter().map(|f| self.assemble(&f.ty, scalars)).collect(),
                    )
                });
                adt_value(tag, variants.collect())
            }
            _ => Value::Undefined,
        }
    }

    /// The inverse of `assemble`. What is undefined becomes zeros.
    pub(super) fn scalars(&mut self, value: &Value<'p>, ty: &'p Type, out: &mut Vec<Term>) {
        match (ty, value) {
            (Type::Bool, Value::Bool(truth)) => out.push(self.bit(*truth)),
            (_, Value::Int(term)) => out.push(*term),
            (Type::Bool | Type::Int(_) | Type::Unbounded, Value::Undefined) => out.push(Term::ZERO),
            (Type::Bool | Type::Int(_) | Type::Unbounded, _) => out.push(self.int(value)),
            (Type::Array(..), _) => {
                let (cell, count) = cells_of(ty);
                for index in 0..count {
                    let index = self.terms().size(index as u64);
                    let value = self.cell(value, index);
                    self.scalars(&value, cell, out);
                }
            }
            (Type::Adt(id), _) => {
                let adt = self.program.adt(*id);
                if adt.kind == AdtKind::Enum {
                    out.push(if let Value::Enum(tag, _) = value { *tag } else { Term::ZERO });
                }
                for (v, variant) in adt.variants.iter().enumerate() {
                    for (f, field) in variant.fields.iter().enumerate() {
                        self.scalars(value.field(v, f), &field.ty, out);
                    }
                }
            }
            _ => {}
        }
    }

    /// A value of which only the type is known. Its mutable references are untracked unless it
    /// `owns` their targets, as a parameter does.
    pub(super) fn unknown(&mut self, ty: &'p Type, name: &str, owns: bool) -> Value<'p> {
        self.unknown_within(ty, name, owns, MAX_INDIRECTION)
    }

    fn unknown_within(&mut self, ty: &'p Type, name: &str, owns: bool, depth: usize) -> Value<'p> {
        match ty {
            Type::Unit | Type::Never => Value::Undefined,
            Type::Bool => Value::Bool(self.unknown_truth(name.to_owned())),
            Type::Int(_) | Type::Unbounded => {
                let range = ty.int().map(|int| (*self.range(int)).clone());
                Value::Int(self.terms().variable(name.to_owned(), range))
            }
            // However many cells a vector has, an equation can then replace each.
            Type::Adt(id) if self.program.adt(*id).vector.is_some() => {
                let layout =
                    self.layout(ty, name).expect("a vector is small and plain").into_iter();
                let scalars = layout.map(|(name, range)| self.terms().variable(name, range));
                let mut scalars = Vec::from_iter(scalars).into_iter();
                self.assemble(ty, &mut scalars)
            }
            Type::Array(..) if cells_of(ty).1 <= MAX_LOOSE_CELLS => {
                let (cell, count) = cells_of(ty);
                let each = |i| self.unknown_within(cell, &cell_name(name, ty, i), owns, depth);
                Value::cells((0..count).map(each).collect())
            }
            Type::Array(..) | Type::Slice(_) => self.unknown_columns(cells_of(ty).0, name),
            Type::Adt(id) => {
                let adt = self.program.adt(*id);
                let tag = (adt.kind == AdtKind::Enum).then(|| {
                    let tags = Range::new(0, adt.variants.len().max(1) - 1);
                    self.terms().variable(format!("the variant of {name}"), Some(tags))
                });
                let variants = adt.variants.iter().map(|variant| {
                    let fields = variant.fields.iter().map(|field| {
                        self.unknown_within(
                            &field.ty,
                            &format!("{name}.{}", field.name),
                            owns,
                            depth,
                        )
                    });
                    Value::record(fields.collect())
                });
                adt_value(tag, variants.collect())
            }
            Type::Ref(_, target) | Type::Box(target) => {
                let shared = matches!(ty, Type::Ref(Mutability::Shared, _));
                if depth == 0 || !(shared || owns) {
                    return Value::Untracked;
                }
                let value = self.unknown_within(target, name, owns || shared, depth - 1);
                let object =
                    if shared { self.freeze(value) } else { self.allocate(value, target, name) };
                let len = self.unknown_len(target, name);
                Pointer::value(Location { len, ..Location::of(object) }, target, shared)
            }
        }
    }

    pub(super) fn unknown_columns(&mut self, cell: &'p Type, name: &str) -> Value<'p> {
        let Some(layout) = self.layout(cell, name) else { return Value::Untracked };
        let columns = layout.into_iter().map(|(name, range)| self.terms().base(name, range));
        Value::Columns(cell, Rc::new(columns.collect()))
    }

    /// No object is larger than `isize::MAX` bytes.
    pub(super) fn unknown_len(&mut self, target: &Type, name: &str) -> Term {
        let Type::Slice(element) = target else { return Term::ZERO };
        let (cell, count) = cells_of(element);
        let mut most = self.range(crate::low::IntType::USIZE).high.clone();
        if let Some(int) = cell.int().filter(|_| count > 0) {
            most = most / 2 / count / (self.bits(int) / 8);
        }
        self.terms().variable(format!("{name}.len()"), Some(Range::new(0, most)))
    }

    /// `yes` if `condition` holds, and otherwise `no`.
    pub(super) fn merge(&mut self, condition: Term, yes: &Value<'p>, no: &Value<'p>) -> Value<'p> {
        let each = |this: &mut Self, yes: &Rc<Vec<Value<'p>>>, no: &Rc<Vec<Value<'p>>>| {
            if Rc::ptr_eq(yes, no) {
                return yes.clone();
            }
            Rc::new(yes.iter().zip(no.iter()).map(|(a, b)| this.merge(condition, a, b)).collect())
        };
        match (yes, no) {
            (Value::Undefined, other) | (other, Value::Undefined) => other.clone(),
            (Value::Int(a), Value::Int(b)) => Value::Int(self.terms().ite(condition, *a, *b)),
            (Value::Bool(a), Value::Bool(b)) => Value::Bool(self.terms().choose(condition, *a, *b)),
            (Value::Record(a), Value::Record(b)) => Value::Record(each(self, a, b)),
            (Value::Cells(a), Value::Cells(b)) if a.len() == b.len() => {
                Value::Cells(each(self, a, b))
            }
            (Value::Enum(s, a), Value::Enum(t, b)) => {
                Value::Enum(self.terms().ite(condition, *s, *t), each(self, a, b))
            }
            (Value::Columns(cell, _), _) | (_, Value::Columns(cell, _)) => {
                self.merge_columns(condition, cell, yes, no)
            }
            (Value::Pointer(a), Value::Pointer(b)) => self.merge_pointers(condition, a, b),
            _ => Value::Untracked,
        }
    }

    fn merge_columns(
        &mut self,
        condition: Term,
        cell: &'p Type,
        yes: &Value<'p>,
        no: &Value<'p>,
    ) -> Value<'p> {
        let (Some(yes), Some(no)) = (self.columns(yes, cell), self.columns(no, cell)) else {
            return Value::Untracked;
        };
        let both = yes.iter().zip(no.iter()).map(|(a, b)| self.terms().ite(condition, *a, *b));
        Value::Columns(cell, Rc::new(both.collect()))
    }

    /// A shared reference to one of two places becomes one to a copy, since neither place can
    /// change while it lives.
    fn merge_pointers(&mut self, condition: Term, a: &Pointer<'p>, b: &Pointer<'p>) -> Value<'p> {
        let offset = self.terms().ite(condition, a.to.offset, b.to.offset);
        let len = self.terms().ite(condition, a.to.len, b.to.len);
        if (a.to.object, &a.to.path) == (b.to.object, &b.to.path) {
            return Pointer::value(Location { offset, len, ..a.to.clone() }, a.target, a.shared);
        }
        if !(a.shared && b.shared) {
            return Value::Untracked;
        }
        let (yes, no) = (self.whole(&a.to), self.whole(&b.to));
        let copy = match (&yes, &no) {
            (Value::Cells(x), Value::Cells(y)) if x.len() != y.len() => {
                self.merge_columns(condition, cells_of(a.target).0, &yes, &no)
            }
            _ => self.merge(condition, &yes, &no),
        };
        let object = self.freeze(copy);
        Pointer::value(Location { offset, len, ..Location::of(object) }, a.target, true)
    }
}

fn adt_value(tag: Option<Term>, mut variants: Vec<Value>) -> Value {
    match tag {
        Some(tag) => Value::Enum(tag, Rc::new(variants)),
        None => variants.swap_remove(0),
    }
}
