//! ChaCha20 (RFC 8439): its state and rounds, for words and vectors alike, and the choice of kernel.

mod portable;
#[doc(hidden)]
pub mod spec;
pub(crate) mod vector;

use lowstar::contract::{forall, plain};
use lowstar::prelude::*;
use lowstar::vector::{U32x4, U32x8, U32x16, Word};
use lowstar::{Avx2, Cpu, bytes_at};

use crate::poly1305::{Poly1305, Steps};
use crate::stream::{BLOCK_LEN, input_byte, is_xor, on_pad_size, xor_pad};
use crate::words::load_word;
use crate::{Choice, KEY_LEN, Kernel, Nonce, XNonce};
pub use portable::hchacha20;

/// ChaCha20 has 20 rounds.
const DOUBLE_ROUNDS: usize = 10;

/// The index of the block counter in the state.
const COUNTER: usize = 12;

/// "expand 32-byte k".
const SIGMA: [u32; 4] = [0x6170_7865, 0x3320_646e, 0x7962_2d32, 0x6b20_6574];

/// For a pass that absorbs nothing.
static NO_MAC: Poly1305 = Poly1305::UNKEYED;

/// XORs `text` with the blocks from `counter` on (section 2.4). The counter wraps around.
pub fn xor(kernel: Kernel, key: &[U8; KEY_LEN], nonce: &Nonce, counter: u32, text: &mut [U8]) {
    ensures!(|_| {
        spec::is_chacha20(&declassify_array(*key), counter, nonce, plain(old(&*text)), plain(text))
    });
    let state = State::new(key, nonce);
    let body = round_down(kernel, text.len());
    if body > 0 {
        xor_passes(kernel, &state, counter, &[], &mut text[..body]);
    }
    if body < text.len() {
        xor_tail(kernel, &state, counter, body, text);
    }
}

/// XORs the end of `text`, from byte `start` on, which is at most a pass.
#[inline]
fn xor_tail(kernel: Kernel, state: &State, counter: u32, start: usize, text: &mut [U8]) {
    requires!(start % BLOCK_LEN == 0 && start < text.len());
    requires!(text.len() - start <= longest_pass(kernel));
    ensures!(|_| state.xored_in(counter, &[], old(&*text), text, (start, text.len())));
    let (counter, tail) = (counter.wrapping_add((start / BLOCK_LEN) as u32), &mut text[start..]);
    on_pad_size!(round_up(kernel, tail.len()), xor_by_pad(kernel, state, counter, tail));
}

#[inline(never)]
fn xor_by_pad<const N: usize>(kernel: Kernel, state: &State, counter: u32, tail: &mut [U8]) {
    requires!(!tail.is_empty() && tail.len() <= longest_pass(kernel));
    requires!(round_up(kernel, tail.len()) <= N);
    ensures!(|_| state.xored(counter, &[], old(&*tail), tail, tail.len()));
    let mut pad = [U8::ZERO; N];
    let used = &mut pad[..round_up(kernel, tail.len())];
    fill(kernel, state, counter, used);
    xor_pad(kernel, used, &[], tail);
    wipe(&mut pad);
}

/// The same for the original ChaCha20, whose nonce and counter have 64 bits each.
pub fn xor_original(
    kernel: Kernel,
    key: &[U8; KEY_LEN],
    nonce: &[u8; 8],
    counter: u64,
    text: &mut [U8],
) {
    ensures!(|_| is_xor(plain(old(&*text)), plain(text), |i| {
        spec::chacha20_byte(&declassify_array(*key), nonce, counter, i)
    }));
    // RFC 8439 moved the counter's high word into the nonce, so cut the text where that changes.
    let mut done = 0;
    while done < text.len() {
        invariant!(done == text.len() || done < text.len() && done % BLOCK_LEN == 0);
        invariant!(is_xor(plain(old(&*text)), plain(text), |i| {
            if i < done {
                spec::chacha20_byte(&declassify_array(*key), nonce, counter, i)
            } else {
                0
            }
        }));
        let next = counter.wrapping_add((done / BLOCK_LEN) as u64);
        let room = ((1 << 32) - next as u32 as u64) * BLOCK_LEN as u64;
        let len = room.min((text.len() - done) as u64) as usize;
        let mut long_nonce = [0; 12];
        long_nonce[..4].copy_from_slice(&((next >> 32) as u32).to_le_bytes());
        long_nonce[4..].copy_from_slice(nonce);
        xor(kernel, key, &long_nonce, next as u32, &mut text[done..done + len]);
        done += len;
    }
}

