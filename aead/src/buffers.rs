//! The buffer shapes: in place or not, with the tag attached or detached.

use lowstar::{bytes_at, ensures};

use crate::{AeadKey, Algorithm, Error, Flag, TAG_LEN, Tag};

impl<A: Algorithm, F: Flag> AeadKey<A, F> {
    /// Encrypts `text`, and returns the tag over it and `ad`. On failure `text` is unchanged.
    #[track_caller]
    pub fn seal_in_place_detached(
        &self,
        nonce: &A::Nonce,
        ad: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, Error> {
        if !F::PRF {
            ensures!(|sealed| sealed.is_ok() == Self::fits(text.len()));
            ensures!(|sealed| match sealed {
                Ok(tag) => self.seals(nonce, ad, old(&*text), text, &tag),
                Err(_) => equal(text, old(&*text)),
            });
        }
        self.seal_gathered(nonce, ad, &[], text)
    }

    /// Checks `tag` and decrypts `text`. If the tag is bad, `text` is set to zeros.
    #[track_caller]
    pub fn open_in_place_detached(
        &self,
        nonce: &A::Nonce,
        ad: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        if !F::PRF {
            ensures!(|opened| self.opens(
                nonce,
                ad,
                old(&*text),
                tag,
                old(&*text),
                text,
                opened.is_ok()
            ));
        }
        self.open_from(nonce, ad, &[], text, tag)
    }

    /// On entry `buffer` is the plaintext, then [`TAG_LEN`] spare bytes. On success it is the
    /// ciphertext, then the tag. On failure it is unchanged.
    #[track_caller]
    pub fn seal_in_place(
        &self,
        nonce: &A::Nonce,
        ad: &[u8],
        buffer: &mut [u8],
    ) -> Result<(), Error> {
        if !F::PRF {
            ensures!(|sealed| sealed.is_ok()
                == (buffer.len() >= TAG_LEN && Self::fits(buffer.len() - TAG_LEN)));
            ensures!(|sealed| if sealed.is_ok() {
                let (text, tag) = buffer.split_at(buffer.len() - TAG_LEN);
                self.seals(nonce, ad, &old(&*buffer)[..text.len()], text, tag)
            } else {
                equal(buffer, old(&*buffer))
            });
        }
        let (text, tag) = buffer.split_at_mut(text_len(buffer.len())?);
        tag.copy_from_slice(&self.seal_in_place_detached(nonce, ad, text)?);
        Ok(())
    }

    /// On entry `buffer` is the ciphertext, then the tag. Returns the plaintext, which starts
    /// `buffer`. If the tag is bad, the ciphertext is set to zeros.
    #[track_caller]
    pub fn open_in_place<'a>(
        &self,
        nonce: &A::Nonce,
        ad: &[u8],
        buffer: &'a mut [u8],
    ) -> Result<&'a mut [u8], Error> {
        if !F::PRF {
            ensures!(|opened| if buffer.len() >= TAG_LEN {
                let (text, tag) = old(&*buffer).split_at(buffer.len() - TAG_LEN);
                self.opens(nonce, ad, text, tag, text, &buffer[..text.len()], opened.is_ok())
                    && equal(&buffer[text.len()..], tag)
            } else {
                opened.is_err() && equal(buffer, old(&*buffer))
            });
            ensures!(|opened| match opened {
                Ok(text) => equal(text, &buffer[..buffer.len() - TAG_LEN]),
                Err(_) => true,
            });
        }
        let (text, tag) = buffer.split_at_mut(text_len(buffer.len())?);
        self.open_in_place_detached(nonce, ad, text, &bytes_at(tag, 0))?;
        Ok(text)
    }

    /// Writes the ciphertext, then the tag, to `out`, which must be exactly [`TAG_LEN`] longer
    /// than `plaintext`. On failure `out` is unchanged.
    #[track_caller]
    pub fn seal(
        &self,
        nonce: &A::Nonce,
        ad: &[u8],
        plaintext: &[u8],
        out: &mut [u8],
    ) -> Result<(), Error> {
        if !F::PRF {
            ensures!(|sealed| sealed.is_ok()
                == (out.len() == plaintext.len() + TAG_LEN && Self::fits(plaintext.len())));
            ensures!(|sealed| if sealed.is_ok() {
                let (text, tag) = out.split_at(plaintext.len());
                self.seals(nonce, ad, plaintext, text, tag)
            } else {
                equal(out, old(&*out))
            });
        }
        check_output(out.len(), plaintext.len() + TAG_LEN)?;
        let (text, tag) = out.split_at_mut(plaintext.len());
        tag.copy_from_slice(&self.seal_detached(nonce, ad, plaintext, text)?);
        Ok(())
    }

    /// Opens `sealed`, a ciphertext and then its tag, into `out`, which must be exactly
    /// [`TAG_LEN`] shorter. If the tag is bad, `out` is set to zeros.
    #[track_caller]
    pub fn open(
        &self,
        nonce: &A::Nonce,
        ad: &[u8],
        sealed: &[u8],
        out: &mut [u8],
    ) -> Result<(), Error> {
        if !F::PRF {
            ensures!(|opened| if sealed.len() == out.len() + TAG_LEN {
                let (text, tag) = sealed.split_at(out.len());
                self.opens(nonce, ad, text, tag, old(&*out), out, opened.is_ok())
            } else {
                opened.is_err() && equal(out, old(&*out))
            });
        }
        let (ciphertext, tag) = sealed.split_at(text_len(sealed.len())?);
        self.open_detached(nonce, ad, ciphertext, &bytes_at(tag, 0), out)
    }

    /// Writes the ciphertext to `out`, which must be exactly as long as `plaintext`, and returns
    /// the tag. On failure `out` is unchanged.
    #[track_caller]
    pub fn seal_detached(
        &self,
        nonce: &A::Nonce,
        ad: &[u8],
        plaintext: &[u8],
        out: &mut [u8],
    ) -> Result<Tag, Error> {
        if !F::PRF {
            ensures!(
                |sealed| sealed.is_ok() == (out.len() == plaintext.len() && Self::fits(out.len()))
            );
            ensures!(|sealed| match sealed {
                Ok(tag) => self.seals(nonce, ad, plaintext, out, &tag),
                Err(_) => equal(out, old(&*out)),
            });
        }
        check_output(out.len(), plaintext.len())?;
        self.seal_gathered(nonce, ad, plaintext, out)
    }

    /// Opens `ciphertext` into `out`, which must be exactly as long. If the tag is bad, `out` is
    /// set to zeros.
    #[track_caller]
    pub fn open_detached(
        &self,
        nonce: &A::Nonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &Tag,
        out: &mut [u8],
    ) -> Result<(), Error> {
        if !F::PRF {
            ensures!(|opened| if out.len() == ciphertext.len() {
                self.opens(nonce, ad, ciphertext, tag, old(&*out), out, opened.is_ok())
            } else {
                opened.is_err() && equal(out, old(&*out))
            });
        }
        check_output(out.len(), ciphertext.len())?;
        self.open_from(nonce, ad, ciphertext, out, tag)
    }
}

fn check_output(len: usize, needed: usize) -> Result<(), Error> {
    if len == needed { Ok(()) } else { Err(Error::WrongOutputLength { len, needed }) }
}

/// How much of a buffer of `len` bytes comes before its tag.
fn text_len(len: usize) -> Result<usize, Error> {
    if len >= TAG_LEN { Ok(len - TAG_LEN) } else { Err(Error::ShorterThanTag { len }) }
}
