//! Picks the code for this CPU.

use core::fmt;

use lowstar::{AesNi, ArmAes, Avx2, Avx512, Neon, Vaes256, Vaes512};

/// One implementation of ChaCha20, Salsa20 and Poly1305 that this CPU can run. All give the same
/// results.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Kernel {
    choice: Choice,
}

/// A [`Kernel`]'s token.
#[derive(Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Choice {
    Portable,
    Avx2(Avx2),
    Avx512(Avx512),
    Neon(Neon),
}

impl Kernel {
    /// The kernel that needs no vector instructions.
    pub const PORTABLE: Self = Self { choice: Choice::Portable };

    /// The fastest kernel that this CPU can run.
    #[inline]
    pub fn best() -> Self {
        let choice = if let Some(cpu) = Avx512::detect() {
            Choice::Avx512(cpu)
        } else if let Some(cpu) = Avx2::detect() {
            Choice::Avx2(cpu)
        } else if let Some(cpu) = Neon::detect() {
            Choice::Neon(cpu)
        } else {
            Choice::Portable
        };
        Self { choice }
    }

    /// Every kernel that this CPU can run, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let choices = [
            Avx512::detect().map(Choice::Avx512),
            Avx2::detect().map(Choice::Avx2),
            Neon::detect().map(Choice::Neon),
            Some(Choice::Portable),
        ];
        choices.into_iter().flatten().map(|choice| Self { choice })
    }

    /// `portable`, `avx2`, `avx512` or `neon`.
    pub fn name(self) -> &'static str {
        match self.choice {
            Choice::Portable => "portable",
            Choice::Avx2(_) => "avx2",
            Choice::Avx512(_) => "avx512",
            Choice::Neon(_) => "neon",
        }
    }

    /// The CPU's token, for Flagstone's other crates.
    #[doc(hidden)]
    #[inline]
    pub fn choice(self) -> Choice {
        self.choice
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// One implementation of AES-GCM that this CPU can run. All give the same results.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct AesKernel {
    choice: AesChoice,
}

/// An [`AesKernel`]'s token.
#[derive(Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum AesChoice {
    Portable,
    AesNi(AesNi),
    Vaes256(Vaes256),
    Vaes512(Vaes512),
    ArmAes(ArmAes),
}

impl AesKernel {
    /// The kernel that needs no AES instructions. It is constant-time too, and much slower.
    pub const PORTABLE: Self = Self { choice: AesChoice::Portable };

    /// The fastest kernel that this CPU can run.
    #[inline]
    pub fn best() -> Self {
        let choice = if let Some(cpu) = Vaes512::detect() {
            AesChoice::Vaes512(cpu)
        } else if let Some(cpu) = Vaes256::detect() {
            AesChoice::Vaes256(cpu)
        } else if let Some(cpu) = AesNi::detect() {
            AesChoice::AesNi(cpu)
        } else if let Some(cpu) = ArmAes::detect() {
            AesChoice::ArmAes(cpu)
        } else {
            AesChoice::Portable
        };
        Self { choice }
    }

    /// Every kernel that this CPU can run, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let choices = [
            Vaes512::detect().map(AesChoice::Vaes512),
            Vaes256::detect().map(AesChoice::Vaes256),
            AesNi::detect().map(AesChoice::AesNi),
            ArmAes::detect().map(AesChoice::ArmAes),
            Some(AesChoice::Portable),
        ];
        choices.into_iter().flatten().map(|choice| Self { choice })
    }

    /// `portable`, `aesni`, `vaes256`, `vaes512` or `armaes`.
    pub fn name(self) -> &'static str {
        match self.choice {
            AesChoice::Portable => "portable",
            AesChoice::AesNi(_) => "aesni",
            AesChoice::Vaes256(_) => "vaes256",
            AesChoice::Vaes512(_) => "vaes512",
            AesChoice::ArmAes(_) => "armaes",
        }
    }

    /// The CPU's token, for Flagstone's other crates.
    #[doc(hidden)]
    #[inline]
    pub fn choice(self) -> AesChoice {
        self.choice
    }
}

/// The fastest AES kernel whose vectors are no wider than `level`'s.
impl From<Kernel> for AesKernel {
    fn from(level: Kernel) -> Self {
        let is_narrow = |kernel: &Self| match level.choice {
            Choice::Portable => false,
            Choice::Avx2(_) => !matches!(kernel.choice, AesChoice::Vaes512(_)),
            Choice::Avx512(_) | Choice::Neon(_) => true,
        };
        Self::available().find(is_narrow).unwrap_or(Self::PORTABLE)
    }
}

impl fmt::Debug for AesKernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Calls `portable::name(arguments)`, or `vector::name::<V>(cpu, arguments)` compiled for the CPU of
/// an [`AesKernel`].
macro_rules! on_aes_kernel {
    ($kernel:expr, $name:ident($($argument:expr),*)) => {
        match $kernel.choice() {
            crate::AesChoice::Portable => portable::$name($($argument),*),
            crate::AesChoice::AesNi(cpu) => lowstar::Cpu::run(cpu, #[inline(always)] || {
                vector::$name::<lowstar::vector::AesNiBlocks>(cpu, $($argument),*)
            }),
            crate::AesChoice::Vaes256(cpu) => lowstar::Cpu::run(cpu, #[inline(always)] || {
                vector::$name::<lowstar::vector::Vaes256Blocks>(cpu, $($argument),*)
            }),
            crate::AesChoice::Vaes512(cpu) => lowstar::Cpu::run(cpu, #[inline(always)] || {
                vector::$name::<lowstar::vector::Vaes512Blocks>(cpu, $($argument),*)
            }),
            crate::AesChoice::ArmAes(cpu) => lowstar::Cpu::run(cpu, #[inline(always)] || {
                vector::$name::<lowstar::vector::ArmAesBlocks>(cpu, $($argument),*)
            }),
        }
    };
}
pub(crate) use on_aes_kernel;
