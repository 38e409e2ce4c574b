//! References into one object, and what a call by contract may write.

use lowstar::prelude::*;

pub fn halves_are_apart(xs: &mut [u8], middle: usize) {
    if middle > 0 && middle < xs.len() {
        let (low, high) = xs.split_at_mut(middle);
        (low[middle - 1], high[0]) = (1, 2);
        assert!(xs[middle - 1] == 1 && xs[middle] == 2);
    }
}

// Panics: a_half_is_part_of_the_whole(&mut [0; 2], 1)
pub fn a_half_is_part_of_the_whole(xs: &mut [u8], middle: usize) {
    if middle < xs.len() {
        let before = xs[middle];
        xs.split_at_mut(middle).1[0] = 2;
        assert!(xs[middle] == before);
    }
}

// Panics: two_indexes_may_be_one(&mut [0], 0, 0)
pub fn two_indexes_may_be_one(xs: &mut [u8], i: usize, j: usize) {
    if i < xs.len() && j < xs.len() {
        xs[i] = 1;
        xs[j] = 2;
        assert!(xs[i] == 1);
    }
}

// Panics: rows_and_the_flat_array_share_cells(1)
pub fn rows_and_the_flat_array_share_cells(row: usize) {
    let mut grid = [[0u8; 3]; 2];
    grid[row % 2][1] = 1;
    assert!(grid.as_flattened()[4] == 0);
}

// Panics: a_chunk_is_part_of_the_whole(&mut [0; 9])
pub fn a_chunk_is_part_of_the_whole(xs: &mut [u8]) {
    if xs.len() >= 9 {
        xs[5] = 0;
        xs[1..].as_chunks_mut::<4>().0[1] = [1; 4];
        assert!(xs[5] == 0);
    }
}

// Panics: an_overlapping_copy_moves_old_bytes()
pub fn an_overlapping_copy_moves_old_bytes() {
    let mut xs = [1u8, 2, 3, 4];
    xs.copy_within(..3, 1);
    assert!(xs[3] == 1);
}

// Panics: a_long_copy_is_not_a_view(&mut [0; 100])
pub fn a_long_copy_is_not_a_view(xs: &mut [u8; 100]) {
    let copy = *xs;
    xs[70] = !xs[70];
    assert!(copy[70] == xs[70]);
}

pub fn a_choice_of_slices_keeps_each_length(c: bool) -> u8 {
    let xs: &[u8] = if c { &[1, 2] } else { &[3, 4, 5] };
    xs[xs.len() - 1] - 2
}

// Panics: a_choice_of_slices_may_be_the_short_one(true)
pub fn a_choice_of_slices_may_be_the_short_one(c: bool) -> u8 {
    let xs: &[u8] = if c { &[1, 2] } else { &[3, 4, 5] };
    xs[2]
}

// Panics: a_choice_of_targets_may_be_either(false)
pub fn a_choice_of_targets_may_be_either(c: bool) {
    let (mut x, mut y) = (0u8, 0u8);
    let target = if c { &mut x } else { &mut y };
    *target = 1;
    assert!(y == 0);
}

fn table() -> &'static [u8; 2] {
    &[1, 2]
}

fn second(xs: &[u8; 2], other: [u8; 2]) -> u8 {
    xs[1] | other[0]
}

// Panics: a_constant_outlives_its_function()
pub fn a_constant_outlives_its_function() {
    assert!(second(table(), [0; 2]) == 0);
}

fn set_first(xs: &mut [u8], from: &[u8]) {
    requires!(xs.len() >= 2 && !from.is_empty());
    ensures!(|_| xs[0] == from[0]);
    (xs[0], xs[1]) = (from[0], 7);
}

pub fn a_call_leaves_the_other_half(xs: &mut [u8; 4]) {
    let before = xs[0];
    let (low, high) = xs.split_at_mut(2);
    set_first(high, low);
    assert!(xs[0] == before && xs[2] == before);
}

// Panics: a_call_writes_more_than_it_says(&mut [0; 4])
pub fn a_call_writes_more_than_it_says(xs: &mut [u8; 4]) {
    let before = xs[3];
    let (low, high) = xs.split_at_mut(2);
    set_first(high, low);
    assert!(xs[3] == before);
}

pub struct Cursor<'a> {
    pub rest: &'a [u8],
    pub turns: u32,
    pub limit: u32,
}

