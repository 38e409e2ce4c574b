//! What items declare: generic parameters, bounds, signatures, and the types of fields.

use std::rc::Rc;

use super::{Head, Ty};
use crate::front::Context;
use crate::front::load::syntax::name;
use crate::front::names::{DefId, DefKind, Namespace};

pub struct Parameter {
    pub name: String,
    /// The type of a const parameter.
    pub const_ty: Option<syn::Type>,
    pub default: Option<syn::GenericArgument>,
}

/// `args[0]: Trait<args[1..], Associated = ty>`.
#[derive(Clone, Debug, PartialEq)]
pub struct Bound {
    pub of_trait: DefId,
    pub args: Vec<Ty>,
    pub binding: Option<(DefId, Ty)>,
    /// The associated type's own arguments.
    pub binding_args: Vec<Ty>,
}

pub struct Signature {
    pub inputs: Vec<Ty>,
    pub output: Ty,
}

/// `Self`, then the arguments of the trait, for an impl.
pub type Header = Rc<[Ty]>;

impl Bound {
    pub fn new(of_trait: DefId, args: Vec<Ty>) -> Bound {
        Bound { of_trait, args, binding: None, binding_args: Vec::new() }
    }

    pub fn map(&self, mut change: impl FnMut(&Ty) -> Ty) -> Bound {
        let args = self.args.iter().map(&mut change).collect();
        let binding = self.binding.as_ref().map(|(id, ty)| (*id, change(ty)));
        let binding_args = self.binding_args.iter().map(change).collect();
        Bound { of_trait: self.of_trait, args, binding, binding_args }
    }

    pub fn substitute(&self, args: &[Ty]) -> Bound {
        self.map(|ty| ty.substitute(args))
    }
}

impl Context {
    /// The item whose generic parameters are in scope at `scope`.
    pub fn generic_owner(&self, scope: DefId) -> DefId {
        let is_item = |&id: &DefId| match self.items[id].kind {
            DefKind::Block | DefKind::Variant(_) => false,
            DefKind::Const(_) => !self.items[id].name.is_empty(),
            _ => true,
        };
        self.items.ancestors(scope).find(is_item).unwrap_or(scope)
    }

    /// All the parameters of an item, its container's first. A trait's first is `Self`.
    pub fn parameters(&mut self, id: DefId) -> Rc<[Rc<Parameter>]> {
        let id = self.generic_owner(id);
        if let Some(known) = self.cache.parameters.get(&id) {
            return known.clone();
        }
        let mut all =
            self.items.container(id).map_or(Vec::new(), |outer| self.parameters(outer).to_vec());
        if self.items[id].is_trait() {
            all.push(Rc::new(Parameter { name: "Self".to_owned(), const_ty: None, default: None }));
        }
        for parameter in &self.items[id].generics.params {
            let (ident, const_ty, default) = match parameter {
                syn::GenericParam::Lifetime(_) => continue,
                syn::GenericParam::Type(p) => {
                    (&p.ident, None, p.default.clone().map(syn::GenericArgument::Type))
                }
                syn::GenericParam::Const(p) => (
                    &p.ident,
                    Some(p.ty.clone()),
                    p.default.clone().map(syn::GenericArgument::Const),
                ),
            };
            all.push(Rc::new(Parameter { name: name(ident), const_ty, default }));
        }
        self.cache.parameters.entry(id).or_insert(all.into()).clone()
    }

    /// An item's own parameters, as its arguments.
    pub fn identity(&mut self, id: DefId) -> Vec<Ty> {
        (0..self.parameters(id).len()).map(|index| Head::Param(index).into()).collect()
    }

    /// The bound that says that the associated type `member`, of `args`, is `value`.
    pub fn equation(&mut self, member: DefId, mut args: Vec<Ty>, value: Ty) -> Bound {
        let of_trait = self.items[member].parent.unwrap_or(member);
        let binding_args = args.split_off(self.parameters(of_trait).len().min(args.len()));
        Bound { of_trait, args, binding: Some((member, value)), binding_args }
    }

