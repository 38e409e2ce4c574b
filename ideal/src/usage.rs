//! What a world has seen: reused nonces, forgeries, and usage against the limits.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fmt;
use std::panic::Location;

use flagstone_aead::{Error, Nonce};

use crate::Cipher;
use crate::bounds::{Load, MessageSize, Power, TLS_TARGET, birthday_bound};

/// How many incidents of one kind a report lists. All are counted.
const MAX_LISTED: usize = 20;

type Site = &'static Location<'static>;

/// A world's report, from [`World::usage`](crate::World::usage). It prints as a summary.
///
/// It holds no key bytes and no plaintext. Keys are numbered from 0, as they first appeared.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Usage {
    /// Distinct honest keys.
    pub honest_keys: usize,
    /// Distinct corrupted keys. They run the real cipher, and no other figure counts them.
    pub corrupted_keys: usize,
    /// Messages sealed.
    pub seals: u64,
    /// Bytes of plaintext sealed.
    pub sealed_bytes: u64,
    /// Messages opened.
    pub opens: u64,
    /// Opens of a message that had been opened before. An AEAD allows it; your protocol may not.
    pub replays: u64,
    /// Opens that were rejected.
    pub forgeries: u64,
    /// Seals that were refused because their nonce was spent.
    pub nonce_reuses: u64,
    /// The message with the most blocks, whether sealed, opened or rejected.
    pub longest: MessageSize,
    /// The first 20 reuses.
    pub first_reuses: Vec<NonceReuse>,
    /// The first 20 forgeries.
    pub first_forgeries: Vec<Forgery>,
    /// The share of each cipher that has an honest key.
    pub ciphers: Vec<CipherUsage>,
}

/// What one cipher's honest keys did, and the bounds that follow.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct CipherUsage {
    /// The cipher.
    pub cipher: Cipher,
    /// Distinct keys.
    pub keys: usize,
    /// Messages sealed.
    pub seals: u64,
    /// The most messages that one key sealed.
    pub most_seals: u64,
    /// Opens that were rejected.
    pub forgeries: u64,
    /// The message with the most blocks, whether sealed, opened or rejected.
    pub longest: MessageSize,
    /// The birthday term of the blocks that each key sealed, summed over keys. Only AES-GCM has one.
    pub birthday_advantage: f64,
}

impl CipherUsage {
    /// A bound on the chance that the real cipher would have accepted one of the forgeries.
    pub fn forgery_advantage(&self) -> f64 {
        self.load().forgery_advantage()
    }

    /// As if one key had met every forgery, which leaves the bound as it is.
    fn load(&self) -> Load {
        let (messages, forgeries) = (self.most_seals as f64, self.forgeries as f64);
        Load { messages, forgeries, ..Load::new(self.cipher, self.longest) }
    }

    fn add(&mut self, other: Self) {
        self.keys += other.keys;
        self.seals += other.seals;
        self.most_seals = self.most_seals.max(other.most_seals);
        self.forgeries += other.forgeries;
        self.longest.grow_to(other.longest);
        self.birthday_advantage = (self.birthday_advantage + other.birthday_advantage).min(1.0);
    }
}

/// Two seals under one key and nonce.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NonceReuse {
    /// The key's number.
    pub key: usize,
    /// The nonce.
    pub nonce: Nonce,
    /// The call that spent it.
    pub first: &'static Location<'static>,
    /// The call that tried again.
    pub second: &'static Location<'static>,
}

/// An open that was rejected.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Forgery {
    /// The key's number.
    pub key: usize,
    /// The nonce.
    pub nonce: Nonce,
    /// The call that opened.
    pub opened: &'static Location<'static>,
    /// The call that sealed something else under this key and nonce, if any did.
    pub sealed: Option<&'static Location<'static>>,
}

impl Usage {
    /// A bound on the chance that the real cipher would have accepted one of the forgeries.
    pub fn forgery_advantage(&self) -> f64 {
        self.ciphers.iter().fold(0.0, |sum, one| sum + one.forgery_advantage()).min(1.0)
    }

    /// Panics with the report if a nonce was reused, or if nothing was sealed in this world, which
    /// usually means that the keys were made on a thread outside it.
    #[track_caller]
    pub fn assert_clean(&self) {
        assert!(self.nonce_reuses == 0, "a nonce was reused\n{self}");
        assert!(self.seals > 0, "nothing was sealed: were the keys made in this world?\n{self}");
    }
}

/// One key's share of the report, and the nonces that it has spent.
#[derive(Default)]
pub(crate) struct Ledger {
    key: usize,
    cipher: Cipher,
    warns: bool,
    sealed_blocks: u64,
    spent: HashMap<Nonce, Spent>,
    usage: Usage,
}

struct Spent {
    site: Site,
    opened: bool,
}

impl Ledger {
    pub fn new(key: usize, cipher: Cipher, warns: bool) -> Self {
        Self { key, cipher, warns, ..Self::default() }
    }

    pub fn is_used(&self) -> bool {
        self.usage.seals + self.usage.opens + self.usage.forgeries > 0
    }

