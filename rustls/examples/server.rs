//! Greets each client. It makes a certificate for `localhost`, and saves it for the client to trust.
//!
//! `cargo run -p flagstone-rustls --example server -- 127.0.0.1:4433 cert.pem`

use std::time::Duration;
use std::{env, fs, io};

use flagstone_rustls::{Suites, TlsAcceptor, provider};
use rustls::ServerConfig;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, address, cert_file] = &env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: server ADDRESS CERT-TO-WRITE".into());
    };
    let identity = rcgen::generate_simple_self_signed(["localhost".to_owned()])?;
    fs::write(cert_file, identity.cert.pem())?;

    #[allow(deprecated, reason = "any base will do; aws-lc-rs adds post-quantum key exchange")]
    let base = rustls::crypto::ring::default_provider();
    let config = ServerConfig::builder_with_provider(provider(base, Suites::All).into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(vec![identity.cert.into()], identity.signing_key.into())?;
    let acceptor = TlsAcceptor::new(config);

    let listener = TcpListener::bind(address).await?;
    println!("listening on {}", listener.local_addr()?);
    loop {
        let (tcp, client) = listener.accept().await?;
        let greeting = timeout(Duration::from_secs(10), greet(acceptor.clone(), tcp));
        tokio::spawn(async move { println!("{client}: {:?}", greeting.await) });
    }
}

async fn greet(acceptor: TlsAcceptor, tcp: TcpStream) -> io::Result<()> {
    let mut stream = acceptor.accept(tcp).await?;
    let mut name = String::new();
    (&mut stream).take(100).read_line(&mut name).await?;
    stream.write_all(format!("hello, {name}").as_bytes()).await?;
    stream.shutdown().await
}
