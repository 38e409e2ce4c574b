//! Finds source text that is past a limit before rustc does, which would crash or exhaust memory.

use std::collections::HashMap;

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;

use super::limits::MAX_EXPANSION_DEPTH;
use super::load::{Input, ROOT, syntax};
use super::names::{DefId, DefKind, Items, Namespace};
use super::{Refused, Result};

/// Reads the root crate, and expands its macros. rustc has not seen it, so it may not be Rust.
pub fn check(input: &Input) -> Result<(), Refused> {
    let mut items = Items::new(input.crates.clone());
    items.root(ROOT);
    let mut found = items.failure.clone();
    for id in items.ids() {
        let code = match &items[id].kind {
            _ if items[id].krate != ROOT || found.is_some() => continue,
            DefKind::Function(function) => function.body.to_token_stream(),
            DefKind::Const(constant) => constant.value.to_token_stream(),
            _ => continue,
        };
        found = expand_all(&mut items, id, code, &mut HashMap::new(), 0).err();
    }
    match found.filter(|error| error.is_limit) {
        Some(error) => Err(Refused { errors: vec![error], sources: items.sources }),
        None => Ok(()),
    }
}

/// Fails only at a limit. `local` holds the macros that this body has defined.
fn expand_all(
    items: &mut Items,
    scope: DefId,
    code: TokenStream,
    local: &mut HashMap<String, DefId>,
    depth: usize,
) -> Result<()> {
    let (tokens, file) = (Vec::from_iter(code), items[scope].span.file);
    for (at, token) in tokens.iter().enumerate() {
        let TokenTree::Group(group) = token else { continue };
        let last = |count: usize| TokenStream::from_iter(tokens[at + 1 - count..=at].to_vec());
        let mut inside = group.stream();
        match &tokens[..at] {
            [.., TokenTree::Ident(word), TokenTree::Punct(_), TokenTree::Ident(name)]
                if word == "macro_rules" =>
            {
                if let Ok(item) = syn::parse2(last(4)).or(syn::parse2(with_semicolon(last(4)))) {
                    let (block, name) =
                        (items.block_scope(scope, file, vec![item])?, syntax::name(name));
                    local.extend(items[block].member(Namespace::Macro, &name).map(|id| (name, id)));
                }
                continue;
            }
            [.., TokenTree::Ident(name), TokenTree::Punct(bang)] if bang.as_char() == '!' => {
                let name = syntax::name(name);
                let found = local.get(&name).copied();
                let found = found.or_else(|| items.resolve_name(scope, &name, Namespace::Macro));
                let found = found.filter(|&id| items[id].krate == ROOT);
                if let (Some(id), Ok(call)) = (found, syn::parse2(last(3))) {
                    match items.expand(id, &call, file, depth) {
                        Ok(expanded) => expand_all(items, scope, expanded, local, depth + 1)?,
                        // rustc has its own limit on depth, which a crate may raise.
                        Err(error) if error.is_limit && depth < MAX_EXPANSION_DEPTH => {
                            return Err(error);
                        }
                        Err(_) => {}
                    }
                    inside = TokenStream::new();
                }
            }
            _ => {}
        }
        expand_all(items, scope, inside, local, depth)?;
    }
    Ok(())
}

fn with_semicolon(item: TokenStream) -> TokenStream {
    quote::quote!(#item;)
}
