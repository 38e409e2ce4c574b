//! Races Flagstone against its peers in one process, and prints Markdown tables.

mod aead;
mod chart;
mod footprint;
mod lengths;
mod primitives;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, ValueEnum};
use flagstone_benches::report::Report;
use flagstone_benches::{Cipher, Compiler};

/// Races Flagstone against its peers in one process, in interleaved rounds.
#[derive(Parser)]
struct Arguments {
    /// What to race.
    #[arg(value_enum, default_values_t = [Event::Aead, Event::Apart, Event::Primitives, Event::Lengths, Event::Footprint])]
    events: Vec<Event>,
    /// Rounds to take the median of.
    #[arg(long, default_value_t = 201, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// The AEAD's message sizes.
    #[arg(long, value_delimiter = ',', default_value = "64,256,1400,4096,16384")]
    sizes: Vec<usize>,
    /// The ciphers.
    #[arg(long, value_enum, value_delimiter = ',', default_values_t = Cipher::ALL)]
    ciphers: Vec<Cipher>,
    /// Leave out all but this CPU's best kernels.
    #[arg(long)]
    best: bool,
    /// Leave out the generated C.
    #[arg(long)]
    no_c: bool,
    /// Write the AEAD's chart to this SVG file.
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    #[command(flatten)]
    report: Report,
}

impl Arguments {
    fn compilers(&self) -> &[Compiler] {
        if self.no_c { &[] } else { &[Compiler::Gcc, Compiler::Clang] }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Event {
    /// Each cipher against every peer.
    Aead,
    /// A separate output against in place.
    Apart,
    /// The parts, and NaCl, against libsodium and OpenSSL.
    Primitives,
    /// Every length from 1 to 4,200 bytes, for cliffs.
    Lengths,
    /// The stack and heap that the AEAD uses.
    Footprint,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    arguments.report.put("machine", &format!("{}.", flagstone_benches::machine()))?;
    for event in &arguments.events {
        match event {
            Event::Aead => {
                let sealing = aead::run(&arguments)?;
                let page = arguments.report.write.as_ref();
                let beside = page.map(|page| page.with_file_name("speed.svg"));
                if let Some(path) = arguments.chart.clone().or(beside) {
                    std::fs::write(path, chart::draw(&arguments.sizes, &sealing))?;
                }
            }
            Event::Apart => aead::run_apart(&arguments)?,
            Event::Primitives => primitives::run(&arguments)?,
            Event::Lengths => lengths::run(&arguments)?,
            Event::Footprint => footprint::run(&arguments)?,
        }
    }
    Ok(())
}
