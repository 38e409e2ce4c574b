//! The connector and the acceptor: a handshake by rustls, then the hand-over to our record layer.

use std::future::poll_fn;
use std::marker::PhantomData;
use std::sync::Arc;
use std::task::Poll;
use std::{fmt, io};

use flagstone_aead::Key;
use flagstone_record::{Cipher, HEADER_LEN, Padding, Reader, Side, Version, Writer};
use rustls::client::UnbufferedClientConnection;
use rustls::pki_types::{CertificateDer, ServerName};
use rustls::server::UnbufferedServerConnection;
use rustls::{
    CipherSuite, ClientConfig, CommonState, HandshakeKind, ProtocolVersion, ServerConfig,
};
use tokio::io::{AsyncRead, AsyncWrite};

use super::TlsStream;
use super::handshake::{self, Endpoint, Leftovers, invalid_data};
use super::incoming::Incoming;
use super::secrets::{Secrets, import};
use super::wire::Wire;

/// With the receive buffer, this keeps a direction under 128 KiB. Real tickets take a few KiB.
const MAX_TICKET_LEN: usize = 60 * 1024;

/// Settings of the record layer. Start from the default, and set the fields that you need.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// How TLS 1.3 records are padded.
    pub padding: Padding,
    /// Updates our TLS 1.3 key after this many records.
    pub key_update_interval: Option<u64>,
    /// How many records in a row may bring no application data, if not 32.
    pub max_idle_records: Option<u32>,
}

/// What the handshake settled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Session {
    /// The protocol version.
    pub version: Version,
    /// The cipher suite.
    pub suite: CipherSuite,
    /// The protocol agreed by ALPN.
    pub alpn_protocol: Option<Vec<u8>>,
    /// The peer's certificate and then its chain. Empty for a client that sent none.
    pub peer_certificates: Vec<CertificateDer<'static>>,
    /// Whether an earlier session was resumed.
    pub resumed: bool,
}

/// Makes client streams. Clones share the configuration, and so the sessions to resume.
///
/// ```no_run
/// # async fn run(config: rustls::ClientConfig) -> Result<(), Box<dyn std::error::Error>> {
/// use tokio::io::{AsyncReadExt, AsyncWriteExt};
///
/// let connector = flagstone_rustls::TlsConnector::new(config);
/// let tcp = tokio::net::TcpStream::connect("localhost:4433").await?;
/// let mut stream = connector.connect("localhost".try_into()?, tcp).await?;
/// stream.write_all(b"hello").await?;
/// stream.shutdown().await?;
/// let mut answer = Vec::new();
/// stream.read_to_end(&mut answer).await?;
/// # Ok(()) }
/// ```
pub struct TlsConnector<C = Key> {
    config: Arc<ClientConfig>,
    options: Options,
    cipher: PhantomData<fn() -> C>,
}

/// Makes server streams. Clones share the configuration.
///
/// ```no_run
/// # async fn run(config: rustls::ServerConfig) -> std::io::Result<()> {
/// let acceptor = flagstone_rustls::TlsAcceptor::new(config);
/// let listener = tokio::net::TcpListener::bind("127.0.0.1:4433").await?;
/// let stream = acceptor.accept(listener.accept().await?.0).await?;
/// println!("{:?}", stream.session().suite);
/// # Ok(()) }
/// ```
pub struct TlsAcceptor<C = Key> {
    config: Arc<ServerConfig>,
    options: Options,
    cipher: PhantomData<fn() -> C>,
}

impl TlsConnector {
    /// Uses `config` with secret extraction on, which the hand-over needs, and early data off.
    pub fn new(config: impl Into<Arc<ClientConfig>>) -> Self {
        let mut config = Arc::unwrap_or_clone(config.into());
        config.enable_secret_extraction = true;
        config.enable_early_data = false;
        Self { config: config.into(), options: Options::default(), cipher: PhantomData }
    }
}

impl TlsAcceptor {
    /// Uses `config` with secret extraction on, which the hand-over needs, and early data off. The
    /// server's order of suites wins, so that a client that prefers AES-GCM can still connect.
    pub fn new(config: impl Into<Arc<ServerConfig>>) -> Self {
        let mut config = Arc::unwrap_or_clone(config.into());
        config.enable_secret_extraction = true;
        config.max_early_data_size = 0;
        config.ignore_client_order = true;
        Self { config: config.into(), options: Options::default(), cipher: PhantomData }
    }
}

impl<C: Cipher + 'static> TlsConnector<C> {
    /// Shakes hands with the server `name` over `io`. It sets no deadline of its own.
    ///
    /// A failure in TLS holds the [`rustls::Error`]. A suite other than ChaCha20-Poly1305 gives
    /// [`io::ErrorKind::Unsupported`].
    pub async fn connect<IO>(
        &self,
        name: ServerName<'static>,
        io: IO,
    ) -> io::Result<TlsStream<IO, C>>
    where
        IO: AsyncRead + AsyncWrite + Unpin,
    {
        let client = UnbufferedClientConnection::new(self.config.clone(), name);
        establish(client.map_err(invalid_data)?, io, self.options, self.config.max_fragment_size)
            .await
    }
}

