//! The examples verify, and their contracts catch mistakes.

use crate::tools::Report;
use crate::workspace::root;

fn source(name: &str) -> String {
    std::fs::read_to_string(root().join(format!("lowc/examples/{name}.rs"))).unwrap()
}

#[test]
#[ignore = "needs z3"]
fn the_examples_are_proved() {
    for name in ["base64", "parser", "sha256", "siphash"] {
        let report = Report::of_source(&source(name));
        assert!(report.failures().next().is_none(), "{}", report.0);
    }
}

#[test]
#[ignore = "needs z3"]
fn mistakes_in_the_examples_are_refused() {
    for (name, old, new, reason) in [
        ("parser", "self.bytes(2)", "self.bytes(1)", "index is in bounds"),
        ("parser", "from_be_bytes([bytes[0]", "from_le_bytes([bytes[0]", "postcondition"),
        ("parser", "if !reader.rest.is_empty()", "if reader.rest.len() > 1", "postcondition"),
        ("parser", "name = Some(value)", "name = Some(input)", "invariant"),
        ("siphash", "rest.len() < 8", "rest.len() <= 8", "postcondition"),
        ("siphash", "rest.iter().rev()", "rest.iter()", "postcondition"),
        ("siphash", "last_word(rest, message", "last_word(message, message", "precondition"),
    ] {
        let source = source(name);
        assert_eq!(source.matches(old).count(), 1, "{old}");
        let report = Report::of_source(&source.replace(old, new));
        assert!(report.failures().any(|(_, why)| why.contains(reason)), "{new}:\n{}", report.0);
    }
}
