//! The TLS options that `serve` and `connect` share.

use std::sync::Arc;
use std::time::Duration;

use flagstone_rustls::{Suites, provider};
use rustls::SupportedProtocolVersion;
use rustls::crypto::{CryptoProvider, ring};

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
