//! The transport, and everything that is sent on it. Reading needs both, to answer the peer.

use std::future::poll_fn;
use std::io::{self, IoSlice};
use std::pin::{Pin, pin};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, Waker, ready};
use std::{mem, thread};

use flagstone_record::{AnyKey, Cipher, Error, Reply, SliceOutput, Writer};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::task::coop::unconstrained;

use super::buffer::{Buffer, CAPACITY, HEADROOM};

pub struct Wire<IO, C> {
    /// Absent only after [`into_io`](Self::into_io).
    io: Option<IO>,
    pub writer: Writer<AnyKey<C>>,
    /// We asked for a KeyUpdate, and none has come since.
    pub awaits_key_update: bool,
    /// The peer asked for one. However often it asks, one answer goes before our next data.
    owes_key_update: bool,
    /// Sealed bytes that the transport has not taken.
    sealed: Buffer,
    /// A reply may still sit in the transport's own buffer.
    needs_flush: bool,
    /// Why reading failed. If it is the peer's fatal alert, nothing more is sent.
    failure: Option<Error>,
    /// What the transport said when nobody was writing. It will not say it again.
    pub unreported: Option<io::Error>,
    /// A write failed after its data was sealed. Another try would send that data twice.
    broken: Option<io::ErrorKind>,
    /// The last write returned `Pending`, so the application had more to say.
    refused_write: bool,
    /// The task that waits for the transport to take more.
    blocked_writer: Option<Waker>,
    /// `Drop` cannot ask for the bounds that writing needs.
    on_drop: Option<fn(&mut Self)>,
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

const HAS_IO: &str = "only `into_io` takes the transport, and it consumes the wire";

impl<IO, C> Wire<IO, C> {
    pub fn io(&self) -> &IO {
        self.io.as_ref().expect(HAS_IO)
    }

    pub fn io_mut(&mut self) -> &mut IO {
        self.io.as_mut().expect(HAS_IO)
    }

    pub fn into_io(mut self) -> IO {
        self.on_drop = None;
        self.io.take().expect(HAS_IO)
    }
}

impl<IO, C> Drop for Wire<IO, C> {
    fn drop(&mut self) {
        if let Some(on_drop) = self.on_drop {
            on_drop(self);
        }
    }
}

impl<IO: AsyncRead + AsyncWrite + Unpin, C: Cipher> Wire<IO, C> {
    /// `unsent` is the end of the handshake, which goes out before any record of ours.
    pub fn new(io: IO, writer: Writer<AnyKey<C>>, unsent: Vec<u8>) -> Self {
        Self {
            io: Some(io),
            writer,
            awaits_key_update: false,
            owes_key_update: false,
            needs_flush: !unsent.is_empty(),
            sealed: Buffer::holding(unsent),
            failure: None,
            unreported: None,
            broken: None,
            refused_write: false,
            blocked_writer: None,
            on_drop: None,
        }
    }

    /// Seals as many records as the queue has room for. `Pending` means that none was.
    pub fn poll_write(&mut self, cx: &mut Context, data: &[IoSlice]) -> Poll<io::Result<usize>> {
        let result = self.as_writer(cx, |wire, cx| {
            let blocked = wire.poll_send(cx)?.is_pending();
            if data.iter().any(|slice| !slice.is_empty()) && mem::take(&mut wire.owes_key_update) {
                wire.writer.reply(Reply::KeyUpdate);
            }
            let taken = match wire.seal(|writer, out| writer.write(data, out)) {
                Err(Error::BufferTooSmall { .. }) if blocked => return Poll::Pending,
                taken => taken.map_err(io_error)?,
            };
            if !blocked && let Poll::Ready(Err(error)) = wire.poll_send(cx) {
                wire.broken = Some(error.kind());
                return Poll::Ready(Err(error));
            }
            Poll::Ready(Ok(taken))
        });
        self.refused_write = !matches!(result, Poll::Ready(Ok(_)));
        result
    }

    pub fn poll_flush(&mut self, cx: &mut Context) -> Poll<io::Result<()>> {
        let result = ready!(self.as_writer(cx, Self::poll_send_all));
        Poll::Ready(self.check_not_failed().and(result))
    }

