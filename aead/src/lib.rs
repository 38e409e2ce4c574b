//! ChaCha20-Poly1305 in a checkable subset of Rust.
