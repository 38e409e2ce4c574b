//! X25519 (RFC 7748, section 5): a Montgomery ladder that does the same work for every scalar.

mod field;
#[doc(hidden)]
pub mod spec;
mod vector;

use lowstar::contract::forall;
use lowstar::prelude::*;
use lowstar::vector::U64x4;
use lowstar::{Avx2, Cpu};

use crate::KEY_LEN;
use crate::words::load_u64;
use field::Element;

/// (A - 2) / 4, for the curve's coefficient A = 486662.
const A24: u32 = 121_665;

/// The u-coordinate of the base point.
const BASE_POINT: u8 = 9;

/// The points n * P and (n + 1) * P as fractions x / z, where n is the scalar's bits so far. They
/// stand in the other order if the last of those bits was set.
struct Ladder {
    x2: Element,
    z2: Element,
    x3: Element,
    z3: Element,
}

impl Ladder {
    /// Takes in every bit of `k`, from the top.
    #[inline(always)]
    fn climb(&mut self, k: &[U8; KEY_LEN], x1: &Element) {
        requires!(self.is_tight() && x1.is_tight() && self.is(spec::ladder_start(x1.value())));
        ensures!(|_| self.has_climbed(k, x1, 255));
        for i in 0..255 {
            invariant!(self.has_climbed(k, x1, i));
            self.step(x1, swap_bit(k, 254 - i));
        }
    }

    /// Swaps the points if `swap` is 1, then doubles the first and adds it to the second.
    #[inline(always)]
    fn step(&mut self, x1: &Element, swap: U64) {
        requires!(self.is_tight() && x1.is_tight() && swap.declassify() <= 1);
        ensures!(|_| self.is_tight()
            && self.is(spec::ladder_step(x1.value(), swap.declassify() == 1, old(self.values()))));
        ghost! { reveal(); }
        let swap = Mask::from_bit(swap);
        Element::swap_if(swap, &mut self.x2, &mut self.x3);
        Element::swap_if(swap, &mut self.z2, &mut self.z3);
        // To keep the stack small, the RFC's A, B, C and D take the places of x2, z2, x3 and z3.
        Element::butterfly(&mut self.x2, &mut self.z2);
        Element::butterfly(&mut self.x3, &mut self.z3);
        self.add(x1);
        self.double();
    }

    /// Makes x3 and z3 from A, B, C and D.
    #[inline(always)]
    fn add(&mut self, x1: &Element) {
        let (da, cb) = (self.z3.times(&self.x2), self.x3.times(&self.z2));
        self.x3 = da.plus(&cb).square();
        self.z3 = da.minus(&cb).square().times(x1);
    }

    /// Makes x2 and z2 from A and B.
    #[inline(always)]
    fn double(&mut self) {
        let (aa, bb) = (self.x2.square(), self.z2.square());
        let e = aa.minus(&bb);
        self.x2 = aa.times(&bb);
        self.z2 = e.times(&aa.plus(&e.times_small(A24)));
    }
}

/// For contracts.
impl Ladder {
    fn values(&self) -> [Int; 4] {
        [self.x2.value(), self.z2.value(), self.x3.value(), self.z3.value()]
    }

    fn is(&self, values: [Int; 4]) -> bool {
        forall(0..4, |i| self.values()[i] == values[i])
    }

    fn has_climbed(&self, k: &[U8; KEY_LEN], x1: &Element, steps: usize) -> bool {
        self.is_tight() && self.is(spec::ladder(&declassify_array(*k), x1.value(), steps))
    }

    fn is_tight(&self) -> bool {
        self.x2.is_tight() && self.z2.is_tight() && self.x3.is_tight() && self.z3.is_tight()
    }
}

impl Drop for Ladder {
    #[inline]
    fn drop(&mut self) {
        wipe(&mut self.x2.limbs);
        wipe(&mut self.z2.limbs);
        wipe(&mut self.x3.limbs);
        wipe(&mut self.z3.limbs);
    }
}

/// The public key of `scalar`.
pub fn public_key(scalar: &[U8; KEY_LEN]) -> [u8; KEY_LEN] {
    let mut base = [0; KEY_LEN];
    base[0] = BASE_POINT;
    declassify_array(multiply(scalar, &base))
}

