//! GCM on the CPU's AES and carry-less instructions, for vectors of any width, in one pass.

use lowstar::contract::plain;
use lowstar::prelude::*;
use lowstar::vector::BlockVector;

use super::keystream::{
    self, counter_blocks, first_base, first_block, input, is_base, is_base_of, is_keystream,
    is_pad, keystream, lemma_pad, next_base, stride_byte, xor_last, xor_stride, xor_vector,
};
use super::proof::{self, ciphertext, input_byte, is_tag, is_xored, lemma_lengths};
use super::{Gcm, MAX_TEXT_LEN, bits, spec};
use crate::aes::{BLOCK_LEN, vector as aes};
use crate::ghash::Powers;
use crate::ghash::proof::{blocks_in, hash_of, is_hash, lemma_vector, pending};
use crate::ghash::vector::{STRIDE, Sum, absorb, has_absorbed, zero};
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
    requires!(!key.aes.is_sliced() && text.len() as u64 <= MAX_TEXT_LEN);
    requires!(
        source.is_empty()
            || source.len() == text.len()
            || !OPEN
                && source.len() < text.len()
                && source.len() % (STRIDE * BLOCK_LEN * V::LANES) == 0
    );
    ensures!(|_| is_xored(&key.aes, nonce, source, (old(&*text), text), text.len()));
    ensures!(|tag| {
        let (mask, hashed) =
            (proof::mask(&key.aes, nonce), hashed::<OPEN>(source, old(&*text), text));
        !key.hash.is_filled(V::LANES) || is_tag(&key.hash, mask, ad, hashed, &tag)
    });
    let first = first_base::<V>(cpu, nonce);
    let mut base = first;
    let mut hash = absorb::<V>(cpu, &key.hash, zero::<V>(cpu), classify_bytes(ad));

    // An open hashes each stride while it makes that stride's keystream. A seal has no ciphertext
    // until then, so it hashes each while it makes the next one's.
    let mut x =
        if OPEN { [zero::<V>(cpu); STRIDE] } else { keystream::<V>(cpu, key, base, text.len()) };
    let (stride_len, mut done) = (STRIDE * BLOCK_LEN * V::LANES, 0);
    while text.len() - done > stride_len {
        invariant!(done <= text.len() && done % stride_len == 0);
        invariant!(is_base_of(base, nonce, (done / BLOCK_LEN) as u64));
        invariant!(OPEN || is_keystream(key, base, &x, stride_len.min(text.len() - done)));
        invariant!(is_xored(&key.aes, nonce, source, (old(&*text), text), done));
        invariant!(is_hash(hash));
        invariant!({
            let hashed = &hashed::<OPEN>(source, old(&*text), text)[..done];
            !key.hash.is_filled(V::LANES)
                || hash_of(hash) == proof::so_far(key.hash.h(), ad, hashed)
        });
        let next = next_base::<V>(cpu, base);
        if OPEN {
            let ciphertext = input(source, text, done, stride_len);
            hash = encrypt_and_hash::<V>(cpu, key, base, &mut x, hash, ciphertext);
        }
        xor_stride::<V>(cpu, x, source, text, done);
        if !OPEN {
            hash = encrypt_and_hash::<V>(cpu, key, next, &mut x, hash, &text[done..][..stride_len]);
        }
        ghost! {
            let hashed = hashed::<OPEN>(source, old(&*text), text);
            proof::lemma_more(key.hash.h(), ad, hashed, done, stride_len);
        }
        base = next;
        done += stride_len;
    }

    let mask = keystream::mask::<V>(cpu, key, first);
    let mut tail = Tail { hash, sum: Sum::<V>::zero(cpu) };
    if OPEN {
        x = keystream::<V>(cpu, key, base, text.len() - done);
    }
    tail.crypt::<OPEN>(cpu, &key.hash, &x, &source[done.min(source.len())..], &mut text[done..]);
    ghost! { proof::lemma_rest(key.hash.h(), ad, hashed::<OPEN>(source, old(&*text), text), done); }
    let mut tag = [U8::ZERO; TAG_LEN];
    write_tag(tail.finish(cpu, &key.hash, ad.len(), text.len()), mask, &mut tag);
    tag
}

