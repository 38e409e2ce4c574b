//! SHA-256 and SHA-384 (FIPS 180-4), with HMAC and TLS 1.3's HKDF-Expand-Label.
//!
//! A key update hashes a dozen blocks, so this is written to be small, not fast.

mod constants;
#[doc(hidden)]
pub mod spec;

use lowstar::prelude::*;

/// The bytes in SHA-384's digest.
pub const MAX_DIGEST_LEN: usize = 48;
/// The longest label of RFC 8446's key schedule.
pub const MAX_LABEL_LEN: usize = 12;
/// The most bytes in each part of a message.
pub const MAX_LEN: usize = 1 << 20;

/// Fills `out` with HKDF-Expand-Label (RFC 8446, section 7.1) of `label` and no context. A secret
/// of 32 bytes picks SHA-256, and one of 48 SHA-384.
pub fn expand_label(secret: &[U8], label: &[u8], out: &mut [U8]) {
    requires!(secret.len() == 32 || secret.len() == 48);
    requires!(label.len() <= MAX_LABEL_LEN && out.len() <= secret.len());
    ensures!(|()| {
        let expected = spec::expand_label(plain(secret), label, out.len() as u8);
        equal(plain(out), &expected[..out.len()])
    });
    // HkdfLabel, and then the counter of HKDF-Expand's first block.
    let mut info = [0; 11 + MAX_LABEL_LEN];
    info[..3].copy_from_slice(&[0, out.len() as u8, 6 + label.len() as u8]);
    info[3..9].copy_from_slice(b"tls13 ");
    info[9..][..label.len()].copy_from_slice(label);
    info[10 + label.len()] = 1;
    let info = classify_bytes(&info[..11 + label.len()]);
    if secret.len() == 32 {
        ghost! { spec::lemma_expand_label(plain(secret), label, out.len() as u8); }
        sha256::hmac(secret, info, out);
    } else {
        ghost! { spec::lemma_expand_label(plain(secret), label, out.len() as u8); }
        sha384::hmac(secret, info, out);
    }
}

/// Byte `i` of `head`, `rest` and their padding (section 5.1), which ends at `end`.
fn padded(head: &[U8], rest: &[U8], end: usize, i: usize) -> U8 {
    requires!(head.len() <= MAX_LEN && rest.len() <= MAX_LEN && i < end);
    ensures!(|byte: U8| byte.declassify() == spec::padded(plain(head), plain(rest), end, i));
    ghost! { reveal(); }
    let len = head.len() + rest.len();
    if i < head.len() {
        head[i]
    } else if i < len {
        rest[i - head.len()]
    } else if i == len {
        U8::classify(0x80)
    } else if end - i <= 8 {
        U8::classify((8 * len as u64).to_be_bytes()[8 - (end - i)])
    } else {
        U8::ZERO
    }
}

