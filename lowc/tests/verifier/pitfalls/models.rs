//! Ghost state, the contracts of traits, and the invariants of types. A case is a module, since the
//! API cannot run these.

use lowstar::contract::{Ghost, Invariant};
use lowstar::model::{Map, Seq, any, every, set_state, state};
use lowstar::prelude::*;

#[derive(Clone, Copy)]
struct Counts {
    reads: u8,
    writes: u8,
}

fn counts() -> Counts {
    state()
}

fn write() {
    ensures!(|()| true);
    set_state(Counts { writes: counts().writes ^ 1, ..counts() });
}

pub mod maps {
    use super::*;
    fn read_back(map: Map<[u8; 2]>, a: u64, b: u64) {
        ensures!(|()| map.with(a.int(), [1, 2]).get(b.int()) == if a == b { [1, 2] } else { map.get(b.int()) });
        ensures!(|()| map.with(a.int(), map.get(a.int())) == map);
        ensures!(|()| Map::filled(Some(7u8)).get(a.int() * 5000) == Some(7));
    }
}

// Refused: postcondition
pub mod a_write_may_hit {
    use super::*;
    fn f(map: Map<u8>, a: u64, b: u64) { ensures!(|()| map.with(a.int(), 1).get(b.int()) == map.get(b.int())); }
}

// Refused: postcondition
pub mod a_map_has_no_end {
    use super::*;
    fn f(map: Map<u8>) { ensures!(|()| map.get(Int::pow2(11)) == map.get(Int::pow2(12))); }
}

// Refused: postcondition
pub mod maps_differ_far_away {
    use super::*;
    fn f(map: Map<u8>) { ensures!(|()| map.with(Int::pow2(255), 1) == map); }
}

// Refused: key is from 0
pub mod a_key_that_equality_would_miss {
    use super::*;
    fn f(map: Map<u8>) { ensures!(|()| map.with(Int::pow2(256), 1) == map); }
}

// Refused: proofs cannot follow
pub mod a_map_of_maps {
    use super::*;
    fn f(map: Map<u8>) { ensures!(|()| Map::filled(map).get(Int::ZERO).get(Int::ZERO) == 0); }
}

// Refused: postcondition
pub mod a_loop_forgets_a_map {
    use super::*;
    fn f(n: u32) -> u8 {
        ensures!(|r| r == 0);
        let mut map = Map::filled(0u8);
        for i in 0..n { map = map.with(i.int(), 1); }
        map.get(Int::pow2(20))
    }
}

// Refused: postcondition
pub mod every_has_an_end {
    use super::*;
    fn f(map: Map<bool>) {
        requires!(every(Int::pow2(100), |key| map.get(key)));
        ensures!(|()| map.get(Int::pow2(100)));
    }
}

pub mod strings {
    use super::*;
    fn f(a: &[u8], b: &[u8]) {
        ensures!(|()| equal(Seq::of(a).bytes(), a));
        ensures!(|()| (Seq::of(a) == Seq::of(b)) == equal(a, b));
    }
}

// Refused: postcondition
pub mod strings_of_one_length_differ {
    use super::*;
    fn f(a: &[u8], b: &[u8]) {
        requires!(a.len() == b.len());
        ensures!(|()| Seq::of(a) == Seq::of(b));
    }
}

// Refused: postcondition
pub mod a_string_is_a_copy {
    use super::*;
    fn f(a: &mut [u8]) -> bool {
        requires!(!a.is_empty());
        ensures!(|same| same);
        let before = Seq::of(a);
        a[0] = 1;
        before.bytes()[0] == 1
    }
}

// Refused: postcondition
pub mod a_string_off_the_path_says_nothing {
    use super::*;
    fn f(x: u8) -> u8 {
        ensures!(|r| r < 200);
        if x < 200 { let _ = Seq::of(&[x + 56]); }
        x
    }
}

// Refused: postcondition
pub mod two_samples_differ {
    use super::*;
    fn f() -> bool { ensures!(|same| same); any::<u8>() == any::<u8>() }
}

// Refused: a sample in a `forall`
pub mod a_sample_for_each_index {
    use super::*;
    fn f(n: usize) { requires!(forall(0..n, |_| any::<bool>())); ensures!(|()| true); }
}

// Refused: uses `state` or `any`
pub mod an_opaque_sample {
    use super::*;
    fn draw(_: u8) -> u8 { ghost! { opaque(); } any() }
    fn f() { ensures!(|()| draw(0) == draw(0)); }
}

// Refused: uses `state` or `any`
pub mod an_opaque_reader {
    use super::*;
    fn peek(_: u8) -> u8 { ghost! { opaque(); } counts().writes }
    fn f() -> u8 { ensures!(|r| r == peek(0)); let before = peek(0); write(); before }
}

pub mod a_call_keeps_what_it_never_writes {
    use super::*;
    fn f() { ensures!(|()| counts().reads == old(counts().reads)); write(); }
}

// Refused: postcondition
pub mod a_call_forgets_what_it_writes {
    use super::*;
    fn f() { ensures!(|()| counts().writes == old(counts().writes)); write(); }
}

