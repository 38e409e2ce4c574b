//! Why the theorems hold: how the tables stand to the notes of a game or a session, between calls.

use flagstone_aead::tables::{Message, Record, Sealed, Tables, nonce_of, number, record_nonce};
use flagstone_aead::{AeadKey, Flag, Nonce, TAG_LEN, Tag};
use flagstone_record::{ContentType, Header, MAX_CONTENT_LEN, RecordCipher, Version};
use lowstar::bytes_at;
use lowstar::contract::{Ghost, Invariant, equal, forall};
use lowstar::model::{Map, Seq, every};
use lowstar::prelude::*;

use super::model::tables;
use super::standard::Standard;
use super::{Game, Session, Written};

impl<A: Standard, F: Flag> Invariant for Game<A, F> {
    fn holds(&self) -> bool {
        let tables = tables();
        every(Int::pow2(128), |nonce| {
            let seal = self.seals.get(nonce);
            tables.spent.get(nonce) == seal.is_some()
                && (!F::AEAD || tables.messages.get(nonce) == seal)
                && (!F::MAC || F::AEAD || tables.macs.get(nonce) == seal.map(|it| it.sealed))
                && seal.is_none_or(|seal| Self::is_consistent(&tables, nonce, &seal))
        })
    }
}

impl<A: Standard, F: Flag> Game<A, F> {
    /// What `tag_of` is for this message.
    pub(super) fn lemma_tag(nonce: &Nonce, ad: &[u8], ciphertext: &[u8]) {
        if F::MAC && !F::CPA {
            tag_of::<A>(A::mac_key(&tables(), number(nonce)), Seq::of(ad), Seq::of(ciphertext));
        }
    }

    /// A seal in `Cpa` has logged its own blocks, and kept those of every other.
    pub(super) fn lemma_blocks(&self, before: &Tables, nonce: &Nonce, message: Message) {
        let has_all = |tables: &Tables, seals: Map<Option<Message>>| {
            every(Int::pow2(128), |nonce| {
                seals
                    .get(nonce)
                    .is_none_or(|it| Self::has_blocks(tables, nonce, it.plaintext.bytes()))
            })
        };
        requires!(has_all(before, self.seals));
        requires!(tables().keeps_blocks_besides(number(nonce), before));
        requires!(Self::has_blocks(&tables(), number(nonce), message.plaintext.bytes()));
        ensures!(|()| has_all(&tables(), self.seals.with(number(nonce), Some(message))));
    }

    fn has_blocks(tables: &Tables, nonce: Int, plaintext: &[u8]) -> bool {
        let len = plaintext.len();
        A::LAYOUT.fits(len)
            && tables.has_blocks(nonce, A::LAYOUT, A::LAYOUT.block_count(len), plaintext)
    }

    fn is_consistent(tables: &Tables, nonce: Int, Message { sealed, plaintext }: &Message) -> bool {
        let (plaintext, ciphertext) = (plaintext.bytes(), sealed.ciphertext.bytes());
        plaintext.len() == ciphertext.len()
            && A::LAYOUT.fits(plaintext.len())
            && (!F::MAC
                || F::CPA
                || sealed.tag
                    == tag_of::<A>(A::mac_key(tables, nonce), sealed.ad, sealed.ciphertext))
            && (!F::CPA || F::AEAD || Self::has_blocks(tables, nonce, plaintext))
    }
}

#[derive(Clone, Copy)]
enum Entry {
    Message(Message),
    Record(Record),
}

impl<A: Standard, F: Flag, const V: u8> Invariant for Session<A, F, V>
where
    AeadKey<A, F>: RecordCipher,
{
    fn holds(&self) -> bool {
        let (writer, reader, tables) = (&self.writer, &self.reader, tables());
        let iv = writer.spec_iv();
        let ends_agree = (writer.version(), reader.version()) == (Self::VERSION, Self::VERSION)
            && (writer.sequence(), reader.sequence()) == (self.written, self.read)
            && equal(&reader.spec_iv(), &iv);
        ends_agree
            && every(Int::pow2(128), |nonce| {
                let position = position_of(iv, nonce_of(nonce));
                let is_written =
                    position < self.written && number(&nonce_at(iv, position)) == nonce;
                tables.spent.get(nonce) == is_written
                    && Self::entry(&tables, nonce).is_some() == is_written
                    && (!is_written || self.is_consistent(&tables, nonce))
            })
    }
}

