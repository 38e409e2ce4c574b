//! The names in the C file's scope. A private one has its modules and all its generic arguments,
//! so that it stays the same when the program grows.

use std::collections::{HashMap, HashSet};

use super::plan::Plan;
use super::reserved::{has_reserved_start, is_reserved, is_reserved_in_file};
use crate::cstar::{Program, Type};
use crate::low::{Adt, AdtId, AdtKind, Diagnostic, Mutability, Name, Span};

/// Private names are cut to this length, and then numbered if that makes two alike.
const MAX_LEN: usize = 48;
const MAX_FUNCTION_LEN: usize = 72;

/// The C enum that all instances of one Rust enum share.
pub struct Tag {
    pub name: String,
    pub constants: Vec<String>,
}

#[derive(Default)]
pub struct Names {
    pub functions: HashMap<usize, String>,
    pub macros: HashMap<usize, String>,
    pub objects: HashMap<usize, String>,
    pub types: HashMap<Type, String>,
    /// By the place where the enum is declared.
    tags: HashMap<Span, Tag>,
    pub include_guard: String,
    /// The names that no local may hide. A function is only hidden from those that call it.
    pub unshadowable: HashSet<String>,
    taken: HashSet<String>,
}

/// `text` in the characters of a portable identifier, and not in the implementation's name space.
pub fn identifier(text: &str) -> String {
    let mut name = String::new();
    for c in text.trim_start_matches("r#").chars() {
        match c {
            _ if c.is_ascii_alphanumeric() => name.push(c),
            _ if !c.is_ascii() => name.push_str(&format!("u{:04x}", u32::from(c))),
            _ if name.is_empty() || name.ends_with('_') => {}
            _ => name.push('_'),
        }
    }
    match name.starts_with(|c: char| c.is_ascii_digit()) || has_reserved_start(&name) {
        true => format!("x{name}"),
        false => name,
    }
}

/// `TlsKey` as `tls_key`.
pub fn snake(text: &str) -> String {
    let mut name = String::new();
    let mut last = '_';
    for c in text.chars() {
        if c.is_uppercase() && (last.is_lowercase() || last.is_ascii_digit()) {
            name.push('_');
        }
        name.extend(c.to_lowercase());
        last = c;
    }
    name
}

pub fn shortened(mut name: String) -> String {
    name.truncate(MAX_LEN);
    name
}

/// `name`, or `name2`, `name3` and so on, from the `first` number.
pub fn numbered(name: &str, first: usize, is_free: impl Fn(&str) -> bool) -> String {
    let gap = if name.ends_with(|c: char| c.is_ascii_digit()) { "_" } else { "" };
    let candidate = |n| if n < 2 { name.to_owned() } else { format!("{name}{gap}{n}") };
    (first..).map(candidate).find(|it| is_free(it)).unwrap_or_default()
}

fn join<S: AsRef<str>>(parts: impl IntoIterator<Item = S>) -> String {
    let parts: Vec<_> = parts.into_iter().filter(|part| !part.as_ref().is_empty()).collect();
    identifier(&parts.iter().map(AsRef::as_ref).collect::<Vec<_>>().join("_"))
}

/// A name with its owner and its generic arguments.
fn stem(name: &Name, case: fn(&str) -> String) -> String {
    let start = name.owner.iter().map(|owner| case(owner)).chain([name.ident.clone()]);
    join(start.chain(name.arguments.iter().map(|argument| case(argument))))
}

/// `ChaCha20` and `cha_cha20` alike, as `chacha20`.
fn squashed(text: &str) -> String {
    text.replace('_', "").to_lowercase()
}

/// Makes the names of one program's private items.
struct Qualifier<'a> {
    low: &'a crate::low::Program,
    prefix: &'a str,
    /// The names of its modules, which say where a word does not end.
    modules: HashSet<&'a str>,
}

impl<'a> Qualifier<'a> {
    fn new(low: &'a crate::low::Program, prefix: &'a str) -> Self {
        let modules = low.functions.iter().flat_map(|function| &function.name.module);
        Qualifier { low, prefix, modules: modules.map(String::as_str).collect() }
    }

