//! Lowers calls: of instances, of intrinsics, and of what is inlined.

use std::rc::Rc;

use super::pattern::Binding;
use super::value::{Closure, Shape, Value};
use super::{Flow, Frame, Lowering, Stop};
use crate::front::limits::MAX_INSTANTIATION_DEPTH;
use crate::front::load::LOWSTAR;
use crate::front::names::{Def, DefId, DefKind, Namespace};
use crate::front::types::{Head, Infer, Ty, has};
use crate::front::typing::tree::{self, Node};
use crate::front::{Context, Result, refusals};
use crate::low::{Diagnostic, ExprKind, Span};

impl Lowering<'_> {
    pub(super) fn call_item(
        &mut self,
        id: DefId,
        args: &[Ty],
        arguments: &[Node],
        span: Span,
    ) -> Flow {
        if let [operand] = arguments
            && self.cx.intrinsic(id).as_deref() == Some("old")
        {
            return self.old(operand, &args[0], span);
        }
        let arguments = self.operands(&Vec::from_iter(arguments))?;
        let args = args.iter().map(|arg| self.ty(arg, span)).collect::<Result<_>>()?;
        self.call(id, args, arguments, span)
    }

    /// Calls a method of one of the prelude's traits.
    pub(super) fn call_core(
        &mut self,
        name: &str,
        method: &str,
        args: Vec<Ty>,
        arguments: Vec<Value>,
        span: Span,
    ) -> Flow {
        self.call(self.cx.items.core_member(name, Namespace::Value, method), args, arguments, span)
    }

    pub(super) fn call(
        &mut self,
        id: DefId,
        args: Vec<Ty>,
        mut arguments: Vec<Value>,
        span: Span,
    ) -> Flow {
        let is_clone = id == self.cx.items.core_member("Clone", Namespace::Value, "clone");
        if is_clone && self.cx.clones_by_copy(&args[0]) {
            let location = self.pointee(arguments.swap_remove(0))?;
            return Ok(self.read(location)?);
        }
        if self.frame.body.is_approximate || self.cx.items[id].attribute("by_mut").is_some() {
            self.cx.check_overrides(id, &args, span)?;
        }
        let (id, args) = self.cx.implementation(id, args, span)?;
        if let Some(name) = self.cx.intrinsic(id) {
            let result = self.cx.result_type(id, &args, span)?;
            return self.intrinsic(&name, &args, arguments, result, span);
        }
        let def = &self.cx.items[id];
        // `Word for U32` only renames C's own operators.
        let is_operator = matches!(&*def.name, "wrapping_add" | "rotate_left")
            && arguments.first().is_some_and(|word| matches!(word.ty.head(), Head::Int(_)));
        // A mask's `declassify` is inlined so that it is listed where it is called.
        let library = def.is_builtin() && def.attribute("function").is_none()
            || def.attribute("transparent").is_some()
            || is_accessor(def)
            || def.krate == LOWSTAR && (is_operator || def.name == "declassify");
        if library || args.iter().any(|ty| ty.has(has::CLOSURE)) || self.cx.returns_opaque(id) {
            let body = self.cx.body(id)?;
            let frame = Frame::new(body.clone(), args.into(), library.then_some(span));
            let earlier = self.errors.len();
            let result = self.inline(frame, &body.parameters, &body.value, arguments, span);
            let items = &self.cx.items;
            let explain = |error: &mut Diagnostic| {
                if !library && error.notes.len() < 3 {
                    error.notes.push((span, format!("`{}` is inlined here", items[id].name)));
                } else if error.notes.is_empty() && items.sources.place(error.span).starts_with('<')
                {
                    error.notes.push((span, "in this call".to_owned()));
                }
            };
            self.errors[earlier..].iter_mut().for_each(explain);
            return result.map_err(|mut stop| {
                if let Stop::Error(error) = &mut stop {
                    explain(error);
                }
                stop
            });
        }
        let result = self.cx.result_type(id, &args, span)?;
        let is_const = matches!(&self.cx.items[id].kind, DefKind::Function(f) if f.signature.constness.is_some());
        let function = self.cx.instance(id, args, Some((self.id, span)))?;
        // A flag may be computed.
        if is_const
            && arguments.is_empty()
            && result.head() == Head::Bool
            && let Ok(flag) = self.cx.evaluate(function)
        {
            return Ok(Value::truth(flag).used_at(span));
        }
        let arguments = self.expressions(arguments)?;
        self.residual(ExprKind::Call(function, arguments), &result, span)
    }

    fn inline(
        &mut self,
        frame: Frame,
        parameters: &[tree::Pattern],
        body: &Node,
        arguments: Vec<Value>,
        span: Span,
    ) -> Flow {
        if self.depth >= MAX_INSTANTIATION_DEPTH {
            let error = refusals::too_deep(span, "inlined calls nest");
            return Err(error
                .help("a function that takes a closure is inlined, so it cannot be recursive")
                .into());
        }
        let has_contracts =
            self.cx.low.ghost && frame.site.is_none() && std::ptr::eq(body, &frame.body.value);
        let caller = std::mem::replace(&mut self.frame, frame);
        self.depth += 1;
        let result = self.labelled(span, |this, exit| {
            this.frame.exit = Some(exit);
            for (pattern, argument) in parameters.iter().zip(arguments) {
                this.bind_value(pattern, argument, Binding::parameter(this))?;
            }
            if has_contracts { this.inlined_body(body, span) } else { this.value(body) }
        });
        self.depth -= 1;
        self.frame = caller;
        result
    }

    /// Calls the closure or the function at a location.
    pub(super) fn apply(&mut self, callee: Value, arguments: Vec<Value>, span: Span) -> Flow {
        match (callee.ty.head(), &callee.shape) {
            (Head::Ref(_), _) => {
                let callee = self.pointee(callee)?;
                self.apply(callee, arguments, span)
            }
            (Head::Function(id), _) => match self.cx.constructed(id) {
                Some((adt, variant)) => {
                    let ty = Ty::new(Head::Adt(adt), callee.ty.args().to_vec());
                    Ok(Value { shape: Shape::Parts(variant, arguments), ty, span })
                }
                None => self.call(id, callee.ty.args().to_vec(), arguments, span),
            },
            (Head::FnPointer, _) => self.call_pointer(callee, arguments, span),
            (_, Shape::Closure(closure)) => {
                let mut frame =
                    Frame::new(closure.body.clone(), closure.args.clone(), closure.site);
                frame.call = closure.call.clone();
                frame.variables.extend(closure.captures.iter().cloned());
                let code = &closure.body.closures[closure.index];
                self.inline(frame, &code.parameters, &code.value, arguments, span)
            }
            _ => Err(refusals::stored_closure(span).into()),
        }
    }

    pub(super) fn closure(&mut self, index: usize, ty: Ty, span: Span) -> Result<Value> {
        let Frame { body, args, site, variables, call, .. } = &self.frame;
        let captured = body.closures[index].captures.iter();
        let captures = captured
            .filter_map(|variable| Some((*variable, variables.get(variable)?.clone())))
            .collect();
        self.capture(
            Closure {
                body: body.clone(),
                args: args.clone(),
                index,
                site: *site,
                captures,
                call: call.clone(),
            },
            ty,
            span,
        )
    }

    /// Gives a `move` closure its own copy of each variable that can change.
    pub(super) fn capture(&mut self, mut closure: Closure, ty: Ty, span: Span) -> Result<Value> {
        let body = closure.body.clone();
        let is_move = body.closures[closure.index].is_move;
        for (index, location) in closure.captures.iter_mut().filter(|_| is_move) {
            let variable = &body.variables[*index];
            if self.needs_drop(&location.ty) {
                return Err(refusals::item(
                    span,
                    "a `move` closure that owns a value with a destructor",
                )
                .help("remove `move`, or pass the value as an argument"));
            } else if variable.mutable {
                *location = self.scatter(location.clone(), &variable.name)?;
            }
        }
        Ok(Value { shape: Shape::Closure(Rc::new(closure)), ty, span })
    }
}

