//! Two ways in which a key is plainly no secret: it is a pattern, or it is on the wire.

use std::collections::{HashMap, HashSet};
use std::fmt;

use crate::coins::fingerprint;

/// A scan finds runs of this many bytes.
const RUN: usize = 16;

/// Whether neighbouring bytes differ in few ways, as in a key of zeros, a count, a short repeat or
/// a short word padded with zeros. A random key of 16 bytes or more does so less than once in 2^60.
pub(crate) fn is_constant(key: &[u8]) -> bool {
    let steps: HashSet<u8> = key.windows(2).map(|pair| pair[1].wrapping_sub(pair[0])).collect();
    steps.len() <= key.len() / 4
}

/// Hashes of the runs of bytes that would give keys away. It holds no key.
#[derive(Default)]
pub(crate) struct Marks(HashMap<u64, Mark>);

#[derive(Clone, Copy)]
struct Mark {
    key: Option<usize>,
    in_hex: bool,
}

/// Sixteen bytes of a key, found by [`World::scan`](crate::World::scan).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExposedKey {
    /// The key's number. An [`XKey`](crate::XKey) has none: only its subkeys do.
    pub key: Option<usize>,
    /// Where on the wire they start.
    pub at: usize,
    /// Whether they are written as hex digits.
    pub in_hex: bool,
}

impl Marks {
    pub fn add(&mut self, key: Option<usize>, bytes: &[u8]) {
        for run in bytes.chunks_exact(RUN) {
            for (run, in_hex) in [(run, false), (const_hex::encode(run).as_bytes(), true)] {
                self.0.entry(fingerprint(&[run])).or_insert(Mark { key, in_hex });
            }
        }
    }

    /// The first place of each key.
    pub fn scan(&self, wire: &[u8]) -> Vec<ExposedKey> {
        let (lower, mut seen) = (wire.to_ascii_lowercase(), HashSet::new());
        let runs = (0..wire.len()).flat_map(|at| {
            let hex =
                lower.get(at..at + 2 * RUN).filter(|run| run.iter().all(u8::is_ascii_hexdigit));
            wire.get(at..at + RUN).into_iter().chain(hex).map(move |run| (at, run))
        });
        runs.filter_map(|(at, run)| {
            let Mark { key, in_hex } = *self.0.get(&fingerprint(&[run]))?;
            seen.insert(key).then_some(ExposedKey { key, at, in_hex })
        })
        .collect()
    }
}

impl fmt::Display for ExposedKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key = self.key.map_or("an XChaCha20 key".into(), |key| format!("key {key}"));
        let form = if self.in_hex { ", in hex" } else { "" };
        write!(f, "{key} is on the wire at byte {}{form}", self.at)
    }
}
