//! `c/generated` comes from the Rust, and holds only the real world.

use std::fs;
use std::path::Path;

use lowc::internals::front::{self, Options, load::Input};
use lowc::{Compiler, Library};

use crate::{edited, root};

/// What `scripts/generate` writes for the workspace at `root`. The tests in `shipped` run its proofs.
fn generate(root: &Path) -> Library {
    let compiler = Compiler::new(root.join("c/api")).name("flagstone").skip_rustc(true);
    compiler.verified(true).skip_proof(true).build().unwrap()
}

fn c_of(library: &Library) -> &str {
    library.files().find(|(name, _)| *name == "flagstone.c").unwrap().1
}

fn committed(name: &str) -> String {
    fs::read_to_string(root().join("c/generated").join(name)).unwrap()
}

#[test]
fn it_is_fresh() {
    let library = generate(root());
    for (name, fresh) in library.files() {
        assert!(committed(name) == fresh, "c/generated/{name} is stale: run scripts/generate");
    }
    let checked = Compiler::new(root().join("c/api")).name("flagstone").skip_rustc(true);
    for (name, fresh) in checked.build().unwrap().files() {
        let name = name.replace(".c", "-checked.c");
        assert!(committed(&name) == fresh, "c/generated/{name} is stale: run scripts/generate");
    }
    let count = fs::read_dir(root().join("c/generated")).unwrap().count();
    assert_eq!(count, library.files().count() + 1);
}

/// So the proof for a 32-bit `usize`, in `shipped`, is of this C too.
#[test]
fn none_of_its_constants_depends_on_the_width_of_usize() {
    let input = Input::open(&root().join("c/api")).unwrap();
    let lower = |narrow| front::lower(&input, &Options { narrow, ..Options::default() }).unwrap();
    assert!(lower(false).narrows_to(&lower(true)));
}

#[test]
fn changing_a_rotation_in_the_rust_changes_it() {
    let copy = edited("primitives/src/chacha20/mod.rs", "rotate_left(12)", "rotate_left(13)");
    let (before, after) = (generate(root()), generate(copy.path()));
    let pairs = c_of(&before).lines().zip(c_of(&after).lines());
    let changes = Vec::from_iter(pairs.filter(|(old, new)| old != new));
    assert!(changes.len() >= 4, "each kernel has the rotation: {changes:#?}");
    for (old, new) in changes {
        assert_eq!(old.replace(", 12)", ", 13)"), new);
    }
}

#[test]
fn it_has_no_run_time_checks() {
    // A trap before `#endif` stands in for a kernel that this build leaves out.
    let has_checks = |c: &str| {
        let c = c.replace("LOWSTAR_TRAP();\n#endif", "");
        c.contains("LOWSTAR_CHECK") || c.contains("LOWSTAR_TRAP")
    };
    let c = committed("flagstone.c");
    assert!(!has_checks(&c) && c.contains("#define LOWSTAR_VERIFIED"));
    assert!(has_checks(&committed("flagstone-checked.c")));
}

#[test]
fn no_ideal_code_survives() {
    let source = fs::read_to_string(root().join("aead/src/log.rs")).unwrap();
    let log = source.split_once("pub trait Log").unwrap().1.split_once("\n}").unwrap().0;
    let methods = log.split("fn ").skip(1).map(|rest| rest.split('(').next().unwrap());
    // ChaCha20 has blocks too.
    let names = Vec::from_iter(
        methods.filter(|name| *name != "block").chain(["ideal", "honest", "_log", "log_"]),
    );
    assert!(names.contains(&"sample_message"));

    let c = committed("flagstone.c");
    let parts = c.split("/*").map(|part| part.split_once("*/").map_or(part, |cut| cut.1));
    let code = String::from_iter(parts).to_lowercase();
    assert!(code.contains("quarter_round"));
    for name in names {
        assert!(!code.contains(name), "{name} is in the C");
    }
}
