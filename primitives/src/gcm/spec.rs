//! GCM as SP 800-38D gives it, for 12-byte nonces and 16-byte tags.

use crate::aes::spec::{Block, encrypt};
pub use crate::ghash::spec::{absorb, multiply};
use crate::{Nonce, Tag};

/// Section 7.1's J₀, if `counter` is 1, and the blocks that follow it.
fn counter_block(nonce: &Nonce, counter: u32) -> Block {
    let mut block = [0; 16];
    block[..12].copy_from_slice(nonce);
    block[12..].copy_from_slice(&counter.to_be_bytes());
    block
}

/// Section 7.1, steps 4 to 6: the tag under the hash key `h`, with the cipher of J₀ as `mask`.
pub fn masked_hash(h: Block, mask: Block, ad: &[u8], ciphertext: &[u8]) -> Tag {
    let h = u128::from_be_bytes(h);
    let lengths = ((8 * ad.len() as u128) << 64) | (8 * ciphertext.len() as u128);
    let s = absorb(h, absorb(h, absorb(h, 0, ad), ciphertext), &lengths.to_be_bytes());
    (s ^ u128::from_be_bytes(mask)).to_be_bytes()
}

/// Section 7.1, under a key of 16 or 32 bytes.
pub fn seal(key: &[u8], nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Tag {
    for (block, counter) in text.chunks_mut(16).zip(2..) {
        let keystream = encrypt(key, counter_block(nonce, counter));
        for i in 0..block.len() {
            block[i] ^= keystream[i];
        }
    }
    masked_hash(encrypt(key, [0; 16]), encrypt(key, counter_block(nonce, 1)), ad, text)
}