impl<C: Cipher + 'static> TlsAcceptor<C> {
    /// Shakes hands with the client on `io`. Wrap it in a timeout, since a client can stall.
    ///
    /// It fails as [`TlsConnector::connect`] does.
    pub async fn accept<IO>(&self, io: IO) -> io::Result<TlsStream<IO, C>>
    where
        IO: AsyncRead + AsyncWrite + Unpin,
    {
        let server = UnbufferedServerConnection::new(self.config.clone());
        establish(server.map_err(invalid_data)?, io, self.options, self.config.max_fragment_size)
            .await
    }
}

macro_rules! builder_methods {
    ($name:ident) => {
        impl<C> $name<C> {
            /// Sets the record layer's options.
            #[must_use]
            pub fn with_options(self, options: Options) -> Self {
                Self { options, ..self }
            }

            /// Runs the record layer on another cipher, such as an ideal one.
            pub fn with_cipher<D: Cipher>(self) -> $name<D> {
                $name { config: self.config, options: self.options, cipher: PhantomData }
            }
        }

        impl<C> Clone for $name<C> {
            fn clone(&self) -> Self {
                Self { config: self.config.clone(), ..*self }
            }
        }

        impl<C> fmt::Debug for $name<C> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name))
                    .field("options", &self.options)
                    .finish_non_exhaustive()
            }
        }
    };
}

builder_methods!(TlsConnector);
builder_methods!(TlsAcceptor);

async fn establish<E: Endpoint, IO, C>(
    mut endpoint: E,
    mut io: IO,
    options: Options,
    max_fragment_size: Option<usize>,
) -> io::Result<TlsStream<IO, C>>
where
    IO: AsyncRead + AsyncWrite + Unpin,
    C: Cipher + 'static,
{
    let leftovers = handshake::run(&mut endpoint, &mut io).await?;
    let mut stream = take_over(endpoint, io, leftovers, options, max_fragment_size)?;
    poll_fn(|cx| {
        stream.wire.push(cx);
        Poll::Ready(())
    })
    .await;
    Ok(stream)
}

/// Not `async`, so that no copy of a key is left in a future.
fn take_over<E: Endpoint, IO, C>(
    endpoint: E,
    io: IO,
    leftovers: Leftovers,
    options: Options,
    max_fragment_size: Option<usize>,
) -> io::Result<TlsStream<IO, C>>
where
    IO: AsyncRead + AsyncWrite + Unpin,
    C: Cipher + 'static,
{
    let incomplete = || invalid_data(rustls::Error::HandshakeNotComplete);
    let session = Session::of(&endpoint).ok_or_else(incomplete)?;
    let (keys, connection) = endpoint.hand_over().map_err(invalid_data)?;

    let mut reader = Reader::new(import(session.version, keys.rx).ok_or_else(incomplete)?, E::SIDE)
        .with_max_handshake_len(MAX_TICKET_LEN);
    let mut writer = Writer::new(import(session.version, keys.tx).ok_or_else(incomplete)?)
        .with_padding(options.padding)
        .with_key_update_interval(options.key_update_interval.unwrap_or(u64::MAX))
        // rustls counts the header in its limit, and has checked that it is at least 32.
        .with_fragment_len(max_fragment_size.unwrap_or(usize::MAX) - HEADER_LEN);
    if let Some(records) = options.max_idle_records {
        reader = reader.with_max_idle_records(records);
    }
    let mut ticket_store = None;
    if session.version == Version::Tls13 {
        let secrets = Secrets::new(connection);
        reader = reader.with_key_schedule(secrets.clone().receiving());
        writer = writer.with_key_schedule(secrets.clone().sending());
        ticket_store = (E::SIDE == Side::Client).then_some(secrets);
    }

    let wire = Wire::new(io, writer, leftovers.unsent);
    let incoming = Incoming::new(reader, ticket_store, leftovers.received);
    Ok(TlsStream { incoming, wire, session: session.into() })
}

impl Session {
    fn of(state: &CommonState) -> Option<Self> {
        Some(Self {
            version: match state.protocol_version()? {
                ProtocolVersion::TLSv1_2 => Version::Tls12,
                ProtocolVersion::TLSv1_3 => Version::Tls13,
                _ => return None,
            },
            suite: state.negotiated_cipher_suite()?.suite(),
            alpn_protocol: state.alpn_protocol().map(<[u8]>::to_vec),
            peer_certificates: state.peer_certificates().unwrap_or_default().to_vec(),
            resumed: state.handshake_kind() == Some(HandshakeKind::Resumed),
        })
    }
}
