//! Flagstone is proved, its C comes from what is proved, and `lowc verify` explains itself.

mod command;
mod generated;
mod shipped;

use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

/// The workspace's folder.
fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// A copy of the proved crates, in which one file has its first `old` replaced by `new`.
fn edited(file: &str, old: &str, new: &str) -> TempDir {
    let copy = tempfile::tempdir().unwrap();
    let crates = ["Cargo.toml", "aead", "c/api", "lowstar", "nacl", "proofs", "record"];
    let mut tar = Command::new("sh");
    tar.current_dir(root()).args(["-c", r#"tar -cf - "$@" | tar -xf - -C "$0""#]);
    assert!(tar.arg(copy.path()).args(crates).status().unwrap().success());

    let file = copy.path().join(file);
    let text = std::fs::read_to_string(&file).unwrap();
    assert!(text.contains(old), "{} has no {old}", file.display());
    std::fs::write(file, text.replacen(old, new, 1)).unwrap();
    copy
}
