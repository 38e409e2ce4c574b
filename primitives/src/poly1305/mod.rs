//! Poly1305 (RFC 8439, section 2.5) on 64-bit words: the portable kernel, and the start and end of
//! every other.

mod pieces;
mod radix26;
mod radix44;
#[doc(hidden)]
pub mod spec;
pub(crate) mod vector;

use lowstar::contract::{Ghost, plain};
use lowstar::prelude::*;
use lowstar::vector::{U64x2, U64x4, U64x8};
use lowstar::{Cpu, bytes_at};

use crate::words::load_u64;
use crate::{Choice, KEY_LEN, Kernel, TAG_LEN};
pub(crate) use pieces::PausedMac;
pub(crate) use radix26::Radix26;
pub(crate) use radix44::Radix44;

/// The bytes in a Poly1305 block.
const CHUNK_LEN: usize = 16;

/// The bits of r that clamping keeps, low word first.
const CLAMP_LOW: u64 = 0x0fff_fffc_0fff_ffff;
const CLAMP_HIGH: u64 = 0x0fff_fffc_0fff_fffc;

/// The tag of `message`. The key must serve no other.
pub fn mac(kernel: Kernel, key: &[U8; KEY_LEN], message: &[u8]) -> [U8; TAG_LEN] {
    ensures!(|tag| equal(plain(&tag), &spec::poly1305_mac(plain(key), message)));
    let mut mac = Poly1305::new(key);
    mac.absorb_message(kernel, classify_bytes(message));
    mac.tag()
}

/// A number modulo p, not fully reduced: its top word is at most 4.
type Words = [U64; 3];

/// A MAC in progress. Arithmetic is modulo p = 2^130 - 5, and words go least significant first.
pub struct Poly1305 {
    /// The accumulator.
    h: Words,
    /// The clamped r, then s, then r's high word times 2^128. Clamping makes that word a multiple
    /// of 4, so the product is 5/4 of it, modulo p.
    key: [U64; 5],
}

impl Poly1305 {
    /// A MAC that waits for its key.
    pub(crate) const UNKEYED: Self = Self { h: [U64::ZERO; 3], key: [U64::ZERO; 5] };

    /// Takes the one-time key from the first 32 bytes.
    #[inline]
    pub fn new(key: &[U8]) -> Self {
        requires!(key.len() >= 32);
        ensures!(|mac| mac.is_valid() && mac.value() == 0);
        ensures!(|mac| (mac.r(), mac.s()) == spec::split_key(bytes_at(plain(key), 0)));
        let mut mac = Self::UNKEYED;
        mac.start(key);
        mac
    }

    /// The same in place.
    #[inline]
    pub(crate) fn start(&mut self, key: &[U8]) {
        requires!(key.len() >= 32);
        ensures!(|_| self.is_valid() && self.value() == 0);
        ensures!(|_| (self.r(), self.s()) == spec::split_key(bytes_at(plain(key), 0)));
        ghost! { reveal(); }
        let r0 = load_u64(key, 0) & U64::classify(CLAMP_LOW);
        let r1 = load_u64(key, 8) & U64::classify(CLAMP_HIGH);
        self.h = [U64::ZERO; 3];
        self.key = [r0, r1, load_u64(key, 16), load_u64(key, 24), r1 + (r1 >> 2)];
    }

    /// Absorbs `bytes`, then zeros up to a whole block, as the AEAD does.
    pub(crate) fn absorb_padded(&mut self, kernel: Kernel, bytes: &[U8]) {
        requires!(self.is_valid());
        ensures!(|_| self.is_valid() && self.value() == old(self.after_bytes(bytes, true)));
        let (blocks, rest) = bytes.split_at(bytes.len() - bytes.len() % CHUNK_LEN);
        absorb_on(kernel, self, blocks);
        if !rest.is_empty() {
            let last = load_short(rest);
            self.absorb_words(last.as_u64(), (last >> 64).as_u64());
        }
    }

    /// Absorbs the AEAD's input to the MAC (RFC 8439, section 2.8).
    #[inline]
    pub fn absorb_aead(&mut self, kernel: Kernel, ad: &[u8], ciphertext: &[u8]) {
        requires!(self.is_valid() && self.value() == 0);
        ensures!(|_| self.is_valid() && self.value() == spec::absorb_aead(self.r(), ad, ciphertext));
        ghost! { reveal(); }
        self.absorb_padded(kernel, classify_bytes(ad));
        self.absorb_end(kernel, classify_bytes(ciphertext), ad.len(), ciphertext.len());
    }

    /// Absorbs the end of that input: the `rest` of the ciphertext, and the two lengths.
    #[inline]
    pub(crate) fn absorb_end(&mut self, kernel: Kernel, rest: &[U8], ad_len: usize, len: usize) {
        requires!(self.is_valid());
        ensures!(|_| self.is_valid());
        ensures!(|_| self.value()
            == spec::absorb_end(self.r(), old(self.value()), plain(rest), ad_len, len));
        ghost! { reveal(); }
        self.absorb_padded(kernel, rest);
        self.absorb_words(U64::classify(ad_len as u64), U64::classify(len as u64));
    }

