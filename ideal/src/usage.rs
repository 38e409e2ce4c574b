//! What a world has seen: reused nonces, forgeries, and usage against the limits.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fmt;
use std::panic::Location;

use flagstone_aead::{Error, MAX_TEXT_LEN, Nonce};

use crate::bounds::{MessageSize, Power, TLS_TARGET};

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
        self.longest.forgery_advantage(self.forgeries as f64)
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
    warns: bool,
    spent: HashMap<Nonce, Spent>,
    usage: Usage,
}

struct Spent {
    site: Site,
    opened: bool,
}

impl Ledger {
    pub fn new(key: usize, warns: bool) -> Self {
        Self { key, warns, ..Self::default() }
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
        writeln!(f, "longest text:  {} bytes (limit {MAX_TEXT_LEN})", self.longest.text_len())?;
        writeln!(
            f,
            "forgeries:     {} tried, advantage at most {} (limit {} tries for {})",
            self.forgeries,
            Power(self.forgery_advantage()),
            Power(self.longest.max_forgeries(TLS_TARGET)),
            Power(TLS_TARGET),
        )?;
        for forgery in &self.first_forgeries {
            writeln!(f, "  {forgery}")?;
        }
        write!(f, "nonces reused: {}", self.nonce_reuses)?;
        self.first_reuses.iter().try_for_each(|reuse| write!(f, "\n  {reuse}"))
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
