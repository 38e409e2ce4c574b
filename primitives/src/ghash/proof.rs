//! For contracts: what a table of powers means, and Horner's rule a vector at a time.
//!
//! A stride's blocks share one reduction. So while `p` blocks are left to add, what has been added
//! is the hash so far, *scaled* by H^p.

use lowstar::bytes_at;
use lowstar::contract::{forall, plain};
use lowstar::prelude::*;
use lowstar::vector::BlockVector;

use super::spec::{absorb, multiply, padded, reduce};
use super::vector::STRIDE;
use super::{BLOCK_LEN, Powers, TABLE_LEN};
use crate::{AesChoice, AesKernel};

/// The entries of a table. They count from its end, so H itself is number 3.
const ENTRIES: usize = TABLE_LEN / BLOCK_LEN;

/// The inverses of x and of x^128.
const OVER_X: u128 = 0xe1 << 120;
const OVER_X_TO_128: u128 = 0x9204_0000_0000_0000_0000_0000_0000_0001;

/// What the kernels' multiplication makes of a product that is not yet reduced.
pub(super) fn reduced(product: Poly) -> u128 {
    reduce(product * Poly::new(OVER_X_TO_128))
}

/// A power of H, as a table holds it.
fn times_x(value: u128) -> u128 {
    reduce(Poly::new(value) * Poly::x_to(1))
}

fn power(h: u128, exponent: usize) -> u128 {
    ghost! { opaque(); }
    if exponent == 0 { 1 << 127 } else { multiply(power(h, exponent - 1), h) }
}

/// The power of `h` that this entry stands for, or 0 past the last.
fn factor(h: u128, entry: usize) -> u128 {
    ghost! { opaque(); }
    if entry < 3 { 0 } else { power(h, entry - 2) }
}

pub(crate) fn scaled(h: u128, y: u128, exponent: usize) -> u128 {
    ensures!(|out| (y != 0 || out == 0) && (exponent != 0 || out == y));
    ghost! { opaque(); reveal_named("power"); }
    multiply(y, power(h, exponent))
}

/// The sum of `blocks` times the powers of `h` from `exponent` down.
pub(super) fn weighted(h: u128, blocks: [u128; 4], exponent: usize) -> u128 {
    requires!(exponent >= 1 && exponent <= ENTRIES - 3);
    ghost! { opaque(); }
    let mut sum = 0;
    for i in 0..4 {
        sum ^= multiply(blocks[i], factor(h, exponent + 2 - i));
    }
    sum
}

/// The hash of the first `done` bytes, scaled.
pub(crate) fn pending(h: u128, y: u128, bytes: &[U8], done: usize, exponent: usize) -> u128 {
    scaled(h, absorb(h, y, plain(&bytes[..done])), exponent)
}

/// The blocks in `len` bytes.
#[allow(clippy::manual_div_ceil, reason = "one quotient is what `by_cases` can fix")]
pub(crate) fn blocks_in(len: usize) -> usize {
    (len + BLOCK_LEN - 1) / BLOCK_LEN
}

/// The number with these two words.
pub(crate) fn number(low: U64, high: U64) -> u128 {
    low.declassify() as u128 + ((high.declassify() as u128) << 64)
}

impl Powers {
    pub(crate) fn h(&self) -> u128 {
        ghost! { opaque(); }
        reduce(Poly::new(self.entry(3)) * Poly::new(OVER_X))
    }

    /// Whether the table has all that `kernel` reads.
    pub(crate) fn suits(&self, kernel: AesKernel) -> bool {
        match kernel.choice() {
            AesChoice::Portable => true,
            AesChoice::AesNi(_) | AesChoice::ArmAes(_) => self.is_filled(1),
            AesChoice::Vaes256(_) => self.is_filled(2),
            AesChoice::Vaes512(_) => self.is_filled(4),
        }
    }

    /// The same for vectors of so many lanes.
    pub(crate) fn is_filled(&self, lanes: usize) -> bool {
        requires!(lanes <= 4);
        ghost! { opaque(); }
        let mut is_filled = true;
        for entry in 0..ENTRIES {
            is_filled &= !is_read(lanes, entry) || self.is_right(entry);
        }
        is_filled
    }

    fn is_right(&self, entry: usize) -> bool {
        requires!(entry < ENTRIES);
        ghost! { opaque(); }
        let at = TABLE_LEN - BLOCK_LEN * (entry + 1);
        let (powers, sums) = (plain(&self.powers), plain(&self.sums));
        self.entry(entry) == times_x(factor(self.h(), entry))
            && forall(at..at + 8, |i| sums[i] == powers[i] ^ powers[i + 8])
    }

    fn entry(&self, entry: usize) -> u128 {
        u128::from_le_bytes(bytes_at(plain(&self.powers), TABLE_LEN - BLOCK_LEN * (entry + 1)))
    }

    /// Whether zeros follow the powers.
    pub(super) fn ends_in_zeros(&self) -> bool {
        forall(0..3, |entry| self.entry(entry) == 0)
    }

    pub(super) fn lemma_h(&self) {
        ensures!(|()| self.entry(3) == times_x(self.h()));
        ghost! { reveal(); }
    }

    /// What a vector finds, if it is read from this power on.
    pub(super) fn lemma_powers(&self, lanes: usize, exponent: usize) {
        for lane in 0..lanes {
            self.lemma_entry(lanes, exponent + 2 - lane);
        }
    }

    fn lemma_entry(&self, lanes: usize, entry: usize) {
        requires!(lanes <= 4 && entry < ENTRIES && is_read(lanes, entry));
        ensures!(|()| !self.is_filled(lanes) || self.is_right(entry));
        ghost! { reveal_named("is_filled"); }
    }
}

