//! Turns the syntax of items into [`Def`]s.

use std::rc::Rc;

use syn::parse_quote;

use super::modules::Site;
use super::{
    AliasSyntax, ConstSyntax, DefId, DefKind, FieldSyntax, FunctionSyntax, ImplSyntax, Items,
    Namespace, Provenance, VariantSyntax, Visibility,
};
use crate::front::Result;
use crate::front::load::macros::CRATE_MARK;
use crate::front::load::syntax::name;
use crate::front::load::{CORE, syntax};

impl Items {
    pub(super) fn collect(&mut self, site: &Site, items: Vec<syn::Item>) -> Result<()> {
        items.into_iter().try_for_each(|item| self.item(site, item))
    }

    fn item(&mut self, site: &Site, item: syn::Item) -> Result<()> {
        use syn::Item as I;
        match item {
            I::Fn(f) => self.function(site, &f.attrs, &f.vis, f.sig, Some(*f.block)),
            I::Const(c) => self.constant(site, &c.attrs, &c.vis, &c.ident, *c.ty, Some(*c.expr)),
            I::Static(s) if matches!(s.mutability, syn::StaticMutability::None) => {
                self.constant(site, &s.attrs, &s.vis, &s.ident, *s.ty, Some(*s.expr));
            }
            I::Static(s) => {
                self.define(
                    site,
                    &s.attrs,
                    &s.vis,
                    &s.ident,
                    DefKind::Unsupported("a `static mut`"),
                );
            }
            I::Union(u) => {
                self.define(site, &u.attrs, &u.vis, &u.ident, DefKind::Unsupported("a union"));
            }
            I::Type(t) => self.alias(site, &t.attrs, &t.vis, &t.ident, t.generics, *t.ty),
            I::Struct(s) => {
                let variants = [self.variant(site, &s.ident, &[], s.fields, None, false)].into();
                let kind = DefKind::Adt { is_enum: false, variants };
                let id = self.define(site, &s.attrs, &s.vis, &s.ident, kind);
                return self.finish_adt(site, id, s.generics);
            }
            I::Enum(e) => return self.enumeration(site, e),
            I::Trait(t) => return self.trait_item(site, t),
            I::Impl(i) => return self.impl_item(site, i),
            I::Mod(m) => return self.module(site, m),
            I::Macro(m) => return self.macro_item(site, m),
            I::Use(u) if self.cfg(site).keeps(&u.attrs) => {
                let is_relative =
                    matches!(&u.tree, syn::UseTree::Path(step) if is_anchor(&step.ident));
                let is_old = self.crates[self[site.parent].krate].edition < 2018 && !is_relative;
                let mut path =
                    Vec::from_iter((u.leading_colon.is_some() || is_old).then(String::new));
                self.import(site.parent, self.visibility(site, &u.vis), &mut path, &u.tree);
            }
            I::ExternCrate(e) if self.cfg(site).keeps(&e.attrs) => {
                let alias = name(e.rename.as_ref().map_or(&e.ident, |(_, alias)| alias));
                let path = vec![String::new(), name(&e.ident)];
                self.add_import(site.parent, alias, path, self.visibility(site, &e.vis));
                if e.attrs.iter().any(|attribute| attribute.path().is_ident("macro_use")) {
                    self.use_macros(site.parent, &name(&e.ident));
                }
            }
            I::ForeignMod(block) => {
                for item in block.items {
                    if let syn::ForeignItem::Fn(f) = item {
                        let kind = DefKind::Unsupported("a foreign function");
                        self.define(site, &block.attrs, &f.vis, &f.sig.ident, kind);
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn cfg(&self, site: &Site) -> &crate::front::load::cfg::Cfg {
        &self.crates[self[site.parent].krate].cfg
    }

    /// Declares a named item, unless a `cfg` removes it.
    pub(super) fn define(
        &mut self,
        site: &Site,
        attributes: &[syn::Attribute],
        visibility: &syn::Visibility,
        ident: &syn::Ident,
        kind: DefKind,
    ) -> Option<DefId> {
        let attributes = self.cfg(site).attributes(attributes)?;
        let namespaces: &[Namespace] = match &kind {
            DefKind::Function(_) | DefKind::Const(_) => &[Namespace::Value],
            DefKind::Macro { .. } => &[Namespace::Macro],
            DefKind::Adt { is_enum: false, variants }
                if !variants[0].callable && !variants[0].fields.is_empty() =>
            {
                &[Namespace::Type]
            }
            DefKind::Adt { is_enum: false, .. } | DefKind::Variant(_) | DefKind::Unsupported(_) => {
                &[Namespace::Type, Namespace::Value]
            }
            _ => &[Namespace::Type],
        };
        let in_core =
            matches!(kind, DefKind::Adt { .. } | DefKind::Trait) && self[site.parent].krate == CORE;
        let span = match self[site.parent].provenance {
            Provenance::Derived => self[site.parent].span,
            _ => syntax::span(site.file, ident.span()),
        };
        let id = self.add(Some(site.parent), name(ident), kind, span);
        self.defs[id.0].visibility = self.visibility(site, visibility);
        self.defs[id.0].attributes = attributes;
        for &namespace in namespaces {
            self.defs[site.parent.0].members.insert((namespace, name(ident)), id);
        }
        if in_core {
            self.core_names.insert(name(ident), id);
        }
        if self[site.parent].is_trait() && namespaces == [Namespace::Value] {
            self.trait_members.entry(name(ident)).or_default().push(id);
        }
        Some(id)
    }

    fn visibility(&self, site: &Site, visibility: &syn::Visibility) -> Visibility {
        let is_module = |&id: &DefId| matches!(self[id].kind, DefKind::Module);
        let mut modules = self.ancestors(site.parent).filter(is_module);
        let module = match visibility {
            syn::Visibility::Public(_) => None,
            syn::Visibility::Restricted(to) if to.path.is_ident("super") => modules.nth(1),
            syn::Visibility::Restricted(to) if !to.path.is_ident("self") => modules.last(),
            _ => modules.next(),
        };
        module.map_or(Visibility::Public, Visibility::Within)
    }

    fn set_generics(&mut self, id: Option<DefId>, generics: syn::Generics) {
        if let Some(id) = id {
            self.defs[id.0].generics = Rc::new(generics);
        }
    }

    fn function(
        &mut self,
        site: &Site,
        attributes: &[syn::Attribute],
        visibility: &syn::Visibility,
        mut signature: syn::Signature,
        body: Option<syn::Block>,
    ) {
        let mut generics = std::mem::take(&mut signature.generics);
        let cfg = self.cfg(site);
        let inputs = std::mem::take(&mut signature.inputs).into_iter();
        signature.inputs = inputs
            .filter(|input| !matches!(input, syn::FnArg::Typed(t) if !cfg.keeps(&t.attrs)))
            .collect();
        for input in &mut signature.inputs {
            if let syn::FnArg::Typed(input) = input {
                name_impl_traits(&mut input.ty, &mut generics);
            }
        }
        let ident = signature.ident.clone();
        let kind = DefKind::Function(Rc::new(FunctionSyntax { signature, body }));
        let id = self.define(site, attributes, visibility, &ident, kind);
        self.set_generics(id, generics);
    }

    fn constant(
        &mut self,
        site: &Site,
        attributes: &[syn::Attribute],
        visibility: &syn::Visibility,
        ident: &syn::Ident,
        ty: syn::Type,
        value: Option<syn::Expr>,
    ) {
        let kind = DefKind::Const(Rc::new(ConstSyntax { ty, value }));
        self.define(site, attributes, visibility, ident, kind);
    }

    fn alias(
        &mut self,
        site: &Site,
        attributes: &[syn::Attribute],
        visibility: &syn::Visibility,
        ident: &syn::Ident,
        generics: syn::Generics,
        ty: syn::Type,
    ) {
        let kind = DefKind::Alias(Rc::new(AliasSyntax { bounds: Vec::new(), ty: Some(ty) }));
        let id = self.define(site, attributes, visibility, ident, kind);
        self.set_generics(id, generics);
    }

    fn variant(
        &self,
        site: &Site,
        ident: &syn::Ident,
        attributes: &[syn::Meta],
        fields: syn::Fields,
        discriminant: Option<syn::Expr>,
        public: bool,
    ) -> VariantSyntax {
        let callable = matches!(fields, syn::Fields::Unnamed(_));
        let kept =
            fields.into_iter().filter_map(|f| Some((self.cfg(site).attributes(&f.attrs)?, f)));
        let fields = kept.enumerate().map(|(index, (attributes, field))| FieldSyntax {
            name: field.ident.as_ref().map_or(index.to_string(), name),
            docs: syntax::docs(&attributes),
            visibility: if public { Visibility::Public } else { self.visibility(site, &field.vis) },
            ty: field.ty,
        });
        let (docs, fields) = (syntax::docs(attributes), fields.collect());
        VariantSyntax { name: name(ident), docs, fields, callable, discriminant }
    }

    fn enumeration(&mut self, site: &Site, item: syn::ItemEnum) -> Result<()> {
        let (mut variants, mut idents) = (Vec::new(), Vec::new());
        for variant in item.variants {
            let Some(attributes) = self.cfg(site).attributes(&variant.attrs) else { continue };
            let value = variant.discriminant.map(|(_, value)| value);
            variants.push(self.variant(
                site,
                &variant.ident,
                &attributes,
                variant.fields,
                value,
                true,
            ));
            idents.push((variant.attrs, variant.ident));
        }
        let kind = DefKind::Adt { is_enum: true, variants: variants.into() };
        let id = self.define(site, &item.attrs, &item.vis, &item.ident, kind);
        if let Some(parent) = id {
            let inside = Site { parent, ..site.clone() };
            for (index, (attributes, ident)) in idents.iter().enumerate() {
                self.define(
                    &inside,
                    attributes,
                    &parse_quote!(pub),
                    ident,
                    DefKind::Variant(index),
                );
            }
        }
        self.finish_adt(site, id, item.generics)
    }

    fn finish_adt(
        &mut self,
        site: &Site,
        id: Option<DefId>,
        generics: syn::Generics,
    ) -> Result<()> {
        self.set_generics(id, generics);
        let Some(id) = id else { return Ok(()) };
        for item in self.derived_impls(id) {
            let span = self[id].span;
            let parent = self.add(Some(site.parent), String::new(), DefKind::Block, span);
            if !self[parent].is_builtin() {
                self.defs[parent.0].provenance = Provenance::Derived;
            }
            self.impl_item(&Site { parent, ..site.clone() }, item)?;
        }
        Ok(())
    }

    fn trait_item(&mut self, site: &Site, item: syn::ItemTrait) -> Result<()> {
        let id = self.define(site, &item.attrs, &item.vis, &item.ident, DefKind::Trait);
        let (mut generics, supertraits) = (item.generics, item.supertraits);
        if !supertraits.is_empty() {
            generics.make_where_clause().predicates.push(parse_quote!(Self: #supertraits));
        }
        self.set_generics(id, generics);
        id.map_or(Ok(()), |parent| self.trait_members(&Site { parent, ..site.clone() }, item.items))
    }

    fn trait_members(&mut self, site: &Site, members: Vec<syn::TraitItem>) -> Result<()> {
        let public = &parse_quote!(pub);
        for member in members {
            match member {
                syn::TraitItem::Fn(f) => self.function(site, &f.attrs, public, f.sig, f.default),
                syn::TraitItem::Const(c) => {
                    self.constant(site, &c.attrs, public, &c.ident, c.ty, c.default.map(|d| d.1));
                }
                syn::TraitItem::Type(t) => {
                    let alias = AliasSyntax { bounds: t.bounds.into_iter().collect(), ty: None };
                    let id = self.define(
                        site,
                        &t.attrs,
                        public,
                        &t.ident,
                        DefKind::Alias(Rc::new(alias)),
                    );
                    self.set_generics(id, t.generics);
                }
                syn::TraitItem::Macro(m) if self.cfg(site).keeps(&m.attrs) => {
                    let members = self.expand_items(site, &m.mac)?;
                    self.trait_members(&Site { depth: site.depth + 1, ..site.clone() }, members)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn impl_item(&mut self, site: &Site, item: syn::ItemImpl) -> Result<()> {
        let Some(attributes) = self.cfg(site).attributes(&item.attrs) else { return Ok(()) };
        let span = match self[site.parent].provenance {
            Provenance::Derived => self[site.parent].span,
            _ => syntax::span(site.file, item.impl_token.span),
        };
        let header = ImplSyntax { of_trait: item.trait_.map(|t| t.1), self_ty: *item.self_ty };
        let parent =
            self.add(Some(site.parent), String::new(), DefKind::Impl(Rc::new(header)), span);
        self.defs[parent.0].attributes = attributes;
        self.set_generics(Some(parent), item.generics);
        self.unindexed.push(parent);
        self.impl_members(&Site { parent, ..site.clone() }, item.items)
    }

    fn impl_members(&mut self, site: &Site, members: Vec<syn::ImplItem>) -> Result<()> {
        for member in members {
            match member {
                syn::ImplItem::Fn(f) => self.function(site, &f.attrs, &f.vis, f.sig, Some(f.block)),
                syn::ImplItem::Const(c) => {
                    self.constant(site, &c.attrs, &c.vis, &c.ident, c.ty, Some(c.expr))
                }
                syn::ImplItem::Type(t) => {
                    self.alias(site, &t.attrs, &t.vis, &t.ident, t.generics, t.ty)
                }
                syn::ImplItem::Macro(m) if self.cfg(site).keeps(&m.attrs) => {
                    let members = self.expand_items(site, &m.mac)?;
                    self.impl_members(&Site { depth: site.depth + 1, ..site.clone() }, members)?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// Whether a path that starts so says itself where it starts, even in edition 2015.
fn is_anchor(first: &syn::Ident) -> bool {
    ["self", "super", "crate"].iter().any(|word| first == word)
        || name(first).starts_with(CRATE_MARK)
}

/// Turns each `impl Trait` in a parameter's type into a type parameter.
fn name_impl_traits(ty: &mut syn::Type, generics: &mut syn::Generics) {
    match ty {
        syn::Type::ImplTrait(anonymous) => {
            let name = format!("impl{}", generics.params.len());
            let (ident, bounds) =
                (syn::Ident::new(&name, anonymous.impl_token.span), &anonymous.bounds);
            generics.params.push(parse_quote!(#ident: #bounds));
            *ty = parse_quote!(#ident);
        }
        syn::Type::Reference(inner) => name_impl_traits(&mut inner.elem, generics),
        syn::Type::Paren(inner) => name_impl_traits(&mut inner.elem, generics),
        syn::Type::Group(inner) => name_impl_traits(&mut inner.elem, generics),
        syn::Type::Slice(inner) => name_impl_traits(&mut inner.elem, generics),
        syn::Type::Array(inner) => name_impl_traits(&mut inner.elem, generics),
        _ => {}
    }
}
