//! Which code runs on this CPU.

use flagstone_aead::{Choice, Kernel};

/// The kernel that needs no vector instructions.
pub const KERNEL_PORTABLE: i32 = 0;
/// The kernel for x86-64 with AVX2, BMI1 and BMI2.
pub const KERNEL_AVX2: i32 = 1;
/// The kernel for x86-64 with AVX-512 F, VL, BW, DQ and IFMA.
pub const KERNEL_AVX512: i32 = 2;
/// The kernel for little-endian AArch64.
pub const KERNEL_NEON: i32 = 3;

/// The FLAGSTONE_KERNEL_* that runs: the fastest that both this build and this CPU have.
/// Later versions may add kernels.
pub fn kernel() -> i32 {
    match Kernel::best().choice() {
        Choice::Portable => KERNEL_PORTABLE,
        Choice::Avx2(_) => KERNEL_AVX2,
        Choice::Avx512(_) => KERNEL_AVX512,
        Choice::Neon(_) => KERNEL_NEON,
    }
}
