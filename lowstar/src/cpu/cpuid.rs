//! Detects x86-64's extensions without `std`.

/// The words in which a CPU shows its features: ECX of CPUID's leaf 1, EBX and ECX of its leaf 7,
/// and XCR0, which lists the registers that the OS saves.
pub(crate) type Words = [u32; 4];

const OSXSAVE: u32 = 1 << 27;
const OSXSAVE_AVX: u32 = OSXSAVE | 1 << 28;
const SAVES_YMM: u32 = 0x06;
const SAVES_ZMM: u32 = 0xe6;

/// The bits that a comma-separated list of features needs.
pub(crate) const fn needs(features: &str) -> Words {
    let (mut rest, mut words) = (features.as_bytes(), [0; 4]);
    while !rest.is_empty() {
        let mut len = 0;
        while len < rest.len() && rest[len] != b',' {
            len += 1;
        }
        let [a, b, c, d] = bits(rest.split_at(len).0);
        words = [words[0] | a, words[1] | b, words[2] | c, words[3] | d];
        rest = rest.split_at(if len < rest.len() { len + 1 } else { len }).1;
    }
    words
}

const fn bits(feature: &[u8]) -> Words {
    match feature {
        b"pclmulqdq" => [1 << 1, 0, 0, 0],
        b"ssse3" => [1 << 9, 0, 0, 0],
        b"sse4.1" => [1 << 19, 0, 0, 0],
        b"aes" => [1 << 25, 0, 0, 0],
        b"bmi1" => [0, 1 << 3, 0, 0],
        b"avx2" => [OSXSAVE_AVX, 1 << 5, 0, SAVES_YMM],
        b"bmi2" => [0, 1 << 8, 0, 0],
        b"avx512f" => [OSXSAVE_AVX, 1 << 16, 0, SAVES_ZMM],
        b"avx512dq" => [0, 1 << 17, 0, 0],
        b"avx512ifma" => [0, 1 << 21, 0, 0],
        b"avx512bw" => [0, 1 << 30, 0, 0],
        b"avx512vl" => [0, 1 << 31, 0, 0],
        b"vaes" => [0, 0, 1 << 9, 0],
        b"vpclmulqdq" => [0, 0, 1 << 10, 0],
        _ => panic!("a token names a feature whose CPUID bit is not listed"),
    }
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub(super) use detector::Detector;

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod detector {
    use core::arch::x86_64::{__cpuid_count, _xgetbv, CpuidResult};
    use core::sync::atomic::{AtomicU8, Ordering};

    use super::{OSXSAVE, Words, needs};

    const UNKNOWN: u8 = 0;
    const ABSENT: u8 = 1;
    const PRESENT: u8 = 2;

    /// CPUID traps in a virtual machine, so this asks once. Threads that race store one answer.
    pub(crate) struct Detector {
        needs: Words,
        answer: AtomicU8,
    }

    impl Detector {
        pub(crate) const fn new(features: &str) -> Self {
            Self { needs: needs(features), answer: AtomicU8::new(UNKNOWN) }
        }

        #[inline]
        pub(crate) fn present(&self) -> bool {
            let answer = self.answer.load(Ordering::Relaxed);
            if answer == UNKNOWN { self.ask() } else { answer == PRESENT }
        }

        #[cold]
        fn ask(&self) -> bool {
            let present = words().iter().zip(self.needs).all(|(has, needs)| has & needs == needs);
            self.answer.store(if present { PRESENT } else { ABSENT }, Ordering::Relaxed);
            present
        }
    }

    fn words() -> Words {
        // An SGX enclave faults on CPUID.
        if cfg!(target_env = "sgx") {
            return [0; 4];
        }
        let basic = cpuid(1).ecx;
        let extended = (cpuid(0).eax >= 7).then(|| cpuid(7));
        let (b, c) = extended.map_or((0, 0), |leaf| (leaf.ebx, leaf.ecx));
        // SAFETY: OSXSAVE says that XGETBV is enabled.
        let saved = if basic & OSXSAVE != 0 { unsafe { _xgetbv(0) as u32 } } else { 0 };
        [basic, b, c, saved]
    }

    #[allow(unused_unsafe, reason = "the intrinsic is safe only in newer versions of Rust")]
    fn cpuid(leaf: u32) -> CpuidResult {
        // SAFETY: every x86-64 CPU has CPUID.
        unsafe { __cpuid_count(leaf, 0) }
    }
}
