//! The transport, and everything that is sent on it. Reading needs both, to answer the peer.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, Waker, ready};

use flagstone_record::{Cipher, Error, Reply, SliceOutput, Writer};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::buffer::Buffer;

pub struct Wire<IO, C> {
    pub io: IO,
    pub writer: Writer<C>,
    /// We asked for a KeyUpdate, and none has come since.
    pub awaits_key_update: bool,
    /// Sealed bytes that the transport has not taken: at most one batch.
    sealed: Buffer,
    /// A reply may still sit in the transport's own buffer.
    needs_flush: bool,
    /// Why reading failed. If it is the peer's fatal alert, nothing more is sent.
    failure: Option<Error>,
    /// The last write returned `Pending`.
    refused_write: bool,
    /// The task that waits for the transport to take more.
    blocked_writer: Option<Waker>,
}

/// Reaches the wire directly from a whole stream, and through a lock from its halves.
pub trait Access<IO, C> {
    fn with<R>(&mut self, action: impl FnOnce(&mut Wire<IO, C>) -> R) -> R;
}

pub type Shared<IO, C> = Arc<Mutex<Wire<IO, C>>>;

impl<IO, C> Access<IO, C> for Wire<IO, C> {
    fn with<R>(&mut self, action: impl FnOnce(&mut Self) -> R) -> R {
        action(self)
    }
}

