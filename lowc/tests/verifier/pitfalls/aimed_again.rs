//! More false programs: circular proofs, ghost loops and variables, inlined contracts, merges.

use lowstar::contract::Ghost;
use lowstar::prelude::*;

// ---- Circles

// Panics: precondition_cites_then_panics::f(0)
pub mod precondition_cites_then_panics { use super::*; fn l(n: u8) { requires!({ if n == 0 { l(n); panic!() } true }); ensures!(|_| n > 0); }
    pub fn f(n: u8) { ghost! { l(n); } assert!(n > 0); } }
// Panics: precondition_cites_by_a_helper::f(0)
pub mod precondition_cites_by_a_helper { use super::*; fn h(n: u8) -> bool { if n == 0 { l(n); } true } fn l(n: u8) { requires!(h(n)); ensures!(|_| n > 0); }
    pub fn f(n: u8) { ghost! { l(n); } assert!(n > 0); } }
// Panics: preconditions_cite_each_other::f(0)
pub mod preconditions_cite_each_other { use super::*; fn k(n: u8) { requires!({ if n == 0 { l(n); } true }); ensures!(|_| n > 0); } fn l(n: u8) { requires!({ if n == 0 { k(n); } true }); ensures!(|_| n > 0); }
    pub fn f(n: u8) { ghost! { l(n); } assert!(n > 0); } }
// Panics: callee_s_precondition_cites_the_caller::f(0)
pub mod callee_s_precondition_cites_the_caller { use super::*; fn k(n: u8) { requires!({ if n == 0 { l(n); } true }); ensures!(|_| n > 0); } fn l(n: u8) { ensures!(|_| n > 0); if n == 0 { k(n) } }
    pub fn f(n: u8) { ghost! { l(n); } assert!(n > 0); } }
// Panics: measure_cites_by_a_helper::f(0)
pub mod measure_cites_by_a_helper { use super::*; fn h(n: u8) -> u8 { if n == 0 { l(n); } n } fn l(n: u8) { decreases!(h(n)); ensures!(|_| n > 0); }
    pub fn f(n: u8) { ghost! { l(n); } assert!(n > 0); } }
// Panics: spec_in_its_own_precondition::f(0)
pub mod spec_in_its_own_precondition { use super::*; fn s(n: u8) -> bool { requires!(n > 0 || s(n)); ensures!(|_| n > 0); true }
    pub fn f(n: u8) { ghost! { s(n); } assert!(n > 0); } }
// Panics: spec_promises_its_own_denial::f(0)
pub mod spec_promises_its_own_denial { use super::*; fn s(n: u8) -> bool { ensures!(|r| n > 0 || r != s(n)); true }
    pub fn f(n: u8) { ghost! { s(n); } assert!(n > 0); } }
// Panics: spec_cites_a_lemma_about_itself::f(0)
pub mod spec_cites_a_lemma_about_itself { use super::*; fn s(n: u8) -> u8 { ensures!(|r| r < n); l(n); 0 } fn l(n: u8) { ensures!(|_| n > 0); s(n); }
    pub fn f(n: u8) { ghost! { l(n); } assert!(n > 0); } }
// Panics: spec_recurs_under_a_quantifier::f(0)
pub mod spec_recurs_under_a_quantifier { use super::*; fn s(n: usize) -> bool { !forall_of(n) } fn forall_of(n: usize) -> bool { lowstar::contract::forall(0..n.saturating_add(1), s) }
    pub fn f(n: usize) { ghost! { assert!(s(0) || !s(0)); } assert!(n > 0); } }
// Panics: lemma_in_a_loop_s_measure::f(0)
pub mod lemma_in_a_loop_s_measure { use super::*; fn l(n: u8) { ensures!(|_| n > 0); let mut i = 0u8; while i < 2 { decreases!({ l(n); 2 - i }); i += 1; } }
    pub fn f(n: u8) { ghost! { l(n); } assert!(n > 0); } }
// Panics: lemma_in_a_loop_s_test::f(0)
pub mod lemma_in_a_loop_s_test { use super::*; fn l(n: u8) { ensures!(|_| n > 0); let mut i = 0u8; while { if i == 1 { l(n); } i < 1 } { invariant!(i < 2); decreases!(1 - i); i += 1; } }
    pub fn f(n: u8) { ghost! { l(n); } assert!(n > 0); } }
