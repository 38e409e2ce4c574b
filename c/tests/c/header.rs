//! What the header offers besides the ciphers: a version, messages, warnings and a wipe.

use std::collections::BTreeSet;
use std::ffi::CStr;
use std::fs;
use std::process::Command;

use crate::library::Library;
use crate::package::{compile, path};
use crate::tools::{STRICT, built, empty_folder, run, source};

fn header() -> String {
    fs::read_to_string(source("generated/flagstone.h")).unwrap()
}

#[test]
#[ignore = "needs make"]
fn every_status_has_its_own_message() {
    let library = Library::load(built().join("libflagstone.so"));
    let message = |status: i32| {
        let text = library.call("flagstone_strerror", &[status as usize]);
        // SAFETY: this tests that the result is a C string.
        unsafe { CStr::from_ptr(text as *const _) }.to_str().unwrap().to_owned()
    };
    let header = header();
    let errors = header.lines().filter_map(|line| line.strip_prefix("#define FLAGSTONE_ERROR_"));
    let codes = errors.map(|rest| rest.split(['(', ')']).nth(1).unwrap().parse().unwrap());
    let codes = Vec::from_iter(codes.chain([0, i32::MIN]));
    let messages = BTreeSet::from_iter(codes.iter().map(|&code| message(code)));
    assert!(codes.len() > 10);
    assert_eq!(messages.len(), codes.len(), "add the new status to strerror: {messages:#?}");
    assert_eq!([message(0), message(i32::MAX)], ["success", "unknown status"]);
}

#[test]
#[ignore = "needs make and g++"]
fn the_version_and_the_wipe_work_from_c_and_cpp() {
    let scratch = empty_folder("header");
    let text = r#"#include <flagstone.h>
#include <stdio.h>
#if FLAGSTONE_VERSION < 100
#error "too old"
#endif
int main(void)
{
    struct { long number; char text[8]; } secret = {7, "secret"};
    flagstone_wipe(secret.text, 3);
    printf("%s ", secret.text + 3);
    flagstone_wipe(&secret, sizeof secret);
    printf("%ld %s ", secret.number, flagstone_strerror(secret.text[3]));
    printf("%d.%d.%d", FLAGSTONE_VERSION_MAJOR, FLAGSTONE_VERSION_MINOR, FLAGSTONE_VERSION_PATCH);
    return flagstone_version_number() != FLAGSTONE_VERSION;
}
"#;
    fs::write(scratch.join("main.c"), text).unwrap();
    let (headers, archive) = (path("generated"), built().join("libflagstone.a"));
    let files = ["-I", &headers, "main.c", archive.to_str().unwrap()];
    for (compiler, flags) in [("gcc", &STRICT[..]), ("g++", &STRICT[1..])] {
        let output = run(&mut compile(&scratch, compiler, &[flags, &files].concat()));
        assert_eq!(output, concat!("ret 0 success ", env!("CARGO_PKG_VERSION")));
    }
    assert!(header().contains(concat!("Flagstone ", env!("CARGO_PKG_VERSION"), ":")));
}

#[test]
#[ignore = "needs gcc and clang-19"]
fn mistakes_draw_warnings() {
    let scratch = empty_folder("warnings");
    let ignored = "flagstone_verify(key, bytes, bytes, 1, bytes, 1, bytes)";
    for compiler in ["gcc", "clang-19"] {
        let said = |statement: &str, flag: &str| {
            let text = format!(
                "#include <flagstone.h>\nvoid f(flagstone_key *key, const uint8_t *bytes) {{ {statement}; }}\n"
            );
            fs::write(scratch.join("f.c"), text).unwrap();
            let mut command = Command::new(compiler);
            command.current_dir(&scratch).args(["-S", "f.c", "-I", &path("generated"), flag]);
            String::from_utf8(command.output().unwrap().stderr).unwrap()
        };
        assert!(said(ignored, "-Wall").contains("-Wunused-result"));
        assert_eq!(said(ignored, "-DFLAGSTONE_MUST_USE="), "");
        assert!(said("flagstone_wipe(bytes, 1)", "-Wall").contains("qualifier"));
        assert!(said("flagstone_wipe(1, 1)", "-Wall").contains("-Wint-conversion"));
    }
}

#[test]
fn every_function_that_can_fail_warns_when_ignored() {
    let header = header();
    let lines = Vec::from_iter(header.lines());
    let unmarked = lines.windows(2).filter(|pair| pair[0] != "FLAGSTONE_MUST_USE");
    let unmarked = unmarked.filter_map(|pair| pair[1].strip_prefix("int32_t flagstone_"));
    assert_eq!(
        Vec::from_iter(unmarked),
        ["kernel(void);", "aes_kernel(void);"],
        "in c/api, a function that returns a status needs #[must_use]"
    );
}
