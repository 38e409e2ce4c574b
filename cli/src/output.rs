//! Prints a command's result, or its failure.

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

/// The exit status for wrong usage, which includes a file that cannot be used.
pub const USAGE: u8 = 2;
/// The exit status for a check or a connection that failed.
pub const FAILED: u8 = 1;

/// Prints `text`, and gives `status`. That stands if the reader has gone, but not if the text is lost.
pub fn finish(text: &str, status: u8) -> ExitCode {
    match flagstone_stdio::output().and_then(|mut stdout| writeln!(stdout, "{text}")) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            fail(USAGE, &anyhow::Error::new(error).context("cannot print the result"))
        }
        _ => ExitCode::from(status),
    }
}

/// Prints `error` with its causes, and returns `status`.
pub fn fail(status: u8, error: &anyhow::Error) -> ExitCode {
    // With standard error closed, the status is all that is left to give.
    let _ = writeln!(io::stderr(), "flagstone: {}", printable(&format!("{error:#}")));
    ExitCode::from(status)
}

/// Escapes control characters, since an error may quote a peer's certificate or a file.
pub fn printable(text: &str) -> String {
    let escape = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.chars().map(escape).collect()
}
