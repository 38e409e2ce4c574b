//! Looks for cliffs: lengths that take longer than longer ones do.

use anyhow::Result;
use flagstone_benches::Compiler;
use flagstone_benches::entrant::Entrant;
use std::time::Instant;

use crate::aead::{MakeJob, OPERATIONS, ours};
use crate::table;

const LONGEST: usize = 4200;

/// Sweeps over all lengths. Noise only ever adds time, so each length keeps its best.
const SWEEPS: usize = 12;

const CALLS: u32 = 12;

pub fn run(compilers: &[Compiler]) -> Result<()> {
    let mut rows = Vec::new();
    for runner in ours(compilers)? {
        let cells = OPERATIONS.map(|(_, make_job)| {
            let (ratio, shorter, longer) = worst_cliff(&times(&*runner.entrant, make_job));
            format!("{ratio:.2}× ({} over {})", table::size(shorter), table::size(longer))
        });
        rows.push([runner.name].into_iter().chain(cells).collect());
    }
    let title = "The worst ratio of one length's time to a longer one's, from 1 to 4,200 bytes.";
    table::print(title, &["Build", "Seal", "Open"].map(String::from), &rows);
    Ok(())
}

/// The seconds that each length takes, from 1 up.
fn times(entrant: &dyn Entrant, make_job: MakeJob) -> Vec<f64> {
    let mut best = vec![f64::INFINITY; LONGEST];
    for _ in 0..SWEEPS {
        for (i, best) in best.iter_mut().enumerate() {
            let mut job = make_job(entrant, i + 1);
            (0..CALLS / 2).for_each(|_| job());
            let start = Instant::now();
            (0..CALLS).for_each(|_| job());
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    best
}

/// The largest ratio of a length's time to a longer length's, and those two lengths.
fn worst_cliff(times: &[f64]) -> (f64, usize, usize) {
    let mut worst = (0.0, 0, 0);
    let mut quickest = times.len() - 1;
    for i in (0..quickest).rev() {
        let ratio = times[i] / times[quickest];
        if ratio > worst.0 {
            worst = (ratio, i + 1, quickest + 1);
        }
        if times[i] < times[quickest] {
            quickest = i;
        }
    }
    worst
}

#[test]
fn finds_a_cliff_that_is_not_between_neighbours() {
    assert_eq!(worst_cliff(&[1.0, 6.0, 5.0, 4.0, 3.0, 9.0]), (2.0, 2, 5));
}
