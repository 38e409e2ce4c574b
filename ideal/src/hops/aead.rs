//! Hops 1 to 4: two AEAD keys side by side, the coupling of their tapes, and the adversary.

use flagstone_aead::{Error, Flag, FlagKey, KEY_LEN, Nonce, TAG_LEN, Tag, spec};

use super::{Hop, same};
use crate::coins::Coins;
use crate::log::{BLOCK_LEN, KeyLog};
use crate::{World, flip, mac_input, xor};

const LENGTHS: &[usize] = &[0, 1, 15, 16, 17, 63, 64, 65, 128, 200, 1100];
/// Keys in play at once. The last is corrupted, and must stay real on both sides.
const KEYS: usize = 3;

#[derive(Clone, PartialEq)]
struct Message {
    nonce: Nonce,
    ad: Vec<u8>,
    text: Vec<u8>,
    tag: Tag,
}

/// One key on each side of the hop.
struct Pair<L: Flag, R: Flag> {
    hop: Hop,
    bytes: [u8; KEY_LEN],
    honest: bool,
    left: FlagKey<L>,
    right: FlagKey<R>,
    left_log: KeyLog,
    right_log: KeyLog,
    sealed: Vec<Message>,
    opens: u64,
}

pub(super) fn check<L: Flag, R: Flag>(hop: Hop, seed: u64, steps: usize) -> Result<(), String> {
    let coins = &mut Coins::new(&[b"hop", &seed.to_le_bytes()]);
    let worlds = [World::new(seed), World::new(!seed)];
    let mut pairs: Vec<Pair<L, R>> =
        (1..=KEYS).map(|number| Pair::new(hop, &worlds, number < KEYS, coins)).collect();
    // All keys draw on these, so that messages cross between keys, and opens come before seals.
    let mut seen = vec![random_message(coins)];
    for _ in 0..steps {
        let pair = &mut pairs[coins.below(KEYS)];
        let recent = coins.pick(&seen[seen.len().saturating_sub(6)..]);
        let own = if pair.sealed.is_empty() { recent.clone() } else { coins.pick(&pair.sealed) };
        let message = match coins.below(8) {
            0 => pair.seal(random_message(coins))?,
            1 => pair.seal(Message { nonce: recent.nonce, ..random_message(coins) })?,
            2 => pair.seal(Message { nonce: coins.array(), ..recent })?,
            3 => pair.open(own)?,
            4 => pair.open(recent)?,
            5 => pair.forge(tamper(own, coins))?,
            _ => pair.open(tamper(own, coins))?,
        };
        seen.push(message);
    }
    let usage = worlds[1].usage();
    let opens = pairs.iter().filter(|pair| pair.honest).map(|pair| pair.opens).sum();
    same("counting the opens", &opens, &(usage.opens + usage.forgeries))?;
    // The real world keeps no count, and at hop 2 the forgeries count differently.
    if matches!(hop, Hop::Cpa | Hop::Aead) {
        let [left, right] = worlds.map(|world| world.usage().to_string());
        same("the usage report", &left, &right)?;
    }
    Ok(())
}

fn random_message(coins: &mut Coins) -> Message {
    let (ad_len, text_len) = (coins.pick(&LENGTHS[..5]), coins.pick(LENGTHS));
    let (ad, text) = (coins.bytes(ad_len), coins.bytes(text_len));
    Message { nonce: coins.array(), ad, text, tag: coins.array() }
}

fn tamper(mut message: Message, coins: &mut Coins) -> Message {
    let part: &mut [u8] = match coins.below(7) {
        0 => &mut message.nonce,
        1 => &mut message.ad,
        2 => &mut message.text,
        3 => &mut message.tag,
        4 => return Message { text: [message.text, vec![0]].concat(), ..message },
        5 => return Message { ad: [message.ad, vec![0]].concat(), ..message },
        _ => return Message { text: message.text[..message.text.len() / 2].to_vec(), ..message },
    };
    if !part.is_empty() {
        flip(part, coins.below(8 * part.len()));
    }
    message
}

impl<L: Flag, R: Flag> Pair<L, R> {
    fn new(hop: Hop, [left, right]: &[World; 2], honest: bool, coins: &mut Coins) -> Self {
        let bytes = coins.array();
        // Other bytes on the right expose a branch that falls through to the real cipher.
        let right_bytes = if honest { coins.array() } else { bytes };
        if !honest {
            left.corrupt(&bytes).and(right.corrupt(&bytes)).expect("the key is new");
        }
        Self {
            hop,
            bytes,
            honest,
            left: left.run(|| FlagKey::new(&bytes)),
            right: right.run(|| FlagKey::new(&right_bytes)),
            left_log: left.log(&bytes),
            right_log: right.log(&right_bytes),
            sealed: Vec::new(),
            opens: 0,
        }
    }

