//! Programs past a limit are refused by name, and programs near one compile.

use crate::support::{build_text, lowc, project};

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    format!("pub fn f(x: u32) -> u32 {{ {}{middle}{} }}", open.repeat(depth), close.repeat(depth))
}

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

#[test]
fn programs_past_a_limit_are_refused() {
    let cases = [
        (nested("(", "x", ")", 5000), "nests more than 1000"),
        (nested("!", "x", "", 5000), "nests more than 1000"),
        (nested("x ^ ", "x", "", 5000), "nests more than 1000"),
        (nested("if x == 0 { 1 } else ", "{ x }", "", 5000), "nests more than 1000"),
        (nested("", "x", ".swap_bytes()", 5000), "nests more than 1000"),
        (
            format!("pub type T = {}u8{};", "Option<".repeat(20_000), ">".repeat(20_000)),
            "nests more than 1000",
        ),
        (format!("{}{}", "mod m {".repeat(200), "}".repeat(200)), "modules nest more than 128"),
        (
            "macro_rules! m { () => { m!() } } pub fn f() { m!() }".to_owned(),
            "macros nest more than 128",
        ),
        (
            "macro_rules! m { ($($t:tt)*) => { m!($($t)* $($t)*); } } m!(x);".to_owned(),
            "macros write more than",
        ),
        (
            "fn g<T: Copy>(x: T) { g((x, x)) } pub fn f() { g(0u8) }".to_owned(),
            "more than 1000 parts",
        ),
        ("fn g<T>(x: &T) { g(&[x]); g(&(x,)) } pub fn f() { g(&0u8) }".to_owned(), "more than"),
        ("fn g(f: impl Fn()) { g(|| f()) } pub fn f() { g(|| ()) }".to_owned(), "more than"),
        (
            "pub fn f() -> u8 { A } const A: u8 = B; const B: u8 = A;".to_owned(),
            "depends on itself",
        ),
        (
            format!(
                "pub fn f(x: u32) -> u32 {{ let c0 = |x: u32| x ^ 1; {} c40(x) }}",
                numbered(40, |i| format!("let c{} = |x| c{i}(c{i}(x));", i + 1))
            ),
            "inlining adds more than",
        ),
        (
            format!(
                "pub fn f(x: u8) {{ let t0 = x; {} }}",
                numbered(60, |i| format!("let t{} = (t{i}, t{i});", i + 1))
            ),
            "more than 1000 parts",
        ),
        ("pub fn f() -> u8 { [0; 1 << 33][0] }".to_owned(), "array"),
        (
            format!(
                "fn g<const N: usize>() {{}} pub fn f() {{ {} }}",
                numbered(4100, |i| format!("g::<{i}>();"))
            ),
            "more than 4096",
        ),
        (" ".repeat(17 << 20), "larger than 16 MiB"),
        (
            "static T: [u8; 20_000_000] = [7; 20_000_000]; pub fn f(i: usize) -> u8 { T[i] }"
                .to_owned(),
            "more than 4194304 numbers",
        ),
    ];
    for (text, limit) in cases {
        let error = build_text(&text).map(|_| ()).expect_err(limit).to_string();
        assert!(
            error.contains(limit) && error.len() < 10_000,
            "{}: {}",
            &text[..40],
            error.lines().next().unwrap()
        );
    }
}

#[test]
fn large_programs_below_the_limits_compile() {
    let cases = [
        nested("(", "x", ")", 990),
        nested("x ^ ", "x", "", 900),
        nested("if x == 0 { 1 } else ", "{ x }", "", 500),
        format!(
            "pub fn f(x: u32) -> u32 {{ match x {{ {} _ => 0 }} }}",
            numbered(3000, |i| format!("{i} => {},", i * 7))
        ),
        format!("pub fn f(mut x: u32) -> u32 {{ {} x }}", "x = x.rotate_left(1) ^ 3;".repeat(3000)),
        format!(
            "const T: [u16; 20000] = [{}]; pub fn f(i: usize) -> u16 {{ T[i] }}",
            numbered(20_000, |i| format!("{i},"))
        ),
        format!(
            "pub fn f() {{ g0() }} {} fn g2000() {{}}",
            numbered(2000, |i| format!("fn g{i}() {{ g{}() }}", i + 1))
        ),
    ];
    for text in cases {
        assert!(build_text(&text).is_ok(), "{}", &text[..40]);
    }
}

#[test]
fn rustc_is_spared_what_it_would_not_survive() {
    let doubling = "macro_rules! m { ($($t:tt)*) => { m!($($t)* $($t)*) } }";
    let cases = [
        (format!("{doubling} fn unreached() {{ m!(x) }}"), 1, "macros write more than"),
        (format!("pub fn f() {{ {doubling} m!(x) }}"), 1, "macros write more than"),
        (nested("{", "x", "}", 5000), 1, "nests more than 1000"),
        (nested("{", "x", "}", 900), 0, ""),
    ];
    for (text, expected, cause) in cases {
        let (status, _, errors) = lowc(project(&[("f.rs", &text)]).path(), &["check", "f.rs"]);
        assert!(status == expected && errors.contains(cause), "{status}: {errors:.300}");
    }
}

#[test]
#[cfg(unix)]
fn the_death_of_rustc_is_not_a_refusal() {
    let folder = project(&[("f.rs", "pub fn f() {}"), ("rustc", "#!/bin/sh\nkill -9 $$\n")]);
    let mut shell = std::process::Command::new("sh");
    shell.args([
        "-c",
        "chmod +x rustc && RUSTC=./rustc \"$0\" check f.rs",
        env!("CARGO_BIN_EXE_lowc"),
    ]);
    let output = shell.current_dir(&folder).output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(2) && errors.contains("rustc died (signal: 9"),
        "{errors}"
    );
}
