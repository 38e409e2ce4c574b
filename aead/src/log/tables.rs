//! What a [`Log`](super::Log) holds, as ghost state. It serves contracts only, and panics if it runs.

#![allow(missing_docs)]

use lowstar::contract::{Ghost, forall};
use lowstar::model::{Map, Seq, every};
use lowstar::{Int, bytes_at, ensures, ghost};

use crate::{NONCE_LEN, Nonce, TAG_LEN, Tag};

/// One key's tables. A nonce is known by its [`number`].
#[derive(Clone, Copy)]
pub struct Tables {
    /// The random function, and all other samples. Nothing changes these, and nothing is known of
    /// them: reading a fixed unknown is the same as sampling it when it is first needed.
    pub function: Map<u8>,
    pub message_samples: Map<u8>,
    pub record_samples: Map<u8>,

    pub spent: Map<bool>,
    pub macs: Map<Option<Sealed>>,
    /// By [`place`]. A block that was never logged is empty.
    pub blocks: Map<Seq>,
    pub messages: Map<Option<Message>>,
    pub records: Map<Option<Record>>,
}

/// What an adversary sees of a seal.
#[derive(Clone, Copy, PartialEq)]
pub struct Sealed {
    pub ad: Seq,
    pub ciphertext: Seq,
    pub tag: Tag,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Message {
    pub sealed: Sealed,
    pub plaintext: Seq,
}

/// A TLS record, less any explicit nonce. Its header stands as the associated data.
#[derive(Clone, Copy, PartialEq)]
pub struct Record {
    pub position: u64,
    pub sealed: Sealed,
    pub kind: u8,
    pub content: Seq,
}

/// How a cipher cuts a text into blocks.
#[derive(Clone, Copy)]
pub struct Layout {
    pub first_counter: u32,
    pub block_len: usize,
}

impl Tables {
    /// Byte `j` of the random function's block.
    pub fn byte(&self, nonce: Int, counter: Int, j: usize) -> u8 {
        self.function.get(j.int() * Int::pow2(160) + place(nonce, counter))
    }

    /// The byte of the random function that goes with byte `i` of a text.
    pub fn pad(&self, nonce: Int, layout: Layout, i: usize) -> u8 {
        self.byte(nonce, layout.counter(i / layout.block_len), i % layout.block_len)
    }

    /// Whether a ciphertext and its tag are the samples that an ideal AEAD has for this nonce.
    pub fn is_sample(&self, nonce: Int, ciphertext: &[u8], tag: &Tag) -> bool {
        forall(0..TAG_LEN, |j| tag[j] == self.message_sample(nonce, j))
            && forall(0..ciphertext.len(), |i| {
                ciphertext[i] == self.message_sample(nonce, TAG_LEN + i)
            })
    }

    pub fn message_sample(&self, nonce: Int, i: usize) -> u8 {
        self.message_samples.get(i.int() * Int::pow2(128) + nonce)
    }

    pub fn record_sample(&self, nonce: Int, i: usize) -> u8 {
        self.record_samples.get(i.int() * Int::pow2(128) + nonce)
    }

    /// Whether the first `count` blocks of `plaintext` are logged under `nonce`.
    pub fn has_blocks(&self, nonce: Int, layout: Layout, count: usize, plaintext: &[u8]) -> bool {
        self.has_lengths(nonce, layout, count, plaintext.len())
            && self.has_bytes(nonce, layout, count, plaintext)
    }

    /// The two halves of that.
    pub fn has_lengths(&self, nonce: Int, layout: Layout, count: usize, len: usize) -> bool {
        let size = layout.block_len.int();
        forall(0..count, |index| {
            let left = len.int() - index.int() * size;
            self.block(nonce, layout, index).len().int() == if left < size { left } else { size }
        })
    }

    pub fn has_bytes(&self, nonce: Int, layout: Layout, count: usize, plaintext: &[u8]) -> bool {
        forall(0..plaintext.len(), |i| {
            let (index, j) = (i / layout.block_len, i % layout.block_len);
            let block = self.block(nonce, layout, index);
            index >= count || j < block.len() && block[j] == plaintext[i]
        })
    }

    fn block(&self, nonce: Int, layout: Layout, index: usize) -> &[u8] {
        self.blocks.get(place(nonce, layout.counter(index))).bytes()
    }

    /// Whether the blocks of every other nonce are as they were `before`.
    pub fn keeps_blocks_besides(&self, nonce: Int, before: &Tables) -> bool {
        every(Int::pow2(256), |key| {
            place(nonce, Int::ZERO) <= key && key < place(nonce + 1, Int::ZERO)
                || self.blocks.get(key) == before.blocks.get(key)
        })
    }
}

impl Sealed {
    pub fn of(ad: &[u8], ciphertext: &[u8], tag: &Tag) -> Self {
        Self { ad: Seq::of(ad), ciphertext: Seq::of(ciphertext), tag: *tag }
    }

    /// The same, for a `body` that is a ciphertext and then its tag.
    pub fn of_body(ad: &[u8], body: &[u8]) -> Self {
        let len = body.len() - TAG_LEN;
        Self::of(ad, &body[..len], &bytes_at(body, len))
    }
}

impl Layout {
    /// The counter of a text's block.
    pub fn counter(self, index: usize) -> Int {
        self.first_counter.int() + index.int()
    }

    pub fn block_count(self, len: usize) -> usize {
        len.div_ceil(self.block_len)
    }

    /// Whether a text of this length has a 32-bit counter for each block.
    pub fn fits(self, len: usize) -> bool {
        len.int() <= (Int::pow2(32) - self.first_counter.int()) * self.block_len.int()
    }
}

/// The key of a block.
pub fn place(nonce: Int, counter: Int) -> Int {
    nonce * Int::pow2(32) + counter
}

/// A nonce as a key. No two have the same.
pub fn number(nonce: &Nonce) -> Int {
    packed(*nonce).int()
}

/// The inverse of [`number`].
pub fn nonce_of(number: Int) -> Nonce {
    ghost! { opaque(); }
    number.to_le_bytes()
}

fn packed(nonce: Nonce) -> u128 {
    ensures!(|packed: u128| equal(&nonce_of(packed.int()), &nonce));
    ghost! { opaque(); reveal(); }
    let mut bytes = [0; 16];
    bytes[..NONCE_LEN].copy_from_slice(&nonce);
    u128::from_le_bytes(bytes)
}

/// The nonce of a TLS record (RFC 8446, section 5.3).
pub fn record_nonce(iv: &Nonce, position: u64) -> Nonce {
    let (mut nonce, position) = (*iv, position.to_be_bytes());
    for i in 0..8 {
        nonce[NONCE_LEN - 8 + i] ^= position[i];
    }
    nonce
}
