//! A throwaway certificate for loopback, in memory for rustls and in files for other programs.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use flagstone_record::Version;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::PrivateKeyDer;
use rustls::{ClientConfig, RootCertStore, ServerConfig, SupportedProtocolVersion};
use tempfile::TempDir;

/// The address that every server listens on, and the name in the certificate.
pub const HOST: &str = "127.0.0.1";

pub struct Identity {
    certified: rcgen::CertifiedKey<rcgen::KeyPair>,
    folder: TempDir,
}

impl Identity {
    pub fn generate() -> Result<Self> {
        let identity = Self {
            certified: rcgen::generate_simple_self_signed([HOST.to_owned()])?,
            folder: tempfile::tempdir()?,
        };
        fs::write(identity.cert_file(), identity.certified.cert.pem())?;
        fs::write(identity.key_file(), identity.certified.signing_key.serialize_pem())?;
        Ok(identity)
    }

    /// A path in a folder that goes when the identity does.
    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn cert_file(&self) -> PathBuf {
        self.file("cert.pem")
    }

    pub fn key_file(&self) -> PathBuf {
        self.file("key.pem")
    }

    pub fn client(&self, provider: CryptoProvider, version: Version) -> Result<Arc<ClientConfig>> {
        let mut roots = RootCertStore::empty();
        roots.add(self.certified.cert.der().clone())?;
        let config = ClientConfig::builder_with_provider(provider.into())
            .with_protocol_versions(&[to_rustls(version)])?
            .with_root_certificates(roots)
            .with_no_client_auth();
        Ok(config.into())
    }

    pub fn server(&self, provider: CryptoProvider, version: Version) -> Result<Arc<ServerConfig>> {
        let key = PrivateKeyDer::Pkcs8(self.certified.signing_key.serialize_der().into());
        let config = ServerConfig::builder_with_provider(provider.into())
            .with_protocol_versions(&[to_rustls(version)])?
            .with_no_client_auth()
            .with_single_cert(vec![self.certified.cert.der().clone()], key)?;
        Ok(config.into())
    }
}

#[allow(deprecated, reason = "it lacks post-quantum key exchange, but it is the peer to test")]
pub fn ring_provider() -> CryptoProvider {
    rustls::crypto::ring::default_provider()
}

fn to_rustls(version: Version) -> &'static SupportedProtocolVersion {
    if version == Version::Tls12 { &rustls::version::TLS12 } else { &rustls::version::TLS13 }
}
