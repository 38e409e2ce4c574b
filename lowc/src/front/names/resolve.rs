//! Looks names up through scopes, imports and globs, and files impls under their types.

use std::collections::HashSet;
use std::rc::Rc;

use super::{DefId, DefKind, Import, Items, Namespace, Visibility, real};
use crate::front::load::macros::CRATE_MARK;
use crate::front::load::syntax::name;
use crate::front::load::{CORE, syntax};
use crate::front::types::{Head, primitive};
use crate::low::Mutability;

/// The questions that one lookup has asked already. Imports may form cycles.
type Asked = HashSet<(DefId, Namespace, String)>;

impl Items {
    /// What a whole path names, if it leads only through modules and enums.
    pub fn resolve_path(
        &mut self,
        scope: DefId,
        path: &syn::Path,
        namespace: Namespace,
    ) -> Option<DefId> {
        let (id, used) = self.resolve_prefix(scope, path, path.segments.len(), namespace)?;
        (used == path.segments.len()).then_some(id)
    }

    /// Follows the first `len` segments of a path as far as modules lead. Returns the item there,
    /// and how many segments named it.
    pub fn resolve_prefix(
        &mut self,
        scope: DefId,
        path: &syn::Path,
        len: usize,
        namespace: Namespace,
    ) -> Option<(DefId, usize)> {
        let leading = path.leading_colon.map(|_| String::new());
        let offset = usize::from(leading.is_some());
        let names = path.segments.iter().take(len).map(|segment| name(&segment.ident));
        let names: Vec<String> = leading.into_iter().chain(names).collect();
        let (id, used) = self.follow(scope, &names, namespace, false, &mut Asked::new())?;
        Some((id, used - offset))
    }

    /// What a lone identifier names.
    pub fn resolve_name(
        &mut self,
        scope: DefId,
        name: &str,
        namespace: Namespace,
    ) -> Option<DefId> {
        self.lexical(scope, name, namespace, &mut Asked::new())
    }

    pub(super) fn resolve_member(
        &mut self,
        module: DefId,
        name: &str,
        namespace: Namespace,
    ) -> Option<(DefId, Visibility)> {
        self.within(module, name, namespace, &mut Asked::new())
    }

    pub(super) fn resolve_import(&mut self, scope: DefId, import: &Import) -> Option<DefId> {
        self.import_target(scope, import, Namespace::Type, &mut Asked::new())
    }

    fn follow(
        &mut self,
        scope: DefId,
        names: &[String],
        last: Namespace,
        into_enums: bool,
        asked: &mut Asked,
    ) -> Option<(DefId, usize)> {
        let namespace = |i: usize| if i + 1 == names.len() { last } else { Namespace::Type };
        let (mut id, mut used) = match names {
            [first, second, ..] if first.is_empty() => match self.extern_crate(scope, second) {
                // In edition 2015 such a path starts at the crate's root.
                None if self.crates[self[scope].krate].edition < 2018 => {
                    (self.root(self[scope].krate), 1)
                }
                found => (found?, 2),
            },
            _ => (self.lexical(scope, names.first()?, namespace(0), asked)?, 1),
        };
        while used < names.len()
            && (matches!(self[id].kind, DefKind::Module) || into_enums && self.is_enum(id))
        {
            id = match &*names[used] {
                "super" => self.enclosing_module(self[id].parent?)?,
                name => self.within(id, name, namespace(used), asked)?.0,
            };
            used += 1;
        }
        Some((id, used))
    }

    fn enclosing_module(&self, id: DefId) -> Option<DefId> {
        self.ancestors(id).find(|&id| matches!(self[id].kind, DefKind::Module))
    }

    fn extern_crate(&mut self, scope: DefId, name: &str) -> Option<DefId> {
        let krate = *self.crates[self[scope].krate].dependencies.get(name)?;
        Some(self.root(krate))
    }

    /// `#[macro_use] extern crate name;`
    pub(super) fn use_macros(&mut self, module: DefId, name: &str) {
        let Some(root) = self.extern_crate(module, name).filter(|&id| self[id].krate != CORE)
        else {
            return;
        };
        let mut macros = self[root].members.clone();
        macros.retain(|_, id| self[*id].attribute("macro_export").is_some());
        self.defs[module.0].members.extend(macros);
    }

