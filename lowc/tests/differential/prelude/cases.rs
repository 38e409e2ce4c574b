//! Writes calls of the prelude's functions from their signatures. Many are wrong for rustc, whose
//! bounds are tighter, and it weeds those out.

use std::collections::HashMap;

use fastrand::Rng;
use quote::ToTokens;

use crate::front::survey::Declaration;

const INDEXES: [&str; 7] = [
    "usize",
    "Range<usize>",
    "RangeInclusive<usize>",
    "RangeFrom<usize>",
    "RangeTo<usize>",
    "RangeToInclusive<usize>",
    "RangeFull",
];
const STEPPING: [&str; 3] = ["Iterator", "DoubleEndedIterator", "ExactSizeIterator"];

/// What stands for each kind of generic parameter.
#[derive(Clone, Copy)]
pub struct Choice {
    pub element: &'static str,
    /// For the first integer parameter, and for the others.
    pub integers: [&'static str; 2],
    pub index: usize,
    pub len: usize,
}

pub struct Function {
    path: String,
    self_ty: Option<String>,
    is_in_trait: bool,
    generics: [syn::Generics; 2],
    signature: syn::Signature,
}

fn text(syntax: &impl ToTokens) -> String {
    syntax.to_token_stream().to_string()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
}

impl Function {
    pub fn new(it: Declaration) -> Function {
        let generics = it.generics.map(|text| syn::parse_str(&text).expect("generics"));
        let signature = syn::parse_str(&it.signature).expect("a signature");
        Function {
            // A derive names its trait by a path that only lowc knows.
            path: it.path.rsplit("prelude ::").next().unwrap_or_default().trim().to_owned(),
            self_ty: it.self_ty,
            is_in_trait: it.is_in_trait,
            generics,
            signature,
        }
    }

    fn name(&self) -> String {
        self.signature.ident.to_string()
    }

    /// How many choices of its generic parameters an ordinary run tries.
    pub fn turns(&self) -> usize {
        match self.generics.iter().map(text).collect::<String>() {
            all if all.contains("SliceIndex") => INDEXES.len(),
            all if all.contains("Integer") || all.contains("Bits") => 2,
            _ => 3,
        }
    }

    fn is_stepping(&self) -> bool {
        STEPPING.contains(&&*self.path)
    }

    /// The name of the type that it gives.
    fn result(&self) -> String {
        let output = text(&self.signature.output).replace("super ::", "");
        words(&output).find(|it| !it.is_empty()).unwrap_or_default().to_owned()
    }

    fn owner(&self) -> Option<&str> {
        words(self.self_ty.as_ref()?).next()
    }
}

/// The prelude, sorted by what each function does with iterators.
pub struct Prelude {
    pub plain: Vec<Function>,
    sources: Vec<Function>,
    adapters: Vec<Function>,
    consumers: Vec<Function>,
}

impl Prelude {
    pub fn new(mut all: Vec<Function>) -> Prelude {
        let steppers = all.iter().filter(|it| it.is_stepping()).filter_map(Function::owner);
        let iterators: Vec<String> = steppers
            .filter(|it| !it.is_empty())
            .chain(["OptionItems"])
            .map(str::to_owned)
            .collect();
        let makes = |it: &Function| iterators.contains(&it.result()) || it.name() == "into_iter";
        let is_hidden = |it: &Function| {
            it.path.ends_with("intrinsics") || it.signature.ident.to_string().starts_with("refuse_")
        };
        all.retain(|it| !is_hidden(it) && (it.is_in_trait || !it.is_stepping()));
        let (mut plain, mut sources, mut adapters, mut consumers) = <_>::default();
        for it in all {
            let kind: &mut Vec<_> = match (it.is_stepping(), makes(&it)) {
                (true, true) => &mut adapters,
                (true, false) => &mut consumers,
                (false, true) => &mut sources,
                (false, false) if it.owner() == Some("Peekable") => &mut consumers,
                (false, false) => &mut plain,
            };
            kind.push(it);
        }
        sources.retain(|it| {
            !it.is_in_trait && it.self_ty.as_deref() != Some("I") && it.name() != "zipped"
        });
        Prelude { plain, sources, adapters, consumers }
    }
}

/// The body of one case, which draws on and reports to the log `g`.
pub struct Case<'a> {
    prelude: &'a Prelude,
    rng: Rng,
    choice: Choice,
    statements: String,
    /// What to look at when the call is over, last first.
    afterwards: Vec<String>,
    names: usize,
}

