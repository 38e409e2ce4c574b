//! Analyses of Low that need no solver: secrecy, and the ranges that settle run-time checks.

mod calls;
mod linear;
mod ranges;
mod secrecy;

pub(crate) use calls::CallOrder;
pub(crate) use linear::Linear;
pub(crate) use ranges::{Checks, Obligation, narrowest};
pub(crate) use secrecy::secrecy;
