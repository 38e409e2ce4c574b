//! Cuts a text of any length into the whole blocks that the ChaCha20 kernels take.
//!
//! A pass over one block takes nearly as long as a pass over many. So the *tail* of the text is
//! copied to a scratch buffer, where one pass covers it, its last partial block, and block 0 for the
//! MAC's key.

use lowstar::contract::{forall, plain};
use lowstar::prelude::*;

use crate::chacha20::{BLOCK_LEN, State};
use crate::{Error, KEY_LEN, Kernel};

/// The widest kernel's longest pass.
const BATCH_LEN: usize = 32 * BLOCK_LEN;

/// The widest kernel's shortest pass.
const GROUP_LEN: usize = 4 * BLOCK_LEN;

/// Scratch for any tail and block 0.
pub(crate) const LONG: usize = BATCH_LEN;

/// Scratch for a short tail. Zeroing [`LONG`] bytes would add a tenth to a short record's time.
pub(crate) const SHORT: usize = 3 * GROUP_LEN;

/// Whether [`SHORT`] scratch serves a text of `len` bytes.
#[inline]
pub(crate) fn has_short_tail(len: usize) -> bool {
    tail_len(len) <= SHORT - BLOCK_LEN
}

/// What is past the last whole batch; or past the last whole group, if that would leave no room for
/// block 0.
#[inline]
fn tail_len(len: usize) -> usize {
    if len % BATCH_LEN <= LONG - BLOCK_LEN { len % BATCH_LEN } else { len % GROUP_LEN }
}

/// Refuses a text that would wrap a block counter that starts at `counter`.
#[inline]
pub(crate) fn check_len(counter: u32, len: usize) -> Result<(), Error> {
    let limit = ((1 << 32) - counter as u64) * BLOCK_LEN as u64;
    if len as u64 <= limit { Ok(()) } else { Err(Error::TextTooLong { len: len as u64, limit }) }
}

/// The encryption of one text, in two steps, so that a tag can be checked between them.
pub(crate) struct Stream<const SCRATCH_LEN: usize> {
    kernel: Kernel,
    state: State,
    counter: u32,
    scratch: [U8; SCRATCH_LEN],
    used: usize,
}

impl<const SCRATCH_LEN: usize> Stream<SCRATCH_LEN> {
    /// A stream whose text starts at block `counter`.
    #[inline]
    pub(crate) fn new(kernel: Kernel, state: State, counter: u32) -> Self {
        Self { kernel, state, counter, scratch: [U8::ZERO; SCRATCH_LEN], used: 0 }
    }

    /// Encrypts a copy of the tail of `text`, and returns block 0. Call it once.
    #[inline]
    pub(crate) fn start(&mut self, text: &[U8]) -> &[U8] {
        requires!(SCRATCH_LEN == LONG || has_short_tail(text.len()));
        requires!(forall(0..SCRATCH_LEN, |i| plain(&self.scratch)[i] == 0));
        ensures!(|block| self.has_started(text) && block.len() == BLOCK_LEN);
        ensures!(|block| forall(0..KEY_LEN, |i| plain(block)[i] == self.state.byte(0, i)));
        let (body, tail) = text.split_at(text.len() - tail_len(text.len()));
        ghost! { assert!(body.len() % BLOCK_LEN == 0); }
        let tail_blocks = tail.len().div_ceil(BLOCK_LEN);
        let counter = self.counter.wrapping_add((body.len() / BLOCK_LEN) as u32);
        self.used = self.kernel.round_up(tail_blocks + 1) * BLOCK_LEN;

        let scratch = &mut self.scratch[..self.used];
        scratch[..tail.len()].copy_from_slice(tail);
        self.kernel.xor_blocks(&self.state, counter, tail_blocks, scratch);
        &self.scratch[tail_blocks * BLOCK_LEN..][..BLOCK_LEN]
    }

    /// Encrypts the text that `start` saw.
    #[inline]
    pub(crate) fn finish(&self, text: &mut [U8]) {
        requires!(self.has_started(text));
        ensures!(|_| forall(0..text.len(), |i| self.encrypts(old(&*text), i, text[i])));
        let (body, tail) = text.split_at_mut(text.len() - tail_len(text.len()));
        if !body.is_empty() {
            self.kernel.xor_blocks(&self.state, self.counter, body.len() / BLOCK_LEN, body);
        }
        tail.copy_from_slice(&self.scratch[..tail.len()]);
    }
}

/// For contracts.
impl<const SCRATCH_LEN: usize> Stream<SCRATCH_LEN> {
    /// Whether the scratch holds the tail of `text`, encrypted.
    fn has_started(&self, text: &[U8]) -> bool {
        let len = tail_len(text.len());
        self.used <= SCRATCH_LEN
            && len <= SCRATCH_LEN
            && forall(0..len, |i| self.encrypts(text, text.len() - len + i, self.scratch[i]))
    }

    /// Whether `byte` is byte `i` of `text`, encrypted.
    fn encrypts(&self, text: &[U8], i: usize, byte: U8) -> bool {
        let counter = self.counter.wrapping_add((i / BLOCK_LEN) as u32);
        byte.declassify() == plain(text)[i] ^ self.state.byte(counter, i % BLOCK_LEN)
    }
}

impl<const SCRATCH_LEN: usize> Drop for Stream<SCRATCH_LEN> {
    #[inline]
    fn drop(&mut self) {
        wipe(&mut self.scratch[..self.used]);
    }
}
