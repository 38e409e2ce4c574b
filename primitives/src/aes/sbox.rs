//! The S-box as a circuit, on 64 bytes at once: word `b` holds bit `b` of each.
//!
//! It inverts in a tower of fields, each with a normal basis over the one below. As bytes of AES's
//! field, GF(4) has the basis (W, W²) with W = 0xbc; GF(16) has (Z, Z⁴) with Z = 0x5c; and GF(256)
//! has (Y, Y¹⁶) with Y = 0xfe. At each level, the inverse of `(a, b)` is `(b, a)` divided by the norm,
//! `a b + c (a + b)²`, where `c` is the product of the basis. Of all such bases, a greedy search
//! found the fewest XORs for these in `enter` and `leave`.

use lowstar::prelude::*;

use super::portable::Planes;

/// An element of GF(16), as the nine sums of its bits that Karatsuba's method multiplies.
type Factor = [U64; 9];

/// SubBytes (FIPS 197, section 5.1.1).
#[inline(always)]
pub(super) fn apply(x: &mut Planes) {
    let (high, low, square) = enter(x);
    let inverse = to_factor(invert(add_product(square, &products(&high, &low))));
    leave(&products(&inverse, &low), &products(&inverse, &high), x);
}

/// Changes to the tower's basis. Gives both coordinates, and the norm's `c (a + b)²`.
#[inline(always)]
fn enter(x: &Planes) -> (Factor, Factor, [U64; 4]) {
    let t0 = x[4] ^ x[7];
    let t1 = x[2] ^ x[4];
    let t2 = x[1] ^ x[7];
    let t3 = t0 ^ t1;
    let t4 = t1 ^ t2;
    let t5 = x[3] ^ t4;
    let t6 = x[2] ^ t5;
    let t7 = x[6] ^ t5;
    let t8 = t0 ^ t7;
    let t9 = x[0] ^ t6;
    let t10 = x[0] ^ t8;
    let t11 = x[5] ^ x[6];
    let t12 = t6 ^ t11;
    let t13 = t3 ^ t12;
    let t14 = t9 ^ t12;
    let t15 = t8 ^ t12;
    let t16 = t6 ^ t15;
    let t17 = x[7] ^ t14;
    let t18 = t10 ^ t17;
    let t19 = t0 ^ t17;
    let t20 = t4 ^ t19;
    let t21 = x[1] ^ t18;
    let t22 = t3 ^ t20;
    (
        [t22, t17, t2, t20, t19, t4, t3, t0, t1],
        [t14, t10, t16, t9, x[0], t6, t12, t8, t15],
        [t21, t18, t7, t13],
    )
}

/// From the products that make the inverse's two coordinates, changes back to AES's basis and
/// applies the affine map. The negations add 0x63.
#[inline(always)]
fn leave(p: &Factor, q: &Factor, x: &mut Planes) {
    let t0 = q[7] ^ q[8];
    let t1 = q[3] ^ t0;
    let t2 = p[0] ^ t1;
    let t3 = p[2] ^ t2;
    let t4 = p[3] ^ q[5];
    let t5 = p[5] ^ q[2];
    let t6 = p[4] ^ t5;
    let t7 = p[6] ^ p[8];
    let t8 = p[1] ^ q[0];
    let t9 = q[1] ^ t6;
    let t10 = p[5] ^ t4;
    let t11 = p[7] ^ p[8];
    let t12 = t0 ^ t8;
    let t13 = p[1] ^ t2;
    let t14 = p[2] ^ t6;
    let t15 = q[5] ^ t11;
    let t16 = p[7] ^ t9;
    let t17 = p[0] ^ t12;
    let t18 = t3 ^ t9;
    let t19 = q[6] ^ q[7];
    let t20 = t7 ^ t18;
    let t21 = q[2] ^ t17;
    let t22 = t12 ^ t14;
    let t23 = p[4] ^ t13;
    let t24 = t10 ^ t11;
    let t25 = p[6] ^ t19;
    let t26 = t3 ^ t15;
    let t27 = q[4] ^ t20;
    let t28 = t3 ^ t10;
    let t29 = t1 ^ t24;
    let t30 = t4 ^ t23;
    let t31 = t16 ^ t25;
    let t32 = t7 ^ t21;
    *x = [!t22, !t32, t27, t30, t28, !t31, !t29, t26];
}

#[inline(always)]
fn to_factor([a, b, c, d]: [U64; 4]) -> Factor {
    [a, b, a ^ b, c, d, c ^ d, a ^ c, b ^ d, (a ^ b) ^ (c ^ d)]
}

#[inline(always)]
fn products(a: &Factor, b: &Factor) -> Factor {
    let mut products = *a;
    for i in 0..9 {
        products[i] &= b[i];
    }
    products
}

/// `sum`, plus the element of GF(16) that these products make.
#[inline(always)]
fn add_product(sum: [U64; 4], p: &Factor) -> [U64; 4] {
    let (even, odd) = (p[7] ^ p[8], p[6] ^ p[7]);
    [
        sum[0] ^ p[0] ^ p[2] ^ even,
        sum[1] ^ p[1] ^ p[2] ^ odd,
        sum[2] ^ p[3] ^ p[5] ^ even,
        sum[3] ^ p[4] ^ p[5] ^ odd,
    ]
}

/// Inverts in GF(16). In GF(4), inverting swaps the two bits.
#[inline(always)]
fn invert([a, b, c, d]: [U64; 4]) -> [U64; 4] {
    let (p, q) = multiply(a, b, c, d);
    let (e, f) = (q ^ (a ^ b) ^ (c ^ d), p ^ a ^ c);
    let (w, x) = multiply(c, d, e, f);
    let (y, z) = multiply(a, b, e, f);
    [w, x, y, z]
}

/// `(a, b)` times `(c, d)`, in GF(4).
#[inline(always)]
fn multiply(a: U64, b: U64, c: U64, d: U64) -> (U64, U64) {
    let cross = (a ^ b) & (c ^ d);
    ((a & c) ^ cross, (b & d) ^ cross)
}
