//! Flagstone is proved, its C comes from what is proved, and `lowc verify` explains itself.

mod cache;
mod command;
mod counterexamples;
mod generated;
mod shipped;
mod trust;
#[path = "../common/workspace.rs"]
mod workspace;

use tempfile::TempDir;

use workspace::{copy_of_proved_crates, root};

/// A copy of the proved crates, in which one file has its first `old` replaced by `new`.
fn edited(file: &str, old: &str, new: &str) -> TempDir {
    let copy = copy_of_proved_crates();
    let file = copy.path().join(file);
    let text = std::fs::read_to_string(&file).unwrap();
    assert!(text.contains(old), "{} has no {old}", file.display());
    std::fs::write(file, text.replacen(old, new, 1)).unwrap();
    copy
}
