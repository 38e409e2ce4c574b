//! Hop 5: TLS records over the ideal AEAD, beside the ideal stream.

use flagstone_aead::{Flag, FlagKey, Nonce, TAG_LEN};
use flagstone_record::{AnyKey, ContentType, Error, Family, HEADER_LEN, TrafficKey, Version};

use super::same;
use crate::coins::Coins;
use crate::log::record_nonce;
use crate::tables::KeyLog;
use crate::{Cipher, Ideal, World, flip};

const KINDS: &[ContentType] =
    &[ContentType::ApplicationData, ContentType::Handshake, ContentType::Alert];

/// Both ends of one direction, in a world of their own.
struct Link<F: Flag> {
    writer: TrafficKey<AnyKey<FlagKey<F>>>,
    reader: TrafficKey<AnyKey<FlagKey<F>>>,
    log: KeyLog,
}

pub(super) fn check<R: Flag>(cipher: Cipher, seed: u64, steps: usize) -> Result<(), String> {
    let coins = &mut Coins::new(&[b"stream hop", &seed.to_le_bytes()]);
    check_version::<R>(cipher, Version::Tls12, seed, steps / 2, coins)?;
    check_version::<R>(cipher, Version::Tls13, seed, steps - steps / 2, coins)
}

fn check_version<R: Flag>(
    cipher: Cipher,
    version: Version,
    seed: u64,
    steps: usize,
    coins: &mut Coins,
) -> Result<(), String> {
    let (key, iv) = (coins.bytes(cipher.key_len()), coins.array());
    let mut left = Link::<Ideal>::new(seed, cipher, version, &key, &iv);
    let mut right = Link::<R>::new(!seed, cipher, version, &key, &iv);
    let mut wire: Vec<Vec<u8>> = Vec::new();
    for _ in 0..steps {
        let next = left.reader.sequence() as usize;
        if next >= wire.len() || coins.below(4) == 0 {
            let (kind, len) = (coins.pick(KINDS), coins.pick(&[0, 1, 2, 64, 100]));
            let padding = if version == Version::Tls13 { coins.pick(&[0, 0, 1, 70]) } else { 0 };
            // Content that ends in zeros must not be taken for padding.
            let content = if coins.toss() { coins.bytes(len) } else { vec![0; len] };
            let sealed_len = left.writer.sealed_len(len, padding).expect("the record is short");
            let text_len = sealed_len - left.writer.content_offset() - TAG_LEN;
            couple(&left.log, &right.log, &record_nonce(&iv, wire.len() as u64), text_len);
            let record = left.write(kind, &content, padding, sealed_len);
            same("a write", &record, &right.write(kind, &content, padding, sealed_len))?;
            wire.extend(record);
        } else {
            let record = deliver(&wire, next, coins);
            same("a read", &left.read(&record), &right.read(&record))?;
        }
    }
    if !wire.is_empty() {
        left.writer.dangerous_set_sequence(0);
        right.writer.dangerous_set_sequence(0);
        let again = left.write(KINDS[0], b"", 0, 64);
        same("a second write at position 0", &again, &right.write(KINDS[0], b"", 0, 64))?;
    }
    Ok(())
}

/// The stream samples a whole body where the AEAD samples a ciphertext and a tag.
fn couple(left: &KeyLog, right: &KeyLog, nonce: &Nonce, text_len: usize) {
    let mut body = vec![0; text_len + TAG_LEN];
    let (text, tag) = body.split_at_mut(text_len);
    left.read_message(nonce, text, tag);
    right.write_tape(nonce, body);
}

/// The record that the reader expects, or another, or a changed one.
fn deliver(wire: &[Vec<u8>], next: usize, coins: &mut Coins) -> Vec<u8> {
    let mut record = wire[next].clone();
    let len = record.len();
    match coins.below(8) {
        0 => return coins.pick(wire),
        1 => return coins.pick(&wire[next.saturating_sub(1)..wire.len().min(next + 2)]),
        2 => flip(&mut record, coins.below(8 * 3)),
        3 => flip(&mut record[HEADER_LEN..], coins.below(8 * (len - HEADER_LEN))),
        4 => {
            record.pop();
            record[4] -= 1;
        }
        _ => {}
    }
    record
}

impl<F: Flag> Link<F> {
    fn new(seed: u64, cipher: Cipher, version: Version, key: &[u8], iv: &Nonce) -> Self {
        let world = World::new(seed).backtraces(0);
        let family = if cipher.is_aes_gcm() { Family::AesGcm } else { Family::ChaCha20Poly1305 };
        let keyed = || AnyKey::new(family, key).expect("the key has its cipher's length");
        let end = || TrafficKey::with_cipher(version, world.run(keyed), iv);
        Self { writer: end(), reader: end(), log: world.log(cipher, key) }
    }

    fn write(
        &mut self,
        kind: ContentType,
        content: &[u8],
        padding: usize,
        room: usize,
    ) -> Result<Vec<u8>, Error> {
        let mut record = vec![0xff; room];
        record[self.writer.content_offset()..][..content.len()].copy_from_slice(content);
        let len = self.writer.seal(kind, content.len(), padding, &mut record)?;
        record.truncate(len);
        Ok(record)
    }

    fn read(&mut self, record: &[u8]) -> Result<(ContentType, Vec<u8>), Error> {
        let mut record = record.to_vec();
        let opened = self.reader.open(&mut record)?;
        Ok((opened.kind, record[self.reader.content_offset()..][..opened.len].to_vec()))
    }
}
