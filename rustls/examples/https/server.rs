//! An HTTPS server on hyper: HTTP/1.1 and HTTP/2, a certificate by SNI, optional client
//! certificates, and a graceful shutdown on Ctrl-C. It tells each client about its connection.
//!
//! `cargo run -p flagstone-rustls --example https -- 127.0.0.1:4433 clients.pem localhost.pem`
//!
//! `clients.pem` holds the issuers of client certificates. Each `NAME.pem` after it holds the chain
//! and the key for one name.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::service::service_fn;
use hyper::{Request, Response};
use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::server::conn::auto;
use hyper_util::server::graceful::{GracefulShutdown, Watcher};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};

use super::session;
use super::tls::rustls::pki_types::pem::PemObject;
use super::tls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use super::tls::rustls::server::{Acceptor, WebPkiClientVerifier};
use super::tls::rustls::{RootCertStore, ServerConfig, crypto};
use super::tls::{LazyConfigAcceptor, server::TlsStream};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;
pub type Sites = HashMap<String, Arc<ServerConfig>>;

/// For a handshake, and for the requests that are in flight at shutdown.
const PATIENCE: Duration = Duration::from_secs(30);

#[tokio::main]
pub async fn main() -> Result<()> {
    let [_, address, clients, files @ ..] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: https ADDRESS CLIENT-ISSUERS.pem NAME.pem...".into());
    };
    let sites = load(clients.as_ref(), files.iter().map(PathBuf::from))?;
    let listener = TcpListener::bind(address).await?;
    println!("listening on {}", listener.local_addr()?);
    serve(listener, sites, tokio::signal::ctrl_c()).await
}

pub fn load(clients: &Path, files: impl Iterator<Item = PathBuf>) -> Result<Sites> {
    #[allow(deprecated, reason = "any provider will do; aws-lc-rs adds post-quantum key exchange")]
    let provider = Arc::new(crypto::ring::default_provider());
    let mut issuers = RootCertStore::empty();
    for issuer in CertificateDer::pem_file_iter(clients)? {
        issuers.add(issuer?)?;
    }
    let verifier = WebPkiClientVerifier::builder_with_provider(issuers.into(), provider.clone());
    let verifier = verifier.allow_unauthenticated().build()?;

    let mut sites = Sites::new();
    for file in files {
        let chain = CertificateDer::pem_file_iter(&file)?.collect::<std::result::Result<_, _>>()?;
        let mut config = ServerConfig::builder_with_provider(provider.clone())
            .with_safe_default_protocol_versions()?
            .with_client_cert_verifier(verifier.clone())
            .with_single_cert(chain, PrivateKeyDer::from_pem_file(&file)?)?;
        config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
        let name = file.file_stem().and_then(|name| name.to_str()).ok_or("expected NAME.pem")?;
        sites.insert(name.to_owned(), config.into());
    }
    Ok(sites)
}

pub async fn serve(listener: TcpListener, sites: Sites, stop: impl Future) -> Result<()> {
    let (sites, graceful, mut stop) = (Arc::new(sites), GracefulShutdown::new(), pin!(stop));
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            _ = &mut stop => break,
        };
        let Ok((tcp, client)) = accepted.inspect_err(|error| eprintln!("accept: {error}")) else {
            sleep(Duration::from_millis(100)).await;
            continue;
        };
        let connection = connection(tcp, sites.clone(), graceful.watcher());
        tokio::spawn(async move { connection.await.map_err(|it| eprintln!("{client}: {it}")) });
    }
    drop(listener);
    Ok(timeout(PATIENCE, graceful.shutdown()).await?)
}

async fn connection(tcp: TcpStream, sites: Arc<Sites>, watcher: Watcher) -> Result<()> {
    let stream = timeout(PATIENCE, shake_hands(tcp, &sites)).await??;
    let session = session(&stream);
    let about = format!(
        "name: {}\nclient certificates: {}\nTLS: {:?}\n",
        session.server_name().unwrap_or_default(),
        session.peer_certificates().map_or(0, <[_]>::len),
        session.protocol_version().ok_or("no version")?,
    );
    let service = service_fn(move |request| answer(request, about.clone()));
    let http = auto::Builder::new(TokioExecutor::new());
    watcher.watch(http.serve_connection(TokioIo::new(stream), service)).await
}

async fn shake_hands(tcp: TcpStream, sites: &Sites) -> Result<TlsStream<TcpStream>> {
    tcp.set_nodelay(true)?;
    let start = LazyConfigAcceptor::new(Acceptor::default(), tcp).await?;
    let config = start.client_hello().server_name().and_then(|name| sites.get(name));
    Ok(start.into_stream(config.ok_or("no certificate for that name")?.clone()).await?)
}

async fn answer(mut request: Request<Incoming>, about: String) -> Result<Response<String>> {
    let mut len = 0;
    while let Some(frame) = request.body_mut().frame().await {
        len += frame?.data_ref().map_or(0, |data| data.len());
    }
    Ok(Response::new(format!("{about}HTTP: {:?}\nreceived: {len}\n", request.version())))
}
