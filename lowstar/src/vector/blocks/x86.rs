//! The primitives on blocks, on AES-NI and on both widths of VAES.

#![allow(unsafe_code)]

use core::arch::x86_64::*;

use super::{BlockVector, Sealed, partial};
use crate::{AesNi, U8, U64, Vaes256, Vaes512};

/// One block, on AES-NI.
#[derive(Clone, Copy)]
pub struct AesNiBlocks(__m128i);

/// Two blocks, on VAES.
#[derive(Clone, Copy)]
pub struct Vaes256Blocks(__m256i);

/// Four blocks, on VAES with AVX-512.
#[derive(Clone, Copy)]
pub struct Vaes512Blocks(__m512i);

impl Sealed for AesNiBlocks {}
impl Sealed for Vaes256Blocks {}
impl Sealed for Vaes512Blocks {}

operators! { AesNiBlocks: BitXor::bitxor(a, b: Self) => _mm_xor_si128(a, b.0); }
operators! { Vaes256Blocks: BitXor::bitxor(a, b: Self) => _mm256_xor_si256(a, b.0); }
operators! { Vaes512Blocks: BitXor::bitxor(a, b: Self) => _mm512_xor_si512(a, b.0); }

macro_rules! pins {
    ($($name:ident: $vector:ty, $class:ident, $feature:literal;)*) => {$(
        #[inline]
        #[target_feature(enable = $feature)]
        fn $name(mut lanes: $vector) -> $vector {
            // SAFETY: the template is a comment, so nothing runs.
            unsafe { core::arch::asm!("/* {0} */", inout($class) lanes, options(nostack, preserves_flags)) };
            lanes
        }
    )*};
}

pins! {
    pin128: __m128i, xmm_reg, "sse2";
    pin256: __m256i, ymm_reg, "avx";
    pin512: __m512i, zmm_reg, "avx512f";
}

// These need only SSE2, which this module's target has.
intrinsics! {
    fn load_block(bytes: &[U8]) -> __m128i {
        _mm_loadu_si128(bytes[..16].as_ptr().cast())
    }
    fn store_block(block: __m128i, bytes: &mut [U8]) {
        _mm_storeu_si128(bytes[..16].as_mut_ptr().cast(), block)
    }
    fn from_halves(halves: [u64; 2]) -> __m128i {
        _mm_set_epi64x(halves[1] as i64, halves[0] as i64)
    }
    fn load_part(bytes: &[U8]) -> __m128i {
        if bytes.len() == 16 { load_block(bytes) } else { from_halves(partial::load(bytes)) }
    }
    fn store_part(block: __m128i, bytes: &mut [U8]) {
        if bytes.len() == 16 {
            return store_block(block, bytes);
        }
        let high = _mm_cvtsi128_si64(_mm_unpackhi_epi64(block, block));
        partial::store([_mm_cvtsi128_si64(block) as u64, high as u64], bytes)
    }
    fn reversal() -> __m128i {
        from_halves([0x0809_0a0b_0c0d_0e0f, 0x0001_0203_0405_0607])
    }
}

impl BlockVector for AesNiBlocks {
    type Cpu = AesNi;
    const LANES: usize = 1;

    intrinsics! {
        fn splat(_: AesNi, bytes: &[U8]) -> Self {
            Self(load_block(bytes))
        }
        fn splat_halves(_: AesNi, low: U64, high: U64) -> Self {
            Self(from_halves([low.declassify(), high.declassify()]))
        }
        fn load(_: AesNi, bytes: &[U8]) -> Self {
            Self(load_block(bytes))
        }
        fn load_partial(_: AesNi, bytes: &[U8]) -> Self {
            Self(load_part(bytes))
        }
        fn store(self, bytes: &mut [U8]) {
            store_block(self.0, bytes)
        }
        fn store_partial(self, bytes: &mut [U8]) {
            store_part(self.0, bytes)
        }
        fn store_first(self, bytes: &mut [U8]) {
            store_block(self.0, bytes)
        }
        fn truncate(self, len: usize) -> Self {
            Self(_mm_and_si128(self.0, _mm_loadu_si128(partial::mask::<16>(len).cast())))
        }
        fn reverse_bytes(self) -> Self {
            Self(_mm_shuffle_epi8(self.0, reversal()))
        }
        fn swap_halves(self) -> Self {
            Self(_mm_shuffle_epi32::<0x4e>(self.0))
        }
        fn add_words(self, other: Self) -> Self {
            Self(_mm_add_epi32(self.0, other.0))
        }
        fn sum_lanes(self) -> Self {
            self
        }
        fn pin(self) -> Self {
            Self(pin128(self.0))
        }
        fn aes_round(self, key: Self) -> Self {
            Self(_mm_aesenc_si128(self.0, key.0))
        }
        fn aes_last_round(self, key: Self) -> Self {
            Self(_mm_aesenclast_si128(self.0, key.0))
        }
        fn mul_low(self, other: Self) -> Self {
            Self(_mm_clmulepi64_si128::<0x00>(self.0, other.0))
        }
        fn mul_high(self, other: Self) -> Self {
            Self(_mm_clmulepi64_si128::<0x11>(self.0, other.0))
        }
    }
}

impl BlockVector for Vaes256Blocks {
    type Cpu = Vaes256;
    const LANES: usize = 2;