/// For contracts: the ciphertext.
fn hashed<'a, const OPEN: bool>(source: &'a [U8], before: &'a [U8], after: &'a [U8]) -> &'a [U8] {
    if OPEN { ciphertext(source, before) } else { after }
}

/// Makes `x` the keystream of the stride at `base`, and returns the hash after a stride of
/// `ciphertext`. The two use different units of the CPU, so their steps alternate.
#[inline(always)]
fn encrypt_and_hash<V: BlockVector>(
    cpu: V::Cpu,
    key: &Gcm,
    base: V,
    x: &mut [V; STRIDE],
    hash: V,
    ciphertext: &[U8],
) -> V {
    requires!(!key.aes.is_sliced() && is_base(base) && is_hash(hash));
    requires!(ciphertext.len() == STRIDE * BLOCK_LEN * V::LANES);
    ensures!(|_| is_keystream(key, base, x, STRIDE * BLOCK_LEN * V::LANES));
    ensures!(|after| has_absorbed(&key.hash, hash, after, ciphertext));
    ghost! {
        reveal_named("is_base, lowest_word, nonce_of, stride_byte, byte, stream_byte, cipher");
        reveal_named("holds, scaled, power");
        by_cases(key.aes.is_long as usize);
    }
    *x = counter_blocks::<V, STRIDE>(cpu, base);
    let round_keys = aes::start::<V, STRIDE>(cpu, &key.aes, x);
    let mut sum = Sum::<V>::zero(cpu);
    // LLVM would not unroll a loop here.
    sum.add_vector(cpu, &key.hash, hash, ciphertext, 0);
    aes::round::<V, STRIDE>(cpu, round_keys, 0, x);
    sum.add_vector(cpu, &key.hash, hash, ciphertext, 1);
    aes::round::<V, STRIDE>(cpu, round_keys, 1, x);
    sum.add_vector(cpu, &key.hash, hash, ciphertext, 2);
    aes::round::<V, STRIDE>(cpu, round_keys, 2, x);
    sum.add_vector(cpu, &key.hash, hash, ciphertext, 3);
    aes::round::<V, STRIDE>(cpu, round_keys, 3, x);
    sum.add_vector(cpu, &key.hash, hash, ciphertext, 4);
    aes::round::<V, STRIDE>(cpu, round_keys, 4, x);
    sum.add_vector(cpu, &key.hash, hash, ciphertext, 5);
    aes::round::<V, STRIDE>(cpu, round_keys, 5, x);
    sum.add_vector(cpu, &key.hash, hash, ciphertext, 6);
    aes::round::<V, STRIDE>(cpu, round_keys, 6, x);
    sum.add_vector(cpu, &key.hash, hash, ciphertext, 7);
    aes::round::<V, STRIDE>(cpu, round_keys, 7, x);
    let hash = sum.to_hash(cpu).pin();
    aes::round::<V, STRIDE>(cpu, round_keys, STRIDE, x);
    aes::finish::<V, STRIDE>(cpu, round_keys, x);
    hash
}

/// The hash of the last stride, whole or not, which shares a reduction with the lengths.
struct Tail<V> {
    /// The hash of all before them, until it has joined the first.
    hash: V,
    sum: Sum<V>,
}