    /// `cha_cha20_new` as `chacha20_new`, if some module is spelled so.
    fn respelled(&self, name: &str) -> String {
        let mut words: Vec<String> = Vec::new();
        for word in name.split('_') {
            match words.last_mut() {
                Some(last) if self.modules.contains(&*format!("{last}{word}")) => *last += word,
                _ => words.push(word.to_owned()),
            }
        }
        words.join("_")
    }

    /// The ways to name an item, best first. The library's own crates are named only in a clash.
    fn candidates(&self, name: &Name, stem: &str, len: usize) -> Vec<String> {
        let (krate, modules) = name.module.split_first().map_or(("core", &[][..]), |(a, b)| (a, b));
        let relative = krate.strip_prefix(&self.low.name).and_then(|rest| rest.strip_prefix('_'));
        let is_own = krate == self.low.krate || krate == "lowstar" || relative.is_some();
        let said = squashed(name.owner.as_deref().unwrap_or(&name.ident));
        let is_said =
            |module: &str| match name.owner.is_some() || said != name.ident.replace('_', "") {
                true => said.contains(&squashed(module)),
                false => name.ident.starts_with(&format!("{module}_")) || name.ident == module,
            };
        let all: Vec<&str> = modules.iter().map(String::as_str).collect();
        let mut new: Vec<&str> = all.iter().copied().filter(|it| !is_said(it)).collect();
        new.dedup();
        let short = [relative.unwrap_or(krate).trim_start_matches("lowstar")];
        let usual = match krate {
            "core" => Vec::new(),
            _ if is_own || is_said(krate) => new.clone(),
            _ => [&short[..], &new].concat(),
        };
        let stem = self.respelled(stem);
        let qualified = |path: Vec<&str>| {
            let mut name = join([self.prefix].into_iter().chain(path).chain([&*stem]));
            name.truncate(len);
            name
        };
        let second = if name.owner.is_some() && is_own { all.clone() } else { usual.clone() };
        [usual, second, [&short[..], &new].concat(), [&short[..], &all].concat()]
            .map(qualified)
            .into()
    }
}

/// The ways to name a public item of `library`, best first.
fn candidates(library: &str, prefix: &str, name: &Name, stem: &str) -> Vec<String> {
    // `flagstone_aead::error::Error` is `aead_Error` in `flagstone`.
    let (own, family) = (snake(&name.ident), format!("{library}_"));
    let modules = name.module.iter().filter(|module| **module != own);
    let modules: Vec<&str> =
        modules.map(|module| module.strip_prefix(&family).unwrap_or(module)).collect();
    let qualified = |path: &[&str]| shortened(join([prefix].iter().chain(path).chain([&stem])));
    let paths = [&modules[..0]].into_iter().chain(modules.rchunks(1)).chain([&modules[..]]);
    paths.map(qualified).collect()
}

/// The ways to name an item that has this stem.
type Wishes<'a> = &'a dyn Fn(&Name, &str) -> Vec<String>;

fn upper(candidates: Vec<String>) -> Vec<String> {
    candidates.iter().map(|name| identifier(&name.to_uppercase())).collect()
}

impl Names {
    /// With `is_prefixed`, private names start with the program's too.
    pub fn of(program: &Program, plan: &Plan, is_prefixed: bool) -> Result<Names, Diagnostic> {
        let low = program.low;
        let mut names = Names {
            include_guard: format!("{}_H", identifier(&low.name).to_uppercase()),
            ..Names::default()
        };
        names.taken.insert(names.include_guard.clone());
        let (public, private) = (&low.name[..], if is_prefixed { &low.name[..] } else { "" });
        let (exports, others): (Vec<usize>, _) =
            plan.order.callees_first.iter().partition(|&&id| low.functions[id].export.is_some());
        for id in exports {
            let function = &low.functions[id];
            let name = join([public, function.export.as_deref().unwrap_or_default()]);
            if !names.is_free(&name) {
                let error = Diagnostic::new(function.span, format!("the C name `{name}` is taken"));
                return Err(error.help(match is_reserved_in_file(&name) {
                    true => "C reserves it; rename the function, or give the library another name",
                    false => "another item of the library has it; rename one of them",
                }));
            }
            names.taken.insert(name.clone());
            names.functions.insert(id, name);
        }
        let qualifier = Qualifier::new(low, private);
        let open = |name: &Name, stem: &str| candidates(&low.name, public, name, stem);
        let hidden = |name: &Name, stem: &str| qualifier.candidates(name, stem, MAX_LEN);
        names.name_constants(program, plan, true, &open);
        let (shown, inner): (Vec<Type>, Vec<Type>) =
            plan.public_types.iter().cloned().partition(|ty| !plan.inner_types.contains(ty));
        names.name_types(program, &shown, public, &open, &str::to_owned);
        let marked = format!("{public}_private");
        let inside = Qualifier::new(low, &marked);
        let wishes = |name: &Name, stem: &str| inside.candidates(name, stem, MAX_FUNCTION_LEN);
        names.name_types(program, &inner, &marked, &wishes, &|it| inside.respelled(it));
        names.name_constants(program, plan, false, &hidden);
        names.name_types(program, &plan.private_types, private, &hidden, &|it| {
            qualifier.respelled(it)
        });
        names.unshadowable = names.taken.clone();
        let sources = others.iter().map(|&id| &low.functions[id].name);
        let wishes =
            sources.map(|name| qualifier.candidates(name, &stem(name, snake), MAX_FUNCTION_LEN));
        let chosen = names.claim(wishes.collect());
        names.functions.extend(others.into_iter().zip(chosen));
        Ok(names)
    }

