//! The record layer, against a peer that is built on ring and can send anything.

mod accepted;
mod aes_gcm;
mod faults;
mod peer;
mod property;
mod refused;
mod traffic;
mod writer;
