//! Which code runs on this CPU.

use flagstone_aead::{AesChoice, AesKernel, Choice, Kernel};

/// The kernel that needs no vector instructions.
pub const KERNEL_PORTABLE: i32 = 0;
/// The kernel for x86-64 with AVX2, BMI1 and BMI2.
pub const KERNEL_AVX2: i32 = 1;
/// The kernel for x86-64 with AVX-512 F, VL, BW, DQ and IFMA.
pub const KERNEL_AVX512: i32 = 2;
/// The kernel for little-endian AArch64.
pub const KERNEL_NEON: i32 = 3;
/// The AES-GCM kernel for x86-64 with AES-NI, PCLMULQDQ and SSE4.1.
pub const KERNEL_AESNI: i32 = 4;
/// The AES-GCM kernel for x86-64 with VAES, VPCLMULQDQ and AVX2.
pub const KERNEL_VAES256: i32 = 5;
/// The AES-GCM kernel for x86-64 with VAES, VPCLMULQDQ and AVX-512 F, VL and BW.
pub const KERNEL_VAES512: i32 = 6;
/// The AES-GCM kernel for little-endian AArch64 with AES and PMULL.
pub const KERNEL_ARMAES: i32 = 7;

/// The FLAGSTONE_KERNEL_* that runs ChaCha20, Salsa20 and Poly1305: the fastest that both this build
/// and this CPU have. Later versions may add kernels.
pub fn kernel() -> i32 {
    match Kernel::best().choice() {
        Choice::Portable => KERNEL_PORTABLE,
        Choice::Avx2(_) => KERNEL_AVX2,
        Choice::Avx512(_) => KERNEL_AVX512,
        Choice::Neon(_) => KERNEL_NEON,
    }
}

/// As flagstone_kernel, for AES-GCM.
pub fn aes_kernel() -> i32 {
    match AesKernel::best().choice() {
        AesChoice::Portable => KERNEL_PORTABLE,
        AesChoice::AesNi(_) => KERNEL_AESNI,
        AesChoice::Vaes256(_) => KERNEL_VAES256,
        AesChoice::Vaes512(_) => KERNEL_VAES512,
        AesChoice::ArmAes(_) => KERNEL_ARMAES,
    }
}