/// XChaCha20's subkey for `nonce`. The caller must wipe it.
pub fn subkey(key: &[U8; KEY_LEN], nonce: &XNonce) -> [U8; KEY_LEN] {
    hchacha20(key, u32::from_le_bytes(bytes_at(nonce, 0)), &bytes_at(nonce, 4))
}

/// The bytes in the kernel's longest pass.
#[inline]
pub(crate) fn longest_pass(kernel: Kernel) -> usize {
    match kernel.choice() {
        Choice::Portable => BLOCK_LEN,
        Choice::Neon(_) => 8 * BLOCK_LEN,
        Choice::Avx2(_) => 16 * BLOCK_LEN,
        Choice::Avx512(_) => 32 * BLOCK_LEN,
    }
}

/// Rounds down to a multiple of the longest pass.
#[inline]
pub(crate) fn round_down(kernel: Kernel, len: usize) -> usize {
    match kernel.choice() {
        Choice::Portable => len - len % BLOCK_LEN,
        Choice::Neon(_) => len - len % (8 * BLOCK_LEN),
        Choice::Avx2(_) => len - len % (16 * BLOCK_LEN),
        Choice::Avx512(_) => len - len % (32 * BLOCK_LEN),
    }
}

/// Rounds up to a multiple of the shortest pass.
#[inline]
pub(crate) fn round_up(kernel: Kernel, len: usize) -> usize {
    match kernel.choice() {
        Choice::Portable | Choice::Neon(_) => len.div_ceil(BLOCK_LEN) * BLOCK_LEN,
        Choice::Avx2(_) => len.div_ceil(2 * BLOCK_LEN) * 2 * BLOCK_LEN,
        Choice::Avx512(_) => len.div_ceil(4 * BLOCK_LEN) * 4 * BLOCK_LEN,
    }
}

/// XORs the input, which is whole longest passes, with the blocks from `counter` on.
pub(crate) fn xor_passes(
    kernel: Kernel,
    state: &State,
    counter: u32,
    source: &[U8],
    text: &mut [U8],
) {
    requires!(text.len() == round_down(kernel, text.len()));
    requires!(source.is_empty() || source.len() == text.len());
    ensures!(|_| state.xored(counter, source, old(&*text), text, text.len()));
    match kernel.choice() {
        Choice::Portable => {
            text[..source.len()].copy_from_slice(source);
            portable::xor_blocks(state, counter, text);
        }
        Choice::Avx2(cpu) => cpu.run(
            #[inline(always)]
            || vector::xor_passes::<U32x8>(cpu, state, counter, source, text),
        ),
        Choice::Avx512(cpu) => cpu.run(
            #[inline(always)]
            || vector::xor_passes::<U32x16>(cpu, state, counter, source, text),
        ),
        Choice::Neon(cpu) => cpu.run(
            #[inline(always)]
            || vector::xor_passes::<U32x4>(cpu, state, counter, source, text),
        ),
    }
}

/// One pass: fills `pad` with the blocks from `counter` on.
#[inline]
pub(crate) fn fill(kernel: Kernel, state: &State, counter: u32, pad: &mut [U8]) {
    requires!(!pad.is_empty() && pad.len() <= longest_pass(kernel));
    requires!(pad.len() == round_up(kernel, pad.len()));
    ensures!(|_| state.made(counter, pad));
    match kernel.choice() {
        Choice::Portable => {
            pad.fill(U8::ZERO);
            portable::xor_blocks(state, counter, pad);
        }
        Choice::Avx2(cpu) => {
            stitched_fill(cpu, state, counter, pad, &NO_MAC, &[]);
        }
        Choice::Avx512(cpu) => cpu.run(
            #[inline(always)]
            || {
                vector::fill::<U32x16, false>(cpu, state, counter, pad, &NO_MAC, &[]);
            },
        ),
        Choice::Neon(cpu) => cpu.run(
            #[inline(always)]
            || {
                vector::fill::<U32x4, false>(cpu, state, counter, pad, &NO_MAC, &[]);
            },
        ),
    }
}

