//! Why a sealed file was refused, or could not be written.

use std::{fmt, io};

use crate::name::NameError;

/// Why a sealed file was refused, or could not be written. Blocks count from 0, the header.
#[derive(Debug)]
pub enum Error {
    /// The input failed.
    Read(io::Error),
    /// The output failed.
    Write(io::Error),
    /// The system gave no random bytes.
    Random(getrandom::Error),
    /// The input has no bytes at all.
    Empty,
    /// The input does not start with the magic bytes.
    NotSealed,
    /// The format's version is not one that this program reads.
    UnknownVersion(u8),
    /// The first block does not open in either direction, or names other keys.
    WrongKey,
    /// The input ends before this block does.
    Truncated { block: u64 },
    /// The block is not authentic.
    Damaged { block: u64 },
    /// The block is authentic, but was sealed for another position.
    Reordered { block: u64, found: u64 },
    /// The block is authentic, but was sealed for another file.
    Spliced { block: u64 },
    /// The block is authentic, but the reader's own key sealed it.
    Reflected { block: u64 },
    /// Bytes follow the last block.
    TrailingData,
    /// The block is authentic, but its sender broke a rule of the format.
    Malformed { block: u64, rule: &'static str },
    /// The sender gave a name that is not safe to create.
    UnsafeName(NameError),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Read(error) => write!(f, "reading failed: {error}"),
            Self::Write(error) => write!(f, "writing failed: {error}"),
            Self::Random(error) => write!(f, "the system gave no random bytes: {error}"),
            Self::Empty => write!(f, "it is empty"),
            Self::NotSealed => write!(f, "it is not a PneuTube file"),
            Self::UnknownVersion(version) => write!(
                f,
                "it has format version {version}, which this program cannot read: upgrade pneutube"
            ),
            Self::WrongKey => write!(
                f,
                "wrong key: it was not sealed by the --from key for this --key, or its header is \
                 damaged"
            ),
            Self::Truncated { block } => {
                write!(f, "it is truncated: block {block} is missing or incomplete")
            }
            Self::Damaged { block } => write!(f, "block {block} is damaged or forged"),
            Self::Reordered { block, found } => write!(
                f,
                "its blocks were reordered, repeated or dropped: block {found} stands where block \
                 {block} belongs"
            ),
            Self::Spliced { block } => write!(f, "block {block} was spliced in from another file"),
            Self::Reflected { block: 0 } => write!(
                f,
                "it was reflected: your own key sealed it for the --from key, not the reverse"
            ),
            Self::Reflected { block } => {
                write!(f, "block {block} was reflected from a file that your own key sealed")
            }
            Self::TrailingData => write!(f, "extra bytes follow its last block"),
            Self::Malformed { block, rule } => {
                write!(f, "block {block} is authentic but malformed: {rule}")
            }
            Self::UnsafeName(error) => write!(f, "the sender's {error}"),
        }
    }
}

impl std::error::Error for Error {}
