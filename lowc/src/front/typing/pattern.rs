//! Checks patterns, and spells out the dereferences and borrows that they imply.

use syn::punctuated::Punctuated;

use super::Checker;
use super::tree::{Kind, Node, Pattern, PatternKind};
use crate::front::load::syntax;
use crate::front::names::{DefKind, Namespace};
use crate::front::types::{Head, Ty};
use crate::front::{Result, refusals};
use crate::low::{Mutability, Span};

/// What is inherited from the enclosing pattern.
#[derive(Clone, Copy)]
struct Mode {
    /// How a plain name binds, after references have been matched through.
    by_ref: Option<Mutability>,
    /// The first variable of the whole pattern. Alternatives share their variables.
    first: usize,
}

type Parts = Punctuated<syn::Pat, syn::Token![,]>;

impl Checker<'_> {
    pub(super) fn pattern(&mut self, pattern: &syn::Pat, ty: &Ty) -> Result<Pattern> {
        self.subpattern(pattern, ty, Mode { by_ref: None, first: self.variables.len() })
    }

    fn subpattern(&mut self, pattern: &syn::Pat, ty: &Ty, mode: Mode) -> Result<Pattern> {
        use syn::Pat as P;
        let span = match pattern {
            P::Ident(binding) => self.token_span(binding.ident.span()),
            _ => self.span_of(pattern),
        };
        self.span = span;
        let kind = match pattern {
            P::Paren(inner) => return self.subpattern(&inner.pat, ty, mode),
            P::Macro(call) => {
                let (scope, depth, parser) =
                    (self.scope, self.macro_depth, syn::Pat::parse_multi_with_leading_vert);
                let expanded = self.cx.items.expand_as(scope, &call.mac, depth, parser)?;
                self.macro_depth += 1;
                let checked = self.subpattern(&expanded, ty, mode);
                self.macro_depth = depth;
                return checked;
            }
            P::Type(typed) => {
                let written = self.written(&typed.ty);
                self.expect(ty, &written, span)?;
                return self.subpattern(&typed.pat, ty, mode);
            }
            P::Wild(_) | P::Rest(_) => PatternKind::Wild,
            P::Ident(binding) if !self.names_item(binding) => self.bind(binding, ty, mode, span)?,
            P::Or(or) => PatternKind::Or(
                or.cases.iter().map(|p| self.subpattern(p, ty, mode)).collect::<Result<_>>()?,
            ),
            P::Reference(reference) => {
                let mutability =
                    reference.mutability.map_or(Mutability::Shared, |_| Mutability::Mutable);
                let pointee = self.fresh();
                self.expect(ty, &pointee.clone().reference(mutability), span)?;
                PatternKind::Deref(Box::new(self.subpattern(
                    &reference.pat,
                    &pointee,
                    Mode { by_ref: None, ..mode },
                )?))
            }
            _ => {
                let ty = self.refreshed(ty);
                match ty.head() {
                    Head::Error(index) => return Err(self.cx.errors[index].clone()),
                    Head::Ref(mutability) if !self.is_reference_constant(pattern, &ty) => {
                        let by_ref =
                            Some(mode.by_ref.map_or(mutability, |outer| outer.min(mutability)));
                        PatternKind::Deref(Box::new(self.subpattern(
                            pattern,
                            &ty.arg(0),
                            Mode { by_ref, ..mode },
                        )?))
                    }
                    _ => self.shape(pattern, &ty, mode, span)?,
                }
            }
        };
        Ok(Pattern { kind, ty: ty.clone(), span })
    }

    /// Whether a lone identifier is a constant or a variant, rather than a new variable.
    fn names_item(&mut self, binding: &syn::PatIdent) -> bool {
        let found = self.infer.cx.items.resolve_name(
            self.scope,
            &syntax::name(&binding.ident),
            Namespace::Value,
        );
        found.is_some_and(|id| match self.cx.items[id].kind {
            DefKind::Const(_) | DefKind::Variant(_) | DefKind::Adt { .. } => true,
            // An import that lowc cannot follow: its case is the only clue.
            DefKind::Unsupported(_) => binding.ident.to_string().starts_with(char::is_uppercase),
            _ => false,
        })
    }

    /// Whether the pattern is a constant that is itself a reference, as a string is.
    fn is_reference_constant(&mut self, pattern: &syn::Pat, ty: &Ty) -> bool {
        let item = match pattern {
            syn::Pat::Lit(literal) => {
                let innermost = !matches!(self.shallow(&ty.arg(0)).head(), Head::Ref(_));
                return innermost && matches!(literal.lit, syn::Lit::Str(_) | syn::Lit::ByteStr(_));
            }
            syn::Pat::Path(path) => self.path_item(path.qself.as_ref(), &path.path),
            syn::Pat::Ident(binding) => self.path_item(None, &binding.ident.clone().into()),
            _ => return false,
        };
        item.is_ok_and(|(id, _)| matches!(self.cx.type_of(id).head(), Head::Ref(_)))
    }

    fn bind(
        &mut self,
        binding: &syn::PatIdent,
        ty: &Ty,
        mode: Mode,
        span: Span,
    ) -> Result<PatternKind> {
        let (by_ref, mutable) = match (binding.by_ref, binding.mutability) {
            (Some(_), Some(_)) => (Some(Mutability::Mutable), false),
            (Some(_), None) => (Some(Mutability::Shared), false),
            (None, Some(_)) => (None, true),
            (None, None) => (mode.by_ref, false),
        };
        let own = by_ref.map_or(ty.clone(), |mutability| ty.clone().reference(mutability));
        let name = syntax::marked_name(&binding.ident);
        let earlier =
            self.visible.get(&name).and_then(|all| all.last()).filter(|&&v| v >= mode.first);
        let variable = earlier.copied().unwrap_or(self.variables.len());
        if variable == self.variables.len() {
            self.binding(name, own, mutable, span);
        }
        let inner = binding
            .subpat
            .as_ref()
            .map(|(_, inner)| self.subpattern(inner, ty, mode))
            .transpose()?;
        Ok(PatternKind::Bind { variable, by_ref, inner: inner.map(Box::new) })
    }

    /// A pattern that looks at its value, whose type is not a reference that it passes through.
    fn shape(
        &mut self,
        pattern: &syn::Pat,
        ty: &Ty,
        mode: Mode,
        span: Span,
    ) -> Result<PatternKind> {
        use syn::Pat as P;
        match pattern {
            P::Lit(literal) => {
                let value = self.literal(&literal.lit, Some(ty))?;
                self.constant(value, ty)
            }
            P::Ident(binding) => {
                let value = self.path_value(None, &binding.ident.clone().into(), span)?;
                self.constant(value, ty)
            }
            P::Path(path) => {
                let value = self.path_value(path.qself.as_ref(), &path.path, span)?;
                self.constant(value, ty)
            }
            P::Range(range) => {
                let mut end = |end: &Option<Box<syn::Expr>>| {
                    end.as_ref().map(|end| self.expr_as(end, ty)).transpose()
                };
                let inclusive = matches!(range.limits, syn::RangeLimits::Closed(_));
                Ok(PatternKind::Range {
                    low: end(&range.start)?,
                    high: end(&range.end)?,
                    inclusive,
                })
            }
            P::Tuple(tuple) => {
                if self.is_unknown(ty) {
                    let fields =
                        Ty::new(Head::Tuple, tuple.elems.iter().map(|_| self.fresh()).collect());
                    self.unify(ty, &fields);
                }
                self.positional(&tuple.elems, &self.shallow(ty), 0, mode, span)
            }
            P::TupleStruct(tuple) => {
                let (own, variant) = self.path_variant(tuple.qself.as_ref(), &tuple.path)?;
                self.expect(ty, &own, span)?;
                self.positional(&tuple.elems, &own, variant, mode, span)
            }
            P::Struct(named) => self.named(named, ty, mode, span),
            P::Slice(slice) => self.slice(&slice.elems, ty, mode, span),
            _ => Err(refusals::item(span, "this kind of pattern")),
        }
    }

    fn constant(&mut self, value: Node, ty: &Ty) -> Result<PatternKind> {
        let value = self.coerce(value, ty)?;
        Ok(match value.kind {
            Kind::Construct { variant, .. } => PatternKind::Variant(variant, Vec::new()),
            _ => PatternKind::Const(value),
        })
    }

    fn positional(
        &mut self,
        parts: &Parts,
        ty: &Ty,
        variant: usize,
        mode: Mode,
        span: Span,
    ) -> Result<PatternKind> {
        let types = self.fields_of(ty, variant);
        let rest = parts.iter().position(|part| matches!(part, syn::Pat::Rest(_)));
        if parts.len() - usize::from(rest.is_some()) > types.len()
            || !matches!(ty.head(), Head::Tuple | Head::Adt(_))
        {
            return Err(refusals::mismatch(span, "a tuple", &self.show(ty)));
        }
        let mut fields = Vec::new();
        for (at, part) in parts.iter().enumerate().filter(|&(at, _)| Some(at) != rest) {
            let index = if rest.is_some_and(|rest| at > rest) {
                at + types.len() - parts.len()
            } else {
                at
            };
            fields.push((index, self.subpattern(part, &types[index], mode)?));
        }
        Ok(PatternKind::Variant(variant, fields))
    }

    fn named(
        &mut self,
        pattern: &syn::PatStruct,
        ty: &Ty,
        mode: Mode,
        span: Span,
    ) -> Result<PatternKind> {
        let (own, variant) = self.path_variant(pattern.qself.as_ref(), &pattern.path)?;
        self.expect(ty, &own, span)?;
        let types = self.fields_of(&own, variant);
        let mut fields = Vec::new();
        for field in &pattern.fields {
            if self.keeps(&field.attrs) {
                let index = self.field_index(&own, variant, &field.member);
                let index = index.ok_or_else(|| self.no_field(&own, &field.member, span))?;
                fields.push((index, self.subpattern(&field.pat, &types[index], mode)?));
            }
        }
        Ok(PatternKind::Variant(variant, fields))
    }

    fn slice(&mut self, parts: &Parts, ty: &Ty, mode: Mode, span: Span) -> Result<PatternKind> {
        let is_rest = |part: &syn::Pat| match part {
            syn::Pat::Ident(binding) => {
                matches!(&binding.subpat, Some((_, inner)) if matches!(**inner, syn::Pat::Rest(_)))
            }
            _ => matches!(part, syn::Pat::Rest(_)),
        };
        let open = parts.iter().any(is_rest);
        if !open && ty.head() != Head::Slice {
            let array = self.fresh().array(parts.len());
            self.expect(ty, &array, span)?;
        }
        let ty = self.known(ty, span)?;
        let rest_ty = match (ty.head(), ty.args().get(1).map(|len| self.shallow(len).head())) {
            (Head::Array, Some(Head::Const(len))) => {
                ty.arg(0).array((len as usize + 1).saturating_sub(parts.len()))
            }
            (Head::Slice, _) => ty.clone(),
            _ => return Err(refusals::cannot_infer(span)),
        };
        let (mut prefix, mut rest, mut suffix) = (Vec::new(), None, Vec::new());
        for part in parts {
            if is_rest(part) {
                rest = Some(Box::new(self.subpattern(part, &rest_ty, mode)?));
            } else {
                let element = self.subpattern(part, &ty.arg(0), mode)?;
                if rest.is_none() { &mut prefix } else { &mut suffix }.push(element);
            }
        }
        Ok(PatternKind::Slice { prefix, rest, suffix })
    }
}
