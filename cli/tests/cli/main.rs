//! The `flagstone` command, run as a user runs it.

mod bounds;
mod connections;
mod files;
mod game;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod ideal;
mod interop;
mod shipped;
mod support;
