//! QUIC packet and header protection (RFC 9001, section 5).

use flagstone_aead::hazmat::{self, AesKey};
use flagstone_aead::{Kernel, TAG_LEN};
use flagstone_record::Family;
use rustls::crypto::cipher::{AeadKey, Iv, Nonce};
use rustls::{Error, quic};

use super::{Algorithm, SuiteKey, sized};

/// Sections 5.4.3 and 5.4.4: an AES block, or ChaCha20's block counter and nonce.
const SAMPLE_LEN: usize = 16;
const MAX_PACKET_NUMBER_LEN: usize = 4;

struct PacketKey<K> {
    cipher: K,
    iv: Iv,
}

/// Header protection uses the real cipher in every world. Both keys wipe themselves.
#[allow(clippy::large_enum_variant, reason = "rustls boxes it")]
enum HeaderKey {
    Aes(AesKey),
    ChaCha20(AeadKey, Kernel),
}

impl<K: SuiteKey> quic::Algorithm for Algorithm<K> {
    fn packet_key(&self, key: AeadKey, iv: Iv) -> Box<dyn quic::PacketKey> {
        Box::new(PacketKey { cipher: K::from_rustls(key.as_ref()), iv })
    }

    fn header_protection_key(&self, key: AeadKey) -> Box<dyn quic::HeaderProtectionKey> {
        Box::new(match (K::FAMILY, self.key_len) {
            (Family::AesGcm, 16) => HeaderKey::Aes(AesKey::new_128(sized(key.as_ref()))),
            (Family::AesGcm, _) => HeaderKey::Aes(AesKey::new_256(sized(key.as_ref()))),
            _ => HeaderKey::ChaCha20(key, Kernel::best()),
        })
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
        let nonce = Nonce::for_path(path, &self.iv, number);
        let tag = self
            .cipher
            .seal_record(&nonce.0, header, &[], payload)
            .map_err(|_| Error::EncryptError)?;
        Ok(tag.as_slice().into())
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
        let nonce = Nonce::for_path(path, &self.iv, number);
        let (text, tag) = payload.split_last_chunk_mut().ok_or(Error::DecryptError)?;
        self.cipher.open_record(&nonce.0, header, text, tag).map_err(|_| Error::DecryptError)?;
        Ok(text)
    }

    fn tag_len(&self) -> usize {
        TAG_LEN
    }

    /// Section 6.6. ChaCha20-Poly1305's limit is above the number of possible packets.
    fn confidentiality_limit(&self) -> u64 {
        if K::FAMILY == Family::AesGcm { 1 << 23 } else { u64::MAX }
    }

    /// Section 6.6.
    fn integrity_limit(&self) -> u64 {
        if K::FAMILY == Family::AesGcm { 1 << 52 } else { 1 << 36 }
    }
}

impl quic::HeaderProtectionKey for HeaderKey {
    fn encrypt_in_place(
        &self,
        sample: &[u8],
        first: &mut u8,
        number: &mut [u8],
    ) -> Result<(), Error> {
        let mask = self.mask(sample, *first, number)?;
        mask_number(&mask, *first, number);
        *first ^= mask[0];
        Ok(())
    }

    fn decrypt_in_place(
        &self,
        sample: &[u8],
        first: &mut u8,
        number: &mut [u8],
    ) -> Result<(), Error> {
        let mask = self.mask(sample, *first, number)?;
        *first ^= mask[0];
        mask_number(&mask, *first, number);
        Ok(())
    }

    fn sample_len(&self) -> usize {
        SAMPLE_LEN
    }
}

/// One byte for the header's first, then one for each of the packet number's.
type Mask = [u8; 1 + MAX_PACKET_NUMBER_LEN];

impl HeaderKey {
    /// Sections 5.4.1, 5.4.3 and 5.4.4. Every failure comes here, before the header changes.
    fn mask(&self, sample: &[u8], first: u8, number: &[u8]) -> Result<Mask, Error> {
        if sample.len() != SAMPLE_LEN || number.len() > MAX_PACKET_NUMBER_LEN {
            let expected = "a 16-byte sample and a packet number of at most 4 bytes";
            return Err(Error::General(format!("header protection takes {expected}")));
        }
        let mut mask = Mask::default();
        match self {
            Self::Aes(key) => mask = *sized(&key.encrypt_block(sized(sample))[..mask.len()]),
            Self::ChaCha20(key, kernel) => {
                let (counter, nonce) = (u32::from_le_bytes(*sized(&sample[..4])), &sample[4..]);
                hazmat::chacha20_xor(
                    *kernel,
                    sized(key.as_ref()),
                    sized(nonce),
                    counter,
                    &mut mask,
                )
                .map_err(|error| Error::General(error.to_string()))?;
            }
        }
        let long_header = first & 0x80 != 0;
        mask[0] &= if long_header { 0x0f } else { 0x1f };
        Ok(mask)
    }
}

/// Masks as many bytes as the unprotected first byte says that the packet number has. That length
/// is itself protected, so it picks bytes by arithmetic rather than by a branch (section 9.5).
fn mask_number(mask: &Mask, first: u8, number: &mut [u8]) {
    let used = (u32::MAX >> (24 - 8 * (first & 3))).to_le_bytes();
    for (i, byte) in number.iter_mut().enumerate() {
        *byte ^= mask[1 + i] & used[i];
    }
}
