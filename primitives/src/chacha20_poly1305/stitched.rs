//! ChaCha20 on the vector unit, and Poly1305 on the scalar one, at once.
//!
//! Each pass after the head's also absorbs ciphertext. An open absorbs the pass's own input, before it
//! is overwritten. A seal has no ciphertext until a pass ends, so it absorbs that of the pass before.

use lowstar::contract::plain;
use lowstar::prelude::*;
use lowstar::vector::U32x8;
use lowstar::{Avx2, Cpu, Int};

use super::cuts::{Cuts, STITCHED_LEN};
use super::{Message, ciphertext, counter_at};
use crate::Choice;
use crate::chacha20::vector::stitched_pass;
use crate::chacha20::{round_up, stitched_fill};
use crate::poly1305::spec::{absorb_blocks, blocks_resume, end_resumes};
use crate::poly1305::{Poly1305, absorb_on};
use crate::stream::{BLOCK_LEN, input, part};

impl<const OPEN: bool> Message<'_, OPEN> {
    /// For a text that has a tail.
    #[inline(always)]
    pub(super) fn stitch(&self, cpu: Avx2, pad: &mut [U8], mac: &mut Poly1305, text: &mut [U8]) {
        requires!(matches!(self.kernel.choice(), Choice::Avx2(_)) && text.len() > self.cuts.body);
        requires!(self.has_started(pad, mac, text));
        ensures!(|_| self.is_done(old(mac.value()), mac, old(&*text), text));
        let (kernel, len, Cuts { body, tail }) = (self.kernel, text.len(), self.cuts);
        let ad = self.ad;
        if OPEN {
            absorb_on(kernel, mac, &input(self.source, text)[..body]);
        }
        self.xor_range(&pad[BLOCK_LEN..], text, 0, body);
        ghost! {
            if OPEN {
                let whole = &input(self.source, old(&*text))[..tail];
                resumes(old(mac.value()), mac, whole, &input(self.source, text)[body..tail]);
            }
        }
        let absorbed = cpu.run(
            #[inline(always)]
            || self.stitch_body(cpu, mac, text),
        );
        ghost! { assert!(self.xored(old(&*text), text, 0, tail)); }

        let ready = if OPEN { len - len % 16 } else { tail };
        let blocks = &self.ciphertext_left(text)[absorbed..ready];
        ghost! {
            let whole = &ciphertext::<OPEN>(self.source, old(&*text), text)[..ready];
            resumes(old(mac.value()), mac, whole, blocks);
        }
        let pad = &mut pad[..round_up(kernel, len - tail)];
        let steps = stitched_fill(cpu, self.state, counter_at(tail), pad, mac, blocks);
        mac.finish_steps(steps, blocks);
        if !OPEN {
            self.xor_part(pad, tail, &mut text[tail..]);
        }
        let rest = &self.ciphertext_left(text)[ready..];
        ghost! {
            let all = plain(ciphertext::<OPEN>(self.source, old(&*text), text));
            end_resumes(mac.r(), old(mac.value()), mac.value(), all, plain(rest), self.ad.len());
        }
        mac.absorb_end(kernel, rest, ad.len(), len);
        if OPEN {
            self.xor_range(pad, text, tail, len);
        }
    }

    /// Its contract spares the caller's proof the arithmetic of a part.
    #[inline(always)]
    fn xor_range(&self, pad: &[U8], text: &mut [U8], start: usize, end: usize) {
        requires!(start % BLOCK_LEN == 0 && start <= end && end <= text.len());
        requires!(end - start <= pad.len() && self.state.made(counter_at(start), pad));
        ensures!(|_| self.xored(old(&*text), text, start, end));
        self.xor_part(pad, start, &mut text[start..end]);
    }

    /// Returns where the ciphertext that it has absorbed ends.
    #[inline(always)]
    fn stitch_body(&self, cpu: Avx2, mac: &mut Poly1305, text: &mut [U8]) -> usize {
        requires!(
            self.has_body(text) && self.cuts.body_len() % STITCHED_LEN == 0 && mac.is_valid()
        );
        ensures!(|_| self.xored(old(&*text), text, self.cuts.body, self.cuts.tail));
        ensures!(|absorbed| self.may_stop_at(absorbed, self.cuts.tail));
        ensures!(|absorbed| self.has_absorbed(old(mac.value()), mac, old(&*text), text, absorbed));
        let (mut absorbed, mut done) = (self.first_absorbed(), self.cuts.body);
        while done < self.cuts.tail {
            invariant!(self.cuts.body <= done && done <= self.cuts.tail && done % BLOCK_LEN == 0);
            invariant!((done - self.cuts.body) % STITCHED_LEN == 0);
            invariant!(self.may_stop_at(absorbed, done));
            invariant!(self.xored(old(&*text), text, self.cuts.body, done));
            invariant!(self.has_absorbed(old(mac.value()), mac, old(&*text), text, absorbed));
            let ready = if OPEN { done + STITCHED_LEN } else { done };
            ghost! {
                let all = ciphertext::<OPEN>(self.source, old(&*text), text);
                let rest = &self.ciphertext_left(text)[absorbed..ready];
                resumes(old(mac.value()), mac, &all[self.first_absorbed()..ready], rest);
            }
            let (earlier, rest) = text.split_at_mut(done);
            self.stitch_pass(cpu, mac, &earlier[absorbed..], done, &mut rest[..STITCHED_LEN]);
            absorbed = ready;
            done += STITCHED_LEN;
        }
        absorbed
    }

    /// The `pass` that starts at byte `start`. A seal absorbs the `earlier` ciphertext.
    #[inline(always)]
    fn stitch_pass(
        &self,
        cpu: Avx2,
        mac: &mut Poly1305,
        earlier: &[U8],
        start: usize,
        pass: &mut [U8],
    ) {
        requires!(
            start % BLOCK_LEN == 0 && start <= isize::MAX as usize && pass.len() == STITCHED_LEN
        );
        requires!(self.source.is_empty() || start + STITCHED_LEN <= self.source.len());
        requires!(mac.is_valid() && earlier.len() % 16 == 0);
        ensures!(|_| self.xored_part(start, old(&*pass), pass) && mac.is_valid());
        ensures!(|_| mac.value()
            == old(mac.after(if OPEN {
                input(part(self.source, start, STITCHED_LEN), pass)
            } else {
                earlier
            })));
        let source = part(self.source, start, STITCHED_LEN);
        stitched_pass::<U32x8, OPEN>(
            cpu,
            self.state,
            counter_at(start),
            source,
            pass,
            mac,
            earlier,
        );
    }

    /// Where the MAC is when the body starts.
    #[inline(always)]
    fn first_absorbed(&self) -> usize {
        if OPEN { self.cuts.body } else { 0 }
    }

    /// Where the ciphertext that is not yet absorbed lies.
    #[inline(always)]
    fn ciphertext_left<'a>(&'a self, text: &'a [U8]) -> &'a [U8] {
        if OPEN { input(self.source, text) } else { text }
    }

    /// For contracts: whether the MAC may be at byte `absorbed` when the cipher is at `done`.
    fn may_stop_at(&self, absorbed: usize, done: usize) -> bool {
        absorbed.is_multiple_of(16) && if OPEN { absorbed == done } else { absorbed <= done }
    }

    /// For contracts: whether `mac` has gone from `h`, when the body started, to byte `end`.
    fn has_absorbed(
        &self,
        h: Int,
        mac: &Poly1305,
        before: &[U8],
        after: &[U8],
        end: usize,
    ) -> bool {
        let blocks = &ciphertext::<OPEN>(self.source, before, after)[self.first_absorbed()..end];
        mac.is_valid() && mac.value() == absorb_blocks(mac.r(), h, plain(blocks))
    }
}

/// For proofs: `mac` has gone from `h` through `whole`, but for its `rest`.
fn resumes(h: Int, mac: &Poly1305, whole: &[U8], rest: &[U8]) {
    blocks_resume(mac.r(), h, mac.value(), plain(whole), plain(rest));
}
