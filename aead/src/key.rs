//! The key of any algorithm, and the three operations under its buffer shapes.

use core::fmt;

use lowstar::contract::{equal, forall};
use lowstar::prelude::*;

use crate::algorithm::{Construction, State};
use crate::flag::is_ordered;
use crate::{Algorithm, Error, Flag, KeyKind, Log, Tag};

/// A key of the algorithm `A`, in the world `F`. It is wiped on drop.
///
/// Most programs want one of its aliases: [`Key`], [`XKey`], [`Aes128GcmKey`] or [`Aes256GcmKey`].
///
/// A text may have 2^38 - 64 bytes with ChaCha20-Poly1305, and 2^36 - 32 with AES-GCM. A longer one
/// is [`Error::TextTooLong`]. Every error but [`Error::BadTag`] leaves the buffers unchanged.
///
/// [`Key`]: crate::Key
/// [`XKey`]: crate::XKey
/// [`Aes128GcmKey`]: crate::Aes128GcmKey
/// [`Aes256GcmKey`]: crate::Aes256GcmKey
pub struct AeadKey<A: Construction, F: Flag> {
    pub(crate) state: A::State,
    pub(crate) log: F::Log,
}

impl<A: Algorithm, F: Flag> AeadKey<A, F> {
    /// The kernel that this key runs on.
    pub fn kernel(&self) -> A::Kernel {
        self.state.kernel()
    }

    /// The tables of an honest key in an ideal world.
    #[doc(hidden)]
    pub fn log(&self) -> Option<&F::Log> {
        self.honest_log()
    }

    /// Seals a plaintext that is in two places, with no copy: it starts with `head`, and the rest
    /// already stands in `text`. Fills `text` with the ciphertext, and returns the tag over it and
    /// `ad`. It fails if `text` is shorter than `head`.
    ///
    /// ```
    /// let key = flagstone_aead::Aes128GcmKey::new(&[7; 16]);
    /// let mut text = *b"_____!";
    /// let tag = key.seal_gathered(&[1; 12], b"", b"hello", &mut text)?;
    /// key.open_in_place_detached(&[1; 12], b"", &mut text, &tag)?;
    /// assert_eq!(&text, b"hello!");
    /// # Ok::<(), flagstone_aead::Error>(())
    /// ```
    #[track_caller]
    pub fn seal_gathered(
        &self,
        nonce: &A::Nonce,
        ad: &[u8],
        head: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, Error> {
        if !F::PRF {
            ensures!(
                |sealed| sealed.is_ok() == (head.len() <= text.len() && Self::fits(text.len()))
            );
            ensures!(|sealed| match sealed {
                Ok(tag) =>
                    self.judges(nonce, ad, text, &tag, true)
                        && forall(0..text.len(), |i| {
                            let before = if i < head.len() { head[i] } else { old(&*text)[i] };
                            self.xors_byte(nonce, i, before, text[i])
                        }),
                Err(_) => equal(text, old(&*text)),
            });
        }
        if head.len() > text.len() {
            return Err(Error::WrongOutputLength { len: text.len(), needed: head.len() });
        }
        check_len::<A>(text.len())?;
        A::seal(self, nonce, ad, apart(head, text), text)
    }

    /// Checks `tag`, and gives no plaintext.
    #[track_caller]
    pub fn verify(
        &self,
        nonce: &A::Nonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        if !F::PRF {
            ensures!(|verdict| self.judges(nonce, ad, ciphertext, tag, verdict.is_ok()));
        }
        check_len::<A>(ciphertext.len())?;
        if A::verify(self, nonce, ad, ciphertext, tag) { Ok(()) } else { Err(Error::BadTag) }
    }

    /// Opens `source` into `text`, or if `source` is empty, `text` in place.
    #[track_caller]
    pub(crate) fn open_from(
        &self,
        nonce: &A::Nonce,
        ad: &[u8],
        source: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        requires!(source.is_empty() || source.len() == text.len());
        if !F::PRF {
            ensures!(|opened| if source.is_empty() {
                self.opens(nonce, ad, old(&*text), tag, old(&*text), text, opened.is_ok())
            } else {
                self.opens(nonce, ad, source, tag, old(&*text), text, opened.is_ok())
            });
        }
        check_len::<A>(text.len())?;
        if A::open(self, nonce, ad, apart(source, text), text, tag) {
            return Ok(());
        }
        text.fill(0);
        Err(Error::BadTag)
    }
}

/// For contracts, which speak of the real cipher. `proofs/` has the theorems of the ideal worlds.
impl<A: Algorithm, F: Flag> AeadKey<A, F> {
    /// Whether a text of this length is within the algorithm's limit.
    #[doc(hidden)]
    pub fn fits(len: usize) -> bool {
        len as u64 <= A::MAX_TEXT_LEN
    }

