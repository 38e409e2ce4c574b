//! The other buffer shapes: attached tags, and separate input and output.

use lowstar::ensures;

use crate::stream::check_len;
use crate::{Error, Flag, FlagKey, Nonce, TAG_LEN, Tag, spec};

impl<F: Flag> FlagKey<F> {
    /// On entry `buffer` is the plaintext, then [`TAG_LEN`] spare bytes. On success it is the
    /// ciphertext, then the tag. On failure it is unchanged.
    #[track_caller]
    pub fn seal_in_place(&self, nonce: &Nonce, ad: &[u8], buffer: &mut [u8]) -> Result<(), Error> {
        ensures!(|sealed| sealed.is_err() || {
            let (text, tag) = buffer.split_at(buffer.len() - TAG_LEN);
            spec::is_sealed(&self.plain(), nonce, ad, &old(&*buffer)[..text.len()], text, tag)
        });
        let (text, tag) = buffer.split_at_mut(text_len(buffer.len())?);
        tag.copy_from_slice(&self.seal_in_place_detached(nonce, ad, text)?);
        Ok(())
    }

    /// On entry `buffer` is the ciphertext, then the tag. Returns the plaintext, which starts
    /// `buffer`. If the tag is bad, the ciphertext is set to zeros.
    #[track_caller]
    pub fn open_in_place<'a>(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        buffer: &'a mut [u8],
    ) -> Result<&'a mut [u8], Error> {
        ensures!(|opened| if buffer.len() >= TAG_LEN {
            let (text, tag) = old(&*buffer).split_at(buffer.len() - TAG_LEN);
            let out = &buffer[..text.len()];
            spec::is_opened(&self.plain(), nonce, ad, text, tag, out, opened.is_ok())
        } else {
            opened.is_err()
        });
        ensures!(|opened| match opened {
            Ok(text) => equal(text, &buffer[..buffer.len() - TAG_LEN]),
            Err(_) => true,
        });
        let (text, tag) = buffer.split_at_mut(text_len(buffer.len())?);
        self.open_in_place_detached(nonce, ad, text, &to_tag(tag))?;
        Ok(text)
    }

    /// Writes the ciphertext, then the tag, to `out`, which must be exactly [`TAG_LEN`] longer
    /// than `plaintext`. On failure `out` gets no plaintext.
    #[track_caller]
    pub fn seal(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        plaintext: &[u8],
        out: &mut [u8],
    ) -> Result<(), Error> {
        ensures!(|sealed| sealed.is_err() || {
            let (text, tag) = out.split_at(plaintext.len());
            spec::is_sealed(&self.plain(), nonce, ad, plaintext, text, tag)
        });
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
        nonce: &Nonce,
        ad: &[u8],
        sealed: &[u8],
        out: &mut [u8],
    ) -> Result<(), Error> {
        ensures!(|opened| if sealed.len() == out.len() + TAG_LEN {
            let (text, tag) = sealed.split_at(out.len());
            spec::is_opened(&self.plain(), nonce, ad, text, tag, out, opened.is_ok())
        } else {
            opened.is_err()
        });
        let (ciphertext, tag) = sealed.split_at(text_len(sealed.len())?);
        self.open_detached(nonce, ad, ciphertext, &to_tag(tag), out)
    }

    /// Writes the ciphertext to `out`, which must be exactly as long as `plaintext`, and returns
    /// the tag. On failure `out` gets no plaintext.
    #[track_caller]
    pub fn seal_detached(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        plaintext: &[u8],
        out: &mut [u8],
    ) -> Result<Tag, Error> {
        ensures!(|sealed| match sealed {
            Ok(tag) => spec::is_sealed(&self.plain(), nonce, ad, plaintext, out, &tag),
            Err(_) => true,
        });
        copy_text(plaintext, out)?;
        let sealed = self.seal_in_place_detached(nonce, ad, out);
        if sealed.is_err() {
            out.fill(0);
        }
        sealed
    }

    /// Opens `ciphertext` into `out`, which must be exactly as long. If the tag is bad, `out` is
    /// set to zeros.
    #[track_caller]
    pub fn open_detached(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &Tag,
        out: &mut [u8],
    ) -> Result<(), Error> {
        ensures!(|opened| if out.len() == ciphertext.len() {
            spec::is_opened(&self.plain(), nonce, ad, ciphertext, tag, out, opened.is_ok())
        } else {
            opened.is_err()
        });
        copy_text(ciphertext, out)?;
        self.open_in_place_detached(nonce, ad, out, tag)
    }
}

/// The kernels work in place, so that there is one of each to read and to prove.
fn copy_text(text: &[u8], out: &mut [u8]) -> Result<(), Error> {
    check_len(1, text.len())?;
    check_output(out.len(), text.len())?;
    out.copy_from_slice(text);
    Ok(())
}

fn check_output(len: usize, needed: usize) -> Result<(), Error> {
    if len == needed { Ok(()) } else { Err(Error::WrongOutputLength { len, needed }) }
}

/// How much of a buffer of `len` bytes comes before its tag.
fn text_len(len: usize) -> Result<usize, Error> {
    if len >= TAG_LEN { Ok(len - TAG_LEN) } else { Err(Error::ShorterThanTag { len }) }
}

fn to_tag(bytes: &[u8]) -> Tag {
    let mut tag = [0; TAG_LEN];
    tag.copy_from_slice(bytes);
    tag
}
