//! This crate's own text, for `lowc`.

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
    "cpu/x86.rs",
    "int.rs",
    "lib.rs",
    "mask.rs",
    "secret.rs",
    "vector.rs",
    "vector/avx2.rs",
    "vector/avx512.rs",
    "vector/hardware.rs",
    "vector/model.rs",
    "vector/neon.rs",
];

/// The C face of the CPU tokens and vector primitives: the second half of `lowstar.h`.
pub const VECTOR_HEADER: &str = concat!(
    include_str!("c/cpu.h"),
    "\n",
    include_str!("c/avx2.h"),
    "\n",
    include_str!("c/avx512.h"),
    "\n",
    include_str!("c/neon.h"),
);
