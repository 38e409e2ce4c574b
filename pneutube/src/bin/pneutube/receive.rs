//! `pneutube receive`: sealed files from TCP connections, each answered with a receipt.
//!
//! Anyone can connect, so a connection counts only once its header is authentic and quotes a fresh
//! challenge. Until then it waits on a thread of its own, where it can neither end nor hold up the
//! wait for the sender.

use std::io::{self, Read};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::mpsc::{self, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use pneutube::block::{Channel, FileId, random};
use pneutube::file::{OPENING_LEN, Opener};
use pneutube::wire::{Challenge, Receipt, write_greeting};

use crate::args::Recipient;
use crate::open::Inbox;
use crate::report::{self, Report};
use crate::send::is_timeout;

/// A sender writes its header as soon as it is greeted.
const OPENING_TIME: Duration = Duration::from_secs(10);

/// How long a refused sender has to read why, before a close resets the connection.
const LINGER_TIME: Duration = Duration::from_secs(2);

/// The connections that may be open at once. Further ones wait in the system's queue.
const MAX_CALLERS: usize = 64;

/// A connection, and what it sent first.
struct Caller {
    stream: TcpStream,
    address: SocketAddr,
    opening: Result<(Challenge, Vec<u8>)>,
    /// Counts the caller towards [`MAX_CALLERS`].
    _seat: Arc<()>,
}

pub fn run(
    recipient: &Recipient,
    address: &str,
    keep_listening: bool,
    timeout: Option<Duration>,
    report: Report,
) -> Result<()> {
    let inbox = Inbox::new(recipient, report)?;
    let listener =
        TcpListener::bind(address).with_context(|| format!("cannot listen on {address}"))?;
    report.note(format_args!("Listening on {}", listener.local_addr()?));
    let (arrived, callers) = mpsc::sync_channel(0);
    thread::spawn(move || accept(&listener, &arrived));

    for caller in callers {
        let address = caller.address;
        let (id, opening) = match identify(&inbox.channel, &caller) {
            Ok(known) => known,
            Err(error) => {
                let refusal = Some(error.to_string());
                report::error(&error.context(format!("ignored a connection from {address}")));
                // Only the expected sender can read this. Any other learns that a key is wrong.
                let _ = Receipt { id: FileId::default(), refusal }
                    .write(&inbox.channel, &caller.stream);
                let _ = thread::Builder::new().spawn(move || caller.linger());
                continue;
            }
        };
        let outcome = receive(&inbox, id, opening, &caller, timeout)
            .with_context(|| format!("cannot receive from {address}"));
        match outcome {
            Err(error) if keep_listening => report::error(&error),
            Ok(()) if keep_listening => {}
            outcome => return outcome,
        }
    }
    Err(anyhow!("stopped listening on {address}"))
}

fn accept(listener: &TcpListener, arrived: &SyncSender<Caller>) {
    let seats = Arc::new(());
    loop {
        let has_room = Arc::strong_count(&seats) <= MAX_CALLERS;
        let Some(Ok((stream, address))) = has_room.then(|| listener.accept()) else {
            // What makes `accept` fail passes: a connection that was reset, or too many open files.
            thread::sleep(Duration::from_millis(50));
            continue;
        };
        let (arrived, _seat) = (arrived.clone(), seats.clone());
        let _ = thread::Builder::new().spawn(move || {
            let opening = greet(&stream);
            let _ = arrived.send(Caller { stream, address, opening, _seat });
        });
    }
}

/// Returns the challenge, and as much of a header as came back.
fn greet(stream: &TcpStream) -> Result<(Challenge, Vec<u8>)> {
    let (challenge, mut bytes) = (random()?, Vec::new());
    write_greeting(&challenge, stream)?;
    Timed::for_all(stream, OPENING_TIME).take(OPENING_LEN as u64).read_to_end(&mut bytes)?;
    Ok((challenge, bytes))
}

/// Checks the caller's header. Returns its file's number, and the bytes read so far.
fn identify<'a>(channel: &Channel, caller: &'a Caller) -> Result<(FileId, &'a [u8])> {
    let (challenge, opening) =
        caller.opening.as_ref().map_err(|error| anyhow!("no header came: {error}"))?;
    let opener = Opener::new(channel, &opening[..])?;
    if opener.metadata().challenge != *challenge {
        bail!("it replayed a file that was not sealed for this connection");
    }
    Ok((opener.id(), opening))
}

fn receive(
    inbox: &Inbox,
    id: FileId,
    opening: &[u8],
    caller: &Caller,
    timeout: Option<Duration>,
) -> Result<()> {
    let rest = Timed { stream: &caller.stream, silence: timeout, deadline: None };
    let outcome = inbox.deliver(opening.chain(rest));
    let refusal = outcome.as_ref().err().map(|error| format!("{error:#}"));
    let answered = Receipt { id, refusal }.write(&inbox.channel, &caller.stream);
    match (&outcome, answered) {
        (Err(_), _) => caller.linger(),
        (Ok(()), Err(error)) => {
            report::error(&anyhow!("the file arrived, but its receipt was not sent: {error}"))
        }
        (Ok(()), Ok(())) => {}
    }
    outcome
}

impl Caller {
    /// Discards what the caller still sends, until it hangs up.
    fn linger(&self) {
        let _ = self.stream.shutdown(Shutdown::Write);
        let _ = io::copy(&mut Timed::for_all(&self.stream, LINGER_TIME), &mut io::sink());
    }
}

/// A connection whose reads give up after a silence, or else at a deadline.
struct Timed<'a> {
    stream: &'a TcpStream,
    silence: Option<Duration>,
    deadline: Option<Instant>,
}

impl<'a> Timed<'a> {
    fn for_all(stream: &'a TcpStream, time: Duration) -> Self {
        Self { stream, silence: None, deadline: Some(Instant::now() + time) }
    }
}

impl Read for Timed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let timed_out = || io::Error::other("the sender timed out");
        let left = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        if left == Some(Duration::ZERO) {
            return Err(timed_out());
        }
        self.stream.set_read_timeout(left.or(self.silence))?;
        self.stream
            .read(buffer)
            .map_err(|error| if is_timeout(&error) { timed_out() } else { error })
    }
}
