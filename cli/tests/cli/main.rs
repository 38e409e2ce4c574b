//! The `flagstone` command, run as a user runs it.

mod bounds;
mod connections;
mod files;
mod game;
mod interop;
mod shipped;
mod support;
