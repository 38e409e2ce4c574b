//! Our stream and tokio-rustls's, through the same random calls and faults.
//!
//! The differences that `docs/rustls.md` lists are marked "listed" where the script avoids them.

use std::io::ErrorKind;
use std::task::Poll;

use fastrand::Rng;
use flagstone_rustls::record::Version::Tls13;
use tokio::io::AsyncWriteExt;

use crate::rig::*;
use crate::setup::*;

const KINDS: [ErrorKind; 3] =
    [ErrorKind::ConnectionReset, ErrorKind::TimedOut, ErrorKind::BrokenPipe];

/// What the application, or its peer, saw of one step.
#[derive(Debug, PartialEq)]
enum Seen {
    Read(usize, Poll<Result<(), ErrorKind>>),
    Wrote(Poll<Result<(), ErrorKind>>),
    Flushed(Result<(), ErrorKind>),
    Peer { heard: usize, closed: bool, error: Option<rustls::Error> },
}

struct Script {
    rng: Rng,
    stream: Stream,
    peer: Peer,
    seen: Vec<Seen>,
    /// What each end has written, and how much of the peer's has been read.
    written: Vec<u8>,
    sent: Vec<u8>,
    read: usize,
    /// What we have written since the peer last had it all.
    unflushed: usize,
    /// Listed: we refuse to write after a shutdown or a failed write.
    may_write: bool,
    may_flush: bool,
    peer_may_write: bool,
    /// The control: a transport's error is lost.
    swallows: bool,
}

impl Script {
    fn len(&mut self) -> usize {
        let limit = [3, 200, 20_000, 90_000][self.rng.usize(..4)];
        self.rng.usize(1..limit)
    }

    fn data(&mut self) -> Vec<u8> {
        random(self.len())
    }

    /// Listed: how much one call moves. So a read goes on until it is full or would wait.
    fn read(&mut self, len: usize) {
        let (bytes, end) = read_now(&mut self.stream, len);
        assert!(self.sent[self.read..].starts_with(&bytes));
        self.read += bytes.len();
        self.seen.push(Seen::Read(bytes.len(), end));
    }

    fn write(&mut self) {
        let data = self.data();
        self.unflushed += data.len();
        // Up to a point, a write must not wait for the peer.
        let result = match self.unflushed {
            ..60_000 => poll_once(self.stream.write_all(&data)),
            _ => Poll::Ready(self.peer.attend(self.stream.write_all(&data))),
        };
        self.written.extend(data);
        self.may_flush = matches!(result, Poll::Ready(Ok(())));
        self.may_write = self.may_flush;
        self.seen.push(Seen::Wrote(result.map_err(|error| error.kind())));
    }

    /// Listed: our reads send what is buffered. So the peer is asked only after a flush.
    fn flush(&mut self, shutdown: bool) {
        self.may_write &= !shutdown;
        let result = match shutdown {
            true => self.peer.attend(self.stream.shutdown()),
            false => self.peer.attend(self.stream.flush()),
        };
        self.seen.push(Seen::Flushed(result.as_ref().copied().map_err(|error| error.kind())));
        if result.is_ok() {
            self.unflushed = 0;
            assert!(self.peer.heard == self.written);
            self.ask_peer();
        }
    }

    fn ask_peer(&mut self) {
        let Peer { heard, closed, error, .. } = &self.peer;
        self.seen.push(Seen::Peer { heard: heard.len(), closed: *closed, error: error.clone() });
    }

    fn peer_writes(&mut self, data: &[u8]) {
        self.peer.send(data);
        self.sent.extend(data);
    }

    fn step(&mut self, tls13: bool) {
        let (len, kind, coin) = (self.len(), KINDS[self.rng.usize(..3)], self.rng.bool());
        match self.rng.u32(..100) {
            0..25 => self.read(len),
            25..45 if self.may_write => self.write(),
            45..55 if self.may_flush => self.flush(false),
            55..57 if self.may_flush => self.flush(true),
            57..77 if self.peer_may_write => self.peer_writes(&random(len)),
            77..81 if tls13 && self.may_write => self.stream.ask_for_key_update(),
            81..85 if tls13 && self.peer_may_write => {
                for _ in 0..len % 40 {
                    self.peer.tls.refresh_traffic_keys().unwrap();
                    self.peer_writes(b"k");
                }
            }
            85..87 if self.peer_may_write => {
                self.peer.close();
                self.peer_may_write = false;
            }
            87..89 if self.peer_may_write => {
                self.peer.send(&random(len.min(16_000)));
                let mut pipes = self.peer.pipes();
                let kept = pipes.inbound.len() - self.rng.usize(1..=len.min(16_000));
                pipes.inbound.truncate(kept);
                (pipes.cut, self.peer_may_write) = (true, false);
            }
            // Listed: once our reads have met the end, they leave the transport alone.
            89..93 if !self.peer.pipes().cut => {
                self.peer.pipes().read_error = Some(kind);
                self.read(self.sent.len() - self.read + 1);
            }
            93..97 if self.may_flush => {
                self.peer.pipes().write_error = Some(kind).filter(|_| !self.swallows);
                // Listed: at a cut, our read may be the one to report it.
                if !self.peer.pipes().cut {
                    self.read(len);
                }
                if coin && self.may_write { self.write() } else { self.flush(false) }
            }
            _ => self.peer.pipes().capacity = [700, 5000, ROOMY][len % 3],
        }
    }

    /// Listed: we deliver all the data before a forged record, and write nothing after it.
    fn forge(&mut self) {
        self.read(self.sent.len() - self.read + 1);
        self.flush(false);
        self.peer.send(b"forged");
        *self.peer.pipes().inbound.back_mut().unwrap() ^= 1;
        self.read(100);
        self.peer.listen();
        self.ask_peer();
    }
}

fn play(make: Make, seed: u64, swallows: bool) -> Vec<Seen> {
    let mut rng = Rng::with_seed(seed);
    let (version, side) = every_role().nth(rng.usize(..4)).unwrap();
    let (stream, peer) = rig(make, version, side, CIPHERS[rng.usize(..CIPHERS.len())]);
    let mut script = Script {
        rng,
        stream,
        peer,
        seen: Vec::new(),
        written: Vec::new(),
        sent: Vec::new(),
        read: 0,
        unflushed: 0,
        may_write: true,
        may_flush: true,
        peer_may_write: true,
        swallows,
    };
    (0..50).for_each(|_| script.step(version == Tls13));
    if script.may_write && script.peer_may_write {
        script.forge();
    } else {
        script.read(script.sent.len() - script.read + 1);
    }
    script.seen
}

#[test]
fn the_application_sees_the_same_on_both_streams() {
    let seeds = if std::env::var_os("FLAGSTONE_FULL").is_some() { 5000 } else { 200 };
    for seed in 0..seeds {
        let [stock, ours] = MAKES.map(|make| play(make, seed, false));
        for step in 0..ours.len().max(stock.len()) {
            assert_eq!(ours.get(step), stock.get(step), "seed {seed}, after {:?}", &ours[..step]);
        }
    }
}

#[test]
fn a_swallowed_error_would_be_seen() {
    assert!((0..20).any(|seed| play(Make::Ours, seed, true) != play(Make::Stock, seed, false)));
}
