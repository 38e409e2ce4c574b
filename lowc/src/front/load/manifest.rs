//! Reads `Cargo.toml`: the library's root, its path dependencies and their features.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use toml::{Table, Value};

use super::{Crate, Features, Input, LOWSTAR, Origin, read};

pub fn open(manifest: &Path, features: &Features) -> Result<Input, String> {
    let mut graph = Graph { input: Input::builtin(), known: HashMap::new() };
    let default = (!features.no_default).then(|| "default".to_owned());
    graph.add(&tidy(manifest), features.named.iter().cloned().chain(default).collect())?;
    Ok(graph.input)
}

struct Graph {
    input: Input,
    known: HashMap<PathBuf, usize>,
}

/// One entry of `[dependencies]`, merged with the workspace's.
struct Dependency {
    package: String,
    folder: Option<PathBuf>,
    features: Vec<String>,
    optional: bool,
}

impl Graph {
    /// Adds a crate, or more features to one that is known, and returns its index.
    fn add(&mut self, manifest: &Path, mut wanted: Vec<String>) -> Result<usize, String> {
        let table = parse(manifest)?;
        let folder = manifest.parent().unwrap_or(Path::new(""));
        let key = manifest.canonicalize().unwrap_or_else(|_| manifest.to_owned());
        let mut changed = !self.known.contains_key(&key);
        if changed {
            self.known.insert(key.clone(), self.input.crates.len());
            self.input.crates.push(library(manifest, folder, &table)?);
            self.input.manifests.push(manifest.to_owned());
        }
        let index = self.known[&key];
        while let Some(feature) = wanted.pop() {
            let implied = strings(field(&table, &["features", &feature]));
            if self.input.crates[index].cfg.features.insert(feature) {
                wanted.extend(implied);
                changed = true;
            }
        }
        let dependencies = table.get("dependencies").and_then(Value::as_table).filter(|_| changed);
        for (name, entry) in dependencies.into_iter().flatten() {
            self.link(index, name, dependency(folder, name, entry)?)?;
        }
        Ok(index)
    }

    fn link(&mut self, from: usize, name: &str, mut dependency: Dependency) -> Result<(), String> {
        let mut enabled = !dependency.optional;
        for feature in &self.input.crates[from].cfg.features {
            let (owner, inner) = feature.split_once('/').unwrap_or((feature, ""));
            enabled |= owner.trim_start_matches("dep:") == name;
            if owner.trim_end_matches('?') == name && !inner.is_empty() {
                dependency.features.push(inner.to_owned());
            }
        }
        let to = match dependency.folder {
            _ if !enabled => return Ok(()),
            _ if dependency.package == "lowstar" => LOWSTAR,
            Some(folder) => self.add(&tidy(&folder.join("Cargo.toml")), dependency.features)?,
            None => return Ok(()),
        };
        let renamed = dependency.package != name;
        let name =
            if renamed { name.replace('-', "_") } else { self.input.crates[to].name.clone() };
        self.input.crates[from].dependencies.insert(name, to);
        Ok(())
    }
}

fn library(manifest: &Path, folder: &Path, table: &Table) -> Result<Crate, String> {
    let text = |keys: &[&str]| field(table, keys).and_then(Value::as_str);
    let Some(name) = text(&["lib", "name"]).or(text(&["package", "name"])) else {
        return Err(format!("{} has no package: name one crate's folder", manifest.display()));
    };
    let root = folder.join(text(&["lib", "path"]).unwrap_or("src/lib.rs"));
    Ok(Crate::new(name, &tidy(&root), Origin::Disk))
}

fn dependency(folder: &Path, name: &str, entry: &Value) -> Result<Dependency, String> {
    let (mut base, mut source) = (folder.to_owned(), entry.clone());
    let mut features = strings(entry.get("features"));
    if entry.get("workspace").is_some() {
        let (root, table) = workspace(folder)?;
        let shared = field(&table, &["workspace", "dependencies", name]);
        source = shared.ok_or(format!("the workspace has no dependency `{name}`"))?.clone();
        features.extend(strings(source.get("features")));
        base = root;
    }
    if source.get("default-features").and_then(Value::as_bool) != Some(false) {
        features.push("default".to_owned());
    }
    Ok(Dependency {
        package: source.get("package").and_then(Value::as_str).unwrap_or(name).to_owned(),
        folder: source.get("path").and_then(Value::as_str).map(|path| base.join(path)),
        features,
        optional: entry.get("optional").and_then(Value::as_bool) == Some(true),
    })
}

/// The nearest workspace at or above `folder`. Its path stays relative if `folder`'s is.
fn workspace(folder: &Path) -> Result<(PathBuf, Table), String> {
    let depth = folder.join(".").canonicalize().map_or(0, |path| path.components().count());
    let mut root = folder.to_owned();
    for _ in 0..depth {
        match parse(&root.join("Cargo.toml")) {
            Ok(table) if table.contains_key("workspace") => return Ok((root, table)),
            _ => root.push(".."),
        }
    }
    Err(format!("{} is in no workspace", folder.display()))
}

fn parse(manifest: &Path) -> Result<Table, String> {
    let text = read(manifest)?;
    text.parse().map_err(|error| format!("cannot read {}: {error}", manifest.display()))
}

fn field<'a>(table: &'a Table, keys: &[&str]) -> Option<&'a Value> {
    keys[1..].iter().try_fold(table.get(keys[0])?, |value, key| value.get(key))
}

fn strings(value: Option<&Value>) -> Vec<String> {
    let all = value.and_then(Value::as_array).into_iter().flatten();
    all.filter_map(Value::as_str).map(str::to_owned).collect()
}

/// Cancels `folder/..`, as Cargo does, so that messages show short paths.
fn tidy(path: &Path) -> PathBuf {
    let mut out = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if out.file_name().is_some() => drop(out.pop()),
            _ => out.push(component),
        }
    }
    out
}
