//! The ideal branches that go through a text block by block.

use lowstar::prelude::*;

use super::Cipher;
use crate::tables::{Layout, number};
use crate::{Log, Nonce};

/// PRF: XORs `text` with the blocks of the random function.
pub fn xor_table<C: Cipher>(log: &impl Log, nonce: &Nonce, text: &mut [u8]) {
    requires!(layout::<C>().fits(text.len()));
    ensures!(|()| forall(0..text.len(), |i| text[i] == old(&*text)[i] ^ pad::<C>(log, nonce, i)));
    for index in 0..count::<C>(text) {
        invariant!(forall(0..text.len(), |i| {
            let before = old(&*text)[i];
            text[i]
                == if i < index * C::BLOCK_LEN { before ^ pad::<C>(log, nonce, i) } else { before }
        }));
        let (counter, block) = block_at::<C>(index, text);
        xor(block, &log.block(nonce, counter));
    }
}

/// CPA: logs the blocks of `text`, and overwrites them with samples.
pub fn sample_blocks<C: Cipher>(log: &impl Log, nonce: &Nonce, text: &mut [u8]) {
    requires!(layout::<C>().fits(text.len()));
    ensures!(|()| forall(0..text.len(), |i| text[i] == pad::<C>(log, nonce, i)));
    ensures!(|()| has_blocks::<C>(log, nonce, count::<C>(text), old(&*text)));
    ensures!(|()| log.tables().keeps_blocks_besides(number(nonce), &old(log.tables())));
    for index in 0..count::<C>(text) {
        invariant!(forall(0..text.len(), |i| {
            text[i]
                == if i < index * C::BLOCK_LEN { pad::<C>(log, nonce, i) } else { old(&*text)[i] }
        }));
        invariant!(has_blocks::<C>(log, nonce, index, old(&*text)));
        invariant!(log.tables().keeps_blocks_besides(number(nonce), &old(log.tables())));
        let (counter, block) = block_at::<C>(index, text);
        log.sample_block(nonce, counter, block);
    }
}

/// CPA: overwrites `text` with the blocks that were logged.
pub fn look_up_blocks<C: Cipher>(log: &impl Log, nonce: &Nonce, text: &mut [u8]) {
    requires!(layout::<C>().fits(text.len()));
    requires!(log.tables().has_lengths(number(nonce), layout::<C>(), count::<C>(text), text.len()));
    ensures!(|()| log.tables().has_bytes(number(nonce), layout::<C>(), count::<C>(text), text));
    for index in 0..count::<C>(text) {
        invariant!(log.tables().has_bytes(number(nonce), layout::<C>(), index, text));
        let (counter, block) = block_at::<C>(index, text);
        log.look_up_block(nonce, counter, block);
    }
}

/// A block of a text, with its counter.
fn block_at<C: Cipher>(index: usize, text: &mut [u8]) -> (u32, &mut [u8]) {
    let (start, len) = (index * C::BLOCK_LEN, text.len());
    (C::FIRST_COUNTER + index as u32, &mut text[start..len.min(start + C::BLOCK_LEN)])
}

#[allow(clippy::needless_range_loop, reason = "the invariant reads all of `block`")]
fn xor(block: &mut [u8], pad: &[u8; 64]) {
    requires!(block.len() <= 64);
    ensures!(|()| forall(0..block.len(), |j| block[j] == old(&*block)[j] ^ pad[j]));
    for j in 0..block.len() {
        invariant!(forall(0..block.len(), |k| {
            block[k] == if k < j { old(&*block)[k] ^ pad[k] } else { old(&*block)[k] }
        }));
        block[j] ^= pad[j];
    }
}

fn count<C: Cipher>(text: &[u8]) -> usize {
    layout::<C>().block_count(text.len())
}

fn layout<C: Cipher>() -> Layout {
    Layout { first_counter: C::FIRST_COUNTER, block_len: C::BLOCK_LEN }
}

/// For contracts.
fn pad<C: Cipher>(log: &impl Log, nonce: &Nonce, i: usize) -> u8 {
    log.tables().pad(number(nonce), layout::<C>(), i)
}

/// For contracts.
fn has_blocks<C: Cipher>(log: &impl Log, nonce: &Nonce, count: usize, plaintext: &[u8]) -> bool {
    log.tables().has_blocks(number(nonce), layout::<C>(), count, plaintext)
}
