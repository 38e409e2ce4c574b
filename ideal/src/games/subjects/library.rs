//! A subject in a shared library with libsodium's calling convention.
//!
//! A *host* process loads the library and plays the games, so a call costs no round trip. It tells
//! the supervising process of each call before making it, and so a crash or a hang has a name.

#![allow(unsafe_code, reason = "this module calls C")]

use std::ffi::{c_int, c_ulonglong};
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::Command;
use std::ptr::{null, null_mut};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::process::Process;
use super::{Aead, Failure, Sizes, printable};
use crate::games::supervisor::{Event, Sink, spawn};
use crate::games::table::Subject;
use crate::games::{Games, Report};
use crate::lock;

type Encrypt = unsafe extern "C" fn(
    c: *mut u8,
    mac: *mut u8,
    mac_len: *mut c_ulonglong,
    m: *const u8,
    m_len: c_ulonglong,
    ad: *const u8,
    ad_len: c_ulonglong,
    nsec: *const u8,
    npub: *const u8,
    key: *const u8,
) -> c_int;

type Decrypt = unsafe extern "C" fn(
    m: *mut u8,
    nsec: *mut u8,
    c: *const u8,
    c_len: c_ulonglong,
    mac: *const u8,
    ad: *const u8,
    ad_len: c_ulonglong,
    npub: *const u8,
    key: *const u8,
) -> c_int;

/// Follows each output buffer, where the library must leave it alone.
const GUARD: [u8; 256] = [0xa5; 256];

/// Which library to load, and how to call it. This joins Flagstone's own crates, and may change.
#[derive(Clone, Debug)]
pub struct Library {
    /// The file, or a name for the loader to search for.
    pub path: PathBuf,
    /// What comes before `_encrypt_detached` and `_decrypt_detached`.
    pub prefix: String,
    /// The lengths of the key, the nonce and the tag, where the library is not to be asked.
    pub sizes: [Option<usize>; 3],
    /// Whether the output buffer is the input buffer.
    pub in_place: bool,
}

impl Library {
    /// Plays in the process that `host` starts, which must call [`Library::host`].
    pub fn supervise(games: Games, host: Command) -> Report {
        let (_running, mut pipes) = match Process::start(host) {
            Ok(started) => started,
            Err(failure) => return games.run(|| Err(failure)),
        };
        games.supervisor.run(games.referee.blank_report(), move |sink| {
            let mut line = Vec::new();
            loop {
                // Reading in batches spares the host the cost of waking us for each call.
                if pipes.is_drained() {
                    std::thread::sleep(Duration::from_micros(500));
                }
                pipes.receive(&mut line, 1 << 20)?;
                match serde_json::from_slice(&line) {
                    Ok(Event::End(result)) => return result,
                    Ok(event) => sink(event),
                    Err(_) => return Err(Failure::Crashed("it corrupted its host".into())),
                }
            }
        })
    }

    /// Loads the library into this process, plays, and writes what happens to standard output.
    pub fn host(self, games: Games) -> io::Result<()> {
        let channel = Mutex::new(take_stdout()?);
        // The supervisor holds our input open. Once it has gone, even a hung call must end.
        std::thread::spawn(|| {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            std::process::exit(1)
        });
        let sink: Sink = Arc::new(move |event| {
            if matches!(event, Event::Returned) {
                return;
            }
            let mut line = serde_json::to_vec(&event).expect("an event is plain data");
            line.push(b'\n');
            let _ = lock(&channel).write_all(&line);
        });
        let referee = games.referee;
        let work = move |sink| referee.run(|| Ok(Subject::of_aead(self.load()?)), sink);
        spawn(work, sink)?.join().map_err(|_| io::Error::other("the games panicked"))
    }

