//! False programs, each aimed at one step of the verifier as its source has it.

use lowstar::contract::Ghost;
use lowstar::prelude::*;

// ---- What a loop is taken to change

// Panics: enum_payload(2)
pub fn enum_payload(n: usize) { let mut s = Some(0u8); for _ in 0..n { if let Some(x) = &mut s { *x = 1; } } assert!(s == Some(0)); }
// Panics: nested_cell(2)
pub fn nested_cell(n: usize) { let mut m = [[0u8; 9]; 9]; for i in 0..n { m[i % 9][8] = 1; } assert!(m[1][8] == 0); }
// Panics: long_array(2)
pub fn long_array(n: usize) { let mut a = [0u8; 300]; for i in 0..n { a[299 - i % 2] = 1; } assert!(a[298] == 0); }
// Panics: boxed(1)
pub fn boxed(n: usize) { let mut b = Box::new(0u8); for _ in 0..n { *b = 1; } assert!(*b == 0); }
// Panics: reboxed(1)
pub fn reboxed(n: usize) { let mut b = Box::new(0u8); for _ in 0..n { b = Box::new(1); } assert!(*b == 0); }
// Panics: captured(1)
pub fn captured(n: usize) { let mut x = 0u8; let mut set = || x = 1; for _ in 0..n { set(); } assert!(x == 0); }
// Panics: moved_into_a_closure(2)
pub fn moved_into_a_closure(n: usize) { let mut x = false; let mut flip = move || { x = !x; x }; for _ in 0..n { assert!(flip()); } }
// Panics: borrowed_temporary(1)
pub fn borrowed_temporary(n: usize) { let r = &mut 0u8; for _ in 0..n { *r = 1; } assert!(*r == 0); }
// Panics: shared_retarget(1)
pub fn shared_retarget(n: usize) { let (a, b) = (0u8, 1u8); let mut r = &a; for _ in 0..n { r = &b; } assert!(*r == 0); }
// Panics: cell_retarget(2)
pub fn cell_retarget(n: usize) { let a = [0u8, 1]; let mut r = &a[0]; for i in 0..n { r = &a[i % 2]; } assert!(*r == 0); }
// Panics: window_grows(1)
pub fn window_grows(n: usize) { let a = [0u8; 4]; let mut s = &a[..1]; for _ in 0..n { s = &a[..]; } assert!(s.len() <= 1); }
// Panics: window_goes_back(1)
pub fn window_goes_back(n: usize) { let a = [1u8, 0, 0]; let mut s = &a[1..]; for _ in 0..n { s = &a[..2]; } assert!(s[0] == 0); }
// Panics: signed_step(1, -1)
pub fn signed_step(n: u8, d: i8) { let mut x = 0i64; for _ in 0..n { x = x.saturating_add(d as i64); } assert!(x >= 0); }
// Panics: rises_with_a_faller(3)
pub fn rises_with_a_faller(n: usize) { let (mut x, mut d) = (0i32, 0i32); for _ in 0..n { x = x.wrapping_add(d); d = -1; } assert!(x >= 0); }
// Panics: falls_on_continue(2)
pub fn falls_on_continue(n: usize) { let mut x = 5u8; for i in 0..n { if i == 1 { x = 0; continue; } x = x.max(6); } assert!(x >= 5); }
// Panics: inner_write_breaks(1)
pub fn inner_write_breaks(n: usize) { let mut x = 0u8; for _ in 0..n { for _ in 0..n { x = 1; break; } } assert!(x == 0); }
// Panics: labelled_block(1)
pub fn labelled_block(n: usize) { let mut x = 0u8; for i in 0..n { 'a: { if i > 0 { break 'a; } x = 1; } } assert!(x == 0); }
// Panics: after_a_question_mark::f(&[1, 0])
pub mod after_a_question_mark { use super::*; fn g(xs: &[u8], seen: &mut u8) -> Option<()> { for x in xs { x.checked_sub(1)?; *seen = 1; } Some(()) }
    pub fn f(xs: &[u8]) { let mut s = 0; assert!(g(xs, &mut s).is_some() || s == 0); } }
// Panics: late_initialized::f(3)
pub mod late_initialized { use super::*; struct G(u8); impl Drop for G { fn drop(&mut self) { assert!(self.0 != 2); } }
    pub fn f(n: u8) { let mut g; for i in 0..n { g = G(i); } if n == 0 { g = G(0); } } }
