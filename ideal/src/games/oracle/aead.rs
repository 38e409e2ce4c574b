//! The oracles of the AEAD games.

use flagstone_aead::Kernel;

use super::{Oracle, rule};
use crate::games::stats::forgery_luck;
use crate::games::{Exchange, Game, Stop, transcript};
use crate::xor;

/// A sound cipher reads more of its key than this many bits, even if its MAC has a key apart.
const WEAK_KEY_BITS: u32 = 96;

/// A sealed message, or an attempt at one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// The nonce.
    pub nonce: Vec<u8>,
    /// The associated data.
    pub ad: Vec<u8>,
    /// The ciphertext.
    pub text: Vec<u8>,
    /// The tag.
    pub tag: Vec<u8>,
}

/// What an open gave.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Opened {
    /// Whether the subject took the message for authentic.
    pub accepted: bool,
    /// The plaintext, or whatever a failure left in its place.
    pub buffer: Vec<u8>,
}

pub(super) struct Entry {
    plaintext: Vec<u8>,
    message: Message,
}

impl Oracle {
    /// A random nonce that this key has not sealed under.
    pub fn fresh_nonce(&mut self) -> Vec<u8> {
        loop {
            let nonce = self.coins.bytes(self.sizes().nonce);
            if !self.log.contains_key(&nonce) {
                return nonce;
            }
        }
    }

    /// Seals under the secret key, with a nonce that it has not sealed under.
    ///
    /// Games: correctness, one-time MAC (once a key), IND$-CPA, INT-CTXT, IND-CCA.
    pub fn seal(&mut self, nonce: &[u8], ad: &[u8], plaintext: &[u8]) -> Result<Message, Stop> {
        use Game::*;
        self.offer("seal", &[Correctness, OneTime, IndCpa, IntCtxt, IndCca])?;
        rule(self.game != OneTime || self.log.is_empty(), "a one-time key seals once")?;
        self.seal_in_world(nonce, ad, plaintext)
    }

    /// The ciphertext of `len` zeros, with a nonce that this key has not sealed under. Game: PRF.
    pub fn keystream(&mut self, nonce: &[u8], len: usize) -> Result<Vec<u8>, Stop> {
        self.offer("keystream", &[Game::Prf])?;
        self.check_lengths(nonce, 0, len)?;
        Ok(self.seal_in_world(nonce, &[], &vec![0; len])?.text)
    }

    /// Opens under the secret key. A message that this key sealed is no forgery.
    ///
    /// Games: correctness, one-time MAC, INT-CTXT, IND-CCA (but not a message that was sealed).
    pub fn open(&mut self, message: &Message) -> Result<Opened, Stop> {
        use Game::*;
        self.offer("open", &[Correctness, OneTime, IntCtxt, IndCca])?;
        self.check_lengths(&message.nonce, message.ad.len(), message.text.len())?;
        rule(message.tag.len() == self.sizes().tag, "a tag has the subject's length")?;
        let entry = self.log.get(&message.nonce);
        let sealed = entry.filter(|entry| entry.message == *message);
        rule(self.game != IndCca || sealed.is_none(), "a challenge may not be opened")?;

        let opened = self.table.open(&self.key, message)?;
        let won = match (self.game, sealed) {
            (Correctness, Some(entry)) => !opened.accepted || opened.buffer != entry.plaintext,
            (OneTime | IntCtxt, None) => {
                self.luck += forgery_luck(message.tag.len(), message.ad.len() + message.text.len());
                opened.accepted
            }
            _ => false,
        };
        self.transcript.record(|| transcript::open(&self.key, message, &opened));
        if won {
            let nearest = entry.or(self.log.get(&self.last_nonce));
            self.transcript.keep(|| show_open(&self.key, nearest, message, &opened));
            if self.calls.is_empty() {
                let seal = |one: &Entry| Exchange::sealed(&self.key, &one.plaintext, &one.message);
                let open = Exchange::opened(&self.key, message, Some(&opened));
                self.calls = nearest.map(seal).into_iter().chain([open]).collect();
            }
            self.win();
        }
        Ok(opened)
    }

