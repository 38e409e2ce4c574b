//! Receiving: opens records where they landed, and acts on those that are not data.

use std::task::{Context, Poll, ready};
use std::{io, mem};

use flagstone_record::{Alert, AnyKey, Cipher, Error, Event, Reader, Reply};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::buffer::Buffer;
use super::unbuffered::Secrets;
use super::wire::{Access, io_error};

/// However little the application asks for, one system call may bring this much.
const MIN_READ: usize = 4096;

pub struct Incoming<C> {
    pub reader: Reader<AnyKey<C>>,
    /// Only a TLS 1.3 client takes tickets, and only until this direction ends.
    ticket_store: Option<Secrets>,
    buffer: Buffer,
    /// The buffer starts with this much opened data,
    data_len: usize,
    /// followed by this much of the same record: its type, padding and tag.
    trailer_len: usize,
    /// The length of the record that is arriving, once its header is here.
    needed: usize,
    /// The length of the last record of data.
    record_len: usize,
    /// What comes after the data. It takes effect only when the application reads that far, so
    /// that the application can still answer the data.
    end: Option<End>,
}

#[derive(Clone, Copy)]
enum End {
    Closed,
    /// TLS 1.2's close_notify, which asks for ours.
    ClosedAwaitingAnswer,
    Failed(Error),
}

impl<C> Incoming<C> {
    /// `received` is what arrived behind the handshake's last record.
    pub fn new(
        reader: Reader<AnyKey<C>>,
        ticket_store: Option<Secrets>,
        received: Vec<u8>,
    ) -> Self {
        Self {
            reader,
            ticket_store,
            buffer: Buffer::holding(received),
            data_len: 0,
            trailer_len: 0,
            needed: 0,
            record_len: 0,
            end: None,
        }
    }

    /// Opened data that the application has not consumed.
    pub fn data(&self) -> &[u8] {
        &self.buffer.filled()[..self.data_len]
    }

    /// What was read from the transport behind close_notify.
    pub fn after_close(&self) -> &[u8] {
        if self.end.is_some() { self.buffer.filled() } else { &[] }
    }

    pub fn consume(&mut self, len: usize) {
        self.advance(len.min(self.data_len));
        self.trim();
    }

    fn advance(&mut self, len: usize) {
        self.data_len -= len;
        let trailer_len = if self.data_len == 0 { mem::take(&mut self.trailer_len) } else { 0 };
        self.buffer.consume(len + trailer_len);
    }

    /// The slack keeps small reads from moving the same bytes again and again.
    fn trim(&mut self) {
        self.buffer.trim(2 * self.buffer.len());
    }

    fn finish(&mut self, end: End) {
        self.end = Some(end);
        self.ticket_store = None;
        if let End::Failed(_) = end {
            // A record can be refused after it is opened.
            self.buffer.mark_opened(self.buffer.len());
            self.buffer.clear();
        }
    }
}

impl<C: Cipher> Incoming<C> {
    pub fn poll_read<IO: AsyncRead + AsyncWrite + Unpin>(
        &mut self,
        cx: &mut Context,
        wire: &mut impl Access<IO, C>,
        out: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        if out.remaining() == 0 {
            return Poll::Ready(Ok(()));
        }
        let result = self.poll_data(cx, wire, out.remaining());
        while self.data_len > 0 && out.remaining() > 0 {
            let len = self.data_len.min(out.remaining());
            out.put_slice(&self.data()[..len]);
            self.advance(len);
            if out.remaining() > 0 {
                self.open_buffered(cx, wire);
            }
        }
        self.trim();
        result
    }

    /// Waits until there is [`data`](Self::data), or there will be no more.
    pub fn poll_fill<IO: AsyncRead + AsyncWrite + Unpin>(
        &mut self,
        cx: &mut Context,
        wire: &mut impl Access<IO, C>,
    ) -> Poll<io::Result<()>> {
        let result = self.poll_data(cx, wire, 0);
        self.trim();
        result
    }

    fn poll_data<IO: AsyncRead + AsyncWrite + Unpin>(
        &mut self,
        cx: &mut Context,
        wire: &mut impl Access<IO, C>,
        wanted: usize,
    ) -> Poll<io::Result<()>> {
        loop {
            self.open_buffered(cx, wire);
            match self.end {
                _ if self.data_len > 0 => {}
                None => {
                    ready!(self.poll_receive(cx, wire, wanted))?;
                    continue;
                }
                Some(End::Closed) => {}
                Some(End::ClosedAwaitingAnswer) => wire.with(|wire| wire.close_on_drop()),
                // A peer that only shut down its side of the transport may still be reading.
                Some(End::Failed(Error::Truncated)) => {
                    let cause = wire.with(|wire| wire.unreported.take());
                    return Poll::Ready(Err(cause.unwrap_or_else(|| io_error(Error::Truncated))));
                }
                Some(End::Failed(error)) => {
                    wire.with(|wire| wire.abort(cx, error));
                    return Poll::Ready(Err(io_error(error)));
                }
            }
            return Poll::Ready(Ok(()));
        }
    }

