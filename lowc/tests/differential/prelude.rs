//! rustc never sees lowc's own `core`, so nothing else would find a mistake in a corner of it.

use super::tools::pass;
use crate::front::{load::Input, type_errors};

#[test]
fn the_whole_prelude_is_well_typed() {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let path = folder.path().join("control.rs");
    std::fs::write(&path, "fn wrong() -> bool { 1u8 }").expect("a scratch file");
    let found = type_errors(&pass(Input::open(&path)));
    assert!(found.len() == 1 && found[0].contains("control.rs"), "{}", found.join("\n"));
}