/// What each generic parameter stands for. For a closure, that is its bound.
type Bindings = HashMap<String, String>;

fn substitute(text: &str, bindings: &Bindings) -> String {
    let replace = |piece: &str| {
        let word = words(piece).next().unwrap_or_default();
        bindings.get(word).map_or(piece.to_owned(), |it| it.clone() + &piece[word.len()..])
    };
    text.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_').map(replace).collect()
}

impl<'a> Case<'a> {
    pub fn new(prelude: &'a Prelude, choice: Choice, seed: u64) -> Self {
        let (statements, afterwards) = Default::default();
        Case { prelude, rng: Rng::with_seed(seed), choice, statements, afterwards, names: 0 }
    }

    /// Declares a variable, and notes how to `look` at it, with `@` for its name.
    fn variable(&mut self, value: &str, look: &str) -> String {
        self.names += 1;
        let name = format!("v{}", self.names);
        self.statements += &format!("let mut {name} = {value}; ");
        self.afterwards.extend((!look.is_empty()).then(|| look.replace('@', &name)));
        name
    }

    fn bindings(&self, function: &Function) -> Bindings {
        let (mut bindings, mut integers) = (Bindings::new(), self.choice.integers.iter().cycle());
        let mut closures = Vec::new();
        for parameter in function.generics.iter().flat_map(|it| &it.params) {
            let whole = text(parameter);
            let whole = whole.trim_start_matches("const ");
            let (name, bound) =
                whole.split_once([':', '=']).map_or((whole, ""), |(a, b)| (a.trim(), b.trim()));
            let ty = match words(bound).next().unwrap_or_default() {
                "usize" => self.choice.len.to_string(),
                "Bits" | "Integer" | "Signed" if !function.is_stepping() => {
                    integers.next().map_or("", |it| it).to_owned()
                }
                "Bits" => "u8".to_owned(),
                "SliceIndex" => INDEXES[self.choice.index % INDEXES.len()].to_owned(),
                "Outcome" => {
                    let value = if bound.contains("()") { "()" } else { self.choice.element };
                    [format!("Option<{value}>"), format!("Result<{value}, u8>")]
                        [self.choice.index % 2]
                        .clone()
                }
                "IntoIterator" if function.name() == "flat_map" => {
                    format!("[u8; {}]", self.choice.len)
                }
                "IntoIterator" => "Items".to_owned(),
                "Deref" | "AsRef" | "AsMut" | "crate" => format!("Box<{}>", self.choice.element),
                "Fn" | "FnMut" | "FnOnce" => {
                    closures.push((name.to_owned(), bound.to_owned()));
                    continue;
                }
                _ => self.choice.element.to_owned(),
            };
            bindings.insert(name.to_owned(), ty);
        }
        let this = function
            .self_ty
            .as_ref()
            .map_or(self.choice.element.to_owned(), |it| substitute(it, &bindings));
        bindings.insert("Self".to_owned(), this);
        for (name, bound) in closures {
            // Items and accumulators are whatever the iterator has.
            let bound = bound
                .replace("-> Self :: Item", "-> _")
                .replace("Self :: Item", "_")
                .replace("I :: Item", "_");
            bindings.insert(name, format!("impl {}", substitute(&bound, &bindings)));
        }
        bindings
    }

