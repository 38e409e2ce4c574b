//! The `flagstone` command, run as a user runs it.

mod connections;
mod files;
mod interop;
mod support;