    fn load(&self) -> Result<Loaded, Failure> {
        let unusable = |error: libloading::Error| Failure::Unusable(printable(&error.to_string()));
        let path = std::fs::canonicalize(&self.path).unwrap_or(self.path.clone());
        let name = |suffix: &str| format!("{}_{suffix}", self.prefix.trim_end_matches('_'));
        // SAFETY: the user vouches that these names have libsodium's signatures. If they do not,
        // the harm stays in the host process. The library is never unloaded.
        unsafe {
            let library = Box::leak(Box::new(libloading::Library::new(path).map_err(unusable)?));
            let encrypt = *library.get(name("encrypt_detached").as_bytes()).map_err(unusable)?;
            let decrypt = *library.get(name("decrypt_detached").as_bytes()).map_err(unusable)?;
            let init = library.get::<unsafe extern "C" fn() -> c_int>(b"sodium_init");
            if init.is_ok_and(|init| init() < 0) {
                return Err(Failure::refused("sodium_init failed"));
            }
            let size = |given: Option<usize>, suffix, default| {
                let stated =
                    library.get::<unsafe extern "C" fn() -> usize>(name(suffix).as_bytes());
                given.or(stated.ok().map(|stated| stated())).unwrap_or(default)
            };
            let [key, nonce, tag] = self.sizes;
            let sizes = Sizes::new(
                size(key, "keybytes", Sizes::IETF.key),
                size(nonce, "npubbytes", Sizes::IETF.nonce),
                size(tag, "abytes", Sizes::IETF.tag),
            );
            Ok(Loaded { encrypt, decrypt, sizes, in_place: self.in_place, output: Vec::new() })
        }
    }
}

/// Keeps standard output for ourselves, and sends what the library prints to standard error.
#[cfg(unix)]
fn take_stdout() -> io::Result<impl Write> {
    let ours = rustix::io::dup(io::stdout())?;
    rustix::stdio::dup2_stdout(io::stderr())?;
    Ok(std::fs::File::from(ours))
}

#[cfg(not(unix))]
fn take_stdout() -> io::Result<impl Write> {
    Ok(io::stdout())
}

struct Loaded {
    encrypt: Encrypt,
    decrypt: Decrypt,
    sizes: Sizes,
    in_place: bool,
    output: Vec<u8>,
}

impl Loaded {
    /// Gives `call` an output buffer and an input, and then moves the output to `text`.
    fn with_buffers(
        &mut self,
        text: &mut [u8],
        call: impl FnOnce(*mut u8, *const u8) -> c_int,
    ) -> Result<c_int, Failure> {
        self.output.clear();
        self.output.extend_from_slice(text);
        self.output.extend_from_slice(&GUARD);
        let output = self.output.as_mut_ptr();
        let status = call(output, if self.in_place { output } else { text.as_ptr() });
        unguard(&self.output, text, "its output buffer")?;
        Ok(status)
    }
}

fn unguard(guarded: &[u8], out: &mut [u8], what: &str) -> Result<(), Failure> {
    let (written, guard) = guarded.split_at(out.len());
    if guard != GUARD {
        let len = out.len();
        return Err(Failure::Nonsense(format!("it wrote past the {len} bytes of {what}")));
    }
    out.copy_from_slice(written);
    Ok(())
}

impl Aead for Loaded {
    fn sizes(&self) -> Sizes {
        self.sizes
    }

    fn seal(
        &mut self,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        text: &mut [u8],
        tag: &mut [u8],
    ) -> Result<(), Failure> {
        let (encrypt, len, ad_len) = (self.encrypt, text.len() as _, ad.len() as _);
        let (mut guarded, mut tag_len) = ([&*tag, &GUARD].concat(), tag.len() as c_ulonglong);
        let (mac, ad, nonce, key) =
            (guarded.as_mut_ptr(), ad.as_ptr(), nonce.as_ptr(), key.as_ptr());
        // SAFETY: each buffer has the length that is passed with it, or that `sizes` gives.
        let status = self.with_buffers(text, |c, m| unsafe {
            encrypt(c, mac, &mut tag_len, m, len, ad, ad_len, null(), nonce, key)
        })?;
        if status != 0 {
            return Err(Failure::refused(format_args!("it returned {status}")));
        }
        if tag_len != tag.len() as c_ulonglong {
            let detail = format!("it made a tag of {tag_len} bytes, not {}", tag.len());
            return Err(Failure::Nonsense(detail));
        }
        unguard(&guarded, tag, "the tag")
    }

    fn open(
        &mut self,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        text: &mut [u8],
        tag: &[u8],
    ) -> Result<bool, Failure> {
        let (decrypt, len, ad_len) = (self.decrypt, text.len() as _, ad.len() as _);
        // SAFETY: as in `seal`.
        let status = self.with_buffers(text, |m, c| unsafe {
            let (mac, ad) = (tag.as_ptr(), ad.as_ptr());
            decrypt(m, null_mut(), c, len, mac, ad, ad_len, nonce.as_ptr(), key.as_ptr())
        })?;
        Ok(status == 0)
    }
}
