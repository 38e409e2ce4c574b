//! Turns written types, paths and bounds into [`Ty`].

use std::rc::Rc;

use super::generics::{is_named, trait_path};
use super::{Bound, Head, Ty, primitive};
use crate::front::limits::MAX_TYPE_SIZE;
use crate::front::load::syntax::{self, name};
use crate::front::names::{ConstSyntax, DefId, DefKind, Namespace};
use crate::front::{Context, Result, refusals};
use crate::low::{Diagnostic, Mutability, Span};

impl Context {
    pub fn span_in(&self, scope: DefId, syntax: &impl syn::spanned::Spanned) -> Span {
        syntax::span_of(self.items[scope].span.file, syntax)
    }

    /// What is outside the subset becomes [`Head::Error`].
    pub fn written_type(&mut self, scope: DefId, ty: &syn::Type) -> Ty {
        match self.try_written_type(scope, ty) {
            Ok(found) if found.size() > MAX_TYPE_SIZE => {
                self.error_type(refusals::huge_type(self.span_in(scope, ty)))
            }
            Ok(found) => found,
            Err(error) => self.error_type(error),
        }
    }

    fn try_written_type(&mut self, scope: DefId, ty: &syn::Type) -> Result<Ty> {
        use syn::Type as T;
        Ok(match ty {
            T::Paren(inner) => self.written_type(scope, &inner.elem),
            T::Group(inner) => self.written_type(scope, &inner.elem),
            T::Never(_) => Head::Never.into(),
            T::Infer(_) => Head::Hole.into(),
            T::Slice(slice) => self.written_type(scope, &slice.elem).slice(),
            T::Array(array) => {
                let len = self.written_const(scope, &array.len, &syn::parse_quote!(usize))?;
                Ty::new(Head::Array, vec![self.written_type(scope, &array.elem), len])
            }
            T::Tuple(tuple) => Ty::new(
                Head::Tuple,
                tuple.elems.iter().map(|ty| self.written_type(scope, ty)).collect(),
            ),
            T::Reference(reference) => {
                let mutability =
                    reference.mutability.map_or(Mutability::Shared, |_| Mutability::Mutable);
                self.written_type(scope, &reference.elem).reference(mutability)
            }
            T::Macro(call) => self.nested(self.span_in(scope, &call.mac.path), |cx| {
                let ty = cx.items.expand_as(scope, &call.mac, 0, syn::parse::Parse::parse)?;
                cx.try_written_type(scope, &ty)
            })?,
            T::BareFn(pointer) if pointer.unsafety.is_none() && pointer.abi.is_none() => {
                let inputs = pointer.inputs.iter().map(|it| self.written_type(scope, &it.ty));
                let inputs = Ty::new(Head::Tuple, inputs.collect());
                Ty::new(Head::FnPointer, vec![inputs, self.written_output(scope, &pointer.output)])
            }
            T::Path(path) => self.path_type(
                scope,
                path.qself.as_ref(),
                &path.path,
                path.path.segments.len(),
                false,
            )?,
            _ => return Err(refusals::written_type(self.span_in(scope, ty), ty)),
        })
    }

    pub fn written_output(&mut self, scope: DefId, output: &syn::ReturnType) -> Ty {
        let syn::ReturnType::Type(_, ty) = output else { return Ty::unit() };
        match &**ty {
            syn::Type::ImplTrait(_) => Head::Hole.into(),
            ty => self.written_type(scope, ty),
        }
    }

    /// What `-> impl Trait` says of the type `result` that it stands for.
    pub fn output_bounds(
        &mut self,
        scope: DefId,
        result: &Ty,
        output: &syn::ReturnType,
    ) -> Vec<Bound> {
        let syn::ReturnType::Type(_, ty) = output else { return Vec::new() };
        let syn::Type::ImplTrait(opaque) = &**ty else { return Vec::new() };
        let paths = opaque.bounds.iter().filter_map(trait_path);
        paths.flat_map(|path| self.written_bound(scope, result.clone(), path)).collect()
    }

    /// The index of the generic parameter with this name.
    pub fn parameter(&mut self, scope: DefId, name: &str) -> Option<usize> {
        self.parameters(scope).iter().rposition(|parameter| parameter.name == name)
    }

    /// The impl or trait that `scope` is in.
    pub fn self_owner(&self, scope: DefId) -> DefId {
        let owner = self.generic_owner(scope);
        self.items.container(owner).unwrap_or(owner)
    }

