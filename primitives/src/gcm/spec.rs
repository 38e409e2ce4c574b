//! GCM as SP 800-38D gives it, for 12-byte nonces and 16-byte tags.

use lowstar::ghost;

pub use crate::aes::spec::{Block, Key, encrypt};
pub use crate::ghash::spec::{absorb, multiply};
use crate::{Nonce, Tag};

/// Section 7.1's J₀, if `counter` is 1, and the blocks that follow it.
pub(super) fn counter_block(nonce: &Nonce, counter: u32) -> Block {
    let mut block = [0; 16];
    block[..12].copy_from_slice(nonce);
    block[12..].copy_from_slice(&counter.to_be_bytes());
    block
}

/// Section 7.1, step 3: what is XORed with block `i` of a text.
fn keystream_block(key: Key, nonce: &Nonce, i: usize) -> Block {
    encrypt(key, counter_block(nonce, (2 + i as u64) as u32))
}

/// The same for byte `i`.
pub fn keystream_byte(key: Key, nonce: &Nonce, i: usize) -> u8 {
    ghost! { opaque(); }
    keystream_block(key, nonce, i / 16)[i % 16]
}

/// Steps 4 and 5: the hash of both inputs, and then of their lengths in bits.
pub(super) fn ghash(h: u128, ad: &[u8], ciphertext: &[u8]) -> u128 {
    ghost! { opaque(); }
    let bits = |bytes: &[u8]| ((bytes.len() as u64) << 3) as u128;
    let lengths = (bits(ad) << 64) | bits(ciphertext);
    absorb(h, absorb(h, absorb(h, 0, ad), ciphertext), &lengths.to_be_bytes())
}

/// Step 6, with the cipher of J₀ as `mask`.
pub(super) fn masked(hash: u128, mask: Block) -> Tag {
    ghost! { opaque(); }
    core::array::from_fn(|i| hash.to_be_bytes()[i] ^ mask[i])
}

/// Steps 4 to 6, under the hash key `h`.
pub fn masked_hash(h: Block, mask: Block, ad: &[u8], ciphertext: &[u8]) -> Tag {
    masked(ghash(u128::from_be_bytes(h), ad, ciphertext), mask)
}

/// Steps 1, 2 and 4 to 6.
pub fn tag(key: Key, nonce: &Nonce, ad: &[u8], ciphertext: &[u8]) -> Tag {
    ghost! { opaque(); }
    masked_hash(encrypt(key, [0; 16]), encrypt(key, counter_block(nonce, 1)), ad, ciphertext)
}

/// Section 7.1, under a key of 16 or 32 bytes.
pub fn seal(key: &[u8], nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Tag {
    let key = Key::new(key);
    for (i, block) in text.chunks_mut(16).enumerate() {
        for (byte, pad) in block.iter_mut().zip(keystream_block(key, nonce, i)) {
            *byte ^= pad;
        }
    }
    tag(key, nonce, ad, text)
}
