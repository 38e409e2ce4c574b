//! XChaCha20-Poly1305 (draft-irtf-cfrg-xchacha): ChaCha20-Poly1305 under a subkey for each nonce.

use flagstone_primitives::chacha20;
use lowstar::contract::equal;
use lowstar::prelude::*;

use crate::algorithm::Construction;
use crate::chacha::ChaChaState;
use crate::{
    AeadKey, Algorithm, Error, Flag, FlagKey, KEY_LEN, Kernel, Log, MAX_TEXT_LEN, NONCE_LEN, Nonce,
    Real, Tag, spec,
};

/// A nonce that is long enough to pick at random.
pub type XNonce = [u8; 24];

/// An XChaCha20-Poly1305 key. It is wiped on drop. Its methods are [`AeadKey`]'s.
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
pub type XFlagKey<F> = AeadKey<XChaCha20Poly1305, F>;

/// The algorithm of [`XKey`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct XChaCha20Poly1305;

impl Algorithm for XChaCha20Poly1305 {}

impl<F: Flag> XFlagKey<F> {
    /// A key that runs on the best kernel for this CPU.
    pub fn new(bytes: &[u8; KEY_LEN]) -> Self {
        ensures!(|key: Self| key.state.is(bytes));
        Self::with_kernel(bytes, Kernel::best())
    }

    /// A key that runs on `kernel`. Every kernel gives the same results.
    pub fn with_kernel(bytes: &[u8; KEY_LEN], kernel: Kernel) -> Self {
        ensures!(|key: Self| key.state.is(bytes));
        let state = ChaChaState { bytes: *classify_array(bytes), kernel };
        if F::PRF {
            F::Log::note_extended_key(&state.bytes);
        }
        Self { state, log: F::Log::unlogged() }
    }

    #[track_caller]
    fn subkey(&self, nonce: &XNonce) -> FlagKey<F> {
        ensures!(|subkey: FlagKey<F>| {
            let (key, short) = spec::extend(&self.state.plain(), nonce);
            subkey.state.is(&key) && equal(&short_nonce(nonce), &short)
        });
        let mut bytes = chacha20::subkey(&self.state.bytes, nonce);
        let subkey = FlagKey::from_secret(&bytes, self.state.kernel);
        wipe(&mut bytes);
        subkey
    }
}

/// Four zeros, then the eight bytes that HChaCha20 did not take.
fn short_nonce(nonce: &XNonce) -> Nonce {
    let mut short = [0; NONCE_LEN];
    short[4..].copy_from_slice(&nonce[16..]);
    short
}

impl Construction for XChaCha20Poly1305 {
    type Nonce = XNonce;
    type Kernel = Kernel;
    type State = ChaChaState;

    const KEY_NAME: &'static str = "XKey";
    const MAX_TEXT_LEN: u64 = MAX_TEXT_LEN;

    fn seal<F: Flag>(
        key: &XFlagKey<F>,
        nonce: &XNonce,
        ad: &[u8],
        source: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, Error> {
        key.subkey(nonce).seal_gathered(&short_nonce(nonce), ad, source, text)
    }

    fn open<F: Flag>(
        key: &XFlagKey<F>,
        nonce: &XNonce,
        ad: &[u8],
        source: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> bool {
        Construction::open(&key.subkey(nonce), &short_nonce(nonce), ad, source, text, tag)
    }

    fn restore<F: Flag>(key: &XFlagKey<F>, nonce: &XNonce, text: &mut [u8]) {
        Construction::restore(&key.subkey(nonce), &short_nonce(nonce), text);
    }

    fn verify<F: Flag>(
        key: &XFlagKey<F>,
        nonce: &XNonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &Tag,
    ) -> bool {
        key.subkey(nonce).verify(&short_nonce(nonce), ad, ciphertext, tag).is_ok()
    }

    fn xors_byte(state: &ChaChaState, nonce: &XNonce, i: usize, before: u8, after: u8) -> bool {
        let (key, short) = spec::extend(&state.plain(), nonce);
        after == before ^ spec::keystream_byte(&key, &short, i)
    }

    fn judges(
        state: &ChaChaState,
        nonce: &XNonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &[u8],
        accepted: bool,
    ) -> bool {
        let (key, short) = spec::extend(&state.plain(), nonce);
        accepted == equal(tag, &spec::aead_tag(&key, &short, ad, ciphertext))
    }
}
