//! Reads crates, modules and blocks, with their imports and the macros that declare items.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use proc_macro2::TokenStream;
use syn::parse_quote;

use super::{DefId, DefKind, Import, Items, Namespace, Provenance, Visibility};
use crate::front::Result;
use crate::front::limits::{MAX_EXPANSION_DEPTH, MAX_MACRO_TOKENS};
use crate::front::load::macros::{Expansion, Rules};
use crate::front::load::syntax::name;
use crate::front::load::{Crate, syntax};
use crate::low::{Diagnostic, Span};

/// Where the items being read stand.
#[derive(Clone)]
pub(super) struct Site {
    pub parent: DefId,
    pub file: u32,
    /// Where the files of its modules are, and what their `#[path]` is relative to.
    pub folder: PathBuf,
    pub path_base: PathBuf,
    pub depth: usize,
}

impl Items {
    /// The root module of a crate, which is read if it has not been.
    pub fn root(&mut self, krate: usize) -> DefId {
        if let Some(&root) = self.roots.get(&krate) {
            return root;
        }
        let Crate { name, root: path, .. } = self.crates[krate].clone();
        let root = self.add(None, name, DefKind::Module, Span::default());
        self.defs[root.0].krate = krate;
        self.roots.insert(krate, root);
        let waiting = std::mem::take(&mut self.unindexed);
        if let Err(error) = self.read_module(root, &path, folder_of(&path), 0) {
            self.failure.get_or_insert(error);
        }
        self.index_impls();
        self.unindexed = waiting;
        root
    }

    /// Declares the items of a block, and returns their scope.
    pub fn block_scope(
        &mut self,
        parent: DefId,
        file: u32,
        items: Vec<syn::Item>,
    ) -> Result<DefId> {
        let span = Span { file, ..self[parent].span };
        let parent = self.add(Some(parent), String::new(), DefKind::Block, span);
        let site =
            Site { parent, file, folder: PathBuf::new(), path_base: PathBuf::new(), depth: 0 };
        self.collect(&site, items)?;
        self.index_impls();
        Ok(parent)
    }

    /// The tokens that a call of a `macro_rules!` macro stands for.
    pub fn expand(
        &mut self,
        id: DefId,
        call: &syn::Macro,
        file: u32,
        depth: usize,
    ) -> Result<TokenStream> {
        let whole = syn::spanned::Spanned::span(&call.path);
        let whole = whole.join(call.delimiter.span().close()).unwrap_or(whole);
        let error = |message: String| Diagnostic::new(syntax::span(file, whole), message);
        let limit = |message: String| Diagnostic::limit(syntax::span(file, whole), message);
        let def = &self[id];
        let DefKind::Macro { rules, .. } = def.kind.clone() else {
            return Err(error(format!(
                "`{}!` is not in the subset",
                syntax::path_text(&call.path)
            )));
        };
        if depth >= MAX_EXPANSION_DEPTH {
            return Err(limit(format!("macros nest more than {MAX_EXPANSION_DEPTH} deep")));
        }
        let mut expansion = Expansion {
            number: self.expansions.len(),
            home_crate: def.krate,
            site: (def.span.file != file).then_some(whole),
            budget: self.macro_budget,
        };
        self.expansions.push(id);
        let tokens = rules.expand(&call.tokens, &mut expansion);
        self.macro_budget = expansion.budget;
        if self.macro_budget == 0 {
            return Err(limit(format!("macros write more than {MAX_MACRO_TOKENS} tokens")));
        }
        let tokens =
            tokens.ok_or_else(|| error("lowc finds no rule that matches this call".into()))?;
        syntax::check_nesting(file, tokens.clone(), 0)?;
        Ok(tokens)
    }

    fn read_module(
        &mut self,
        module: DefId,
        path: &Path,
        folder: PathBuf,
        depth: usize,
    ) -> Result<()> {
        let krate = &self.crates[self[module].krate];
        let source = krate.read(path).map_err(|why| Diagnostic::new(self[module].span, why))?;
        let (file, parsed) = syntax::parse_file(&mut self.sources, source.name, &source.text)?;
        let Some(attributes) = krate.cfg.attributes(&parsed.attrs) else { return Ok(()) };
        let def = &mut self.defs[module.0];
        def.attributes.extend(attributes);
        def.provenance = if source.builtin { Provenance::Builtin } else { Provenance::Written };
        self.collect(
            &Site { parent: module, file, folder, path_base: folder_of(path), depth },
            parsed.items,
        )
    }

