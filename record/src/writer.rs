//! The sending half of a connection.

use alloc::boxed::Box;
use core::fmt;
use core::ops::Deref;

use flagstone_aead::Key;

use crate::alert::Alert;
use crate::buffers::{Gather, Output};
use crate::cipher::{Family, RecordCipher};
use crate::control::{KeySchedule, Keys, Reply, check_record_size_limit, level, message};
use crate::error::Error;
use crate::format::{ContentType, HEADER_LEN, MAX_CONTENT_LEN, Version};
use crate::protect::TrafficKey;

/// RFC 9846, on KeyUpdate.
const MAX_KEY_UPDATES: u64 = (1 << 48) - 1;

/// How TLS 1.3 records hide the length of their content. TLS 1.2 has no padding.
///
/// Padding stops at the size limit. It applies to alerts and handshake messages too, so that they
/// look like data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Padding {
    /// No padding.
    #[default]
    None,
    /// Round the content's length up to a multiple of this.
    Block(u16),
    /// Make every record as long as a record may be.
    Full,
}

/// Turns data into records, and sends the control messages that the connection owes.
///
/// Control messages wait in the writer until the next [`write`](Self::write) or
/// [`flush`](Self::flush). Repeated ones merge, so a peer that never reads cannot make them pile
/// up. Every error but [`Error::BufferTooSmall`] is sticky.
///
/// ```
/// use flagstone_record::{Padding, TrafficKey, Version, Writer};
///
/// let key = TrafficKey::new(Version::Tls13, &[7; 32], &[9; 12]);
/// let mut writer = Writer::new(key).with_padding(Padding::Block(256));
///
/// let mut wire = Vec::new();
/// writer.write_bytes(b"yes", &mut wire)?;
/// writer.close();
/// writer.flush(&mut wire)?;
/// assert_eq!(wire.len(), 2 * (256 + 22));
/// # Ok::<(), flagstone_record::Error>(())
/// ```
pub struct Writer<C = Key> {
    /// Gone once the last record is sealed.
    keys: Option<Box<Keys<C>>>,
    /// Why no more data may be written.
    stopped: Option<Error>,
    owed: Owed,
    version: Version,
    /// The most content and padding in one record.
    capacity: usize,
    padding: Padding,
    update_interval: u64,
    key_updates: u64,
    silence: Silence,
    /// Where the key stood when it was wiped.
    last_sequence: u64,
}

/// What has become of the peer's requests for a KeyUpdate since our last application data. Peers
/// take a run of KeyUpdates with no data for a flood.
#[derive(Clone, Copy, PartialEq)]
enum Silence {
    Unbroken,
    /// A KeyUpdate has gone out.
    Updated,
    /// The peer has asked again since. The answer waits for data (RFC 8446, section 4.6.3).
    AskedAgain,
}

/// Control messages, in the order in which they go out.
#[derive(Default, PartialEq)]
struct Owed {
    no_renegotiation: bool,
    /// A KeyUpdate, and whether it asks for one in return.
    key_update: Option<bool>,
    user_canceled: bool,
    /// The level and description of the alert that ends this direction.
    last_alert: Option<[u8; 2]>,
}

impl<C: RecordCipher> Writer<C> {
    /// A writer of full-sized records with no padding.
    pub fn new(key: TrafficKey<C>) -> Self {
        Self {
            version: key.version(),
            keys: Some(Keys::new(key)),
            stopped: None,
            owed: Owed::default(),
            capacity: MAX_CONTENT_LEN,
            padding: Padding::None,
            update_interval: u64::MAX,
            key_updates: 0,
            silence: Silence::Unbroken,
            last_sequence: 0,
        }
    }

    /// Sets where the keys after this one come from. TLS 1.3 needs it to answer a KeyUpdate.
    #[must_use]
    pub fn with_key_schedule(mut self, schedule: impl KeySchedule<C> + 'static) -> Self {
        if let Some(keys) = &mut self.keys {
            keys.schedule = Some(Box::new(schedule));
        }
        self
    }

