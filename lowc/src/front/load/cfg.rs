//! Conditional compilation. C is portable, so no architecture or system is set: only `lowc`, a
//! crate's features, and the checks, byte order and width that Low itself has.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use proc_macro2::{TokenStream, TokenTree};

use super::syntax::{self, arguments, name};
use crate::diagnostic::{Sources, Span};

/// Options that do not vary between the builds that ship.
const SETTLED: [&str; 6] = ["true", "false", "test", "doc", "doctest", "docsrs"];

/// The enabled features of one crate.
#[derive(Clone, Debug, Default)]
pub struct Cfg {
    pub features: BTreeSet<String>,
    asked: Arc<Mutex<Questions>>,
}

/// What a crate has asked that a build by rustc may answer otherwise.
#[derive(Debug, Default)]
struct Questions {
    /// About the target or the profile, as the predicates that held.
    assumed: BTreeSet<String>,
    /// Where it asked for `lowc`. A token does not know its file.
    for_lowc: BTreeSet<Span>,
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

    /// Each answer that a build by rustc may not share.
    pub fn assumed(&self, sources: &Sources) -> Vec<String> {
        let asked = self.asked();
        let mut all = Vec::from_iter(asked.assumed.iter().map(|it| format!("cfg({it})")));
        for &span in &asked.for_lowc {
            let candidates = (0..sources.files.len() as u32).map(|file| Span { file, ..span });
            let places = candidates.filter(|span| sources.text(*span) == "lowc");
            let mut places =
                Vec::from_iter(places.map(|span| format!("at {}", sources.short_place(span))));
            if places.is_empty() {
                places.push(format!("in a macro on line {}", span.line));
            }
            let line =
                |place| format!("cfg(lowc) {place}, where rustc builds other code than is proved");
            all.extend(places.into_iter().map(line));
        }
        all
    }

    fn asked(&self) -> MutexGuard<'_, Questions> {
        self.asked.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn assume(&self, option: String, holds: bool) -> bool {
        self.asked().assumed.insert(if holds { option } else { format!("not({option})") });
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
            [TokenTree::Ident(token)] => match &*name(token) {
                "lowc" => {
                    self.asked().for_lowc.insert(syntax::span(0, token.span()));
                    true
                }
                word if SETTLED.contains(&word) => word == "true",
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
