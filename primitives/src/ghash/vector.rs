//! GHASH on the CPU's carry-less multiplier, for vectors of any width.
//!
//! Up to a *stride* of blocks share one reduction: block i of n is multiplied by H^(n - i). Between
//! strides, the hash is in lane 0 of a vector, and the other lanes are zeros.

use lowstar::prelude::*;
use lowstar::vector::BlockVector;

use super::proof::{
    blocks_in, blocks_of, hash_of, is_hash, lanes_of, lemma_append, lemma_vector, number, pending,
    reduced, scaled, weighted,
};
use super::{BLOCK_LEN, MODULUS_HIGH, POWERS_END, Powers, spec};

/// The vectors in a stride.
pub(crate) const STRIDE: usize = 8;

/// In each lane, a sum of products that is not reduced, as the three of Karatsuba's method.
#[derive(Clone, Copy)]
pub(crate) struct Sum<V> {
    low: V,
    middle: V,
    high: V,
}

impl<V: BlockVector> Sum<V> {
    #[inline(always)]
    pub(crate) fn zero(cpu: V::Cpu) -> Self {
        ensures!(|sum: Self| sum.value() == 0);
        ghost! { reveal(); }
        let zero = V::splat_halves(cpu, U64::ZERO, U64::ZERO);
        Self { low: zero, middle: zero, high: zero }
    }

    /// Adds the products of `blocks` with the powers of H from the `power`th down.
    #[inline(always)]
    fn add(&mut self, cpu: V::Cpu, key: &Powers, blocks: V, power: usize) {
        requires!(power >= 1 && power <= STRIDE * V::LANES + 1);
        ensures!(|_| !key.is_filled(V::LANES)
            || self.value() == old(self.value()) ^ weighted(key.h(), blocks_of(blocks), power));
        ghost! {
            reveal_named("value, weighted, blocks_of, is_right");
            key.lemma_powers(V::LANES, power);
        }
        self.add_reversed(cpu, key, blocks.reverse_bytes(), power);
    }

    /// The same, with `hash` added to the first block.
    #[inline(always)]
    pub(crate) fn add_with(&mut self, cpu: V::Cpu, key: &Powers, hash: V, blocks: V, power: usize) {
        requires!(power >= 1 && power <= STRIDE * V::LANES + 1 && is_hash(hash));
        ensures!(|_| !key.is_filled(V::LANES)
            || self.value()
                == old(self.with(key, hash, power)) ^ weighted(key.h(), blocks_of(blocks), power));
        ghost! {
            reveal_named("value, weighted, blocks_of, is_right, is_hash, hash_of, scaled, factor");
            key.lemma_powers(V::LANES, power);
        }
        self.add_reversed(cpu, key, blocks.reverse_bytes() ^ hash, power);
    }

    /// Adds `hash` and a last block, which has these two words.
    #[inline(always)]
    pub(crate) fn add_last(&mut self, cpu: V::Cpu, key: &Powers, hash: V, low: U64, high: U64) {
        requires!(is_hash(hash));
        ensures!(|_| !key.is_filled(V::LANES)
            || self.value()
                == old(self.with(key, hash, 1)) ^ scaled(key.h(), number(low, high), 1));
        ghost! {
            reveal_named("value, is_right, is_hash, hash_of, scaled, factor");
            key.lemma_powers(V::LANES, 1);
        }
        self.add_reversed(cpu, key, hash ^ V::splat_halves(cpu, low, high), 1);
    }

    #[inline(always)]
    fn add_reversed(&mut self, cpu: V::Cpu, key: &Powers, x: V, power: usize) {
        let at = POWERS_END - BLOCK_LEN * power;
        self.add_product(x, V::load(cpu, &key.powers[at..]), V::load(cpu, &key.sums[at..]));
    }

