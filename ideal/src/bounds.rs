//! What the hops cost: advantage bounds and usage limits, as in the CFRG's draft on AEAD limits.
//!
//! Hop 1 costs the assumption that ChaCha20 is a pseudorandom function, or AES a pseudorandom
//! permutation. For AES it also costs a birthday term. Hop 2 costs the chance of a forgery, and
//! hops 3 to 5 cost nothing. [`Load`] has the figures for any cipher, and [`MessageSize`] those of
//! ChaCha20-Poly1305.
//!
//! ```
//! use flagstone_ideal::bounds::MessageSize;
//!
//! let record = MessageSize::TLS_RECORD;
//! assert_eq!(record.forgery_advantage(1.0).log2().round(), -93.0);
//! assert_eq!(record.max_forgeries(2f64.powi(-57)).log2().round(), 36.0);
//! ```

use std::fmt;

use flagstone_aead::{Error, MAX_TEXT_LEN};

use crate::Cipher;

/// 2^-57, the advantage for which RFC 9001 sets its integrity limits.
pub const TLS_TARGET: f64 = 1.0 / (1u64 << 57) as f64;

/// Clamping leaves 106 bits of Poly1305's `r` (RFC 8439, section 2.5).
const POLY1305_KEYS: f64 = (1u128 << 106) as f64;

/// The lengths of the longest message that is sealed or opened.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MessageSize {
    ad: u64,
    text: u64,
}

impl MessageSize {
    /// A full TLS 1.3 record: a header, and 16 KiB of content with its type.
    pub const TLS_RECORD: Self = Self { ad: 5, text: (1 << 14) + 1 };

    /// A message with this much associated data and plaintext, if one nonce can protect it.
    pub fn new(ad_len: u64, text_len: u64) -> Result<Self, Error> {
        if text_len > MAX_TEXT_LEN {
            return Err(Error::TextTooLong { len: text_len, limit: MAX_TEXT_LEN });
        }
        Ok(Self { ad: ad_len, text: text_len })
    }

    /// The bytes of associated data.
    pub fn ad_len(self) -> u64 {
        self.ad
    }

    /// The bytes of plaintext.
    pub fn text_len(self) -> u64 {
        self.text
    }

    /// L: the 16-byte blocks of associated data and of plaintext, each padded on its own.
    pub fn mac_blocks(self) -> u64 {
        self.ad.div_ceil(16) + self.text.div_ceil(16)
    }

    /// The ChaCha20 blocks that one such message takes, with the one that keys its MAC.
    pub fn cipher_blocks(self) -> u64 {
        1 + self.text.div_ceil(64)
    }

    /// Poly1305's ε_MAC = v·(L + 1) / 2^103, for v attempts summed over all keys. It is at most 1.
    pub fn forgery_advantage(self, attempts: f64) -> f64 {
        // The extra block holds the two lengths.
        (attempts * polynomial_bound(self.mac_blocks() + 1, POLY1305_KEYS)).min(1.0)
    }

    /// The most attempts, summed over all keys, that keep ε_MAC at or under `target`.
    pub fn max_forgeries(self, target: f64) -> f64 {
        (target / self.forgery_advantage(1.0)).floor()
    }

    /// The longest plaintext that keeps ε_MAC at or under `target`, if even the empty one does.
    pub fn max_text_len(ad_len: u64, attempts: f64, target: f64) -> Option<u64> {
        let size = Self { ad: ad_len, text: 0 };
        Load { forgeries: attempts, ..Load::new(Cipher::ChaCha20Poly1305, size) }
            .max_text_len(target)
    }

    pub(crate) fn seen(ad_len: usize, text_len: usize) -> Self {
        Self { ad: ad_len as u64, text: text_len as u64 }
    }

    pub(crate) fn grow_to(&mut self, other: Self) {
        *self = std::cmp::max_by_key(*self, other, |size| (size.mac_blocks(), size.text));
    }
}

/// How a cipher is used. Its limits are the greatest whole numbers that its advantages allow.
///
/// ```
/// use flagstone_ideal::Cipher;
/// use flagstone_ideal::bounds::{Load, MessageSize, Power, TLS_TARGET};
///
/// let load = Load::new(Cipher::Aes128Gcm, MessageSize::TLS_RECORD);
/// assert_eq!(load.max_messages(TLS_TARGET).map(Power::below).unwrap().to_string(), "2^25.99");
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Load {
    /// The cipher.
    pub cipher: Cipher,
    /// The longest message.
    pub size: MessageSize,
    /// The keys in use.
    pub keys: f64,
    /// q: the messages that each key seals.
    pub messages: f64,
    /// The forgeries that are tried against each key.
    pub forgeries: f64,
}

impl Load {
    /// One key, which seals one message and meets one forgery.
    pub fn new(cipher: Cipher, size: MessageSize) -> Self {
        Self { cipher, size, keys: 1.0, messages: 1.0, forgeries: 1.0 }
    }