    /// Absorbs a whole message, whose last block may be short.
    fn absorb_message(&mut self, kernel: Kernel, bytes: &[U8]) {
        requires!(self.is_valid());
        ensures!(|_| self.is_valid() && self.value() == old(self.after_bytes(bytes, false)));
        let (blocks, rest) = bytes.split_at(bytes.len() - bytes.len() % CHUNK_LEN);
        absorb_on(kernel, self, blocks);
        if !rest.is_empty() {
            let last = load_short(rest) | (U128::classify(1) << (8 * rest.len() as u32));
            self.absorb(last.as_u64(), (last >> 64).as_u64(), U64::ZERO);
        }
    }

    /// Absorbs whole blocks, one at a time.
    #[inline(always)]
    pub(crate) fn absorb_blocks(&mut self, blocks: &[U8]) {
        requires!(self.is_valid() && blocks.len() % CHUNK_LEN == 0);
        ensures!(|_| self.is_valid() && self.value() == old(self.after(blocks)));
        self.finish_steps(self.start_steps(blocks), blocks);
    }

    /// Absorbs the whole block with these two words.
    #[inline(always)]
    fn absorb_words(&mut self, low: U64, high: U64) {
        self.absorb(low, high, U64::classify(1));
    }

    /// h = (h + m) * r, where m has these three words.
    #[inline(always)]
    fn absorb(&mut self, low: U64, high: U64, top: U64) {
        self.h = self.add_and_multiply(self.h, low, high, top);
    }

    #[inline(always)]
    fn add_and_multiply(&self, h: Words, low: U64, high: U64, top: U64) -> Words {
        requires!(self.is_valid() && h[2].int() <= 4 && top.int() <= 1);
        ensures!(|out| out[2].int() <= 4);
        ensures!(
            |out| value(out) == (value(h) + number([low, high, top])) * self.r() % spec::prime()
        );
        let [h0, h1, h2] = add(h, low, high, top);
        let (r0, r1, s1) = (self.key[0], self.key[1], self.key[4]);
        let d0 = h0.widening_mul(r0) + h1.widening_mul(s1);
        let d1 = h0.widening_mul(r1) + h1.widening_mul(r0) + (h2 * s1).as_u128();
        let d2 = h2 * r0 + (d1 >> 64).as_u64();
        fold(d0, d1.as_u64(), d2)
    }

    /// The accumulator, fully reduced, plus s.
    #[inline]
    pub fn tag(&self) -> [U8; TAG_LEN] {
        requires!(self.is_valid());
        ensures!(|tag| equal(plain(&tag), &spec::finish(self.value(), self.s())));
        ghost! { reveal(); }
        // h < 2p. So h >= p just when h + 5 reaches 2^130, and then h - p is its low bits.
        let g = add(self.h, U64::classify(5), U64::ZERO, U64::ZERO);
        let too_big = Mask::from_bit(g[2] >> 2);
        let h = join(too_big.select(g[0], self.h[0]), too_big.select(g[1], self.h[1]));
        h.wrapping_add(join(self.key[2], self.key[3])).to_le_bytes()
    }
}

/// How far a MAC has come through some blocks. It goes by value, so that it stays in registers.
#[derive(Clone, Copy)]
pub(crate) struct Steps {
    h: Words,
    done: usize,
}

/// Absorbing whole blocks one *step* at a time, in the gaps of other work.
impl Poly1305 {
    #[inline(always)]
    pub(crate) fn start_steps(&self, _blocks: &[U8]) -> Steps {
        requires!(self.is_valid() && _blocks.len() % CHUNK_LEN == 0);
        ensures!(|steps| self.reaches(steps, _blocks));
        Steps { h: self.h, done: 0 }
    }

    /// Absorbs the next block, if there is one.
    #[inline(always)]
    pub(crate) fn step(&self, steps: Steps, blocks: &[U8]) -> Steps {
        requires!(self.is_valid() && self.reaches(steps, blocks));
        ensures!(|next: Steps| self.reaches(next, blocks));
        ensures!(|next: Steps| next.done > steps.done || next.done == blocks.len() / CHUNK_LEN);
        let (chunks, _) = blocks.as_chunks::<CHUNK_LEN>();
        if steps.done >= chunks.len() {
            return steps;
        }
        let (low, high) = (load_u64(&chunks[steps.done], 0), load_u64(&chunks[steps.done], 8));
        Steps {
            h: self.add_and_multiply(steps.h, low, high, U64::classify(1)),
            done: steps.done + 1,
        }
    }

    /// Takes the steps that are left.
    #[inline(always)]
    pub(crate) fn finish_steps(&mut self, mut steps: Steps, blocks: &[U8]) {
        requires!(self.is_valid() && self.reaches(steps, blocks));
        ensures!(|_| self.is_valid() && self.value() == old(self.after(blocks)));
        while steps.done < blocks.len() / CHUNK_LEN {
            invariant!(self.reaches(steps, blocks));
            decreases!(blocks.len() / CHUNK_LEN - steps.done);
            steps = self.step(steps, blocks);
        }
        self.h = steps.h;
    }

