//! Memory for one argument of a C function, laid out so that a stray access shows.

#![allow(unsafe_code, reason = "this module maps memory for C")]

use std::ops::Range;

use super::Failure;

/// A multiple of every page size.
const PAGE: usize = 1 << 16;
/// Surrounds each buffer, where the library must leave it alone.
const FENCE: [u8; 256] = [0xa5; 256];

/// Where a buffer lies.
#[derive(Clone, Copy)]
pub(super) enum Placement {
    /// This many bytes past a multiple of 64.
    Offset(usize),
    /// Its last byte is the last before a page that faults.
    AtGuard,
}

#[derive(Default)]
pub(super) struct Slot {
    memory: &'static mut [u8],
    buffer: Range<usize>,
}

impl Slot {
    /// Makes the buffer a copy of `bytes`, and returns it.
    pub fn put(&mut self, bytes: &[u8], placement: Placement) -> Result<&mut [u8], Failure> {
        let needed = bytes.len() + 2 * FENCE.len() + 128;
        if self.memory.len() < needed {
            self.memory = guarded(needed.next_power_of_two().max(PAGE)).map_err(|error| {
                Failure::Unusable(format!("cannot map {needed} bytes: {error}"))
            })?;
        }
        let last_start = self.memory.len() - bytes.len();
        let start = match placement {
            Placement::Offset(offset) => (last_start - FENCE.len() - 64) / 64 * 64 + offset % 64,
            Placement::AtGuard => last_start,
        };
        self.buffer = start..start + bytes.len();
        for fence in self.fences() {
            self.memory[fence.clone()].copy_from_slice(&FENCE[..fence.len()]);
        }
        let buffer = &mut self.memory[self.buffer.clone()];
        buffer.copy_from_slice(bytes);
        Ok(buffer)
    }

    /// The buffer after a call, unless the call wrote beside it.
    pub fn get(&self, what: &str) -> Result<&[u8], Failure> {
        let len = self.buffer.len();
        for (fence, side) in self.fences().into_iter().zip(["before", "past"]) {
            if !FENCE.starts_with(&self.memory[fence]) {
                return Err(Failure::Nonsense(format!(
                    "it wrote {side} the {len} bytes of {what}"
                )));
            }
        }
        Ok(&self.memory[self.buffer.clone()])
    }

    /// Fails unless this input still holds `bytes`.
    pub fn check(&self, bytes: &[u8], what: &str) -> Result<(), Failure> {
        let changed = || Failure::Nonsense(format!("it changed {what}, which it may only read"));
        if self.get(what)? == bytes { Ok(()) } else { Err(changed()) }
    }

    fn fences(&self) -> [Range<usize>; 2] {
        let Range { start, end } = self.buffer;
        [start - FENCE.len()..start, end..self.memory.len().min(end + FENCE.len())]
    }
}

/// `len` bytes, and then a page that faults. They are never unmapped: a slot only ever doubles.
#[cfg(unix)]
fn guarded(len: usize) -> std::io::Result<&'static mut [u8]> {
    use rustix::mm::{MapFlags, MprotectFlags, ProtFlags, mmap_anonymous, mprotect};
    let access = ProtFlags::READ | ProtFlags::WRITE;
    // SAFETY: the mapping is new and zeroed, and the slice leaves out the page that is protected.
    unsafe {
        let start = mmap_anonymous(std::ptr::null_mut(), len + PAGE, access, MapFlags::PRIVATE)?;
        mprotect(start.byte_add(len), PAGE, MprotectFlags::empty())?;
        Ok(std::slice::from_raw_parts_mut(start.cast(), len))
    }
}

/// Here nothing faults.
#[cfg(not(unix))]
fn guarded(len: usize) -> std::io::Result<&'static mut [u8]> {
    let memory = vec![0; len + PAGE].leak();
    let start = memory.as_ptr().align_offset(64);
    Ok(&mut memory[start..][..len])
}
