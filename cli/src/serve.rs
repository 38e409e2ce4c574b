//! `flagstone serve`: a TLS echo server.

mod watched;

use std::io::{self, Write};
use std::path::PathBuf;
use std::pin::pin;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::mpsc::{self, SyncSender};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use flagstone_rustls::{TlsAcceptor, TlsStream};
use rustls::ServerConfig;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use crate::credentials;
use crate::output::{FAILED, USAGE, fail, printable};
use crate::tls;
use watched::Watched;

/// How long a client gets to read our last record, while it is still sending.
const LINGER: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
#[command(
    after_help = "On SIGINT or SIGTERM it sends each client close_notify, and exits with 0.\n\n\
    Example:\n  flagstone serve --listen 127.0.0.1:4433 --cert cert.pem --key key.pem"
)]
pub struct Args {
    /// The address and port; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:4433")]
    listen: String,
    /// The server's certificate, and then its chain, in PEM or DER
    #[arg(long, value_name = "FILE")]
    cert: PathBuf,
    /// Its private key: PKCS#8, SEC1 or PKCS#1, in PEM or DER
    #[arg(long, value_name = "FILE")]
    key: PathBuf,
    /// Drop a client that neither sends nor reads for this long
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = tls::seconds)]
    idle_timeout: Duration,
    #[command(flatten)]
    tls: tls::Options,
}

pub fn run(args: Args) -> ExitCode {
    let acceptor = match configure(&args) {
        Ok(acceptor) => acceptor,
        Err(error) => return fail(USAGE, &error),
    };
    let runtime = match tokio::runtime::Runtime::new() {
        Ok(runtime) => runtime,
        Err(error) => return fail(FAILED, &error.into()),
    };
    let Err(error) = runtime.block_on(listen(&args, acceptor)) else {
        return ExitCode::SUCCESS;
    };
    let malformed = error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::InvalidInput);
    fail(if malformed { USAGE } else { FAILED }, &error)
}

fn configure(args: &Args) -> Result<TlsAcceptor> {
    let (cert, key) = (args.cert.display(), args.key.display());
    let mut config = ServerConfig::builder_with_provider(args.tls.provider())
        .with_protocol_versions(&args.tls.versions())?
        .with_no_client_auth()
        .with_single_cert(credentials::certificates(&args.cert)?, credentials::private_key(&args.key)?)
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
    config.ignore_client_order = args.tls.narrows_ciphers();
    let acceptor = TlsAcceptor::from(Arc::new(config));
    acceptor.check()?;
    Ok(acceptor)
}

async fn listen(args: &Args, acceptor: TlsAcceptor) -> Result<()> {
    let listener = TcpListener::bind(&args.listen)
        .await
        .with_context(|| format!("cannot listen on {}", args.listen))?;
    let mut signal = pin!(stop_signal().context("cannot catch signals")?);
    // The server is of use even if nobody reads this.
    let _ = writeln!(io::stdout(), "listening on {}", listener.local_addr()?);
    let log = start_log();
    let (stop, stopping) = watch::channel(());
    let terms = Terms {
        acceptor,
        handshake_timeout: args.tls.handshake_timeout,
        idle_timeout: args.idle_timeout,
        stopping,
    };
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut signal => break,
        };
        match accepted {
            Ok((mut tcp, client)) => {
                let (mut terms, log) = (terms.clone(), log.clone());
                tokio::spawn(async move {
                    if let Err(error) = attend(&mut terms, &mut tcp).await {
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
    drop((listener, terms));
    stop.send_replace(());
    stop.closed().await;
    Ok(())
}

/// What each client's task needs. The server exits once the last copy is gone.
#[derive(Clone)]
struct Terms {
    acceptor: TlsAcceptor,
    handshake_timeout: Duration,
    idle_timeout: Duration,
    stopping: watch::Receiver<()>,
}

/// Catches the signals from now on, and not only once it is polled.
#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(windows)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move { interrupt.recv().await.unwrap_or_default() })
}

async fn attend(terms: &mut Terms, tcp: &mut TcpStream) -> Result<()> {
    tcp.set_nodelay(true)?;
    let (tcp, progress) = Watched::new(tcp)?;
    let handshake = tokio::select! {
        handshake = timeout(terms.handshake_timeout, terms.acceptor.accept(tcp)) => handshake,
        _ = terms.stopping.changed() => return Ok(()),
    };
    let mut stream = handshake
        .map_err(|_| anyhow!("the handshake timed out"))?
        .context("the handshake failed")?;
    let result = tokio::select! {
        result = echo(&mut stream) => return Ok(result?),
        () = progress.stalls_for(terms.idle_timeout) => Err(anyhow!("idle for too long")),
        _ = terms.stopping.changed() => Ok(()),
    };
    let goodbye = async {
        stream.get_ref().release()?;
        timeout(LINGER, stream.shutdown()).await?
    };
    result.and(goodbye.await.context("cannot send close_notify"))
}

async fn echo(stream: &mut TlsStream<Watched<'_>>) -> io::Result<()> {
    loop {
        let data = stream.fill_buf().await?.to_vec();
        if data.is_empty() {
            return stream.shutdown().await;
        }
        stream.consume(data.len());
        stream.write_all(&data).await?;
        stream.flush().await?;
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
