//! GCM on the CPU's AES and carry-less instructions, for vectors of any width, in one pass.
//!
//! Counter blocks are kept with their bytes reversed, so that the count is the lowest word.

use lowstar::bytes_at;
use lowstar::prelude::*;
use lowstar::vector::BlockVector;

use super::{Gcm, bits};
use crate::aes::BLOCK_LEN;
use crate::aes::vector::encrypt;
use crate::ghash::{self, vector::STRIDE, vector::Sum, vector::absorb};
use crate::{Nonce, TAG_LEN};

#[inline(always)]
pub(crate) fn seal<V: BlockVector>(
    cpu: V::Cpu,
    key: &Gcm,
    nonce: &Nonce,
    ad: &[u8],
    source: &[U8],
    text: &mut [U8],
) -> [U8; TAG_LEN] {
    crypt::<V, false>(cpu, key, nonce, ad, source, text)
}

#[inline(always)]
pub(crate) fn open<V: BlockVector>(
    cpu: V::Cpu,
    key: &Gcm,
    nonce: &Nonce,
    ad: &[u8],
    source: &[U8],
    text: &mut [U8],
) -> [U8; TAG_LEN] {
    crypt::<V, true>(cpu, key, nonce, ad, source, text)
}

/// XORs the text with the keystream, and hashes its ciphertext: the input, if it is to `OPEN`.
#[inline(always)]
fn crypt<V: BlockVector, const OPEN: bool>(
    cpu: V::Cpu,
    key: &Gcm,
    nonce: &Nonce,
    ad: &[u8],
    source: &[U8],
    text: &mut [U8],
) -> [U8; TAG_LEN] {
    let (vector_len, stride_len) = (BLOCK_LEN * V::LANES, STRIDE * BLOCK_LEN * V::LANES);
    let high = U64::classify(u64::from_be_bytes(bytes_at(nonce, 0)));
    let low = U64::classify((u32::from_be_bytes(bytes_at(nonce, 8)) as u64) << 32 | 1);
    let first = V::splat_halves(cpu, low, high);
    let mut counters = advance::<V>(cpu, first, 1).add_words(V::lane_numbers(cpu));
    let zero = V::splat_halves(cpu, U64::ZERO, U64::ZERO);
    let mut hash = absorb::<V>(cpu, &key.hash, zero, classify_bytes(ad));

    let mut done = 0;
    while text.len() - done >= stride_len {
        invariant!(done <= text.len() && done % stride_len == 0);
        let mut x = [zero; STRIDE];
        for i in 0..STRIDE {
            x[i] = advance::<V>(cpu, counters, i * V::LANES).reverse_bytes();
        }
        encrypt::<V, STRIDE>(cpu, &key.aes, &mut x);
        let mut sum = Sum::<V>::zero(cpu);
        for i in 0..STRIDE {
            let input = V::load(cpu, &input(source, text, done, stride_len)[i * vector_len..]);
            (input ^ x[i]).store(&mut text[done + i * vector_len..]);
            let ciphertext = if OPEN { input } else { input ^ x[i] };
            let x = ciphertext.reverse_bytes() ^ if i == 0 { hash } else { zero };
            sum.add(cpu, &key.hash, x, (STRIDE - i) * V::LANES);
        }
        hash = sum.to_hash(cpu);
        counters = advance::<V>(cpu, counters, STRIDE * V::LANES);
        done += stride_len;
    }
    if done < text.len() {
        let mut sum = Sum::<V>::zero(cpu);
        while done < text.len() {
            invariant!(done <= text.len() && text.len() - done < stride_len);
            invariant!(done == text.len() || done % vector_len == 0);
            let len = vector_len.min(text.len() - done);
            let mut x = [counters.reverse_bytes()];
            encrypt::<V, 1>(cpu, &key.aes, &mut x);
            let input = V::load_partial(cpu, input(source, text, done, len));
            (input ^ x[0]).store_partial(&mut text[done..done + len]);
            let ciphertext = if OPEN { input } else { (input ^ x[0]).truncate(len) };
            let power = (text.len() - done).div_ceil(BLOCK_LEN);
            sum.add(cpu, &key.hash, ciphertext.reverse_bytes() ^ hash, power);
            hash = zero;
            counters = advance::<V>(cpu, counters, V::LANES);
            done += len;
        }
        hash = sum.to_hash(cpu);
    }

    let mut mask = [first.reverse_bytes()];
    encrypt::<V, 1>(cpu, &key.aes, &mut mask);
    let mut tag = [U8::ZERO; TAG_LEN];
    (finish::<V>(cpu, &key.hash, hash, ad.len(), text.len()) ^ mask[0]).store_first(&mut tag);
    tag
}

/// The `len` bytes of input from `start` on.
#[inline(always)]
fn input<'a>(source: &'a [U8], text: &'a [U8], start: usize, len: usize) -> &'a [U8] {
    if start < source.len() { &source[start..start + len] } else { &text[start..start + len] }
}

#[inline(always)]
fn advance<V: BlockVector>(cpu: V::Cpu, counters: V, blocks: usize) -> V {
    counters.add_words(V::splat_halves(cpu, U64::classify(blocks as u64), U64::ZERO))
}

#[inline(always)]
pub(crate) fn add_hash<V: BlockVector>(
    cpu: V::Cpu,
    key: &ghash::Powers,
    ad: &[u8],
    text: &[U8],
    mask: &mut [U8; TAG_LEN],
) {
    let zero = V::splat_halves(cpu, U64::ZERO, U64::ZERO);
    let hash = absorb::<V>(cpu, key, absorb::<V>(cpu, key, zero, classify_bytes(ad)), text);
    (finish::<V>(cpu, key, hash, ad.len(), text.len()) ^ V::splat(cpu, mask)).store_first(mask);
}

/// Absorbs the lengths, and gives the hash's bytes in lane 0.
#[inline(always)]
fn finish<V: BlockVector>(
    cpu: V::Cpu,
    key: &ghash::Powers,
    hash: V,
    ad_len: usize,
    len: usize,
) -> V {
    let mut sum = Sum::<V>::zero(cpu);
    sum.add(cpu, key, hash ^ V::splat_halves(cpu, bits(len), bits(ad_len)), 1);
    sum.to_hash(cpu).reverse_bytes()
}
