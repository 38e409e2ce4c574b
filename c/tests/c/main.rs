//! Tests of the generated C, its libraries and its package.

#![cfg(target_os = "linux")]
#![allow(unsafe_code, reason = "these tests call C")]

mod answers;
mod cmake;
mod echo;
mod header;
mod library;
mod package;
mod preload;
mod primitives;
mod records;
mod sodium;
mod stack;
mod tools;