    /// The bounds written on one item, with the type that each is on.
    pub(super) fn written_bounds(&self, id: DefId) -> Vec<(syn::Type, syn::Path)> {
        let generics = &self.items[id].generics;
        let inline = generics.type_params().map(|p| {
            (
                syn::Type::Path(syn::TypePath { qself: None, path: p.ident.clone().into() }),
                &p.bounds,
            )
        });
        let clauses = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
        let clauses = clauses.filter_map(|predicate| match predicate {
            syn::WherePredicate::Type(p) => Some((p.bounded_ty.clone(), &p.bounds)),
            _ => None,
        });
        let pairs = inline.chain(clauses).flat_map(|(ty, bounds)| {
            bounds.iter().filter_map(trait_path).map(move |path| (ty.clone(), path.clone()))
        });
        pairs.collect()
    }

    /// The bounds of one item, without its container's. For an associated type, these are what it
    /// promises. Bounds by traits that lowc does not know are left out: rustc has checked them.
    pub fn bounds(&mut self, id: DefId) -> Rc<[Bound]> {
        if let Some(known) = self.cache.bounds.get(&id) {
            return known.clone();
        }
        self.cache.bounds.insert(id, Rc::new([]));
        let mut bounds = Vec::new();
        for (ty, path) in self.written_bounds(id) {
            let ty = self.written_type(id, &ty);
            bounds.extend(self.written_bound(id, ty, &path));
        }
        if let DefKind::Alias(alias) = self.items[id].kind.clone() {
            let ty = Ty::new(Head::Projection(id), self.identity(id));
            for path in alias.bounds.iter().filter_map(trait_path) {
                bounds.extend(self.written_bound(id, ty.clone(), path));
            }
        }
        self.cache.bounds.insert(id, bounds.into());
        self.cache.bounds[&id].clone()
    }

    /// Whether an item has a bound that `bounds` leaves out, and that some type fails.
    pub fn has_unknown_bound(&mut self, id: DefId) -> bool {
        self.written_bounds(id).iter().any(|(_, path)| {
            let found = self.items.resolve_path(id, path, Namespace::Type);
            !path.is_ident("Sized") && !found.is_some_and(|id| self.items[id].is_trait())
        })
    }

