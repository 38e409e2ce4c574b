//! The record layer, against a peer that is built on ring and can send anything.

mod accepted;
mod aes_gcm;
mod both;
mod connection;
mod faults;
mod peer;
mod property;
mod refused;
mod secrets;
mod traffic;
mod writer;
