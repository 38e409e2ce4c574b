//! Unchanged programs on libflagstone-sodium.

use std::ffi::OsStr;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::tools::{STRICT, built, empty_folder, run, source};

/// Runs a program with and without the drop-in, and requires the same output, which it returns.
/// The loader must have bound `symbols` to us. It binds each at its first call.
fn run_both_ways(
    scratch: &Path,
    program: impl AsRef<OsStr>,
    arguments: &[&str],
    symbols: &[&str],
) -> String {
    let expected = run(Command::new(&program).args(arguments));
    let mut preloaded = Command::new(&program);
    preloaded.args(arguments).env("LD_PRELOAD", built().join("libflagstone-sodium.so"));
    preloaded.env("LD_DEBUG", "bindings").env("LD_DEBUG_OUTPUT", scratch.join("bindings"));
    assert_eq!(run(&mut preloaded), expected);

    let files = fs::read_dir(scratch).unwrap().map(|file| file.unwrap().path());
    let logs = files.filter(|path| path.file_stem().unwrap() == "bindings");
    let log: String = logs.map(|path| fs::read_to_string(path).unwrap()).collect();
    for symbol in symbols {
        let binding = format!("libflagstone-sodium.so [0]: normal symbol `{symbol}'");
        assert!(log.contains(&binding), "{symbol} was not bound to the drop-in");
    }
    expected
}

#[test]
#[ignore = "needs make and libsodium"]
fn a_c_program_runs_unchanged() {
    let scratch = empty_folder("preload-c");
    let program = scratch.join("program");
    let mut compile = Command::new("gcc");
    compile.args(STRICT).arg(source("tests/programs/sodium_user.c"));
    run(compile.args(["-lsodium", "-Wl,-z,lazy", "-o"]).arg(&program));
    let symbols = [
        "crypto_aead_chacha20poly1305_ietf_encrypt",
        "crypto_secretbox_easy",
        "crypto_box_easy",
        // Only libsodium's own secretstream calls this.
        "crypto_stream_chacha20_ietf_xor_ic",
    ];
    let output = run_both_ways(&scratch, &program, &[], &symbols);
    assert!(output.starts_with("init 0 1\n") && output.contains("\nsecretstream 0 61747461636b"));
}

/// Debian's PyNaCl loads libsodium late, and out of the global scope.
#[test]
#[ignore = "needs make and python3-nacl"]
fn pynacl_runs_unchanged() {
    let script = "
import os, sys
sys.setdlopenflags(os.RTLD_LAZY)
from nacl import public, secret, signing
key = public.PrivateKey(bytes(range(32)))
for box in secret.SecretBox(bytes(32)), secret.Aead(bytes(32)), public.Box(key, key.public_key):
    sealed = box.encrypt(b'hello' * 300, nonce=bytes(24))
    print(sealed.hex(), box.decrypt(sealed)[:5])
signer = signing.SigningKey.generate()
print(signer.verify_key.verify(signer.sign(b'signed')))";
    let symbols = [
        "crypto_secretbox_open",
        "crypto_box_beforenm",
        "crypto_aead_xchacha20poly1305_ietf_encrypt",
    ];
    let scratch = empty_folder("preload-python");
    let output = run_both_ways(&scratch, "/usr/bin/python3", &["-c", script], &symbols);
    assert!(output.matches("b'hello'").count() == 3 && output.ends_with("b'signed'\n"));
}

#[test]
#[ignore = "needs make and libsodium"]
fn it_links_in_place_of_libsodium() {
    let scratch = empty_folder("link");
    let text = "#include <sodium.h>
int main(int count, char **arguments)
{
    unsigned char pk[32], sk[32], nonce[24] = {0}, box[21] = \"hello\";
    if (count > 1) {
        crypto_stream_chacha20_ietf_xor_ic(box, box, 65, nonce, 0xffffffff, (void *)arguments);
    }
    return sodium_init() != 0 || sodium_init() != 1 || crypto_box_keypair(pk, sk) ||
           crypto_box_easy(box, box, 5, nonce, pk, sk) ||
           crypto_box_open_easy(box, box, 21, nonce, pk, sk) || box[4] != 'o';
}
";
    fs::write(scratch.join("main.c"), text).unwrap();
    let mut compile = Command::new("gcc");
    run(compile.current_dir(&scratch).args(["main.c", "-lflagstone-sodium", "-L"]).arg(built()));
    let mut program = Command::new(scratch.join("a.out"));
    run(program.current_dir(&scratch).env("LD_LIBRARY_PATH", built()));

    // Like libsodium, it aborts before it lets a counter wrap.
    let status = program.arg("wrap").status().unwrap();
    assert_eq!(std::os::unix::process::ExitStatusExt::signal(&status), Some(6));
}

