//! The `flagstone` command: arguments and printing, over the libraries.

#![forbid(unsafe_code)]

mod bounds;
mod completions;
mod connect;
mod credentials;
mod game;
mod ideal;
#[cfg(feature = "interop")]
mod interop;
mod output;
mod serve;
mod tls;
mod trust;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// TLS record protection with ChaCha20-Poly1305, and the tools that check it.
#[derive(Parser)]
#[command(
    name = "flagstone",
    version,
    after_help = "Exit status: 0 success, 1 a check or a connection failed, 2 wrong usage."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Exchange data with rustls, OpenSSL, GnuTLS and curl on loopback, and print the results
    #[cfg(feature = "interop")]
    Interop(interop::Args),
    /// Run a TLS echo server on Flagstone's record layer
    Serve(serve::Args),
    /// Connect standard input and output to a TLS server
    Connect(connect::Args),
    /// Play security games against an AEAD: Flagstone's or your own
    Game(game::Args),
    /// Run a program, and report the nonces that it reuses with libsodium or OpenSSL
    Ideal(ideal::Args),
    /// Compute advantage bounds and usage limits
    Bounds(bounds::Args),
    /// Print a shell completion script
    Completions(completions::Args),
}

fn main() -> ExitCode {
    match Cli::parse().command {
        #[cfg(feature = "interop")]
        Command::Interop(args) => interop::run(args),
        Command::Serve(args) => serve::run(args),
        Command::Connect(args) => connect::run(args),
        Command::Game(args) => game::run(args),
        Command::Ideal(args) => ideal::run(args),
        Command::Bounds(args) => bounds::run(args),
        Command::Completions(args) => completions::run(args),
    }
}
