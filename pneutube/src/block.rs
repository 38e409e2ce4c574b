//! One block: a label, a length and a `box` whose nonce is the label.
//!
//! The label travels in the clear only so that a refusal can say what happened to the block. A
//! reader accepts no label but the one that it expects.

use std::cmp::Ordering;
use std::io::{self, ErrorKind, Read, Write};

use flagstone_nacl::{KEY_LEN, NONCE_LEN, Nonce, PublicKey, SecretBox, SecretKey, TAG_LEN};

use crate::error::Error;

/// The bytes before a block's text: its label, the text's length, and the tag.
pub const PREFIX_LEN: usize = TAG_START + TAG_LEN;

/// A first block's text starts with the public keys of its writer and its reader. Several pairs of
/// keys make the same `box` key, so the box alone would not say whose block it is.
pub const PARTIES_LEN: usize = 2 * KEY_LEN;

const TAG_START: usize = NONCE_LEN + 4;

/// Set in the nonce's last byte when the writer's public key sorts after the reader's.
const DIRECTION_BIT: u8 = 0x80;

/// The random number that the blocks of one file share.
pub type FileId = [u8; 16];

/// Picks a file's number, or a challenge.
pub fn random() -> Result<[u8; 16], Error> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(Error::Random)?;
    Ok(bytes)
}

/// What a block is part of.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// A sealed file of version 1. The nonce holds this, so no other version can pass for it.
    File = 1,
    /// The answer to a file that was sent over TCP.
    Receipt = 2,
}

/// Where a block belongs.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    /// Its file.
    pub id: FileId,
    /// Its place in that file. 56 bits are stored, which no file can use up.
    pub position: u64,
    /// What the file is.
    pub kind: Kind,
}

impl Label {
    fn to_bytes(self) -> Nonce {
        let mut bytes = [self.kind as u8; NONCE_LEN];
        bytes[..16].copy_from_slice(&self.id);
        bytes[16..23].copy_from_slice(&self.position.to_le_bytes()[..7]);
        bytes
    }
}

/// The cached `box` key of two parties, as one of them holds it.
#[derive(Debug)]
pub struct Channel {
    key: SecretBox,
    own: [u8; KEY_LEN],
    peer: [u8; KEY_LEN],
    /// The direction bits of what this party writes and reads. They differ unless it is the peer.
    outgoing: u8,
    incoming: u8,
}

impl Channel {
    /// Fails if `peer` is a weak key.
    pub fn new(own: &SecretKey, peer: &PublicKey) -> Result<Self, flagstone_nacl::Error> {
        let key = own.precompute(peer)?;
        let (own, peer) = (*own.public_key().as_bytes(), *peer.as_bytes());
        let (outgoing, incoming) = match own.cmp(&peer) {
            Ordering::Greater => (DIRECTION_BIT, 0),
            Ordering::Less => (0, DIRECTION_BIT),
            Ordering::Equal => (0, 0),
        };
        Ok(Self { key, own, peer, outgoing, incoming })
    }

    /// Writes block 0 of a new file, and returns its label.
    pub fn write_first_block(
        &self,
        kind: Kind,
        body: &[u8],
        output: &mut impl Write,
    ) -> Result<Label, Error> {
        let label = Label { id: random()?, position: 0, kind };
        let mut buffer = [&[0; PREFIX_LEN][..], &self.own, &self.peer, body].concat();
        self.write_block(label, &mut buffer, output).map(|()| label)
    }

    /// Seals and writes the text that follows the first [`PREFIX_LEN`] bytes of `buffer`. The
    /// caller must never use a label twice.
    pub fn write_block(
        &self,
        label: Label,
        buffer: &mut [u8],
        output: &mut impl Write,
    ) -> Result<(), Error> {
        let (prefix, text) = buffer.split_at_mut(PREFIX_LEN);
        let label = label.to_bytes();
        let tag = self.key.seal_in_place_detached(&nonce(label, self.outgoing), text);
        prefix[..NONCE_LEN].copy_from_slice(&label);
        prefix[NONCE_LEN..TAG_START].copy_from_slice(&(text.len() as u32).to_le_bytes());
        prefix[TAG_START..].copy_from_slice(&tag);
        output.write_all(buffer).map_err(Error::Write)
    }