    /// Updates a TLS 1.3 key after this many records. By default, and at the latest, that happens at
    /// the end of its [life](Family::key_life).
    #[must_use]
    pub fn with_key_update_interval(mut self, records: u64) -> Self {
        self.update_interval = records.max(1);
        self
    }

    /// Sets the padding policy.
    #[must_use]
    pub fn with_padding(mut self, padding: Padding) -> Self {
        self.padding = padding;
        self
    }

    /// Obeys the peer's record_size_limit (RFC 8449), which counts the type and the padding.
    ///
    /// A limit under 64 changes nothing. Pass its error to [`abort`](Self::abort).
    pub fn set_record_size_limit(&mut self, limit: u16) -> Result<(), Error> {
        let len = check_record_size_limit(limit)? - self.version.type_len();
        self.capacity = self.capacity.min(len);
        Ok(())
    }

    /// Puts at most `len` bytes of content and padding in a record. This never raises an earlier
    /// limit, and never goes below the 5 bytes of a KeyUpdate.
    #[must_use]
    pub fn with_fragment_len(mut self, len: usize) -> Self {
        self.capacity = self.capacity.min(len.max(5));
        self
    }

    /// Appends what is owed to `out`, and then the concatenation of `data`, as application data.
    ///
    /// Returns how many bytes of `data` it took: all, unless a [`SliceOutput`](crate::SliceOutput)
    /// has no room for the next whole record. Whatever the result, send what was appended.
    #[track_caller]
    pub fn write<T>(&mut self, data: &[T], out: &mut impl Output) -> Result<usize, Error>
    where
        T: Deref<Target = [u8]>,
    {
        self.check_open()?;
        let mut data = Gather::new(data);
        let total = data.remaining();
        if total > 0 && self.silence == Silence::AskedAgain {
            self.owed.key_update.get_or_insert(false);
        }
        self.flush(out)?;
        while data.remaining() > 0 {
            match self.write_fragment(&mut data, out) {
                Ok(()) => {}
                Err(Error::BufferTooSmall { .. }) if data.remaining() < total => break,
                Err(error) => return Err(error),
            }
        }
        Ok(total - data.remaining())
    }

    /// Like [`write`](Self::write), for one byte string.
    #[track_caller]
    pub fn write_bytes(&mut self, data: &[u8], out: &mut impl Output) -> Result<usize, Error> {
        self.write(&[data], out)
    }

    /// Appends what is owed to `out`, and then whole handshake messages, such as tickets.
    ///
    /// It takes all of `messages` or none, since nothing may come between their fragments.
    pub fn write_handshake(&mut self, messages: &[u8], out: &mut impl Output) -> Result<(), Error> {
        self.check_open()?;
        self.flush(out)?;
        let key = &self.keys.as_ref().ok_or(Error::Closed)?.current;
        let mut needed = 0;
        for fragment in messages.chunks(self.capacity) {
            needed += key.sealed_len(fragment.len(), self.padding_for(fragment.len()))?;
        }
        if out.room() < needed {
            return Err(Error::BufferTooSmall { needed });
        }
        messages
            .chunks(self.capacity)
            .try_for_each(|fragment| self.seal_slice(ContentType::Handshake, fragment, out))
    }

    /// Appends the control messages that are owed to `out`.
    pub fn flush(&mut self, out: &mut impl Output) -> Result<(), Error> {
        if self.owed.no_renegotiation {
            let alert = [level::WARNING, Alert::NO_RENEGOTIATION.0];
            self.seal_slice(ContentType::Alert, &alert, out)?;
            self.owed.no_renegotiation = false;
        }
        if let Some(ask_peer) = self.owed.key_update {
            self.send_key_update(ask_peer, out)?;
        }
        if self.owed.user_canceled {
            self.seal_slice(ContentType::Alert, &[level::WARNING, Alert::USER_CANCELED.0], out)?;
            self.owed.user_canceled = false;
        }
        if let Some(alert) = self.owed.last_alert {
            self.seal_slice(ContentType::Alert, &alert, out)?;
            self.owed.last_alert = None;
            self.wipe_keys();
        }
        Ok(())
    }

    /// Whether [`flush`](Self::flush) has anything to write.
    pub fn wants_flush(&self) -> bool {
        self.owed != Owed::default()
    }