impl<A: Standard, F: Flag, const V: u8> Session<A, F, V>
where
    AeadKey<A, F>: RecordCipher,
{
    pub(super) const VERSION: Version = if V == 2 { Version::Tls12 } else { Version::Tls13 };
    /// How much of the nonce starts a body.
    pub(super) const EXPLICIT_LEN: usize = if V == 2 && A::SHARES_HASH_KEY { 8 } else { 0 };

    pub(super) fn record(
        header: &Header,
        body: &[u8],
        kind: ContentType,
        content: &[u8],
    ) -> Written {
        let end = body.len() - TAG_LEN;
        Written {
            header: *header,
            explicit_nonce: Self::explicit_nonce(body),
            ciphertext: Seq::of(&body[Self::EXPLICIT_LEN..end]),
            tag: bytes_at(body, end),
            kind,
            content: Seq::of(content),
        }
    }

    /// Whether `record` has just these bytes on the wire.
    pub(super) fn is(record: &Written, header: &Header, body: &[u8]) -> bool {
        body.len() >= Self::EXPLICIT_LEN + TAG_LEN && {
            let (ciphertext, tag) =
                body[Self::EXPLICIT_LEN..].split_at(body.len() - Self::EXPLICIT_LEN - TAG_LEN);
            equal(&record.header, header)
                && equal(&record.explicit_nonce, &Self::explicit_nonce(body))
                && equal(&record.tag, tag)
                && Seq::of(ciphertext) == record.ciphertext
        }
    }

    fn explicit_nonce(body: &[u8]) -> [u8; 8] {
        if Self::EXPLICIT_LEN == 0 { [0; 8] } else { bytes_at(body, 0) }
    }

    /// What the ideal AEAD or the ideal stream has logged under `nonce`.
    fn entry(tables: &Tables, nonce: Int) -> Option<Entry> {
        if F::STREAM {
            tables.records.get(nonce).map(Entry::Record)
        } else {
            tables.messages.get(nonce).map(Entry::Message)
        }
    }

    fn is_consistent(&self, tables: &Tables, nonce: Int) -> bool {
        let iv = self.writer.spec_iv();
        let position = position_of(iv, nonce_of(nonce));
        let record = self.records.get(position.int());
        Self::entry(tables, nonce)
            .is_some_and(|entry| Self::matches(record, position, nonce_of(nonce), entry))
    }

    /// Under a quantifier, nothing is known of this.
    fn matches(record: Written, position: u64, nonce: Nonce, entry: Entry) -> bool {
        let meaning = || {
            Self::is_well_formed(&record, &nonce)
                && match entry {
                    Entry::Record(entry) => Self::is_logged(&record, position, &entry),
                    Entry::Message(entry) => Self::is_sealed(&record, position, &entry),
                }
        };
        ensures!(|matches| matches == meaning());
        ghost! { opaque(); }
        meaning()
    }

    fn is_well_formed(record: &Written, nonce: &Nonce) -> bool {
        let (len, text_len) = (record.content.bytes().len(), record.ciphertext.bytes().len());
        let outer = if V == 2 { record.kind } else { ContentType::ApplicationData };
        let [kind, major, minor, high, low] = record.header;
        (kind, major, minor) == (outer as u8, 3, 3)
            && high.int() * 256 + low.int() == text_len.int() + (Self::EXPLICIT_LEN + TAG_LEN).int()
            && equal(&record.explicit_nonce, &Self::explicit_nonce(&nonce[4..]))
            && (len > 0 || record.kind == ContentType::ApplicationData)
            && if V == 2 {
                len == text_len && len <= MAX_CONTENT_LEN
            } else {
                len < text_len
                    && text_len <= MAX_CONTENT_LEN + 1
                    && record.kind != ContentType::ChangeCipherSpec
            }
    }

    /// Whether the ideal stream's `entry` is of `record`.
    fn is_logged(record: &Written, position: u64, entry: &Record) -> bool {
        (entry.position, entry.kind, entry.content) == (position, record.kind as u8, record.content)
            && is_of(&entry.sealed, &record.header, record)
    }

    /// Whether the ideal AEAD's `message` is of `record`.
    fn is_sealed(record: &Written, position: u64, Message { sealed, plaintext }: &Message) -> bool {
        let (plaintext, content, text) =
            (plaintext.bytes(), record.content.bytes(), record.ciphertext.bytes());
        let mut ad = [0; 13];
        ad[..8].copy_from_slice(&bytes_of(position));
        ad[8..].copy_from_slice(&[
            record.header[0],
            3,
            3,
            (text.len() >> 8) as u8,
            text.len() as u8,
        ]);
        let ad: &[u8] = if V == 2 { &ad } else { &record.header };
        is_of(sealed, ad, record)
            && value_of(bytes_of(position)) == position
            && plaintext.len() == text.len()
            && (V == 2
                || content.len() < plaintext.len() && plaintext[content.len()] == record.kind as u8)
            && forall(0..plaintext.len(), |i| {
                i == content.len() || plaintext[i] == if i < content.len() { content[i] } else { 0 }
            })
    }

    pub(super) fn lemma_nonce(&self, position: u64) {
        lemma_nonce_at(self.writer.spec_iv(), position);
    }

    /// What is logged under the nonce of this position, and under that which `body` states.
    pub(super) fn lemma_entry(&self, position: u64, body: &[u8]) {
        let mut nonce = nonce_at(self.writer.spec_iv(), position);
        self.is_consistent(&tables(), number(&nonce));
        if Self::EXPLICIT_LEN > 0 && body.len() >= 8 {
            nonce[4..].copy_from_slice(&body[..8]);
            // The ideal stream is given the IV that would lead to this nonce.
            lemma_twice(nonce, position);
            self.is_consistent(&tables(), number(&nonce));
        }
    }
}

