//! Races the record layer, the rustls provider and the tokio stream, and prints a Markdown table.

mod config;
mod memory;
mod records;
mod sockets;

use anyhow::Result;
use clap::Parser;
use flagstone_benches::{Job, race};
use flagstone_record::Version;

/// Races Flagstone's TLS layers against their peers in one process, in interleaved rounds.
#[derive(Parser)]
struct Arguments {
    /// Rounds to take the median of.
    #[arg(long, default_value_t = 501, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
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
    let rounds = Arguments::parse().rounds.into();
    println!("{}\n", flagstone_benches::machine());
    println!("| Case | TLS | Flagstone, GB/s | Against | Its GB/s | Ratio |");
    println!("| --- | --- | --: | --- | --: | --: |");
    for duels in [records::duels, memory::duels, sockets::duels] {
        for (version, name) in [(Version::Tls13, "1.3"), (Version::Tls12, "1.2")] {
            for Duel { case, bytes, ours, peer, theirs } in duels(version)? {
                let times = race(&mut [ours, theirs], rounds);
                let (ours, theirs) = (bytes as f64 / times[0], bytes as f64 / times[1]);
                let ratio = ours / theirs;
                println!("| {case} | {name} | {ours:.2} | {peer} | {theirs:.2} | {ratio:.2} |");
            }
        }
    }
    if cfg!(not(feature = "peers")) {
        println!("\n`--features peers` adds aws-lc-rs.");
    }
    Ok(())
}

/// Bytes that differ from their neighbours, so that a job that muddles them is caught.
fn payload(len: usize) -> Vec<u8> {
    (0..len).map(|i| (i % 251) as u8).collect()
}
