//! What the hops cost: advantage bounds and usage limits for ChaCha20-Poly1305.
//!
//! Only hop 2 has a number. Hop 1 costs ε_PRF, the assumption that ChaCha20 is a pseudorandom
//! function, and hops 3 to 5 cost nothing.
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

    /// ε_MAC = v·(L + 1) / 2^103, for v attempts summed over all keys. It is at most 1.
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
        let blocks = (target / (attempts * polynomial_bound(1, POLY1305_KEYS))).floor() as u64;
        let text_blocks = blocks.checked_sub(ad_len.div_ceil(16) + 1)?;
        Some(text_blocks.saturating_mul(16).min(MAX_TEXT_LEN))
    }

    pub(crate) fn seen(ad_len: usize, text_len: usize) -> Self {
        Self { ad: ad_len as u64, text: text_len as u64 }
    }

    pub(crate) fn grow_to(&mut self, other: Self) {
        *self = std::cmp::max_by_key(*self, other, |size| (size.mac_blocks(), size.text));
    }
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

impl fmt::Display for Power {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || self.0 == 1.0 {
            write!(f, "{}", self.0)
        } else {
            write!(f, "2^{:.2}", self.0.log2())
        }
    }
}