// Panics: dropped_in_the_loop::f(1)
pub mod dropped_in_the_loop { use super::*; struct G<'a>(&'a mut u8); impl Drop for G<'_> { fn drop(&mut self) { *self.0 = 1; } }
    pub fn f(n: usize) { let mut x = 0; for _ in 0..n { let _g = G(&mut x); } assert!(x == 0); } }

// ---- Counters and invariants

// Panics: negative_range(-3)
pub fn negative_range(a: i8) { for i in a..0 { assert!(i > -3); } }
// Panics: reversed_inclusive(200)
pub fn reversed_inclusive(n: u8) { for i in (0..=n).rev() { invariant!(true); assert!(i > 0); } }
// Panics: step_to_the_top(255)
pub fn step_to_the_top(n: u8) { for i in (0..=n).step_by(85) { invariant!(true); assert!(i < 255); } }
// Panics: bound_changes(2)
pub fn bound_changes(mut n: usize) { for i in 0..n { n = 0; invariant!(true); assert!(i == 0); } }
// Panics: invariant_after_no_turn(0)
pub fn invariant_after_no_turn(n: usize) { let mut x = 0u8; for i in 0..n { invariant!(i == 0 || x == 1); x = 1; } assert!(x == 1); }
// Panics: invariant_in_a_branch(1)
pub fn invariant_in_a_branch(n: usize) { let mut x = 0u8; for i in 0..n { if i > 5 { invariant!(x == 0); } x = 1; } assert!(x == 0); }
// Panics: invariant_panics(1)
pub fn invariant_panics(n: usize) { let mut x = Some(0u8); for _ in 0..n { invariant!(match x { Some(_) => true, None => panic!() }); x = None; } x.unwrap(); }
// Panics: invariant_narrows(3)
pub fn invariant_narrows(n: usize) { let mut x = 0usize; for _ in 0..n { invariant!(x % 2 == 0 && x <= 4); x = (x + 2) % 6; } assert!(x > 0 || n == 0); }
// Panics: invariant_writes_a_ghost(1)
pub fn invariant_writes_a_ghost(n: usize) { ghost_let!(mut g = 0u8); for _ in 0..n { invariant!({ g = g.wrapping_add(1); g == 1 || g == 2 }); } assert!(n == 0); }
// Panics: invariant_of_a_fold(&[1])
pub fn invariant_of_a_fold(xs: &[u8]) { let mut x = 0u8; xs.iter().for_each(|_| { invariant!(x == 0); x = 1; }); assert!(x == 0); }
// Panics: measure_panics(3)
pub fn measure_panics(mut n: u8) { while n > 0 { decreases!(if n == 2 { panic!() } else { n }); assert!(n != 2); n -= 1; } }
// Panics: next_test_has_effects(2)
pub fn next_test_has_effects(n: u8) { let mut i = 0u8; while { i = i.saturating_add(1); i < n } { decreases!(n - i); } assert!(i != 2); }

// ---- Calls by contract

// Panics: callee_writes_a_cell::f(1)
pub mod callee_writes_a_cell { use super::*; fn g(s: &mut ([u8; 40], u8), i: u8) { ensures!(|_| true); s.0[i as usize % 40] = 1; }
    pub fn f(i: u8) { let mut s = ([0; 40], 0); g(&mut s, i); assert!(s.0[1] == 0); } }
// Panics: callee_writes_in_a_loop::f(9)
pub mod callee_writes_in_a_loop { use super::*; fn g(s: &mut (u8, u8), n: usize) { ensures!(|_| true); for i in 0..n { if i == 8 { s.1 = 1; return; } } }
    pub fn f(n: usize) { let mut s = (0, 0); g(&mut s, n); assert!(s.1 == 0); } }
// Panics: callee_writes_a_payload::f(0)
pub mod callee_writes_a_payload { use super::*; fn g(s: &mut (Option<u8>,)) { ensures!(|_| true); if let Some(x) = &mut s.0 { *x = 1; } }
    pub fn f(x: u8) { let mut s = (Some(x),); g(&mut s); assert!(s.0 == Some(x)); } }
// Panics: callee_swaps_slices::f(&[1])
pub mod callee_swaps_slices { use super::*; fn g<'a>(s: &mut (&'a [u8], &'a [u8])) { ensures!(|_| s.0.len() == 1); requires!(s.1.len() == 1); s.0 = s.1; }
    pub fn f(a: &[u8; 1]) { let mut s = (&[0u8][..], &a[..]); g(&mut s); assert!(s.0[0] == 0); } }
