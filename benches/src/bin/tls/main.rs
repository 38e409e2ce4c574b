//! Races the record layer, the rustls provider and the tokio stream, and prints a Markdown table.

mod config;
mod memory;
mod records;
mod sockets;

use anyhow::Result;
use clap::Parser;
use flagstone_benches::report::{Report, table};
use flagstone_benches::{Job, race};
use flagstone_record::Version;

/// Races Flagstone's TLS layers against their peers in one process, in interleaved rounds.
#[derive(Parser)]
struct Arguments {
    /// Rounds to take the median of.
    #[arg(long, default_value_t = 501, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    #[command(flatten)]
    report: Report,
}

/// One row: two ways to move the same bytes.
struct Duel {
    case: String,
    bytes: usize,
    ours: Job<'static>,
    peer: &'static str,
    theirs: Job<'static>,
}

fn main() -> Result<()> {
    let Arguments { rounds, report } = Arguments::parse();
    println!("{}", flagstone_benches::machine());
    let mut rows = Vec::new();
    for duels in [records::duels, memory::duels, sockets::duels] {
        for (old, new) in duels(Version::Tls12)?.into_iter().zip(duels(Version::Tls13)?) {
            let name = format!("{}, against {}", new.case, new.peer);
            let cells = [new, old].map(|Duel { bytes, ours, theirs, .. }| {
                let times = race(&mut [ours, theirs], rounds.into());
                format!("{:.2} ({:.2}×)", bytes as f64 / times[0], times[1] / times[0])
            });
            rows.push([name].into_iter().chain(cells).collect());
        }
    }
    report.put("TLS", &table(&["GB/s", "TLS 1.3", "TLS 1.2"].map(String::from), &rows))?;
    if cfg!(not(feature = "peers")) {
        println!("\n`--features peers` adds aws-lc-rs.");
    }
    Ok(())
}

/// Bytes that differ from their neighbours, so that a job that muddles them is caught.
fn payload(len: usize) -> Vec<u8> {
    (0..len).map(|i| (i % 251) as u8).collect()
}
