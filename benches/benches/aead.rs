//! Criterion's view of both builds beside ring. `scripts/race` is fairer on a noisy machine.

use criterion::{BenchmarkId, Criterion, Throughput};
use flagstone_aead::{Kernel, Key};
use flagstone_benches::entrant::{Entrant, KEY, Native, check_agrees, open_job, seal_job};
use flagstone_benches::{Cipher, Compiler, Job, Library, machine, peers};

type MakeJob = fn(&dyn Entrant, usize) -> Job<'_>;

fn main() -> anyhow::Result<()> {
    println!("{}", machine());
    let cipher = Cipher::ChaCha20Poly1305;
    let library = Library::flagstone(Compiler::Gcc, cipher, Kernel::best().name())?;
    let c = Native::new(library, "flagstone", cipher)?;
    let (rust, ring) = (Key::new(&KEY), peers::ring(cipher));
    let entrants: [(&str, &dyn Entrant); 3] = [("rust", &rust), ("c", &c), ("ring", &ring)];

    let mut criterion = Criterion::default().configure_from_args();
    for (operation, make_job) in [("seal", seal_job as MakeJob), ("open", open_job)] {
        let mut group = criterion.benchmark_group(operation);
        for len in [64, 1400, 16384] {
            group.throughput(Throughput::Bytes(len as u64));
            for (name, entrant) in entrants {
                check_agrees(entrant, &ring, len)?;
                let mut job = make_job(entrant, len);
                group.bench_function(BenchmarkId::new(name, len), |timer| timer.iter(&mut job));
            }
        }
        group.finish();
    }
    criterion.final_summary();
    Ok(())
}
