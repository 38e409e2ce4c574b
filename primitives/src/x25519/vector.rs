//! The ladder on four lanes, one for each of x2, z2, x3 and z3. A step's ten multiplications then
//! take three rounds.

use lowstar::contract::{Ghost, forall, lane64};
use lowstar::prelude::*;
use lowstar::vector::U64Vector;

use super::field::Element;
use super::spec::{self, prime};
use super::{A24, Ladder, swap_bit};
use crate::KEY_LEN;

/// Calls a method ten times, with each limb's index as one more argument. LLVM would leave such
/// loops rolled, and the limbs in memory.
macro_rules! each_limb {
    ($on:ident.$method:ident($($argument:expr),*)) => {
        $on.$method($($argument,)* 0);
        $on.$method($($argument,)* 1);
        $on.$method($($argument,)* 2);
        $on.$method($($argument,)* 3);
        $on.$method($($argument,)* 4);
        $on.$method($($argument,)* 5);
        $on.$method($($argument,)* 6);
        $on.$method($($argument,)* 7);
        $on.$method($($argument,)* 8);
        $on.$method($($argument,)* 9);
    };
}

/// Takes in every bit of `k`, from the top. `V` has four lanes.
#[inline(always)]
pub(super) fn climb<V: U64Vector>(
    cpu: V::Cpu,
    ladder: &mut Ladder,
    k: &[U8; KEY_LEN],
    x1: &Element,
) {
    requires!(ladder.is_tight() && x1.is_tight() && ladder.is(spec::ladder_start(x1.value())));
    ensures!(|_| ladder.has_climbed(k, x1, 255));
    let mut points = Quad::<V>::new(cpu, &[ladder.x2, ladder.z2, ladder.x3, ladder.z3]);
    let scales = Quad::new(cpu, &[Element::ONE, Element::ONE, Element::ONE, *x1]);
    for i in 0..255 {
        invariant!(points.holds(spec::ladder(&declassify_array(*k), x1.value(), i)));
        points = step(cpu, &points, &scales, swap_bit(k, 254 - i));
    }
    ladder.x2 = points.element(cpu, 0);
    ladder.z2 = points.element(cpu, 1);
    ladder.x3 = points.element(cpu, 2);
    ladder.z3 = points.element(cpu, 3);
}

/// Swaps the points if `swap` is 1, then doubles the first and adds it to the second. `scales` is
/// (1, 1, 1, x1). The comments give each value's lanes, in RFC 7748's names.
#[inline(always)]
fn step<V: U64Vector>(cpu: V::Cpu, points: &Quad<V>, scales: &Quad<V>, swap: U64) -> Quad<V> {
    requires!(points.is_tight() && scales.is_tight() && swap.declassify() <= 1);
    requires!(scales.value(0) == 1 && scales.value(2) == 1);
    ensures!(|out| {
        out.holds(spec::ladder_step(scales.value(3), swap.declassify() == 1, points.values()))
    });
    ghost! { reveal(); }
    // (A, B, C, D)
    let sums = points.swap_halves_if(cpu, Mask::from_bit(swap)).butterfly(cpu);
    // (AA, BB, CB, DA)
    let products = sums.times(cpu, &sums.blend(&sums.exchange(3), 0b1100));
    // (AA + BB, E, CB + DA, CB - DA)
    let mixed = products.butterfly(cpu);
    // (BB, AA + a24 E, (CB + DA)^2, (CB - DA)^2)
    let factors = mixed.square_upper(cpu, &products.exchange(1));
    factors.times(cpu, &scales.blend(&products, 0b0001).blend(&mixed, 0b0010))
}

/// Four field elements. Limb i has 26 bits if i is even and 25 if it is odd, so its weight is 2 to
/// the power 25.5 i, rounded up.
///
/// A product's limbs are *tight*: less than 2^18 over their width. Those of a sum or difference of
/// tight elements are *loose*: below 3.25 times their width's limit, so 19 times one fits 32 bits.
#[derive(Clone, Copy)]
struct Quad<V> {
    limbs: [V; 10],
}

