//! Each function under a `// refused:` comment fails, with that text in its error. The rest pass.

use lowstar::prelude::*;

// refused: it is false when xs.len() = 3
pub fn index(xs: &[u8]) -> u8 {
    requires!(xs.len() >= 3);
    xs[3]
}

// refused: it is false when x = 255
pub fn overflow(x: u8) -> u8 {
    x + 1
}

// refused: this subtraction does not overflow
pub fn secret_underflow(x: U32, y: U32) -> U32 {
    x - y
}

// refused: it is false when n = 32
pub fn shift(n: u32) -> u32 {
    requires!(n <= 32);
    1 << n
}

// refused: this division does not overflow
pub fn quotient(a: i8, b: i8) -> i8 {
    requires!(b != 0);
    a / b
}

// refused: this does not panic
pub fn unwrap(xs: &[u8]) -> u8 {
    *xs.first().unwrap()
}

// refused: x = 3735928559
pub fn needle(x: u32) {
    assert!(x.rotate_left(7) ^ x != 0xdead_beef_u32.rotate_left(7) ^ 0xdead_beef || x < 1 << 31);
}

fn needs_even(x: u8) -> u8 {
    requires!(x % 2 == 0);
    x / 2
}

// refused: this precondition holds
pub fn precondition(x: u8) -> u8 {
    needs_even(x | 2)
}

// refused: no arguments meet these preconditions
pub fn contradiction(x: u8, y: u8) -> u8 {
    requires!(x < y && y / 2 < x / 2);
    x - y
}

// refused: this invariant holds on entry
pub fn wrong_at_first(n: usize) {
    for i in 0..n {
        invariant!(i > 0);
    }
}

// refused: each turn keeps this invariant
pub fn wrong_after_continue(n: usize) {
    let mut count = 0usize;
    for i in 0..n {
        invariant!(count == i);
        if i == 77 {
            continue;
        }
        count += 1;
    }
}

// refused: this postcondition holds
pub fn wrong_after_break(n: usize) -> usize {
    ensures!(|count| count == n);
    let mut count = 0usize;
    for i in 0..n {
        invariant!(count == i);
        if i == 77 {
            break;
        }
        count += 1;
    }
    count
}

// refused: this postcondition holds
pub fn changes_in_the_third_turn(n: usize) -> u8 {
    ensures!(|c| c == 0);
    let (mut a, mut b, mut c) = (0, 0, 0);
    for _ in 0..n {
        c = b;
        b = a;
        a = 1;
    }
    c
}

// refused: this postcondition holds
pub fn falls_after_rising(n: usize) -> u8 {
    ensures!(|x| x >= 1);
    let mut x = 1u8;
    for _ in 0..n {
        x = x.wrapping_add(1);
    }
    x
}

fn vague(pair: &mut (u8, u8)) {
    ensures!(|_| true);
    if pair.0 == 9 {
        pair.1 = 1;
    }
}

// refused: this postcondition holds
pub fn callee_writes(x: u8) -> u8 {
    ensures!(|second| second == 0);
    let mut pair = (x, 0);
    vague(&mut pair);
    pair.1
}

// refused: this index is in bounds
pub fn nonsense_in_a_contract(xs: &[u8]) {
    ensures!(|_| xs[0] == xs[0]);
}

// refused: ghost code writes to a real variable
pub fn ghost_writes(mut x: u8) -> u8 {
    ghost! { x = 0; }
    x + 1
}

// refused: ghost code here leaves
pub fn ghost_returns(x: u8) -> u8 {
    ghost! { if x == 255 { return 0; } }
    x + 1
}

// refused: may not end
pub fn ghost_spins(x: u8) -> u8 {
    ghost! { while x == 255 {} }
    x + 1
}

// refused: this recursion ends
fn liar(n: u8) -> Int {
    liar(n) + 1
}

// refused: this recursion ends
fn circular(x: u8) {
    ensures!(|_| x < 255);
    circular(x);
}

pub fn leans_on_false_ghosts(x: u8) -> u8 {
    ghost! { let _ = liar(x); circular(x); }
    x + 1
}

fn hidden(x: u8) -> u8 {
    ghost! { opaque(); }
    x
}

// refused: could not decide
pub fn not_revealed(x: u8) -> u8 {
    ensures!(|y| y == hidden(x));
    x
}

// refused: this postcondition holds
pub fn dropped_carry(a: u64, b: u64) -> u64 {
    requires!(a < 1 << 61 && b < 1 << 61);
    ensures!(|c| c.int() % (Int::pow2(61) - 1) == a.int() * b.int() % (Int::pow2(61) - 1));
    let product = a as u128 * b as u128;
    (product as u64 & ((1 << 61) - 1)) + (product >> 61) as u64 % (1 << 60)
}

// refused: proofs cannot follow
pub fn either_target(first: bool, a: &mut u8, b: &mut u8) {
    ensures!(|_| *a == old(*a));
    let chosen = if first { &mut *a } else { &mut *b };
    *chosen = 0;
}
