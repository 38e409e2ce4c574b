//! Programs written against the release, commit 1d4ad18. If one stops compiling, a change has
//! broken somebody's program: mend the change.
//!
//! `rust/` calls every function, matches every enum, implements every open trait and asks for every
//! trait implementation of the release. `manual.md` holds the examples of its manual.
//!
//! The controls below compile the same programs against a crate with one item replaced. With
//! nothing replaced, they compile:
//!
//! ```
//! mod flagstone_record { pub use ::flagstone_record::*; }
//! mod flagstone_rustls { pub use ::flagstone_rustls::*; }
//! mod record { use super::flagstone_record; include!("../rust/record.rs"); }
//! mod provider { use super::flagstone_rustls; include!("../rust/rustls.rs"); }
//! # fn main() {}
//! ```
//!
//! A constant changes:
//!
//! ```compile_fail,E0080
//! mod flagstone_record { pub use ::flagstone_record::*; pub const MAX_RECORD_LEN: usize = 1; }
//! mod record { use super::flagstone_record; include!("../rust/record.rs"); }
//! # fn main() {}
//! ```
//!
//! A function takes another argument:
//!
//! ```compile_fail,E0061
//! mod flagstone_rustls {
//!     pub use ::flagstone_rustls::*;
//!     use rustls::crypto::CryptoProvider;
//!     pub fn provider(base: CryptoProvider, _: Suites, _: bool) -> CryptoProvider { base }
//! }
//! mod provider { use super::flagstone_rustls; include!("../rust/rustls.rs"); }
//! # fn main() {}
//! ```

#![allow(warnings, clippy::all, reason = "these programs are frozen, and only type-checked")]

macro_rules! programs {
    ($($name:ident)*) => {
        mod programs {
            $(mod $name { include!(concat!("../rust/", stringify!($name), ".rs")); })*
        }
    };
}

programs!(aead c ideal interop lowc lowstar nacl record rustls);

#[cfg(doctest)]
#[doc = include_str!("../manual.md")]
struct Manual;