// Panics: lemma_in_a_later_turn::f(0)
pub mod lemma_in_a_later_turn { use super::*; fn l(n: u8) { ensures!(|_| false); for i in 0..2000u32 { invariant!(i < 1999); if i == 1998 { l(n); } } }
    pub fn f(n: u8) { ghost! { l(n); } panic!() } }
// Panics: lemma_in_a_closure::f(0)
pub mod lemma_in_a_closure { use super::*; fn l(n: u8) { ensures!(|_| false); Some(n).map(|m| l(m)); }
    pub fn f(n: u8) { ghost! { l(n); } panic!() } }
// Panics: lemma_in_an_inlined_promise::f(0)
pub mod lemma_in_an_inlined_promise { use super::*; fn h(n: u8, g: impl Fn()) { ensures!(|_| { l(n); true }); g() } fn l(n: u8) { ensures!(|_| false); h(n, || ()); }
    pub fn f(n: u8) { ghost! { l(n); } panic!() } }
// Panics: lemma_in_a_ghost_variable::f(0)
pub mod lemma_in_a_ghost_variable { use super::*; fn l(n: u8) { ensures!(|_| false); ghost_let!(_x = l(n)); }
    pub fn f(n: u8) { ghost! { l(n); } panic!() } }
// Panics: lemma_on_a_signed_number::f(0)
pub mod lemma_on_a_signed_number { use super::*; fn l(n: Int) { ensures!(|_| false); l(n - 1) }
    pub fn f(n: u8) { ghost! { l(n.int()); } panic!() } }
// Panics: lemma_on_a_wrapping_number::f(0)
pub mod lemma_on_a_wrapping_number { use super::*; fn l(n: u8) { ensures!(|_| false); l(n.wrapping_sub(1)) }
    pub fn f(n: u8) { ghost! { l(n); } panic!() } }
// Panics: lemma_on_an_array::f(0)
pub mod lemma_on_an_array { use super::*; fn l(a: &[u8; 2]) { ensures!(|_| false); l(&[a[1], 0]) }
    pub fn f(n: u8) { ghost! { l(&[n, n]); } panic!() } }
// Panics: lemma_with_a_negative_first_part::f(0)
pub mod lemma_with_a_negative_first_part { use super::*; fn l(a: Int, b: u8) { ensures!(|_| false); decreases!(a, b); l(a - 1, b) }
    pub fn f(n: u8) { ghost! { l(n.int(), n); } panic!() } }
// Panics: lemma_with_a_constant_measure::f(0)
pub mod lemma_with_a_constant_measure { use super::*; fn l(n: u8) { ensures!(|_| false); decreases!(0); l(n) }
    pub fn f(n: u8) { ghost! { l(n); } panic!() } }
// Panics: lemma_and_a_partner_without_a_measure::f(0)
pub mod lemma_and_a_partner_without_a_measure { use super::*; fn k(n: u8) { ensures!(|_| false); l(n) } fn l(n: u8) { ensures!(|_| false); decreases!(n as u32 + 1); k(n) }
    pub fn f(n: u8) { ghost! { l(n); } panic!() } }
// Panics: lemma_of_two_instances::f(0)
pub mod lemma_of_two_instances { use super::*; fn l<const B: bool>(n: u8) { ensures!(|_| false); if B { l::<false>(n) } else { l::<true>(n) } }
    pub fn f(n: u8) { ghost! { l::<true>(n); } panic!() } }
// Panics: real_recursion_as_a_lemma::f(0)
pub mod real_recursion_as_a_lemma { use super::*; fn w(n: u8) { ensures!(|_| n > 0); if n == 0 { w(n) } }
    pub fn f(n: u8) { if n == 9 { w(n); } ghost! { w(n); } assert!(n > 0); } }
// Panics: real_function_cites_itself(0)
pub fn real_function_cites_itself(n: u8) { ensures!(|_| n > 0); ghost! { real_function_cites_itself(n); } assert!(n > 0); }
// Panics: formula_of_a_real_recursion::f(0)
pub mod formula_of_a_real_recursion { use super::*; fn w(x: &mut u8) { ensures!(|_| old(*x) > 0); if *x == 0 { w(x) } } fn g(x: u8) -> u8 { ensures!(|r| { if x == 0 { panic!() } r == x }); w(&mut { x }); x }
    pub fn f(x: u8) { ghost! { g(x); } assert!(x > 0); } }
