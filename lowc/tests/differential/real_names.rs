//! `prelude/real.txt` is read off the toolchain's own documentation. `LOWC_BLESS=1` rewrites it.
//!
//! An entry is `type OWNERS = MEMBERS;`, `trait OWNERS = MEMBERS;` or `item = NAMES;`. Before a
//! member, `&` stands for `&self`, `*` for `&mut self` and `:` for no `self`. After it, `?` says
//! that it is unstable, or newer than the oldest Rust that we support.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::Command;

use super::tools::{output, pass, repository};

const PRIMITIVES: &str =
    "array bool char slice str i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize";
/// The modules whose types the prelude has some of.
const MODELLED: &str = "array boxed cmp convert iter marker num ops option result slice str vec";
/// The modules of which stable, portable code can import nothing.
const FOREIGN: &str = "arch intrinsics os prelude simd";

fn between<'a>(text: &'a str, start: &str, end: &str) -> Option<&'a str> {
    Some(text.split_once(start)?.1.split_once(end)?.0)
}

/// The functions and constants that a part of a page documents.
fn members(part: &str) -> Vec<String> {
    let minor = |version: &str| version.split('.').nth(1)?.parse::<u32>().ok();
    let member = |section: &str| {
        let (kind, name) = section.split('"').next()?.split_once('.')?;
        let header = between(section, "class=\"code-header\">", "</h4>")?;
        let tags = header.split('<').map(|it| it.split_once('>').map_or(it, |(_, text)| text));
        let text = tags.collect::<String>().replace("&amp;", "&");
        let mut parameters = text.split('(').skip(1).map(|it| it.split([',', ')']).next());
        let receiver = match parameters.find_map(|it| it.filter(|it| it.contains("self"))) {
            None => ":",
            Some(it) if it.contains('&') => ["&", "*"][usize::from(it.contains("mut "))],
            Some(_) => "",
        };
        let summary = section.split("class=\"docblock\"").next()?;
        let since = between(summary, "Stable since Rust version ", "\"").and_then(minor);
        let is_new =
            summary.contains("stab unstable") || since > minor(env!("CARGO_PKG_RUST_VERSION"));
        ["method", "tymethod", "associatedconstant"].contains(&kind).then(|| {
            let name = name.split('-').next().unwrap_or(name);
            format!("{receiver}{name}{}", if is_new { "?" } else { "" })
        })
    };
    part.split("<section id=\"").skip(1).filter_map(member).collect()
}

fn pages(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in folder.read_dir().expect("the rust-docs component") {
        let path = entry.expect("a folder that can be read").path();
        match path.is_dir() {
            true if FOREIGN.split(' ').any(|it| path.ends_with(it)) => {}
            true => pages(&path, found),
            false => found.push(path),
        }
    }
}

fn table(docs: &Path) -> String {
    let mut all = Vec::new();
    pages(docs, &mut all);
    let mut owners: BTreeMap<(&str, String), BTreeSet<&str>> = BTreeMap::new();
    for page in &all {
        let stem = page.file_stem().and_then(|it| it.to_str());
        let Some((kind, name)) = stem.and_then(|it| it.split_once('.')) else { continue };
        let is_modelled = MODELLED.split(' ').any(|it| page.parent() == Some(&docs.join(it)));
        if !["keyword", "macro", "primitive", "attribute"].contains(&kind) {
            owners.entry(("item", name.to_owned())).or_default();
        }
        let (kind, headings): (_, &[_]) = match kind {
            "trait" => ("trait", &["required-methods", "provided-methods"]),
            "primitive" if PRIMITIVES.split(' ').any(|it| it == name) => {
                ("type", &["implementations"])
            }
            "struct" | "enum" if is_modelled => ("type", &["implementations"]),
            _ => continue,
        };
        let text = std::fs::read_to_string(page).expect("a page");
        let is_wanted =
            |part: &&str| headings.iter().any(|it| part.starts_with(&format!("{it}\" class")));
        for part in text.split("<h2 id=\"").filter(is_wanted) {
            for member in members(part) {
                owners.entry((kind, member)).or_default().insert(name);
            }
        }
    }
    let mut entries: BTreeMap<Vec<&str>, Vec<&str>> = BTreeMap::new();
    for ((kind, member), owners) in &owners {
        entries
            .entry([kind].into_iter().chain(owners).copied().collect())
            .or_default()
            .push(member);
    }
    let mut text = String::new();
    for (head, members) in entries {
        let mut line = head.join(" ") + " =";
        for member in members {
            if line.len() + member.len() > 98 {
                text += &(std::mem::replace(&mut line, "   ".to_owned()) + "\n");
            }
            line += &format!(" {member}");
        }
        text += &(line + ";\n");
    }
    text
}

#[test]
#[ignore = "needs the rust-docs component"]
fn lowc_knows_every_name_of_the_real_core() {
    let sysroot = pass(output(Command::new("rustc").args(["--print", "sysroot"])));
    let table = table(&Path::new(sysroot.trim()).join("share/doc/rust/html/std"));
    assert!(["&trim_ascii", " inspect", "*nth_back", ":MAX"].iter().all(|it| table.contains(it)));
    let path = repository("prelude/real.txt");
    if std::env::var_os("LOWC_BLESS").is_some() {
        std::fs::write(&path, &table).expect("the table");
    }
    // An older toolchain has fewer names, and marks more of them as unstable.
    let names = |text: &str| -> BTreeSet<String> {
        text.split([' ', '\n', ';', '?']).map(str::to_owned).collect()
    };
    let known = names(&std::fs::read_to_string(path).expect("the table"));
    let new = &names(&table) - &known;
    assert!(new.is_empty(), "run this again with LOWC_BLESS=1, to add {new:?}");
}
