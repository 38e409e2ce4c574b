//! Puts comments and preconditions in the C's terms, or leaves them out.

use super::Unit;
use super::body::Body;
use crate::cstar::{Op, Type, each_expr};

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

impl Unit<'_> {
    /// The doc comment of a private item. A paragraph ends before the first sentence that names
    /// something that only the Rust has.
    pub fn private_docs(&self, docs: &str) -> String {
        let is_foreign = |code: &str| {
            let mut words = code.split(|c| !is_word(c));
            code.contains("::")
                || words.any(|it| {
                    it.len() > 1 && it.starts_with(char::is_uppercase) && !self.names.mentions(it)
                })
        };
        let kept = |paragraph: &str| {
            let mut at = 0;
            for (i, piece) in paragraph.split('`').enumerate() {
                if i % 2 == 1 && !paragraph.contains("```") && is_foreign(piece) {
                    let ends = [". ", ".\n"].map(|end| paragraph[..at].rfind(end));
                    return paragraph[..ends.into_iter().max().flatten().map_or(0, |it| it + 1)]
                        .to_owned();
                }
                at += piece.len() + 1;
            }
            paragraph.to_owned()
        };
        let paragraphs: Vec<String> =
            docs.split("\n\n").map(kept).filter(|it| !it.is_empty()).collect();
        paragraphs.join("\n\n")
    }

    /// A `requires!` of a function as C, if it is arithmetic on parameters and constants.
    pub fn condition_in_c(&self, id: usize, body: &Body, rust: &str) -> Option<String> {
        let function = &self.program.functions[id];
        let parameter =
            |name: &str| function.params.iter().find(|it| function.vars[it.0].name == name);
        let (mut rest, mut c) = (rust, String::new());
        while let Some(first) = rest.chars().next() {
            let end = rest.find(|c| is_word(c) != is_word(first)).unwrap_or(rest.len());
            let (token, after) = rest.split_at(end);
            rest = after;
            if !is_word(first) {
                // C gives the bitwise operators another precedence.
                let plain = token.replace("&&", "").replace("||", "");
                plain.chars().all(|c| " +-*/%<>=!()[]".contains(c)).then_some(())?;
                c += token;
            } else if token.chars().all(|c| c.is_ascii_digit() || c == '_') {
                c += &token.replace('_', "");
            } else if let Some(after) = rest.strip_prefix(".len()") {
                c += body.name_of(*parameter(&format!("{token}_len"))?);
                rest = after;
            } else if let Some(&var) = parameter(token) {
                let is_number = matches!(function.vars[var.0].ty, Type::Int(_) | Type::Bool);
                (is_number || rest.starts_with('[')).then_some(())?;
                c += body.name_of(var);
            } else {
                c += self.macro_called(id, token)?;
            }
        }
        Some(c)
    }

    /// The macro for the one constant of this name that a function uses, or that its module has.
    fn macro_called(&self, function: usize, name: &str) -> Option<&String> {
        let (low, mut used) = (self.program.low, Vec::new());
        each_expr(&self.program.functions[function].body, &mut |node| {
            if let Op::Const(id) = node.op {
                used.push(id.0);
            }
        });
        let mut found = self.names.macros.iter().filter(|(id, _)| {
            let own = &low.consts[**id].name;
            let is_near = used.contains(id) || own.module == low.functions[function].name.module;
            own.ident == name && own.owner.is_none() && is_near
        });
        found.next().filter(|_| found.next().is_none()).map(|(_, name)| name)
    }
}
