//! Inference variables and unification.

use std::rc::Rc;

use super::{Bound, Head, Ty, has};
use crate::front::limits::MAX_TYPE_SIZE;
use crate::front::names::DefId;
use crate::front::{Context, refusals};
use crate::low::{IntType, Span};

/// The state of inference for one body, or for one question about concrete types.
pub struct Infer<'a> {
    pub cx: &'a mut Context,
    /// The bounds that may be assumed.
    pub assumed: Rc<[Bound]>,
    /// In lowc's prelude, a literal may have a generic type.
    pub generic_literals: bool,
    /// Where the work is, for errors.
    pub span: Span,
    pub(super) pending: Vec<(Bound, Span)>,
    pub(super) depth: usize,
    /// Counts the answers about a user's impl that rest on more of `core` than the prelude has.
    pub doubts: usize,
    vars: Vec<Var>,
    /// The variables in the order that they were bound, so that a trial can be undone.
    pub(super) trail: Vec<usize>,
}

/// A point to which inference can go back.
pub struct Snapshot {
    trail: usize,
    vars: usize,
    pending: usize,
}

struct Var {
    value: Option<Ty>,
    integer: bool,
}

impl<'a> Infer<'a> {
    pub fn new(cx: &'a mut Context, span: Span) -> Infer<'a> {
        let (pending, vars, trail) = (Vec::new(), Vec::new(), Vec::new());
        Infer {
            cx,
            assumed: Rc::new([]),
            generic_literals: false,
            span,
            pending,
            depth: 0,
            doubts: 0,
            vars,
            trail,
        }
    }

    pub fn fresh(&mut self) -> Ty {
        self.vars.push(Var { value: None, integer: false });
        Head::Var(self.vars.len() - 1).into()
    }

    /// The type of a literal without a suffix.
    pub fn fresh_integer(&mut self) -> Ty {
        self.vars.push(Var { value: None, integer: true });
        Head::Var(self.vars.len() - 1).into()
    }

    pub fn fresh_args(&mut self, id: DefId) -> Vec<Ty> {
        (0..self.cx.parameters(id).len()).map(|_| self.fresh()).collect()
    }

    /// Follows variables until the head is known, or is an unbound variable.
    pub fn shallow(&self, ty: &Ty) -> Ty {
        let mut ty = ty;
        while let Head::Var(index) = ty.head()
            && let Some(value) = &self.vars[index].value
        {
            ty = value;
        }
        ty.clone()
    }

    pub fn resolve(&self, ty: &Ty) -> Ty {
        self.resolve_within(ty, &mut { MAX_TYPE_SIZE })
    }

    /// Variables let a type double at each step, so this stops once it is too large anyway.
    fn resolve_within(&self, ty: &Ty, parts: &mut usize) -> Ty {
        let ty = self.shallow(ty);
        if ty.args().is_empty() || !ty.has(has::VAR) || *parts == 0 {
            return ty;
        }
        *parts -= 1;
        ty.map(|arg| self.resolve_within(arg, parts))
    }

    /// Whether nothing at all is known of the type.
    pub fn is_unknown(&self, ty: &Ty) -> bool {
        matches!(self.shallow(ty).head(), Head::Var(index) if !self.vars[index].integer)
    }

    pub fn is_integer_var(&self, ty: &Ty) -> bool {
        matches!(self.shallow(ty).head(), Head::Var(index) if self.vars[index].integer)
    }

    /// Runs `trial`, and forgets all that it inferred.
    pub fn probe<T>(&mut self, trial: impl FnOnce(&mut Self) -> T) -> T {
        let snapshot = self.snapshot();
        let result = trial(self);
        self.restore(snapshot);
        result
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot { trail: self.trail.len(), vars: self.vars.len(), pending: self.pending.len() }
    }

    pub fn restore(&mut self, snapshot: Snapshot) {
        self.undo(snapshot.trail);
        self.vars.truncate(snapshot.vars);
        self.pending.truncate(snapshot.pending);
    }

    fn undo(&mut self, trail: usize) {
        for index in self.trail.drain(trail..) {
            self.vars[index].value = None;
        }
    }

    /// Makes two types equal, or else changes nothing.
    pub fn unify(&mut self, a: &Ty, b: &Ty) -> bool {
        self.unify_all(std::slice::from_ref(a), std::slice::from_ref(b))
    }

    pub fn unify_all(&mut self, a: &[Ty], b: &[Ty]) -> bool {
        let trail = self.trail.len();
        let unified = self.equate_all(a, b);
        if !unified {
            self.undo(trail);
        }
        unified
    }

    fn equate_all(&mut self, a: &[Ty], b: &[Ty]) -> bool {
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.equate(a, b))
    }

