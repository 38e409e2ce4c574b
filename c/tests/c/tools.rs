//! Runs make, compilers and the programs that they build.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use flagstone_aead::{AesKernel, Kernel};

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

/// The folder of the libraries that choose their kernels at run time. `scripts/lib/c.sh` names its
/// folders in the same way, so that each build is made once.
pub fn built() -> &'static Path {
    static BUILD: OnceLock<PathBuf> = OnceLock::new();
    BUILD.get_or_init(|| {
        let build = folder("gcc-O2");
        run(make(&build).args(["all", "single", "examples"]));
        build
    })
}

/// Builds that between them run each kernel that this CPU has, each with the names of the two that
/// it should run: ChaCha20's and AES's. The best need no pin.
pub fn built_for_each_kernel() -> &'static [([&'static str; 2], PathBuf)] {
    static BUILDS: OnceLock<Vec<([&str; 2], PathBuf)>> = OnceLock::new();
    BUILDS.get_or_init(|| {
        let here = flagstone_vectors::kernels_here("the C's tests");
        let best_of = |names: &[&'static str]| {
            names.iter().copied().find(|name| here.contains(name)).unwrap_or("portable")
        };
        let best = [Kernel::best().name(), AesKernel::best().name()];
        let mut builds = Vec::new();
        for (pin, kernels) in [
            ("portable", ["portable"; 2]),
            ("aesni", ["portable", best_of(&["aesni"])]),
            ("avx2", [best_of(&["avx2"]), best_of(&["vaes256", "aesni"])]),
        ] {
            if kernels != best && builds.iter().all(|(earlier, _)| *earlier != kernels) {
                let build = folder(&format!("gcc-O2-{pin}"));
                run(make(&build).arg(format!("KERNEL={pin}")));
                builds.push((kernels, build));
            }
        }
        builds.push((best, built().to_owned()));
        assert!(here.iter().all(|name| builds.iter().any(|(kernels, _)| kernels.contains(name))));
        builds
    })
}

/// The names that a shared library exports.
pub fn exports(library: &Path) -> std::collections::BTreeSet<String> {
    let table = run(Command::new("nm").args(["-D", "--defined-only", "-j"]).arg(library));
    table.lines().map(String::from).collect()
}
