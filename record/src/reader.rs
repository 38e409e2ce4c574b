//! The receiving half of a connection: a `Receiver`, with room for handshake messages.

use core::fmt;

use bytes::{Bytes, BytesMut};
use flagstone_aead::Key;

use crate::any::AnyKey;
use crate::cipher::RecordCipher;
use crate::control::{Reply, Side};
use crate::error::Error;
use crate::machine::{Found, Receiver, message_len};
use crate::protect::TrafficKey;
use crate::schedule::{Boxed, KeySchedule};
use crate::suite::Suite;

/// The outcome of one [`Reader::read`].
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct Step<'a> {
    /// How many bytes to drop from the front of the input, once you are done with the event.
    pub consumed: usize,
    /// What happened.
    pub event: Event<'a>,
}

/// What a [`Reader`] found.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Application data, never empty. It lies in the input, at [`TrafficKey::content_offset`].
    Data(&'a [u8]),
    /// One whole handshake message, with its 4-byte header, for the stack. After the handshake it
    /// is a TLS 1.3 ticket, or a part of post-handshake authentication.
    Handshake(Bytes),
    /// The peer is owed this.
    Reply(Reply),
    /// The reader dealt with something by itself. Read again.
    Handled,
    /// The input must grow to at least this many bytes.
    NeedMore(usize),
    /// The peer sent close_notify. Whatever follows it is ignored.
    Closed,
}

/// Turns the bytes that arrive into data and events, opening records in place.
///
/// The first error is sticky, and wipes the keys. Pass it to
/// [`Writer::abort`](crate::Writer::abort), which sends its alert.
///
/// ```
/// use flagstone_record::{Error, Event, Reader, Side, TrafficKey, Version, Writer};
///
/// let key = || TrafficKey::new(Version::Tls13, &[7; 32], &[9; 12]);
/// let mut wire = Vec::new();
/// Writer::new(key()).write_bytes(b"hello", &mut wire)?;
///
/// let mut reader = Reader::new(key(), Side::Client);
/// assert_eq!(reader.read(&mut wire[..10])?.event, Event::NeedMore(27));
/// assert_eq!(reader.read(&mut wire)?.event, Event::Data(b"hello"));
/// assert_eq!(reader.end_of_stream(), Err(Error::Truncated));
/// # Ok::<(), Error>(())
/// ```
pub struct Reader<C = Key> {
    receiver: Receiver<Boxed<C>>,
    /// Handshake bytes not yet handed out: under one message plus one record.
    messages: BytesMut,
}

impl Reader<AnyKey> {
    /// A reader that follows KeyUpdates by itself, from the peer's TLS 1.3 traffic secret. It fails
    /// unless that has [`Suite::secret_len`] bytes.
    ///
    /// `sequence` is the number of records that your stack has already read under that secret.
    pub fn from_secret(
        suite: Suite,
        secret: &[u8],
        sequence: u64,
        side: Side,
    ) -> Result<Self, Error> {
        let receiver = Receiver::new(Boxed::from_secret(suite, secret, sequence)?, side);
        Ok(Self { receiver, messages: BytesMut::new() })
    }
}

impl<C: RecordCipher> Reader<C> {
    /// A reader for `side` of a connection whose handshake has finished.
    pub fn new(key: TrafficKey<C>, side: Side) -> Self {
        Self { receiver: Receiver::new(Boxed::new(key), side), messages: BytesMut::new() }
    }

    /// A reader for the encrypted part of a handshake. Until
    /// [`finish_handshake`](Self::finish_handshake) it hands out every handshake message, drops
    /// TLS 1.3's ChangeCipherSpec, and refuses application data, early data included.
    pub fn for_handshake(key: TrafficKey<C>, side: Side) -> Self {
        let mut reader = Self::new(key, side);
        reader.receiver.begin_handshake();
        reader
    }

