//! Salsa20, X25519, secretbox and box in a checkable subset of Rust.
