//! The receiving half of a connection: its framing, its keys and its end.

use core::fmt;

use flagstone_aead::TAG_LEN;
use lowstar::prelude::*;

use super::keys::{KeyStore, Keys};
use super::rules::Rules;
use super::spec;
use crate::control::{Reply, Side, check_record_size_limit};
use crate::error::Error;
use crate::format::{ContentType, HEADER_LEN, Header, Version, header_of};
use crate::spec::{body_len, is_header};

/// The outcome of one [`Receiver::read`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct Received {
    /// How many bytes to drop from the front of the input, once you are done with what was found.
    pub consumed: usize,
    /// What they held.
    pub found: Found,
    /// What the peer is owed. Hand it to [`Sender::reply`](super::Sender::reply).
    pub reply: Option<Reply>,
}

/// What a [`Receiver`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Found {
    /// Application data.
    Data {
        /// Where it lies in the input.
        start: usize,
        /// Its length, which is not 0.
        len: usize,
    },
    /// The next bytes of the stack's handshake messages, which may span and share records.
    /// [`message_len`](super::message_len) tells where each ends.
    Handshake {
        /// Where they lie in the input.
        start: usize,
        /// Their length, which is not 0.
        len: usize,
    },
    /// Nothing for the caller. Read again.
    Nothing,
    /// The input must grow to at least this many bytes.
    NeedMore(usize),
    /// The peer sent close_notify. Whatever follows it is ignored.
    Closed,
}

/// Opens records in place, and follows alerts and key updates. The first error is sticky, and wipes
/// the keys. Pass it to [`Sender::abort`](super::Sender::abort), which sends its alert.
pub struct Receiver<K = Keys> {
    keys: K,
    state: State,
    rules: Rules,
    key_updates: u64,
}

#[derive(Clone, Copy)]
enum State {
    Open,
    Closed,
    Failed(Error),
}

impl<K: KeyStore> Receiver<K> {
    /// A receiver for `side` of a connection whose handshake has finished.
    pub fn new(keys: K, side: Side) -> Self {
        Self {
            rules: Rules::new(version_of(&keys), side),
            keys,
            state: State::Open,
            key_updates: 0,
        }
    }

    /// As [`new`](Self::new), in place, so that no move leaves a copy behind. It wipes `keys`.
    pub fn restart(&mut self, keys: &mut K, side: Side) {
        self.rules = Rules::new(version_of(keys), side);
        self.keys.take(keys);
        self.state = State::Open;
        self.key_updates = 0;
    }

    /// Takes one record from `input`, the bytes received and not yet consumed.
    ///
    /// A record that fails leaves no unauthenticated plaintext in `input`.
    pub fn read(&mut self, input: &mut [u8]) -> Result<Received, Error> {
        self.step(input).map_err(|error| self.abort(error))
    }

    /// Reports that no more bytes will come, which is an error unless close_notify came first.
    pub fn end_of_stream(&mut self) -> Result<(), Error> {
        ensures!(|result| result.is_ok() == matches!(old(self.state), State::Closed));
        ensures!(|_| !self.is_open());
        match self.state {
            State::Closed => Ok(()),
            _ => Err(self.abort(Error::Truncated)),
        }
    }

    /// Stops this direction because of `error`, and wipes its keys. Returns the error that sticks,
    /// which is the first.
    pub fn abort(&mut self, error: Error) -> Error {
        ensures!(|_| self.error().is_some());
        ensures!(|_| old(self.error().is_some()) || self.keys.spec().is_wiped());
        if let State::Failed(first) = self.state {
            return first;
        }
        self.stop(State::Failed(error));
        error
    }

    /// Wipes the keys. From then on, each read fails with [`Error::NoKey`].
    pub fn wipe(&mut self) {
        self.stop(State::Failed(Error::NoKey));
    }

    /// Reads the encrypted part of a handshake. Until [`finish_handshake`](Self::finish_handshake)
    /// it hands out every handshake message, drops TLS 1.3's ChangeCipherSpec, and refuses
    /// application data, early data included.
    pub fn begin_handshake(&mut self) {
        self.rules.handshaking = true;
    }

    /// Ends the handshake, right after the peer's Finished, and takes the key in `next`, if any.
    /// TLS 1.3 must bring one. [`abort`](Self::abort) instead, if Finished did not end its record.
    pub fn finish_handshake(&mut self, next: &mut K) -> Result<(), Error> {
        ensures!(|_| old(self.is_open()) || !self.is_open());
        let version = next.format().map(|key| key.version);
        match self.state {
            State::Failed(error) => return Err(error),
            State::Closed => {}
            State::Open if !self.rules.is_between_messages() => {
                return Err(self.abort(Error::KeyChangeInsideRecord));
            }
            State::Open if version == Some(self.rules.version) => self.keys.take(next),
            State::Open if version.is_none() && self.rules.version == Version::Tls12 => {}
            State::Open => return Err(self.abort(Error::NoNextKey)),
        }
        self.rules.handshaking = false;
        Ok(())
    }

