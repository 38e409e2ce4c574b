//! The public API, on every kernel that this CPU has.

mod answers;
mod buffers;
mod pieces;
mod rustcrypto;
