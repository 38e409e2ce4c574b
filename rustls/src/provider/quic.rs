//! The record layer's QUIC keys, as rustls's traits.

use flagstone_aead::TAG_LEN;
use flagstone_record::quic::{self as ours, SAMPLE_LEN};
use flagstone_record::{Family, Suite};
use rustls::crypto::cipher::{AeadKey, Iv};
use rustls::{Error, quic};

use super::{Algorithm, SIZES, SuiteKey, sized};

struct PacketKey<K>(ours::PacketKey<K>);

/// Header protection uses the real cipher in every world.
struct HeaderKey(ours::HeaderKey);

impl<K: SuiteKey> quic::Algorithm for Algorithm<K> {
    fn packet_key(&self, key: AeadKey, iv: Iv) -> Box<dyn quic::PacketKey> {
        Box::new(PacketKey(ours::PacketKey::new(K::from_rustls(key.as_ref()), sized(iv.as_ref()))))
    }

    fn header_protection_key(&self, key: AeadKey) -> Box<dyn quic::HeaderProtectionKey> {
        let suite = match (K::FAMILY, self.key_len) {
            (Family::AesGcm, 16) => Suite::Aes128Gcm,
            (Family::AesGcm, _) => Suite::Aes256Gcm,
            _ => Suite::ChaCha20Poly1305,
        };
        Box::new(HeaderKey(ours::HeaderKey::new(suite, key.as_ref()).expect(SIZES)))
    }

    fn aead_key_len(&self) -> usize {
        self.key_len
    }
}

impl<K: SuiteKey> quic::PacketKey for PacketKey<K> {
    fn encrypt_in_place(
        &self,
        number: u64,
        header: &[u8],
        payload: &mut [u8],
    ) -> Result<quic::Tag, Error> {
        self.encrypt_in_place_for_path(0, number, header, payload)
    }

    fn encrypt_in_place_for_path(
        &self,
        path: u32,
        number: u64,
        header: &[u8],
        payload: &mut [u8],
    ) -> Result<quic::Tag, Error> {
        let tag = self.0.seal_on_path(path, number, header, payload);
        Ok(tag.map_err(|_| Error::EncryptError)?.as_slice().into())
    }

    fn decrypt_in_place<'a>(
        &self,
        number: u64,
        header: &[u8],
        payload: &'a mut [u8],
    ) -> Result<&'a [u8], Error> {
        self.decrypt_in_place_for_path(0, number, header, payload)
    }

    fn decrypt_in_place_for_path<'a>(
        &self,
        path: u32,
        number: u64,
        header: &[u8],
        payload: &'a mut [u8],
    ) -> Result<&'a [u8], Error> {
        let (text, tag) = payload.split_last_chunk_mut().ok_or(Error::DecryptError)?;
        self.0.open_on_path(path, number, header, text, tag).map_err(|_| Error::DecryptError)?;
        Ok(text)
    }

    fn tag_len(&self) -> usize {
        TAG_LEN
    }

    fn confidentiality_limit(&self) -> u64 {
        ours::confidentiality_limit(K::FAMILY)
    }

    fn integrity_limit(&self) -> u64 {
        ours::integrity_limit(K::FAMILY)
    }
}

impl quic::HeaderProtectionKey for HeaderKey {
    fn encrypt_in_place(
        &self,
        sample: &[u8],
        first: &mut u8,
        number: &mut [u8],
    ) -> Result<(), Error> {
        let sample = sample.try_into().map_err(wrong_length)?;
        self.0.protect(sample, first, number).map_err(wrong_length)
    }

    fn decrypt_in_place(
        &self,
        sample: &[u8],
        first: &mut u8,
        number: &mut [u8],
    ) -> Result<(), Error> {
        let sample = sample.try_into().map_err(wrong_length)?;
        self.0.unprotect(sample, first, number).map_err(wrong_length)
    }

    fn sample_len(&self) -> usize {
        SAMPLE_LEN
    }
}

fn wrong_length<E>(_: E) -> Error {
    let expected = "a 16-byte sample and a packet number of at most 4 bytes";
    Error::General(format!("header protection takes {expected}"))
}
