//! What the ideal branches in `flagstone-aead` and `flagstone-record` call: each is a step on the
//! tables of one key of the current world.

#[cfg(all(test, feature = "games"))]
mod tests;

use std::sync::Arc;

use flagstone_aead::{Error, KeyKind, Log, NONCE_LEN, Nonce, TAG_LEN, Tag};
use flagstone_record::Header;
use lowstar::U8;

use crate::bounds::MessageSize;
use crate::coins::fingerprint;
use crate::tables::{Identity, KeyLog, Record};
use crate::{Cipher, World};

fn plain(bytes: &[U8]) -> Vec<u8> {
    bytes.iter().map(|byte| byte.declassify()).collect()
}

impl Log for KeyLog {
    fn for_key(kind: KeyKind, bytes: &[U8]) -> Self {
        let cipher = match (kind, bytes.len()) {
            (KeyKind::ChaCha20Poly1305, _) => Cipher::ChaCha20Poly1305,
            (KeyKind::AesGcm, 16) => Cipher::Aes128Gcm,
            (KeyKind::AesGcm, _) => Cipher::Aes256Gcm,
        };
        World::current().log(cipher, &plain(bytes))
    }

    fn note_extended_key(bytes: &[U8]) {
        World::current().note_extended_key(&plain(bytes));
    }

    fn unlogged() -> Self {
        let log = Self::new(Identity::default(), Arc::default());
        log.corrupt();
        log
    }

    fn is_honest(&self) -> bool {
        !self.is_corrupted()
    }

    fn note_seal(&self, nonce: &Nonce, ad: &[u8], head: &[u8], rest: &[u8]) -> Result<(), Error> {
        let message = fingerprint(&[&ad.len().to_le_bytes(), ad, head, rest]);
        self.spend(nonce, MessageSize::seen(ad.len(), head.len() + rest.len()), message)
    }

    fn note_open(&self, nonce: &Nonce, ad_len: usize, text_len: usize, accepted: bool) {
        self.count_open(nonce, MessageSize::seen(ad_len, text_len), accepted);
    }

    fn block(&self, nonce: &Nonce, counter: u32) -> [u8; 64] {
        let mut block = [0; 64];
        self.read_tape(nonce, counter, &mut block[..self.identity().cipher.block_len()]);
        block
    }

    fn log_mac(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) {
        self.tables().macs.insert(*nonce, (ad.to_vec(), ciphertext.to_vec(), *tag));
    }

    fn has_mac(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        let tables = self.tables();
        tables.macs.get(nonce).is_some_and(|(a, c, t)| t == tag && a == ad && c == ciphertext)
    }

    fn sample_block(&self, nonce: &Nonce, counter: u32, text: &mut [u8]) {
        self.tables().blocks.insert((*nonce, counter), text.to_vec());
        self.read_tape(nonce, counter, text);
    }

    fn look_up_block(&self, nonce: &Nonce, counter: u32, text: &mut [u8]) {
        let tables = self.tables();
        text.copy_from_slice(
            tables.blocks.get(&(*nonce, counter)).expect("the MAC vouched for it"),
        );
    }

    fn sample_message(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Tag {
        let plaintext = text.to_vec();
        let mut tag = [0; TAG_LEN];
        self.read_message(nonce, text, &mut tag);
        self.tables().messages.seal(nonce, ad, plaintext, text, tag)
    }

    fn has_message(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        self.tables().messages.has(nonce, ad, ciphertext, tag)
    }

    fn look_up_message(&self, nonce: &Nonce, text: &mut [u8]) {
        self.tables().messages.open(nonce, text, |pad| self.read_message(nonce, pad, &mut []));
    }

    fn write_record(
        &self,
        iv: &Nonce,
        position: u64,
        header: &Header,
        kind: u8,
        content_len: usize,
        body: &mut [u8],
    ) -> Result<(), Error> {
        let nonce = record_nonce(iv, position);
        let content = body[..content_len].to_vec();
        let size = MessageSize::seen(header.len(), body.len() - TAG_LEN);
        self.spend(&nonce, size, fingerprint(&[header, &[kind], &content]))?;
        self.read_tape(&nonce, 0, body);
        let record = Record { header: *header, body: body.to_vec(), kind, content };
        self.tables().records.insert((*iv, position), record);
        Ok(())
    }

    fn read_record(
        &self,
        iv: &Nonce,
        position: u64,
        header: &Header,
        body: &mut [u8],
    ) -> Option<(u8, usize)> {
        let found = match self.tables().records.get(&(*iv, position)) {
            Some(record) if record.header == *header && record.body == body => {
                body[..record.content.len()].copy_from_slice(&record.content);
                Some((record.kind, record.content.len()))
            }
            _ => None,
        };
        let nonce = record_nonce(iv, position);
        self.note_open(&nonce, header.len(), body.len() - TAG_LEN, found.is_some());
        found
    }
}

/// The nonce that the real record layer would spend on this record (RFC 8446, section 5.3).
pub(crate) fn record_nonce(iv: &Nonce, position: u64) -> Nonce {
    let mut nonce = *iv;
    crate::xor(&mut nonce[NONCE_LEN - 8..], &position.to_be_bytes());
    nonce
}
