//! No file among our dependencies' sources makes lowc panic or hang.
//!
//! rustc is skipped, since it would refuse nearly all of them alone, and lowc would see none.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::{path, succeeded};

/// The files that an ordinary run takes. `FLAGSTONE_FULL=1` takes all.
const SAMPLE: usize = 60;
/// Only a hang comes near this.
const PATIENCE: Duration = Duration::from_secs(120);

fn rust_files(folder: &Path, out: &mut Vec<PathBuf>) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            rust_files(&path, out);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            out.push(path);
        }
    }
}

/// The manifests of the packages that come from a registry.
fn dependencies() -> Vec<PathBuf> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(path("")).args([
        "metadata",
        "--format-version=1",
        "--filter-platform=host-tuple",
    ]);
    let metadata = succeeded(cargo.output().unwrap());
    let manifests =
        metadata.split("\"manifest_path\":\"").skip(1).filter_map(|rest| rest.split('"').next());
    manifests.filter(|manifest| manifest.contains("registry")).map(PathBuf::from).collect()
}

/// What went wrong, if `command` neither succeeds nor refuses in time.
fn fault(command: &mut Command, patience: Duration) -> Option<String> {
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let started = Instant::now();
    while started.elapsed() < patience {
        if let Some(status) = child.try_wait().unwrap() {
            return (!matches!(status.code(), Some(0..=2))).then(|| status.to_string());
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    Some("hangs".to_owned())
}

#[test]
fn no_dependency_makes_lowc_panic_or_hang() {
    let mut inputs = Vec::new();
    for manifest in dependencies() {
        rust_files(manifest.parent().unwrap(), &mut inputs);
    }
    inputs.sort();
    assert!(inputs.len() > SAMPLE);
    if std::env::var_os("FLAGSTONE_FULL").is_none() {
        fastrand::Rng::with_seed(1).shuffle(&mut inputs);
        inputs.truncate(SAMPLE);
    }
    let out = tempfile::tempdir().unwrap();
    let faults = inputs.iter().filter_map(|input| {
        let mut lowc = Command::new(env!("CARGO_BIN_EXE_lowc"));
        lowc.args(["build", "--skip-rustc", "--name=out", "-o"]).arg(out.path()).arg(input);
        Some(format!("{}: {}", input.display(), fault(&mut lowc, PATIENCE)?))
    });
    assert_eq!(faults.collect::<Vec<_>>(), Vec::<String>::new());
    println!("{} inputs", inputs.len());
}

#[test]
#[cfg(unix)]
fn a_panic_and_a_hang_are_noticed() {
    assert!(fault(Command::new("sh").args(["-c", "exit 101"]), PATIENCE).is_some());
    assert_eq!(fault(Command::new("sleep").arg("60"), Duration::from_millis(50)).unwrap(), "hangs");
}
