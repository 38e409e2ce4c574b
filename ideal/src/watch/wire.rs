//! What the preloaded library and the command say to each other. Both compile this file.
//!
//! Each call has a connection of its own, so forks and closed descriptors need no care. The library
//! sends a [`Request`], and waits for the answer: [`YES`] or [`NO`], and then any bytes.

#![allow(dead_code, reason = "each side uses one direction")]

/// The variable that names the run's folder.
pub const FOLDER: &str = "FLAGSTONE_IDEAL";
/// In that folder: the command's socket.
pub const SOCKET: &str = "socket";
/// A counter that every process maps, of the calls that it could not report.
pub const LOST: &str = "lost";
/// If this file exists, the ideal AEAD stands in for libsodium's.
pub const SWAP: &str = "swap";

/// The most bytes of text and associated data in a message to the ideal AEAD.
pub const MAX_SWAPPED_LEN: usize = 1 << 30;

pub const YES: u8 = 1;
pub const NO: u8 = 0;

#[derive(Clone, Copy, PartialEq)]
pub enum Op {
    /// The real cipher has sealed a message.
    Sealed,
    /// It has accepted one.
    Opened,
    Rejected,
    /// The ideal one is to seal. The answer holds the ciphertext and the tag.
    Seal,
    /// It is to open. The answer holds the plaintext.
    Open,
}

pub struct Request<'a> {
    pub op: Op,
    pub process: u64,
    pub ad_len: u64,
    pub text_len: u64,
    /// A hash of the associated data and the plaintext, which tells a resend from a reuse.
    pub message: u64,
    pub cipher: &'a [u8],
    pub key: &'a [u8],
    pub nonce: &'a [u8],
    /// The function that was called, and then a line for each caller: either `python`, a tab and a
    /// frame; or a file, an offset in hex and a symbol, with tabs between.
    pub stack: &'a [u8],
    /// For the ideal AEAD only: the associated data, the text, and the tag of an open.
    pub bytes: [&'a [u8]; 3],
}

impl<'a> Request<'a> {
    /// Gives `write` the numbers, the length of each string, and the strings.
    pub fn encode<E>(&self, mut write: impl FnMut(&[&[u8]]) -> Result<(), E>) -> Result<(), E> {
        let Self { op, process, ad_len, text_len, message, cipher, key, nonce, stack, bytes } =
            *self;
        let strings = [cipher, key, nonce, stack, bytes[0], bytes[1], bytes[2]];
        let numbers = [op as u64, process, ad_len, text_len, message];
        let numbers = numbers.into_iter().chain(strings.map(|string| string.len() as u64));
        let head: Vec<u8> = numbers.flat_map(u64::to_le_bytes).collect();
        write(&[&[&head[..]][..], &strings].concat())
    }

    pub fn decode(input: &'a [u8]) -> Option<Self> {
        let (head, mut rest) = input.split_at_checked(8 * 12)?;
        let mut numbers = head.as_chunks().0.iter().map(|&number| u64::from_le_bytes(number));
        let [op, process, ad_len, text_len, message] =
            [(); 5].map(|()| numbers.next().unwrap_or(0));
        let op = *[Op::Sealed, Op::Opened, Op::Rejected, Op::Seal, Op::Open].get(op as usize)?;
        let mut next = || rest.split_off(..usize::try_from(numbers.next()?).ok()?);
        let (cipher, key, nonce, stack) = (next()?, next()?, next()?, next()?);
        let bytes = [next()?, next()?, next()?];
        Some(Self { op, process, ad_len, text_len, message, cipher, key, nonce, stack, bytes })
    }
}
