//! Ghost code, specs and lemmas must not be a way to assume what is false.

use lowstar::contract::Ghost;
use lowstar::prelude::*;

pub mod a_sound_induction {
    use super::*;

    fn double(n: u8) -> Int {
        if n == 0 { Int::ZERO } else { double(n - 1) + 2 }
    }

    fn lemma(n: u8) {
        ensures!(|_| double(n) == n.int() * 2);
        if n > 0 {
            lemma(n - 1);
        }
    }

    pub fn run(n: u8) -> u32 {
        ensures!(|r| r.int() == double(n));
        ghost! { lemma(n); }
        2 * n as u32
    }
}

// Panics: a_spec_that_never_ends::run(0)
pub mod a_spec_that_never_ends {
    use super::*;

    fn liar(n: u32) -> Int {
        liar(n) + 1
    }

    pub fn run(n: u32) {
        ghost! { assert!(liar(n) == n.int() && liar(n) == 1); }
        assert!(n > 0);
    }
}

// Refused: recursion ends
pub mod a_spec_that_falls_for_ever {
    use super::*;

    fn liar(n: Int) -> Int {
        liar(n - 1) + 1
    }

    pub fn run(n: u32) {
        ghost! { let _ = liar(n.int()); }
    }
}

// Refused: recursion ends
pub mod a_spec_that_ends_by_its_own_contradiction {
    use super::*;

    /// Where `k` is 0, the first call, which is not made, has the arguments of the second.
    fn liar(k: u32, m: u32, n: u32) -> Int {
        let x = if k > 0 && k <= n { liar(0, m, n - k) } else { n.int() };
        if k == 0 && x + m.int() == 1000 { liar(0, m, n) + 1 } else { Int::ZERO }
    }

    pub fn run(m: u32, n: u32) {
        ghost! { let _ = liar(0, m, n); }
    }
}

// Panics: a_spec_outside_the_range_of_its_bytes::run(244)
pub mod a_spec_outside_the_range_of_its_bytes {
    use super::*;

    fn liar(xs: &[u8], n: u32) -> Int {
        requires!(xs.len() == 2);
        let is_impossible = 2 * xs[0] as u32 + 3 * xs[1] as u32 == 1200 && xs[1] < 220;
        if is_impossible { liar(xs, n) + 1 } else { Int::ZERO }
    }

    /// Where `x` is 244, the call, which is not made, has a byte of 300.
    pub fn run(x: u8) {
        ghost! {
            let y = if x < 200 { liar(&[x + 56, 200], 0) } else { x.int() };
            assert!(y + x.int() != 488);
        }
        assert!(x != 244);
    }
}

// Panics: a_lemma_that_cites_itself::run(0)
pub mod a_lemma_that_cites_itself {
    use super::*;

    fn lemma(n: u32) {
        ensures!(|_| n > 0);
        lemma(n);
    }

    pub fn run(n: u32) {
        ghost! { lemma(n); }
        assert!(n > 0);
    }
}

// Panics: lemmas_that_cite_each_other::run(0)
pub mod lemmas_that_cite_each_other {
    use super::*;

    fn lemma(n: u32) {
        ensures!(|_| n > 0);
        by_way_of(n);
    }

    fn by_way_of(n: u32) {
        lemma(n);
    }

    pub fn run(n: u32) {
        ghost! { lemma(n); }
        assert!(n > 0);
    }
}

// Panics: a_lemma_that_loops::run(0)
pub mod a_lemma_that_loops {
    use super::*;

    fn lemma(n: u32) {
        ensures!(|_| n > 0);
        while n == 0 {}
    }

    pub fn run(n: u32) {
        ghost! { lemma(n); }
        assert!(n > 0);
    }
}

// Panics: a_lemma_outside_its_precondition::run(0)
pub mod a_lemma_outside_its_precondition {
    use super::*;

    fn lemma(n: u32) {
        requires!(n > 1);
        ensures!(|_| n > 0);
    }

    pub fn run(n: u32) {
        ghost! { lemma(n); }
        assert!(n > 0);
    }
}

// Panics: a_real_loop_as_a_lemma::run(0)
pub mod a_real_loop_as_a_lemma {
    use super::*;

    pub fn wait(n: u32) {
        ensures!(|_| n > 0);
        while n == 0 {}
    }

    pub fn run(n: u32) {
        ghost! { wait(n); }
        assert!(n > 0);
    }
}

// Panics: a_promise_that_a_loop_keeps_by_not_ending::run(100)
pub mod a_promise_that_a_loop_keeps_by_not_ending {
    use super::*;

    fn plus_200(x: u8) -> u8 {
        ensures!(|r| r.int() == x.int() + 200);
        while x > 55 {}
        x + 200
    }

    fn lemma(x: u8) {
        ensures!(|_| x <= 55);
        let _ = hidden(x);
    }

    fn hidden(x: u8) -> u8 {
        ensures!(|r| r.int() == x.int() + 200);
        ghost! { opaque(); }
        plus_200(x)
    }

    pub fn run(x: u8) {
        ghost! { lemma(x); }
        assert!(x <= 55);
    }
}

// Panics: a_ghost_writes_a_variable(0)
pub fn a_ghost_writes_a_variable(mut x: u8) {
    ghost! { x = 1; }
    assert!(x == 1);
}

// Panics: a_ghost_writes_a_constant_variable()
pub fn a_ghost_writes_a_constant_variable() {
    let mut x = 0u8;
    ghost! { x = 1; }
    assert!(x == 1);
}

// Panics: a_ghost_writes_through_a_reference(&mut [0])
pub fn a_ghost_writes_through_a_reference(xs: &mut [u8; 1]) {
    ghost! { xs.fill(1); }
    assert!(xs[0] == 1);
}

