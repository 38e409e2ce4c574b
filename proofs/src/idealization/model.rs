//! The ideal worlds, over a model of [`Log`] that is proved to meet the trait's contracts. So those
//! do not contradict each other. The theorems know no more of it.

use flagstone_aead::tables::{Message, Record, Sealed, Tables, number, place, record_nonce};
use flagstone_aead::{Error, Flag, KeyKind, Log, Nonce, TAG_LEN, Tag};
use lowstar::contract::Ghost;
use lowstar::model::{Map, Seq, any, set_state, state};
use lowstar::prelude::*;

macro_rules! worlds {
    ($($name:ident = $hops:literal),*) => {$(
        pub struct $name;

        impl Flag for $name {
            const PRF: bool = $hops >= 1;
            const MAC: bool = $hops >= 2;
            const CPA: bool = $hops >= 3;
            const AEAD: bool = $hops >= 4;
            const STREAM: bool = $hops >= 5;
            type Log = Model;
        }
    )*};
}

worlds!(Prf = 1, Mac = 2, Cpa = 3, Ideal = 4, Stream = 5);

/// The log of the one honest key.
#[derive(Clone)]
pub struct Model;

pub fn tables() -> Tables {
    state()
}

/// Begins a world: the samples are anything at all, and the logs are empty.
pub fn begin() {
    set_state(Tables {
        function: any(),
        message_samples: any(),
        record_samples: any(),
        spent: Map::filled(false),
        macs: Map::filled(None),
        blocks: Map::filled(Seq::of(&[])),
        messages: Map::filled(None),
        records: Map::filled(None),
    });
}

impl Log for Model {
    fn tables(&self) -> Tables {
        tables()
    }

    fn for_key(_: KeyKind, _: &[U8]) -> Self {
        Model
    }

    fn unlogged() -> Self {
        unreachable!("an ideal key has a log")
    }

    fn is_honest(&self) -> bool {
        true
    }

    fn note_seal(&self, nonce: &Nonce, _: &[u8], _: &[u8], _: &[u8]) -> Result<(), Error> {
        spend(number(nonce))
    }

    fn note_open(&self, _: &Nonce, _: usize, _: usize, _: bool) {}

    fn block(&self, nonce: &Nonce, counter: u32) -> [u8; 64] {
        let (tables, nonce) = (tables(), number(nonce));
        core::array::from_fn(|j| tables.byte(nonce, counter.int(), j))
    }

    fn log_mac(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) {
        let macs = tables().macs.with(number(nonce), Some(Sealed::of(ad, ciphertext, tag)));
        set_state(Tables { macs, ..tables() });
    }

    fn has_mac(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        tables().macs.get(number(nonce)) == Some(Sealed::of(ad, ciphertext, tag))
    }

    fn sample_block(&self, nonce: &Nonce, counter: u32, text: &mut [u8]) {
        let (tables, nonce) = (tables(), number(nonce));
        let blocks = tables.blocks.with(place(nonce, counter.int()), Seq::of(text));
        set_state(Tables { blocks, ..tables });
        fill(text, |j| tables.byte(nonce, counter.int(), j));
    }

    fn look_up_block(&self, nonce: &Nonce, counter: u32, text: &mut [u8]) {
        text.copy_from_slice(tables().blocks.get(place(number(nonce), counter.int())).bytes());
    }

    fn sample_message(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Tag {
        let (tables, nonce, plaintext) = (tables(), number(nonce), Seq::of(text));
        let tag = core::array::from_fn(|j| tables.message_sample(nonce, j));
        fill(text, |i| tables.message_sample(nonce, TAG_LEN + i));
        let entry = Message { sealed: Sealed::of(ad, text, &tag), plaintext };
        set_state(Tables { messages: tables.messages.with(nonce, Some(entry)), ..tables });
        tag
    }

    fn has_message(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        tables()
            .messages
            .get(number(nonce))
            .is_some_and(|it| it.sealed == Sealed::of(ad, ciphertext, tag))
    }

    fn look_up_message(&self, nonce: &Nonce, text: &mut [u8]) {
        text.copy_from_slice(tables().messages.get(number(nonce)).unwrap().plaintext.bytes());
    }

    fn write_record(
        &self,
        iv: &Nonce,
        position: u64,
        header: &[u8; 5],
        kind: u8,
        content_len: usize,
        body: &mut [u8],
    ) -> Result<(), Error> {
        let nonce = number(&record_nonce(iv, position));
        spend(nonce)?;
        let (tables, content) = (tables(), Seq::of(&body[..content_len]));
        fill(body, |i| tables.record_sample(nonce, i));
        let entry = Record { position, sealed: Sealed::of_body(header, body), kind, content };
        set_state(Tables { records: tables.records.with(nonce, Some(entry)), ..tables });
        Ok(())
    }

    fn read_record(
        &self,
        iv: &Nonce,
        position: u64,
        header: &[u8; 5],
        body: &mut [u8],
    ) -> Option<(u8, usize)> {
        let entry = tables().records.get(number(&record_nonce(iv, position)))?;
        if entry.position != position || entry.sealed != Sealed::of_body(header, body) {
            return None;
        }
        let content = entry.content.bytes();
        body[..content.len()].copy_from_slice(content);
        Some((entry.kind, content.len()))
    }
}

fn spend(nonce: Int) -> Result<(), Error> {
    let before = tables();
    set_state(Tables { spent: before.spent.with(nonce, true), ..before });
    if before.spent.get(nonce) { Err(Error::NonceReused) } else { Ok(()) }
}

#[allow(clippy::needless_range_loop, reason = "the invariant reads all of `bytes`")]
fn fill(bytes: &mut [u8], source: impl Fn(usize) -> u8) {
    for i in 0..bytes.len() {
        invariant!(forall(0..i, |k| bytes[k] == source(k)));
        bytes[i] = source(i);
    }
}
