//! Conditional compilation. C is portable, so no architecture or system is set: only `lowc`, a
//! crate's features, and the checks, byte order and width that Low itself has.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use proc_macro2::{TokenStream, TokenTree};

use super::syntax::{arguments, name};

/// Options that do not vary between the builds that ship, or that only lowc has.
const SETTLED: [&str; 7] = ["true", "false", "lowc", "test", "doc", "doctest", "docsrs"];

/// The enabled features of one crate.
#[derive(Clone, Debug, Default)]
pub struct Cfg {
    pub features: BTreeSet<String>,
    assumed: Arc<Mutex<BTreeSet<String>>>,
}

impl Cfg {
    /// The attributes after `cfg_attr`, or `None` if a `cfg` removes what they stand on.
    pub fn attributes(&self, attributes: &[syn::Attribute]) -> Option<Vec<syn::Meta>> {
        let mut pending: Vec<syn::Meta> = attributes.iter().rev().map(|a| a.meta.clone()).collect();
        let mut kept = Vec::new();
        while let Some(meta) = pending.pop() {
            match &meta {
                syn::Meta::List(list) if list.path.is_ident("cfg") => {
                    self.holds(list.tokens.clone()).then_some(())?;
                }
                syn::Meta::List(list) if list.path.is_ident("cfg_attr") => {
                    if self.holds(list.tokens.clone()) {
                        pending.extend(arguments(&meta).into_iter().skip(1).rev());
                    }
                }
                _ => kept.push(meta),
            }
        }
        Some(kept)
    }

    pub fn keeps(&self, attributes: &[syn::Attribute]) -> bool {
        self.attributes(attributes).is_some()
    }

    /// Whether the first predicate in `tokens` holds.
    pub fn holds(&self, tokens: TokenStream) -> bool {
        self.each(tokens).first() == Some(&true)
    }

    /// What the crate has asked about the target or the profile, as the predicates that held. A
    /// build by rustc may answer otherwise.
    pub fn assumed(&self) -> BTreeSet<String> {
        self.assumed.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn assume(&self, option: String, holds: bool) -> bool {
        let predicate = if holds { option } else { format!("not({option})") };
        self.assumed.lock().unwrap_or_else(PoisonError::into_inner).insert(predicate);
        holds
    }

    fn each(&self, tokens: TokenStream) -> Vec<bool> {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let is_comma = |t: &TokenTree| matches!(t, TokenTree::Punct(p) if p.as_char() == ',');
        let predicates = tokens.split(is_comma).filter(|tokens| !tokens.is_empty());
        predicates.map(|tokens| self.predicate(tokens)).collect()
    }

    fn predicate(&self, tokens: &[TokenTree]) -> bool {
        match tokens {
            [TokenTree::Ident(word)] => match &*name(word) {
                word if SETTLED.contains(&word) => matches!(word, "lowc" | "true"),
                word => self.assume(word.to_owned(), word == "debug_assertions"),
            },
            [TokenTree::Ident(word), TokenTree::Group(operands)] => {
                let operands = self.each(operands.stream());
                match &*name(word) {
                    "all" => !operands.contains(&false),
                    "any" => operands.contains(&true),
                    _ => operands == [false],
                }
            }
            [TokenTree::Ident(word), _, TokenTree::Literal(value)] => {
                match (&*name(word), value.to_string().trim_matches('"')) {
                    ("feature", feature) => self.features.contains(feature),
                    pair => self.assume(
                        format!("{} = {value}", pair.0),
                        matches!(
                            pair,
                            ("target_endian", "little") | ("target_pointer_width", "64")
                        ),
                    ),
                }
            }
            _ => false,
        }
    }
}
