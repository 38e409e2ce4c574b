//! Choosing a configuration from the ClientHello.
//!
//! rustls's `Acceptor` leads only to a connection that cannot be handed over. So it parses a copy
//! of what the client sent, and the handshake then starts from the same bytes.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::{fmt, io, mem};

use rustls::ServerConfig;
use rustls::server::{Accepted, Acceptor, ClientHello};
use tokio::io::{AsyncRead, AsyncWrite};

use super::buffer::Buffer;
use super::establish::{Establish, Options};
use super::handshake::{Handshake, invalid_data, poll_flush, poll_receive};
use super::server::Accept;

/// Reads a ClientHello, and resolves to a [`StartHandshake`]. Wrap it in a timeout.
///
/// ```no_run
/// # use std::sync::Arc;
/// # async fn run(
/// #     tcp: tokio::net::TcpStream,
/// #     config_for: fn(Option<&str>) -> Arc<rustls::ServerConfig>,
/// # ) -> std::io::Result<()> {
/// let start = flagstone_rustls::LazyConfigAcceptor::new(Default::default(), tcp).await?;
/// let config = config_for(start.client_hello().server_name());
/// let stream = start.into_stream(config).await?;
/// # Ok(()) }
/// ```
#[must_use = "futures do nothing unless they are polled"]
pub struct LazyConfigAcceptor<IO> {
    acceptor: Acceptor,
    io: Option<IO>,
    received: Vec<u8>,
    /// It is reported once its alert is out.
    failure: Option<io::Error>,
    alert: Buffer,
}

/// A client that has sent its ClientHello, and waits for us to choose a configuration.
#[non_exhaustive]
pub struct StartHandshake<IO> {
    /// The ClientHello, as rustls parsed it.
    pub accepted: Accepted,
    /// The transport.
    pub io: IO,
    received: Vec<u8>,
}

impl<IO: AsyncRead + AsyncWrite + Unpin> LazyConfigAcceptor<IO> {
    /// `acceptor` must not have read anything, as `Acceptor::default()` has not.
    pub fn new(acceptor: Acceptor, io: IO) -> Self {
        Self {
            acceptor,
            io: Some(io),
            received: Vec::new(),
            failure: None,
            alert: Buffer::default(),
        }
    }

    /// Takes the transport back, as after a failure. It is gone once a ClientHello is accepted.
    pub fn take_io(&mut self) -> Option<IO> {
        self.io.take()
    }

    /// Gives the acceptor what has come since `start`.
    fn parse(&mut self, start: usize) -> io::Result<Option<Accepted>> {
        let mut fresh = &self.received[start..];
        while !fresh.is_empty() && self.acceptor.read_tls(&mut fresh)? > 0 {
            match self.acceptor.accept() {
                Ok(None) => {}
                Ok(accepted) => return Ok(accepted),
                Err((error, mut alert)) => {
                    let mut bytes = Vec::new();
                    alert.write_all(&mut bytes)?;
                    self.alert = Buffer::holding(bytes);
                    return Err(invalid_data(error));
                }
            }
        }
        Ok(None)
    }
}

impl<IO: AsyncRead + AsyncWrite + Unpin> Future for LazyConfigAcceptor<IO> {
    type Output = io::Result<StartHandshake<IO>>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.get_mut();
        let gone = || io::Error::other("the acceptor no longer has its transport");
        loop {
            let io = this.io.as_mut().ok_or_else(gone)?;
            if this.failure.is_some() {
                // The cause matters more than whether its alert got through.
                let _ = ready!(poll_flush(io, cx, &mut this.alert));
            }
            this.failure.take().map_or(Ok(()), Err)?;
            let start = this.received.len();
            ready!(poll_receive(io, cx, &mut this.received))?;
            match this.parse(start) {
                Ok(None) => {}
                Ok(Some(accepted)) => {
                    let (io, received) = (this.io.take(), mem::take(&mut this.received));
                    let start = StartHandshake { accepted, io: io.ok_or_else(gone)?, received };
                    return Poll::Ready(Ok(start));
                }
                Err(error) => this.failure = Some(error),
            }
        }
    }
}

impl<IO: AsyncRead + AsyncWrite + Unpin> StartHandshake<IO> {
    /// What the client offers, such as its SNI and ALPN.
    pub fn client_hello(&self) -> ClientHello<'_> {
        self.accepted.client_hello()
    }

    /// Goes on with `config`, as an acceptor made [`From`] it would.
    pub fn into_stream(self, config: Arc<ServerConfig>) -> Accept<IO> {
        let handshake = Handshake::server(Arc::unwrap_or_clone(config), self.received);
        Accept(Establish::new(self.io, handshake, Options::default()))
    }
}

impl<IO> fmt::Debug for StartHandshake<IO> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StartHandshake").finish_non_exhaustive()
    }
}
