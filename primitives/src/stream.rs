//! Cuts a text of any length into the whole blocks that the ChaCha20 and Salsa20 kernels take.
//!
//! A pass over one block takes nearly as long as a pass over many. So the *tail* of the text is
//! copied to a scratch buffer, where one pass covers it, its last partial block, and any spare
//! block, such as the one that keys a MAC.

use lowstar::contract::{forall, plain};
use lowstar::prelude::*;

use crate::KEY_LEN;

/// The bytes in a block.
pub const BLOCK_LEN: usize = 64;

/// The widest kernel's longest pass.
const BATCH_LEN: usize = 32 * BLOCK_LEN;

/// The widest ChaCha20 kernel's shortest pass.
const GROUP_LEN: usize = 4 * BLOCK_LEN;

/// Scratch for any tail and a spare block.
pub const LONG: usize = BATCH_LEN;

/// Scratch for a short tail. Zeroing [`LONG`] bytes would add a tenth to a short record's time.
pub const SHORT: usize = 3 * GROUP_LEN;

/// A stream cipher on one kernel, with its key, nonce and first counter. Blocks count from 0.
pub trait Keystream {
    /// How many spare blocks share the tail's pass: 0 or 1.
    const SPARE: usize;

    /// Rounds a number of blocks up to one that `xor_blocks` takes.
    fn round_up(&self, blocks: usize) -> usize;

    /// XORs the first `counted` blocks of `text` with the blocks from `first` on, and the next one
    /// with the spare block.
    fn xor_blocks(&self, first: usize, counted: usize, text: &mut [U8]);

    /// For contracts: byte `i` of the keystream.
    fn byte(&self, i: usize) -> u8;

    /// For contracts: byte `i` of the spare block.
    fn spare_byte(&self, _i: usize) -> u8 {
        0
    }
}

/// Whether [`SHORT`] scratch serves a text of `len` bytes.
#[inline]
pub fn has_short_tail(len: usize) -> bool {
    tail_len(len, 1) <= SHORT - BLOCK_LEN
}

/// What is past the last whole batch; or past the last whole group, if that would leave no room for
/// the spare block.
#[inline]
fn tail_len(len: usize, spare: usize) -> usize {
    if len % BATCH_LEN <= LONG - spare * BLOCK_LEN { len % BATCH_LEN } else { len % GROUP_LEN }
}

/// XORs `text` with the keystream.
#[inline]
pub(crate) fn xor<K: Keystream>(keystream: K, text: &mut [U8]) {
    let mut stream = Stream::<K, LONG>::new(keystream);
    stream.start(text);
    stream.finish(text);
}

/// The encryption of one text, in two steps, so that a tag can be checked between them.
pub struct Stream<K: Keystream, const SCRATCH_LEN: usize> {
    keystream: K,
    scratch: [U8; SCRATCH_LEN],
    used: usize,
}

impl<K: Keystream, const SCRATCH_LEN: usize> Stream<K, SCRATCH_LEN> {
    /// A stream that has not started.
    #[inline]
    pub fn new(keystream: K) -> Self {
        Self { keystream, scratch: [U8::ZERO; SCRATCH_LEN], used: 0 }
    }

    /// Encrypts a copy of the tail of `text`, and returns the spare block, if any. Call it once.
    #[inline]
    pub fn start(&mut self, text: &[U8]) -> &[U8] {
        requires!(SCRATCH_LEN == LONG || has_short_tail(text.len()));
        requires!(forall(0..SCRATCH_LEN, |i| plain(&self.scratch)[i] == 0));
        ensures!(|block| self.has_started(text) && block.len() == K::SPARE * BLOCK_LEN);
        ensures!(|block| forall(0..K::SPARE * KEY_LEN, |i| {
            plain(block)[i] == self.keystream.spare_byte(i)
        }));
        let (body, tail) = text.split_at(text.len() - tail_len(text.len(), K::SPARE));
        ghost! { assert!(body.len() % BLOCK_LEN == 0); }
        let tail_blocks = tail.len().div_ceil(BLOCK_LEN);
        self.used = self.keystream.round_up(tail_blocks + K::SPARE) * BLOCK_LEN;

        let scratch = &mut self.scratch[..self.used];
        scratch[..tail.len()].copy_from_slice(tail);
        self.keystream.xor_blocks(body.len() / BLOCK_LEN, tail_blocks, scratch);
        &self.scratch[tail_blocks * BLOCK_LEN..][..K::SPARE * BLOCK_LEN]
    }

    /// Encrypts the text that `start` saw.
    #[inline]
    pub fn finish(&self, text: &mut [U8]) {
        requires!(self.has_started(text));
        ensures!(|_| forall(0..text.len(), |i| self.encrypts(old(&*text), i, text[i])));
        let (body, tail) = text.split_at_mut(text.len() - tail_len(text.len(), K::SPARE));
        if !body.is_empty() {
            self.keystream.xor_blocks(0, body.len() / BLOCK_LEN, body);
        }
        tail.copy_from_slice(&self.scratch[..tail.len()]);
    }
}

/// For contracts.
impl<K: Keystream, const SCRATCH_LEN: usize> Stream<K, SCRATCH_LEN> {
    /// Whether the scratch holds the tail of `text`, encrypted.
    fn has_started(&self, text: &[U8]) -> bool {
        let len = tail_len(text.len(), K::SPARE);
        self.used <= SCRATCH_LEN
            && len <= SCRATCH_LEN
            && forall(0..len, |i| self.encrypts(text, text.len() - len + i, self.scratch[i]))
    }

    /// Whether `byte` is byte `i` of `text`, encrypted.
    fn encrypts(&self, text: &[U8], i: usize, byte: U8) -> bool {
        byte.declassify() == plain(text)[i] ^ self.keystream.byte(i)
    }
}

impl<K: Keystream, const SCRATCH_LEN: usize> Drop for Stream<K, SCRATCH_LEN> {
    #[inline]
    fn drop(&mut self) {
        wipe(&mut self.scratch[..self.used]);
    }
}

/// For contracts: whether `after` is `before` XORed with `keystream`.
#[doc(hidden)]
pub fn is_xor(before: &[u8], after: &[u8], keystream: impl Fn(usize) -> u8) -> bool {
    after.len() == before.len() && forall(0..after.len(), |i| after[i] == before[i] ^ keystream(i))
}
