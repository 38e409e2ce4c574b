//! X25519 as RFC 7748 gives it.

use lowstar::contract::equal;
use lowstar::{Int, ghost, requires};

use crate::KEY_LEN;

/// Curve25519's p.
pub fn prime() -> Int {
    Int::pow2(255) - 19
}

/// RFC 7748, section 6.1: the public key of `scalar`.
pub fn public_key(scalar: &[u8; KEY_LEN]) -> [u8; KEY_LEN] {
    x25519(scalar, &Int::from(9).to_le_bytes())
}

/// The same section: whether the shared secret is all zeros, and must be refused.
pub fn is_weak(scalar: &[u8; KEY_LEN], point: &[u8; KEY_LEN]) -> bool {
    equal(&x25519(scalar, point), &[0; KEY_LEN])
}

/// RFC 7748, section 5.
pub fn x25519(scalar: &[u8; KEY_LEN], point: &[u8; KEY_LEN]) -> [u8; KEY_LEN] {
    encode(multiple(scalar, point))
}

/// The RFC's `encodeUCoordinate`, for a `u` that is already reduced.
pub(crate) fn encode(u: Int) -> [u8; KEY_LEN] {
    ghost! { opaque(); }
    u.to_le_bytes()
}

/// The u-coordinate that X25519 encodes.
pub(crate) fn multiple(scalar: &[u8; KEY_LEN], point: &[u8; KEY_LEN]) -> Int {
    ghost! { opaque(); }
    let mut k = *scalar;
    k[0] &= 248;
    k[31] = k[31] & 127 | 64;
    let x1 = Int::from_le_bytes(point) % Int::pow2(255) % prime();
    let [x2, z2, _, _] = swap_if(bit(&k, 0), ladder(&k, x1, 255));
    x2 * power(z2, prime() - 2) % prime()
}

/// The RFC's x_2, z_2, x_3 and z_3, after `steps` turns of its loop.
pub(crate) fn ladder(k: &[u8; KEY_LEN], x1: Int, steps: usize) -> [Int; 4] {
    requires!(steps <= 255);
    if steps == 0 {
        return ladder_start(x1);
    }
    ladder_step(x1, swaps(k, 255 - steps), ladder(k, x1, steps - 1))
}

/// The same, before the loop.
pub(crate) fn ladder_start(x1: Int) -> [Int; 4] {
    [Int::from(1), Int::ZERO, x1, Int::from(1)]
}

/// The RFC's `swap ^ k_t`, where `swap` holds the bit before. It starts at 0, as bit 255 is.
pub(crate) fn swaps(k: &[u8; KEY_LEN], t: usize) -> bool {
    requires!(t < 255);
    ghost! { opaque(); }
    bit(k, t) != bit(k, t + 1)
}

/// The body of the RFC's loop.
pub(crate) fn ladder_step(x1: Int, swap: bool, points: [Int; 4]) -> [Int; 4] {
    ghost! { opaque(); }
    let p = prime();
    let [x2, z2, x3, z3] = swap_if(swap, points);
    let (a, b, c, d) = (x2 + z2, x2 - z2, x3 + z3, x3 - z3);
    let (aa, bb, da, cb) = (a * a % p, b * b % p, d * a % p, c * b % p);
    let e = aa - bb;
    [
        aa * bb % p,
        e * (aa + e * 121_665) % p,
        (da + cb) * (da + cb) % p,
        x1 * ((da - cb) * (da - cb) % p) % p,
    ]
}

fn swap_if(swap: bool, points: [Int; 4]) -> [Int; 4] {
    let [x2, z2, x3, z3] = points;
    if swap { [x3, z3, x2, z2] } else { points }
}

fn bit(k: &[u8; KEY_LEN], t: usize) -> bool {
    (k[t / 8] >> (t % 8)) & 1 == 1
}

/// `base` to the power of `exponent`, modulo p.
pub(crate) fn power(base: Int, exponent: Int) -> Int {
    requires!(exponent >= 0);
    if exponent == 0 {
        return Int::from(1);
    }
    let root = power(base, exponent / 2);
    let square = root * root % prime();
    if exponent % 2 == 1 { square * base % prime() } else { square }
}
