//! Compiles a subset of stable Rust to readable C.
//!
//! This is the library behind the `lowc` command. From a build script:
//!
//! ```no_run
//! let out = std::env::var("OUT_DIR").unwrap();
//! let library = lowc::Compiler::new("kernels/sha256.rs").build()?;
//! library.write_to(&out)?;
//! for path in library.inputs() {
//!     println!("cargo::rerun-if-changed={}", path.display());
//! }
//! # Ok::<(), lowc::Error>(())
//! ```
//!
//! The phases are: `front` (Rust to Low), `check` and `verify` (on Low), `cstar` (Low to C\*) and
//! `c` (C\* to C11). `interp` runs Low and C\*.

#![forbid(unsafe_code)]

#[doc(hidden)]
mod c;
#[doc(hidden)]
mod check;
mod compiler;
#[doc(hidden)]
mod cstar;
#[doc(hidden)]
mod diagnostic;
mod error;
#[doc(hidden)]
mod front;
#[doc(hidden)]
mod interp;
#[doc(hidden)]
mod low;
mod verify;

pub use compiler::{Compiler, Library, Run};
pub use error::{Error, ErrorKind};

/// The phases, for lowc's own tests, which would otherwise have to compile it a second time.
/// This is not part of the API, and any release may change it.
#[doc(hidden)]
pub mod internals {
    macro_rules! expose {
        ($($phase:ident)*) => { $(pub mod $phase { pub use crate::$phase::*; })* };
    }
    expose!(c check cstar front interp low);
}
