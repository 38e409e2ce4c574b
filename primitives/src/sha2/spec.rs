//! SHA-256 and SHA-384 as FIPS 180-4 gives them, HMAC as RFC 2104 does, and HKDF-Expand-Label.

use lowstar::{ensures, ghost, requires};

use super::{MAX_DIGEST_LEN, MAX_LABEL_LEN, MAX_LEN};

/// Section 5.1: the blocks in a padded message of `len` bytes. Its length takes two words.
pub(super) fn block_count(len: usize, block_len: usize) -> usize {
    (len + 1 + block_len / 8).div_ceil(block_len)
}

/// Section 5.1: byte `i` of `head`, `rest` and their padding, which ends at `end`.
pub(super) fn padded(head: &[u8], rest: &[u8], end: usize, i: usize) -> u8 {
    requires!(head.len() <= MAX_LEN && rest.len() <= MAX_LEN && i < end);
    ghost! { opaque(); }
    let len = head.len() + rest.len();
    if i < head.len() {
        head[i]
    } else if i < len {
        rest[i - head.len()]
    } else if i == len {
        0x80
    } else if end - i <= 8 {
        (8 * len as u64).to_be_bytes()[8 - (end - i)]
    } else {
        0
    }
}

macro_rules! sha2 {
    ($name:ident, $word:ident) => {
        pub mod $name {
            use lowstar::{bytes_at, ensures, ghost, requires};

            use super::{MAX_LEN, block_count, padded};
            use crate::sha2::constants::$name::*;

            const WORD_LEN: usize = BLOCK_LEN / 16;

            /// Section 4.1.
            fn big_sigma(n: usize, x: $word) -> $word {
                let [a, b, c] = BIG_SIGMA[n];
                x.rotate_right(a) ^ x.rotate_right(b) ^ x.rotate_right(c)
            }

            fn small_sigma(n: usize, x: $word) -> $word {
                let [a, b, c] = SMALL_SIGMA[n];
                x.rotate_right(a) ^ x.rotate_right(b) ^ (x >> c)
            }

            /// Sections 6.2.2 and 6.4.2.
            pub fn compress(state: [$word; 8], block: [u8; BLOCK_LEN]) -> [$word; 8] {
                ghost! { opaque(); }
                let mut w = [0; K.len()];
                for t in 0..16 {
                    w[t] = $word::from_be_bytes(bytes_at(&block, WORD_LEN * t));
                }
                for t in 16..K.len() {
                    w[t] = small_sigma(1, w[t - 2])
                        .wrapping_add(w[t - 7])
                        .wrapping_add(small_sigma(0, w[t - 15]))
                        .wrapping_add(w[t - 16]);
                }
                let mut v = state;
                for t in 0..K.len() {
                    let [a, b, c, d, e, f, g, h] = v;
                    let t1 = h
                        .wrapping_add(big_sigma(1, e))
                        .wrapping_add((e & f) ^ (!e & g))
                        .wrapping_add(K[t])
                        .wrapping_add(w[t]);
                    let t2 = big_sigma(0, a).wrapping_add((a & b) ^ (a & c) ^ (b & c));
                    v = [t1.wrapping_add(t2), a, b, c, d.wrapping_add(t1), e, f, g];
                }
                for i in 0..8 {
                    v[i] = v[i].wrapping_add(state[i]);
                }
                v
            }

            /// The state after the first blocks of a padded message that has `count`.
            pub fn after(head: &[u8], rest: &[u8], count: usize, blocks: usize) -> [$word; 8] {
                requires!(head.len() <= MAX_LEN && rest.len() <= MAX_LEN);
                requires!(blocks <= count && count <= MAX_LEN);
                if blocks == 0 {
                    return INITIAL;
                }
                let mut block = [0; BLOCK_LEN];
                for i in 0..BLOCK_LEN {
                    block[i] = padded(head, rest, count * BLOCK_LEN, (blocks - 1) * BLOCK_LEN + i);
                }
                compress(after(head, rest, count, blocks - 1), block)
            }

            /// The state after all of them.
            pub fn last_state(head: &[u8], rest: &[u8]) -> [$word; 8] {
                requires!(head.len() <= MAX_LEN && rest.len() <= MAX_LEN);
                ghost! { opaque(); }
                let count = block_count(head.len() + rest.len(), BLOCK_LEN);
                after(head, rest, count, count)
            }

            /// Opens that one definition, and no other.
            pub fn lemma_last_state(head: &[u8], rest: &[u8]) {
                requires!(head.len() <= MAX_LEN && rest.len() <= MAX_LEN);
                ensures!(|()| {
                    let count = block_count(head.len() + rest.len(), BLOCK_LEN);
                    forall(0..8, |i| {
                        last_state(head, rest)[i] == after(head, rest, count, count)[i]
                    })
                });
                ghost! { reveal(); }
            }

            /// The digest of `head` and then `rest`.
            pub fn hash(head: &[u8], rest: &[u8]) -> [u8; DIGEST_LEN] {
                requires!(head.len() <= MAX_LEN && rest.len() <= MAX_LEN);
                let (state, mut digest) = (last_state(head, rest), [0; DIGEST_LEN]);
                for i in 0..DIGEST_LEN {
                    digest[i] = state[i / WORD_LEN].to_be_bytes()[i % WORD_LEN];
                }
                digest
            }

            /// RFC 2104, section 2, for a key that fits a block.
            pub fn hmac(key: &[u8], message: &[u8]) -> [u8; DIGEST_LEN] {
                requires!(key.len() <= BLOCK_LEN && message.len() <= MAX_LEN);
                let (mut inner, mut outer) = ([0; BLOCK_LEN], [0; BLOCK_LEN]);
                for i in 0..BLOCK_LEN {
                    let byte = if i < key.len() { key[i] } else { 0 };
                    (inner[i], outer[i]) = (byte ^ 0x36, byte ^ 0x5c);
                }
                hash(&outer, &hash(&inner, message))
            }
        }
    };
}

sha2!(sha256, u32);
sha2!(sha384, u64);

/// RFC 8446, section 7.1, with no context. The output is the first `len` bytes of this: RFC 5869's
/// T(1), under the hash whose digest is as long as the secret.
pub fn expand_label(secret: &[u8], label: &[u8], len: u8) -> [u8; MAX_DIGEST_LEN] {
    requires!((secret.len() == 32 || secret.len() == 48) && label.len() <= MAX_LABEL_LEN);
    ghost! { opaque(); }
    first_block(secret, label, len)
}

/// Opens that one definition, and no other.
pub(super) fn lemma_expand_label(secret: &[u8], label: &[u8], len: u8) {
    requires!((secret.len() == 32 || secret.len() == 48) && label.len() <= MAX_LABEL_LEN);
    ensures!(|()| equal(&expand_label(secret, label, len), &first_block(secret, label, len)));
    ghost! { reveal(); }
}

fn first_block(secret: &[u8], label: &[u8], len: u8) -> [u8; MAX_DIGEST_LEN] {
    let mut info = [0; 11 + MAX_LABEL_LEN];
    info[..3].copy_from_slice(&[0, len, 6 + label.len() as u8]);
    info[3..9].copy_from_slice(b"tls13 ");
    info[9..][..label.len()].copy_from_slice(label);
    info[10 + label.len()] = 1;
    let info = &info[..11 + label.len()];
    if secret.len() == 48 {
        return sha384::hmac(secret, info);
    }
    let mut out = [0; MAX_DIGEST_LEN];
    out[..32].copy_from_slice(&sha256::hmac(secret, info));
    out
}
