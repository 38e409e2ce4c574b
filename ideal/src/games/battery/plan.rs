//! Which lengths and contents to try, for a given effort.

use std::fmt;
use std::sync::LazyLock;

use super::edit::Part;
use crate::games::{Coins, Effort, Message, Oracle, Stop};

/// The longest text that the sweeps cover.
const SWEPT_LEN: usize = 1 << 16;

pub(super) struct Plan {
    effort: Effort,
    pub max_len: usize,
    /// [`SWEPT_LEN`], or less if the subject needs it.
    pub top: usize,
    /// Every short length, the neighbours of round ones, and a random sample, in order.
    pub lengths: Vec<usize>,
}

impl Plan {
    pub fn new(oracle: &mut Oracle) -> Self {
        let (effort, max_len) = (oracle.effort(), oracle.max_len());
        let mut plan = Self { effort, max_len, top: SWEPT_LEN.min(max_len), lengths: Vec::new() };
        let mut lengths: Vec<usize> = (0..=plan.by_effort([300, 2100, 4200])).collect();
        for round in (9..=16).map(|bits| 1 << bits).chain([1000, 1500, 10_000]) {
            lengths.extend([round - 16, round - 1, round, round + 1, round + 17, round + 64]);
        }
        if effort > Effort::Quick {
            lengths.extend((1024..plan.top).step_by(1024).flat_map(|round| [round, round + 1]));
        }
        lengths.extend((0..plan.by_effort([8, 128, 256])).map(|_| oracle.coins().below(plan.top)));
        lengths.push(plan.top);
        lengths.retain(|&len| len <= max_len);
        lengths.sort_unstable();
        lengths.dedup();
        plan.lengths = lengths;
        plan
    }

    pub fn by_effort<T>(&self, [quick, standard, full]: [T; 3]) -> T {
        match self.effort {
            Effort::Quick => quick,
            Effort::Standard => standard,
            Effort::Full => full,
        }
    }

    /// At full effort, each length that `lengths` skips.
    pub fn other_lengths(&self) -> impl Iterator<Item = usize> {
        (0..self.by_effort([0, 0, self.top])).filter(|len| self.lengths.binary_search(len).is_err())
    }

    pub fn fit(&self, len: usize) -> usize {
        len.min(self.max_len)
    }
}

/// The lengths of a message to seal, and what is not random in it.
#[derive(Clone, Copy, Default)]
pub(super) struct Shape {
    pub ad: usize,
    pub text: usize,
    /// Every byte of the associated data and the plaintext.
    pub fill: Option<u8>,
    /// Every byte of the nonce.
    pub nonce: Option<u8>,
}

impl Shape {
    pub fn new(ad: usize, text: usize) -> Self {
        Self { ad, text, ..Self::default() }
    }

    /// The same, with `len` bytes in its associated data or its text.
    pub fn with(self, part: Part, len: usize) -> Self {
        if part == Part::Ad { Self { ad: len, ..self } } else { Self { text: len, ..self } }
    }

    /// The same, less any associated data that the subject cannot take.
    pub fn suited(self, oracle: &Oracle) -> Self {
        if oracle.takes_ad() { self } else { self.with(Part::Ad, 0) }
    }

    pub fn filled(self, byte: u8) -> Self {
        Self { fill: Some(byte), ..self }
    }

    /// Short messages with each mix of extreme and random nonces and contents.
    pub fn odd_ones() -> impl Iterator<Item = Self> {
        const BYTES: [Option<u8>; 3] = [None, Some(0), Some(0xff)];
        let mixes = BYTES.into_iter().flat_map(|fill| BYTES.map(|nonce| (fill, nonce)));
        mixes.flat_map(|(fill, nonce)| {
            [(0, 0), (0, 16), (16, 0), (13, 70), (64, 1024)].map(|(ad, text)| Self {
                ad,
                text,
                fill,
                nonce,
            })
        })
    }

    /// A nonce, associated data and a plaintext.
    pub fn draw(self, oracle: &mut Oracle) -> [Vec<u8>; 3] {
        let nonce = match self.nonce {
            Some(byte) => vec![byte; oracle.sizes().nonce],
            None => oracle.fresh_nonce(),
        };
        let [ad, text] = [self.suited(oracle).ad, self.text].map(|len| match self.fill {
            Some(byte) => vec![byte; len],
            None => noise(oracle.coins(), len),
        });
        [nonce, ad, text]
    }

    /// Returns the plaintext too.
    pub fn seal(self, oracle: &mut Oracle) -> Result<(Message, Vec<u8>), Stop> {
        let [nonce, ad, plaintext] = self.draw(oracle);
        Ok((oracle.seal(&nonce, &ad, &plaintext)?, plaintext))
    }
}

/// Bytes with no pattern. Long ones are cut from one pool, since drawing gigabytes would be slow.
fn noise(coins: &mut Coins, len: usize) -> Vec<u8> {
    static POOL: LazyLock<Vec<u8>> = LazyLock::new(|| Coins::new(&[b"noise"]).bytes(2 * SWEPT_LEN));
    if (256..=SWEPT_LEN).contains(&len) {
        POOL[coins.below(SWEPT_LEN)..][..len].to_vec()
    } else {
        coins.bytes(len)
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes of text and {} of associated data", self.text, self.ad)?;
        self.fill.iter().try_for_each(|byte| write!(f, ", all {byte:02x}"))?;
        self.nonce.iter().try_for_each(|byte| write!(f, ", under a nonce of all {byte:02x}"))
    }
}
