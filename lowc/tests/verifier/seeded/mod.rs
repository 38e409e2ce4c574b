//! Bugs seeded into the real kernels, each of which `lowc verify` must refuse.
//!
//! A refusal counts only if the function is proved without the bug, and passes lowc's type
//! checker with it.

mod aes_gcm;
mod chacha20;
mod failures;
mod hops;
mod poly1305;
mod rare;
mod salsa20;
mod x25519;

use std::fs;
use std::path::Path;

use tempfile::TempDir;

use crate::tools::{Report, is_full};
use crate::workspace::{copy_of_proved_crates, root};
use Kind::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    OffByOne,
    DroppedCarry,
    WrongMask,
    LimbConstant,
    Rotation,
    LaneOrder,
    PowerOfR,
    PowerOfH,
    WrongGate,
    FinalReduction,
    MissedTail,
    WeakInvariant,
    Contradiction,
    AlwaysFails,
    LeavesPlaintext,
    Idealization,
    Other,
}

/// One edit to one file.
#[derive(Clone, Copy, Debug)]
struct Bug {
    kind: Kind,
    /// From the workspace's root.
    file: &'static str,
    /// The end of the name of the function whose proof must fail.
    function: &'static str,
    /// Text that the file holds exactly once, and what replaces it.
    edit: [&'static str; 2],
    /// Whether it is tried without `FLAGSTONE_FULL`.
    is_quick: bool,
    /// Set if random tests miss it.
    rare: Option<rare::Trial>,
}

const fn bug(
    kind: Kind,
    file: &'static str,
    function: &'static str,
    edit: [&'static str; 2],
) -> Bug {
    Bug { kind, file, function, edit, is_quick: false, rare: None }
}

fn all() -> impl Iterator<Item = &'static Bug> {
    [
        aes_gcm::BUGS,
        chacha20::BUGS,
        failures::BUGS,
        hops::BUGS,
        poly1305::BUGS,
        salsa20::BUGS,
        x25519::BUGS,
    ]
    .into_iter()
    .flatten()
}

#[test]
fn every_bug_still_fits_its_file() {
    for bug in all() {
        bug.patched(root());
    }
}

#[test]
fn every_kind_and_every_kernel_has_a_bug() {
    assert!(all().count() >= 40 && all().filter(|bug| bug.rare.is_some()).count() >= 5);
    let arithmetic = [DroppedCarry, WrongMask, LimbConstant, PowerOfR, FinalReduction];
    let rest = [OffByOne, Rotation, LaneOrder, MissedTail, WeakInvariant, Contradiction];
    for kind in arithmetic.into_iter().chain(rest).chain([
        AlwaysFails,
        LeavesPlaintext,
        PowerOfH,
        WrongGate,
    ]) {
        assert!(all().any(|bug| bug.kind == kind && bug.is_quick), "{kind:?}");
    }
    assert!(aes_gcm::BUGS.len() >= 25);
    for kernel in ["portable", "aesni", "vaes256", "vaes512", "armaes"] {
        assert!(aes_gcm::BUGS.iter().any(|bug| bug.function.contains(kernel)), "{kernel}");
    }
    let streams = ["::xor_block", "<u32x4", "<u32x8", "<u32x16"];
    let macs = ["Poly1305::absorb", "_u64x2", "_u64x4", "_u64x8"];
    for (bugs, kernels) in
        [(chacha20::BUGS, streams), (salsa20::BUGS, streams), (poly1305::BUGS, macs)]
    {
        for kernel in kernels {
            assert!(bugs.iter().any(|bug| bug.function.contains(kernel)), "{kernel}");
        }
    }
}

#[test]
#[ignore = "needs z3"]
fn the_bugs_are_refused() {
    let bugs: Vec<&Bug> = all().filter(|bug| bug.is_quick || is_full()).collect();
    let copy = Sources::new();
    let clean = copy.verify(bugs.iter().map(|bug| bug.function));
    let mut missed = Vec::new();
    for bug in &bugs {
        let is_proved = clean.proofs().any(|function| function.ends_with(bug.function));
        match is_proved.then(|| copy.refusal(bug)) {
            Some(Some(why)) => println!("{:?} in {}: {why}", bug.kind, bug.function),
            Some(None) => missed.push(format!("accepted: {bug:?}")),
            None => missed.push(format!("not proved as it stands: {}", bug.function)),
        }
    }
    assert!(missed.is_empty(), "{missed:#?}");
    println!("refused {} of the {} bugs, which is all that were tried", bugs.len(), all().count());

    assert_eq!(copy.refusal(&x25519::HARMLESS), None, "the control");
}

impl Bug {
    const fn quick(self) -> Self {
        Self { is_quick: true, ..self }
    }

    fn patched(&self, root: &Path) -> String {
        let text = fs::read_to_string(root.join(self.file)).unwrap();
        let [old, new] = self.edit;
        assert_eq!(text.matches(old).count(), 1, "{self:#?}");
        text.replace(old, new)
    }
}

/// A scratch copy of the workspace's verified crates.
struct Sources(TempDir);

impl Sources {
    fn new() -> Self {
        Self(copy_of_proved_crates())
    }

    /// Runs `action` while the copy has `bug`.
    fn with<T>(&self, bug: &Bug, action: impl FnOnce() -> T) -> T {
        let path = self.0.path().join(bug.file);
        let original = fs::read(&path).unwrap();
        fs::write(&path, bug.patched(self.0.path())).unwrap();
        let result = action();
        fs::write(&path, original).unwrap();
        result
    }

    fn verify<'a>(&self, functions: impl IntoIterator<Item = &'a str>) -> Report {
        let mut options = vec!["--skip-rustc"];
        options.extend(functions.into_iter().flat_map(|name| ["--only", name]));
        Report::of(&self.0.path().join("proofs"), &options)
    }

    /// Why the bug's function is not proved, if it is not.
    fn refusal(&self, bug: &Bug) -> Option<String> {
        let report = self.with(bug, || self.verify([bug.function]));
        let own = report.failures().find(|(function, _)| function.ends_with(bug.function));
        own.map(|(_, why)| why.into())
    }
}