    /// The left side's randomness for this message: its world's tape, or else ChaCha20's blocks.
    fn left_tape(&self, message: &Message) -> Vec<u8> {
        let mut tape = vec![0; BLOCK_LEN + message.text.len().next_multiple_of(BLOCK_LEN)];
        if L::PRF && self.honest {
            self.left_log.read_tape(&message.nonce, 0, &mut tape);
        } else {
            spec::chacha20_encrypt(&self.bytes, 0, &message.nonce, &mut tape);
        }
        tape
    }

    /// The tape on which the right side should seal as the left does. Each case is one-to-one on
    /// the bytes that the two sides reveal.
    fn coupled_tape(&self, plain: &Message) -> Vec<u8> {
        let mut tape = self.left_tape(plain);
        match self.hop {
            // The sample is the pad plus the plaintext.
            Hop::Cpa => xor(&mut tape[BLOCK_LEN..], &plain.text),
            // The sampled tag is `s` plus the hash of the sampled ciphertext.
            Hop::Aead => {
                let ciphertext = &tape[BLOCK_LEN..][..plain.text.len()];
                let tag = spec::poly1305_mac(&tape[..32], &mac_input(&plain.ad, ciphertext));
                tape[..TAG_LEN].copy_from_slice(&tag);
            }
            _ => {}
        }
        tape
    }

    fn seal(&mut self, plain: Message) -> Result<Message, String> {
        let spent = self.sealed.iter().any(|sealed| sealed.nonce == plain.nonce);
        if !spent {
            self.right_log.write_tape(&plain.nonce, self.coupled_tape(&plain));
        }
        let right = seal(&self.right, &plain);
        if spent && self.honest {
            let refused = (Err(Error::NonceReused), plain.text.clone());
            same("a seal under a spent nonce", &refused, &right)?;
            if L::PRF {
                same("a seal under a spent nonce", &seal(&self.left, &plain), &right)?;
            }
            return Ok(plain);
        }
        same("a seal", &seal(&self.left, &plain), &right)?;
        let tag = right.0.map_err(|error| format!("a seal failed on both sides: {error}"))?;
        let sealed = Message { text: right.1, tag, ..plain };
        self.sealed.push(sealed.clone());
        Ok(sealed)
    }

    fn open_both(&mut self, message: &Message) -> [Opened; 2] {
        // One to verify, and one to decrypt.
        self.opens += 2;
        if !R::MAC {
            self.right_log.write_tape(&message.nonce, self.left_tape(message));
        }
        [open(&self.left, message), open(&self.right, message)]
    }

    fn open(&mut self, message: Message) -> Result<Message, String> {
        let [left, right] = self.open_both(&message);
        same("an open", &left, &right)?;
        Ok(message)
    }

    /// Forges with the one-time key, which no real adversary has. Exactly the sides that still
    /// compute the MAC must accept: that is all that hop 2 changes.
    fn forge(&mut self, original: Message) -> Result<Message, String> {
        let input = mac_input(&original.ad, &original.text);
        let tag = spec::poly1305_mac(&self.left_tape(&original)[..32], &input);
        let forged = Message { tag, ..original.clone() };
        if self.sealed.contains(&forged) {
            return self.open(forged);
        }
        let [left, right] = self.open_both(&forged);
        let expected = [L::MAC, R::MAC].map(|logged| !(logged && self.honest));
        if [left.1.is_ok(), right.1.is_ok()] != expected {
            return Err(format!("a forgery gave {:?}, and then {:?}", left.1, right.1));
        }
        if expected[0] == expected[1] {
            same("a forgery", &left, &right)?;
        }
        Ok(original)
    }
}

/// The verdicts of `verify` and of `open`, and the buffer afterwards.
type Opened = (Result<(), Error>, Result<(), Error>, Vec<u8>);

fn seal<F: Flag>(key: &FlagKey<F>, plain: &Message) -> (Result<Tag, Error>, Vec<u8>) {
    let mut text = plain.text.clone();
    (key.seal_in_place_detached(&plain.nonce, &plain.ad, &mut text), text)
}

fn open<F: Flag>(key: &FlagKey<F>, Message { nonce, ad, text, tag }: &Message) -> Opened {
    let mut text = text.clone();
    (key.verify(nonce, ad, &text, tag), key.open_in_place_detached(nonce, ad, &mut text, tag), text)
}
