//! Each cipher against every peer, and with a separate output against itself.

use anyhow::{Context, Result};
use flagstone_benches::entrant::{Entrant, Native, apart_job, check_agrees, open_job, seal_job};
use flagstone_benches::report::{size, table};
use flagstone_benches::{Cipher, Job, Library, peers, race};

use crate::Arguments;

/// An entrant, and which of our kernels it runs, if it is ours.
pub struct Runner {
    pub name: String,
    pub kernel: Option<&'static str>,
    /// Whether it is ours, on the kernel that a user of this CPU gets.
    pub is_default: bool,
    pub entrant: Box<dyn Entrant>,
}

/// One cipher's runners, and the GB/s at which each sealed each size.
pub type Sealing = (Cipher, Vec<(Runner, Vec<f64>)>);

pub type MakeJob = fn(&dyn Entrant, usize) -> Job<'_>;

pub const OPERATIONS: [(&str, MakeJob); 2] = [("seal", seal_job), ("open", open_job)];

/// Our builds of `cipher`, on the best kernel of this CPU, or on `every` one.
pub fn ours(arguments: &Arguments, cipher: Cipher, every: bool) -> Result<Vec<Runner>> {
    let mut runners = Vec::new();
    let count = if every && !arguments.best { usize::MAX } else { 1 };
    for (i, (kernel, rust)) in cipher.kernels().into_iter().take(count).enumerate() {
        let mut add = |build: String, entrant: Box<dyn Entrant>| {
            let name = format!("Flagstone {build}, {kernel}");
            runners.push(Runner { name, kernel: Some(kernel), is_default: i == 0, entrant });
        };
        add("Rust".into(), rust);
        for &compiler in arguments.compilers() {
            let c =
                Native::new(Library::flagstone(compiler, cipher, kernel)?, "flagstone", cipher)?;
            add(format!("C ({})", compiler.name()), Box::new(c));
        }
    }
    Ok(runners)
}

/// Reports a table for each cipher and operation, and one of the ratios that a user gets.
pub fn run(arguments: &Arguments) -> Result<Vec<Sealing>> {
    let (sizes, mut sealing, mut summary) = (&arguments.sizes, Vec::new(), Vec::new());
    for &cipher in &arguments.ciphers {
        let mut runners = ours(arguments, cipher, true)?;
        runners.extend(peers::all(cipher)?.into_iter().map(|(name, entrant)| Runner {
            name: name.into(),
            kernel: None,
            is_default: false,
            entrant,
        }));
        for runner in &runners {
            for &size in sizes {
                let agrees = check_agrees(&*runner.entrant, &peers::ring(cipher), size);
                agrees.with_context(|| format!("{}, {}", runner.name, cipher.name()))?;
            }
        }

        let [seal, open] = OPERATIONS.map(|(_, make_job)| measure(&runners, make_job, arguments));
        for (operation, speeds) in [("seal", &seal), ("open", &open)] {
            let ratios = |i: usize| ratios(&runners, speeds, i);
            let rows = runners.iter().enumerate().map(|(i, runner)| {
                let cells = speeds[i].iter().zip(ratios(i)).map(|(speed, ratio)| match ratio {
                    Some(ratio) => format!("{speed:.2} ({ratio:.2}×)"),
                    None => format!("{speed:.2}"),
                });
                [runner.name.clone()].into_iter().chain(cells).collect()
            });
            let name = format!("{}: {operation}", cipher.name());
            arguments.report.put(&name, &table(&header("GB/s", sizes), &Vec::from_iter(rows)))?;
        }
        for (i, runner) in runners.iter().enumerate().filter(|(_, runner)| runner.is_default) {
            let pairs = ratios(&runners, &seal, i).into_iter().zip(ratios(&runners, &open, i));
            summary.push(pair_row(cipher, runner, pairs.filter_map(|(seal, open)| seal.zip(open))));
        }
        sealing.push((cipher, runners.into_iter().zip(seal).collect()));
    }
    let text = table(&header("Seal / open", sizes), &summary);
    arguments.report.put("over the fastest peer", &text)?;
    Ok(sealing)
}

/// Reports our speed with a separate output, over our speed in place.
pub fn run_apart(arguments: &Arguments) -> Result<()> {
    let mut rows = Vec::new();
    for &cipher in &arguments.ciphers {
        for runner in ours(arguments, cipher, false)? {
            let entrant = &*runner.entrant;
            let pairs = arguments.sizes.iter().map(|&len| {
                let in_place = OPERATIONS.map(|(_, make_job)| make_job(entrant, len));
                let apart = [true, false].map(|sealing| apart_job(entrant, sealing, len));
                let mut jobs = Vec::from_iter(in_place.into_iter().chain(apart));
                let times = race(&mut jobs, arguments.rounds.into());
                (times[0] / times[2], times[1] / times[3])
            });
            rows.push(pair_row(cipher, &runner, pairs));
        }
    }
    arguments.report.put("separate output", &table(&header("Seal / open", &arguments.sizes), &rows))
}

/// Each runner's GB/s at each size.
fn measure(runners: &[Runner], make_job: MakeJob, arguments: &Arguments) -> Vec<Vec<f64>> {
    let mut speeds = vec![Vec::new(); runners.len()];
    for &size in &arguments.sizes {
        let jobs = runners.iter().map(|runner| make_job(&*runner.entrant, size));
        let times = race(&mut jobs.collect::<Vec<_>>(), arguments.rounds.into());
        speeds.iter_mut().zip(times).for_each(|(speeds, time)| speeds.push(size as f64 / time));
    }
    speeds
}

/// At each size, runner `i`'s speed over its fastest rival's, if it has one.
fn ratios(runners: &[Runner], speeds: &[Vec<f64>], i: usize) -> Vec<Option<f64>> {
    let ratio = |(size, speed): (usize, &f64)| {
        let rivals = runners.iter().zip(speeds).filter(|(peer, _)| is_rival(&runners[i], peer));
        Some(speed / rivals.map(|(_, speeds)| speeds[size]).max_by(f64::total_cmp)?)
    };
    speeds[i].iter().enumerate().map(ratio).collect()
}

/// The best kernel is held to every peer, and each other one to a peer with the same instructions.
fn is_rival(ours: &Runner, peer: &Runner) -> bool {
    match ours.kernel {
        _ if ours.is_default => peer.kernel.is_none(),
        Some("avx2" | "vaes256") => peer.name == "ring",
        Some("aesni") => peer.name == "OpenSSL",
        Some("portable") => peer.name == "libcrux" || peer.name == "RustCrypto, portable",
        _ => false,
    }
}

fn header(corner: &str, sizes: &[usize]) -> Vec<String> {
    [corner.into()].into_iter().chain(sizes.iter().map(|&bytes| size(bytes))).collect()
}

/// A runner's name in a table that has all the ciphers.
pub fn short_name(cipher: Cipher, runner: &Runner) -> String {
    format!("{}, {}", cipher.name(), runner.name.trim_start_matches("Flagstone "))
}

fn pair_row(
    cipher: Cipher,
    runner: &Runner,
    pairs: impl Iterator<Item = (f64, f64)>,
) -> Vec<String> {
    let cells = pairs.map(|(seal, open)| format!("{seal:.2} / {open:.2}"));
    [short_name(cipher, runner)].into_iter().chain(cells).collect()
}
