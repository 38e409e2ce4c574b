//! Tokens that prove that the CPU has a set of instructions.
//!
//! Each token is declared once, below. Detection, the code that it enters, and `lowc` all read that.

#![allow(unsafe_code)]

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod arm;
#[cfg(any(feature = "source", all(target_arch = "x86_64", target_feature = "sse2")))]
pub(crate) mod cpuid;

/// A token: whoever holds one may use its instructions. Vectors are made from tokens, so a vector
/// is such a proof too.
///
/// A token comes only from `detect`:
///
/// ```compile_fail,E0423
/// let forged = lowstar::Avx2(());
/// ```
pub trait Cpu: Copy {
    /// Calls `code`, compiled for this CPU.
    ///
    /// Only what is inlined into `code` gets the instructions, so mark the closure and the
    /// functions under it `#[inline(always)]`. Other code is correct, but slow.
    fn run<R>(self, code: impl FnOnce() -> R) -> R;
}

/// Declares one architecture's tokens: the features of each, as rustc names them, and its vectors
/// as `Model[lanes] = "name in C"`.
macro_rules! tokens {
    (
        $list:ident, where $target:meta, by $detector:ident;
        $($(#[$doc:meta])* $name:ident: $features:literal, $($model:ident[$lanes:literal] = $c:literal),*;)*
    ) => {
        #[cfg(feature = "source")]
        pub(crate) const $list: &[crate::source::Token] = &[$(crate::source::Token {
            name: stringify!($name),
            features: $features,
            vectors: &[$((stringify!($model), $lanes, $c)),*],
        }),*];

        $(
            $(#[$doc])*
            #[derive(Clone, Copy, Debug, PartialEq, Eq)]
            pub struct $name(());

            impl $name {
                /// The token, if the CPU has the instructions and the OS saves their registers.
                #[inline]
                pub fn detect() -> Option<Self> {
                    if Self::present() { Some(Self(())) } else { None }
                }

                #[inline]
                fn present() -> bool {
                    #[cfg($target)]
                    {
                        static DETECTOR: $detector::Detector = $detector::Detector::new($features);
                        DETECTOR.present()
                    }
                    #[cfg(not($target))]
                    false
                }
            }

            impl Cpu for $name {
                #[cfg($target)]
                #[inline(always)]
                fn run<R>(self, code: impl FnOnce() -> R) -> R {
                    #[target_feature(enable = $features)]
                    fn enter<R>(code: impl FnOnce() -> R) -> R {
                        // LLVM aligns a frame only for a variable. Without one it spills vectors
                        // across cache lines, which can cost a third of a kernel's speed.
                        #[repr(align(64))]
                        struct Line {
                            _byte: u8,
                        }
                        core::hint::black_box(&mut core::mem::MaybeUninit::<Line>::uninit());
                        code()
                    }
                    // SAFETY: the token proves that the CPU has these features.
                    unsafe { enter(code) }
                }

                /// This keeps the code of another architecture out of the binary.
                #[cfg(not($target))]
                #[inline(always)]
                fn run<R>(self, _: impl FnOnce() -> R) -> R {
                    unreachable!("this target has no such token")
                }
            }
        )*
    };
}

tokens! {
    X86_TOKENS, where all(target_arch = "x86_64", target_feature = "sse2"), by cpuid;

    /// x86-64's AVX2, with BMI1 and BMI2.
    Avx2: "avx2,bmi1,bmi2", U32s[8] = "u32x8", U64s[4] = "u64x4";
    /// x86-64's AVX-512 F, VL, BW, DQ and IFMA, and all that [`Avx2`] has.
    Avx512: "avx2,bmi1,bmi2,avx512f,avx512vl,avx512bw,avx512dq,avx512ifma",
        U32s[16] = "u32x16", U64s[8] = "u64x8";
    /// x86-64's AES-NI and PCLMULQDQ, with SSSE3 and SSE4.1.
    AesNi: "ssse3,sse4.1,aes,pclmulqdq", Blocks[1] = "aesni";
    /// x86-64's VAES and VPCLMULQDQ, and all that [`AesNi`] and [`Avx2`] have.
    Vaes256: "ssse3,sse4.1,aes,pclmulqdq,avx2,bmi1,bmi2,vaes,vpclmulqdq", Blocks[2] = "vaes256";
    /// x86-64's AVX-512 F, VL and BW, and all that [`Vaes256`] has.
    Vaes512: "ssse3,sse4.1,aes,pclmulqdq,avx2,bmi1,bmi2,vaes,vpclmulqdq,avx512f,avx512vl,avx512bw",
        Blocks[4] = "vaes512";
}

tokens! {
    ARM_TOKENS,
    where all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"), by arm;

    /// Little-endian AArch64's NEON.
    Neon: "neon", U32s[4] = "u32x4", U64s[2] = "u64x2";
    /// Little-endian AArch64's AES and PMULL. Off Linux and Android, the target must enable them.
    ArmAes: "neon,aes", Blocks[1] = "armaes";
}
