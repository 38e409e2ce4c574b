//! The other end, which shares no code with the record layer, and a driver for our reader.

use std::sync::Mutex;

use flagstone_record::{
    Error, Event, Reader, RecordCipher, Reply, Side, TrafficKey, Version, Writer,
};
use ring::aead::{Aad, Algorithm, CHACHA20_POLY1305, LessSafeKey, Nonce, UnboundKey};
use ring::hmac;

pub const BOTH: [Version; 2] = [Version::Tls12, Version::Tls13];

pub const CCS: u8 = 20;
pub const ALERT: u8 = 21;
pub const HANDSHAKE: u8 = 22;
pub const DATA: u8 = 23;

pub const CLOSE_NOTIFY: [u8; 2] = [1, 0];
pub const KEY_UPDATE: [u8; 5] = [24, 0, 0, 1, 0];
pub const KEY_UPDATE_REQUESTED: [u8; 5] = [24, 0, 0, 1, 1];

/// HKDF-Expand-Label, under the hash whose digest is as long as the secret.
pub fn expand_label(secret: &[u8], label: &str, len: usize) -> Vec<u8> {
    let hash = if secret.len() == 48 { hmac::HMAC_SHA384 } else { hmac::HMAC_SHA256 };
    let info = [&[0, len as u8, 6 + label.len() as u8][..], b"tls13 ", label.as_bytes(), &[0, 1]];
    hmac::sign(&hmac::Key::new(hash, secret), &info.concat()).as_ref()[..len].to_vec()
}

/// The traffic secret after `epoch` KeyUpdates.
pub fn secret(epoch: u32) -> Vec<u8> {
    static SECRETS: Mutex<Vec<Vec<u8>>> = Mutex::new(Vec::new());
    let mut secrets = SECRETS.lock().unwrap();
    while secrets.len() <= epoch as usize {
        let next = secrets.last().map(|last| expand_label(last, "traffic upd", 32));
        secrets.push(next.unwrap_or(vec![0x42; 32]));
    }
    secrets[epoch as usize].clone()
}

pub fn key_bytes(epoch: u32) -> [u8; 32] {
    expand_label(&secret(epoch), "key", 32).try_into().unwrap()
}

pub fn iv(epoch: u32) -> [u8; 12] {
    expand_label(&secret(epoch), "iv", 12).try_into().unwrap()
}

pub fn key(version: Version, epoch: u32) -> TrafficKey {
    TrafficKey::new(version, &key_bytes(epoch), &iv(epoch))
}

pub fn schedule() -> impl FnMut() -> Option<TrafficKey> + Send + Sync {
    let mut epochs = 1..;
    move || Some(key(Version::Tls13, epochs.next()?))
}

pub fn reader(version: Version, side: Side) -> Reader {
    Reader::new(key(version, 0), side).with_key_schedule(schedule())
}

pub fn writer(version: Version) -> Writer {
    Writer::new(key(version, 0)).with_key_schedule(schedule())
}

/// A handshake message with a body of `len` bytes.
pub fn message(kind: u8, len: u32) -> Vec<u8> {
    let mut message = len.to_be_bytes().to_vec();
    message[0] = kind;
    message.extend((0..len).map(|i| i as u8));
    message
}

/// One direction of a peer. It obeys no rule but those of encryption.
#[derive(Clone)]
pub struct Peer {
    pub version: Version,
    pub wire: Vec<u8>,
    pub sequence: u64,
    pub aead: &'static Algorithm,
    pub iv: [u8; 12],
    epoch: u32,
}

impl Peer {
    pub fn new(version: Version) -> Self {
        Self {
            version,
            wire: Vec::new(),
            sequence: 0,
            aead: &CHACHA20_POLY1305,
            iv: iv(0),
            epoch: 0,
        }
    }

    pub fn raw(mut self, bytes: &[u8]) -> Self {
        self.wire.extend(bytes);
        self
    }

    pub fn send(self, kind: u8, content: &[u8]) -> Self {
        self.padded(kind, content, 0)
    }

    pub fn repeat(self, times: usize, kind: u8, content: &[u8]) -> Self {
        (0..times).fold(self, |peer, _| peer.send(kind, content))
    }

    pub fn padded(self, kind: u8, content: &[u8], padding: usize) -> Self {
        match self.version {
            Version::Tls12 => self.sealed([kind, 3, 3], content),
            _ => self.sealed([DATA, 3, 3], &[content, &[kind], &vec![0; padding]].concat()),
        }
    }

