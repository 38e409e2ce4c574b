//! `pneutube receive`: sealed files from TCP connections, each answered with a receipt.
//!
//! Anyone can connect, so a connection counts only once its header is authentic and quotes a fresh
//! challenge. Each has a thread of its own, so that none holds up another.

use std::io::{self, Read};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use pneutube::block::{Channel, FileId, random};
use pneutube::file::{OPENING_LEN, Opener};
use pneutube::metadata::Challenge;
use pneutube::wire::{Receipt, write_greeting};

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

/// What the connections' threads share. Each holds it, which is how they are counted.
struct Desk {
    inbox: Inbox,
    keep_listening: bool,
    /// Whether a sender has come. Without `--keep-listening`, only the first is heard.
    has_sender: AtomicBool,
    timeout: Option<Duration>,
    /// Takes the outcome that ends the command.
    done: Sender<Result<()>>,
}

pub fn run(
    recipient: Recipient,
    address: &str,
    keep_listening: bool,
    timeout: Option<Duration>,
    report: Report,
) -> Result<()> {
    let inbox = Inbox::new(recipient, None, report)?;
    let listener =
        TcpListener::bind(address).with_context(|| format!("cannot listen on {address}"))?;
    report.note(format_args!("Listening on {}", listener.local_addr()?));
    let (done, outcome) = mpsc::channel();
    let desk = Desk { inbox, keep_listening, has_sender: false.into(), timeout, done };
    thread::spawn(move || accept(&listener, &Arc::new(desk)));
    outcome.recv().with_context(|| format!("stopped listening on {address}"))?
}

fn accept(listener: &TcpListener, desk: &Arc<Desk>) {
    loop {
        let has_room = Arc::strong_count(desk) <= MAX_CALLERS;
        let Some(Ok((stream, address))) = has_room.then(|| listener.accept()) else {
            // What makes `accept` fail passes: a connection that was reset, or too many open files.
            thread::sleep(Duration::from_millis(50));
            continue;
        };
        let desk = desk.clone();
        if let Err(error) = thread::Builder::new().spawn(move || desk.attend(&stream, address)) {
            report::error(&anyhow!("dropped a connection from {address}: {error}"));
        }
    }
}

impl Desk {
    fn attend(&self, stream: &TcpStream, address: SocketAddr) {
        let channel = &self.inbox.channel;
        let (id, opening) = match identify(channel, stream) {
            Ok(known) => known,
            Err(error) => return self.turn_away(stream, address, FileId::default(), error),
        };
        if !self.keep_listening && self.has_sender.swap(true, Ordering::Relaxed) {
            let error = anyhow!("another file came first, and --keep-listening is not set");
            return self.turn_away(stream, address, id, error);
        }
        let outcome = self
            .receive(stream, id, &opening)
            .with_context(|| format!("cannot receive from {address}"));
        if !self.keep_listening {
            self.done.send(outcome).expect("the main thread waits for this");
        } else if let Err(error) = outcome {
            report::error(&error);
        }
    }

    fn turn_away(&self, stream: &TcpStream, address: SocketAddr, id: FileId, error: anyhow::Error) {
        let refusal = Some(error.to_string());
        report::error(&error.context(format!("ignored a connection from {address}")));
        // Only the expected sender can read this. Any other learns that a key is wrong.
        let _ = Receipt { id, refusal }.write(&self.inbox.channel, stream);
        linger(stream);
    }

    fn receive(&self, stream: &TcpStream, id: FileId, opening: &[u8]) -> Result<()> {
        let rest = Timed { stream, silence: self.timeout, deadline: None };
        let outcome = self.inbox.deliver(opening.chain(rest), || check_still_waiting(stream));
        let refusal = outcome.as_ref().err().map(|error| format!("{error:#}"));
        let answered = Receipt { id, refusal }.write(&self.inbox.channel, stream);
        match (&outcome, answered) {
            (Err(_), _) => linger(stream),
            (Ok(()), Err(error)) => {
                report::error(&anyhow!("the file arrived, but its receipt was not sent: {error}"))
            }
            (Ok(()), Ok(())) => {}
        }
        outcome
    }
}

/// Greets the caller and checks its header. Returns its file's number, and the bytes read so far.
fn identify(channel: &Channel, stream: &TcpStream) -> Result<(FileId, Vec<u8>)> {
    let (challenge, opening) = greet(stream).map_err(|error| anyhow!("no header came: {error}"))?;
    let opener = Opener::new(channel, &opening[..])?;
    if opener.metadata().challenge != challenge {
        bail!("it replayed a file that was not sealed for this connection");
    }
    Ok((opener.id(), opening))
}

/// Returns the challenge, and as much of a header as came back.
fn greet(stream: &TcpStream) -> Result<(Challenge, Vec<u8>)> {
    let (challenge, mut bytes) = (random()?, Vec::new());
    write_greeting(&challenge, stream)?;
    Timed::for_all(stream, OPENING_TIME).take(OPENING_LEN as u64).read_to_end(&mut bytes)?;
    Ok((challenge, bytes))
}

/// A sender that gives up resets the connection. What it wrote before may still be read in full.
fn check_still_waiting(stream: &TcpStream) -> io::Result<()> {
    if stream.take_error()?.is_some() || stream.peer_addr().is_err() {
        return Err(io::Error::other("the sender gave up, so its file is dropped"));
    }
    Ok(())
}

/// Discards what the caller still sends, until it hangs up.
fn linger(stream: &TcpStream) {
    let _ = stream.shutdown(Shutdown::Write);
    let _ = io::copy(&mut Timed::for_all(stream, LINGER_TIME), &mut io::sink());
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
