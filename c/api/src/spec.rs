//! What a protected TLS record is: RFC 8446, section 5, and RFC 7905. It serves proofs only.

use flagstone_aead::spec::{block_byte, initial_state, is_authentic};
use flagstone_aead::{KEY_LEN, Nonce, TAG_LEN};
use lowstar::contract::forall;

/// All that goes into one record, but for the length of its padding.
pub(crate) struct Message<'a> {
    pub is_tls13: bool,
    pub key: [u8; KEY_LEN],
    pub iv: Nonce,
    pub sequence: u64,
    pub kind: u8,
    pub content: &'a [u8],
}

impl Message<'_> {
    /// Whether `record` is this message, sealed.
    pub(crate) fn seals_as(&self, record: &[u8]) -> bool {
        self.frames(record)
            && self.tags(record)
            && forall(0..text(record).len(), |i| {
                text(record)[i] == self.plaintext(i) ^ self.keystream(i)
            })
    }

    /// The same, with the keystream on the other side.
    pub(crate) fn opens_from(&self, record: &[u8]) -> bool {
        self.frames(record)
            && self.tags(record)
            && forall(0..text(record).len(), |i| {
                self.plaintext(i) == text(record)[i] ^ self.keystream(i)
            })
    }

    /// Whether `record` has the right header and length.
    fn frames(&self, record: &[u8]) -> bool {
        let len = self.content.len();
        record.len() >= 5 + TAG_LEN
            && record.len() == 5 + record[3] as usize * 256 + record[4] as usize
            && if self.is_tls13 {
                record[0] == 23 && len < text(record).len() && text(record).len() <= (1 << 14) + 1
            } else {
                (record[0], record[1], record[2]) == (self.kind, 3, 3)
                    && len == text(record).len()
                    && len <= 1 << 14
            }
    }

    /// Whether `record` has the right tag.
    fn tags(&self, record: &[u8]) -> bool {
        let (text, tag) = (text(record), &record[record.len() - TAG_LEN..]);
        if self.is_tls13 {
            return is_authentic(&self.key, &self.nonce(), &record[..5], text, tag);
        }
        // RFC 5246, section 6.2.3.3.
        let mut ad = [0; 13];
        ad[..8].copy_from_slice(&self.sequence.to_be_bytes());
        ad[8..].copy_from_slice(&[self.kind, 3, 3, (text.len() >> 8) as u8, text.len() as u8]);
        is_authentic(&self.key, &self.nonce(), &ad, text, tag)
    }

    /// Byte `i` of the plaintext: the content, and in TLS 1.3 then its type and zeros.
    fn plaintext(&self, i: usize) -> u8 {
        if i < self.content.len() {
            self.content[i]
        } else if i == self.content.len() {
            self.kind
        } else {
            0
        }
    }

    fn keystream(&self, i: usize) -> u8 {
        let state = initial_state(&self.key, 0, &self.nonce());
        block_byte(state, 1u32.wrapping_add((i / 64) as u32), i % 64)
    }

    /// RFC 8446, section 5.3; RFC 7905, section 2.
    fn nonce(&self) -> Nonce {
        let mut nonce = [0; 12];
        nonce[4..].copy_from_slice(&self.sequence.to_be_bytes());
        for (byte, mask) in nonce.iter_mut().zip(self.iv) {
            *byte ^= mask;
        }
        nonce
    }
}

/// What is between the header and the tag.
fn text(record: &[u8]) -> &[u8] {
    &record[5..record.len() - TAG_LEN]
}
