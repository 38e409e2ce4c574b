//! Parses a message of length-prefixed fields, without copying.
//!
//! A message is a version byte, a big-endian 16-bit length, and that many bytes of fields. A field
//! is a kind, a length byte and a value.

use lowstar::{ensures, invariant};

const VERSION: u8 = 1;

/// Why a message was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    /// It ends early.
    Truncated {
        /// How many more bytes the part being read needs.
        missing: usize,
    },
    /// It has another version.
    Version(u8),
    /// A field has a kind that is not known.
    UnknownKind(u8),
    /// A field has the wrong length for its kind.
    BadLength,
    /// It has no name.
    NoName,
    /// There are bytes after it.
    TrailingBytes,
}

/// What a message says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message<'a> {
    /// The field of kind 1. It points into the input.
    pub name: &'a [u8],
    /// The field of kind 2, if there is one.
    pub port: Option<u16>,
}

struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    fn bytes(&mut self, len: usize) -> Result<&'a [u8], Error> {
        let Some((head, rest)) = self.rest.split_at_checked(len) else {
            return Err(Error::Truncated { missing: len - self.rest.len() });
        };
        self.rest = rest;
        Ok(head)
    }

    fn u8(&mut self) -> Result<u8, Error> {
        Ok(self.bytes(1)?[0])
    }

    fn u16(&mut self) -> Result<u16, Error> {
        self.bytes(2).map(|bytes| u16::from_be_bytes([bytes[0], bytes[1]]))
    }
}

/// Parses exactly one message. If a kind of field comes twice, the last one counts.
pub fn parse(input: &[u8]) -> Result<Message<'_>, Error> {
    ensures!(|result| match result {
        Ok(message) => is_framed(input) && message.name.len() + 5 <= input.len(),
        Err(Error::Truncated { missing }) => missing > 0,
        Err(Error::Version(_) | Error::TrailingBytes) => !is_framed(input),
        Err(_) => is_framed(input),
    });
    let mut reader = Reader { rest: input };
    match reader.u8()? {
        VERSION => {}
        other => return Err(Error::Version(other)),
    }
    let len = reader.u16()?;
    let mut fields = Reader { rest: reader.bytes(len.into())? };
    if !reader.rest.is_empty() {
        return Err(Error::TrailingBytes);
    }

    let (mut name, mut port) = (None, None);
    while !fields.rest.is_empty() {
        invariant!(fields.rest.len() + name.map_or(0, |name: &[u8]| 2 + name.len()) <= len.into());
        let kind = fields.u8()?;
        let len = fields.u8()?;
        match (kind, fields.bytes(usize::from(len))?) {
            (1, value) => name = Some(value),
            (2, &[high, low]) => port = Some(u16::from_be_bytes([high, low])),
            (2, _) => return Err(Error::BadLength),
            _ => return Err(Error::UnknownKind(kind)),
        }
    }
    Ok(Message { name: name.ok_or(Error::NoName)?, port })
}

/// For the contract: whether `input` has the right version, and the length that it states.
fn is_framed(input: &[u8]) -> bool {
    input.len() >= 3
        && input[0] == VERSION
        && input.len() == 3 + 256 * input[1] as usize + input[2] as usize
}
