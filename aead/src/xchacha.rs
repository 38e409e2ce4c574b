//! XChaCha20-Poly1305 (draft-irtf-cfrg-xchacha): ChaCha20-Poly1305 under a subkey for each nonce.

use core::fmt;
use core::marker::PhantomData;

use lowstar::prelude::*;

use crate::chacha20::hchacha20;
use crate::{Error, Flag, FlagKey, KEY_LEN, Kernel, NONCE_LEN, Nonce, Real, Tag, bytes_at, spec};

/// A nonce that is long enough to pick at random.
pub type XNonce = [u8; 24];

/// An XChaCha20-Poly1305 key. It is wiped on drop.
///
/// ```
/// let key = flagstone_aead::XKey::new(&[7; 32]);
/// let nonce = [9; 24]; // Use 24 fresh random bytes.
///
/// let mut sealed = [0; 5 + 16];
/// key.seal(&nonce, b"", b"hello", &mut sealed)?;
/// assert_eq!(key.open_in_place(&nonce, b"", &mut sealed)?, b"hello");
/// # Ok::<(), flagstone_aead::Error>(())
/// ```
pub type XKey = XFlagKey<Real>;

/// An XChaCha20-Poly1305 key in the world `F`. Most programs want [`XKey`].
///
/// In an ideal world HChaCha20 stays real, and each subkey has its own log.
pub struct XFlagKey<F: Flag> {
    bytes: [U8; KEY_LEN],
    kernel: Kernel,
    flag: PhantomData<F>,
}

impl<F: Flag> XFlagKey<F> {
    /// A key that runs on the best kernel for this CPU.
    pub fn new(bytes: &[u8; KEY_LEN]) -> Self {
        Self::with_kernel(bytes, Kernel::best())
    }

    /// A key that runs on `kernel`.
    pub fn with_kernel(bytes: &[u8; KEY_LEN], kernel: Kernel) -> Self {
        Self { bytes: *classify_array(bytes), kernel, flag: PhantomData }
    }

    /// As [`FlagKey::seal_in_place_detached`].
    #[track_caller]
    pub fn seal_in_place_detached(
        &self,
        nonce: &XNonce,
        ad: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, Error> {
        ensures!(|sealed| match (sealed, self.extend(nonce)) {
            (Ok(tag), (key, short)) => spec::is_sealed(&key, &short, ad, old(&*text), text, &tag),
            (Err(_), _) => text.len() as u64 > crate::MAX_TEXT_LEN,
        });
        self.subkey(nonce).seal_in_place_detached(&short_nonce(nonce), ad, text)
    }

    /// As [`FlagKey::open_in_place_detached`].
    #[track_caller]
    pub fn open_in_place_detached(
        &self,
        nonce: &XNonce,
        ad: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        ensures!(|opened| {
            let (key, short) = self.extend(nonce);
            spec::is_opened(&key, &short, ad, old(&*text), tag, text, opened.is_ok())
        });
        self.subkey(nonce).open_in_place_detached(&short_nonce(nonce), ad, text, tag)
    }

    /// As [`FlagKey::verify`].
    #[track_caller]
    pub fn verify(
        &self,
        nonce: &XNonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        ensures!(|verdict| {
            let (key, short) = self.extend(nonce);
            verdict.is_ok() == spec::is_authentic(&key, &short, ad, ciphertext, tag)
        });
        self.subkey(nonce).verify(&short_nonce(nonce), ad, ciphertext, tag)
    }

    /// As [`FlagKey::seal_in_place`].
    #[track_caller]
    pub fn seal_in_place(&self, nonce: &XNonce, ad: &[u8], buffer: &mut [u8]) -> Result<(), Error> {
        self.subkey(nonce).seal_in_place(&short_nonce(nonce), ad, buffer)
    }

    /// As [`FlagKey::open_in_place`].
    #[track_caller]
    pub fn open_in_place<'a>(
        &self,
        nonce: &XNonce,
        ad: &[u8],
        buffer: &'a mut [u8],
    ) -> Result<&'a mut [u8], Error> {
        self.subkey(nonce).open_in_place(&short_nonce(nonce), ad, buffer)
    }

    /// As [`FlagKey::seal`].
    #[track_caller]
    pub fn seal(
        &self,
        nonce: &XNonce,
        ad: &[u8],
        plaintext: &[u8],
        out: &mut [u8],
    ) -> Result<(), Error> {
        self.subkey(nonce).seal(&short_nonce(nonce), ad, plaintext, out)
    }

    /// As [`FlagKey::open`].
    #[track_caller]
    pub fn open(
        &self,
        nonce: &XNonce,
        ad: &[u8],
        sealed: &[u8],
        out: &mut [u8],
    ) -> Result<(), Error> {
        self.subkey(nonce).open(&short_nonce(nonce), ad, sealed, out)
    }

    /// As [`FlagKey::seal_detached`].
    #[track_caller]
    pub fn seal_detached(
        &self,
        nonce: &XNonce,
        ad: &[u8],
        plaintext: &[u8],
        out: &mut [u8],
    ) -> Result<Tag, Error> {
        self.subkey(nonce).seal_detached(&short_nonce(nonce), ad, plaintext, out)
    }

    /// As [`FlagKey::open_detached`].
    #[track_caller]
    pub fn open_detached(
        &self,
        nonce: &XNonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &Tag,
        out: &mut [u8],
    ) -> Result<(), Error> {
        self.subkey(nonce).open_detached(&short_nonce(nonce), ad, ciphertext, tag, out)
    }

    #[track_caller]
    fn subkey(&self, nonce: &XNonce) -> FlagKey<F> {
        ensures!(|subkey: FlagKey<F>| {
            let (key, short) = self.extend(nonce);
            equal(&subkey.plain(), &key) && equal(&short_nonce(nonce), &short)
        });
        let head = u32::from_le_bytes(bytes_at(nonce, 0));
        let mut bytes = declassify_array(hchacha20(&self.bytes, head, &bytes_at(nonce, 4)));
        let subkey = FlagKey::with_kernel(&bytes, self.kernel);
        wipe(&mut bytes);
        subkey
    }

    /// For contracts: the inner cipher's key and nonce.
    fn extend(&self, nonce: &XNonce) -> ([u8; KEY_LEN], Nonce) {
        spec::extend(&declassify_array(self.bytes), nonce)
    }
}

/// Four zeros, then the eight bytes that HChaCha20 did not take.
fn short_nonce(nonce: &XNonce) -> Nonce {
    let mut short = [0; NONCE_LEN];
    short[4..].copy_from_slice(&nonce[16..]);
    short
}

impl<F: Flag> Drop for XFlagKey<F> {
    fn drop(&mut self) {
        wipe(&mut self.bytes);
    }
}

impl<F: Flag> fmt::Debug for XFlagKey<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = if F::PRF { "IdealXKey" } else { "XKey" };
        f.debug_struct(name).field("kernel", &self.kernel).finish_non_exhaustive()
    }
}
