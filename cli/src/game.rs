//! `flagstone game`.

use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> ExitCode {
    eprintln!("flagstone: game is not built yet");
    ExitCode::from(2)
}