/// Whether `sealed` is `record`, with this associated data. A quantifier hides what `Seq::of` holds.
fn is_of(sealed: &Sealed, ad: &[u8], record: &Written) -> bool {
    *sealed == Sealed { ad: Seq::of(ad), ciphertext: record.ciphertext, tag: record.tag }
        && equal(ad, sealed.ad.bytes())
}

/// The standard's tag. Under a quantifier, nothing is known of it.
fn tag_of<A: Standard>(mac_key: [u8; 32], ad: Seq, ciphertext: Seq) -> Tag {
    ensures!(|tag| equal(&tag, &A::tag(mac_key, ad.bytes(), ciphertext.bytes())));
    ghost! { opaque(); }
    A::tag(mac_key, ad.bytes(), ciphertext.bytes())
}

/// `record_nonce`, without its bits.
fn nonce_at(iv: Nonce, position: u64) -> Nonce {
    ghost! { opaque(); }
    record_nonce(&iv, position)
}

/// Its inverse.
fn position_of(iv: Nonce, nonce: Nonce) -> u64 {
    ghost! { opaque(); }
    u64::from_be_bytes(core::array::from_fn(|i| iv[4 + i] ^ nonce[4 + i]))
}

/// The same two for a position's bytes.
fn bytes_of(position: u64) -> [u8; 8] {
    ghost! { opaque(); }
    position.to_be_bytes()
}

fn value_of(bytes: [u8; 8]) -> u64 {
    ghost! { opaque(); }
    u64::from_be_bytes(bytes)
}

fn lemma_nonce_at(iv: Nonce, position: u64) {
    ensures!(|()| equal(&nonce_at(iv, position), &record_nonce(&iv, position)));
    ensures!(|()| position_of(iv, nonce_at(iv, position)) == position);
    ensures!(|()| equal(&bytes_of(position), &position.to_be_bytes()));
    ensures!(|()| value_of(bytes_of(position)) == position);
    ensures!(|()| equal(&record_nonce(&record_nonce(&iv, position), position), &iv));
    ghost! { reveal(); }
}

fn lemma_twice(nonce: Nonce, position: u64) {
    ensures!(|()| equal(&record_nonce(&record_nonce(&nonce, position), position), &nonce));
}
