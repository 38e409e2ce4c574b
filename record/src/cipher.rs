//! What the record layer asks of a ChaCha20-Poly1305 implementation.

use flagstone_aead::{Error, Flag, FlagKey, Nonce, Tag};

/// A ChaCha20-Poly1305 key. [`FlagKey`] is one, for every [`Flag`]; implement this to run the
/// record layer on another build of the cipher, such as the generated C.
pub trait Cipher {
    /// The world that the key lives in: [`flagstone_aead::Real`], outside security games.
    type Flag: Flag;

    /// Makes a key, which should wipe itself on drop.
    fn from_bytes(key: &[u8; 32]) -> Self;

    /// Encrypts `text` in place, and returns its tag. An ideal key reports a repeated nonce at
    /// the place that sealed the record.
    #[track_caller]
    fn seal_text(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Result<Tag, Error>;

    /// Checks the tag and decrypts `text` in place. A failure must leave no plaintext.
    fn open_text(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8], tag: &Tag) -> Result<(), Error>;

    /// The log of an honest key in an ideal world.
    fn ideal_log(&self) -> Option<&<Self::Flag as Flag>::Log> {
        None
    }
}

impl<F: Flag> Cipher for FlagKey<F> {
    type Flag = F;

    fn from_bytes(key: &[u8; 32]) -> Self {
        Self::new(key)
    }

    fn seal_text(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Result<Tag, Error> {
        self.seal_in_place_detached(nonce, ad, text)
    }

    fn open_text(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8], tag: &Tag) -> Result<(), Error> {
        self.open_in_place_detached(nonce, ad, text, tag)
    }

    fn ideal_log(&self) -> Option<&F::Log> {
        self.log()
    }
}
