//! Type inference: turns a body into a typed tree, once, while it is still generic.
//!
//! Working on the generic body makes every method resolve as it does for rustc. Code outside the
//! subset becomes [`Kind::Error`], which matters only if specialization reaches it.

mod call;
mod coerce;
mod control;
mod expr;
mod macros;
mod method;
mod operator;
mod path;
mod pattern;
pub mod tree;

use std::collections::HashMap;
use std::rc::Rc;

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;

use super::load::syntax::{self, HYGIENE_MARK};
use super::names::{DefId, DefKind, Provenance};
use super::types::{Head, Infer, Ty};
use super::{Context, Result, refusals};
use crate::low::{Diagnostic, Span};
use tree::*;

struct Checker<'a> {
    infer: Infer<'a>,
    def: DefId,
    /// The innermost block that declares items, or else `def`.
    scope: DefId,
    file: u32,
    /// What the function, or the closure being checked, returns.
    result: Ty,
    variables: Vec<Variable>,
    /// The variables in scope by name, innermost last, and their names in order of declaration.
    visible: HashMap<String, Vec<usize>>,
    declared: Vec<String>,
    /// The variable of every use so far, from which closures learn what they capture.
    uses: Vec<usize>,
    breakables: Vec<control::Breakable>,
    targets: usize,
    closures: Vec<Closure>,
    /// How many variables there were where each local macro was defined.
    horizons: HashMap<DefId, usize>,
    macro_depth: usize,
    /// Types that code outside the subset may have had a say in, each with that code's error.
    tainted: Vec<(Ty, Ty)>,
}

impl<'a> std::ops::Deref for Checker<'a> {
    type Target = Infer<'a>;

    fn deref(&self) -> &Infer<'a> {
        &self.infer
    }
}

impl<'a> std::ops::DerefMut for Checker<'a> {
    fn deref_mut(&mut self) -> &mut Infer<'a> {
        &mut self.infer
    }
}

impl Context {
    /// The typed body of a function or a constant.
    pub fn body(&mut self, id: DefId) -> Result<Rc<Body>> {
        if let Some(known) = self.cache.bodies.get(&id) {
            return Ok(known.clone());
        }
        let body = self.nested(self.items[id].span, |cx| Checker::new(cx, id).body())?;
        Ok(self.cache.bodies.entry(id).or_insert(Rc::new(body)).clone())
    }
}