    pub fn poll_shutdown(&mut self, cx: &mut Context) -> Poll<io::Result<()>> {
        self.writer.close();
        let result = ready!(self.as_writer(cx, |wire, cx| {
            ready!(wire.poll_send_all(cx))?;
            match ready!(Pin::new(wire.io_mut()).poll_shutdown(cx)) {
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

    /// Reads until `buffer` holds at most `limit` bytes, and returns how many came.
    pub fn poll_receive(
        &mut self,
        cx: &mut Context,
        buffer: &mut Buffer,
        limit: usize,
    ) -> Poll<io::Result<usize>> {
        buffer.fill(limit, |room| {
            let mut room = ReadBuf::new(room);
            let result = Pin::new(self.io_mut()).poll_read(cx, &mut room);
            let len = if let Poll::Ready(Ok(())) = result { room.filled().len() } else { 0 };
            (len, result.map_ok(|()| len))
        })
    }

    pub fn reply(&mut self, cx: &mut Context, reply: Reply) {
        if reply == Reply::KeyUpdate {
            self.owes_key_update = true;
        } else {
            self.writer.reply(reply);
            self.push(cx);
        }
    }

    /// A TLS 1.2 peer is owed close_notify, but may be waiting for a response first. So that is
    /// left to `shutdown`, or else to one try on drop, unless the response is known to be cut short.
    pub fn close_on_drop(&mut self) {
        self.on_drop = Some(|wire| {
            if !wire.refused_write && !thread::panicking() {
                wire.writer.close();
                // A task that has used up its budget would find tokio's sockets not ready.
                let send = pin!(unconstrained(poll_fn(|cx| wire.poll_send_all(cx))));
                // Nobody is left to tell. If this fails, the peer sees a truncation.
                let _ = send.poll(&mut Context::from_waker(Waker::noop()));
            }
        });
    }

    /// Stops sending because reading failed, and sends the alert that says why.
    pub fn abort(&mut self, cx: &mut Context, error: Error) {
        self.writer.abort(error);
        self.failure = Some(error);
        if let Error::PeerAlert(_) = error {
            self.sealed.clear();
            self.wake_writer();
        } else {
            self.push(cx);
        }
    }

    /// Sends what is waiting, on behalf of a reader, and never makes the reader wait for it.
    ///
    /// A transport remembers one waker for writing, so a blocked writer's must stay in place.
    pub fn push(&mut self, cx: &mut Context) {
        self.needs_flush |= !self.sealed.is_empty() || self.writer.wants_flush();
        if !self.needs_flush || self.unreported.is_some() || self.broken.is_some() {
            return;
        }
        let waker = self.blocked_writer.clone().unwrap_or_else(|| cx.waker().clone());
        if let Poll::Ready(result) = self.poll_send_all(&mut Context::from_waker(&waker)) {
            (self.needs_flush, self.unreported) = (false, result.err());
            self.wake_writer();
        }
    }

    fn wake_writer(&mut self) {
        if let Some(writer) = self.blocked_writer.take() {
            writer.wake();
        }
    }

    fn as_writer<T>(
        &mut self,
        cx: &mut Context,
        poll: impl FnOnce(&mut Self, &mut Context) -> Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        let result = poll(self, cx);
        self.blocked_writer = result.is_pending().then(|| cx.waker().clone());
        result
    }

    fn seal<R>(&mut self, write: impl FnOnce(&mut Writer<AnyKey<C>>, &mut SliceOutput) -> R) -> R {
        self.sealed.fill(CAPACITY, |room| {
            let mut out = SliceOutput::new(room);
            let result = write(&mut self.writer, &mut out);
            (out.filled().len(), result)
        })
    }

    /// Sends the sealed bytes and then the control messages that are owed, and flushes.
    fn poll_send_all(&mut self, cx: &mut Context) -> Poll<io::Result<()>> {
        ready!(self.poll_send(cx))?;
        if self.writer.wants_flush() {
            let result = self.seal(|writer, out| writer.flush(out));
            let sent = self.poll_send(cx);
            result.map_err(io_error)?;
            ready!(sent)?;
        }
        Pin::new(self.io_mut()).poll_flush(cx)
    }

    /// Hands the transport the sealed bytes, unless there is an error to report first.
    fn poll_send(&mut self, cx: &mut Context) -> Poll<io::Result<()>> {
        if let Some(error @ Error::PeerAlert(_)) = self.failure {
            return Poll::Ready(Err(io_error(error)));
        }
        if let Some(error) = self.unreported.take().or(self.broken.map(io::Error::from)) {
            return Poll::Ready(Err(error));
        }
        poll_send(self.io.as_mut().expect(HAS_IO), cx, &mut self.sealed)
    }
}

/// Hands the transport all of `queue`.
pub fn poll_send(
    io: &mut (impl AsyncWrite + Unpin),
    cx: &mut Context,
    queue: &mut Buffer,
) -> Poll<io::Result<()>> {
    while !queue.is_empty() {
        match Pin::new(&mut *io).poll_write(cx, queue.filled()) {
            Poll::Ready(Ok(len @ 1..)) => queue.consume(len),
            stopped => {
                queue.trim(HEADROOM);
                return stopped.map(|result| result.and(Err(io::ErrorKind::WriteZero.into())));
            }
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
