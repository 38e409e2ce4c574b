//! `pneutube send`: a sealed file down a TCP connection, and a receipt back.

use std::io::{self, ErrorKind, Read};
use std::net::{Shutdown, TcpStream, ToSocketAddrs};
use std::path::Path;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use pneutube::block::{Channel, FileId};
use pneutube::error::Error;
use pneutube::file::Sealer;
use pneutube::metadata::Challenge;
use pneutube::wire::{Receipt, read_greeting};
use socket2::SockRef;

use crate::args::Sender;
use crate::input::{Input, Paced};
use crate::keys;
use crate::report::Report;
use crate::seal::describe;
use crate::sources::Sources;

pub fn run(
    sender: &Sender,
    file: &Path,
    address: &str,
    timeout: Option<Duration>,
    report: Report,
) -> Result<()> {
    let channel = keys::channel(&sender.key, &sender.to)?;
    let input = Input::open(file)?;
    Sources::new(&sender.key, &sender.to, Some(&input))?;
    let mut metadata = describe(sender, file, &input)?;
    let stream =
        connect(address, timeout).with_context(|| format!("cannot connect to {address}"))?;
    let failure = || format!("cannot send to {address}");
    metadata.challenge = await_greeting(&stream, timeout).with_context(failure)?;
    let sealer = Sealer::new(&channel, &metadata, &stream).with_context(failure)?;
    let id = sealer.id();
    let content: Box<dyn Read> = match metadata.expected_size {
        Some(_) => Box::new(input),
        None => Box::new(Paced::new(input)),
    };
    let receipt = exchange(&channel, &stream, timeout, || {
        sealer.seal(report.progress(metadata.expected_size).wrap_read(content), sender.pad)
    });
    receipt.and_then(|receipt| check(receipt, id)).with_context(failure)
}

fn connect(address: &str, timeout: Option<Duration>) -> io::Result<TcpStream> {
    let mut outcome = Err(io::Error::other("the host has no address"));
    for address in address.to_socket_addrs()? {
        outcome = match timeout {
            Some(timeout) => TcpStream::connect_timeout(&address, timeout),
            None => TcpStream::connect(address),
        };
        if outcome.is_ok() {
            break;
        }
    }
    let stream = outcome?;
    stream.set_write_timeout(timeout)?;
    // If we give up or are killed, this resets the connection. An ordinary close would look like the
    // end of the file, and the receiver would store a file that we reported as not sent.
    SockRef::from(&stream).set_linger(Some(Duration::ZERO))?;
    Ok(stream)
}

fn await_greeting(stream: &TcpStream, timeout: Option<Duration>) -> Result<Challenge> {
    stream.set_read_timeout(timeout)?;
    let greeting = read_greeting(stream);
    stream.set_read_timeout(None)?;
    match greeting {
        Ok(challenge) => Ok(challenge),
        Err(Error::Read(error)) if is_timeout(&error) => {
            bail!("the receiver was silent past --timeout")
        }
        Err(error @ (Error::Read(_) | Error::UnknownVersion(_))) => Err(error.into()),
        Err(_) => bail!("no greeting came: is `pneutube receive` listening there?"),
    }
}

/// Runs `write` while it listens for the receipt, since a refusal may come at any point.
fn exchange(
    channel: &Channel,
    stream: &TcpStream,
    timeout: Option<Duration>,
    write: impl FnOnce() -> Result<(), Error>,
) -> Result<Receipt> {
    let (answered, answer) = mpsc::channel();
    let answer = thread::scope(|scope| {
        scope.spawn(move || {
            let _ = answered.send(Receipt::read(channel, stream));
            // This stops the writer.
            let _ = stream.shutdown(Shutdown::Both);
        });
        let written = write();
        let _ = stream.shutdown(Shutdown::Write);
        let answer = match written {
            Err(Error::Write(error)) if is_timeout(&error) => Ok(None),
            // If the connection broke, the answer says why.
            Ok(()) | Err(Error::Write(_)) => {
                Ok(answer.recv_timeout(timeout.unwrap_or(Duration::MAX)).ok())
            }
            Err(error) => Err(error),
        };
        // This stops the listener.
        let _ = stream.shutdown(Shutdown::Both);
        answer
    })?;
    match answer {
        Some(Ok(receipt)) => Ok(receipt),
        Some(Err(Error::WrongKey | Error::Reflected { .. })) => {
            bail!("wrong key: the receiver does not hold the --to key, or expects another sender")
        }
        Some(Err(Error::Truncated { .. } | Error::Read(_))) => {
            bail!("the connection closed with no receipt, so the file may not have arrived")
        }
        Some(Err(_)) => {
            bail!("the answer is not a receipt, so the file may not have arrived")
        }
        None => bail!("the receiver was silent past --timeout, so the file may not have arrived"),
    }
}

fn check(receipt: Receipt, id: FileId) -> Result<()> {
    match receipt.refusal {
        Some(reason) if receipt.id == FileId::default() => {
            bail!("the receiver says that it did not accept a header: {reason}")
        }
        _ if receipt.id != id => bail!("the receipt is for another file: it was replayed"),
        Some(reason) => bail!("the receiver refused the file: {reason}"),
        None => Ok(()),
    }
}

/// Whether a socket's timeout ran out, which systems report in two ways.
pub fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut)
}
