//! Views between public and secret bytes, and wiping.

#![allow(unsafe_code)]

use crate::{U8, U16, U32, U64, U128};

/// A byte that C sees as a `char`. A function that returns `&CChar` returns `const char *` there,
/// so it should refer to the start of a text that ends in a zero byte.
pub type CChar = u8;

/// Bytes of any object. For a parameter of type `&mut AnyBytes`, C may pass any pointer.
pub type AnyBytes = [u8];

/// Views public bytes as secret.
#[inline(always)]
pub const fn classify_bytes(bytes: &[u8]) -> &[U8] {
    // SAFETY: `U8` is a transparent wrapper of `u8`.
    unsafe { core::slice::from_raw_parts(bytes.as_ptr().cast(), bytes.len()) }
}

/// Views a public array as secret.
#[inline(always)]
pub const fn classify_array<const N: usize>(bytes: &[u8; N]) -> &[U8; N] {
    // SAFETY: `U8` is a transparent wrapper of `u8`.
    unsafe { &*bytes.as_ptr().cast() }
}

/// Makes a secret array public.
#[inline(always)]
pub const fn declassify_array<const N: usize>(bytes: [U8; N]) -> [u8; N] {
    // SAFETY: `U8` is a transparent wrapper of `u8`.
    unsafe { *bytes.as_ptr().cast() }
}

/// Views a public buffer as secret. Whatever is left in it becomes public.
#[inline(always)]
pub const fn declassify_into(bytes: &mut [u8]) -> &mut [U8] {
    // SAFETY: `U8` is a transparent wrapper of `u8`, and the borrow is handed on.
    unsafe { core::slice::from_raw_parts_mut(bytes.as_mut_ptr().cast(), bytes.len()) }
}

/// [`declassify_into`] for an array.
#[inline(always)]
pub const fn declassify_into_array<const N: usize>(bytes: &mut [u8; N]) -> &mut [U8; N] {
    // SAFETY: `U8` is a transparent wrapper of `u8`, and the borrow is handed on.
    unsafe { &mut *bytes.as_mut_ptr().cast() }
}

/// Whether an input shares a byte with an output. That cannot be in Rust, but a caller in C can
/// make it so. `lowc verify` proves the code for both answers, though always of separate buffers.
#[inline(always)]
pub const fn overlaps(_input: &[u8], _output: &mut [u8]) -> bool {
    false
}

/// The `N` bytes, public or secret, from `start` on. They must exist.
#[inline(always)]
pub fn bytes_at<T: Copy + Default, const N: usize>(bytes: &[T], start: usize) -> [T; N] {
    let mut out = [T::default(); N];
    out.copy_from_slice(&bytes[start..start + N]);
    out
}

/// Sets `values` to zero, even if nothing reads them again.
///
/// Copies that the compiler made, in registers or on the stack, are out of its reach.
///
/// ```
/// let mut key = [7u8; 32];
/// lowstar::wipe(&mut key);
/// assert_eq!(key, [0; 32]);
/// ```
#[inline(always)]
pub fn wipe<T: Wipe>(values: &mut [T]) {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "riscv64"))]
    {
        values.fill(T::default());
        // SAFETY: the template is a comment. The compiler must assume that it reads the values.
        unsafe {
            core::arch::asm!("/* {0} */", in(reg) values.as_ptr(), options(readonly, nostack, preserves_flags));
        }
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "riscv64")))]
    for value in values {
        // SAFETY: a mutable reference is valid for writes.
        unsafe { core::ptr::write_volatile(value, T::default()) };
    }
}

/// The integers that [`wipe`] takes.
pub trait Wipe: Copy + Default + sealed::Sealed {}

mod sealed {
    pub trait Sealed {}
}

macro_rules! wipeable {
    ($($name:ty),*) => {$(
        impl sealed::Sealed for $name {}
        impl Wipe for $name {}
    )*};
}

wipeable!(u8, u16, u32, u64, u128, U8, U16, U32, U64, U128);
