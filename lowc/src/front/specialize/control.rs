//! Lowers blocks, branches and early exits. Only the live side of a constant condition is read.

use super::operator::not;
use super::pattern::Binding;
use super::value::{Shape, Value};
use super::{Flow, Lowering, Stop};
use crate::front::Result;
use crate::front::limits::MAX_ERRORS;
use crate::front::types::{Head, Ty};
use crate::front::typing::tree::{self, Kind, Node, Target};
use crate::low::{Block, Expr, ExprKind, Label, Span, Statement, Type};

/// A loop, a labelled block or an inlined call, which code inside may leave.
pub struct Exit {
    pub label: Label,
    /// How many drop scopes lie outside it.
    pub scopes: usize,
    /// The type of what has left by it so far.
    pub carried: Option<Ty>,
}

/// Statements that are not placed yet, and their value unless they diverge.
pub struct Branch {
    pub statements: Vec<Statement>,
    pub value: Option<Value>,
}

type Continuation<'k, 'a> = &'k dyn Fn(&mut Lowering<'a>) -> Flow;

impl<'a> Lowering<'a> {
    /// Runs `lower` in a block and a drop scope of its own.
    pub(super) fn branch(&mut self, lower: impl FnOnce(&mut Self) -> Flow) -> Result<Branch> {
        let outer = std::mem::take(&mut self.out);
        let result = self.scope(lower);
        let statements = std::mem::replace(&mut self.out, outer);
        match result {
            Ok(value) => Ok(Branch { statements, value: Some(value) }),
            Err(Stop::Diverged) => Ok(Branch { statements, value: None }),
            Err(Stop::Error(error)) => Err(*error),
        }
    }

