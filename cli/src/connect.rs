//! `flagstone connect`: a TLS client between standard input and output.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use flagstone_rustls::{TlsConnector, TlsStream};
use rustls::ClientConfig;
use rustls::pki_types::ServerName;
use tokio::io::{self, AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::time::timeout;

use crate::tls::{self, FAILED, USAGE, fail};
use crate::trust::Trust;

#[derive(clap::Args)]
#[command(after_help = "The end of input sends close_notify. The command ends when the server \
    closes, with status 1 if that was not by close_notify.\n\n\
    Example:\n  echo hello | flagstone connect localhost:4433 --ca cert.pem")]
pub struct Args {
    /// The server, such as localhost:4433 or [::1]:4433
    #[arg(value_name = "HOST:PORT", value_parser = address)]
    server: (String, u16),
    /// Trust these certificates instead of the system's
    #[arg(long, value_name = "PEM")]
    ca: Option<PathBuf>,
    /// The name that the server's certificate must have [default: HOST]
    #[arg(long)]
    name: Option<String>,
    #[command(flatten)]
    tls: tls::Options,
}

pub fn run(args: Args) -> ExitCode {
    let (config, name) = match configure(&args) {
        Ok(configured) => configured,
        Err(error) => return fail(USAGE, &error),
    };
    let runtime = match tokio::runtime::Builder::new_current_thread().enable_all().build() {
        Ok(runtime) => runtime,
        Err(error) => return fail(FAILED, &error.into()),
    };
    let result = runtime.block_on(async { relay(connect(&args, config, name).await?).await });
    // A read of standard input cannot be cancelled, and must not keep the process alive.
    runtime.shutdown_background();
    result.map_or_else(|error| fail(FAILED, &error), |()| ExitCode::SUCCESS)
}

fn address(text: &str) -> Result<(String, u16), &'static str> {
    let (host, port) = text.rsplit_once(':').ok_or("expected a host, a colon and a port")?;
    let host = host.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(host);
    Ok((host.to_owned(), port.parse().map_err(|_| "the port must be a number up to 65535")?))
}

fn configure(args: &Args) -> Result<(ClientConfig, ServerName<'static>)> {
    let name = args.name.as_ref().unwrap_or(&args.server.0);
    let name = ServerName::try_from(name.clone())
        .map_err(|_| anyhow!("{name:?} is neither a host name nor an IP address"))?;
    let mut config = ClientConfig::builder_with_provider(tls::chacha_only())
        .with_protocol_versions(&args.tls.versions())?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(Trust::load(args.ca.as_deref())?))
        .with_no_client_auth();
    config.alpn_protocols = args.tls.alpn_protocols();
    Ok((config, name))
}

async fn connect(
    args: &Args,
    config: ClientConfig,
    name: ServerName<'static>,
) -> Result<TlsStream<TcpStream>> {
    let (host, port) = &args.server;
    let attempt = async {
        let tcp = TcpStream::connect((host.as_str(), *port))
            .await
            .with_context(|| format!("cannot connect to {host} on port {port}"))?;
        tcp.set_nodelay(true)?;
        TlsConnector::new(config).connect(name, tcp).await.map_err(explain_handshake)
    };
    timeout(args.tls.handshake_timeout, attempt)
        .await
        .map_err(|_| anyhow!("the handshake timed out"))?
}

fn explain_handshake(error: io::Error) -> anyhow::Error {
    use rustls::{AlertDescription, CertificateError, Error};
    let hint = match error.get_ref().and_then(|cause| cause.downcast_ref()) {
        Some(Error::InvalidCertificate(CertificateError::UnknownIssuer)) => {
            "; to trust the server's certificate or its issuer, pass it with --ca"
        }
        Some(Error::AlertReceived(AlertDescription::HandshakeFailure)) => {
            "; the server may lack ChaCha20-Poly1305, which is all that we offer"
        }
        _ => "",
    };
    anyhow!("the handshake failed: {error}{hint}")
}

async fn relay(stream: TlsStream<TcpStream>) -> Result<()> {
    let (mut reader, mut writer) = stream.into_split();
    let upload = async {
        let mut stdin = BufReader::with_capacity(1 << 16, io::stdin());
        loop {
            let data = stdin.fill_buf().await.context("cannot read standard input")?;
            let len = data.len();
            // If sending fails, reading will tell why, after whatever the server said first.
            if len == 0 {
                let _ = writer.shutdown().await;
                return Ok(());
            }
            if writer.write_all(data).await.and(writer.flush().await).is_err() {
                return anyhow::Ok(());
            }
            stdin.consume(len);
        }
    };
    let download = async {
        let mut stdout = io::stdout();
        loop {
            let data = reader.fill_buf().await.context("the connection failed")?;
            let len = data.len();
            if len == 0 {
                return anyhow::Ok(());
            }
            let written = stdout.write_all(data).await.and(stdout.flush().await);
            written.context("cannot write to standard output")?;
            reader.consume(len);
        }
    };
    tokio::select! {
        Err(error) = upload => return Err(error),
        result = download => result,
    }?;
    // The server has closed, and may be gone already. Our close_notify is a courtesy.
    let _ = timeout(Duration::from_secs(1), writer.shutdown()).await;
    Ok(())
}
