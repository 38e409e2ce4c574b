//! Poly1305 on vectors of any width and radix.
//!
//! With n lanes, lane j sums blocks j, j + n, j + 2n, … by Horner's rule in r^n. The accumulator is
//! then the sum over j of lane j times r^(n - j).

use lowstar::prelude::*;
use lowstar::vector::U64Vector;

use super::{CHUNK_LEN, Poly1305};

/// In each lane, a number modulo p, cut into limbs that leave room for sums of products.
pub(crate) trait Limbs: Copy {
    type Vector: U64Vector;
    /// A multiplier, with its limbs also scaled for the products that wrap past 2^130.
    type Factor: Copy;
    /// A number plus up to four products, before any carry.
    type Sum: Copy;

    /// Cuts up the number with these three 64-bit words. `top` is at most 4.
    fn split(cpu: Token<Self>, low: Self::Vector, high: Self::Vector, top: Self::Vector) -> Self;
    fn add(self, other: Self) -> Self;
    fn blend(self, other: Self, from_other: u8) -> Self;
    fn to_factor(self) -> Self::Factor;
    fn to_sum(self, cpu: Token<Self>) -> Self::Sum;
    /// `sum + self * factor`.
    fn mul_add(self, factor: &Self::Factor, sum: Self::Sum) -> Self::Sum;
    fn carry(cpu: Token<Self>, sum: Self::Sum) -> Self;
    /// The sum of the lanes in three words, the top one at most 4.
    fn total(self) -> [U64; 3];
}

pub(crate) type Token<L> = <<L as Limbs>::Vector as U64Vector>::Cpu;

/// The vectors of blocks that one carry serves, in a long message.
const STRIDE: usize = 4;

/// Absorbs whole blocks: at least one for each lane.
#[inline(always)]
pub(crate) fn absorb_blocks<L: Limbs>(cpu: Token<L>, mac: &mut Poly1305, blocks: &[U8]) {
    requires!(blocks.len() % CHUNK_LEN == 0 && blocks.len() >= CHUNK_LEN * L::Vector::LANES);
    let vector_len = CHUNK_LEN * L::Vector::LANES;
    let (weights, step) = powers::<L>(cpu, splat(cpu, [mac.key[0], mac.key[1], U64::ZERO]));

    // The odd blocks go first, so that the scalar unit does them while the powers are computed.
    let mut done = blocks.len() % vector_len;
    mac.absorb_blocks(&blocks[..done]);
    let h = zero::<L>(cpu).blend(splat(cpu, mac.h), 1);
    let mut lanes = h.add(load(cpu, blocks, done));
    done += vector_len;

    let step1 = step.to_factor();
    if blocks.len() - done >= 2 * STRIDE * vector_len {
        let square = mul(cpu, step, &step1);
        let step2 = square.to_factor();
        let step3 = mul(cpu, step, &step2).to_factor();
        let step4 = mul(cpu, square, &step2).to_factor();
        while blocks.len() - done >= STRIDE * vector_len {
            let stride = &blocks[done..done + STRIDE * vector_len];
            let mut sum = load::<L>(cpu, stride, 3 * vector_len).to_sum(cpu);
            sum = load::<L>(cpu, stride, 2 * vector_len).mul_add(&step1, sum);
            sum = load::<L>(cpu, stride, vector_len).mul_add(&step2, sum);
            sum = load::<L>(cpu, stride, 0).mul_add(&step3, sum);
            lanes = L::carry(cpu, lanes.mul_add(&step4, sum));
            done += STRIDE * vector_len;
        }
    }
    while done < blocks.len() {
        lanes = L::carry(cpu, lanes.mul_add(&step1, load::<L>(cpu, blocks, done).to_sum(cpu)));
        done += vector_len;
    }
    mac.h = mul(cpu, lanes, &weights.to_factor()).total();
}

/// r^(n - j) in lane j, and r^n in every lane, from r in every lane.
#[inline(always)]
fn powers<L: Limbs>(cpu: Token<L>, r: L) -> (L, L) {
    let r2 = mul(cpu, r, &r.to_factor());
    let mut powers = (r.blend(r2, 0b0101_0101), r2);
    if L::Vector::LANES >= 4 {
        powers = double_powers(cpu, powers.0, powers.1, 0b0011_0011);
    }
    if L::Vector::LANES >= 8 {
        powers = double_powers(cpu, powers.0, powers.1, 0b0000_1111);
    }
    powers
}

/// Multiplies the `earlier` lanes of `weights` by `step`, and squares `step`.
#[inline(always)]
fn double_powers<L: Limbs>(cpu: Token<L>, weights: L, step: L, earlier: u8) -> (L, L) {
    let factor = step.to_factor();
    let square = mul(cpu, step, &factor);
    (weights.blend(mul(cpu, weights, &factor), earlier), square)
}

#[inline(always)]
fn mul<L: Limbs>(cpu: Token<L>, a: L, b: &L::Factor) -> L {
    L::carry(cpu, a.mul_add(b, zero::<L>(cpu).to_sum(cpu)))
}

/// One block in each lane, from `start` on, with its pad bit.
#[inline(always)]
fn load<L: Limbs>(cpu: Token<L>, blocks: &[U8], start: usize) -> L {
    requires!(start <= blocks.len() && CHUNK_LEN * L::Vector::LANES <= blocks.len() - start);
    let bytes = &blocks[start..start + CHUNK_LEN * L::Vector::LANES];
    let (low, high) = (L::Vector::load_even(cpu, bytes), L::Vector::load_odd(cpu, bytes));
    L::split(cpu, low, high, L::Vector::splat(cpu, U64::classify(1)))
}

#[inline(always)]
fn splat<L: Limbs>(cpu: Token<L>, words: [U64; 3]) -> L {
    let (low, high) = (L::Vector::splat(cpu, words[0]), L::Vector::splat(cpu, words[1]));
    L::split(cpu, low, high, L::Vector::splat(cpu, words[2]))
}

#[inline(always)]
fn zero<L: Limbs>(cpu: Token<L>) -> L {
    splat(cpu, [U64::ZERO; 3])
}

/// The low `bits` bits of each lane.
#[inline(always)]
pub(super) fn low_bits<V: U64Vector>(cpu: V::Cpu, lanes: V, bits: u32) -> V {
    requires!(bits < 64);
    lanes & V::splat(cpu, U64::classify((1 << bits) - 1))
}

#[inline(always)]
pub(super) fn times5<V: U64Vector>(lanes: V) -> V {
    lanes + (lanes << 2)
}
