//! The receiving half of a connection. Each check stands beside the error that it raises, and
//! `Error::alert` maps those to alerts.

use alloc::boxed::Box;
use core::{fmt, mem};

use bytes::{Bytes, BytesMut};
use flagstone_aead::{Key, TAG_LEN};

use crate::alert::Alert;
use crate::cipher::RecordCipher;
use crate::control::{KeySchedule, Keys, Reply, Side, check_record_size_limit, level, message};
use crate::error::Error;
use crate::format::{ContentType, HEADER_LEN, Header, Version};
use crate::protect::TrafficKey;

/// Honest peers send a handful: a few tickets, a KeyUpdate, an empty record before data.
const DEFAULT_MAX_IDLE_RECORDS: u32 = 32;
/// What rustls allows, and far above any real ticket or certificate chain.
const DEFAULT_MAX_HANDSHAKE_LEN: usize = 1 << 16;
/// A type, and a length of 24 bits.
const MESSAGE_HEADER_LEN: usize = 4;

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
    state: State<C>,
    version: Version,
    side: Side,
    handshaking: bool,
    /// Handshake bytes not yet handed out: under one message plus one record.
    messages: BytesMut,
    /// The first byte of a TLS 1.2 alert that spans records.
    alert_level: Option<u8>,
    idle_records: u32,
    awaits_key_update: bool,
    key_updates: u64,
    /// Where the key stood when it was wiped.
    last_sequence: u64,
    record_size_limit: usize,
    max_idle_records: u32,
    max_handshake_len: usize,
}

enum State<C> {
    Open(Box<Keys<C>>),
    Closed,
    Failed(Error),
}

impl<C: RecordCipher> Reader<C> {
    /// A reader for `side` of a connection whose handshake has finished.
    pub fn new(key: TrafficKey<C>, side: Side) -> Self {
        Self {
            version: key.version(),
            state: State::Open(Keys::new(key)),
            side,
            handshaking: false,
            messages: BytesMut::new(),
            alert_level: None,
            idle_records: 0,
            awaits_key_update: false,
            key_updates: 0,
            last_sequence: 0,
            record_size_limit: usize::MAX,
            max_idle_records: DEFAULT_MAX_IDLE_RECORDS,
            max_handshake_len: DEFAULT_MAX_HANDSHAKE_LEN,
        }
    }

    /// A reader for the encrypted part of a handshake. Until
    /// [`finish_handshake`](Self::finish_handshake) it hands out every handshake message, drops
    /// TLS 1.3's ChangeCipherSpec, and refuses application data, early data included.
    pub fn for_handshake(key: TrafficKey<C>, side: Side) -> Self {
        Self { handshaking: true, ..Self::new(key, side) }
    }

    /// Sets where the keys after this one come from. TLS 1.3 needs it to follow a KeyUpdate.
    #[must_use]
    pub fn with_key_schedule(mut self, schedule: impl KeySchedule<C> + 'static) -> Self {
        if let State::Open(keys) = &mut self.state {
            keys.schedule = Some(Box::new(schedule));
        }
        self
    }

    /// Enforces the record_size_limit (RFC 8449) that we advertised.
    pub fn set_record_size_limit(&mut self, limit: u16) -> Result<(), Error> {
        self.record_size_limit = check_record_size_limit(limit)?;
        Ok(())
    }

    /// Sets how many records in a row may carry no application data. The default is 32. A
    /// message counts once, however many records it spans.
    #[must_use]
    pub fn with_max_idle_records(mut self, records: u32) -> Self {
        self.max_idle_records = records;
        self
    }

    /// Sets the longest body of a handshake message. The default is 64 KiB.
    #[must_use]
    pub fn with_max_handshake_len(mut self, len: usize) -> Self {
        self.max_handshake_len = len;
        self
    }

