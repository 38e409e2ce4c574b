//! What a world has seen: reused nonces, forgeries, and usage against the limits.

use std::fmt;
use std::panic::Location;

use flagstone_aead::Nonce;

use crate::Cipher;
use crate::bounds::{Load, MessageSize, Power, TLS_TARGET};
use crate::trace::Trace;

/// How many incidents of one kind a report lists. All are counted.
pub(crate) const MAX_LISTED: usize = 20;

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
    /// Honest keys that have sealed, and are a pattern such as all zeros or a count. Whoever knows
    /// the pattern reads what they sealed. An [`XKey`](crate::XKey) counts once it is made.
    pub constant_keys: usize,
    /// Messages sealed, each under a fresh nonce.
    pub seals: u64,
    /// Seals of the identical message under its nonce, which
    /// [`World::allow_resends`](crate::World::allow_resends) let through.
    pub resends: u64,
    /// Bytes of plaintext sealed.
    pub sealed_bytes: u64,
    /// Messages opened.
    pub opens: u64,
    /// Opens of a message that had been opened before. An AEAD allows it; your protocol may not.
    pub replays: u64,
    /// Opens that were rejected.
    pub forgeries: u64,
    /// Other seals under a nonce that was spent.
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

/// Two seals under one key and nonce. It prints as a line, and with `{:#}` also its backtraces.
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
    /// Whether both had the same associated data and plaintext.
    pub identical: bool,
    /// What led to the first call, and to the second.
    pub traces: [Trace; 2],
}

/// An open that was rejected. It prints as a line, and with `{:#}` also its backtrace.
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
    /// What led to the open.
    pub trace: Trace,
}

impl Usage {
    /// A bound on the chance that the real cipher would have accepted one of the forgeries.
    pub fn forgery_advantage(&self) -> f64 {
        self.ciphers.iter().fold(0.0, |sum, one| sum + one.forgery_advantage()).min(1.0)
    }

    /// Panics with the report if a nonce was reused, or if nothing was sealed in this world, which
    /// usually means that the keys were made on a thread outside it.
    ///
    /// It presumes that every key is secret. [`World::assert_secret`](crate::World::assert_secret)
    /// also checks two ways in which one is not.
    #[track_caller]
    pub fn assert_clean(&self) {
        assert!(self.nonce_reuses == 0, "a nonce was reused\n{self}");
        assert!(self.seals > 0, "nothing was sealed: were the keys made in this world?\n{self}");
    }

    /// Adds the figures of one honest key.
    pub(crate) fn add_key(&mut self, own: &Self, share: Option<CipherUsage>) {
        self.honest_keys += 1;
        self.seals += own.seals;
        self.resends += own.resends;
        self.sealed_bytes += own.sealed_bytes;
        self.opens += own.opens;
        self.replays += own.replays;
        self.forgeries += own.forgeries;
        self.nonce_reuses += own.nonce_reuses;
        self.longest.grow_to(own.longest);
        list(&mut self.first_reuses, &own.first_reuses);
        list(&mut self.first_forgeries, &own.first_forgeries);
        let Some(share) = share else { return };
        match self.ciphers.binary_search_by_key(&share.cipher, |one| one.cipher) {
            Ok(at) => self.ciphers[at].add(share),
            Err(at) => self.ciphers.insert(at, share),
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
        if self.constant_keys > 0 {
            let count = self.constant_keys;
            writeln!(f, "  {count} of them constant, so what they sealed is no secret")?;
        }
        writeln!(f, "sealed:        {} messages, {} bytes", self.seals, self.sealed_bytes)?;
        if self.resends > 0 {
            writeln!(f, "resent:        {} identical messages", self.resends)?;
        }
        writeln!(f, "opened:        {} messages, {} of them again", self.opens, self.replays)?;
        self.ciphers.iter().try_for_each(|cipher| writeln!(f, "{cipher}"))?;
        writeln!(f, "forgeries:     {} tried", self.forgeries)?;
        for forgery in &self.first_forgeries {
            writeln!(f, "  {forgery:#}")?;
        }
        write!(f, "nonces reused: {}", self.nonce_reuses)?;
        self.first_reuses.iter().try_for_each(|reuse| write!(f, "\n  {reuse:#}"))?;
        f.write_str(
            "\nThis shows only the calls made, and presumes that every other key is secret.",
        )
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
        let Self { key, nonce, first, second, identical, traces } = self;
        let nonce = const_hex::encode(nonce);
        write!(f, "key {key} sealed under nonce {nonce} at {first}, and again at {second}")?;
        if *identical {
            f.write_str(" (the messages are identical, which World::allow_resends permits)")?;
        }
        write_trace(f, "first", &traces[0])?;
        write_trace(f, "again", &traces[1])
    }
}

impl fmt::Display for Forgery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nonce = const_hex::encode(self.nonce);
        write!(f, "key {} rejected nonce {nonce} at {}: ", self.key, self.opened)?;
        match self.sealed {
            Some(site) => write!(f, "not the message sealed at {site}"),
            None => f.write_str("nothing was sealed under it in this world"),
        }?;
        write_trace(f, "opened", &self.trace)
    }
}

fn write_trace(f: &mut fmt::Formatter<'_>, label: &str, trace: &Trace) -> fmt::Result {
    if !f.alternate() {
        return Ok(());
    }
    write!(f, "\n    {label} at {}", trace.to_string().replace('\n', "\n      from "))
}
