//! A sealed file: magic bytes, a header block, and data blocks of which only the last is short.

use std::fmt;
use std::io::{Read, Write};
use std::num::NonZeroU64;

use crate::block::{Channel, FileId, Kind, Label, PARTIES_LEN, PREFIX_LEN, read_on, read_up_to};
use crate::error::Error;
use crate::metadata::{HEADER_LEN, Metadata};

/// How every sealed file starts.
pub const MAGIC: &[u8; 8] = b"pneutube";

/// The byte that follows [`MAGIC`].
pub const VERSION: u8 = 1;

/// The bytes of content and padding in a full data block.
pub const BLOCK_CAPACITY: usize = 1 << 16;

/// The bytes that [`Opener::new`] reads.
pub const OPENING_LEN: usize = MAGIC.len() + 1 + PREFIX_LEN + PARTIES_LEN + HEADER_LEN;

/// A data block's text starts with the count of its bytes that are content.
const COUNT_LEN: usize = 4;

/// What a slow input gives as the cause of a read error, to have a pause block written. The read
/// is then tried again.
#[derive(Debug)]
pub struct Idle;

impl fmt::Display for Idle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the input is idle")
    }
}

impl std::error::Error for Idle {}

/// A file whose header has been written.
pub struct Sealer<'a, W> {
    channel: &'a Channel,
    label: Label,
    output: W,
}

impl<'a, W: Write> Sealer<'a, W> {
    /// Writes the header of a new file.
    pub fn new(channel: &'a Channel, metadata: &Metadata, mut output: W) -> Result<Self, Error> {
        let mut opening = [&MAGIC[..], &[VERSION]].concat();
        let label = channel.write_first_block(Kind::File, &metadata.to_bytes(), &mut opening)?;
        output.write_all(&opening).map_err(Error::Write)?;
        Ok(Self { channel, label, output })
    }

    /// The number that a receipt for this file will quote.
    pub fn id(&self) -> FileId {
        self.label.id
    }

    /// Seals all of `input`, padded to a positive multiple of `multiple` bytes.
    pub fn seal(mut self, mut input: impl Read, multiple: NonZeroU64) -> Result<(), Error> {
        let mut buffer = vec![0; PREFIX_LEN + COUNT_LEN + BLOCK_CAPACITY];
        let mut whole = 0;
        let mut count = loop {
            let count = self.fill(&mut buffer[PREFIX_LEN + COUNT_LEN..], &mut input)?;
            if count < BLOCK_CAPACITY {
                break count;
            }
            self.write_data(&mut buffer, count, BLOCK_CAPACITY)?;
            whole += count as u64;
        };
        let mut left = (whole + count as u64).max(1).next_multiple_of(multiple.get()) - whole;
        loop {
            let len = left.min(BLOCK_CAPACITY as u64) as usize;
            self.write_data(&mut buffer, count, len)?;
            if len < BLOCK_CAPACITY {
                return self.output.flush().map_err(Error::Write);
            }
            left -= len as u64;
            count = 0;
        }
    }

    /// Reads until `buffer` is full or the input ends, and returns the count.
    fn fill(&mut self, buffer: &mut [u8], input: &mut impl Read) -> Result<usize, Error> {
        let mut len = 0;
        loop {
            match read_on(buffer, &mut len, input) {
                Ok(()) => return Ok(len),
                Err(error) if error.get_ref().is_some_and(|cause| cause.is::<Idle>()) => {
                    self.write_next(&mut [0; PREFIX_LEN])?
                }
                Err(error) => return Err(Error::Read(error)),
            }
        }
    }

    /// Writes the `count` bytes of content that `buffer` holds, padded to `len`.
    fn write_data(&mut self, buffer: &mut [u8], count: usize, len: usize) -> Result<(), Error> {
        let block = &mut buffer[..PREFIX_LEN + COUNT_LEN + len];
        block[PREFIX_LEN..][..COUNT_LEN].copy_from_slice(&(count as u32).to_le_bytes());
        block[PREFIX_LEN + COUNT_LEN + count..].fill(0);
        self.write_next(block)
    }

    fn write_next(&mut self, block: &mut [u8]) -> Result<(), Error> {
        self.label.position += 1;
        self.channel.write_block(self.label, block, &mut self.output)
    }
}

/// A file whose header is authentic.
pub struct Opener<'a, R> {
    channel: &'a Channel,
    label: Label,
    metadata: Metadata,
    input: R,
}

impl<'a, R: Read> Opener<'a, R> {
    /// Reads and checks the header.
    pub fn new(channel: &'a Channel, mut input: R) -> Result<Self, Error> {
        read_magic(&mut input)?;
        let mut header = [0; HEADER_LEN];
        let label = channel.read_first_block(Kind::File, &mut header, &mut input)?;
        Ok(Self { channel, label, metadata: Metadata::from_bytes(&header)?, input })
    }

    /// The number that a receipt for this file must quote.
    pub fn id(&self) -> FileId {
        self.label.id
    }

    /// What the header says.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// Writes the content, a block at a time as each proves authentic. On failure `output` has
    /// received a true beginning of the content, which the caller must discard.
    pub fn open(mut self, mut output: impl Write) -> Result<(), Error> {
        let mut buffer = vec![0; COUNT_LEN + BLOCK_CAPACITY];
        let mut in_padding = false;
        loop {
            self.label.position += 1;
            let malformed = |rule| Error::Malformed { block: self.label.position, rule };
            let text = self.channel.read_block(self.label, &mut buffer, &mut self.input)?;
            if text.is_empty() {
                continue; // A pause.
            }
            let (count, data) = text.split_first_chunk().ok_or(malformed("it has no count"))?;
            let (content, padding) = data
                .split_at_checked(u32::from_le_bytes(*count) as usize)
                .ok_or(malformed("its count exceeds its length"))?;
            if in_padding && !content.is_empty() {
                return Err(malformed("content follows padding"));
            } else if padding.iter().fold(0, |bits, byte| bits | byte) != 0 {
                return Err(malformed("its padding is not zeros"));
            }
            in_padding = !padding.is_empty();
            output.write_all(content).map_err(Error::Write)?;
            if data.len() < BLOCK_CAPACITY {
                break;
            }
        }
        if read_up_to(&mut [0], &mut self.input)? != 0 {
            return Err(Error::TrailingData);
        }
        output.flush().map_err(Error::Write)
    }
}

/// Reads and checks [`MAGIC`] and [`VERSION`].
pub(crate) fn read_magic(input: &mut impl Read) -> Result<(), Error> {
    let mut start = [0; MAGIC.len() + 1];
    let len = read_up_to(&mut start, input)?;
    if len == 0 {
        Err(Error::Empty)
    } else if !MAGIC.starts_with(&start[..len.min(MAGIC.len())]) {
        Err(Error::NotSealed)
    } else if len < start.len() {
        Err(Error::Truncated { block: 0 })
    } else if start[MAGIC.len()] != VERSION {
        Err(Error::UnknownVersion(start[MAGIC.len()]))
    } else {
        Ok(())
    }
}
