//! For contracts: what an expanded key means, and the lemmas that join the kernels to the spec.

use lowstar::bytes_at;
use lowstar::contract::{equal, forall, plain};
use lowstar::prelude::*;
use lowstar::vector::model;

use super::portable::{PASS_LEN, Planes};
use super::spec::{self, Block, Key};
use super::{BLOCK_LEN, SCHEDULE_LEN, Schedule};
use crate::AesChoice;
use crate::words::load_u64;

impl Schedule {
    /// For contracts: the key that this was made from.
    pub fn plain(&self) -> Key {
        ghost! { opaque(); }
        let second = if self.is_long { u128::from_be_bytes(self.round_key(1)) } else { 0 };
        Key { first: u128::from_be_bytes(self.round_key(0)), second, is_long: self.is_long }
    }

    /// For contracts: whether the round keys are those of that key, as `set` leaves them.
    pub fn is_valid(&self) -> bool {
        ghost! { opaque(); }
        let own: [Block; 15] = core::array::from_fn(|round| self.round_key(round));
        let expansion = spec::key_expansion(self.plain());
        forall(0..15, |round| equal(&own[round], &expansion[round]))
    }

    /// Whether the round keys are in the portable kernel's order.
    pub(crate) fn is_sliced(&self) -> bool {
        matches!(self.kernel.choice(), AesChoice::Portable)
    }

    fn round_key(&self, round: usize) -> Block {
        if self.is_sliced() {
            straight(sliced_key(&self.round_keys, round), round % 4)
        } else {
            bytes_at(plain(&self.round_keys), BLOCK_LEN * round)
        }
    }

    /// What these round keys make of `input`, whether they are valid or not.
    pub(crate) fn cipher(&self, input: Block) -> Block {
        ghost! { opaque(); by_cases(self.is_long as usize); }
        let rounds = if self.is_long { 14 } else { 10 };
        if self.is_sliced() {
            return spec::cipher(input, rounds, &core::array::from_fn(|i| self.round_key(i)));
        }
        let mut state = spec::add_round_key(input, self.round_key(0));
        for round in 1..rounds {
            state = round_instruction(state, self.round_key(round));
        }
        spec::add_round_key(last_instruction(state), self.round_key(rounds))
    }

    pub(crate) fn lemma_cipher(&self, input: Block) {
        ensures!(|()| !self.is_valid()
            || equal(&self.cipher(input), &spec::encrypt(self.plain(), input)));
        ghost! {
            reveal_named("cipher, is_valid, plain, encrypt");
            by_cases(self.is_long as usize);
            by_cases(self.is_sliced() as usize);
        }
        if !self.is_sliced() {
            let mut state = spec::add_round_key(input, self.round_key(0));
            for round in 1..if self.is_long { 14 } else { 10 } {
                lemma_round(state, self.round_key(round));
                state = round_instruction(state, self.round_key(round));
            }
            lemma_last_round(state);
        }
    }
}

fn round_instruction(state: Block, key: Block) -> Block {
    bytes_at(plain(&model::round(*classify_array(&state), *classify_array(&key))), 0)
}

fn last_instruction(state: Block) -> Block {
    bytes_at(plain(&model::substitute_and_shift(*classify_array(&state))), 0)
}

fn lemma_round(state: Block, key: Block) {
    ensures!(|()| {
        let mixed = spec::mix_columns(spec::shift_rows(spec::sub_bytes(state)));
        equal(&round_instruction(state, key), &spec::add_round_key(mixed, key))
    });
    ghost! { reveal_named("model::round, mix_columns"); }
    lemma_last_round(state);
}

fn lemma_last_round(state: Block) {
    ensures!(|()| equal(&last_instruction(state), &spec::shift_rows(spec::sub_bytes(state))));
    ghost! { reveal(); }
}

/// One of the four blocks in `x`, with its bytes where they stand.
pub(super) fn unsliced(x: Planes, block: usize) -> Block {
    requires!(block < 4);
    ghost! { opaque(); by_cases(block); }
    core::array::from_fn(|i| {
        let (place, mut byte) = (16 * (i % 4) + 4 * (i / 4) + block, 0);
        for b in 0..8 {
            byte += ((x[b].declassify() >> place) as u8 & 1) << b;
        }
        byte
    })
}

/// `state`, with each byte moved back from this skew to its place.
pub(super) fn straight(state: Block, skew: usize) -> Block {
    core::array::from_fn(|i| state[(i / 4 + skew * (i % 4)) % 4 * 4 + i % 4])
}

/// A round key of the portable kernel, with its skew.
pub(super) fn sliced_key(round_keys: &[U8; SCHEDULE_LEN], round: usize) -> Block {
    requires!(round < 15);
    ghost! { opaque(); }
    unsliced(
        core::array::from_fn(|b| load_u64(round_keys, round / 4 * PASS_LEN + 8 * b)),
        round % 4,
    )
}

/// Block `i` of `bytes`.
pub(crate) fn block_at(bytes: &[U8], i: usize) -> Block {
    bytes_at(plain(bytes), BLOCK_LEN * i)
}

/// Whether `out` is the S-box of each byte of `word`.
pub(super) fn is_sub_word(word: U32, out: U32) -> bool {
    out.declassify() == u32::from_le_bytes(word.declassify().to_le_bytes().map(spec::sbox))
}
