//! The `lowc` command: what it writes, what it prints, and its exit status.

use crate::support::{lowc, project};

const SUM: &str = "use lowstar::prelude::*;

/// Adds the first `n` bytes.
pub fn sum(xs: &[u8], n: usize) -> u32 {
    requires!(n <= xs.len() && n <= 1000);
    ensures!(|total| total <= 255_000);
    let mut total = 0u32;
    for i in 0..n {
        invariant!(total as usize <= 255 * i);
        total += xs[i] as u32;
    }
    total
}
";

fn names(folder: &std::path::Path) -> Vec<String> {
    let mut names: Vec<String> = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn build_writes_the_files_under_the_name_given() {
    let folder = project(&[("sum.rs", SUM)]);
    assert_eq!(lowc(&folder, &["build", "sum.rs", "-o", "out"]), (0, String::new(), String::new()));
    assert_eq!(names(&folder.path().join("out")), ["lowstar.h", "sum.c", "sum.h"]);

    assert_eq!(
        lowc(&folder, &["build", "sum.rs", "-o", "a/b", "--single-file", "--name", "acme_"]).0,
        0
    );
    assert_eq!(names(&folder.path().join("a/b")), ["acme.h"]);
    let header = std::fs::read_to_string(folder.path().join("a/b/acme.h")).unwrap();
    assert!(header.contains("acme_sum(") && header.contains("Adds the first `n` bytes."));
}

#[test]
fn run_prints_the_result_or_the_panic() {
    let folder =
        project(&[("f.rs", "pub fn at(xs: &[i8], i: usize, by: i8) -> i8 { xs[i] + by }")]);
    assert_eq!(
        lowc(&folder, &["run", "f.rs", "at", "[1, 2]", "1", "-5"]),
        (0, "-3\n".to_owned(), String::new())
    );
    let (status, trace, _) = lowc(&folder, &["run", "f.rs", "at", "[1, 2]", "1", "0", "--trace"]);
    assert!(status == 0 && trace.contains("read") && trace.ends_with("\n2\n"), "{trace}");
    let (status, _, errors) = lowc(&folder, &["run", "f.rs", "at", "[1, 2]", "2", "0"]);
    assert!(status == 1 && errors.contains("f.rs:1:"), "{errors}");
}

#[test]
fn rustc_must_accept_the_program_first() {
    let folder = project(&[("f.rs", "pub fn f(x: &mut u8) -> u8 { let y = &mut *x; *x = 1; *y }")]);
    let (status, _, errors) = lowc(&folder, &["build", "f.rs", "-o", "out"]);
    assert!(status == 1 && errors.contains("E0506"), "{errors}");
    assert!(!folder.path().join("out").exists());
}

#[test]
fn check_refuses_each_use_of_a_secret_that_would_show_in_a_trace() {
    let leaks = [
        "if s == s { x } else { 0 }",
        "[x; 256][s]",
        "for _ in U8::ZERO..s {} x",
        "x / s",
        "x << s",
    ];
    for leak in leaks {
        let source = format!("use lowstar::U8; pub fn f(s: U8, x: u8) -> u8 {{ {leak} }}");
        let (status, _, errors) = lowc(project(&[("f.rs", &source)]).path(), &["check", "f.rs"]);
        assert!(status == 1 && errors.contains("may depend on a secret"), "{leak}: {errors}");
    }
}

#[test]
fn wrong_usage_exits_with_2_and_names_the_cause() {
    let folder = project(&[("f.rs", "pub fn f(x: u8) -> u8 { x }"), ("empty/file", "")]);
    let cases: [(&[&str], &str); 8] = [
        (&["check", "missing.rs"], "cannot read missing.rs"),
        (&["check", "empty"], "Cargo.toml"),
        (&["build", "f.rs"], "--output"),
        (&["build", "f.rs", "-o", "f.rs"], "cannot write f.rs: it is a file"),
        (&["build", "f.rs", "-o", "out", "--name", "../x"], "the name `../x`"),
        (&["run", "f.rs", "g"], "the API has: f"),
        (&["run", "f.rs", "f", "256"], "argument `x`"),
        (&["completions", "dos"], "bash"),
    ];
    for (arguments, cause) in cases {
        let (status, _, errors) = lowc(&folder, arguments);
        assert!(status == 2 && errors.contains(cause), "{arguments:?}: {status} {errors}");
    }
}

#[test]
fn completions_name_the_commands() {
    let (status, script, _) = lowc(".", &["completions", "bash"]);
    assert!(status == 0 && script.contains("--single-file"));
}

#[test]
fn a_bom_and_crlf_change_nothing() {
    let folder = project(&[
        ("unix/sum.rs", SUM),
        ("dos/sum.rs", &format!("\u{feff}{}\r\n", SUM.replace('\n', "\r\n"))),
    ]);
    let build = |name: &str| {
        let library =
            lowc::Compiler::new(folder.path().join(name)).skip_rustc(true).build().unwrap();
        library.files().map(|(_, text)| text.to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(build("unix/sum.rs"), build("dos/sum.rs"));
}

#[test]
#[ignore = "needs z3"]
fn a_verified_build_has_no_checks_and_a_false_promise_has_no_build() {
    let folder = project(&[("sum.rs", SUM), ("wrong.rs", &SUM.replace("255_000", "254_999"))]);
    for (flags, checked) in [(&[][..], true), (&["--verify"], false)] {
        assert_eq!(lowc(&folder, &[&["build", "sum.rs", "-o", "out"], flags].concat()).0, 0);
        assert_eq!(
            std::fs::read_to_string(folder.path().join("out/sum.c"))
                .unwrap()
                .contains("LOWSTAR_CHECK"),
            checked
        );
    }
    assert_eq!(lowc(&folder, &["verify", "wrong.rs", "--only", "misspelt"]).0, 2);
    let (status, _, errors) = lowc(&folder, &["build", "wrong.rs", "-o", "none", "--verify"]);
    assert!(
        status == 1 && errors.contains("wrong.rs:6:") && !folder.path().join("none").exists(),
        "{errors}"
    );
}

/// Rust makes each of these undefined if its promise is broken. lowc checks it, or demands a proof.
#[test]
#[ignore = "needs z3"]
fn an_unsafe_call_is_checked_or_proved() {
    let cases = [
        ("xs.len() > 1", "*xs.get_unchecked(1)"),
        ("xs.len() > 1", "*xs.get(1).unwrap_unchecked()"),
        ("xs.len() > 1", "if xs.len() == 1 { core::hint::unreachable_unchecked() } else { 0 }"),
        ("xs.len() == 1 && xs[0] < 99", "xs[0].unchecked_add(1)"),
        ("xs.len() == 1 && xs[0] < 99", "core::str::from_utf8_unchecked(xs).len() as u8"),
    ];
    for (guard, call) in cases {
        let function = |guard| {
            format!(
                "pub fn f(xs: &[u8]) -> u8 {{ if {guard} {{ unsafe {{ {call} }} }} else {{ 0 }} }}"
            )
        };
        let folder =
            project(&[("good.rs", &function(guard)), ("bad.rs", &function("xs.len() == 1"))]);
        let run = |arguments: &[&str]| lowc(&folder, &[arguments, &["--skip-rustc"]].concat());
        let (status, _, errors) = run(&["verify", "good.rs"]);
        assert_eq!(status, 0, "{call}: {errors}");
        let (status, _, errors) = run(&["verify", "bad.rs"]);
        assert!(status == 1 && errors.contains("FAILED"), "{call}: {errors}");
        let runs = ["[255]", "[]"].map(|xs| run(&["run", "bad.rs", "f", xs]).0);
        assert_eq!(runs, [1, 0], "{call}");
    }
}
