//! QUIC packet and header protection (RFC 9001, section 5).

use flagstone_aead::{KEY_LEN, Kernel, TAG_LEN, hazmat};
use flagstone_record::Cipher;
use rustls::crypto::cipher::{AeadKey, Iv, Nonce};
use rustls::{Error, quic};

use super::{Algorithm, sized};

/// Section 5.4.4: a block counter, then a nonce.
const SAMPLE_LEN: usize = 16;
const MAX_PACKET_NUMBER_LEN: usize = 4;

struct PacketKey<C> {
    cipher: C,
    iv: Iv,
}

/// Header protection is plain ChaCha20 in every world. `AeadKey` wipes itself.
struct HeaderKey {
    key: AeadKey,
    kernel: Kernel,
}

impl<C: Cipher + Send + Sync + 'static> quic::Algorithm for Algorithm<C> {
    fn packet_key(&self, key: AeadKey, iv: Iv) -> Box<dyn quic::PacketKey> {
        Box::new(PacketKey { cipher: C::from_bytes(sized(key.as_ref())), iv })
    }

    fn header_protection_key(&self, key: AeadKey) -> Box<dyn quic::HeaderProtectionKey> {
        Box::new(HeaderKey { key, kernel: Kernel::best() })
    }

    fn aead_key_len(&self) -> usize {
        KEY_LEN
    }
}

impl<C: Cipher + Send + Sync> quic::PacketKey for PacketKey<C> {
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
        let tag =
            self.cipher.seal_text(&nonce.0, header, payload).map_err(|_| Error::EncryptError)?;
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
        self.cipher.open_text(&nonce.0, header, text, tag).map_err(|_| Error::DecryptError)?;
        Ok(text)
    }

    fn tag_len(&self) -> usize {
        TAG_LEN
    }

    /// Section 6.6: the limit is above the number of possible packets.
    fn confidentiality_limit(&self) -> u64 {
        u64::MAX
    }

    /// Section 6.6.
    fn integrity_limit(&self) -> u64 {
        1 << 36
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
    /// Sections 5.4.1 and 5.4.4. Every failure comes here, before the header changes.
    fn mask(&self, sample: &[u8], first: u8, number: &[u8]) -> Result<Mask, Error> {
        if sample.len() != SAMPLE_LEN || number.len() > MAX_PACKET_NUMBER_LEN {
            let expected = "a 16-byte sample and a packet number of at most 4 bytes";
            return Err(Error::General(format!("header protection takes {expected}")));
        }
        let counter = u32::from_le_bytes(*sized(&sample[..4]));
        let (key, nonce) = (sized(self.key.as_ref()), sized(&sample[4..]));
        let mut mask = Mask::default();
        hazmat::chacha20_xor(self.kernel, key, nonce, counter, &mut mask)
            .map_err(|error| Error::General(error.to_string()))?;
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