// Panics: callee_lowers_a_counter::f(0)
pub mod callee_lowers_a_counter { use super::*; fn g(s: &mut (u8,), d: u8) { ensures!(|_| true); s.0 = if d == 0 { 0 } else { s.0.saturating_add(d) }; }
    pub fn f(d: u8) { let mut s = (1,); g(&mut s, d); assert!(s.0 >= 1); } }
// Panics: callee_recurses::f(1)
pub mod callee_recurses { use super::*; fn g(s: &mut (u8, u8), n: u8) { if n == 0 { s.0 = 1 } else { let mut t = (s.1, s.0); g(&mut t, n - 1); s.1 = t.0; } }
    pub fn f(n: u8) { let mut s = (0, 0); g(&mut s, n); assert!(s.1 == 0); } }
// Panics: callee_of_a_callee::f(0)
pub mod callee_of_a_callee { use super::*; fn h(x: &mut u8) { ensures!(|_| true); *x = 1; } fn g(s: &mut (u8, u8)) { ensures!(|_| true); h(&mut s.1) }
    pub fn f(x: u8) { let mut s = (0, x); g(&mut s); assert!(s.1 == x); } }
// Panics: callee_writes_a_row::f(1)
pub mod callee_writes_a_row { use super::*; fn g(r: &mut [u8; 2]) { ensures!(|_| true); r[1] = 1; }
    pub fn f(i: usize) { let mut m = [[0u8; 2]; 50]; g(&mut m[i % 50]); assert!(m[1][1] == 0); } }
// Panics: callee_writes_rows::f(&mut [[0; 3]; 2])
pub mod callee_writes_rows { use super::*; fn g(r: &mut [[u8; 3]]) { ensures!(|_| true); r.fill([1; 3]); }
    pub fn f(m: &mut [[u8; 3]]) { if m.len() > 1 { m[1][2] = 0; g(&mut m[1..2]); assert!(m[1][2] == 0); } } }
// Panics: parameter_is_reassigned::f(1)
pub mod parameter_is_reassigned { use super::*; fn g(mut x: u8) -> u8 { ensures!(|r| r == x); x = 0; x }
    pub fn f(x: u8) { assert!(g(x) == x); } }
// Panics: reference_is_reassigned::f(0)
pub mod reference_is_reassigned { use super::*; fn g<'a>(mut a: &'a mut u8, b: &'a mut u8) { ensures!(|_| *a == 1); a = b; *a = 1; }
    pub fn f(mut x: u8) { g(&mut x, &mut 0); assert!(x == 1); } }
// Panics: promise_before_a_drop::f(0)
pub mod promise_before_a_drop { use super::*; struct G<'a>(&'a mut u8); impl Drop for G<'_> { fn drop(&mut self) { *self.0 = 2; } } fn g(x: &mut u8) { ensures!(|_| *x == 1); *x = 1; let _g = G(x); }
    pub fn f(mut x: u8) { g(&mut x); assert!(x == 1); } }
// Panics: promise_of_a_range::f(255)
pub mod promise_of_a_range { use super::*; fn g(x: u8) -> u8 { ensures!(|r| r as u32 == x as u32 + 1); x.wrapping_add(1) }
    pub fn f(x: u8) { g(x); assert!(x < 255); } }
// Panics: promise_leaks_from_a_branch::f(9)
pub mod promise_leaks_from_a_branch { use super::*; fn g(x: u8) -> u8 { requires!(x < 5); ensures!(|r| r == x && r < 5); x }
    pub fn f(x: u8) { if x < 5 { g(x); } assert!(x < 5); } }
// Panics: promise_leaks_from_an_or::f(9)
pub mod promise_leaks_from_an_or { use super::*; fn g(x: u8) -> bool { requires!(x < 5); ensures!(|r| r && x < 5); true }
    pub fn f(x: u8) { let _ = x >= 5 || g(x); assert!(x < 5); } }
// Panics: promise_leaks_from_a_loop::f(0)
pub mod promise_leaks_from_a_loop { use super::*; fn g(n: usize) { requires!(n > 0); ensures!(|_| n > 0); }
    pub fn f(n: usize) { for _ in 0..n { g(n); } assert!(n > 0); } }
