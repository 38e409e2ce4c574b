//! What a receiver says over TCP: a greeting before the file, and a receipt after it.

use std::io::{Read, Write};

use crate::block::{Channel, FileId, Kind, field, read_exact};
use crate::error::Error;
use crate::file::{MAGIC, VERSION, read_magic};
use crate::metadata::Challenge;

/// Writes the greeting.
pub fn write_greeting(challenge: &Challenge, mut output: impl Write) -> Result<(), Error> {
    output.write_all(&[&MAGIC[..], &[VERSION], challenge].concat()).map_err(Error::Write)
}

/// Reads the greeting.
pub fn read_greeting(mut input: impl Read) -> Result<Challenge, Error> {
    read_magic(&mut input)?;
    let mut challenge = Challenge::default();
    read_exact(0, &mut challenge, &mut input).map(|()| challenge)
}

/// The bytes in a receipt's body, whatever it says.
pub const RECEIPT_LEN: usize = 256;

const STATUS: usize = 16;
const REASON_START: usize = 17;

/// The receiver's word on one file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Receipt {
    /// The file.
    pub id: FileId,
    /// Why it was not stored, if it was not. Once read, this holds no control characters.
    pub refusal: Option<String>,
}

impl Receipt {
    /// Seals and writes the receipt. A long refusal is cut short.
    pub fn write(&self, channel: &Channel, mut output: impl Write) -> Result<(), Error> {
        let mut text = [0; RECEIPT_LEN];
        text[..STATUS].copy_from_slice(&self.id);
        if let Some(reason) = &self.refusal {
            text[STATUS] = 1;
            text[REASON_START..].iter_mut().zip(reason.bytes()).for_each(|(to, from)| *to = from);
        }
        // It has a number of its own, since one made from the file's could be made to repeat.
        channel.write_first_block(Kind::Receipt, &text, &mut output).map(drop)
    }

    /// Reads an authentic receipt. The caller must check which file it is for.
    pub fn read(channel: &Channel, mut input: impl Read) -> Result<Self, Error> {
        let mut text = [0; RECEIPT_LEN];
        channel.read_first_block(Kind::Receipt, &mut text, &mut input)?;
        let refusal = (text[STATUS] != 0).then(|| {
            let reason = String::from_utf8_lossy(&text[REASON_START..]);
            reason.trim_end_matches('\0').replace(char::is_control, "\u{fffd}")
        });
        Ok(Self { id: field(&text, 0), refusal })
    }
}