    pub(super) fn module(&mut self, site: &Site, item: syn::ItemMod) -> Result<()> {
        let Some(id) = self.define(site, &item.attrs, &item.vis, &item.ident, DefKind::Module)
        else {
            return Ok(());
        };
        let (name, depth) = (name(&item.ident), site.depth + 1);
        if depth >= MAX_EXPANSION_DEPTH {
            let message = format!("modules nest more than {MAX_EXPANSION_DEPTH} deep");
            return Err(Diagnostic::limit(self[id].span, message));
        }
        let path = self[id].attributes.iter().find_map(|meta| syntax::string_value(meta, "path"));
        let path = path.map(|path| site.path_base.join(path));
        let folder = site.folder.join(&name);
        if let Some((_, items)) = item.content {
            let folder = path.unwrap_or(folder);
            self.collect(
                &Site { parent: id, file: site.file, path_base: folder.clone(), folder, depth },
                items,
            )?;
        } else if let Some(path) = path {
            self.read_module(id, &path, folder_of(&path), depth)?;
        } else {
            let nested = folder.join("mod.rs");
            let is_nested = self.crates[self[id].krate].read(&nested).is_ok();
            let path = if is_nested { nested } else { site.folder.join(format!("{name}.rs")) };
            self.read_module(id, &path, folder, depth)?;
        }
        if self[id].attribute("macro_use").is_some() {
            let macros =
                self[id].members.clone().into_iter().filter(|(key, _)| key.0 == Namespace::Macro);
            self.defs[site.parent.0].members.extend(macros);
        }
        Ok(())
    }

    pub(super) fn macro_item(&mut self, site: &Site, item: syn::ItemMacro) -> Result<()> {
        let Some(ident) = &item.ident else {
            if !self.cfg(site).keeps(&item.attrs) {
                return Ok(());
            }
            let items = self.expand_items(site, &item.mac)?;
            return self.collect(&Site { depth: site.depth + 1, ..site.clone() }, items);
        };
        let redefined = self[site.parent].member(Namespace::Macro, &name(ident)).is_some();
        let kind = DefKind::Macro { rules: Rc::new(Rules::parse(item.mac.tokens)), redefined };
        if let Some(id) = self.define(site, &item.attrs, &parse_quote!(pub), ident, kind)
            && self[id].attribute("macro_export").is_some()
        {
            let root = self.root(self[id].krate);
            self.defs[root.0].members.insert((Namespace::Macro, name(ident)), id);
        }
        Ok(())
    }

    /// What a macro call declares. A macro that lowc cannot see declares nothing.
    pub(super) fn expand_items<T: syn::parse::Parse>(
        &mut self,
        site: &Site,
        call: &syn::Macro,
    ) -> Result<Vec<T>> {
        let found = self.resolve_path(site.parent, &call.path, Namespace::Macro);
        let Some(id) = found.filter(|&id| matches!(self[id].kind, DefKind::Macro { .. })) else {
            return Ok(Vec::new());
        };
        let tokens = self.expand(id, call, site.file, site.depth)?;
        let all = |input: syn::parse::ParseStream| {
            std::iter::from_fn(|| (!input.is_empty()).then(|| input.parse())).collect()
        };
        syn::parse::Parser::parse2(all, tokens)
            .map_err(|error| syntax::syntax_error(site.file, &error))
    }

    pub(super) fn import(
        &mut self,
        scope: DefId,
        visibility: Visibility,
        path: &mut Vec<String>,
        tree: &syn::UseTree,
    ) {
        let (ident, alias) = match tree {
            syn::UseTree::Path(step) => {
                path.push(name(&step.ident));
                self.import(scope, visibility, path, &step.tree);
                path.pop();
                return;
            }
            syn::UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|tree| self.import(scope, visibility, path, tree));
            }
            syn::UseTree::Glob(_) => {
                return self.add_import(scope, "*".into(), path.clone(), visibility);
            }
            syn::UseTree::Name(leaf) => (&leaf.ident, None),
            syn::UseTree::Rename(leaf) => (&leaf.ident, Some(name(&leaf.rename))),
        };
        let mut path = path.clone();
        path.extend(Some(name(ident)).filter(|last| last != "self"));
        if let Some(alias) = alias.or(path.last().cloned()) {
            self.add_import(scope, alias, path, visibility);
        }
    }

    pub(super) fn add_import(
        &mut self,
        scope: DefId,
        name: String,
        path: Vec<String>,
        visibility: Visibility,
    ) {
        if !self[scope].is_builtin() {
            let is_rusts = path.iter().any(|it| ["core", "alloc", "std"].contains(&&**it));
            self.imported
                .extend(if name == "*" && is_rusts { Some(&name) } else { path.last() }.cloned());
        }
        let import = Rc::new(Import { path, visibility });
        self.defs[scope.0].imports.entry(name).or_default().push(import);
    }
}

fn folder_of(path: &Path) -> PathBuf {
    path.parent().unwrap_or(Path::new("")).to_owned()
}
