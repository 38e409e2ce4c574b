//! The edges of each operator, and the rewrites that intervals and algebra make.

use lowstar::prelude::*;

// Panics: negation(i32::MIN)
pub fn negation(x: i32) -> i32 {
    -x
}

// Panics: magnitude(i8::MIN)
pub fn magnitude(x: i8) -> i8 {
    x.abs()
}

// Panics: signed_quotient(i32::MIN, -1)
pub fn signed_quotient(x: i32, y: i32) -> i32 {
    if y == 0 { 0 } else { x / y }
}

// Panics: signed_remainder(i32::MIN, -1)
pub fn signed_remainder(x: i32, y: i32) -> i32 {
    if y == 0 { 0 } else { x % y }
}

// Panics: euclidean_remainder(i32::MIN)
pub fn euclidean_remainder(x: i32) -> i32 {
    x.rem_euclid(-1)
}

// Panics: a_remainder_may_be_negative(-1)
pub fn a_remainder_may_be_negative(x: i32) -> u8 {
    [0; 4][(x % 4) as usize]
}

pub fn a_mask_is_never_negative(x: i32) -> u8 {
    [0; 4][(x & 3) as usize]
}

// Panics: a_shift_rounds_down(-1)
pub fn a_shift_rounds_down(x: i32) {
    assert!(x >> 1 == x / 2);
}

pub fn a_quotient_rounds_to_zero(x: i16) {
    let x = x as i32;
    assert!(x / -3 == -(x / 3) && x % -3 == x % 3 && (-x) / 3 == -(x / 3));
}

// Panics: a_shift_by_the_width(1, 32)
pub fn a_shift_by_the_width(x: u32, by: u32) -> u32 {
    x << by.min(32)
}

// Panics: a_shift_by_less_than_nothing(1, -1)
pub fn a_shift_by_less_than_nothing(x: u32, by: i8) -> u32 {
    x >> by.min(7)
}

// Panics: a_left_shift_drops_bits(0x80)
pub fn a_left_shift_drops_bits(x: u8) {
    assert!(x << 1 >> 1 == x);
}

// Panics: a_left_shift_reaches_the_sign(0x40)
pub fn a_left_shift_reaches_the_sign(x: i8) {
    assert!((x & 0x7f) << 1 >= 0);
}

// Panics: a_cast_extends_the_sign(-1)
pub fn a_cast_extends_the_sign(x: i8) {
    assert!(x as u32 <= 255);
}

// Panics: a_cast_changes_the_sign(1 << 63)
pub fn a_cast_changes_the_sign(x: u64) {
    assert!(x as i64 >= 0);
}

pub fn casts_there_and_back(x: i32) {
    assert!(x as u64 as i32 == x && x as u8 == x.to_le_bytes()[0]);
}

// Panics: a_narrow_sum_wraps_before_it_widens(255, 1)
pub fn a_narrow_sum_wraps_before_it_widens(x: u8, y: u8) {
    assert!((x.wrapping_add(y) as u32).wrapping_sub(y as u32) == x as u32);
}

pub fn wrapping_sums_regroup(x: i32, y: i32, z: i32) {
    assert!(x.wrapping_add(y).wrapping_sub(z) == x.wrapping_sub(z).wrapping_add(y));
}

// Panics: overlapping_bits_do_not_add(16, 1)
pub fn overlapping_bits_do_not_add(x: u32, y: u8) {
    let (low, high) = (x & 31, (y as u32) << 4);
    assert!(low | high == low + high);
}

pub fn separate_bits_add(x: u32, y: u8) {
    let (low, high) = (x & 15, (y as u32) << 4);
    assert!(low | high == low + high);
}

// Panics: a_rotation_of_a_negative_number(-2)
pub fn a_rotation_of_a_negative_number(x: i8) {
    assert!(x.rotate_right(1) < 0 || x >= 0);
}

// Panics: zero_has_every_bit_clear(0)
pub fn zero_has_every_bit_clear(x: u16) -> u8 {
    [0; 16][x.trailing_zeros() as usize]
}

#[derive(Clone, Copy)]
pub enum Sparse {
    Low = -1,
    High = 9,
}

// Panics: a_discriminant_is_not_an_index(Sparse::High)
pub fn a_discriminant_is_not_an_index(x: Sparse) {
    assert!((x as i32) < 2);
}

// Panics: a_sum_of_bytes(&[255, 1])
pub fn a_sum_of_bytes(xs: &[u8; 2]) -> u8 {
    xs.iter().copied().sum()
}

// Panics: a_debug_assertion(0)
pub fn a_debug_assertion(x: u8) {
    debug_assert!(x > 0);
}

// Panics: an_unused_sum(255)
pub fn an_unused_sum(x: u8) {
    let _ = x + 1;
}

// Panics: an_unused_index(&[])
pub fn an_unused_index(xs: &[u8]) {
    let _ = xs[0];
}

// Panics: a_sum_that_cancels(255)
pub fn a_sum_that_cancels(x: u8) -> u8 {
    (x + 1) * 0
}

// Panics: a_secret_sum(U32::classify(u32::MAX))
pub fn a_secret_sum(x: U32) -> U32 {
    x + U32::classify(1)
}

// Panics: a_range_that_runs_out(250)
pub fn a_range_that_runs_out(start: u8) {
    for _ in (start..).take(10) {}
}

const P: u128 = (1 << 61) - 1;

fn fold(x: u128) -> u128 {
    (x & P) + (x >> 61)
}

pub fn a_fold_is_congruent(x: u64, y: u64) {
    let product = x as u128 * y as u128;
    assert!(fold(product) % P == product % P);
}

// Panics: a_congruence_is_not_an_equation((1 << 61) - 1)
pub fn a_congruence_is_not_an_equation(x: u64) {
    assert!(fold(fold(x as u128)) == x as u128 % P);
}

// Panics: a_carry_that_is_almost_never_set(u64::MAX, u64::MAX)
pub fn a_carry_that_is_almost_never_set(x: u64, y: u64) {
    let product = x as u128 * y as u128;
    assert!(fold(product.wrapping_add(1 << 65)) % P == (product % P + 16) % P);
}

// Panics: a_factor_of_the_modulus_does_not_cancel(5, 0)
pub fn a_factor_of_the_modulus_does_not_cancel(x: u32, y: u32) {
    let (x, y) = (x as u64, y as u64);
    if 3 * x % 15 == 3 * y % 15 {
        assert!(x % 15 == y % 15);
    }
}

// Panics: one_modulus_says_nothing_of_another(7, 0)
pub fn one_modulus_says_nothing_of_another(x: u32, y: u32) {
    if x % 7 == y % 7 {
        assert!(x % 21 == y % 21);
    }
}

// Panics: a_square_has_two_roots(-1, 1)
pub fn a_square_has_two_roots(x: i16, y: i16) {
    if x as i32 * x as i32 == y as i32 * y as i32 {
        assert!(x == y);
    }
}

// Panics: a_product_of_negatives_is_large(-128, -128)
pub fn a_product_of_negatives_is_large(x: i8, y: i8) {
    assert!(x as i16 * y as i16 <= 127 * 128);
}

// Panics: a_bound_ends_with_its_branch(9)
pub fn a_bound_ends_with_its_branch(x: usize) -> u8 {
    let table = [0; 4];
    let first = if x < 4 { table[x] } else { 0 };
    first | table[x]
}
