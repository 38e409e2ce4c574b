//! What the benchmarks share: fair timing on a noisy machine, and the AEADs that they time.

mod cipher;
pub mod entrant;
mod native;
pub mod peers;
pub mod report;
mod timing;

pub use cipher::Cipher;
pub use native::{Compiler, Library};
pub use timing::{Job, machine, race};
