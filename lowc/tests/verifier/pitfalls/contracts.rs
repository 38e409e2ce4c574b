//! `exists`, ghost variables, and the contracts of functions that take closures.

use lowstar::contract::Ghost;
use lowstar::prelude::*;

pub fn largest(xs: &[u32]) -> u32 {
    requires!(!xs.is_empty());
    ensures!(|r| exists(0..xs.len(), |i| xs[i] == r) && forall(0..xs.len(), |i| xs[i] <= r));
    let mut best = xs[0];
    for i in 1..xs.len() {
        invariant!(exists(0..i, |k| xs[k] == best) && forall(0..i, |k| xs[k] <= best));
        best = best.max(xs[i]);
    }
    best
}

pub fn contains(xs: &[u8], key: u8) -> bool {
    ensures!(|r| r == exists(0..xs.len(), |i| xs[i] == key));
    for i in 0..xs.len() {
        invariant!(!exists(0..i, |k| xs[k] == key));
        if xs[i] == key {
            return true;
        }
    }
    false
}

// Refused: not always true that this postcondition
pub fn nothing_exists_in_nothing(xs: &[u8]) {
    ensures!(|_| exists(0..xs.len(), |i| xs[i] == xs[i]));
}

pub fn a_ghost_counts(xs: &[u8]) -> usize {
    let mut left = xs.len();
    ghost_let!(mut taken = Int::ZERO);
    ghost_let!(all: usize = left);
    for i in 0..xs.len() {
        invariant!(taken + left.int() == all.int() && taken <= i.int());
        if xs[i] == 0 {
            left -= 1;
            ghost! { taken = taken + 1; }
        }
    }
    left
}

// Refused: not always true that each turn keeps
pub fn a_ghost_miscounts(n: u8) {
    ghost_let!(mut turns = 0);
    for i in 0..n {
        invariant!(turns == i);
        ghost! { turns += i % 2; }
    }
}

fn update(x: &mut u8, mut times: u8, change: impl Fn(u8) -> u8) -> u8 {
    requires!(times == 1);
    ensures!(|before| before == old(*x) && *x == change(before) && times == 1);
    let before = *x;
    times -= 1;
    *x = change(before);
    before + times
}

pub fn old_is_each_call_s_own(x: &mut u8) {
    *x = 1;
    update(x, 1, |v| v + 1);
    update(x, 1, |v| v * 3);
}

pub fn old_in_a_closure_is_its_author_s(x: &mut u8) {
    requires!(*x == 9);
    *x = 1;
    let mut y = 0;
    update(&mut y, 1, |v| {
        ghost! { assert!(old(*x) == 9); }
        v
    });
}

// Refused: not always true that this does not panic
pub mod old_in_an_inlined_function {
    use super::*;

    fn update(x: &mut u8, g: impl Fn(u8) -> u8) {
        *x = g(*x);
        ghost! { assert!(*x == old(*x)); }
    }

    pub fn run() {
        let mut x = 1;
        update(&mut x, |_| 0);
    }
}

// Refused: this does not panic
pub fn old_under_a_cpu(x: &mut u8) {
    use lowstar::Cpu;
    *x = 1;
    if let Some(cpu) = lowstar::Avx2::detect() {
        cpu.run(|| {
            ghost! { assert!(old(*x) == 1); }
        });
    }
}

// Refused: not always true that this postcondition
pub mod a_false_promise_about_a_closure {
    use super::*;

    fn twice(x: u8, g: impl Fn(u8) -> u8) -> u8 {
        ensures!(|r| r == g(x));
        g(g(x))
    }

    pub fn run(x: u8) -> u8 {
        twice(x, |v| v / 2)
    }
}

pub mod a_lemma_may_loop {
    use super::*;

    fn double(n: u32) -> Int {
        if n == 0 { Int::ZERO } else { double(n - 1) + 2 }
    }

    fn lemma(n: u32) {
        ensures!(|_| double(n) == n.int() * 2);
        let mut i = 0;
        while i < n {
            invariant!(i <= n && double(i) == i.int() * 2);
            i += 1;
        }
    }

    pub fn run(n: u32) {
        ghost! { lemma(n); }
    }
}

pub mod a_spec_may_count_up {
    use super::*;

    fn from(i: usize, xs: &[u8]) -> Int {
        requires!(i <= xs.len());
        decreases!(xs.len() - i);
        if i == xs.len() { Int::ZERO } else { from(i + 1, xs) + xs[i].int() }
    }

    pub fn run(xs: &[u8]) {
        ghost! { assert!(from(xs.len(), xs) == 0); }
    }
}

// Refused: not always true that each turn decreases this
pub fn a_false_measure(mut n: u8) {
    while n > 0 {
        decreases!(n);
        n = if n == 3 { 4 } else { n - 1 };
    }
}

// Refused: as `decreases!` says
pub fn a_false_measure_of_a_recursion(n: u8) {
    decreases!(n);
    if n < 9 {
        a_false_measure_of_a_recursion(n + 1);
    }
}
