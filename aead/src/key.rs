//! The AEAD construction (RFC 8439, section 2.8), with a branch for each step of its security
//! argument. Over [`Real`] every `F::` flag is false, and the compiler drops those branches.

use core::fmt;

use lowstar::prelude::*;

use crate::chacha20::{BLOCK_LEN, State};
use crate::flag::is_ordered;
use crate::poly1305::Poly1305;
use crate::stream::{LONG, SHORT, Stream, check_len, has_short_tail};
use crate::{Error, Flag, KEY_LEN, Kernel, Log, MAX_TEXT_LEN, Nonce, Real, TAG_LEN, Tag, spec};

/// A ChaCha20-Poly1305 key. It is wiped on drop.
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
pub struct FlagKey<F: Flag> {
    bytes: [U8; KEY_LEN],
    kernel: Kernel,
    log: F::Log,
}

impl<F: Flag> FlagKey<F> {
    /// A key that runs on the best kernel for this CPU.
    #[track_caller]
    pub fn new(bytes: &[u8; KEY_LEN]) -> Self {
        Self::with_kernel(bytes, Kernel::best())
    }

    /// A key that runs on `kernel`. Every kernel gives the same results.
    #[track_caller]
    pub fn with_kernel(bytes: &[u8; KEY_LEN], kernel: Kernel) -> Self {
        const { assert!(is_ordered::<F>(), "each flag needs those above it") };
        Self { bytes: *classify_array(bytes), kernel, log: F::Log::for_key(bytes) }
    }

    /// The kernel that this key runs on.
    pub fn kernel(&self) -> Kernel {
        self.kernel
    }

    /// The tables of an honest key in an ideal world.
    #[doc(hidden)]
    pub fn log(&self) -> Option<&F::Log> {
        if F::PRF && self.log.is_honest() { Some(&self.log) } else { None }
    }

