//! Polynomials over GF(2), and what steers a proof: `reveal_named`, `by_cases` and large arguments.

use lowstar::prelude::*;

/// The carry-less product of `a` and the low `n` bits of `b`.
fn rows(a: u128, b: u128, n: u32) -> u128 {
    requires!(n <= 64);
    if n == 0 { 0 } else { rows(a, b, n - 1) ^ if (b >> (n - 1)) & 1 == 1 { a << (n - 1) } else { 0 } }
}

fn half(a: u128, b: u128) -> u128 {
    ensures!(|r| r == rows(a, b, 32));
    let mut r = 0;
    for i in 0..32 {
        r ^= (a << i) & ((b >> i) & 1).wrapping_neg();
    }
    r
}

fn three_halves(a: u64, b: u64, shift: u32) -> u128 {
    let (a0, a1, b0, b1) = (a as u32 as u128, a as u128 >> 32, b as u128, b as u128 >> 32);
    let (low, high) = (half(a0, b0), half(a1, b1));
    low ^ ((half(a0 ^ a1, b0 ^ b1) ^ low ^ high) << shift) ^ (high << 64)
}

pub fn karatsuba(a: u64, b: u64) -> u128 {
    ensures!(|r| r == rows(a as u128, b as u128, 64));
    three_halves(a, b, 32)
}

// Refused: postcondition
pub fn karatsuba_with_a_wrong_shift(a: u64, b: u64) -> u128 {
    ensures!(|r| r == rows(a as u128, b as u128, 64));
    three_halves(a, b, 31)
}

fn product(a: u64, b: u64) -> u128 {
    (Poly::new(a as u128) * Poly::new(b as u128)).to_u128()
}

const SPARSE: u64 = u64::MAX / 15;

pub fn fifteen_terms_fit_a_hole(a: u64, b: u64) {
    let (a, b) = (a & SPARSE, b & (SPARSE >> 4));
    ghost! { assert!((a as u128 * b as u128) & (u128::MAX / 15) == product(a, b)); }
}

// Refused: panic
pub fn sixteen_do_not(a: u64, b: u64) {
    let (a, b) = (a & SPARSE, b & SPARSE);
    ghost! { assert!((a as u128 * b as u128) & (u128::MAX / 15) == product(a, b)); }
}

fn double(x: u32) -> u32 {
    ghost! { opaque(); }
    x << 1
}

fn halve(x: u32) -> u32 {
    ghost! { opaque(); }
    x >> 1
}

pub fn a_name_is_revealed(x: u32) {
    ghost! { reveal_named("double, halve"); assert!(halve(double(x)) == x & 0x7fff_ffff); }
}

// Refused: could not decide
pub fn no_other_is(x: u32) {
    ghost! { reveal_named("double"); assert!(halve(double(x)) == x & 0x7fff_ffff); }
}

// Refused: no opaque spec of that name
pub fn a_name_must_exist(x: u32) {
    ghost! { reveal_named("ouble"); assert!(double(x) == double(x)); }
}

// Panics: the_last_case_counts(4, 2)
pub fn the_last_case_counts(a: usize, b: usize) {
    requires!(a >= 1 && a <= 4 && b <= 2);
    ghost! { by_cases(a); by_cases(b); }
    assert!(a != 4 || b != 2);
}

// Panics: the_first_case_counts(0)
pub fn the_first_case_counts(a: usize) {
    requires!(a < 64);
    ghost! { by_cases((a + 15) / 16); }
    assert!(a != 0);
}

// Panics: cases_are_of_the_arguments_on_entry(3)
pub fn cases_are_of_the_arguments_on_entry(mut a: usize) {
    requires!(a < 4);
    let before = a;
    a = 0;
    ghost! { by_cases(a); }
    assert!(before != 3 || a != 0);
}

fn only_of_zero(a: usize) {
    requires!(a == 0);
    ensures!(|()| a == 0);
}

// Refused: precondition
pub fn a_lemma_beside_cases_is_checked(a: usize) {
    requires!(a < 4);
    ghost! { only_of_zero(a); by_cases(a); }
}

// Refused: over 1024 cases
pub fn cases_must_be_few(a: usize) {
    ghost! { by_cases(a); }
}

fn last(bytes: &[u8; 100]) -> u8 {
    ghost! { opaque(); }
    bytes[99]
}

pub fn a_large_argument_may_be_a_choice(a: &[u8; 100], b: &[u8; 100], first: bool) {
    let chosen = if first { *a } else { *b };
    ghost! { assert!(last(&chosen) == if first { last(a) } else { last(b) }); }
}

// Refused: panic
pub fn a_large_argument_is_all_its_bytes(a: &mut [u8; 100]) {
    ghost_let!(before = last(a));
    a[99] ^= 1;
    ghost! { assert!(last(a) == before); }
}

fn spike(byte: u8) -> u8 {
    ghost! { opaque(); }
    (byte == 255) as u8
}

// Refused: panic
pub fn every_byte_is_tried(byte: u8) {
    ghost! { reveal(); assert!(spike(byte) == 0); }
}