    /// The type that the first `len` segments name. In an expression, arguments may be left out.
    pub fn path_type(
        &mut self,
        scope: DefId,
        qself: Option<&syn::QSelf>,
        path: &syn::Path,
        len: usize,
        in_expr: bool,
    ) -> Result<Ty> {
        let (mut ty, used) = match qself {
            Some(qself) => self.qualified_type(scope, qself, path, len)?,
            None => self.leading_type(scope, path, len, in_expr)?,
        };
        for segment in path.segments.iter().take(len).skip(used) {
            let found = self.associated_type(
                scope,
                &ty,
                &name(&segment.ident),
                path.segments[0].ident == "Self",
            );
            let found =
                found.ok_or_else(|| refusals::unknown_path(self.span_in(scope, path), path))?;
            ty = self.with_own_arguments(scope, found, &segment.arguments, in_expr);
        }
        Ok(ty)
    }

    /// Gives a generic associated type, which has only its trait's arguments, its own.
    fn with_own_arguments(
        &mut self,
        scope: DefId,
        ty: Ty,
        written: &syn::PathArguments,
        in_expr: bool,
    ) -> Ty {
        let Head::Projection(member) = ty.head() else { return ty };
        Ty::new(
            ty.head(),
            self.written_arguments(scope, member, ty.args().to_vec(), written, in_expr),
        )
    }

    /// The trait of `<T as Trait>::..`.
    pub fn qualified_trait(
        &mut self,
        scope: DefId,
        qself: &syn::QSelf,
        path: &syn::Path,
    ) -> Result<Bound> {
        let ty = self.written_type(scope, &qself.ty);
        let segments = path.segments.iter().take(qself.position).cloned().collect();
        let prefix = syn::Path { leading_colon: path.leading_colon, segments };
        let bound = self.trait_reference(scope, ty, &prefix);
        bound.ok_or_else(|| refusals::unknown_path(self.span_in(scope, &prefix), &prefix))
    }

    fn qualified_type(
        &mut self,
        scope: DefId,
        qself: &syn::QSelf,
        path: &syn::Path,
        len: usize,
    ) -> Result<(Ty, usize)> {
        if qself.position == 0 || len <= qself.position {
            return Ok((self.written_type(scope, &qself.ty), len.min(qself.position)));
        }
        let bound = self.qualified_trait(scope, qself, path)?;
        let found = self.projection(bound, &name(&path.segments[qself.position].ident));
        let ty = found.ok_or_else(|| refusals::unknown_path(self.span_in(scope, path), path))?;
        let written = &path.segments[qself.position].arguments;
        Ok((self.with_own_arguments(scope, ty, written, false), qself.position + 1))
    }

    fn leading_type(
        &mut self,
        scope: DefId,
        path: &syn::Path,
        len: usize,
        in_expr: bool,
    ) -> Result<(Ty, usize)> {
        let first = name(&path.segments[0].ident);
        if let Some(index) = self.parameter(scope, &first) {
            return Ok((Head::Param(index).into(), 1));
        } else if first == "Self" {
            let owner = self.self_owner(scope);
            return Ok(match self.items[owner].kind {
                DefKind::Adt { .. } => (Ty::new(Head::Adt(owner), self.identity(owner)), 1),
                _ => (self.impl_self(owner), 1),
            });
        }
        let found = self.items.resolve_prefix(scope, path, len, Namespace::Type);
        if let Some((id, used)) = found {
            let segment = &path.segments[used - 1];
            match self.items[id].kind {
                DefKind::Adt { .. } => {
                    let args =
                        self.written_arguments(scope, id, Vec::new(), &segment.arguments, in_expr);
                    return Ok((Ty::new(Head::Adt(id), args), used));
                }
                DefKind::Alias(_) => {
                    let args =
                        self.written_arguments(scope, id, Vec::new(), &segment.arguments, in_expr);
                    return Ok((self.type_of(id).substitute(&args), used));
                }
                _ => {}
            }
        }
        match primitive(&first, self.items[scope].is_builtin()) {
            Some(head) => Ok((head.into(), 1)),
            None => Err(self.unresolved(scope, path, found.map(|(id, _)| id))),
        }
    }

    /// Why a path, which led as far as `found`, is of no use.
    pub fn unresolved(&self, scope: DefId, path: &syn::Path, found: Option<DefId>) -> Diagnostic {
        let span = self.span_in(scope, path);
        match found.map(|id| &self.items[id].kind) {
            Some(DefKind::Unsupported(what)) if !what.is_empty() => refusals::item(span, what),
            _ => refusals::unknown_path(span, path),
        }
    }

