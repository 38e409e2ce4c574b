//! X25519 (RFC 7748, section 5): a Montgomery ladder that does the same work for every scalar.

mod field;
#[doc(hidden)]
pub mod spec;

use lowstar::contract::forall;
use lowstar::prelude::*;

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
        let (a, b) = (self.x2.plus(&self.z2), self.x2.minus(&self.z2));
        let (c, d) = (self.x3.plus(&self.z3), self.x3.minus(&self.z3));
        // The sum is the same in either order, so only the doubling looks at `swap`.
        let (da, cb) = (d.times(&a), c.times(&b));
        let aa = Element::select(swap, &c, &a).square();
        let bb = Element::select(swap, &d, &b).square();
        let e = aa.minus(&bb);
        self.x3 = da.plus(&cb).square();
        self.z3 = da.minus(&cb).square().times(x1);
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
    ladder.climb(&k, &x1);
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
