//! One key's tables and random tapes, and the rules of its world on a spent nonce.
//!
//! Every table is a hash map, so a lookup costs the same however long the log is. All sampling
//! reads one random *tape* for each nonce. Reading it at a fixed place is the same as sampling a
//! table lazily, and lets a hop check couple two worlds by writing one's tape from the other's.
//!
//! A tape is laid out as its cipher's blocks are: the MAC's block, and then the text's. For AES-GCM
//! one more comes first, which on the zero nonce's tape is the hash key.

use std::collections::HashMap;
use std::panic::Location;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard};

use flagstone_aead::{Error, Nonce, Tag};
use flagstone_record::Header;

use crate::bounds::MessageSize;
use crate::coins::Coins;
use crate::ledger::{Earlier, Ledger};
use crate::messages::Messages;
use crate::trace::Trace;
use crate::usage::{Forgery, MAX_LISTED, NonceReuse, Usage};
use crate::{Cipher, lock};

/// What names a key's and a nonce's tapes.
#[derive(Clone, Copy, Default)]
pub(crate) enum Sampling {
    #[default]
    ByValue,
    ByOrder,
}

/// What a world's keys share.
#[derive(Default)]
pub(crate) struct Rules {
    pub sampling: Sampling,
    /// Whether to print a reused nonce at once, since nobody may ever ask for the report.
    pub warns: bool,
    pub allows_resends: AtomicBool,
    pub records_reuses: AtomicBool,
    /// How many seals get a backtrace. Unless it is 0, each listed incident gets one too.
    pub backtraces: AtomicU64,
    pub seals: AtomicU64,
}

/// A handle to one key's tables.
#[derive(Clone)]
pub struct KeyLog(Arc<Shared>);

struct Shared {
    identity: Identity,
    rules: Arc<Rules>,
    honest: AtomicBool,
    ledger: Mutex<Ledger<Nonce, Trace>>,
    tapes: Mutex<Tapes>,
    tables: Mutex<Tables>,
}

#[derive(Default)]
pub(crate) struct Identity {
    pub number: usize,
    pub cipher: Cipher,
    pub seed: [u8; 32],
    pub is_constant: bool,
}

#[derive(Default)]
struct Tapes {
    /// The order in which nonces first appeared, for [`Sampling::ByOrder`].
    order: HashMap<Nonce, u64>,
    /// Tapes that a hop check has written.
    coupled: HashMap<Nonce, Vec<u8>>,
}

/// One table for each hop from the second on.
pub(crate) struct Tables {
    /// The associated data, the ciphertext and the tag.
    pub macs: HashMap<Nonce, (Vec<u8>, Vec<u8>, Tag)>,
    pub blocks: HashMap<(Nonce, u32), Vec<u8>>,
    pub messages: Messages<Nonce>,
    pub records: HashMap<(Nonce, u64), Record>,
}

pub(crate) struct Record {
    pub header: Header,
    pub body: Vec<u8>,
    pub kind: u8,
    pub content: Vec<u8>,
}

impl KeyLog {
    pub(crate) fn new(identity: Identity, rules: Arc<Rules>) -> Self {
        let (macs, blocks, records) = Default::default();
        Self(Arc::new(Shared {
            identity,
            rules,
            honest: AtomicBool::new(true),
            ledger: Mutex::new(Ledger::new()),
            tapes: Mutex::default(),
            tables: Mutex::new(Tables { macs, blocks, messages: Messages::new(), records }),
        }))
    }

    pub(crate) fn identity(&self) -> &Identity {
        &self.0.identity
    }

    pub(crate) fn is_corrupted(&self) -> bool {
        !self.0.honest.load(SeqCst)
    }

    /// Makes the key a known one, and says so, unless it has been used.
    pub(crate) fn corrupt(&self) -> bool {
        let Usage { seals, opens, forgeries, .. } = &lock(&self.0.ledger).usage;
        let is_unused = seals + opens + forgeries == 0;
        self.0.honest.fetch_and(!is_unused, SeqCst);
        is_unused
    }

