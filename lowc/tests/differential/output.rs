//! What the C looks like, and how it meets its callers.

use super::tools::{CC, STRICT, Subject, native, pass, repository};
use crate::c::{self, Options};

fn code(source: &str, options: Options) -> String {
    pass(pass(Subject::new(source)).generate(options))
}

fn refusal(source: &str) -> String {
    pass(Subject::new(source)).generate(Options::default()).expect_err("a refusal")
}

fn sample() -> Subject {
    pass(Subject::new(
        &std::fs::read_to_string(repository("tests/run/sample.rs")).expect("the sample"),
    ))
}

/// `LOWC_BLESS=1` rewrites the expected text.
#[test]
fn the_sample_reads_as_expected() {
    let (code, path) =
        (pass(sample().generate(Options::default())), repository("tests/run/sample.expected"));
    if std::env::var_os("LOWC_BLESS").is_some() {
        std::fs::write(&path, &code).expect("a writable file");
    }
    assert!(code == std::fs::read_to_string(path).expect("the expected text"), "{code}");
}

const CALLER: &str = r#"
#include <stdio.h>
#include "subject.h"
#ifdef ONE_UNIT
#include "subject.c"
#endif
int main(void)
{
    uint32_t state[SUBJECT_WORDS] = {1, 2, 3, 4};
    const uint8_t bytes[] = {2, 7, 8};
    subject_reader empty = {{NULL, 0}}, full = {{bytes, 3}};
    subject_mix(state);
    printf("%x %d %d\n", state[0], subject_field(&empty).tag, (int)subject_field(&full).as.ok.len);
    return 0;
}
"#;
const ANSWER: &str = "1000a 1 2\n";

#[test]
fn the_header_serves_a_caller() {
    let subject = sample();
    pass(subject.generate(Options::default()));
    assert_eq!(pass(subject.run_c(CALLER, native("cc", "-std=c11 subject.c"), STRICT)), ANSWER);
    pass(subject.generate(Options { single_file: true, ..Options::default() }));
    subject.write("other.c", "#include \"subject.h\"\n#include \"subject.h\"\n");
    assert_eq!(pass(subject.run_c(CALLER, native("cc", "-std=c11 other.c"), STRICT)), ANSWER);
}

#[test]
#[ignore = "needs g++ and clang"]
fn the_c_suits_other_languages_and_targets() {
    let subject = sample();
    pass(subject.generate(Options::default()));
    let sanitized =
        native("clang", "-std=c11 -DONE_UNIT -fsanitize=undefined -fno-sanitize-recover=all");
    assert_eq!(pass(subject.run_c(CALLER, sanitized, STRICT)), ANSWER);
    let compile = |compiler, flags| {
        pass(subject.run(native(compiler, flags).command().args(STRICT.split(' ')).args([
            "-std=c11",
            "-O2",
            "-c",
            "subject.c",
        ])))
    };
    compile("clang", "--target=wasm32 -ffreestanding -nostdlibinc");
    compile("clang", "--target=thumbv7m-none-eabi -ffreestanding -nostdlibinc");
    compile("clang", "--target=x86_64-pc-windows-gnu -ffreestanding -nostdlibinc");
    compile("gcc", "");
    assert_eq!(
        pass(subject.run_c(CALLER, native("g++", "-std=c++11 subject.o -x c++"), STRICT)),
        ANSWER
    );
}

