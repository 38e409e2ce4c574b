//! Builds the library that `flagstone ideal` preloads, so that the command can carry it inside.
//! Cargo cannot yet depend on a `cdylib`, so this calls rustc, and the library has no dependencies.

use std::env;
use std::path::Path;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=preload");
    println!("cargo::rerun-if-changed=src/watch/wire.rs");
    println!("cargo::rustc-check-cfg=cfg(watch)");
    let var = |name: &str| env::var(name).unwrap_or_default();
    if var("CARGO_FEATURE_WATCH").is_empty() || !var("TARGET").contains("-linux-gnu") {
        return;
    }
    let mut rustc = Command::new(var("RUSTC"));
    rustc.args(["preload/lib.rs", "--crate-name=flagstone_preload", "--crate-type=cdylib"]);
    rustc.args(["--edition=2024", "--cfg=watch", "-Copt-level=1", "-Cpanic=abort"]);
    rustc.args(["-Cforce-unwind-tables", "-Cstrip=symbols", "--target", &var("TARGET")]);
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    let status = rustc.arg("-o").arg(Path::new(&var("OUT_DIR")).join("preload.so")).status();
    assert!(status.expect("rustc starts").success(), "the preloaded library did not build");
    println!("cargo::rustc-cfg=watch");
}