impl<IO, C> Access<IO, C> for Shared<IO, C> {
    fn with<R>(&mut self, action: impl FnOnce(&mut Wire<IO, C>) -> R) -> R {
        // Only the transport can panic under the lock, and the wire is whole at those points.
        action(&mut self.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl<IO: AsyncRead + AsyncWrite + Unpin, C: Cipher> Wire<IO, C> {
    /// `unsent` is the end of the handshake, which goes out before any record of ours.
    pub fn new(io: IO, writer: Writer<C>, unsent: Vec<u8>) -> Self {
        Self {
            io,
            writer,
            awaits_key_update: false,
            needs_flush: !unsent.is_empty(),
            sealed: Buffer::holding(unsent),
            failure: None,
            refused_write: false,
            blocked_writer: None,
        }
    }

    /// Seals one batch, once the last has gone. `Pending` means that none of `data` was taken.
    pub fn poll_write(&mut self, cx: &mut Context, data: &[IoSlice]) -> Poll<io::Result<usize>> {
        let drained = self.as_writer(cx, Self::poll_drain);
        self.refused_write = drained.is_pending();
        ready!(drained)?;
        let mut out = SliceOutput::new(self.sealed.spare());
        let result = self.writer.write(data, &mut out);
        let len = out.filled().len();
        self.sealed.extend(len);
        // The data is ours now, so a failure to send it is for the next call to meet and report.
        let _ = self.poll_drain(cx);
        Poll::Ready(result.map_err(io_error))
    }

    pub fn poll_flush(&mut self, cx: &mut Context) -> Poll<io::Result<()>> {
        let result = ready!(self.as_writer(cx, Self::poll_drain_and_flush));
        Poll::Ready(self.check_not_failed().and(result))
    }

    pub fn poll_shutdown(&mut self, cx: &mut Context) -> Poll<io::Result<()>> {
        self.writer.close();
        let result = ready!(self.as_writer(cx, |wire, cx| {
            ready!(wire.poll_drain_and_flush(cx))?;
            match ready!(Pin::new(&mut wire.io).poll_shutdown(cx)) {
                // The peer was quicker, and all that we had to say is out.
                Err(error) if error.kind() == io::ErrorKind::NotConnected => Poll::Ready(Ok(())),
                result => Poll::Ready(result),
            }
        }));
        Poll::Ready(self.check_not_failed().and(result))
    }

    fn check_not_failed(&self) -> io::Result<()> {
        self.failure.map_or(Ok(()), |error| Err(io_error(error)))
    }

    pub fn update_key(&mut self, ask_peer: bool) -> io::Result<()> {
        // RFC 9846 allows one unanswered request at a time.
        self.writer.update_key(ask_peer && !self.awaits_key_update).map_err(io_error)?;
        self.awaits_key_update |= ask_peer;
        Ok(())
    }

    pub fn poll_receive(&mut self, cx: &mut Context, room: &mut [u8]) -> Poll<io::Result<usize>> {
        self.push(cx);
        let mut room = ReadBuf::new(room);
        ready!(Pin::new(&mut self.io).poll_read(cx, &mut room))?;
        Poll::Ready(Ok(room.filled().len()))
    }

    pub fn reply(&mut self, cx: &mut Context, reply: Reply) {
        self.writer.reply(reply);
        self.push(cx);
    }

    /// Answers TLS 1.2's close_notify. After a refused write the application may still hold data
    /// that the answer would cut off, so that is left to its `shutdown` or its next read.
    pub fn answer_close(&mut self, cx: &mut Context) {
        if !std::mem::take(&mut self.refused_write) {
            self.reply(cx, Reply::CloseNotify);
        }
    }

    /// Stops sending because reading failed, and sends the alert that says why.
    pub fn abort(&mut self, cx: &mut Context, error: Error) {
        self.writer.abort(error);
        self.failure = Some(error);
        if let Error::PeerAlert(_) = error {
            self.sealed.clear();
            self.wake_writer();
        }
        self.push(cx);
    }

    /// Sends what is waiting, on behalf of a reader, and never makes the reader wait for it.
    ///
    /// A transport remembers one waker for writing, so a blocked writer's must stay in place.
    /// Errors are left for the writer to meet.
    pub fn push(&mut self, cx: &mut Context) {
        self.needs_flush |= !self.sealed.is_empty() || self.writer.wants_flush();
        if !self.needs_flush {
            return;
        }
        let waker = self.blocked_writer.clone().unwrap_or_else(|| cx.waker().clone());
        if self.poll_drain_and_flush(&mut Context::from_waker(&waker)).is_ready() {
            self.needs_flush = false;
            self.wake_writer();
        }
    }

    fn wake_writer(&mut self) {
        if let Some(writer) = self.blocked_writer.take() {
            writer.wake();
        }
    }

    fn as_writer(
        &mut self,
        cx: &mut Context,
        poll: impl FnOnce(&mut Self, &mut Context) -> Poll<io::Result<()>>,
    ) -> Poll<io::Result<()>> {
        let result = poll(self, cx);
        self.blocked_writer = result.is_pending().then(|| cx.waker().clone());
        result
    }

    fn poll_drain_and_flush(&mut self, cx: &mut Context) -> Poll<io::Result<()>> {
        ready!(self.poll_drain(cx))?;
        Pin::new(&mut self.io).poll_flush(cx)
    }

    /// Hands the transport the sealed bytes, and then the control messages that are owed.
    fn poll_drain(&mut self, cx: &mut Context) -> Poll<io::Result<()>> {
        if let Some(error @ Error::PeerAlert(_)) = self.failure {
            return Poll::Ready(Err(io_error(error)));
        }
        loop {
            ready!(poll_send(&mut self.io, cx, &mut self.sealed))?;
            if !self.writer.wants_flush() {
                return Poll::Ready(Ok(()));
            }
            let mut out = SliceOutput::new(self.sealed.spare());
            let result = self.writer.flush(&mut out);
            let len = out.filled().len();
            self.sealed.extend(len);
            result.map_err(io_error)?;
        }
    }
}

/// Hands the transport all of `queue`.
pub fn poll_send(
    io: &mut (impl AsyncWrite + Unpin),
    cx: &mut Context,
    queue: &mut Buffer,
) -> Poll<io::Result<()>> {
    while !queue.is_empty() {
        match ready!(Pin::new(&mut *io).poll_write(cx, queue.filled()))? {
            0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
            len => queue.consume(len),
        }
    }
    Poll::Ready(Ok(()))
}

pub fn io_error(error: Error) -> io::Error {
    let kind = match error {
        Error::Truncated => io::ErrorKind::UnexpectedEof,
        Error::Closed => io::ErrorKind::BrokenPipe,
        Error::NoNextKey => io::ErrorKind::Unsupported,
        _ => io::ErrorKind::InvalidData,
    };
    io::Error::new(kind, error)
}
