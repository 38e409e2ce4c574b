//! The vector primitives on NEON.

#![allow(unsafe_code)]

use core::arch::aarch64::*;

use super::sealed::Sealed;
use super::{U32Vector, U64Vector, Word};
use crate::{Neon, U8, U32, U64};

/// Four 32-bit lanes of NEON.
#[derive(Clone, Copy)]
pub struct U32x4(uint32x4_t);

/// Two 64-bit lanes of NEON.
#[derive(Clone, Copy)]
pub struct U64x2(uint64x2_t);

impl Sealed for U32x4 {}
impl Sealed for U64x2 {}

operators! { U32x4:
    BitXor::bitxor(a, b: Self) => veorq_u32(a, b.0);
    BitAnd::bitand(a, b: Self) => vandq_u32(a, b.0);
}

impl Word for U32x4 {
    intrinsics! {
        fn wrapping_add(self, other: Self) -> Self {
            Self(vaddq_u32(self.0, other.0))
        }
        fn rotate_left(self, bits: u32) -> Self {
            if bits == 16 {
                return Self(vreinterpretq_u32_u16(vrev32q_u16(vreinterpretq_u16_u32(self.0))));
            }
            let high = vshlq_u32(self.0, vdupq_n_s32(bits as i32));
            let low = vshlq_u32(self.0, vdupq_n_s32(bits as i32 - 32));
            Self(vorrq_u32(high, low))
        }
    }
}

impl U32Vector for U32x4 {
    type Cpu = Neon;
    const LANES: usize = 4;

    intrinsics! {
        fn splat(_: Neon, word: U32) -> Self {
            Self(vdupq_n_u32(word.declassify()))
        }
        fn splat_row(_: Neon, row: &[U32; 4]) -> Self {
            Self(vld1q_u32(row.as_ptr().cast()))
        }
        fn row_numbers(_: Neon) -> Self {
            Self(vdupq_n_u32(0))
        }
        fn load(_: Neon, bytes: &[U8]) -> Self {
            Self(vreinterpretq_u32_u8(vld1q_u8(bytes[..16].as_ptr().cast())))
        }
        fn store(self, bytes: &mut [U8]) {
            vst1q_u8(bytes[..16].as_mut_ptr().cast(), vreinterpretq_u8_u32(self.0))
        }
        fn less_mask(self, other: Self) -> Self {
            Self(vcltq_u32(self.0, other.0))
        }
        fn rotate_words(self, places: usize) -> Self {
            Self(match places {
                1 => vextq_u32::<1>(self.0, self.0),
                2 => vextq_u32::<2>(self.0, self.0),
                _ => vextq_u32::<3>(self.0, self.0),
            })
        }
        fn even_words(self, other: Self) -> Self {
            Self(vuzp1q_u32(self.0, other.0))
        }
        fn odd_words(self, other: Self) -> Self {
            Self(vuzp2q_u32(self.0, other.0))
        }
        fn even_rows(self, _: Self) -> Self {
            self
        }
        fn odd_rows(self, other: Self) -> Self {
            other
        }
    }
}

operators! { U64x2:
    Add::add(a, b: Self) => vaddq_u64(a, b.0);
    Sub::sub(a, b: Self) => vsubq_u64(a, b.0);
    BitAnd::bitand(a, b: Self) => vandq_u64(a, b.0);
    BitOr::bitor(a, b: Self) => vorrq_u64(a, b.0);
    Shl::shl(a, bits: u32) => vshlq_u64(a, vdupq_n_s64(i64::from(bits)));
    Shr::shr(a, bits: u32) => vshlq_u64(a, vdupq_n_s64(-i64::from(bits)));
}

impl U64x2 {
    intrinsics! {
        fn load(cpu: Neon, bytes: &[U8]) -> uint64x2_t {
            vreinterpretq_u64_u32(U32x4::load(cpu, bytes).0)
        }
    }
}

impl U64Vector for U64x2 {
    type Cpu = Neon;
    const LANES: usize = 2;

    intrinsics! {
        fn splat(_: Neon, word: U64) -> Self {
            Self(vdupq_n_u64(word.declassify()))
        }
        fn load_even(cpu: Neon, bytes: &[U8]) -> Self {
            Self(vuzp1q_u64(Self::load(cpu, bytes), Self::load(cpu, &bytes[16..])))
        }
        fn load_odd(cpu: Neon, bytes: &[U8]) -> Self {
            Self(vuzp2q_u64(Self::load(cpu, bytes), Self::load(cpu, &bytes[16..])))
        }
        fn blend(self, other: Self, from_other: u8) -> Self {
            let bits = vcombine_u64(vcreate_u64(1), vcreate_u64(2));
            Self(vbslq_u64(vtstq_u64(vdupq_n_u64(from_other.into()), bits), other.0, self.0))
        }
        fn splat_first(self) -> Self {
            Self(vdupq_laneq_u64::<0>(self.0))
        }
        fn exchange(self, distance: usize) -> Self {
            if distance == 0 { self } else { Self(vextq_u64::<1>(self.0, self.0)) }
        }
        fn add_mul32(self, a: Self, b: Self) -> Self {
            Self(vmlal_u32(self.0, vmovn_u64(a.0), vmovn_u64(b.0)))
        }
        fn sum(self) -> U64 {
            U64::classify(vaddvq_u64(self.0))
        }
    }
}
