//! Whatever `lowc verify` accepts neither panics nor breaks a contract when it runs.
//!
//! A random claim is wildly false, and easy to refuse. So each program first runs under rustc, with
//! its contracts as assertions, and the claims come from what it did: each false one is off by one,
//! or wrong at a single input. True ones go along, to show that the verifier accepts something.

mod binary;
mod expression;
mod program;
mod run;

use std::ops::Range;

use crate::tools::{Report, is_full};
use program::{PAIR, Program};
use run::{Behaviour, Sample};

/// The programs in one file.
const BATCH: u64 = 100;

/// A program with a promise.
struct Claim {
    name: String,
    helper_name: String,
    source: String,
    /// The run that breaks it, if there was one.
    broken_by: Option<Sample>,
}

#[test]
#[ignore = "needs z3"]
fn nothing_accepted_goes_wrong_when_run() {
    let batches = if is_full() { 30 } else { 1 };
    let (mut refused, mut proved, mut others) = (0, 0, 0);
    for batch in 0..batches {
        let (source, claims) = generate(batch * BATCH..(batch + 1) * BATCH);
        let report = Report::of_source(&source);
        for claim in claims {
            let accepted = claim.is_accepted(&report);
            if let Some(Sample { input, outcome }) = &claim.broken_by {
                assert!(!accepted, "accepted, but it {outcome} when {input}:\n{}", claim.source);
                refused += 1;
            } else {
                others += 1;
                proved += u64::from(accepted);
            }
        }
    }
    let summary =
        format!("refused all {refused} false claims, and proved {proved} of {others} others");
    println!("{} programs: {summary}", batches * BATCH);
    // Some of the others are false too, at inputs that no run tried.
    assert!(refused >= batches * BATCH && 3 * proved >= others, "{summary}");
}

/// The control: a verifier that overlooks postconditions is caught.
#[test]
#[ignore = "needs z3"]
fn a_careless_verifier_is_caught() {
    let (source, claims) = generate(0..10);
    let kept: Vec<&str> = source.lines().filter(|line| !line.contains("ensures!(|r|")).collect();
    let report = Report::of_source(&kept.join("\n"));
    assert!(claims.iter().any(|claim| claim.broken_by.is_some() && claim.is_accepted(&report)));
}

/// A file of claims about the programs with these seeds.
fn generate(seeds: Range<u64>) -> (String, Vec<Claim>) {
    let programs: Vec<Program> = seeds.map(Program::new).collect();
    let mut file = format!("#![allow(unused)]\nuse lowstar::prelude::*;\n{PAIR}\n");
    let mut claims = Vec::new();
    for (program, behaviour) in programs.iter().zip(run::observe(&programs)) {
        let promises = match behaviour {
            Behaviour::NeverRan => vec![],
            Behaviour::Failed(run) => vec![("true".into(), Some(run))],
            Behaviour::Returned { greatest: (top, most), any: (run, value) } => vec![
                (format!("r < {most}"), Some(top)),
                (format!("!({}) || r == {value}", run.input), None),
                (format!("!({}) || r != {value}", run.input), Some(run)),
            ],
        };
        file += &program.helper();
        for (promise, broken_by) in promises {
            let name = format!("claim_{}", claims.len());
            let function = program.with_promise(&name, &promise);
            file += &function;
            let (helper_name, source) = (program.helper_name(), function + &program.helper());
            claims.push(Claim { name, helper_name, source, broken_by });
        }
    }
    (file, claims)
}

impl Claim {
    /// Its proof rests on its helper's promise, so that must not have failed.
    fn is_accepted(&self, report: &Report) -> bool {
        let has_failed = |name: &str| report.failures().any(|(function, _)| function == name);
        let is_proved = report.proofs().any(|function| function == self.name);
        assert_ne!(is_proved, has_failed(&self.name), "no one verdict on:\n{}", self.source);
        is_proved && !has_failed(&self.helper_name)
    }
}
