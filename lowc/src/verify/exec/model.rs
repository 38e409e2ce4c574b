//! The meaning of `lowstar::model`: maps, strings, unknowns and ghost state.
//!
//! A map is a sequence for each scalar of its values. The strings all lie in one unknown sequence,
//! each in a row of its own. What is assumed of that is true of any table of all strings.

use std::rc::Rc;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::havoc::Change;
use super::memory::{Allocation, Location, Object, Pointer};
use super::value::{Value, cells_of};
use super::{Executor, Run};
use crate::low::{Diagnostic, Expr, FunctionId, IntType, ModelOp, Span, Type};
use crate::verify::term::{ROW_BITS, Range, Symbol, Term};

const BYTE: &Type = &Type::Int(IntType::U8);
const TOO_RICH: &str = "a map whose values hold references, maps or long arrays";

/// The table of all strings.
pub(super) struct Strings {
    rows: Term,
    /// The unknown that a string's number is.
    number: Symbol,
    /// For each slice that has been given a number, that its row holds it.
    contents: FxHashMap<Term, Term>,
}

impl<'p> Executor<'p, '_> {
    pub(super) fn model(
        &mut self,
        op: ModelOp,
        mut values: Vec<Value<'p>>,
        operands: &'p [Expr],
        expr: &'p Expr,
    ) -> Run<Value<'p>> {
        let (ty, span) = (&expr.ty, expr.span);
        Ok(match op {
            ModelOp::Filled => {
                let cell = &operands[0].ty;
                let scalars = self.cell_scalars(&values[0], cell, span)?;
                let columns = scalars.into_iter().map(|scalar| self.terms().filled(scalar));
                map_of(cell, columns.collect())
            }
            ModelOp::Get => {
                let (columns, key) = (self.map(&values[0], span)?, self.int(&values[1]));
                self.cell(&Value::Columns(ty, columns), key)
            }
            ModelOp::With => {
                let (columns, key) = (self.map(&values[0], span)?, self.int(&values[1]));
                let cell = &operands[2].ty;
                let both = columns.iter().zip(self.cell_scalars(&values[2], cell, span)?);
                let stored = both.map(|(column, scalar)| self.terms().store(*column, key, scalar));
                map_of(cell, stored.collect())
            }
            // A run has no values for these, and a counterexample could not show them.
            _ if self.trial.is_some() => return Err(self.give_up(None)),
            ModelOp::Number => {
                let slice = self.pointer(&values[0], &operands[0])?;
                Value::Int(self.number_of(&slice, span)?)
            }
            ModelOp::Bytes => {
                let (number, len) = (self.int(&values[0]), self.int(&values[1]));
                let rows = Value::Columns(BYTE, Rc::new(vec![self.strings().rows]));
                let at =
                    Location { offset: self.row(number), len, ..Location::of(self.freeze(rows)) };
                Pointer::value(at, ty.pointee().expect("it makes a slice"), true)
            }
            ModelOp::Any => {
                self.need_unknowns(span, "a sample")?;
                self.unknown(ty, "any()", false)
            }
            ModelOp::Load => self.state_of(ty, span)?.clone(),
            ModelOp::Store => {
                // A clause is checked at one time and assumed at another.
                if self.mode.pure || self.mode.clause {
                    let message = "a contract or a quantifier writes to ghost state";
                    return Err(self.fail(Diagnostic::new(span, message)));
                }
                *self.state_of(&operands[0].ty, span)? = values.swap_remove(0);
                Value::Undefined
            }
        })
    }

    fn map(&mut self, map: &Value<'p>, span: Span) -> Run<Rc<Vec<Term>>> {
        match map.field(0, 0) {
            Value::Columns(_, columns) => Ok(columns.clone()),
            _ => Err(self.unsupported(span, TOO_RICH)),
        }
    }

    fn cell_scalars(&mut self, value: &Value<'p>, cell: &'p Type, span: Span) -> Run<Vec<Term>> {
        self.layout(cell, "").ok_or_else(|| self.unsupported(span, TOO_RICH))?;
        let mut scalars = Vec::new();
        self.scalars(value, cell, &mut scalars);
        Ok(scalars)
    }

    fn strings(&mut self) -> &mut Strings {
        let terms = &mut self.prover.terms;
        self.strings.get_or_insert_with(|| Strings {
            rows: terms.base(String::new(), Some(Range::new(0, u8::MAX))),
            number: terms.symbol(String::new(), None),
            contents: FxHashMap::default(),
        })
    }

    /// Where the string with this number starts.
    fn row(&mut self, number: Term) -> Term {
        self.terms().scale(number, &(BigInt::from(1) << ROW_BITS))
    }

    /// The number of the string in `slice`: an unknown function of it, named for `Seq::of`.
    fn number_of(&mut self, slice: &Pointer<'p>, span: Span) -> Run<Term> {
        let whole = self.whole(&slice.to);
        let column = self.columns(&whole, cells_of(slice.target).0);
        let column = column.ok_or_else(|| self.untracked(span))?[0];
        let (function, &mut Strings { rows, number, .. }) = (self.frame().id, self.strings());
        let Location { offset, len, .. } = slice.to;
        let view = self.terms().view(column, offset, len);
        let call = self.terms().apply(function, vec![view]);
        let number = self.terms().part(call, 0, number);
        if self.mode.pure {
            return Ok(number);
        }
        if !self.strings().contents.contains_key(&view) {
            let row = self.row(number);
            let terms = self.terms();
            let agrees = |terms: &mut crate::verify::term::Terms, index| {
                let (here, there) = (terms.add(row, index), terms.add(offset, index));
                let (here, there) = (terms.select(rows, here), terms.select(column, there));
                terms.eq(here, there)
            };
            let range = terms.indexes(Term::ZERO, len);
            let fact = if range.as_ref().is_some_and(Range::is_empty) {
                Term::TRUE
            } else {
                let index = terms.variable(String::new(), range);
                let claim = agrees(terms, index);
                terms.forall(index, Term::ZERO, len, claim)
            };
            self.strings().contents.insert(view, fact);
        }
        // Off this path, the slice's elements may not be bytes.
        let fact = self.strings().contents[&view];
        self.assume(fact);
        Ok(number)
    }

    /// Makes an unknown of each ghost variable that `id` may use.
    pub(super) fn begin_states(&mut self, id: FunctionId) {
        for (object, ty) in self.plan.states(id) {
            let name = "state()";
            let value = self.unknown(ty, name, false);
            self.state.memory.heap.insert(object, Allocation { value, ty, name: name.into() });
        }
    }

    /// Forgets what a call of `id` may change of each of those.
    pub(super) fn havoc_states(&mut self, id: FunctionId, changes: &[Change]) {
        let objects = self.plan.states(id).map(|(object, _)| Object::Heap(object));
        self.havoc_all(&objects.zip(changes.iter().cloned()).collect(), "the call's");
    }

    fn state_of(&mut self, ty: &Type, span: Span) -> Run<&mut Value<'p>> {
        let object = self.plan.state_object(ty).map(Object::Heap);
        match object.filter(|object| self.state.memory.get(*object).is_some()) {
            Some(object) => Ok(self.state.memory.get_mut(object).expect("it was just there")),
            None => Err(self.unsupported(span, "ghost state that holds a reference")),
        }
    }
}

fn map_of(cell: &Type, columns: Vec<Term>) -> Value<'_> {
    Value::record(vec![Value::Columns(cell, Rc::new(columns))])
}