    intrinsics! {
        fn splat(_: Vaes256, bytes: &[U8]) -> Self {
            Self(_mm256_broadcastsi128_si256(load_block(bytes)))
        }
        fn splat_halves(_: Vaes256, low: U64, high: U64) -> Self {
            Self(_mm256_broadcastsi128_si256(from_halves([low.declassify(), high.declassify()])))
        }
        fn load(_: Vaes256, bytes: &[U8]) -> Self {
            Self(_mm256_loadu_si256(bytes[..32].as_ptr().cast()))
        }
        fn load_partial(_: Vaes256, bytes: &[U8]) -> Self {
            Self(if bytes.len() > 16 {
                _mm256_set_m128i(load_part(&bytes[16..]), load_block(bytes))
            } else {
                _mm256_zextsi128_si256(load_part(bytes))
            })
        }
        fn store(self, bytes: &mut [U8]) {
            _mm256_storeu_si256(bytes[..32].as_mut_ptr().cast(), self.0)
        }
        fn store_partial(self, bytes: &mut [U8]) {
            if bytes.len() > 16 {
                self.store_first(bytes);
                store_part(_mm256_extracti128_si256::<1>(self.0), &mut bytes[16..])
            } else {
                store_part(_mm256_castsi256_si128(self.0), bytes)
            }
        }
        fn store_first(self, bytes: &mut [U8]) {
            store_block(_mm256_castsi256_si128(self.0), bytes)
        }
        fn truncate(self, len: usize) -> Self {
            Self(_mm256_and_si256(self.0, _mm256_loadu_si256(partial::mask::<32>(len).cast())))
        }
        fn reverse_bytes(self) -> Self {
            Self(_mm256_shuffle_epi8(self.0, _mm256_broadcastsi128_si256(reversal())))
        }
        fn swap_halves(self) -> Self {
            Self(_mm256_shuffle_epi32::<0x4e>(self.0))
        }
        fn add_words(self, other: Self) -> Self {
            Self(_mm256_add_epi32(self.0, other.0))
        }
        fn sum_lanes(self) -> Self {
            let high = _mm256_extracti128_si256::<1>(self.0);
            Self(_mm256_zextsi128_si256(_mm_xor_si128(_mm256_castsi256_si128(self.0), high)))
        }
        fn pin(self) -> Self {
            Self(pin256(self.0))
        }
        fn aes_round(self, key: Self) -> Self {
            Self(_mm256_aesenc_epi128(self.0, key.0))
        }
        fn aes_last_round(self, key: Self) -> Self {
            Self(_mm256_aesenclast_epi128(self.0, key.0))
        }
        fn mul_low(self, other: Self) -> Self {
            Self(_mm256_clmulepi64_epi128::<0x00>(self.0, other.0))
        }
        fn mul_high(self, other: Self) -> Self {
            Self(_mm256_clmulepi64_epi128::<0x11>(self.0, other.0))
        }
    }
}

impl Vaes512Blocks {
    intrinsics! {
        // A mask of the first `len` bytes, or of all 64. A masked access touches no others.
        fn first_bytes(len: usize) -> __mmask64 {
            _bzhi_u64(u64::MAX, len.min(64) as u32)
        }
    }
}

impl BlockVector for Vaes512Blocks {
    type Cpu = Vaes512;
    const LANES: usize = 4;

    intrinsics! {
        fn splat(_: Vaes512, bytes: &[U8]) -> Self {
            Self(_mm512_broadcast_i32x4(load_block(bytes)))
        }
        fn splat_halves(_: Vaes512, low: U64, high: U64) -> Self {
            Self(_mm512_broadcast_i32x4(from_halves([low.declassify(), high.declassify()])))
        }
        fn load(_: Vaes512, bytes: &[U8]) -> Self {
            Self(_mm512_loadu_si512(bytes[..64].as_ptr().cast()))
        }
        fn load_partial(_: Vaes512, bytes: &[U8]) -> Self {
            Self(_mm512_maskz_loadu_epi8(Self::first_bytes(bytes.len()), bytes.as_ptr().cast()))
        }
        fn store(self, bytes: &mut [U8]) {
            _mm512_storeu_si512(bytes[..64].as_mut_ptr().cast(), self.0)
        }
        fn store_partial(self, bytes: &mut [U8]) {
            let mask = Self::first_bytes(bytes.len());
            _mm512_mask_storeu_epi8(bytes.as_mut_ptr().cast(), mask, self.0)
        }
        fn store_first(self, bytes: &mut [U8]) {
            store_block(_mm512_castsi512_si128(self.0), bytes)
        }
        fn truncate(self, len: usize) -> Self {
            Self(_mm512_maskz_mov_epi8(Self::first_bytes(len), self.0))
        }
        fn reverse_bytes(self) -> Self {
            Self(_mm512_shuffle_epi8(self.0, _mm512_broadcast_i32x4(reversal())))
        }
        fn swap_halves(self) -> Self {
            Self(_mm512_shuffle_epi32::<0x4e>(self.0))
        }
        fn add_words(self, other: Self) -> Self {
            Self(_mm512_add_epi32(self.0, other.0))
        }
        fn sum_lanes(self) -> Self {
            let high = _mm512_extracti64x4_epi64::<1>(self.0);
            let pair = Vaes256Blocks(_mm256_xor_si256(_mm512_castsi512_si256(self.0), high));
            Self(_mm512_zextsi256_si512(pair.sum_lanes().0))
        }
        fn pin(self) -> Self {
            Self(pin512(self.0))
        }
        fn aes_round(self, key: Self) -> Self {
            Self(_mm512_aesenc_epi128(self.0, key.0))
        }
        fn aes_last_round(self, key: Self) -> Self {
            Self(_mm512_aesenclast_epi128(self.0, key.0))
        }
        fn mul_low(self, other: Self) -> Self {
            Self(_mm512_clmulepi64_epi128::<0x00>(self.0, other.0))
        }
        fn mul_high(self, other: Self) -> Self {
            Self(_mm512_clmulepi64_epi128::<0x11>(self.0, other.0))
        }
    }
}
