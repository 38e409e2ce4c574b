//! The server's side: the acceptors and their futures.

use std::marker::PhantomData;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::{fmt, io};

use flagstone_aead::Key;
use flagstone_record::Cipher;
use rustls::ServerConfig;
use tokio::io::{AsyncRead, AsyncWrite};

pub use super::TlsStream;
use super::establish::{Establish, Options, makes_streams};
use super::handshake::Handshake;
use super::keys::check_provider;
pub use super::lazy::{LazyConfigAcceptor, StartHandshake};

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

makes_streams!(TlsAcceptor, ServerConfig, Accept, FallibleAccept);

impl TlsAcceptor {
    /// Uses `config` with early data off, and with the server's order of suites winning over the
    /// client's. [`from`](Self::from) leaves it as it is.
    pub fn new(config: impl Into<Arc<ServerConfig>>) -> Self {
        let mut config = Arc::unwrap_or_clone(config.into());
        config.max_early_data_size = 0;
        config.ignore_client_order = true;
        Arc::new(config).into()
    }
}

impl<C: Cipher + 'static> TlsAcceptor<C> {
    /// Shakes hands with the client on `io`. Wrap it in a timeout, since a client can stall.
    ///
    /// It fails as [`TlsConnector::connect`](crate::TlsConnector::connect) does.
    pub fn accept<IO>(&self, io: IO) -> Accept<IO, C>
    where
        IO: AsyncRead + AsyncWrite + Unpin,
    {
        Accept(Establish::new(io, self.start(), self.options))
    }

    /// Reports a configuration with which every handshake would fail: one with a bad
    /// `max_fragment_size`, or with no suite that the record layer can run. Call it before you
    /// listen.
    pub fn check(&self) -> io::Result<()> {
        check_provider::<C>(self.config.crypto_provider())?;
        self.start().map(drop)
    }

    fn start(&self) -> io::Result<Handshake> {
        Handshake::server(ServerConfig::clone(&self.config), Vec::new())
    }
}
