//! A tokio stream, whole or in halves, that runs on Flagstone's record layer.

pub mod client;
pub mod server;

mod buffer;
mod early;
mod establish;
mod handshake;
mod incoming;
mod keys;
mod lazy;
mod session;
mod unbuffered;
mod wire;
mod witness;

use std::fmt;
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, ready};

use flagstone_aead::Key;
use flagstone_record::{Cipher, Error};
use rustls::AlertDescription;
use tokio::io::{AsyncBufRead, AsyncRead, AsyncWrite, ReadBuf};

pub use establish::Options;
use incoming::Incoming;
pub use session::Session;
use wire::{Access, Shared, Wire};

/// A TLS connection over `IO`, from a [`client::TlsConnector`] or a [`server::TlsAcceptor`].
///
/// - A write may leave up to 65 KiB of records buffered: call `flush` or `shutdown` when done.
/// - Reads and writes are cancel safe: a call that returns `Pending` has moved none of your data.
/// - Read to the end before you drop it: TCP resets a socket with unread input, such as tickets.
/// - A read of 0 bytes means close_notify. An end without it is [`io::ErrorKind::UnexpectedEof`].
/// - An error in TLS is sticky, and holds a [`flagstone_record::Error`].
/// - Dropping it sends nothing, except one try at answering a TLS 1.2 peer's close_notify.
pub struct TlsStream<IO, C = Key> {
    incoming: Incoming<C>,
    wire: Wire<IO, C>,
    session: Arc<Session>,
}

/// The reading half of a [`TlsStream`]. It goes on working if the other half is dropped.
pub struct ReadHalf<IO, C = Key> {
    incoming: Incoming<C>,
    wire: Shared<IO, C>,
    session: Arc<Session>,
}

/// The writing half of a [`TlsStream`]. Call `shutdown` before you drop it.
pub struct WriteHalf<IO, C = Key> {
    wire: Shared<IO, C>,
    session: Arc<Session>,
}

impl<IO, C> TlsStream<IO, C> {
    /// The transport.
    pub fn get_ref(&self) -> &IO {
        self.wire.io()
    }

    /// The transport. Reading or writing it directly breaks the connection.
    pub fn get_mut(&mut self) -> &mut IO {
        self.wire.io_mut()
    }

    /// Gives the transport back, and drops whatever is still buffered in either direction.
    pub fn into_inner(self) -> IO {
        self.wire.into_io()
    }

    /// Like [`into_inner`](Self::into_inner), and also gives the bytes that were read from the
    /// transport behind the peer's close_notify.
    ///
    /// To end TLS and keep the transport, call [`send_close_notify`](Self::send_close_notify) and
    /// `flush`, read to the end, and then call this.
    pub fn into_parts(self) -> (IO, Vec<u8>) {
        (self.wire.into_io(), self.incoming.after_close().to_vec())
    }

    /// Splits the stream into halves that can move to different tasks.
    pub fn into_split(self) -> (ReadHalf<IO, C>, WriteHalf<IO, C>) {
        let Self { incoming, wire, session } = self;
        let wire = Arc::new(Mutex::new(wire));
        (
            ReadHalf { incoming, wire: wire.clone(), session: session.clone() },
            WriteHalf { wire, session },
        )
    }
}

impl<IO, C> ReadHalf<IO, C> {
    /// Joins the halves of one stream again. Halves of different streams are given back.
    #[allow(clippy::result_large_err, clippy::type_complexity, reason = "it is the arguments")]
    pub fn reunite(
        self,
        other: WriteHalf<IO, C>,
    ) -> Result<TlsStream<IO, C>, (Self, WriteHalf<IO, C>)> {
        if !Arc::ptr_eq(&self.wire, &other.wire) {
            return Err((self, other));
        }
        drop(other);
        let wire = Arc::into_inner(self.wire).expect("a stream has only two halves");
        let wire = wire.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(TlsStream { incoming: self.incoming, wire, session: self.session })
    }
}

#[cfg(unix)]
impl<IO: std::os::fd::AsRawFd, C> std::os::fd::AsRawFd for TlsStream<IO, C> {
    fn as_raw_fd(&self) -> std::os::fd::RawFd {
        self.get_ref().as_raw_fd()
    }
}

