//! The vector primitives on AVX-512.

#![allow(unsafe_code)]

use core::arch::x86_64::*;

use super::sealed::Sealed;
use super::{Mul52, U32Vector, U64Vector, Word};
use crate::{Avx512, U8, U32, U64};

/// Sixteen 32-bit lanes of AVX-512.
#[derive(Clone, Copy)]
pub struct U32x16(__m512i);

/// Eight 64-bit lanes of AVX-512.
#[derive(Clone, Copy)]
pub struct U64x8(__m512i);

impl Sealed for U32x16 {}
impl Sealed for U64x8 {}

operators! { U32x16:
    BitXor::bitxor(a, b: Self) => _mm512_xor_si512(a, b.0);
    BitAnd::bitand(a, b: Self) => _mm512_and_si512(a, b.0);
}

impl Word for U32x16 {
    intrinsics! {
        fn wrapping_add(self, other: Self) -> Self {
            Self(_mm512_add_epi32(self.0, other.0))
        }
        fn rotate_left(self, bits: u32) -> Self {
            Self(_mm512_rolv_epi32(self.0, _mm512_set1_epi32(bits as i32)))
        }
    }
}

impl U32Vector for U32x16 {
    type Cpu = Avx512;
    const LANES: usize = 16;

    intrinsics! {
        fn splat(_: Avx512, word: U32) -> Self {
            Self(_mm512_set1_epi32(word.declassify() as i32))
        }
        fn splat_row(_: Avx512, row: &[U32; 4]) -> Self {
            Self(_mm512_broadcast_i32x4(_mm_loadu_si128(row.as_ptr().cast())))
        }
        fn row_numbers(_: Avx512) -> Self {
            Self(_mm512_setr_epi32(0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3))
        }
        fn load(_: Avx512, bytes: &[U8]) -> Self {
            Self(_mm512_loadu_si512(bytes[..64].as_ptr().cast()))
        }
        fn store(self, bytes: &mut [U8]) {
            _mm512_storeu_si512(bytes[..64].as_mut_ptr().cast(), self.0)
        }
        fn less_mask(self, other: Self) -> Self {
            Self(_mm512_movm_epi32(_mm512_cmplt_epu32_mask(self.0, other.0)))
        }
        fn rotate_words(self, places: usize) -> Self {
            Self(match places {
                1 => _mm512_shuffle_epi32::<0x39>(self.0),
                2 => _mm512_shuffle_epi32::<0x4e>(self.0),
                _ => _mm512_shuffle_epi32::<0x93>(self.0),
            })
        }
        fn even_words(self, other: Self) -> Self {
            let (a, b) = (_mm512_castsi512_ps(self.0), _mm512_castsi512_ps(other.0));
            Self(_mm512_castps_si512(_mm512_shuffle_ps::<0x88>(a, b)))
        }
        fn odd_words(self, other: Self) -> Self {
            let (a, b) = (_mm512_castsi512_ps(self.0), _mm512_castsi512_ps(other.0));
            Self(_mm512_castps_si512(_mm512_shuffle_ps::<0xdd>(a, b)))
        }
        fn even_rows(self, other: Self) -> Self {
            Self(_mm512_shuffle_i32x4::<0x88>(self.0, other.0))
        }
        fn odd_rows(self, other: Self) -> Self {
            Self(_mm512_shuffle_i32x4::<0xdd>(self.0, other.0))
        }
    }
}

operators! { U64x8:
    Add::add(a, b: Self) => _mm512_add_epi64(a, b.0);
    Sub::sub(a, b: Self) => _mm512_sub_epi64(a, b.0);
    BitAnd::bitand(a, b: Self) => _mm512_and_si512(a, b.0);
    BitOr::bitor(a, b: Self) => _mm512_or_si512(a, b.0);
    Shl::shl(a, bits: u32) => _mm512_sll_epi64(a, _mm_cvtsi32_si128(bits as i32));
    Shr::shr(a, bits: u32) => _mm512_srl_epi64(a, _mm_cvtsi32_si128(bits as i32));
}

impl U64Vector for U64x8 {
    type Cpu = Avx512;
    const LANES: usize = 8;

    intrinsics! {
        fn splat(_: Avx512, word: U64) -> Self {
            Self(_mm512_set1_epi64(word.declassify() as i64))
        }
        fn load_even(cpu: Avx512, bytes: &[U8]) -> Self {
            let (low, high) = (U32x16::load(cpu, bytes).0, U32x16::load(cpu, &bytes[64..]).0);
            Self(_mm512_permutex2var_epi64(low, _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14), high))
        }
        fn load_odd(cpu: Avx512, bytes: &[U8]) -> Self {
            let (low, high) = (U32x16::load(cpu, bytes).0, U32x16::load(cpu, &bytes[64..]).0);
            Self(_mm512_permutex2var_epi64(low, _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15), high))
        }
        fn blend(self, other: Self, from_other: u8) -> Self {
            Self(_mm512_mask_blend_epi64(from_other, self.0, other.0))
        }
        fn splat_first(self) -> Self {
            Self(_mm512_broadcastq_epi64(_mm512_castsi512_si128(self.0)))
        }
        fn exchange(self, distance: usize) -> Self {
            let lanes = _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7);
            let from = _mm512_xor_si512(lanes, _mm512_set1_epi64(distance as i64));
            Self(_mm512_permutexvar_epi64(from, self.0))
        }
        fn add_mul32(self, a: Self, b: Self) -> Self {
            Self(_mm512_add_epi64(self.0, _mm512_mul_epu32(a.0, b.0)))
        }
        fn sum(self) -> U64 {
            U64::classify(_mm512_reduce_add_epi64(self.0) as u64)
        }
    }
}

impl Mul52 for U64x8 {
    intrinsics! {
        fn add_mul52_low(self, a: Self, b: Self) -> Self {
            Self(_mm512_madd52lo_epu64(self.0, a.0, b.0))
        }
        fn add_mul52_high(self, a: Self, b: Self) -> Self {
            Self(_mm512_madd52hi_epu64(self.0, a.0, b.0))
        }
    }
}