impl<'a> Checker<'a> {
    fn new(cx: &'a mut Context, def: DefId) -> Checker<'a> {
        let (span, builtin) = (cx.items[def].span, cx.items[def].is_builtin());
        let requirements = cx.requirements(def);
        let assumed = cx.elaborate(requirements).into();
        let mut infer = Infer::new(cx, span);
        (infer.assumed, infer.generic_literals) = (assumed, builtin);
        Checker {
            infer,
            def,
            scope: def,
            file: span.file,
            result: Ty::unit(),
            variables: Vec::new(),
            visible: HashMap::new(),
            declared: Vec::new(),
            uses: Vec::new(),
            breakables: Vec::new(),
            targets: 0,
            closures: Vec::new(),
            horizons: HashMap::new(),
            macro_depth: 0,
            tainted: Vec::new(),
        }
    }

    fn body(mut self) -> Result<Body> {
        let def = self.def;
        let (signature, span) = (self.cx.signature(def), self.span);
        self.result = self.normalize(&signature.output);
        let result = self.result.clone();
        let mut parameters = Vec::new();
        let value = match self.cx.items[def].kind.clone() {
            DefKind::Function(function) => {
                let (items, block) = (&self.cx.items, self.cx.items.container(def));
                refusals::check_function(
                    &items[def],
                    block.map(|id| &items[id]),
                    &function.signature,
                )?;
                for (input, ty) in function.signature.inputs.iter().zip(&signature.inputs) {
                    let ty = self.normalize(ty);
                    parameters.push(self.parameter(input, ty)?);
                }
                for bound in self.cx.output_bounds(def, &result, &function.signature.output) {
                    let bound = bound.map(|ty| self.normalize(ty));
                    self.require(bound);
                }
                function.body.as_ref().map(|block| self.block(block, None, Some(&result)))
            }
            DefKind::Const(constant) => {
                constant.value.as_ref().map(|v| self.expr(v, Some(&result)))
            }
            _ => None,
        };
        let value = value.ok_or_else(|| Diagnostic::new(span, "this has no body"))??;
        let value = self.coerce(value, &result)?;
        let inferred = self.settle();
        let result = self.resolve(&result);
        let def = &self.cx.items[self.def];
        let is_approximate = def.is_builtin() && def.attribute("exact").is_none();
        let Checker { variables, closures, .. } = self;
        Ok(Body { variables, parameters, value, result, closures, inferred, is_approximate })
    }

    fn parameter(&mut self, input: &syn::FnArg, ty: Ty) -> Result<Pattern> {
        match input {
            syn::FnArg::Typed(typed) => self.pattern(&typed.pat, &ty),
            syn::FnArg::Receiver(receiver) => {
                let mutable = receiver.mutability.is_some() && receiver.reference.is_none();
                let span = self.token_span(receiver.self_token.span);
                Ok(self.binding("self".to_owned(), ty, mutable, span))
            }
        }
    }

    /// Ends inference. A type that was left open by code outside the subset gets no default.
    fn settle(&mut self) -> Vec<Ty> {
        self.solve_pending();
        let tainted = std::mem::take(&mut self.tainted);
        for (ty, error) in &tainted {
            self.bind_rest(ty, error);
        }
        let otherwise = tainted.first().map_or(Head::Never.into(), |(_, error)| error.clone());
        self.finish(&otherwise)
    }

    /// Contains an error in `syntax` as a node, so that the rest of the body is still checked.
    fn recover(
        &mut self,
        syntax: &impl ToTokens,
        check: impl FnOnce(&mut Self) -> Result<Node>,
    ) -> Node {
        let (scope, breakables, depth) = (self.scope, self.breakables.len(), self.macro_depth);
        check(self).unwrap_or_else(|error| {
            (self.scope, self.macro_depth) = (scope, depth);
            self.breakables.truncate(breakables);
            let span = error.span;
            let ty = self.cx.error_type(error);
            self.tainted.push((Ty::unit(), ty.clone()));
            self.taint(syntax.to_token_stream(), &ty);
            Node::new(Kind::Error, ty, span)
        })
    }

    fn taint(&mut self, tokens: TokenStream, error: &Ty) {
        for token in tokens {
            match token {
                TokenTree::Group(group) => self.taint(group.stream(), error),
                TokenTree::Ident(ident) => {
                    if let Some(variable) = self.lookup(&syntax::marked_name(&ident)) {
                        self.tainted.push((self.variables[variable].ty.clone(), error.clone()));
                    }
                }
                _ => {}
            }
        }
    }

    /// The type with its head known, as a field, a method or an index needs it.
    fn known(&mut self, ty: &Ty, span: Span) -> Result<Ty> {
        let ty = self.refreshed(ty);
        match ty.head() {
            Head::Error(index) => Err(self.cx.errors[index].clone()),
            // Code outside the subset may have been what would tell.
            _ if self.is_unknown(&ty) => {
                Err(match self.tainted.first().and_then(|it| it.1.error()) {
                    Some(index) => self.cx.errors[index].clone(),
                    None => refusals::cannot_infer(span),
                })
            }
            _ => Ok(ty),
        }
    }

    /// As much of the type's head as can be known now.
    fn refreshed(&mut self, ty: &Ty) -> Ty {
        if self.is_unknown(ty) {
            self.solve_pending();
        }
        self.shallow(ty)
    }

    fn expect(&mut self, found: &Ty, expected: &Ty, span: Span) -> Result<()> {
        if self.unify(found, expected) {
            return Ok(());
        }
        Err(refusals::mismatch(span, &self.show(found), &self.show(expected)))
    }

    fn show(&self, ty: &Ty) -> String {
        let parameters = self.cx.cache.parameters.get(&self.cx.generic_owner(self.def));
        let name = |ty: &Ty| match ty.head() {
            Head::Param(index) => {
                parameters.and_then(|all| all.get(index)).map_or("_", |it| &it.name)
            }
            _ if self.is_integer_var(ty) => "{integer}",
            _ => "_",
        };
        self.resolve(ty).show_with(&self.cx.items, &|ty| name(ty).to_owned())
    }

    fn core_type(&self, name: &str, args: Vec<Ty>) -> Ty {
        Ty::new(Head::Adt(self.cx.items.core(name)), args)
    }

    fn is_core(&self, ty: &Ty, name: &str) -> bool {
        ty.head() == Head::Adt(self.cx.items.core(name))
    }

    fn written(&mut self, ty: &syn::Type) -> Ty {
        let ty = self.infer.cx.written_type(self.scope, ty);
        self.normalize(&ty)
    }

    fn own_span(&self, span: impl FnOnce(u32) -> Span) -> Span {
        let def = &self.cx.items[self.def];
        if def.provenance == Provenance::Derived { def.span } else { span(self.file) }
    }

    fn token_span(&self, span: proc_macro2::Span) -> Span {
        self.own_span(|file| syntax::span(file, span))
    }

    fn span_of(&self, syntax: &impl syn::spanned::Spanned) -> Span {
        self.own_span(|file| syntax::span_of(file, syntax))
    }

    fn keeps(&self, attributes: &[syn::Attribute]) -> bool {
        attributes.is_empty()
            || self.cx.items.crates[self.cx.items[self.def].krate].cfg.keeps(attributes)
    }

    /// Declares a variable, and returns the pattern that binds it.
    fn binding(&mut self, marked: String, ty: Ty, mutable: bool, span: Span) -> Pattern {
        let name = marked.split(HYGIENE_MARK).next().unwrap_or_default().to_owned();
        let variable = self.variables.len();
        self.variables.push(Variable {
            name,
            ty: ty.clone(),
            mutable,
            hidden: marked.ends_with(HYGIENE_MARK),
            span,
        });
        self.visible.entry(marked.clone()).or_default().push(variable);
        self.declared.push(marked);
        Pattern { kind: PatternKind::Bind { variable, by_ref: None, inner: None }, ty, span }
    }

    /// A variable that no code can name: the pattern that binds it, and a use of it.
    fn hidden(&mut self, name: &str, ty: Ty, span: Span) -> (Pattern, Node) {
        let used = Node::new(Kind::Variable(self.variables.len()), ty.clone(), span);
        (self.binding(format!("{name}{HYGIENE_MARK}"), ty, false, span), used)
    }

    /// A name from a macro's body sees the macro's own variables, then those before its definition.
    fn lookup(&self, mut marked: &str) -> Option<usize> {
        let mut horizon = usize::MAX;
        loop {
            let variables = self.visible.get(marked).into_iter().flatten();
            if let Some(&variable) = variables.rev().find(|&&variable| variable < horizon) {
                return Some(variable);
            }
            let (unmarked, expansion) = marked.rsplit_once(HYGIENE_MARK)?;
            let id = self.cx.items.expansions.get(expansion.parse::<usize>().ok()?)?;
            (marked, horizon) = (unmarked, *self.horizons.get(id)?);
        }
    }

    /// Runs `check`, after which the variables and items that it declared are out of scope.
    fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let (declared, scope) = (self.declared.len(), self.scope);
        let result = check(self);
        for name in self.declared.drain(declared..) {
            self.visible.entry(name).or_default().pop();
        }
        self.scope = scope;
        result
    }
}
