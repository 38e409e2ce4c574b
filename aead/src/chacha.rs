//! ChaCha20-Poly1305 (RFC 8439, section 2.8).

use flagstone_primitives::chacha20_poly1305::{self, crypt};
use flagstone_primitives::poly1305::Poly1305;
use flagstone_primitives::stream::BLOCK_LEN;
use flagstone_primitives::{chacha20, tags_match};
use lowstar::contract::equal;
use lowstar::prelude::*;

use crate::algorithm::State;
use crate::hops::Cipher;
use crate::key::find_log;
use crate::{
    AeadKey, Algorithm, Flag, KEY_LEN, Kernel, KeyKind, Log, Nonce, Real, TAG_LEN, Tag, spec,
};

/// A ChaCha20-Poly1305 key. It is wiped on drop. Its methods are [`AeadKey`]'s.
///
/// ```
/// use flagstone_aead::{Error, Key};
///
/// let key = Key::new(&[7; 32]);
/// let mut text = *b"hello";
/// let tag = key.seal_in_place_detached(&[1; 12], b"", &mut text)?;
/// assert_eq!(key.verify(&[2; 12], b"", &text, &tag), Err(Error::BadTag));
/// key.open_in_place_detached(&[1; 12], b"", &mut text, &tag)?;
/// assert_eq!(&text, b"hello");
/// # Ok::<(), Error>(())
/// ```
pub type Key = FlagKey<Real>;

/// A ChaCha20-Poly1305 key in the world `F`. Most programs want [`Key`].
pub type FlagKey<F> = AeadKey<ChaCha20Poly1305, F>;

/// The algorithm of [`Key`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ChaCha20Poly1305;

impl Algorithm for ChaCha20Poly1305 {}

impl<F: Flag> FlagKey<F> {
    /// A key that runs on the best kernel for this CPU.
    #[track_caller]
    pub fn new(bytes: &[u8; KEY_LEN]) -> Self {
        ensures!(|key: Self| key.state.is(bytes));
        Self::with_kernel(bytes, Kernel::best())
    }

    /// A key that runs on `kernel`. Every kernel gives the same results.
    ///
    /// ```
    /// use flagstone_aead::{Kernel, Key};
    ///
    /// assert_eq!(Kernel::available().next(), Some(Kernel::best()));
    /// let slowest = Key::with_kernel(&[7; 32], Kernel::PORTABLE);
    /// assert_eq!(slowest.kernel().name(), "portable");
    /// ```
    #[track_caller]
    pub fn with_kernel(bytes: &[u8; KEY_LEN], kernel: Kernel) -> Self {
        ensures!(|key: Self| key.state.is(bytes));
        Self::from_secret(classify_array(bytes), kernel)
    }

    /// For contracts: the key's bytes. Panics outside one.
    #[doc(hidden)]
    pub fn plain(&self) -> [u8; KEY_LEN] {
        self.state.plain()
    }

    #[inline]
    #[track_caller]
    pub(crate) fn from_secret(bytes: &[U8; KEY_LEN], kernel: Kernel) -> Self {
        let log = find_log::<F>(KeyKind::ChaCha20Poly1305, bytes);
        Self { state: ChaChaState { bytes: *bytes, kernel }, log }
    }
}

#[derive(Clone)]
pub struct ChaChaState {
    pub(crate) bytes: [U8; KEY_LEN],
    pub(crate) kernel: Kernel,
}

impl ChaChaState {
    /// For contracts.
    pub(crate) fn plain(&self) -> [u8; KEY_LEN] {
        lowstar::bytes_at(lowstar::contract::plain(&self.bytes), 0)
    }

    /// For contracts.
    pub(crate) fn is(&self, bytes: &[u8; KEY_LEN]) -> bool {
        equal(&self.plain(), bytes)
    }
}

impl State for ChaChaState {
    type Kernel = Kernel;

    #[inline]
    fn kernel(&self) -> Kernel {
        self.kernel
    }

    #[inline]
    fn wipe(&mut self) {
        wipe(&mut self.bytes);
    }
}

impl Cipher for ChaCha20Poly1305 {
    type Kernel = Kernel;
    type State = ChaChaState;

    const KEY_NAME: &'static str = "Key";
    const BLOCK_LEN: usize = BLOCK_LEN;
    const FIRST_COUNTER: u32 = 1;

    #[inline]
    fn seal(state: &ChaChaState, nonce: &Nonce, ad: &[u8], source: &[u8], text: &mut [u8]) -> Tag {
        let (source, text) = (classify_bytes(source), declassify_into(text));
        declassify_array(crypt::<false>(state.kernel, &state.bytes, nonce, ad, source, text))
    }

    #[inline]
    fn open(
        state: &ChaChaState,
        nonce: &Nonce,
        ad: &[u8],
        source: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> bool {
        let (source, text) = (classify_bytes(source), declassify_into(text));
        tags_match(crypt::<true>(state.kernel, &state.bytes, nonce, ad, source, text), tag)
    }

    fn restore(state: &ChaChaState, nonce: &Nonce, text: &mut [u8]) {
        chacha20::xor(state.kernel, &state.bytes, nonce, 1, declassify_into(text));
    }

    fn tag(state: &ChaChaState, nonce: &Nonce, ad: &[u8], ciphertext: &[u8]) -> [U8; TAG_LEN] {
        chacha20_poly1305::tag(state.kernel, &state.bytes, nonce, ad, ciphertext)
    }

    fn tag_over<L: Log>(
        kernel: Kernel,
        log: &L,
        nonce: &Nonce,
        ad: &[u8],
        ciphertext: &[u8],
    ) -> [U8; TAG_LEN] {
        let mut mac = Poly1305::new(classify_bytes(&log.block(nonce, 0)));
        mac.absorb_aead(kernel, ad, ciphertext);
        mac.tag()
    }

    fn xors_byte(state: &ChaChaState, nonce: &Nonce, i: usize, before: u8, after: u8) -> bool {
        after == before ^ spec::keystream_byte(&state.plain(), nonce, i)
    }

    fn judges(
        state: &ChaChaState,
        nonce: &Nonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &[u8],
        accepted: bool,
    ) -> bool {
        accepted == equal(tag, &spec::aead_tag(&state.plain(), nonce, ad, ciphertext))
    }
}
