//! The idealization: six theorems about the shipped AEAD and record layer, in the ideal worlds.
//!
//! An adversary makes any calls of a [`Game`] or a [`Session`], in any order. Each call keeps an
//! invariant that `new` sets up, so every `ensures!` below holds of every call, whatever the random
//! function and the samples in `tables()` are. The bodies call the shipped code and take notes.

#![allow(dead_code, reason = "lowc proves these, and nothing runs them")]

mod invariants;
mod model;
mod standard;

use flagstone_aead::tables::{Message, Sealed, number};
use flagstone_aead::{AeadKey, Aes128Gcm, Aes256Gcm, ChaCha20Poly1305, Flag, Nonce, Tag};
use flagstone_record::{ContentType, Error, Header, Opened, RecordCipher, TrafficKey};
use lowstar::contract::{Ghost, equal, forall};
use lowstar::model::{Map, Seq, any};
use lowstar::prelude::*;

use model::{Cpa, Ideal, Mac, Prf, Stream, tables};
use standard::Standard;

/// One honest key of the algorithm `A`, in the world `F`.
struct Game<A: Standard, F: Flag> {
    key: AeadKey<A, F>,
    /// What was sealed under each nonce.
    seals: Map<Option<Message>>,
}

impl<A: Standard, F: Flag> Game<A, F> {
    pub fn new(bytes: &[u8; 32]) -> Self {
        model::begin();
        Self { key: A::key(bytes), seals: Map::filled(None) }
    }

    pub fn seal(&mut self, nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Option<Tag> {
        // 1. PRF. Over any table, a seal is the standard's construction over that table.
        ensures!(|tag| F::CPA || tag.is_none() || Self::is_padded(nonce, old(&*text), text));
        ensures!(|tag| F::AEAD || tag.is_none_or(|tag| Self::is_valid(nonce, ad, text, &tag)));
        // 2. No reuse. A nonce seals once. After that, nothing of the table comes out.
        ensures!(|tag| tag.is_some() == (old(self.is_fresh(nonce)) && A::LAYOUT.fits(text.len())));
        ensures!(|tag| tag.is_some() || equal(text, old(&*text)));
        // 5. Secrecy. The result is made of samples, which no call chooses, by the nonce and the
        // length alone. In `Cpa` the tag is theorem 1's, of that ciphertext.
        ensures!(|tag| !F::CPA || F::AEAD || tag.is_none() || Self::is_pad(nonce, text));
        ensures!(
            |tag| !F::AEAD || tag.is_none_or(|it| tables().is_sample(number(nonce), text, &it))
        );

        let plaintext = Seq::of(text);
        let tag = self.key.seal_in_place_detached(nonce, ad, text).ok()?;
        let message = Message { sealed: Sealed::of(ad, text, &tag), plaintext };
        ghost! { if F::CPA && !F::AEAD { self.lemma_blocks(&old(tables()), nonce, message); } }
        self.seals = self.seals.with(number(nonce), Some(message));
        ghost! { Self::lemma_tag(nonce, ad, text); }
        Some(tag)
    }

    // 2. No reuse. Seals have different nonces, and within one, no byte of the table pads two bytes
    // of text, no counter wraps, and no entry serves for two of a pad, a MAC's key and GCM's hash key.
    pub fn no_entry_serves_twice(len: usize, i: usize, other: usize) {
        requires!(A::LAYOUT.fits(len) && i < len && other < len && i != other);
        ensures!(|()| {
            let size = A::LAYOUT.block_len;
            let entry = |i| (A::LAYOUT.counter(i / size), i % size);
            entry(i) != entry(other)
                && A::MAC_COUNTER.int() < entry(i).0
                && entry(i).0 < Int::pow2(32)
                && (!A::SHARES_HASH_KEY || 0 < A::MAC_COUNTER)
        });
    }

    pub fn open(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8], tag: &Tag) -> bool {
        ensures!(|accepted| self.is_verdict(nonce, ad, old(&*text), tag, accepted));
        // 1. PRF.
        ensures!(|accepted| F::CPA || !accepted || Self::is_padded(nonce, old(&*text), text));
        // 4. Perfect implementation. From `Cpa` on, an open gives the plaintext that was sealed.
        ensures!(|accepted| !F::CPA || !accepted || equal(text, self.plaintext(nonce)));
        ensures!(|accepted| {
            accepted || !A::LAYOUT.fits(text.len()) || forall(0..text.len(), |i| text[i] == 0)
        });
        ghost! { Self::lemma_tag(nonce, ad, text); }
        self.key.open_in_place_detached(nonce, ad, text, tag).is_ok()
    }

    pub fn verify(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        ensures!(|accepted| self.is_verdict(nonce, ad, ciphertext, tag, accepted));
        ghost! { Self::lemma_tag(nonce, ad, ciphertext); }
        self.key.verify(nonce, ad, ciphertext, tag).is_ok()
    }

