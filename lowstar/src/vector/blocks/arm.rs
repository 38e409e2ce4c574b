//! The primitives on blocks, on AArch64's AES and PMULL.

#![allow(unsafe_code)]

use core::arch::aarch64::*;

use super::{BlockVector, Sealed, partial};
use crate::{ArmAes, U8, U64};

/// One block, on AArch64's AES and PMULL.
#[derive(Clone, Copy)]
pub struct ArmAesBlocks(uint8x16_t);

impl Sealed for ArmAesBlocks {}

operators! { ArmAesBlocks: BitXor::bitxor(a, b: Self) => veorq_u8(a, b.0); }

impl ArmAesBlocks {
    intrinsics! {
        fn halves(self) -> [u64; 2] {
            let halves = vreinterpretq_u64_u8(self.0);
            [vgetq_lane_u64::<0>(halves), vgetq_lane_u64::<1>(halves)]
        }
    }
}

impl BlockVector for ArmAesBlocks {
    type Cpu = ArmAes;
    const LANES: usize = 1;

    intrinsics! {
        fn splat(cpu: ArmAes, bytes: &[U8]) -> Self {
            Self::load(cpu, bytes)
        }
        fn splat_halves(_: ArmAes, low: U64, high: U64) -> Self {
            Self(vcombine_u8(vcreate_u8(low.declassify()), vcreate_u8(high.declassify())))
        }
        fn load(_: ArmAes, bytes: &[U8]) -> Self {
            Self(vld1q_u8(bytes[..16].as_ptr().cast()))
        }
        fn load_partial(cpu: ArmAes, bytes: &[U8]) -> Self {
            let [low, high] = partial::load(bytes);
            Self::splat_halves(cpu, U64::classify(low), U64::classify(high))
        }
        fn store(self, bytes: &mut [U8]) {
            vst1q_u8(bytes[..16].as_mut_ptr().cast(), self.0)
        }
        fn store_partial(self, bytes: &mut [U8]) {
            partial::store(self.halves(), bytes)
        }
        fn store_first(self, bytes: &mut [U8]) {
            self.store(bytes)
        }
        fn truncate(self, len: usize) -> Self {
            Self(vandq_u8(self.0, vld1q_u8(partial::mask::<16>(len))))
        }
        fn reverse_bytes(self) -> Self {
            Self(vrev64q_u8(self.0)).swap_halves()
        }
        fn swap_halves(self) -> Self {
            Self(vextq_u8::<8>(self.0, self.0))
        }
        fn add_words(self, other: Self) -> Self {
            let sum = vaddq_u32(vreinterpretq_u32_u8(self.0), vreinterpretq_u32_u8(other.0));
            Self(vreinterpretq_u8_u32(sum))
        }
        fn sum_lanes(self) -> Self {
            self
        }
        // A barrier would stop the folding below.
        fn pin(self) -> Self {
            self
        }
        // AESE adds a key first. Compilers fold the XOR of one round into the next one's AESE.
        fn aes_round(self, key: Self) -> Self {
            Self(vaesmcq_u8(vaeseq_u8(self.0, vdupq_n_u8(0)))) ^ key
        }
        fn aes_last_round(self, key: Self) -> Self {
            Self(vaeseq_u8(self.0, vdupq_n_u8(0))) ^ key
        }
        fn mul_low(self, other: Self) -> Self {
            Self(vreinterpretq_u8_p128(vmull_p64(self.halves()[0], other.halves()[0])))
        }
        fn mul_high(self, other: Self) -> Self {
            let (a, b) = (vreinterpretq_p64_u8(self.0), vreinterpretq_p64_u8(other.0));
            Self(vreinterpretq_u8_p128(vmull_high_p64(a, b)))
        }
    }
}
