//! Compiles a subset of stable Rust to readable C.

#![forbid(unsafe_code)]
#![allow(dead_code, unused_imports)] // Until every phase has its caller.

mod c;
mod check;
mod cstar;
mod diagnostic;
mod interp;
mod low;
mod verify;
