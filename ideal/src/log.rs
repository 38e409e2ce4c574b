//! One key's tables: what the ideal branches in `flagstone-aead` and `flagstone-record` call.
//!
//! Every table is a hash map, so a lookup costs the same however long the log is. All sampling
//! reads one random *tape* for each nonce. Reading it at a fixed place is the same as sampling a
//! table lazily, and lets a hop check couple two worlds by writing one's tape from the other's.
//!
//! A tape is laid out as its cipher's blocks are: the MAC's block, and then the text's. For AES-GCM
//! one more comes first, which on the zero nonce's tape is the hash key.

use std::collections::HashMap;
use std::panic::Location;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use flagstone_aead::{Error, KeyKind, Log, NONCE_LEN, Nonce, TAG_LEN, Tag};
use flagstone_record::Header;
use lowstar::U8;

use crate::coins::Coins;
use crate::usage::{Ledger, Usage};
use crate::world::{KeyInUse, World};
use crate::{Cipher, lock};

/// What names a key's and a nonce's tapes.
#[derive(Clone, Copy)]
pub(crate) enum Sampling {
    ByValue,
    ByOrder,
}

/// A handle to one key's tables.
#[derive(Clone)]
pub struct KeyLog(Arc<Shared>);

struct Shared {
    number: usize,
    cipher: Cipher,
    seed: [u8; 32],
    sampling: Sampling,
    honest: AtomicBool,
    tables: Mutex<Tables>,
}

#[derive(Default)]
struct Tables {
    ledger: Ledger,
    /// The order in which nonces first appeared, for [`Sampling::ByOrder`].
    order: HashMap<Nonce, u64>,
    /// Tapes that a hop check has written.
    coupled: HashMap<Nonce, Vec<u8>>,
    macs: HashMap<Nonce, Authenticated>,
    blocks: HashMap<(Nonce, u32), Vec<u8>>,
    messages: HashMap<Nonce, (Authenticated, Vec<u8>)>,
    records: HashMap<(Nonce, u64), Record>,
}

struct Authenticated {
    ad: Vec<u8>,
    ciphertext: Vec<u8>,
    tag: Tag,
}

struct Record {
    header: Header,
    body: Vec<u8>,
    kind: u8,
    content: Vec<u8>,
}

impl Authenticated {
    fn new(ad: &[u8], ciphertext: &[u8], tag: &Tag) -> Self {
        Self { ad: ad.to_vec(), ciphertext: ciphertext.to_vec(), tag: *tag }
    }

    fn is(&self, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        self.tag == *tag && self.ad == ad && self.ciphertext == ciphertext
    }
}

impl KeyLog {
    pub(crate) fn new(
        number: usize,
        cipher: Cipher,
        seed: [u8; 32],
        sampling: Sampling,
        warns: bool,
    ) -> Self {
        let tables =
            Mutex::new(Tables { ledger: Ledger::new(number, cipher, warns), ..Tables::default() });
        Self(Arc::new(Shared {
            number,
            cipher,
            seed,
            sampling,
            honest: AtomicBool::new(true),
            tables,
        }))
    }

    pub(crate) fn number(&self) -> usize {
        self.0.number
    }

    pub(crate) fn corrupt(&self) -> Result<(), KeyInUse> {
        let tables = self.tables();
        if tables.ledger.is_used() {
            return Err(KeyInUse);
        }
        self.0.honest.store(false, Ordering::SeqCst);
        Ok(())
    }

    pub(crate) fn add_to(&self, usage: &mut Usage) {
        self.tables().ledger.add_to(usage, self.is_honest());
    }

    /// Fills `out` from `nonce`'s tape, from the start of block `counter` on.
    pub(crate) fn read_tape(&self, nonce: &Nonce, counter: u32, out: &mut [u8]) {
        let mut tables = self.tables();
        let start = self.0.cipher.block_len() * counter as usize;
        let coupled = tables.coupled.get(nonce).and_then(|tape| tape.get(start..start + out.len()));
        if let Some(bytes) = coupled {
            return out.copy_from_slice(bytes);
        }
        let next = tables.order.len() as u64;
        let label = match self.0.sampling {
            Sampling::ByValue => &nonce[..],
            Sampling::ByOrder => &tables.order.entry(*nonce).or_insert(next).to_le_bytes(),
        };
        drop(tables);
        let mut coins = Coins::new(&[&self.0.seed, label]);
        coins.seek(start);
        coins.fill(out);
    }

    /// Fills a ciphertext and its tag from `nonce`'s tape.
    pub(crate) fn read_message(&self, nonce: &Nonce, text: &mut [u8], tag: &mut [u8]) {
        let first = self.0.cipher.first_counter();
        self.read_tape(nonce, first - 1, tag);
        self.read_tape(nonce, first, text);
    }