fn is_read(lanes: usize, entry: usize) -> bool {
    entry + lanes >= 4 && entry < STRIDE * lanes + 4
}

/// The bytes of `vector`, and then zeros.
pub(crate) fn bytes_of<V: BlockVector>(vector: V) -> [u8; 64] {
    let mut bytes = [U8::ZERO; 64];
    vector.store(&mut bytes);
    declassify_array(bytes)
}

/// Its lanes, as polynomials.
pub(super) fn lanes_of<V: BlockVector>(vector: V) -> [u128; 4] {
    let bytes = bytes_of(vector);
    core::array::from_fn(|lane| u128::from_le_bytes(bytes_at(&bytes, BLOCK_LEN * lane)))
}

/// Its lanes, as blocks of a message.
pub(super) fn blocks_of<V: BlockVector>(vector: V) -> [u128; 4] {
    ghost! { opaque(); }
    lanes_of(vector.reverse_bytes())
}

/// Whether all lanes but the first are zeros.
pub(crate) fn is_hash<V: BlockVector>(vector: V) -> bool {
    ghost! { opaque(); }
    let bytes = bytes_of(vector);
    forall(1..4, |lane| forall(0..BLOCK_LEN, |i| bytes[BLOCK_LEN * lane + i] == 0))
}

pub(crate) fn hash_of<V: BlockVector>(vector: V) -> u128 {
    ghost! { opaque(); }
    lanes_of(vector)[0]
}

/// Whether `vector` has `bytes`, and then zeros.
pub(crate) fn holds<V: BlockVector>(vector: V, bytes: &[U8]) -> bool {
    ghost! { opaque(); }
    let own = bytes_of(vector);
    forall(0..V::LANES, |lane| {
        forall(BLOCK_LEN * lane..BLOCK_LEN * (lane + 1), |i| {
            own[i] == if i < bytes.len() { plain(bytes)[i] } else { 0 }
        })
    })
}

/// Adding `x`, which holds the `len` bytes that follow those that are `done`, hashes them.
pub(crate) fn lemma_vector<V: BlockVector>(
    (h, y): (u128, u128),
    bytes: &[U8],
    (done, len): (usize, usize),
    exponent: usize,
    x: V,
) {
    requires!(len <= BLOCK_LEN * V::LANES && can_add(bytes, done, len, exponent));
    requires!(holds(x, &bytes[done..done + len]));
    ensures!(|()| pending(h, y, bytes, done + len, exponent - blocks_in(len))
        == pending(h, y, bytes, done, exponent) ^ weighted(h, blocks_of(x), exponent));
    ghost! { reveal_named("holds, blocks_of, padded"); by_cases(blocks_in(len)); }
    lemma_blocks(h, y, bytes, done, len, exponent);
}

#[allow(clippy::manual_range_contains, reason = "each bound is a clause of a contract")]
fn can_add(bytes: &[U8], done: usize, len: usize, exponent: usize) -> bool {
    is_part(bytes, done, len)
        && exponent >= 1
        && exponent <= ENTRIES - 3
        && len <= BLOCK_LEN * exponent
}

/// Whether `bytes` have `len` more after those that are `done`, which are whole blocks.
#[allow(clippy::manual_is_multiple_of, reason = "proofs read `%` best")]
pub(crate) fn is_part(bytes: &[U8], done: usize, len: usize) -> bool {
    done % BLOCK_LEN == 0 && done <= bytes.len() && len <= bytes.len() - done
}

fn lemma_blocks(h: u128, y: u128, bytes: &[U8], done: usize, len: usize, exponent: usize) {
    requires!(len <= 4 * BLOCK_LEN && can_add(bytes, done, len, exponent));
    ensures!(|()| {
        let block = |i| match &plain(bytes)[done..done + len] {
            part if len > BLOCK_LEN * (i + 1) => padded(&part[BLOCK_LEN * i..][..BLOCK_LEN]),
            part if len > BLOCK_LEN * i => padded(&part[BLOCK_LEN * i..]),
            _ => 0,
        };
        pending(h, y, bytes, done + len, exponent - blocks_in(len))
            == pending(h, y, bytes, done, exponent)
                ^ weighted(h, core::array::from_fn(block), exponent)
    });
    ghost! {
        reveal_named("scaled, weighted, factor, power, by_recursion");
        by_cases(blocks_in(len));
    }
}

/// The hash after one more block, which may be short.
pub(super) fn lemma_block(h: u128, y: u128, bytes: &[U8], done: usize, len: usize) {
    requires!(len >= 1 && len <= BLOCK_LEN && is_part(bytes, done, len));
    ensures!(|()| {
        let (before, after) = (plain(&bytes[..done]), plain(&bytes[..done + len]));
        absorb(h, y, after) == multiply(absorb(h, y, before) ^ padded(&after[done..]), h)
    });
    ghost! { reveal_named("by_recursion"); }
}

/// Hashing goes on from any whole block.
pub(crate) fn lemma_append(h: u128, y: u128, bytes: &[U8], done: usize, len: usize) {
    requires!(is_part(bytes, done, len));
    ensures!(|()| {
        let (before, after) = (plain(&bytes[..done]), plain(&bytes[..done + len]));
        absorb(h, y, after) == absorb(h, absorb(h, y, before), &after[done..])
    });
    ghost! { reveal_named("by_recursion"); }
    if len == 0 {
        return;
    }
    lemma_append(h, y, bytes, done, (len - 1) / BLOCK_LEN * BLOCK_LEN);
}
