//! Signal handlers that see the interrupted code's registers.

use libc::{c_int, siginfo_t, ucontext_t};

pub fn handle(signal: c_int, handler: extern "C" fn(c_int, &siginfo_t, &mut ucontext_t)) {
    // SAFETY: zeros are a valid `sigaction`, and `handler` has the type that SA_SIGINFO asks for.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler as usize;
        action.sa_flags = libc::SA_SIGINFO;
        assert_eq!(libc::sigaction(signal, &action, std::ptr::null_mut()), 0);
    }
}
