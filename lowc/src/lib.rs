//! Compiles a subset of stable Rust to readable C.
