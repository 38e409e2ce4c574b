//! The block that answers a file sent over TCP.

use std::io::{Read, Write};

use crate::block::{Channel, FileId, Kind, Label, PREFIX_LEN, field, random_id};
use crate::error::Error;

/// The bytes in a receipt's text, whatever it says.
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
        let mut block = [0; PREFIX_LEN + RECEIPT_LEN];
        let text = &mut block[PREFIX_LEN..];
        text[..STATUS].copy_from_slice(&self.id);
        if let Some(reason) = &self.refusal {
            text[STATUS] = 1;
            text[REASON_START..].iter_mut().zip(reason.bytes()).for_each(|(to, from)| *to = from);
        }
        // A replayed file may get another answer, so a nonce made from its number would repeat.
        let label = Label { id: random_id()?, position: 0, kind: Kind::Receipt };
        channel.write_block(label, &mut block, &mut output)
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