// Panics: promise_leaks_past_a_break::f(0)
pub mod promise_leaks_past_a_break { use super::*; fn g(n: usize) { requires!(n > 0); ensures!(|_| n > 0); }
    pub fn f(n: usize) { for i in 0..n { g(n); if i == 3 { break; } } assert!(n > 0); } }
// Panics: two_calls_differ::f(0)
pub mod two_calls_differ { use super::*; fn g(x: &mut u8) -> u8 { ensures!(|r| r < 2); *x ^= 1; *x & 1 }
    pub fn f(mut x: u8) { assert!(g(&mut x) == g(&mut x)); } }
// Panics: result_aliases_nothing::f(0)
pub mod result_aliases_nothing { use super::*; fn g(x: &mut u8) -> &mut u8 { ensures!(|_| true); x }
    pub fn f(mut x: u8) { *g(&mut x) = 1; assert!(x == 0); } }
// Panics: precondition_after_a_write::f(0)
pub mod precondition_after_a_write { use super::*; fn g(x: &mut u8) { *x = 1; requires!(*x == 0); ensures!(|_| *x == 0); }
    pub fn f(mut x: u8) { if x == 0 { g(&mut x); assert!(x == 0); } } }

// ---- `old`, and contracts of inlined functions

// Panics: old_of_a_moved_window::f(&mut [0, 1])
pub mod old_of_a_moved_window { use super::*; fn g(mut s: &mut [u8]) { requires!(s.len() == 2); ensures!(|_| s[0] == old(s[0])); s[0] = 7; s = &mut s[1..]; }
    pub fn f(s: &mut [u8; 2]) { let x = s[0]; g(s); assert!(s[0] == x); } }
// Panics: old_in_a_second_call::f(0)
pub mod old_in_a_second_call { use super::*; fn g(x: &mut u8, h: impl Fn(u8) -> u8) { ensures!(|_| *x == h(old(*x))); *x = 1; }
    pub fn f(mut x: u8) { x = 0; g(&mut x, |v| v + 1); g(&mut x, |v| v + 1); assert!(x == 2); } }
// Panics: inlined_early_return::f(0)
pub mod inlined_early_return { use super::*; fn g(x: u8, h: impl Fn(u8) -> u8) -> u8 { ensures!(|r| r == 1); if x == 0 { return 0; } h(x) }
    pub fn f(x: u8) { assert!(g(x, |_| 1) == 1); } }
// Panics: inlined_parameter::f(1)
pub mod inlined_parameter { use super::*; fn g(mut x: u8, h: impl Fn(u8) -> u8) -> u8 { ensures!(|r| r == x); x = h(x); x }
    pub fn f(x: u8) { assert!(g(x, |_| 0) == x); } }
// Panics: inlined_precondition::f(0)
pub mod inlined_precondition { use super::*; fn g(x: u8, h: impl Fn(u8) -> u8) -> u8 { requires!(x > 0); h(x) }
    pub fn f(x: u8) { g(x, |v| v - 1); } }
// Panics: inlined_promise_writes::f(0)
pub mod inlined_promise_writes { use super::*; fn g(mut h: impl FnMut() -> bool) { ensures!(|_| h()); }
    pub fn f(mut x: u8) { g(|| { x = 1; true }); assert!(x == 1); } }
// Panics: old_restores_too_much(0)
pub fn old_restores_too_much(mut x: u8) { x = 1; ghost! { let _ = old(x); } assert!(x == 0); }

// ---- Ghost code

// Panics: formula_that_spins::f(0)
pub mod formula_that_spins { use super::*; fn g(x: u8) -> u8 { ensures!(|r| { if x == 0 { panic!() } r == x }); while x == 0 {} x }
    pub fn f(x: u8) { ghost! { g(x); } assert!(x > 0); } }
// Panics: formula_that_cites_a_lemma::f(0)
pub mod formula_that_cites_a_lemma { use super::*; fn l(x: u8) { requires!(x > 0); ensures!(|_| x > 0); } fn g(x: u8) -> u8 { ensures!(|r| { l(x); r == x }); while x == 0 {} x }
    pub fn f(x: u8) { ghost! { g(x); } assert!(x > 0); } }