/// Each function would read past `ring` if its loop or its recursion were assumed to end.
#[test]
#[ignore = "needs gcc, g++ and clang"]
fn what_never_ends_in_rust_never_ends_in_c() {
    let subject = pass(Subject::new(
        "pub fn plain(ring: &[u8; 4], want: usize) -> u8 {
            let mut at = 0;
            while at != want { at = (at + 1) % 4; }
            ring[at]
        }
        pub fn nested(ring: &[u8; 4], want: usize) -> u8 {
            let mut at = 0;
            for _ in 0..2 { loop { at = (at + 1) % 4; if at == want { break; } } }
            ring[at]
        }
        fn find(at: usize, want: usize) -> usize { if at == want { at } else { find((at + 1) % 4, want) } }
        pub fn recursive(ring: &[u8; 4], want: usize) -> u8 { ring[find(0, want) % 4] }",
    ));
    pass(subject.generate(Options { single_file: true, ..Options::default() }));
    // The timer counts this process's own time, so a busy machine cannot make it early.
    let main = r#"#include <setjmp.h>
        #include <signal.h>
        #include <stdio.h>
        #include <sys/time.h>
        #include "subject.h"
        static sigjmp_buf back;
        static void stop(int signal) { siglongjmp(back, signal); }
        static uint8_t (*volatile all[])(const uint8_t *, size_t) = {subject_plain, subject_nested, subject_recursive};
        int main(void) {
            static const uint8_t ring[8] = {0};
            static const struct itimerval soon = {{0, 0}, {0, 20000}};
            signal(SIGVTALRM, stop);
            for (volatile int i = 0; i < 3; i++) {
                setitimer(ITIMER_VIRTUAL, &soon, NULL);
                if (sigsetjmp(back, 1) == 0) { all[i](ring, 5); puts("returned"); } else { puts("loops"); }
            }
        }"#;
    let flags = "-O2 -DLOWSTAR_AVX2=0 -DLOWSTAR_AVX512=0";
    for toolchain in
        [native("clang", ""), native("gcc", ""), native("clang", "-x c++"), native("g++", "-x c++")]
    {
        assert_eq!(pass(subject.run_c(main, toolchain, flags)), "loops\n".repeat(3));
    }
    let header = pass(subject.run(std::process::Command::new("cat").arg("subject.h")));
    subject.write("subject.h", &header.replace("LOWSTAR_WHILE (", "while ("));
    assert!(pass(subject.run_c(main, native("clang", ""), flags)).starts_with("returned"));
}

#[test]
fn each_copy_of_a_secret_is_wiped_and_no_limb_in_a_loop() {
    let source = "use lowstar::prelude::*;
        fn derive(key: &[u8; 32]) -> Option<[U8; 32]> {
            let mut derived = *classify_array(key);
            derived[0] ^= U8::classify(1);
            if key[1] == 0 { return None; }
            Some(derived)
        }
        pub fn moved(key: &[u8; 32], out: &mut [u8; 32]) -> bool {
            let Some(secret) = derive(key) else { return false };
            *out = declassify_array(secret);
            true
        }
        pub fn hot(words: &[u64]) -> u64 {
            let mut limbs = [U64::ZERO; 5];
            for &word in words { limbs = [limbs[4], U64::classify(word), limbs[1], limbs[2], limbs[3]]; }
            limbs[0].declassify()
        }
        pub fn public(text: &[u8; 32], i: usize) -> u8 { let mut copy = *text; copy[0] = 1; copy[i] }";
    let code = code(source, Options::default());
    assert_eq!(code.matches("lowstar_wipe(derived, 32);").count(), 2, "{code}");
    assert!(code.contains("static void derive("), "{code}");
    assert_eq!(code.matches("lowstar_wipe(&outcome, sizeof outcome);").count(), 2, "{code}");
    assert!(!code.contains("wipe(limbs") && !code.contains("wipe(copy"), "{code}");
}

