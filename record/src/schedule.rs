//! The keys of a `Reader` or a `Writer`, and where the next ones come from.

use alloc::boxed::Box;

use flagstone_aead::{KEY_LEN, Key, NONCE_LEN};

use crate::any::AnyKey;
use crate::cipher::RecordCipher;
use crate::error::Error;
use crate::format::{ContentType, Header, Version};
use crate::machine::{Format, KeyStore};
use crate::protect::{Opened, TrafficKey};
use crate::suite::{Secret, Suite};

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
pub(crate) enum Boxed<C> {
    Live(Box<Secrets<C>>),
    /// The key stood at this sequence number.
    Wiped(u64),
}

pub(crate) struct Secrets<C> {
    current: TrafficKey<C>,
    schedule: Option<Box<dyn KeySchedule<C>>>,
}

impl<C> Boxed<C> {
    pub fn new(current: TrafficKey<C>) -> Self {
        Self::Live(Box::new(Secrets { current, schedule: None }))
    }

    pub fn set_schedule(&mut self, schedule: impl KeySchedule<C> + 'static) {
        if let Self::Live(secrets) = self {
            secrets.schedule = Some(Box::new(schedule));
        }
    }
}

impl Boxed<AnyKey> {
    pub fn from_secret(suite: Suite, bytes: &[u8], sequence: u64) -> Result<Self, Error> {
        let mut secret = Box::new(Secret::blank());
        secret.set(suite, bytes)?;
        let mut key = derive(&secret).ok_or(Error::NoKey)?;
        key.dangerous_set_sequence(sequence);
        let mut keys = Self::new(key);
        keys.set_schedule(move || {
            secret.update();
            derive(&secret)
        });
        Ok(keys)
    }
}

fn derive(secret: &Secret) -> Option<TrafficKey<AnyKey>> {
    let (mut key, mut iv) = ([0; KEY_LEN], [0; NONCE_LEN]);
    let cipher = AnyKey::new(secret.suite.family(), secret.derive(&mut key, &mut iv));
    lowstar::wipe(&mut key);
    Some(TrafficKey::with_cipher(Version::Tls13, cipher?, &iv))
}

impl<C: RecordCipher> KeyStore for Boxed<C> {
    fn format(&self) -> Option<Format> {
        let Self::Live(secrets) = self else { return None };
        Some(Format { version: secrets.current.version(), family: secrets.current.family() })
    }

    fn seal(
        &mut self,
        kind: ContentType,
        head: &[u8],
        content_len: usize,
        body: &mut [u8],
    ) -> Result<Header, Error> {
        let Self::Live(secrets) = self else { return Err(Error::NoKey) };
        secrets.current.seal_body_from(kind, head, content_len, body)
    }

    fn open(&mut self, header: &Header, body: &mut [u8]) -> Result<Opened, Error> {
        let Self::Live(secrets) = self else { return Err(Error::NoKey) };
        secrets.current.open_body(header, body)
    }

    fn sequence(&self) -> u64 {
        match self {
            Self::Live(secrets) => secrets.current.sequence(),
            Self::Wiped(sequence) => *sequence,
        }
    }

    fn can_update(&self) -> bool {
        matches!(self, Self::Live(secrets) if secrets.schedule.is_some())
    }

    fn update(&mut self) -> Result<(), Error> {
        let Self::Live(secrets) = self else { return Err(Error::NoNextKey) };
        let next = secrets.schedule.as_mut().and_then(|schedule| schedule.next_key());
        let version = secrets.current.version();
        secrets.current = next.filter(|key| key.version() == version).ok_or(Error::NoNextKey)?;
        Ok(())
    }

    /// The schedule stays.
    fn take(&mut self, other: &mut Self) {
        if let (Self::Live(own), Self::Live(next)) = (self, &mut *other) {
            core::mem::swap(&mut own.current, &mut next.current);
        }
        other.wipe();
    }

    fn wipe(&mut self) {
        *self = Self::Wiped(self.sequence());
    }
}
