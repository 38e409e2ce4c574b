//! What the ideal branches ask of a key's tables. The contracts are all that proofs know of them.

#[doc(hidden)]
pub mod tables;

use core::panic::{RefUnwindSafe, UnwindSafe};

use lowstar::model::Seq;
use lowstar::prelude::*;

use crate::{Error, Nonce, Real, TAG_LEN, Tag};
use tables::{Message, Record, Sealed, Tables, number, place, record_nonce};

/// Whose key a [`Log`] is for. The length of its bytes tells AES-128 from AES-256.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum KeyKind {
    ChaCha20Poly1305,
    AesGcm,
}

/// One key's tables in an ideal world. This joins Flagstone's own crates, and may change.
///
/// The defaults are those of a key with no tables, on which no ideal branch is ever taken. Their
/// contracts bind every other log, and a method changes no table that its contract does not name.
#[allow(unused_variables)]
pub trait Log: Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static {
    /// For contracts.
    fn tables(&self) -> Tables {
        no_tables()
    }

    /// Finds the log of the key with these bytes. No two algorithms share one.
    #[track_caller]
    fn for_key(kind: KeyKind, bytes: &[U8]) -> Self {
        no_tables()
    }

    /// Shows the world an XChaCha20 key. Only its subkeys have logs.
    fn note_extended_key(bytes: &[U8]) {}

    /// The log of a key that is in no world, and so is not honest.
    fn unlogged() -> Self;

    /// Whether the adversary lacks this key. A key that it knows stays real.
    fn is_honest(&self) -> bool {
        false
    }

    /// Every hop: spends `nonce` before a seal of `head` and then `rest`, or reports that it is spent.
    #[track_caller]
    fn note_seal(&self, nonce: &Nonce, ad: &[u8], head: &[u8], rest: &[u8]) -> Result<(), Error> {
        ensures!(|done| done.is_ok() != old(self.tables()).spent.get(number(nonce)));
        ensures!(|_| self.tables().spent == old(self.tables()).spent.with(number(nonce), true));
        no_tables()
    }

    /// Every hop: counts an open, once its verdict is known.
    #[track_caller]
    fn note_open(&self, nonce: &Nonce, ad_len: usize, text_len: usize, accepted: bool) {
        no_tables()
    }

    /// PRF: the random function's block at this nonce and counter. AES's fills 16 bytes.
    fn block(&self, nonce: &Nonce, counter: u32) -> [u8; 64] {
        ensures!(|block| {
            let (tables, nonce) = (self.tables(), number(nonce));
            forall(0..64, |j| block[j] == tables.byte(nonce, counter.int(), j))
        });
        no_tables()
    }

    /// MAC: logs the one message that this nonce's MAC key has authenticated.
    fn log_mac(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) {
        ensures!(|()| {
            let entry = Some(Sealed::of(ad, ciphertext, tag));
            self.tables().macs == old(self.tables()).macs.with(number(nonce), entry)
        });
        no_tables()
    }

    /// MAC: whether exactly this message and tag were logged.
    fn has_mac(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        ensures!(|found| {
            let entry = self.tables().macs.get(number(nonce));
            found == (entry == Some(Sealed::of(ad, ciphertext, tag)))
        });
        no_tables()
    }

    /// CPA: logs up to a block of plaintext, and overwrites them with a sample.
    fn sample_block(&self, nonce: &Nonce, counter: u32, text: &mut [u8]) {
        ensures!(|()| {
            let (tables, nonce) = (old(self.tables()), number(nonce));
            let (place, plaintext) = (place(nonce, counter.int()), Seq::of(old(&*text)));
            self.tables().blocks == tables.blocks.with(place, plaintext)
                && forall(0..text.len(), |j| text[j] == tables.byte(nonce, counter.int(), j))
        });
        no_tables()
    }

    /// CPA: overwrites a sample, which the MAC has vouched for, with its logged plaintext.
    fn look_up_block(&self, nonce: &Nonce, counter: u32, text: &mut [u8]) {
        requires!({
            let block = self.tables().blocks.get(place(number(nonce), counter.int()));
            !text.is_empty() && block.bytes().len() == text.len()
        });
        ensures!(|()| {
            equal(text, self.tables().blocks.get(place(number(nonce), counter.int())).bytes())
        });
        no_tables()
    }