#[test]
fn the_c_keeps_names_and_adds_no_noise() {
    let cases = [
        (
            "const A: u8 = 7; pub fn f(x: u8) -> u8 { match x { A => 1, 9 => 2, _ => 3 } }",
            "case A:",
        ),
        (
            "const A: u8 = 7; pub fn f(x: u8) -> u8 { match x { A => 1, 9..20 => 2, _ => 3 } }",
            "x == A",
        ),
        ("const N: usize = 64; pub fn f(x: u64) -> u64 { x % N as u64 }", "return x % N;"),
        (
            "const K: [u32; 2] = [0xb5c0fbcf, 0x71374491]; pub fn f(i: usize) -> u32 { K[i] }",
            "{0xb5c0fbcf, 0x",
        ),
        ("pub fn f(x: u8) -> Result<u8, u16> { Ok(x) }", ".as.ok = x}"),
        (
            "pub struct S(core::cmp::Ordering); pub fn f(s: &S) -> bool { s.0.is_lt() }",
            "SUBJECT_PRIVATE_ORDERING_LESS",
        ),
        (
            "pub fn f(x: u32) -> u32 { x.to_be() }",
            "#error \"the Rust assumes that the target is little",
        ),
        (
            "mod m { pub fn g<const N: u8>() -> u8 { N } } pub fn f() -> u8 { m::g::<3>() }",
            "m_g_3()",
        ),
        ("pub fn f(xs: &mut [u8; 2]) { for i in 0..1 { xs[i] = 3; } }", "{\n    xs[0] = 3;\n}"),
        (
            "pub fn f(x: u8) -> u8 { let mut w = [0; 9]; for i in 0..9 { w[i] = x; } w[3] }",
            "uint8_t w[9];",
        ),
        (
            "fn g(mut w: [u8; 2]) -> [u8; 2] { w[0] = 1; w } pub fn f(w: &mut [u8; 2]) { *w = g(*w); }",
            "{\n    g(w);\n}",
        ),
        (
            "struct W([u8; 2]); impl W { fn index(&self, i: usize) -> &u8 { &self.0[i] } } pub fn f(x: u8) -> u8 { *W([x, 1]).index(0) }",
            "return value[0];",
        ),
        (
            "mod a { pub fn f() -> u8 { crate::b::g() } } mod b { pub fn g() -> u8 { 1 } } pub fn f() -> u8 { a::f() }",
            " * - subject::b\n * - subject::a\n * - The API\n",
        ),
        ("fn g(key: &[u8; 2]) -> u8 { key[0] } pub fn f(x: u8) -> u8 { g(&[x, x]) }", "g(key)"),
        (
            "pub fn f(mut xs: &[u8]) -> usize { while xs.len() > 3 { xs = &xs[2..]; } xs.len() }",
            "xs_len -= 2;",
        ),
        (
            "pub fn f(x: u8) -> u8 { let (mut w, mut y) = ([0; 9], 0); w[1] = x; for v in w { y ^= v; } y }",
            "v = w[i];",
        ),
        (
            "/// [`a`](Self::a), [b], c[0](d), [e](https://e).\n///\n/// [b]: crate::f\npub fn f() {}",
            "/* `a`, b, c[0](d), [e](https://e). */",
        ),
    ];
    for (source, expected) in cases {
        let code = code(source, Options::default());
        assert!(code.contains(expected), "no `{expected}` in:\n{code}");
    }
}

#[test]
fn range_analysis_removes_what_it_can_prove() {
    let safe = [
        "let mut sum = 0u8; for i in 0..xs.len() { sum ^= xs[i]; } sum",
        "if n < xs.len() { xs[n] } else { 0 }",
        "if xs.len() < 2 { return 0; } xs[xs.len() - 2]",
        "let mut at = 0; while xs.len() > 3 && at < xs.len() - 3 { at += xs[at + 3] as usize % 2 + 1; } 0",
        "[1, 2, 3, 4][n & 3] / (n % 7 + 1) as u8 >> (n % 8)",
        "let mut sum = 0; for i in 0..xs.len() / 4 { sum ^= xs[4 * i..4 * i + 4][3]; } sum",
        "let end = n.min(xs.len()); if end == 0 { 0 } else { xs[..end][end - 1] }",
    ];
    // The last three hold only where `usize` has 64 bits.
    let risky = [
        "xs[n]",
        "if n <= xs.len() { xs[n] } else { 0 }",
        "(n + 1) as u8",
        "(n as u32 as usize * 2) as u8",
        "(n >> 40) as u8",
        "(xs.len() as u32 as usize + 1) as u8",
    ];
    let function = |body: &str| format!("pub fn f(xs: &[u8], n: usize) -> u8 {{ {body} }}");
    for (bodies, is_checked) in [(&safe[..], false), (&risky[..], true)] {
        let all: String = bodies
            .iter()
            .enumerate()
            .map(|(i, body)| function(body).replacen(" f(", &format!(" f{i}("), 1))
            .collect();
        let code = code(&all, Options::default());
        let functions: Vec<&str> = code.split("\n{\n").skip(1).collect();
        assert_eq!(functions.len(), bodies.len());
        for text in functions {
            assert_eq!(
                text.contains("LOWSTAR_CHECK") || text.contains("LOWSTAR_TRAP"),
                is_checked,
                "{text}"
            );
        }
    }
}

#[test]
fn a_verified_build_has_no_checks_and_states_its_preconditions() {
    let source = "
        use lowstar::prelude::*;
        pub fn pick(xs: &[u32], n: usize) -> u32 {
            requires!(n < xs.len() && xs[n] < 10);
            assert!(xs[n] != 11);
            100 / (xs[n] + 1)
        }";
    assert!(code(source, Options::default()).contains("LOWSTAR_CHECK(n < xs_len);"));
    let verified = code(source, Options { verified: true, ..Options::default() });
    assert!(
        !verified.contains("LOWSTAR_CHECK") && !verified.contains("LOWSTAR_TRAP"),
        "{verified}"
    );
    assert!(
        verified.contains("/* Requires: n < xs_len && xs[n] < 10 */\nuint32_t subject_pick("),
        "{verified}"
    );
}

