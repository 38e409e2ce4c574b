//! Lowers patterns to tests and bindings.

use super::operator::{logical, not};
use super::value::{Shape, Value};
use super::{Flow, Lowering, boolean, dereference, integer, tidy};
use crate::front::types::{Head, has};
use crate::front::typing::tree::{self, Node, Pattern, PatternKind};
use crate::front::{Result, refusals};
use crate::low::{BinaryOp, Expr, ExprKind, Mutability, Primitive, Span, Statement, Type};

/// How the variables of a pattern get their values.
#[derive(Clone, Copy)]
pub struct Binding {
    mode: Mode,
    /// The drop scope that owns them.
    home: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// Each gets a local.
    Local,
    /// One that is immutable stands for its value, if that is stable.
    Parameter,
    /// They are parts of an `Either`, whose condition holds, so the prelude's need no freezing.
    Guarded,
    /// Each stands for its location, and nothing moves.
    Guard,
    /// Each has a local already, since alternatives share them.
    Assign,
}

impl Binding {
    pub(super) fn local(lowering: &Lowering) -> Binding {
        Binding { mode: Mode::Local, home: lowering.drops.innermost() }
    }

    pub(super) fn guard(lowering: &Lowering) -> Binding {
        Binding { mode: Mode::Guard, ..Binding::local(lowering) }
    }

    pub(super) fn parameter(lowering: &Lowering) -> Binding {
        Binding { mode: Mode::Parameter, ..Binding::local(lowering) }
    }
}

