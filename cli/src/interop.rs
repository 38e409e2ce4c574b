//! `flagstone interop`: prints the table of results against real peers.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use flagstone_interop::{Case, Harness, Outcome, Peer};
use flagstone_rustls::record::{Side, Version};

use crate::output::{FAILED, USAGE, fail, printable};

/// The payload is held in memory.
const MAX_MIB: u32 = 1024;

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
    let cases = Case::all().filter(|case| args.peer.is_empty() || args.peer.contains(&case.peer));
    match flagstone_stdio::output().and_then(|mut out| print_table(&harness, cases, &mut out)) {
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

fn print_table(
    harness: &Harness,
    cases: impl Iterator<Item = Case>,
    out: &mut impl Write,
) -> io::Result<Tally> {
    let mut tally = Tally::default();
    writeln!(out, "peer     TLS  we are  build  kernel    result      bytes  rekeys  throughput")?;
    for case in cases {
        let result = match harness.run(case) {
            Outcome::Passed(transfer) => {
                tally.passed += 1;
                let rate = transfer.bytes as f64 / transfer.time.as_secs_f64() / 1e6;
                let (bytes, rekeys) = (transfer.bytes, transfer.key_updates_received);
                format!("pass   {bytes:>10}  {rekeys:>6}  {rate:>5.0} MB/s")
            }
            Outcome::NotFound(program) => {
                if !tally.missing.contains(&program) {
                    tally.missing.push(program);
                }
                format!("{program} not found")
            }
            Outcome::Failed(why) => {
                tally.failed += 1;
                format!("FAIL   {}", printable(&why))
            }
        };
        let version = if case.version == Version::Tls12 { "1.2" } else { "1.3" };
        let side = if case.side == Side::Client { "client" } else { "server" };
        let (peer, build, kernel) = (case.peer.name(), case.build.name(), case.build.kernel());
        writeln!(out, "{peer:<8} {version}  {side}  {build:<6} {kernel:<9} {result}")?;
    }
    write!(out, "\n{} passed, {} failed", tally.passed, tally.failed)?;
    if !tally.missing.is_empty() {
        write!(out, "; not found: {}", tally.missing.join(", "))?;
    }
    writeln!(out, ".\nThroughput includes the peer's work. Rekeys are KeyUpdates from the peer.")?;
    Ok(tally)
}