    /// Sets where the keys after this one come from. TLS 1.3 needs it to follow a KeyUpdate.
    #[must_use]
    pub fn with_key_schedule(mut self, schedule: impl KeySchedule<C> + 'static) -> Self {
        self.receiver.keys_mut().set_schedule(schedule);
        self
    }

    /// Enforces the record_size_limit (RFC 8449) that we advertised.
    pub fn set_record_size_limit(&mut self, limit: u16) -> Result<(), Error> {
        self.receiver.set_record_size_limit(limit)
    }

    /// Sets how many records in a row may carry no application data. The default is 32. A
    /// message counts once, however many records it spans.
    #[must_use]
    pub fn with_max_idle_records(mut self, records: u32) -> Self {
        self.receiver.set_max_idle_records(records);
        self
    }

    /// Sets the longest body of a handshake message. The default is 64 KiB.
    #[must_use]
    pub fn with_max_handshake_len(mut self, len: usize) -> Self {
        self.receiver.set_max_handshake_len(len);
        self
    }

    /// Takes one step through `input`, the bytes received and not yet consumed.
    ///
    /// Call it until it gives [`Event::NeedMore`], even with no input, since one record can hold
    /// several messages. A record that fails leaves no unauthenticated plaintext in `input`.
    pub fn read<'a>(&mut self, input: &'a mut [u8]) -> Result<Step<'a>, Error> {
        if let Some(message) = self.next_message() {
            return Ok(Step { consumed: 0, event: Event::Handshake(message) });
        }
        let received = self.receiver.read(input).map_err(|error| self.abort(error))?;
        if let Found::Handshake { start, len } = received.found {
            self.messages.extend_from_slice(&input[start..][..len]);
        }
        let event = match (received.found, received.reply) {
            (Found::Data { start, len }, _) => Event::Data(&input[start..][..len]),
            (_, Some(reply)) => Event::Reply(reply),
            (Found::NeedMore(len), _) => Event::NeedMore(len),
            (Found::Closed, _) => Event::Closed,
            _ => self.next_message().map_or(Event::Handled, Event::Handshake),
        };
        Ok(Step { consumed: received.consumed, event })
    }

    /// Reports that no more bytes will come, which is an error unless close_notify came first.
    pub fn end_of_stream(&mut self) -> Result<(), Error> {
        self.messages = BytesMut::new();
        self.receiver.end_of_stream()
    }

    /// Stops this direction because of `error`, and wipes its keys. Returns the error that sticks,
    /// which is the first.
    pub fn abort(&mut self, error: Error) -> Error {
        self.messages = BytesMut::new();
        self.receiver.abort(error)
    }

    /// Ends the handshake, right after the peer's Finished. TLS 1.3 must bring a new key then.
    pub fn finish_handshake(&mut self, key: Option<TrafficKey<C>>) -> Result<(), Error> {
        if !self.messages.is_empty() {
            return Err(self.abort(Error::KeyChangeInsideRecord));
        }
        self.receiver.finish_handshake(&mut key.map_or(Boxed::Wiped(0), Boxed::new))
    }

    /// Notes that we asked the peer for a KeyUpdate, so that its answer is not taken for a flood.
    pub fn expect_key_update(&mut self) {
        self.receiver.expect_key_update();
    }

    /// How many KeyUpdates this reader has followed.
    pub fn key_updates(&self) -> u64 {
        self.receiver.key_updates()
    }

    /// The sequence number of the next record. Each new key starts it again.
    pub fn sequence(&self) -> u64 {
        self.receiver.sequence()
    }

    /// The first handshake message, if all of it is here.
    fn next_message(&mut self) -> Option<Bytes> {
        let len = message_len(self.messages.first_chunk()?);
        let message = (len <= self.messages.len()).then(|| self.messages.split_to(len))?;
        if self.messages.is_empty() {
            // An idle connection keeps no buffer.
            self.messages = BytesMut::new();
        }
        Some(message.freeze())
    }
}

impl<C> fmt::Debug for Reader<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Reader").field(&self.receiver).finish()
    }
}
