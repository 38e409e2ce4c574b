//! The switch between the real cipher and its ideal versions.

use core::panic::{RefUnwindSafe, UnwindSafe};

use lowstar::U8;

use crate::{Error, Nonce, Tag};

/// Which parts of the AEAD are replaced by their ideal versions.
///
/// Each flag needs those above it; a key over a type that breaks this does not compile. [`Real`]
/// sets none, and `flagstone-ideal` has the other worlds. Only those two crates implement this.
pub trait Flag: Sized + Send + Sync + 'static {
    /// ChaCha20 or AES is a random function.
    const PRF: bool;
    /// A tag verifies only if it was logged.
    const MAC: bool;
    /// Ciphertext blocks are sampled, not computed.
    const CPA: bool;
    /// The whole AEAD is a log.
    const AEAD: bool;
    /// A TLS connection's records are a log.
    const STREAM: bool;

    /// What one key remembers. Zero-sized for [`Real`].
    #[doc(hidden)]
    type Log: Log;
}

/// The real cipher.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Real;

impl Flag for Real {
    const PRF: bool = false;
    const MAC: bool = false;
    const CPA: bool = false;
    const AEAD: bool = false;
    const STREAM: bool = false;
    type Log = Real;
}

pub(crate) const fn is_ordered<F: Flag>() -> bool {
    (F::PRF || !F::MAC) && (F::MAC || !F::CPA) && (F::CPA || !F::AEAD) && (F::AEAD || !F::STREAM)
}

/// Whose key a [`Log`] is for. The length of its bytes tells AES-128 from AES-256.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum KeyKind {
    ChaCha20Poly1305,
    AesGcm,
}

/// One key's tables in an ideal world. This joins Flagstone's own crates, and may change.
///
/// The defaults are those of a key with no tables, on which no ideal branch is ever taken.
#[allow(unused_variables)]
pub trait Log: Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static {
    /// Finds the log of the key with these bytes. No two algorithms share one.
    #[track_caller]
    fn for_key(kind: KeyKind, bytes: &[U8]) -> Self {
        no_tables()
    }

    /// Shows the world an XChaCha20 key. Only its subkeys have logs.
    fn note_extended_key(bytes: &[U8]) {}

    /// The log of a key that is in no world, and so is not honest.
    fn unlogged() -> Self;

    /// Whether the adversary lacks this key. A key that it knows stays real.
    fn is_honest(&self) -> bool {
        false
    }

    /// Every hop: spends `nonce` before a seal of `head` and then `rest`, or reports that it is spent.
    #[track_caller]
    fn note_seal(&self, nonce: &Nonce, ad: &[u8], head: &[u8], rest: &[u8]) -> Result<(), Error> {
        no_tables()
    }

    /// Every hop: counts an open, once its verdict is known.
    #[track_caller]
    fn note_open(&self, nonce: &Nonce, ad_len: usize, text_len: usize, accepted: bool) {
        no_tables()
    }

    /// PRF: the random function's block at this nonce and counter. AES's fills 16 bytes.
    fn block(&self, nonce: &Nonce, counter: u32) -> [u8; 64] {
        no_tables()
    }

    /// MAC: logs the one message that this nonce's MAC key has authenticated.
    fn log_mac(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) {
        no_tables()
    }

    /// MAC: whether exactly this message and tag were logged.
    fn has_mac(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        no_tables()
    }

    /// CPA: logs up to a block of plaintext, and overwrites them with a sample.
    fn sample_block(&self, nonce: &Nonce, counter: u32, text: &mut [u8]) {
        no_tables()
    }

    /// CPA: overwrites a sample, which the MAC has vouched for, with its logged plaintext.
    fn look_up_block(&self, nonce: &Nonce, counter: u32, text: &mut [u8]) {
        no_tables()
    }

    /// AEAD: logs the plaintext, overwrites it with a sample, and samples a tag.
    fn sample_message(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Tag {
        no_tables()
    }

    /// AEAD: whether exactly this message was logged.
    fn has_message(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        no_tables()
    }

    /// AEAD: overwrites the sample logged under `nonce` with its plaintext.
    fn look_up_message(&self, nonce: &Nonce, text: &mut [u8]) {
        no_tables()
    }

    /// Stream: logs the record whose content starts `body`, and overwrites all of `body`, the
    /// tag's room included, with a sample.
    #[track_caller]
    fn write_record(
        &self,
        iv: &Nonce,
        position: u64,
        header: &[u8; 5],
        kind: u8,
        content_len: usize,
        body: &mut [u8],
    ) -> Result<(), Error> {
        no_tables()
    }

    /// Stream: if this is the record logged at `position`, puts its content at the start of
    /// `body`, and gives its kind and the content's length.
    #[track_caller]
    fn read_record(
        &self,
        iv: &Nonce,
        position: u64,
        header: &[u8; 5],
        body: &mut [u8],
    ) -> Option<(u8, usize)> {
        no_tables()
    }
}

impl Log for Real {
    #[inline]
    fn unlogged() -> Self {
        Real
    }
}

fn no_tables() -> ! {
    unreachable!("an ideal branch was taken for a key that has no tables")
}
