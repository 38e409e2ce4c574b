//! The functions of `lowstar::contract` whose calls steer a proof.

use num_traits::ToPrimitive;

use crate::low::{Expr, ExprKind, FunctionId, Place, PlaceKind, Program, Statement, Visitor};

pub(super) fn is_marker(program: &Program, id: FunctionId, marker: &str) -> bool {
    let name = &program.function(id).name;
    name.module == ["lowstar", "contract"] && name.ident == marker
}

/// Finds the calls of one marker, and the text of their literals.
struct Calls<'p> {
    program: &'p Program,
    marker: &'p str,
    texts: Vec<Vec<u8>>,
    is_inside: bool,
}

impl Visitor for Calls<'_> {
    fn expr(&mut self, expr: &Expr) {
        match (&expr.kind, self.texts.last_mut()) {
            (ExprKind::Call(id, _), _) if is_marker(self.program, *id, self.marker) => {
                self.texts.push(Vec::new());
                self.is_inside = true;
                expr.walk(self);
                self.is_inside = false;
            }
            (ExprKind::Int(byte, _), Some(text)) if self.is_inside => text.extend(byte.to_u8()),
            _ => expr.walk(self),
        }
    }

    fn place(&mut self, place: &Place) {
        match place.kind {
            PlaceKind::Const(id) if self.is_inside => self.expr(&self.program.constant(id).value),
            _ => place.walk(self),
        }
    }
}

/// Whether `statement` is ghost code that calls `by_cases`.
pub(super) fn has_cases(program: &Program, statement: &Statement) -> bool {
    let mut calls = Calls { program, marker: "by_cases", texts: Vec::new(), is_inside: false };
    calls.statement(statement);
    matches!(statement, Statement::Ghost(_)) && !calls.texts.is_empty()
}

/// The names that `id` gives to `reveal_named`.
pub(super) fn revealed_names(program: &Program, id: FunctionId) -> Vec<String> {
    let mut calls = Calls { program, marker: "reveal_named", texts: Vec::new(), is_inside: false };
    calls.block(&program.function(id).body);
    let names = calls.texts.iter().flat_map(|text| text.split(|byte| *byte == b','));
    names.map(|name| String::from_utf8_lossy(name).trim().to_owned()).collect()
}

/// Whether the path of `id` ends with `name`.
pub(super) fn is_named(program: &Program, id: FunctionId, name: &str) -> bool {
    let own = &program.function(id).name;
    let mut path = own.module.iter().chain(&own.owner).chain([&own.ident]).rev();
    name.rsplit("::").all(|part| path.next().is_some_and(|own| own == part))
}
