//! What an [`AeadKey`] needs of its algorithm.

use core::fmt;

use crate::{AeadKey, Error, Flag, Tag};

/// An AEAD: [`ChaCha20Poly1305`], [`XChaCha20Poly1305`], [`Aes128Gcm`], [`Aes256Gcm`] or [`AesGcm`].
/// No other crate can implement it.
///
/// `A::Nonce` is its [`Nonce`] or [`XNonce`], and `A::Kernel` its [`Kernel`] or [`AesKernel`].
///
/// ```
/// use flagstone_aead::{AeadKey, Aes128GcmKey, Algorithm, Key, Nonce, Real, Tag};
///
/// fn sign<A: Algorithm<Nonce = Nonce>>(key: &AeadKey<A, Real>, nonce: &Nonce, data: &[u8]) -> Tag {
///     key.seal_in_place_detached(nonce, data, &mut []).expect("an empty text is not too long")
/// }
///
/// assert_ne!(sign(&Key::new(&[7; 32]), &[0; 12], b""), sign(&Aes128GcmKey::new(&[7; 16]), &[0; 12], b""));
/// ```
///
/// [`ChaCha20Poly1305`]: crate::ChaCha20Poly1305
/// [`XChaCha20Poly1305`]: crate::XChaCha20Poly1305
/// [`Aes128Gcm`]: crate::Aes128Gcm
/// [`Aes256Gcm`]: crate::Aes256Gcm
/// [`AesGcm`]: crate::AesGcm
/// [`Nonce`]: crate::Nonce
/// [`XNonce`]: crate::XNonce
/// [`Kernel`]: crate::Kernel
/// [`AesKernel`]: crate::AesKernel
pub trait Algorithm: Construction {}

/// The secret part of a key.
pub trait State: Clone + Send + Sync {
    type Kernel: Copy + fmt::Debug;

    fn kernel(&self) -> Self::Kernel;
    fn wipe(&mut self);
}

/// Texts are within the algorithm's limit. A `source` stands for the start of `text`: its bytes are
/// read in place of the text's own. To open, it is empty or as long as the text.
pub trait Construction: Sized + Send + Sync + 'static {
    type Nonce;
    type Kernel: Copy + fmt::Debug;
    type State: State<Kernel = Self::Kernel>;

    /// What `Debug` calls a real key.
    const KEY_NAME: &'static str;
    const MAX_TEXT_LEN: u64;

    /// Only an ideal key fails, and then `text` is unchanged.
    #[track_caller]
    fn seal<F: Flag>(
        key: &AeadKey<Self, F>,
        nonce: &Self::Nonce,
        ad: &[u8],
        source: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, Error>;

    /// If the tag is bad, the caller must overwrite `text`, or `restore` it.
    #[track_caller]
    fn open<F: Flag>(
        key: &AeadKey<Self, F>,
        nonce: &Self::Nonce,
        ad: &[u8],
        source: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> bool;

    /// Gives back the ciphertext that `open` has refused in place.
    fn restore<F: Flag>(key: &AeadKey<Self, F>, nonce: &Self::Nonce, text: &mut [u8]);

    #[track_caller]
    fn verify<F: Flag>(
        key: &AeadKey<Self, F>,
        nonce: &Self::Nonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &Tag,
    ) -> bool;

    /// For contracts: whether the keystream turns `before`, at byte `i` of a text, into `after`.
    fn xors_byte(state: &Self::State, nonce: &Self::Nonce, i: usize, before: u8, after: u8)
    -> bool;

    /// For contracts: whether `accepted` is the standard's verdict on `tag`.
    fn judges(
        state: &Self::State,
        nonce: &Self::Nonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &[u8],
        accepted: bool,
    ) -> bool;
}