    fn is_verdict(&self, nonce: &Nonce, ad: &[u8], text: &[u8], tag: &Tag, accepted: bool) -> bool {
        let is_valid = A::LAYOUT.fits(text.len()) && Self::is_valid(nonce, ad, text, tag);
        let was_sealed =
            self.seals.get(number(nonce)).is_some_and(|it| it.sealed == Sealed::of(ad, text, tag));
        // 1. PRF. `Prf` accepts what the standard does.
        (F::MAC || accepted == is_valid)
            // 3. MAC. `Mac` differs from it only on a valid tag for what was never sealed.
            && (!F::MAC || F::CPA || accepted == (is_valid && was_sealed))
            // 4. Perfect implementation. `Cpa` accepts just what was sealed, as `Ideal` does.
            && (!F::MAC || accepted == was_sealed)
    }

    fn is_fresh(&self, nonce: &Nonce) -> bool {
        self.seals.get(number(nonce)).is_none()
    }

    fn plaintext(&self, nonce: &Nonce) -> &[u8] {
        self.seals.get(number(nonce)).unwrap().plaintext.bytes()
    }

    fn is_valid(nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        equal(tag, &A::tag(A::mac_key(&tables(), number(nonce)), ad, ciphertext))
    }

    fn is_padded(nonce: &Nonce, before: &[u8], after: &[u8]) -> bool {
        let (tables, nonce) = (tables(), number(nonce));
        forall(0..after.len(), |i| after[i] == before[i] ^ tables.pad(nonce, A::LAYOUT, i))
    }

    fn is_pad(nonce: &Nonce, text: &[u8]) -> bool {
        let (tables, nonce) = (tables(), number(nonce));
        forall(0..text.len(), |i| text[i] == tables.pad(nonce, A::LAYOUT, i))
    }
}

/// One direction of a connection in TLS 1.`V`: a writer and a reader with one honest key.
struct Session<A: Standard, F: Flag, const V: u8> {
    writer: TrafficKey<AeadKey<A, F>>,
    reader: TrafficKey<AeadKey<A, F>>,
    /// The records that were written, by position.
    records: Map<Written>,
    written: u64,
    read: u64,
}

/// A record on the wire, and what it carries.
#[derive(Clone, Copy)]
struct Written {
    header: Header,
    /// Zeros, if the record has none.
    explicit_nonce: [u8; 8],
    ciphertext: Seq,
    tag: Tag,
    kind: ContentType,
    content: Seq,
}

impl<A: Standard, F: Flag, const V: u8> Session<A, F, V>
where
    AeadKey<A, F>: RecordCipher,
{
    pub fn new(bytes: &[u8; 32], iv: &Nonce) -> Self {
        model::begin();
        let end = || TrafficKey::with_cipher(Self::VERSION, A::key(bytes), iv);
        Self { writer: end(), reader: end(), records: any(), written: 0, read: 0 }
    }

    /// The size of `body` sets the padding.
    pub fn write(
        &mut self,
        kind: ContentType,
        content: &[u8],
        body: &mut [u8],
    ) -> Result<Header, Error> {
        // 6. The stream. No nonce repeats, for that is when an ideal cipher refuses (theorem 2).
        ensures!(|header| !matches!(header, Err(Error::CipherRefused)));

        ghost! { self.lemma_nonce(self.written); }
        let header = self.writer.seal_body_from(kind, content, content.len(), body)?;
        let record = Self::record(&header, body, kind, content);
        self.records = self.records.with(self.written.int(), record);
        ghost! { self.lemma_entry(self.written, &[]); }
        self.written += 1;
        Ok(header)
    }

    pub fn read(&mut self, header: &Header, body: &mut [u8]) -> Option<Opened> {
        // 6. The stream. At position j the reader accepts the writer's record j and nothing else,
        // and gives what that carries. So what is read is a prefix of what was written.
        ensures!(|opened| {
            let (j, body) = (old(self.read), old(&*body));
            opened.is_some()
                == (j < self.written && Self::is(&self.records.get(j.int()), header, body))
        });
        ensures!(|opened| opened.is_none_or(|opened| {
            let Written { kind, content, .. } = self.records.get(old(self.read).int());
            opened.kind == kind && equal(&body[Self::EXPLICIT_LEN..][..opened.len], content.bytes())
        }));

        ghost! { self.lemma_nonce(self.read); self.lemma_entry(self.read, body); }
        let opened = self.reader.open_body(header, body).ok()?;
        self.read += 1;
        Some(opened)
    }
}

/// Naming a type has its methods proved.
macro_rules! proved {
    ($($name:ident: $algorithm:ty),*) => {$(
        mod $name {
            use super::*;

            type InPrf = Game<$algorithm, Prf>;
            type InMac = Game<$algorithm, Mac>;
            type InCpa = Game<$algorithm, Cpa>;
            type InIdeal = Game<$algorithm, Ideal>;
            type Tls12InIdeal = Session<$algorithm, Ideal, 2>;
            type Tls13InIdeal = Session<$algorithm, Ideal, 3>;
            type Tls12InStream = Session<$algorithm, Stream, 2>;
            type Tls13InStream = Session<$algorithm, Stream, 3>;
        }
    )*};
}

proved!(chacha20_poly1305: ChaCha20Poly1305, aes_128_gcm: Aes128Gcm, aes_256_gcm: Aes256Gcm);
