//! The line to the command.

use std::ffi::{c_int, c_long, c_void};
use std::fs::File;
use std::io::{self, IoSlice, Read, Write};
use std::net::Shutdown;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::wire::{self, Request};

unsafe extern "C" {
    fn mmap(
        at: *mut c_void,
        len: usize,
        access: c_int,
        flags: c_int,
        fd: c_int,
        offset: c_long,
    ) -> *mut c_void;
    fn __errno_location() -> *mut c_int;
}

pub struct Command {
    socket: PathBuf,
    /// Shared memory, which outlasts a `chroot`, a change of user and a want of descriptors.
    lost: &'static AtomicU32,
    pub swaps: bool,
}

/// The command, unless this process is not one of a run's.
pub fn connect() -> Option<&'static Command> {
    const READ_WRITE: c_int = 3;
    const SHARED: c_int = 1;
    static COMMAND: OnceLock<Option<Command>> = OnceLock::new();
    let find = || {
        let folder = PathBuf::from(std::env::var_os(wire::FOLDER)?);
        let file = File::options().read(true).write(true).open(folder.join(wire::LOST)).ok()?;
        // SAFETY: the command made the file this long, and the mapping is never removed.
        let lost = unsafe {
            let page = mmap(std::ptr::null_mut(), 4, READ_WRITE, SHARED, file.as_raw_fd(), 0);
            (page as isize != -1).then(|| AtomicU32::from_ptr(page.cast()))?
        };
        let swaps = folder.join(wire::SWAP).exists();
        Some(Command { socket: folder.join(wire::SOCKET), lost, swaps })
    };
    COMMAND.get_or_init(|| keeping_errno(find)).as_ref()
}

impl Command {
    /// The answer's verdict and bytes. With no answer, the call counts as lost.
    pub fn ask(&self, request: &Request) -> Option<(bool, Vec<u8>)> {
        match keeping_errno(|| self.exchange(request)) {
            Ok(mut answer) if !answer.is_empty() => Some((answer.remove(0) == wire::YES, answer)),
            _ => {
                self.lose();
                None
            }
        }
    }

    /// Counts a call that the command will not hear of.
    pub fn lose(&self) {
        let _ = self.lost.fetch_update(Ordering::SeqCst, Ordering::SeqCst, |n| n.checked_add(1));
    }

    fn exchange(&self, request: &Request) -> io::Result<Vec<u8>> {
        let mut socket = retrying(|| UnixStream::connect(&self.socket))?;
        request.encode(|parts| {
            let mut parts: Vec<IoSlice> = parts.iter().map(|part| IoSlice::new(part)).collect();
            let mut rest = &mut parts[..];
            while !rest.is_empty() {
                let len = retrying(|| socket.write_vectored(rest))?;
                IoSlice::advance_slices(&mut rest, len);
            }
            io::Result::Ok(())
        })?;
        socket.shutdown(Shutdown::Write)?;
        let mut answer = Vec::new();
        socket.read_to_end(&mut answer).map(|_| answer)
    }
}

fn retrying<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// The program may be about to read `errno`, and has not called anything that changes it.
pub fn keeping_errno<T>(body: impl FnOnce() -> T) -> T {
    // SAFETY: this is the address of this thread's `errno`.
    unsafe {
        let before = *__errno_location();
        let result = body();
        *__errno_location() = before;
        result
    }
}
