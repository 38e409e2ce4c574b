//! Finds the API of a crate: whatever a path from its root reaches in public.

use std::collections::{BTreeSet, HashSet, VecDeque};

use super::{DefId, DefKind, Items, Namespace, Visibility};
use crate::front::load::syntax::path_text;

/// A public item, under the shortest path that reaches it.
pub struct Export {
    pub id: DefId,
    pub path: Vec<String>,
}

impl Items {
    /// In the order of their definition.
    pub fn exports(&mut self, root: DefId) -> Vec<Export> {
        let (mut exports, mut seen) = (Vec::new(), HashSet::from([root]));
        let mut modules = VecDeque::from([(root, Vec::new())]);
        while let Some((module, prefix)) = modules.pop_front() {
            let mut names = BTreeSet::new();
            self.offered_names(module, &mut names, &mut HashSet::new());
            for name in names {
                for namespace in [Namespace::Type, Namespace::Value] {
                    let Some((id, Visibility::Public)) =
                        self.resolve_member(module, &name, namespace)
                    else {
                        continue;
                    };
                    let path = [prefix.clone(), vec![name.clone()]].concat();
                    match self[id].kind {
                        _ if self[id].is_builtin() || !seen.insert(id) => {}
                        DefKind::Module => modules.push_back((id, path)),
                        _ => exports.push(Export { id, path }),
                    }
                }
            }
        }
        exports.sort_by_key(|export| export.id);
        exports
    }

    /// The functions of a crate whose bodies have an `ensures!` among their statements.
    pub fn with_promises(&self, krate: usize) -> Vec<DefId> {
        let promises = |statement: &syn::Stmt| matches!(statement, syn::Stmt::Macro(call) if path_text(&call.mac.path).ends_with("ensures"));
        let found = self.ids().filter(|&id| {
 let def = &self[id];
            def.krate == krate
                && matches!(&def.kind, DefKind::Function(f) if f.body.iter().flat_map(|b| &b.stmts).any(promises))
        });
        found.collect()
    }

    fn offered_names(
        &mut self,
        module: DefId,
        names: &mut BTreeSet<String>,
        seen: &mut HashSet<DefId>,
    ) {
        if !seen.insert(module) {
            return;
        }
        names.extend(self[module].members.keys().map(|(_, name)| name.clone()));
        for (name, imports) in self[module].imports.clone() {
            for import in imports.iter().filter(|import| import.visibility == Visibility::Public) {
                if name == "*"
                    && let Some(source) = self.resolve_import(module, import)
                {
                    self.offered_names(source, names, seen);
                } else if name != "_" && name != "*" {
                    names.insert(name.clone());
                }
            }
        }
    }
}
