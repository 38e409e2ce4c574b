//! A key of whichever cipher a handshake picked.

use alloc::boxed::Box;
use core::any::Any;
use core::fmt;

use flagstone_aead::{Error, Flag, KEY_LEN, Key, Nonce, Tag};

use crate::cipher::{Cipher, Family, RecordCipher};

/// A key whose cipher is chosen at run time: `C`, or the AES-GCM that goes with it.
///
/// ```
/// use flagstone_record::{AnyKey, Family, TrafficKey, Version, Writer};
///
/// let key: AnyKey = AnyKey::new(Family::AesGcm, &[7; 16]).expect("16 bytes are an AES key");
/// let writer = Writer::new(TrafficKey::with_cipher(Version::Tls13, key, &[9; 12]));
/// ```
pub struct AnyKey<C = Key>(Choice<C>);

/// Makes a key from its bytes, unless their length is wrong.
pub type KeyMaker<C> = fn(&[u8]) -> Option<AnyKey<C>>;

/// The box keeps this type free of any bound on `C`, and small when the cipher is `C`.
enum Choice<C> {
    Own(C),
    Other(Box<dyn Erased>),
}

/// A [`RecordCipher`], without its world's name.
trait Erased: Send + Sync {
    fn family(&self) -> Family;
    #[track_caller]
    fn seal(&self, nonce: &Nonce, ad: &[u8], head: &[u8], text: &mut [u8]) -> Result<Tag, Error>;
    fn open(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8], tag: &Tag) -> Result<(), Error>;
    fn log(&self) -> Option<&dyn Any>;
}

impl<C: Cipher> AnyKey<C> {
    /// `None` if the family has no key of this length, or if `C` comes with no AES-GCM.
    pub fn new(family: Family, key: &[u8]) -> Option<Self> {
        match family {
            Family::ChaCha20Poly1305 => {
                let key: &[u8; KEY_LEN] = key.try_into().ok()?;
                Some(Self(Choice::Own(C::from_bytes(key))))
            }
            Family::AesGcm => C::aes_gcm()?(key),
        }
    }

    /// Whether [`new`](Self::new) can make keys of this family.
    pub fn has(family: Family) -> bool {
        family == Family::ChaCha20Poly1305 || C::aes_gcm().is_some()
    }

    /// Wraps another key of the same world, as [`Cipher::aes_gcm`] must.
    pub fn wrap(key: impl RecordCipher<Flag = C::Flag> + Send + Sync + 'static) -> Self {
        Self(Choice::Other(Box::new(key)))
    }
}

impl<C: Cipher> RecordCipher for AnyKey<C> {
    type Flag = C::Flag;

    fn family(&self) -> Family {
        match &self.0 {
            Choice::Own(_) => Family::ChaCha20Poly1305,
            Choice::Other(key) => key.family(),
        }
    }

    fn seal_record(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        head: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, Error> {
        match &self.0 {
            Choice::Own(key) => key.seal_record(nonce, ad, head, text),
            Choice::Other(key) => key.seal(nonce, ad, head, text),
        }
    }

    fn open_record(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        match &self.0 {
            Choice::Own(key) => key.open_text(nonce, ad, text, tag),
            Choice::Other(key) => key.open(nonce, ad, text, tag),
        }
    }

    fn record_log(&self) -> Option<&<C::Flag as Flag>::Log> {
        match &self.0 {
            Choice::Own(key) => key.ideal_log(),
            Choice::Other(key) => key.log()?.downcast_ref(),
        }
    }
}

impl<K: RecordCipher + Send + Sync> Erased for K {
    fn family(&self) -> Family {
        RecordCipher::family(self)
    }

    fn seal(&self, nonce: &Nonce, ad: &[u8], head: &[u8], text: &mut [u8]) -> Result<Tag, Error> {
        self.seal_record(nonce, ad, head, text)
    }

    fn open(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8], tag: &Tag) -> Result<(), Error> {
        self.open_record(nonce, ad, text, tag)
    }

    fn log(&self) -> Option<&dyn Any> {
        Some(self.record_log()?)
    }
}

impl<C> fmt::Debug for AnyKey<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AnyKey").finish_non_exhaustive()
    }
}
