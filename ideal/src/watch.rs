//! Runs an unmodified program with its AEAD calls watched, for `flagstone ideal`. This joins
//! Flagstone's own crates, and may change.
//!
//! A preloaded library in each process tells this one of each call, through a socket in a folder
//! that only this user can enter. Keys are hashed on arrival, and nothing is written to disk.

mod frames;
mod report;
mod session;
mod wire;

use std::ffi::OsString;
use std::fs::{self, Permissions};
use std::io::{self, IsTerminal, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use rustix::io::Errno;
use rustix::process::{Pid, Signal, WaitOptions, getpid, kill_process, set_child_subreaper, wait};
use zeroize::Zeroizing;

use crate::lock;
use report::Ending;
pub use report::Report;
use session::Session;
use wire::Request;

const LIBRARY: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/preload.so"));

/// How many calls are read at once. A process that is stopped in one holds up no other.
const THREADS: usize = 8;

/// How to watch a program.
#[derive(Clone, Copy, Debug)]
pub struct Watch {
    /// Whether the ideal AEAD stands in for libsodium's.
    pub swaps: bool,
    /// Whether the identical message may be sealed again under its nonce.
    pub allows_resends: bool,
    /// How long to wait for processes that outlive the program.
    pub patience: Duration,
}

impl Watch {
    /// Runs `command` and its descendants to their end. It is for a process that does nothing else:
    /// it adopts orphans, reaps every child, and passes SIGINT and SIGTERM on.
    pub fn run(self, mut command: Command) -> io::Result<Report> {
        let private = Permissions::from_mode(0o700);
        let folder = tempfile::Builder::new().prefix("flagstone-").permissions(private).tempdir();
        let folder = folder.map_err(about("cannot make a folder in TMPDIR"))?;
        let listener =
            self.prepare(folder.path(), &mut command).map_err(about("cannot use TMPDIR"))?;
        let session = Arc::new(Mutex::new(Session::new(self.allows_resends)));
        for _ in 0..THREADS {
            let (listener, session) = (listener.try_clone()?, session.clone());
            // If a call fails here, its process counts it as lost.
            thread::Builder::new().spawn(move || {
                listener.incoming().flatten().for_each(|socket| drop(answer(socket, &session)));
            })?;
        }
        let ending = self.supervise(command)?;
        let lost = fs::read(folder.path().join(wire::LOST))?;
        let lost = u32::from_ne_bytes(*lost.first_chunk().ok_or(io::ErrorKind::UnexpectedEof)?);
        Ok(Report::new(&lock(&session), self.swaps, lost, ending))
    }

    fn prepare(self, folder: &Path, command: &mut Command) -> io::Result<UnixListener> {
        let library = folder.join("libflagstone-ideal.so");
        if library.as_os_str().as_bytes().iter().any(|byte| b" :".contains(byte)) {
            return Err(io::Error::other("LD_PRELOAD takes no path with a space or a colon"));
        }
        fs::write(&library, LIBRARY)?;
        fs::write(folder.join(wire::LOST), [0; 4])?;
        if self.swaps {
            fs::write(folder.join(wire::SWAP), [])?;
        }
        let preloads = [Some(library.into_os_string()), std::env::var_os("LD_PRELOAD")];
        let preloads: Vec<OsString> = preloads.into_iter().flatten().collect();
        command.env("LD_PRELOAD", preloads.join(":".as_ref())).env(wire::FOLDER, folder);
        UnixListener::bind(folder.join(wire::SOCKET))
    }

    fn supervise(self, mut command: Command) -> io::Result<Ending> {
        let signals =
            [Signal::INT, Signal::TERM].map(|signal| (signal, Arc::<AtomicBool>::default()));
        for (signal, is_raised) in &signals {
            signal_hook::flag::register(signal.as_raw(), is_raised.clone())?;
        }
        set_child_subreaper(Some(getpid()))?;
        let name = format!("cannot start {:?}", command.get_program());
        let child = Pid::from_child(&command.spawn().map_err(about(&name))?);
        let (mut ended, mut was_stopped) = (None::<(ExitStatus, Instant)>, false);
        loop {
            let has_stragglers = match wait(WaitOptions::NOHANG) {
                Ok(Some((pid, status))) => {
                    let status = ExitStatus::from_raw(status.as_raw());
                    ended = ended.or((pid == child).then(|| (status, Instant::now())));
                    continue;
                }
                Ok(None) | Err(Errno::INTR) => true,
                Err(Errno::CHILD) if ended.is_some() => false,
                Err(error) => return Err(about("cannot wait for the program")(error.into())),
            };
            let raised = signals.iter().find(|(_, is_raised)| is_raised.swap(false, SeqCst));
            was_stopped |= raised.is_some();
            match (ended, raised) {
                (Some((status, when)), _) => {
                    if !has_stragglers || raised.is_some() || when.elapsed() > self.patience {
                        return Ok(Ending { status, was_stopped, has_stragglers });
                    }
                }
                // A terminal sends its interrupt to the program too.
                (None, Some((Signal::INT, _))) if io::stderr().is_terminal() => {}
                (None, Some((signal, _))) => kill_process(child, *signal)?,
                (None, None) => {}
            }
            thread::sleep(Duration::from_millis(10));
        }
    }
}

fn about(what: &str) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{what}: {error}"))
}

fn answer(mut socket: UnixStream, session: &Mutex<Session>) -> io::Result<()> {
    // Room for all but a long swapped message, so that growing leaves no copy of a key behind.
    let mut input = Zeroizing::new(Vec::with_capacity(1 << 14));
    (&socket).take(wire::MAX_SWAPPED_LEN as u64 + (1 << 20)).read_to_end(&mut input)?;
    let request = Request::decode(&input).ok_or(io::ErrorKind::InvalidData)?;
    let answer = lock(session).answer(&request);
    socket.write_all(&answer)
}
