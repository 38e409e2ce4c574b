//! Reads what a signature asks of C. The type aliases that say so are gone once types are resolved.

use super::Context;
use crate::front::names::{DefId, DefKind, Namespace};
use crate::low::Face;

impl Context {
    pub(super) fn face(&mut self, id: DefId) -> Face {
        let DefKind::Function(function) = &self.items[id].kind else { return Face::default() };
        let function = function.clone();
        let returns_text = match &function.signature.output {
            syn::ReturnType::Type(_, ty) => self.refers_to(id, ty, false, "CChar"),
            syn::ReturnType::Default => false,
        };
        let any_bytes = function.signature.inputs.iter().position(|input| {
            matches!(input, syn::FnArg::Typed(it) if self.refers_to(id, &it.ty, true, "AnyBytes"))
        });
        Face { must_use: self.items[id].attribute("must_use").is_some(), returns_text, any_bytes }
    }

    /// Whether `ty` is written as a reference to this alias of lowstar's.
    fn refers_to(&mut self, scope: DefId, ty: &syn::Type, is_mutable: bool, alias: &str) -> bool {
        let syn::Type::Reference(reference) = ty else { return false };
        let syn::Type::Path(to) = &*reference.elem else { return false };
        reference.mutability.is_some() == is_mutable
            && to.path.segments.last().is_some_and(|it| it.ident == alias)
            && self.items.resolve_path(scope, &to.path, Namespace::Type).is_some_and(|id| {
                let root = self.items.root(self.items[id].krate);
                self.items[root].name == "lowstar"
            })
    }
}
