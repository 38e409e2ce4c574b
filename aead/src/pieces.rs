//! Sealing and opening in pieces, for a message that does not fit in memory or lies in several
//! buffers. The bytes are those of [`Key::seal`], wherever the pieces are cut.
//!
//! An open reads the ciphertext twice: a [`Checker`] checks the tag, and only then gives the
//! [`Opener`] that decrypts. **Nothing may change the ciphertext between the two.** An opener can
//! tell of a change only at its end, when it has already given out the changed plaintext. If others
//! can write to where the ciphertext lies, seal it as many short messages.
//!
//! ```
//! use flagstone_aead::Key;
//! use flagstone_aead::pieces::{Checker, Sealer};
//!
//! let (key, nonce) = (Key::new(&[7; 32]), [0; 12]);
//! let mut text = *b"a long message";
//!
//! let mut sealer = Sealer::new(&key, &nonce, b"header");
//! for piece in text.chunks_mut(5) {
//!     sealer.seal(piece)?;
//! }
//! let tag = sealer.finish();
//!
//! let mut checker = Checker::new(&key, &nonce, b"header");
//! for piece in text.chunks(3) {
//!     checker.check(piece)?;
//! }
//! let mut opener = checker.finish(&tag)?;
//! for piece in text.chunks_mut(4) {
//!     opener.open(piece)?;
//! }
//! opener.finish()?;
//! assert_eq!(&text, b"a long message");
//! # Ok::<(), flagstone_aead::Error>(())
//! ```

use core::fmt;

use flagstone_primitives::pieces::Message;
use lowstar::prelude::*;

use crate::{Error, Kernel, Key, MAX_TEXT_LEN, Nonce, Tag};

/// Seals one message with ChaCha20-Poly1305. It is wiped on drop.
#[derive(Debug)]
pub struct Sealer {
    pass: Pass,
}

impl Sealer {
    /// Begins a message. Never seal twice with one key and nonce, even if the first was abandoned.
    pub fn new(key: &Key, nonce: &Nonce, ad: &[u8]) -> Self {
        Self { pass: Pass::new(key, nonce, ad) }
    }

    /// Encrypts the next piece in place. One that would pass [`MAX_TEXT_LEN`] is
    /// [`Error::TextTooLong`], and changes nothing.
    pub fn seal(&mut self, piece: &mut [u8]) -> Result<(), Error> {
        let fits = self.pass.message.seal(self.pass.kernel, declassify_into(piece));
        if fits { Ok(()) } else { Err(self.pass.too_long(piece.len())) }
    }

    /// The tag over the associated data and every piece.
    #[must_use]
    pub fn finish(self) -> Tag {
        declassify_array(self.pass.message.tag(self.pass.kernel))
    }
}

/// The first pass of an open, which gives no plaintext. It is wiped on drop.
#[derive(Debug)]
pub struct Checker {
    pass: Pass,
}

impl Checker {
    /// Begins a message.
    pub fn new(key: &Key, nonce: &Nonce, ad: &[u8]) -> Self {
        Self { pass: Pass::new(key, nonce, ad) }
    }

    /// Reads the next piece of ciphertext. One that would pass [`MAX_TEXT_LEN`] is
    /// [`Error::TextTooLong`], and is not read.
    pub fn check(&mut self, piece: &[u8]) -> Result<(), Error> {
        let fits = self.pass.message.check(self.pass.kernel, classify_bytes(piece));
        if fits { Ok(()) } else { Err(self.pass.too_long(piece.len())) }
    }

    /// The second pass if `tag` is right, and otherwise [`Error::BadTag`].
    pub fn finish(mut self, tag: &Tag) -> Result<Opener, Error> {
        if self.pass.message.accept(self.pass.kernel, tag) {
            Ok(Opener { pass: self.pass })
        } else {
            Err(Error::BadTag)
        }
    }
}

/// The second pass of an open, over the ciphertext that a [`Checker`] read. It is wiped on drop.
#[derive(Debug)]
pub struct Opener {
    pass: Pass,
}

impl Opener {
    /// Decrypts the next piece in place. One that goes past the end of what was checked is
    /// [`Error::BadTag`], and changes nothing.
    pub fn open(&mut self, piece: &mut [u8]) -> Result<(), Error> {
        let fits = self.pass.message.open(self.pass.kernel, declassify_into(piece));
        if fits { Ok(()) } else { Err(Error::BadTag) }
    }

    /// [`Error::BadTag`] if the pieces were not the whole of the ciphertext that was checked. The
    /// plaintext must then be thrown away.
    pub fn finish(self) -> Result<(), Error> {
        if self.pass.message.was_unchanged(self.pass.kernel) { Ok(()) } else { Err(Error::BadTag) }
    }
}

struct Pass {
    kernel: Kernel,
    message: Message,
}

impl Pass {
    fn new(key: &Key, nonce: &Nonce, ad: &[u8]) -> Self {
        let mut pass = Self { kernel: key.state.kernel, message: Message::EMPTY };
        pass.message.start(pass.kernel, &key.state.bytes, nonce, ad);
        pass
    }

    fn too_long(&self, piece_len: usize) -> Error {
        let len = self.message.text_len().saturating_add(piece_len as u64);
        Error::TextTooLong { len, limit: MAX_TEXT_LEN }
    }
}

impl Drop for Pass {
    fn drop(&mut self) {
        self.message.wipe();
    }
}

impl fmt::Debug for Pass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pass").field("text_len", &self.message.text_len()).finish_non_exhaustive()
    }
}