    /// An expression of a type. If the type is unsized, it is a place.
    fn value(&mut self, ty: &str) -> String {
        let ty = ty.trim();
        if let Some((borrow, referent)) =
            ["& mut ", "&"].iter().find_map(|it| Some((it, ty.strip_prefix(it)?)))
        {
            let value = self.value(referent);
            let is_place = value.ends_with(']') || value.starts_with('*');
            let look = if referent.contains("Iter") || referent.contains("Chunks") {
                ""
            } else {
                "g.see(&@);"
            };
            return format!(
                "{borrow}{}",
                if is_place { value } else { self.variable(&value, look) }
            );
        } else if let Some(bound) = ty.strip_prefix("impl ") {
            let (inputs, output) = bound.split_once("->").unwrap_or((bound, "()"));
            let count = inputs.matches(',').count() + usize::from(!inputs.contains("()"));
            let names: String = (0..count).map(|i| format!("x{i}, ")).collect();
            let log = self.variable("g.fork()", "g.word(@.0);");
            return format!(
                "|{names}| {{ {log}.see(&({})); {log}.answer::<{output}>() }}",
                names.replace('x', "&x")
            );
        }
        match ty.strip_prefix('[').and_then(|it| it.strip_suffix(']')) {
            _ if ty == "Items" => self.iterator(1),
            _ if ty == "str" => format!("*{}", self.variable("g.text()", "")),
            _ if ty.contains("::") => self.variable("g.any()", ""),
            _ if ty.starts_with("ChunksExact") || ty.starts_with("Iter ") => {
                let (mutable, borrow) =
                    if ty.contains("Mut") { ("_mut", "& mut ") } else { ("", "&") };
                let slice = self.value(&format!("{borrow}[{}]", self.choice.element));
                let method = if ty.starts_with("Iter") {
                    "iter()".to_owned()
                } else {
                    format!("chunks_exact{mutable}(2)")
                };
                let items = self.variable(&format!("({slice}).{method}"), "");
                format!("{{ {items}.next_back(); {items} }}")
            }
            _ if ty.contains('&') => {
                let owned = self.value(&ty.replace("& mut ", "").replace('&', ""));
                format!("{owned}.{}()", if ty.contains("& mut") { "as_mut" } else { "as_ref" })
            }
            Some(element) if matches!(syn::parse_str(ty), Ok(syn::Type::Slice(_))) => {
                let array = self.variable(&format!("g.any::<[{element}; 5]>()"), "g.see(&@);");
                format!("{array}[..{}]", self.variable("g.below(6)", ""))
            }
            _ => self.variable(&format!("g.any::<{ty}>()"), ""),
        }
    }

    /// A function's name and arguments, without the first `skipped`.
    fn applied(&mut self, function: &Function, bindings: &Bindings, skipped: usize) -> String {
        let types = function.signature.inputs.iter().map(|input| match input {
            syn::FnArg::Receiver(it) => text(&it.ty),
            syn::FnArg::Typed(it) => text(&it.ty),
        });
        let (types, own) = (types.collect::<Vec<_>>(), &function.generics[1]);
        let names = own.params.iter().map(|it| text(it).replace("const ", ""));
        let names: Vec<String> =
            names.filter_map(|it| Some(words(&it).next()?.to_owned())).collect();
        let known = types.concat() + &text(own).split("Fn").skip(1).collect::<String>();
        let is_open = names.iter().any(|name| {
            !words(&format!(" {known} ")).any(|it| it == name) && !types.contains(name)
        });
        let written = names
            .iter()
            .map(|it| if bindings[it].starts_with("impl") { "_" } else { &bindings[it] });
        let turbofish = if is_open {
            format!("::<{}>", written.collect::<Vec<_>>().join(", "))
        } else {
            String::new()
        };
        let arguments = types.iter().skip(skipped).map(|ty| match ty {
            // Nobody could wait for the end of more.
            _ if ty == "usize" && (function.is_stepping() || function.name() == "repeat_n") => {
                self.variable("g.below(7)", "")
            }
            _ => self.value(&substitute(ty, bindings)),
        });
        format!("{}{turbofish}({})", function.name(), arguments.collect::<Vec<_>>().join(", "))
    }

    fn call(&mut self, function: &Function) -> String {
        let bindings = self.bindings(function);
        let owner = match (&function.self_ty, &*function.path) {
            (None, module) if !function.is_in_trait => module.to_owned(),
            (_, "") => "<Self>".to_owned(),
            (_, of_trait) => format!("<Self as {of_trait}>"),
        };
        format!("{}::{}", substitute(&owner, &bindings), self.applied(function, &bindings, 0))
    }

    fn method(&mut self, function: &Function) -> String {
        format!(".{}", self.applied(function, &self.bindings(function), 1))
    }