    fn poll_receive<IO: AsyncRead + AsyncWrite + Unpin>(
        &mut self,
        cx: &mut Context,
        wire: &mut impl Access<IO, C>,
        wanted: usize,
    ) -> Poll<io::Result<()>> {
        // One record more than is wanted halves the system calls, and costs a slow reader little.
        let limit = MIN_READ.max(wanted.max(self.needed).max(self.record_len) + self.record_len);
        let (result, awaits_key_update) = wire.with(|wire| {
            wire.push(cx);
            (wire.poll_receive(cx, &mut self.buffer, limit), wire.awaits_key_update)
        });
        if awaits_key_update {
            self.reader.expect_key_update();
        }
        if ready!(result)? == 0 {
            let end = self.reader.end_of_stream().map_or_else(End::Failed, |()| End::Closed);
            self.finish(end);
        }
        Poll::Ready(Ok(()))
    }

    /// Goes through the records that are here, up to the first with data.
    fn open_buffered<IO: AsyncRead + AsyncWrite + Unpin>(
        &mut self,
        cx: &mut Context,
        wire: &mut impl Access<IO, C>,
    ) {
        while self.data_len == 0 && self.end.is_none() {
            let (key_updates, input) = (self.reader.key_updates(), self.buffer.filled_mut());
            let start = input.as_ptr().addr();
            let step = match self.reader.read(input) {
                Ok(step) => step,
                Err(error) => return self.finish(End::Failed(error)),
            };
            let (consumed, mut done) = (step.consumed, step.consumed);
            match step.event {
                Event::NeedMore(needed) => return self.needed = needed,
                Event::Data(data) => {
                    done = data.as_ptr().addr() - start;
                    (self.data_len, self.record_len) = (data.len(), consumed);
                    self.trailer_len = consumed - done - data.len();
                }
                Event::Closed => self.finish(End::Closed),
                Event::Reply(Reply::CloseNotify) => self.finish(End::ClosedAwaitingAnswer),
                Event::Reply(reply) => wire.with(|wire| wire.reply(cx, reply)),
                Event::Handshake(message) => {
                    if let Err(error) = self.on_handshake(&message) {
                        self.reader.abort(error);
                    }
                }
                _ => {}
            }
            self.buffer.mark_opened(consumed);
            self.buffer.consume(done);
            if self.reader.key_updates() != key_updates {
                wire.with(|wire| wire.awaits_key_update = false);
            }
        }
    }

    /// rustls never offers post-handshake authentication, so only tickets are welcome.
    fn on_handshake(&self, message: &[u8]) -> Result<(), Error> {
        const NEW_SESSION_TICKET: u8 = 4;
        match (message, &self.ticket_store) {
            ([NEW_SESSION_TICKET, _, _, _, ticket @ ..], Some(store)) => {
                store.save_ticket(ticket).map_err(|_| Error::Aborted(Alert::DECODE_ERROR))
            }
            _ => Err(Error::UnexpectedHandshake(message[0])),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::task::Waker;

    use flagstone_record::{Family, Side, TrafficKey, Version, Writer};

    use super::*;
    use crate::stream::buffer::pooled_bytes;
    use crate::stream::wire::Wire;

    #[test]
    fn no_plaintext_reaches_the_pool() {
        const SECRET: [u8; 16] = *b"a private matter";
        let leaked = || pooled_bytes().windows(16).any(|window| window == SECRET);
        let key = || {
            let cipher: AnyKey = AnyKey::new(Family::AesGcm, &[1; 16]).unwrap();
            TrafficKey::with_cipher(Version::Tls13, cipher, &[2; 12])
        };
        let (mut peer, mut records) = (Writer::new(key()), Vec::new());
        peer.write_bytes(&SECRET.repeat(5000), &mut records).unwrap();
        // Authentic, and refused only once it is open.
        peer.write_handshake(&SECRET.repeat(9), &mut records).unwrap();

        let io = tokio::io::join(records.as_slice(), tokio::io::sink());
        let mut wire = Wire::new(io, Writer::new(key()), Vec::new());
        let mut incoming = Incoming::new(Reader::new(key(), Side::Server), None, Vec::new());
        let (cx, mut total) = (&mut Context::from_waker(Waker::noop()), 0);
        let mut room = [0; 7001];
        for len in [1, 7001].into_iter().cycle() {
            let mut out = ReadBuf::new(&mut room[..len]);
            let result = incoming.poll_read(cx, &mut wire, &mut out);
            assert!(!leaked());
            total += out.filled().len();
            if !matches!(result, Poll::Ready(Ok(()))) {
                break;
            }
        }
        assert_eq!(total, 80_000);

        // The control: bytes that nobody marks as opened do stay behind.
        let mut careless = Buffer::default();
        careless.fill(16, |room| (16, room.copy_from_slice(&SECRET)));
        careless.clear();
        assert!(leaked());
    }
}
