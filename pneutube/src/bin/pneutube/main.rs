//! `pneutube`: encrypted file transfer from a known sender to a known recipient.

#![forbid(unsafe_code)]

mod args;
mod input;
mod keys;
mod open;
mod receive;
mod report;
mod seal;
mod send;
mod sources;
mod staged;

use std::io::Write;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{CommandFactory, Parser};

use args::{Cli, Command};
use report::{Report, Usage};

fn main() -> ExitCode {
    let cli = Cli::parse();
    match run(cli.command, Report { quiet: cli.quiet }) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            report::error(&error);
            ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
        }
    }
}

fn run(command: Command, report: Report) -> Result<()> {
    match command {
        Command::Keygen { output, force } => keys::generate(&output, force, report),
        Command::Pubkey { key } => print(keys::public_line(&key)?.as_bytes()),
        Command::Seal { sender, file, output, force } => {
            seal::run(&sender, &file, &output, force, report)
        }
        Command::Open { recipient, file } => open::run(recipient, &file, report),
        Command::Send { sender, file, address, patience } => {
            send::run(&sender, &file, &address, patience.limit(), report)
        }
        Command::Receive { recipient, listen, keep_listening, patience } => {
            receive::run(recipient, &listen, keep_listening, patience.limit(), report)
        }
        Command::Completions { shell } => {
            // `generate` panics on a write error, such as a closed pipe, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "pneutube", &mut script);
            print(&script)
        }
    }
}

fn print(bytes: &[u8]) -> Result<()> {
    sources::stdout()?.write_all(bytes).context("cannot write to standard output")
}
