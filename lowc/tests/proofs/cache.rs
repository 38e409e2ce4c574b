//! A kept proof is reused just when nothing that it depends on has changed.

use std::fs;
use std::path::Path;

use lowc::Compiler;

const PROGRAM: &str = "
    use lowstar::prelude::*;
    const LIMIT: u32 = 100;
    pub struct Pair { low: u8, high: u8 }
    fn bump(x: u32) -> u32 { x + 1 }
    fn half(x: u32) -> u32 { ensures!(|y| y <= x); x / 2 }
    fn clear(pair: &mut Pair) { ensures!(|_| true); pair.low = 0; }
    fn spec(x: u32) -> u32 { ghost! { opaque(); } x % 8 }
    pub fn small(x: u32) -> u32 { requires!(x < LIMIT); ensures!(|y| y <= 100); bump(half(x)) }
    pub fn kept(pair: &mut Pair) { ensures!(|_| pair.high == old(pair.high)); clear(pair) }
    pub fn low(x: u32) -> u32 { ensures!(|y| y == spec(x)); ghost! { reveal(); } x & 7 }
    pub fn wide(x: u32) -> usize { x as usize + 1 }
    pub fn byte(pair: &Pair) -> u32 { pair.low as u32 * 65536 * 256 }
";

fn compiler(folder: &Path, source: &str) -> Compiler {
    fs::write(folder.join("program.rs"), source).unwrap();
    Compiler::new(folder.join("program.rs")).skip_rustc(true).cache(folder.join("cache"))
}

fn reused(report: &str) -> usize {
    let line = report.lines().find_map(|line| line.strip_prefix("reused "));
    line.map_or(0, |line| line.split(' ').next().unwrap().parse().unwrap())
}

#[test]
#[ignore = "needs z3"]
fn an_edit_proves_only_what_it_touches() {
    let folder = tempfile::tempdir().unwrap();
    let verify = |source: &str| compiler(folder.path(), source).verify().unwrap();
    let (first, second) = (verify(PROGRAM), verify(PROGRAM));
    assert_eq!((reused(&first), reused(&second)), (0, 8));
    assert!(second.lines().filter(|line| !line.starts_with("reused ")).eq(first.lines()));
    assert_eq!(reused(&verify(&format!("\n\n{}", PROGRAM.replace("bump", "next")))), 8);
    assert_eq!(reused(&verify(&PROGRAM.replace("x / 2", "x / 3"))), 7, "callers know the contract");

    for entry in folder.path().join("cache").read_dir().unwrap() {
        fs::write(entry.unwrap().path(), "3\n").unwrap();
    }
    assert_eq!(verify(PROGRAM), first, "a damaged entry is made again");
}

#[test]
#[ignore = "needs z3"]
fn no_kept_proof_hides_a_bug() {
    let folder = tempfile::tempdir().unwrap();
    compiler(folder.path(), PROGRAM).verify().unwrap();
    let refuses = |compiler: Compiler, function: &str| {
        let error = compiler.verify().unwrap_err().to_string();
        assert!(error.contains(&format!("FAILED {function}:")), "{error}");
    };
    for (old, new, function) in [
        ("u32 = 100", "u32 = 101", "small"),
        ("x + 1 }\n    fn half", "x + 2 }\n    fn half", "small"),
        ("|y| y <= x", "|y| y / 2 <= x", "small"),
        ("x / 2", "x | 2", "half"),
        ("pair.low = 0", "pair.high = 0", "kept"),
        ("x % 8", "x % 4", "low"),
        ("ghost! { reveal(); }", "ghost! { lowstar::contract::assume(true); }", "low"),
        ("low: u8", "low: u16", "byte"),
    ] {
        assert!(PROGRAM.contains(old));
        refuses(compiler(folder.path(), &PROGRAM.replace(old, new)), function);
    }
    refuses(compiler(folder.path(), PROGRAM).pointer_bits(32), "wide");
}

#[test]
#[ignore = "needs z3"]
fn a_folder_that_cannot_be_written_is_reported() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("cache"), "a file").unwrap();
    let report = compiler(folder.path(), PROGRAM).verify().unwrap();
    assert!(report.contains("cannot keep proofs in ") && report.contains("8 functions proved"));
}
