//! ChaCha20-Poly1305 (RFC 8439, section 2.8).
//!
//! On AVX2 the two are stitched. Elsewhere they take turns: AVX-512's rounds are too fast to hide a
//! scalar MAC.

mod cuts;
#[doc(hidden)]
pub mod spec;
mod stitched;

use lowstar::Int;
use lowstar::contract::{forall, plain};
use lowstar::prelude::*;

use crate::chacha20::{self, State, fill, round_down, round_up, xor_passes};
use crate::poly1305::{Poly1305, spec as poly};
use crate::stream::{BLOCK_LEN, input, input_byte, on_pad_size, part, xor_pad};
use crate::{Choice, KEY_LEN, Kernel, Nonce, TAG_LEN};
use cuts::Cuts;

/// XORs the input with the keystream, into `text`, and returns the tag of the ciphertext: the input,
/// if it is to `OPEN`. A `source` stands for the start of `text`; to open, for none or all of it.
#[inline]
pub fn crypt<const OPEN: bool>(
    kernel: Kernel,
    key: &[U8; KEY_LEN],
    nonce: &Nonce,
    ad: &[u8],
    source: &[U8],
    text: &mut [U8],
) -> [U8; TAG_LEN] {
    requires!(is_source::<OPEN>(source, text));
    ensures!(|_| forall(0..text.len(), |i| {
        let pad = spec::keystream_byte(&declassify_array(*key), nonce, i);
        plain(text)[i] == input_byte(source, old(&*text), i) ^ pad
    }));
    ensures!(|tag| {
        let ciphertext = plain(ciphertext::<OPEN>(source, old(&*text), text));
        equal(plain(&tag), &spec::aead_tag(&declassify_array(*key), nonce, ad, ciphertext))
    });
    let (state, mut mac) = (State::new(key, nonce), Poly1305::UNKEYED);
    let cuts = Cuts::new(kernel, text.len());
    // The body reads all its input from one place.
    let gathered = if source.len() < cuts.tail { source.len() } else { 0 };
    if gathered > 0 {
        text[..gathered].copy_from_slice(source);
    }
    let source = &source[..source.len() - gathered];
    let message = Message::<OPEN> { kernel, state: &state, ad, source, cuts };
    on_pad_size!(BLOCK_LEN + cuts.body, message.with_pad(&mut mac, text));
    mac.tag()
}

/// The tag of `ciphertext`.
pub fn tag(
    kernel: Kernel,
    key: &[U8; KEY_LEN],
    nonce: &Nonce,
    ad: &[u8],
    ciphertext: &[u8],
) -> [U8; TAG_LEN] {
    ensures!(|tag| {
        equal(plain(&tag), &spec::aead_tag(&declassify_array(*key), nonce, ad, ciphertext))
    });
    let mut mac_key = [U8::ZERO; KEY_LEN];
    chacha20::xor(kernel, key, nonce, 0, &mut mac_key);
    let mut mac = Poly1305::new(&mac_key);
    wipe(&mut mac_key);
    mac.absorb_aead(kernel, ad, ciphertext);
    mac.tag()
}

/// All that a seal or an open reads, but for its text.
struct Message<'a, const OPEN: bool> {
    kernel: Kernel,
    state: &'a State,
    ad: &'a [u8],
    source: &'a [U8],
    cuts: Cuts,
}

