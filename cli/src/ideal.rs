//! `flagstone ideal`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Result;

use crate::output::{USAGE, fail};

const AFTER_HELP: &str = "\
It sees the AEADs of libsodium and of OpenSSL's EVP interface, where they are shared libraries.
The report goes to standard error, and holds no key and no plaintext.

Exit status: 0 calls were seen, and all was well; 1 a nonce was reused, a key is constant, a limit
was passed, or the program failed; 2 wrong usage, or no call was seen, or some may have been missed.";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Replace libsodium's AEADs with the ideal one, whose messages open only within this run
    #[arg(long)]
    swap: bool,
    /// Let a key seal the identical message under its nonce again
    #[arg(long)]
    allow_resends: bool,
    /// How long to wait for processes that outlive the program
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = crate::tls::seconds)]
    wait: Duration,
    /// Also write the report as JSON
    #[arg(long, value_name = "FILE.json")]
    json: Option<PathBuf>,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
}

pub fn run(args: Args) -> ExitCode {
    watch(args).map_or_else(|error| fail(USAGE, &error), ExitCode::from)
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn watch(args: Args) -> Result<u8> {
    use std::io::Write;

    use anyhow::Context;
    use flagstone_ideal::watch::Watch;

    let about = || format!("cannot write {:?}", args.json.clone().unwrap_or_default());
    let json = args.json.as_ref().map(std::fs::File::create).transpose().with_context(about)?;
    let mut command = std::process::Command::new(&args.command[0]);
    command.args(&args.command[1..]);
    let watch = Watch { swaps: args.swap, allows_resends: args.allow_resends, patience: args.wait };
    let report = watch.run(command)?;
    writeln!(std::io::stderr(), "{report}").context("cannot print the report")?;
    if let Some(mut file) = json {
        writeln!(file, "{:#}", serde_json::json!(report)).with_context(about)?;
    }
    Ok(crate::game::status(report.verdict))
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn watch(_: Args) -> Result<u8> {
    anyhow::bail!("`flagstone ideal` needs Linux with glibc")
}
