//! The run-time logs meet the contracts of [`Log`], which are all that the theorems know of a log.
//!
//! Contracts never run, so this states them again over hash maps, and makes random calls.

use std::collections::{HashMap, HashSet};

use flagstone_aead::{Log, Nonce, TAG_LEN, Tag};
use flagstone_record::Header;

use super::record_nonce;
use crate::coins::Coins;
use crate::tables::KeyLog;
use crate::{Cipher, World};

/// The associated data, the ciphertext and the tag.
type Sealed = (Vec<u8>, Vec<u8>, Tag);
/// A record's position, header and body.
type Wire = (u64, Header, Vec<u8>);

/// The ghost tables, as far as calls have shown them.
#[derive(Default)]
struct Tables {
    /// By the table, the nonce, the counter and the byte.
    samples: HashMap<(&'static str, Nonce, u32, usize), u8>,
    spent: HashSet<Nonce>,
    macs: HashMap<Nonce, Sealed>,
    blocks: HashMap<(Nonce, u32), Vec<u8>>,
    messages: HashMap<Nonce, (Sealed, Vec<u8>)>,
    /// With the kind and the content.
    records: HashMap<Nonce, (Wire, u8, Vec<u8>)>,
}

impl Tables {
    /// Whether these samples are those that every earlier call saw there.
    fn agree(&mut self, table: &'static str, nonce: Nonce, counter: u32, bytes: &[u8]) -> bool {
        let mut each = bytes.iter().enumerate();
        each.all(|(i, byte)| {
            self.samples.entry((table, nonce, counter, i)).or_insert(*byte) == byte
        })
    }

    /// Makes one call. Gives the method's name, and whether it kept its contract.
    fn call(&mut self, log: &KeyLog, coins: &mut Coins) -> (&'static str, bool) {
        let (mut nonce, counter) = ([0; 12], coins.pick(&[0, 1, 2, u32::MAX]));
        nonce[coins.pick(&[0, 11])] = coins.below(4) as u8;
        let mut bytes = |most| {
            let len = coins.below(most + 1);
            coins.bytes(len)
        };
        let (ad, plaintext) = (bytes(2), bytes(100));
        let mut block = bytes(log.identity().cipher.block_len());
        let (mut text, fresh) = (plaintext.clone(), (ad.clone(), plaintext.clone(), coins.array()));
        match coins.below(11) {
            0 => {
                let done = log.note_seal(&nonce, &ad, &[], &text);
                ("note_seal", done.is_ok() == self.spent.insert(nonce))
            }
            1 => ("block", self.agree("function", nonce, counter, &log.block(&nonce, counter))),
            2 => {
                log.log_mac(&nonce, &fresh.0, &fresh.1, &fresh.2);
                self.macs.insert(nonce, fresh);
                ("log_mac", true)
            }
            3 => {
                let logged = self.macs.get(&nonce);
                let query = near(logged, fresh, coins);
                let found = log.has_mac(&nonce, &query.0, &query.1, &query.2);
                ("has_mac", found == (logged == Some(&query)))
            }
            4 => {
                self.blocks.insert((nonce, counter), block.clone());
                log.sample_block(&nonce, counter, &mut block);
                ("sample_block", self.agree("function", nonce, counter, &block))
            }
            5 => {
                let logged = self.blocks.get(&(nonce, counter)).filter(|it| !it.is_empty());
                let holds = logged.is_none_or(|logged| {
                    let mut block = coins.bytes(logged.len());
                    log.look_up_block(&nonce, counter, &mut block);
                    block == *logged
                });
                ("look_up_block", holds)
            }
            6 if !self.messages.contains_key(&nonce) => {
                let tag = log.sample_message(&nonce, &ad, &mut text);
                let holds = self.agree("message", nonce, 0, &[&tag, &text[..]].concat());
                self.messages.insert(nonce, ((ad, text, tag), plaintext));
                ("sample_message", holds)
            }
            6 | 7 => {
                let logged = self.messages.get(&nonce).map(|(sealed, _)| sealed);
                let query = near(logged, fresh, coins);
                let found = log.has_message(&nonce, &query.0, &query.1, &query.2);
                ("has_message", found == (logged == Some(&query)))
            }
            8 => {
                let holds = self.messages.get(&nonce).is_none_or(|((_, ciphertext, _), logged)| {
                    let mut text = ciphertext.clone();
                    log.look_up_message(&nonce, &mut text);
                    text == *logged
                });
                ("look_up_message", holds)
            }
            9 => ("write_record", self.write(log, &nonce, plaintext, coins)),
            _ => ("read_record", self.read(log, &nonce, coins)),
        }
    }

