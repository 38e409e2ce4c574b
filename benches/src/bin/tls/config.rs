//! rustls configurations. Each offers its suites in the default order, which picks AES-256-GCM.

use std::sync::Arc;

use anyhow::Result;
use flagstone_record::Version;
use flagstone_rustls::{Suites, provider};
use rustls::crypto::CryptoProvider;
use rustls::{ClientConfig, RootCertStore, ServerConfig};

pub const NAME: &str = "localhost";

#[allow(deprecated, reason = "it lacks post-quantum key exchange, but it is the peer to race")]
fn ring() -> CryptoProvider {
    rustls::crypto::ring::default_provider()
}

/// The stock providers in this build.
pub fn peers() -> Vec<(&'static str, CryptoProvider)> {
    vec![
        ("ring", ring()),
        #[cfg(feature = "peers")]
        ("aws-lc-rs", rustls::crypto::aws_lc_rs::default_provider()),
    ]
}

pub fn flagstone() -> CryptoProvider {
    provider(ring(), Suites::All)
}

pub fn pair(
    provider: CryptoProvider,
    version: Version,
) -> Result<(Arc<ClientConfig>, Arc<ServerConfig>)> {
    let provider = Arc::new(provider);
    let version =
        if version == Version::Tls12 { &rustls::version::TLS12 } else { &rustls::version::TLS13 };

    let identity = rcgen::generate_simple_self_signed([NAME.to_owned()])?;
    let mut roots = RootCertStore::empty();
    roots.add(identity.cert.der().clone())?;
    let client = ClientConfig::builder_with_provider(provider.clone())
        .with_protocol_versions(&[version])?
        .with_root_certificates(roots)
        .with_no_client_auth();
    let server = ServerConfig::builder_with_provider(provider)
        .with_protocol_versions(&[version])?
        .with_no_client_auth()
        .with_single_cert(vec![identity.cert.into()], identity.signing_key.into())?;
    Ok((client.into(), server.into()))
}
