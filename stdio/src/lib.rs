//! Standard input and output that report every failure. It serves Flagstone's commands, whose tests
//! cover it, and has no stable API.
//!
//! Rust's own handles lose data in two ways. They take `EBADF` for a successful write or for the end
//! of the input, and before `main` the runtime opens `/dev/null` in place of a closed descriptor.

use std::fs::{File, Metadata};
use std::io::{self, Read, Write};

/// Standard input, unbuffered. Fails if it is closed, or cannot be read.
pub fn input() -> io::Result<File> {
    let mut file = system::duplicate(io::stdin())?;
    file.read(&mut []).map(|_| file)
}

/// Standard output, unbuffered. Fails if it is closed, or cannot be written.
pub fn output() -> io::Result<File> {
    let mut file = system::duplicate(io::stdout())?;
    // A socket is always open for writing, and its peer might see an empty message.
    if system::is_socket(&file) { Ok(file) } else { file.write(&[]).map(|_| file) }
}

/// Whether two names or handles are one file, pipe or disk, so that writing to one changes what is
/// read from the other. That is not so of a terminal or a socket. Only Unix can tell.
pub fn same_data(a: &Metadata, b: &Metadata) -> bool {
    system::same_data(a, b)
}

#[cfg(unix)]
mod system {
    use std::fs::{File, Metadata};
    use std::io;
    use std::os::fd::{AsFd, AsRawFd, IntoRawFd};
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    use std::os::unix::net::UnixDatagram;
    use std::sync::atomic::{AtomicBool, Ordering};

    static WAS_CLOSED: [AtomicBool; 2] = [const { AtomicBool::new(false) }; 2];

    /// Once `main` runs, the runtime's `/dev/null` looks like one that the caller chose.
    // SAFETY: the section lists C functions for the loader to call, and this is one. It makes only
    // system calls, so it needs nothing that the runtime sets up.
    #[allow(unsafe_code)]
    #[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
    #[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
    #[used]
    static BEFORE_MAIN: extern "C" fn() = note_closed;

    /// A new socket takes the lowest free descriptor. It keeps a standard one, since a socket cannot
    /// be opened again as `/dev/stdin` or `/dev/fd/1` on Linux.
    extern "C" fn note_closed() {
        while let Ok(socket) = UnixDatagram::unbound()
            && let Some(was_closed) = WAS_CLOSED.get(socket.as_raw_fd() as usize)
        {
            was_closed.store(true, Ordering::Relaxed);
            // Whatever reads it all the same should fail, and not wait.
            let _ = socket.set_nonblocking(true);
            let _ = socket.into_raw_fd();
        }
    }

    pub fn duplicate(handle: impl AsFd) -> io::Result<File> {
        if WAS_CLOSED[handle.as_fd().as_raw_fd() as usize].load(Ordering::Relaxed) {
            return Err(io::Error::other("it is closed"));
        }
        Ok(handle.as_fd().try_clone_to_owned()?.into())
    }

    pub fn is_socket(file: &File) -> bool {
        file.metadata().is_ok_and(|status| status.file_type().is_socket())
    }

    pub fn same_data(a: &Metadata, b: &Metadata) -> bool {
        let is_two_way = a.file_type().is_char_device() || a.file_type().is_socket();
        !is_two_way && (a.dev(), a.ino()) == (b.dev(), b.ino())
    }
}

#[cfg(windows)]
mod system {
    use std::fs::{File, Metadata};
    use std::io;
    use std::os::windows::io::AsHandle;

    pub fn duplicate(handle: impl AsHandle) -> io::Result<File> {
        Ok(handle.as_handle().try_clone_to_owned()?.into())
    }

    pub fn is_socket(_: &File) -> bool {
        false
    }

    pub fn same_data(_: &Metadata, _: &Metadata) -> bool {
        false
    }
}
