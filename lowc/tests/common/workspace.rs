//! The workspace, and scratch copies of it to put bugs in.

use std::fs;
use std::path::Path;

use tempfile::TempDir;

/// What `proofs` is made of.
const CRATES: [&str; 9] =
    ["lowstar", "primitives", "aead", "nacl", "record", "vectors", "c", "c/api", "proofs"];

/// The workspace's folder.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// A workspace that holds a copy of the proved crates.
pub fn copy_of_proved_crates() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for name in CRATES {
        copy_folder(&root().join(name), &folder.path().join(name));
    }
    fs::copy(root().join("Cargo.lock"), folder.path().join("Cargo.lock")).unwrap();
    let manifest = fs::read_to_string(root().join("Cargo.toml")).unwrap();
    let (head, members) = manifest.split_once("members = [").unwrap();
    let tail = members.split_once(']').unwrap().1;
    let manifest = format!("{head}members = {CRATES:?}{tail}");
    fs::write(folder.path().join("Cargo.toml"), manifest).unwrap();
    folder
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_file() {
            fs::copy(from, to).unwrap();
        } else if !["target", "fuzz", "build"].iter().any(|name| entry.file_name() == *name) {
            copy_folder(&from, &to);
        }
    }
}