/// Whether a function is an `index` or an `index_mut` that only passes its index on to a field.
fn is_accessor(def: &Def) -> bool {
    fn is_place(expr: &syn::Expr) -> bool {
        match expr {
            syn::Expr::Reference(inner) => is_place(&inner.expr),
            syn::Expr::Field(field) => is_place(&field.base),
            syn::Expr::Index(index) => is_place(&index.expr) && is_place(&index.index),
            _ => matches!(expr, syn::Expr::Path(_)),
        }
    }
    let DefKind::Function(function) = &def.kind else { return false };
    let statements = function.body.as_ref().map(|body| &body.stmts[..]);
    matches!(&*def.name, "index" | "index_mut")
        && matches!(statements, Some([syn::Stmt::Expr(only, None)]) if is_place(only))
}

impl Context {
    pub(super) fn result_type(&mut self, id: DefId, args: &[Ty], span: Span) -> Result<Ty> {
        let mut infer = Infer::new(self, span);
        let (_, result) = infer.signature(id, args);
        infer.solve_pending();
        let result = infer.resolve(&result);
        self.concrete(&result, span)
    }

    /// Whether a function returns `impl Trait`.
    pub(super) fn returns_opaque(&mut self, id: DefId) -> bool {
        self.signature(id).output.head() == Head::Hole
    }
}
