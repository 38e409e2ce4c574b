//! The language that `lowc` compiles, as a library: secret integers and vectors, CPU tokens,
//! contracts and wiping.
//!
//! A secret has arithmetic but no comparison, division or readable `Debug`, and cannot index. So
//! no branch or address depends on it until the code says `declassify`.
//!
//! ```
//! use lowstar::prelude::*;
//!
//! fn equal(a: &[U8; 4], b: &[U8; 4]) -> bool {
//!     let difference = U32::from_le_bytes(*a) ^ U32::from_le_bytes(*b);
//!     Mask::is_zero(difference.as_u64()).declassify()
//! }
//!
//! assert!(equal(classify_array(b"same"), classify_array(b"same")));
//! assert!(!equal(classify_array(b"same"), classify_array(b"sane")));
//! ```

#![no_std]

mod bytes;
pub mod contract;
mod cpu;
mod int;
mod mask;
pub mod model;
mod poly;
mod secret;
#[cfg(feature = "source")]
#[doc(hidden)]
pub mod source;
pub mod vector;

pub use bytes::{
    AnyBytes, CChar, Wipe, bytes_at, classify_array, classify_bytes, declassify_array,
    declassify_into, declassify_into_array, overlaps, wipe,
};
pub use cpu::{AesNi, ArmAes, Avx2, Avx512, Cpu, Neon, Vaes256, Vaes512};
pub use int::Int;
pub use mask::Mask;
pub use poly::Poly;
pub use secret::{U8, U16, U32, U64, U128};

/// What most code in the subset needs.
pub mod prelude {
    pub use crate::{
        Int, Mask, Poly, U8, U16, U32, U64, U128, classify_array, classify_bytes, declassify_array,
        declassify_into, declassify_into_array, wipe,
    };
    pub use crate::{contract::exists, decreases, ensures, ghost, ghost_let, invariant, requires};
}
