//! rustc never sees lowc's own `core`, so here each of its functions is run against the real one.

mod cases;

use std::collections::{BTreeSet, HashSet};
use std::process::Command;

use cases::{Case, Choice, Function, Prelude};

use super::compare::Reference;
use super::tools::{native, pass};
use crate::front::load::Input;
use crate::front::survey::{Survey, declarations, survey, type_errors};

const SUPPORT: &str = include_str!("support.rs");
const ELEMENTS: [&str; 3] = ["Odd", "u8", "Owner"];
const INTEGERS: [&str; 12] =
    ["i16", "u64", "u8", "i8", "u16", "u32", "i32", "i64", "u128", "i128", "usize", "isize"];

/// Uses of what has no signature to go by: macros, and the short cuts of particular types.
const WRITTEN: &[&str] = &[
    "g.see(&vec![Odd(1, 0), Odd(2, 0)]);",
    "let (x, y): (Odd, Odd) = g.any(); assert_ne!(x, y);",
    "let mut r = 1..=g.below(4); r.by_ref().count(); g.see(&[1u8, 2, 3, 4][r]);",
    "let mut r = 1..=g.below(4); r.by_ref().count(); g.see(&[1u8, 2, 3].get(r));",
    "for x in (usize::MAX - g.below(4)..).take(2) { g.see(&x); }",
    "for x in (usize::MAX - g.below(5)..).zip(0..2) { g.see(&x); }",
    "let x: u8 = g.any(); g.see(&Ok::<&u8, u8>(&x).copied());",
    "let mut r = 0..g.below(4); g.see(&ExactSizeIterator::len(&&mut r));",
    "for _ in usize::MAX - g.below(4).. {}",
    // Text with each kind of flaw.
    "let b = [0x41, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc1, 0xc2, 0xe0, 0xed, 0xf0, 0xf4, 0xf5]; for _ in 0..60 { let t = [b[7 + g.below(7)], b[g.below(8)], b[g.below(9)], b[g.below(9)], b[g.below(14)]]; g.see(&core::str::from_utf8(&t[..g.below(6)])); }",
    // Where a promise is broken, Rust has no answer to compare with.
    "let t = g.text(); g.see(unsafe { core::str::from_utf8_unchecked(t.as_bytes()) });",
    "let (mut v, i): ([u8; 3], _) = (g.any(), g.below(3)); unsafe { *v.get_unchecked_mut(i) = 9; g.see(v.get_unchecked(i..)); g.see(&v.split_at_unchecked(i)); g.see(&v.split_at_mut_unchecked(i)); }",
    "let x = g.below(9) as i8; unsafe { g.see(&(x.unchecked_add(3), x.unchecked_sub(5), x.unchecked_mul(-7))); g.see(&char::from_u32_unchecked(x as u32 * 999)); }",
    "let x: Odd = g.any(); unsafe { g.see(&(Some(x).unwrap_unchecked(), Ok::<_, u8>(x).unwrap_unchecked())); core::hint::assert_unchecked(x.0 < 3); if x.0 > 3 { core::hint::unreachable_unchecked() } }",
];

/// The compiler copies scalars itself, and indexes no iterator that has only `next`.
const NEVER_CALLED: [(&str, &str); 3] =
    [("clone", "lib.rs"), ("lowc_len", "iter.rs"), ("lowc_at", "iter.rs")];

fn open(source: &str) -> (tempfile::TempDir, Input) {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let path = folder.path().join("subject.rs");
    std::fs::write(&path, source).expect("a scratch file");
    (folder, pass(Input::open(&path)))
}

/// One file, with each case on a line of its own.
fn program(cases: &[String]) -> String {
    let head = "(a: u64, b: u64, data: &mut [u8]) -> u64 { let mut g = Log(a, 0);";
    let line = |(i, case)| format!("pub fn case_{i}{head} {{ {case} }} g.0 }}\n");
    SUPPORT.to_owned() + &cases.iter().enumerate().map(line).collect::<String>()
}

fn number(name: &str) -> usize {
    name.trim_start_matches("case_").parse().expect("the name of a case")
}

fn without(cases: Vec<String>, dropped: &HashSet<usize>) -> Vec<String> {
    cases.into_iter().enumerate().filter(|(i, _)| !dropped.contains(i)).map(|it| it.1).collect()
}