    /// Reads block 0 of any file of this kind, whose body must fill `body`. Returns its label.
    pub fn read_first_block(
        &self,
        kind: Kind,
        body: &mut [u8],
        input: &mut impl Read,
    ) -> Result<Label, Error> {
        let prefix = Prefix::read(0, input)?;
        let label = Label { id: field(&prefix.label, 0), position: 0, kind };
        let mut text = vec![0; PARTIES_LEN + body.len()];
        if prefix.len != text.len() {
            return Err(Error::Damaged { block: 0 });
        }
        self.read_text(label, &prefix, &mut text, input)?;
        if text[..KEY_LEN] != self.peer || text[KEY_LEN..PARTIES_LEN] != self.own {
            return Err(Error::WrongKey);
        }
        body.copy_from_slice(&text[PARTIES_LEN..]);
        Ok(label)
    }

    /// Reads the block with this label into `buffer`, and returns its text. On failure `buffer`
    /// holds no plaintext of that block.
    pub fn read_block<'a>(
        &self,
        label: Label,
        buffer: &'a mut [u8],
        input: &mut impl Read,
    ) -> Result<&'a [u8], Error> {
        let prefix = Prefix::read(label.position, input)?;
        let text = buffer.get_mut(..prefix.len).ok_or(Error::Damaged { block: label.position })?;
        self.read_text(label, &prefix, text, input)?;
        Ok(text)
    }

    fn read_text(
        &self,
        expected: Label,
        prefix: &Prefix,
        text: &mut [u8],
        input: &mut impl Read,
    ) -> Result<(), Error> {
        read_exact(expected.position, text, input)?;
        let label = expected.to_bytes();
        let nonce = nonce(label, self.incoming);
        if prefix.label == label
            && self.key.open_in_place_detached(&nonce, text, &prefix.tag).is_ok()
        {
            return Ok(());
        }
        Err(self.explain(expected, prefix, text))
    }

    /// Says what a refused block is. Its label is believed only if the tag vouches for it.
    fn explain(&self, expected: Label, prefix: &Prefix, ciphertext: &[u8]) -> Error {
        let block = expected.position;
        let was_sealed = |direction| {
            prefix.label[23] & DIRECTION_BIT == 0
                && self.key.verify(&nonce(prefix.label, direction), ciphertext, &prefix.tag).is_ok()
        };
        if was_sealed(self.incoming) {
            if prefix.label[..16] != expected.id || prefix.label[23] != expected.kind as u8 {
                return Error::Spliced { block };
            }
            let found = u64::from_le_bytes(field(&prefix.label, 16)) & (u64::MAX >> 8);
            Error::Reordered { block, found }
        } else if was_sealed(self.outgoing) {
            Error::Reflected { block }
        } else if block == 0 {
            Error::WrongKey
        } else {
            Error::Damaged { block }
        }
    }
}

/// What a block claims about itself.
struct Prefix {
    label: Nonce,
    len: usize,
    tag: [u8; TAG_LEN],
}

impl Prefix {
    fn read(block: u64, input: &mut impl Read) -> Result<Self, Error> {
        let mut bytes = [0; PREFIX_LEN];
        read_exact(block, &mut bytes, input)?;
        let len = u32::from_le_bytes(field(&bytes, NONCE_LEN)) as usize;
        Ok(Self { label: field(&bytes, 0), len, tag: field(&bytes, TAG_START) })
    }
}

fn nonce(mut label: Nonce, direction: u8) -> Nonce {
    label[23] |= direction;
    label
}

/// The `N` bytes from `start` on.
pub(crate) fn field<const N: usize>(bytes: &[u8], start: usize) -> [u8; N] {
    std::array::from_fn(|i| bytes[start + i])
}

pub(crate) fn read_exact(
    block: u64,
    buffer: &mut [u8],
    input: &mut impl Read,
) -> Result<(), Error> {
    if read_up_to(buffer, input)? < buffer.len() { Err(Error::Truncated { block }) } else { Ok(()) }
}

/// Reads until `buffer` is full or the input ends, and returns the count.
pub(crate) fn read_up_to(buffer: &mut [u8], input: &mut impl Read) -> Result<usize, Error> {
    let mut len = 0;
    read_on(buffer, &mut len, input).map_err(Error::Read)?;
    Ok(len)
}

/// The same from `len` on, which keeps the count even if a read fails.
pub(crate) fn read_on(buffer: &mut [u8], len: &mut usize, input: &mut impl Read) -> io::Result<()> {
    while *len < buffer.len() {
        match input.read(&mut buffer[*len..]) {
            Ok(0) => break,
            Ok(count) => *len += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