    pub(crate) fn tables(&self) -> MutexGuard<'_, Tables> {
        lock(&self.0.tables)
    }

    /// Spends `nonce` on the message with this hash, or deals with its reuse as the world says.
    #[track_caller]
    pub(crate) fn spend(
        &self,
        nonce: &Nonce,
        size: MessageSize,
        message: u64,
    ) -> Result<(), Error> {
        let (rules, site, mut ledger) = (&self.0.rules, Location::caller(), lock(&self.0.ledger));
        let traced = rules.backtraces.load(SeqCst);
        let trace = || Trace::new(site, rules.seals.fetch_add(1, SeqCst) < traced);
        let Err(Earlier { site: first, identical }) = ledger.seal(*nonce, size, message, trace)
        else {
            return Ok(());
        };
        let usage = &mut ledger.usage;
        if identical && rules.allows_resends.load(SeqCst) {
            usage.resends += 1;
            return Ok(());
        }
        if usage.first_reuses.len() < MAX_LISTED {
            let key = self.identity().number;
            let reuse = NonceReuse {
                key,
                nonce: *nonce,
                first: first.site,
                second: site,
                identical,
                traces: [first, Trace::new(site, traced > 0)],
            };
            if rules.warns && usage.nonce_reuses == 0 {
                eprintln!("flagstone-ideal: {reuse:#}");
            }
            usage.first_reuses.push(reuse);
        }
        usage.nonce_reuses += 1;
        if rules.records_reuses.load(SeqCst) { Ok(()) } else { Err(Error::NonceReused) }
    }

    #[track_caller]
    pub(crate) fn count_open(&self, nonce: &Nonce, size: MessageSize, accepted: bool) {
        let (opened, mut ledger) = (Location::caller(), lock(&self.0.ledger));
        let sealed = ledger.open(nonce, size, accepted).map(|trace| trace.site);
        if !accepted && ledger.usage.first_forgeries.len() < MAX_LISTED {
            let trace = Trace::new(opened, self.0.rules.backtraces.load(SeqCst) > 0);
            let forgery =
                Forgery { key: self.identity().number, nonce: *nonce, opened, sealed, trace };
            ledger.usage.first_forgeries.push(forgery);
        }
    }

    pub(crate) fn add_to(&self, total: &mut Usage) {
        let (ledger, identity) = (lock(&self.0.ledger), self.identity());
        if self.is_corrupted() {
            total.corrupted_keys += 1;
            return;
        }
        total.add_key(&ledger.usage, Some(ledger.share(identity.cipher)));
        total.constant_keys += usize::from(identity.is_constant && ledger.usage.seals > 0);
    }

    /// Fills `out` from `nonce`'s tape, from the start of block `counter` on.
    pub(crate) fn read_tape(&self, nonce: &Nonce, counter: u32, out: &mut [u8]) {
        let mut tapes = lock(&self.0.tapes);
        let start = self.identity().cipher.block_len() * counter as usize;
        let coupled = tapes.coupled.get(nonce).and_then(|tape| tape.get(start..start + out.len()));
        if let Some(bytes) = coupled {
            return out.copy_from_slice(bytes);
        }
        let next = tapes.order.len() as u64;
        let label = match self.0.rules.sampling {
            Sampling::ByValue => &nonce[..],
            Sampling::ByOrder => &tapes.order.entry(*nonce).or_insert(next).to_le_bytes(),
        };
        drop(tapes);
        let mut coins = Coins::new(&[&self.identity().seed, label]);
        coins.seek(start);
        coins.fill(out);
    }

    /// Fills a ciphertext and its tag from `nonce`'s tape.
    pub(crate) fn read_message(&self, nonce: &Nonce, text: &mut [u8], tag: &mut [u8]) {
        let first = self.identity().cipher.first_counter();
        self.read_tape(nonce, first - 1, tag);
        self.read_tape(nonce, first, text);
    }

    /// Replaces the start of `nonce`'s tape.
    #[cfg(feature = "games")]
    pub(crate) fn write_tape(&self, nonce: &Nonce, tape: Vec<u8>) {
        lock(&self.0.tapes).coupled.insert(*nonce, tape);
    }
}
