//! The source text that lowc carries: its description of `core`, and `lowstar`.

use std::path::Path;

use super::{File, Origin};

macro_rules! files {
    ($folder:literal: $($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../prelude/", $folder, "/", $name)))),*]
    };
}

const CORE: &[(&str, &str)] = files!("core": "lib.rs", "array.rs", "cmp.rs", "convert.rs", "hash.rs", "iter.rs",
    "iter/adapters.rs", "iter/quirks.rs", "iter/sources.rs", "mem.rs", "num.rs", "ops.rs", "option.rs",
    "result.rs", "slice.rs", "slice/iterators.rs", "str.rs", "unchecked.rs");

/// These stand in for the modules of lowstar whose types are built into Low.
const LOWSTAR: &[(&str, &str)] = files!("lowstar": "int.rs", "model.rs", "poly.rs", "secret.rs");

pub fn read(origin: &Origin, path: &Path) -> Option<File> {
    let find = |files: &[(&'static str, &'static str)], folder: &str, builtin: bool| {
        let (name, text) = files.iter().find(|(name, _)| Path::new(name) == path)?;
        Some(File { name: format!("{folder}/{name}"), text: (*text).to_owned(), builtin })
    };
    match origin {
        Origin::Core => find(CORE, "<core>", true),
        Origin::Lowstar => find(LOWSTAR, "<lowstar>", true)
            .or_else(|| find(lowstar::source::FILES, "<lowstar>", false)),
        Origin::Disk => None,
    }
}