    /// Encrypts `text`, and returns the tag over it and `ad`. On failure `text` is unchanged.
    #[track_caller]
    pub fn seal_in_place_detached(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, Error> {
        ensures!(|sealed| match sealed {
            Ok(tag) => spec::is_sealed(&self.plain(), nonce, ad, old(&*text), text, &tag),
            Err(_) => text.len() as u64 > MAX_TEXT_LEN && equal(text, old(&*text)),
        });
        check_len(1, text.len())?;
        if F::PRF
            && let Some(log) = self.log()
        {
            log.note_seal(nonce, ad.len(), text.len())?;
            if F::AEAD {
                return Ok(log.sample_message(nonce, ad, text));
            }
        }
        if has_short_tail(text.len()) {
            Ok(self.encrypt_then_mac::<SHORT>(nonce, ad, text))
        } else {
            Ok(self.encrypt_then_mac::<LONG>(nonce, ad, text))
        }
    }

    /// Checks `tag`, and only then decrypts `text`. If the tag is bad, `text` is set to zeros.
    #[track_caller]
    pub fn open_in_place_detached(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        ensures!(|opened| spec::is_opened(
            &self.plain(),
            nonce,
            ad,
            old(&*text),
            tag,
            text,
            opened.is_ok()
        ));
        check_len(1, text.len())?;
        if has_short_tail(text.len()) {
            self.check_then_decrypt::<SHORT>(nonce, ad, text, tag)
        } else {
            self.check_then_decrypt::<LONG>(nonce, ad, text, tag)
        }
    }

    /// Checks `tag`, and gives no plaintext.
    #[track_caller]
    pub fn verify(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        ensures!(|verdict| verdict.is_ok()
            == spec::is_authentic(&self.plain(), nonce, ad, ciphertext, tag));
        check_len(1, ciphertext.len())?;
        let mut stream = Stream::<LONG>::new(self.kernel, State::new(&self.bytes, nonce), 1);
        if self.is_authentic(&mut stream, nonce, ad, ciphertext, tag) {
            Ok(())
        } else {
            Err(Error::BadTag)
        }
    }

    fn encrypt_then_mac<const N: usize>(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Tag {
        let mut stream = Stream::<N>::new(self.kernel, State::new(&self.bytes, nonce), 1);
        let mut mac = self.start(&mut stream, nonce, text);
        if F::CPA
            && let Some(log) = self.log()
        {
            for (block, counter) in text.chunks_mut(BLOCK_LEN).zip(1..=u32::MAX) {
                log.sample_block(nonce, counter, block);
            }
        } else {
            self.apply(&stream, nonce, text);
        }
        let tag = declassify_array(self.authenticate(&mut mac, ad, text));
        if F::MAC
            && let Some(log) = self.log()
        {
            log.log_mac(nonce, ad, text, &tag);
        }
        tag
    }

    #[track_caller]
    fn check_then_decrypt<const N: usize>(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        let mut stream = Stream::<N>::new(self.kernel, State::new(&self.bytes, nonce), 1);
        if !self.is_authentic(&mut stream, nonce, ad, text, tag) {
            text.fill(0);
            return Err(Error::BadTag);
        }

        if F::AEAD
            && let Some(log) = self.log()
        {
            log.look_up_message(nonce, text);
        } else if F::CPA
            && let Some(log) = self.log()
        {
            for (block, counter) in text.chunks_mut(BLOCK_LEN).zip(1..=u32::MAX) {
                log.look_up_block(nonce, counter, block);
            }
        } else {
            self.apply(&stream, nonce, text);
        }
        Ok(())
    }

    #[inline]
    #[track_caller]
    fn is_authentic<const N: usize>(
        &self,
        stream: &mut Stream<N>,
        nonce: &Nonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &Tag,
    ) -> bool {
        let accepted = if F::AEAD
            && let Some(log) = self.log()
        {
            log.has_message(nonce, ad, ciphertext, tag)
        } else if F::MAC
            && let Some(log) = self.log()
        {
            log.has_mac(nonce, ad, ciphertext, tag)
        } else {
            let mut mac = self.start(stream, nonce, ciphertext);
            tags_match(self.authenticate(&mut mac, ad, ciphertext), tag)
        };
        if F::PRF
            && let Some(log) = self.log()
        {
            log.note_open(nonce, ad.len(), ciphertext.len(), accepted);
        }
        accepted
    }

    /// Readies `stream` for `text`, and keys the MAC with block 0 (RFC 8439, section 2.6).
    #[inline]
    fn start<const N: usize>(
        &self,
        stream: &mut Stream<N>,
        nonce: &Nonce,
        text: &[u8],
    ) -> Poly1305 {
        if F::PRF
            && let Some(log) = self.log()
        {
            return Poly1305::new(classify_bytes(&log.block(nonce, 0)));
        }
        Poly1305::new(stream.start(classify_bytes(text)))
    }

    /// XORs `text` with blocks 1, 2, ….
    #[inline]
    fn apply<const N: usize>(&self, stream: &Stream<N>, nonce: &Nonce, text: &mut [u8]) {
        if F::PRF
            && let Some(log) = self.log()
        {
            for (block, counter) in text.chunks_mut(BLOCK_LEN).zip(1..=u32::MAX) {
                for (byte, pad) in block.iter_mut().zip(log.block(nonce, counter)) {
                    *byte ^= pad;
                }
            }
            return;
        }
        stream.finish(declassify_into(text));
    }

    /// The tag: the MAC of both inputs, each padded with zeros, and then of their lengths.
    #[inline]
    fn authenticate(&self, mac: &mut Poly1305, ad: &[u8], ciphertext: &[u8]) -> [U8; TAG_LEN] {
        mac.absorb_aead(self.kernel, ad, ciphertext);
        mac.tag()
    }

    /// For contracts, which speak of the real cipher only.
    pub(crate) fn plain(&self) -> [u8; KEY_LEN] {
        declassify_array(self.bytes)
    }
}

/// Compares in constant time, and makes only the verdict public.
#[inline]
pub(crate) fn tags_match(expected: [U8; TAG_LEN], tag: &Tag) -> bool {
    ensures!(|same| same == equal(plain(&expected), tag));
    let difference = U128::from_le_bytes(expected) ^ U128::from_le_bytes(*classify_array(tag));
    Mask::is_zero(difference.as_u64() | (difference >> 64).as_u64()).declassify()
}

impl<F: Flag> Drop for FlagKey<F> {
    fn drop(&mut self) {
        wipe(&mut self.bytes);
    }
}

impl<F: Flag> fmt::Debug for FlagKey<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = if F::PRF { "IdealKey" } else { "Key" };
        f.debug_struct(name).field("kernel", &self.kernel).finish_non_exhaustive()
    }
}
