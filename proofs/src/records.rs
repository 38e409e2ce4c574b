//! Theorems about the record core.

use flagstone_aead::{Aes128GcmKey, Aes256GcmKey, AesGcmKey, KEY_LEN, Nonce};
use flagstone_record::spec::Direction;
use flagstone_record::{ContentType, Error, Family, Header, Opened, TrafficKey, Version};
use lowstar::prelude::*;

/// What the rustls provider calls for AES-GCM. Naming a type has each of its methods proved.
pub type AesGcmTrafficKey = TrafficKey<AesGcmKey>;
/// The same, for keys of 16 bytes.
pub type Aes128GcmTrafficKey = TrafficKey<Aes128GcmKey>;
/// The same, for keys of 32 bytes.
pub type Aes256GcmTrafficKey = TrafficKey<Aes256GcmKey>;

/// The state of one direction of a ChaCha20-Poly1305 connection.
pub struct Receiver {
    version: Version,
    key: [u8; KEY_LEN],
    iv: Nonce,
    sequence: u64,
}

impl Receiver {
    /// Whoever sealed a record, and however much it is padded, opening it gives its content.
    pub fn accepts_every_good_record(
        &self,
        kind: ContentType,
        content: &[u8],
        header: &Header,
        body: &mut [u8],
    ) -> Result<Opened, Error> {
        requires!(self.spec().is_good(kind as u8, content, header, body));
        ensures!(|result| match result {
            Ok(opened) => opened.kind == kind && equal(&body[..opened.len], content),
            Err(_) => false,
        });
        ghost! { self.spec().lemma_good(kind as u8, content, body); }
        let mut key = TrafficKey::new(self.version, &self.key, &self.iv);
        key.dangerous_set_sequence(self.sequence);
        key.open_body(header, body)
    }

    fn spec(&self) -> Direction {
        let Self { version, key, iv, sequence } = *self;
        Direction { version, family: Family::ChaCha20Poly1305, key, aes_key: None, iv, sequence }
    }
}
