//! Where one direction keeps its secrets.

use core::fmt;

use flagstone_aead::{KEY_LEN, NONCE_LEN, Nonce};
use lowstar::prelude::*;

use super::spec;
use crate::cipher::Family;
use crate::error::Error;
use crate::format::{ContentType, HEADER_LEN, Header, Version};
use crate::protect::{Opened, TrafficKey, explicit_len};
use crate::spec::Direction;
use crate::suite::{Lent, Secret, Suite, SuiteKey};

/// What sets the form of a key's records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    /// The protocol version.
    pub version: Version,
    /// The kind of cipher.
    pub family: Family,
}

impl Format {
    /// As [`TrafficKey::content_offset`].
    pub fn content_offset(self) -> usize {
        HEADER_LEN + explicit_len(self.version, self.family)
    }
}

/// The current key of one direction, and the source of the next. [`Keys`] is one.
pub trait KeyStore {
    /// The format of the key's records, unless it was wiped.
    fn format(&self) -> Option<Format>;

    /// As [`TrafficKey::seal_body_from`]. With no key it fails with [`Error::NoKey`].
    #[track_caller]
    fn seal(
        &mut self,
        kind: ContentType,
        head: &[u8],
        content_len: usize,
        body: &mut [u8],
    ) -> Result<Header, Error>;

    /// As [`TrafficKey::open_body`]. With no key it fails with [`Error::NoKey`].
    fn open(&mut self, header: &Header, body: &mut [u8]) -> Result<Opened, Error>;

    /// The sequence number of the next record, or where the key stood when it was wiped.
    fn sequence(&self) -> u64;

    /// Whether there is a source of further keys.
    fn can_update(&self) -> bool;

    /// Moves on to the next key (RFC 8446, section 7.2), or fails with [`Error::NoNextKey`].
    fn update(&mut self) -> Result<(), Error>;

    /// Takes over the key of `other`, and wipes that.
    fn take(&mut self, other: &mut Self);

    /// Erases all that is secret.
    fn wipe(&mut self);

    /// For contracts, which are proved only of [`Keys`].
    #[doc(hidden)]
    fn spec(&self) -> spec::Keys {
        lowstar::contract::never()
    }
}

/// A key of any [`Suite`], and the TLS 1.3 traffic secret that it came from, if any. It needs no
/// allocator, and is wiped on drop.
pub struct Keys {
    key: SuiteKey,
    iv: Nonce,
    sequence: u64,
    version: Version,
    secret: Secret,
    is_set: bool,
    has_secret: bool,
}

impl Keys {
    /// Room for a key.
    pub fn empty() -> Self {
        Self {
            key: SuiteKey::blank(),
            iv: [0; NONCE_LEN],
            sequence: 0,
            version: Version::Tls13,
            secret: Secret::blank(),
            is_set: false,
            has_secret: false,
        }
    }

    /// The keys of a TLS 1.3 traffic secret. It fails unless that has [`Suite::secret_len`] bytes.
    ///
    /// `sequence` is the number of records that the secret has protected so far, such as tickets.
    /// Sealing twice at one number exposes plaintext and allows forgeries.
    pub fn from_secret(suite: Suite, secret: &[u8], sequence: u64) -> Result<Self, Error> {
        let mut keys = Self::empty();
        keys.set_secret(suite, secret, sequence).map(|()| keys)
    }

    /// As [`from_secret`](Self::from_secret), in place, so that no move leaves a copy behind. A
    /// failure wipes the keys.
    pub fn set_secret(&mut self, suite: Suite, secret: &[u8], sequence: u64) -> Result<(), Error> {
        ensures!(|result| result.is_ok() == (secret.len() == suite.secret_len()));
        ensures!(|result| if result.is_ok() {
            self.spec().is_derived(sequence)
                && self.spec().suite == suite
                && equal(&self.spec().secret[..secret.len()], secret)
        } else {
            self.spec().is_wiped()
        });
        self.wipe();
        self.secret.set(suite, secret)?;
        self.derive(sequence)
    }

    /// Sets a key that has no successor, as [`TrafficKey::with_cipher`] makes one. Unless it has
    /// [`Suite::key_len`] bytes this fails, and wipes the keys.
    pub fn set_key(
        &mut self,
        version: Version,
        suite: Suite,
        key: &[u8],
        iv: &Nonce,
        sequence: u64,
    ) -> Result<(), Error> {
        self.wipe();
        self.secret.suite = suite;
        self.install(version, key, iv, sequence)
    }