    pub fn is_free(&self, name: &str) -> bool {
        !name.is_empty() && !is_reserved_in_file(name) && !self.taken.contains(name)
    }

    /// Whether `word` is a part of the name of a type or a constant.
    pub fn mentions(&self, word: &str) -> bool {
        self.unshadowable.iter().any(|name| format!("_{name}_").contains(&format!("_{word}_")))
    }

    /// Gives each item its first wish that no other has.
    fn claim(&mut self, wishes: Vec<Vec<String>>) -> Vec<String> {
        let mut chosen: Vec<Option<String>> = vec![None; wishes.len()];
        for rank in 0..wishes.iter().map(Vec::len).max().unwrap_or(0) {
            let open = (0..wishes.len()).filter(|&i| chosen[i].is_none());
            let open: Vec<_> = open.filter_map(|i| Some((i, wishes[i].get(rank)?))).collect();
            let mut demand: HashMap<&String, usize> = HashMap::new();
            open.iter().for_each(|(_, wish)| *demand.entry(wish).or_default() += 1);
            for (i, wish) in open {
                if demand[wish] == 1 && self.is_free(wish) {
                    self.taken.insert(wish.clone());
                    chosen[i] = Some(wish.clone());
                }
            }
        }
        let mut counts: HashMap<String, usize> = HashMap::new();
        let settle = |(chosen, wishes): (Option<String>, Vec<String>)| {
            chosen.unwrap_or_else(|| {
                let wish = if wishes[0].is_empty() { "unnamed" } else { &wishes[0] };
                let first =
                    *counts.entry(wish.to_owned()).and_modify(|count| *count += 1).or_insert(1);
                let name = numbered(wish, first, |name| self.is_free(name));
                self.taken.insert(name.clone());
                name
            })
        };
        chosen.into_iter().zip(wishes).map(settle).collect()
    }

    fn name_constants(&mut self, program: &Program, plan: &Plan, is_public: bool, wishes: Wishes) {
        let consts = &program.low.consts;
        let is_used = |&id: &usize| {
            consts[id].exported == is_public && (plan.macros[id] || plan.objects[id].is_used())
        };
        let ids: Vec<usize> = (0..consts.len()).filter(is_used).collect();
        let wishes =
            ids.iter().map(|&id| upper(wishes(&consts[id].name, &stem(&consts[id].name, snake))));
        let chosen = self.claim(wishes.collect());
        for (id, name) in ids.into_iter().zip(chosen) {
            if plan.macros[id] {
                self.macros.insert(id, name.clone());
            }
            if plan.objects[id].is_used() {
                let object = if plan.macros[id] {
                    self.claim(vec![vec![name + "_OBJECT"]]).remove(0)
                } else {
                    name
                };
                self.objects.insert(id, object);
            }
        }
    }

