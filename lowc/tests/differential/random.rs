//! Generated programs, in batches that share each compiler's start-up.

use std::ops::Range;

use super::compare::Reference;
use super::generator::{prelude, program};
use super::tools::{STRICT, Toolchain, native, pass};
use crate::{c, cstar};

const BATCH: u64 = 100;

/// Random code says pointless things, such as `(x & 8) == 3`, and the C keeps them. It also holds
/// overflows, and accesses out of bounds, on paths that checks have closed, which compilers report.
const POINTLESS: &str = "-Wno-unknown-warning-option -Wno-tautological-compare -Wno-type-limits -Wno-bool-compare \
    -Wno-array-bounds -Wno-stringop-overflow -Wno-stringop-overread -Wno-maybe-uninitialized \
    -Wno-overflow -Wno-integer-overflow";

const OPTIMIZED: Toolchain = native("cc", "-std=c11 -O2 -Wno-sign-compare");

const SANITIZED: [Toolchain; 2] = [
    // gcc folds some operands into complements, and then warns of those.
    native(
        "gcc",
        "-std=c11 -fsanitize=undefined -fsanitize-undefined-trap-on-error -Wno-sign-compare",
    ),
    native("clang", "-std=c11 -fsanitize=undefined -fsanitize-trap=all -DLOWSTAR_INT128=0"),
];

/// Gives how many runs there were, and how many of them panicked.
fn check(seeds: Range<u64>, toolchains: &[Toolchain]) -> Result<(usize, usize), String> {
    // Compilers find ever more that is pointless in ever more programs.
    let warnings =
        if seeds.start < 10 * BATCH { format!("{STRICT} {POINTLESS}") } else { "-w".to_owned() };
    let erase_structs = seeds.start / BATCH % 2 == 1;
    let reference = Reference::new(&seeds.map(program).fold(prelude(), |all, one| all + &one))?;
    reference.check_interpreters(cstar::Options { erase_structs, verified: false })?;
    reference.check_c(c::Options { erase_structs, ..Default::default() }, toolchains, &warnings)?;
    Ok((reference.answers.len(), reference.answers.iter().filter(|it| *it == "panic").count()))
}

#[test]
fn random_programs_agree() {
    let (runs, panics) = pass(check(0..40, &[OPTIMIZED]));
    assert!(panics > 0 && panics < runs / 2, "{panics} of {runs} runs panicked");
}

/// `FLAGSTONE_FULL=1` checks 20,000 programs, and `LOWC_SEEDS=FROM..TO` any others.
#[test]
#[ignore = "needs gcc and clang, with UBSan"]
fn random_programs_agree_under_sanitizers() {
    let chosen = std::env::var("LOWC_SEEDS").ok().map(|text| {
        let (start, end) = text.split_once("..").expect("LOWC_SEEDS is FROM..TO");
        start.parse().expect("a seed")..end.parse().expect("a seed")
    });
    let seeds = chosen.unwrap_or(if std::env::var_os("FLAGSTONE_FULL").is_some() {
        0..20_000
    } else {
        BATCH..2 * BATCH
    });
    let mut failures = 0;
    for start in seeds.clone().step_by(BATCH as usize) {
        let batch = start..seeds.end.min(start + BATCH);
        let optimized = (start / BATCH % 10 == 9).then_some(OPTIMIZED);
        match check(batch.clone(), &SANITIZED.into_iter().chain(optimized).collect::<Vec<_>>()) {
            Ok((runs, panics)) => {
                println!("seeds {batch:?}: {runs} runs agree, of which {panics} panic")
            }
            Err(failure) => {
                failures += 1;
                println!("seeds {batch:?} FAILED: {failure}");
            }
        }
    }
    assert_eq!(failures, 0, "batches failed");
}