// Panics: formula_whose_callee_spins::f(0)
pub mod formula_whose_callee_spins { use super::*; fn w(x: u8) { ensures!(|_| x > 0); while x == 0 {} } fn g(x: u8) -> u8 { ensures!(|r| { if x == 0 { panic!() } r == x }); w(x); x }
    pub fn f(x: u8) { ghost! { g(x); } assert!(x > 0); } }
// Panics: ghost_loop_that_wraps(1)
pub fn ghost_loop_that_wraps(x: u8) { ghost! { let mut i = 0u8; while i != x { invariant!(i % 2 == 0); i = i.wrapping_add(2); } } assert!(x % 2 == 0); }
// Panics: ghost_loop_on_an_int(0)
pub fn ghost_loop_on_an_int(x: u8) { ghost! { let mut i = x.int(); while x == 0 { i = i - 1; } } assert!(x > 0); }
// Panics: ghost_measure_goes_negative(0)
pub fn ghost_measure_goes_negative(x: u8) { ghost! { let mut i = x.int(); while x == 0 { decreases!(i); i = i - 1; } } assert!(x > 0); }
// Panics: ghost_loop_seesaws(0)
pub fn ghost_loop_seesaws(x: u8) { ghost! { let (mut a, mut b) = (x, 1u8); while x == 0 { (a, b) = (b, a); } } assert!(x > 0); }
// Panics: ghost_loop_takes_turns(0)
pub fn ghost_loop_takes_turns(x: u8) { ghost! { let mut a = 5u8; while x == 0 { if a > 4 { a -= 1; continue; } a += 1; } } assert!(x > 0); }
// Panics: ghost_loop_in_a_measure(0)
pub fn ghost_loop_in_a_measure(x: u8) { for i in 0..=x { decreases!({ while x == 0 {} x - i }); } assert!(x > 0); }
// Panics: lemma_with_a_late_measure::f(0, 0)
pub mod lemma_with_a_late_measure { use super::*; fn l(a: u8, b: u8) { ensures!(|_| false); decreases!(a, b); if b > 0 { l(a, b - 1) } else { l(a, 9) } }
    pub fn f(a: u8, b: u8) { ghost! { l(a, b); } panic!() } }
// Panics: lemmas_with_unlike_measures::f(0)
pub mod lemmas_with_unlike_measures { use super::*; fn k(n: u8) { ensures!(|_| false); decreases!(n, 1); l(n) } fn l(n: u8) { ensures!(|_| false); decreases!(n); k(n) }
    pub fn f(n: u8) { ghost! { k(n); } panic!() } }
// Panics: lemma_in_its_own_measure::f(0)
pub mod lemma_in_its_own_measure { use super::*; fn l(n: u8) { ensures!(|_| false); decreases!({ l(n); n }); }
    pub fn f(n: u8) { ghost! { l(n); } panic!() } }
// Panics: lemma_in_its_own_precondition::f(0)
pub mod lemma_in_its_own_precondition { use super::*; fn l(n: u8) { requires!({ l(n); true }); ensures!(|_| n > 0); }
    pub fn f(n: u8) { ghost! { l(n); } assert!(n > 0); } }
// Panics: lemma_in_part_of_its_precondition::f(0)
pub mod lemma_in_part_of_its_precondition { use super::*; fn l(n: u8) { requires!({ if n == 0 { l(n); } true }); ensures!(|_| n > 0); }
    pub fn f(n: u8) { ghost! { l(n); } assert!(n > 0); } }
// Panics: lemma_in_its_own_promise::f(0)
pub mod lemma_in_its_own_promise { use super::*; fn l(n: u8) { ensures!(|_| { l(n); n > 0 }); }
    pub fn f(n: u8) { ghost! { l(n); } assert!(n > 0); } }
// Panics: lemma_in_its_own_invariant::f(0)
pub mod lemma_in_its_own_invariant { use super::*; fn l(n: u8) { ensures!(|_| n > 0); for _ in 0..n { invariant!({ l(n); true }); } }
    pub fn f(n: u8) { ghost! { l(n); } assert!(n > 0); } }
// Panics: lemma_shrinks_its_copy::f(0)
pub mod lemma_shrinks_its_copy { use super::*; fn l(mut n: u8) { ensures!(|_| false); n = 9; l(n - 1) }
    pub fn f(n: u8) { ghost! { l(n); } panic!() } }
