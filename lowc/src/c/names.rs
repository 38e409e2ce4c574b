//! The names in the C file's scope: the source's own, qualified only where two would clash.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::plan::Plan;
use super::reserved::{has_reserved_start, is_reserved, is_reserved_in_file};
use crate::cstar::{Program, Type};
use crate::low::{Adt, AdtId, AdtKind, Diagnostic, Mutability, Name, Span};

/// Private names are cut to this length, and then numbered if that makes two alike.
const MAX_LEN: usize = 48;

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

/// Each name with only those generic arguments that tell it from the item's other instances.
/// A public name keeps them all, so that it stays the same when another instance is added.
fn stems(names: &[&Name], is_public: bool, owner_case: fn(&str) -> String) -> Vec<String> {
    let mut instances: BTreeMap<_, Vec<&Name>> = BTreeMap::new();
    names.iter().for_each(|&name| {
        instances.entry((&name.module, &name.owner, &name.ident)).or_default().push(name)
    });
    let varying = |all: &Vec<&Name>| -> Vec<bool> {
        let count = all.iter().map(|it| it.arguments.len()).max().unwrap_or(0);
        (0..count)
            .map(|i| all.iter().any(|it| it.arguments.get(i) != all[0].arguments.get(i)))
            .collect()
    };
    let varying: BTreeMap<_, _> =
        instances.iter().map(|(item, all)| (*item, varying(all))).collect();
    let stem = |name: &&Name| {
        let varies = &varying[&(&name.module, &name.owner, &name.ident)];
        let arguments = name
            .arguments
            .iter()
            .zip(varies)
            .filter(|(_, varies)| **varies || is_public || name.ident == "tuple");
        let start = name.owner.iter().map(|owner| owner_case(owner)).chain([name.ident.clone()]);
        join(start.chain(arguments.map(|(argument, _)| owner_case(argument))))
    };
    names.iter().map(stem).collect()
}

/// The ways to name an item of `library`, best first.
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
        names.name_constants(program, plan, true, public);
        names.name_types(program, plan, true, public);
        names.name_constants(program, plan, false, private);
        names.name_types(program, plan, false, private);
        names.unshadowable = names.taken.clone();
        let sources: Vec<&Name> = others.iter().map(|&id| &low.functions[id].name).collect();
        let wishes = stems(&sources, false, snake)
            .into_iter()
            .zip(&sources)
            .map(|(stem, name)| candidates(&low.name, private, name, &stem));
        let chosen = names.claim(wishes.collect());
        names.functions.extend(others.into_iter().zip(chosen));
        Ok(names)
    }

    pub fn is_free(&self, name: &str) -> bool {
        !name.is_empty() && !is_reserved_in_file(name) && !self.taken.contains(name)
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

    fn name_constants(&mut self, program: &Program, plan: &Plan, is_public: bool, prefix: &str) {
        let consts = &program.low.consts;
        let is_used = |&id: &usize| {
            consts[id].exported == is_public && (plan.macros[id] || plan.objects[id].is_used())
        };
        let ids: Vec<usize> = (0..consts.len()).filter(is_used).collect();
        let sources: Vec<&Name> = ids.iter().map(|&id| &consts[id].name).collect();
        let wishes = stems(&sources, is_public, snake)
            .into_iter()
            .zip(&sources)
            .map(|(stem, name)| upper(candidates(&program.low.name, prefix, name, &stem)));
        for (id, name) in ids.into_iter().zip(self.claim(wishes.collect())) {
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

    fn name_types(&mut self, program: &Program, plan: &Plan, is_public: bool, prefix: &str) {
        let types = if is_public { &plan.public_types } else { &plan.private_types };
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
        // An instance is named after the C names of its arguments, so those come first.
        for is_generic in [false, true] {
            let batch = adts.iter().filter(|(_, adt)| adt.name.arguments.is_empty() != is_generic);
            let (ids, sources): (Vec<Type>, Vec<Name>) = batch
                .map(|(id, adt)| (Type::Adt(*id), self.with_c_arguments(program, adt, prefix)))
                .unzip();
            let stems = stems(&sources.iter().collect::<Vec<_>>(), is_public, str::to_owned);
            let wishes = stems
                .iter()
                .zip(&sources)
                .map(|(stem, name)| candidates(&program.low.name, prefix, name, &case(stem)));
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
                upper(vec![join([snake(&family), snake(&variant.name)])])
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
