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
    match input.manifests.first() {
        Some(manifest) => check_crate(manifest, features),
        None => check_file(&input.crates[ROOT]),
    }
}

fn check_crate(manifest: &Path, features: &Features) -> Result<(), Refusal> {
    let mut cargo = tool("CARGO", "cargo");
    cargo
        .args(["rustc", "--profile=check", "--quiet", "--lib", "--color=never", "--manifest-path"])
        .arg(manifest);
    cargo.args(features.no_default.then_some("--no-default-features"));
    cargo.args(features.named.iter().map(|feature| format!("--features={feature}")));
    // While a build script runs, its own Cargo holds the lock on the usual target folder.
    if let Some(out) =
        std::env::var_os("OUT_DIR").filter(|_| std::env::var_os("NUM_JOBS").is_some())
    {
        cargo.arg("--target-dir").arg(Path::new(&out).join("lowc-check"));
    }
    cargo.args(["--", "--cfg=lowc", "-Awarnings"]);
    run(cargo)
}

fn check_file(file: &Crate) -> Result<(), Refusal> {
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
    Command::new(std::env::var_os(variable).unwrap_or(default.into()))
}

fn run(mut command: Command) -> Result<(), Refusal> {
    let output = command.output().map_err(|error| {
        let program = command.get_program().to_string_lossy();
        Refusal::CannotRun(format!(
            "cannot run {program}: {error}\nlowc needs Rust: see https://rustup.rs"
        ))
    })?;
    if output.status.success() {
        return Ok(());
    }
    Err(Refusal::Rejected(String::from_utf8_lossy(&output.stderr).trim_end().to_owned()))
}
