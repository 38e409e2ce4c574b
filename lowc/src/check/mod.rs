//! Analyses of Low that need no solver: secrecy, and the ranges that settle run-time checks.

mod calls;
mod linear;
mod ranges;
mod secrecy;

pub use calls::CallOrder;
pub use linear::Linear;
pub use ranges::{Checks, Obligation, narrowest};
pub use secrecy::secrecy;
