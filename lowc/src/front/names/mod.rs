//! The items of every crate, and what each path names.

mod collect;
mod derive;
mod exports;
mod modules;
pub mod real;
mod resolve;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use super::load::macros::Rules;
use super::load::{CORE, Crate, syntax};
use super::types::Head;
use crate::low::{Sources, Span};

pub use exports::Export;

/// An index into [`Items::defs`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DefId(usize);

/// One item, as it was written.
pub struct Def {
    pub name: String,
    pub kind: DefKind,
    /// The module, block, trait, impl or enum that holds it.
    pub parent: Option<DefId>,
    pub krate: usize,
    pub span: Span,
    pub visibility: Visibility,
    pub attributes: Vec<syn::Meta>,
    pub generics: Rc<syn::Generics>,
    pub provenance: Provenance,
    pub members: BTreeMap<(Namespace, String), DefId>,
    /// By the name that they bring in: `*` for globs, and `_` for nameless traits.
    imports: BTreeMap<String, Vec<Rc<Import>>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Provenance {
    Written,
    /// Made by `#[derive]`. Its code has no spans of its own.
    Derived,
    /// Part of lowc's prelude.
    Builtin,
}

#[derive(Clone)]
pub enum DefKind {
    Module,
    /// The items declared in a block.
    Block,
    /// A struct, which has one variant, or an enum.
    Adt {
        is_enum: bool,
        variants: Rc<[VariantSyntax]>,
    },
    Variant(usize),
    /// Its supertraits are bounds on `Self` in its generics.
    Trait,
    Impl(Rc<ImplSyntax>),
    Function(Rc<FunctionSyntax>),
    Const(Rc<ConstSyntax>),
    /// A type alias, or an associated type.
    Alias(Rc<AliasSyntax>),
    Macro {
        rules: Rc<Rules>,
        redefined: bool,
    },
    /// Outside the subset. The text says what it is.
    Unsupported(&'static str),
}

pub struct VariantSyntax {
    pub name: String,
    pub docs: String,
    pub fields: Vec<FieldSyntax>,
    /// Whether it is written with round brackets, so that its name is a function.
    pub callable: bool,
    pub discriminant: Option<syn::Expr>,
}

pub struct FieldSyntax {
    pub name: String,
    pub docs: String,
    pub visibility: Visibility,
    pub ty: syn::Type,
}

pub struct ImplSyntax {
    pub of_trait: Option<syn::Path>,
    pub self_ty: syn::Type,
}

pub struct FunctionSyntax {
    pub signature: syn::Signature,
    pub body: Option<syn::Block>,
}

pub struct ConstSyntax {
    pub ty: syn::Type,
    pub value: Option<syn::Expr>,
}

pub struct AliasSyntax {
    pub bounds: Vec<syn::TypeParamBound>,
    pub ty: Option<syn::Type>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Namespace {
    Type,
    Value,
    Macro,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Visibility {
    Public,
    Within(DefId),
}

struct Import {
    /// An empty first segment stands for a leading `::`.
    path: Vec<String>,
    visibility: Visibility,
}

/// Impls, by the outermost part of their `Self` type: `None` for a type parameter.
pub type ImplIndex = HashMap<Option<Head>, Vec<DefId>>;

/// Every item that has been read. A crate is read when a path first names it.
pub struct Items {
    pub sources: Sources,
    pub crates: Vec<Crate>,
    pub defs: Vec<Def>,
    pub trait_impls: HashMap<DefId, ImplIndex>,
    /// The members of inherent impls, by name.
    pub inherent: HashMap<String, ImplIndex>,
    pub inherent_impls: ImplIndex,
    /// The impls of traits that lowc does not have.
    pub foreign_impls: ImplIndex,
    /// The functions and constants of traits, by name.
    pub trait_members: HashMap<String, Vec<DefId>>,
    /// The last segment of each of the user's imports, and `*` for a glob from Rust's own crates.
    pub imported: HashSet<String>,
    /// The macro behind each expansion.
    pub expansions: Vec<DefId>,
    /// The first failure to read a crate. It is fatal, wherever it came up.
    pub failure: Option<crate::low::Diagnostic>,
    roots: HashMap<usize, DefId>,
    core_names: HashMap<String, DefId>,
    resolved: HashMap<(DefId, Namespace, String), (DefId, Visibility)>,
    traits_in_scope: HashMap<(DefId, DefId), bool>,
    unindexed: Vec<DefId>,
    macro_budget: usize,
}

impl std::ops::Index<DefId> for Items {
    type Output = Def;

    fn index(&self, id: DefId) -> &Def {
        &self.defs[id.0]
    }
}

impl Def {
    pub fn member(&self, namespace: Namespace, name: &str) -> Option<DefId> {
        self.members.get(&(namespace, name.to_owned())).copied()
    }

    pub fn docs(&self) -> String {
        syntax::docs(&self.attributes)
    }

    pub fn attribute(&self, name: &str) -> Option<&syn::Meta> {
        self.attributes.iter().find(|meta| meta.path().is_ident(name))
    }

    /// Whether it is a function with a body.
    pub fn has_body(&self) -> bool {
        matches!(&self.kind, DefKind::Function(function) if function.body.is_some())
    }

    pub fn is_trait(&self) -> bool {
        matches!(self.kind, DefKind::Trait)
    }

    pub fn is_builtin(&self) -> bool {
        self.provenance == Provenance::Builtin
    }
}

impl Items {
    /// What an import of something that lowc cannot see resolves to.
    const UNKNOWN: DefId = DefId(0);

    pub fn new(crates: Vec<Crate>) -> Items {
        let mut items = Items {
            sources: Sources::default(),
            crates,
            defs: Vec::new(),
            trait_impls: HashMap::new(),
            inherent: HashMap::new(),
            inherent_impls: HashMap::new(),
            foreign_impls: HashMap::new(),
            trait_members: HashMap::new(),
            imported: HashSet::new(),
            expansions: Vec::new(),
            failure: None,
            roots: HashMap::new(),
            core_names: HashMap::new(),
            resolved: HashMap::new(),
            traits_in_scope: HashMap::new(),
            unindexed: Vec::new(),
            macro_budget: super::limits::MAX_MACRO_TOKENS,
        };
        items.add(None, String::new(), DefKind::Unsupported(""), Span::default());
        items.root(CORE);
        items
    }

    /// Makes an item that no path leads to yet.
    pub fn add(&mut self, parent: Option<DefId>, name: String, kind: DefKind, span: Span) -> DefId {
        self.defs.push(Def {
            name,
            kind,
            parent,
            krate: parent.map_or(CORE, |parent| self[parent].krate),
            span,
            visibility: Visibility::Public,
            attributes: Vec::new(),
            generics: Rc::default(),
            provenance: parent.map_or(Provenance::Written, |parent| self[parent].provenance),
            members: BTreeMap::new(),
            imports: BTreeMap::new(),
        });
        DefId(self.defs.len() - 1)
    }

    pub fn ids(&self) -> impl Iterator<Item = DefId> + use<> {
        (0..self.defs.len()).map(DefId)
    }

    /// A type or trait of the prelude.
    pub fn core(&self, name: &str) -> DefId {
        self.core_names.get(name).copied().unwrap_or(Items::UNKNOWN)
    }

    /// A member of a type or trait of the prelude.
    pub fn core_member(&self, owner: &str, namespace: Namespace, name: &str) -> DefId {
        self[self.core(owner)].member(namespace, name).unwrap_or(Items::UNKNOWN)
    }

    /// `id`, its parent, and so on up to the root of its crate.
    pub fn ancestors(&self, id: DefId) -> impl Iterator<Item = DefId> + '_ {
        std::iter::successors(Some(id), |&id| self[id].parent)
    }

    /// The trait or impl that `id` is a member of.
    pub fn container(&self, id: DefId) -> Option<DefId> {
        self[id]
            .parent
            .filter(|&parent| matches!(self[parent].kind, DefKind::Trait | DefKind::Impl(_)))
    }

    pub fn is_visible(&self, visibility: Visibility, from: DefId) -> bool {
        match visibility {
            Visibility::Public => true,
            Visibility::Within(module) => self.ancestors(from).any(|id| id == module),
        }
    }

    /// The variants of a struct or an enum.
    pub fn variants(&self, adt: DefId) -> Rc<[VariantSyntax]> {
        match &self[adt].kind {
            DefKind::Adt { variants, .. } => variants.clone(),
            _ => Rc::new([]),
        }
    }

    pub fn is_enum(&self, id: DefId) -> bool {
        matches!(self[id].kind, DefKind::Adt { is_enum: true, .. })
    }

    /// The crate and the modules around `id`, outermost first.
    pub fn module_path(&self, id: DefId) -> Vec<String> {
        let scopes = self.ancestors(id).skip(1).map(|id| &self[id]);
        let named = scopes.filter(|def| matches!(def.kind, DefKind::Module | DefKind::Function(_)));
        let mut path: Vec<String> = named.map(|def| def.name.clone()).collect();
        path.reverse();
        path
    }
}