// Panics: formula_in_a_callee_s_promise::f(0)
pub mod formula_in_a_callee_s_promise { use super::*; fn g(x: u8) -> u8 { ensures!(|r| { if x == 0 { panic!() } r == x }); while x == 0 {} x } fn h(x: u8) { ensures!(|_| g(x) == x); }
    pub fn f(x: u8) { h(x); assert!(x > 0); } }
// Panics: formula_off_its_domain::f(0)
pub mod formula_off_its_domain { use super::*; fn g(x: u8) -> u8 { requires!(x > 0); ensures!(|r| r == x - 1); x - 1 }
    pub fn f(x: u8) { ghost! { assert!(x == 0 || g(x) < x); } assert!(x > 0); } }
// Panics: formula_names_its_result_twice::f(1)
pub mod formula_names_its_result_twice { use super::*; fn g(x: u8) -> u8 { ensures!(|r| r as u32 * 2 == r as u32 + x as u32); x }
    pub fn f(x: u8) { ghost! { assert!(g(x) == x); } assert!(x == 0); } }

// ---- Ghost loops and variables

// Panics: ghost_flag_flips(0)
pub fn ghost_flag_flips(x: u8) { ghost! { let mut b = false; while x == 0 { b = !b; } } assert!(x > 0); }
// Panics: ghost_slice_stays(&[0])
pub fn ghost_slice_stays(xs: &[u8]) { ghost! { let mut s = xs; while let [n, ..] = s { if *n as usize > s.len() { break; } s = &s[*n as usize..]; } } assert!(xs != [0]); }
// Panics: ghost_variants_cycle(0)
pub fn ghost_variants_cycle(x: u8) { ghost! { let mut o = Some(1u8); while x == 0 { o = match o { Some(0) => None, Some(n) => Some(n - 1), None => Some(1) }; } } assert!(x > 0); }
// Panics: ghost_inner_loop_undoes(0)
pub fn ghost_inner_loop_undoes(x: u8) { ghost! { let mut i = 0u8; while x == 0 { invariant!(i < 2); i += 1; while i > 0 { invariant!(i <= 2); i -= 1; } } } assert!(x > 0); }
// Panics: ghost_test_undoes(0)
pub fn ghost_test_undoes(x: u8) { ghost! { let mut i = 5u8; while { i = 5; x == 0 } { decreases!(i); i -= 1; } } assert!(x > 0); }
// Panics: ghost_continue_stands_still(0)
pub fn ghost_continue_stands_still(x: u8) { ghost! { let mut i = 5u8; while i > 0 { decreases!(i); if x == 0 { continue; } i -= 1; } } assert!(x > 0); }
// Panics: ghost_outer_continue(0)
pub fn ghost_outer_continue(x: u8) { ghost! { let mut i = 0u8; 'a: while i < 5 { for _ in 0..3 { if x == 0 { continue 'a; } } i += 1; } } assert!(x > 0); }
// Panics: ghost_pointer_moves_on(0)
pub fn ghost_pointer_moves_on(x: u8) { ghost! { let mut r = &x; while x == 0 { r = if *r == 0 { &1 } else { &0 }; } } assert!(x > 0); }
// Panics: ghost_cycles_in_core(&[1])
pub fn ghost_cycles_in_core(xs: &[u8; 1]) { ghost! { xs.iter().cycle().any(|x| *x == 0); } assert!(xs[0] == 0); }
// Panics: ghost_loop_in_an_invariant(0)
pub fn ghost_loop_in_an_invariant(x: u8) { for _ in 0..x { invariant!({ while x == 0 {} true }); } assert!(x > 0); }
// Panics: ghost_loop_in_a_promise::f(0)
pub mod ghost_loop_in_a_promise { use super::*; fn g(x: u8) { ensures!(|_| { while x == 0 {} true }); }
    pub fn f(x: u8) { g(x); assert!(x > 0); } }
