//! Races Flagstone against its peers in one process, and prints Markdown tables.

mod aead;
mod chart;
mod footprint;
mod lengths;
mod primitives;
mod table;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, ValueEnum};
use flagstone_benches::Compiler;

/// Races Flagstone against its peers in one process, in interleaved rounds.
#[derive(Parser)]
struct Arguments {
    /// What to race.
    #[arg(value_enum, default_values_t = [Event::Aead, Event::Primitives, Event::Lengths, Event::Footprint])]
    events: Vec<Event>,
    /// Rounds to take the median of.
    #[arg(long, default_value_t = 201, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// The AEAD's message sizes.
    #[arg(long, value_delimiter = ',', default_value = "64,256,1400,4096,16384,16385,1048576")]
    sizes: Vec<usize>,
    /// Leave out the generated C.
    #[arg(long)]
    no_c: bool,
    /// Write the AEAD's chart to this SVG file.
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Event {
    /// ChaCha20-Poly1305 against every peer.
    Aead,
    /// The parts, and NaCl, against libsodium and OpenSSL.
    Primitives,
    /// Every length from 1 to 4,200 bytes, for cliffs.
    Lengths,
    /// The stack and heap that the AEAD uses.
    Footprint,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let rounds = usize::from(arguments.rounds);
    let compilers: &[_] = if arguments.no_c { &[] } else { &[Compiler::Gcc, Compiler::Clang] };
    println!("{}", flagstone_benches::machine());
    for event in arguments.events {
        match event {
            Event::Aead => {
                let sealing = aead::run(compilers, &arguments.sizes, rounds)?;
                if let Some(path) = &arguments.chart {
                    std::fs::write(path, chart::draw(&arguments.sizes, &sealing))?;
                }
            }
            Event::Primitives => primitives::run(compilers, rounds)?,
            Event::Lengths => lengths::run(compilers)?,
            Event::Footprint => footprint::run(compilers)?,
        }
    }
    Ok(())
}
