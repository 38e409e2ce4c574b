//! Times fixed secrets against random ones, as dudect does, with Welch's t-test.

use std::arch::x86_64::{_mm_lfence, _rdtsc};
use std::fmt::Write;
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::controls::{Leak, Leaky};
use super::operation::{Family, Inputs, Operation};
use super::secrets::Secrets;
use super::subject::{Finding, Rust, Subject};

const TEXT_LEN: usize = 1400;
const BATCH: usize = 128;
const TIME_FOR_EACH: Duration = Duration::from_secs(1);
/// Past this, dudect calls a leak probable.
const THRESHOLD: f64 = 10.0;

pub fn report(subject: &dyn Subject, operations: &[Operation]) -> String {
    let mut table = String::from("largest |t|, and calls timed");
    for &operation in operations {
        let (t, calls) = measure(subject, operation);
        let (name, mark) = (format!("{operation:?}"), if t > THRESHOLD { "  SUSPECT" } else { "" });
        write!(table, "\n    {name:<18} {t:>6.1} {calls:>9}{mark}").unwrap();
    }
    table
}

pub fn catch_control(rust: Rust, family: Family) -> Finding {
    let (t, _) = measure(&Leaky(Leak::Branch, rust), Leak::Branch.operation(family));
    let outcome = format!("[Branch], with |t| = {t:.0}");
    if t > THRESHOLD { Ok(format!("caught {outcome}")) } else { Err(format!("missed {outcome}")) }
}

/// The largest |t| over several crops of the slow tail, and the number of calls.
fn measure(subject: &dyn Subject, operation: Operation) -> (f64, usize) {
    let mut rng = Rng::with_seed(1);
    let mut batch =
        Vec::from_iter((0..BATCH).map(|_| Inputs::new(operation, TEXT_LEN, Secrets::Zeros)));
    let mut samples = Vec::new();
    let start = Instant::now();
    while start.elapsed() < TIME_FOR_EACH {
        // All inputs are ready before any is timed, so that making them leaves no mark.
        let classes: [bool; BATCH] = std::array::from_fn(|_| rng.bool());
        for (inputs, random) in batch.iter_mut().zip(classes) {
            let seed = rng.u64(..);
            inputs.refill(operation, if random { Secrets::Random(seed) } else { Secrets::Zeros });
        }
        let times: [u64; BATCH] = std::array::from_fn(|i| {
            let before = cycles();
            subject.run(operation, &mut batch[i]);
            cycles().wrapping_sub(before)
        });
        samples.extend(times.into_iter().zip(classes));
    }
    // A stable sort, so that ties favour neither class.
    samples.sort_by_key(|sample| sample.0);
    let crops =
        [50, 75, 90, 99, 100].map(|percent| welch(&samples[..samples.len() * percent / 100]));
    (crops.into_iter().fold(0.0, f64::max), samples.len())
}

fn welch(samples: &[(u64, bool)]) -> f64 {
    let [(mean_a, error_a), (mean_b, error_b)] = [false, true].map(|class| {
        let times = samples.iter().filter(|sample| sample.1 == class).map(|sample| sample.0 as f64);
        let count = times.clone().count() as f64;
        let mean = times.clone().sum::<f64>() / count;
        (mean, times.map(|time| (time - mean).powi(2)).sum::<f64>() / (count - 1.0) / count)
    });
    (mean_a - mean_b).abs() / (error_a + error_b).sqrt()
}

fn cycles() -> u64 {
    // SAFETY: every x86-64 has both instructions.
    unsafe {
        _mm_lfence();
        let now = _rdtsc();
        _mm_lfence();
        now
    }
}
