//! Lowers contracts and ghost code, or leaves them unread.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use super::operator::not;
use super::pattern::Binding;
use super::value::{Shape, Value};
use super::{EachLocal, Flow, Lowering, integer, loops, unit_statement};
use crate::front::types::{Ty, has};
use crate::front::typing::tree::{self, Kind, Node};
use crate::front::{Result, refusals};
use crate::low::{
    Diagnostic, Entry, Expr, ExprKind, LocalId, Place, PlaceKind, Span, Statement, Type, Visitor,
};

/// One call of a function that takes or returns a closure. Its contract is checked in place.
pub struct InlinedCall {
    entry: Entry,
    /// How many inlined calls enclose its own statements. Those of its closures are deeper.
    depth: usize,
    /// Its parameters as they came.
    arguments: HashMap<usize, Value>,
    /// Whether anything has looked at `entry` or `arguments`.
    looks_back: Cell<bool>,
    result: Cell<Option<LocalId>>,
    promises: RefCell<Vec<Expr>>,
}

impl Lowering<'_> {
    pub(super) fn contract(&mut self, kind: &Kind, span: Span) -> Result<()> {
        let speaks_of_every_call = match kind {
            Kind::Requires(..) => self.depth == 0,
            Kind::Ensures(..) => self.depth == 0 || self.own_call().is_some(),
            _ => false,
        };
        if speaks_of_every_call && self.conditional {
            return Err(Diagnostic::new(span, "a contract belongs outside any branch or loop")
                .help("it speaks of every call, so put the condition inside it"));
        }
        if let Kind::Requires(_, text) = kind
            && self.depth == 0
        {
            // The C is made without reading ghost code, so its header would leave this out.
            if self.ghost {
                return Err(Diagnostic::new(span, "`requires!` belongs outside other ghost code"));
            }
            self.contract.requires_text.push(text.clone());
        }
        self.ghostly(|this| this.ghost_code(kind, span))
    }

    /// Runs `lower` as ghost code, if that is kept.
    fn ghostly(&mut self, lower: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if !self.cx.low.ghost {
            return Ok(());
        }
        let outer = std::mem::replace(&mut self.ghost, true);
        let result = lower(self);
        self.ghost = outer;
        result
    }

    /// The statements that `lower` leaves behind.
    fn statements_of(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Flow<()>,
        span: Span,
    ) -> Result<Vec<Statement>> {
        Ok(self.branch(|this| lower(this).map(|()| Value::unit(span)))?.statements)
    }

    fn ghost_code(&mut self, kind: &Kind, span: Span) -> Result<()> {
        match kind {
            Kind::Ghost(code) => {
                let run = |this: &mut Self| {
                    let value = this.value(code)?;
                    Ok(this.discard(value)?)
                };
                let statements = self.statements_of(run, span)?;
                self.out.push(Statement::Ghost(statements));
            }
            Kind::Requires(condition, text) if self.depth > 0 => {
                let condition = self.isolated(|this| this.value(condition), span)?;
                let check = ExprKind::Assert(Box::new(condition), format!("requires {text}"));
                self.out.push(Statement::Ghost(vec![unit_statement(check, span)]));
            }
            Kind::Requires(condition, _) => {
                let scope = "`requires!` can read only parameters";
                let condition =
                    self.clause(|this| this.value(condition), self.parameters, None, scope, span)?;
                self.contract.requires.push(condition);
            }
            Kind::Ensures(promise, _) if self.depth > 0 => self.inlined_ensures(promise, span)?,
            Kind::Ensures(promise, text) => {
                let (result, condition) =
                    self.promise(promise, self.contract.result, self.parameters, span)?;
                self.contract.result = Some(result);
                self.contract.ensures.push(condition);
                self.contract.ensures_text.push(text.clone());
            }
            Kind::Decreases(measures) => self.decreases(measures, span)?,
            Kind::Invariant(condition) => {
                let outside =
                    || Diagnostic::new(span, "`invariant!` belongs at the start of a loop's body");
                let first = self.own_loop().ok_or_else(outside)?.first_local;
                let scope = "`invariant!` can read only the loop's index and what is declared before the loop";
                let condition =
                    self.clause(|this| this.value(condition), first, None, scope, span)?;
                self.loops.last_mut().ok_or_else(outside)?.invariants.push(condition);
            }
            _ => {}
        }
        Ok(())
    }

    /// The innermost loop, unless it is a caller's. There this function's `old` would mean nothing.
    fn own_loop(&self) -> Option<&loops::Open> {
        let entered = self.frame.call.as_ref().map(|call| call.entry.label);
        self.loops.last().filter(|open| entered < Some(self.exits[open.exit].label))
    }

    fn decreases(&mut self, measures: &[Node], span: Span) -> Result<()> {
        let (first, scope) = match self.own_loop() {
            Some(open) => {
                (open.first_local, "`decreases!` can read only what is declared before the loop")
            }
            None if self.depth == 0 => (self.parameters, "`decreases!` can read only parameters"),
            None => {
                return Err(Diagnostic::new(
                    span,
                    "`decreases!` belongs in a loop or a recursive function",
                ));
            }
        };
        for measure in measures {
            let measure = self.clause(|this| this.value(measure), first, None, scope, span)?;
            if !matches!(measure.ty, Type::Int(_) | Type::Unbounded) {
                return Err(Diagnostic::new(measure.span, "only an integer can decrease")
                    .help("for a slice, give its length"));
            }
            let open = self.loops.last_mut();
            open.map_or(&mut self.contract.decreases, |open| &mut open.decreases).push(measure);
        }
        Ok(())
    }

    /// The local that holds the function's result, and what `promise` says of it.
    fn promise(
        &mut self,
        promise: &Node,
        result: Option<LocalId>,
        first_hidden: usize,
        span: Span,
    ) -> Result<(LocalId, Expr)> {
        let ty = self.ty(&self.frame.body.result.clone(), span)?;
        let local = match result {
            Some(local) => local,
            None => self.declare("result", &ty, false, span)?.0,
        };
        let result =
            Value::at(Place::new(PlaceKind::Local(local), self.cx.low_type(&ty, span)?, span), ty);
        let lower = |this: &mut Self| {
            let promise = this.value(promise)?;
            this.apply(promise, vec![result], span)
        };
        let scope = "`ensures!` can read only parameters and the result";
        Ok((local, self.clause(lower, first_hidden, Some(local), scope, span)?))
    }

    /// A condition that is evaluated where the locals from `first_hidden` on do not exist, but for
    /// `result`.
    fn clause(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Flow,
        first_hidden: usize,
        result: Option<LocalId>,
        scope: &str,
        span: Span,
    ) -> Result<Expr> {
        let (hidden, mut found) = (first_hidden..self.locals.len(), None);
        let condition = self.isolated(lower, span)?;
        EachLocal(|local: LocalId, span| {
            if hidden.contains(&local.0) && Some(local) != result {
                found.get_or_insert(span);
            }
        })
        .expr(&condition);
        found.map_or(Ok(condition), |span| Err(Diagnostic::new(span, scope)))
    }

    /// The inlined call whose own statements are being lowered, and not a closure's.
    fn own_call(&self) -> Option<Rc<InlinedCall>> {
        self.frame.call.clone().filter(|call| call.depth == self.depth)
    }

    /// Lowers the body of an inlined function, whose parameters are bound, with its contract.
    pub(super) fn inlined_body(&mut self, body: &Node, span: Span) -> Flow {
        let mut arguments = Vec::from_iter(self.frame.variables.clone());
        arguments.sort_by_key(|(index, _)| *index);
        let copy = |this: &mut Self| {
            for (index, location) in &mut arguments {
                if this.frame.body.variables[*index].mutable && !this.needs_drop(&location.ty) {
                    *location = this.freeze(location.clone(), "argument")?;
                }
            }
            Ok(())
        };
        let mut prologue = self.statements_of(copy, span)?;
        let entry = Entry { label: self.label(), first_local: LocalId(self.locals.len()) };
        let (looks_back, result, promises) = Default::default();
        let (depth, arguments) = (self.depth, HashMap::from_iter(arguments));
        let call = Rc::new(InlinedCall { entry, depth, arguments, looks_back, result, promises });
        self.frame.call = Some(call.clone());

        let (start, outer) = (self.out.len(), std::mem::replace(&mut self.conditional, false));
        let value = self.labelled(span, |this, exit| {
            this.frame.exit = Some(exit);
            this.value(body)
        });
        self.conditional = outer;
        // A closure that it returns may look back later.
        if call.looks_back.get() || value.as_ref().is_ok_and(|value| value.ty.has(has::CLOSURE)) {
            prologue.push(unit_statement(ExprKind::Entry(entry), span));
            self.out.insert(start, Statement::Ghost(prologue));
        }
        let Some(result) = call.result.get() else { return value };
        let value = value?;
        let ty = value.ty.clone();
        let value = self.expression(value)?;
        let place = Place::new(PlaceKind::Local(result), value.ty.clone(), span);
        self.out.push(Statement::Let(result, Some(value)));
        let check = |promise| unit_statement(ExprKind::Ensure(Box::new(promise)), span);
        self.out.push(Statement::Ghost(call.promises.take().into_iter().map(check).collect()));
        Ok(Value::at(place, ty))
    }

    fn inlined_ensures(&mut self, promise: &Node, span: Span) -> Result<()> {
        let call = self.own_call().ok_or_else(|| {
            refusals::item(span, "`ensures!` in a closure").help("use `ghost! { assert!(…); }`")
        })?;
        // Its destructor would run after the promise is checked.
        if call.arguments.values().any(|argument| self.needs_drop(&argument.ty)) {
            let what =
                "`ensures!` in a function that takes a closure and a value with a destructor";
            return Err(refusals::item(span, what).help("take that value by reference"));
        }
        call.looks_back.set(true);
        let variables = self.frame.variables.clone();
        self.frame.variables.extend(call.arguments.clone());
        let (result, condition) =
            self.promise(promise, call.result.get(), call.entry.first_local.0, span)?;
        self.frame.variables = variables;
        call.result.set(Some(result));
        call.promises.borrow_mut().push(condition);
        Ok(())
    }

    pub(super) fn old(&mut self, operand: &Node, ty: &Ty, span: Span) -> Flow {
        let operand = self.isolated(|this| this.value(operand), span)?;
        let entry = self.frame.call.as_ref().map(|call| {
            call.looks_back.set(true);
            call.entry
        });
        let ty = self.ty(ty, span)?;
        self.residual(ExprKind::Old(entry, Box::new(operand)), &ty, span)
    }

    /// `Some` of a ghost variable's first value, if `ghost_let!` wrote `value`.
    pub(super) fn ghost_initializer<'n>(&mut self, value: &'n Node) -> Option<&'n Node> {
        let Kind::Call(id, _, arguments) = &value.kind else { return None };
        let Kind::If(_, initial, _) = &arguments.first()?.kind else { return None };
        (self.cx.intrinsic(*id).as_deref() == Some("ghost_value")).then_some(initial)
    }

    /// Without ghost code the variable stays unbound, so real code cannot use it.
    pub(super) fn ghost_variable(
        &mut self,
        pattern: &tree::Pattern,
        initial: &Node,
        binding: Binding,
    ) -> Result<()> {
        let span = self.span(pattern.span);
        let declare = |this: &mut Self| {
            let initial = this.value(initial)?;
            let value = this.field(initial, 1, 0, span)?;
            if this.needs_drop(&value.ty) {
                return Err(refusals::item(span, "a ghost variable with a destructor").into());
            }
            this.bind_value(pattern, value, binding)
        };
        self.ghostly(|this| {
            let statements = this.statements_of(declare, span)?;
            this.out.push(Statement::Ghost(statements));
            Ok(())
        })
    }

    /// `forall`, or `exists`, which is its dual.
    pub(super) fn quantifier(
        &mut self,
        is_exists: bool,
        mut arguments: Vec<Value>,
        span: Span,
    ) -> Flow {
        let (holds, mut range) = (arguments.swap_remove(1), arguments.swap_remove(0));
        if !matches!(range.shape, Shape::Parts(..)) {
            range = self.freeze(range, "range")?;
        }
        let mut bound = |field| {
            let bound = self.field(range.clone(), 0, field, span)?;
            self.expression(bound).map(Box::new)
        };
        let (start, end) = (bound(0)?, bound(1)?);
        let (variable, index) = self.declare("i", &Ty::usize(), false, span)?;
        let dual = |claim| if is_exists { not(claim) } else { claim };
        let body =
            Box::new(dual(self.isolated(|this| this.apply(holds, vec![index], span), span)?));
        let all = Expr::new(ExprKind::Forall { variable, start, end, body }, Type::Bool, span);
        Ok(Value::truth(dual(all)))
    }

    /// `forall`, over mathematical integers.
    pub(super) fn every(&mut self, mut arguments: Vec<Value>, span: Span) -> Flow {
        let (holds, end) = (arguments.swap_remove(1), arguments.swap_remove(0));
        let (variable, key) = self.declare("key", &end.ty, false, span)?;
        let (start, end) = (integer(0, Type::Unbounded, span).into(), self.expression(end)?.into());
        let body = self.isolated(|this| this.apply(holds, vec![key], span), span)?.into();
        let all = ExprKind::Forall { variable, start, end, body };
        Ok(Value::truth(Expr::new(all, Type::Bool, span)))
    }
}
