//! The sending half of a connection: a `Sender`, with gathered input and growing output.

use core::fmt;
use core::ops::Deref;

use flagstone_aead::Key;

use crate::any::AnyKey;
use crate::buffers::{Gather, Output};
use crate::cipher::RecordCipher;
use crate::control::Reply;
use crate::error::Error;
use crate::format::ContentType;
use crate::machine::{KeyStore, Padding, Sender, Sent};
use crate::protect::TrafficKey;
use crate::schedule::{Boxed, KeySchedule};
use crate::suite::Suite;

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
    sender: Sender<Boxed<C>>,
}

impl Writer<AnyKey> {
    /// A writer that makes its own next keys, from our TLS 1.3 traffic secret. It fails unless that
    /// has [`Suite::secret_len`] bytes.
    ///
    /// `sequence` is the number of records that your stack has already sent under that secret, such
    /// as tickets. Sealing twice at one number exposes plaintext and allows forgeries.
    pub fn from_secret(suite: Suite, secret: &[u8], sequence: u64) -> Result<Self, Error> {
        Ok(Self { sender: Sender::new(Boxed::from_secret(suite, secret, sequence)?) })
    }
}

impl<C: RecordCipher> Writer<C> {
    /// A writer of full-sized records with no padding.
    pub fn new(key: TrafficKey<C>) -> Self {
        Self { sender: Sender::new(Boxed::new(key)) }
    }

    /// Sets where the keys after this one come from. TLS 1.3 needs it to answer a KeyUpdate.
    #[must_use]
    pub fn with_key_schedule(mut self, schedule: impl KeySchedule<C> + 'static) -> Self {
        self.sender.keys_mut().set_schedule(schedule);
        self
    }

    /// Updates a TLS 1.3 key after this many records. By default, and at the latest, that happens at
    /// the end of its [life](crate::Family::key_life).
    #[must_use]
    pub fn with_key_update_interval(mut self, records: u64) -> Self {
        self.sender.set_key_update_interval(records);
        self
    }

    /// Sets the padding policy.
    #[must_use]
    pub fn with_padding(mut self, padding: Padding) -> Self {
        self.sender.set_padding(padding);
        self
    }

    /// Obeys the peer's record_size_limit (RFC 8449), which counts the type and the padding.
    ///
    /// A limit under 64 changes nothing. Pass its error to [`abort`](Self::abort).
    pub fn set_record_size_limit(&mut self, limit: u16) -> Result<(), Error> {
        self.sender.set_record_size_limit(limit)
    }

    /// Puts at most `len` bytes of content and padding in a record. This never raises an earlier
    /// limit, and never goes below the 5 bytes of a KeyUpdate.
    #[must_use]
    pub fn with_fragment_len(mut self, len: usize) -> Self {
        self.sender.set_fragment_len(len);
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
        match self.send(ContentType::ApplicationData, &mut data, out) {
            Err(Error::BufferTooSmall { .. }) if data.remaining() < total => {}
            result => result?,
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
        let needed = self.sender.handshake_len(messages.len());
        if out.room() < needed {
            return Err(Error::BufferTooSmall { needed });
        }
        self.send(ContentType::Handshake, &mut Gather::new(&[messages]), out)
    }

    /// Appends the control messages that are owed to `out`.
    pub fn flush(&mut self, out: &mut impl Output) -> Result<(), Error> {
        self.send(ContentType::ApplicationData, &mut Gather::<&[u8]>::new(&[]), out)
    }

    /// Whether [`flush`](Self::flush) has anything to write.
    pub fn wants_flush(&self) -> bool {
        self.sender.wants_flush()
    }

    /// Queues a TLS 1.3 KeyUpdate, which may ask the peer to update its key too.
    ///
    /// Do not ask again until the peer has answered (RFC 9846, on KeyUpdate). If there can be no
    /// next key this fails, and the current key stays in use.
    pub fn update_key(&mut self, ask_peer: bool) -> Result<(), Error> {
        self.sender.update_key(ask_peer)
    }

    /// Queues what the reader owes the peer. After closing, there is nothing more to say.
    ///
    /// Once a KeyUpdate has gone out, further requests get one answer, with the next data.
    pub fn reply(&mut self, reply: Reply) {
        self.sender.reply(reply);
    }

    /// Queues close_notify. Later writes fail with [`Error::Closed`].
    pub fn close(&mut self) {
        self.sender.close();
    }

    /// Stops this direction because of `error`, usually the reader's. The error's alert, if it
    /// has one, replaces all that was owed, and the keys are wiped as soon as it is sealed.
    /// user_canceled is a warning, and close_notify follows it (RFC 8446, section 6.1).
    pub fn abort(&mut self, error: Error) {
        self.sender.abort(error);
    }

    /// Switches to the next key of a handshake, as after sending Finished.
    pub fn set_key(&mut self, key: TrafficKey<C>) -> Result<(), Error> {
        self.sender.set_key(&mut Boxed::new(key))
    }

    /// How many KeyUpdates this writer has sent.
    pub fn key_updates(&self) -> u64 {
        self.sender.key_updates()
    }

    /// The sequence number of the next record. Each new key starts it again.
    pub fn sequence(&self) -> u64 {
        self.sender.sequence()
    }

    fn check_open(&self) -> Result<(), Error> {
        self.sender.error().map_or(Ok(()), Err)
    }

    /// Appends records until nothing is owed, and no `data` remains.
    #[track_caller]
    fn send<T>(
        &mut self,
        kind: ContentType,
        data: &mut Gather<T>,
        out: &mut impl Output,
    ) -> Result<(), Error>
    where
        T: Deref<Target = [u8]>,
    {
        while data.remaining() > 0 || self.wants_flush() {
            let (start, waiting) = (out.written().len(), data.remaining());
            let head = self.lay_out(self.sender.plan(kind, waiting), data, out)?;
            let record = &mut out.written()[start..];
            let (sent, result) = self.sender.seal_next(kind, head, waiting, record);
            out.truncate(start + sent.len);
            result?;
        }
        Ok(())
    }

    /// Appends room for one record, with its content in place but for the head that it returns.
    fn lay_out<'a, T>(
        &self,
        Sent { taken, len }: Sent,
        data: &mut Gather<'a, T>,
        out: &mut impl Output,
    ) -> Result<&'a [u8], Error>
    where
        T: Deref<Target = [u8]>,
    {
        if out.room() < len {
            return Err(Error::BufferTooSmall { needed: len });
        }
        out.reserve(len);
        let Some(key) = self.sender.keys().format().filter(|_| taken > 0) else {
            out.skip(len);
            return Ok(&[]);
        };
        // The cipher reads the first chunk where it lies.
        let head = data.take(taken);
        out.skip(key.content_offset() + head.len());
        data.copy_to(taken - head.len(), out);
        out.skip(len - key.content_offset() - taken);
        Ok(head)
    }
}

impl<C> fmt::Debug for Writer<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Writer").field(&self.sender).finish()
    }
}
