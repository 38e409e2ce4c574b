//! Lowers loops. A `for` becomes a counted loop whenever its iterator can be indexed.

use num_traits::ToPrimitive;

use super::pattern::Binding;
use super::value::{Shape, Value};
use super::{Flow, Lowering, control, integer};
use crate::front::Result;
use crate::front::names::Namespace;
use crate::front::types::{Head, Ty};
use crate::front::typing::tree::{self, Kind, Node, Target};
use crate::low::{Counted, Expr, ExprKind, LocalId, Loop, LoopKind, Mutability, Span, Type};

/// A loop whose body is being lowered.
pub struct Open {
    pub exit: usize,
    /// Its counter, until a variable is bound to it and gives it a name.
    pub unnamed: Option<LocalId>,
    /// The first local that its body declares.
    pub first_local: usize,
    pub invariants: Vec<Expr>,
    pub decreases: Vec<Expr>,
}

impl Lowering<'_> {
    /// Builds a loop around `body`, which is told its exit.
    fn repeat(
        &mut self,
        target: Target,
        kind: LoopKind,
        body: impl FnOnce(&mut Self, usize) -> Flow,
        span: Span,
    ) -> Flow {
        let exit = self.open_exit();
        self.frame.targets.insert(target, exit);
        let unnamed = if let LoopKind::For(counted) = &kind { Some(counted.counter) } else { None };
        self.loops.push(Open {
            exit,
            unnamed,
            first_local: self.locals.len(),
            invariants: Vec::new(),
            decreases: Vec::new(),
        });
        let body = self.alternative(|this| body(this, exit))?;
        let body = self.close(body)?;
        let (invariants, decreases) =
            self.loops.pop().map(|open| (open.invariants, open.decreases)).unwrap_or_default();
        let control::Exit { label, carried, .. } = self.exits.remove(exit);
        let ty = carried.unwrap_or(if matches!(kind, LoopKind::Forever) {
            Head::Never.into()
        } else {
            Ty::unit()
        });
        let this = Loop { label, kind, invariants, decreases, is_library: self.is_library(), body };
        self.residual(ExprKind::Loop(Box::new(this)), &ty, span)
    }

    pub(super) fn plain_loop(
        &mut self,
        target: Target,
        condition: Option<&Node>,
        body: &Node,
        span: Span,
    ) -> Flow {
        let parts = condition.map_or(Vec::new(), Node::conjuncts);
        if let [test] = parts[..]
            && !matches!(test.kind, Kind::Let(..))
            && !test.may_leave()
        {
            let test = self.isolated(|this| this.condition(test).map(Value::truth), span)?;
            if matches!(test.kind, ExprKind::Bool(false)) {
                return Ok(Value::unit(span));
            }
            return self.repeat(target, LoopKind::While(test), |this, _| this.value(body), span);
        }
        let turn = |this: &mut Self, exit| {
            this.chain(
                &parts,
                &|this| this.value(body),
                &|this| this.leave(Some(exit), None, span),
                span,
            )
        };
        self.repeat(target, LoopKind::Forever, turn, span)
    }

    pub(super) fn for_loop(
        &mut self,
        target: Target,
        pattern: &tree::Pattern,
        iterator: &Node,
        body: &Node,
        span: Span,
    ) -> Flow {
        let iterator = self.value(iterator)?;
        let turn = |this: &mut Self, item: Value| {
            this.bind_value(pattern, item, Binding::local(this))?;
            this.value(body)
        };
        if let Some((head, item)) = self.counted(&iterator, span)? {
            return self.repeat(target, LoopKind::For(head), |this, _| turn(this, item), span);
        }
        let args = vec![iterator.ty.clone()];
        let counted = self.cx.items.core_member("Iterator", Namespace::Value, "LOWC_COUNTED");
        let counted = self.cx.constant(counted, args.clone(), Some(self.id), span)?;
        if self.cx.low.truth(&counted) == Some(true) && !self.needs_drop(&iterator.ty) {
            let iterator = self.freeze(iterator, "items")?.reference(Mutability::Shared);
            let len =
                self.call_core("Iterator", "lowc_len", args.clone(), vec![iterator.clone()], span)?;
            let (counter, index) = self.declare("i", &Ty::usize(), false, span)?;
            let (start, end) = (integer(0, Type::USIZE, span), self.expression(len)?);
            let head = Counted { counter, start, end, inclusive: false, step: 1, reverse: false };
            let indexed = |this: &mut Self, _| {
                let item =
                    this.call_core("Iterator", "lowc_at", args, vec![iterator, index], span)?;
                turn(this, item)
            };
            return self.repeat(target, LoopKind::For(head), indexed, span);
        }
        let mutable = !matches!(iterator.ty.head(), Head::Ref(_));
        let state = match mutable {
            true => self.variable("items", iterator, true, self.drops.innermost(), span)?,
            false => self.freeze(iterator, "items")?,
        };
        let stepped = |this: &mut Self, exit| {
            let next = this.call_core(
                "Iterator",
                "next",
                args,
                vec![state.reference(Mutability::Mutable)],
                span,
            )?;
            let next = this.freeze(next, "next")?;
            let ended = this.is_variant(&next, 0, span)?;
            this.decide(
                ended,
                |this| this.leave(Some(exit), None, span),
                |_| Ok(Value::unit(span)),
                span,
            )?;
            let item = this.field(next, 1, 0, span)?;
            turn(this, item)
        };
        self.repeat(target, LoopKind::Forever, stepped, span)
    }

    /// The head of a loop over a range, perhaps reversed or with a constant step, and its counter.
    fn counted(&mut self, iterator: &Value, span: Span) -> Result<Option<(Counted, Value)>> {
        let parts = |value: &Value| match &value.shape {
            Shape::Parts(_, fields) => {
                Some((self.cx.core_name(&value.ty)?.to_owned(), fields.clone()))
            }
            _ => None,
        };
        let constant = |value: &Value| match &value.shape {
            Shape::Expr(expr) => self.cx.low.constant(expr)?.to_u64(),
            _ => None,
        };
        let Some((name, fields)) = parts(iterator) else { return Ok(None) };
        let (range, step) = match &*name {
            "Rev" => (parts(&fields[0]), Some(1)),
            "StepBy" if constant(&fields[2]) == Some(1) => {
                (parts(&fields[0]), constant(&fields[1]))
            }
            _ => (Some((name.clone(), fields)), Some(1)),
        };
        let (Some((kind, bounds)), Some(step @ 1..)) = (range, step) else { return Ok(None) };
        let inclusive = kind == "RangeInclusive" && constant(&bounds[2]) == Some(0);
        let fits = |ty: &Ty| matches!(ty.head(), Head::Int(int) if int.contains(&step.into()));
        if !(kind == "Range" || inclusive) || !fits(&bounds[0].ty) {
            return Ok(None);
        }
        let (counter, item) = self.declare("i", &bounds[0].ty, false, span)?;
        let (start, end) =
            (self.expression(bounds[0].clone())?, self.expression(bounds[1].clone())?);
        Ok(Some((Counted { counter, start, end, inclusive, step, reverse: name == "Rev" }, item)))
    }
}
