//! Looks for leaks in the machine code. `scripts/constant-time` builds the subjects and runs this.

#![allow(unsafe_code, reason = "this calls C, talks to valgrind and takes traps")]

use std::process::ExitCode;

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod checks;

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn main() -> ExitCode {
    checks::main()
}

#[cfg(not(all(target_os = "linux", target_arch = "x86_64")))]
fn main() -> ExitCode {
    eprintln!("error: these checks need Linux on x86-64");
    ExitCode::from(2)
}
