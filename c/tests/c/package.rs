//! The library as a C programmer meets it: built, installed, linked and vendored.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use flagstone_aead::{AesKernel, Kernel};
use flagstone_vectors::Cipher;

use crate::library::Library;
use crate::tools::{STRICT, built, empty_folder, exports, folder, make, run, source};

pub const SEAL_OUTPUT: &str = "opened: hello from C\nforgery refused\n";

/// Compiles with `arguments`, in `folder`, and returns the command that runs the result.
pub fn compile(folder: &Path, compiler: &str, arguments: &[&str]) -> Command {
    run(Command::new(compiler).current_dir(folder).args(arguments).args(["-o", "program"]));
    Command::new(folder.join("program"))
}

pub fn path(under_c: &str) -> String {
    source(under_c).display().to_string()
}

#[test]
#[ignore = "needs make and python3"]
fn the_examples_run() {
    assert_eq!(run(&mut Command::new(built().join("seal"))), SEAL_OUTPUT);
    assert_eq!(run(&mut Command::new(built().join("aes_gcm"))), "0: first\n1: second\n2: third\n");
    assert_eq!(
        run(&mut Command::new(built().join("record"))),
        "sent 36 bytes\ntype 23: GET / HTTP/1.1\n"
    );
    let output = run(Command::new("python3")
        .arg(source("examples/seal.py"))
        .env("LD_LIBRARY_PATH", built()));
    assert_eq!(output, "opened: hello from Python\nforgery refused\n");
}

#[test]
#[ignore = "needs make"]
fn only_the_api_is_exported() {
    let header = fs::read_to_string(source("generated/flagstone.h")).unwrap();
    let before_brackets = header.split('(').filter_map(|text| text.rsplit([' ', '*']).next());
    let before_brackets = before_brackets.map(|word| word.trim_end_matches(')'));
    let declared = before_brackets.filter(|word| word.starts_with("flagstone_")).map(String::from);
    let declared = BTreeSet::from_iter(declared);
    assert!(declared.contains("flagstone_seal"));
    assert_eq!(exports(&built().join("libflagstone.so")), declared);

    let archive =
        run(Command::new("nm").args(["-gj", "--defined-only"]).arg(built().join("libflagstone.a")));
    assert_eq!(BTreeSet::from_iter(archive.lines().map(String::from)), declared);
}

#[test]
#[ignore = "needs make and pkg-config"]
fn it_installs_links_and_uninstalls() {
    let root = empty_folder("install root");
    let places = [format!("DESTDIR={}", root.display()), "PREFIX=/opt/fs".into()];
    run(make(built()).arg("install").args(&places));

    let lib = root.join("opt/fs/lib");
    let pkg_config = |arguments: &[&str]| {
        let mut command = Command::new("pkg-config");
        run(command.env("PKG_CONFIG_PATH", lib.join("pkgconfig")).args(arguments).arg("flagstone"))
    };
    assert_eq!(pkg_config(&["--modversion"]).trim(), env!("CARGO_PKG_VERSION"));
    let flags = pkg_config(&["--cflags", "--libs"]);
    assert_eq!(flags.trim(), "-I/opt/fs/include -L/opt/fs/lib -lflagstone");

    let arguments = format!("{} seal.c", flags.replace("/opt", "opt"));
    fs::copy(source("examples/seal.c"), root.join("seal.c")).unwrap();
    let mut program = compile(&root, "gcc", &Vec::from_iter(arguments.split_whitespace().rev()));
    assert_eq!(run(program.env("LD_LIBRARY_PATH", &lib)), SEAL_OUTPUT);
    let dynamic = run(Command::new("readelf").arg("-d").arg(root.join("program")));
    assert!(dynamic.contains("[libflagstone.so.0]"), "{dynamic}");

    let mut drop_in = Command::new("pkg-config");
    drop_in.env("PKG_CONFIG_PATH", lib.join("pkgconfig")).args(["--libs", "flagstone-sodium"]);
    assert_eq!(run(&mut drop_in).trim(), "-L/opt/fs/lib -lflagstone-sodium");

    run(make(built()).arg("uninstall").args(&places));
    assert_eq!(run(Command::new("find").arg(root.join("opt")).args(["!", "-type", "d"])), "");
}

#[test]
#[ignore = "needs make"]
fn an_unknown_kernel_is_refused() {
    let output = make(&folder("unknown")).arg("KERNEL=sse").output().unwrap();
    assert!(!output.status.success());
    assert!(
        String::from_utf8_lossy(&output.stderr)
            .contains("must be portable, aesni, avx2, avx512 or neon")
    );
}