    /// Notes that we asked the peer for a KeyUpdate, so that its answer is not taken for a flood.
    pub fn expect_key_update(&mut self) {
        self.rules.awaits_key_update = true;
    }

    /// Whether that answer has yet to come.
    pub fn awaits_key_update(&self) -> bool {
        self.rules.awaits_key_update
    }

    /// Enforces the record_size_limit (RFC 8449) that we advertised.
    pub fn set_record_size_limit(&mut self, limit: u16) -> Result<(), Error> {
        check_record_size_limit(limit)?;
        self.rules.record_size_limit = limit;
        Ok(())
    }

    /// Sets how many records in a row may carry no application data. The default is 32. A
    /// message counts once, however many records it spans.
    pub fn set_max_idle_records(&mut self, records: u32) {
        self.rules.max_idle_records = records;
    }

    /// Sets the longest body of a handshake message. The default is 64 KiB.
    pub fn set_max_handshake_len(&mut self, len: usize) {
        self.rules.max_handshake_len = len.min(1 << 24) as u32;
    }

    /// How many KeyUpdates this receiver has followed.
    pub fn key_updates(&self) -> u64 {
        self.key_updates
    }

    /// The sequence number of the next record. Each new key starts it again.
    pub fn sequence(&self) -> u64 {
        self.keys.sequence()
    }

