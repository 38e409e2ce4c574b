//! `flagstone connect`: a TLS client between standard input and output.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use flagstone_rustls::{ReadHalf, TlsConnector, TlsStream, WriteHalf};
use rustls::ClientConfig;
use rustls::pki_types::ServerName;
use tokio::io::{self, AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::sync::SetOnce;
use tokio::time::{sleep, timeout};

use crate::output::{FAILED, USAGE, fail};
use crate::tls;
use crate::trust::Trust;

/// Once the server has closed, how long the input may stay silent before we leave.
const INPUT_GRACE: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
#[command(after_help = "The end of input sends close_notify. The command ends when the server \
    has closed, and the input has ended or been silent for a second. The status is 1 if the server \
    sent no close_notify, or if input could not be sent.\n\n\
    Example:\n  echo hello | flagstone connect localhost:4433 --ca cert.pem")]
pub struct Args {
    #[arg(help = "The server, such as localhost:4433 or [::1]:4433")]
    #[arg(value_name = "HOST:PORT", value_parser = address)]
    server: (String, u16),
    /// Trust these certificates, in PEM or DER, instead of the system's
    #[arg(long, value_name = "FILE")]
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
    if let Err(error) = check_stdio() {
        return fail(FAILED, &error);
    }
    let runtime = match tokio::runtime::Builder::new_current_thread().enable_all().build() {
        Ok(runtime) => runtime,
        Err(error) => return fail(FAILED, &error.into()),
    };
    let result = runtime.block_on(async { relay(connect(&args, config, name).await?).await });
    // A read of standard input cannot be cancelled, and must not keep the process alive.
    runtime.shutdown_background();
    result.map_or_else(|error| fail(FAILED, &error), |()| ExitCode::SUCCESS)
}

/// tokio's handles are the standard library's, which would hide these faults.
fn check_stdio() -> Result<()> {
    let input = flagstone_stdio::input().context("cannot read standard input")?;
    let output = flagstone_stdio::output().context("cannot write to standard output")?;
    let is_loop = flagstone_stdio::same_data(&input.metadata()?, &output.metadata()?);
    ensure!(!is_loop, "standard input and output are one file, so the answer would be sent back");
    Ok(())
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
    let mut config = ClientConfig::builder_with_provider(args.tls.provider())
        .with_protocol_versions(&args.tls.versions())?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(Trust::load(
            args.ca.as_deref(),
            args.tls.provider(),
        )?))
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
        TlsConnector::new(config)
            .connect(name, tcp)
            .await
            .map_err(|error| explain_handshake(&error, &args.tls))
    };
    timeout(args.tls.handshake_timeout, attempt)
        .await
        .map_err(|_| anyhow!("the handshake timed out"))?
}

fn explain_handshake(error: &io::Error, options: &tls::Options) -> anyhow::Error {
    use rustls::{AlertDescription, CertificateError, Error};
    let hint = match error.get_ref().and_then(|cause| cause.downcast_ref()) {
        Some(Error::InvalidCertificate(CertificateError::UnknownIssuer)) => {
            "; to trust the server's certificate or its issuer, pass it with --ca"
        }
        Some(Error::AlertReceived(AlertDescription::HandshakeFailure))
            if options.narrows_ciphers() =>
        {
            "; the server may lack the ciphers that --cipher allows"
        }
        _ => "",
    };
    anyhow!("the handshake failed: {error}{hint}")
}

async fn relay(stream: TlsStream<TcpStream>) -> Result<()> {
    let (mut reader, mut writer) = stream.into_split();
    let server_closed = SetOnce::new();
    let download = async {
        download(&mut reader).await?;
        Ok(server_closed.set(())?)
    };
    let result = tokio::try_join!(upload(&mut writer, &server_closed), download);
    // Dropping the stream itself would answer TLS 1.2's close_notify, though input may remain.
    drop(reader.reunite(writer).map(TlsStream::into_inner));
    result?.0.context("the server closed before all the input was sent")
}

/// The inner error is a failure to send. It must wait for whatever the server said first.
async fn upload(
    writer: &mut WriteHalf<TcpStream>,
    server_closed: &SetOnce<()>,
) -> Result<io::Result<()>> {
    let mut stdin = BufReader::with_capacity(1 << 16, io::stdin());
    loop {
        let data = tokio::select! {
            biased;
            data = stdin.fill_buf() => data.context("cannot read standard input")?,
            // A close_notify here would tell the server that it has the whole input.
            () = async { server_closed.wait().await; sleep(INPUT_GRACE).await } => return Ok(Ok(())),
        };
        let len = data.len();
        if len == 0 {
            // All the data is out, and a server that has closed may be gone already.
            let _ = writer.shutdown().await;
            return Ok(Ok(()));
        }
        if let Err(error) = writer.write_all(data).await.and(writer.flush().await) {
            return Ok(Err(error));
        }
        stdin.consume(len);
    }
}

async fn download(reader: &mut ReadHalf<TcpStream>) -> Result<()> {
    let mut stdout = io::stdout();
    loop {
        let data = reader.fill_buf().await.context("the connection failed")?;
        let len = data.len();
        if len == 0 {
            return Ok(());
        }
        let written = stdout.write_all(data).await.and(stdout.flush().await);
        written.context("cannot write to standard output")?;
        reader.consume(len);
    }
}
