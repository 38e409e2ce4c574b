//! What the two halves of a connection share: control messages, and the source of new keys.

use alloc::boxed::Box;

use flagstone_aead::Key;

use crate::cipher::RecordCipher;
use crate::error::Error;
use crate::protect::TrafficKey;

/// Handshake message types (RFC 5246, section 7.4; RFC 8446, section 4).
pub(crate) mod message {
    pub const HELLO_REQUEST: u8 = 0;
    pub const CLIENT_HELLO: u8 = 1;
    pub const NEW_SESSION_TICKET: u8 = 4;
    pub const CERTIFICATE: u8 = 11;
    pub const CERTIFICATE_REQUEST: u8 = 13;
    pub const CERTIFICATE_VERIFY: u8 = 15;
    pub const FINISHED: u8 = 20;
    pub const KEY_UPDATE: u8 = 24;
}

/// Alert levels (RFC 5246, section 7.2).
pub(crate) mod level {
    pub const WARNING: u8 = 1;
    pub const FATAL: u8 = 2;
}

/// Our end of the connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// We sent the ClientHello.
    Client,
    /// We received it.
    Server,
}

/// Something that a `Reader` owes the peer. Hand it to [`Writer::reply`](crate::Writer::reply).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reply {
    /// A KeyUpdate of our own, before any more application data.
    KeyUpdate,
    /// The warning that refuses a TLS 1.2 renegotiation.
    NoRenegotiation,
    /// Our own close_notify, as TLS 1.2 asks. A peer may be waiting for a response all the same,
    /// so hold this back until you have written all.
    CloseNotify,
}

/// The stack's TLS 1.3 key schedule for one direction. A closure will do.
pub trait KeySchedule<C = Key>: Send + Sync {
    /// Steps the traffic secret, and derives its key and IV (RFC 8446, section 7.2).
    /// `None` fails the connection.
    fn next_key(&mut self) -> Option<TrafficKey<C>>;
}

impl<C, F: FnMut() -> Option<TrafficKey<C>> + Send + Sync> KeySchedule<C> for F {
    fn next_key(&mut self) -> Option<TrafficKey<C>> {
        self()
    }
}

/// The secrets of one direction. They are boxed, so that moving their owner leaves no copy that
/// the wipe on drop would miss.
pub(crate) struct Keys<C> {
    pub current: TrafficKey<C>,
    pub schedule: Option<Box<dyn KeySchedule<C>>>,
}

impl<C: RecordCipher> Keys<C> {
    pub fn new(current: TrafficKey<C>) -> Box<Self> {
        Box::new(Self { current, schedule: None })
    }

    /// Moves on to the schedule's next key.
    pub fn update(&mut self) -> Result<(), Error> {
        let next = self.schedule.as_mut().and_then(|schedule| schedule.next_key());
        self.replace(next)
    }

    pub fn replace(&mut self, next: Option<TrafficKey<C>>) -> Result<(), Error> {
        let version = self.current.version();
        self.current = next.filter(|key| key.version() == version).ok_or(Error::NoNextKey)?;
        Ok(())
    }
}

/// RFC 8449, section 4.
pub(crate) fn check_record_size_limit(limit: u16) -> Result<usize, Error> {
    if limit < 64 {
        return Err(Error::RecordSizeLimitTooSmall(limit));
    }
    Ok(limit.into())
}
