//! Compiling and running C, and making small projects.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use lowc::{Compiler, Library};
use tempfile::TempDir;

/// A path inside this package.
pub fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// A folder that holds these files.
pub fn project(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

/// Builds one file of text, which rustc is not asked about.
pub fn build_text(text: &str) -> Result<Library, lowc::Error> {
    Compiler::new(project(&[("test.rs", text)]).path().join("test.rs")).skip_rustc(true).build()
}

/// Compiles `main` with the libraries, under the sanitizers, and returns what it prints.
pub fn run_c(libraries: &[Library], main: &str) -> String {
    let folder = project(&[("main.c", main)]);
    let mut cc = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
    cc.current_dir(&folder).args([
        "-std=c11",
        "-Wall",
        "-Wextra",
        "-Wpedantic",
        "-Werror",
        "main.c",
        "-o",
        "main",
    ]);
    cc.args(["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]);
    for library in libraries {
        library.write_to(&folder).unwrap();
        cc.args(library.files().map(|(name, _)| name).filter(|name| name.ends_with(".c")));
    }
    succeeded(cc.output().expect("a C compiler"));
    succeeded(Command::new(folder.path().join("main")).output().unwrap())
}

pub fn succeeded(output: Output) -> String {
    assert!(
        output.status.success(),
        "{}\n{}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// Runs the `lowc` command in a folder, and gives its status, its output and its errors.
pub fn lowc(folder: impl AsRef<Path>, arguments: &[&str]) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_lowc"))
        .current_dir(folder)
        .args(arguments)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().expect("no signal"), text(output.stdout), text(output.stderr))
}
