//! What the benchmarks share: fair timing on a noisy machine, and the AEADs that they time.

pub mod entrant;
mod native;
pub mod peers;
mod timing;

pub use native::{Compiler, Library};
pub use timing::{Job, machine, race};