// Panics: ghost_loop_in_a_precondition(0)
pub fn ghost_loop_in_a_precondition(x: u8) { requires!({ while x == 0 {} true }); assert!(x > 0); }
// Panics: ghost_loop_in_a_spec::f(0)
pub mod ghost_loop_in_a_spec { use super::*; fn s(x: u8) -> u8 { ghost! { opaque(); } ensures!(|_| x > 0); while x == 0 {} x }
    pub fn f(x: u8) { s(1); ghost! { s(x); } assert!(x > 0); } }
// Panics: ghost_variable_returns(0)
pub fn ghost_variable_returns(x: u8) { ghost_let!(_g = if x == 0 { return; } else { x }); assert!(x > 0); }
// Panics: ghost_variable_spins(0)
pub fn ghost_variable_spins(x: u8) { ghost_let!(_g = while x == 0 {}); assert!(x > 0); }
// Panics: ghost_variable_is_a_window(&mut [0])
pub fn ghost_variable_is_a_window(xs: &mut [u8; 1]) { { ghost_let!(g = &mut xs[..]); ghost! { g[0] = 1; } } assert!(xs[0] == 1); }
// Panics: ghost_variable_forgets::f(1)
pub mod ghost_variable_forgets { use super::*; struct Z(u8); impl Drop for Z { fn drop(&mut self) { assert!(self.0 == 0); } }
    pub fn f(x: u8) { let z = Z(x); ghost_let!(_g = core::mem::forget(z)); } }
// Panics: measure_writes_a_ghost(0)
pub fn measure_writes_a_ghost(x: u8) { ghost_let!(mut g = 9u8); ghost! { while x == 0 { decreases!({ g = g.saturating_sub(1); g }); g = 9; } } assert!(x > 0); }
// Panics: promise_writes_a_ghost::f(1)
pub mod promise_writes_a_ghost { use super::*; fn h(mut g: impl FnMut() -> bool) { ensures!(|_| g()); }
    pub fn f(n: u8) { ghost_let!(mut c = 0u8); ghost! { h(|| { c = 1; true }); assert!(c == 1); } assert!(n == 0); } }
// Panics: ghost_calls_a_real_closure(0)
pub fn ghost_calls_a_real_closure(mut x: u8) { let mut set = || x = 1; ghost! { set(); } assert!(x == 1); }
// Panics: ghost_steps_a_move_closure(0)
pub fn ghost_steps_a_move_closure(mut x: u8) { let mut next = move || { x = x.wrapping_add(1); x }; ghost! { next(); } assert!(next() != 1); }
// Panics: ghost_writes_a_box(0)
pub fn ghost_writes_a_box(x: u8) { let mut b = Box::new(x); ghost! { *b = 1; } assert!(*b == 1); }
// Panics: ghost_writes_by_a_contract::f(0)
pub mod ghost_writes_by_a_contract { use super::*; fn g(x: &mut u8) { ensures!(|_| *x == 1); *x = 1; }
    pub fn f(mut x: u8) { ghost! { g(&mut x); } assert!(x == 1); } }
// Panics: ghost_writes_in_a_long_loop(0)
pub fn ghost_writes_in_a_long_loop(mut x: u8) { ghost! { for i in 0..5000 { invariant!(i == 0 || x == 1); x = 1; } } assert!(x == 1); }
// Panics: ghost_wipes(1)
pub fn ghost_wipes(x: u8) { let mut a = [x]; ghost! { wipe(&mut a); } assert!(a[0] == 0); }

// ---- Inlined contracts

// Panics: inlined_in_a_loop::f(2)
pub mod inlined_in_a_loop { use super::*; fn g(x: &mut u8, h: impl Fn(u8) -> u8) { ensures!(|_| old(*x) == 0); *x = h(*x); }
    pub fn f(n: usize) { let mut x = 0; for i in 0..n { g(&mut x, |_| 1); assert!(i == 0); } } }
// Panics: inlined_twice_over::f(0)
pub mod inlined_twice_over { use super::*; fn g(x: &mut u8, h: impl Fn(&mut u8)) { ensures!(|_| *x == old(*x)); h(x) }
    pub fn f(mut x: u8) { let y = x; g(&mut x, |x| { *x = 1; g(x, |_| ()) }); assert!(x == y); } }
