//! Stands in for lowstar's polynomials over GF(2), whose operations are built into Low.

use core::ops::{Add, Mul, Rem};

use crate::Int;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Poly(Int);

#[intrinsic] fn carryless_add(a: Int, b: Int) -> Int {}
#[intrinsic] fn carryless_mul(a: Int, b: Int) -> Int {}
#[intrinsic] fn carryless_rem(a: Int, b: Int) -> Int {}

impl Poly {
    pub fn new(bits: u128) -> Poly { Poly(bits as Int) }
    pub fn x_to(exponent: usize) -> Poly { Poly(Int::pow2(exponent)) }
    pub fn to_u128(self) -> u128 { self.0 as u128 }
}

impl Add for Poly {
    type Output = Poly;
    fn add(self, other: Poly) -> Poly { Poly(carryless_add(self.0, other.0)) }
}

impl Mul for Poly {
    type Output = Poly;
    fn mul(self, other: Poly) -> Poly { Poly(carryless_mul(self.0, other.0)) }
}

impl Rem for Poly {
    type Output = Poly;
    fn rem(self, other: Poly) -> Poly { Poly(carryless_rem(self.0, other.0)) }
}
