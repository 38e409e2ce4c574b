//! What `lowc verify` tells its user.

use std::fs;
use std::process::Command;

const PROVED: &str = include_str!("programs/proved.rs");
const REFUSED: &str = include_str!("programs/refused.rs");

/// Safe only where `usize` has 64 bits.
const WIDE: &str = "pub fn next(x: u32) -> usize { x as usize + 1 }";

/// Runs lowc beside a `program.rs` that holds `source`, and gives its status and all that it prints.
pub fn lowc_with(z3: Option<&str>, source: &str, arguments: &str) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("program.rs"), source).unwrap();
    let mut lowc = Command::new(env!("CARGO_BIN_EXE_lowc"));
    lowc.current_dir(&folder).envs(z3.map(|path| ("LOWC_Z3", path)));
    let output = lowc.args(arguments.split(' ')).arg("program.rs").output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().expect("no signal"), text)
}

pub fn lowc(source: &str, arguments: &str) -> (i32, String) {
    lowc_with(None, source, arguments)
}

#[test]
#[ignore = "needs z3"]
fn the_report_lists_what_is_proved_and_what_is_assumed() {
    let (status, report) = lowc(PROVED, "verify");
    assert_eq!(status, 0, "{report}");
    for name in PROVED.lines().filter_map(|line| line.strip_prefix("pub fn ")?.split('(').next()) {
        assert!(report.contains(&format!("proved {name}:")), "{name} is not in\n{report}");
    }
    for line in [
        "  assumes of its caller n <= xs.len() && n <= 1000\n",
        "  ensures |total| total <= 255_000\n",
        "  ensures |found| match found { Some(at) => at < xs.len() && xs[at] == key, None",
        "  ASSUMES assume(xs.len() > 3) at program.rs:",
        " 0 failed, 1 assumption, ",
    ] {
        assert!(report.contains(line), "{line} is not in\n{report}");
    }
}

#[test]
#[ignore = "needs z3"]
fn each_failure_points_at_the_source_and_says_why() {
    let (status, text) = lowc(REFUSED, "verify");
    assert_eq!(status, 1, "{text}");
    let errors: Vec<&str> = text.split("error: ").skip(1).collect();
    let cases: Vec<&str> = REFUSED.split("\n// refused: ").skip(1).collect();
    for case in &cases {
        let (expected, rest) = case.split_once('\n').unwrap();
        let name = rest.split_once("fn ").unwrap().1.split_once('(').unwrap().0;
        let error = errors.iter().find(|error| error.contains(&format!("while proving `{name}`")));
        let error = error.unwrap_or_else(|| panic!("{name} is proved"));
        assert!(error.contains(expected) && error.contains("--> program.rs:"), "{name}: {error}");
    }
    assert_eq!(errors.len(), cases.len(), "{text}");
}

#[test]
#[ignore = "needs z3"]
fn a_verified_build_must_be_safe_on_32_bit_targets_too() {
    assert_eq!(lowc(WIDE, "verify").0, 0);
    for arguments in ["verify --pointer-bits 32", "build --verify -o out"] {
        let (status, text) = lowc(WIDE, arguments);
        assert!(status == 1 && text.contains("x = 4294967295"), "{text}");
        assert!(text.contains("with a 32-bit usize"), "{text}");
    }
}

#[test]
#[ignore = "needs z3"]
fn choosing_no_function_is_not_a_success() {
    let (status, text) = lowc(WIDE, "verify --only nxet");
    assert!(status == 2 && text.contains("`nxet`"), "{text}");
}

#[test]
fn without_z3_it_says_how_to_get_it() {
    for arguments in ["verify", "build --verify -o out"] {
        let (status, text) = lowc_with(Some("./no-z3-here"), WIDE, arguments);
        assert!(status == 2 && text.contains("apt-get install z3"), "{text}");
    }
}

#[test]
fn a_solver_that_says_nothing_proves_nothing() {
    let (status, text) = lowc_with(Some("true"), WIDE, "verify");
    assert!(status == 2 && text.contains("z3 failed"), "{text}");
}

#[test]
#[ignore = "needs z3"]
fn what_the_api_does_not_reach_is_named() {
    let unreached = "#[derive(Clone)] pub struct N(u8);
        impl core::ops::Add for N { type Output = u8; fn add(self, o: N) -> u8 { self.0 + o.0 } }
        pub fn first<T>(xs: &[T]) -> &T { &xs[0] }
        #[doc(hidden)] pub fn hidden(x: u8) -> u8 { x + 1 }";
    let reached = "fn same<T>(x: T) -> T { x } pub fn f(x: u8) -> u8 { same(x) }";
    for (source, expected) in [(unreached.to_owned(), 2), (format!("{unreached}\n{reached}"), 0)] {
        let (status, text) = lowc(&source, "verify");
        let names = text.split("does not reach it: ").skip(1).filter_map(|it| it.split(' ').next());
        assert_eq!((status, names.collect()), (expected, vec!["add", "first", "hidden"]), "{text}");
    }
}

#[test]
#[ignore = "needs z3"]
fn what_cfg_says_of_the_target_is_an_assumption() {
    let source = r#"#[cfg(test)] fn settled() {}
        #[cfg(target_pointer_width = "32")] pub fn f(x: u8) -> u8 { x + 1 }
        pub fn g(x: u8) -> u8 { if cfg!(any(unix, not(debug_assertions))) { x + 1 } else { x } }"#;
    let (status, text) = lowc(source, "verify --pointer-bits 32");
    let assumed: Vec<&str> = text.lines().filter_map(|it| it.strip_prefix("ASSUMES ")).collect();
    let width = r#"cfg(not(target_pointer_width = "32"))"#;
    assert_eq!(assumed, ["cfg(debug_assertions)", width, "cfg(not(unix))"]);
    assert!(status == 0 && text.contains(" 3 assumptions"), "{text}");
}

#[test]
#[ignore = "needs z3"]
fn the_checks_of_a_debug_build_are_obligations() {
    let (status, text) =
        lowc("pub fn f(x: u8) { #[cfg(debug_assertions)] assert!(x < 5); }", "verify");
    assert!(status == 1 && text.contains("FAILED f"), "{text}");
}

#[test]
#[ignore = "needs z3"]
fn a_contract_cannot_stand_in_a_branch() {
    for body in [
        "if x > 1 { lowstar::requires!(x < 9); }",
        "match x { 1 => { lowstar::ensures!(|_| x < 9); } _ => {} }",
        "for _ in 0..x { lowstar::requires!(x < 9); }",
    ] {
        let (status, text) = lowc(&format!("pub fn f(x: u8) {{ {body} }}"), "verify");
        assert!(status == 1 && text.contains("outside any branch or loop"), "{text}");
    }
}

#[test]
#[ignore = "needs z3"]
fn a_binary_search_is_proved() {
    let (status, text) =
        lowc("pub fn f(a: &[u8]) -> bool { a.binary_search(&3).is_ok() }", "verify");
    assert_eq!(status, 0, "{text}");
}
