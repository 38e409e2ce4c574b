//! What `serve`, `connect` and `interop` share: TLS options, and how they report failure.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use flagstone_rustls::{Suites, provider};
use rustls::SupportedProtocolVersion;
use rustls::crypto::{CryptoProvider, ring};

/// The exit status for wrong usage, which includes a file that cannot be used.
pub const USAGE: u8 = 2;
/// The exit status for a check or a connection that failed.
pub const FAILED: u8 = 1;

#[derive(clap::Args)]
pub struct Options {
    /// Allow only this TLS version [default: both]
    #[arg(long, value_name = "VERSION")]
    tls: Option<TlsVersion>,
    /// Offer this application protocol; repeat it in order of preference
    #[arg(long, value_name = "NAME", value_parser = alpn_name)]
    alpn: Vec<String>,
    /// Give up on a handshake after this long
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub handshake_timeout: Duration,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum TlsVersion {
    #[value(name = "1.2")]
    Tls12,
    #[value(name = "1.3")]
    Tls13,
}

impl Options {
    pub fn versions(&self) -> Vec<&'static SupportedProtocolVersion> {
        match self.tls {
            Some(TlsVersion::Tls12) => vec![&rustls::version::TLS12],
            Some(TlsVersion::Tls13) => vec![&rustls::version::TLS13],
            None => rustls::DEFAULT_VERSIONS.to_vec(),
        }
    }

    pub fn alpn_protocols(&self) -> Vec<Vec<u8>> {
        self.alpn.iter().map(|name| name.clone().into_bytes()).collect()
    }
}

#[allow(deprecated, reason = "ring lacks post-quantum key exchange, but builds anywhere")]
pub fn chacha_only() -> Arc<CryptoProvider> {
    provider(ring::default_provider(), Suites::Only).into()
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a number of seconds above 0")
}

/// RFC 7301, section 3.1.
fn alpn_name(text: &str) -> Result<String, &'static str> {
    (1..=255).contains(&text.len()).then(|| text.to_owned()).ok_or("expected 1 to 255 bytes")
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