fn accepted_by_rustc(cases: Vec<String>) -> Vec<String> {
    let (folder, _) = open(&program(&cases));
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc.args(["--edition=2024", "--crate-type=lib", "--emit=metadata", "--error-format=short"]);
    let output = rustc.arg("subject.rs").current_dir(&folder).output().expect("rustc");
    let errors = String::from_utf8_lossy(&output.stderr);
    let case = |error: &str| {
        let line: usize = error.strip_prefix("subject.rs:")?.split(':').next()?.parse().ok()?;
        Some(line.checked_sub(SUPPORT.lines().count() + 1).expect(error))
    };
    without(cases, &errors.lines().filter_map(case).collect())
}

/// Runs the cases that both compilers accept. Gives what they left unused of the prelude.
fn check(cases: Vec<String>, inputs: u64, in_c: bool) -> Vec<String> {
    let (written, cases) = (cases.len(), accepted_by_rustc(cases));
    let (valid, Survey { refused, .. }) = (cases.len(), survey(&open(&program(&cases)).1));
    let reasons: BTreeSet<&str> = refused.iter().map(|it| &*it.1).collect();
    let cases = without(cases, &refused.iter().map(|it| number(&it.0)).collect());
    println!("{written} cases, {valid} of them Rust, {} in the subset: {reasons:#?}", cases.len());
    assert!(cases.len() > valid * 3 / 4 && valid > written / 3);
    let source = program(&cases);
    let inputs = (0..inputs).map(|seed| (seed, 0, &b""[..])).collect();
    let reference = pass(Reference::with_inputs(&source, inputs));
    let wrong = reference.wrong_in_low();
    let shown = wrong.iter().map(|(name, how)| format!("{}\n    {how}\n", cases[number(name)]));
    assert!(wrong.is_empty(), "{}", shown.collect::<String>());
    if in_c {
        pass(reference.check_c(Default::default(), &[native("cc", "-std=c11")], "-w"));
    }
    survey(&open(&source).1).unused
}

fn prelude() -> Prelude {
    Prelude::new(declarations(&open("").1).into_iter().map(Function::new).collect())
}

fn choice(turn: usize) -> Choice {
    let integers = [turn, turn * 7 + 7].map(|it| INTEGERS[it % INTEGERS.len()]);
    Choice { element: ELEMENTS[turn % 3], integers, index: turn, len: [2, 3, 1, 0][turn % 4] }
}

fn pipelines(prelude: &Prelude, seeds: std::ops::Range<u64>) -> impl Iterator<Item = String> {
    seeds.map(|seed| Case::new(prelude, choice(seed as usize), seed).pipeline())
}

/// `FLAGSTONE_FULL=1` takes every integer type, more inputs, 20,000 more iterators, and the C too.
#[test]
fn every_function_agrees_with_the_real_one() {
    let (prelude, is_full) = (prelude(), std::env::var_os("FLAGSTONE_FULL").is_some());
    let mut cases: BTreeSet<String> = WRITTEN.iter().map(|it| (*it).to_owned()).collect();
    for function in &prelude.plain {
        let turns = 0..if is_full { 12 } else { function.turns() };
        cases.extend(turns.map(|turn| Case::new(&prelude, choice(turn), 0).plain(function)));
    }
    let tour =
        |stop| Case::new(&prelude, Choice { element: "u8", len: 2, ..choice(stop) }, 0).tour(stop);
    cases.extend((0..).map_while(tour).chain(pipelines(&prelude, 0..300)));
    let mut unused = check(Vec::from_iter(cases), if is_full { 200 } else { 24 }, is_full);
    unused.retain(|it| {
        !NEVER_CALLED
            .iter()
            .any(|(name, file)| it.starts_with(&format!("{name} at <core>/{file}:")))
    });
    assert!(unused.is_empty(), "no case calls {unused:?}");
    for batch in (1..=20).filter(|_| is_full) {
        check(pipelines(&prelude, batch * 1000..(batch + 1) * 1000).collect(), 40, batch < 3);
    }
}

/// `Odd` must notice a wrong method, and the survey a function that nothing calls.
#[test]
fn a_wrong_or_untested_function_is_caught() {
    let wrong = "let x: Odd = g.any(); g.see(&if cfg!(lowc) { x.clone() } else { x });";
    let source = program(&[wrong.to_owned()]);
    assert_eq!(pass(Reference::new(&source)).wrong_in_low().len(), 1);
    assert!(survey(&open(&source).1).unused.iter().any(|it| it.starts_with("rposition ")));
}

#[test]
fn the_whole_prelude_is_well_typed() {
    let found = type_errors(&open("fn wrong() -> bool { 1u8 }").1);
    assert!(found.len() == 1 && found[0].contains("subject.rs"), "{}", found.join("\n"));
}