/// The same, while `mac` takes steps through `blocks`.
#[inline]
pub(crate) fn stitched_fill(
    cpu: Avx2,
    state: &State,
    counter: u32,
    pad: &mut [U8],
    mac: &Poly1305,
    blocks: &[U8],
) -> Steps {
    cpu.run(
        #[inline(always)]
        || vector::fill::<U32x8, true>(cpu, state, counter, pad, mac, blocks),
    )
}

/// The input of block 0 (RFC 8439, section 2.3).
pub(crate) struct State {
    words: [U32; 16],
}

impl State {
    #[inline]
    pub(crate) fn new(key: &[U8; KEY_LEN], nonce: &Nonce) -> Self {
        let mut state = Self { words: [U32::ZERO; 16] };
        for i in 0..4 {
            state.words[i] = U32::classify(SIGMA[i]);
        }
        for i in 0..8 {
            state.words[4 + i] = load_word(key, i);
        }
        for i in 0..3 {
            state.words[13 + i] = load_word(classify_array(nonce), i);
        }
        state
    }
}

/// For contracts.
impl State {
    /// Byte `i` of the block with this counter.
    pub(crate) fn byte(&self, counter: u32, i: usize) -> u8 {
        let mut words = [0; 16];
        for k in 0..16 {
            words[k] = self.words[k].declassify();
        }
        spec::block_byte(words, counter, i)
    }

    /// Byte `i` of the keystream that starts with the block at `counter`.
    pub(crate) fn stream_byte(&self, counter: u32, i: usize) -> u8 {
        self.byte(counter.wrapping_add((i / BLOCK_LEN) as u32), i % BLOCK_LEN)
    }

    /// Whether `pad` starts that keystream.
    pub(crate) fn made(&self, counter: u32, pad: &[U8]) -> bool {
        forall(0..pad.len(), |i| plain(pad)[i] == self.stream_byte(counter, i))
    }

    /// Whether `output` is `input` XORed with that keystream.
    fn xors(&self, counter: u32, input: &[U8], output: &[U8]) -> bool {
        forall(0..output.len(), |i| {
            plain(output)[i] == plain(input)[i] ^ self.stream_byte(counter, i)
        })
    }

    /// Whether `after` is `before`, but for `done` bytes that are the input XORed with that keystream.
    pub(crate) fn xored(
        &self,
        counter: u32,
        source: &[U8],
        before: &[U8],
        after: &[U8],
        done: usize,
    ) -> bool {
        self.xored_in(counter, source, before, after, (0, done))
    }

    /// The same for the bytes from `start` to `end`.
    pub(crate) fn xored_in(
        &self,
        counter: u32,
        source: &[U8],
        before: &[U8],
        after: &[U8],
        (start, end): (usize, usize),
    ) -> bool {
        forall(0..after.len(), |i| {
            let xored = input_byte(source, before, i) ^ self.stream_byte(counter, i);
            plain(after)[i] == if start <= i && i < end { xored } else { plain(before)[i] }
        })
    }
}

impl Drop for State {
    #[inline]
    fn drop(&mut self) {
        wipe(&mut self.words);
    }
}

/// RFC 8439, section 2.1.
#[inline(always)]
fn quarter_round<W: Word>(x: &mut [W], a: usize, b: usize, c: usize, d: usize) {
    x[a] = x[a].wrapping_add(x[b]);
    x[d] = (x[d] ^ x[a]).rotate_left(16);
    x[c] = x[c].wrapping_add(x[d]);
    x[b] = (x[b] ^ x[c]).rotate_left(12);
    x[a] = x[a].wrapping_add(x[b]);
    x[d] = (x[d] ^ x[a]).rotate_left(8);
    x[c] = x[c].wrapping_add(x[d]);
    x[b] = (x[b] ^ x[c]).rotate_left(7);
}

#[inline(always)]
fn column_round<W: Word>(x: &mut [W; 16]) {
    quarter_round(x, 0, 4, 8, 12);
    quarter_round(x, 1, 5, 9, 13);
    quarter_round(x, 2, 6, 10, 14);
    quarter_round(x, 3, 7, 11, 15);
}

#[inline(always)]
fn diagonal_round<W: Word>(x: &mut [W; 16]) {
    quarter_round(x, 0, 5, 10, 15);
    quarter_round(x, 1, 6, 11, 12);
    quarter_round(x, 2, 7, 8, 13);
    quarter_round(x, 3, 4, 9, 14);
}