    pub fn seal(&mut self, nonce: &Nonce, ad: usize, text: usize, site: Site) -> Result<(), Error> {
        let first = match self.spent.entry(*nonce) {
            Entry::Occupied(spent) => spent.get().site,
            Entry::Vacant(fresh) => {
                fresh.insert(Spent { site, opened: false });
                self.usage.seals += 1;
                self.sealed_blocks += MessageSize::seen(ad, text).mac_blocks();
                self.usage.sealed_bytes += text as u64;
                self.usage.longest.grow_to(MessageSize::seen(ad, text));
                return Ok(());
            }
        };
        let reuse = NonceReuse { key: self.key, nonce: *nonce, first, second: site };
        if self.warns && self.usage.nonce_reuses == 0 {
            eprintln!("flagstone-ideal: {reuse}");
        }
        self.usage.nonce_reuses += 1;
        list(&mut self.usage.first_reuses, &[reuse]);
        Err(Error::NonceReused)
    }

    pub fn open(&mut self, nonce: &Nonce, ad: usize, text: usize, accepted: bool, site: Site) {
        self.usage.longest.grow_to(MessageSize::seen(ad, text));
        let spent = self.spent.get_mut(nonce);
        if accepted {
            self.usage.opens += 1;
            let again = spent.is_some_and(|spent| std::mem::replace(&mut spent.opened, true));
            self.usage.replays += u64::from(again);
        } else {
            self.usage.forgeries += 1;
            let sealed = spent.map(|spent| spent.site);
            let forgery = Forgery { key: self.key, nonce: *nonce, opened: site, sealed };
            list(&mut self.usage.first_forgeries, &[forgery]);
        }
    }

    pub fn add_to(&self, total: &mut Usage, honest: bool) {
        let own = &self.usage;
        total.honest_keys += usize::from(honest);
        total.corrupted_keys += usize::from(!honest);
        total.seals += own.seals;
        total.sealed_bytes += own.sealed_bytes;
        total.opens += own.opens;
        total.replays += own.replays;
        total.forgeries += own.forgeries;
        total.nonce_reuses += own.nonce_reuses;
        total.longest.grow_to(own.longest);
        list(&mut total.first_reuses, &own.first_reuses);
        list(&mut total.first_forgeries, &own.first_forgeries);
        if !honest {
            return;
        }
        let (cipher, &Usage { seals, forgeries, longest, .. }) = (self.cipher, own);
        let birthday_advantage = birthday_bound(cipher, (self.sealed_blocks + seals) as f64);
        let most_seals = seals;
        let share = CipherUsage {
            cipher,
            keys: 1,
            seals,
            most_seals,
            forgeries,
            longest,
            birthday_advantage,
        };
        match total.ciphers.binary_search_by_key(&cipher, |one| one.cipher) {
            Ok(at) => total.ciphers[at].add(share),
            Err(at) => total.ciphers.insert(at, share),
        }
    }
}

fn list<T: Clone>(listed: &mut Vec<T>, more: &[T]) {
    listed.extend(more.iter().take(MAX_LISTED - listed.len()).cloned());
}

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "keys:          {} honest, {} corrupted",
            self.honest_keys, self.corrupted_keys
        )?;
        writeln!(f, "sealed:        {} messages, {} bytes", self.seals, self.sealed_bytes)?;
        writeln!(f, "opened:        {} messages, {} of them again", self.opens, self.replays)?;
        self.ciphers.iter().try_for_each(|cipher| writeln!(f, "{cipher}"))?;
        writeln!(f, "forgeries:     {} tried", self.forgeries)?;
        for forgery in &self.first_forgeries {
            writeln!(f, "  {forgery}")?;
        }
        write!(f, "nonces reused: {}", self.nonce_reuses)?;
        self.first_reuses.iter().try_for_each(|reuse| write!(f, "\n  {reuse}"))
    }
}

impl fmt::Display for CipherUsage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (load, target) = (self.load(), Power(TLS_TARGET));
        let Self { cipher, keys, seals, most_seals, forgeries, .. } = self;
        writeln!(f, "{cipher}: {keys} keys, {seals} messages")?;
        let (longest, limit) = (self.longest.text_len(), cipher.max_text_len());
        writeln!(f, "  longest text: {longest} bytes (limit {limit})")?;
        if let Some(limit) = load.max_messages(TLS_TARGET) {
            writeln!(
                f,
                "  busiest key:  {most_seals} messages (limit {} for {target}), birthday term {}",
                Power::below(limit),
                Power::above(self.birthday_advantage),
            )?;
        }
        write!(
            f,
            "  forgeries:    {forgeries} tried, advantage at most {} (limit {} tries for {target})",
            Power::above(self.forgery_advantage()),
            Power::below(load.max_forgeries(TLS_TARGET)),
        )
    }
}

impl fmt::Display for NonceReuse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { key, nonce, first, second } = self;
        let nonce = const_hex::encode(nonce);
        write!(f, "key {key} sealed under nonce {nonce} at {first}, and again at {second}")
    }
}

impl fmt::Display for Forgery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nonce = const_hex::encode(self.nonce);
        write!(f, "key {} rejected nonce {nonce} at {}: ", self.key, self.opened)?;
        match self.sealed {
            Some(site) => write!(f, "not the message sealed at {site}"),
            None => f.write_str("nothing was sealed under it in this world"),
        }
    }
}
