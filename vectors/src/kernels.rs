//! The kernels that a test can run here, and a report of those that it cannot.

use std::collections::BTreeSet;
use std::io::Write;
use std::sync::Mutex;

use flagstone_aead::{AesKernel, Kernel};

/// Every kernel's name, by the value of its FLAGSTONE_KERNEL_*.
pub const KERNELS: [&str; 8] =
    ["portable", "avx2", "avx512", "neon", "aesni", "vaes256", "vaes512", "armaes"];

/// Says once that something was not tested. This goes past the harness, which hides what a passing
/// test prints, and `scripts/test` repeats it at its end.
pub fn not_run(what: &str) {
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if SAID.lock().unwrap().insert(what.into()) {
        std::io::stderr().write_all(format!("not run: {what}\n").as_bytes()).unwrap();
    }
}

/// The names of the kernels that this CPU has. Reports that `tests` leave out the others.
pub fn kernels_here(tests: &str) -> Vec<&'static str> {
    let (here, absent): (Vec<_>, Vec<_>) = KERNELS.into_iter().partition(|&name| {
        Kernel::available().any(|kernel| kernel.name() == name)
            || AesKernel::available().any(|kernel| kernel.name() == name)
    });
    not_run(&format!("{tests} on the kernels that this CPU lacks: {}", absent.join(", ")));
    here
}