    /// The type or the pattern that a macro call stands for.
    pub fn expand_as<T>(
        &mut self,
        scope: DefId,
        call: &syn::Macro,
        depth: usize,
        parser: fn(syn::parse::ParseStream) -> syn::Result<T>,
    ) -> crate::front::Result<T> {
        let file = self[scope].span.file;
        let Some(id) = self.resolve_path(scope, &call.path, Namespace::Macro) else {
            let (span, name) = (syntax::span_of(file, &call.path), syntax::path_text(&call.path));
            return Err(crate::front::refusals::unknown_macro(span, &name));
        };
        let tokens = self.expand(id, call, file, depth)?;
        syn::parse::Parser::parse2(parser, tokens)
            .map_err(|error| syntax::syntax_error(file, &error))
    }

    /// The blocks around `scope`, then its module. Macros are also seen from modules further in.
    fn scopes(&self, scope: DefId, namespace: Namespace) -> Vec<DefId> {
        let mut scopes = Vec::new();
        for id in self.ancestors(scope) {
            match self[id].kind {
                DefKind::Module if namespace != Namespace::Macro => {
                    return [scopes, vec![id]].concat();
                }
                DefKind::Module | DefKind::Block => scopes.push(id),
                _ => {}
            }
        }
        scopes
    }

    fn lexical(
        &mut self,
        scope: DefId,
        name: &str,
        namespace: Namespace,
        asked: &mut Asked,
    ) -> Option<DefId> {
        match name {
            "crate" => return Some(self.root(self[scope].krate)),
            "self" if namespace == Namespace::Type => return self.enclosing_module(scope),
            "super" => return self.enclosing_module(self[self.enclosing_module(scope)?].parent?),
            _ => {}
        }
        if let Some(krate) = name.strip_prefix(CRATE_MARK) {
            return krate.parse().ok().filter(|&k| k < self.crates.len()).map(|k| self.root(k));
        }
        let mut may_be_hidden = false;
        for scope in self.scopes(scope, namespace) {
            if let Some((id, _)) = self.within(scope, name, namespace, asked) {
                return Some(if may_be_hidden && !self[id].is_builtin() {
                    Items::UNKNOWN
                } else {
                    id
                });
            }
            // A glob of `core` may bring in more than the prelude has.
            may_be_hidden |= real::has_item(name)
                && !self[scope].is_builtin()
                && self.imports(scope, "*").iter().any(|glob| {
                    let source =
                        self.import_target(scope, glob, Namespace::Type, &mut asked.clone());
                    source.is_none_or(|id| {
                        id == Items::UNKNOWN || self[id].krate == CORE && !self.is_enum(id)
                    })
                });
        }
        if namespace == Namespace::Type
            && let Some(root) = self.extern_crate(scope, name)
        {
            return Some(root);
        }
        Some(self.within(self.prelude()?, name, namespace, asked)?.0)
    }

    fn prelude(&self) -> Option<DefId> {
        self[self.roots[&CORE]].member(Namespace::Type, "prelude")
    }

    /// Looks in one module: its items, then its imports, then its globs.
    fn within(
        &mut self,
        module: DefId,
        name: &str,
        namespace: Namespace,
        asked: &mut Asked,
    ) -> Option<(DefId, Visibility)> {
        let key = (module, namespace, name.to_owned());
        if let Some(id) = self[module].member(namespace, name) {
            return Some((id, self[id].visibility));
        } else if let Some(found) = self.resolved.get(&key) {
            return Some(*found);
        } else if !asked.insert(key.clone()) {
            return None;
        }
        let found = self.imported(module, name, namespace, asked)?;
        if found.0 != Items::UNKNOWN {
            self.resolved.insert(key, found);
        }
        Some(found)
    }

    fn imported(
        &mut self,
        module: DefId,
        name: &str,
        namespace: Namespace,
        asked: &mut Asked,
    ) -> Option<(DefId, Visibility)> {
        for import in self.imports(module, name) {
            if let Some(id) = self.import_target(module, &import, namespace, asked) {
                return Some((id, import.visibility));
            }
            // `use std::io::Result` must hide the prelude's `Result`, though lowc cannot follow it.
            let others = [Namespace::Type, Namespace::Value, Namespace::Macro].into_iter();
            let mut others = others.filter(|&other| other != namespace);
            let circular = import.path[0] == name;
            if !circular
                && others.all(|other| {
                    self.import_target(module, &import, other, &mut asked.clone()).is_none()
                })
            {
                return Some((Items::UNKNOWN, import.visibility));
            }
        }
        for glob in self.imports(module, "*") {
            if let Some(source) = self.import_target(module, &glob, Namespace::Type, asked)
                && let Some((id, visibility)) = self.within(source, name, namespace, asked)
                && self.is_visible(visibility, module)
                && (self[module].is_builtin()
                    || self[source].krate != CORE
                    || self.is_enum(source)
                    || real::has_item(name))
            {
                return Some((
                    id,
                    if visibility == Visibility::Public { glob.visibility } else { visibility },
                ));
            }
        }
        None
    }