    /// Takes one step through `input`, the bytes received and not yet consumed.
    ///
    /// Call it until it gives [`Event::NeedMore`], even with no input, since one record can hold
    /// several messages. A record that fails leaves no unauthenticated plaintext in `input`.
    pub fn read<'a>(&mut self, input: &'a mut [u8]) -> Result<Step<'a>, Error> {
        match self.state {
            State::Open(_) => self.step(input).map_err(|error| self.abort(error)),
            State::Closed => Ok(Step { consumed: input.len(), event: Event::Closed }),
            State::Failed(error) => Err(error),
        }
    }

    /// Reports that no more bytes will come, which is an error unless close_notify came first.
    pub fn end_of_stream(&mut self) -> Result<(), Error> {
        match self.state {
            State::Closed => Ok(()),
            _ => Err(self.abort(Error::Truncated)),
        }
    }

    /// Stops this direction because of `error`, and wipes its keys. Returns the error that sticks,
    /// which is the first.
    pub fn abort(&mut self, error: Error) -> Error {
        if let State::Failed(first) = self.state {
            return first;
        }
        self.stop(State::Failed(error));
        error
    }

    /// Ends the handshake, right after the peer's Finished. TLS 1.3 must bring a new key then.
    pub fn finish_handshake(&mut self, key: Option<TrafficKey<C>>) -> Result<(), Error> {
        if !self.messages.is_empty() {
            return Err(self.abort(Error::KeyChangeInsideRecord));
        }
        match &mut self.state {
            State::Failed(error) => return Err(*error),
            State::Open(keys) if key.is_some() || self.version == Version::Tls13 => {
                keys.replace(key).map_err(|error| self.abort(error))?;
            }
            _ => {}
        }
        self.handshaking = false;
        Ok(())
    }

    /// Notes that we asked the peer for a KeyUpdate, so that its answer is not taken for a flood.
    pub fn expect_key_update(&mut self) {
        self.awaits_key_update = true;
    }

    /// How many KeyUpdates this reader has followed.
    pub fn key_updates(&self) -> u64 {
        self.key_updates
    }

    /// The sequence number of the next record. Each new key starts it again.
    pub fn sequence(&self) -> u64 {
        match &self.state {
            State::Open(keys) => keys.current.sequence(),
            _ => self.last_sequence,
        }
    }

    fn step<'a>(&mut self, input: &'a mut [u8]) -> Result<Step<'a>, Error> {
        let waiting = |event| Ok(Step { consumed: 0, event });
        if let Some(event) = self.next_message()? {
            return waiting(event);
        }
        let Some(&header) = input.first_chunk() else {
            // One byte can show that this is not TLS, and no more may ever come.
            input.first().map(|&kind| ContentType::from_byte(kind)).transpose()?;
            return waiting(Event::NeedMore(HEADER_LEN));
        };
        let clear_len = self.clear_record_len(&header);
        let len = clear_len.map_or_else(|| self.version.record_len(&header), Ok)?;
        let Some(body) = input.get_mut(HEADER_LEN..len) else {
            return waiting(Event::NeedMore(len));
        };
        let event = match clear_len {
            Some(_) => self.on_clear_record(body)?,
            None => self.on_record(&header, body)?,
        };
        Ok(Step { consumed: len, event })
    }

    /// The length of a record that a TLS 1.3 handshake may send in the clear: a ChangeCipherSpec
    /// (RFC 8446, section 5), or the alert of a peer that has not begun to encrypt.
    fn clear_record_len(&self, header: &Header) -> Option<usize> {
        match header {
            _ if !self.handshaking || self.version != Version::Tls13 => None,
            [20, _, _, 0, 1] => Some(HEADER_LEN + 1),
            [21, _, _, 0, 2] if self.sequence() == 0 => Some(HEADER_LEN + 2),
            _ => None,
        }
    }

    fn on_clear_record(&mut self, body: &[u8]) -> Result<Event<'static>, Error> {
        match *body {
            [1] => {}
            // Anyone could have sent it, so not even close_notify is a clean end.
            [_, alert] => return Err(Error::PeerAlert(Alert(alert))),
            _ => return Err(Error::UnexpectedChangeCipherSpec),
        }
        self.check_not_interleaved()?;
        self.count_idle_record()?;
        Ok(Event::Handled)
    }

    fn on_record<'a>(&mut self, header: &Header, body: &'a mut [u8]) -> Result<Event<'a>, Error> {
        let key = &mut self.keys()?.current;
        let opened = key.open_body(header, body)?;
        let body = &mut body[key.content_offset() - HEADER_LEN..];
        let (len, limit) = (body.len() - TAG_LEN, self.record_size_limit);
        if len > limit {
            body.fill(0);
            return Err(Error::RecordOverflow { len, limit });
        }
        if opened.kind != ContentType::Handshake {
            self.check_not_interleaved()?;
        }
        let content = &body[..opened.len];
        match opened.kind {
            ContentType::ApplicationData => self.on_data(content),
            ContentType::Handshake => self.on_handshake(content),
            ContentType::Alert => self.on_alerts(content),
            ContentType::ChangeCipherSpec => Err(Error::UnexpectedChangeCipherSpec),
        }
    }

    fn on_data<'a>(&mut self, content: &'a [u8]) -> Result<Event<'a>, Error> {
        if self.handshaking {
            return Err(Error::DataDuringHandshake);
        }
        if content.is_empty() {
            self.count_idle_record()?;
            return Ok(Event::Handled);
        }
        self.idle_records = 0;
        Ok(Event::Data(content))
    }

    fn on_handshake(&mut self, content: &[u8]) -> Result<Event<'static>, Error> {
        self.messages.extend_from_slice(content);
        let is_key_update = self.messages.first() == Some(&message::KEY_UPDATE);
        // Fragments are never empty, so the limit on a message's length bounds them.
        let Some(event) = self.next_message()? else {
            return Ok(Event::Handled);
        };
        let asked_for = is_key_update && mem::take(&mut self.awaits_key_update);
        // During the handshake, the stack's state machine bounds the messages.
        if !self.handshaking && !asked_for {
            self.count_idle_record()?;
        }
        Ok(event)
    }

    /// Acts on the first handshake message, if all of it is here.
    fn next_message(&mut self) -> Result<Option<Event<'static>>, Error> {
        let Some(&[kind, high, middle, low]) = self.messages.first_chunk() else {
            return Ok(None);
        };
        let len = u32::from_be_bytes([0, high, middle, low]) as usize;
        self.check_message_header(kind, len)?;
        if self.messages.len() < MESSAGE_HEADER_LEN + len {
            return Ok(None);
        }
        let whole = self.messages.split_to(MESSAGE_HEADER_LEN + len).freeze();
        if self.messages.is_empty() {
            // An idle connection keeps no buffer.
            self.messages = BytesMut::new();
        }
        Ok(Some(match kind {
            message::KEY_UPDATE => self.on_key_update(whole[MESSAGE_HEADER_LEN])?,
            _ if self.handshaking || self.version == Version::Tls13 => Event::Handshake(whole),
            _ => Event::Reply(Reply::NoRenegotiation),
        }))
    }

    /// RFC 8446, section 4.6; RFC 5246, sections 7.4.1.1 and 7.4.1.2.
    fn check_message_header(&self, kind: u8, len: usize) -> Result<(), Error> {
        use message::*;
        let allowed: &[u8] = match (self.version, self.side) {
            (Version::Tls12, Side::Client) => &[HELLO_REQUEST],
            (Version::Tls12, Side::Server) => &[CLIENT_HELLO],
            (Version::Tls13, Side::Client) => {
                &[KEY_UPDATE, NEW_SESSION_TICKET, CERTIFICATE_REQUEST]
            }
            (Version::Tls13, Side::Server) => {
                &[KEY_UPDATE, CERTIFICATE, CERTIFICATE_VERIFY, FINISHED]
            }
        };
        let expected = if self.handshaking { kind != KEY_UPDATE } else { allowed.contains(&kind) };
        let limit = self.max_handshake_len;
        match kind {
            _ if !expected => Err(Error::UnexpectedHandshake(kind)),
            KEY_UPDATE if len != 1 => Err(Error::KeyUpdateLength(len)),
            HELLO_REQUEST if len != 0 => Err(Error::HelloRequestLength(len)),
            _ if len > limit => Err(Error::HandshakeTooLong { len, limit }),
            _ => Ok(()),
        }
    }

    /// RFC 8446, sections 4.6.3 and 5.1.
    fn on_key_update(&mut self, request: u8) -> Result<Event<'static>, Error> {
        if !self.messages.is_empty() {
            return Err(Error::KeyChangeInsideRecord);
        }
        let event = match request {
            0 => Event::Handled,
            1 => Event::Reply(Reply::KeyUpdate),
            _ => return Err(Error::KeyUpdateValue(request)),
        };
        self.keys()?.update()?;
        self.key_updates = self.key_updates.saturating_add(1);
        Ok(event)
    }

    fn on_alerts(&mut self, content: &[u8]) -> Result<Event<'static>, Error> {
        // TLS 1.2 lets alerts share and span records. TLS 1.3 does not (section 5.1).
        if self.version == Version::Tls13 && content.len() != 2 {
            return Err(Error::AlertLength(content.len()));
        }
        let ends_an_alert = content.len() > 1 || self.alert_level.is_some();
        for &byte in content {
            match self.alert_level.take() {
                None => self.alert_level = Some(byte),
                Some(level) if self.is_close_notify(level, Alert(byte))? => {
                    self.stop(State::Closed);
                    return Ok(match self.version {
                        Version::Tls12 => Event::Reply(Reply::CloseNotify),
                        Version::Tls13 => Event::Closed,
                    });
                }
                Some(_) => {}
            }
        }
        if ends_an_alert {
            self.count_idle_record()?;
        }
        Ok(Event::Handled)
    }

    /// Tells close_notify from an alert that is ignored. A fatal one is an error.
    fn is_close_notify(&self, level: u8, alert: Alert) -> Result<bool, Error> {
        match (self.version, level, alert) {
            // RFC 8446, section 6: the level means nothing.
            (Version::Tls13, _, Alert::CLOSE_NOTIFY) => Ok(true),
            (Version::Tls13, _, Alert::USER_CANCELED) => Ok(false),
            (Version::Tls12, level::WARNING | level::FATAL, Alert::CLOSE_NOTIFY) => Ok(true),
            (Version::Tls12, level::WARNING, _) => Ok(false),
            (Version::Tls13, _, _) | (_, level::FATAL, _) => Err(Error::PeerAlert(alert)),
            (Version::Tls12, _, _) => Err(Error::AlertLevel(level)),
        }
    }

    /// RFC 8446, section 5.1. TLS 1.2 allows interleaving.
    fn check_not_interleaved(&self) -> Result<(), Error> {
        if self.version == Version::Tls13 && !self.messages.is_empty() {
            return Err(Error::InterleavedHandshake);
        }
        Ok(())
    }

    fn count_idle_record(&mut self) -> Result<(), Error> {
        self.idle_records = self.idle_records.saturating_add(1);
        if self.idle_records > self.max_idle_records {
            return Err(Error::TooManyIdleRecords(self.max_idle_records));
        }
        Ok(())
    }

    fn keys(&mut self) -> Result<&mut Keys<C>, Error> {
        match &mut self.state {
            State::Open(keys) => Ok(keys),
            State::Closed => Err(Error::Closed),
            State::Failed(error) => Err(*error),
        }
    }

    fn stop(&mut self, state: State<C>) {
        self.last_sequence = self.sequence();
        self.state = state;
        self.messages = BytesMut::new();
    }
}

impl<C> fmt::Debug for Reader<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("version", &self.version)
            .field("side", &self.side)
            .finish_non_exhaustive()
    }
}
