//! Looks for cliffs: lengths that take longer than longer ones do.

use std::time::Instant;

use anyhow::Result;
use flagstone_benches::entrant::Entrant;
use flagstone_benches::report::{size, table};

use crate::Arguments;
use crate::aead::{MakeJob, OPERATIONS, ours, short_name};

const LONGEST: usize = 4200;

/// Sweeps over all lengths. Noise only ever adds time, so each length keeps its best.
const SWEEPS: usize = 12;

/// Enough that a short AES-GCM message's calls outlast the clock's tick many times over.
const CALLS: u32 = 48;

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut rows = Vec::new();
    for &cipher in &arguments.ciphers {
        for runner in ours(arguments, cipher, false)? {
            let cells = OPERATIONS.map(|(_, make_job)| {
                let (ratio, shorter, longer) = worst_cliff(&times(&*runner.entrant, make_job));
                format!("{ratio:.2}× ({} over {})", size(shorter), size(longer))
            });
            rows.push([short_name(cipher, &runner)].into_iter().chain(cells).collect());
        }
    }
    arguments.report.put("cliffs", &table(&["Build", "Seal", "Open"].map(String::from), &rows))
}

/// The seconds that each length takes, from 1 up.
fn times(entrant: &dyn Entrant, make_job: MakeJob) -> Vec<f64> {
    let mut best = vec![f64::INFINITY; LONGEST];
    for _ in 0..SWEEPS {
        for (i, best) in best.iter_mut().enumerate() {
            let mut job = make_job(entrant, i + 1);
            (0..CALLS / 4).for_each(|_| job());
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
