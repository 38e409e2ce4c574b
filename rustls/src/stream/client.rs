//! The client's side: the connector and its futures.

use std::marker::PhantomData;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::{fmt, io};

use flagstone_aead::Key;
use flagstone_record::Cipher;
use rustls::ClientConfig;
use rustls::pki_types::ServerName;
use tokio::io::{AsyncRead, AsyncWrite};

pub use super::TlsStream;
use super::establish::{Establish, Options, makes_streams};
use super::handshake::Handshake;
use super::keys::check_provider;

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

/// A [`TlsConnector`] that offers other protocols by ALPN, for one connection.
#[derive(Debug)]
pub struct TlsConnectorWithAlpn<'c, C = Key> {
    connector: &'c TlsConnector<C>,
    alpn_protocols: Vec<Vec<u8>>,
}

makes_streams!(TlsConnector, ClientConfig, Connect, FallibleConnect);

impl TlsConnector {
    /// Uses `config` with early data off. [`from`](Self::from) leaves it as it is.
    pub fn new(config: impl Into<Arc<ClientConfig>>) -> Self {
        let mut config = Arc::unwrap_or_clone(config.into());
        config.enable_early_data = false;
        Arc::new(config).into()
    }
}

impl<C: Cipher + 'static> TlsConnector<C> {
    /// Shakes hands with the server `name` over `io`. It sets no deadline of its own.
    ///
    /// A failure in TLS holds the [`rustls::Error`]. A suite that the record layer cannot run gives
    /// [`io::ErrorKind::Unsupported`].
    pub fn connect<IO>(&self, name: ServerName<'static>, io: IO) -> Connect<IO, C>
    where
        IO: AsyncRead + AsyncWrite + Unpin,
    {
        self.with_alpn(self.config.alpn_protocols.clone()).connect(name, io)
    }

    /// Offers these protocols in place of the configuration's, for one connection.
    pub fn with_alpn(&self, alpn_protocols: Vec<Vec<u8>>) -> TlsConnectorWithAlpn<'_, C> {
        TlsConnectorWithAlpn { connector: self, alpn_protocols }
    }

    /// Reports a configuration with which every handshake would fail: one with a bad
    /// `max_fragment_size`, or with no suite that the record layer can run.
    pub fn check(&self) -> io::Result<()> {
        check_provider::<C>(self.config.crypto_provider())?;
        let mut config = ClientConfig::clone(&self.config);
        // A trial must not use up a ticket.
        config.resumption = rustls::client::Resumption::disabled();
        Handshake::client(config, std::net::Ipv4Addr::LOCALHOST.into()).map(drop)
    }
}

impl<C: Cipher + 'static> TlsConnectorWithAlpn<'_, C> {
    /// As [`TlsConnector::connect`].
    pub fn connect<IO>(self, name: ServerName<'static>, io: IO) -> Connect<IO, C>
    where
        IO: AsyncRead + AsyncWrite + Unpin,
    {
        let mut config = ClientConfig::clone(&self.connector.config);
        config.alpn_protocols = self.alpn_protocols;
        Connect(Establish::new(io, Handshake::client(config, name), self.connector.options))
    }
}

impl<IO, C> Connect<IO, C> {
    /// Sends `data` first, and as early data (0-RTT) as far as a ticket and
    /// `ClientConfig::enable_early_data` allow. An attacker can replay early data.
    ///
    /// What does not fit, or the server rejects, is written to the stream when the handshake ends,
    /// and like any write may then need a flush.
    pub fn with_early_data(mut self, data: &[u8]) -> Self {
        if let Some((_, Ok(handshake))) = &mut self.0.parts {
            handshake.early.bytes.extend_from_slice(data);
        }
        self
    }
}