    fn pick<T>(&mut self, all: &'a [T]) -> &'a T {
        &all[self.rng.usize(..all.len())]
    }

    /// An iterator with up to `depth` adapters. It ends, or else panics.
    fn iterator(&mut self, depth: usize) -> String {
        let prelude = self.prelude;
        let mut items = match self.rng.u32(..10) {
            0 => format!("Steps(&mut {})", self.variable("g.fork()", "g.word(@.0);")),
            1 | 2 => {
                let (range, int) = (
                    self.pick(&["Range", "Range", "RangeInclusive", "RangeFrom"]),
                    self.pick(&["u8", "i8", "usize", "u64"]),
                );
                let items = self.value(&format!("{range}<{int}>"));
                self.bounded(items, range)
            }
            3 | 4 => format!("({}).iter()", self.value(&format!("&[{}]", self.choice.element))),
            _ => {
                let source = self.pick(&prelude.sources);
                let items = self.call(source);
                self.bounded(items, &source.name())
            }
        };
        for _ in 0..self.rng.usize(..=depth) {
            if self.rng.u32(..5) == 0 {
                items = self.variable(&items, "g.see(&@.next());") + ".by_ref()";
            }
            // `map` makes steps visible, and `zip` is where `core` cuts most corners.
            let favourite = *self.pick(&["map", "zip", "", "", "", ""]);
            let adapter = prelude.adapters.iter().find(|it| it.name() == favourite);
            let adapter = adapter.unwrap_or(self.pick(&prelude.adapters));
            items += &self.method(adapter);
            items = self.bounded(items, &adapter.name());
        }
        items
    }

    fn bounded(&mut self, items: String, maker: &str) -> String {
        match ["RangeFrom", "repeat", "cycle"].contains(&maker) {
            false => items,
            true if self.rng.u32(..3) == 0 => {
                format!("{items}.zip({})", self.value("Range<usize>"))
            }
            true => format!("{items}.take({})", self.variable("g.below(7)", "")),
        }
    }

    fn finish(self, statement: &str) -> String {
        self.afterwards
            .iter()
            .rev()
            .fold(format!("{}{{ {statement} }} ", self.statements), |all, it| all + it)
    }

    pub fn plain(mut self, function: &Function) -> String {
        let call = self.call(function);
        self.finish(&format!("g.see(&{call});"))
    }

    /// One of the cases that between them put each source, adapter and consumer to its plainest
    /// uses. There is none past the last `stop`.
    pub fn tour(mut self, stop: usize) -> Option<String> {
        let Prelude { sources, adapters, consumers, .. } = self.prelude;
        let (slice, turn, mut at) = (self.value("&[u8]"), stop % 3, stop / 3);
        let mut next = |all: &'a [Function]| {
            let found = all.get(at);
            at = at.wrapping_sub(all.len());
            found
        };
        let items = if let Some(source) = next(sources) {
            let items = self.call(source);
            self.bounded(items, &source.name())
        } else if let Some(adapter) = next(adapters) {
            let base = if adapter.name() == "flatten" { "chunks(2)" } else { "iter()" };
            let method = match &*adapter.name() {
                "chain" => format!(".chain({})", self.value("&[u8]")),
                _ => self.method(adapter),
            };
            self.bounded(format!("({slice}).{base}{method}"), &adapter.name())
        } else {
            let consumer = next(consumers)?;
            let adapter = if consumer.owner() == Some("Peekable") {
                ".peekable()"
            } else {
                ["", ".copied()"][turn % 2]
            };
            let method = match &*consumer.name() {
                "eq" => format!(".eq({})", self.value("&[u8]")),
                _ => self.method(consumer),
            };
            return Some(self.finish(&format!("g.see(&({slice}).iter(){adapter}{method});")));
        };
        let driver = ["", ".rev().by_ref()", ".by_ref()"][turn];
        Some(self.finish(&format!("for x in {items}{driver} {{ g.see(&x); }}")))
    }

    /// A random iterator, put to a random use.
    pub fn pipeline(mut self) -> String {
        let mut items = self.iterator(3);
        let consumer = self.pick(&self.prelude.consumers);
        if consumer.owner() == Some("Peekable") {
            items += ".peekable()";
        }
        let statement = match self.rng.u32(..6) {
            0 => format!("for x in {items} {{ g.see(&x); }}"),
            1 => {
                let ends = (0..4).map(|_| *self.pick(&["next", "next", "next_back"]));
                let steps: String = ends.map(|end| format!("g.see(&it.{end}()); ")).collect();
                format!("let mut it = {items}; {steps}")
            }
            2 => format!(
                "let mut it = {items}; g.see(&it.by_ref(){}); g.see(&it.next());",
                self.method(consumer)
            ),
            _ => format!("g.see(&{items}{});", self.method(consumer)),
        };
        self.finish(&statement)
    }
}
