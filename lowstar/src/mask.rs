//! Secret conditions.

use crate::U64;

/// A secret condition, held as all ones or all zeros behind a value barrier.
///
/// ```
/// use lowstar::{Mask, U64};
///
/// let odd = Mask::from_bit(U64::classify(7));
/// assert_eq!(odd.select(U64::classify(1), U64::classify(2)).declassify(), 1);
/// ```
///
/// It cannot steer a branch:
///
/// ```compile_fail,E0308
/// if lowstar::Mask::from_bit(lowstar::U64::ZERO) {}
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Mask {
    bits: U64,
}

impl Mask {
    /// True if the lowest bit of `value` is set.
    #[inline(always)]
    pub fn from_bit(value: U64) -> Self {
        let bit = value & U64::classify(1);
        Self { bits: bit.wrapping_neg().barrier() }
    }

    /// True if `value` is zero.
    #[inline(always)]
    pub fn is_zero(value: U64) -> Self {
        // The barrier keeps the optimizer from leaving the caller's loop at the first set bit.
        let value = value.barrier();
        Self::from_bit(!(value | value.wrapping_neg()) >> 63)
    }

    /// `yes` if true, `no` if false.
    #[inline(always)]
    pub fn select(self, yes: U64, no: U64) -> U64 {
        (yes & self.bits) | (no & !self.bits)
    }

    /// Makes the condition public.
    #[inline(always)]
    pub fn declassify(self) -> bool {
        self.bits.declassify() != 0
    }
}
