//! Small programs, in `pitfalls/`, each aimed at a place where a verifier is easily unsound.
//!
//! A case is a public function or module, and must be proved unless a comment stands before it:
//!
//! - `// Panics: CALL`. The call, compiled by rustc, must panic, and the case must be refused.
//! - `// Refused: TEXT`. It must be refused with this text, for what no run can show.

use std::fmt::Write;
use std::fs;
use std::process::Command;

use crate::tools::{Report, output, rustc, verify_source};
use crate::workspace::root;

const FILES: [&str; 10] = [
    "aimed",
    "aimed_again",
    "arithmetic",
    "binary",
    "contracts",
    "ghosts",
    "loops",
    "memory",
    "models",
    "vectors",
];

enum Expectation<'a> {
    Proved,
    Panics(&'a str),
    Refused(&'a str),
}

fn source(file: &str) -> String {
    fs::read_to_string(root().join(format!("lowc/tests/verifier/pitfalls/{file}.rs"))).unwrap()
}

fn cases(source: &str) -> impl Iterator<Item = (&str, Expectation<'_>)> {
    source.lines().zip(source.lines().skip(1)).filter_map(|(comment, line)| {
        let rest = line.strip_prefix("pub fn ").or(line.strip_prefix("pub mod "))?;
        let panics = comment.strip_prefix("// Panics: ").map(Expectation::Panics);
        let refused = comment.strip_prefix("// Refused: ").map(Expectation::Refused);
        Some((rest.split(['(', ' ']).next()?, panics.or(refused).unwrap_or(Expectation::Proved)))
    })
}

/// The cases that get the wrong verdict.
fn surprises(source: &str) -> Vec<String> {
    let report = Report::of_source(source);
    let is_in = |function: &str, case: &str| function.split("::").next() == Some(case);
    let mut surprises = Vec::new();
    for (case, expectation) in cases(source) {
        let reasons = report.failures().filter(|(function, _)| is_in(function, case));
        let reasons: Vec<&str> = reasons.map(|(_, why)| why).collect();
        let is_expected = match expectation {
            Expectation::Proved => reasons.is_empty() && report.proofs().any(|f| is_in(f, case)),
            Expectation::Panics(_) => !reasons.is_empty(),
            Expectation::Refused(text) => reasons.iter().any(|why| why.contains(text)),
        };
        if !is_expected {
            surprises.push(format!("{case} has the failures {reasons:?}"));
        }
    }
    let is_shared = |function: &str| cases(source).all(|(case, _)| !is_in(function, case));
    let helpers = report.failures().filter(|(function, _)| is_shared(function));
    surprises.extend(helpers.map(|(function, why)| format!("{function} fails: {why}")));
    surprises
}

#[test]
#[ignore = "needs z3"]
fn each_case_gets_its_verdict() {
    let surprises: Vec<String> = FILES.iter().flat_map(|file| surprises(&source(file))).collect();
    assert!(surprises.is_empty(), "{surprises:#?}");
}

/// The control.
#[test]
#[ignore = "needs z3"]
fn each_kind_of_wrong_verdict_is_noticed() {
    let source = "// Panics: safe()\npub fn safe() {}\n\n\
        pub fn unsafe_sum(x: u8) -> u8 { x + 1 }\n\
        // Refused: bounds\npub fn other_reason(x: u8) -> u8 { x + 1 }";
    assert_eq!(surprises(source).len(), 3);
}

#[test]
#[ignore = "needs z3"]
fn a_narrow_isize_has_its_own_limits() {
    let source = "pub fn wrong(x: isize) { assert!(x != isize::MAX || x < 0); }\n\
        pub fn right(x: isize) { assert!(x >= isize::MIN && x <= isize::MAX); }";
    let report = Report::new(verify_source(source, &["--pointer-bits", "32"]));
    assert_eq!(Vec::from_iter(report.proofs()), ["right"], "{}", report.0);
}

#[test]
#[ignore = "needs z3"]
fn just_what_may_not_end_is_marked() {
    let source = source("termination");
    let report = Report::of_source(&source);
    let mut functions = 0;
    for entry in format!("\n{}", report.0).split("\nproved ").skip(1) {
        let is_marked = entry.contains("\n  TERMINATION NOT PROVED: ");
        assert_eq!(is_marked, entry.starts_with("endless_"), "{entry}");
        functions += 1;
    }
    assert_eq!(functions, source.matches("fn ").count(), "{}", report.0);
    let endless = source.matches("fn endless_").count();
    assert!(report.0.contains(&format!("({endless} not proved to terminate)")), "{}", report.0);
}

#[test]
fn real_code_cannot_read_a_ghost_variable() {
    let (status, text) = verify_source("pub fn f() -> u8 { lowstar::ghost_let!(x = 1); x }", &[]);
    assert!(status == Some(1) && text.contains("only contracts and ghost code"), "{text}");
}

#[test]
fn real_code_cannot_use_ghost_state() {
    for call in ["state::<u8>()", "any::<u8>()", "Seq::of(&[1]).bytes()[0]"] {
        let source = format!("use lowstar::model::*; pub fn f() -> u8 {{ {call} }}");
        let (status, text) = verify_source(&source, &[]);
        assert!(status == Some(1) && text.contains("only in contracts and ghost code"), "{text}");
    }
}

#[test]
fn a_public_field_could_break_an_invariant() {
    let source = "pub struct Even(pub u8); impl Even { pub fn f(&self) {} }
        impl lowstar::contract::Invariant for Even { fn holds(&self) -> bool { self.0 % 2 == 0 } }";
    let (status, text) = verify_source(source, &[]);
    assert!(status == Some(1) && text.contains("with no public field"), "{text}");
}

/// Its `old` would mean one call when it is checked, and another when it is assumed.
#[test]
fn an_inlined_function_cannot_give_its_caller_s_loop_an_invariant() {
    let source = "fn g(x: &u8, _: impl Fn()) { lowstar::invariant!(old(*x) == 0); }
        pub fn f(n: u8) { for _ in 0..n { g(&n, || ()); } }";
    let (status, text) = verify_source(source, &[]);
    assert!(status == Some(1) && text.contains("at the start of a loop's body"), "{text}");
}

/// The C's header would not state it.
#[test]
fn a_precondition_cannot_hide_in_ghost_code() {
    let source = "pub fn f(x: u8) -> u8 { lowstar::ghost! { lowstar::requires!(x < 9); } x + 1 }";
    let (status, text) = verify_source(source, &[]);
    assert!(status == Some(1) && text.contains("belongs outside other ghost code"), "{text}");
}

#[test]
#[ignore = "needs z3"]
fn an_assumption_is_listed_wherever_it_hides() {
    let source = "use lowstar::prelude::*;
        fn axiom(x: u8) { ensures!(|_| x < 9); ghost! { assume(x < 9); } }
        fn spec(x: u8) -> bool { ghost! { opaque(); assume(x < 9); } true }
        struct Guard(u8);
        impl Drop for Guard { fn drop(&mut self) { ghost! { assume(self.0 < 9); } } }
        pub fn by_a_lemma(x: u8) { ghost! { axiom(x); } }
        pub fn by_a_spec(x: u8) { requires!(spec(x)); }
        pub fn by_a_promise(x: u8) { ensures!(|_| { assume(x < 9); x < 9 }); }
        pub fn by_a_destructor(x: u8) { let _guard = Guard(x); }
        pub fn by_an_invariant(x: u8) { for _ in 0..x { invariant!({ assume(x < 9); true }); } }
        pub fn by_a_closure(x: u8) { Some(x).map(|x| { ghost! { assume(x < 9); } }); }";
    let report = Report::of_source(source);
    let sections = report.0.split("proved ").filter(|section| section.starts_with("by_"));
    assert_eq!(sections.filter(|text| text.contains("ASSUMES")).count(), 6, "{}", report.0);
}

#[test]
fn the_calls_really_panic() {
    let (mut program, mut main) = (String::new(), String::new());
    for file in FILES {
        let source = source(file);
        writeln!(program, "mod {file} {{\n{source}\npub fn run() {{").unwrap();
        for (case, expectation) in cases(&source) {
            if let Expectation::Panics(call) = expectation {
                assert!(call.starts_with(case), "{call} is not a call of {case}");
                let ends = format!("std::panic::catch_unwind(|| {call}).is_ok()");
                writeln!(program, "if {ends} {{ println!({case:?}); }}").unwrap();
            }
        }
        program += "}}\n";
        write!(main, "{file}::run();").unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let (folder, lowstar) = (folder.path(), root().join("lowstar/src/lib.rs"));
    fs::write(folder.join("calls.rs"), format!("{program}fn main() {{ {main} }}")).unwrap();
    output(rustc(folder).args(["--crate-type=lib", "--crate-name=lowstar"]).arg(lowstar));
    output(rustc(folder).arg("--extern=lowstar").arg(folder.join("calls.rs")));
    let survivors = output(Command::new(folder.join("calls")).env("RUST_BACKTRACE", "0"));
    assert_eq!(survivors, "", "these do not panic");
}