    /// For contracts: whether `steps` has the accumulator after its blocks.
    pub(crate) fn reaches(&self, steps: Steps, blocks: &[U8]) -> bool {
        blocks.len().is_multiple_of(CHUNK_LEN)
            && steps.done <= blocks.len() / CHUNK_LEN
            && steps.h[2].int() <= 4
            && value(steps.h) == self.after(&blocks[..steps.done * CHUNK_LEN])
    }
}

/// For contracts.
impl Poly1305 {
    pub(crate) fn is_valid(&self) -> bool {
        let (r0, r1) = (self.key[0].int(), self.key[1].int());
        self.h[2].int() <= 4
            && r0 < Int::pow2(60)
            && r1 < Int::pow2(60)
            && r1 % 4 == 0
            && self.key[4].int() < Int::pow2(61)
            && self.key[4].int() == r1 + r1 / 4
    }

    pub(crate) fn value(&self) -> Int {
        value(self.h)
    }

    pub(crate) fn r(&self) -> Int {
        number([self.key[0], self.key[1], U64::ZERO])
    }

    pub(crate) fn s(&self) -> Int {
        number([self.key[2], self.key[3], U64::ZERO])
    }

    /// The value that absorbing `blocks` must give.
    pub(crate) fn after(&self, blocks: &[U8]) -> Int {
        spec::absorb_blocks(self.r(), self.value(), plain(blocks))
    }

    fn after_bytes(&self, bytes: &[U8], padded: bool) -> Int {
        spec::absorb_bytes(self.r(), self.value(), plain(bytes), padded)
    }
}

/// For contracts: the number with these words.
fn number(words: [U64; 3]) -> Int {
    words[0].int() + words[1].int() * Int::pow2(64) + words[2].int() * Int::pow2(128)
}

/// For contracts.
fn value(h: Words) -> Int {
    number(h) % spec::prime()
}

impl Drop for Poly1305 {
    #[inline]
    fn drop(&mut self) {
        wipe(&mut self.h);
        wipe(&mut self.key);
    }
}

/// Absorbs whole blocks, on the kernel that is fastest for so many.
#[inline]
pub(crate) fn absorb_on(kernel: Kernel, mac: &mut Poly1305, blocks: &[U8]) {
    requires!(mac.is_valid() && blocks.len() % 16 == 0);
    ensures!(|_| mac.is_valid() && mac.value() == old(mac.after(blocks)));
    // Below these lengths the powers of r cost more than the vectors save.
    match kernel.choice() {
        Choice::Avx2(cpu) if blocks.len() >= 384 => cpu.run(
            #[inline(always)]
            || vector::absorb_blocks::<Radix26<U64x4>>(cpu, mac, blocks),
        ),
        Choice::Avx512(cpu) if blocks.len() >= 256 => cpu.run(
            #[inline(always)]
            || vector::absorb_blocks::<Radix44<U64x8>>(cpu, mac, blocks),
        ),
        Choice::Neon(cpu) if blocks.len() >= 384 => cpu.run(
            #[inline(always)]
            || vector::absorb_blocks::<Radix26<U64x2>>(cpu, mac, blocks),
        ),
        _ => mac.absorb_blocks(blocks),
    }
}

/// The sum of two numbers of three words.
#[inline(always)]
fn add(h: [U64; 3], low: U64, high: U64, top: U64) -> [U64; 3] {
    let sum0 = h[0].as_u128() + low.as_u128();
    let sum1 = h[1].as_u128() + high.as_u128() + (sum0 >> 64);
    [sum0.as_u64(), sum1.as_u64(), h[2] + top + (sum1 >> 64).as_u64()]
}

/// Reduces `low + 2^64 middle + 2^128 top`, by moving the bits from 2^130 up to the bottom, times 5.
/// The top word ends at most 4.
#[inline(always)]
fn fold(low: U128, middle: U64, top: U64) -> [U64; 3] {
    let three = U64::classify(3);
    let sum0 = low + ((top >> 2) + (top & !three)).as_u128();
    let sum1 = middle.as_u128() + (sum0 >> 64);
    [sum0.as_u64(), sum1.as_u64(), (top & three) + (sum1 >> 64).as_u64()]
}

#[inline(always)]
fn join(low: U64, high: U64) -> U128 {
    low.as_u128() | (high.as_u128() << 64)
}

/// Reads less than a block, as a little-endian number.
#[inline(always)]
fn load_short(bytes: &[U8]) -> U128 {
    if bytes.len() >= 8 {
        join(load_u64(bytes, 0), load_few(&bytes[8..]))
    } else {
        load_few(bytes).as_u128()
    }
}

/// Reads less than a word, as a little-endian number.
#[inline(always)]
fn load_few(bytes: &[U8]) -> U64 {
    requires!(bytes.len() < 8);
    let mut word = U64::ZERO;
    for i in 0..bytes.len() {
        word |= bytes[i].as_u64() << (8 * i as u32);
    }
    word
}
