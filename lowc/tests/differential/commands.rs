//! What lies behind `lowc check` and `lowc run`.

use super::tools::{Subject, pass};
use crate::check::secrecy;
use crate::interp::run;
use crate::low::{Expr, ExprKind, Place, PlaceKind, Program, Type, VisitorMut};

/// rustc refuses each of these leaks itself, so the test makes `s` secret only once it is in Low.
fn with_secret(body: &str) -> Program {
    struct Classify;
    impl VisitorMut for Classify {
        fn expr(&mut self, expr: &mut Expr) {
            expr.walk_mut(self);
            if let ExprKind::Read(place) = &expr.kind {
                expr.ty = place.ty.clone();
            }
        }

        fn place(&mut self, place: &mut Place) {
            place.walk_mut(self);
            if let (PlaceKind::Local(crate::low::LocalId(0)), Type::Int(int)) =
                (&place.kind, &mut place.ty)
            {
                int.secret = true;
            }
        }
    }
    let source = format!("pub fn f(s: usize, xs: &mut [usize]) {{ {body} }}");
    let mut program = pass(Subject::new(&source)).program;
    assert!(secrecy(&program).is_ok_and(|listed| listed.is_empty()));
    program.functions[0].body.walk_mut(&mut Classify);
    program
}

#[test]
fn each_kind_of_leak_is_refused() {
    let leaks = [
        ("match s { 1 => xs[0] = 1, 2 => xs[1] = 1, _ => {} }", "a branch"),
        ("if s == 1 { xs[0] = 1; }", "a comparison"),
        ("xs[s] = 1;", "an index"),
        ("xs[s..].fill(0);", "an index"),
        ("for _ in 0..s { xs[0] = 1; }", "a loop bound"),
        ("xs[0] /= s;", "a division"),
        ("xs[0] = s % 3;", "a division"),
        ("xs[0] <<= s;", "a shift amount"),
        ("xs[0] = s as u8 as usize;", "a public value"),
    ];
    for (body, role) in leaks {
        let error = secrecy(&with_secret(body)).expect_err(body);
        assert_eq!(error.message, format!("{role} depends on a secret"), "{body}");
    }
}

const PROGRAM: &str = "
    pub struct Span { pub start: usize, pub len: usize }
    pub fn clear(bytes: &mut [u8], span: Span, byte: Option<i8>) -> Result<usize, ()> {
        let Some(byte) = byte else { return Err(()) };
        for i in 0..span.len {
            bytes[span.start + i] = byte as u8;
        }
        Ok(span.len)
    }";

#[test]
fn run_shows_results_traces_and_mistakes() {
    let program = pass(Subject::new(PROGRAM)).program;
    let call = |name, args: [&str; 3]| run(&program, name, &args.map(str::to_owned), true);
    let span = "Span { len: 1, start: 1 }";
    let done = pass(call("clear", ["hex:0a0b", span, "Some(-1)"]));
    assert_eq!(done.outcome.expect("a result"), "Ok(1)\nbytes = [10, 255]");
    assert_eq!(done.trace[1..], ["branch true", "write bytes[1]", "branch false"]);
    let panic = pass(call("clear", ["\"a\"", span, "Some(0)"])).outcome.expect_err("a panic");
    assert_eq!((&panic.message[..], panic.span.line), ("`clear` panicked: index out of bounds", 6));
    let huge =
        pass(call("clear", ["[0; 99999999999]", span, "None"])).outcome.expect_err("a limit");
    assert!(huge.message.contains("limit"));
    let deep = "(".repeat(100_000);
    let mistakes = [
        ("clean", ["[]", span, "None"], "it has: clear"),
        ("clear", ["[256]", span, "None"], "argument `bytes`: expected an integer from 0 to 255"),
        ("clear", ["hex:0", span, "None"], "pairs of hexadecimal digits"),
        ("clear", ["[]", "Span { len: 1, end: 1 }", "None"], "the field `start` is missing"),
        ("clear", ["[]", span, &deep], "nests more than 64 deep"),
    ];
    for (name, args, expected) in mistakes {
        assert!(call(name, args).is_err_and(|error| error.contains(expected)), "{expected}");
    }
}