    fn import_target(
        &mut self,
        scope: DefId,
        import: &Import,
        namespace: Namespace,
        asked: &mut Asked,
    ) -> Option<DefId> {
        let (id, used) = self.follow(scope, &import.path, namespace, true, asked)?;
        (used == import.path.len()).then_some(id)
    }

    pub(super) fn imports(&self, module: DefId, name: &str) -> Vec<Rc<Import>> {
        self[module].imports.get(name).cloned().unwrap_or_default()
    }

    /// Whether the methods of a trait may be called with a dot from `scope`.
    pub fn trait_is_in_scope(&mut self, scope: DefId, id: DefId) -> bool {
        let scopes = self.scopes(scope, Namespace::Type).into_iter().chain(self.prelude());
        for scope in scopes.collect::<Vec<_>>() {
            if !self.traits_in_scope.contains_key(&(scope, id)) {
                let found = self.offers_trait(scope, scope, id, &mut HashSet::new());
                self.traits_in_scope.insert((scope, id), found);
            }
            if self.traits_in_scope[&(scope, id)] {
                return true;
            }
        }
        false
    }

    fn offers_trait(
        &mut self,
        module: DefId,
        to: DefId,
        id: DefId,
        seen: &mut HashSet<DefId>,
    ) -> bool {
        if self[id].parent == Some(module) {
            return self.is_visible(self[id].visibility, to);
        } else if !seen.insert(module) {
            return false;
        }
        self[module].imports.clone().into_iter().any(|(name, imports)| {
            imports.iter().any(|import| {
                let target = self
                    .resolve_import(module, import)
                    .filter(|_| self.is_visible(import.visibility, to));
                target.is_some_and(|t| {
                    if name == "*" { self.offers_trait(t, to, id, seen) } else { t == id }
                })
            })
        })
    }

    /// Files the new impls. One for a type or trait that lowc cannot see is never needed.
    pub(super) fn index_impls(&mut self) {
        for id in std::mem::take(&mut self.unindexed) {
            let DefKind::Impl(header) = self[id].kind.clone() else { continue };
            let Some(key) = self.head_of(id, &header.self_ty, 0) else { continue };
            if let Some(path) = &header.of_trait {
                let found = self.resolve_path(id, path, Namespace::Type);
                if !found.is_some_and(|id| self[id].is_trait()) {
                    self.foreign_impls.entry(key).or_default().push(id);
                } else if let Some(of_trait) = found {
                    self.trait_impls.entry(of_trait).or_default().entry(key).or_default().push(id);
                }
                continue;
            }
            self.inherent_impls.entry(key).or_default().push(id);
            for ((_, name), member) in self[id].members.clone() {
                self.inherent.entry(name).or_default().entry(key).or_default().push(member);
            }
        }
    }

    /// The outermost part of a written type, found without evaluating the constants in it.
    fn head_of(&mut self, scope: DefId, ty: &syn::Type, depth: usize) -> Option<Option<Head>> {
        let path = match ty {
            syn::Type::Paren(inner) => return self.head_of(scope, &inner.elem, depth),
            syn::Type::Group(inner) => return self.head_of(scope, &inner.elem, depth),
            syn::Type::Macro(call) => {
                let ty = self.expand_as(scope, &call.mac, depth, syn::parse::Parse::parse).ok()?;
                return self.head_of(scope, &ty, depth + 1);
            }
            syn::Type::BareFn(_) => return Some(Some(Head::FnPointer)),
            syn::Type::Array(_) => return Some(Some(Head::Array)),
            syn::Type::Slice(_) => return Some(Some(Head::Slice)),
            syn::Type::Tuple(_) => return Some(Some(Head::Tuple)),
            syn::Type::Reference(_) => return Some(Head::Ref(Mutability::Shared).key()),
            syn::Type::Path(path) if depth < crate::front::limits::MAX_EXPANSION_DEPTH => {
                &path.path
            }
            _ => return None,
        };
        let first = name(&path.segments.first()?.ident);
        if self[scope].generics.type_params().any(|parameter| name(&parameter.ident) == first) {
            return Some(None);
        }
        let found = self.resolve_path(scope, path, Namespace::Type);
        match found.map(|id| (id, self[id].kind.clone())) {
            Some((id, DefKind::Adt { .. })) => Some(Some(Head::Adt(id))),
            Some((id, DefKind::Alias(alias))) => self.head_of(id, alias.ty.as_ref()?, depth + 1),
            _ => Some(primitive(&first, self[scope].is_builtin())?.key()),
        }
    }
}
