//! The sending half of a connection. `Sender::seal` is the only place that uses its key.

use core::fmt;

use flagstone_aead::TAG_LEN;
use lowstar::prelude::*;

use super::duties::{Duties, Next, Padding};
use super::keys::{KeyStore, Keys};
use super::spec;
use crate::alert::Alert;
use crate::cipher::Family;
use crate::control::{Reply, check_record_size_limit};
use crate::error::Error;
use crate::format::{ContentType, HEADER_LEN, Version};

/// RFC 9846, on KeyUpdate.
const MAX_KEY_UPDATES: u64 = (1 << 48) - 1;

/// What a [`Sender`] did. Whatever the result beside it, send what was sealed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct Sent {
    /// How many of the caller's bytes it took.
    pub taken: usize,
    /// How many bytes of records it wrote, from the start of the output.
    pub len: usize,
}

const NOTHING: Sent = Sent { taken: 0, len: 0 };

/// Turns data into records, and sends the control messages that the connection owes.
///
/// Control messages wait until the next [`write`](Self::write) or [`flush`](Self::flush). Repeated
/// ones merge, so a peer that never reads cannot make them pile up. Every error but
/// [`Error::BufferTooSmall`] is sticky.
pub struct Sender<K = Keys> {
    keys: K,
    duties: Duties,
    key_updates: u64,
}

impl<K: KeyStore> Sender<K> {
    /// A sender of full-sized records with no padding.
    pub fn new(keys: K) -> Self {
        Self { keys, duties: Duties::new(), key_updates: 0 }
    }

    /// As [`new`](Self::new), in place, so that no move leaves a copy behind. It wipes `keys`.
    pub fn restart(&mut self, keys: &mut K) {
        self.keys.take(keys);
        self.duties = Duties::new();
        self.key_updates = 0;
    }

    /// Fills `out` with what is owed, and then with as many whole records of `data` as fit. It is an
    /// error if none does.
    pub fn write(&mut self, data: &[u8], out: &mut [u8]) -> (Sent, Result<(), Error>) {
        if let Some(error) = self.error() {
            return (NOTHING, Err(error));
        }
        match self.send(ContentType::ApplicationData, data, out) {
            (sent, Err(Error::BufferTooSmall { .. })) if sent.taken > 0 => (sent, Ok(())),
            outcome => outcome,
        }
    }

    /// Writes whole handshake messages, such as tickets, to `out`, after what is owed.
    ///
    /// It takes all of `messages` or none, since nothing may come between their fragments.
    pub fn write_handshake(
        &mut self,
        messages: &[u8],
        out: &mut [u8],
    ) -> (Sent, Result<(), Error>) {
        if let Some(error) = self.error() {
            return (NOTHING, Err(error));
        }
        let (owed, result) = self.flush(out);
        let needed = self.handshake_len(messages.len());
        if result.is_ok() && out.len() - owed.len >= needed {
            let (sent, result) = self.send(ContentType::Handshake, messages, &mut out[owed.len..]);
            return (Sent { len: owed.len + sent.len, ..sent }, result);
        }
        (owed, result.and(Err(Error::BufferTooSmall { needed })))
    }

    /// Writes the control messages that are owed to `out`.
    pub fn flush(&mut self, out: &mut [u8]) -> (Sent, Result<(), Error>) {
        self.send(ContentType::ApplicationData, &[], out)
    }

    /// Whether [`flush`](Self::flush) has anything to write.
    pub fn wants_flush(&self) -> bool {
        self.duties.is_owing()
    }

    /// Queues a TLS 1.3 KeyUpdate, which may ask the peer to update its key too.
    ///
    /// Do not ask again until the peer has answered (RFC 9846, on KeyUpdate). If there can be no
    /// next key this fails, and the current key stays in use.
    pub fn update_key(&mut self, ask_peer: bool) -> Result<(), Error> {
        ensures!(|result| self.only_queues(&old(self.spec())) && (result.is_err() || self.owes()));
        if let Some(error) = self.error() {
            return Err(error);
        }
        if !self.can_update_key() {
            return Err(Error::NoNextKey);
        }
        self.duties.queue_key_update(ask_peer);
        Ok(())
    }

