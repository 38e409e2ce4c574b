//! Tests that run one program several ways: through rustc, both interpreters, and C compilers.

mod commands;
mod compare;
mod faults;
pub(crate) mod generator;
mod kernels;
mod output;
mod random;
mod tools;