/// The shared secret, unless it is all zeros (RFC 7748, section 6.1). The caller must wipe it.
pub fn shared_secret(scalar: &[U8; KEY_LEN], point: &[u8; KEY_LEN]) -> Option<[U8; KEY_LEN]> {
    let secret = multiply(scalar, point);
    let mut bits = U64::ZERO;
    for i in 0..4 {
        bits |= load_u64(&secret, 8 * i);
    }
    // Whether it is zero depends on the point alone, which is public.
    if Mask::is_zero(bits).declassify() { None } else { Some(secret) }
}

fn multiply(scalar: &[U8; KEY_LEN], point: &[u8; KEY_LEN]) -> [U8; KEY_LEN] {
    ensures!(|out| equal(plain(&out), &spec::x25519(&declassify_array(*scalar), point)));
    let bytes = multiple(scalar, point).to_bytes();
    ghost! { encodes_its_value(&declassify_array(bytes)); }
    bytes
}

/// For contracts, a lemma: a number below 2^256 has one encoding.
fn encodes_its_value(bytes: &[u8; KEY_LEN]) {
    ensures!(|_| equal(bytes, &spec::encode(Int::from_le_bytes(bytes))));
    ghost! { reveal(); }
}

/// The u-coordinate of `scalar` times `point`.
fn multiple(scalar: &[U8; KEY_LEN], point: &[u8; KEY_LEN]) -> Element {
    ensures!(|u| u.is_tight() && u.value() == spec::multiple(&declassify_array(*scalar), point));
    ghost! { reveal(); }
    let mut k = *scalar;
    k[0] &= U8::classify(248);
    k[31] = (k[31] & U8::classify(127)) | U8::classify(64);

    let x1 = Element::from_bytes(classify_array(point));
    let mut ladder = Ladder { x2: Element::ONE, z2: Element::ZERO, x3: x1, z3: Element::ONE };
    match Avx2::detect() {
        Some(cpu) => cpu.run(
            #[inline(always)]
            || vector::climb::<U64x4>(cpu, &mut ladder, &k, &x1),
        ),
        None => ladder.climb(&k, &x1),
    }
    wipe(&mut k);
    // The last bit is clear, so the points end in their first order.
    ladder.x2.times(&ladder.z2.invert())
}

/// 1 if bit `t` of `k` differs from the one above it, and otherwise 0.
#[inline(always)]
fn swap_bit(k: &[U8; KEY_LEN], t: usize) -> U64 {
    requires!(t < 255);
    ensures!(|out| out.declassify() == spec::swaps(&declassify_array(*k), t) as u64);
    ghost! { reveal(); }
    bit(k, t) ^ bit(k, t + 1)
}

/// Bit `t` of `k`, in the lowest place.
#[inline(always)]
fn bit(k: &[U8; KEY_LEN], t: usize) -> U64 {
    (k[t / 8].as_u64() >> (t % 8) as u32) & U64::classify(1)
}

#[cfg(test)]
mod tests {
    use lowstar::vector::model::{Emulator, U64s};

    use super::*;

    /// The known answers reach only the ladder that this CPU picks.
    #[test]
    fn both_ladders_match_the_spec() {
        let mut rng = fastrand::Rng::with_seed(25519);
        let random = [(); 2].map(|()| core::array::from_fn(|_| rng.u8(..)));
        for [mut k, point] in [random, [[0xff; KEY_LEN]; 2]] {
            k[31] &= 127;
            let x1 = Element::from_bytes(classify_array(&point));
            let start = || Ladder { x2: Element::ONE, z2: Element::ZERO, x3: x1, z3: Element::ONE };
            let (mut words, mut lanes) = (start(), start());
            words.climb(classify_array(&k), &x1);
            vector::climb::<U64s<Emulator, 4>>(Emulator, &mut lanes, classify_array(&k), &x1);
            let u = Int::from_le_bytes(&point) % Int::pow2(255) % spec::prime();
            let expected = spec::ladder(&k, u, 255).map(spec::encode);
            for ladder in [words, lanes] {
                let found = [ladder.x2, ladder.z2, ladder.x3, ladder.z3];
                assert_eq!(found.map(|it| declassify_array(it.to_bytes())), expected);
            }
        }
    }
}