    /// Queues what the receiver owes the peer. After closing, there is nothing more to say.
    ///
    /// Once a KeyUpdate has gone out, further requests get one answer, with the next data.
    pub fn reply(&mut self, reply: Reply) {
        ensures!(|()| self.only_queues(&old(self.spec())));
        ensures!(|()| reply != Reply::KeyUpdate
            || self.key_updates >= MAX_KEY_UPDATES
            || self.owes());
        match reply {
            _ if self.error().is_some() => {}
            // RFC 9846, on KeyUpdate: a sender that has used up its updates ignores the request.
            Reply::KeyUpdate if self.key_updates >= MAX_KEY_UPDATES => {}
            Reply::KeyUpdate if self.can_update_key() => self.duties.queue_answer(),
            Reply::KeyUpdate => self.abort(Error::NoNextKey),
            Reply::NoRenegotiation => self.duties.no_renegotiation = true,
            Reply::CloseNotify => self.duties.close(),
        }
    }

    /// Queues close_notify. Later writes fail with [`Error::Closed`].
    pub fn close(&mut self) {
        ensures!(|()| self.only_queues(&old(self.spec())) && self.error().is_some());
        self.duties.close();
    }

    /// Stops this direction because of `error`, usually the receiver's. The error's alert, if it
    /// has one, replaces all that was owed, and the keys are wiped as soon as it is sealed.
    /// user_canceled is a warning, and close_notify follows it (RFC 8446, section 6.1).
    pub fn abort(&mut self, error: Error) {
        ensures!(|()| self.only_queues(&old(self.spec())) && self.error().is_some());
        if !matches!(self.error(), None | Some(Error::Closed)) {
            return;
        }
        match error.alert() {
            Some(alert) if self.keys.format().is_some() => self.duties.abort(error, alert),
            _ => self.break_down(error),
        }
    }

    /// Wipes the keys. From then on, each write fails with [`Error::NoKey`].
    pub fn wipe(&mut self) {
        self.break_down(Error::NoKey);
    }

    /// Takes the next key of a handshake from `next`, as after sending Finished.
    pub fn set_key(&mut self, next: &mut K) -> Result<(), Error> {
        let Some(key) = self.keys.format() else {
            return Err(self.error().unwrap_or(Error::NoKey));
        };
        if next.format().map(|next| next.version) != Some(key.version) {
            self.abort(Error::NoNextKey);
            return Err(Error::NoNextKey);
        }
        self.keys.take(next);
        Ok(())
    }

    /// Updates a TLS 1.3 key after this many records. By default, and at the latest, that happens at
    /// the end of its [life](Family::key_life).
    pub fn set_key_update_interval(&mut self, records: u64) {
        self.duties.update_interval = records;
    }

    /// Sets the padding policy.
    pub fn set_padding(&mut self, padding: Padding) {
        self.duties.padding = padding;
    }

    /// Obeys the peer's record_size_limit (RFC 8449), which counts the type and the padding.
    ///
    /// A limit under 64 changes nothing. Pass its error to [`abort`](Self::abort).
    pub fn set_record_size_limit(&mut self, limit: u16) -> Result<(), Error> {
        ensures!(|_| self.only_queues(&old(self.spec())));
        ensures!(|result| {
            result.is_err() || self.duties.capacity() + self.version().type_len() <= limit as usize
        });
        check_record_size_limit(limit)?;
        self.set_fragment_len(limit as usize - self.version().type_len());
        Ok(())
    }

    /// Puts at most `len` bytes of content and padding in a record. This never raises an earlier
    /// limit, and never goes below the 5 bytes of a KeyUpdate.
    pub fn set_fragment_len(&mut self, len: usize) {
        self.duties.lower_capacity(len);
    }

    /// How many KeyUpdates this sender has sent.
    pub fn key_updates(&self) -> u64 {
        self.key_updates
    }

    /// The sequence number of the next record. Each new key starts it again.
    pub fn sequence(&self) -> u64 {
        self.keys.sequence()
    }

    /// Why no more data may be written, if so.
    pub fn error(&self) -> Option<Error> {
        self.duties.stopped
    }

    fn send(
        &mut self,
        kind: ContentType,
        bytes: &[u8],
        out: &mut [u8],
    ) -> (Sent, Result<(), Error>) {
        ensures!(|(sent, _)| sent.taken <= bytes.len() && sent.len <= out.len());
        let (mut taken, mut len) = (0, 0);
        loop {
            invariant!(taken <= bytes.len() && len <= out.len());
            decreases!(out.len() - len);
            let head = &bytes[taken..];
            let (sent, result) = self.seal_in_order(kind, head, head.len(), &mut out[len..]);
            taken += sent.taken;
            len += sent.len;
            if result.is_err() || sent.len == 0 {
                return (Sent { taken, len }, result);
            }
        }
    }

