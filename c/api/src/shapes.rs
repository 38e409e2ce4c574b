//! The five calls that each AEAD has, over any key, and what each promises.

use flagstone_aead::{AeadKey, Algorithm, Real, Tag};
use lowstar::contract::equal;
use lowstar::ensures;

use crate::aead::TAG_LEN;
use crate::status::{ERROR_BAD_TAG, ERROR_BUFFER_TOO_SMALL, ERROR_NO_KEY, OK, aead_status};

/// One message under a caller's key, which serves only if it is `ready`.
pub(crate) struct Call<'a, A: Algorithm> {
    pub ready: bool,
    pub key: &'a AeadKey<A, Real>,
    pub nonce: &'a A::Nonce,
    pub ad: &'a [u8],
}

impl<A: Algorithm> Call<'_, A> {
    #[inline]
    pub(crate) fn seal(&self, plaintext: &[u8], out: &mut [u8]) -> i32 {
        let status = check_seal(self.ready, plaintext.len(), out.len());
        if status != OK {
            return status;
        }
        let out = &mut out[..plaintext.len() + TAG_LEN];
        aead_status(self.key.seal(self.nonce, self.ad, plaintext, out))
    }

    #[inline]
    pub(crate) fn open(&self, sealed: &[u8], out: &mut [u8]) -> i32 {
        let status = check_open(self.ready, sealed.len(), out.len());
        if status != OK {
            return status;
        }
        let out = &mut out[..sealed.len() - TAG_LEN];
        aead_status(self.key.open(self.nonce, self.ad, sealed, out))
    }

    #[inline]
    pub(crate) fn seal_in_place(&self, text: &mut [u8], out: &mut Tag) -> i32 {
        if !self.ready {
            return ERROR_NO_KEY;
        }
        match self.key.seal_in_place_detached(self.nonce, self.ad, text) {
            Ok(tag) => {
                *out = tag;
                OK
            }
            Err(error) => aead_status(Err(error)),
        }
    }

    #[inline]
    pub(crate) fn open_in_place(&self, text: &mut [u8], tag: &Tag) -> i32 {
        if !self.ready {
            return ERROR_NO_KEY;
        }
        aead_status(self.key.open_in_place_detached(self.nonce, self.ad, text, tag))
    }

    #[inline]
    pub(crate) fn verify(&self, ciphertext: &[u8], tag: &Tag) -> i32 {
        if !self.ready {
            return ERROR_NO_KEY;
        }
        aead_status(self.key.verify(self.nonce, self.ad, ciphertext, tag))
    }
}

/// For contracts: whether a call that returned `status` did just as it should. Each buffer that it
/// may write comes twice, as it was and as it is.
impl<A: Algorithm> Call<'_, A> {
    pub(crate) fn sealed(&self, plaintext: &[u8], was: &[u8], out: &[u8], status: i32) -> bool {
        let len = plaintext.len();
        if check_seal(self.ready, len, out.len()) == OK && AeadKey::<A, Real>::fits(len) {
            status == OK
                && self.key.seals(
                    self.nonce,
                    self.ad,
                    plaintext,
                    &out[..len],
                    &out[len..][..TAG_LEN],
                )
                && equal(&out[len + TAG_LEN..], &was[len + TAG_LEN..])
        } else {
            status != OK && equal(out, was)
        }
    }

    pub(crate) fn opened(&self, sealed: &[u8], was: &[u8], out: &[u8], status: i32) -> bool {
        if check_open(self.ready, sealed.len(), out.len()) == OK {
            let len = sealed.len() - TAG_LEN;
            let (text, tag) = sealed.split_at(len);
            self.key.opens(self.nonce, self.ad, text, tag, &was[..len], &out[..len], status == OK)
                && equal(&out[len..], &was[len..])
        } else {
            status != OK && equal(out, was)
        }
    }

    pub(crate) fn sealed_in_place(
        &self,
        was: &[u8],
        text: &[u8],
        tag_was: &Tag,
        tag: &Tag,
        status: i32,
    ) -> bool {
        if self.ready && AeadKey::<A, Real>::fits(text.len()) {
            status == OK && self.key.seals(self.nonce, self.ad, was, text, tag)
        } else {
            status != OK && equal(text, was) && equal(tag, tag_was)
        }
    }

    pub(crate) fn opened_in_place(&self, was: &[u8], text: &[u8], tag: &Tag, status: i32) -> bool {
        if self.ready {
            self.key.opens(self.nonce, self.ad, was, tag, was, text, status == OK)
        } else {
            status != OK && equal(text, was)
        }
    }

    pub(crate) fn verified(&self, ciphertext: &[u8], tag: &Tag, status: i32) -> bool {
        if self.ready {
            self.key.judges(self.nonce, self.ad, ciphertext, tag, status == OK)
        } else {
            status != OK
        }
    }
}

pub(crate) fn check_seal(ready: bool, plaintext_len: usize, room: usize) -> i32 {
    ensures!(|status| match (ready, room.int() >= plaintext_len.int() + TAG_LEN.int()) {
        (false, _) => status == ERROR_NO_KEY,
        (_, false) => status == ERROR_BUFFER_TOO_SMALL,
        _ => status == OK,
    });
    if !ready {
        ERROR_NO_KEY
    } else if room < TAG_LEN || room - TAG_LEN < plaintext_len {
        ERROR_BUFFER_TOO_SMALL
    } else {
        OK
    }
}

pub(crate) fn check_open(ready: bool, sealed_len: usize, room: usize) -> i32 {
    ensures!(|status| match sealed_len.checked_sub(TAG_LEN) {
        _ if !ready => status == ERROR_NO_KEY,
        None => status == ERROR_BAD_TAG,
        Some(text_len) => status == if room < text_len { ERROR_BUFFER_TOO_SMALL } else { OK },
    });
    if !ready {
        ERROR_NO_KEY
    } else if sealed_len < TAG_LEN {
        ERROR_BAD_TAG
    } else if room < sealed_len - TAG_LEN {
        ERROR_BUFFER_TOO_SMALL
    } else {
        OK
    }
}