    fn equate(&mut self, a: &Ty, b: &Ty) -> bool {
        let (a, b) = (self.shallow(a), self.shallow(b));
        match (a.head(), b.head()) {
            _ if a == b => true,
            // Binding the younger to the older keeps chains short.
            (Head::Var(x), Head::Var(y)) if self.vars[x].integer == self.vars[y].integer => {
                if x > y { self.bind(x, b) } else { self.bind(y, a) }
            }
            (Head::Var(x), _) if !self.vars[x].integer => self.bind(x, b),
            (_, Head::Var(y)) if !self.vars[y].integer => self.bind(y, a),
            (Head::Error(_), _) | (_, Head::Error(_)) => true,
            (Head::Var(x), head) => self.takes_literal(head) && self.bind(x, b),
            (head, Head::Var(y)) => self.takes_literal(head) && self.bind(y, a),
            (x, y) => x == y && self.equate_all(a.args(), b.args()),
        }
    }

    fn takes_literal(&self, head: Head) -> bool {
        match head {
            Head::Int(int) => !int.secret,
            Head::Param(_) | Head::Projection(_) => self.generic_literals,
            _ => false,
        }
    }

    fn bind(&mut self, index: usize, mut ty: Ty) -> bool {
        if self.resolve(&ty).size() > MAX_TYPE_SIZE {
            ty = self.cx.error_type(refusals::huge_type(self.span));
        } else if self.mentions(&ty, index) {
            return false;
        }
        self.vars[index].value = Some(ty);
        self.trail.push(index);
        true
    }

    fn mentions(&self, ty: &Ty, index: usize) -> bool {
        let ty = self.shallow(ty);
        ty.has(has::VAR)
            && (ty.head() == Head::Var(index) || ty.args().iter().any(|a| self.mentions(a, index)))
    }

    /// Makes `value` of every variable in `ty` that is still unbound.
    pub fn bind_rest(&mut self, ty: &Ty, value: &Ty) {
        let ty = self.shallow(ty);
        match ty.head() {
            _ if !ty.has(has::VAR) || self.resolve(&ty).size() > MAX_TYPE_SIZE => {}
            Head::Var(index) => drop(self.bind(index, value.clone())),
            _ => ty.args().iter().for_each(|arg| self.bind_rest(arg, value)),
        }
    }

    /// Gives the remaining literals Rust's default type and the other variables `otherwise`.
    /// Returns the value of every variable.
    pub fn finish(&mut self, otherwise: &Ty) -> Vec<Ty> {
        let i32 = Ty::from(Head::Int(IntType { signed: true, ..IntType::U32 }));
        for integers in [true, false] {
            for index in 0..self.vars.len() {
                if self.vars[index].value.is_none() && (self.vars[index].integer || !integers) {
                    self.bind(
                        index,
                        if self.vars[index].integer { &i32 } else { otherwise }.clone(),
                    );
                }
            }
            self.solve_pending();
        }
        let value = |index| {
            Some(self.resolve(&Head::Var(index).into()))
                .filter(|ty| !ty.has(has::VAR) || ty.size() > MAX_TYPE_SIZE)
        };
        (0..self.vars.len()).map(|index| value(index).unwrap_or(otherwise.clone())).collect()
    }
}
