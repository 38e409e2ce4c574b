//! Runs `lowc verify` and rustc, and reads what they say.

use std::path::Path;
use std::process::Command;

/// Whether the long runs are wanted too.
pub fn is_full() -> bool {
    std::env::var_os("FLAGSTONE_FULL").is_some()
}

/// All that one `lowc verify` printed.
pub struct Report(pub String);

impl Report {
    /// Panics unless the program compiles, is in the subset, and gets a verdict.
    pub fn of(path: &Path, options: &[&str]) -> Self {
        Self::new(verify(path, options))
    }

    pub fn of_source(source: &str) -> Self {
        Self::new(verify_source(source, &[]))
    }

    pub fn new((status, text): (Option<i32>, String)) -> Self {
        let report = Self(text);
        let has_failure = report.failures().next().is_some();
        assert!(has_failure || report.proofs().next().is_some(), "{}", report.0);
        assert_eq!(status, Some(has_failure.into()), "{}", report.0);
        report
    }

    /// The functions that were proved.
    pub fn proofs(&self) -> impl Iterator<Item = &str> {
        self.verdicts("proved ").map(|(function, _)| function)
    }

    /// Each function that was not proved, and why.
    pub fn failures(&self) -> impl Iterator<Item = (&str, &str)> {
        self.verdicts("FAILED ")
    }

    fn verdicts(&self, word: &str) -> impl Iterator<Item = (&str, &str)> {
        self.0.lines().filter_map(move |line| line.strip_prefix(word)?.split_once(": "))
    }
}

/// The exit status of `lowc verify`, and all that it prints.
fn verify(path: &Path, options: &[&str]) -> (Option<i32>, String) {
    let mut lowc = Command::new(env!("CARGO_BIN_EXE_lowc"));
    let output = lowc.args(["verify", "--no-cache"]).arg(path).args(options).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

/// The same, for a file with this text.
pub fn verify_source(source: &str, options: &[&str]) -> (Option<i32>, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("program.rs");
    std::fs::write(&path, source).unwrap();
    verify(&path, options)
}

/// A rustc that writes to `folder`, and makes overflow panic.
pub fn rustc(folder: &Path) -> Command {
    let mut rustc = Command::new("rustc");
    rustc.args(["--edition=2024", "-Awarnings", "-Coverflow-checks", "-L"]).arg(folder);
    rustc.arg("--out-dir").arg(folder);
    rustc
}

/// What a command that must succeed prints.
pub fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
