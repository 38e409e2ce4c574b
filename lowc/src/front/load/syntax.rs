//! Parsing within limits, and small questions about syntax trees.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use syn::spanned::Spanned;

use crate::front::Result;
use crate::front::limits::MAX_NESTING;
use crate::low::{Diagnostic, Sources, Span};

/// Joins an identifier from a macro's body to the number of its expansion, which keeps the
/// macro's locals apart from its caller's.
pub const HYGIENE_MARK: &str = "__lowc_";

/// Adds a file to `sources` and parses it.
pub fn parse_file(sources: &mut Sources, name: String, text: &str) -> Result<(u32, syn::File)> {
    let mut text = text.strip_prefix('\u{feff}').unwrap_or(text).replace("\r\n", "\n");
    if text.starts_with("#!") && !text[2..].trim_start().starts_with('[') {
        text.replace_range(..2, "//");
    }
    let tokens = text.parse::<TokenStream>();
    let file = sources.add(name, text);
    let tokens = tokens.map_err(|error| {
        Diagnostic::new(span(file, error.span()), "this is not valid Rust")
            .label("an unmatched bracket or a malformed token")
    })?;
    check_nesting(file, tokens.clone(), 0)?;
    let parsed = syn::parse2(tokens).map_err(|error| syntax_error(file, &error))?;
    Ok((file, parsed))
}

pub fn syntax_error(file: u32, error: &syn::Error) -> Diagnostic {
    Diagnostic::new(span(file, error.span()), error.to_string())
}

/// Bounds the depth of the tree that `tokens` parse to, since every phase recurses on it.
///
/// Each bracket and each operator of an unbroken expression counts as a level.
pub fn check_nesting(file: u32, tokens: TokenStream, outer: usize) -> Result<()> {
    // `open` counts the `<` and closure bars that a comma does not close.
    let (mut run, mut open) = (0usize, 0usize);
    // A link of an `else if` chain is one level, whatever its condition has.
    let mut link = 0;
    let mut previous: Option<TokenTree> = None;
    for token in tokens {
        let after_brace =
            matches!(&previous, Some(TokenTree::Group(g)) if g.delimiter() == Delimiter::Brace);
        let after = |c| matches!(&previous, Some(TokenTree::Punct(p)) if p.as_char() == c);
        match &token {
            TokenTree::Punct(punct) => match punct.as_char() {
                ';' => (run, open, link) = (0, 0, 0),
                ',' => run = open,
                '#' => {}
                '!' if after('#') => continue,
                '>' if after('=') => (run, open) = (0, 0),
                '>' => open = open.saturating_sub(1),
                '<' if punct.spacing() == Spacing::Joint && !after(':') => run += 1,
                '<' if !after('<') => (run, open) = (run + 1, open + 1),
                '|' if after('|') => (run, open) = (run + 1, open + 1),
                _ => run += 1,
            },
            TokenTree::Ident(word) if word == "else" => run = link + 1,
            TokenTree::Ident(word) if word == "as" => run += 1,
            TokenTree::Ident(_) if after_brace => (run, open, link) = (0, 0, 0),
            TokenTree::Ident(word) if word == "if" => (run, link) = (run + 1, run),
            TokenTree::Ident(word) => run += usize::from(is_keyword(&word.to_string())),
            TokenTree::Group(group) => {
                run += usize::from(!after('#'));
                if outer + run < MAX_NESTING {
                    check_nesting(file, group.stream(), outer + run + usize::from(after('#')))?;
                }
            }
            TokenTree::Literal(_) => {}
        }
        if outer + run >= MAX_NESTING {
            let message = format!("this code nests more than {MAX_NESTING} levels deep");
            return Err(Diagnostic::limit(span(file, token.span()), message)
                .help("name some of its parts with `let`, or move them into functions"));
        }
        previous = Some(token);
    }
    Ok(())
}

pub fn is_keyword(word: &str) -> bool {
    const KEYWORDS: &str = "as async await become box break const continue crate default dyn else \
        enum extern false fn for if impl in let loop macro_rules match mod move mut pub raw ref \
        return self static struct super trait true type union unsafe use where while yield";
    KEYWORDS.split(' ').any(|keyword| keyword == word)
}

pub fn span(file: u32, span: proc_macro2::Span) -> Span {
    let (start, end) = (span.start(), span.end());
    Span {
        file,
        line: start.line as u32,
        column: start.column as u32,
        end_line: end.line as u32,
        end_column: end.column as u32,
    }
}

/// The span of any syntax. This walks all of it, so expressions use [`expr_span`].
pub fn span_of(file: u32, syntax: &impl Spanned) -> Span {
    span(file, syntax.span())
}

/// The span of an expression, found from its two ends.
pub fn expr_span(file: u32, expr: &syn::Expr) -> Span {
    span(file, first_token(expr)).to(span(file, last_token(expr)))
}

fn first_token(expr: &syn::Expr) -> proc_macro2::Span {
    use syn::Expr as E;
    match expr {
        E::Assign(e) => first_token(&e.left),
        E::Binary(e) => first_token(&e.left),
        E::Call(e) => first_token(&e.func),
        E::Cast(e) => first_token(&e.expr),
        E::Field(e) => first_token(&e.base),
        E::Group(e) => first_token(&e.expr),
        E::Index(e) => first_token(&e.expr),
        E::MethodCall(e) => first_token(&e.receiver),
        E::Try(e) => first_token(&e.expr),
        E::Closure(e) => e.or1_token.span,
        E::Let(e) => e.let_token.span,
        E::Reference(e) => e.and_token.span,
        E::Return(e) => e.return_token.span,
        E::Struct(e) => e.path.span(),
        E::Unary(e) => e.op.span(),
        _ => last_token(expr),
    }
}