// Panics: inlined_question_mark::f(0)
pub mod inlined_question_mark { use super::*; fn g(x: u8, h: impl Fn(u8) -> Option<u8>) -> Option<u8> { ensures!(|r| r.is_some()); Some(h(x)?) }
    pub fn f(x: u8) { g(x, |v| v.checked_sub(1)).unwrap(); } }
// Panics: inlined_return_from_a_loop::f(&[0])
pub mod inlined_return_from_a_loop { use super::*; fn g(xs: &[u8], h: impl Fn(u8) -> bool) -> bool { ensures!(|r| r); for &x in xs { if h(x) { return false; } } true }
    pub fn f(xs: &[u8]) { assert!(g(xs, |x| x == 0)); } }
// Panics: inlined_window_moves::f(&[1, 0])
pub mod inlined_window_moves { use super::*; fn g(mut s: &[u8], h: impl Fn(&[u8]) -> u8) -> u8 { ensures!(|r| r == s[0]); s = &s[1..]; h(s) }
    pub fn f(a: &[u8; 2]) { assert!(g(a, |s| s[0]) == a[0]); } }
// Panics: inlined_pattern::f(1)
pub mod inlined_pattern { use super::*; fn g((mut a, b): (u8, u8), h: impl Fn() -> u8) -> u8 { ensures!(|r| r == a); a = h(); a }
    pub fn f(x: u8) { assert!(g((x, x), || 0) == x); } }
// Panics: inlined_second_promise::f(1)
pub mod inlined_second_promise { use super::*; fn g(x: u8, h: impl Fn(u8) -> u8) -> u8 { ensures!(|r| r <= x); ensures!(|r| r == x); h(x) }
    pub fn f(x: u8) { assert!(g(x, |_| 0) == x); } }
// Panics: inlined_promise_panics::f(0)
pub mod inlined_promise_panics { use super::*; fn g(x: u8, h: impl Fn(u8) -> bool) { ensures!(|_| h(x)); }
    pub fn f(x: u8) { g(x, |v| if v == 0 { panic!() } else { true }); assert!(x > 0); } }
// Panics: inlined_in_a_precondition::f(0)
pub mod inlined_in_a_precondition { use super::*; fn g(x: u8, h: impl Fn(u8) -> bool) -> bool { ensures!(|_| x > 0); h(x) }
    pub fn f(x: u8) { requires!(g(x, |_| true)); assert!(x > 0); } }
// Panics: inlined_in_a_callee_s_promise::f(0)
pub mod inlined_in_a_callee_s_promise { use super::*; fn g(x: u8, h: impl Fn() -> bool) -> bool { requires!(x > 0); h() } fn k(x: u8) { ensures!(|_| g(x, || true)); }
    pub fn f(x: u8) { k(x); assert!(x > 0); } }
// Panics: inlined_under_a_quantifier::f(&[0])
pub mod inlined_under_a_quantifier { use super::*; fn g(x: u8, h: impl Fn() -> bool) -> bool { requires!(x > 0); h() }
    pub fn f(xs: &[u8]) { ghost! { assert!(forall(0..xs.len(), |i| g(xs[i], || true))); } assert!(xs != [0]); } }
// Panics: returned_closure_looks_back::f(0)
pub mod returned_closure_looks_back { use super::*; fn g(x: &mut u8) -> impl Fn() -> u8 { *x = 1; move || { ghost! { assert!(old(*x) == 1); } *x } }
    pub fn f(mut x: u8) { let y = x; assert!(g(&mut x)() == y); } }
// Panics: old_of_old::f(0)
pub mod old_of_old { use super::*; fn g(x: &mut u8) { ensures!(|_| old(old(*x)) == *x); *x = 1; }
    pub fn f(mut x: u8) { let y = x; g(&mut x); assert!(x == y); } }
// Panics: old_of_a_reference::f(0)
pub mod old_of_a_reference { use super::*; fn g(x: &mut u8) { ensures!(|_| *old(&*x) == *x); *x = 1; }
    pub fn f(mut x: u8) { let y = x; g(&mut x); assert!(x == y); } }
