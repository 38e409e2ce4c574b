//! rustls's record protection traits, over the record layer's per-record core.

use std::iter;

use flagstone_aead::{NONCE_LEN, Nonce, TAG_LEN};
#[cfg(feature = "tokio")]
use flagstone_record::{AnyKey, Cipher};
use flagstone_record::{ContentType, Error, Family, HEADER_LEN, TrafficKey, Version};
use rustls::crypto::cipher::{
    AeadKey, InboundOpaqueMessage, InboundPlainMessage, Iv, KeyBlockShape, MessageDecrypter,
    MessageEncrypter, OutboundChunks, OutboundOpaqueMessage, OutboundPlainMessage, PrefixedPayload,
    Tls12AeadAlgorithm, Tls13AeadAlgorithm, UnsupportedOperationError,
};
use rustls::{ConnectionTrafficSecrets, InvalidMessage, PeerMisbehaved, ProtocolVersion};

use super::{Algorithm, SuiteKey, sized};

/// The part of a TLS 1.2 AES-GCM nonce that both ends derive (RFC 5288, section 3).
const SALT_LEN: usize = 4;

/// One direction. rustls counts the records, and passes each one's number.
struct Direction<K>(TrafficKey<K>);

/// The key that rustls hands over, at sequence number 0. `None` if `C` does not come with its cipher.
#[cfg(feature = "tokio")]
pub(crate) fn import<C: Cipher>(
    version: Version,
    secrets: ConnectionTrafficSecrets,
) -> Option<TrafficKey<AnyKey<C>>> {
    let (family, key, iv) = match &secrets {
        ConnectionTrafficSecrets::Aes128Gcm { key, iv }
        | ConnectionTrafficSecrets::Aes256Gcm { key, iv } => (Family::AesGcm, key, iv),
        ConnectionTrafficSecrets::Chacha20Poly1305 { key, iv } => {
            (Family::ChaCha20Poly1305, key, iv)
        }
        _ => return None,
    };
    Some(TrafficKey::with_cipher(version, AnyKey::new(family, key.as_ref())?, sized(iv.as_ref())))
}

impl<K: SuiteKey> Algorithm<K> {
    fn direction(version: Version, key: &AeadKey, iv: &Nonce) -> Box<Direction<K>> {
        Box::new(Direction(TrafficKey::with_cipher(version, K::from_rustls(key.as_ref()), iv)))
    }

    fn export(&self, key: AeadKey, iv: Iv) -> ConnectionTrafficSecrets {
        match (K::FAMILY, self.key_len) {
            (Family::AesGcm, 16) => ConnectionTrafficSecrets::Aes128Gcm { key, iv },
            (Family::AesGcm, _) => ConnectionTrafficSecrets::Aes256Gcm { key, iv },
            _ => ConnectionTrafficSecrets::Chacha20Poly1305 { key, iv },
        }
    }
}

impl<K: SuiteKey> Tls13AeadAlgorithm for Algorithm<K> {
    fn encrypter(&self, key: AeadKey, iv: Iv) -> Box<dyn MessageEncrypter> {
        Self::direction(Version::Tls13, &key, sized(iv.as_ref()))
    }

    fn decrypter(&self, key: AeadKey, iv: Iv) -> Box<dyn MessageDecrypter> {
        Self::direction(Version::Tls13, &key, sized(iv.as_ref()))
    }

    fn key_len(&self) -> usize {
        self.key_len
    }

    fn extract_keys(
        &self,
        key: AeadKey,
        iv: Iv,
    ) -> Result<ConnectionTrafficSecrets, UnsupportedOperationError> {
        Ok(self.export(key, iv))
    }
}

impl<K: SuiteKey> Tls12AeadAlgorithm for Algorithm<K> {
    fn encrypter(&self, key: AeadKey, iv: &[u8], explicit: &[u8]) -> Box<dyn MessageEncrypter> {
        Self::direction(Version::Tls12, &key, &join(iv, explicit))
    }

    fn decrypter(&self, key: AeadKey, iv: &[u8]) -> Box<dyn MessageDecrypter> {
        Self::direction(Version::Tls12, &key, &join(iv, &[]))
    }

