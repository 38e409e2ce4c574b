//! Where the real `core` and rustc's derives differ from the obvious reading.

use std::mem::{replace, swap};

#[derive(Copy)]
struct Counted(u8);

impl Clone for Counted {
    fn clone(&self) -> Counted {
        Counted(self.0 + 1)
    }
}

#[derive(Clone, Copy)]
struct Copied(Counted);

#[derive(Clone, Copy)]
struct Generic<T>(T);

pub fn a_derived_clone_may_copy(a: u64, _: u64, data: &mut [u8]) -> u64 {
    let first = Counted(a as u8 & 1);
    u64::from(4 / Copied(first).clone().0.0 + Generic(first).clone().0.0)
}

struct Fragile(u64);

impl PartialEq for Fragile {
    fn eq(&self, other: &Fragile) -> bool {
        self.0 / other.0 == 1
    }
}

#[derive(PartialEq)]
struct Tagged(Fragile, u64);

pub fn a_derived_eq_takes_scalars_first(a: u64, b: u64, data: &mut [u8]) -> u64 {
    u64::from(Tagged(Fragile(1), a) == Tagged(Fragile(0), b))
}

pub fn an_index_changes_its_base(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let (first, second) = ([a], [b]);
    let mut chosen = &first;
    100 / chosen[{
        chosen = &second;
        0
    }]
}

pub fn zip_takes_a_step_too_many(a: u64, _: u64, data: &mut [u8]) -> u64 {
    let mut left = 0..10u8;
    for (x, byte) in left.by_ref().zip(data.iter_mut()) {
        *byte = x;
    }
    a ^ left.next().map_or(99, u64::from)
}

trait Shadowed: Sized {
    fn abs(self) -> u64 {
        7
    }

    fn count_ones(&self) -> u32 {
        99
    }
}

impl Shadowed for u64 {}

pub fn only_real_methods_shadow_a_trait(a: u64, _: u64, data: &mut [u8]) -> u64 {
    a.abs() + u64::from(a.count_ones())
}

pub fn what_was_swapped_is_still_dropped(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let (mut first, mut second) = (Box::new(a), Box::new(b));
    swap(&mut first, &mut second);
    *replace(&mut first, Box::new(1)) ^ *second >> 1
}
