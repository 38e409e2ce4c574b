//! A refusal shows values only if they really break the program.

use crate::command::lowc;

fn refusal(source: &str) -> String {
    let (status, text) =
        lowc(&format!("use lowstar::prelude::*;\n{source}"), "verify --skip-rustc");
    assert_eq!(status, 1, "{text}");
    text
}

#[test]
#[ignore = "needs z3"]
fn a_wrong_sort_gets_an_input_that_it_leaves_unsorted() {
    let source = "pub fn sort(a: &mut [u32]) {
        ensures!(|_| forall(1..a.len(), |i| a[i - 1] <= a[i]));
        for i in 0..a.len() {
            invariant!(forall(1..i, |k| a[k - 1] <= a[k]));
            let mut j = i;
            while j > 1 && a[j - 1] > a[j] {
                invariant!(j <= i);
                invariant!(forall(1..i + 1, |k| k == j || a[k - 1] <= a[k]));
                invariant!(j == 0 || j == i || a[j - 1] <= a[j + 1]);
                a.swap(j - 1, j);
                j -= 1;
            }
        }
    }";
    let text = refusal(source);
    let shown = text.split_once(", a = [").and_then(|it| it.1.split_once(']')).expect(&text).0;
    let input: Vec<u32> = shown.split(", ").map(|it| it.parse().unwrap()).collect();
    // The bug is that the first element never moves.
    assert!(text.contains("not always true") && input.iter().any(|it| *it < input[0]), "{text}");
    let mended = format!("use lowstar::prelude::*;\n{}", source.replace("j > 1", "j > 0"));
    assert_eq!(lowc(&mended, "verify --skip-rustc").0, 0);
}

#[test]
#[ignore = "needs z3"]
fn arguments_are_shown_as_rust_writes_them() {
    let text = refusal(
        "pub struct Point { pub x: i8, pub seen: Option<(bool, [[u8; 2]; 1])> }
        pub fn f(p: &Point, zeros: [u8; 40]) {
            requires!(forall(0..40, |i| zeros[i] == 0));
            assert!(!matches!(p, Point { x: -7, seen: Some((true, [[1, 2]])) }));
        }",
    );
    let shown =
        "it is false when p = Point { x: -7, seen: Some((true, [[1, 2]])) }, zeros = [0; 40]";
    assert!(text.contains(shown), "{text}");
}

#[test]
#[ignore = "needs z3"]
fn correct_code_is_never_called_false() {
    for (source, advice) in [
        ("pub fn f(a: &[u8]) -> usize { a.iter().filter(|x| **x == 0).count() }", "inside `core`"),
        (
            "pub fn f(a: &[u8]) -> u64 { requires!(a.len() < 99); a.iter().map(|x| *x as u64).sum() }",
            "inside `core`",
        ),
        ("pub fn f(n: u8) { let mut x = 0; for _ in 0..n { x += 1u8; } }", "by its invariants"),
        (
            "fn g() -> u8 { ensures!(|r| r < 9); 0 } pub fn f() { assert!(g() == 0); }",
            "by its `ensures!`",
        ),
    ] {
        let text = refusal(source);
        assert!(text.contains("could not decide") && text.contains(advice), "{text}");
        assert!(!text.contains("not always true") && !text.contains("false when"), "{text}");
    }
}