    /// `T::Name`. The bounds are searched as written, since they may mention this very type.
    fn associated_type(
        &mut self,
        scope: DefId,
        ty: &Ty,
        member: &str,
        is_self: bool,
    ) -> Option<Ty> {
        let (owner, container) = (self.generic_owner(scope), self.self_owner(scope));
        if self.items[container].is_trait() && ty.head() == Head::Param(0) {
            let args = self.identity(container);
            if let Some(found) = self.projection(Bound::new(container, args), member) {
                return Some(found);
            }
        } else if is_self
            && let Some(of_trait) = self.impl_trait(container)
            && self.impl_self(container) == *ty
        {
            let args = self.header(container).to_vec();
            if let Some(found) = self.projection(Bound::new(of_trait, args), member) {
                return Some(found);
            }
        }
        let Head::Param(index) = ty.head() else { return None };
        let parameter = self.parameters(scope).get(index)?.name.clone();
        for id in [owner, container] {
            for (bounded, path) in self.written_bounds(id) {
                if is_named(&bounded, &parameter)
                    && let Some(found) = self.projection_by(id, ty, &path, member)
                {
                    return Some(found);
                }
            }
        }
        None
    }

    fn projection_by(
        &mut self,
        scope: DefId,
        ty: &Ty,
        path: &syn::Path,
        member: &str,
    ) -> Option<Ty> {
        let of_trait = self.items.resolve_path(scope, path, Namespace::Type)?;
        let traits = self.supertraits(of_trait);
        traits.iter().find_map(|&id| self.items[id].member(Namespace::Type, member))?;
        let span = self.items[scope].span;
        let found = self.nested(span, |cx| {
            Ok(cx
                .trait_reference(scope, ty.clone(), path)
                .and_then(|bound| cx.projection(bound, member)))
        });
        found.ok()?
    }

    /// The associated type of a trait or of one of its supertraits.
    fn projection(&mut self, bound: Bound, member: &str) -> Option<Ty> {
        if let Some(id) = self.items[bound.of_trait].member(Namespace::Type, member) {
            return Some(Ty::new(Head::Projection(id), bound.args));
        }
        let supertraits =
            self.written_bounds(bound.of_trait).into_iter().filter(|(ty, _)| is_named(ty, "Self"));
        let found = supertraits.into_iter().find_map(|(_, path)| {
            self.projection_by(bound.of_trait, &Head::Param(0).into(), &path, member)
        });
        Some(found?.substitute(&bound.args))
    }

    /// `ty: path`, without its bindings.
    pub fn trait_reference(&mut self, scope: DefId, ty: Ty, path: &syn::Path) -> Option<Bound> {
        let id = self
            .items
            .resolve_path(scope, path, Namespace::Type)
            .filter(|&id| self.items[id].is_trait())?;
        let args = match &path.segments.last()?.arguments {
            syn::PathArguments::Parenthesized(call) => {
                let inputs = call.inputs.iter().map(|ty| self.written_type(scope, ty));
                vec![ty, Ty::new(Head::Tuple, inputs.collect())]
            }
            arguments => self.written_arguments(scope, id, vec![ty], arguments, false),
        };
        Some(Bound::new(id, args))
    }

    /// `ty: path`, and one more bound for each `Name = Type` in it.
    pub(super) fn written_bound(&mut self, scope: DefId, ty: Ty, path: &syn::Path) -> Vec<Bound> {
        let Some(bound) = self.trait_reference(scope, ty, path) else { return Vec::new() };
        let (mut bindings, mut constraints) = (Vec::new(), Vec::new());
        match path.segments.last().map(|segment| &segment.arguments) {
            Some(syn::PathArguments::Parenthesized(call)) => {
                bindings.push((
                    "Output".to_owned(),
                    None,
                    self.written_output(scope, &call.output),
                ));
            }
            Some(syn::PathArguments::AngleBracketed(list)) => {
                for argument in &list.args {
                    if let syn::GenericArgument::AssocType(binding) = argument {
                        bindings.push((
                            name(&binding.ident),
                            binding.generics.clone(),
                            self.written_type(scope, &binding.ty),
                        ));
                    } else if let syn::GenericArgument::Constraint(constraint) = argument {
                        constraints.push(constraint);
                    }
                }
            }
            _ => {}
        }
        let mut bounds = vec![bound.clone()];
        for constraint in constraints {
            for path in constraint.bounds.iter().filter_map(trait_path) {
                let member = self.projection(bound.clone(), &name(&constraint.ident));
                bounds.extend(member.map_or(Vec::new(), |ty| self.written_bound(scope, ty, path)));
            }
        }
        for (member, own, value) in bindings {
            if let Some(projection) = self.projection(bound.clone(), &member)
                && let Head::Projection(id) = projection.head()
            {
                let own = own.map_or(syn::PathArguments::None, syn::PathArguments::AngleBracketed);
                let projection = self.with_own_arguments(scope, projection, &own, false);
                bounds.push(self.equation(id, projection.args().to_vec(), value));
            }
        }
        bounds
    }

