//! The programs in `tests/run`: one for each way in which compilers to C have gone wrong.

use super::compare::Reference;
use super::tools::{CC, STRICT, Toolchain, native, pass, repository};
use crate::{c, cstar};

fn source(name: &str) -> String {
    std::fs::read_to_string(repository(&format!("tests/run/{name}.rs"))).expect("a test program")
}

fn check(name: &str) {
    let reference = pass(Reference::new(&source(name)));
    for erase_structs in [false, true] {
        pass(reference.check_interpreters(cstar::Options { erase_structs, verified: false }));
    }
    let without_int128 =
        (name == "wide_integers").then_some(native("cc", "-std=c11 -O2 -DLOWSTAR_INT128=0"));
    pass(reference.check_c(
        c::Options::default(),
        &[CC].into_iter().chain(without_int128).collect::<Vec<_>>(),
        STRICT,
    ));
}

macro_rules! programs {
    ($($name:ident)*) => {
        const PROGRAMS: &[&str] = &[$(stringify!($name)),*];
        $(
            #[test]
            fn $name() {
                check(stringify!($name));
            }
        )*
    };
}

programs! {
    promotion narrowing signed folding short_circuit name_clashes discriminants zero_sized
    array_values null_slices wide_integers warnings evaluation_order
    checks control heap hoisting real_core indirection
}

/// All the programs as one, whose modules also make their names clash.
fn all() -> Reference {
    let module = |name: &&str| format!("mod {name} {{\n{}\n}}\npub use {name}::*;\n", source(name));
    pass(Reference::new(&PROGRAMS.iter().map(module).collect::<String>()))
}

#[test]
#[ignore = "needs gcc, g++, clang and tcc; with FLAGSTONE_FULL=1, qemu and gcc for ppc64"]
fn every_compiler_and_option_agrees() {
    let (reference, plain) = (all(), c::Options::default());
    let big_endian = Toolchain {
        runner: Some("qemu-ppc64"),
        ..native("powerpc64-linux-gnu-gcc", "-std=c11 -O1 -static")
    };
    let toolchains = [
        native(
            "gcc",
            "-std=gnu11 -D_GNU_SOURCE -fsanitize=undefined -fno-sanitize-recover=all -Wshadow -Wconversion",
        ),
        native("clang", "-std=c11 -O2 -fsanitize=undefined -fno-sanitize-recover=all"),
        native("tcc", ""),
    ];
    pass(reference.check_c(plain, &toolchains, STRICT));
    if std::env::var_os("FLAGSTONE_FULL").is_some() {
        pass(reference.check_c(plain, &[big_endian], STRICT));
    }
    pass(reference.check_c(
        c::Options { erase_structs: true, ..plain },
        &[native("gcc", "-std=c11 -O1")],
        STRICT,
    ));
    let single = c::Options { single_file: true, ..plain };
    pass(reference.check_c(single, &[native("clang", "-std=c11")], STRICT));
    pass(reference.check_c(single, &[native("g++", "-std=c++17 -x c++")], "-Wall -Werror"));
}

/// The comparison must notice C that is wrong.
#[test]
fn a_wrong_translation_is_caught() {
    let reference = pass(Reference::new(&source("promotion")));
    reference.subject.write("wrong.h", "#include <stdint.h>\n#define uint16_t uint64_t\n");
    let failure = reference.check_c(c::Options::default(), &[native("cc", "-include wrong.h")], "");
    assert!(failure.is_err_and(|it| it.contains("rustc: ")));
    // Without its checks, a program that should panic does something else.
    let failure = pass(Reference::new(&source("checks")))
        .check_interpreters(cstar::Options { verified: true, erase_structs: false });
    assert!(failure.is_err_and(|it| it.contains("rustc: panic")));
}
