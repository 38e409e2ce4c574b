//! Poly1305 on vectors of any width and radix.
//!
//! With n lanes, lane j sums blocks j, j + n, j + 2n, … by Horner's rule in r^n. The accumulator is
//! then the sum over j of lane j times r^(n - j).

use lowstar::contract::{Ghost, forall, lane64};
use lowstar::prelude::*;
use lowstar::vector::U64Vector;

use super::spec::prime;
use super::{CHUNK_LEN, Poly1305};

/// In each lane, a number modulo p, cut into limbs that leave room for sums of products.
pub(crate) trait Limbs: Copy {
    type Vector: U64Vector;
    /// A multiplier, with its limbs also scaled for the products that wrap past 2^130.
    type Factor: Copy;
    /// A number plus up to four products, before any carry.
    type Sum: Copy;
    /// For contracts: how many limbs there are. Limb i has weight 2^(BITS i).
    const COUNT: usize;
    const BITS: usize;

    /// Cuts up the number with these three 64-bit words. `top` is at most 4.
    fn split(cpu: Token<Self>, low: Self::Vector, high: Self::Vector, top: Self::Vector) -> Self;
    fn add(self, other: Self) -> Self;
    fn blend(self, other: Self, from_other: u8) -> Self;
    fn splat_first(self) -> Self;
    fn to_factor(self) -> Self::Factor;
    fn to_sum(self, cpu: Token<Self>) -> Self::Sum;
    /// `sum + self * factor`.
    fn mul_add(self, factor: &Self::Factor, sum: Self::Sum) -> Self::Sum;
    fn carry(cpu: Token<Self>, sum: Self::Sum) -> Self;
    /// The sum of the lanes in three words, the top one at most 4.
    fn total(self) -> [U64; 3];
    /// For contracts.
    fn limb(self, i: usize) -> Self::Vector;
}

pub(crate) type Token<L> = <<L as Limbs>::Vector as U64Vector>::Cpu;

/// The vectors of blocks that one carry serves, in a long message.
const STRIDE: usize = 4;

/// Absorbs whole blocks: at least one for each lane.
#[inline(always)]
pub(crate) fn absorb_blocks<L: Limbs>(cpu: Token<L>, mac: &mut Poly1305, blocks: &[U8]) {
    requires!(blocks.len() % CHUNK_LEN == 0 && blocks.len() >= CHUNK_LEN * L::Vector::LANES);
    requires!(mac.is_valid());
    ensures!(|_| mac.is_valid() && mac.value() == old(mac.after(blocks)));
    let vector_len = CHUNK_LEN * L::Vector::LANES;
    let weights = powers::<L>(cpu, splat(cpu, [mac.key[0], mac.key[1], U64::ZERO]));
    let step = weights.splat_first();

    // The odd blocks go first, so that the scalar unit does them while the powers are computed.
    let mut done = blocks.len() % vector_len;
    mac.absorb_blocks(&blocks[..done]);
    let h = zero::<L>(cpu).blend(splat(cpu, mac.h), 1);
    let mut lanes = h.add(load(cpu, blocks, done));
    done += vector_len;

    let step1 = step.to_factor();
    if blocks.len() - done >= 2 * STRIDE * vector_len {
        let square = mul(cpu, step, step);
        let step2 = square.to_factor();
        let step3 = mul(cpu, step, square).to_factor();
        let step4 = mul(cpu, square, square).to_factor();
        while blocks.len() - done >= STRIDE * vector_len {
            invariant!(done <= blocks.len() && (blocks.len() - done) % vector_len == 0);
            invariant!(fits(lanes, 2) && dot(lanes, weights) == old(mac.after(&blocks[..done])));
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
        invariant!(done <= blocks.len() && (blocks.len() - done) % vector_len == 0);
        invariant!(fits(lanes, 2) && dot(lanes, weights) == old(mac.after(&blocks[..done])));
        lanes = L::carry(cpu, lanes.mul_add(&step1, load::<L>(cpu, blocks, done).to_sum(cpu)));
        done += vector_len;
    }
    mac.h = mul(cpu, lanes, weights).total();
}

/// r^(n - j) in lane j, from r in every lane.
#[inline(always)]
fn powers<L: Limbs>(cpu: Token<L>, r: L) -> L {
    let mut powers = r.blend(mul(cpu, r, r), 0b0101_0101);
    if L::Vector::LANES >= 4 {
        powers = powers.blend(mul(cpu, powers, powers.splat_first()), 0b0011_0011);
    }
    if L::Vector::LANES >= 8 {
        powers = powers.blend(mul(cpu, powers, powers.splat_first()), 0b0000_1111);
    }
    powers
}

#[inline(always)]
fn mul<L: Limbs>(cpu: Token<L>, a: L, b: L) -> L {
    requires!(fits(a, 2) && fits(b, 1));
    ensures!(|out| fits(out, 1));
    ensures!(
        |out| forall(0..L::Vector::LANES, |j| lane(out, j) == lane(a, j) * lane(b, j) % prime())
    );
    L::carry(cpu, a.mul_add(&b.to_factor(), zero::<L>(cpu).to_sum(cpu)))
}

/// One block in each lane, from `start` on, with its pad bit.
#[inline(always)]
fn load<L: Limbs>(cpu: Token<L>, blocks: &[U8], start: usize) -> L {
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
    lanes & V::splat(cpu, U64::classify((1 << bits) - 1))
}

#[inline(always)]
pub(super) fn times5<V: U64Vector>(lanes: V) -> V {
    lanes + (lanes << 2)
}

/// For contracts: whether no limb has more than `spare` bits over its width.
fn fits<L: Limbs>(x: L, spare: usize) -> bool {
    let limit = Int::pow2(L::BITS + spare);
    forall(0..L::COUNT, |i| forall(0..L::Vector::LANES, |j| lane64(x.limb(i), j).int() < limit))
}

/// For contracts: the number in lane `j`, modulo p.
fn lane<L: Limbs>(x: L, j: usize) -> Int {
    let mut sum = Int::ZERO;
    for i in 0..L::COUNT {
        sum = sum + lane64(x.limb(i), j).int() * Int::pow2(L::BITS * i);
    }
    sum % prime()
}

/// For contracts: the sum of the products of the lanes, modulo p.
fn dot<L: Limbs>(a: L, b: L) -> Int {
    let mut sum = Int::ZERO;
    for j in 0..L::Vector::LANES {
        sum = sum + lane(a, j) * lane(b, j);
    }
    sum % prime()
}
