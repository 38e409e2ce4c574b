//! What may become of a direction's keys. It serves proofs only.

use flagstone_primitives::sha2::spec::expand_label;
use lowstar::contract::{equal, forall};

use crate::spec::Direction;
use crate::{Suite, Version};

/// The secrets of one direction.
#[allow(missing_docs)]
pub struct Keys {
    pub is_set: bool,
    pub direction: Direction,
    pub has_secret: bool,
    pub suite: Suite,
    pub secret: [u8; 48],
}

impl Keys {
    /// Whether there is no key, and zeros stand in its place.
    pub fn is_wiped(&self) -> bool {
        !self.is_set
            && forall(0..32, |i| self.direction.key[i] == 0)
            && forall(0..48, |i| self.secret[i] == 0)
    }

    /// Whether these are the keys `before`, this many records later.
    pub fn is_after(&self, before: &Self, records: u64) -> bool {
        let (now, then) = (&self.direction, &before.direction);
        (self.is_set, self.has_secret, self.suite)
            == (before.is_set, before.has_secret, before.suite)
            && (now.version, now.family) == (then.version, then.family)
            && now.sequence as u128 == then.sequence as u128 + records as u128
            && equal(&now.key, &then.key)
            && equal(&now.iv, &then.iv)
            && equal(&self.secret, &before.secret)
    }

    /// Whether these are the keys that a KeyUpdate makes of `before` (RFC 8446, section 7.2).
    pub fn is_update_of(&self, before: &Self) -> bool {
        let len = before.suite.secret_len();
        self.is_derived(0)
            && self.suite == before.suite
            && is_expansion(&self.secret, before.secret(), b"traffic upd", len)
    }

    /// Whether the key and the IV are the secret's (RFC 8446, section 7.3), at this number.
    pub fn is_derived(&self, sequence: u64) -> bool {
        let Direction { version, family, key, iv, .. } = &self.direction;
        (self.is_set, self.has_secret, self.direction.sequence) == (true, true, sequence)
            && (*version, *family) == (Version::Tls13, self.suite.family())
            && is_expansion(key, self.secret(), b"key", self.suite.key_len())
            && is_expansion(iv, self.secret(), b"iv", 12)
    }

    fn secret(&self) -> &[u8] {
        &self.secret[..self.suite.secret_len()]
    }
}

/// Whether `bytes` are `len` bytes of HKDF-Expand-Label, and then zeros.
fn is_expansion(bytes: &[u8], secret: &[u8], label: &[u8], len: usize) -> bool {
    let expected = expand_label(secret, label, len as u8);
    forall(0..bytes.len(), |i| bytes[i] == if i < len { expected[i] } else { 0 })
}

/// What a sender has promised.
#[allow(missing_docs)]
pub struct Sender {
    pub keys: Keys,
    /// The most content and padding in one record.
    pub capacity: usize,
    pub is_stopped: bool,
    /// No data can go out before a KeyUpdate.
    pub owes: bool,
}

/// Where a receiver stands. If it is neither open nor closed, it has failed.
#[allow(missing_docs)]
pub struct Receiver {
    pub keys: Keys,
    pub is_open: bool,
    pub is_closed: bool,
    /// It would take any record of data that is good.
    pub takes_data: bool,
}