    fn write(&mut self, log: &KeyLog, iv: &Nonce, content: Vec<u8>, coins: &mut Coins) -> bool {
        let (position, header, [kind]) = (coins.below(4) as u64, coins.array(), coins.array());
        let (nonce, room) = (record_nonce(iv, position), TAG_LEN + coins.below(3));
        let mut body = [content.clone(), coins.bytes(room)].concat();
        let done = log.write_record(iv, position, &header, kind, content.len(), &mut body).is_ok();
        let is_sample = !done || self.agree("record", nonce, 0, &body);
        self.records.extend(done.then_some((nonce, ((position, header, body), kind, content))));
        done == self.spent.insert(nonce) && is_sample
    }

    fn read(&self, log: &KeyLog, iv: &Nonce, coins: &mut Coins) -> bool {
        let position = coins.below(4) as u64;
        let logged = self.records.get(&record_nonce(iv, position));
        let (_, mut header, mut body) =
            logged.map_or((0, [0; 5], vec![0; TAG_LEN]), |(wire, ..)| wire.clone());
        match (coins.below(4), coins.below(body.len())) {
            (0, at) => header[at % 5] ^= 1,
            (1, at) => body[at] ^= 1,
            _ => {}
        }
        let expected = logged.filter(|(wire, ..)| *wire == (position, header, body.clone()));
        let found = log.read_record(iv, position, &header, &mut body);
        found.map(|(kind, len)| (kind, &body[..len]))
            == expected.map(|(_, kind, content)| (*kind, &content[..]))
    }
}

/// What was logged, or that with one part of `other`.
fn near(logged: Option<&Sealed>, other: Sealed, coins: &mut Coins) -> Sealed {
    let Some((ad, ciphertext, tag)) = logged.cloned() else { return other };
    match coins.below(6) {
        0 => (other.0, ciphertext, tag),
        1 => (ad, other.1, tag),
        2 => (ad, ciphertext, other.2),
        _ => (ad, ciphertext, tag),
    }
}

/// The first method to break its contract. Each round starts again, but with the same samples.
fn first_breach(world: impl Fn() -> World, cipher: Cipher) -> Option<&'static str> {
    let (mut coins, mut tables) = (Coins::new(&[b"contracts"]), Tables::default());
    (0..30).find_map(|_| {
        let log = world().log(cipher, &[7; 32]);
        tables = Tables { samples: std::mem::take(&mut tables.samples), ..Tables::default() };
        (0..200)
            .map(|_| tables.call(&log, &mut coins))
            .find(|(_, held)| !held)
            .map(|(name, _)| name)
    })
}

#[test]
fn the_logs_meet_their_contracts() {
    for cipher in [Cipher::ChaCha20Poly1305, Cipher::Aes256Gcm] {
        assert_eq!(first_breach(|| World::new(1), cipher), None, "{cipher}");
    }
}

/// The controls.
#[test]
fn a_log_that_allows_reuse_or_changes_its_samples_does_not() {
    let lenient = first_breach(|| World::new(1).record_reuses(), Cipher::default());
    assert!(matches!(lenient, Some("note_seal" | "write_record")), "{lenient:?}");
    let seed = std::cell::Cell::new(0);
    assert!(first_breach(|| World::new(seed.replace(seed.get() + 1)), Cipher::default()).is_some());
}