impl<V: U64Vector> Quad<V> {
    #[inline(always)]
    fn new(cpu: V::Cpu, elements: &[Element; 4]) -> Self {
        requires!(forall(0..4, |j| elements[j].is_tight()));
        ensures!(|out| out.is_tight() && forall(0..4, |j| out.value(j) == elements[j].value()));
        let mut quad = Self { limbs: [splat(cpu, 0); 10] };
        for i in 0..5 {
            let mut pair = splat::<V>(cpu, 0);
            for j in 0..4 {
                pair = pair.blend(V::splat(cpu, elements[j].limbs[i]), 1 << j);
            }
            quad.limbs[2 * i] = pair & splat(cpu, limb_mask(0));
            quad.limbs[2 * i + 1] = pair >> limb_bits(0);
        }
        quad.carry(cpu);
        quad
    }

    #[inline(always)]
    fn element(&self, cpu: V::Cpu, lane: usize) -> Element {
        let mut element = Element::ZERO;
        for i in 0..5 {
            let pair = self.limbs[2 * i] + (self.limbs[2 * i + 1] << limb_bits(0));
            element.limbs[i] = splat::<V>(cpu, 0).blend(pair, 1 << lane).sum();
        }
        element
    }

    #[inline(always)]
    fn blend(mut self, other: &Self, from_other: u8) -> Self {
        for i in 0..10 {
            self.limbs[i] = self.limbs[i].blend(other.limbs[i], from_other);
        }
        self
    }

    #[inline(always)]
    fn exchange(mut self, distance: usize) -> Self {
        for i in 0..10 {
            self.limbs[i] = self.limbs[i].exchange(distance);
        }
        self
    }

    #[inline(always)]
    fn swap_halves_if(mut self, cpu: V::Cpu, swap: Mask) -> Self {
        let ones = U64::classify(u64::MAX);
        let moved = V::splat(cpu, swap.select(ones, U64::ZERO));
        let kept = V::splat(cpu, swap.select(U64::ZERO, ones));
        for i in 0..10 {
            self.limbs[i] = (self.limbs[i].exchange(2) & moved) | (self.limbs[i] & kept);
        }
        self
    }

    /// (a + b, a - b, c + d, c - d) from (a, b, c, d). A difference has 2p added, so that no limb
    /// goes below zero.
    #[inline(always)]
    fn butterfly(mut self, cpu: V::Cpu) -> Self {
        for i in 0..10 {
            let limb_of_p = if i == 0 { limb_mask(i) - 18 } else { limb_mask(i) };
            let limb = self.limbs[i];
            let negated = splat::<V>(cpu, 2 * limb_of_p) - limb;
            self.limbs[i] = limb.exchange(1) + limb.blend(negated, 0b1010);
        }
        self
    }

    #[inline(always)]
    fn times(&self, cpu: V::Cpu, other: &Self) -> Self {
        requires!(self.is_loose() && other.is_loose());
        ensures!(|out| out.is_tight());
        ensures!(|out| forall(0..4, |j| out.value(j) == self.value(j) * other.value(j) % prime()));
        let mut product = self.sum_products(cpu, other, false);
        product.carry(cpu);
        product
    }

    /// (e, f + a24 b, c^2, d^2), from (a, b, c, d) and an `addend` that starts with e and f.
    #[inline(always)]
    fn square_upper(&self, cpu: V::Cpu, addend: &Self) -> Self {
        requires!(self.is_loose() && addend.is_tight());
        ensures!(|out| out.is_tight() && out.value(0) == addend.value(0));
        ensures!(|out| out.value(1) == (addend.value(1) + self.value(1) * A24.int()) % prime());
        ensures!(|out| forall(2..4, |j| out.value(j) == self.value(j) * self.value(j) % prime()));
        let mut out = self.sum_products(cpu, self, true);
        let factor = splat::<V>(cpu, 0).blend(splat(cpu, A24 as u64), 0b0010);
        for i in 0..10 {
            let lower = addend.limbs[i].add_mul32(factor, self.limbs[i]);
            out.limbs[i] = out.limbs[i].blend(lower, 0b0011);
        }
        out.carry(cpu);
        out
    }

