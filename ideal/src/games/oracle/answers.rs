//! The oracles of the game of known answers. Only built-in adversaries may say what is right.

use flagstone_aead::{Kernel, Real};

use super::{Message, Oracle};
use crate::Cipher;
use crate::games::{Stop, transcript};
use crate::keyed::Keyed;

/// What Flagstone's own code seals. The key and the nonce must have the cipher's lengths.
pub(in crate::games) fn reference_seal(
    cipher: Cipher,
    kernel: Kernel,
    key: &[u8],
    nonce: &[u8],
    ad: &[u8],
    plaintext: &[u8],
) -> Message {
    let mut text = plaintext.to_vec();
    let tag = Keyed::<Real>::new(cipher, key, kernel).seal(nonce, ad, &[], &mut text);
    let tag = tag.expect("no query is too long for it").to_vec();
    Message { nonce: nonce.to_vec(), ad: ad.to_vec(), text, tag }
}

impl Oracle {
    /// What the subject's cipher should seal, with as much of the tag as the subject keeps.
    pub(in crate::games) fn known_seal(
        &self,
        kernel: Kernel,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        plaintext: &[u8],
    ) -> Message {
        let mut known = reference_seal(self.cipher(), kernel, key, nonce, ad, plaintext);
        known.tag.truncate(self.sizes().tag);
        known
    }

    pub(in crate::games) fn other_takes_ad(&self) -> bool {
        self.table.other.as_ref().is_some_and(|other| other.takes_ad())
    }

    pub(in crate::games) fn other_seal(
        &mut self,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        plaintext: &[u8],
    ) -> Result<Message, Stop> {
        Ok(self.table.other_seal([key, nonce, ad, plaintext])?)
    }

    /// Whether the subject seals `plaintext` as `known`, and opens that again. With no plaintext,
    /// whether it rejects `known`. If not, that is a win.
    pub(in crate::games) fn check_answer(
        &mut self,
        key: &[u8],
        plaintext: Option<&[u8]>,
        known: &Message,
    ) -> Result<bool, Stop> {
        if let Some(plaintext) = plaintext {
            let sealed = self.table.seal(key, &known.nonce, &known.ad, plaintext)?;
            if !self.compare_seal(key, plaintext, &sealed, known) {
                return Ok(false);
            }
        }
        let opened = self.table.open(key, known)?;
        let fault = match (plaintext, opened.accepted) {
            (Some(plaintext), true) => {
                transcript::difference("plaintext", plaintext, &opened.buffer)
            }
            (Some(_), false) => Some("that message is authentic".into()),
            (None, accepted) => accepted.then(|| "that message is forged".into()),
        };
        let Some(fault) = fault else { return Ok(true) };
        self.transcript.keep(|| vec![transcript::open(key, known, &opened), fault]);
        self.win();
        Ok(false)
    }

    pub(super) fn compare_seal(
        &mut self,
        key: &[u8],
        plaintext: &[u8],
        sealed: &Message,
        known: &Message,
    ) -> bool {
        if sealed != known {
            let call = || transcript::seal(key, plaintext, sealed);
            let differences = transcript::differences(known, sealed);
            self.transcript.keep(|| [call()].into_iter().chain(differences).collect());
            self.win();
        }
        sealed == known
    }
}