impl Lowering<'_> {
    /// The location of a value that `patterns` will look at, perhaps several times.
    pub(super) fn scrutinee(&mut self, node: &Node, patterns: &[&Pattern]) -> Flow {
        let borrows = patterns.iter().filter_map(|pattern| pattern.borrows()).max();
        let in_place = patterns.iter().any(|pattern| pattern.borrows_in_place());
        let mutability = if in_place { Mutability::Mutable } else { Mutability::Shared };
        let location = self.location(node, mutability)?;
        Ok(match &location.shape {
            Shape::Expr(expr) if tidy::is_inert(expr) => location,
            Shape::Expr(expr) if borrows.is_none() && expr.ty.int().is_some() => {
                let value = self.read(location)?;
                self.freeze(value, "value")?
            }
            _ => self.pin(location, mutability, "outcome"),
        })
    }

    pub(super) fn let_statement(
        &mut self,
        pattern: &Pattern,
        value: Option<&Node>,
        otherwise: Option<&Node>,
        home: usize,
    ) -> Flow<()> {
        let binding = Binding { mode: Mode::Local, home };
        let Some(value) = value else { return Ok(self.declare_all(pattern, home)?) };
        if let Some(initial) = self.ghost_initializer(value) {
            return Ok(self.ghost_variable(pattern, initial, binding)?);
        }
        self.extend_temporaries(value, pattern.borrows().is_some(), home);
        if otherwise.is_none()
            && (pattern.variable().is_some() || !value.is_place() && pattern.borrows().is_none())
        {
            let value = self.value(value)?;
            return self.bind_value(pattern, value, binding);
        }
        let location = self.scrutinee(value, &[pattern])?;
        if let Some(otherwise) = otherwise {
            let (fails, span) = (not(self.test(pattern, &location)?), self.span(pattern.span));
            self.decide(fails, |this| this.value(otherwise), |_| Ok(Value::unit(span)), span)?;
        }
        self.bind(pattern, &location, binding)
    }

    /// Declares the variables of a pattern, without values.
    fn declare_all(&mut self, pattern: &Pattern, home: usize) -> Result<()> {
        let body = self.frame.body.clone();
        for index in pattern.variables() {
            let variable = &body.variables[index];
            let (ty, span) = (self.ty(&variable.ty, variable.span)?, self.span(variable.span));
            let (local, location) = self.declare(&variable.name, &ty, variable.mutable, span)?;
            self.out.push(Statement::Let(local, None));
            self.own(local, &ty, false, home);
            self.frame.variables.insert(index, location);
        }
        Ok(())
    }

    /// Binds an irrefutable pattern to a value that is nowhere yet.
    pub(super) fn bind_value(
        &mut self,
        pattern: &Pattern,
        value: Value,
        binding: Binding,
    ) -> Flow<()> {
        if let Some(variable) = pattern.variable() {
            return Ok(self.define(variable, value, binding)?);
        } else if self.needs_drop(&value.ty) {
            let location = self.owned_temporary(value, self.drops.innermost())?;
            return self.bind(pattern, &location, binding);
        }
        match (&pattern.kind, value.shape) {
            (PatternKind::Variant(_, fields), Shape::Parts(_, parts))
                if fields.len() == parts.len() && fields.is_sorted_by_key(|(index, _)| *index) =>
            {
                fields
                    .iter()
                    .zip(parts)
                    .try_for_each(|((_, field), part)| self.bind_value(field, part, binding))
            }
            (
                PatternKind::Slice { prefix, rest: None, .. },
                Shape::Expr(Expr { kind: ExprKind::Array(all), .. }),
            ) => {
                let parts = all.into_iter().map(|element| Value::new(element, value.ty.arg(0)));
                prefix
                    .iter()
                    .zip(parts)
                    .try_for_each(|(element, part)| self.bind_value(element, part, binding))
            }
            (PatternKind::Deref(inner), shape) if inner.variable().is_some() => {
                let location = self.pointee(Value { shape, ..value })?;
                self.bind(inner, &location, binding)
            }
            (_, shape) => {
                let value = Value { shape, ..value };
                let location = if pattern.borrows_in_place() {
                    self.scatter(value, "parts")?
                } else {
                    self.freeze(value, "parts")?
                };
                self.bind(pattern, &location, binding)
            }
        }
    }

    fn define(&mut self, index: usize, value: Value, binding: Binding) -> Result<()> {
        let body = self.frame.body.clone();
        let (variable, span) = (&body.variables[index], self.span(body.variables[index].span));
        let unnamed = variable.hidden || self.is_library();
        let transient = binding.mode == Mode::Parameter
            || match &value.shape {
                Shape::Expr(expr) => matches!(expr.kind, ExprKind::Bool(_)),
                _ => self.cx.is_iterator(&value.ty),
            };
        let location = match binding.mode {
            Mode::Guard => value,
            Mode::Guarded if unnamed && !variable.mutable => value,
            Mode::Assign => {
                let location = self.frame.variables[&index].clone();
                self.write(&location, value, span)?;
                self.refilled(&location);
                location
            }
            _ if !variable.mutable && !unnamed && self.names_counter(&value, variable) => value,
            _ if !variable.mutable && (unnamed || transient) && !self.needs_drop(&value.ty) => {
                self.freeze(value, &variable.name)?
            }
            _ => {
                let location =
                    self.variable(&variable.name, value, variable.mutable, binding.home, span)?;
                self.temporaries.extend(location.local().filter(|_| unnamed));
                location
            }
        };
        self.frame.variables.insert(index, location);
        Ok(())
    }

    /// Gives a loop's counter the name of the first variable that is bound to it.
    fn names_counter(&mut self, value: &Value, variable: &tree::Variable) -> bool {
        let counter = self
            .loops
            .last_mut()
            .and_then(|open| open.unnamed.take_if(|id| Some(*id) == value.local()));
        if let Some(counter) = counter {
            (self.locals[counter.0].name, self.locals[counter.0].span) =
                (variable.name.clone(), variable.span);
        }
        counter.is_some()
    }

    /// Puts a value in a new local, which the drop scope `home` owns.
    pub(super) fn variable(
        &mut self,
        name: &str,
        value: Value,
        mutable: bool,
        home: usize,
        span: Span,
    ) -> Result<Value> {
        if value.ty.has(has::CLOSURE) && !self.needs_drop(&value.ty) {
            return if mutable { self.scatter(value, name) } else { self.freeze(value, name) };
        }
        let (local, location) = self.declare(name, &value.ty, mutable, span)?;
        let expr = self.expression(value)?;
        self.out.push(Statement::Let(local, Some(expr)));
        self.own(local, &location.ty, true, home);
        Ok(location)
    }

    /// The patterns directly inside `pattern` that are `wanted`, each with its location.
    fn parts<'p>(
        &mut self,
        pattern: &'p Pattern,
        location: &Value,
        wanted: fn(&Pattern) -> bool,
    ) -> Result<Vec<(&'p Pattern, Value)>> {
        let span = self.span(pattern.span);
        let mut parts = Vec::new();
        match &pattern.kind {
            PatternKind::Bind { inner: Some(inner), .. } => {
                parts.push((&**inner, location.clone()))
            }
            PatternKind::Deref(inner) => parts.push((&**inner, self.pointee(location.clone())?)),
            PatternKind::Variant(variant, fields) => {
                for (index, field) in fields.iter().filter(|(_, field)| wanted(field)) {
                    parts.push((field, self.field(location.clone(), *variant, *index, span)?));
                }
            }
            PatternKind::Slice { prefix, rest, suffix } => {
                let len = self.length(location.clone(), span)?;
                let at = |index: usize| integer(index, Type::USIZE, span);
                let from_end = |this: &Self, count| {
                    this.simplified(BinaryOp::Sub, len.clone(), at(count), span)
                };
                for (index, element) in prefix.iter().enumerate() {
                    parts.push((element, self.element(location.clone(), at(index), span)?));
                }
                if let Some(rest) = rest.as_deref().filter(|rest| wanted(rest)) {
                    let end = Some(from_end(self, suffix.len())).filter(|_| !suffix.is_empty());
                    let middle =
                        self.subslice(location.clone(), Some(at(prefix.len())), end, span)?;
                    parts.push((rest, self.rest_of(rest, middle, span)?));
                }
                for (index, element) in suffix.iter().enumerate() {
                    let index = from_end(self, suffix.len() - index);
                    parts.push((element, self.element(location.clone(), index, span)?));
                }
            }
            _ => {}
        }
        Ok(parts)
    }

    /// What `rest @ ..` stands for. In an array, it is an array.
    fn rest_of(&mut self, rest: &Pattern, middle: Value, span: Span) -> Result<Value> {
        let ty = self.ty(&rest.ty, span)?;
        if ty.head() != Head::Array {
            return Ok(middle);
        }
        let mutability = rest.borrows().unwrap_or(Mutability::Shared);
        let whole = self.expression(middle.reference(mutability))?;
        let low = self.cx.low_type(&ty.clone().reference(mutability), span)?;
        Ok(Value::at(
            dereference(Expr::new(ExprKind::Primitive(Primitive::AsArray, vec![whole]), low, span)),
            ty,
        ))
    }

    /// Binds the variables of a pattern that is known to match.
    pub(super) fn bind(
        &mut self,
        pattern: &Pattern,
        location: &Value,
        binding: Binding,
    ) -> Flow<()> {
        match &pattern.kind {
            _ if !pattern.binds() => return Ok(()),
            PatternKind::Bind { variable, by_ref, .. } => {
                let value = match by_ref {
                    Some(mutability) => location.clone().reference(*mutability),
                    None if binding.mode == Mode::Guard => location.clone(),
                    None => self.read(location.clone())?,
                };
                self.define(*variable, value, binding)?;
            }
            PatternKind::Or(_) if binding.mode == Mode::Guard => {
                let what = "a guard after alternatives that bind inside another pattern";
                return Err(refusals::item(self.span(pattern.span), what)
                    .help("write one arm for each")
                    .into());
            }
            PatternKind::Or(alternatives) => {
                if binding.mode != Mode::Assign {
                    self.declare_all(pattern, binding.home)?;
                }
                return self
                    .bind_first(alternatives, location, Binding { mode: Mode::Assign, ..binding })
                    .map(drop);
            }
            _ => {}
        }
        let guarded = binding.mode == Mode::Local && matches!(location.shape, Shape::Either(..));
        let binding = if guarded { Binding { mode: Mode::Guarded, ..binding } } else { binding };
        let parts = self.parts(pattern, location, Pattern::binds)?;
        parts.iter().try_for_each(|(part, location)| self.bind(part, location, binding))
    }

    fn bind_first(&mut self, alternatives: &[Pattern], location: &Value, binding: Binding) -> Flow {
        let (first, rest, span) = (&alternatives[0], &alternatives[1..], location.span);
        let mut matches = self.test(first, location)?;
        if rest.is_empty() && !matches!(matches.kind, ExprKind::Bool(false)) {
            matches = boolean(true, span);
        }
        let bind =
            |this: &mut Self| this.bind(first, location, binding).map(|()| Value::unit(span));
        let others = |this: &mut Self| {
            if rest.is_empty() {
                this.no_arm(span)
            } else {
                this.bind_first(rest, location, binding)
            }
        };
        self.decide(matches, bind, others, span)
    }

    pub(super) fn no_arm(&mut self, span: Span) -> Flow {
        self.diverge(ExprKind::Panic("no arm matches".to_owned()), span)
    }

    pub(super) fn is_variant(
        &mut self,
        location: &Value,
        variant: usize,
        span: Span,
    ) -> Result<Expr> {
        let is = |value: &Value| matches!(value.shape, Shape::Parts(own, _) if own == variant);
        Ok(match &location.shape {
            _ if self.cx.variant_count(&location.ty) == 1 => boolean(true, span),
            Shape::Parts(..) => boolean(is(location), span),
            Shape::Either(condition, sides) if is(&sides[0]) => condition.clone(),
            Shape::Either(condition, sides) if is(&sides[1]) => not(condition.clone()),
            Shape::Either(..) => boolean(false, span),
            _ => {
                let place = self.place_of(location.clone())?;
                match self.cx.low.literal(&place.clone().read()).map(|value| value.kind) {
                    Some(ExprKind::Construct(own, _)) => boolean(own == variant, span),
                    _ => Expr::new(ExprKind::IsVariant(place, variant), Type::Bool, span),
                }
            }
        })
    }

    /// How the value at a location compares with a constant, if there is one.
    fn test_against(
        &mut self,
        location: &Value,
        op: BinaryOp,
        constant: Option<&Node>,
        span: Span,
    ) -> Result<Expr> {
        let Some(constant) = constant else { return Ok(boolean(true, span)) };
        let lower = |this: &mut Self| {
            let right = this.location(constant, Mutability::Shared)?.reference(Mutability::Shared);
            this.compare(op, location.clone().reference(Mutability::Shared), right, span)
        };
        let compared = self.isolated(lower, span)?;
        Ok(self.cx.low.truth(&compared).map_or(compared, |value| boolean(value, span)))
    }

    /// Whether a pattern matches. This has no effects.
    pub(super) fn test(&mut self, pattern: &Pattern, location: &Value) -> Result<Expr> {
        let span = self.span(pattern.span);
        let mut holds = match &pattern.kind {
            PatternKind::Const(value) => {
                self.test_against(location, BinaryOp::Eq, Some(value), span)?
            }
            PatternKind::Range { low, high, inclusive } => {
                let below = if *inclusive { BinaryOp::Le } else { BinaryOp::Lt };
                let above = self.test_against(location, BinaryOp::Ge, low.as_ref(), span)?;
                logical(
                    BinaryOp::And,
                    above,
                    self.test_against(location, below, high.as_ref(), span)?,
                )
            }
            PatternKind::Or(alternatives) => {
                alternatives.iter().try_fold(boolean(false, span), |any, one| {
                    self.test(one, location).map(|one| logical(BinaryOp::Or, any, one))
                })?
            }
            PatternKind::Variant(variant, _) => self.is_variant(location, *variant, span)?,
            PatternKind::Slice { prefix, rest, suffix }
                if rest.is_none() || prefix.len() + suffix.len() > 0 =>
            {
                let op = if rest.is_some() { BinaryOp::Ge } else { BinaryOp::Eq };
                let len = self.length(location.clone(), span)?;
                self.simplified(
                    op,
                    len,
                    integer(prefix.len() + suffix.len(), Type::USIZE, span),
                    span,
                )
            }
            _ => boolean(true, span),
        };
        if !matches!(holds.kind, ExprKind::Bool(false)) {
            for (part, location) in self.parts(pattern, location, Pattern::looks)? {
                holds = logical(BinaryOp::And, holds, self.test(part, &location)?);
            }
        }
        Ok(holds)
    }
}
