//! Tokens that prove that the CPU has a set of instructions.

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86;

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
mod x86 {
    use super::{Avx2, Avx512};

    pub(super) fn has_avx2() -> bool {
        false
    }

    pub(super) fn has_avx512() -> bool {
        false
    }

    pub(super) fn run_avx2<R>(_: Avx2, _: impl FnOnce() -> R) -> R {
        super::absent()
    }

    pub(super) fn run_avx512<R>(_: Avx512, _: impl FnOnce() -> R) -> R {
        super::absent()
    }
}

/// A token: whoever holds one may use its instructions. Vectors are made from tokens, so a vector
/// is such a proof too.
pub trait Cpu: Copy {
    /// Calls `code`, compiled for this CPU.
    ///
    /// Only what is inlined into `code` gets the instructions, so mark the closure and the
    /// functions under it `#[inline(always)]`. Other code is correct, but slow.
    fn run<R>(self, code: impl FnOnce() -> R) -> R;
}

/// x86-64's AVX2, with BMI1 and BMI2.
///
/// A token comes only from `detect`:
///
/// ```compile_fail,E0423
/// let forged = lowstar::Avx2(());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Avx2(());

/// x86-64's AVX-512 F, VL, BW, DQ and IFMA, and all that [`Avx2`] has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Avx512(());

/// Little-endian AArch64's NEON.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Neon(());

impl Avx2 {
    /// The token, if the CPU has the instructions and the OS saves their registers.
    #[inline]
    pub fn detect() -> Option<Self> {
        if Self::present() { Some(Self(())) } else { None }
    }

    #[inline]
    fn present() -> bool {
        x86::has_avx2()
    }
}

impl Avx512 {
    /// The token, if the CPU has the instructions and the OS saves their registers.
    #[inline]
    pub fn detect() -> Option<Self> {
        if Self::present() { Some(Self(())) } else { None }
    }

    #[inline]
    fn present() -> bool {
        x86::has_avx512()
    }
}

impl Neon {
    /// The token, if the target has the instructions.
    #[inline]
    pub fn detect() -> Option<Self> {
        if Self::present() { Some(Self(())) } else { None }
    }

    #[inline]
    fn present() -> bool {
        cfg!(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))
    }
}

impl Cpu for Avx2 {
    #[inline(always)]
    fn run<R>(self, code: impl FnOnce() -> R) -> R {
        x86::run_avx2(self, code)
    }
}

impl Cpu for Avx512 {
    #[inline(always)]
    fn run<R>(self, code: impl FnOnce() -> R) -> R {
        x86::run_avx512(self, code)
    }
}

impl Cpu for Neon {
    #[inline(always)]
    fn run<R>(self, code: impl FnOnce() -> R) -> R {
        if Self::present() { code() } else { absent() }
    }
}

/// Stands for the code of another architecture, which keeps it out of the binary.
fn absent() -> ! {
    unreachable!("this target has no such token")
}