// Panics: old_of_a_nested_reference::f(0)
pub mod old_of_a_nested_reference { use super::*; fn g(x: &mut (u8,)) { ensures!(|_| *old(Some(&x.0)).unwrap() == x.0); x.0 = 1; }
    pub fn f(x: u8) { let mut t = (x,); g(&mut t); assert!(t.0 == x); } }
// Panics: old_of_an_iterator::f(&mut [0])
pub mod old_of_an_iterator { use super::*; fn g(a: &mut [u8; 1]) { ensures!(|_| old(a.iter()).next() == Some(&a[0])); a[0] = 1; }
    pub fn f(a: &mut [u8; 1]) { let y = a[0]; g(a); assert!(a[0] == y); } }
// Panics: old_in_a_helper_run_twice::f(0)
pub mod old_in_a_helper_run_twice { use super::*; fn g(x: &mut u8) { *x = x.wrapping_add(1); ghost! { assert!(old(*x) == 0); } }
    pub fn f(x: u8) { let mut y = 0; g(&mut y); g(&mut y); assert!(y == x); } }
// Panics: old_at_the_caller::f(0)
pub mod old_at_the_caller { use super::*; fn g(x: &mut u8) { ensures!(|_| *x == old(*x)); }
    pub fn f(mut x: u8) { let y = x; x = 1; g(&mut x); assert!(x == y); } }

// ---- Paths that meet

// Panics: fact_of_one_arm(1)
pub fn fact_of_one_arm(x: u8) { match x { 0 => { assert!(x == 0) } 1 | 2 => {} _ => { assert!(x > 2) } } assert!(x == 0 || x > 2); }
// Panics: three_exits_meet::f(1)
pub mod three_exits_meet { use super::*; fn g(x: u8) -> u8 { if x == 0 { return 0; } if x > 1 { if x > 9 { return 0; } return 0; } 1 }
    pub fn f(x: u8) { assert!(g(x) == 0); } }
// Panics: same_test_twice(true)
pub fn same_test_twice(c: bool) { let mut x = 0u8; if c { x += 1; } if c { x += 1; } assert!(x < 2); }
// Panics: exits_share_a_test(3)
pub fn exits_share_a_test(x: u8) { let y = 'a: { if x < 2 { break 'a 0; } if x % 2 == 0 { break 'a 0; } if x < 2 { break 'a 0; } 1 }; assert!(y == 0); }
// Panics: break_with_a_value(&[0, 7])
pub fn break_with_a_value(xs: &[u8]) { let mut i = 0; let y = loop { if i >= xs.len() { break 0; } if xs[i] == 7 { break i; } i += 1; }; assert!(y == 0); }
// Panics: dead_variant_s_payload(false)
pub fn dead_variant_s_payload(c: bool) { let r: Result<u8, u8> = if c { Ok(0) } else { Err(1) }; let (Ok(x) | Err(x)) = r; assert!(x == 0); }
// Panics: box_of_one_branch(true)
pub fn box_of_one_branch(c: bool) { let mut b = Box::new(0u8); if c { b = Box::new(1); } assert!(*b == 0); }
// Panics: shared_choice_then_a_write(true)
pub fn shared_choice_then_a_write(c: bool) { let (mut a, b) = (0u8, 0u8); let y = *(if c { &a } else { &b }); a = 1; assert!(*(if c { &a } else { &b }) == y); }
// Panics: lengths_of_a_choice(true)
pub fn lengths_of_a_choice(c: bool) { let s: &[u8] = if c { &[1] } else { &[1, 1, 1] }; let _ = s[2]; }
// Panics: write_at_an_unknown_cell(1, 1)
pub fn write_at_an_unknown_cell(i: usize, j: usize) { let mut a = [(0u8, 0u8); 4]; a[i % 4].1 = 1; assert!(a[j % 4].1 == 0); }
// Panics: narrowed_on_one_path::f(200)
pub mod narrowed_on_one_path { use super::*; fn g(x: u8) -> u8 { requires!(x < 100); ensures!(|r| r < 100 && r == x); x }
    pub fn f(x: u8) { let y = if x < 100 { g(x) } else { x }; assert!(y < 100); } }
// Panics: multiple_on_one_path::f(1)
pub mod multiple_on_one_path { use super::*; fn g(x: u8) -> u8 { requires!(x % 4 == 0); ensures!(|r| r % 4 == 0); ensures!(|r| r == x); x }
    pub fn f(x: u8) { let y = if x % 4 == 0 { g(x) } else { x }; assert!(y % 4 == 0); } }
