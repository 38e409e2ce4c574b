//! An installed `lowc` sees only the files that `source` lists.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.flat_map(|path| if path.is_dir() { rust_files(&path) } else { vec![path] });
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

#[test]
fn every_file_is_listed() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let listed = lowstar::source::FILES.iter().map(|(path, _)| *path).chain(["source.rs"]);
    let listed: BTreeSet<_> = listed.map(|path| src.join(path)).collect();
    assert_eq!(listed, rust_files(&src).into_iter().collect());
}
