//! Checks macro calls: assertions, panics, contracts, and whatever `macro_rules!` defines.

use proc_macro2::TokenStream;
use syn::parse::Parser;
use syn::punctuated::Punctuated;

use super::Checker;
use super::tree::{Kind, Node, Stmt};
use crate::front::load::syntax;
use crate::front::load::{CORE, LOWSTAR};
use crate::front::names::{DefId, DefKind, Namespace};
use crate::front::types::{Head, Ty};
use crate::front::{Result, refusals};
use crate::low::{Diagnostic, Span};

impl Checker<'_> {
    /// A macro call as an expression.
    pub(super) fn macro_call(
        &mut self,
        call: &syn::Macro,
        hint: Option<&Ty>,
        span: Span,
    ) -> Result<Node> {
        let mut statements = Vec::new();
        let tail = self.scoped(|this| this.macro_statement(call, Some(hint), &mut statements))?;
        match tail {
            Some(tail) if statements.is_empty() => Ok(tail),
            tail => {
                let ty = tail.as_ref().map_or(Ty::unit(), |tail| tail.ty.clone());
                Ok(Node::new(Kind::Block(None, statements, tail.map(Box::new)), ty, span))
            }
        }
    }

    /// Checks what a call expands to into `out`, and returns its value if it has one.
    pub(super) fn macro_statement(
        &mut self,
        call: &syn::Macro,
        tail: Option<Option<&Ty>>,
        out: &mut Vec<Stmt>,
    ) -> Result<Option<Node>> {
        let span = self.span_of(&call.path).to(self.token_span(call.delimiter.span().close()));
        let name = syntax::path_text(&call.path);
        let found = self.infer.cx.items.resolve_path(self.scope, &call.path, Namespace::Macro);
        let id = found.ok_or_else(|| refusals::unknown_macro(span, &name))?;
        let def = &self.cx.items[id];
        let (kind, ty) = match (def.krate, def.name.clone().as_str()) {
            _ if matches!(def.kind, DefKind::Macro { redefined: true, .. }) => {
                return Err(refusals::item(span, "a macro that is defined twice in one scope"));
            }
            (CORE, "assert") => (self.assertion(call, span)?, Ty::unit()),
            (CORE, "panic") => (
                Kind::Panic(message(self.operands(call)?.first(), "explicit panic")),
                Head::Never.into(),
            ),
            (CORE, "lowc_ghost") => {
                (Kind::Ghost(Box::new(self.ghost_block(call, span)?)), Ty::unit())
            }
            (CORE, "cfg") => {
                let cfg = &self.cx.items.crates[self.cx.items[self.def].krate].cfg;
                (Kind::Bool(cfg.holds(call.tokens.clone())), Head::Bool.into())
            }
            (LOWSTAR, kind @ ("requires" | "ensures" | "invariant" | "decreases" | "ghost")) => {
                (self.scoped(|this| this.contract(kind, call, span))?, Ty::unit())
            }
            _ => {
                let statements = self.expansion(id, call)?;
                self.macro_depth += 1;
                let value = self.sequence(&statements, tail, out)?;
                self.macro_depth -= 1;
                return Ok(value);
            }
        };
        Ok(Some(Node::new(kind, ty, span)))
    }

    fn expansion(&mut self, id: DefId, call: &syn::Macro) -> Result<Vec<syn::Stmt>> {
        let tokens = self.infer.cx.items.expand(id, call, self.file, self.macro_depth)?;
        syn::Block::parse_within
            .parse2(tokens)
            .map_err(|error| syntax::syntax_error(self.file, &error))
    }

    fn operands(&self, call: &syn::Macro) -> Result<Vec<syn::Expr>> {
        let operands =
            call.parse_body_with(Punctuated::<syn::Expr, syn::Token![,]>::parse_terminated);
        Ok(operands.map_err(|error| syntax::syntax_error(self.file, &error))?.into_iter().collect())
    }

    /// The first operand, and its text on one line.
    fn subject(&self, operands: &[syn::Expr], span: Span) -> Result<(syn::Expr, String)> {
        let first =
            operands.first().ok_or_else(|| Diagnostic::new(span, "this needs a condition"))?;
        let words: Vec<&str> =
            self.cx.items.sources.text(self.span_of(first)).split_whitespace().collect();
        Ok((first.clone(), words.join(" ")))
    }

    fn assertion(&mut self, call: &syn::Macro, span: Span) -> Result<Kind> {
        let operands = self.operands(call)?;
        let (condition, text) = self.subject(&operands, span)?;
        let message = message(operands.get(1), &format!("assertion failed: {text}"));
        Ok(Kind::Assert(Box::new(self.condition(&condition)), message))
    }

    fn contract(&mut self, kind: &str, call: &syn::Macro, span: Span) -> Result<Kind> {
        self.scope = self.ghost_scope(call)?;
        if kind == "ghost" {
            return Ok(Kind::Ghost(Box::new(self.ghost_block(call, span)?)));
        }
        let operands = self.operands(call)?;
        let (operand, text) = self.subject(&operands, span)?;
        Ok(match kind {
            "requires" => Kind::Requires(Box::new(self.condition(&operand)), text),
            "invariant" => Kind::Invariant(Box::new(self.condition(&operand))),
            "decreases" => {
                let measure = |operand| {
                    let ty = self.fresh();
                    self.recover(operand, |this| this.expr_as(operand, &ty))
                };
                Kind::Decreases(operands.iter().map(measure).collect())
            }
            _ => {
                let promise = self.fresh();
                let args = vec![promise.clone(), Ty::new(Head::Tuple, vec![self.result.clone()])];
                let output = self.cx.items.core_member("FnOnce", Namespace::Type, "Output");
                let holds = self.project(output, args);
                self.unify(&holds, &Head::Bool.into());
                let promise = self.recover(&operand, |this| this.expr_as(&operand, &promise));
                Kind::Ensures(Box::new(promise), text)
            }
        })
    }

    fn ghost_block(&mut self, call: &syn::Macro, span: Span) -> Result<Node> {
        let statements = call.parse_body_with(syn::Block::parse_within);
        let statements = statements.map_err(|error| syntax::syntax_error(self.file, &error))?;
        self.statements(&statements, None, span)
    }

    /// A scope with the names that lowstar's `ghost!` imports for the code inside it.
    fn ghost_scope(&mut self, call: &syn::Macro) -> Result<DefId> {
        let root = self.cx.items.root(LOWSTAR);
        let ghost = self.cx.items[root].member(Namespace::Macro, "ghost").unwrap_or(root);
        let empty = syn::Macro { tokens: TokenStream::new(), ..call.clone() };
        let mut items = Vec::new();
        for statement in self.expansion(ghost, &empty)? {
            if let syn::Stmt::Expr(syn::Expr::If(never), _) = statement {
                let inside = never.then_branch.stmts.into_iter();
                items.extend(
                    inside.filter_map(|s| {
                        if let syn::Stmt::Item(item) = s { Some(item) } else { None }
                    }),
                );
            }
        }
        self.infer.cx.items.block_scope(self.scope, self.file, items)
    }
}

/// A panic's format string. Its arguments are never evaluated.
fn message(operand: Option<&syn::Expr>, default: &str) -> String {
    match operand.map(syntax::unwrapped) {
        Some(syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. })) => text.value(),
        _ => default.to_owned(),
    }
}
