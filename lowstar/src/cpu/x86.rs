//! Detects x86-64's extensions without `std`, and enters code compiled for them.

#![allow(unsafe_code)]

use core::arch::x86_64::{__cpuid_count, _xgetbv, CpuidResult};
use core::sync::atomic::{AtomicU8, Ordering};

use super::{Avx2, Avx512};

#[inline]
pub(super) fn has_avx2() -> bool {
    level() >= AVX2
}

#[inline]
pub(super) fn has_avx512() -> bool {
    level() >= AVX512
}

#[inline(always)]
pub(super) fn run_avx2<R>(_: Avx2, code: impl FnOnce() -> R) -> R {
    #[target_feature(enable = "avx2,bmi1,bmi2")]
    fn enter<R>(code: impl FnOnce() -> R) -> R {
        code()
    }
    // SAFETY: the token proves that the CPU has these extensions.
    unsafe { enter(code) }
}

#[inline(always)]
pub(super) fn run_avx512<R>(_: Avx512, code: impl FnOnce() -> R) -> R {
    #[target_feature(enable = "avx2,bmi1,bmi2,avx512f,avx512vl,avx512bw,avx512dq,avx512ifma")]
    fn enter<R>(code: impl FnOnce() -> R) -> R {
        code()
    }
    // SAFETY: the token proves that the CPU has these extensions.
    unsafe { enter(code) }
}

const UNKNOWN: u8 = 0;
const BASELINE: u8 = 1;
const AVX2: u8 = 2;
const AVX512: u8 = 3;

/// CPUID traps in a virtual machine, so ask once. Threads that race store the same answer.
#[inline]
fn level() -> u8 {
    static LEVEL: AtomicU8 = AtomicU8::new(UNKNOWN);
    let mut level = LEVEL.load(Ordering::Relaxed);
    if level == UNKNOWN {
        level = ask_cpu();
        LEVEL.store(level, Ordering::Relaxed);
    }
    level
}

#[cold]
fn ask_cpu() -> u8 {
    const OSXSAVE_AVX: u32 = 1 << 27 | 1 << 28;
    const BMI1_AVX2_BMI2: u32 = 1 << 3 | 1 << 5 | 1 << 8;
    const F_DQ_IFMA_BW_VL: u32 = 1 << 16 | 1 << 17 | 1 << 21 | 1 << 30 | 1 << 31;
    const SAVES_YMM: u32 = 0x06;
    const SAVES_ZMM: u32 = 0xe6;
    let all = |bits: u32, wanted: u32| bits & wanted == wanted;

    // An SGX enclave faults on CPUID.
    if cfg!(target_env = "sgx") || cpuid(0).eax < 7 || !all(cpuid(1).ecx, OSXSAVE_AVX) {
        return BASELINE;
    }
    // SAFETY: OSXSAVE says that XGETBV is enabled.
    let saved = unsafe { _xgetbv(0) } as u32;
    let extensions = cpuid(7).ebx;
    if !all(saved, SAVES_YMM) || !all(extensions, BMI1_AVX2_BMI2) {
        BASELINE
    } else if !all(saved, SAVES_ZMM) || !all(extensions, F_DQ_IFMA_BW_VL) {
        AVX2
    } else {
        AVX512
    }
}

#[allow(unused_unsafe, reason = "the intrinsic is safe only in newer versions of Rust")]
fn cpuid(leaf: u32) -> CpuidResult {
    // SAFETY: every x86-64 CPU has CPUID.
    unsafe { __cpuid_count(leaf, 0) }
}