    fn name_types(
        &mut self,
        program: &Program,
        types: &[Type],
        prefix: &str,
        wishes: Wishes,
        respell: &dyn Fn(&str) -> String,
    ) {
        let case = |name: &str| if prefix.is_empty() { name.to_owned() } else { snake(name) };
        let as_adt = |ty: &Type| {
            if let Type::Adt(id) = ty { Some((*id, program.low.adt(*id))) } else { None }
        };
        let (vectors, adts): (Vec<(AdtId, &Adt)>, Vec<_>) =
            types.iter().filter_map(as_adt).partition(|(_, adt)| adt.vector.is_some());
        self.types.extend(
            vectors
                .iter()
                .filter_map(|(id, adt)| Some((Type::Adt(*id), adt.vector.clone()?.c_name))),
        );
        // The types that the API names choose first. An instance is named after the C names of its
        // arguments, so it comes last.
        let turn =
            |adt: &Adt| if adt.name.arguments.is_empty() { usize::from(!adt.exported) } else { 2 };
        for now in 0..3 {
            let batch = adts.iter().filter(|(_, adt)| turn(adt) == now);
            let (ids, sources): (Vec<Type>, Vec<Name>) = batch
                .map(|(id, adt)| (Type::Adt(*id), self.with_c_arguments(program, adt, prefix)))
                .unzip();
            let wishes = sources.iter().map(|name| wishes(name, &case(&stem(name, str::to_owned))));
            let chosen = self.claim(wishes.collect());
            self.types.extend(ids.into_iter().zip(chosen));
        }

        for ty in types.iter().filter(|ty| matches!(ty, Type::Slice(..))) {
            let name =
                self.claim(vec![vec![shortened(join([prefix, &self.describe(ty)]))]]).remove(0);
            self.types.insert(ty.clone(), name);
        }
        for (id, adt) in adts.into_iter().filter(|(_, adt)| adt.kind == AdtKind::Enum) {
            if self.tags.contains_key(&adt.span) {
                continue;
            }
            let own = self.types[&Type::Adt(id)].clone();
            let is_alone = adt.name.arguments.is_empty();
            let family =
                if is_alone { own.clone() } else { join([prefix, &case(&adt.name.ident)]) };
            let constant = |variant: &crate::low::Variant| {
                upper(vec![respell(&join([snake(&family), snake(&variant.name)]))])
            };
            let constants = self.claim(adt.variants.iter().map(constant).collect());
            let name = match is_alone && program.is_plain(id) {
                true => own,
                false => self.claim(vec![vec![family + "_tag"]]).remove(0),
            };
            self.tags.insert(adt.span, Tag { name, constants });
        }
    }

    fn with_c_arguments(&self, program: &Program, adt: &Adt, prefix: &str) -> Name {
        let mut name = adt.name.clone();
        for field in adt.variants.iter().flat_map(|variant| &variant.fields) {
            let crate::low::Type::Adt(id) = field.ty else { continue };
            let Some(known) = self.types.get(&Type::Adt(id)) else { continue };
            for argument in
                name.arguments.iter_mut().filter(|it| **it == program.low.adt(id).name.ident)
            {
                *argument = known.strip_prefix(prefix).unwrap_or(known).to_owned();
            }
        }
        name
    }

    fn describe(&self, ty: &Type) -> String {
        let writable =
            |mutability: &Mutability| if *mutability == Mutability::Mutable { "mut_" } else { "" };
        match ty {
            Type::Int(int) => int.to_string(),
            Type::Array(element, len) => format!("{}x{len}", self.describe(element)),
            Type::Pointer(mutability, to) => {
                format!("{}ref_{}", writable(mutability), self.describe(to))
            }
            Type::Slice(mutability, element) => {
                format!("{}slice_{}", writable(mutability), self.describe(element))
            }
            Type::Adt(_) => self.types.get(ty).cloned().unwrap_or_default(),
            Type::Bool | Type::Void => "bool".to_owned(),
        }
    }

    pub fn tag(&self, adt: &Adt) -> &Tag {
        &self.tags[&adt.span]
    }

    /// The names of the members of one struct or union.
    pub fn members<'a>(&self, names: impl Iterator<Item = &'a str>) -> Vec<String> {
        let mut taken = HashSet::new();
        let member = |name: &str| {
            let mut name = match name.parse::<usize>() {
                Ok(_) => format!("_{name}"),
                Err(_) => shortened(identifier(name)),
            };
            while name.is_empty()
                || is_reserved(&name)
                || self.unshadowable.contains(&name)
                || !taken.insert(name.clone())
            {
                name.push_str(if name.is_empty() || name.ends_with('_') { "x" } else { "_" });
            }
            name
        };
        names.map(member).collect()
    }
}