    /// All the arguments of `id`: those `known`, those written, then defaults or holes.
    pub fn written_arguments(
        &mut self,
        scope: DefId,
        id: DefId,
        mut known: Vec<Ty>,
        arguments: &syn::PathArguments,
        in_expr: bool,
    ) -> Vec<Ty> {
        use syn::GenericArgument as A;
        let written: Vec<&A> = match arguments {
            syn::PathArguments::AngleBracketed(list) => {
                list.args.iter().filter(|a| matches!(a, A::Type(_) | A::Const(_))).collect()
            }
            _ => Vec::new(),
        };
        let use_defaults = !in_expr || !written.is_empty();
        let mut written = written.into_iter();
        for parameter in self.parameters(id).iter().skip(known.len()) {
            let arg = match (written.next(), &parameter.default) {
                (Some(argument), _) => self.argument(scope, argument, parameter.const_ty.as_ref()),
                (None, Some(default)) if use_defaults => {
                    let span = self.items[id].span;
                    let value = self.nested(span, |cx| {
                        Ok(cx.argument(id, default, parameter.const_ty.as_ref()))
                    });
                    value.unwrap_or_else(|error| self.error_type(error)).substitute(&known)
                }
                (None, _) => Head::Hole.into(),
            };
            known.push(arg);
        }
        known
    }

    fn argument(
        &mut self,
        scope: DefId,
        argument: &syn::GenericArgument,
        const_ty: Option<&syn::Type>,
    ) -> Ty {
        let value = match (argument, const_ty) {
            (syn::GenericArgument::Const(value), Some(ty)) => self.written_const(scope, value, ty),
            (syn::GenericArgument::Type(syn::Type::Path(path)), Some(ty)) => {
                let value = syn::ExprPath {
                    attrs: Vec::new(),
                    qself: path.qself.clone(),
                    path: path.path.clone(),
                };
                self.written_const(scope, &value.into(), ty)
            }
            (syn::GenericArgument::Type(ty), _) => Ok(self.written_type(scope, ty)),
            _ => Ok(Head::Hole.into()),
        };
        value.unwrap_or_else(|error| self.error_type(error))
    }

    /// A length or a const argument. On stable Rust it is a parameter, or depends on none.
    pub fn written_const(&mut self, scope: DefId, value: &syn::Expr, ty: &syn::Type) -> Result<Ty> {
        match syntax::unwrapped(value) {
            syn::Expr::Infer(_) => return Ok(Head::Hole.into()),
            syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(int), .. }) => {
                if let Ok(value) = int.base10_parse() {
                    return Ok(Head::Const(value).into());
                }
            }
            syn::Expr::Path(path) => {
                if let Some(index) =
                    path.path.get_ident().and_then(|ident| self.parameter(scope, &name(ident)))
                {
                    return Ok(Head::Param(index).into());
                }
            }
            syn::Expr::Block(block) => {
                if let [syn::Stmt::Expr(inner, None)] = &block.block.stmts[..] {
                    return self.written_const(scope, inner, ty);
                }
            }
            _ => {}
        }
        let span = self.span_in(scope, value);
        let value = self.evaluate_anonymous(scope, value, ty)?;
        let value = i128::try_from(value)
            .map_err(|_| Diagnostic::new(span, "this const argument is too large"))?;
        Ok(Head::Const(value).into())
    }

    /// The value of an integer expression that has no name and depends on no parameter.
    pub fn evaluate_anonymous(
        &mut self,
        scope: DefId,
        value: &syn::Expr,
        ty: &syn::Type,
    ) -> Result<num_bigint::BigInt> {
        let span = self.span_in(scope, value);
        let kind =
            DefKind::Const(Rc::new(ConstSyntax { ty: ty.clone(), value: Some(value.clone()) }));
        let id = self.items.add(Some(scope), String::new(), kind, span);
        self.evaluate_integer(id)
    }
}