#[cfg(windows)]
impl<IO: std::os::windows::io::AsRawSocket, C> std::os::windows::io::AsRawSocket
    for TlsStream<IO, C>
{
    fn as_raw_socket(&self) -> std::os::windows::io::RawSocket {
        self.get_ref().as_raw_socket()
    }
}

/// The fatal alert that the peer sent, if that is what `error` reports. It may come from the
/// handshake or from the stream.
pub fn peer_alert(error: &io::Error) -> Option<AlertDescription> {
    let cause = error.get_ref()?;
    match (cause.downcast_ref(), cause.downcast_ref()) {
        (Some(rustls::Error::AlertReceived(alert)), _) => Some(*alert),
        (_, Some(Error::PeerAlert(alert))) => Some(alert.0.into()),
        _ => None,
    }
}

macro_rules! describes_itself {
    ($($name:ident),*) => {$(
        impl<IO, C> $name<IO, C> {
            /// What the handshake settled, such as ALPN and the peer's certificates.
            pub fn session(&self) -> &Session {
                &self.session
            }
        }

        impl<IO: Unpin, C> Unpin for $name<IO, C> {}

        impl<IO, C> fmt::Debug for $name<IO, C> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name))
                    .field("suite", &self.session.suite)
                    .finish_non_exhaustive()
            }
        }
    )*};
}

macro_rules! reads {
    ($($name:ident),*) => {$(
        impl<IO, C: Cipher> $name<IO, C> {
            /// How many times the peer has updated its key.
            pub fn key_updates_received(&self) -> u64 {
                self.incoming.reader.key_updates()
            }
        }

        impl<IO: AsyncRead + AsyncWrite + Unpin, C: Cipher> AsyncRead for $name<IO, C> {
            fn poll_read(
                self: Pin<&mut Self>,
                cx: &mut Context<'_>,
                out: &mut ReadBuf<'_>,
            ) -> Poll<io::Result<()>> {
                let this = self.get_mut();
                this.incoming.poll_read(cx, &mut this.wire, out)
            }
        }

        /// Lends out data where it was decrypted, which saves a copy.
        impl<IO: AsyncRead + AsyncWrite + Unpin, C: Cipher> AsyncBufRead for $name<IO, C> {
            fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
                let this = self.get_mut();
                ready!(this.incoming.poll_fill(cx, &mut this.wire))?;
                Poll::Ready(Ok(this.incoming.data()))
            }

            fn consume(self: Pin<&mut Self>, len: usize) {
                self.get_mut().incoming.consume(len);
            }
        }
    )*};
}

macro_rules! writes {
    ($($name:ident),*) => {$(
        impl<IO: AsyncRead + AsyncWrite + Unpin, C: Cipher> $name<IO, C> {
            /// Updates our key, and may ask the peer to update its own. The KeyUpdate goes out
            /// with the next write or flush.
            ///
            /// In TLS 1.2 this fails with [`io::ErrorKind::Unsupported`], and does no harm.
            pub fn update_key(&mut self, ask_peer: bool) -> io::Result<()> {
                self.wire.with(|wire| wire.update_key(ask_peer))
            }

            /// Ends our direction of TLS at the next flush, and leaves the transport open.
            pub fn send_close_notify(&mut self) {
                self.wire.with(|wire| wire.writer.close());
            }
        }

        impl<IO: AsyncRead + AsyncWrite + Unpin, C: Cipher> AsyncWrite for $name<IO, C> {
            fn poll_write(
                self: Pin<&mut Self>,
                cx: &mut Context<'_>,
                data: &[u8],
            ) -> Poll<io::Result<usize>> {
                self.poll_write_vectored(cx, &[IoSlice::new(data)])
            }

            fn poll_write_vectored(
                self: Pin<&mut Self>,
                cx: &mut Context<'_>,
                data: &[IoSlice<'_>],
            ) -> Poll<io::Result<usize>> {
                self.get_mut().wire.with(|wire| wire.poll_write(cx, data))
            }

            fn is_write_vectored(&self) -> bool {
                true
            }

            fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
                self.get_mut().wire.with(|wire| wire.poll_flush(cx))
            }

            fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
                self.get_mut().wire.with(|wire| wire.poll_shutdown(cx))
            }
        }
    )*};
}

describes_itself!(TlsStream, ReadHalf, WriteHalf);
reads!(TlsStream, ReadHalf);
writes!(TlsStream, WriteHalf);