/// For a construct with a block, this is its keyword: enough to underline.
fn last_token(expr: &syn::Expr) -> proc_macro2::Span {
    use syn::Expr as E;
    match expr {
        E::Array(e) => e.bracket_token.span.join(),
        E::Assign(e) => last_token(&e.right),
        E::Binary(e) => last_token(&e.right),
        E::Block(e) => e.block.brace_token.span.join(),
        E::Call(e) => e.paren_token.span.join(),
        E::Cast(e) => e.ty.span(),
        E::Closure(e) => e.or2_token.span,
        E::Field(e) => e.member.span(),
        E::ForLoop(e) => e.for_token.span,
        E::Group(e) => last_token(&e.expr),
        E::If(e) => e.if_token.span,
        E::Index(e) => e.bracket_token.span.join(),
        E::Let(e) => last_token(&e.expr),
        E::Lit(e) => e.lit.span(),
        E::Loop(e) => e.loop_token.span,
        E::Match(e) => e.match_token.span,
        E::MethodCall(e) => e.paren_token.span.join(),
        E::Paren(e) => e.paren_token.span.join(),
        E::Path(e) if e.qself.is_none() && e.path.segments.len() == 1 => {
            e.path.segments[0].ident.span()
        }
        E::Reference(e) => last_token(&e.expr),
        E::Repeat(e) => e.bracket_token.span.join(),
        E::Return(e) => e.expr.as_deref().map_or(e.return_token.span, last_token),
        E::Struct(e) => e.brace_token.span.join(),
        E::Try(e) => e.question_token.span,
        E::Tuple(e) => e.paren_token.span.join(),
        E::Unary(e) => last_token(&e.expr),
        E::Unsafe(e) => e.unsafe_token.span,
        E::While(e) => e.while_token.span,
        _ => expr.span(),
    }
}

/// An identifier with its hygiene marks: the key of a local or a label.
pub fn marked_name(ident: &syn::Ident) -> String {
    let text = ident.to_string();
    text.strip_prefix("r#").map(str::to_owned).unwrap_or(text)
}

/// An identifier as it was written.
pub fn name(ident: &syn::Ident) -> String {
    let mut text = marked_name(ident);
    text.truncate(text.find(HYGIENE_MARK).unwrap_or(text.len()));
    text
}

pub fn member_name(member: &syn::Member) -> String {
    match member {
        syn::Member::Named(ident) => name(ident),
        syn::Member::Unnamed(index) => index.index.to_string(),
    }
}

pub fn path_text(path: &syn::Path) -> String {
    let names: Vec<String> = path.segments.iter().map(|segment| name(&segment.ident)).collect();
    names.join("::")
}

/// The expression inside any brackets.
pub fn unwrapped(expr: &syn::Expr) -> &syn::Expr {
    match expr {
        syn::Expr::Paren(inner) => unwrapped(&inner.expr),
        syn::Expr::Group(inner) => unwrapped(&inner.expr),
        _ => expr,
    }
}

/// The string of `#[key = "string"]`.
pub fn string_value(meta: &syn::Meta, key: &str) -> Option<String> {
    let syn::Meta::NameValue(pair) = meta else { return None };
    match unwrapped(&pair.value) {
        syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. })
            if pair.path.is_ident(key) =>
        {
            Some(text.value())
        }
        _ => None,
    }
}

/// The doc comment among `attributes`.
pub fn docs(attributes: &[syn::Meta]) -> String {
    let comments: Vec<String> = attributes.iter().filter_map(|a| string_value(a, "doc")).collect();
    let lines = comments.iter().flat_map(|comment| comment.split('\n'));
    let lines: Vec<&str> = lines.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect();
    lines.join("\n").trim().to_owned()
}

/// The comma-separated arguments of `#[name(..)]`.
pub fn arguments(meta: &syn::Meta) -> Vec<syn::Meta> {
    let parser = syn::punctuated::Punctuated::<syn::Meta, syn::Token![,]>::parse_terminated;
    let parsed = meta.require_list().and_then(|list| list.parse_args_with(parser));
    parsed.map(|all| all.into_iter().collect()).unwrap_or_default()
}

/// The attributes of an expression that stands as a statement.
pub fn expr_attributes(expr: &syn::Expr) -> &[syn::Attribute] {
    macro_rules! of {
        ($($kind:ident)*) => {
            match expr {
                $(syn::Expr::$kind(inner) => &inner.attrs,)*
                syn::Expr::Assign(inner) => expr_attributes(&inner.left),
                syn::Expr::Binary(inner) => expr_attributes(&inner.left),
                syn::Expr::Cast(inner) => expr_attributes(&inner.expr),
                _ => &[],
            }
        };
    }
    of!(Array Block Break Call Const Continue Field ForLoop If Index Lit Loop Macro Match MethodCall
        Paren Path Reference Repeat Return Struct Try Tuple Unary Unsafe While)
}