    /// AEAD: logs the plaintext, overwrites it with a sample, and samples a tag.
    fn sample_message(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Tag {
        requires!(self.tables().messages.get(number(nonce)).is_none());
        ensures!(|tag| self.tables().is_sample(number(nonce), text, &tag));
        ensures!(|tag| {
            let (sealed, plaintext) = (Sealed::of(ad, text, &tag), Seq::of(old(&*text)));
            let entry = Some(Message { sealed, plaintext });
            self.tables().messages == old(self.tables()).messages.with(number(nonce), entry)
        });
        no_tables()
    }

    /// AEAD: whether exactly this message was logged.
    fn has_message(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        ensures!(|found| {
            let entry = self.tables().messages.get(number(nonce));
            found == entry.is_some_and(|it| it.sealed == Sealed::of(ad, ciphertext, tag))
        });
        no_tables()
    }

    /// AEAD: overwrites the sample logged under `nonce` with its plaintext.
    fn look_up_message(&self, nonce: &Nonce, text: &mut [u8]) {
        requires!({
            let entry = self.tables().messages.get(number(nonce));
            entry.is_some_and(|it| {
                it.sealed.ciphertext == Seq::of(text) && it.plaintext.bytes().len() == text.len()
            })
        });
        ensures!(|()| {
            let entry = self.tables().messages.get(number(nonce));
            entry.is_some_and(|it| equal(text, it.plaintext.bytes()))
        });
        no_tables()
    }

    /// Stream: logs the record whose content starts `body`, and overwrites all of `body`, the
    /// tag's room included, with a sample. It spends the record's nonce, as a seal does.
    #[track_caller]
    fn write_record(
        &self,
        iv: &Nonce,
        position: u64,
        header: &[u8; 5],
        kind: u8,
        content_len: usize,
        body: &mut [u8],
    ) -> Result<(), Error> {
        requires!(TAG_LEN <= body.len() && content_len <= body.len() - TAG_LEN);
        ensures!(|done| {
            let (before, nonce) = (old(self.tables()), number(&record_nonce(iv, position)));
            let (sealed, content) =
                (Sealed::of_body(header, body), Seq::of(&old(&*body)[..content_len]));
            let entry = Some(Record { position, sealed, kind, content });
            let entry = if done.is_ok() { entry } else { before.records.get(nonce) };
            done.is_ok() != before.spent.get(nonce)
                && self.tables().spent == before.spent.with(nonce, true)
                && self.tables().records == before.records.with(nonce, entry)
        });
        ensures!(|done| {
            let (tables, nonce) = (self.tables(), number(&record_nonce(iv, position)));
            done.is_err() || forall(0..body.len(), |i| body[i] == tables.record_sample(nonce, i))
        });
        no_tables()
    }

    /// Stream: if this is the record logged at `position`, puts its content at the start of
    /// `body`, and gives its kind and the content's length.
    #[track_caller]
    fn read_record(
        &self,
        iv: &Nonce,
        position: u64,
        header: &[u8; 5],
        body: &mut [u8],
    ) -> Option<(u8, usize)> {
        requires!(TAG_LEN <= body.len());
        requires!({
            let entry = self.tables().records.get(number(&record_nonce(iv, position)));
            entry.is_none_or(|it| it.content.bytes().len() <= it.sealed.ciphertext.bytes().len())
        });
        ensures!(|found| match self.tables().records.get(number(&record_nonce(iv, position))) {
            Some(it)
                if it.position == position && it.sealed == Sealed::of_body(header, old(&*body)) =>
            {
                let content = it.content.bytes();
                found == Some((it.kind, content.len())) && equal(&body[..content.len()], content)
            }
            _ => found.is_none(),
        });
        no_tables()
    }
}

impl Log for Real {
    #[inline]
    fn unlogged() -> Self {
        Real
    }
}

fn no_tables() -> ! {
    unreachable!("an ideal branch was taken for a key that has no tables")
}