// Panics: lemma_under_a_quantifier::f(0)
pub mod lemma_under_a_quantifier { use super::*; fn l(n: usize) { requires!(n > 0); ensures!(|_| n > 0); }
    pub fn f(n: usize) { ghost! { assert!(forall(0..n, |_| { l(n); true })); } assert!(n > 0); } }
// Panics: spec_promise_off_its_domain::f(0)
pub mod spec_promise_off_its_domain { use super::*; fn s(x: u8) -> u8 { ghost! { opaque(); } requires!(x > 0); ensures!(|r| r < x); x - 1 }
    pub fn f(x: u8) { ghost! { if x > 0 { s(x); } } assert!(x > 0); } }
// Panics: spec_of_another_variant::f(1)
pub mod spec_of_another_variant { use super::*; fn s(x: Result<u8, u8>) -> bool { ghost! { opaque(); } x.is_ok() }
    pub fn f(x: u8) { assert!(s(Ok(x)) == s(Err(x))); } }
// Panics: spec_of_a_shifted_slice::f(&[0, 1])
pub mod spec_of_a_shifted_slice { use super::*; fn s(x: &[u8]) -> u8 { ghost! { opaque(); } *x.first().unwrap_or(&0) }
    pub fn f(x: &[u8]) { if x.len() == 2 { assert!(s(&x[..1]) == s(&x[1..])); } } }
// Panics: spec_of_another_instance::f(0)
pub mod spec_of_another_instance { use super::*; fn s<const N: u8>(x: u8) -> u8 { ghost! { opaque(); } x ^ N }
    pub fn f(x: u8) { assert!(s::<0>(x) == s::<1>(x)); } }
// Panics: spec_revealed_on_two_paths::f(9)
pub mod spec_revealed_on_two_paths { use super::*; fn s(x: u8) -> u8 { ghost! { opaque(); } if x < 5 { 0 } else { 1 } }
    pub fn f(x: u8) { ghost! { reveal(); } if x < 5 { s(x); } assert!(s(x) == 0); } }
// Panics: ghost_variable_borrows(&mut [0])
pub fn ghost_variable_borrows(xs: &mut [u8; 1]) { ghost_let!(g = { xs[0] = 1; 0u8 }); assert!(xs[0] == 1); }
// Panics: ghost_variable_is_forgotten(1)
pub fn ghost_variable_is_forgotten(n: usize) { ghost_let!(mut g = 0u8); for _ in 0..n { ghost! { g = 1; } } ghost! { assert!(g == 0); } assert!(n == 0); }

// ---- Quantifiers

// Panics: exists_is_not_forall(&[0, 1])
pub fn exists_is_not_forall(xs: &[u8]) { requires!(exists(0..xs.len(), |i| xs[i] == 0)); assert!(xs[xs.len() - 1] == 0); }
// Panics: two_witnesses(&[0, 1])
pub fn two_witnesses(xs: &[u8]) { requires!(exists(0..xs.len(), |i| xs[i] == 0) && exists(0..xs.len(), |i| xs[i] == 1)); panic!() }
// Panics: a_witness_for_each(&[0, 1, 0, 1])
pub fn a_witness_for_each(xs: &[u8]) { requires!(xs.len() == 4 && forall(0..xs.len(), |i| exists(0..xs.len(), |j| xs[j] != xs[i]))); assert!(xs[0] == xs[1]); }
// Panics: a_witness_for_each_of_many(&[0, 1, 1])
pub fn a_witness_for_each_of_many(xs: &[u8]) { requires!(xs.len() > 2 && forall(0..xs.len(), |i| exists(0..xs.len(), |j| xs[j] != xs[i]))); assert!(xs[0] == xs[1]); }
// Panics: quantifier_in_a_choice(&[1, 1])
pub fn quantifier_in_a_choice(xs: &[u8]) { requires!(xs.len() > 1 && xs[0] == if forall(0..xs.len(), |i| xs[i] == 0) { 0 } else { 1 }); assert!(xs[1] == 0); }
// Panics: quantifier_before_a_write(&mut [0, 0])
pub fn quantifier_before_a_write(xs: &mut [u8]) { requires!(xs.len() > 1 && forall(0..xs.len(), |i| xs[i] == 0)); xs[1..].fill(1); assert!(xs[xs.len() - 1] == 0); }
// Panics: quantifier_with_a_stride(&[0, 1])
pub fn quantifier_with_a_stride(xs: &[u8]) { requires!(xs.len() > 1 && forall(0..xs.len() / 2, |i| xs[2 * i] == 0)); assert!(xs[1] == 0); }
// Panics: backward_quantifier(5, 3)
pub fn backward_quantifier(a: usize, b: usize) { requires!(forall(a..b, |_| false)); assert!(a == b); }

