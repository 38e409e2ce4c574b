//! What lowc's own tests ask about the prelude, which rustc never sees.

use quote::ToTokens;

use super::load::{self, Input};
use super::names::{DefId, DefKind, Visibility};
use super::{Context, on_large_stack};

/// A function of the prelude's `core`, in pieces of source text.
pub struct Declaration {
    /// The module of a free function, or the trait of a trait's or a trait impl's.
    pub path: String,
    /// `Self`, if it is in an impl.
    pub self_ty: Option<String>,
    pub is_in_trait: bool,
    /// The generics of its impl or trait, and then its own.
    pub generics: [String; 2],
    pub signature: String,
}

/// What became of a program's exports, when each was lowered on its own.
pub struct Survey {
    /// The name of each that was refused, and why.
    pub refused: Vec<(String, String)>,
    /// Where the functions of the prelude's `core` are that none of them used.
    pub unused: Vec<String>,
}

/// The type errors in the body of every function, reached or not, of the prelude and the root crate.
pub fn type_errors(input: &Input) -> Vec<String> {
    on_large_stack(|| {
        let mut cx = Context::new(input, &super::Options::default());
        cx.items.root(load::LOWSTAR);
        cx.items.root(load::ROOT);
        for id in cx.items.ids() {
            let def = &cx.items[id];
            if def.has_body()
                && def.attribute("intrinsic").is_none()
                && (def.is_builtin() || def.krate == load::ROOT)
            {
                let failure = cx.body(id).err();
                cx.errors.extend(failure);
            }
        }
        let errors = cx.errors.iter().chain(&cx.items.failure);
        errors.map(|error| error.render(&cx.items.sources)).collect()
    })
}

/// Every function of the prelude's `core` that a program can name.
pub fn declarations(input: &Input) -> Vec<Declaration> {
    on_large_stack(|| {
        let cx = Context::new(input, &super::Options::default());
        cx.items.ids().filter_map(|id| cx.declaration(id)).collect()
    })
}

pub fn survey(input: &Input) -> Survey {
    on_large_stack(|| {
        let mut cx = Context::new(input, &super::Options::default());
        let refused = cx.refused_roots();
        // A macro's functions share their text, and count as one.
        let text = |id: DefId| match &cx.items[id].kind {
            DefKind::Function(function) if cx.items[id].krate == load::CORE => {
                let brace = function.body.as_ref()?.brace_token.span.open();
                let span = load::syntax::span(cx.items[id].span.file, brace);
                let is_derived =
                    cx.items.ancestors(id).any(|it| matches!(cx.items[it].kind, DefKind::Block));
                (!is_derived && cx.items[id].attribute("intrinsic").is_none()).then_some(span)
            }
            _ => None,
        };
        let used: std::collections::BTreeSet<_> =
            cx.cache.bodies.keys().filter_map(|&id| text(id)).collect();
        let unused = cx.items.ids().filter_map(|id| {
            let span = text(id).filter(|span| !used.contains(span))?;
            Some(format!("{} at {}", cx.items[id].name, cx.items.sources.place(span)))
        });
        Survey { refused, unused: unused.collect() }
    })
}

/// Source text, without the marks that macros put on their identifiers.
fn unmarked(syntax: &dyn ToTokens) -> String {
    let text = syntax.to_token_stream().to_string();
    let mut pieces = text.split(load::syntax::HYGIENE_MARK);
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |all, it| all + it.trim_start_matches(|c: char| c.is_ascii_digit()))
}

impl Context {
    fn declaration(&self, id: DefId) -> Option<Declaration> {
        let (def, text) = (&self.items[id], |it: &dyn ToTokens| unmarked(it));
        let (DefKind::Function(function), Some(parent)) = (&def.kind, def.parent) else {
            return None;
        };
        let parent = &self.items[parent];
        let (path, self_ty) = match &parent.kind {
            DefKind::Impl(header) => (text(&header.of_trait), Some(text(&header.self_ty))),
            DefKind::Trait => (parent.name.clone(), None),
            _ => (
                self.items.module_path(id)[..2.min(self.items.module_path(id).len())].join("::"),
                None,
            ),
        };
        let is_public =
            def.visibility == Visibility::Public || self_ty.is_some() && !path.is_empty();
        (is_public && !def.name.starts_with("lowc_")).then(|| Declaration {
            path,
            self_ty,
            is_in_trait: parent.is_trait(),
            generics: [text(&parent.generics), text(&def.generics)],
            signature: text(&function.signature),
        })
    }
}
