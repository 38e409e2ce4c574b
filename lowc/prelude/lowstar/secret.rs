//! Stands in for lowstar's secret integers, which are built into Low. Their operators, rotations
//! and byte conversions are those of every integer in lowc's `core`.

use core::intrinsics::Secret;

pub type U8 = secret_u8;
pub type U16 = secret_u16;
pub type U32 = secret_u32;
pub type U64 = secret_u64;
pub type U128 = secret_u128;

impl<T: Secret> T {
    pub const ZERO: T = 0;

    #[intrinsic] pub fn classify(value: T::Public) -> T {}
    #[intrinsic] pub fn declassify(self) -> T::Public {}
    #[intrinsic = "cast"] pub fn as_u8(self) -> U8 {}
    #[intrinsic = "cast"] pub fn as_u16(self) -> U16 {}
    #[intrinsic = "cast"] pub fn as_u32(self) -> U32 {}
    #[intrinsic = "cast"] pub fn as_u64(self) -> U64 {}
    #[intrinsic = "cast"] pub fn as_u128(self) -> U128 {}
}

impl U64 {
    #[intrinsic] pub fn barrier(self) -> U64 {}

    pub fn widening_mul(self, other: U64) -> U128 { self.as_u128() * other.as_u128() }
}
