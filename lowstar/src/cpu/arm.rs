//! Detects AArch64's extensions without `std`.

pub(super) struct Detector {
    needs_aes: bool,
}

impl Detector {
    pub(super) const fn new(features: &str) -> Self {
        match features.as_bytes() {
            b"neon" => Self { needs_aes: false },
            b"neon,aes" => Self { needs_aes: true },
            _ => panic!("a token names a feature that cannot be detected"),
        }
    }

    #[inline]
    pub(super) fn present(&self) -> bool {
        !self.needs_aes || cfg!(target_feature = "aes") || os_reports_aes()
    }
}

#[cfg(any(target_os = "linux", target_os = "android"))]
fn os_reports_aes() -> bool {
    use core::ffi::c_ulong;

    const AT_HWCAP: c_ulong = 16;
    const AES_PMULL: c_ulong = 1 << 3 | 1 << 4;
    // SAFETY: this is the C library's declaration, and the function takes any number.
    unsafe extern "C" {
        safe fn getauxval(kind: c_ulong) -> c_ulong;
    }
    getauxval(AT_HWCAP) & AES_PMULL == AES_PMULL
}

#[cfg(not(any(target_os = "linux", target_os = "android")))]
fn os_reports_aes() -> bool {
    false
}
