//! Receiving: opens records where they landed, and acts on those that are not data.

use std::io;
use std::task::{Context, Poll, ready};

use flagstone_record::{Alert, Cipher, Error, Event, HEADER_LEN, Reader, Reply};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::buffer::Buffer;
use super::secrets::Secrets;
use super::wire::{Access, io_error};

pub struct Incoming<C> {
    pub reader: Reader<C>,
    /// Only a TLS 1.3 client takes tickets, and only until this direction ends.
    ticket_store: Option<Secrets>,
    buffer: Buffer,
    /// The buffer starts with this much opened data,
    data_len: usize,
    /// followed by this much of the same record: its type, padding and tag.
    trailer_len: usize,
    /// What comes after the data. It takes effect only when the application reads that far, so
    /// that the application can still answer the data.
    end: Option<End>,
}

#[derive(Clone, Copy)]
enum End {
    HalfClosed,
    /// TLS 1.2's close_notify, which closes both directions.
    Closed,
    Failed(Error),
}

impl<C: Cipher> Incoming<C> {
    /// `received` is what arrived behind the handshake's last record.
    pub fn new(reader: Reader<C>, ticket_store: Option<Secrets>, received: Vec<u8>) -> Self {
        let buffer = Buffer::holding(received);
        Self { reader, ticket_store, buffer, data_len: 0, trailer_len: 0, end: None }
    }

    /// Opened data that the application has not consumed.
    pub fn data(&self) -> &[u8] {
        &self.buffer.filled()[..self.data_len]
    }

    pub fn consume(&mut self, len: usize) {
        let len = len.min(self.data_len);
        self.data_len -= len;
        let trailer_len =
            if self.data_len == 0 { std::mem::take(&mut self.trailer_len) } else { 0 };
        self.buffer.consume(len + trailer_len);
    }

    pub fn poll_read<IO: AsyncRead + AsyncWrite + Unpin>(
        &mut self,
        cx: &mut Context,
        wire: &mut impl Access<IO, C>,
        out: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        if out.remaining() > 0 {
            ready!(self.poll_fill(cx, wire))?;
        }
        while self.data_len > 0 && out.remaining() > 0 {
            let len = self.data_len.min(out.remaining());
            out.put_slice(&self.data()[..len]);
            self.consume(len);
            self.open_buffered(cx, wire);
        }
        Poll::Ready(Ok(()))
    }

    /// Waits until there is [`data`](Self::data), or there will be no more.
    pub fn poll_fill<IO: AsyncRead + AsyncWrite + Unpin>(
        &mut self,
        cx: &mut Context,
        wire: &mut impl Access<IO, C>,
    ) -> Poll<io::Result<()>> {
        loop {
            self.open_buffered(cx, wire);
            match self.end {
                _ if self.data_len > 0 => {}
                None => {
                    ready!(self.poll_receive(cx, wire))?;
                    continue;
                }
                Some(End::HalfClosed) => {}
                Some(End::Closed) => wire.with(|wire| wire.answer_close(cx)),
                Some(End::Failed(error)) => {
                    // A peer that only shut down its side of the transport may still be reading.
                    if error != Error::Truncated {
                        wire.with(|wire| wire.abort(cx, error));
                    }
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
    ) -> Poll<io::Result<()>> {
        let room = self.buffer.spare();
        let (result, awaits_key_update) =
            wire.with(|wire| (wire.poll_receive(cx, room), wire.awaits_key_update));
        self.buffer.extend(if let Poll::Ready(Ok(len)) = result { len } else { 0 });
        if awaits_key_update {
            self.reader.expect_key_update();
        }
        if ready!(result)? == 0 {
            let end = self.reader.end_of_stream().map_or_else(End::Failed, |()| End::HalfClosed);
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
            let key_updates = self.reader.key_updates();
            let step = match self.reader.read(self.buffer.filled_mut()) {
                Ok(step) => step,
                Err(error) => return self.finish(End::Failed(error)),
            };
            let mut consumed = step.consumed;
            match step.event {
                Event::NeedMore(_) => return,
                Event::Data(data) => {
                    self.data_len = data.len();
                    self.trailer_len = consumed - HEADER_LEN - data.len();
                    consumed = HEADER_LEN;
                }
                Event::Closed => return self.finish(End::HalfClosed),
                Event::Reply(Reply::CloseNotify) => return self.finish(End::Closed),
                Event::Reply(reply) => wire.with(|wire| wire.reply(cx, reply)),
                Event::Handshake(message) => {
                    if let Err(error) = self.on_handshake(&message) {
                        self.reader.abort(error);
                    }
                }
                _ => {}
            }
            self.buffer.consume(consumed);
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

    fn finish(&mut self, end: End) {
        self.end = Some(end);
        self.ticket_store = None;
        self.buffer.clear();
    }
}
