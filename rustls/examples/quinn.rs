//! Connects two quinn endpoints on loopback, with Flagstone protecting every packet.
//!
//! quinn's own constructors, such as `ServerConfig::with_single_cert`, ignore the process's default
//! provider. So build rustls's configurations yourself, and convert them.
//!
//! `cargo run -p flagstone-rustls --example quinn`

use std::error::Error;
use std::sync::Arc;

use flagstone_rustls::{Suites, provider};
use quinn::Endpoint;
use quinn::crypto::rustls::{QuicClientConfig, QuicServerConfig};
use rustls::version::TLS13;
use rustls::{ClientConfig, RootCertStore, ServerConfig};

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let identity = rcgen::generate_simple_self_signed(["localhost".to_owned()])?;
    let mut roots = RootCertStore::empty();
    roots.add(identity.cert.der().clone())?;

    #[allow(deprecated, reason = "quinn and rcgen bring ring; any base will do")]
    let provider = Arc::new(provider(rustls::crypto::ring::default_provider(), Suites::All));
    let loopback = "127.0.0.1:0".parse()?;

    let tls = ServerConfig::builder_with_provider(provider.clone())
        .with_protocol_versions(&[&TLS13])?
        .with_no_client_auth()
        .with_single_cert(vec![identity.cert.into()], identity.signing_key.into())?;
    let config = quinn::ServerConfig::with_crypto(Arc::new(QuicServerConfig::try_from(tls)?));
    let server = Endpoint::server(config, loopback)?;

    let tls = ClientConfig::builder_with_provider(provider)
        .with_protocol_versions(&[&TLS13])?
        .with_root_certificates(roots)
        .with_no_client_auth();
    let config = quinn::ClientConfig::new(Arc::new(QuicClientConfig::try_from(tls)?));
    let client = Endpoint::client(loopback)?;

    let dialing = client.connect_with(config, server.local_addr()?, "localhost")?;
    let incoming = server.accept().await.ok_or("the server closed")?;
    let (near, far) = tokio::try_join!(dialing, incoming.accept()?)?;

    let mut stream = near.open_uni().await?;
    stream.write_all(b"hello over QUIC").await?;
    stream.finish()?;
    let text = far.accept_uni().await?.read_to_end(100).await?;
    println!("{}", String::from_utf8(text)?);
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
