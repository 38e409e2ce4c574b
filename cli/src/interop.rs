//! `flagstone interop`: prints the table of results against real peers.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use flagstone_interop::{Aead, Build, Case, Harness, Outcome, Peer};
use flagstone_rustls::record::{Side, Version};

use crate::output::{FAILED, USAGE, fail, printable};

/// The payload is held in memory.
const MAX_MIB: u32 = 1024;
/// The width of a result in the table.
const CELL: usize = 17;

#[derive(clap::Args)]
#[command(after_help = "rustls is built in. The other peers run if they are on the PATH; naming \
    one with --peer makes its absence an error.")]
pub struct Args {
    /// Exchange this file, of up to 1 GiB, with rustls and curl
    #[arg(long, conflicts_with = "mib")]
    file: Option<PathBuf>,
    /// Exchange this many MiB of random bytes with them instead
    #[arg(long, value_name = "N", default_value_t = 32, value_parser = clap::value_parser!(u32).range(..=i64::from(MAX_MIB)))]
    mib: u32,
    /// Run only against this peer; may be repeated
    #[arg(long, value_parser = peer())]
    peer: Vec<Peer>,
}

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    missing: Vec<&'static str>,
}

pub fn run(args: Args) -> ExitCode {
    let harness = match prepare(&args) {
        Ok(harness) => harness,
        Err(error) => return fail(USAGE, &error),
    };
    let is_wanted = |case: &Case| args.peer.is_empty() || args.peer.contains(&case.peer);
    let cases = Vec::from_iter(Case::all().filter(is_wanted));
    match flagstone_stdio::output().and_then(|mut out| print_table(&harness, &cases, &mut out)) {
        Err(error) => fail(FAILED, &anyhow::Error::new(error).context("cannot print the table")),
        Ok(tally) if tally.failed > 0 => ExitCode::from(FAILED),
        Ok(tally) if !tally.missing.is_empty() && !args.peer.is_empty() => ExitCode::from(USAGE),
        Ok(_) => ExitCode::SUCCESS,
    }
}

fn peer() -> impl TypedValueParser<Value = Peer> {
    PossibleValuesParser::new(Peer::ALL.iter().map(|peer| peer.name())).try_map(|name| {
        Peer::ALL.iter().copied().find(|peer| peer.name() == name).ok_or("unknown peer")
    })
}

fn prepare(args: &Args) -> Result<Harness> {
    let harness = match &args.file {
        Some(path) => {
            Harness::new(read(path).with_context(|| format!("cannot send {}", path.display()))?)
        }
        None => Harness::with_random_payload((args.mib as usize) << 20),
    };
    harness.context("cannot set up the harness")
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let limit = u64::from(MAX_MIB) << 20;
    let file = File::open(path)?;
    let mut bytes = Vec::new();
    // A pipe states no length, so the read has a limit too.
    let fits = file.metadata()?.len() <= limit
        && file.take(limit + 1).read_to_end(&mut bytes)? as u64 <= limit;
    ensure!(fits, "it is over 1 GiB");
    Ok(bytes)
}

/// A row has a cell for each cipher. The reasons for its failures follow it.
fn print_table(harness: &Harness, cases: &[Case], out: &mut impl Write) -> io::Result<Tally> {
    let mut tally = Tally::default();
    let names = Aead::ALL.iter().map(|aead| format!("{:<CELL$}", aead.name()));
    writeln!(out, "peer     TLS  we are  build  {}     bytes  rekeys", String::from_iter(names))?;
    for row in cases.chunks(Aead::ALL.len()) {
        let (mut cells, mut totals, mut reasons) = (String::new(), String::new(), String::new());
        for &case in row {
            let cell = match harness.run(case) {
                Outcome::Passed(transfer) => {
                    tally.passed += 1;
                    totals =
                        format!("{:>10}  {:>6}", transfer.bytes, transfer.key_updates_received);
                    let rate = transfer.bytes as f64 / transfer.time.as_secs_f64() / 1e6;
                    format!("pass {rate:>5.0} MB/s")
                }
                Outcome::NotFound(program) => {
                    if !tally.missing.contains(&program) {
                        tally.missing.push(program);
                    }
                    cells += &format!("{program} not found");
                    break;
                }
                Outcome::Failed(why) => {
                    tally.failed += 1;
                    reasons += &format!("  {}: FAIL   {}\n", case.aead.name(), printable(&why));
                    "FAIL".into()
                }
            };
            cells += &format!("{cell:<CELL$}");
        }
        let version = if row[0].version == Version::Tls12 { "1.2" } else { "1.3" };
        let side = if row[0].side == Side::Client { "client" } else { "server" };
        let (peer, build) = (row[0].peer.name(), row[0].build.name());
        let line = format!("{peer:<8} {version}  {side}  {build:<6} {cells}{totals}");
        write!(out, "{}\n{reasons}", line.trim_end())?;
    }
    write!(out, "\n{} passed, {} failed", tally.passed, tally.failed)?;
    if !tally.missing.is_empty() {
        write!(out, "; not found: {}", tally.missing.join(", "))?;
    }
    writeln!(out, ".")?;
    for build in [Build::Rust, Build::C] {
        let (name, aes, chacha) = (build.name(), build.aes_kernel(), build.kernel());
        writeln!(out, "Kernels in {name}: {aes} for AES-GCM, {chacha} for ChaCha20-Poly1305.")?;
    }
    writeln!(
        out,
        "Speeds include the peer's work. Bytes, and rekeys by the peer, are for one cipher."
    )?;
    Ok(tally)
}