/// Compiles `text` to `lib{name}.so`.
fn small_library(scratch: &Path, name: &str, text: &str, flags: &[&str]) {
    fs::write(
        scratch.join("text.c"),
        format!("#include <stdio.h>\nint sodium_init(void);\n{text}"),
    )
    .unwrap();
    let mut compile = Command::new("gcc");
    compile.current_dir(scratch).args(["-shared", "-fPIC", "text.c"]).args(flags);
    run(compile.arg("-o").arg(format!("lib{name}.so")));
}

const CALLS_INIT_EARLY: &str = r#"__attribute__((constructor)) static void start(void)
{ puts("first begins"); printf("first gets %d\n", sodium_init()); }"#;

#[test]
#[ignore = "needs make and libsodium"]
fn it_works_alone_before_libsodium_and_beside_a_plug_in() {
    let scratch = empty_folder("beside");
    small_library(&scratch, "first", CALLS_INIT_EARLY, &[]);
    let gcc = |arguments: &[&str]| {
        let mut gcc = Command::new("gcc");
        run(gcc.current_dir(&scratch).args(arguments).arg("-L").arg(built()))
    };
    let text = source("tests/programs/beside_sodium.c").display().to_string();
    gcc(&[&STRICT[..], &["-c", &text, "-o", "main.o"]].concat());
    gcc(&["main.o", "-lflagstone-sodium", "-ldl", "-pthread", "-o", "alone"]);
    gcc(&["main.o", "-lsodium", "-ldl", "-pthread", "-o", "real"]);

    let ours = built().join("libflagstone-sodium.so").display().to_string();
    fs::copy(&ours, scratch.join("copy.so")).unwrap();
    let twice = format!("{ours} ./copy.so");
    for (program, preload, cases) in [
        // libsodium itself shows that the program asks for the right behaviour.
        ("real", "", &["memory", "hooks"][..]),
        ("real", &ours, &["memory", "hooks", "threads"]),
        ("real", &twice, &["memory", "hooks"]),
        ("alone", "", &["memory", "hooks", "plug-in", "threads"]),
        ("alone", &twice, &["memory", "plug-in"]),
    ] {
        for case in cases {
            let mut command = Command::new(scratch.join(program));
            command.current_dir(&scratch).env("LD_LIBRARY_PATH", built());
            run(command.env("LD_PRELOAD", preload).arg(case));
        }
    }
}

/// The second libsodium is a stand-in, with the older kind of hash table.
#[test]
#[ignore = "needs make and libsodium"]
fn sodium_init_sets_up_each_libsodium_and_runs_no_constructor() {
    let scratch = empty_folder("constructors");
    small_library(&scratch, "first", CALLS_INIT_EARLY, &["-lsodium"]);
    let second = r#"__attribute__((constructor)) static void start(void) { puts("second"); }"#;
    small_library(&scratch, "second", second, &["-Wl,--no-as-needed", "-L.", "-lfirst"]);
    let other = r#"int sodium_init(void) { puts("other libsodium"); return 1; }
void randombytes_stir(void) {}"#;
    small_library(&scratch, "other", other, &["-Wl,--hash-style=sysv"]);
    fs::write(scratch.join("main.c"), "int main(void) { return 0; }").unwrap();
    let arguments = "main.c -Wl,--no-as-needed -L. -lsecond -lfirst -lsodium -lother";
    run(Command::new("gcc").current_dir(&scratch).args(arguments.split(' ')));

    let mut program = Command::new(scratch.join("a.out"));
    assert_eq!(
        run(program.env("LD_LIBRARY_PATH", &scratch)),
        "first begins\nfirst gets 0\nsecond\n"
    );
    assert_eq!(
        run(program.env("LD_PRELOAD", built().join("libflagstone-sodium.so"))),
        "first begins\nother libsodium\nfirst gets 0\nsecond\n"
    );
}