    /// `seal_next`, with what it promises. That has no contract of its own, so that a theorem can
    /// follow it into the cipher's.
    fn seal_in_order(
        &mut self,
        kind: ContentType,
        head: &[u8],
        waiting: usize,
        out: &mut [u8],
    ) -> (Sent, Result<(), Error>) {
        ensures!(|(sent, _)| sent.taken <= waiting && sent.len <= out.len());
        // Each record takes the next sequence number, within the key's limit, and that number is
        // never the next again.
        ensures!(|(sent, _)| sent.len == 0 || old(self.is_within_limit()));
        ensures!(|(sent, _)| {
            let (before, after) = (old(self.keys.spec()), self.keys.spec());
            !after.is_set
                || match old(self.next(kind, waiting)) {
                    _ if sent.len == 0 => after.is_after(&before, 0),
                    Next::KeyUpdate(_) => {
                        self.key_updates == old(self.key_updates).saturating_add(1)
                            && self.sequence() == 0
                    }
                    _ => after.is_after(&before, 1),
                }
        });
        // No record passes the peer's limit.
        ensures!(|(sent, _)| sent.len <= old(self.overhead() + self.duties.capacity()));
        // A KeyUpdate that is owed goes out before any data, and nothing goes out after the end.
        ensures!(|(sent, _)| sent.taken == 0
            || sent.len > 0 && old(matches!(self.next(kind, waiting), Next::Content)));
        ensures!(|(sent, _)| sent.taken == 0 || old(self.error().is_none()));
        ensures!(|(sent, _)| sent.taken == 0
            || kind != ContentType::ApplicationData
            || !old(self.owes()));
        ensures!(|(sent, _)| !old(self.owes())
            || self.owes()
            || sent.len > 0 && old(matches!(self.next(kind, waiting), Next::KeyUpdate(_))));
        ensures!(|_| old(self.error().is_none()) || self.error().is_some());
        self.seal_next(kind, head, waiting, out)
    }

    /// What [`seal_next`](Self::seal_next) would do with enough room.
    #[cfg(feature = "alloc")]
    pub(crate) fn plan(&self, kind: ContentType, waiting: usize) -> Sent {
        self.shape(self.next(kind, waiting), waiting)
    }

    /// Seals one record at the start of `out`: a control message that is due, or else the first of
    /// the `waiting` bytes. Those are read from `head`, or past its end from their place in `out`.
    #[doc(hidden)]
    #[track_caller]
    pub fn seal_next(
        &mut self,
        kind: ContentType,
        head: &[u8],
        waiting: usize,
        out: &mut [u8],
    ) -> (Sent, Result<(), Error>) {
        let next = self.next(kind, waiting);
        let sent = self.shape(next, waiting);
        if out.len() < sent.len {
            return (NOTHING, Err(Error::BufferTooSmall { needed: sent.len }));
        }
        let (record, control) = (&mut out[..sent.len], next.message());
        let sealed = match next {
            Next::Nothing if waiting == 0 => return (NOTHING, Ok(())),
            Next::Nothing => return (NOTHING, Err(self.error().unwrap_or(Error::NoKey))),
            Next::Retire(life) => {
                self.duties.abort(Error::RecordLimit(life), Alert::INTERNAL_ERROR);
                return (NOTHING, Err(Error::RecordLimit(life)));
            }
            Next::Content => {
                self.seal(kind, &head[..head.len().min(sent.taken)], sent.taken, record)
            }
            _ => self.seal(control.kind, &control.bytes[..control.len], control.len, record),
        };
        if let Err(error) = sealed {
            record.fill(0);
            self.break_down(error);
            return (NOTHING, Err(error));
        }
        self.duties.note_sent(next, kind);
        match next {
            // RFC 8446, section 4.6.3: the message went out under the old key.
            Next::KeyUpdate(_) => return (sent, self.next_key()),
            Next::LastAlert(..) => self.keys.wipe(),
            _ => return (sent, Ok(())),
        }
        (sent, Ok(()))
    }

    /// This is the only place that counts a key update.
    fn next_key(&mut self) -> Result<(), Error> {
        ensures!(|result| result.is_ok() == self.keys.spec().is_set);
        ensures!(|result| result.is_err() || self.keys.spec().is_update_of(&old(self.keys.spec())));
        ensures!(|result| result.is_err()
            || self.key_updates == old(self.key_updates).saturating_add(1) && self.sequence() == 0);
        ensures!(|_| old(self.error().is_none()) || self.error().is_some());
        if let Err(error) = self.keys.update() {
            self.break_down(error);
            return Err(error);
        }
        self.key_updates = self.key_updates.saturating_add(1);
        Ok(())
    }

