//! Resolves paths in expressions and patterns, and finds methods.

use super::Checker;
use super::tree::{Kind, Node};
use crate::front::load::syntax::{self, name};
use crate::front::names::{DefId, DefKind, Namespace};
use crate::front::types::{Bound, Head, Ty};
use crate::front::{Result, refusals};
use crate::low::Span;

/// A member that a name may mean.
#[derive(Clone)]
pub(super) struct Candidate {
    pub id: DefId,
    /// The trait's arguments, if an assumed bound offers the member.
    pub assumed: Option<Vec<Ty>>,
}

impl Checker<'_> {
    pub(super) fn path_value(
        &mut self,
        qself: Option<&syn::QSelf>,
        path: &syn::Path,
        span: Span,
    ) -> Result<Node> {
        if let Some(ident) = path.get_ident().filter(|_| qself.is_none()) {
            if let Some(variable) = self.lookup(&syntax::marked_name(ident)) {
                self.uses.push(variable);
                return Ok(Node::new(
                    Kind::Variable(variable),
                    self.variables[variable].ty.clone(),
                    span,
                ));
            }
            if let Some(index) = self.infer.cx.parameter(self.scope, &name(ident))
                && let Some(ty) = &self.infer.cx.parameters(self.scope)[index].const_ty
            {
                return Ok(Node::new(
                    Kind::ConstParameter(Head::Param(index).into()),
                    self.written(ty),
                    span,
                ));
            }
        }
        let (id, args) = self.path_item(qself, path)?;
        let requirements = self.cx.requirements(id);
        self.require_all(&requirements, &args);
        if let DefKind::Const(_) = self.cx.items[id].kind {
            let ty = self.cx.type_of(id);
            let ty = self.instantiate(&ty, &args);
            return Ok(Node::new(Kind::Const(id, args), ty, span));
        }
        Ok(match self.cx.constructed(id) {
            Some((adt, variant)) if !self.cx.items.variants(adt)[variant].callable => {
                let kind = Kind::Construct { variant, fields: Vec::new(), base: None };
                Node::new(kind, Ty::new(Head::Adt(adt), args), span)
            }
            _ => Node::new(Kind::Unit, Ty::new(Head::Function(id), args), span),
        })
    }

    /// The type and variant of a struct literal or pattern.
    pub(super) fn path_variant(
        &mut self,
        qself: Option<&syn::QSelf>,
        path: &syn::Path,
    ) -> Result<(Ty, usize)> {
        let scope = self.scope;
        if let Ok(ty) = self.cx.path_type(scope, qself, path, path.segments.len(), true) {
            let ty = self.normalize(&ty);
            if matches!(ty.head(), Head::Adt(id) if !self.cx.items.is_enum(id)) {
                return Ok((ty, 0));
            }
        }
        let (id, args) = self.path_item(qself, path)?;
        let (adt, variant) =
            self.cx.constructed(id).ok_or_else(|| self.cx.unresolved(scope, path, None))?;
        Ok((Ty::new(Head::Adt(adt), args), variant))
    }

    /// The function, constant or constructor that a path names, with its generic arguments.
    pub(super) fn path_item(
        &mut self,
        qself: Option<&syn::QSelf>,
        path: &syn::Path,
    ) -> Result<(DefId, Vec<Ty>)> {
        let last = path.segments.last().ok_or_else(|| refusals::cannot_infer(self.span))?;
        let (id, known) = self.path_owner(qself, path, &name(&last.ident))?;
        let args = self.infer.cx.written_arguments(self.scope, id, known, &last.arguments, true);
        Ok((id, self.normalize_all(&args)))
    }

    /// Like `path_item`, but with only the arguments that come from before the last segment.
    fn path_owner(
        &mut self,
        qself: Option<&syn::QSelf>,
        path: &syn::Path,
        member: &str,
    ) -> Result<(DefId, Vec<Ty>)> {
        let (scope, len) = (self.scope, path.segments.len());
        if let Some(qself) = qself.filter(|qself| qself.position > 0 && qself.position + 1 == len) {
            let bound = self.cx.qualified_trait(scope, qself, path)?;
            return self
                .trait_member(bound, member)
                .ok_or_else(|| self.cx.unresolved(scope, path, None));
        }
        let first = name(&path.segments[0].ident);
        let from_type = qself.is_some()
            || first == "Self"
            || len > 1 && self.cx.parameter(scope, &first).is_some();
        let found = if from_type {
            None
        } else {
            self.cx.items.resolve_prefix(scope, path, len, Namespace::Value)
        };
        match found.map(|(id, used)| (id, &self.cx.items[id].kind, len - used)) {
            Some((
                id,
                DefKind::Function(_)
                | DefKind::Const(_)
                | DefKind::Variant(_)
                | DefKind::Adt { .. },
                0,
            )) => {
                return Ok((id, Vec::new()));
            }
            Some((id, DefKind::Trait, 1)) => {
                let known = vec![Head::Hole.into()];
                let args = self.cx.written_arguments(
                    scope,
                    id,
                    known,
                    &path.segments[len - 2].arguments,
                    true,
                );
                let found = self.trait_member(Bound::new(id, args), member);
                return found.ok_or_else(|| self.cx.unresolved(scope, path, None));
            }
            _ if len == 1 && !from_type => {
                return Err(self.cx.unresolved(scope, path, found.map(|f| f.0)));
            }
            _ => {}
        }
        let is_self = len == 1 && qself.is_none();
        let ty = self.cx.path_type(scope, qself, path, len - usize::from(!is_self), true)?;
        let (ty, span) = (self.normalize(&ty), self.span);
        let ty = self.known(&ty, span)?;
        if let Head::Adt(adt) = ty.head()
            && let Some(id) = if is_self {
                Some(adt)
            } else {
                self.cx.items[adt].member(Namespace::Value, member)
            }
        {
            let explicit = path.segments[len - 1].arguments.is_none();
            return Ok((id, if explicit { ty.args().to_vec() } else { Vec::new() }));
        }
        let found = self.type_member(&ty, member);
        let picked = found.as_ref().map(|(id, _)| *id);
        self.check_inherent(&ty, None, member, picked)?;
        found.ok_or_else(|| self.no_member(span, std::slice::from_ref(&ty), &ty, member))
    }

    fn trait_member(&mut self, bound: Bound, member: &str) -> Option<(DefId, Vec<Ty>)> {
        let bound = bound.map(|ty| self.normalize(ty));
        self.cx.elaborate(vec![bound]).into_iter().find_map(|bound| {
            Some((self.cx.items[bound.of_trait].member(Namespace::Value, member)?, bound.args))
        })
    }

    /// `Type::member`.
    fn type_member(&mut self, ty: &Ty, member: &str) -> Option<(DefId, Vec<Ty>)> {
        let self_is = |this: &mut Self, id: DefId, args: &[Ty]| {
            let own = this.infer.cx.impl_self(this.infer.cx.self_owner(id));
            let own = this.instantiate(&own, args);
            this.unify(&own, ty)
        };
        let candidates = self.candidates(std::slice::from_ref(ty), member);
        self.pick(&candidates, &self_is)
    }

    /// The members called `member` that may apply to one of `types`, in rustc's order of priority.
    pub(super) fn candidates(&mut self, types: &[Ty], member: &str) -> Vec<Candidate> {
        let (items, scope) = (&self.cx.items, self.scope);
        let keys = types.iter().map(|ty| ty.head().key()).chain([None]);
        let inherent = keys.filter_map(|key| items.inherent.get(member)?.get(&key)).flatten();
        let visible = inherent.filter(|&&id| items.is_visible(items[id].visibility, scope));
        let mut all: Vec<Candidate> = visible.map(|&id| Candidate { id, assumed: None }).collect();
        for ty in types.iter().filter(|ty| matches!(ty.head(), Head::Param(_))) {
            let mut offered: Vec<Candidate> = Vec::new();
            for bound in self.assumptions(ty) {
                let Some(id) = self.cx.items[bound.of_trait].member(Namespace::Value, member)
                else {
                    continue;
                };
                match offered.iter_mut().find(|other| other.id == id) {
                    // Two bounds by one trait: the call's arguments must decide.
                    Some(other) => drop(other.assumed.take_if(|args| *args != bound.args)),
                    None => offered.push(Candidate { id, assumed: Some(bound.args) }),
                }
            }
            all.extend(offered);
        }
        let own_trait = self.infer.cx.impl_trait(self.infer.cx.self_owner(scope));
        let mut members = self.cx.items.trait_members.get(member).cloned().unwrap_or_default();
        // rustc takes no call that two traits fit, so a prelude trait that also fits is too wide.
        members
            .sort_by_key(|&id| self.cx.items[id].is_builtin() != self.cx.items[scope].is_builtin());
        for id in members {
            let of_trait = self.cx.self_owner(id);
            if own_trait == Some(of_trait) || self.cx.items.trait_is_in_scope(scope, of_trait) {
                all.push(Candidate { id, assumed: None });
            }
        }
        // The bounds that an associated type is declared with count as assumptions too.
        for ty in types.iter().filter(|ty| matches!(ty.head(), Head::Projection(_))) {
            let bounds = self.assumptions(ty).into_iter();
            let ids = bounds
                .filter_map(|bound| self.cx.items[bound.of_trait].member(Namespace::Value, member));
            all.extend(ids.map(|id| Candidate { id, assumed: None }));
        }
        all
    }

    /// The first candidate that `fits` and whose bounds may hold, with its container's arguments.
    pub(super) fn pick(
        &mut self,
        candidates: &[Candidate],
        fits: &impl Fn(&mut Self, DefId, &[Ty]) -> bool,
    ) -> Option<(DefId, Vec<Ty>)> {
        let attempt = |this: &mut Self, candidate: &Candidate| {
            let owner = this.cx.self_owner(candidate.id);
            let args = match &candidate.assumed {
                Some(args) => args.clone(),
                None => this.fresh_args(owner),
            };
            let holds = fits(this, candidate.id, &args)
                && match this.cx.items[owner].is_trait() {
                    true => this.may_hold(&Bound::new(owner, args.clone())),
                    false => {
                        this.bounds_may_hold(owner, &args) && this.is_real(candidate.id, &args)
                    }
                };
            holds.then_some((candidate.id, args))
        };
        candidates.iter().find_map(|candidate| {
            let snapshot = self.snapshot();
            let found = attempt(self, candidate);
            if found.is_none() {
                self.restore(snapshot);
            }
            found
        })
    }
}