    /// Whether an item says `?Sized`.
    pub fn allows_unsized(&self, id: DefId) -> bool {
        let generics = &self.items[id].generics;
        let clause = &generics.where_clause;
        quote::quote!(#generics #clause).to_string().contains('?')
    }

    /// What must hold to use an item: its bounds, and its container's.
    pub fn requirements(&mut self, id: DefId) -> Vec<Bound> {
        let mut bounds = match self.items.container(id) {
            Some(outer) if self.items[outer].is_trait() => {
                vec![Bound::new(outer, self.identity(outer))]
            }
            Some(outer) => self.bounds(outer).to_vec(),
            None => Vec::new(),
        };
        bounds.extend_from_slice(&self.bounds(id));
        bounds
    }

    /// `bounds`, and all that they imply through supertraits.
    pub fn elaborate(&mut self, mut bounds: Vec<Bound>) -> Vec<Bound> {
        let mut next = 0;
        while let Some(bound) =
            bounds.get(next).cloned().filter(|_| next < crate::front::limits::MAX_TYPE_SIZE)
        {
            for implied in
                self.bounds(bound.of_trait).iter().filter(|b| b.args[0].head() == Head::Param(0))
            {
                let implied = implied.substitute(&bound.args);
                if !bounds.contains(&implied) {
                    bounds.push(implied);
                }
            }
            next += 1;
        }
        bounds
    }

    /// The traits that `id` extends, itself first.
    pub(super) fn supertraits(&mut self, id: DefId) -> Vec<DefId> {
        let (mut all, mut next) = (vec![id], 0);
        while let Some(&id) = all.get(next) {
            for (ty, path) in self.written_bounds(id) {
                if is_named(&ty, "Self")
                    && let Some(found) = self.items.resolve_path(id, &path, Namespace::Type)
                    && !all.contains(&found)
                {
                    all.push(found);
                }
            }
            next += 1;
        }
        all
    }

    pub fn impl_self(&mut self, id: DefId) -> Ty {
        match self.items[id].kind.clone() {
            DefKind::Impl(header) => {
                self.memoized_type(id, |cx| cx.written_type(id, &header.self_ty))
            }
            _ => Head::Param(0).into(),
        }
    }

    /// The trait that an impl is of.
    pub fn impl_trait(&mut self, id: DefId) -> Option<DefId> {
        let DefKind::Impl(header) = self.items[id].kind.clone() else { return None };
        self.items.resolve_path(id, header.of_trait.as_ref()?, Namespace::Type)
    }

    pub fn header(&mut self, id: DefId) -> Header {
        if let Some(known) = self.cache.headers.get(&id) {
            return known.clone();
        }
        let mut args = vec![self.impl_self(id)];
        self.cache.headers.insert(id, args.clone().into());
        if let DefKind::Impl(header) = self.items[id].kind.clone()
            && let Some(path) = &header.of_trait
            && let Some(bound) = self.trait_reference(id, args[0].clone(), path)
        {
            args = bound.args;
        }
        self.cache.headers.insert(id, args.into());
        self.cache.headers[&id].clone()
    }

    /// The type of a constant, or what an alias stands for.
    pub fn type_of(&mut self, id: DefId) -> Ty {
        self.memoized_type(id, |cx| match cx.items[id].kind.clone() {
            DefKind::Const(constant) => cx.written_type(id, &constant.ty),
            DefKind::Alias(alias) => {
                alias.ty.as_ref().map_or(Ty::unit(), |ty| cx.written_type(id, ty))
            }
            _ => Ty::unit(),
        })
    }

    fn memoized_type(&mut self, id: DefId, compute: impl FnOnce(&mut Context) -> Ty) -> Ty {
        if let Some(known) = self.cache.types.get(&id) {
            return known.clone();
        }
        let ty = self
            .nested(self.items[id].span, |cx| Ok(compute(cx)))
            .unwrap_or_else(|e| self.error_type(e));
        self.cache.types.entry(id).or_insert(ty).clone()
    }

    /// The types of the fields of one variant of `adt`, whose arguments are `args`.
    pub fn field_types(&mut self, adt: DefId, variant: usize, args: &[Ty]) -> Vec<Ty> {
        if !self.cache.fields.contains_key(&(adt, variant)) {
            let variants = self.items.variants(adt);
            let types =
                variants[variant].fields.iter().map(|f| self.written_type(adt, &f.ty)).collect();
            self.cache.fields.insert((adt, variant), types);
        }
        self.cache.fields[&(adt, variant)].iter().map(|ty| ty.substitute(args)).collect()
    }

    /// The type and the index of the variant that a constructor makes.
    pub fn constructed(&self, id: DefId) -> Option<(DefId, usize)> {
        match self.items[id].kind {
            DefKind::Adt { is_enum: false, .. } => Some((id, 0)),
            DefKind::Variant(index) => Some((self.items[id].parent?, index)),
            _ => None,
        }
    }

    /// Of a function or a constructor. A returned `impl Iterator` is a hole.
    pub fn signature(&mut self, id: DefId) -> Rc<Signature> {
        if let Some(known) = self.cache.signatures.get(&id) {
            return known.clone();
        }
        let signature = if let Some((adt, variant)) = self.constructed(id) {
            let args = self.identity(adt);
            Signature {
                inputs: self.field_types(adt, variant, &args),
                output: Ty::new(Head::Adt(adt), args),
            }
        } else if let DefKind::Function(function) = self.items[id].kind.clone() {
            let inputs = function.signature.inputs.iter().map(|input| match input {
                syn::FnArg::Receiver(receiver) => self.written_type(id, &receiver.ty),
                syn::FnArg::Typed(typed) => self.written_type(id, &typed.ty),
            });
            Signature {
                inputs: inputs.collect(),
                output: self.written_output(id, &function.signature.output),
            }
        } else {
            Signature { inputs: Vec::new(), output: self.type_of(id) }
        };
        self.cache.signatures.entry(id).or_insert(Rc::new(signature)).clone()
    }
}

pub(super) fn trait_path(bound: &syn::TypeParamBound) -> Option<&syn::Path> {
    match bound {
        syn::TypeParamBound::Trait(bound) => Some(&bound.path),
        _ => None,
    }
}

pub(super) fn is_named(ty: &syn::Type, expected: &str) -> bool {
    matches!(ty, syn::Type::Path(p) if p.qself.is_none() && p.path.get_ident().is_some_and(|i| name(i) == expected))
}