    /// Seals any plaintext under any type and version.
    pub fn sealed(mut self, start: [u8; 3], plaintext: &[u8]) -> Self {
        let (key, nonce, ad) = self.next(start, plaintext.len());
        let is_explicit = self.version == Version::Tls12 && self.aead != &CHACHA20_POLY1305;
        let explicit = nonce.as_ref()[if is_explicit { 4 } else { 12 }..].to_vec();
        let mut text = plaintext.to_vec();
        key.seal_in_place_append_tag(nonce, ad, &mut text).unwrap();
        let body = [explicit, text].concat();
        self.raw(&start).raw(&(body.len() as u16).to_be_bytes()).raw(&body)
    }

    pub fn rekey(self) -> Self {
        Self { epoch: self.epoch + 1, iv: iv(self.epoch + 1), sequence: 0, ..self }
    }

    /// Opens every record of `wire`, following KeyUpdates. Gives each type, content and padding.
    pub fn open(mut self, mut wire: &[u8]) -> Vec<(u8, Vec<u8>, usize)> {
        let mut records = Vec::new();
        while let [kind, 3, 3, high, low, ref rest @ ..] = *wire {
            let body;
            (body, wire) = rest.split_at(u16::from_be_bytes([high, low]).into());
            let (key, nonce, ad) = self.next([kind, 3, 3], body.len() - 16);
            let text = key.open_in_place(nonce, ad, &mut body.to_vec()).unwrap().to_vec();
            if self.version == Version::Tls12 {
                records.push((kind, text, 0));
                continue;
            }
            assert_eq!(kind, DATA);
            let end = text.iter().rposition(|&byte| byte != 0).unwrap();
            records.push((text[end], text[..end].to_vec(), text.len() - end - 1));
            if text[end] == HANDSHAKE && end == 5 && text[..4] == KEY_UPDATE[..4] {
                self = self.rekey();
            }
        }
        assert!(wire.is_empty(), "not a whole record: {wire:?}");
        records
    }

    fn next(&mut self, start: [u8; 3], len: usize) -> (LessSafeKey, Nonce, Aad<Vec<u8>>) {
        let sequence = u128::from(self.sequence).to_be_bytes();
        self.sequence = self.sequence.wrapping_add(1);
        let ad = match self.version {
            Version::Tls12 => [&sequence[8..], &start, &(len as u16).to_be_bytes()].concat(),
            _ => [start.as_slice(), &(len as u16 + 16).to_be_bytes()].concat(),
        };
        let nonce = std::array::from_fn(|i| self.iv[i] ^ sequence[4 + i]);
        let key =
            UnboundKey::new(self.aead, &key_bytes(self.epoch)[..self.aead.key_len()]).unwrap();
        (LessSafeKey::new(key), Nonce::assume_unique_for_key(nonce), Aad::from(ad))
    }
}

/// All that a reader made of a stream.
#[derive(Debug, PartialEq)]
pub struct Heard {
    pub data: Vec<u8>,
    pub messages: Vec<Vec<u8>>,
    pub replies: Vec<Reply>,
    pub end: Result<(), Error>,
}

/// Feeds `wire` in chunks of the lengths that `chunk_len` gives, and then ends the stream.
pub fn hear(
    reader: &mut Reader<impl RecordCipher>,
    mut wire: &[u8],
    mut chunk_len: impl FnMut() -> usize,
) -> Heard {
    let (mut data, mut messages, mut replies) = (Vec::new(), Vec::new(), Vec::new());
    let mut input = Vec::new();
    let end = loop {
        let held = input.len();
        let step = match reader.read(&mut input) {
            Ok(step) => step,
            Err(error) => break Err(error),
        };
        let consumed = step.consumed;
        match step.event {
            Event::Data(bytes) => data.extend(bytes),
            Event::Handshake(message) => messages.push(message.to_vec()),
            Event::Reply(reply) => replies.push(reply),
            Event::NeedMore(needed) if !wire.is_empty() => {
                assert!(needed > held);
                input.extend(wire.split_off(..chunk_len().min(wire.len())).unwrap());
            }
            Event::NeedMore(_) | Event::Closed => break reader.end_of_stream(),
            _ => {}
        }
        input.drain(..consumed);
    };
    Heard { data, messages, replies, end }
}

/// Hears `peer` all at once and a byte at a time, which must come to the same. Errors must stick.
pub fn hear_in_rust(reader: impl Fn() -> Reader, peer: &Peer) -> Heard {
    let mut whole = reader();
    let heard = hear(&mut whole, &peer.wire, || usize::MAX);
    assert_eq!(heard, hear(&mut reader(), &peer.wire, || 1));
    if let Err(error) = heard.end {
        let mut valid = Peer::new(peer.version).send(DATA, b"more").wire;
        assert_eq!(whole.read(&mut valid), Err(error));
        assert_eq!(whole.end_of_stream(), Err(error));
    }
    heard
}
