//! `macro_rules!`: matching a call against the rules, and writing out the body.

use std::collections::HashMap;

use proc_macro2::{Delimiter, Group, Ident, Spacing, TokenStream, TokenTree};
use syn::parse::discouraged::Speculative;
use syn::parse::{ParseStream, Parser};

use super::syntax::{HYGIENE_MARK, is_keyword, marked_name, name};

/// What `$crate` becomes, followed by the crate's number.
pub const CRATE_MARK: &str = "__lowcrate";

/// The rules of one macro: each a matcher and a body.
pub struct Rules(Vec<(Vec<Piece>, Vec<Piece>)>);

enum Piece {
    Token(TokenTree),
    Group(Group, Vec<Piece>),
    /// `$name`, with its fragment kind if it is in a matcher.
    Variable(Ident, String),
    Repeat {
        pieces: Vec<Piece>,
        separator: Vec<TokenTree>,
        operator: char,
    },
}

#[derive(Clone)]
enum Capture {
    One(Vec<TokenTree>),
    Many(Vec<Captures>),
}

type Captures = HashMap<String, std::rc::Rc<Capture>>;

/// One use of a macro.
pub struct Expansion {
    pub number: usize,
    pub home_crate: usize,
    /// Replaces the spans of the body, when that is in another file than the call.
    pub site: Option<proc_macro2::Span>,
    /// How many more tokens it may write.
    pub budget: usize,
}

impl Rules {
    pub fn parse(tokens: TokenStream) -> Rules {
        let groups = tokens.into_iter().filter_map(|token| match token {
            TokenTree::Group(group) => Some(group.stream()),
            _ => None,
        });
        let groups: Vec<TokenStream> = groups.collect();
        let rule = |pair: &[TokenStream]| (pieces(&pair[0], true), pieces(&pair[1], false));
        Rules(groups.chunks_exact(2).map(rule).collect())
    }

    /// The body of the first rule that matches. It is cut short if the budget reaches zero.
    pub fn expand(&self, input: &TokenStream, expansion: &mut Expansion) -> Option<TokenStream> {
        self.0.iter().find_map(|(matcher, body)| {
            let mut captures = Captures::new();
            match_all(matcher, input.clone(), &mut captures).ok()?;
            let mut out = Vec::new();
            expansion.write(body, &captures, true, &mut out);
            Some(out.into_iter().collect())
        })
    }
}

fn is_punct(token: &TokenTree, among: &str) -> bool {
    matches!(token, TokenTree::Punct(punct) if among.contains(punct.as_char()))
}

fn pieces(tokens: &TokenStream, matcher: bool) -> Vec<Piece> {
    let mut tokens = tokens.clone().into_iter().peekable();
    let mut out = Vec::new();
    while let Some(token) = tokens.next() {
        let operand = tokens.next_if(|_| is_punct(&token, "$"));
        out.push(match (token, operand) {
            (_, Some(TokenTree::Ident(variable))) => {
                let kind = if matcher { tokens.nth(1) } else { None };
                let kind = match kind {
                    Some(TokenTree::Ident(kind)) => name(&kind),
                    _ => String::new(),
                };
                Piece::Variable(variable, kind)
            }
            (_, Some(TokenTree::Group(group))) => {
                let mut separator = Vec::new();
                while let Some(token) = tokens.next_if(|token| !is_punct(token, "*+?")) {
                    separator.push(token);
                }
                let mut operator = tokens.next();
                // In `$(..)+*` the first operator is the separator.
                let joint =
                    matches!(&operator, Some(TokenTree::Punct(p)) if p.spacing() == Spacing::Joint);
                if let Some(second) =
                    tokens.next_if(|t| joint && separator.is_empty() && is_punct(t, "*+"))
                {
                    separator.extend(operator.replace(second));
                }
                let operator = operator.and_then(|t| t.to_string().chars().next()).unwrap_or('*');
                Piece::Repeat { pieces: pieces(&group.stream(), matcher), separator, operator }
            }
            (TokenTree::Group(group), _) => {
                let inner = pieces(&group.stream(), matcher);
                Piece::Group(group, inner)
            }
            (token, _) => Piece::Token(token),
        });
    }
    out
}

fn match_all(pieces: &[Piece], tokens: TokenStream, captures: &mut Captures) -> syn::Result<()> {
    (|input: ParseStream| match_pieces(pieces, input, captures)).parse2(tokens)
}

