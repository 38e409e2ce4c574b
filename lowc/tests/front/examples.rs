//! The examples pass their known answers from C.

use lowc::Compiler;

use crate::support::{path, run_c};

#[test]
fn the_examples_pass_their_known_answers() {
    let build = |name| Compiler::new(path(&format!("examples/{name}.rs"))).build().unwrap();
    let libraries = ["base64", "parser", "sha256", "siphash"].map(build);
    assert_eq!(run_c(&libraries, include_str!("c/examples.c")), "31 passed, 0 failed\n");
}
