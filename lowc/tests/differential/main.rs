//! Tests that run one program several ways: through rustc, both interpreters, and C compilers.

mod commands;
mod compare;
mod faults;
mod generator;
mod kernels;
mod output;
mod prelude;
mod random;
mod real_names;
mod tools;

use lowc::internals::{c, check, cstar, front, interp, low};