fn advance(cursor: &mut Cursor, n: u32) {
    ensures!(|_| true);
    if n == 0xdead && !cursor.rest.is_empty() {
        cursor.rest = &cursor.rest[1..];
        cursor.turns = cursor.turns.wrapping_add(1);
    }
}

pub fn a_call_leaves_a_field(cursor: &mut Cursor, n: u32) {
    let limit = cursor.limit;
    advance(cursor, n);
    assert!(cursor.limit == limit);
}

// Panics: a_call_may_wrap_a_field(&mut Cursor { rest: &[0], turns: u32::MAX, limit: 0 }, 0xdead)
pub fn a_call_may_wrap_a_field(cursor: &mut Cursor, n: u32) {
    let turns = cursor.turns;
    advance(cursor, n);
    assert!(cursor.turns >= turns);
}

// Panics: a_call_may_move_a_slice(&[0], 0xdead)
pub fn a_call_may_move_a_slice(rest: &[u8], n: u32) {
    let mut cursor = Cursor { rest, turns: 0, limit: 0 };
    advance(&mut cursor, n);
    assert!(cursor.rest.len() == rest.len());
}

fn deep(cursor: &mut Cursor, n: u32) {
    if n > 0 {
        deep(cursor, n - 1);
        core::mem::swap(&mut cursor.turns, &mut cursor.limit);
    }
}

// Panics: a_recursion_writes_too(1)
pub fn a_recursion_writes_too(n: u32) {
    let mut cursor = Cursor { rest: &[], turns: 0, limit: 1 };
    deep(&mut cursor, n);
    assert!(cursor.turns == 0);
}

fn through(target: &mut Option<&mut u8>) {
    ensures!(|_| true);
    if let Some(target) = target {
        **target = 1;
    }
}

// Panics: a_call_writes_through_a_nested_reference()
pub fn a_call_writes_through_a_nested_reference() {
    let mut x = 0;
    through(&mut Some(&mut x));
    assert!(x == 0);
}

// Refused: postcondition
pub fn a_promise_sees_the_argument_as_it_came(mut x: u8, mut xs: &[u8]) {
    ensures!(|_| x == 0 || xs.is_empty());
    (x, xs) = (0, &xs[..0]);
    assert!(x == 0 && xs.is_empty());
}

// Refused: postcondition
pub fn old_is_not_new(xs: &mut [u8; 2]) {
    ensures!(|_| old(xs[0]) == xs[0]);
    xs[0] = 0;
}

// Panics: a_box_is_written_in_a_loop(1)
pub fn a_box_is_written_in_a_loop(n: usize) {
    let mut cell = Box::new(0u8);
    for _ in 0..n {
        *cell = 1;
    }
    assert!(*cell == 0);
}

// Panics: a_box_may_be_too_large(usize::MAX)
pub fn a_box_may_be_too_large(n: usize) -> usize {
    vec![0u64; n].into_boxed_slice().len()
}

// Panics: a_huge_array_of_variants(3)
pub fn a_huge_array_of_variants(i: usize) {
    let all = [[Some(1u8), None]; 9000];
    let mut flat = [None; 300];
    flat[i % 100..][..2].copy_from_slice(&all[0]);
    assert!(flat[i % 100].is_none());
}

// Panics: empty_cells_may_be_countless(&[(); usize::MAX])
pub fn empty_cells_may_be_countless(xs: &[()]) -> usize {
    xs.len() + 1
}

// Panics: empty_cells_may_be_too_many_to_flatten(&[[(); 2]; usize::MAX])
pub fn empty_cells_may_be_too_many_to_flatten(xs: &[[(); 2]]) -> usize {
    xs.as_flattened().len()
}

// Panics: a_call_writes_what_proofs_cannot_follow::run()
pub mod a_call_writes_what_proofs_cannot_follow {
    use super::*;

    struct Parts<'a>([&'a [u8]; 40]);

    fn clear(parts: &mut Parts) {
        ensures!(|_| true);
        parts.0[0] = &[];
    }

    pub fn run() -> u8 {
        let mut parts = Parts([&[1]; 40]);
        clear(&mut parts);
        parts.0[0][0]
    }
}

pub fn a_box_of_a_modest_size(n: u16) -> usize {
    vec![Some(0u64); n.into()].into_boxed_slice().len()
}

// Panics: a_choice_of_promoted_constants(true)
pub fn a_choice_of_promoted_constants(c: bool) {
    let pair: &(u8, u8) = if c {
        let pair = &(1, 1 + 1);
        pair
    } else {
        &(3, 4)
    };
    assert!(pair.1 == 4);
}