    /// The blocks of ChaCha20 or AES under one key that the assumption of hop 1 must cover.
    pub fn cipher_blocks(self) -> f64 {
        let each = 1 + self.size.text.div_ceil(self.cipher.block_len() as u64);
        (self.messages + self.forgeries) * each as f64 + f64::from(self.cipher.is_aes_gcm())
    }

    /// AES-GCM's (s + q + 1)² / 2^129 for s = q·L blocks, summed over keys. It is at most 1.
    pub fn birthday_advantage(self) -> f64 {
        (self.keys * birthday_bound(self.cipher, self.sealed_blocks())).min(1.0)
    }

    /// ε_MAC, for v attempts in all: v·(L + 1) / 2^103 with Poly1305, and / 2^127 with GHASH. The
    /// latter holds only while a key's s + q + v is under 2^64, and past that this is 1.
    pub fn forgery_advantage(self) -> f64 {
        let attempts = self.keys * self.forgeries;
        if !self.cipher.is_aes_gcm() {
            self.size.forgery_advantage(attempts)
        } else if attempts > 0.0 && self.sealed_blocks() + self.forgeries >= 64f64.exp2() {
            1.0
        } else {
            (attempts * (self.size.mac_blocks() + 1) as f64 / 127f64.exp2()).min(1.0)
        }
    }

    /// The most messages a key that keep the birthday term at or under `target`, if there is one.
    pub fn max_messages(self, target: f64) -> Option<f64> {
        let fits = |messages| Self { messages, ..self }.birthday_advantage() <= target;
        self.cipher.is_aes_gcm().then(|| greatest(fits))
    }

    /// The most forgeries a key that keep ε_MAC at or under `target`.
    pub fn max_forgeries(self, target: f64) -> f64 {
        greatest(|forgeries| Self { forgeries, ..self }.forgery_advantage() <= target)
    }

    /// The longest plaintext that keeps both terms at or under `target`, if even the empty one does.
    pub fn max_text_len(self, target: f64) -> Option<u64> {
        let fits = |len: f64| {
            let load = Self { size: MessageSize { text: len as u64, ..self.size }, ..self };
            len <= self.cipher.max_text_len() as f64
                && load.birthday_advantage().max(load.forgery_advantage()) <= target
        };
        fits(0.0).then(|| greatest(fits) as u64)
    }

    /// s + q.
    fn sealed_blocks(self) -> f64 {
        self.messages * (self.size.mac_blocks() + 1) as f64
    }
}

/// The greatest whole number that `fits`, or 0. All that are smaller must fit too.
fn greatest(fits: impl Fn(f64) -> bool) -> f64 {
    // Positive floats are in the order of their bits.
    let (mut low, mut high) = (0u64, f64::INFINITY.to_bits());
    while high - low > 1 {
        let middle = low.midpoint(high);
        *(if fits(f64::from_bits(middle)) { &mut low } else { &mut high }) = middle;
    }
    f64::from_bits(low).floor()
}

/// What it costs to take AES for a random function, on this many blocks and the hash key's.
pub(crate) fn birthday_bound(cipher: Cipher, blocks: f64) -> f64 {
    if cipher.is_aes_gcm() { ((blocks + 1.0).powi(2) / 129f64.exp2()).min(1.0) } else { 0.0 }
}

/// The chance of one forgery against a MAC shaped like Poly1305, with `keys` values of `r`.
///
/// The tag drops the top two bits of a value below the prime, so 8 differences between values give
/// one difference between tags. Each is a polynomial equation in `r`, with at most `blocks` roots.
pub(crate) fn polynomial_bound(blocks: u64, keys: f64) -> f64 {
    8.0 * blocks as f64 / keys
}

/// Displays a number as a power of two, such as `2^-93.00`.
#[derive(Clone, Copy, Debug)]
pub struct Power(pub f64);

impl Power {
    /// For a limit: the greatest power that displays exactly and is no more than `value`.
    pub fn below(value: f64) -> Self {
        Self::nearest(value, -1.0)
    }

    /// For an advantage: the least power that displays exactly and is no less than `value`.
    pub fn above(value: f64) -> Self {
        Self::nearest(value, 1.0)
    }

    fn nearest(value: f64, side: f64) -> Self {
        let hundredths = (100.0 * value.log2()).round();
        let power = |hundredths: f64| (hundredths / 100.0).exp2();
        let is_past = (power(hundredths) - value) * side < 0.0;
        Self(power(if is_past { hundredths + side } else { hundredths }))
    }
}

impl fmt::Display for Power {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || self.0 == 1.0 {
            write!(f, "{}", self.0)
        } else {
            write!(f, "2^{:.2}", self.0.log2())
        }
    }
}