fn match_pieces(pieces: &[Piece], input: ParseStream, captures: &mut Captures) -> syn::Result<()> {
    for piece in pieces {
        match piece {
            Piece::Token(token) => match_token(token, input)?,
            Piece::Group(expected, inner) => match input.parse()? {
                TokenTree::Group(group) if group.delimiter() == expected.delimiter() => {
                    match_all(inner, group.stream(), captures)?;
                }
                _ => return Err(input.error("another bracket")),
            },
            Piece::Variable(variable, kind) => {
                let capture = Capture::One(fragment(kind, input)?);
                captures.insert(marked_name(variable), capture.into());
            }
            Piece::Repeat { pieces, separator, operator } => {
                let turns = match_repeat(pieces, separator, *operator, input)?;
                let capture = std::rc::Rc::new(Capture::Many(turns));
                each_variable(pieces, &mut |variable| {
                    captures.insert(variable, capture.clone());
                });
            }
        }
    }
    Ok(())
}

fn match_repeat(
    pieces: &[Piece],
    separator: &[TokenTree],
    operator: char,
    input: ParseStream,
) -> syn::Result<Vec<Captures>> {
    let mut turns = Vec::new();
    while !input.is_empty() && (operator != '?' || turns.is_empty()) {
        let (ahead, mut turn) = (input.fork(), Captures::new());
        let separated =
            turns.is_empty() || separator.iter().all(|t| match_token(t, &ahead).is_ok());
        let matched = separated && match_pieces(pieces, &ahead, &mut turn).is_ok();
        if !matched || ahead.cursor() == input.cursor() {
            break;
        }
        input.advance_to(&ahead);
        turns.push(turn);
    }
    if operator == '+' && turns.is_empty() {
        return Err(input.error("too few"));
    }
    Ok(turns)
}

fn match_token(expected: &TokenTree, input: ParseStream) -> syn::Result<()> {
    let same = match (expected, &input.parse()?) {
        (TokenTree::Ident(a), TokenTree::Ident(b)) => name(a) == name(b),
        (a, b) => a.to_string() == b.to_string(),
    };
    if same { Ok(()) } else { Err(input.error("another token")) }
}

/// Takes the tokens of one fragment. An expression or a type stays one unit, whatever it is put in.
fn fragment(kind: &str, input: ParseStream) -> syn::Result<Vec<TokenTree>> {
    let mut cursor = input.cursor();
    match kind {
        "expr" | "expr_2021" => drop(input.parse::<syn::Expr>()?),
        "ty" => drop(input.parse::<syn::Type>()?),
        "ident" => drop(input.call(<Ident as syn::ext::IdentExt>::parse_any)?),
        "literal" => drop(input.parse::<syn::Lit>()?),
        "pat" => drop(input.call(syn::Pat::parse_multi_with_leading_vert)?),
        "pat_param" => drop(input.call(syn::Pat::parse_single)?),
        "path" => drop(input.parse::<syn::Path>()?),
        "block" => drop(input.parse::<syn::Block>()?),
        "item" => drop(input.parse::<syn::Item>()?),
        "meta" => drop(input.parse::<syn::Meta>()?),
        "vis" => drop(input.parse::<syn::Visibility>()?),
        "lifetime" => drop(input.parse::<syn::Lifetime>()?),
        "tt" => token_tree(input)?,
        _ => return Err(input.error("an unknown kind of fragment")),
    }
    let mut tokens = Vec::new();
    while cursor < input.cursor()
        && let Some((token, rest)) = cursor.token_tree()
    {
        tokens.push(token);
        cursor = rest;
    }
    if tokens.len() > 1 && matches!(kind, "expr" | "expr_2021" | "ty" | "literal") {
        let (first, last) = (tokens[0].span(), tokens[tokens.len() - 1].span());
        let mut group = Group::new(Delimiter::None, tokens.into_iter().collect());
        group.set_span(first.join(last).unwrap_or(first));
        tokens = vec![group.into()];
    }
    Ok(tokens)
}

