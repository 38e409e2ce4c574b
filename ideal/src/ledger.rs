//! The nonces that one key has spent, and the sums that its bounds need.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::Hash;

use crate::Cipher;
use crate::bounds::{MessageSize, birthday_bound};
use crate::usage::{CipherUsage, Usage};

/// `N` is a nonce, and `S` says where a call came from.
pub(crate) struct Ledger<N, S> {
    spent: HashMap<N, Spent<S>>,
    sealed_blocks: u64,
    /// The counts. Resends, reuses and the lists are left to the owner, who has a policy on them.
    pub usage: Usage,
}

struct Spent<S> {
    site: S,
    message: u64,
    opened: bool,
}

/// The seal that spent a nonce.
pub(crate) struct Earlier<S> {
    pub site: S,
    /// Whether it had the same associated data and plaintext.
    pub identical: bool,
}

impl<N: Eq + Hash, S: Clone> Ledger<N, S> {
    pub fn new() -> Self {
        Self { spent: HashMap::new(), sealed_blocks: 0, usage: Usage::default() }
    }

    /// Spends `nonce` on the message with this hash, unless an earlier seal has.
    pub fn seal(
        &mut self,
        nonce: N,
        size: MessageSize,
        message: u64,
        site: impl FnOnce() -> S,
    ) -> Result<(), Earlier<S>> {
        match self.spent.entry(nonce) {
            Entry::Occupied(spent) => {
                let spent = spent.get();
                Err(Earlier { site: spent.site.clone(), identical: spent.message == message })
            }
            Entry::Vacant(fresh) => {
                fresh.insert(Spent { site: site(), message, opened: false });
                self.sealed_blocks += size.mac_blocks();
                self.usage.seals += 1;
                self.usage.sealed_bytes += size.text_len();
                self.usage.longest.grow_to(size);
                Ok(())
            }
        }
    }

    /// Counts an open, and returns the seal under its nonce.
    pub fn open(&mut self, nonce: &N, size: MessageSize, accepted: bool) -> Option<&S> {
        self.usage.longest.grow_to(size);
        *(if accepted { &mut self.usage.opens } else { &mut self.usage.forgeries }) += 1;
        let spent = self.spent.get_mut(nonce)?;
        self.usage.replays += u64::from(accepted && spent.opened);
        spent.opened |= accepted;
        Some(&spent.site)
    }

    /// This key's share of its cipher's usage.
    pub fn share(&self, cipher: Cipher) -> CipherUsage {
        let Usage { seals, forgeries, longest, .. } = self.usage;
        CipherUsage {
            cipher,
            keys: 1,
            seals,
            most_seals: seals,
            forgeries,
            longest,
            birthday_advantage: birthday_bound(cipher, (self.sealed_blocks + seals) as f64),
        }
    }
}