    /// Notes a refusal within `lower` and goes on, so that one run finds the others too.
    fn recover(&mut self, lower: impl FnOnce(&mut Self) -> Flow) -> Flow<Option<Value>> {
        let (exits, loops) = (self.exits.len(), self.loops.len());
        match lower(self) {
            Err(Stop::Error(error)) if !error.is_limit && self.errors.len() < MAX_ERRORS => {
                self.exits.truncate(exits);
                self.loops.truncate(loops);
                self.refuse(*error);
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    /// A branch that may not run.
    pub(super) fn alternative(&mut self, lower: impl FnOnce(&mut Self) -> Flow) -> Result<Branch> {
        let outer = std::mem::replace(&mut self.conditional, true);
        let branch = self.branch(|this| match this.recover(lower)? {
            Some(value) => Ok(value),
            None => this.no_arm(Span::default()),
        });
        self.conditional = outer;
        branch
    }

    pub(super) fn close(&mut self, Branch { mut statements, value }: Branch) -> Result<Block> {
        let tail = match value {
            Some(value) => {
                Some(self.expression(value)?).filter(|tail| !matches!(tail.kind, ExprKind::Unit))
            }
            None => match statements.pop() {
                Some(Statement::Expr(last)) => Some(last),
                _ => None,
            },
        };
        Ok(Block { statements, tail: tail.map(Box::new) })
    }

    /// Places a branch in the open block.
    fn splice(&mut self, branch: Branch) -> Flow {
        self.out.extend(branch.statements);
        branch.value.ok_or(Stop::Diverged)
    }

    /// One expression for all that `lower` does.
    pub(super) fn isolated(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Flow,
        span: Span,
    ) -> Result<Expr> {
        let branch = self.branch(lower)?;
        Ok(match self.close(branch)? {
            Block { statements, tail: Some(tail) } if statements.is_empty() => *tail,
            block => {
                let ty = block.tail.as_ref().map_or(Type::Unit, |tail| tail.ty.clone());
                Expr::new(ExprKind::Block(None, block), ty, span)
            }
        })
    }

    pub(super) fn block(
        &mut self,
        target: Option<Target>,
        written: &[tree::Stmt],
        tail: Option<&Node>,
        span: Span,
    ) -> Flow {
        let lower = |this: &mut Self| {
            let home = this.drops.innermost();
            for statement in written {
                let lower =
                    |this: &mut Self| this.statement(statement, home).map(|()| Value::unit(span));
                this.recover(|this| this.scope(lower))?;
            }
            tail.map_or(Ok(Value::unit(span)), |tail| this.value(tail))
        };
        let Some(target) = target else { return self.scope(lower) };
        self.labelled(span, |this, exit| {
            this.frame.targets.insert(target, exit);
            lower(this)
        })
    }

    fn statement(&mut self, statement: &tree::Stmt, home: usize) -> Flow<()> {
        match statement {
            tree::Stmt::Let { pattern, value, otherwise } => {
                self.let_statement(pattern, value.as_ref(), otherwise.as_ref(), home)
            }
            tree::Stmt::Expr(node) => {
                let value = self.value(node)?;
                Ok(self.discard(value)?)
            }
        }
    }

    /// Runs `lower` with an exit to leave by. If nothing does, there is no need of a block.
    pub(super) fn labelled(
        &mut self,
        span: Span,
        lower: impl FnOnce(&mut Self, usize) -> Flow,
    ) -> Flow {
        let exit = self.open_exit();
        let branch = self.branch(|this| lower(this, exit))?;
        let Exit { label, carried, .. } = self.exits.remove(exit);
        let Some(ty) = carried else { return self.splice(branch) };
        let block = self.close(branch)?;
        self.residual(ExprKind::Block(Some(label), block), &ty, span)
    }

    pub(super) fn open_exit(&mut self) -> usize {
        let label = self.label();
        self.exits.push(Exit { label, scopes: self.drops.innermost() + 1, carried: None });
        self.exits.len() - 1
    }

    /// `break`, or with no exit, `return`.
    pub(super) fn leave(&mut self, exit: Option<usize>, value: Option<&Node>, span: Span) -> Flow {
        let value = value.map_or(Ok(Value::unit(span)), |value| self.value(value))?;
        let value = self.unwind(exit.map_or(0, |exit| self.exits[exit].scopes), value)?;
        if let Some(exit) = exit {
            self.exits[exit].carried = Some(value.ty.clone());
        }
        let value =
            Some(self.expression(value)?).filter(|value| !matches!(value.kind, ExprKind::Unit));
        match exit {
            Some(exit) => {
                self.diverge(ExprKind::Break(self.exits[exit].label, value.map(Box::new)), span)
            }
            None => self.diverge(ExprKind::Return(value.map(Box::new)), span),
        }
    }

    pub(super) fn next_turn(&mut self, exit: usize, span: Span) -> Flow {
        self.unwind(self.exits[exit].scopes, Value::unit(span))?;
        self.diverge(ExprKind::Continue(self.exits[exit].label), span)
    }

    /// `if condition { then } else { otherwise }`.
    pub(super) fn decide(
        &mut self,
        condition: Expr,
        then: impl FnOnce(&mut Self) -> Flow,
        otherwise: impl FnOnce(&mut Self) -> Flow,
        span: Span,
    ) -> Flow {
        match self.cx.low.truth(&condition) {
            Some(true) => self.scope(then),
            Some(false) => self.scope(otherwise),
            None => {
                let (then, otherwise) = (self.alternative(then)?, self.alternative(otherwise)?);
                self.fork(condition, then, otherwise, span)
            }
        }
    }

    fn fork(&mut self, condition: Expr, then: Branch, otherwise: Branch, span: Span) -> Flow {
        let ty = then
            .value
            .as_ref()
            .or(otherwise.value.as_ref())
            .map_or(Head::Never.into(), |v| v.ty.clone());
        let bare = then.statements.is_empty() && otherwise.statements.is_empty();
        let (condition, then, otherwise) = match (&then.value, &otherwise.value) {
            (Some(_), None) if ty != Ty::unit() => (not(condition), otherwise, then),
            (Some(_), _) if ty == Ty::unit() && then.statements.is_empty() && !bare => {
                (not(condition), otherwise, then)
            }
            _ => (condition, then, otherwise),
        };
        match (&then.value, &otherwise.value) {
            // A guard that leaves needs no `else`, and what is known of the value stays known.
            (None, Some(_)) => {
                let guard = ExprKind::If(Box::new(condition), self.close(then)?, Block::default());
                self.emit(guard, span);
                return self.splice(otherwise);
            }
            (Some(yes), Some(no)) if bare => match (&yes.shape, &no.shape) {
                (Shape::Parts(a, _), Shape::Parts(b, _))
                    if a != b && self.is_library() && !self.needs_drop(&ty) =>
                {
                    let sides = Box::new([yes.clone(), no.clone()]);
                    return Ok(Value {
                        shape: Shape::Either(self.stable(condition, "found"), sides),
                        ty,
                        span,
                    });
                }
                (
                    Shape::Expr(Expr { kind: ExprKind::Bool(a), .. }),
                    Shape::Expr(Expr { kind: ExprKind::Bool(b), .. }),
                ) if a != b => {
                    return Ok(Value::truth(if *a { condition } else { not(condition) }));
                }
                _ => {}
            },
            _ => {}
        }
        let kind = ExprKind::If(Box::new(condition), self.close(then)?, self.close(otherwise)?);
        self.residual(kind, &ty, span)
    }

    pub(super) fn conditional(
        &mut self,
        condition: &Node,
        then: &Node,
        otherwise: Option<&Node>,
        span: Span,
    ) -> Flow {
        let parts = condition.conjuncts();
        let nothing = |_: &mut Self| Ok(Value::unit(span));
        match otherwise {
            None => self.chain(&parts, &|this| this.value(then), &nothing, span),
            Some(otherwise) if parts.len() == 1 => {
                self.chain(&parts, &|this| this.value(then), &|this| this.value(otherwise), span)
            }
            // Each link of a `let` chain can fail, and they share one `else`.
            Some(otherwise) => self.labelled(span, |this, exit| {
                this.chain(
                    &parts,
                    &|this| this.leave(Some(exit), Some(then), span),
                    &nothing,
                    span,
                )?;
                this.value(otherwise)
            }),
        }
    }

    /// Runs `then` if every part holds, and `otherwise` wherever one fails.
    pub(super) fn chain(
        &mut self,
        parts: &[&Node],
        then: Continuation<'_, 'a>,
        otherwise: Continuation<'_, 'a>,
        span: Span,
    ) -> Flow {
        let Some((first, rest)) = parts.split_first() else { return then(self) };
        let Kind::Let(pattern, value) = &first.kind else {
            let condition = self.condition(first)?;
            return self.decide(
                condition,
                |this| this.chain(rest, then, otherwise, span),
                otherwise,
                span,
            );
        };
        self.scope(|this| {
            let home = this.drops.innermost();
            let location = this.scrutinee(value, &[pattern])?;
            let matches = this.test(pattern, &location)?;
            let matched = |this: &mut Self| {
                this.bind(pattern, &location, Binding::local(this))?;
                this.chain(rest, then, otherwise, span)
            };
            let unmatched = |this: &mut Self| {
                this.drop_early(home);
                otherwise(this)
            };
            this.decide(matches, matched, unmatched, span)
        })
    }
}
