//! Reads the memory that a key has left, in optimized code.

use std::hint::black_box;

/// Whether anything made from `secret` is still where a key lay, after the key and its stack frame
/// have gone. An expanded key need not hold the secret itself, so this compares what two leave.
pub fn survives_drop<K>(secret: &[u8; 32], new: impl Fn(&[u8; 32]) -> K) -> bool {
    let [one, other] = [*secret, secret.map(|byte| !byte)].map(|bytes| remains(&bytes, &new));
    // Padding may hold anything, but has fewer than four bytes.
    one.windows(4).zip(other.windows(4)).any(|(a, b)| a.iter().zip(b).all(|(a, b)| a != b))
}

#[inline(never)]
fn remains<K>(secret: &[u8; 32], new: impl Fn(&[u8; 32]) -> K) -> [u8; 2048] {
    #[inline(never)]
    fn live_and_die<K>(secret: &[u8; 32], new: impl Fn(&[u8; 32]) -> K) -> usize {
        let key = new(secret);
        black_box(&raw const key as usize)
    }

    let mut left = [0u8; 2048];
    assert!(size_of::<K>() <= left.len());
    let address = live_and_die(secret, new);
    // SAFETY: the stack is still mapped. Rust has no way to read a dead frame, but the CPU does.
    unsafe {
        std::arch::asm!(
            "rep movsb",
            inout("rsi") address => _,
            inout("rdi") left.as_mut_ptr() => _,
            inout("rcx") size_of::<K>() => _,
            options(nostack),
        );
    }
    left
}
