//! GCM on the CPU's AES and carry-less instructions, for vectors of any width, in one pass.
//!
//! Counter blocks are kept with their bytes reversed, so that the count is the lowest word.

use lowstar::bytes_at;
use lowstar::prelude::*;
use lowstar::vector::BlockVector;

use super::{Gcm, LONGEST_STRIDE, bits};
use crate::aes::{BLOCK_LEN, vector as aes};
use crate::ghash::Powers;
use crate::ghash::vector::{STRIDE, Sum, absorb, zero};
use crate::{Nonce, TAG_LEN};

/// The first stride's counter blocks, under a nonce of zeros.
const COUNTS: [u8; LONGEST_STRIDE] = {
    let (mut counts, mut block) = ([0; LONGEST_STRIDE], 0);
    while block < LONGEST_STRIDE / BLOCK_LEN {
        counts[BLOCK_LEN * block + 15] = 2 + block as u8;
        block += 1;
    }
    counts
};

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
    let high = U64::classify(u64::from_be_bytes(bytes_at(nonce, 0)));
    let low = U64::classify((u32::from_be_bytes(bytes_at(nonce, 8)) as u64) << 32);
    let mut base = V::splat_halves(cpu, low, high);
    let mut mask = [advance::<V>(cpu, base, 1).reverse_bytes()];
    let mut hash = absorb::<V>(cpu, &key.hash, zero::<V>(cpu), classify_bytes(ad));

    // An open hashes each stride while it makes that stride's keystream. A seal has no ciphertext
    // until then, so it hashes each while it makes the next one's.
    let mut x =
        if OPEN { [zero::<V>(cpu); STRIDE] } else { keystream::<V>(cpu, key, base, text.len()) };
    let (stride_len, mut done) = (STRIDE * BLOCK_LEN * V::LANES, 0);
    while text.len() - done > stride_len {
        invariant!(done <= text.len() && done % stride_len == 0);
        let next = advance::<V>(cpu, base, STRIDE * V::LANES);
        if OPEN {
            x = counter_blocks::<V, STRIDE>(cpu, base);
            hash = encrypt_and_hash::<V>(
                cpu,
                key,
                &mut x,
                hash,
                input(source, text, done, stride_len),
            );
        }
        xor_stride::<V>(cpu, x, source, text, done);
        if !OPEN {
            x = counter_blocks::<V, STRIDE>(cpu, next);
            hash = encrypt_and_hash::<V>(cpu, key, &mut x, hash, &text[done..][..stride_len]);
        }
        base = next;
        done += stride_len;
    }

    aes::encrypt::<V, 1>(cpu, &key.aes, &mut mask);
    let mut tail = Tail { hash, sum: Sum::<V>::zero(cpu) };
    if OPEN {
        x = keystream::<V>(cpu, key, base, text.len() - done);
    }
    let source = &source[done.min(source.len())..];
    tail.crypt::<OPEN>(cpu, &key.hash, &x, source, &mut text[done..]);
    let mut tag = [U8::ZERO; TAG_LEN];
    (tail.finish(cpu, &key.hash, ad.len(), text.len()) ^ mask[0]).store_first(&mut tag);
    tag
}