    #[track_caller]
    fn seal(
        &mut self,
        kind: ContentType,
        head: &[u8],
        len: usize,
        record: &mut [u8],
    ) -> Result<(), Error> {
        let header = self.keys.seal(kind, head, len, &mut record[HEADER_LEN..])?;
        record[..HEADER_LEN].copy_from_slice(&header);
        Ok(())
    }

    fn next(&self, kind: ContentType, waiting: usize) -> Next {
        let Some(key) = self.keys.format() else { return Next::Nothing };
        let next = self.duties.next(kind, waiting);
        if !matches!(next, Next::Content) || kind != ContentType::ApplicationData {
            return next;
        }
        let (life, sequence) = (key.family.key_life(), self.sequence());
        if sequence >= self.duties.update_interval.clamp(1, life) && self.can_update_key() {
            Next::KeyUpdate(false)
        } else if sequence >= life && key.family == Family::AesGcm {
            Next::Retire(life)
        } else {
            Next::Content
        }
    }

    fn shape(&self, next: Next, waiting: usize) -> Sent {
        let taken = waiting.min(self.duties.capacity());
        match next {
            Next::Nothing | Next::Retire(_) => NOTHING,
            Next::Content => Sent { taken, len: self.record_len(taken) },
            _ => Sent { taken: 0, len: self.record_len(next.message().len) },
        }
    }

    /// The length of all the records that carry this many bytes of handshake messages.
    pub(crate) fn handshake_len(&self, len: usize) -> usize {
        let capacity = self.duties.capacity();
        let rest = len % capacity;
        let last = if rest == 0 { 0 } else { self.record_len(rest) };
        (len / capacity).saturating_mul(self.record_len(capacity)).saturating_add(last)
    }

    fn record_len(&self, content_len: usize) -> usize {
        let is_padded = self.version() == Version::Tls13;
        self.overhead() + if is_padded { self.duties.padded_len(content_len) } else { content_len }
    }

    /// How much longer a record is than its content and padding.
    fn overhead(&self) -> usize {
        let offset = self.keys.format().map_or(HEADER_LEN, |key| key.content_offset());
        offset + self.version().type_len() + TAG_LEN
    }

    fn version(&self) -> Version {
        self.keys.format().map_or(Version::Tls13, |key| key.version)
    }

    fn can_update_key(&self) -> bool {
        self.version() == Version::Tls13
            && self.key_updates < MAX_KEY_UPDATES
            && self.keys.can_update()
    }

    /// Stops with no key fit to seal an alert.
    fn break_down(&mut self, error: Error) {
        self.keys.wipe();
        self.duties.stop(error);
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn keys(&self) -> &K {
        &self.keys
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn keys_mut(&mut self) -> &mut K {
        &mut self.keys
    }
}

/// For contracts.
impl<K: KeyStore> Sender<K> {
    #[doc(hidden)]
    pub fn spec(&self) -> spec::Sender {
        let (capacity, is_stopped) = (self.duties.capacity(), self.error().is_some());
        spec::Sender { keys: self.keys.spec(), capacity, is_stopped, owes: self.owes() }
    }

    /// Whether no data can go out before a KeyUpdate.
    fn owes(&self) -> bool {
        self.error().is_some() || self.duties.owes_key_update()
    }

    /// Whether the key has not moved since `before`, and no duty or limit was dropped.
    fn only_queues(&self, before: &spec::Sender) -> bool {
        let after = self.spec();
        (!after.keys.is_set || after.keys.is_after(&before.keys, 0))
            && after.capacity <= before.capacity
            && (after.is_stopped || !before.is_stopped)
            && (after.owes || !before.owes)
    }

    fn is_within_limit(&self) -> bool {
        self.keys.format().is_some_and(|key| self.sequence() < key.family.record_limit())
    }
}

impl<K> fmt::Debug for Sender<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender").field("stopped", &self.duties.stopped).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Suite;

    #[test]
    fn a_sender_stops_updating_at_the_cap_and_goes_on_writing() {
        let mut sender = Sender::new(Keys::from_secret(Suite::Aes128Gcm, &[1; 32], 0).unwrap());
        sender.key_updates = (1 << 48) - 2;
        let mut wire = [0; 100];

        sender.update_key(false).unwrap();
        sender.flush(&mut wire).1.unwrap();
        assert_eq!(sender.update_key(false), Err(Error::NoNextKey));

        sender.reply(Reply::KeyUpdate);
        assert!(!sender.wants_flush());
        assert_eq!(sender.write(b"more", &mut wire), (Sent { taken: 4, len: 26 }, Ok(())));
    }
}