    /// Lends out a ChaCha20-Poly1305 key. Each family has its own type here, which keeps proofs quick.
    #[doc(hidden)]
    pub fn with_chacha20<T>(&mut self, work: impl FnOnce(&mut TrafficKey) -> T) -> T {
        let mut key = TrafficKey::new(self.version, &self.key.bytes, &self.iv);
        key.dangerous_set_sequence(self.sequence);
        let result = work(&mut key);
        self.sequence = key.sequence();
        result
    }

    /// The same for AES-GCM.
    #[doc(hidden)]
    pub fn with_aes_gcm<T>(&mut self, work: impl FnOnce(&mut TrafficKey<Lent>) -> T) -> T {
        let mut key = TrafficKey::with_cipher(self.version, Lent(&self.key.aes_gcm), &self.iv);
        key.dangerous_set_sequence(self.sequence);
        let result = work(&mut key);
        self.sequence = key.sequence();
        result
    }

    fn derive(&mut self, sequence: u64) -> Result<(), Error> {
        let (mut key, mut iv) = ([0; KEY_LEN], [0; NONCE_LEN]);
        let bytes = self.secret.derive(&mut key, &mut iv);
        let result = self.install(Version::Tls13, bytes, &iv, sequence);
        wipe(&mut key);
        self.has_secret = self.is_set;
        result
    }

    fn install(
        &mut self,
        version: Version,
        key: &[u8],
        iv: &Nonce,
        sequence: u64,
    ) -> Result<(), Error> {
        self.key.set(self.secret.suite, key)?;
        self.iv.copy_from_slice(iv);
        self.version = version;
        self.sequence = sequence;
        self.is_set = true;
        Ok(())
    }
}

impl KeyStore for Keys {
    fn format(&self) -> Option<Format> {
        let format = Format { version: self.version, family: self.key.suite.family() };
        if self.is_set { Some(format) } else { None }
    }

    fn seal(
        &mut self,
        kind: ContentType,
        head: &[u8],
        len: usize,
        body: &mut [u8],
    ) -> Result<Header, Error> {
        if self.format().ok_or(Error::NoKey)?.family == Family::AesGcm {
            return self.with_aes_gcm(|key| key.seal_body_from(kind, head, len, body));
        }
        self.with_chacha20(|key| key.seal_body_from(kind, head, len, body))
    }

    fn open(&mut self, header: &Header, body: &mut [u8]) -> Result<Opened, Error> {
        if self.format().ok_or(Error::NoKey)?.family == Family::AesGcm {
            return self.with_aes_gcm(|key| key.open_body(header, body));
        }
        self.with_chacha20(|key| key.open_body(header, body))
    }

    fn sequence(&self) -> u64 {
        self.sequence
    }

    fn can_update(&self) -> bool {
        self.is_set && self.has_secret
    }

    fn update(&mut self) -> Result<(), Error> {
        ensures!(|result| result.is_ok() == old(self.can_update()));
        ensures!(|result| result.is_err() || self.spec().is_update_of(&old(self.spec())));
        if !self.can_update() {
            return Err(Error::NoNextKey);
        }
        self.secret.update();
        self.derive(0)
    }

    fn take(&mut self, other: &mut Self) {
        self.wipe();
        if other.is_set {
            let suite = other.key.suite;
            let bytes = &other.key.bytes[..suite.key_len()];
            if self.set_key(other.version, suite, bytes, &other.iv, other.sequence).is_ok() {
                self.secret.bytes.copy_from_slice(&other.secret.bytes);
                self.has_secret = other.has_secret;
            }
        }
        other.wipe();
    }

    fn wipe(&mut self) {
        self.key.wipe();
        wipe(&mut self.iv);
        wipe(&mut self.secret.bytes);
        self.is_set = false;
        self.has_secret = false;
    }

    fn spec(&self) -> spec::Keys {
        spec::Keys {
            is_set: self.is_set,
            direction: Direction {
                version: self.version,
                family: self.key.suite.family(),
                key: self.key.bytes,
                aes_key: None,
                iv: self.iv,
                sequence: self.sequence,
            },
            has_secret: self.has_secret,
            suite: self.secret.suite,
            secret: declassify_array(self.secret.bytes),
        }
    }
}

impl fmt::Debug for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Keys").field("format", &self.format()).finish_non_exhaustive()
    }
}
