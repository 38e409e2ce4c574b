//! A small record layer with one bug in it. docs/adversaries.md says what each bug is.
//!
//! A record is a spare byte, a 4-byte position, and then the sealed length and padded content.

use flagstone_aead::{Key, TAG_LEN};
use flagstone_ideal::games::{Delivery, Failure, RecordLayer};

const PADDED_LEN: usize = 48;

#[derive(Default)]
pub struct BuggyRecords {
    bug: &'static str,
    key: [u8; 32],
    written: u32,
    read: u32,
    closed: bool,
}

impl BuggyRecords {
    pub fn new(bug: &'static str) -> Self {
        Self { bug, ..Self::default() }
    }

    fn nonce(&self, position: u32) -> [u8; 12] {
        let mut nonce = [0; 12];
        if self.bug != "fixed-nonce" {
            nonce[..4].copy_from_slice(&self.on_wire(position).to_le_bytes());
        }
        nonce
    }

    fn on_wire(&self, position: u32) -> u32 {
        if self.bug == "sequence-8" { position % 256 } else { position }
    }

    fn ad<'a>(&self, header: &'a [u8]) -> &'a [u8] {
        &header[usize::from(self.bug == "bare-header")..]
    }
}

impl RecordLayer for BuggyRecords {
    fn key_len(&self) -> usize {
        32
    }

    fn hidden_len(&self) -> usize {
        PADDED_LEN
    }

    fn connect(&mut self, key: &[u8]) -> Result<(), Failure> {
        *self = Self { key: key.try_into().unwrap(), ..Self::new(self.bug) };
        Ok(())
    }

    fn write(&mut self, content: &[u8]) -> Result<Vec<u8>, Failure> {
        let spare = if self.bug == "length-in-header" { content.len() as u8 } else { 0 };
        let header = [&[spare][..], &self.on_wire(self.written).to_le_bytes()].concat();
        let padded = if self.bug == "short-padding" { PADDED_LEN - 1 } else { PADDED_LEN };
        let mut body = [&(content.len() as u16).to_le_bytes(), content].concat();
        body.resize(2 + content.len().max(padded) + TAG_LEN, 0);
        let nonce = self.nonce(self.written);
        Key::new(&self.key).seal_in_place(&nonce, self.ad(&header), &mut body).unwrap();
        self.written += 1;
        Ok([header, body].concat())
    }

    fn close(&mut self) -> Result<Vec<u8>, Failure> {
        self.write(&[])
    }

    fn read(&mut self, record: &[u8]) -> Result<Delivery, Failure> {
        let Some((header, body)) = record.split_first_chunk::<5>() else {
            return Ok(Delivery::Rejected);
        };
        let position = u32::from_le_bytes(header[1..].try_into().unwrap());
        let in_order = position == self.on_wire(self.read)
            || match self.bug {
                "any-position" => true,
                "rising-position" => position > self.read,
                "last-again" => position == self.read.wrapping_sub(1),
                _ => false,
            };
        let mut body = body.to_vec();
        let opened =
            Key::new(&self.key).open_in_place(&self.nonce(position), self.ad(header), &mut body);
        let (true, Ok(text)) = (in_order && self.bug != "rejects-all", opened) else {
            self.read += u32::from(self.bug == "skips-bad");
            return Ok(Delivery::Rejected);
        };
        self.read = position + 1;
        let content = &text[2..][..usize::from(u16::from_le_bytes([text[0], text[1]]))];
        self.closed = content.is_empty();
        Ok(if self.closed { Delivery::Closed } else { Delivery::Data(content.to_vec()) })
    }

    fn end(&mut self) -> Result<bool, Failure> {
        Ok(self.closed || self.bug == "no-close")
    }
}
