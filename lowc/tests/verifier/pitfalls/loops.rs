//! What a loop changes, and each way out of it.

use lowstar::prelude::*;

fn first_zero(xs: &[u8]) -> usize {
    let mut found = xs.len();
    for i in 0..xs.len() {
        if xs[i] == 0 {
            found = i;
            break;
        }
    }
    found
}

pub fn break_stays_in_range(xs: &[u8]) {
    assert!(first_zero(xs) <= xs.len());
}

// Panics: break_keeps_its_write(&[0])
pub fn break_keeps_its_write(xs: &[u8]) {
    assert!(first_zero(xs) == xs.len());
}

// Panics: break_may_not_happen(&[1])
pub fn break_may_not_happen(xs: &[u8]) -> u8 {
    xs[first_zero(xs)]
}

// Panics: break_skips_the_invariant(&[1, 0])
pub fn break_skips_the_invariant(xs: &[u8]) {
    let mut seen = 0;
    for i in 0..xs.len() {
        invariant!(seen == i);
        if xs[i] == 0 {
            break;
        }
        seen += 1;
    }
    assert!(seen == xs.len());
}

// Panics: continue_must_keep_the_invariant(&[0])
pub fn continue_must_keep_the_invariant(xs: &[u8]) {
    let mut seen = 0;
    for i in 0..xs.len() {
        invariant!(seen == i);
        if xs[i] == 0 {
            continue;
        }
        seen += 1;
    }
    assert!(seen == xs.len());
}

pub fn continue_keeps_a_bound(xs: &[u8]) -> usize {
    let mut seen = 0;
    for i in 0..xs.len() {
        invariant!(seen <= i);
        if xs[i] == 0 {
            continue;
        }
        seen += 1;
    }
    xs.len() - seen
}

// Panics: continue_of_the_outer_loop(1, 1)
pub fn continue_of_the_outer_loop(rows: usize, columns: usize) {
    let mut inside = false;
    'rows: for _ in 0..rows {
        inside = true;
        for _ in 0..columns {
            continue 'rows;
        }
        inside = false;
    }
    assert!(!inside);
}

// Panics: break_of_the_outer_loop(1, 9)
pub fn break_of_the_outer_loop(rows: usize, columns: usize) {
    let mut inside = false;
    'rows: for _ in 0..rows {
        invariant!(!inside);
        inside = true;
        for column in 0..columns {
            if column == 8 {
                break 'rows;
            }
        }
        inside = false;
    }
    assert!(!inside);
}

// Refused: postcondition
pub fn return_must_keep_the_promise(xs: &[u8]) -> usize {
    ensures!(|r| r < 1000);
    for i in 0..xs.len() {
        if xs[i] == 0 {
            return i;
        }
    }
    0
}

// Panics: a_write_that_only_the_fourth_turn_makes(4)
pub fn a_write_that_only_the_fourth_turn_makes(n: usize) {
    let (mut a, mut b, mut c, mut d) = (false, false, false, false);
    for _ in 0..n {
        (d, c, b, a) = (c, b, a, true);
    }
    assert!(!d);
}

// Panics: a_counter_that_rises_and_then_wraps(256)
pub fn a_counter_that_rises_and_then_wraps(n: usize) {
    let mut x = 1u8;
    for _ in 0..n {
        x = x.wrapping_add(1);
        assert!(x >= 1);
    }
}

// Panics: a_counter_that_rises_and_then_falls(2)
pub fn a_counter_that_rises_and_then_falls(n: usize) {
    let mut x = 5u8;
    for _ in 0..n {
        x = if x == 5 { 6 } else { 0 };
    }
    assert!(x >= 5);
}

// Panics: a_write_in_the_condition(3)
pub fn a_write_in_the_condition(n: u32) {
    let mut x = 0u32;
    while {
        x = x.wrapping_add(1);
        x < n
    } {}
    assert!(x <= 2);
}

// Panics: a_write_past_the_unrolled_turns()
pub fn a_write_past_the_unrolled_turns() {
    let (mut i, mut late) = (0u32, false);
    while i < 1100 {
        late |= i == 1050;
        i += 1;
    }
    assert!(!late);
}

// Panics: a_variant_that_is_first_set_in_the_loop(&[9])
pub fn a_variant_that_is_first_set_in_the_loop(xs: &[u8]) {
    let mut last = None;
    for &x in xs {
        last = Some(x);
    }
    assert!(last.unwrap_or(0) == 0);
}

// Panics: an_array_that_a_long_loop_builds(true)
pub fn an_array_that_a_long_loop_builds(c: bool) {
    let table: [usize; 1100] = core::array::from_fn(|i| i);
    assert!((if c { table[7] } else { 0 }) == 0);
}

// Panics: a_copy_of_an_array_that_a_long_loop_builds(&mut [0; 1100])
pub fn a_copy_of_an_array_that_a_long_loop_builds(xs: &mut [u8; 1100]) {
    *xs = [0u8; 1100].map(|x| x + 1);
    assert!(xs[7] == 0);
}

// Panics: a_slice_that_shrinks(&[1, 2])
pub fn a_slice_that_shrinks(mut xs: &[u8]) -> u8 {
    if xs.len() < 2 {
        return 0;
    }
    while xs.len() > 1 && xs[0] != 0 {
        xs = &xs[1..];
    }
    xs[1]
}

// Panics: a_reference_that_moves_to_another_cell(2)
pub fn a_reference_that_moves_to_another_cell(n: usize) {
    let mut cells = [0u8; 2];
    let [first, second] = &mut cells;
    let (mut this, mut next) = (first, second);
    for _ in 0..n {
        *this = 1;
        (this, next) = (next, this);
    }
    assert!(cells[1] == 0);
}

pub fn an_inclusive_range_reaches_its_end(n: u8) {
    let mut last = 0;
    for i in 0..=n {
        invariant!(last <= n);
        last = i;
    }
    assert!(last <= n);
}

// Panics: an_inclusive_range_has_one_more_turn(&[0; 3])
pub fn an_inclusive_range_has_one_more_turn(xs: &[u8]) {
    for i in 0..=xs.len() {
        let _byte = xs[i];
    }
}

// Panics: an_index_that_wraps_after_the_last_turn()
pub fn an_index_that_wraps_after_the_last_turn() {
    let mut turns = 0u32;
    for i in 0..=255u8 {
        invariant!(turns == i as u32);
        turns += 1;
    }
    assert!(turns < 256);
}

// Panics: a_backward_range_has_no_turns(5, 3)
pub fn a_backward_range_has_no_turns(start: usize, end: usize) {
    let mut at = start;
    for i in start..end {
        invariant!(at == i);
        at += 1;
    }
    assert!(at == end);
}

pub fn steps_stay_in_range(xs: &[u8]) {
    for i in (0..xs.len()).step_by(3) {
        assert!(i < xs.len() && i % 3 == 0);
    }
}

// Panics: a_step_may_overshoot(4)
pub fn a_step_may_overshoot(n: u8) {
    let mut at = 0;
    for i in (0..n as u32).step_by(3) {
        invariant!(at == i);
        at += 3;
    }
    assert!(at == n as u32);
}

// Panics: reversed_steps_start_at_a_multiple()
pub fn reversed_steps_start_at_a_multiple() {
    for i in (0..11usize).step_by(3).rev() {
        assert!(i % 3 == 1);
    }
}

// Refused: on entry
pub fn an_invariant_that_only_keeps_itself(n: usize) {
    let x = n;
    for _ in 0..n {
        invariant!(x > n);
    }
}
