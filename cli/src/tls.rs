//! The TLS options that `serve` and `connect` share.

use std::sync::Arc;
use std::time::Duration;

use flagstone_rustls::{Suites, provider};
use rustls::crypto::CryptoProvider;
#[cfg(feature = "interop")]
use rustls::crypto::ring as base;
use rustls::{SupportedCipherSuite, SupportedProtocolVersion};
#[cfg(not(feature = "interop"))]
use rustls_graviola as base;

#[derive(clap::Args)]
pub struct Options {
    /// Allow only this TLS version [default: both]
    #[arg(long, value_name = "VERSION")]
    tls: Option<TlsVersion>,
    /// Allow only this cipher; repeat it for more, in order of preference [default: all]
    #[arg(long, value_name = "NAME")]
    cipher: Vec<CipherName>,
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

#[derive(Clone, Copy, clap::ValueEnum)]
enum CipherName {
    #[value(name = "aes-128-gcm")]
    Aes128Gcm,
    #[value(name = "aes-256-gcm")]
    Aes256Gcm,
    #[value(name = "chacha20-poly1305")]
    ChaCha20Poly1305,
}

impl CipherName {
    fn is_in(self, suite: &SupportedCipherSuite) -> bool {
        let part = match self {
            Self::Aes128Gcm => "AES_128_GCM",
            Self::Aes256Gcm => "AES_256_GCM",
            Self::ChaCha20Poly1305 => "CHACHA20_POLY1305",
        };
        suite.suite().as_str().is_some_and(|name| name.contains(part))
    }
}

impl Options {
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but builds anywhere")]
    pub fn provider(&self) -> Arc<CryptoProvider> {
        let mut provider = provider(base::default_provider(), Suites::All);
        if self.narrows_ciphers() {
            let rank = |suite: &_| self.cipher.iter().position(|cipher| cipher.is_in(suite));
            provider.cipher_suites.retain(|suite| rank(suite).is_some());
            provider.cipher_suites.sort_by_key(rank);
        }
        provider.into()
    }

    pub fn narrows_ciphers(&self) -> bool {
        !self.cipher.is_empty()
    }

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

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a number of seconds above 0")
}

/// RFC 7301, section 3.1.
fn alpn_name(text: &str) -> Result<String, &'static str> {
    (1..=255).contains(&text.len()).then(|| text.to_owned()).ok_or("expected 1 to 255 bytes")
}
