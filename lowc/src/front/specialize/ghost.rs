//! Lowers contracts and ghost code, or leaves them unread.

use super::*;

impl Lowering<'_> {
    pub(super) fn contract(&mut self, kind: &Kind, span: Span) -> Result<()> {
        if matches!(kind, Kind::Requires(..) | Kind::Ensures(..))
            && self.depth == 0
            && self.conditional
        {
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
        if !self.cx.low.ghost {
            return Ok(());
        }
        let outer = std::mem::replace(&mut self.ghost, true);
        let result = self.ghost_code(kind, span);
        self.ghost = outer;
        result
    }

    fn ghost_code(&mut self, kind: &Kind, span: Span) -> Result<()> {
        match kind {
            Kind::Ghost(code) => {
                let branch = self.branch(|this| {
                    let value = this.value(code)?;
                    this.discard(value)?;
                    Ok(Value::unit(span))
                })?;
                self.out.push(Statement::Ghost(branch.statements));
            }
            Kind::Requires(condition, text) if self.depth > 0 => {
                let condition = self.isolated(|this| this.value(condition), span)?;
                let check = ExprKind::Assert(Box::new(condition), format!("requires {text}"));
                self.out.push(Statement::Ghost(vec![unit_statement(check, span)]));
            }
            Kind::Requires(condition, _) => {
                let scope = "`requires!` can read only parameters";
                let condition =
                    self.clause(|this| this.value(condition), self.parameters, scope, span)?;
                self.contract.requires.push(condition);
            }
            Kind::Ensures(promise, text) => {
                self.ensures(promise, span)?;
                self.contract.ensures_text.push(text.clone());
            }
            Kind::Invariant(condition) => {
                let outside =
                    || Diagnostic::new(span, "`invariant!` belongs at the start of a loop's body");
                let first = self.loops.last().ok_or_else(outside)?.first_local;
                let scope = "`invariant!` can read only the loop's index and what is declared before the loop";
                let condition = self.clause(|this| this.value(condition), first, scope, span)?;
                self.loops.last_mut().ok_or_else(outside)?.invariants.push(condition);
            }
            _ => {}
        }
        Ok(())
    }

    fn ensures(&mut self, promise: &Node, span: Span) -> Result<()> {
        if self.depth > 0 {
            return Err(refusals::item(span, "`ensures!` in a function that is inlined")
                .help("state it in the callers, since this function takes or returns a closure"));
        }
        let ty = self.ty(&self.frame.body.result.clone(), span)?;
        let local = match self.contract.result {
            Some(local) => local,
            None => self.declare("result", &ty, false, span)?.0,
        };
        self.contract.result = Some(local);
        let result =
            Value::at(Place::new(PlaceKind::Local(local), self.cx.low_type(&ty, span)?, span), ty);
        let lower = |this: &mut Self| {
            let promise = this.value(promise)?;
            this.apply(promise, vec![result], span)
        };
        let condition = self.clause(
            lower,
            self.parameters,
            "`ensures!` can read only parameters and the result",
            span,
        )?;
        self.contract.ensures.push(condition);
        Ok(())
    }

    /// A condition that is evaluated where the locals from `first_hidden` on do not exist.
    fn clause(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Flow,
        first_hidden: usize,
        scope: &str,
        span: Span,
    ) -> Result<Expr> {
        let (hidden, mut found) = (first_hidden..self.locals.len(), None);
        let condition = self.isolated(lower, span)?;
        EachLocal(|local: LocalId, span| {
            if hidden.contains(&local.0) && Some(local) != self.contract.result {
                found.get_or_insert(span);
            }
        })
        .expr(&condition);
        found.map_or(Ok(condition), |span| Err(Diagnostic::new(span, scope)))
    }

    pub(super) fn forall(&mut self, mut arguments: Vec<Value>, span: Span) -> Flow {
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
        let body = Box::new(self.isolated(|this| this.apply(holds, vec![index], span), span)?);
        self.residual(ExprKind::Forall { variable, start, end, body }, &Head::Bool.into(), span)
    }
}
