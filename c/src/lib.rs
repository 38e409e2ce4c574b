//! Builds and binds Flagstone's generated C.
