//! Checks calls of functions, methods and closures.

use syn::punctuated::Punctuated;

use super::Checker;
use super::tree::{Closure, Kind, Node};
use crate::front::load::syntax;
use crate::front::names::Namespace;
use crate::front::types::{Head, Ty};
use crate::front::{Result, refusals};
use crate::low::Span;

type Arguments = Punctuated<syn::Expr, syn::Token![,]>;

impl Checker<'_> {
    pub(super) fn call(
        &mut self,
        call: &syn::ExprCall,
        hint: Option<&Ty>,
        span: Span,
    ) -> Result<(Kind, Ty)> {
        let callee = self.expr(&call.func, None)?;
        let ty = self.known(&callee.ty, callee.span)?;
        if let (Kind::Unit, Head::Function(id)) = (&callee.kind, ty.head()) {
            let (inputs, output) = self.signature(id, ty.args());
            let arguments = self.arguments(&call.args, &inputs, &output, hint, span)?;
            let kind = match self.cx.constructed(id) {
                Some((_, variant)) => Kind::Construct {
                    variant,
                    fields: arguments.into_iter().enumerate().collect(),
                    base: None,
                },
                None => Kind::Call(id, ty.args().to_vec(), arguments),
            };
            return Ok((kind, output));
        }
        let inputs = Ty::new(Head::Tuple, call.args.iter().map(|_| self.fresh()).collect());
        let output = self.cx.items.core_member("FnOnce", Namespace::Type, "Output");
        let output = self.project(output, vec![ty, inputs.clone()]);
        let arguments = self.arguments(&call.args, inputs.args(), &output, None, span)?;
        Ok((Kind::CallValue(Box::new(callee), arguments), output))
    }

    /// Checks closures last, so that the other arguments tell the types of their parameters.
    fn arguments(
        &mut self,
        exprs: &Arguments,
        inputs: &[Ty],
        output: &Ty,
        hint: Option<&Ty>,
        span: Span,
    ) -> Result<Vec<Node>> {
        let exprs: Vec<&syn::Expr> =
            exprs.iter().filter(|e| self.keeps(syntax::expr_attributes(e))).collect();
        if exprs.len() != inputs.len() {
            return Err(refusals::mismatch(
                span,
                &format!("{} arguments", exprs.len()),
                &inputs.len().to_string(),
            ));
        }
        let hints: Vec<Ty> = self.probe(|infer| {
            hint.map(|hint| infer.unify(output, hint));
            inputs.iter().map(|input| infer.resolve(input)).collect()
        });
        let mut nodes: Vec<Option<Node>> = exprs.iter().map(|_| None).collect();
        for closures in [false, true] {
            for (index, expr) in exprs.iter().enumerate() {
                if matches!(syntax::unwrapped(expr), syn::Expr::Closure(_)) != closures {
                    continue;
                } else if closures {
                    self.solve_pending();
                }
                let mut node = self.expr(expr, Some(&hints[index]))?;
                if self.is_unknown(&inputs[index]) {
                    self.merge(vec![&mut node], Some(&hints[index]))?;
                }
                nodes[index] = Some(self.coerce(node, &inputs[index])?);
            }
        }
        Ok(nodes.into_iter().flatten().collect())
    }

    pub(super) fn method_call(
        &mut self,
        call: &syn::ExprMethodCall,
        hint: Option<&Ty>,
    ) -> Result<(Kind, Ty)> {
        let (receiver, steps) = self.base(&call.receiver)?;
        let span = self.token_span(call.method.span());
        self.span = span;
        let (id, known, receiver) =
            self.method(receiver, steps, &syntax::name(&call.method), span)?;
        let written = call
            .turbofish
            .clone()
            .map_or(syn::PathArguments::None, syn::PathArguments::AngleBracketed);
        let args = self.infer.cx.written_arguments(self.scope, id, known, &written, true);
        let args = self.normalize_all(&args);
        let requirements = self.cx.requirements(id);
        self.require_all(&requirements, &args);
        let (inputs, output) = self.signature(id, &args);
        let mut arguments = self.arguments(&call.args, &inputs[1..], &output, hint, span)?;
        arguments.insert(0, receiver);
        Ok((Kind::Call(id, args, arguments), output))
    }

    pub(super) fn closure(
        &mut self,
        closure: &syn::ExprClosure,
        hint: Option<&Ty>,
    ) -> Result<(Kind, Ty)> {
        if closure.asyncness.is_some() {
            return Err(refusals::item(self.span, "an `async` closure"));
        }
        let inputs = Ty::new(Head::Tuple, closure.inputs.iter().map(|_| self.fresh()).collect());
        let output = match &closure.output {
            syn::ReturnType::Type(_, ty) => self.written(ty),
            syn::ReturnType::Default => self.fresh(),
        };
        if let Some((expected_inputs, expected_output)) =
            hint.and_then(|hint| self.expected_call(hint))
        {
            self.unify(&inputs, &expected_inputs);
            self.unify(&output, &expected_output);
        }
        let (first_own, first_use) = (self.variables.len(), self.uses.len());
        let outer = std::mem::replace(&mut self.result, output.clone());
        let checked = self.scoped(|this| {
            let patterns = closure
                .inputs
                .iter()
                .zip(inputs.args())
                .map(|(pattern, ty)| this.pattern(pattern, ty));
            Ok((patterns.collect::<Result<_>>()?, this.expr_as(&closure.body, &output)?))
        });
        self.result = outer;
        let (parameters, value) = checked?;
        let mut captures: Vec<usize> =
            self.uses[first_use..].iter().copied().filter(|&v| v < first_own).collect();
        captures.sort_unstable();
        captures.dedup();
        let index = self.closures.len();
        self.closures.push(Closure {
            parameters,
            value,
            is_move: closure.capture.is_some(),
            captures,
        });
        let args = [vec![inputs, output], self.infer.cx.identity(self.def)].concat();
        Ok((Kind::Closure(index), Ty::new(Head::Closure(self.def, index), args)))
    }
}
