//! What the record layer asks of a cipher.

use flagstone_aead::spec::gcm;
use flagstone_aead::{
    AeadKey, Aes128Gcm, Aes256Gcm, AesGcm, Error, Flag, FlagKey, KEY_LEN, Nonce, Tag,
};

#[cfg(feature = "alloc")]
use crate::any::{AnyKey, KeyMaker};

/// The kinds of cipher, as far as records can tell them apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// ChaCha20-Poly1305.
    ChaCha20Poly1305,
    /// AES-128-GCM and AES-256-GCM.
    AesGcm,
}

impl Family {
    /// How many records one key may seal: 2^24.5 for AES-GCM (RFC 8446, section 5.5).
    pub const fn record_limit(self) -> u64 {
        match self {
            Self::ChaCha20Poly1305 => u64::MAX,
            Self::AesGcm => 23_726_566,
        }
    }

    /// After how many records of data a key is updated, or else retired. That leaves room under
    /// the [limit](Self::record_limit) for a KeyUpdate or an alert, and any message before it.
    pub const fn key_life(self) -> u64 {
        match self {
            Self::ChaCha20Poly1305 => u64::MAX - (1 << 32),
            Self::AesGcm => 1 << 24,
        }
    }
}

/// A key of any cipher that TLS uses: a [`Cipher`], or one of Flagstone's AES-GCM keys.
pub trait RecordCipher {
    /// The world that the key lives in: [`flagstone_aead::Real`], outside security games.
    type Flag: Flag;

    /// What kind of key this is. It must never change.
    fn family(&self) -> Family;

    /// Writes the ciphertext to `text`, and returns its tag. The plaintext is `head`, which is no
    /// longer than `text`, and then the rest of `text`.
    #[track_caller]
    fn seal_record(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        head: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, Error>;

    /// Checks the tag and decrypts `text` in place. A failure must leave no plaintext.
    fn open_record(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> Result<(), Error>;

    /// The log of an honest key in an ideal world.
    fn record_log(&self) -> Option<&<Self::Flag as Flag>::Log> {
        None
    }

    /// For contracts: the bytes of a ChaCha20-Poly1305 key of Flagstone's.
    #[doc(hidden)]
    fn spec_key(&self) -> [u8; KEY_LEN] {
        [0; KEY_LEN]
    }

    /// For contracts: what an AES-GCM key of Flagstone's was made from.
    #[doc(hidden)]
    fn spec_aes_key(&self) -> Option<gcm::Key> {
        None
    }
}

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

    /// As [`RecordCipher::seal_record`]. Flagstone's own keys read `head` where it lies.
    #[doc(hidden)]
    #[track_caller]
    fn seal_text_from(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        head: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, Error> {
        text[..head.len()].copy_from_slice(head);
        self.seal_text(nonce, ad, text)
    }

    /// Checks the tag and decrypts `text` in place. A failure must leave no plaintext.
    fn open_text(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8], tag: &Tag) -> Result<(), Error>;

    /// The log of an honest key in an ideal world.
    fn ideal_log(&self) -> Option<&<Self::Flag as Flag>::Log> {
        None
    }

    /// What makes keys of the AES-GCM that goes with this cipher, for when a handshake picks that.
    /// By default there is none.
    #[cfg(feature = "alloc")]
    fn aes_gcm() -> Option<KeyMaker<Self>>
    where
        Self: Sized,
    {
        None
    }

    /// As [`RecordCipher::spec_key`].
    #[doc(hidden)]
    fn spec_bytes(&self) -> [u8; KEY_LEN] {
        [0; KEY_LEN]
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

    fn seal_text_from(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        head: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, Error> {
        self.seal_gathered(nonce, ad, head, text)
    }

    fn open_text(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8], tag: &Tag) -> Result<(), Error> {
        self.open_in_place_detached(nonce, ad, text, tag)
    }

    fn ideal_log(&self) -> Option<&F::Log> {
        self.log()
    }

    #[cfg(feature = "alloc")]
    fn aes_gcm() -> Option<KeyMaker<Self>> {
        Some(|key| AeadKey::<AesGcm, F>::new(key).ok().map(AnyKey::wrap))
    }

    fn spec_bytes(&self) -> [u8; KEY_LEN] {
        self.plain()
    }
}

impl<C: Cipher> RecordCipher for C {
    type Flag = C::Flag;

    fn family(&self) -> Family {
        Family::ChaCha20Poly1305
    }

    fn seal_record(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        head: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, Error> {
        self.seal_text_from(nonce, ad, head, text)
    }

    fn open_record(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        self.open_text(nonce, ad, text, tag)
    }

    fn record_log(&self) -> Option<&<C::Flag as Flag>::Log> {
        self.ideal_log()
    }

    fn spec_key(&self) -> [u8; KEY_LEN] {
        self.spec_bytes()
    }
}

macro_rules! aes_gcm {
    ($($algorithm:ident)*) => {$(
        impl<F: Flag> RecordCipher for AeadKey<$algorithm, F> {
            type Flag = F;

            fn family(&self) -> Family {
                Family::AesGcm
            }

            fn seal_record(
                &self,
                nonce: &Nonce,
                ad: &[u8],
                head: &[u8],
                text: &mut [u8],
            ) -> Result<Tag, Error> {
                self.seal_gathered(nonce, ad, head, text)
            }

            fn open_record(
                &self,
                nonce: &Nonce,
                ad: &[u8],
                text: &mut [u8],
                tag: &Tag,
            ) -> Result<(), Error> {
                self.open_in_place_detached(nonce, ad, text, tag)
            }

            fn record_log(&self) -> Option<&F::Log> {
                self.log()
            }

            fn spec_aes_key(&self) -> Option<gcm::Key> {
                self.aes_key()
            }
        }
    )*};
}

aes_gcm!(Aes128Gcm Aes256Gcm AesGcm);
