//! Checks blocks, branches and loops.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;

use super::Checker;
use super::tree::{Arm, Kind, Node, Pattern, PatternKind, Stmt, Target};
use crate::front::load::syntax::{self, HYGIENE_MARK};
use crate::front::names::Namespace;
use crate::front::types::{Head, Ty};
use crate::front::{Result, refusals};
use crate::low::{Diagnostic, Span};

/// A loop or a labelled block that is being checked.
pub(super) struct Breakable {
    target: Target,
    label: Option<String>,
    is_loop: bool,
    ty: Ty,
    broken: bool,
}

impl Checker<'_> {
    pub(super) fn block(
        &mut self,
        block: &syn::Block,
        label: Option<&syn::Label>,
        hint: Option<&Ty>,
    ) -> Result<Node> {
        let span = self.token_span(block.brace_token.span.join());
        let Some(label) = label else {
            return self.scoped(|this| this.statements(&block.stmts, hint, span));
        };
        let target = self.enter(Some(label), false, hint);
        let body = self.block(block, None, hint)?;
        let ty = self.breakables.pop().map_or(Ty::unit(), |exit| exit.ty);
        let body = self.coerce(body, &ty)?;
        Ok(Node::new(Kind::Block(Some(target), Vec::new(), Some(Box::new(body))), ty, span))
    }

    pub(super) fn statements(
        &mut self,
        written: &[syn::Stmt],
        hint: Option<&Ty>,
        span: Span,
    ) -> Result<Node> {
        let mut statements = Vec::new();
        let tail = self.sequence(written, Some(hint), &mut statements)?;
        let values = statements.iter().filter_map(|statement| match statement {
            Stmt::Expr(node) => Some(node),
            Stmt::Let { value, .. } => value.as_ref(),
        });
        // Code outside the subset may diverge too.
        let ends = |ty: &Ty| matches!(ty.head(), Head::Never | Head::Error(_));
        let ty = match &tail {
            Some(tail) => tail.ty.clone(),
            None => values.map(|node| self.shallow(&node.ty)).find(ends).unwrap_or(Ty::unit()),
        };
        Ok(Node::new(Kind::Block(None, statements, tail.map(Box::new)), ty, span))
    }

    /// Checks statements into `out`. If `tail` holds a hint, the last may be a value, which is returned.
    pub(super) fn sequence(
        &mut self,
        written: &[syn::Stmt],
        tail: Option<Option<&Ty>>,
        out: &mut Vec<Stmt>,
    ) -> Result<Option<Node>> {
        let items = written
            .iter()
            .filter_map(|s| if let syn::Stmt::Item(item) = s { Some(item.clone()) } else { None });
        let items: Vec<syn::Item> = items.collect();
        if !items.is_empty() {
            self.scope = self.infer.cx.items.block_scope(self.scope, self.file, items)?;
        }
        let kept = |statement: &&syn::Stmt| match statement {
            syn::Stmt::Local(local) => self.keeps(&local.attrs),
            syn::Stmt::Expr(expr, _) => self.keeps(syntax::expr_attributes(expr)),
            syn::Stmt::Macro(call) => self.keeps(&call.attrs),
            syn::Stmt::Item(item) => matches!(item, syn::Item::Macro(_)),
        };
        let written: Vec<&syn::Stmt> = written.iter().filter(kept).collect();
        for (index, statement) in written.iter().enumerate() {
            let valued = match statement {
                syn::Stmt::Expr(_, semicolon) => semicolon.is_none(),
                syn::Stmt::Macro(call) => call.semi_token.is_none(),
                _ => false,
            };
            let tail = tail.filter(|_| valued && index + 1 == written.len());
            let mut value = false;
            let node = self.recover(statement, |this| {
                let node = this.statement(statement, tail, out)?;
                value = node.is_some();
                Ok(node.unwrap_or(Node::new(Kind::Unit, Ty::unit(), Span::default())))
            });
            if let (syn::Stmt::Local(local), Kind::Error) = (statement, &node.kind) {
                self.bind_refused(local.pat.to_token_stream(), &node);
            }
            match node.kind {
                Kind::Unit if !value => {}
                _ if tail.is_some() => return Ok(Some(node)),
                _ => out.push(Stmt::Expr(node)),
            }
        }
        Ok(None)
    }

    fn statement(
        &mut self,
        statement: &syn::Stmt,
        tail: Option<Option<&Ty>>,
        out: &mut Vec<Stmt>,
    ) -> Result<Option<Node>> {
        match statement {
            syn::Stmt::Local(local) => out.push(self.local(local)?),
            syn::Stmt::Expr(expr, _) => return self.expr(expr, tail.flatten()).map(Some),
            syn::Stmt::Macro(call) => return self.macro_statement(&call.mac, tail, out),
            syn::Stmt::Item(syn::Item::Macro(syn::ItemMacro { ident: Some(ident), .. })) => {
                if let Some(id) =
                    self.cx.items[self.scope].member(Namespace::Macro, &syntax::name(ident))
                {
                    self.horizons.insert(id, self.variables.len());
                }
            }
            syn::Stmt::Item(_) => {}
        }
        Ok(None)
    }

    /// Declares what a refused `let` may have, so that later uses repeat its error and add none.
    fn bind_refused(&mut self, pattern: TokenStream, error: &Node) {
        for token in pattern {
            match token {
                TokenTree::Group(group) => self.bind_refused(group.stream(), error),
                TokenTree::Ident(ident) if !ident.to_string().starts_with(char::is_uppercase) => {
                    self.binding(syntax::marked_name(&ident), error.ty.clone(), true, error.span);
                }
                _ => {}
            }
        }
    }

    fn local(&mut self, local: &syn::Local) -> Result<Stmt> {
        let (pattern, written) = match &local.pat {
            syn::Pat::Type(typed) => (&*typed.pat, Some(self.written(&typed.ty))),
            pattern => (pattern, None),
        };
        let ty = written.unwrap_or_else(|| self.fresh());
        let (mut value, mut otherwise) = (None, None);
        if let Some(init) = &local.init {
            value = Some(self.expr_as(&init.expr, &ty)?);
            otherwise =
                init.diverge.as_ref().map(|(_, block)| self.expr(block, None)).transpose()?;
        }
        let error =
            value.as_ref().map(|value| self.shallow(&value.ty)).filter(|ty| ty.error().is_some());
        let pattern = Box::new(
            self.pattern(pattern, error.as_ref().filter(|_| self.is_unknown(&ty)).unwrap_or(&ty))?,
        );
        Ok(Stmt::Let { pattern, value, otherwise })
    }

    pub(super) fn conditional(
        &mut self,
        expr: &syn::ExprIf,
        hint: Option<&Ty>,
    ) -> Result<(Kind, Ty)> {
        let (condition, mut then) = self.scoped(|this| {
            let condition = this.condition(&expr.cond);
            (
                Box::new(condition),
                this.recover(&expr.then_branch, |this| this.block(&expr.then_branch, None, hint)),
            )
        });
        let Some((_, otherwise)) = &expr.else_branch else {
            let then = self.coerce(then, &Ty::unit())?;
            return Ok((Kind::If(condition, Box::new(then), None), Ty::unit()));
        };
        let mut otherwise = self.recover(otherwise, |this| this.expr(otherwise, hint));
        let ty = self.merge(vec![&mut then, &mut otherwise], hint)?;
        Ok((Kind::If(condition, Box::new(then), Some(Box::new(otherwise))), ty))
    }

    pub(super) fn let_condition(&mut self, expr: &syn::ExprLet) -> Result<(Kind, Ty)> {
        let value = self.expr(&expr.expr, None)?;
        let pattern = self.pattern(&expr.pat, &value.ty)?;
        Ok((Kind::Let(Box::new(pattern), Box::new(value)), Head::Bool.into()))
    }

    pub(super) fn match_arms(
        &mut self,
        expr: &syn::ExprMatch,
        hint: Option<&Ty>,
    ) -> Result<(Kind, Ty)> {
        let value = self.expr(&expr.expr, None)?;
        let mut arms = Vec::new();
        for arm in &expr.arms {
            if self.keeps(&arm.attrs) {
                arms.push(self.scoped(|this| {
                    let pattern = this.pattern(&arm.pat, &value.ty)?;
                    let guard = arm.guard.as_ref().map(|(_, guard)| this.condition(guard));
                    Ok(Arm {
                        pattern,
                        guard,
                        body: this.recover(&arm.body, |this| this.expr(&arm.body, hint)),
                    })
                })?);
            }
        }
        let ty = self.merge(arms.iter_mut().map(|arm| &mut arm.body).collect(), hint)?;
        Ok((Kind::Match(Box::new(value), arms), ty))
    }

    fn enter(&mut self, label: Option<&syn::Label>, is_loop: bool, hint: Option<&Ty>) -> Target {
        let target = Target(self.targets);
        self.targets += 1;
        let label = label.map(|label| syntax::marked_name(&label.name.ident));
        let hint = hint.filter(|hint| matches!(self.shallow(hint).head(), Head::Ref(_)));
        let ty = hint.cloned().unwrap_or_else(|| self.fresh());
        self.breakables.push(Breakable { target, label, is_loop, ty, broken: false });
        target
    }

    fn loop_body(&mut self, body: &syn::Block) -> Result<Box<Node>> {
        let body = self.block(body, None, None)?;
        self.coerce(body, &Ty::unit()).map(Box::new)
    }

    pub(super) fn plain_loop(
        &mut self,
        label: Option<&syn::Label>,
        condition: Option<&syn::Expr>,
        body: &syn::Block,
        hint: Option<&Ty>,
    ) -> Result<(Kind, Ty)> {
        let target = self.enter(label, true, hint);
        let (test, body) = self
            .scoped(|this| (condition.map(|c| Box::new(this.condition(c))), this.loop_body(body)));
        let ty = match self.breakables.pop() {
            Some(exit) if test.is_none() && exit.broken => exit.ty,
            _ if test.is_none() => Head::Never.into(),
            _ => Ty::unit(),
        };
        Ok((Kind::Loop(target, test, body?), ty))
    }

    pub(super) fn for_loop(&mut self, expr: &syn::ExprForLoop) -> Result<(Kind, Ty)> {
        let iterable = self.expr(&expr.expr, None)?;
        let (args, span) = (vec![self.known(&iterable.ty, iterable.span)?], iterable.span);
        self.span = span;
        let member = |namespace, name| self.cx.items.core_member("IntoIterator", namespace, name);
        let (item, iterator) =
            (member(Namespace::Type, "Item"), member(Namespace::Type, "IntoIter"));
        let into_iter = member(Namespace::Value, "into_iter");
        let (item, iterator) =
            (self.project(item, args.clone()), self.project(iterator, args.clone()));
        let iterator =
            Box::new(Node::new(Kind::Call(into_iter, args, vec![iterable]), iterator, span));
        let target = self.enter(expr.label.as_ref(), true, None);
        let checked =
            self.scoped(|this| Ok((this.pattern(&expr.pat, &item)?, this.loop_body(&expr.body)?)));
        self.breakables.pop();
        let (pattern, body) = checked?;
        Ok((Kind::For(target, Box::new(pattern), iterator, body), Ty::unit()))
    }

    fn breakable(&mut self, label: Option<&syn::Lifetime>, span: Span) -> Result<&mut Breakable> {
        let marked = label.map(|label| syntax::marked_name(&label.ident));
        let names = std::iter::successors(marked.as_deref(), |name| {
            Some(name.rsplit_once(HYGIENE_MARK)?.0)
        });
        let mut named = names.filter_map(|name| {
            self.breakables.iter().rposition(|b| b.label.as_deref() == Some(name))
        });
        let index = if label.is_some() {
            named.next()
        } else {
            self.breakables.iter().rposition(|b| b.is_loop)
        };
        Ok(&mut self.breakables
            [index.ok_or_else(|| Diagnostic::new(span, "there is no such loop to leave"))?])
    }

    pub(super) fn break_out(&mut self, expr: &syn::ExprBreak, span: Span) -> Result<(Kind, Ty)> {
        let exit = self.breakable(expr.label.as_ref(), span)?;
        exit.broken = true;
        let (target, ty) = (exit.target, exit.ty.clone());
        Ok((Kind::Break(target, self.carried(expr.expr.as_deref(), &ty)?), Head::Never.into()))
    }

    pub(super) fn continue_loop(
        &mut self,
        expr: &syn::ExprContinue,
        span: Span,
    ) -> Result<(Kind, Ty)> {
        Ok((Kind::Continue(self.breakable(expr.label.as_ref(), span)?.target), Head::Never.into()))
    }

    pub(super) fn return_value(&mut self, expr: &syn::ExprReturn) -> Result<(Kind, Ty)> {
        Ok((
            Kind::Return(self.carried(expr.expr.as_deref(), &self.result.clone())?),
            Head::Never.into(),
        ))
    }

    fn carried(&mut self, value: Option<&syn::Expr>, ty: &Ty) -> Result<Option<Box<Node>>> {
        match value {
            Some(value) => Ok(Some(Box::new(self.expr_as(value, ty)?))),
            None => self.expect(&Ty::unit(), ty, self.span).map(|()| None),
        }
    }

    /// `e?` is `match e { Ok(value) => value, Err(error) => return Err(From::from(error)) }`.
    pub(super) fn question_mark(&mut self, expr: &syn::ExprTry, span: Span) -> Result<(Kind, Ty)> {
        let operand = self.expr(&expr.expr, None)?;
        let ty = self.known(&operand.ty, span)?;
        let (success, failure) = match ty.head() {
            _ if self.is_core(&ty, "Option") => (1, 0),
            _ if self.is_core(&ty, "Result") => (0, 1),
            _ => {
                return Err(refusals::item(span, "`?` on a type other than `Option` and `Result`"));
            }
        };
        let returned = ty.map(|_| self.fresh());
        self.expect(&returned, &self.result.clone(), span)?;
        let (mut patterns, mut fields) = (Vec::new(), Vec::new());
        if let [_, error_ty] = ty.args() {
            let (pattern, error) = self.hidden("error", error_ty.clone(), span);
            let from = self.cx.items.core_member("From", Namespace::Value, "from");
            let args = vec![returned.arg(1), error_ty.clone()];
            let requirements = self.cx.requirements(from);
            self.require_all(&requirements, &args);
            patterns.push((0, pattern));
            fields.push((0, Node::new(Kind::Call(from, args, vec![error]), returned.arg(1), span)));
        }
        let failed =
            Node::new(Kind::Construct { variant: failure, fields, base: None }, returned, span);
        let leave = failed.wrap(Head::Never.into(), |failed| Kind::Return(Some(failed)));
        let (pattern, value) = self.hidden("value", ty.arg(0), span);
        let arm = |variant, fields, body| Arm {
            pattern: Pattern { kind: PatternKind::Variant(variant, fields), ty: ty.clone(), span },
            guard: None,
            body,
        };
        let arms = vec![arm(failure, patterns, leave), arm(success, vec![(0, pattern)], value)];
        Ok((Kind::Match(Box::new(operand), arms), ty.arg(0)))
    }
}
