//! Record layers as subjects: Flagstone's own, and a plain one over any AEAD.

use std::cell::RefCell;
use std::rc::Rc;

use flagstone_aead::{NONCE_LEN, Nonce};
use flagstone_record::{
    AnyKey, Event, Family, Padding, Reader, Reply, Side, TrafficKey, Version, Writer,
};

use super::rust::sized;
use super::{Aead, Delivery, Failure, RecordLayer, Sizes};
use crate::{Cipher, xor};

const PADDED_LEN: u16 = 256;

/// Flagstone's TLS record layer. In TLS 1.3 it pads to a multiple of 256 bytes.
#[derive(Debug)]
pub struct TlsRecords {
    version: Version,
    cipher: Cipher,
    writer: Writer<AnyKey>,
    reader: Reader<AnyKey>,
    /// A closed reader answers `Closed` to anything, without looking.
    closed: bool,
}

impl TlsRecords {
    /// The subject for this version of TLS, with ChaCha20-Poly1305.
    pub fn new(version: Version) -> Self {
        Self::with_cipher(version, Cipher::ChaCha20Poly1305).expect("TLS has this cipher")
    }

    /// The subject for this version and cipher, unless TLS lacks the cipher.
    pub fn with_cipher(version: Version, cipher: Cipher) -> Option<Self> {
        let key = vec![0; cipher.key_len()];
        (cipher.nonce_len() == NONCE_LEN)
            .then(|| Self::keyed(version, cipher, &key, &[0; NONCE_LEN]))
    }

    fn keyed(version: Version, cipher: Cipher, key: &[u8], iv: &Nonce) -> Self {
        let family = if cipher.is_aes_gcm() { Family::AesGcm } else { Family::ChaCha20Poly1305 };
        let keyed = || AnyKey::new(family, key).expect("the key has its cipher's length");
        let end = || TrafficKey::with_cipher(version, keyed(), iv);
        let writer = Writer::new(end()).with_padding(Padding::Block(PADDED_LEN));
        Self { version, cipher, writer, reader: Reader::new(end(), Side::Server), closed: false }
    }
}

impl RecordLayer for TlsRecords {
    fn key_len(&self) -> usize {
        self.cipher.key_len() + NONCE_LEN
    }

    fn hidden_len(&self) -> usize {
        if self.version == Version::Tls13 { PADDED_LEN.into() } else { 0 }
    }

    fn connect(&mut self, key: &[u8]) -> Result<(), Failure> {
        let (key, iv) = key.split_at(self.cipher.key_len().min(key.len()));
        *self = Self::keyed(self.version, self.cipher, key, sized(iv)?);
        Ok(())
    }

    fn write(&mut self, content: &[u8]) -> Result<Vec<u8>, Failure> {
        let mut record = Vec::new();
        self.writer.write(&[content], &mut record).map_err(Failure::refused)?;
        Ok(record)
    }

    fn close(&mut self) -> Result<Vec<u8>, Failure> {
        let mut record = Vec::new();
        self.writer.close();
        self.writer.flush(&mut record).map_err(Failure::refused)?;
        Ok(record)
    }

    fn read(&mut self, record: &[u8]) -> Result<Delivery, Failure> {
        // The reader would take any bytes past the stated length for the start of the next record.
        let stated = record.first_chunk().and_then(|header| self.version.record_len(header).ok());
        if stated.is_some_and(|len| len < record.len()) {
            return Ok(Delivery::Rejected);
        }
        Ok(match self.reader.read(&mut record.to_vec()).map(|step| step.event) {
            Ok(Event::Data(content)) => Delivery::Data(content.to_vec()),
            Ok(Event::Closed | Event::Reply(Reply::CloseNotify)) if !self.closed => {
                self.closed = true;
                Delivery::Closed
            }
            _ => Delivery::Rejected,
        })
    }

    fn end(&mut self) -> Result<bool, Failure> {
        Ok(self.reader.end_of_stream().is_ok())
    }
}

/// Records in the manner of TLS 1.3: the nonce is an IV XOR the position, the associated data is a
/// 2-byte header with the length, and the plaintext is the content, its kind and zeros.
pub(crate) struct Framed {
    aead: Rc<RefCell<dyn Aead>>,
    sizes: Sizes,
    key: Vec<u8>,
    iv: Vec<u8>,
    written: u32,
    read: u32,
    closed: bool,
}

const DATA: u8 = 1;
const CLOSE: u8 = 2;

impl Framed {
    pub fn new(aead: Rc<RefCell<dyn Aead>>, sizes: Sizes) -> Self {
        Self { aead, sizes, key: Vec::new(), iv: Vec::new(), written: 0, read: 0, closed: false }
    }

    fn ad<'a>(&self, header: &'a [u8]) -> &'a [u8] {
        if self.aead.borrow().takes_ad() { header } else { &[] }
    }

    fn nonce(&self, position: u32) -> Vec<u8> {
        let mut nonce = self.iv.clone();
        xor(&mut nonce[self.sizes.nonce - 4..], &position.to_be_bytes());
        nonce
    }

    fn seal(&mut self, content: &[u8], kind: u8) -> Result<Vec<u8>, Failure> {
        let mut text = [content, &[kind]].concat();
        text.resize(text.len().max(self.hidden_len() + 1), 0);
        let header = (text.len() as u16).to_be_bytes();
        let (nonce, mut tag) = (self.nonce(self.written), vec![0; self.sizes.tag]);
        let ad = self.ad(&header);
        self.aead.borrow_mut().seal(&self.key, &nonce, ad, &mut text, &mut tag)?;
        self.written += 1;
        Ok([&header[..], &text, &tag].concat())
    }
}

impl RecordLayer for Framed {
    fn key_len(&self) -> usize {
        self.sizes.key + self.sizes.nonce
    }

    fn hidden_len(&self) -> usize {
        63
    }

    fn connect(&mut self, key: &[u8]) -> Result<(), Failure> {
        let (key, iv) = key.split_at(self.sizes.key);
        *self = Self { key: key.into(), iv: iv.into(), ..Self::new(self.aead.clone(), self.sizes) };
        Ok(())
    }

    fn write(&mut self, content: &[u8]) -> Result<Vec<u8>, Failure> {
        self.seal(content, DATA)
    }

    fn close(&mut self) -> Result<Vec<u8>, Failure> {
        self.seal(&[], CLOSE)
    }

    fn read(&mut self, record: &[u8]) -> Result<Delivery, Failure> {
        if record.len() < 2 + self.sizes.tag {
            return Ok(Delivery::Rejected);
        }
        let (header, body) = record.split_at(2);
        let (text, tag) = body.split_at(body.len() - self.sizes.tag);
        let (nonce, mut text) = (self.nonce(self.read), text.to_vec());
        let ad = self.ad(header);
        // A header that cannot be authenticated must be the only one that fits.
        if ad.is_empty() && header != (text.len() as u16).to_be_bytes()
            || !self.aead.borrow_mut().open(&self.key, &nonce, ad, &mut text, tag)?
        {
            return Ok(Delivery::Rejected);
        }
        self.read += 1;
        text.truncate(text.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
        self.closed = text.pop() == Some(CLOSE);
        Ok(if self.closed { Delivery::Closed } else { Delivery::Data(text) })
    }

    fn end(&mut self) -> Result<bool, Failure> {
        Ok(self.closed)
    }
}