    /// Runs the subject under a key of the adversary's own, as anyone with the code could. Nonces
    /// may repeat. Games: all but those on records.
    pub fn seal_with_key(
        &mut self,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        plaintext: &[u8],
    ) -> Result<Message, Stop> {
        rule(!self.game.is_on_records(), "the games on records have no seal_with_key")?;
        rule(key.len() == self.sizes().key, "a key has the subject's length")?;
        self.check_lengths(nonce, ad.len(), plaintext.len())?;
        let message = self.table.seal(key, nonce, ad, plaintext)?;
        if self.game == Game::KnownAnswers {
            let known = self.known_seal(Kernel::PORTABLE, key, nonce, ad, plaintext);
            self.compare_seal(key, plaintext, &message, &known);
        }
        Ok(message)
    }

    /// Whether the secret key, and that key XOR `mask`, seal a random message alike.
    ///
    /// A sound AEAD may split its key between cipher and MAC. So the tags must match too, unless
    /// the mask spares no more than 96 bits. Game: related keys.
    pub fn key_ignores(&mut self, mask: &[u8]) -> Result<bool, Stop> {
        self.offer("key_ignores", &[Game::RelatedKeys])?;
        rule(mask.len() == self.key.len(), "a mask has the key's length")?;
        rule(mask.iter().any(|&byte| byte != 0), "a mask changes the key")?;
        if !self.real {
            return Ok(false);
        }
        let (nonce, plaintext) = (self.hidden.bytes(self.sizes().nonce), self.hidden.bytes(16));
        let mut related = self.key.clone();
        xor(&mut related, mask);
        let mut seal = |key: &[u8]| {
            let message = self.table.seal(key, &nonce, &[], &plaintext)?;
            self.transcript.record(|| transcript::seal(key, &plaintext, &message));
            Ok::<_, Stop>(message)
        };
        let (one, other) = (seal(&self.key)?, seal(&related)?);
        let spared: u32 = mask.iter().map(|byte| byte.count_zeros()).sum();
        Ok(one.text == other.text && (spared <= WEAK_KEY_BITS || one.tag == other.tag))
    }

    fn seal_in_world(
        &mut self,
        nonce: &[u8],
        ad: &[u8],
        plaintext: &[u8],
    ) -> Result<Message, Stop> {
        self.check_lengths(nonce, ad.len(), plaintext.len())?;
        rule(!self.log.contains_key(nonce), "a key seals under each nonce once")?;
        let message = if self.real {
            self.table.seal(&self.key, nonce, ad, plaintext)?
        } else if self.game == Game::IndCca {
            self.table.seal(&self.key, nonce, ad, &self.hidden.bytes(plaintext.len()))?
        } else {
            let [text, tag] = [plaintext.len(), self.sizes().tag].map(|len| self.hidden.bytes(len));
            Message { nonce: nonce.to_vec(), ad: ad.to_vec(), text, tag }
        };
        self.transcript.record(|| transcript::seal(&self.key, plaintext, &message));
        let entry = match self.game {
            // Nothing is opened, so only the nonce matters.
            Game::Prf | Game::IndCpa => {
                Entry { plaintext: Vec::new(), message: Message::default() }
            }
            _ => Entry { plaintext: plaintext.to_vec(), message: message.clone() },
        };
        self.log.insert(nonce.to_vec(), entry);
        self.last_nonce = nonce.to_vec();
        Ok(message)
    }

    fn check_lengths(&self, nonce: &[u8], ad_len: usize, text_len: usize) -> Result<(), Stop> {
        rule(nonce.len() == self.sizes().nonce, "a nonce has the subject's length")?;
        rule(ad_len == 0 || self.takes_ad(), "this subject takes no associated data")?;
        rule(ad_len.max(text_len) <= self.max_len(), "no input is longer than max_len")
    }
}

/// A winning open, beside the seal that it came from.
fn show_open(key: &[u8], seal: Option<&Entry>, message: &Message, opened: &Opened) -> Vec<String> {
    let open = transcript::open(key, message, opened);
    let Some(Entry { plaintext, message: sealed }) = seal else {
        return vec![open, "nothing was sealed under this key".into()];
    };
    let mut lines = vec![transcript::seal(key, plaintext, sealed), open];
    lines.extend(transcript::differences(sealed, message));
    if sealed == message && opened.accepted {
        lines.extend(transcript::difference("plaintext", plaintext, &opened.buffer));
    }
    lines
}
