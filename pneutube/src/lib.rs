//! The file format of the `pneutube` command: blocks of NaCl's `box`, each bound to its file, its
//! direction and its position.
//!
//! The command line and the format are stable. These modules are not: they serve the command, its
//! tests and its fuzz target.

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod block;
#[doc(hidden)]
pub mod error;
#[doc(hidden)]
pub mod file;
#[doc(hidden)]
pub mod key_text;
#[doc(hidden)]
pub mod metadata;
mod name;
#[doc(hidden)]
pub mod wire;
