//! Sends a name to the example server, and prints its answer.
//!
//! `cargo run -p flagstone-rustls --example client -- 127.0.0.1:4433 cert.pem`

use std::env;

use flagstone_rustls::{Suites, TlsConnector, provider};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore};
use tokio::io::{self, AsyncWriteExt};
use tokio::net::TcpStream;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, address, cert_file] = &env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: client ADDRESS CERT-TO-TRUST".into());
    };
    let mut roots = RootCertStore::empty();
    roots.add(CertificateDer::from_pem_file(cert_file)?)?;

    #[allow(deprecated, reason = "any base will do; aws-lc-rs adds post-quantum key exchange")]
    let base = rustls::crypto::ring::default_provider();
    let config = ClientConfig::builder_with_provider(provider(base, Suites::All).into())
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots)
        .with_no_client_auth();

    let tcp = TcpStream::connect(address).await?;
    let mut stream = TlsConnector::new(config).connect("localhost".try_into()?, tcp).await?;
    println!("{:?}", stream.session().suite);

    stream.write_all(b"Flagstone\n").await?;
    stream.flush().await?;
    io::copy(&mut stream, &mut io::stdout()).await?;
    Ok(())
}
