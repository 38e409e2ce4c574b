//! Runs make, compilers and the programs that they build.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use flagstone_aead::Kernel;

/// The flags under which all of our C compiles.
pub const STRICT: [&str; 5] = ["-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Werror"];

/// A path under `c/`.
pub fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A folder that lasts between runs, so that make can skip what is fresh.
pub fn folder(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("c").join(name);
    std::fs::create_dir_all(&path).unwrap();
    path
}

/// As `folder`, but emptied.
pub fn empty_folder(name: &str) -> PathBuf {
    std::fs::remove_dir_all(folder(name)).unwrap();
    folder(name)
}

/// The standard output of a command that must succeed.
#[track_caller]
pub fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [out, err] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?}: {}\n{out}{err}", output.status);
    out
}

/// make, with warnings as errors.
pub fn make(build: &Path) -> Command {
    let mut make = Command::new("make");
    make.arg("-sC").arg(source("")).arg(format!("BUILD={}", build.display()));
    make.args(["CC=gcc", "CPPFLAGS=-Werror"]);
    make
}

/// The folder of the libraries that choose their kernel at run time.
pub fn built() -> &'static Path {
    static BUILD: OnceLock<PathBuf> = OnceLock::new();
    BUILD.get_or_init(|| {
        let build = folder("default");
        run(make(&build).args(["all", "single", "examples"]));
        build
    })
}

/// A build for each kernel that this CPU runs, with the kernel's name. The best needs no pin.
pub fn built_for_each_kernel() -> &'static [(&'static str, PathBuf)] {
    static BUILDS: OnceLock<Vec<(&str, PathBuf)>> = OnceLock::new();
    BUILDS.get_or_init(|| {
        let pinned = Kernel::available().skip(1).map(|kernel| {
            let build = folder(kernel.name());
            run(make(&build).arg(format!("KERNEL={}", kernel.name())));
            (kernel.name(), build)
        });
        pinned.chain([(Kernel::best().name(), built().to_owned())]).collect()
    })
}

/// The names that a shared library exports.
pub fn exports(library: &Path) -> std::collections::BTreeSet<String> {
    let table = run(Command::new("nm").args(["-D", "--defined-only", "-j"]).arg(library));
    table.lines().map(String::from).collect()
}
