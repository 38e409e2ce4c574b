//! All that a proof rests on is named, and it proves nothing that rests on more.

use std::fs;

use lowc::Compiler;

use crate::command::{lowc, lowc_with};

#[test]
#[ignore = "needs z3"]
fn each_assumption_is_in_the_report_the_build_s_output_and_the_header() {
    let hidden = "cfg(lowc) at program.rs:2:";
    for (body, named) in [
        ("lowstar::ghost! { assume(false /* */); } a[0]", "assume(false /"),
        ("#[cfg(not(lowc))] { assert!(x > 0); } x", hidden),
        ("#[cfg(lowc)] let x = 0; x + 1", hidden),
        ("if cfg!(any(lowc, test)) { x } else { x + 1 }", hidden),
        ("#[cfg_attr(lowc, cfg(false))] let x = x + 1; x", hidden),
        ("match x { #[cfg(not(lowc))] 0 => panic!(), _ => x }", hidden),
        ("macro_rules! m { ($p:meta) => { cfg!($p) } } if m!(lowc) { x } else { x + 1 }", hidden),
        ("if cfg!(unix) { x + 1 } else { x }", "cfg(not(unix))"),
    ] {
        let source = format!("pub fn f(x: u8, a: &[u8]) -> u8 {{\n{body} }}");
        let named = format!("ASSUMES {named}");
        let (status, report) = lowc(&source, "verify --skip-rustc");
        assert!(status == 0 && report.contains(&named), "{report}");
        assert!(report.contains(" 1 assumption,"), "{report}");
        let (status, output) = lowc(&source, "build --skip-rustc --verify -o out");
        assert!(status == 0 && output.contains(&named), "{body}: {output}");

        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("program.rs");
        fs::write(&path, &source).unwrap();
        for is_single in [false, true] {
            let compiler = Compiler::new(&path).skip_rustc(true).single_file(is_single);
            let library = compiler.verified(true).skip_proof(true).build().unwrap();
            let header = library.files().find(|(name, _)| *name == "program.h").unwrap().1;
            let comment = header.split_once("ASSUMES").unwrap().1.split_once("*/").unwrap().1;
            assert!(header.contains(&named) && comment.starts_with("\n\n#ifndef"), "{header}");
        }
    }
}

#[test]
#[ignore = "needs z3"]
fn a_verified_build_names_what_may_not_end() {
    let (status, output) = lowc("pub fn f(x: u8) { while x == 0 {} }", "build --verify -o out");
    let mark = "TERMINATION NOT PROVED of f: the loop at program.rs:1:19\n";
    assert_eq!((status, &*output), (0, mark));
}

#[test]
#[ignore = "needs z3"]
fn constants_have_the_width_that_is_proved() {
    // Each is true just where `usize` has 64 bits.
    let claims = [
        "core::mem::size_of::<usize>() == 8",
        "core::mem::size_of::<[isize; 2]>() == 16",
        "usize::BITS == 64",
        "usize::MAX as u64 > 1 << 32",
        "(isize::MIN as i64) < -1 << 32",
        "!0usize >> 16 > 65535",
        "(1u64 << 32) as usize != 0",
        "0usize.wrapping_sub(1) as u64 == u64::MAX",
        "const { usize::MAX / 3 } as u64 > 1 << 32",
        "const { 1usize.leading_zeros() } == 63",
        "const { 1usize.rotate_right(1) as u64 } == 1 << 63",
        "const { (u32::MAX as usize).checked_add(1).is_some() }",
        "1usize.to_le_bytes().len() == 8",
        "[0u8; usize::BITS as usize].len() == 64",
        "1usize.wrapping_shl(32) != 1",
        "usize::try_from(1u64 << 32).is_ok()",
    ];
    let functions = claims.iter().enumerate().map(|(at, claim)| {
        format!(
            "pub fn wide{at}() {{ assert!({claim}); }} pub fn narrow{at}() {{ assert!(!({claim})); }}\n"
        )
    });
    let source = String::from_iter(functions);
    for (bits, right, wrong) in [(64, "wide", "narrow"), (32, "narrow", "wide")] {
        let (_, text) = lowc(&source, &format!("verify --pointer-bits {bits}"));
        for (at, claim) in claims.iter().enumerate() {
            let verdicts = [format!("proved {right}{at}:"), format!("FAILED {wrong}{at}:")];
            assert!(verdicts.iter().all(|it| text.contains(it)), "{claim} at {bits}:\n{text}");
        }
    }
}

/// The Rust is safe at both widths, but its C takes the first branch everywhere.
#[test]
#[ignore = "needs z3"]
fn a_verified_build_proves_the_constants_that_its_c_has() {
    let source = "pub fn f(x: u32) -> usize { if usize::BITS == 64 { x as usize + 1 } else { 0 } }";
    assert_eq!(lowc(source, "verify --pointer-bits 32").0, 0);
    let (status, text) = lowc(source, "build --verify -o out");
    assert!(status == 1 && text.contains("x = 4294967295"), "{text}");
}

#[cfg(unix)]
#[test]
#[ignore = "needs z3"]
fn an_error_of_z3_is_never_dropped() {
    use std::os::unix::fs::PermissionsExt;

    let source = "pub fn f(p: u8, q: u8, x: u32) {
        let v = p as u32 * q as u32;
        assert!(v % 7 + 7 * (v / 7) == v);
        assert!(v % 3 < 2 || v > 1);
        assert!(x.rotate_left(7) ^ x.wrapping_add(0x9e37_79b9) != 0x6b8c_9a49);
    }";
    // It adds an error to z3's answer at the first `check-sat`.
    let script = r#"#!/bin/sh
        while read -r line; do
            case $once$line in '(check-sat'*) once=1; echo '(no-such-command)';; esac
            echo "$line"
        done | z3 "$@""#;
    let folder = tempfile::tempdir().unwrap();
    let (text, wrapper) = (folder.path().join("text"), folder.path().join("z3"));
    fs::write(&text, script).unwrap();
    fs::set_permissions(&text, fs::Permissions::from_mode(0o755)).unwrap();
    // A file that this process has written may still be open in another test's child, and not run.
    assert!(std::process::Command::new("cp").args([&text, &wrapper]).status().unwrap().success());
    let (status, text) = lowc_with(wrapper.to_str(), source, "verify --skip-rustc");
    assert!(status == 2 && text.contains("z3 failed") && !text.contains("proved"), "{text}");
}
