//! Asks Cargo which crates a package is made of, and with which features.
//!
//! `cargo metadata` says where each crate is. Its features are those of the whole workspace with
//! its tests, so the ones for this package alone come from `cargo tree`.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use serde_json::Value;

use super::rustc::{self, Refusal};
use super::{Crate, Features, Input, LOWSTAR, Origin, read};

pub fn open(manifest: &Path, features: &Features) -> Result<Input, String> {
    read(manifest)?;
    let ask = |arguments: &[&str]| {
        let answer = rustc::run(rustc::cargo(arguments, manifest, features));
        answer.map_err(|(Refusal::Rejected(why) | Refusal::CannotRun(why))| {
            format!("cannot resolve {}: {}", manifest.display(), why.trim_start_matches("error: "))
        })
    };
    let host = format!("--filter-platform={}", rustc::host()?);
    let metadata: Value =
        serde_json::from_str(&ask(&["metadata", "--format-version=1", &host])?)
            .map_err(|error| format!("cannot read what `cargo metadata` says: {error}"))?;
    let (packages, nodes) = (by_id(&metadata["packages"]), by_id(&metadata["resolve"]["nodes"]));
    let Some(root) = packages.get(text(&metadata["resolve"]["root"])).copied() else {
        return Err(format!("{} has no package: name one crate's folder", manifest.display()));
    };
    let tree = ask(&["tree", "--edges=normal,no-proc-macro", "--prefix=none", "--format={p}|{f}"])?;
    let folders = [Path::new(text(&root["manifest_path"])), manifest].map(folder_of);
    let mut graph =
        Graph { input: Input::builtin(), known: HashMap::new(), packages, nodes, tree, folders };
    match graph.add(text(&root["id"]))? {
        Some(_) => Ok(graph.input),
        None => Err(format!("{} has no library: lowc reads `src/lib.rs`", manifest.display())),
    }
}

struct Graph<'a> {
    input: Input,
    known: HashMap<&'a str, usize>,
    packages: HashMap<&'a str, &'a Value>,
    nodes: HashMap<&'a str, &'a Value>,
    /// A line for each crate that is built: `name vVERSION (source)|feature,feature`.
    tree: String,
    /// The root's folder, as Cargo names it and as the user did.
    folders: [&'a Path; 2],
}

impl<'a> Graph<'a> {
    /// Adds a package and all that it needs. Gives its index, if it is a library that is built.
    fn add(&mut self, id: &'a str) -> Result<Option<usize>, String> {
        let (Some(package), Some(node)) = (self.packages.get(id), self.nodes.get(id)) else {
            return Err(format!("`cargo metadata` does not describe {id}"));
        };
        let (package, node, index) = (*package, *node, self.input.crates.len());
        if let Some(&known) = self.known.get(id) {
            return Ok(Some(known));
        } else if package["name"] == "lowstar" && !self.known.is_empty() {
            return Ok(Some(LOWSTAR));
        }
        let is_library =
            |target: &&Value| list(&target["kind"]).any(|it| text(it).ends_with("lib"));
        let (Some(library), Some(features)) =
            (list(&package["targets"]).find(is_library), self.features(package)?)
        else {
            return Ok(None);
        };
        let root = self.shown(package, &library["src_path"]);
        let mut krate = Crate::new(text(&library["name"]), &root, Origin::Disk);
        krate.cfg.features.extend(features);
        krate.edition = text(&library["edition"]).parse().unwrap_or(krate.edition);
        self.known.insert(id, index);
        self.input.crates.push(krate);
        self.input.manifests.push(self.shown(package, &package["manifest_path"]));
        for dependency in list(&node["deps"]) {
            if list(&dependency["dep_kinds"]).any(|it| it["kind"].is_null())
                && let Some(to) = self.add(text(&dependency["pkg"]))?
            {
                let name = text(&dependency["name"]).to_owned();
                self.input.crates[index].dependencies.insert(name, to);
            }
        }
        Ok(Some(index))
    }

    /// The features that a package is built with, if it is built.
    fn features(&self, package: &Value) -> Result<Option<Vec<String>>, String> {
        let title = format!("{} v{}", text(&package["name"]), text(&package["version"]));
        let lines =
            self.tree.lines().filter_map(|line| line.strip_prefix(&title)?.rsplit_once('|'));
        let mut lists = lines
            .filter(|(source, _)| source.is_empty() || source.starts_with(' '))
            .map(|(_, features)| features.trim_end_matches(" (*)"));
        let first = lists.next();
        if lists.any(|other| Some(other) != first) {
            return Err(format!("{title} comes from two sources, with different features"));
        }
        Ok(first.map(|all| all.split_terminator(',').map(str::to_owned).collect()))
    }

    /// A file of a package. The user's own are named from where the user named the root.
    fn shown(&self, package: &Value, path: &Value) -> PathBuf {
        let (path, [absolute, given]) = (Path::new(text(path)), self.folders);
        let shared = absolute.ancestors().enumerate().find_map(|(ups, ancestor)| {
            Some("../".repeat(ups)).zip(path.strip_prefix(ancestor).ok())
        });
        match shared.filter(|_| package["source"].is_null()) {
            Some((ups, rest)) => tidy(&given.join(ups).join(rest)),
            None => path.to_owned(),
        }
    }
}

fn folder_of(manifest: &Path) -> &Path {
    manifest.parent().unwrap_or(Path::new(""))
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn by_id(all: &Value) -> HashMap<&str, &Value> {
    list(all).map(|it| (text(&it["id"]), it)).collect()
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
