//! Times jobs in short interleaved rounds, so that a busy host slows them all alike.

use std::fs;
use std::time::{Duration, Instant};

/// One job's share of a round: long enough to hide the clock, too short to be preempted often.
const TURN: Duration = Duration::from_micros(150);

/// Something to time. Each call does the same work.
pub type Job<'a> = Box<dyn FnMut() + 'a>;

/// Each job's median nanoseconds a call, over `rounds` rounds.
pub fn race(jobs: &mut [Job<'_>], rounds: usize) -> Vec<f64> {
    let calls: Vec<u32> = jobs.iter_mut().map(calls_in_a_turn).collect();
    let mut samples = vec![Vec::with_capacity(rounds); jobs.len()];
    let mut order: Vec<usize> = (0..jobs.len()).collect();
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..rounds {
        // A job inherits the clock speed of the one before, so none may always follow the same one.
        rng.shuffle(&mut order);
        for &i in &order {
            // The job before evicted this one's code and branch history.
            time(&mut jobs[i], calls[i].div_ceil(8));
            samples[i].push(time(&mut jobs[i], calls[i]).as_nanos() as f64 / f64::from(calls[i]));
        }
    }
    samples.into_iter().map(median).collect()
}

fn calls_in_a_turn(job: &mut Job<'_>) -> u32 {
    let fastest = (0..5).map(|_| time(job, 4)).min().unwrap_or(TURN);
    (4 * TURN.as_nanos()).div_ceil(fastest.as_nanos().max(1)) as u32
}

fn time(job: &mut Job<'_>, calls: u32) -> Duration {
    let start = Instant::now();
    for _ in 0..calls {
        job();
    }
    start.elapsed()
}

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

/// The CPU, Flagstone's best kernels on it, and the operating system's release.
pub fn machine() -> String {
    let cpuinfo = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |name: &str| {
        let mut fields = cpuinfo.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(key, _)| key.trim() == name).map_or("unknown", |(_, value)| value.trim())
    };
    let release = fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
    format!(
        "{} (family {}, model {}), `{}` and `{}` kernels, {} {}",
        field("model name"),
        field("cpu family"),
        field("model"),
        flagstone_aead::Kernel::best().name(),
        flagstone_aead::AesKernel::best().name(),
        std::env::consts::OS,
        release.trim(),
    )
}
