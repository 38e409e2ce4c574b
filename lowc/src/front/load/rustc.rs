//! Has rustc check a program first. lowc relies on it for types, ownership and borrowing.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use super::{Crate, Features, Input, ROOT};

/// Why rustc gave no approval.
pub enum Refusal {
    /// Its own messages.
    Rejected(String),
    CannotRun(String),
}

pub fn accept(input: &Input, features: &Features) -> Result<(), Refusal> {
    let verdict = match &input.manifests[..] {
        [] => check_file(&input.crates[ROOT]),
        all if all.iter().any(|manifest| is_being_built(manifest)) => Err(Refusal::CannotRun(
            "a build script cannot compile its own crate, since checking it would run the script again\n\
             name a `.rs` file, or a crate that does not depend on this one".to_owned(),
        )),
        [root, ..] => check_crate(root, features),
    };
    verdict.map(drop).map_err(|refusal| match refusal {
        Refusal::Rejected(messages) if misuses_a_secret(&messages) => {
            Refusal::Rejected(format!("{messages}\n\n{SECRETS}"))
        }
        other => other,
    })
}

const SECRETS: &str = "help: no branch, index, loop bound, division or shift amount may depend on a secret\n      \
    choose with `lowstar::Mask`, or call `declassify()` if an attacker may learn the value";

fn misuses_a_secret(messages: &str) -> bool {
    let names = |bits| [format!("`U{bits}`"), format!("lowstar::U{bits}")];
    [8, 16, 32, 64, 128].into_iter().flat_map(names).any(|name| messages.contains(&name))
}

/// The folder for a build script's output, if one is running.
fn build_script_output() -> Option<OsString> {
    std::env::var_os("NUM_JOBS").and(std::env::var_os("OUT_DIR"))
}

/// Whether the build script that is running, if any, belongs to this manifest.
fn is_being_built(manifest: &Path) -> bool {
    let folder = build_script_output().and(std::env::var_os("CARGO_MANIFEST_DIR"));
    let own = folder.and_then(|folder| Path::new(&folder).join("Cargo.toml").canonicalize().ok());
    own.is_some() && own == manifest.canonicalize().ok()
}

/// A command of Cargo's, for one package with these features.
pub(super) fn cargo(arguments: &[&str], manifest: &Path, features: &Features) -> Command {
    let mut cargo = tool("CARGO", "cargo");
    cargo.args(arguments).args(["--quiet", "--color=never", "--manifest-path"]);
    cargo.arg(Path::new(".").join(manifest));
    cargo.args(features.no_default.then_some("--no-default-features"));
    cargo.args(features.named.iter().map(|feature| format!("--features={feature}")));
    cargo
}

/// The target that rustc checks a program for.
pub(super) fn host() -> Result<String, String> {
    let mut rustc = tool("RUSTC", "rustc");
    rustc.arg("--print=host-tuple");
    let host = run(rustc).map_err(|(Refusal::Rejected(why) | Refusal::CannotRun(why))| why)?;
    Ok(host.trim().to_owned())
}

fn check_crate(manifest: &Path, features: &Features) -> Result<String, Refusal> {
    let mut cargo = cargo(&["rustc", "--profile=check", "--lib"], manifest, features);
    // While a build script runs, its own Cargo holds the lock on the usual target folder.
    if let Some(out) = build_script_output() {
        cargo.arg("--target-dir").arg(Path::new(&out).join("lowc-check"));
    }
    cargo.args(["--", "--cfg=lowc", "-Awarnings"]);
    run(cargo)
}

fn check_file(file: &Crate) -> Result<String, Refusal> {
    let failed =
        |error: std::io::Error| Refusal::CannotRun(format!("no temporary folder: {error}"));
    let scratch = tempfile::tempdir().map_err(failed)?;
    let scratch = scratch.path();
    // Most lone files never mention lowstar, and those need not wait for it.
    let command = || {
        let mut command = rustc(&file.root, &format!("{}_", file.name), scratch);
        command.args(file.cfg.features.iter().map(|feature| format!("--cfg=feature={feature:?}")));
        command
    };
    let alone = run(command());
    if !matches!(&alone, Err(Refusal::Rejected(messages)) if messages.contains("lowstar")) {
        return alone;
    }
    for (name, text) in lowstar::source::FILES {
        let path = scratch.join("lowstar").join(name);
        std::fs::create_dir_all(path.parent().unwrap_or(scratch)).map_err(failed)?;
        std::fs::write(path, text).map_err(failed)?;
    }
    run(rustc(&scratch.join("lowstar/lib.rs"), "lowstar", scratch))?;
    let mut library = OsString::from("--extern=lowstar=");
    library.push(scratch.join("liblowstar.rmeta"));
    let mut command = command();
    command.arg(library);
    run(command)
}

fn rustc(path: &Path, name: &str, out: &Path) -> Command {
    let mut command = tool("RUSTC", "rustc");
    command.args(["--edition=2024", "--crate-type=lib", "--emit=metadata", "--color=never"]);
    command.args(["--cfg=lowc", "-Awarnings", "--crate-name", name, "--out-dir"]).arg(out);
    // A leading dash would read as an option.
    let dashed = path.to_string_lossy().starts_with('-');
    command.arg(Path::new(if dashed { "." } else { "" }).join(path));
    command
}

fn tool(variable: &str, default: &str) -> Command {
    let mut command = Command::new(std::env::var_os(variable).unwrap_or(default.into()));
    // By default rustc has too little stack for the nesting that lowc allows.
    command.env("RUST_MIN_STACK", std::env::var_os("RUST_MIN_STACK").unwrap_or("268435456".into()));
    command
}

/// Gives what a tool prints.
pub(super) fn run(mut command: Command) -> Result<String, Refusal> {
    let output = command.output().map_err(|error| {
        let program = command.get_program().to_string_lossy();
        Refusal::CannotRun(format!(
            "cannot run {program}: {error}\nlowc needs Rust: see https://rustup.rs"
        ))
    })?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
    }
    let messages = String::from_utf8_lossy(&output.stderr).trim_end().to_owned();
    // Cargo passes on the signal that ended rustc.
    let signal = messages.rsplit_once(" (signal: ").filter(|(_, rest)| !rest.contains('\n'));
    let cause = match (output.status.code(), signal) {
        (None, _) => output.status.to_string(),
        (_, Some((_, rest))) => format!("signal: {}", rest.trim_end_matches(')')),
        _ => return Err(Refusal::Rejected(messages)),
    };
    let first = messages.lines().find(|line| !line.is_empty()).unwrap_or_default();
    let message = format!("rustc died ({cause}), so the program was not checked\n{first:.200}");
    Err(Refusal::CannotRun(message.trim_end().to_owned()))
}
