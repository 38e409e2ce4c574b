//! Cuts a text into its parts. The *head* shares a pad with block 0, which keys the MAC. The *body*
//! is whole passes, straight from input to output. The *tail* goes through the pad again.

use lowstar::prelude::*;

use crate::chacha20::{longest_pass, round_down, round_up};
use crate::stream::BLOCK_LEN;
use crate::{Choice, Kernel};

/// The bytes in a stitched pass over the body. AVX2 has registers for only one batch beside the MAC.
pub(super) const STITCHED_LEN: usize = 8 * BLOCK_LEN;

/// Where the body and the tail start. A text that is all head ends by `body`, and its `tail` is 0.
#[derive(Clone, Copy)]
pub(super) struct Cuts {
    pub(super) body: usize,
    pub(super) tail: usize,
}

impl Cuts {
    /// A short pass mostly waits, so the head and the tail share evenly what the body leaves.
    #[inline]
    pub(super) fn new(kernel: Kernel, len: usize) -> Self {
        requires!(len <= isize::MAX as usize);
        ensures!(|cuts: Self| cuts.suit(kernel, len));
        let total = round_up(kernel, BLOCK_LEN + len);
        let longest = if is_stitched(kernel) { 12 * BLOCK_LEN } else { longest_pass(kernel) };
        if total <= longest {
            return Self { body: total - BLOCK_LEN, tail: 0 };
        }
        let body_len = whole_passes(kernel, total - longest - 1);
        let body = round_up(kernel, (total - body_len) / 2) - BLOCK_LEN;
        Self { body, tail: body + body_len }
    }

    /// For contracts.
    pub(super) fn body_len(self) -> usize {
        self.tail - self.body
    }

    /// For contracts: whether these cuts serve a text of `len` bytes.
    pub(super) fn suit(self, kernel: Kernel, len: usize) -> bool {
        let Self { body, tail } = self;
        body < longest_pass(kernel)
            && BLOCK_LEN + body == round_up(kernel, BLOCK_LEN + body)
            && if len <= body {
                tail == 0
            } else {
                body <= tail
                    && tail < len
                    && len - tail <= BLOCK_LEN + body
                    && tail - body == whole_passes(kernel, tail - body)
            }
    }
}

#[inline(always)]
fn is_stitched(kernel: Kernel) -> bool {
    matches!(kernel.choice(), Choice::Avx2(_))
}

/// Rounds down to a multiple of the body's pass.
#[inline(always)]
fn whole_passes(kernel: Kernel, len: usize) -> usize {
    if is_stitched(kernel) { len - len % STITCHED_LEN } else { round_down(kernel, len) }
}