#[test]
fn struct_erasure_leaves_no_struct_variable() {
    let source = "
        struct Point { x: u32, y: u32 }
        fn sum(point: Point) -> u32 { point.x ^ point.y }
        pub fn f(x: u32) -> u32 { let mut point = Point { x, y: 1 }; point.y ^= x; sum(point) }";
    assert!(code(source, Options::default()).contains("Point point"));
    let erased = code(source, Options { erase_structs: true, ..Options::default() });
    assert!(!erased.contains("Point") && erased.contains("sum(x, point_y)"), "{erased}");
}

#[test]
fn an_allocation_traps_if_its_size_overflows_or_memory_runs_out() {
    let subject = pass(Subject::new(
        "pub fn f(n: usize) -> u64 { let all = vec![7u64; n].into_boxed_slice(); all[n - 1] }",
    ));
    pass(subject.generate(Options::default()));
    let main = "
        #include <stdio.h>
        #include <stdlib.h>
        #define LOWSTAR_TRAP() (puts(\"trap\"), exit(0))
        #define LOWSTAR_MALLOC(size) ((size) > 800 ? NULL : malloc(size))
        #define LOWSTAR_FREE(pointer) free(pointer)
        #include \"subject.c\"
        int main(void) { volatile size_t n = COUNT; printf(\"%d\\n\", (int)subject_f(n)); return 0; }\n";
    for (count, expected) in [("100", "7\n"), ("101", "trap\n"), ("SIZE_MAX / 8 + 2", "trap\n")] {
        assert_eq!(pass(subject.run_c(&main.replace("COUNT", count), CC, STRICT)), expected);
    }
}

#[test]
fn an_empty_box_is_freed_though_empty_slices_are_moved() {
    let source = "pub struct Text<'a> { pub bytes: &'a [u8] } pub fn f(text: &Text) -> usize { text.bytes.to_vec().len() }";
    let subject = pass(Subject::new(source));
    pass(subject.generate(Options::default()));
    let main = "#include \"subject.c\"\nint main(void) { subject_text text = {{NULL, 0}}; return (int)subject_f(&text); }\n";
    pass(subject.run_c(main, native("cc", "-std=c11"), STRICT));
}

#[test]
fn text_from_the_source_stays_in_comments() {
    let source = r#"
        #[doc = "*/ #error a\n/* b ??/\nc \\\n\u{202e}\u{0}\r */"]
        pub fn f(x: u8) -> u8 {
            // */ #error c \
            assert!(x > 0, "*/ #error \"b\" */");
            x
        }"#;
    let subject = pass(Subject::new(source));
    let code = pass(subject.generate(Options::default()));
    assert!(
        code.contains("#error a")
            && code.contains("#error c")
            && code.is_ascii()
            && !code.contains(['\0', '\r']),
        "{code}"
    );
    pass(subject.run_c(
        "#include \"subject.c\"\nint main(void) { return subject_f(1) - 1; }\n",
        CC,
        STRICT,
    ));
}

#[test]
fn a_64_bit_usize_is_demanded_only_if_it_is_assumed() {
    assert!(
        code("pub fn f(n: usize) -> bool { n < 0x1_0000_0000 }", Options::default())
            .contains("#error")
    );
    assert!(
        !code("pub fn f(n: usize) -> bool { n < usize::MAX }", Options::default())
            .contains("#error")
    );
}

#[test]
fn what_c_cannot_hold_is_refused() {
    let vectors = "
        use lowstar::{prelude::*, vector::{U32Vector, U32x8}, Avx2};
        pub fn f(bytes: &mut [u8; 32]) {
            if let Some(cpu) = Avx2::detect() { U32x8::splat(cpu, U32::ZERO).store(lowstar::declassify_into(bytes)) }
        }";
    assert!(refusal(vectors).contains("outside `Cpu::run`"));
    assert!(refusal("pub fn t() {}").contains("the C name `subject_t` is taken"));
    let mut program = pass(Subject::new("pub fn f() {}")).program;
    program.name = "lowstar".to_owned();
    assert!(c::generate(&program, Options::default()).is_err());
}