    /// Whether the keystream turns `before`, at byte `i` of a text, into `after`.
    #[doc(hidden)]
    pub fn xors_byte(&self, nonce: &A::Nonce, i: usize, before: u8, after: u8) -> bool {
        A::xors_byte(&self.state, nonce, i, before, after)
    }

    /// Whether `accepted` is the standard's verdict on a ciphertext and its tag.
    #[doc(hidden)]
    pub fn judges(
        &self,
        nonce: &A::Nonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &[u8],
        accepted: bool,
    ) -> bool {
        if Self::fits(ciphertext.len()) {
            A::judges(&self.state, nonce, ad, ciphertext, tag, accepted)
        } else {
            !accepted
        }
    }

    /// Whether the standard seals `plaintext` as `ciphertext` and `tag`.
    #[doc(hidden)]
    pub fn seals(
        &self,
        nonce: &A::Nonce,
        ad: &[u8],
        plaintext: &[u8],
        ciphertext: &[u8],
        tag: &[u8],
    ) -> bool {
        self.xors(nonce, plaintext, ciphertext) && self.judges(nonce, ad, ciphertext, tag, true)
    }

    /// Whether an open gave the standard's verdict, and turned its output from `before` to `after`:
    /// the plaintext; or zeros, if the tag is bad; or as it was, if the text is too long.
    #[allow(clippy::too_many_arguments, reason = "an open has this many")]
    #[doc(hidden)]
    pub fn opens(
        &self,
        nonce: &A::Nonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &[u8],
        before: &[u8],
        after: &[u8],
        accepted: bool,
    ) -> bool {
        self.judges(nonce, ad, ciphertext, tag, accepted)
            && if accepted {
                self.xors(nonce, ciphertext, after)
            } else if Self::fits(ciphertext.len()) {
                forall(0..after.len(), |i| after[i] == 0)
            } else {
                equal(after, before)
            }
    }

    fn xors(&self, nonce: &A::Nonce, input: &[u8], output: &[u8]) -> bool {
        input.len() == output.len()
            && forall(0..input.len(), |i| self.xors_byte(nonce, i, input[i], output[i]))
    }
}

impl<A: Construction, F: Flag> AeadKey<A, F> {
    pub(crate) fn honest_log(&self) -> Option<&F::Log> {
        if F::PRF && self.log.is_honest() { Some(&self.log) } else { None }
    }
}

/// The log of the key with these bytes. Only an ideal world looks at them.
#[inline]
#[track_caller]
pub(crate) fn find_log<F: Flag>(kind: KeyKind, bytes: &[U8]) -> F::Log {
    const { assert!(is_ordered::<F>(), "each flag needs those above it") };
    if F::PRF { F::Log::for_key(kind, bytes) } else { F::Log::unlogged() }
}

/// A source that `text` does not overlap. If a caller in C has let this one, it is moved into `text`.
#[inline]
fn apart<'a>(source: &'a [u8], text: &mut [u8]) -> &'a [u8] {
    let mut len = source.len();
    if lowstar::overlaps(source, text) {
        text[..len].copy_from_slice(source);
        len = 0;
    }
    &source[..len]
}

/// Refuses a text that would wrap the block counter.
#[inline]
pub(crate) fn check_len<A: Construction>(len: usize) -> Result<(), Error> {
    within(len, A::MAX_TEXT_LEN)
}

#[inline]
pub(crate) fn within(len: usize, limit: u64) -> Result<(), Error> {
    if len as u64 <= limit { Ok(()) } else { Err(Error::TextTooLong { len: len as u64, limit }) }
}

/// A copy is wiped on drop too. In an ideal world, both share one log.
impl<A: Construction, F: Flag> Clone for AeadKey<A, F> {
    fn clone(&self) -> Self {
        Self { state: self.state.clone(), log: self.log.clone() }
    }
}

impl<A: Construction, F: Flag> Drop for AeadKey<A, F> {
    #[inline]
    fn drop(&mut self) {
        self.state.wipe();
    }
}

impl<A: Construction, F: Flag> fmt::Debug for AeadKey<A, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if F::PRF { "Ideal" } else { "" })?;
        f.debug_struct(A::KEY_NAME).field("kernel", &self.state.kernel()).finish_non_exhaustive()
    }
}
