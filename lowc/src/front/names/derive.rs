//! Writes the impls that `#[derive]` stands for.

use quote::ToTokens;

use super::{DefId, Items, Namespace, VariantSyntax};
use crate::front::load::macros::CRATE_MARK;
use crate::front::load::{CORE, syntax};

impl Items {
    pub(super) fn derived_impls(&self, adt: DefId) -> Vec<syn::ItemImpl> {
        self.derives(adt).iter().flatten().filter_map(|name| self.derive(adt, name)).collect()
    }

    /// Whether rustc derives `*self` for `clone`, as it does if it knows by then that the type is
    /// `Copy` whatever its parameters.
    pub fn derives_clone_as_copy(&self, adt: DefId) -> bool {
        let lists = self.derives(adt);
        let position = |name: &str| lists.iter().position(|list| list.iter().any(|it| it == name));
        self[adt].generics.type_params().next().is_none()
            && position("Copy").zip(position("Clone")).is_some_and(|(copy, clone)| copy <= clone)
    }

    /// The traits in each `#[derive]`.
    fn derives(&self, adt: DefId) -> Vec<Vec<String>> {
        let lists = self[adt].attributes.iter().filter(|meta| meta.path().is_ident("derive"));
        let name = |meta: &syn::Meta| Some(syntax::name(&meta.path().segments.last()?.ident));
        lists.map(|list| syntax::arguments(list).iter().filter_map(name).collect()).collect()
    }

    fn derive(&self, adt: DefId, name: &str) -> Option<syn::ItemImpl> {
        let core = format!("{CRATE_MARK}{CORE}");
        let shape =
            Shape { variants: &self.variants(adt), is_enum: self.is_enum(adt), core: &core };
        let members = match name {
            "Copy" | "Eq" => String::new(),
            "Clone" => shape.clone_method(),
            "PartialEq" => shape.eq_method(&self.discriminant_type(adt)),
            "PartialOrd" => format!(
                "fn partial_cmp(&self, other: &Self) -> {core}::option::Option<{core}::cmp::Ordering> {{ {} }}",
                shape.compare(&self.discriminant_type(adt), true)
            ),
            "Ord" => format!(
                "fn cmp(&self, other: &Self) -> {core}::cmp::Ordering {{ {} }}",
                shape.compare(&self.discriminant_type(adt), false)
            ),
            "Default" => shape.default_method(self.default_variant(adt)?),
            _ => return None,
        };
        let path = format!("{core}::prelude::{name}");
        let mut generics = (*self[adt].generics).clone();
        for parameter in generics.type_params_mut() {
            parameter.bounds.push(syn::parse_str(&path).ok()?);
        }
        let (parameters, arguments, clause) = generics.split_for_impl();
        let [parameters, arguments, clause] = [
            parameters.into_token_stream(),
            arguments.into_token_stream(),
            clause.into_token_stream(),
        ];
        let ty = &self[adt].name;
        syn::parse_str(&format!(
            "impl{parameters} {path} for r#{ty}{arguments} {clause} {{ {members} }}"
        ))
        .ok()
    }

    fn default_variant(&self, adt: DefId) -> Option<usize> {
        self.variants(adt).iter().position(|variant| {
            let def = self[adt].member(Namespace::Type, &variant.name);
            def.is_none_or(|def| self[def].attribute("default").is_some())
        })
    }

    /// An integer type that holds every discriminant of an enum.
    pub fn discriminant_type(&self, adt: DefId) -> String {
        let reprs = self[adt].attributes.iter().filter(|meta| meta.path().is_ident("repr"));
        let mut names =
            reprs.flat_map(syntax::arguments).map(|meta| syntax::path_text(meta.path()));
        let explicit = self.variants(adt).iter().any(|variant| variant.discriminant.is_some());
        let repr = names.find(|name| name.starts_with(['u', 'i'])).filter(|_| explicit);
        repr.unwrap_or(if explicit { "isize" } else { "u32" }.to_owned())
    }
}

struct Shape<'a> {
    variants: &'a [VariantSyntax],
    is_enum: bool,
    core: &'a str,
}

fn field_name(name: &str) -> String {
    if name.starts_with(|c: char| c.is_ascii_digit()) {
        name.to_owned()
    } else {
        format!("r#{name}")
    }
}

