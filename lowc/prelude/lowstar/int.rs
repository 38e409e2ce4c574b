//! Stands in for lowstar's mathematical integers, which are built into Low.

use core::cmp::Ordering;
use core::ops::{Add, Div, Mul, Neg, Rem, Sub};

pub type Int = unbounded;

#[intrinsic] fn power(base: Int, exponent: u32) -> Int {}

impl Int {
    pub const ZERO: Int = 0 as Int;

    pub fn pow2(exponent: usize) -> Int { power(2 as Int, exponent as u32) }

    #[function]
    pub fn from_le_bytes(bytes: &[u8]) -> Int {
        let mut value = Int::ZERO;
        for i in 0..bytes.len() {
            value = value + bytes[i] as Int * Int::pow2(8 * i);
        }
        value
    }

    #[function]
    pub fn to_le_bytes<const N: usize>(self) -> [u8; N] {
        let mut bytes = [0; N];
        for i in 0..N {
            bytes[i] = (self / Int::pow2(8 * i) % 256) as u8;
        }
        bytes
    }
}

impl From<i128> for Int {
    fn from(value: i128) -> Int { value as Int }
}

impl Neg for Int {
    type Output = Int;
    fn neg(self) -> Int { -self }
}

macro_rules! operators {
    ($($Op:ident $op:ident $sign:tt),*) => {$(
        impl $Op for Int {
            type Output = Int;
            fn $op(self, other: Int) -> Int { self $sign other }
        }

        impl $Op<i128> for Int {
            type Output = Int;
            fn $op(self, other: i128) -> Int { self $sign other as Int }
        }
    )*};
}

operators!(Add add +, Sub sub -, Mul mul *, Div div /, Rem rem %);

impl PartialEq<i128> for Int {
    fn eq(&self, other: &i128) -> bool { *self == *other as Int }
}

impl PartialOrd<i128> for Int {
    fn partial_cmp(&self, other: &i128) -> Option<Ordering> { Some(Ord::cmp(self, &(*other as Int))) }
    fn lt(&self, other: &i128) -> bool { *self < *other as Int }
    fn gt(&self, other: &i128) -> bool { *self > *other as Int }
    fn le(&self, other: &i128) -> bool { *self <= *other as Int }
    fn ge(&self, other: &i128) -> bool { *self >= *other as Int }
}