    /// The error that stopped this direction, if any.
    pub fn error(&self) -> Option<Error> {
        if let State::Failed(error) = self.state { Some(error) } else { None }
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn keys_mut(&mut self) -> &mut K {
        &mut self.keys
    }

    /// This is the only place that uses the key, or writes to the input.
    fn step(&mut self, input: &mut [u8]) -> Result<Received, Error> {
        match self.state {
            State::Open => {}
            State::Closed => return Ok(only(input.len(), Found::Closed)),
            State::Failed(error) => return Err(error),
        }
        if let Some(received) = self.check_framing(input)? {
            return Ok(received);
        }
        let header = header_of(input);
        let record = &mut input[..HEADER_LEN + body_len(&header)];
        let start = self.keys.format().ok_or(Error::NoKey)?.content_offset();
        let opened = self.keys.open(&header, &mut record[HEADER_LEN..])?;
        let (found, reply) = self.accept(opened.kind, start, &record[start..][..opened.len])?;
        Ok(Received { consumed: record.len(), found, reply })
    }

    /// Deals with all input but a whole record that is protected.
    fn check_framing(&mut self, input: &[u8]) -> Result<Option<Received>, Error> {
        ensures!(|result| match result {
            Ok(None) => record_len(input) <= input.len(),
            Ok(Some(Received { consumed, found, reply })) => {
                matches!((found, reply), (Found::Nothing | Found::NeedMore(_), None))
                    && consumed <= input.len()
            }
            Err(_) => true,
        });
        ensures!(|result| !old(self.is_one_record(input))
            || matches!(result, Ok(None)) && self.rules.takes_data());
        let key = self.keys.format().ok_or(Error::NoKey)?;
        let (version, overhead) = (key.version, key.content_offset() + TAG_LEN);
        let end = record_len(input);
        if input.len() < HEADER_LEN {
            // One byte can show that this is not TLS, and no more may ever come.
            if !input.is_empty() {
                ContentType::from_byte(input[0])?;
            }
            return Ok(Some(only(0, Found::NeedMore(end))));
        }
        let is_clear = self.may_be_clear(&header_of(input));
        if !is_clear {
            version.record_len(&header_of(input))?;
        }
        if input.len() < end {
            return Ok(Some(only(0, Found::NeedMore(end))));
        }
        if is_clear {
            self.rules.on_clear_record(&input[HEADER_LEN..end])?;
            return Ok(Some(only(end, Found::Nothing)));
        }
        let (len, limit) = (end.saturating_sub(overhead), self.rules.record_size_limit as usize);
        if len > limit { Err(Error::RecordOverflow { len, limit }) } else { Ok(None) }
    }

    /// Acts on the content of an authentic record, which lies at `start` in the input.
    fn accept(
        &mut self,
        kind: ContentType,
        start: usize,
        content: &[u8],
    ) -> Result<(Found, Option<Reply>), Error> {
        requires!(self.is_open());
        ensures!(|result| match result {
            Ok((Found::Data { start: at, len }, _)) => {
                (kind, at, len) == (ContentType::ApplicationData, start, content.len()) && len > 0
            }
            Ok((Found::Handshake { start: at, len }, _)) => {
                (kind, at) == (ContentType::Handshake, start) && 0 < len && len <= content.len()
            }
            Ok((Found::Closed, _)) => kind == ContentType::Alert,
            Ok((Found::Nothing, _)) => kind != ContentType::ApplicationData || content.is_empty(),
            Ok((Found::NeedMore(_), _)) => false,
            Err(_) => true,
        });
        ensures!(|result| if matches!(result, Ok((Found::Closed, _))) {
            matches!(self.state, State::Closed) && self.keys.spec().is_wiped()
        } else {
            self.is_open()
        });
        // Only a KeyUpdate changes the key, and then to the next.
        ensures!(|result| result.is_err()
            || !self.is_open()
            || self.keys.spec().is_after(&old(self.keys.spec()), 0)
            || kind == ContentType::Handshake
                && self.key_updates == old(self.key_updates).saturating_add(1)
                && self.sequence() == 0);
        ensures!(|_| kind != ContentType::ApplicationData
            || self.keys.spec().is_after(&old(self.keys.spec()), 0));
        ensures!(|result| kind != ContentType::ApplicationData
            || content.is_empty()
            || !old(self.rules.takes_data())
            || result.is_ok() && self.rules.takes_data());
        let ruling = self.rules.on_record(kind, content)?;
        if ruling.closes {
            self.stop(State::Closed);
            return Ok((Found::Closed, ruling.reply));
        }
        let found = match kind {
            _ if ruling.len == 0 => Found::Nothing,
            ContentType::ApplicationData => Found::Data { start, len: ruling.len },
            _ => Found::Handshake { start, len: ruling.len },
        };
        if !ruling.updates_key {
            return Ok((found, ruling.reply));
        }
        self.next_key()?;
        Ok((found, ruling.reply))
    }

    /// This is the only place that counts a key update.
    fn next_key(&mut self) -> Result<(), Error> {
        ensures!(|result| result.is_err() || self.keys.spec().is_update_of(&old(self.keys.spec())));
        ensures!(|result| result.is_err()
            || self.key_updates == old(self.key_updates).saturating_add(1) && self.sequence() == 0);
        self.keys.update()?;
        self.key_updates = self.key_updates.saturating_add(1);
        Ok(())
    }

    /// Whether this starts a record that a TLS 1.3 handshake may send in the clear: a
    /// ChangeCipherSpec (RFC 8446, section 5), or the alert of a peer that has not begun to encrypt.
    fn may_be_clear(&self, header: &Header) -> bool {
        match (header[0], body_len(header)) {
            _ if !self.rules.handshaking || self.rules.version != Version::Tls13 => false,
            (20, 1) => true,
            (21, 2) => self.sequence() == 0,
            _ => false,
        }
    }

    fn stop(&mut self, state: State) {
        self.keys.wipe();
        self.state = state;
    }
}

/// For contracts.
impl<K: KeyStore> Receiver<K> {
    #[doc(hidden)]
    pub fn spec(&self) -> spec::Receiver {
        spec::Receiver {
            keys: self.keys.spec(),
            is_open: self.is_open(),
            is_closed: matches!(self.state, State::Closed),
            takes_data: self.takes_data(),
        }
    }

    fn is_open(&self) -> bool {
        matches!(self.state, State::Open)
    }

    fn takes_data(&self) -> bool {
        self.is_open() && self.rules.takes_data() && self.rules.record_size_limit == u16::MAX
    }

    /// Whether `input` is just one record, which this may open.
    fn is_one_record(&self, input: &[u8]) -> bool {
        self.takes_data()
            && input.len() == record_len(input)
            && self.keys.format().is_some_and(|key| is_header(key.version, &header_of(input)))
    }
}

/// The length of the record that starts `input`, as far as that shows it.
fn record_len(input: &[u8]) -> usize {
    HEADER_LEN + if input.len() < HEADER_LEN { 0 } else { body_len(&header_of(input)) }
}

fn only(consumed: usize, found: Found) -> Received {
    Received { consumed, found, reply: None }
}

fn version_of(keys: &impl KeyStore) -> Version {
    keys.format().map_or(Version::Tls13, |key| key.version)
}

impl<K> fmt::Debug for Receiver<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver")
            .field("version", &self.rules.version)
            .field("side", &self.rules.side)
            .finish_non_exhaustive()
    }
}
