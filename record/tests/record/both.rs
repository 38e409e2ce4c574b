//! Has the Rust and the generated C hear one peer, and compares all that they make of it. The fuzz
//! target uses this too.

use flagstone_c::connection::{Connection, Event, RecordKey, Status};
use flagstone_record::{Error, Reader, Reply, Side, Suite, Version, Writer};

use crate::peer::*;

pub const SUITE: Suite = Suite::ChaCha20Poly1305;

/// How a reader starts.
#[derive(Clone, Copy)]
pub struct Setup {
    pub version: Version,
    pub side: Side,
    pub handshaking: bool,
    /// Whether it can follow a TLS 1.3 KeyUpdate.
    pub has_secret: bool,
    pub record_size_limit: u16,
    pub max_idle_records: u32,
}

impl Setup {
    pub fn new(version: Version, side: Side) -> Self {
        let (record_size_limit, max_idle_records) = (u16::MAX, 32);
        Self {
            version,
            side,
            handshaking: false,
            has_secret: true,
            record_size_limit,
            max_idle_records,
        }
    }

    /// It leaves alone the settings that are at their defaults, so that those are tested.
    fn in_rust(self) -> Reader {
        let start = if self.handshaking { Reader::for_handshake } else { Reader::new };
        let mut reader = start(key(self.version, 0), self.side);
        if self.has_secret {
            reader = reader.with_key_schedule(schedule());
        }
        if self.record_size_limit != u16::MAX {
            reader.set_record_size_limit(self.record_size_limit).unwrap();
        }
        match self.max_idle_records {
            32 => reader,
            records => reader.with_max_idle_records(records),
        }
    }

    pub fn in_c(self) -> Connection {
        let plain = RecordKey::new(self.version, SUITE, &key_bytes(0), &iv(0), 0).unwrap();
        let read_key = if self.has_secret { c_key(self.version, 0) } else { plain };
        let mut c = Connection::new(self.side, read_key, c_key(self.version, 0)).unwrap();
        if self.handshaking {
            c.begin_handshake();
        }
        if self.record_size_limit != u16::MAX {
            c.set_record_size_limits(self.record_size_limit, u16::MAX).unwrap();
        }
        if self.max_idle_records != 32 {
            c.set_max_idle_records(self.max_idle_records);
        }
        c
    }
}

pub fn c_key(version: Version, epoch: u32) -> RecordKey {
    match version {
        Version::Tls12 => RecordKey::new(version, SUITE, &key_bytes(epoch), &iv(epoch), 0).unwrap(),
        _ => RecordKey::derive(SUITE, &secret(epoch), 0).unwrap(),
    }
}

/// The FLAGSTONE_ERROR_* for an error of a reader.
pub fn status(error: Error) -> Status {
    Status(match (error, error.alert().map(|alert| alert.0)) {
        (Error::PeerAlert(_), _) => -12,
        (Error::Truncated, _) => -13,
        (Error::NoNextKey, _) => -15,
        (_, Some(20)) => -1,
        (_, Some(22)) => -6,
        (_, Some(10)) => -7,
        (_, Some(70)) => -8,
        (_, Some(47 | 50)) => -11,
        _ => panic!("a reader never fails with {error:?}"),
    })
}

/// All that the C made of a stream.
#[derive(Debug, Default, PartialEq)]
pub struct HeardInC {
    pub data: Vec<u8>,
    pub messages: Vec<Vec<u8>>,
    /// The records that it sent back.
    pub answers: Vec<u8>,
    pub failure: Option<Status>,
}

/// Feeds `wire` in chunks, and then ends the stream.
pub fn hear_in_c(c: &mut Connection, wire: &[u8], chunk_len: usize) -> HeardInC {
    let (mut heard, mut chunks, mut input) = (HeardInC::default(), wire.chunks(chunk_len), &[][..]);
    heard.failure = loop {
        match c.read(&mut input) {
            Ok(Event::Data(data)) => heard.data.extend(data),
            Ok(Event::Handshake(message)) => heard.messages.push(message.to_vec()),
            Ok(Event::NeedMore) if chunks.len() > 0 => {
                assert!(input.is_empty());
                input = chunks.next().unwrap();
            }
            Ok(Event::NeedMore | Event::Closed) => break c.end_of_stream().err(),
            Ok(_) => c.flush(&mut heard.answers, 100).unwrap(),
            Err(status) => break Some(status),
        }
    };
    c.flush(&mut heard.answers, 100).unwrap();
    heard
}

/// Hears `peer` in Rust and in C, all at once and a byte at a time, which must come to the same: the
/// data, the messages, the end, and each byte of the answers. Errors must stick.
pub fn hear_all(setup: Setup, peer: &Peer) -> Heard {
    let heard = hear_in_rust(|| setup.in_rust(), peer);
    let (data, messages) = (heard.data.clone(), heard.messages.clone());
    let answers = answer(writer(setup.version), &heard);
    let expected = HeardInC { data, messages, answers, failure: heard.end.err().map(status) };
    for chunk_len in [usize::MAX, 1] {
        let mut c = setup.in_c();
        assert_eq!(hear_in_c(&mut c, &peer.wire, chunk_len), expected);
        let Err(error) = heard.end else { continue };
        let alert = if let Error::PeerAlert(alert) = error { Some(alert) } else { error.alert() };
        assert_eq!(c.alert(), alert.map(|alert| alert.0));
        let valid = Peer::new(peer.version).send(DATA, b"more").wire;
        assert_eq!(c.read(&mut &valid[..]), Err(status(error)));
        assert_eq!(c.write(b"late", &mut Vec::new(), 100), Err(status(error)));
    }
    heard
}

/// What a writer sends in return, short of closing.
fn answer(mut writer: Writer, heard: &Heard) -> Vec<u8> {
    let mut wire = Vec::new();
    for &reply in heard.replies.iter().filter(|reply| **reply != Reply::CloseNotify) {
        writer.reply(reply);
        writer.flush(&mut wire).unwrap();
    }
    if let Err(error) = heard.end {
        writer.abort(error);
    }
    writer.flush(&mut wire).unwrap();
    wire
}

/// Hears a peer that follows `script`: a byte of options, and then for each step an action, a length
/// and that many bytes.
pub fn hear_script(script: &[u8]) -> Heard {
    let (&options, mut script) = script.split_first().unwrap_or((&0, &[]));
    let option = |bit: u8| options >> bit & 1 == 1;
    let setup = Setup {
        version: if option(0) { Version::Tls12 } else { Version::Tls13 },
        side: if option(1) { Side::Server } else { Side::Client },
        handshaking: option(2) && option(3),
        has_secret: option(4) || option(5),
        record_size_limit: if option(6) { 64 } else { u16::MAX },
        max_idle_records: if option(7) { 2 } else { 32 },
    };
    let mut peer = Peer::new(setup.version);
    while let [action, len, ref rest @ ..] = *script {
        let bytes;
        (bytes, script) = rest.split_at(rest.len().min(len.into()));
        let padding = usize::from(action >> 4) * 5;
        peer = match action & 15 {
            0..=3 => peer.padded(DATA, bytes, padding),
            4..=7 => peer.padded(HANDSHAKE, bytes, padding),
            8..=10 => peer.padded(HANDSHAKE, bytes, padding).rekey(),
            11..=13 => peer.padded(ALERT, bytes, padding),
            14 => peer.send(action >> 4 | 16, bytes),
            _ => peer.raw(bytes),
        };
    }
    hear_all(setup, &peer)
}