macro_rules! sha2 {
    ($(#[$doc:meta])* $name:ident, $word:ident, $plain:ident) => {
        $(#[$doc])*
        pub mod $name {
            use lowstar::bytes_at;
            use lowstar::prelude::*;

            use super::constants::$name::*;
            use super::spec::{block_count, $name as spec};
            use super::{MAX_LEN, padded};

            const WORD_LEN: usize = BLOCK_LEN / 16;

            /// Fills `tag` with the start of the HMAC (RFC 2104), under a key that fits a block.
            pub fn hmac(key: &[U8], message: &[U8], tag: &mut [U8]) {
                requires!(key.len() <= BLOCK_LEN && message.len() <= MAX_LEN);
                requires!(tag.len() <= DIGEST_LEN);
                ensures!(|()| {
                    equal(plain(tag), &spec::hmac(plain(key), plain(message))[..tag.len()])
                });
                let (mut pad, mut inner) = ([U8::ZERO; BLOCK_LEN], [U8::ZERO; DIGEST_LEN]);
                fill_pad(key, 0x36, &mut pad);
                hash(&pad, message, &mut inner);
                fill_pad(key, 0x5c, &mut pad);
                hash(&pad, &inner, tag);
                wipe(&mut pad);
                wipe(&mut inner);
            }

            fn fill_pad(key: &[U8], mask: u8, pad: &mut [U8; BLOCK_LEN]) {
                for i in 0..BLOCK_LEN {
                    pad[i] = if i < key.len() { key[i] } else { U8::ZERO } ^ U8::classify(mask);
                }
            }

            /// Fills `digest` with the start of the digest of `head` and then `rest`.
            pub fn hash(head: &[U8], rest: &[U8], digest: &mut [U8]) {
                requires!(head.len() <= MAX_LEN && rest.len() <= MAX_LEN);
                requires!(digest.len() <= DIGEST_LEN);
                let (mut state, mut bytes) = ([$word::ZERO; 8], [U8::ZERO; 8 * WORD_LEN]);
                absorb(head, rest, &mut state);
                for i in 0..8 {
                    bytes[WORD_LEN * i..][..WORD_LEN].copy_from_slice(&state[i].to_be_bytes());
                }
                digest.copy_from_slice(&bytes[..digest.len()]);
                wipe(&mut state);
                wipe(&mut bytes);
            }

            fn absorb(head: &[U8], rest: &[U8], state: &mut [$word; 8]) {
                requires!(head.len() <= MAX_LEN && rest.len() <= MAX_LEN);
                ensures!(|()| is(state, spec::last_state(plain(head), plain(rest))));
                for i in 0..8 {
                    state[i] = $word::classify(INITIAL[i]);
                }
                let count = block_count(head.len() + rest.len(), BLOCK_LEN);
                for n in 0..count {
                    invariant!(is(state, spec::after(plain(head), plain(rest), count, n)));
                    let mut block = [U8::ZERO; BLOCK_LEN];
                    for i in 0..BLOCK_LEN {
                        block[i] = padded(head, rest, count * BLOCK_LEN, n * BLOCK_LEN + i);
                    }
                    compress(state, &block);
                    wipe(&mut block);
                }
                ghost! { spec::lemma_last_state(plain(head), plain(rest)); }
            }

            /// Sections 6.2.2 and 6.4.2, with only the last 16 words of the schedule.
            fn compress(state: &mut [$word; 8], block: &[U8; BLOCK_LEN]) {
                ensures!(|()| {
                    is(state, spec::compress(words(&old(*state)), declassify_array(*block)))
                });
                ghost! { reveal(); }
                let mut w = [$word::ZERO; 16];
                let [mut a, mut b, mut c, mut d, mut e, mut f, mut g, mut h] = *state;
                for t in 0..K.len() {
                    w[t % 16] = if t < 16 {
                        $word::from_be_bytes(bytes_at(block, WORD_LEN * t))
                    } else {
                        small_sigma(1, w[(t - 2) % 16])
                            .wrapping_add(w[(t - 7) % 16])
                            .wrapping_add(small_sigma(0, w[(t - 15) % 16]))
                            .wrapping_add(w[t % 16])
                    };
                    let t1 = h
                        .wrapping_add(big_sigma(1, e))
                        .wrapping_add((e & f) ^ (!e & g))
                        .wrapping_add($word::classify(K[t]))
                        .wrapping_add(w[t % 16]);
                    let t2 = big_sigma(0, a).wrapping_add((a & b) ^ (a & c) ^ (b & c));
                    (h, g, f, e) = (g, f, e, d.wrapping_add(t1));
                    (d, c, b, a) = (c, b, a, t1.wrapping_add(t2));
                }
                w[..8].copy_from_slice(&[a, b, c, d, e, f, g, h]);
                for i in 0..8 {
                    state[i] = w[i].wrapping_add(state[i]);
                }
                wipe(&mut w);
            }

            #[inline(always)]
            fn big_sigma(n: usize, x: $word) -> $word {
                let by = &BIG_SIGMA[n];
                x.rotate_right(by[0]) ^ x.rotate_right(by[1]) ^ x.rotate_right(by[2])
            }

            #[inline(always)]
            fn small_sigma(n: usize, x: $word) -> $word {
                let by = &SMALL_SIGMA[n];
                x.rotate_right(by[0]) ^ x.rotate_right(by[1]) ^ (x >> by[2])
            }

            /// For contracts.
            fn words(state: &[$word; 8]) -> [$plain; 8] {
                state.map(|word| word.declassify())
            }

            /// For contracts.
            fn is(state: &[$word; 8], expected: [$plain; 8]) -> bool {
                lowstar::contract::forall(0..8, |i| words(state)[i] == expected[i])
            }
        }
    };
}

sha2! {
    /// SHA-256.
    sha256, U32, u32
}
sha2! {
    /// SHA-384.
    sha384, U64, u64
}
