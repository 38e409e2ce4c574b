//! Lowers `match` to a switch if its patterns are flat, and otherwise to a cascade of tests.

use super::operator::logical;
use super::pattern::Binding;
use super::value::{Shape, Value};
use super::{Flow, Lowering, boolean};
use crate::front::Result;
use crate::front::types::{Head, Ty};
use crate::front::typing::tree::{self, Node, Pattern, PatternKind};
use crate::low::{Arm, BinaryOp, Case, ExprKind, Place, PlaceKind, Radix, Span};

/// What to switch on, and the cases of each arm up to the first that takes everything.
struct Switch {
    subject: Place,
    cases: Vec<Vec<Case>>,
}

impl Lowering<'_> {
    pub(super) fn match_arms(&mut self, scrutinee: &Node, arms: &[tree::Arm], span: Span) -> Flow {
        let patterns: Vec<&Pattern> = arms.iter().map(|arm| &arm.pattern).collect();
        let location = self.scrutinee(scrutinee, &patterns)?;
        if let Some(switch) = self.as_switch(&location, arms)? {
            return self.switch(switch, &location, arms, span);
        }
        // A guard is tried once for each alternative that matches.
        let tries = arms.iter().flat_map(|arm| match &arm.pattern.kind {
            PatternKind::Or(all) if arm.guard.is_some() && arm.pattern.binds() => {
                all.iter().map(|one| (one, arm)).collect()
            }
            _ => vec![(&arm.pattern, arm)],
        });
        self.cascade(&location, &tries.collect::<Vec<_>>(), span)
    }

    fn arm(&mut self, pattern: &Pattern, body: &Node, location: &Value) -> Flow {
        self.bind(pattern, location, Binding::local(self))?;
        self.value(body)
    }

    fn cascade(&mut self, location: &Value, tries: &[(&Pattern, &tree::Arm)], span: Span) -> Flow {
        let Some((&(pattern, arm), rest)) = tries.split_first() else { return self.no_arm(span) };
        let mut holds = self.test(pattern, location)?;
        if !matches!(holds.kind, ExprKind::Bool(false)) {
            if let Some(guard) = &arm.guard {
                let lower = |this: &mut Self| {
                    this.bind(pattern, location, Binding::guard(this))?;
                    this.condition(guard).map(Value::truth)
                };
                let guard = self.isolated(lower, span)?;
                holds = logical(BinaryOp::And, holds, guard);
            } else if rest.is_empty() {
                holds = boolean(true, span);
            }
        }
        self.decide(
            holds,
            |this| this.arm(pattern, &arm.body, location),
            |this| this.cascade(location, rest, span),
            span,
        )
    }

    fn switch(
        &mut self,
        Switch { subject, cases }: Switch,
        location: &Value,
        arms: &[tree::Arm],
        span: Span,
    ) -> Flow {
        let (mut lowered, mut ty) = (Vec::new(), Ty::from(Head::Never));
        for (cases, arm) in cases.into_iter().zip(arms) {
            let branch = self.alternative(|this| this.arm(&arm.pattern, &arm.body, location))?;
            ty = branch.value.as_ref().map_or(ty, |value| value.ty.clone());
            lowered.push(Arm { cases, body: self.close(branch)? });
        }
        self.residual(ExprKind::Match(subject, lowered), &ty, span)
    }

    fn as_switch(&mut self, location: &Value, arms: &[tree::Arm]) -> Result<Option<Switch>> {
        let mut subject = location.clone();
        while let Head::Ref(_) = subject.ty.head() {
            subject = self.pointee(subject)?;
        }
        let worthwhile = match subject.ty.head() {
            Head::Int(_) | Head::Char => arms.len() > 2,
            Head::Adt(id) => {
                self.cx.variant_count(&subject.ty) > 1
                    && arms.len() > 1 + usize::from(self.cx.items[id].is_builtin())
            }
            _ => false,
        };
        if !worthwhile
            || !matches!(&subject.shape, Shape::Expr(expr) if self.cx.low.literal(expr).is_none())
        {
            return Ok(None);
        }
        let mut all = Vec::new();
        for arm in arms {
            let mut cases = Vec::new();
            if arm.guard.is_some()
                || (arm.pattern.looks() && !self.cases(&arm.pattern, &subject, &mut cases)?)
            {
                return Ok(None);
            }
            all.push(cases);
            if !arm.pattern.looks() {
                break;
            }
        }
        Ok(Some(Switch { subject: self.place_of(subject)?, cases: all }))
    }

    /// Adds the cases of a pattern, and says whether they are all that it tests.
    fn cases(&mut self, pattern: &Pattern, subject: &Value, cases: &mut Vec<Case>) -> Result<bool> {
        let int = self.cx.low_type(&subject.ty, subject.span)?.int();
        match (&pattern.kind, int) {
            (PatternKind::Deref(inner) | PatternKind::Bind { inner: Some(inner), .. }, _) => {
                return self.cases(inner, subject, cases);
            }
            (PatternKind::Or(all), _) => {
                return all
                    .iter()
                    .try_fold(true, |flat, one| Ok(flat && self.cases(one, subject, cases)?));
            }
            (PatternKind::Variant(variant, fields), _)
                if fields.iter().all(|(_, field)| self.is_irrefutable(field)) =>
            {
                cases.push(Case::Variant(*variant));
            }
            (PatternKind::Const(value), Some(_)) => match self.case_value(value, true)? {
                Some((value, radix)) => cases.push(Case::Int(value, radix)),
                None => return Ok(false),
            },
            (PatternKind::Range { low, high, inclusive }, Some(int)) => {
                let past = u8::from(!inclusive && high.is_some());
                let mut end = |end: &Option<Node>, open| match end {
                    Some(end) => self.case_value(end, false),
                    None => Ok(Some((open, Radix::Decimal))),
                };
                let (Some((low, radix)), Some((high, _))) =
                    (end(low, int.min_value())?, end(high, int.max_value())?)
                else {
                    return Ok(false);
                };
                cases.push(Case::Range(low, high - past, radix));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn is_irrefutable(&mut self, pattern: &Pattern) -> bool {
        !pattern.any(&mut |part| match &part.kind {
            PatternKind::Wild | PatternKind::Bind { .. } | PatternKind::Deref(_) => false,
            PatternKind::Variant(..) => {
                !self.ty(&part.ty, part.span).is_ok_and(|ty| self.cx.variant_count(&ty) == 1)
            }
            _ => true,
        })
    }

    fn case_value(
        &mut self,
        node: &Node,
        keeps_name: bool,
    ) -> Result<Option<(num_bigint::BigInt, Radix)>> {
        let expr = self.isolated(|this| this.value(node), node.span)?;
        let name = match expr.kind {
            ExprKind::Read(Place { kind: PlaceKind::Const(id), .. }) if keeps_name => Some(id),
            _ => None,
        };
        Ok(match self.cx.low.literal(&expr).map(|literal| literal.kind) {
            Some(ExprKind::Int(value, radix)) => Some((value, name.map_or(radix, Radix::Named))),
            _ => None,
        })
    }
}