    /// Queues a TLS 1.3 KeyUpdate, which may ask the peer to update its key too.
    ///
    /// Do not ask again until the peer has answered (RFC 9846, on KeyUpdate). If there can be no
    /// next key this fails, and the current key stays in use.
    pub fn update_key(&mut self, ask_peer: bool) -> Result<(), Error> {
        self.check_open()?;
        if !self.can_update_key() {
            return Err(Error::NoNextKey);
        }
        self.owed.key_update = Some(ask_peer || self.owed.key_update == Some(true));
        Ok(())
    }

    /// Queues what the reader owes the peer. After closing, there is nothing more to say.
    ///
    /// Once a KeyUpdate has gone out, further requests get one answer, with the next data.
    pub fn reply(&mut self, reply: Reply) {
        match reply {
            _ if self.stopped.is_some() => {}
            // RFC 9846, on KeyUpdate: a sender that has used up its updates ignores the request.
            Reply::KeyUpdate if self.key_updates == MAX_KEY_UPDATES => {}
            Reply::KeyUpdate if self.silence != Silence::Unbroken => {
                self.silence = Silence::AskedAgain;
            }
            Reply::KeyUpdate => {
                if let Err(error) = self.update_key(false) {
                    self.abort(error);
                }
            }
            Reply::NoRenegotiation => self.owed.no_renegotiation = true,
            Reply::CloseNotify => self.close(),
        }
    }

    /// Queues close_notify. Later writes fail with [`Error::Closed`].
    pub fn close(&mut self) {
        if self.stopped.is_none() {
            self.stopped = Some(Error::Closed);
            self.owed.last_alert = Some([level::WARNING, Alert::CLOSE_NOTIFY.0]);
        }
    }

    /// Stops this direction because of `error`, usually the reader's. The error's alert, if it
    /// has one, replaces all that was owed, and the keys are wiped as soon as it is sealed.
    /// user_canceled is a warning, and close_notify follows it (RFC 8446, section 6.1).
    pub fn abort(&mut self, error: Error) {
        if !matches!(self.stopped, None | Some(Error::Closed)) {
            return;
        }
        self.stopped = Some(error);
        self.owed = Owed::default();
        match error.alert() {
            _ if self.keys.is_none() => {}
            Some(alert @ (Alert::USER_CANCELED | Alert::CLOSE_NOTIFY)) => {
                self.owed.user_canceled = alert == Alert::USER_CANCELED;
                self.owed.last_alert = Some([level::WARNING, Alert::CLOSE_NOTIFY.0]);
            }
            Some(alert) => self.owed.last_alert = Some([level::FATAL, alert.0]),
            None => self.wipe_keys(),
        }
    }

    /// Switches to the next key of a handshake, as after sending Finished.
    pub fn set_key(&mut self, key: TrafficKey<C>) -> Result<(), Error> {
        let Some(keys) = &mut self.keys else {
            return self.check_open();
        };
        keys.replace(Some(key)).inspect_err(|&error| self.abort(error))
    }

    /// How many KeyUpdates this writer has sent.
    pub fn key_updates(&self) -> u64 {
        self.key_updates
    }

    /// The sequence number of the next record. Each new key starts it again.
    pub fn sequence(&self) -> u64 {
        self.keys.as_ref().map_or(self.last_sequence, |keys| keys.current.sequence())
    }

    fn wipe_keys(&mut self) {
        self.last_sequence = self.sequence();
        self.keys = None;
    }

    fn check_open(&self) -> Result<(), Error> {
        self.stopped.map_or(Ok(()), Err)
    }

    fn can_update_key(&self) -> bool {
        self.version == Version::Tls13
            && self.key_updates < MAX_KEY_UPDATES
            && self.keys.as_ref().is_some_and(|keys| keys.schedule.is_some())
    }

