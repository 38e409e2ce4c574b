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

mod c;
mod check;
mod compiler;
mod cstar;
mod diagnostic;
#[cfg(test)]
mod differential;
mod error;
mod front;
mod interp;
mod low;
mod verify;

pub use compiler::{Compiler, Library, Run};
pub use error::{Error, ErrorKind};
