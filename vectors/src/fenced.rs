//! Memory between two pages that fault, since no sanitizer sees a masked vector access.

#![allow(unsafe_code, reason = "this calls the C library")]

/// A multiple of every page size.
const PAGE: usize = 1 << 16;

/// At least `len` bytes, never freed. Touching a byte beside them kills the process.
#[cfg(unix)]
pub(crate) fn fenced(len: usize) -> &'static mut [u8] {
    let len = len.next_multiple_of(PAGE);
    let flags = libc::MAP_PRIVATE | libc::MAP_ANON;
    // SAFETY: the slice is the middle of a new mapping, which nothing else refers to.
    unsafe {
        let pages = libc::mmap(std::ptr::null_mut(), len + 2 * PAGE, libc::PROT_NONE, flags, -1, 0);
        assert_ne!(pages, libc::MAP_FAILED);
        let start = pages.byte_add(PAGE);
        assert_eq!(libc::mprotect(start, len, libc::PROT_READ | libc::PROT_WRITE), 0);
        std::slice::from_raw_parts_mut(start.cast(), len)
    }
}

#[cfg(not(unix))]
pub(crate) fn fenced(len: usize) -> &'static mut [u8] {
    crate::not_run("the guard pages, which need Unix");
    vec![0; len.next_multiple_of(PAGE)].leak()
}

/// The OS reports an address that would fault, where a load would crash the test.
#[test]
#[cfg(unix)]
fn a_byte_beyond_either_end_faults() {
    use std::os::fd::AsRawFd;

    let (_reader, writer) = std::io::pipe().unwrap();
    // SAFETY: write checks its pointer.
    let can_read = |at: *const u8| unsafe { libc::write(writer.as_raw_fd(), at.cast(), 1) == 1 };
    let bytes = fenced(100).as_ptr_range();
    let edges = [bytes.start.wrapping_sub(1), bytes.start, bytes.end.wrapping_sub(1), bytes.end];
    assert_eq!(edges.map(can_read), [false, true, true, false]);
}