/// The sizes are frozen, since callers allocate the keys.
#[test]
#[ignore = "needs make and g++"]
fn the_header_works_from_cpp() {
    let scratch = empty_folder("cpp");
    let text = "#include <flagstone.h>
static_assert(sizeof(flagstone_key) == 33 && sizeof(flagstone_tls_key) == 56, \"sizes\");
static_assert(sizeof(flagstone_pieces) == 192, \"size\");
static_assert(sizeof(flagstone_record_key) == 1536, \"size\");
static_assert(sizeof(flagstone_aes_gcm_key) == 1420, \"size\");
#include <seal.c>
";
    fs::write(scratch.join("main.cpp"), text).unwrap();
    let archive = built().join("libflagstone.a").display().to_string();
    let (headers, examples) = (path("generated"), path("examples"));
    let arguments = ["-std=c++11", "-I", &headers, "-I", &examples, "main.cpp", &archive];
    assert_eq!(
        run(&mut compile(&scratch, "g++", &[&STRICT[1..], &arguments].concat())),
        SEAL_OUTPUT
    );
}

/// In one file the optimizer sees that a wiped key is never read. The control clears with memset.
#[test]
#[ignore = "needs make"]
fn the_single_file_builds_and_still_wipes() {
    let scratch = empty_folder("single");
    fs::copy(built().join("single/flagstone.h"), scratch.join("flagstone.h")).unwrap();
    let single = fs::read_to_string(scratch.join("flagstone.h")).unwrap();
    let banner = single.split_once("*/").unwrap().0;
    assert!(banner.contains(concat!("Flagstone ", env!("CARGO_PKG_VERSION"))));
    assert!(
        fs::read_to_string(source("../LICENSE-MIT")).unwrap().lines().all(|it| banner.contains(it))
    );
    let arguments =
        ["-O2", "-I.", "-DLOWSTAR_AVX2=0", "-DLOWSTAR_AVX512=0", &path("tests/programs/wipes.c")];
    let output = run(&mut compile(&scratch, "gcc", &[&STRICT[..], &arguments].concat()));
    let wipes =
        ["wipe", "key_wipe", "aes_gcm_key_wipe"].map(|it| format!("flagstone_{it}: gone\n"));
    assert_eq!(output, format!("memset: kept\n{}", wipes.concat()));
}

#[test]
#[ignore = "needs make"]
fn unused_ciphers_drop_out_of_a_static_link() {
    let scratch = empty_folder("sections");
    let archive = built().join("libflagstone.a").display().to_string();
    let (headers, example) = (path("generated"), path("examples/seal.c"));
    let has_aes = |flag| {
        let mut program = compile(&scratch, "gcc", &["-I", &headers, &example, &archive, flag]);
        assert_eq!(run(&mut program), SEAL_OUTPUT);
        run(Command::new("nm").arg(scratch.join("program"))).contains("aes")
    };
    assert_eq!(["-Wl,--gc-sections", "-Wl,--no-gc-sections"].map(has_aes), [false, true]);
}

/// The bug: a status of 0 for a short buffer, which lets a seal go on past its end.
#[test]
#[ignore = "needs make and tcc"]
fn the_checked_build_passes_and_traps_a_planted_bug() {
    let scratch = empty_folder("checked");
    let (headers, answers) = (path("generated"), path("tests/programs/answers.c"));
    let kernels = ["-DKERNEL=0", "-DAES_KERNEL=0", "-I", &headers];
    let checked = path("generated/flagstone-checked.c");
    run(&mut compile(&scratch, "tcc", &[&kernels[..], &[&answers, &checked]].concat()));

    let main = "int main(void)
{
    static uint8_t bytes[32], out[64];
    flagstone_key key;
    flagstone_key_init(&key, bytes);
    return flagstone_seal(&key, bytes, NULL, 0, bytes, 20, out, 30);
}
";
    for (switch, status) in [("CHECKS=1", 77), ("CHECKS=0", 0)] {
        run(make(&scratch).args([switch, "single"]));
        let library = fs::read_to_string(scratch.join("single/flagstone.h")).unwrap();
        let planted = library.replace("return FLAGSTONE_ERROR_BUFFER_TOO_SMALL;", "return 0;");
        fs::write(scratch.join("planted.c"), planted + main).unwrap();
        let flags = ["-DFLAGSTONE_IMPLEMENTATION", "-DLOWSTAR_TRAP()=for(;;)exit(77)", "planted.c"];
        let mut program = compile(&scratch, "tcc", &flags);
        assert_eq!(program.status().unwrap().code(), Some(status), "{switch}");
    }
}

#[test]
#[ignore = "needs make and clang-19"]
fn clang_builds_it_without_warnings() {
    let build = folder("clang-19-O2");
    run(make(&build).args(["CC=clang-19", "all", "examples"]));
    let library = Library::load(build.join("libflagstone.so"));
    assert_eq!(library.kernels(), [Kernel::best().name(), AesKernel::best().name()]);
    for cipher in Cipher::ALL {
        flagstone_vectors::check_wycheproof(&library, cipher);
        flagstone_vectors::check_aead(&library, cipher);
    }
}

#[test]
#[ignore = "needs clang-19 and libclang-rt-19-dev"]
fn every_kernel_is_clean_under_asan_and_ubsan() {
    let scratch = empty_folder("sanitizers");
    let headers = path("generated");
    let flags =
        ["-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-I", &headers];
    let flags = [&STRICT[..], &flags].concat();
    let select = r#"#include <stdlib.h>
void flagstone_c_select(int);
int selected;
__attribute__((constructor)) static void start(void)
{
    flagstone_c_select(selected = atoi(getenv("KERNEL")));
}
"#;
    fs::write(scratch.join("select.c"), select).unwrap();
    // Selecting a kernel of one family leaves the other family its portable one.
    let expected = "extern int selected;
#define KERNEL (selected < FLAGSTONE_KERNEL_AESNI ? selected : 0)
#define AES_KERNEL (selected < FLAGSTONE_KERNEL_AESNI ? 0 : selected)
#include <answers.c>
";
    fs::write(scratch.join("main.c"), expected).unwrap();
    let files = ["-I", &path("tests/programs"), "main.c", "select.c", &path("src/kernels.c")];
    let mut program = compile(&scratch, "clang-19", &[&flags[..], &files].concat());
    for kernel in flagstone_vectors::kernels_here("the C's tests") {
        let number = flagstone_vectors::KERNELS.iter().position(|name| *name == kernel).unwrap();
        run(program.env("KERNEL", number.to_string()));
    }
}