// ---- Memory

// Panics: copy_within_overlaps(&mut [1, 2, 3])
pub fn copy_within_overlaps(xs: &mut [u8]) { if xs.len() > 2 { let n = xs.len(); xs.copy_within(..n - 1, 1); assert!(xs[2] == xs[1]); } }
// Panics: long_copy_is_a_snapshot([0; 99])
pub fn long_copy_is_a_snapshot(mut a: [u8; 99]) { let b = a; a[70] = 1; assert!(b[70] == 1); }
// Panics: first_row_of_many(&mut [[0; 70]; 2])
pub fn first_row_of_many(m: &mut [[u8; 70]; 2]) { m[1][0] = 1; let r = m[0]; let n = [r, r]; assert!(n[1][0] == 1); }
// Panics: row_over_its_neighbour(&mut [[0; 70]; 2])
pub fn row_over_its_neighbour(m: &mut [[u8; 70]; 2]) { m[1][0] = 1; m[0] = [0; 70]; assert!(m[1][0] == 0); }
// Panics: rows_repeat(1)
pub fn rows_repeat(x: u8) { let m = [[0, x]; 200]; assert!(m[150][0] == x); }
// Panics: choice_of_offsets(false)
pub fn choice_of_offsets(c: bool) { let (a, b) = ([0u8, 1, 2], [3u8, 4]); let s = if c { &a[2..] } else { &b[1..] }; assert!(s[0] != 4); }
// Panics: choice_of_fields(false)
pub fn choice_of_fields(c: bool) { let mut p = (0u8, 0u8); *(if c { &mut p.0 } else { &mut p.1 }) = 1; assert!(p.1 == 0); }
// Panics: choice_of_windows(false)
pub fn choice_of_windows(c: bool) { let mut a = [0u8; 4]; (if c { &mut a[..2] } else { &mut a[2..] }).fill(1); assert!(a[3] == 0); }
// Panics: units_outnumber_bytes(&[(); usize::MAX])
pub fn units_outnumber_bytes(xs: &[()]) { let _ = xs.len() + 1; }
// Panics: empty_rows_outnumber_bytes(&[[]; usize::MAX])
pub fn empty_rows_outnumber_bytes(xs: &[[u8; 0]]) { let _ = xs.len() * 2; }

// ---- Arithmetic

// Panics: remainder_of_the_least(i8::MIN, -1)
pub fn remainder_of_the_least(a: i8, b: i8) { if b != 0 { let _ = a % b; } }
// Panics: negative_divisor(7, -2)
pub fn negative_divisor(a: i8, b: i8) { if a > 0 && b < -1 { assert!(a / b * 2 >= 0 || a % b <= 0); } }
// Panics: halving_by_one(1, 1)
pub fn halving_by_one(a: u32, b: u32) { if b > 0 { assert!(a / b <= a / 2); } }
// Panics: signed_rotation(64)
pub fn signed_rotation(x: i8) { if x >= 0 { assert!(x.rotate_left(1) >= 0); } }
// Panics: mask_of_a_negative(-1)
pub fn mask_of_a_negative(x: i16) { assert!(x & 0x7f00 <= x.max(0)); }
// Panics: or_that_overlaps(1, 255)
pub fn or_that_overlaps(a: u8, b: u8) { assert!((a as u32) << 7 | b as u32 == ((a as u32) << 7) + b as u32); }
// Panics: congruent_is_not_equal(7)
pub fn congruent_is_not_equal(x: u8) { assert!(x % 7 == x || x > 7); }
// Panics: even_modulus_has_no_inverse(128)
pub fn even_modulus_has_no_inverse(x: u8) { if x.wrapping_mul(2) == 0 { assert!(x == 0); } }
// Panics: wrapped_then_widened(255)
pub fn wrapped_then_widened(x: u8) { assert!((x.wrapping_add(1) as u16).wrapping_sub(1) == x as u16); }
// Panics: bytes_of_a_wider_word(256)
pub fn bytes_of_a_wider_word(x: u32) { assert!(u8::from_le_bytes([x as u8]) as u32 == x || x > 256); }
