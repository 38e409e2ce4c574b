//! GHASH from integer multiplications, with no table.

use lowstar::bytes_at;
use lowstar::prelude::*;

use super::proof::{lemma_block, number};
use super::{BLOCK_LEN, POWERS_END, Powers, spec};
use crate::words::load_u64;

/// Every fourth bit.
const SPARSE: u64 = 0x1111_1111_1111_1111;

/// This kernel uses only H itself.
pub(super) fn fill_powers(_: &mut Powers) {}

/// Absorbs `bytes`, then zeros up to a whole block. A hash is two words, the low one first.
pub(crate) fn absorb(key: &Powers, hash: &mut [U64; 2], bytes: &[U8]) {
    ensures!(|_| has_absorbed(key, old(*hash), *hash, bytes));
    ghost! { reveal_named("padded"); }
    ghost_let!(y = number(hash[0], hash[1]));
    let (blocks, rest) = bytes.as_chunks::<BLOCK_LEN>();
    for i in 0..blocks.len() {
        invariant!(has_absorbed(key, old(*hash), *hash, &bytes[..BLOCK_LEN * i]));
        ghost! { lemma_block(key.h(), y, bytes, BLOCK_LEN * i, BLOCK_LEN); }
        absorb_block(key, hash, &blocks[i]);
    }
    if !rest.is_empty() {
        ghost! { lemma_block(key.h(), y, bytes, BLOCK_LEN * blocks.len(), rest.len()); }
        let mut last = [U8::ZERO; BLOCK_LEN];
        last[..rest.len()].copy_from_slice(rest);
        absorb_block(key, hash, &last);
    }
}

/// For contracts.
fn has_absorbed(key: &Powers, before: [U64; 2], after: [U64; 2], bytes: &[U8]) -> bool {
    let bytes = lowstar::contract::plain(bytes);
    number(after[0], after[1]) == spec::absorb(key.h(), number(before[0], before[1]), bytes)
}

fn absorb_block(key: &Powers, hash: &mut [U64; 2], block: &[U8; BLOCK_LEN]) {
    ensures!(|_| {
        let sum = old(number(hash[0], hash[1])) ^ u128::from_be_bytes(declassify_array(*block));
        number(hash[0], hash[1]) == spec::multiply(sum, key.h())
    });
    ghost! { key.lemma_h(); }
    let a0 = hash[0] ^ U64::from_be_bytes(bytes_at(block, 8));
    let a1 = hash[1] ^ U64::from_be_bytes(bytes_at(block, 0));
    let (b0, b1) = (load_u64(&key.powers, POWERS_END - 16), load_u64(&key.powers, POWERS_END - 8));

    let (low, high) = (carryless(a0, b0), carryless(a1, b1));
    let middle = carryless(a0 ^ a1, b0 ^ b1) ^ low ^ high;
    let product = high ^ divide(middle ^ divide(low));
    *hash = [product.as_u64(), (product >> 64).as_u64()];
}

/// Divides by x^64: adds the multiple of the modulus that clears the low word, and drops that word.
#[inline(always)]
fn divide(x: U128) -> U128 {
    let low = x.as_u64().as_u128();
    (x >> 64) ^ (low << 64) ^ (low << 63) ^ (low << 62) ^ (low << 57)
}

/// The product of two polynomials over GF(2).
///
/// In the integer product of two words that keep only every fourth bit, the three-bit holes take the
/// carries, as long as at most 15 terms meet. So the lowest four bits of `b` are done apart.
#[inline(always)]
fn carryless(a: U64, b: U64) -> U128 {
    ensures!(|product: U128| {
        let (a, b) = (Poly::new(a.declassify() as u128), Poly::new(b.declassify() as u128));
        product.declassify() == (a * b).to_u128()
    });
    let mut product = a.as_u128() & spread(b, 0);
    for bit in 1..4 {
        product ^= (a.as_u128() & spread(b, bit)) << bit;
    }
    for place in 0..4 {
        let mut sum = U128::ZERO;
        for i in 0..4 {
            let a_part = a & U64::classify(SPARSE << i);
            let b_part = b & U64::classify((SPARSE << 4) << ((place + 4 - i) % 4));
            sum ^= a_part.widening_mul(b_part);
        }
        product ^= sum & U128::classify((u128::MAX / 15) << place);
    }
    product
}

/// 64 copies of one bit of `word`.
#[inline(always)]
fn spread(word: U64, bit: u32) -> U128 {
    Mask::from_bit(word >> bit).select(U64::classify(u64::MAX), U64::ZERO).as_u128()
}