    /// Adds the product for one vector of a whole stride. The first must wait for `hash`, so it is
    /// the last `step`.
    #[inline(always)]
    pub(crate) fn add_vector(
        &mut self,
        cpu: V::Cpu,
        key: &Powers,
        hash: V,
        stride: &[U8],
        step: usize,
    ) {
        let i = (step + 1) % STRIDE;
        let (at, power) = (i * BLOCK_LEN * V::LANES, (STRIDE - i) * V::LANES);
        let x = V::load(cpu, &stride[at..]);
        ghost! {
            lemma_vector((key.h(), hash_of(hash)), stride, (at, BLOCK_LEN * V::LANES), power, x);
        }
        if i == 0 {
            self.add_with(cpu, key, hash, x, power);
        } else {
            self.add(cpu, key, x, power);
        }
        // AVX-512 adds two products at once. Narrower kernels lack the registers to hold them.
        if V::LANES < 4 || matches!(step, 2 | 4 | 6) {
            *self = Self { low: self.low.pin(), middle: self.middle.pin(), high: self.high.pin() };
        }
    }

    #[inline(always)]
    fn add_product(&mut self, x: V, factor: V, factor_sum: V) {
        self.low = self.low ^ x.mul_low(factor).pin();
        self.high = self.high ^ x.mul_high(factor).pin();
        self.middle = self.middle ^ (x ^ x.swap_halves()).mul_low(factor_sum).pin();
    }

    /// The sum of all lanes, as a hash.
    #[inline(always)]
    pub(crate) fn to_hash(self, cpu: V::Cpu) -> V {
        ensures!(|hash| is_hash(hash) && hash_of(hash) == self.value());
        ghost! { reveal(); }
        self.reduce(cpu).sum_lanes()
    }

    #[inline(always)]
    fn reduce(self, cpu: V::Cpu) -> V {
        let middle = self.middle ^ self.low ^ self.high;
        self.high ^ divide::<V>(cpu, middle ^ divide::<V>(cpu, self.low))
    }
}

/// For contracts.
impl<V: BlockVector> Sum<V> {
    /// The hash that it would reduce to.
    pub(crate) fn value(&self) -> u128 {
        ghost! { opaque(); }
        let (lows, middles, highs) =
            (lanes_of(self.low), lanes_of(self.middle), lanes_of(self.high));
        let mut sum = Poly::new(0);
        for lane in 0..V::LANES {
            let (low, high) = (Poly::new(lows[lane]), Poly::new(highs[lane]));
            let middle = Poly::new(middles[lane]) + low + high;
            sum = sum + low + middle * Poly::x_to(64) + high * Poly::x_to(128);
        }
        reduced(sum)
    }

    /// The same, once `hash` has joined it with this power.
    pub(crate) fn with(&self, key: &Powers, hash: V, power: usize) -> u128 {
        self.value() ^ scaled(key.h(), hash_of(hash), power)
    }
}

/// For contracts: whether `after` is the hash that `bytes` make of `before`.
pub(crate) fn has_absorbed<V: BlockVector>(
    key: &Powers,
    before: V,
    after: V,
    bytes: &[U8],
) -> bool {
    let bytes = lowstar::contract::plain(bytes);
    is_hash(after)
        && (!key.is_filled(V::LANES)
            || hash_of(after) == spec::absorb(key.h(), hash_of(before), bytes))
}

/// The hash of nothing.
#[inline(always)]
pub(crate) fn zero<V: BlockVector>(cpu: V::Cpu) -> V {
    ensures!(|hash| is_hash(hash) && hash_of(hash) == 0);
    ghost! { reveal(); }
    V::splat_halves(cpu, U64::ZERO, U64::ZERO)
}

#[inline(always)]
fn multiply<V: BlockVector>(cpu: V::Cpu, a: V, b: V) -> V {
    ensures!(|product| forall(0..V::LANES, |i| {
        lanes_of(product)[i] == reduced(Poly::new(lanes_of(a)[i]) * Poly::new(lanes_of(b)[i]))
    }));
    let zero = V::splat_halves(cpu, U64::ZERO, U64::ZERO);
    let mut sum = Sum { low: zero, middle: zero, high: zero };
    sum.add_product(a, b, b ^ b.swap_halves());
    sum.reduce(cpu)
}

/// Divides by x^64: adds the multiple of the modulus that clears the low half, and drops that half.
#[inline(always)]
fn divide<V: BlockVector>(cpu: V::Cpu, x: V) -> V {
    x.swap_halves() ^ x.mul_low(V::splat_halves(cpu, U64::classify(MODULUS_HIGH), U64::ZERO))
}

