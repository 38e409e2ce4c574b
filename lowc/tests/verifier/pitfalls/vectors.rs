//! The lanes of the vector primitives' models. lowstar's tests compare those with the hardware.

use lowstar::contract::{lane32, lane64};
use lowstar::prelude::*;
use lowstar::vector::model::{Emulator, U32s, U64s};
use lowstar::vector::{Mul52, U32Vector, U64Vector, Word, transpose_words};

type Narrow = U32s<Emulator, 8>;
type Wide = U64s<Emulator, 4>;

fn narrow(word: u32) -> Narrow {
    Narrow::splat(Emulator, U32::classify(word))
}

fn wide(word: u64) -> Wide {
    Wide::splat(Emulator, U64::classify(word))
}

fn row(words: [u32; 4]) -> Narrow {
    Narrow::splat_row(Emulator, &words.map(U32::classify))
}

pub fn a_comparison_is_unsigned(x: u32, y: u32) {
    let mask = lane32(narrow(x).less_mask(narrow(y)), 7).declassify();
    assert!(mask == if x < y { u32::MAX } else { 0 });
}

// Panics: a_comparison_is_not_signed(0, 1 << 31)
pub fn a_comparison_is_not_signed(x: u32, y: u32) {
    let mask = lane32(narrow(x).less_mask(narrow(y)), 7).declassify();
    assert!((mask != 0) == ((x as i32) < y as i32));
}

pub fn words_turn_within_a_row(words: [u32; 4]) {
    assert!(lane32(row(words).rotate_words(1), 7).declassify() == words[0]);
}

// Panics: words_turn_one_way([0, 1, 2, 3])
pub fn words_turn_one_way(words: [u32; 4]) {
    assert!(lane32(row(words).rotate_words(1), 7).declassify() == words[2]);
}

// Panics: a_transposition_moves_words([0, 1, 2, 3])
pub fn a_transposition_moves_words(words: [u32; 4]) {
    assert!(lane32(transpose_words([row(words); 4])[1], 2).declassify() == words[2]);
}

// Refused: precondition
pub fn a_rotation_by_nothing(x: u32) -> U32 {
    lane32(narrow(x).rotate_left(0), 0)
}

// Refused: precondition
pub fn a_load_past_the_end(bytes: &[U8; 63]) -> U64 {
    Wide::load_even(Emulator, bytes).sum()
}

// Panics: a_store_writes_every_lane(&mut [U8::ZERO; 32])
pub fn a_store_writes_every_lane(bytes: &mut [U8; 32]) {
    let last = bytes[31].declassify();
    narrow(u32::MAX).store(bytes);
    assert!(bytes[31].declassify() == last);
}

pub fn a_product_of_narrow_words(x: u32) {
    let product = wide(0).add_mul32(wide(x as u64), wide(3));
    assert!(lane64(product, 3).declassify() == x as u64 * 3);
}

// Panics: a_product_drops_the_33rd_bit(1 << 32)
pub fn a_product_drops_the_33rd_bit(x: u64) {
    let x = x % (1 << 33);
    assert!(lane64(wide(0).add_mul32(wide(x), wide(3)), 3).declassify() == x * 3);
}

pub fn the_halves_of_a_wide_product(x: u64, y: u64) {
    let (x, y) = (x % (1 << 52), y % (1 << 52));
    let low = lane64(wide(0).add_mul52_low(wide(x), wide(y)), 0).declassify();
    let high = lane64(wide(0).add_mul52_high(wide(x), wide(y)), 0).declassify();
    assert!(low as u128 + ((high as u128) << 52) == x as u128 * y as u128);
}

// Panics: a_wide_product_drops_the_53rd_bit(1 << 52)
pub fn a_wide_product_drops_the_53rd_bit(x: u64) {
    let x = x % (1 << 53);
    assert!(lane64(wide(0).add_mul52_high(wide(x), wide(2)), 0).declassify() == x >> 51);
}

// Panics: one_lane_overflows(u64::MAX)
pub fn one_lane_overflows(x: u64) -> U64 {
    lane64(wide(0).blend(wide(x), 0b0100) + wide(1), 0)
}

// Panics: the_lanes_overflow_their_sum(1 << 62)
pub fn the_lanes_overflow_their_sum(x: u64) -> U64 {
    wide(x.min(1 << 62)).sum()
}

// Panics: a_mask_takes_only_the_lowest_bit(2)
pub fn a_mask_takes_only_the_lowest_bit(x: u64) {
    assert!(Mask::from_bit(U64::classify(x)).declassify() == (x != 0));
}