    /// The product, before any carry. If it `is_square`, then `other` is `self`.
    #[inline(always)]
    fn sum_products(&self, cpu: V::Cpu, other: &Self, is_square: bool) -> Self {
        // 2^255 = 19 modulo p, so a product past the top limb wraps around, times 19.
        let mut wrapped = *other;
        for j in 1..10 {
            wrapped.limbs[j] = splat::<V>(cpu, 0).add_mul32(splat(cpu, 19), other.limbs[j]);
        }
        let mut sum = Self { limbs: [splat(cpu, 0); 10] };
        each_limb!(sum.add_column(self, other, &wrapped, is_square));
        sum
    }

    /// Adds the products that have the weight of limb `k`.
    #[inline(always)]
    fn add_column(&mut self, a: &Self, b: &Self, wrapped: &Self, is_square: bool, k: usize) {
        each_limb!(self.add_product(a, b, wrapped, is_square, k));
    }

    /// Adds the one of them that has limb `i` of `a`. A square takes each pair once, and doubles it.
    #[inline(always)]
    fn add_product(
        &mut self,
        a: &Self,
        b: &Self,
        wrapped: &Self,
        is_square: bool,
        k: usize,
        i: usize,
    ) {
        let j = if i <= k { k - i } else { 10 + k - i };
        if !is_square || i <= j {
            // The weights of two odd limbs were both rounded up, so their product counts twice.
            let doublings = (i % 2 * (j % 2)) as u32 + (is_square && i < j) as u32;
            let right = if i <= k { b.limbs[j] } else { wrapped.limbs[j] };
            self.limbs[k] = self.limbs[k].add_mul32(a.limbs[i] << doublings, right);
        }
    }

    /// Makes the limbs tight. Two chains of carries run side by side, from limbs 0 and 5.
    #[inline(always)]
    fn carry(&mut self, cpu: V::Cpu) {
        for i in 0..4 {
            self.carry_limb(cpu, i);
            self.carry_limb(cpu, 5 + i);
        }
        self.carry_limb(cpu, 4);
        let over = self.limbs[9] >> limb_bits(9);
        self.limbs[9] = self.limbs[9] & splat(cpu, limb_mask(9));
        self.limbs[0] = self.limbs[0] + over + (over << 1) + (over << 4);
        self.carry_limb(cpu, 5);
        self.carry_limb(cpu, 0);
    }

    #[inline(always)]
    fn carry_limb(&mut self, cpu: V::Cpu, i: usize) {
        self.limbs[i + 1] = self.limbs[i + 1] + (self.limbs[i] >> limb_bits(i));
        self.limbs[i] = self.limbs[i] & splat(cpu, limb_mask(i));
    }
}

/// For contracts.
impl<V: U64Vector> Quad<V> {
    /// The number in lane `j`, from 0 to p - 1.
    fn value(&self, j: usize) -> Int {
        let mut sum = Int::ZERO;
        for i in 0..10 {
            sum = sum + lane64(self.limbs[i], j).int() * Int::pow2(26 * i - i / 2);
        }
        sum % prime()
    }

    fn values(&self) -> [Int; 4] {
        [self.value(0), self.value(1), self.value(2), self.value(3)]
    }

    fn holds(&self, values: [Int; 4]) -> bool {
        self.is_tight() && forall(0..4, |j| self.value(j) == values[j])
    }

    fn is_tight(&self) -> bool {
        self.is_below(|i| limb_mask(i) + (1 << 18))
    }

    fn is_loose(&self) -> bool {
        self.is_below(|i| 13 << (limb_bits(i) - 2))
    }

    fn is_below(&self, limit: impl Fn(usize) -> u64) -> bool {
        forall(0..10, |i| forall(0..4, |j| lane64(self.limbs[i], j).declassify() < limit(i)))
    }
}

#[inline(always)]
fn limb_bits(i: usize) -> u32 {
    if i % 2 == 1 { 25 } else { 26 }
}

#[inline(always)]
fn limb_mask(i: usize) -> u64 {
    (1 << limb_bits(i)) - 1
}

#[inline(always)]
fn splat<V: U64Vector>(cpu: V::Cpu, number: u64) -> V {
    V::splat(cpu, U64::classify(number))
}