/// Encrypts `x`, and returns the hash after a stride of `ciphertext`. The two use different units of
/// the CPU, so their steps alternate.
#[inline(always)]
fn encrypt_and_hash<V: BlockVector>(
    cpu: V::Cpu,
    key: &Gcm,
    x: &mut [V; STRIDE],
    hash: V,
    ciphertext: &[U8],
) -> V {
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

/// XORs the stride that starts at byte `start` with the keystream `x`.
#[inline(always)]
fn xor_stride<V: BlockVector>(
    cpu: V::Cpu,
    mut x: [V; STRIDE],
    source: &[U8],
    text: &mut [U8],
    start: usize,
) {
    let vector_len = BLOCK_LEN * V::LANES;
    let input = input(source, text, start, STRIDE * vector_len);
    for i in 0..STRIDE {
        x[i] = x[i] ^ V::load(cpu, &input[i * vector_len..]);
    }
    let out = &mut text[start..start + STRIDE * vector_len];
    for i in 0..STRIDE {
        x[i].store(&mut out[i * vector_len..]);
    }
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
        let vector_len = BLOCK_LEN * V::LANES;
        let (mut pad, mut done) = (x[0], 0);
        for i in 1..STRIDE {
            if text.len() > i * vector_len {
                let input = V::load(cpu, input(source, text, done, vector_len));
                (input ^ pad).store(&mut text[done..]);
                self.absorb(cpu, key, if OPEN { input } else { input ^ pad }, text.len() - done);
                pad = x[i];
                done += vector_len;
            }
        }
        let left = text.len() - done;
        let input = V::load_partial(cpu, input(source, text, done, left));
        (input ^ pad).store_partial(&mut text[done..]);
        self.absorb(cpu, key, if OPEN { input } else { (input ^ pad).truncate(left) }, left);
    }

    /// Absorbs the vector that starts `left` bytes before the text's end.
    #[inline(always)]
    fn absorb(&mut self, cpu: V::Cpu, key: &Powers, ciphertext: V, left: usize) {
        self.sum.add(
            cpu,
            key,
            ciphertext.reverse_bytes() ^ self.hash,
            left.div_ceil(BLOCK_LEN) + 1,
        );
        self.hash = zero::<V>(cpu);
    }

    /// Absorbs the lengths, and gives the hash's bytes in lane 0.
    #[inline(always)]
    fn finish(mut self, cpu: V::Cpu, key: &Powers, ad_len: usize, text_len: usize) -> V {
        self.sum.add(cpu, key, self.hash ^ V::splat_halves(cpu, bits(text_len), bits(ad_len)), 1);
        self.sum.to_hash(cpu).reverse_bytes()
    }
}

/// The keystream of the stride at `base`, or at least its first `len` bytes.
#[inline(always)]
fn keystream<V: BlockVector>(cpu: V::Cpu, key: &Gcm, base: V, len: usize) -> [V; STRIDE] {
    let vector_len = BLOCK_LEN * V::LANES;
    if len <= vector_len {
        first_vectors::<V, 1>(cpu, key, base)
    } else if len <= 4 * vector_len {
        first_vectors::<V, 4>(cpu, key, base)
    } else {
        first_vectors::<V, STRIDE>(cpu, key, base)
    }
}

#[inline(always)]
fn first_vectors<V: BlockVector, const N: usize>(cpu: V::Cpu, key: &Gcm, base: V) -> [V; STRIDE] {
    let mut x = counter_blocks::<V, N>(cpu, base);
    aes::encrypt::<V, N>(cpu, &key.aes, &mut x);
    let mut stride = [x[0]; STRIDE];
    for i in 0..STRIDE {
        stride[i] = x[i % N];
    }
    stride
}

/// The first `N` vectors of a stride's counter blocks. They count from `base` plus 2, and `base` is
/// a multiple of the stride's blocks. So but for the last two blocks, an XOR does the addition.
#[inline(always)]
fn counter_blocks<V: BlockVector, const N: usize>(cpu: V::Cpu, base: V) -> [V; N] {
    let mut x = [base.reverse_bytes(); N];
    for i in 0..N {
        let counts = V::load(cpu, &classify_array(&COUNTS)[i * BLOCK_LEN * V::LANES..]);
        x[i] = if 2 + (i + 1) * V::LANES <= STRIDE * V::LANES {
            x[i] ^ counts
        } else {
            base.add_words(counts.reverse_bytes()).reverse_bytes()
        };
    }
    x
}

/// The `len` bytes of input from `start` on.
#[inline(always)]
fn input<'a>(source: &'a [U8], text: &'a [U8], start: usize, len: usize) -> &'a [U8] {
    if start + len <= source.len() { &source[start..][..len] } else { &text[start..][..len] }
}

#[inline(always)]
fn advance<V: BlockVector>(cpu: V::Cpu, counters: V, blocks: usize) -> V {
    counters.add_words(V::splat_halves(cpu, U64::classify(blocks as u32 as u64), U64::ZERO))
}

#[inline(always)]
pub(crate) fn add_hash<V: BlockVector>(
    cpu: V::Cpu,
    key: &Powers,
    ad: &[u8],
    text: &[U8],
    mask: &mut [U8; TAG_LEN],
) {
    let hash = absorb::<V>(cpu, key, zero::<V>(cpu), classify_bytes(ad));
    let tail = Tail { hash: absorb::<V>(cpu, key, hash, text), sum: Sum::<V>::zero(cpu) };
    (tail.finish(cpu, key, ad.len(), text.len()) ^ V::splat(cpu, mask)).store_first(mask);
}