/// To rustc, a lifetime or an operator of several characters is one token.
fn token_tree(input: ParseStream) -> syn::Result<()> {
    const OPERATORS: &str =
        "<< >> <<= >>= <= >= == != && || += -= *= /= %= ^= &= |= -> => :: .. ..=";
    let TokenTree::Punct(mut last) = input.parse()? else { return Ok(()) };
    let mut text = last.to_string();
    if text == "'" {
        return input.parse::<TokenTree>().map(drop);
    }
    while last.spacing() == Spacing::Joint
        && let Some((next, _)) = input.cursor().punct()
    {
        text.push(next.as_char());
        if !OPERATORS.split(' ').any(|operator| operator == text) {
            break;
        }
        last = input.parse()?;
    }
    Ok(())
}

fn each_variable(pieces: &[Piece], visit: &mut impl FnMut(String)) {
    for piece in pieces {
        match piece {
            Piece::Token(_) => {}
            Piece::Variable(variable, _) => visit(marked_name(variable)),
            Piece::Group(_, pieces) | Piece::Repeat { pieces, .. } => each_variable(pieces, visit),
        }
    }
}

fn token_count(token: &TokenTree) -> usize {
    match token {
        TokenTree::Group(group) => {
            1 + group.stream().into_iter().map(|t| token_count(&t)).sum::<usize>()
        }
        _ => 1,
    }
}

impl Expansion {
    fn write(
        &mut self,
        pieces: &[Piece],
        captures: &Captures,
        mark: bool,
        out: &mut Vec<TokenTree>,
    ) {
        for piece in pieces {
            if self.budget == 0 {
                return;
            }
            self.budget -= 1;
            match piece {
                Piece::Token(token) => out.push(self.own_token(token, mark)),
                Piece::Group(group, inner) => {
                    let attribute = out.last().is_some_and(|last| is_punct(last, "#"));
                    let mut tokens = Vec::new();
                    self.write(inner, captures, mark && !attribute, &mut tokens);
                    let mut copy = Group::new(group.delimiter(), tokens.into_iter().collect());
                    copy.set_span(self.site.unwrap_or(group.span()));
                    out.push(copy.into());
                }
                Piece::Variable(variable, _) => self.write_variable(variable, captures, out),
                Piece::Repeat { pieces, separator, .. } => {
                    for (i, turn) in turns(pieces, captures).iter().enumerate() {
                        out.extend(
                            separator.iter().filter(|_| i > 0).map(|t| self.own_token(t, mark)),
                        );
                        self.write(pieces, turn, mark, out);
                    }
                }
            }
        }
    }

    fn write_variable(&mut self, variable: &Ident, captures: &Captures, out: &mut Vec<TokenTree>) {
        let span = self.site.unwrap_or(variable.span());
        if let Some(Capture::One(tokens)) = captures.get(&marked_name(variable)).map(|c| &**c) {
            self.budget = self.budget.saturating_sub(tokens.iter().map(token_count).sum());
            out.extend(tokens.iter().cloned());
        } else if variable == "crate" {
            out.push(Ident::new(&format!("{CRATE_MARK}{}", self.home_crate), span).into());
        } else {
            // A variable of a macro that this one defines.
            out.push(proc_macro2::Punct::new('$', Spacing::Alone).into());
            out.push(self.own_token(&variable.clone().into(), false));
        }
    }

    fn own_token(&self, token: &TokenTree, mark: bool) -> TokenTree {
        let mut token = token.clone();
        if let TokenTree::Ident(ident) = &token {
            let text = ident.to_string();
            if mark && text != "_" && !text.starts_with(char::is_uppercase) && !is_keyword(&text) {
                let marked = format!("{}{HYGIENE_MARK}{}", marked_name(ident), self.number);
                token = Ident::new(&marked, ident.span()).into();
            }
        }
        if let Some(site) = self.site {
            token.set_span(site);
        }
        token
    }
}

/// The captures that each turn of a repetition sees.
fn turns(pieces: &[Piece], captures: &Captures) -> Vec<Captures> {
    let mut used = Vec::new();
    each_variable(pieces, &mut |variable| used.extend(captures.get_key_value(&variable)));
    let lengths = used.iter().filter_map(|(_, capture)| match &***capture {
        Capture::Many(turns) => Some(turns.len()),
        Capture::One(_) => None,
    });
    let turn = |i: usize| {
        let inner = used.iter().filter_map(|&(variable, capture)| match &**capture {
            Capture::Many(turns) => Some((variable.clone(), turns[i].get(variable)?.clone())),
            Capture::One(_) => Some((variable.clone(), capture.clone())),
        });
        inner.collect()
    };
    (0..lengths.min().unwrap_or(0)).map(turn).collect()
}