    #[track_caller]
    fn write_fragment<T>(
        &mut self,
        data: &mut Gather<T>,
        out: &mut impl Output,
    ) -> Result<(), Error>
    where
        T: Deref<Target = [u8]>,
    {
        let key = &self.keys.as_ref().ok_or(Error::Closed)?.current;
        let (family, sequence) = (key.family(), key.sequence());
        if sequence >= self.update_interval.min(family.key_life()) && self.can_update_key() {
            self.send_key_update(false, out)?;
        } else if sequence >= family.key_life() && family == Family::AesGcm {
            let error = Error::RecordLimit(family.key_life());
            self.abort(error);
            return Err(error);
        }
        self.seal(ContentType::ApplicationData, data, out)?;
        self.silence = Silence::Unbroken;
        Ok(())
    }

    /// RFC 8446, section 4.6.3: the message goes out under the old key.
    fn send_key_update(&mut self, ask_peer: bool, out: &mut impl Output) -> Result<(), Error> {
        let update = [message::KEY_UPDATE, 0, 0, 1, ask_peer.into()];
        self.seal_slice(ContentType::Handshake, &update, out)?;
        self.owed.key_update = None;
        self.silence = Silence::Updated;
        let updated = self.keys.as_mut().map_or(Err(Error::NoNextKey), |keys| keys.update());
        updated.map_err(|error| self.break_down(error))?;
        self.key_updates += 1;
        Ok(())
    }

    fn seal_slice(
        &mut self,
        kind: ContentType,
        content: &[u8],
        out: &mut impl Output,
    ) -> Result<(), Error> {
        self.seal(kind, &mut Gather::new(&[content]), out)
    }

    /// Appends one record with as much of `data` as a record takes, or appends nothing.
    #[track_caller]
    fn seal<T>(
        &mut self,
        kind: ContentType,
        data: &mut Gather<T>,
        out: &mut impl Output,
    ) -> Result<(), Error>
    where
        T: Deref<Target = [u8]>,
    {
        let len = data.remaining().min(self.capacity);
        let padding = self.padding_for(len);
        let key = &mut self.keys.as_mut().ok_or(Error::Closed)?.current;
        let needed = key.sealed_len(len, padding)?;
        if out.room() < needed {
            return Err(Error::BufferTooSmall { needed });
        }

        let start = out.written().len();
        out.reserve(needed);
        // AES-GCM reads the first chunk where it lies. ChaCha20 works only in place.
        let head = if key.family() == Family::AesGcm { data.take(len) } else { &[] };
        out.skip(key.content_offset() + head.len());
        data.copy_to(len - head.len(), out);
        out.skip(needed - key.content_offset() - len);

        let (room, body) = out.written()[start..].split_at_mut(HEADER_LEN);
        match key.seal_body_from(kind, head, len, body) {
            Ok(header) => room.copy_from_slice(&header),
            Err(error) => {
                body.fill(0);
                out.truncate(start);
                return Err(self.break_down(error));
            }
        }
        Ok(())
    }

    fn padding_for(&self, len: usize) -> usize {
        let padded = match (self.version, self.padding) {
            (Version::Tls12, _) | (_, Padding::None | Padding::Block(0)) => len,
            (_, Padding::Block(block)) => len.next_multiple_of(block.into()),
            (_, Padding::Full) => self.capacity,
        };
        padded.min(self.capacity) - len
    }

    /// Stops with no key fit to seal an alert.
    fn break_down(&mut self, error: Error) -> Error {
        self.wipe_keys();
        self.owed = Owed::default();
        self.stopped = Some(error);
        error
    }
}

impl<C> fmt::Debug for Writer<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("version", &self.version)
            .field("stopped", &self.stopped)
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;

    #[test]
    fn a_sender_stops_updating_at_the_cap_and_goes_on_writing() {
        let key = || TrafficKey::new(Version::Tls13, &[1; 32], &[2; 12]);
        let mut writer = Writer::new(key()).with_key_schedule(move || Some(key()));
        writer.key_updates = (1 << 48) - 2;
        let mut wire = Vec::new();

        writer.update_key(false).unwrap();
        writer.flush(&mut wire).unwrap();
        assert_eq!(writer.update_key(false), Err(Error::NoNextKey));

        writer.reply(Reply::KeyUpdate);
        assert!(!writer.wants_flush());
        assert_eq!(writer.write(&[b"more".as_slice()], &mut wire), Ok(4));
    }
}