impl<const OPEN: bool> Message<'_, OPEN> {
    #[inline(never)]
    fn with_pad<const N: usize>(&self, mac: &mut Poly1305, text: &mut [U8]) {
        let mut pad = [U8::ZERO; N];
        self.crypt(&mut pad[..BLOCK_LEN + self.cuts.body], mac, text);
        wipe(&mut pad);
    }

    /// Leaves `mac` ready to give the tag.
    fn crypt(&self, pad: &mut [U8], mac: &mut Poly1305, text: &mut [U8]) {
        requires!(self.suits(pad, text));
        ensures!(|_| self.xored(old(&*text), text, 0, text.len()) && mac.is_valid());
        ensures!(|_| mac.value()
            == poly::absorb_aead(
                mac.r(),
                self.ad,
                plain(ciphertext::<OPEN>(self.source, old(&*text), text))
            ));
        ensures!(|_| (mac.r(), mac.s()) == poly::split_key(mac_key(self.state)));
        fill(self.kernel, self.state, 0, pad);
        ghost! { assert!(equal(plain(&pad[..KEY_LEN]), &mac_key(self.state))); }
        mac.start(pad);
        mac.absorb_padded(self.kernel, classify_bytes(self.ad));
        match self.kernel.choice() {
            Choice::Avx2(cpu) if text.len() > self.cuts.body => self.stitch(cpu, pad, mac, text),
            _ => self.take_turns(pad, mac, text),
        }
        ghost! {
            let all = ciphertext::<OPEN>(self.source, old(&*text), text);
            poly::aead_unfolds(mac.r(), self.ad, plain(all));
        }
    }

    /// The cipher and the MAC, one after the other.
    #[inline(always)]
    fn take_turns(&self, pad: &mut [U8], mac: &mut Poly1305, text: &mut [U8]) {
        requires!(self.has_started(pad, mac, text));
        requires!(!matches!(self.kernel.choice(), Choice::Avx2(_)) || text.len() <= self.cuts.body);
        ensures!(|_| self.is_done(old(mac.value()), mac, old(&*text), text));
        let (kernel, len, Cuts { body, tail }) = (self.kernel, text.len(), self.cuts);
        let ad = self.ad;
        if OPEN {
            mac.absorb_end(kernel, input(self.source, text), ad.len(), len);
        }
        self.xor_part(&pad[BLOCK_LEN..], 0, &mut text[..body.min(len)]);
        if len > body {
            self.xor_body(text);
            let pad = &mut pad[..round_up(kernel, len - tail)];
            fill(kernel, self.state, counter_at(tail), pad);
            self.xor_part(pad, tail, &mut text[tail..]);
        }
        if !OPEN {
            mac.absorb_end(kernel, text, ad.len(), len);
        }
    }

    #[inline(always)]
    fn xor_body(&self, text: &mut [U8]) {
        requires!(self.has_body(text));
        requires!(self.cuts.body_len() == round_down(self.kernel, self.cuts.body_len()));
        ensures!(|_| self.xored(old(&*text), text, self.cuts.body, self.cuts.tail));
        let Cuts { body, tail } = self.cuts;
        let source = part(self.source, body, tail - body);
        xor_passes(self.kernel, self.state, counter_at(body), source, &mut text[body..tail]);
    }

    /// XORs the `part` of the text that starts at byte `start` with `pad`.
    #[inline(always)]
    fn xor_part(&self, pad: &[U8], start: usize, part: &mut [U8]) {
        requires!(
            start % BLOCK_LEN == 0 && start <= isize::MAX as usize && part.len() <= pad.len()
        );
        requires!(self.state.made(counter_at(start), pad));
        ensures!(|_| self.xored_part(start, old(&*part), part));
        let source = self.source;
        let source = &source[start.min(source.len())..];
        xor_pad(self.kernel, pad, &source[..part.len().min(source.len())], part);
    }
}

/// The counter of the block that serves this byte of the text.
#[inline(always)]
fn counter_at(offset: usize) -> u32 {
    1u32.wrapping_add((offset / BLOCK_LEN) as u32)
}

/// For contracts.
impl<const OPEN: bool> Message<'_, OPEN> {
    fn suits(&self, pad: &[U8], text: &[U8]) -> bool {
        self.cuts.suit(self.kernel, text.len())
            && pad.len() == BLOCK_LEN + self.cuts.body
            && is_source::<OPEN>(self.source, text)
            && (self.source.is_empty() || self.source.len() >= self.cuts.tail)
    }

    fn has_body(&self, text: &[U8]) -> bool {
        let Cuts { body, tail } = self.cuts;
        body % BLOCK_LEN == 0
            && body <= tail
            && tail <= text.len()
            && (self.source.is_empty() || self.source.len() >= tail)
    }

    /// Whether `pad` serves the head.
    fn has_started(&self, pad: &[U8], mac: &Poly1305, text: &[U8]) -> bool {
        self.suits(pad, text) && self.state.made(1, &pad[BLOCK_LEN..]) && mac.is_valid()
    }

    /// Whether `after` is `before`, but from `start` to `end` the input XORed with the keystream.
    fn xored(&self, before: &[U8], after: &[U8], start: usize, end: usize) -> bool {
        self.state.xored_in(1, self.source, before, after, (start, end))
    }

    /// The same for all of a part that starts at byte `start`.
    fn xored_part(&self, start: usize, before: &[U8], after: &[U8]) -> bool {
        forall(0..after.len(), |i| {
            let input = if start + i < self.source.len() {
                plain(self.source)[start + i]
            } else {
                plain(before)[i]
            };
            plain(after)[i] == input ^ self.state.stream_byte(1, start + i)
        })
    }

    /// Whether all is XORed, and `mac` has gone from `h` through the ciphertext and the lengths.
    fn is_done(&self, h: Int, mac: &Poly1305, before: &[U8], after: &[U8]) -> bool {
        let ciphertext = plain(ciphertext::<OPEN>(self.source, before, after));
        self.xored(before, after, 0, after.len())
            && mac.is_valid()
            && mac.value() == poly::absorb_end(mac.r(), h, ciphertext, self.ad.len(), after.len())
    }
}

/// For contracts.
fn is_source<const OPEN: bool>(source: &[U8], text: &[U8]) -> bool {
    if OPEN { source.is_empty() || source.len() == text.len() } else { source.len() <= text.len() }
}

/// For contracts: what the tag covers, given the text `before` and `after`.
fn ciphertext<'a, const OPEN: bool>(
    source: &'a [U8],
    before: &'a [U8],
    after: &'a [U8],
) -> &'a [U8] {
    if OPEN { input(source, before) } else { after }
}

/// For contracts: the start of block 0 (section 2.6).
fn mac_key(state: &State) -> [u8; KEY_LEN] {
    let mut key = [0; KEY_LEN];
    for i in 0..KEY_LEN {
        key[i] = state.byte(0, i);
    }
    key
}
