//! ChaCha20-Poly1305 against every peer.

use anyhow::{Context, Result};
use flagstone_aead::{Kernel, Key};
use flagstone_benches::entrant::{Entrant, KEY, Native, check_agrees, open_job, seal_job};
use flagstone_benches::{Compiler, Job, Library, peers, race};

use crate::table;

/// An entrant, and which of our kernels it runs, if it is ours.
pub struct Runner {
    pub name: String,
    pub kernel: Option<Kernel>,
    pub entrant: Box<dyn Entrant>,
}

/// A runner's GB/s at each size.
pub struct Speeds {
    pub name: String,
    pub kernel: Option<Kernel>,
    pub at_size: Vec<f64>,
}

pub type MakeJob = fn(&dyn Entrant, usize) -> Job<'_>;

pub const OPERATIONS: [(&str, MakeJob); 2] = [("Seal", seal_job), ("Open", open_job)];

/// Every build of ours, on every kernel that this CPU has.
pub fn ours(compilers: &[Compiler]) -> Result<Vec<Runner>> {
    let mut runners = Vec::new();
    for kernel in Kernel::available() {
        let mut add = |build: String, entrant: Box<dyn Entrant>| {
            let name = format!("Flagstone {build}, {}", kernel.name());
            runners.push(Runner { name, kernel: Some(kernel), entrant });
        };
        add("Rust".into(), Box::new(Key::with_kernel(&KEY, kernel)));
        for &compiler in compilers {
            let c = Native::new(Library::flagstone(compiler, kernel)?, "flagstone")?;
            add(format!("C ({})", compiler.name()), Box::new(c));
        }
    }
    Ok(runners)
}

/// Prints the tables, and returns the speeds of sealing.
pub fn run(compilers: &[Compiler], sizes: &[usize], rounds: usize) -> Result<Vec<Speeds>> {
    let mut runners = ours(compilers)?;
    let others = peers::all()?.into_iter();
    runners.extend(others.map(|(name, entrant)| Runner {
        name: name.into(),
        kernel: None,
        entrant,
    }));
    for runner in &runners {
        for &size in sizes {
            check_agrees(&*runner.entrant, &peers::ring(), size).context(runner.name.clone())?;
        }
    }

    let [sealing, _] = OPERATIONS.map(|(operation, make_job)| {
        let speeds = measure(&runners, make_job, sizes, rounds);
        print(operation, sizes, &speeds);
        speeds
    });
    Ok(sealing)
}

fn measure(runners: &[Runner], make_job: MakeJob, sizes: &[usize], rounds: usize) -> Vec<Speeds> {
    let race_at = |&size: &usize| {
        let jobs = runners.iter().map(|runner| make_job(&*runner.entrant, size));
        race(&mut jobs.collect::<Vec<_>>(), rounds)
    };
    let times: Vec<Vec<f64>> = sizes.iter().map(race_at).collect();
    let speeds = runners.iter().enumerate().map(|(i, runner)| Speeds {
        name: runner.name.clone(),
        kernel: runner.kernel,
        at_size: sizes.iter().zip(&times).map(|(&size, times)| size as f64 / times[i]).collect(),
    });
    speeds.collect()
}

fn print(operation: &str, sizes: &[usize], all: &[Speeds]) {
    let cell = |speeds: &Speeds, i: usize| {
        let rivals = all.iter().filter(|peer| is_rival(speeds, peer));
        let speed = speeds.at_size[i];
        match rivals.map(|peer| peer.at_size[i]).max_by(f64::total_cmp) {
            Some(rival) => format!("{speed:.2} ({:.2}×)", speed / rival),
            None => format!("{speed:.2}"),
        }
    };
    let row = |speeds: &Speeds| {
        let cells = (0..sizes.len()).map(|i| cell(speeds, i));
        [speeds.name.clone()].into_iter().chain(cells).collect()
    };
    let header = ["Bytes".into()].into_iter().chain(sizes.iter().map(|&size| table::size(size)));
    let title = format!(
        "{operation}, GB/s. The ratio is to the fastest peer for avx512 and neon, to ring for \
         avx2, and to libcrux for portable."
    );
    table::print(&title, &header.collect::<Vec<_>>(), &all.iter().map(row).collect::<Vec<_>>());
}

/// Each of our kernels is held to the peers that use the same instructions.
fn is_rival(ours: &Speeds, peer: &Speeds) -> bool {
    match ours.kernel.map(Kernel::name) {
        None => false,
        Some("avx2") => peer.name == "ring",
        Some("portable") => peer.name == "libcrux",
        Some(_) => peer.kernel.is_none(),
    }
}