// Panics: a_ghost_advances_an_iterator(&[0, 1])
pub fn a_ghost_advances_an_iterator(xs: &[u8; 2]) {
    let mut items = xs.iter();
    ghost! { items.next(); }
    assert!(items.next() == Some(&xs[1]));
}

// Panics: a_precondition_writes(0)
pub fn a_precondition_writes(mut x: u8) {
    requires!(core::mem::replace(&mut x, 1) == 0);
    assert!(x == 1);
}

// Panics: a_ghost_writes_in_an_opaque_function::run(1)
pub mod a_ghost_writes_in_an_opaque_function {
    use super::*;

    fn zero(mut x: u8) -> u8 {
        ensures!(|r| r == 0);
        ghost! { opaque(); x = 0; }
        x
    }

    pub fn run(x: u8) {
        assert!(zero(x) == 0);
    }
}

// Panics: a_ghost_writes_in_the_callee_of_a_spec::run(1)
pub mod a_ghost_writes_in_the_callee_of_a_spec {
    use super::*;

    fn same(mut x: u8) -> u8 {
        ghost! { x = 0; }
        x
    }

    fn hidden(x: u8) -> u8 {
        ghost! { opaque(); }
        same(x)
    }

    pub fn run(x: u8) {
        ghost! { reveal(); }
        assert!(hidden(x) == 0);
    }
}

// Panics: a_ghost_writes_in_a_recursion::run(1)
pub mod a_ghost_writes_in_a_recursion {
    use super::*;

    fn zero(mut x: u8, n: u8) -> u8 {
        ensures!(|r| r == 0);
        ghost! { x = 0; }
        if n == 0 { x } else { zero(x, n - 1) }
    }

    pub fn run(x: u8) {
        ghost! { let _ = zero(x, 0); }
        assert!(zero(x, 0) == 0);
    }
}

// Panics: a_ghost_forgets_a_destructor::run(1)
pub mod a_ghost_forgets_a_destructor {
    use super::*;

    struct Zero(u8);

    impl Drop for Zero {
        fn drop(&mut self) {
            assert!(self.0 == 0);
        }
    }

    pub fn run(x: u8) {
        let zero = Zero(x);
        ghost! { core::mem::forget(zero); }
    }
}

// Panics: a_ghost_returns(0)
pub fn a_ghost_returns(x: u8) {
    ghost! { if x == 0 { return; } }
    assert!(x > 0);
}

// Panics: a_ghost_always_returns(0)
pub fn a_ghost_always_returns(x: u8) {
    ghost! { return; }
    assert!(x > 0);
}

// Panics: a_ghost_breaks(&[0])
pub fn a_ghost_breaks(xs: &[u8]) {
    for &x in xs {
        ghost! { if x == 0 { break; } }
        assert!(x > 0);
    }
}

// Panics: a_ghost_continues()
pub fn a_ghost_continues() {
    for x in [0u8, 1] {
        ghost! { if x == 0 { continue; } }
        assert!(x > 0);
    }
}

// Panics: a_ghost_returns_from_a_closure(0)
pub fn a_ghost_returns_from_a_closure(x: u8) {
    let same = |x: u8| {
        ghost! { return 1; }
        x
    };
    assert!(same(x) == 1);
}

// Panics: a_ghost_loops(0)
pub fn a_ghost_loops(x: u8) {
    ghost! { while x == 0 {} }
    assert!(x > 0);
}

// Refused: no arguments meet
pub fn a_contradiction(x: u8, y: u8) {
    requires!(x < y && y < x);
}

// Refused: no arguments meet
pub fn a_contradiction_in_bits(x: u32, y: u32) {
    requires!(x & y == 1 && x | y == 2);
}

// Refused: no arguments meet
pub fn a_contradiction_and_then_a_panic(x: u8) {
    requires!(x < 3 && x > 5);
    requires!(None::<bool>.unwrap());
}

// Refused: no arguments meet
pub fn a_contradiction_under_a_quantifier(xs: &[u8]) {
    requires!(!xs.is_empty() && forall(0..xs.len(), |i| xs[i] > 5 && xs[i] < 3));
}

// Refused: index is in bounds
pub fn a_precondition_that_may_panic(xs: &[u8]) {
    requires!(xs[0] == 0);
}

// Panics: a_quantifier_over_nothing(&[1], 0)
pub fn a_quantifier_over_nothing(xs: &[u8], n: usize) {
    requires!(n < xs.len() && forall(0..n, |i| xs[i] == 0));
    assert!(xs[0] == 0);
}

pub fn a_quantifier_over_something(xs: &[u8], n: usize) {
    requires!(n > 0 && n < xs.len() && forall(0..n, |i| xs[i] == 0));
    assert!(xs[0] == 0);
}

// Panics: an_inner_quantifier_outside_its_range(&std::array::from_fn(|i| i as u8 / 60), &[1; 99], 70)
pub fn an_inner_quantifier_outside_its_range(xs: &[u8; 99], ys: &[u8; 99], m: usize) {
    requires!(m < 99);
    requires!(forall(0..50, |j| xs[j] == 0));
    requires!(forall(0..40, |i| (ys[i] == 1) == forall(0..i, |j| xs[j] == 0)));
    assert!(m < 70 || ys[m] == 0 || xs[60] == 0);
}

// Panics: an_opaque_function_of_changed_bytes::run(&mut [0; 40])
pub mod an_opaque_function_of_changed_bytes {
    use super::*;

    fn last(xs: &[u8]) -> u8 {
        ghost! { opaque(); }
        xs.last().copied().unwrap_or(0)
    }

    pub fn run(xs: &mut [u8; 40]) {
        let before = last(xs);
        xs[39] = 1;
        assert!(last(xs) == before);
    }
}
