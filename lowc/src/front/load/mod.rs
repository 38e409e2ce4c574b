//! Finds the crates and files of a program.

mod builtin;
pub mod cfg;
pub mod macros;
mod manifest;
pub mod rustc;
pub mod syntax;

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::limits::MAX_FILE_BYTES;
use cfg::Cfg;

/// The index of lowc's own description of `core`, which stands for `alloc` and `std` too.
pub const CORE: usize = 0;
pub const LOWSTAR: usize = 1;
/// The index of the crate being compiled.
pub const ROOT: usize = 2;

/// One crate, not yet read.
#[derive(Clone, Debug)]
pub struct Crate {
    pub name: String,
    pub root: PathBuf,
    pub origin: Origin,
    pub cfg: Cfg,
    pub edition: u32,
    /// The crates that it can name, by index.
    pub dependencies: BTreeMap<String, usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    Core,
    Lowstar,
    Disk,
}

/// The crates of a program, the first three at [`CORE`], [`LOWSTAR`] and [`ROOT`].
#[derive(Clone, Debug)]
pub struct Input {
    pub crates: Vec<Crate>,
    /// Each `Cargo.toml`, the root's first. A lone file has none.
    pub manifests: Vec<PathBuf>,
}

/// The Cargo features that are asked of the root crate.
#[derive(Clone, Debug, Default)]
pub struct Features {
    pub named: Vec<String>,
    pub no_default: bool,
}

impl Input {
    pub fn open(path: &Path) -> Result<Input, String> {
        Input::with_features(path, &Features::default())
    }

    /// A crate's folder, its `Cargo.toml`, or a lone file.
    pub fn with_features(path: &Path, features: &Features) -> Result<Input, String> {
        if path.is_dir() {
            manifest::open(&path.join("Cargo.toml"), features)
        } else if path.ends_with("Cargo.toml") {
            manifest::open(path, features)
        } else {
            read(path)?;
            let mut input = Input::lone(path);
            input.crates[ROOT].cfg.features.extend(features.named.iter().cloned());
            Ok(input)
        }
    }

    fn lone(path: &Path) -> Input {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let mut root = Crate::new(&stem, path, Origin::Disk);
        root.dependencies.insert("lowstar".to_owned(), LOWSTAR);
        let mut input = Input::builtin();
        input.crates.push(root);
        input
    }

    fn builtin() -> Input {
        let core = Crate::new("core", Path::new("lib.rs"), Origin::Core);
        let lowstar = Crate::new("lowstar", Path::new("lib.rs"), Origin::Lowstar);
        Input { crates: vec![core, lowstar], manifests: Vec::new() }
    }
}

/// The text of a source file.
pub struct File {
    /// Its path, as messages show it.
    pub name: String,
    pub text: String,
    /// Whether it is part of lowc, and so may use what is built in.
    pub builtin: bool,
}

impl Crate {
    fn new(name: &str, root: &Path, origin: Origin) -> Crate {
        let plain = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
        let mut name: String = name.chars().map(plain).collect();
        if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
            name.insert_str(0, "lib");
        }
        let dependencies = ["core", "alloc", "std"].map(|name| (name.to_owned(), CORE)).into();
        Crate {
            name,
            root: root.to_owned(),
            origin,
            cfg: Cfg::default(),
            edition: 2024,
            dependencies,
        }
    }

    pub fn read(&self, path: &Path) -> Result<File, String> {
        let name = path.display().to_string();
        let text = match &self.origin {
            Origin::Disk => read(path)?,
            origin => return builtin::read(origin, path).ok_or(format!("there is no file {name}")),
        };
        Ok(File { name, text, builtin: false })
    }
}

fn read(path: &Path) -> Result<String, String> {
    let failed = |why: &dyn std::fmt::Display| format!("cannot read {}: {why}", path.display());
    // Opening a pipe would wait for ever.
    if !std::fs::metadata(path).map_err(|error| failed(&error))?.is_file() {
        return Err(failed(&"it is not a regular file"));
    }
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).map_err(|error| failed(&error))?;
    file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(|error| failed(&error))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(failed(&format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20)));
    }
    String::from_utf8(bytes).map_err(|_| failed(&"it is not UTF-8"))
}
