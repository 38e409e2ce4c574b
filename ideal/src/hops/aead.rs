//! Hops 1 to 4: two AEAD keys side by side, the coupling of their tapes, and the adversary.

use flagstone_aead::hazmat::AesKey;
use flagstone_aead::{AesKernel, Error, Flag, Kernel, NONCE_LEN, Nonce, TAG_LEN, Tag, spec};

use super::{Hop, same};
use crate::coins::Coins;
use crate::keyed::Keyed;
use crate::tables::KeyLog;
use crate::{Cipher, World, flip, mac_input, xor};

const LENGTHS: &[usize] = &[0, 1, 15, 16, 17, 63, 64, 65, 128, 200, 1100];
/// Keys in play at once. The last is corrupted, and must stay real on both sides.
const KEYS: usize = 3;
/// AES-GCM's hash key is block 0 of this nonce, which messages may use too.
const ZERO: Nonce = [0; NONCE_LEN];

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
    cipher: Cipher,
    bytes: Vec<u8>,
    honest: bool,
    left: Keyed<L>,
    right: Keyed<R>,
    left_log: KeyLog,
    right_log: KeyLog,
    sealed: Vec<Message>,
    opens: u64,
}

pub(super) fn check<L: Flag, R: Flag>(
    hop: Hop,
    cipher: Cipher,
    seed: u64,
    steps: usize,
) -> Result<(), String> {
    let coins = &mut Coins::new(&[b"hop", &seed.to_le_bytes()]);
    let worlds = [seed, !seed].map(|seed| World::new(seed).backtraces(0));
    let mut pairs: Vec<Pair<L, R>> =
        (1..=KEYS).map(|number| Pair::new(hop, cipher, &worlds, number < KEYS, coins)).collect();
    // All keys draw on these, so that messages cross between keys, and opens come before seals.
    let mut seen = vec![Message { nonce: ZERO, ..random_message(coins) }];
    for _ in 0..steps {
        let pair = &mut pairs[coins.below(KEYS)];
        let recent = coins.pick(&seen[seen.len().saturating_sub(6)..]);
        let own = if pair.sealed.is_empty() { recent.clone() } else { coins.pick(&pair.sealed) };
        let message = match coins.below(8) {
            0 => pair.seal(random_message(coins))?,
            1 if coins.below(8) == 0 => pair.seal(Message { nonce: ZERO, ..recent })?,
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
    fn new(hop: Hop, cipher: Cipher, worlds: &[World; 2], honest: bool, coins: &mut Coins) -> Self {
        let ([left, right], bytes) = (worlds, coins.bytes(cipher.key_len()));
        // Other bytes on the right expose a branch that falls through to the real cipher.
        let right_bytes = if honest { coins.bytes(bytes.len()) } else { bytes.clone() };
        let (left_log, right_log) = (left.log(cipher, &bytes), right.log(cipher, &right_bytes));
        if !honest {
            assert!(left_log.corrupt() && right_log.corrupt(), "the key is new");
        }
        let pair = Self {
            hop,
            cipher,
            honest,
            left: left.run(|| Keyed::new(cipher, &bytes, Kernel::best())),
            right: right.run(|| Keyed::new(cipher, &right_bytes, Kernel::best())),
            bytes,
            left_log,
            right_log,
            sealed: Vec::new(),
            opens: 0,
        };
        pair.right_log.write_tape(&ZERO, pair.left_blocks(&ZERO, 1));
        pair
    }

    /// The first blocks of the left side's randomness: its world's tape, or else the real cipher's.
    fn left_blocks(&self, nonce: &Nonce, count: usize) -> Vec<u8> {
        let mut tape = vec![0; count * self.cipher.block_len()];
        if L::PRF && self.honest {
            self.left_log.read_tape(nonce, 0, &mut tape);
        } else if let Ok(key) = self.bytes[..].try_into()
            && !self.cipher.is_aes_gcm()
        {
            spec::chacha20_encrypt(key, 0, nonce, &mut tape);
        } else {
            let aes =
                AesKey::with_kernel(&self.bytes, AesKernel::best()).expect("it is an AES key");
            for (block, counter) in tape.as_chunks_mut().0.iter_mut().zip(0u32..) {
                block[..NONCE_LEN].copy_from_slice(nonce);
                block[NONCE_LEN..].copy_from_slice(&counter.to_be_bytes());
                *block = aes.encrypt_block(block);
            }
        }
        tape
    }

    fn left_tape(&self, message: &Message) -> Vec<u8> {
        let text_blocks = message.text.len().div_ceil(self.cipher.block_len());
        self.left_blocks(&message.nonce, self.cipher.first_counter() as usize + text_blocks)
    }

    /// The standard's tag, with the MAC keyed from the left side's `tape`.
    fn left_tag(&self, tape: &[u8], ad: &[u8], ciphertext: &[u8]) -> Tag {
        if !self.cipher.is_aes_gcm() {
            return spec::poly1305_mac(&tape[..32], &mac_input(ad, ciphertext));
        }
        let (h, mask) = (self.left_blocks(&ZERO, 1).as_chunks().0[0], tape.as_chunks().0[1]);
        spec::gcm::masked_hash(h, mask, ad, ciphertext)
    }

    /// The tape on which the right side should seal as the left does. Each case is one-to-one on
    /// the bytes that the two sides reveal.
    fn coupled_tape(&self, plain: &Message) -> Vec<u8> {
        let mut tape = self.left_tape(plain);
        let text_at = self.cipher.first_counter() as usize * self.cipher.block_len();
        match self.hop {
            // The sample is the pad plus the plaintext.
            Hop::Cpa => xor(&mut tape[text_at..], &plain.text),
            // The sampled tag is this nonce's mask plus the hash of the sampled ciphertext.
            Hop::Aead => {
                let tag = self.left_tag(&tape, &plain.ad, &tape[text_at..][..plain.text.len()]);
                tape[text_at - self.cipher.block_len()..][..TAG_LEN].copy_from_slice(&tag);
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
            let refused = (Err(Error::NonceReused), gathered(&plain).1);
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

    /// Forges with the MAC's key, which no real adversary has. Exactly the sides that still
    /// compute the MAC must accept: that is all that hop 2 changes.
    fn forge(&mut self, original: Message) -> Result<Message, String> {
        let tag = self.left_tag(&self.left_tape(&original), &original.ad, &original.text);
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

/// A plaintext in two places: its head, and a buffer with the rest.
fn gathered(plain: &Message) -> (&[u8], Vec<u8>) {
    let (head, rest) = plain.text.split_at(usize::from(plain.tag[0]) % (plain.text.len() + 1));
    (head, [&vec![0xff; head.len()][..], rest].concat())
}

fn seal<F: Flag>(key: &Keyed<F>, plain: &Message) -> (Result<Tag, Error>, Vec<u8>) {
    let (head, mut text) = gathered(plain);
    (key.seal(&plain.nonce, &plain.ad, head, &mut text), text)
}

fn open<F: Flag>(key: &Keyed<F>, Message { nonce, ad, text, tag }: &Message) -> Opened {
    let mut text = text.clone();
    (key.verify(nonce, ad, &text, tag), key.open(nonce, ad, &mut text, tag), text)
}
