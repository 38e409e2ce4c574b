//! `flagstone serve`: a TLS echo server.

use std::convert::Infallible;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::mpsc::{self, SyncSender};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use flagstone_rustls::TlsAcceptor;
use rustls::ServerConfig;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};

use crate::output::{FAILED, USAGE, fail, printable};
use crate::pem;
use crate::tls;

/// How long a client gets to read our last record, while it is still sending.
const LINGER: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  flagstone serve --listen 127.0.0.1:4433 --cert cert.pem --key key.pem"
)]
pub struct Args {
    /// The address and port; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:4433")]
    listen: String,
    /// The server's certificate, and then its chain
    #[arg(long, value_name = "PEM")]
    cert: PathBuf,
    /// Its private key: PKCS#8, SEC1 or PKCS#1
    #[arg(long, value_name = "PEM")]
    key: PathBuf,
    /// Drop a client that neither sends nor reads for this long
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = tls::seconds)]
    idle_timeout: Duration,
    #[command(flatten)]
    tls: tls::Options,
}

pub fn run(args: Args) -> ExitCode {
    let acceptor = match configure(&args) {
        Ok(config) => TlsAcceptor::new(config),
        Err(error) => return fail(USAGE, &error),
    };
    let runtime = match tokio::runtime::Runtime::new() {
        Ok(runtime) => runtime,
        Err(error) => return fail(FAILED, &error.into()),
    };
    let Err(error) = runtime.block_on(listen(&args, acceptor));
    let malformed = error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::InvalidInput);
    fail(if malformed { USAGE } else { FAILED }, &error)
}

fn configure(args: &Args) -> Result<ServerConfig> {
    let (cert, key) = (args.cert.display(), args.key.display());
    let mut config = ServerConfig::builder_with_provider(tls::chacha_only())
        .with_protocol_versions(&args.tls.versions())?
        .with_no_client_auth()
        .with_single_cert(pem::certificates(&args.cert)?, pem::private_key(&args.key)?)
        .map_err(|error| match error {
            rustls::Error::InconsistentKeys(_) => {
                anyhow!("the key in {key} is not that of the first certificate in {cert}")
            }
            rustls::Error::InvalidCertificate(_) => {
                anyhow!("the first certificate in {cert} is not X.509 version 3: {error}")
            }
            _ => anyhow!(
                "the key in {key} is not RSA of 2,048 to 4,096 bits, P-256, P-384 or Ed25519: {error}"
            ),
        })?;
    config.alpn_protocols = args.tls.alpn_protocols();
    Ok(config)
}

async fn listen(args: &Args, acceptor: TlsAcceptor) -> Result<Infallible> {
    let listener = TcpListener::bind(&args.listen)
        .await
        .with_context(|| format!("cannot listen on {}", args.listen))?;
    // The server is of use even if nobody reads this.
    let _ = writeln!(io::stdout(), "listening on {}", listener.local_addr()?);
    let log = start_log();
    let (handshake_timeout, idle_timeout) = (args.tls.handshake_timeout, args.idle_timeout);
    loop {
        match listener.accept().await {
            Ok((mut tcp, client)) => {
                let (acceptor, log) = (acceptor.clone(), log.clone());
                tokio::spawn(async move {
                    let result = echo(acceptor, &mut tcp, handshake_timeout, idle_timeout).await;
                    if let Err(error) = result {
                        let _ = log.try_send(format!("{client}: {error:#}"));
                    }
                    let _ = timeout(LINGER, linger(tcp)).await;
                });
            }
            // Most likely out of file descriptors, until some client leaves or times out.
            Err(error) => {
                let _ = log.try_send(format!("cannot accept a client: {error}"));
                sleep(Duration::from_millis(100)).await;
            }
        }
    }
}

async fn echo(
    acceptor: TlsAcceptor,
    tcp: &mut TcpStream,
    handshake_timeout: Duration,
    idle_timeout: Duration,
) -> Result<()> {
    tcp.set_nodelay(true)?;
    let stream = timeout(handshake_timeout, acceptor.accept(tcp))
        .await
        .map_err(|_| anyhow!("the handshake timed out"))?
        .context("the handshake failed")?;
    let (mut reader, mut writer) = stream.into_split();
    loop {
        let step = async {
            let data = reader.fill_buf().await?;
            let len = data.len();
            if len == 0 {
                writer.shutdown().await?;
            } else {
                writer.write_all(data).await?;
                writer.flush().await?;
                reader.consume(len);
            }
            io::Result::Ok(len)
        };
        if timeout(idle_timeout, step).await.map_err(|_| anyhow!("idle for too long"))?? == 0 {
            return Ok(());
        }
    }
}

/// Closing a socket that has unread input resets it, and the reset can overtake our alert.
async fn linger(mut tcp: TcpStream) -> io::Result<u64> {
    tcp.shutdown().await?;
    tokio::io::copy(&mut tcp, &mut tokio::io::sink()).await
}

/// Lines are dropped when standard error cannot keep up, so that bad clients cannot use it to
/// stall the server.
fn start_log() -> SyncSender<String> {
    let (log, lines) = mpsc::sync_channel::<String>(1024);
    std::thread::spawn(move || {
        for line in lines {
            let _ = writeln!(io::stderr(), "flagstone: {}", printable(&line));
        }
    });
    log
}