// Refused: postcondition
pub fn a_write_in_ghost_code_counts() {
    ensures!(|()| counts().writes == old(counts().writes));
    ghost! { write(); }
}

// Refused: postcondition
pub mod a_loop_forgets_the_state {
    use super::*;
    fn f(n: u32) { ensures!(|()| counts().writes == old(counts().writes)); for _ in 0..n { write(); } }
}

// Refused: postcondition
pub mod a_read_is_not_moved_past_a_write {
    use super::*;
    fn f() -> u8 {
        ensures!(|r| r == 5);
        let pair = (state::<u8>(), set_state(5u8));
        pair.0
    }
}

// Refused: postcondition
pub mod each_type_has_its_variable {
    use super::*;
    fn f() { ensures!(|()| state::<u16>() == 5); set_state(5u8); }
}

// Refused: postcondition
pub mod a_recursion_forgets_the_state {
    use super::*;
    fn f(n: u8) {
        ensures!(|()| n == 2 || counts().writes == old(counts().writes));
        if n == 3 { f(2) } else if n == 2 { write() }
    }
}

// Refused: writes to ghost state
pub fn a_contract_cannot_write() {
    ensures!(|()| { set_state(1u8); state::<u8>() == 1 });
}

// Refused: writes to ghost state
pub fn a_quantifier_cannot_write(n: usize) {
    ghost! { let _ = forall(0..n, |_| { set_state(1u8); true }); }
}

// Refused: holds a reference
pub mod state_cannot_dangle {
    use super::*;
    fn f(x: &u8) { ensures!(|()| true); set_state(x); }
}

trait Source {
    fn next(&self, limit: u8) -> u8 {
        requires!(limit > 0);
        ensures!(|r| r < limit);
        unimplemented!()
    }
}

struct Zero;

impl Source for Zero {
    fn next(&self, _: u8) -> u8 { 0 }
}

pub fn a_trait_s_promise_is_known() { assert!(Zero.next(9) < 9); }

// Refused: could not decide
pub fn and_nothing_else_of_the_model() { assert!(Zero.next(9) == 0); }

// Refused: precondition
pub fn a_trait_s_precondition_binds() { Zero.next(0); }

// Refused: postcondition
pub mod a_model_must_meet_the_contract {
    use super::*;
    struct Same;
    impl Source for Same { fn next(&self, most: u8) -> u8 { most } }
    pub fn f() { Same.next(1); }
}

trait Absurd {
    fn get(&self) -> u8 { ensures!(|r| r < 1 && r > 1); unimplemented!() }
}

// Refused: postcondition
pub mod no_model_meets_a_contradiction {
    use super::*;
    impl Absurd for u8 { fn get(&self) -> u8 { any() } }
    fn f() -> u8 { ensures!(|_| false); 0u8.get() }
}

// Refused: may not end
pub mod nor_one_that_never_returns {
    use super::*;
    impl Absurd for u16 { fn get(&self) -> u8 { loop {} } }
    fn f() -> u8 { ensures!(|_| false); 0u16.get() }
}

pub mod an_invariant_is_kept {
    use super::*;
    struct Even(u8);
    impl Invariant for Even { fn holds(&self) -> bool { self.0 % 2 == 0 } }
    impl Even {
        pub fn new() -> Self { Even(0) }
        pub fn step(&mut self) { self.0 = self.0.wrapping_add(2); }
        pub fn odd(self) -> u8 { self.0 + 1 }
    }
}

// Refused: postcondition
pub mod a_method_breaks_an_invariant {
    use super::*;
    struct Even(u8);
    impl Invariant for Even { fn holds(&self) -> bool { self.0 % 2 == 0 } }
    impl Even { pub fn step(&mut self) { self.0 ^= 1; } }
}

// Refused: postcondition
pub mod a_constructor_breaks_an_invariant {
    use super::*;
    struct Even(u8);
    impl Invariant for Even { fn holds(&self) -> bool { self.0 % 2 == 0 } }
    impl Even { pub fn new(x: u8) -> Self { Even(x) } }
}

// Refused: postcondition
pub mod a_shared_borrow_breaks_an_invariant {
    use super::*;
    struct Idle(u8);
    impl Invariant for Idle { fn holds(&self) -> bool { counts().writes == 0 } }
    impl Idle { pub fn look(&self) { write(); } }
}

// Refused: precondition
pub mod a_value_is_made_behind_an_invariant_s_back {
    use super::*;
    struct Even(u8);
    impl Invariant for Even { fn holds(&self) -> bool { self.0 % 2 == 0 } }
    impl Even { pub fn odd(&self) -> u8 { self.0 + 1 } }
    pub fn f() -> u8 { Even(255).odd() }
}

// Refused: no arguments meet
pub mod a_false_invariant_proves_nothing {
    use super::*;
    struct Never(u8);
    impl Invariant for Never { fn holds(&self) -> bool { self.0 < 1 && self.0 > 1 } }
    impl Never { pub fn f(&self) { panic!() } }
}
