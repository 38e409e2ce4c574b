//! This crate's own text, and its list of CPU tokens, for `lowc`.

extern crate alloc;

use alloc::format;
use alloc::string::String;

use crate::cpu::{ARM_TOKENS, X86_TOKENS, cpuid};

macro_rules! files {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_str!($path))),*]
    };
}

/// The path under `src` and the text of each file that rustc needs to build this crate without
/// its features.
pub const FILES: &[(&str, &str)] = files![
    "bytes.rs",
    "contract.rs",
    "cpu.rs",
    "cpu/arm.rs",
    "cpu/cpuid.rs",
    "int.rs",
    "lib.rs",
    "mask.rs",
    "model.rs",
    "poly.rs",
    "secret.rs",
    "vector.rs",
    "vector/avx2.rs",
    "vector/avx512.rs",
    "vector/blocks.rs",
    "vector/blocks/arm.rs",
    "vector/blocks/model.rs",
    "vector/blocks/partial.rs",
    "vector/blocks/x86.rs",
    "vector/hardware.rs",
    "vector/model.rs",
    "vector/neon.rs",
];

/// The declaration of a CPU token.
#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Token {
    /// The name of its type.
    pub name: &'static str,
    /// Its features as rustc names them, between commas.
    pub features: &'static str,
    /// For each of its vectors: the model's name, its lanes, and its name in C after `lowstar_`.
    pub vectors: &'static [(&'static str, i128, &'static str)],
}

impl Token {
    /// Every token.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        X86_TOKENS.iter().chain(ARM_TOKENS)
    }

    /// Whether this CPU has all the instructions of another.
    pub fn includes(&self, other: &Self) -> bool {
        other.features.split(',').all(|needed| self.features.split(',').any(|has| has == needed))
    }

    /// `LOWSTAR_FEATURES_*`, `LOWSTAR_TARGET_*` and `lowstar_has_*` of an x86 token.
    fn x86_in_c(&self) -> String {
        let (upper, lower) = (self.name.to_uppercase(), self.name.to_lowercase());
        let features = format!(",{},", self.features);
        let features = features.replace(",bmi1,", ",bmi,").replace(",pclmulqdq,", ",pclmul,");
        let features = features.trim_matches(',');
        let [a, b, c, d] = cpuid::needs(self.features);
        format!(
            "
#define LOWSTAR_FEATURES_{upper} \\
    \"{features}\"
#define LOWSTAR_TARGET_{upper} __attribute__((target(LOWSTAR_FEATURES_{upper})))

static inline bool lowstar_has_{lower}(void)
{{
#if LOWSTAR_{upper}
    static int known;
    return lowstar_x86_has(&known, {a:#x}, {b:#x}, {c:#x}, {d:#x});
#else
    return false;
#endif
}}
"
        )
    }
}

/// The C face of the CPU tokens and vector primitives: the second half of `lowstar.h`.
pub fn vector_header() -> String {
    let tokens: String = X86_TOKENS.iter().map(Token::x86_in_c).collect();
    [
        &format!("{}{tokens}", include_str!("c/cpu.h")),
        include_str!("c/avx2.h"),
        include_str!("c/avx512.h"),
        include_str!("c/neon.h"),
        include_str!("c/partial.h"),
        include_str!("c/aes_x86.h"),
        include_str!("c/aes_arm.h"),
    ]
    .join("\n")
}