impl<V: BlockVector> Tail<V> {
    /// XORs at most a stride with the keystream `x`.
    #[inline(always)]
    fn crypt<const OPEN: bool>(
        &mut self,
        cpu: V::Cpu,
        key: &Powers,
        x: &[V; STRIDE],
        source: &[U8],
        text: &mut [U8],
    ) {
        requires!(text.len() <= STRIDE * BLOCK_LEN * V::LANES);
        requires!(source.is_empty() || source.len() == text.len());
        requires!(is_hash(self.hash) && self.sum.value() == 0);
        ensures!(|_| is_tail_xored(x, source, (old(&*text), text), text.len()));
        ensures!(|_| {
            let hashed = hashed::<OPEN>(source, old(&*text), text);
            self.has_hashed(key, old(hash_of(self.hash)), hashed, text.len(), 1)
        });
        ghost_let!(start = (key.h(), hash_of(self.hash)));
        ghost! { lemma_pad(x, 0, text.len()); }
        let vector_len = BLOCK_LEN * V::LANES;
        let (mut pad, mut done) = (x[0], 0);
        for i in 1..STRIDE {
            invariant!(done <= text.len() && done % vector_len == 0 && done < i * vector_len);
            invariant!(done + vector_len >= text.len().min(i * vector_len));
            invariant!(is_pad(pad, x, done, text.len()));
            invariant!(is_tail_xored(x, source, (old(&*text), text), done));
            invariant!({
                let hashed = hashed::<OPEN>(source, old(&*text), text);
                self.has_hashed(key, start.1, hashed, done, blocks_in(text.len() - done) + 1)
            });
            if text.len() > i * vector_len {
                let ciphertext = xor_vector::<V, OPEN>(cpu, pad, source, text, done);
                ghost! {
                    let hashed = hashed::<OPEN>(source, old(&*text), text);
                    let power = blocks_in(text.len() - done) + 1;
                    lemma_vector(start, hashed, (done, vector_len), power, ciphertext);
                    lemma_pad(x, i, text.len());
                }
                self.absorb(cpu, key, ciphertext, text.len() - done);
                pad = x[i];
                done += vector_len;
            }
        }
        let ciphertext = xor_last::<V, OPEN>(cpu, pad, source, text, done);
        ghost! {
            let (hashed, left) = (hashed::<OPEN>(source, old(&*text), text), text.len() - done);
            lemma_vector(start, hashed, (done, left), blocks_in(left) + 1, ciphertext);
        }
        self.absorb(cpu, key, ciphertext, text.len() - done);
    }

    /// Absorbs the vector that starts `left` bytes before the text's end.
    #[inline(always)]
    fn absorb(&mut self, cpu: V::Cpu, key: &Powers, ciphertext: V, left: usize) {
        self.sum.add_with(cpu, key, self.hash, ciphertext, left.div_ceil(BLOCK_LEN) + 1);
        self.hash = zero::<V>(cpu);
    }

    /// Absorbs the lengths, and gives the hash.
    #[inline(always)]
    fn finish(mut self, cpu: V::Cpu, key: &Powers, ad_len: usize, text_len: usize) -> V {
        self.sum.add_last(cpu, key, self.hash, bits(text_len), bits(ad_len));
        self.sum.to_hash(cpu)
    }

    /// For contracts: whether, from `y`, this has hashed `done` bytes, with `power` blocks to come.
    fn has_hashed(&self, key: &Powers, y: u128, bytes: &[U8], done: usize, power: usize) -> bool {
        is_hash(self.hash)
            && (!key.is_filled(V::LANES)
                || self.sum.with(key, self.hash, power) == pending(key.h(), y, bytes, done, power))
    }
}

/// For contracts: whether the first `done` bytes have been XORed with `x`, and no others changed.
fn is_tail_xored<V: BlockVector>(
    x: &[V; STRIDE],
    source: &[U8],
    (before, after): (&[U8], &[U8]),
    done: usize,
) -> bool {
    lowstar::contract::forall(0..after.len(), |i| {
        plain(after)[i]
            == if i < done {
                input_byte(source, before, i) ^ stride_byte(x, i)
            } else {
                plain(before)[i]
            }
    })
}

#[inline(always)]
fn write_tag<V: BlockVector>(hash: V, mask: V, tag: &mut [U8; TAG_LEN]) {
    ensures!(|_| equal(plain(tag), &spec::masked(hash_of(hash), first_block(mask))));
    ghost! { reveal(); }
    (hash.reverse_bytes() ^ mask).store_first(tag);
}

#[inline(always)]
pub(crate) fn add_hash<V: BlockVector>(
    cpu: V::Cpu,
    key: &Powers,
    ad: &[u8],
    text: &[U8],
    mask: &mut [U8; TAG_LEN],
) {
    ensures!(
        |_| !key.is_filled(V::LANES) || is_tag(key, declassify_array(old(*mask)), ad, text, mask)
    );
    ghost! {
        reveal_named("first_block");
        lemma_lengths(key.h(), ad, text);
    }
    let hash = absorb::<V>(cpu, key, zero::<V>(cpu), classify_bytes(ad));
    let tail = Tail { hash: absorb::<V>(cpu, key, hash, text), sum: Sum::<V>::zero(cpu) };
    write_tag(tail.finish(cpu, key, ad.len(), text.len()), V::splat(cpu, mask), mask);
}