// Panics: equation_of_two_arguments(1, 255)
pub fn equation_of_two_arguments(a: u8, b: u8) { requires!(a as u32 + b as u32 == 256); assert!(b < 255); }
// Panics: equation_with_a_factor(2, 1)
pub fn equation_with_a_factor(a: u8, b: u8) { requires!(a as u32 == 2 * b as u32); assert!(a == b); }
// Panics: remainder_that_is_not_zero(5)
pub fn remainder_that_is_not_zero(a: u8) { requires!(a % 4 == 1); assert!(a % 2 == 0 || a < 5); }
// Panics: negative_multiple(-4)
pub fn negative_multiple(a: i8) { requires!(a % 4 == 0); assert!(a >= 0); }
// Panics: bound_by_a_negative(-9, -5)
pub fn bound_by_a_negative(a: i8, b: i8) { requires!(3 * (a as i32) <= b as i32); assert!(a > -9); }

// ---- Algebra and bits

// Panics: product_of_zero_divisors(16, 16)
pub fn product_of_zero_divisors(a: u8, b: u8) { if a.wrapping_mul(b) == 0 { assert!(a == 0 || b == 0); } }
// Panics: equal_modulo_one_prime(0, 7)
pub fn equal_modulo_one_prime(a: u8, b: u8) { if a % 7 == b % 7 { assert!(a % 5 == b % 5); } }
// Panics: square_modulo_p(1, 6)
pub fn square_modulo_p(a: u8, b: u8) { if (a as u32 * a as u32) % 7 == (b as u32 * b as u32) % 7 { assert!(a % 7 == b % 7); } }
// Panics: carry_is_dropped(u64::MAX, 1)
pub fn carry_is_dropped(a: u64, b: u64) { assert!(a.wrapping_add(b) as u128 % 11 == (a as u128 + b as u128) % 11); }
// Panics: digits_are_not_unique(1, 0, 0, 1)
pub fn digits_are_not_unique(a: u8, b: u8, c: u8, d: u8) { if a as u32 + b as u32 == c as u32 + d as u32 { assert!(a == c); } }
// Panics: quotient_of_a_quotient(5)
pub fn quotient_of_a_quotient(x: u8) { assert!((x as u32 / 2 + 1) / 3 == (x as u32 + 1) / 6 + 1 || x != 5); assert!(x / 2 * 2 / 5 == x / 5); }
// Panics: xor_of_packed_bytes(1, 255)
pub fn xor_of_packed_bytes(a: u8, b: u8) { let w = (a as u32 + 2 * b as u32) ^ 0x101; assert!(w >> 8 == 1); }
// Panics: xor_with_a_short_mask(4)
pub fn xor_with_a_short_mask(x: u8) { let y = (x % 8) as u32; assert!(y ^ 3 == 3u32.wrapping_sub(y)); }
// Panics: not_of_a_signed(0)
pub fn not_of_a_signed(x: i8) { assert!(!x >= 0 || x > 0); }
// Panics: arithmetic_shift_rounds_down(-1)
pub fn arithmetic_shift_rounds_down(x: i8) { assert!(x >> 1 == x / 2); }
// Panics: shift_by_an_unknown(128, 1)
pub fn shift_by_an_unknown(x: u8, n: u8) { if n < 8 { assert!(x << n >> n == x); } }
// Panics: zeros_of_zero(0)
pub fn zeros_of_zero(x: u16) { assert!(x.trailing_zeros() < 16); }
// Panics: zeros_of_a_negative(-1)
pub fn zeros_of_a_negative(x: i16) { assert!(x.leading_zeros() > 0); }
// Panics: discriminant_is_no_index::f(true)
pub mod discriminant_is_no_index { use super::*; #[derive(Clone, Copy)] enum E { A = 5, B = -1 }
    pub fn f(c: bool) { assert!((if c { E::B } else { E::A }) as u8 <= 5); } }
// Panics: secret_sum_wraps(255)
pub fn secret_sum_wraps(x: u8) { assert!(U8::classify(x).wrapping_add(U8::classify(1)).declassify() > x); }
