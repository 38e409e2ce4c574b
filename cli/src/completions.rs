//! `flagstone completions`.

use std::io::Write;
use std::process::ExitCode;

use clap::CommandFactory;

use crate::output::{FAILED, fail};

#[derive(clap::Args)]
pub struct Args {
    /// The shell that will read the script
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> ExitCode {
    // `generate` panics on a write error, such as a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "flagstone", &mut script);
    match flagstone_stdio::output().and_then(|mut stdout| stdout.write_all(&script)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => fail(FAILED, &anyhow::Error::new(error).context("cannot write the script")),
    }
}
