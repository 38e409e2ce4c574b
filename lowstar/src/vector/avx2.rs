//! The vector primitives on AVX2.

#![allow(unsafe_code)]

use core::arch::x86_64::*;
use core::ptr::read_volatile;

use super::sealed::Sealed;
use super::{U32Vector, U64Vector, Word};
use crate::{Avx2, U8, U32, U64};

/// Eight 32-bit lanes of AVX2.
#[derive(Clone, Copy)]
pub struct U32x8(__m256i);

/// Four 64-bit lanes of AVX2.
#[derive(Clone, Copy)]
pub struct U64x4(__m256i);

/// The byte orders that rotate each word by one byte and by two. They are read as volatile, since
/// LLVM splits a shuffle whose order it knows into two.
static ROTATE_8: __m256i = both_rows(0x0e0d0c0f_0a09080b_06050407_02010003);
static ROTATE_16: __m256i = both_rows(0x0d0c0f0e_09080b0a_05040706_01000302);

const fn both_rows(row: u128) -> __m256i {
    // SAFETY: any 32 bytes are a vector.
    unsafe { core::mem::transmute([row; 2]) }
}

/// `lanes`, of which the optimizer then knows only that they are ready no sooner than `after`.
#[inline]
#[target_feature(enable = "avx")]
fn barrier(mut lanes: __m256i, after: __m256i) -> __m256i {
    // SAFETY: the template is a comment, so nothing runs.
    unsafe {
        core::arch::asm!(
            "/* {0} {1} */",
            inlateout(ymm_reg) lanes,
            in(ymm_reg) after,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    lanes
}

impl Sealed for U32x8 {}
impl Sealed for U64x4 {}

operators! { U32x8:
    BitXor::bitxor(a, b: Self) => _mm256_xor_si256(a, b.0);
    BitAnd::bitand(a, b: Self) => _mm256_and_si256(a, b.0);
}

impl Word for U32x8 {
    intrinsics! {
        fn wrapping_add(self, other: Self) -> Self {
            Self(_mm256_add_epi32(self.0, other.0))
        }
        fn rotate_left(self, bits: u32) -> Self {
            if bits == 8 || bits == 16 {
                let order = if bits == 8 { &ROTATE_8 } else { &ROTATE_16 };
                return Self(_mm256_shuffle_epi8(self.0, read_volatile(order)));
            }
            let high = _mm256_sll_epi32(self.0, _mm_cvtsi32_si128(bits as i32));
            let low = _mm256_srl_epi32(self.0, _mm_cvtsi32_si128(32 - bits as i32));
            Self(_mm256_or_si256(high, low))
        }
    }
}

impl U32Vector for U32x8 {
    type Cpu = Avx2;
    const LANES: usize = 8;

    intrinsics! {
        fn splat(_: Avx2, word: U32) -> Self {
            Self(_mm256_set1_epi32(word.declassify() as i32))
        }
        fn splat_row(_: Avx2, row: &[U32; 4]) -> Self {
            Self(_mm256_broadcastsi128_si256(_mm_loadu_si128(row.as_ptr().cast())))
        }
        fn row_numbers(_: Avx2) -> Self {
            Self(_mm256_setr_epi32(0, 0, 0, 0, 1, 1, 1, 1))
        }
        fn load(_: Avx2, bytes: &[U8]) -> Self {
            Self(_mm256_loadu_si256(bytes[..32].as_ptr().cast()))
        }
        fn store(self, bytes: &mut [U8]) {
            _mm256_storeu_si256(bytes[..32].as_mut_ptr().cast(), self.0)
        }
        // AVX2 compares only signed words; flipping the top bits gives the unsigned order.
        fn less_mask(self, other: Self) -> Self {
            let top = _mm256_set1_epi32(i32::MIN);
            Self(_mm256_cmpgt_epi32(_mm256_xor_si256(other.0, top), _mm256_xor_si256(self.0, top)))
        }
        fn rotate_words(self, places: usize) -> Self {
            Self(match places {
                1 => _mm256_shuffle_epi32::<0x39>(self.0),
                2 => _mm256_shuffle_epi32::<0x4e>(self.0),
                _ => _mm256_shuffle_epi32::<0x93>(self.0),
            })
        }
        fn even_words(self, other: Self) -> Self {
            let (a, b) = (_mm256_castsi256_ps(self.0), _mm256_castsi256_ps(other.0));
            Self(_mm256_castps_si256(_mm256_shuffle_ps::<0x88>(a, b)))
        }
        fn odd_words(self, other: Self) -> Self {
            let (a, b) = (_mm256_castsi256_ps(self.0), _mm256_castsi256_ps(other.0));
            Self(_mm256_castps_si256(_mm256_shuffle_ps::<0xdd>(a, b)))
        }
        fn even_rows(self, other: Self) -> Self {
            Self(_mm256_permute2x128_si256::<0x20>(self.0, other.0))
        }
        fn odd_rows(self, other: Self) -> Self {
            Self(_mm256_permute2x128_si256::<0x31>(self.0, other.0))
        }
    }
}

operators! { U64x4:
    Add::add(a, b: Self) => _mm256_add_epi64(a, b.0);
    Sub::sub(a, b: Self) => _mm256_sub_epi64(a, b.0);
    BitAnd::bitand(a, b: Self) => _mm256_and_si256(a, b.0);
    BitOr::bitor(a, b: Self) => _mm256_or_si256(a, b.0);
    Shl::shl(a, bits: u32) => _mm256_sll_epi64(a, _mm_cvtsi32_si128(bits as i32));
    Shr::shr(a, bits: u32) => _mm256_srl_epi64(a, _mm_cvtsi32_si128(bits as i32));
}

impl U64x4 {
    intrinsics! {
        // Bytes 0 to 15, then bytes 32 to 47.
        fn load_apart(_: Avx2, bytes: &[U8]) -> __m256i {
            _mm256_loadu2_m128i(bytes[32..48].as_ptr().cast(), bytes[..16].as_ptr().cast())
        }
    }
}

impl U64Vector for U64x4 {
    type Cpu = Avx2;
    const LANES: usize = 4;

    intrinsics! {
        fn splat(_: Avx2, word: U64) -> Self {
            Self(_mm256_set1_epi64x(word.declassify() as i64))
        }
        fn load_even(cpu: Avx2, bytes: &[U8]) -> Self {
            let (a, b) = (Self::load_apart(cpu, bytes), Self::load_apart(cpu, &bytes[16..]));
            Self(_mm256_unpacklo_epi64(a, b))
        }
        fn load_odd(cpu: Avx2, bytes: &[U8]) -> Self {
            let (a, b) = (Self::load_apart(cpu, bytes), Self::load_apart(cpu, &bytes[16..]));
            Self(_mm256_unpackhi_epi64(a, b))
        }
        fn blend(self, other: Self, from_other: u8) -> Self {
            let bits = _mm256_setr_epi64x(1, 2, 4, 8);
            let chosen = _mm256_and_si256(_mm256_set1_epi64x(from_other.into()), bits);
            Self(_mm256_blendv_epi8(self.0, other.0, _mm256_cmpeq_epi64(chosen, bits)))
        }
        fn splat_first(self) -> Self {
            Self(_mm256_broadcastq_epi64(_mm256_castsi256_si128(self.0)))
        }
        fn exchange(self, distance: usize) -> Self {
            Self(match distance {
                0 => self.0,
                1 => _mm256_shuffle_epi32::<0x4e>(self.0),
                2 => _mm256_permute4x64_epi64::<0x4e>(self.0),
                _ => _mm256_permute4x64_epi64::<0x1b>(self.0),
            })
        }
        // To LLVM this multiplication is two masks and a 64-bit product. Left alone, it moves the
        // masks out of a loop, so that the product takes three instructions, and reorders the sums
        // until they spill.
        fn add_mul32(self, a: Self, b: Self) -> Self {
            let product = _mm256_mul_epu32(barrier(a.0, a.0), barrier(b.0, self.0));
            let sum = _mm256_add_epi64(self.0, product);
            Self(barrier(sum, sum))
        }
        fn sum(self) -> U64 {
            let high = _mm256_extracti128_si256::<1>(self.0);
            let pair = _mm_add_epi64(_mm256_castsi256_si128(self.0), high);
            let total = _mm_add_epi64(pair, _mm_unpackhi_epi64(pair, pair));
            U64::classify(_mm_cvtsi128_si64(total) as u64)
        }
    }
}