    /// Replaces the start of `nonce`'s tape.
    pub(crate) fn write_tape(&self, nonce: &Nonce, tape: Vec<u8>) {
        self.tables().coupled.insert(*nonce, tape);
    }

    fn tables(&self) -> MutexGuard<'_, Tables> {
        lock(&self.0.tables)
    }
}

impl Log for KeyLog {
    fn for_key(kind: KeyKind, bytes: &[U8]) -> Self {
        let cipher = match (kind, bytes.len()) {
            (KeyKind::ChaCha20Poly1305, _) => Cipher::ChaCha20Poly1305,
            (KeyKind::AesGcm, 16) => Cipher::Aes128Gcm,
            (KeyKind::AesGcm, _) => Cipher::Aes256Gcm,
        };
        World::current().log(cipher, &Vec::from_iter(bytes.iter().map(|byte| byte.declassify())))
    }

    fn unlogged() -> Self {
        let log = Self::new(0, Cipher::default(), [0; 32], Sampling::ByValue, false);
        log.0.honest.store(false, Ordering::SeqCst);
        log
    }

    fn is_honest(&self) -> bool {
        self.0.honest.load(Ordering::SeqCst)
    }

    fn note_seal(&self, nonce: &Nonce, ad_len: usize, text_len: usize) -> Result<(), Error> {
        self.tables().ledger.seal(nonce, ad_len, text_len, Location::caller())
    }

    fn note_open(&self, nonce: &Nonce, ad_len: usize, text_len: usize, accepted: bool) {
        self.tables().ledger.open(nonce, ad_len, text_len, accepted, Location::caller());
    }

    fn block(&self, nonce: &Nonce, counter: u32) -> [u8; 64] {
        let mut block = [0; 64];
        self.read_tape(nonce, counter, &mut block[..self.0.cipher.block_len()]);
        block
    }

    fn log_mac(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) {
        self.tables().macs.insert(*nonce, Authenticated::new(ad, ciphertext, tag));
    }

    fn has_mac(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        self.tables().macs.get(nonce).is_some_and(|logged| logged.is(ad, ciphertext, tag))
    }

    fn sample_block(&self, nonce: &Nonce, counter: u32, text: &mut [u8]) {
        self.tables().blocks.insert((*nonce, counter), text.to_vec());
        self.read_tape(nonce, counter, text);
    }

    fn look_up_block(&self, nonce: &Nonce, counter: u32, text: &mut [u8]) {
        let tables = self.tables();
        text.copy_from_slice(
            tables.blocks.get(&(*nonce, counter)).expect("the MAC vouched for it"),
        );
    }

    fn sample_message(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Tag {
        let plaintext = text.to_vec();
        let mut tag = [0; TAG_LEN];
        self.read_message(nonce, text, &mut tag);
        self.tables().messages.insert(*nonce, (Authenticated::new(ad, text, &tag), plaintext));
        tag
    }

    fn has_message(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        self.tables().messages.get(nonce).is_some_and(|(logged, _)| logged.is(ad, ciphertext, tag))
    }

    fn look_up_message(&self, nonce: &Nonce, text: &mut [u8]) {
        text.copy_from_slice(&self.tables().messages.get(nonce).expect("it was just found").1);
    }

    fn write_record(
        &self,
        iv: &Nonce,
        position: u64,
        header: &Header,
        kind: u8,
        content_len: usize,
        body: &mut [u8],
    ) -> Result<(), Error> {
        let nonce = record_nonce(iv, position);
        self.note_seal(&nonce, header.len(), body.len() - TAG_LEN)?;
        let content = body[..content_len].to_vec();
        self.read_tape(&nonce, 0, body);
        let record = Record { header: *header, body: body.to_vec(), kind, content };
        self.tables().records.insert((*iv, position), record);
        Ok(())
    }

    fn read_record(
        &self,
        iv: &Nonce,
        position: u64,
        header: &Header,
        body: &mut [u8],
    ) -> Option<(u8, usize)> {
        let found = match self.tables().records.get(&(*iv, position)) {
            Some(record) if record.header == *header && record.body == body => {
                body[..record.content.len()].copy_from_slice(&record.content);
                Some((record.kind, record.content.len()))
            }
            _ => None,
        };
        let nonce = record_nonce(iv, position);
        self.note_open(&nonce, header.len(), body.len() - TAG_LEN, found.is_some());
        found
    }
}

/// The nonce that the real record layer would spend on this record (RFC 8446, section 5.3).
pub(crate) fn record_nonce(iv: &Nonce, position: u64) -> Nonce {
    let mut nonce = *iv;
    crate::xor(&mut nonce[NONCE_LEN - 8..], &position.to_be_bytes());
    nonce
}