/// Absorbs `bytes`, then zeros up to a whole block.
#[inline(always)]
pub(crate) fn absorb<V: BlockVector>(cpu: V::Cpu, key: &Powers, mut hash: V, bytes: &[U8]) -> V {
    requires!(is_hash(hash));
    ensures!(|after| has_absorbed(key, hash, after, bytes));
    let stride_len = STRIDE * BLOCK_LEN * V::LANES;
    // TLS's associated data is this short, and the compiler then drops the loops.
    if !bytes.is_empty() && bytes.len() <= BLOCK_LEN {
        return absorb_stride::<V>(cpu, key, hash, bytes);
    }
    let mut done = 0;
    while done < bytes.len() {
        invariant!(done <= bytes.len() && (done % BLOCK_LEN == 0 || done == bytes.len()));
        invariant!(has_absorbed(key, old(hash), hash, &bytes[..done]));
        let len = stride_len.min(bytes.len() - done);
        ghost! { lemma_append(key.h(), hash_of(old(hash)), bytes, done, len); }
        hash = absorb_stride::<V>(cpu, key, hash, &bytes[done..done + len]);
        done += len;
    }
    hash
}

/// The same for at least one byte, and at most a stride.
#[inline(always)]
fn absorb_stride<V: BlockVector>(cpu: V::Cpu, key: &Powers, mut hash: V, bytes: &[U8]) -> V {
    requires!(!bytes.is_empty() && bytes.len() <= STRIDE * BLOCK_LEN * V::LANES && is_hash(hash));
    ensures!(|after| has_absorbed(key, hash, after, bytes));
    ghost! { reveal_named("holds"); }
    ghost_let!(start = (key.h(), hash_of(hash)));
    let vector_len = BLOCK_LEN * V::LANES;
    let blocks = bytes.len().div_ceil(BLOCK_LEN);
    let whole = (bytes.len() - 1) / vector_len;
    let mut sum = Sum::<V>::zero(cpu);
    for i in 0..whole {
        invariant!(is_hash(hash));
        invariant!({
            let left = blocks - i * V::LANES;
            !key.is_filled(V::LANES)
                || sum.with(key, hash, left)
                    == pending(start.0, start.1, bytes, i * vector_len, left)
        });
        let (x, power) = (V::load(cpu, &bytes[i * vector_len..]), blocks - i * V::LANES);
        ghost! { lemma_vector(start, bytes, (i * vector_len, vector_len), power, x); }
        sum.add_with(cpu, key, hash, x, power);
        hash = zero::<V>(cpu);
    }
    let (last, power) = (&bytes[whole * vector_len..], blocks - whole * V::LANES);
    let x = V::load_partial(cpu, last);
    ghost! {
        assert!(power == blocks_in(last.len()));
        lemma_vector(start, bytes, (whole * vector_len, last.len()), power, x);
    }
    sum.add_with(cpu, key, hash, x, power);
    sum.to_hash(cpu)
}

/// From H, makes the powers that a stride and one more block need.
#[inline(always)]
pub(crate) fn fill_powers<V: BlockVector>(cpu: V::Cpu, key: &mut Powers) {
    requires!(key.ends_in_zeros());
    ensures!(|_| key.h() == old(key.h()) && key.is_filled(V::LANES));
    ghost! {
        reveal_named("is_filled, is_right, factor, power");
        key.lemma_h();
    }
    let vector_len = BLOCK_LEN * V::LANES;
    let needed = STRIDE * vector_len + BLOCK_LEN;
    let mut known = BLOCK_LEN;
    while known < needed {
        // The highest power, times each of the lowest, gives as many more.
        let highest = V::splat(cpu, &key.powers[POWERS_END - known..]);
        let more = known.min(needed - known);
        let len = more.min(vector_len);
        for i in 0..more / len {
            let at = POWERS_END - more + i * len;
            let powers = multiply::<V>(cpu, V::load(cpu, &key.powers[at..]), highest);
            powers.store_partial(&mut key.powers[at - known..][..len]);
        }
        known += more;
    }
    for i in 0..STRIDE + 1 {
        let at = POWERS_END - BLOCK_LEN - i * vector_len;
        let powers = V::load(cpu, &key.powers[at..]);
        (powers ^ powers.swap_halves()).store(&mut key.sums[at..]);
    }
    ghost! { key.lemma_h(); }
}
