//! A tokio stream, whole or in halves, that runs on Flagstone's record layer.

mod buffer;
mod handshake;
mod incoming;
mod secrets;
mod setup;
mod wire;

use std::fmt;
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};

use flagstone_aead::Key;
use flagstone_record::Cipher;
use tokio::io::{AsyncBufRead, AsyncRead, AsyncWrite, ReadBuf};

use incoming::Incoming;
pub use setup::{Options, Session, TlsAcceptor, TlsConnector};
use wire::{Access, Shared, Wire};

/// A TLS connection over `IO`, from a [`TlsConnector`] or a [`TlsAcceptor`].
///
/// - A write may leave up to one batch of records buffered: call `flush` or `shutdown` when done.
/// - Reads and writes are cancel safe: a call that returns `Pending` has moved none of your data.
/// - Read to the end before you drop it: TCP resets a socket with unread input, such as tickets.
/// - A read of 0 bytes means close_notify. An end without it is [`io::ErrorKind::UnexpectedEof`].
/// - An error in TLS is sticky, and holds a [`flagstone_record::Error`].
pub struct TlsStream<IO, C = Key> {
    incoming: Incoming<C>,
    wire: Wire<IO, C>,
    session: Arc<Session>,
}

/// The reading half of a [`TlsStream`]. It still answers the peer if the other half is dropped.
pub struct ReadHalf<IO, C = Key> {
    incoming: Incoming<C>,
    wire: Shared<IO, C>,
    session: Arc<Session>,
}

/// The writing half of a [`TlsStream`]. Dropping it sends nothing: call `shutdown` first.
pub struct WriteHalf<IO, C = Key> {
    wire: Shared<IO, C>,
    session: Arc<Session>,
}

impl<IO, C> TlsStream<IO, C> {
    /// The transport.
    pub fn get_ref(&self) -> &IO {
        &self.wire.io
    }

    /// The transport. Reading or writing it directly breaks the connection.
    pub fn get_mut(&mut self) -> &mut IO {
        &mut self.wire.io
    }

    /// Gives the transport back, and drops whatever is still buffered in either direction.
    pub fn into_inner(self) -> IO {
        self.wire.io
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
