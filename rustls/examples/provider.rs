//! Sends a line to a TLS server through rustls on Flagstone's ciphers, and prints the answer.
//! The base is graviola, so building this takes no C compiler.
//!
//! `cargo run -p flagstone-rustls --example provider -- 127.0.0.1:4433 cert.pem`

use std::env;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use flagstone_rustls::{Suites, provider};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, ClientConnection, RootCertStore, StreamOwned};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, address, cert_file] = &env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: provider ADDRESS CERT-TO-TRUST".into());
    };
    let mut roots = RootCertStore::empty();
    roots.add(CertificateDer::from_pem_file(cert_file)?)?;

    let provider = provider(rustls_graviola::default_provider(), Suites::All);
    let config = ClientConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots)
        .with_no_client_auth();

    let connection = ClientConnection::new(config.into(), "localhost".try_into()?)?;
    let mut stream = StreamOwned::new(connection, TcpStream::connect(address)?);
    stream.write_all(b"Flagstone\n")?;
    let mut answer = String::new();
    BufReader::new(&mut stream).read_line(&mut answer)?;
    print!("{:?}\n{answer}", stream.conn.negotiated_cipher_suite());

    stream.conn.send_close_notify();
    Ok(stream.flush()?)
}