/// rustc compares such fields before the others.
fn is_spelled_as_scalar(ty: &syn::Type) -> bool {
    const SCALARS: &str = "bool char i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize";
    match ty {
        syn::Type::Reference(inner) => is_spelled_as_scalar(&inner.elem),
        syn::Type::Group(inner) => is_spelled_as_scalar(&inner.elem),
        syn::Type::Path(path) => SCALARS.split(' ').any(|name| path.path.is_ident(name)),
        _ => false,
    }
}

impl Shape<'_> {
    /// `Self::Variant { field: value(0), .. }`, as a pattern or an expression.
    fn literal(&self, variant: &VariantSyntax, value: impl Fn(usize) -> String) -> String {
        let fields = variant.fields.iter().enumerate();
        let fields: String =
            fields.map(|(i, f)| format!("{}: {},", field_name(&f.name), value(i))).collect();
        let path =
            if self.is_enum { format!("Self::r#{}", variant.name) } else { "Self".to_owned() };
        format!("{path} {{ {fields} }}")
    }

    fn is_plain_enum(&self) -> bool {
        self.is_enum && self.variants.iter().all(|variant| variant.fields.is_empty())
    }

    /// A match arm for two values of one variant, whose fields are `left0`, `right0` and so on.
    fn pair(&self, variant: &VariantSyntax, body: &str) -> String {
        let left = self.literal(variant, |i| format!("left{i}"));
        format!("({left}, {}) => {body},", self.literal(variant, |i| format!("right{i}")))
    }

    fn clone_method(&self) -> String {
        let arm = |variant| {
            let copy =
                self.literal(variant, |i| format!("{}::clone::Clone::clone(field{i})", self.core));
            format!("{} => {copy},", self.literal(variant, |i| format!("field{i}")))
        };
        let arms: String = self.variants.iter().map(arm).collect();
        format!("fn clone(&self) -> Self {{ match self {{ {arms} }} }}")
    }

    fn eq_method(&self, repr: &str) -> String {
        if self.is_plain_enum() {
            return format!(
                "#[transparent] fn eq(&self, other: &Self) -> bool {{ *self as {repr} == *other as {repr} }}"
            );
        }
        let arm = |variant: &VariantSyntax| {
            let mut order: Vec<usize> = (0..variant.fields.len()).collect();
            order.sort_by_key(|&i| !is_spelled_as_scalar(&variant.fields[i].ty));
            let tests = order.iter().map(|i| format!(" && *left{i} == *right{i}"));
            self.pair(variant, &format!("true{}", tests.collect::<String>()))
        };
        let arms: String = self.variants.iter().map(arm).collect();
        format!(
            "fn eq(&self, other: &Self) -> bool {{ match (self, other) {{ {arms} _ => false }} }}"
        )
    }

    /// Orders by variant, then by each field in turn.
    fn compare(&self, repr: &str, partial: bool) -> String {
        let core = self.core;
        let (method, equal) = if partial {
            (
                "PartialOrd::partial_cmp",
                format!("{core}::option::Option::Some({core}::cmp::Ordering::Equal)"),
            )
        } else {
            ("Ord::cmp", format!("{core}::cmp::Ordering::Equal"))
        };
        let by_variant = format!("{core}::cmp::{method}(&(*self as {repr}), &(*other as {repr}))");
        if self.is_plain_enum() {
            return by_variant;
        }
        let arm = |variant: &VariantSyntax| {
            let step = |i| {
                format!(
                    "match {core}::cmp::{method}(left{i}, right{i}) {{ {equal} => {{}} order => return order }};"
                )
            };
            let steps: String = (0..variant.fields.len()).map(step).collect();
            self.pair(variant, &format!("{{ {steps} {equal} }}"))
        };
        let arms: String = self.variants.iter().map(arm).collect();
        format!("match (self, other) {{ {arms} _ => {by_variant} }}")
    }

    fn default_method(&self, variant: usize) -> String {
        let value = |_| format!("{}::default::Default::default()", self.core);
        format!("fn default() -> Self {{ {} }}", self.literal(&self.variants[variant], value))
    }
}
