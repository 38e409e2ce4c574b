//! Shows that a seeded bug is real, and that a million random tests miss it.

use std::collections::HashMap;
use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use super::{Bug, Sources, all, poly1305};
use crate::tools::{is_full, output};

/// Rust that reaches a bug. It sees `aead`, `nacl`, `kernel`, `key` and `other` (32 bytes each),
/// `counter` (a `u64`) and `text` (a `Vec<u8>` of up to 2,200 bytes).
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    /// An expression. Its value and the final `text` are the outcome.
    call: &'static str,
    /// Statements that turn random inputs into ones that can show the bug.
    witness: &'static str,
}

impl Bug {
    pub(super) const fn rare(self, call: &'static str, witness: &'static str) -> Self {
        Self { rare: Some(Trial { call, witness }), ..self }
    }
}

const MANIFEST: &str = r#"
[package]
name = "trial"
edition = "2024"

[dependencies]
aead = { package = "flagstone-aead", path = "../aead" }
nacl = { package = "flagstone-nacl", path = "../nacl" }
fastrand = "2"

# A release build's behaviour, but incremental.
[profile.dev]
opt-level = 2
debug = false
debug-assertions = false
overflow-checks = false

[workspace]
"#;

/// Prints a hash of the outcomes of one trial's inputs, on each kernel that the CPU has.
const PROGRAM: &str = r#"
#![allow(unused)]
use std::hash::{DefaultHasher, Hash, Hasher};

fn main() {
    let trial: usize = std::env::args().nth(1).unwrap().parse().unwrap();
    let is_witness = std::env::args().nth(2).unwrap() == "true";
    let kernels = Vec::from_iter(aead::Kernel::available());
    let (mut rng, mut hash) = (fastrand::Rng::with_seed(1), DefaultHasher::new());
    for _ in 0..if is_witness { 2_000 } else { 1_000_000 } {
        let (mut key, mut other, mut input) = ([0; 32], [0; 32], vec![0; rng.usize(..2200)]);
        [&mut key[..], &mut other, &mut input].map(|bytes| rng.fill(bytes));
        let mut counter = rng.u64(..);
        for &kernel in &kernels {
            let mut text = input.clone();
            match trial { ARMS _ => unreachable!() }
            if text != input {
                text.hash(&mut hash);
            }
        }
    }
    println!("{}", hash.finish());
}
"#;

#[test]
#[ignore = "takes minutes, so it runs only with FLAGSTONE_FULL=1"]
fn a_million_random_tests_miss_the_rare_bugs() {
    if !is_full() {
        return println!("not run, since FLAGSTONE_FULL is not set");
    }
    let control = const { &poly1305::COMMON.rare(poly1305::MAC, "") };
    let bugs = all().chain([control]).filter_map(|bug| Some((bug, bug.rare?)));
    let bugs: Vec<(&Bug, Trial)> = bugs.collect();
    let copy = Sources::new();
    let folder = copy.0.path().join("trial");
    write_program(&folder, bugs.iter().map(|(_, trial)| trial));
    let run = |trial: usize, is_witness: bool| {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["run", "--offline", "--target-dir", "target"]).current_dir(&folder);
        output(cargo.args([trial.to_string(), is_witness.to_string()]))
    };

    let (mut at_random, mut by_witness) = (HashMap::new(), Vec::new());
    for (i, (_, trial)) in bugs.iter().enumerate() {
        at_random.entry(trial.call).or_insert_with(|| run(i, false));
        by_witness.push(run(i, true));
    }
    for (i, (bug, trial)) in bugs.iter().enumerate() {
        let [random, witness] = copy.with(bug, || [run(i, false), run(i, true)]);
        let is_found = random != at_random[trial.call];
        println!("{:?} in {}: found at random: {is_found}", bug.kind, bug.function);
        assert_ne!(witness, by_witness[i], "its witness does not show {bug:#?}");
        assert_eq!(is_found, bug.edit == control.edit, "{bug:#?}");
    }
}

fn write_program<'a>(folder: &Path, trials: impl Iterator<Item = &'a Trial>) {
    let mut arms = String::new();
    for (i, Trial { call, witness }) in trials.enumerate() {
        let outcome = format!("Hash::hash(&{{ {call} }}, &mut hash)");
        writeln!(arms, "{i} => {{ if is_witness {{ {witness} }} {outcome} }}").unwrap();
    }
    fs::create_dir_all(folder.join("src")).unwrap();
    fs::write(folder.join("Cargo.toml"), MANIFEST).unwrap();
    fs::write(folder.join("src/main.rs"), PROGRAM.replace("ARMS", &arms)).unwrap();
}