    /// RFC 5288, section 3; RFC 7905, section 2.
    fn key_block_shape(&self) -> KeyBlockShape {
        let fixed_iv_len = if K::FAMILY == Family::AesGcm { SALT_LEN } else { NONCE_LEN };
        let explicit_nonce_len = NONCE_LEN - fixed_iv_len;
        KeyBlockShape { enc_key_len: self.key_len, fixed_iv_len, explicit_nonce_len }
    }

    fn extract_keys(
        &self,
        key: AeadKey,
        iv: &[u8],
        explicit: &[u8],
    ) -> Result<ConnectionTrafficSecrets, UnsupportedOperationError> {
        Ok(self.export(key, Iv::new(join(iv, explicit))))
    }
}

/// A TLS 1.2 IV. Only a sender has an explicit part, from which its nonces count.
fn join(fixed: &[u8], explicit: &[u8]) -> Nonce {
    let mut bytes = fixed.iter().chain(explicit).copied();
    std::array::from_fn(|_| bytes.next().unwrap_or(0))
}

impl<K: SuiteKey> Direction<K> {
    /// What precedes the content in a body: the explicit nonce, if there is one.
    fn prefix_len(&self) -> usize {
        self.0.content_offset() - HEADER_LEN
    }

    /// What follows it: the type, in TLS 1.3, and the tag.
    fn trailer_len(&self) -> usize {
        TAG_LEN + usize::from(self.0.version() == Version::Tls13)
    }
}

impl<K: SuiteKey> MessageEncrypter for Direction<K> {
    fn encrypt(
        &mut self,
        message: OutboundPlainMessage<'_>,
        sequence: u64,
    ) -> Result<OutboundOpaqueMessage, rustls::Error> {
        let len = message.payload.len();
        let body_len = self.encrypted_payload_len(len);
        let mut body = PrefixedPayload::with_capacity(body_len);
        // rustls's buffer can only grow by being written. AES-GCM can read the content where it
        // lies, and zeros are cheaper than a copy.
        let head = match message.payload {
            OutboundChunks::Single(content) if K::FAMILY == Family::AesGcm => content,
            chunks => {
                body.extend(iter::repeat_n(&0, self.prefix_len()));
                body.extend_from_chunks(&chunks);
                &[]
            }
        };
        body.extend(iter::repeat_n(&0, body_len - body.as_ref().len()));

        self.0.dangerous_set_sequence(sequence);
        let header = ContentType::from_byte(message.typ.into())
            .and_then(|kind| self.0.seal_body_from(kind, head, len, body.as_mut()))
            .map_err(|_| rustls::Error::EncryptError)?;
        Ok(OutboundOpaqueMessage::new(header[0].into(), ProtocolVersion::TLSv1_2, body))
    }

    fn encrypted_payload_len(&self, payload_len: usize) -> usize {
        self.prefix_len() + payload_len + self.trailer_len()
    }
}

impl<K: SuiteKey> MessageDecrypter for Direction<K> {
    fn decrypt<'a>(
        &mut self,
        mut message: InboundOpaqueMessage<'a>,
        sequence: u64,
    ) -> Result<InboundPlainMessage<'a>, rustls::Error> {
        let len = u16::try_from(message.payload.len())
            .map_err(|_| rustls::Error::PeerSentOversizedRecord)?
            .to_be_bytes();
        let version = message.version.to_array();
        let header = [message.typ.into(), version[0], version[1], len[0], len[1]];

        self.0.dangerous_set_sequence(sequence);
        let opened = self.0.open_body(&header, &mut message.payload).map_err(to_rustls)?;
        message.typ = (opened.kind as u8).into();
        if self.0.version() == Version::Tls13 {
            message.version = ProtocolVersion::TLSv1_3;
        }
        let start = self.prefix_len();
        Ok(message.into_plain_message_range(start..start + opened.len))
    }
}

/// Picks the error that rustls's own providers give. rustls then picks the alert.
fn to_rustls(error: Error) -> rustls::Error {
    match error {
        Error::RecordOverflow { .. } => rustls::Error::PeerSentOversizedRecord,
        Error::MissingContentType => PeerMisbehaved::IllegalTlsInnerPlaintext.into(),
        Error::UnexpectedChangeCipherSpec => {
            PeerMisbehaved::IllegalMiddleboxChangeCipherSpec.into()
        }
        Error::UnknownContentType(_) => InvalidMessage::InvalidContentType.into(),
        Error::EmptyRecord => InvalidMessage::InvalidEmptyPayload.into(),
        _ => rustls::Error::DecryptError,
    }
}
