//! X25519 (RFC 7748, section 5): a Montgomery ladder that does the same work for every scalar.

mod field;

use lowstar::prelude::*;

use crate::{Error, KEY_LEN, bytes_at};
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
    /// Swaps the points if told to, then doubles the first and adds it to the second.
    #[inline(always)]
    fn step(&mut self, x1: &Element, swap: Mask) {
        requires!(self.is_tight() && x1.is_tight());
        ensures!(|_| self.is_tight());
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

    /// For contracts only.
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
pub(crate) fn public_key(scalar: &[U8; KEY_LEN]) -> [u8; KEY_LEN] {
    let mut base = [0; KEY_LEN];
    base[0] = BASE_POINT;
    declassify_array(multiply(scalar, &base))
}

/// The shared secret, unless it is all zeros (RFC 7748, section 6.1). The caller must wipe it.
pub(crate) fn shared_secret(
    scalar: &[U8; KEY_LEN],
    point: &[u8; KEY_LEN],
) -> Result<[U8; KEY_LEN], Error> {
    let secret = multiply(scalar, point);
    let mut bits = U64::ZERO;
    for i in 0..4 {
        bits |= U64::from_le_bytes(bytes_at(&secret, 8 * i));
    }
    // Whether it is zero depends on the point alone, which is public.
    if Mask::is_zero(bits).declassify() { Err(Error::WeakPublicKey) } else { Ok(secret) }
}

fn multiply(scalar: &[U8; KEY_LEN], point: &[u8; KEY_LEN]) -> [U8; KEY_LEN] {
    let mut k = *scalar;
    k[0] &= U8::classify(248);
    k[31] = (k[31] & U8::classify(127)) | U8::classify(64);

    let x1 = Element::from_bytes(classify_array(point));
    let mut ladder = Ladder { x2: Element::ONE, z2: Element::ZERO, x3: x1, z3: Element::ONE };
    for i in 0..255 {
        invariant!(ladder.is_tight());
        let t = 254 - i;
        ladder.step(&x1, Mask::from_bit(bit(&k, t) ^ bit(&k, t + 1)));
    }
    wipe(&mut k);
    // The last bit is clear, so the points end in their first order.
    ladder.x2.times(&ladder.z2.invert()).to_bytes()
}

/// Bit `t` of `k`, in the lowest place.
#[inline(always)]
fn bit(k: &[U8; KEY_LEN], t: usize) -> U64 {
    requires!(t < 256);
    (k[t / 8].as_u64() >> (t % 8) as u32) & U64::classify(1)
}
