//! rustls's record protection traits, over the record layer's per-record core.

use flagstone_aead::{KEY_LEN, NONCE_LEN, TAG_LEN};
use flagstone_record::{Cipher, ContentType, Error, TrafficKey, Version};
use rustls::crypto::cipher::{
    AeadKey, InboundOpaqueMessage, InboundPlainMessage, Iv, KeyBlockShape, MessageDecrypter,
    MessageEncrypter, OutboundOpaqueMessage, OutboundPlainMessage, PrefixedPayload,
    Tls12AeadAlgorithm, Tls13AeadAlgorithm, UnsupportedOperationError,
};
use rustls::{ConnectionTrafficSecrets, InvalidMessage, PeerMisbehaved, ProtocolVersion};

use super::{Algorithm, sized};

/// One direction. rustls counts the records, and passes each one's number.
struct Direction<C>(TrafficKey<C>);

pub(crate) fn traffic_key<C: Cipher>(version: Version, key: &AeadKey, iv: &[u8]) -> TrafficKey<C> {
    TrafficKey::with_cipher(version, C::from_bytes(sized(key.as_ref())), sized(iv))
}

impl<C: Cipher + Send + Sync + 'static> Tls13AeadAlgorithm for Algorithm<C> {
    fn encrypter(&self, key: AeadKey, iv: Iv) -> Box<dyn MessageEncrypter> {
        Box::new(Direction::<C>(traffic_key(Version::Tls13, &key, iv.as_ref())))
    }

    fn decrypter(&self, key: AeadKey, iv: Iv) -> Box<dyn MessageDecrypter> {
        Box::new(Direction::<C>(traffic_key(Version::Tls13, &key, iv.as_ref())))
    }

    fn key_len(&self) -> usize {
        KEY_LEN
    }

    fn extract_keys(
        &self,
        key: AeadKey,
        iv: Iv,
    ) -> Result<ConnectionTrafficSecrets, UnsupportedOperationError> {
        Ok(ConnectionTrafficSecrets::Chacha20Poly1305 { key, iv })
    }
}

impl<C: Cipher + Send + Sync + 'static> Tls12AeadAlgorithm for Algorithm<C> {
    fn encrypter(&self, key: AeadKey, iv: &[u8], _explicit: &[u8]) -> Box<dyn MessageEncrypter> {
        Box::new(Direction::<C>(traffic_key(Version::Tls12, &key, iv)))
    }

    fn decrypter(&self, key: AeadKey, iv: &[u8]) -> Box<dyn MessageDecrypter> {
        Box::new(Direction::<C>(traffic_key(Version::Tls12, &key, iv)))
    }

    /// RFC 7905, section 2.
    fn key_block_shape(&self) -> KeyBlockShape {
        KeyBlockShape { enc_key_len: KEY_LEN, fixed_iv_len: NONCE_LEN, explicit_nonce_len: 0 }
    }

    fn extract_keys(
        &self,
        key: AeadKey,
        iv: &[u8],
        _explicit: &[u8],
    ) -> Result<ConnectionTrafficSecrets, UnsupportedOperationError> {
        Ok(ConnectionTrafficSecrets::Chacha20Poly1305 { key, iv: Iv::new(*sized(iv)) })
    }
}

impl<C: Cipher> Direction<C> {
    /// What follows the content in a body: the type, in TLS 1.3, and the tag.
    fn trailer_len(&self) -> usize {
        TAG_LEN + usize::from(self.0.version() == Version::Tls13)
    }
}

impl<C: Cipher + Send + Sync> MessageEncrypter for Direction<C> {
    fn encrypt(
        &mut self,
        message: OutboundPlainMessage<'_>,
        sequence: u64,
    ) -> Result<OutboundOpaqueMessage, rustls::Error> {
        let len = message.payload.len();
        let mut body = PrefixedPayload::with_capacity(self.encrypted_payload_len(len));
        body.extend_from_chunks(&message.payload);
        body.extend_from_slice(&[0; TAG_LEN + 1][..self.trailer_len()]);

        self.0.dangerous_set_sequence(sequence);
        let header = ContentType::from_byte(message.typ.into())
            .and_then(|kind| self.0.seal_body(kind, len, body.as_mut()))
            .map_err(|_| rustls::Error::EncryptError)?;
        Ok(OutboundOpaqueMessage::new(header[0].into(), ProtocolVersion::TLSv1_2, body))
    }

    fn encrypted_payload_len(&self, payload_len: usize) -> usize {
        payload_len + self.trailer_len()
    }
}

impl<C: Cipher + Send + Sync> MessageDecrypter for Direction<C> {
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
        Ok(message.into_plain_message_range(0..opened.len))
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
