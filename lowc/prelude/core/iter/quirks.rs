//! Where `core` takes short cuts, and when a program could tell.
//!
//! Here every method is defined by `next` and `next_back`. `core` overrides many, and they then run
//! a closure more or less often. So each iterator says how `core` treats it, and what could show a
//! difference is refused.

// The bits of `LOWC_QUIRKS`. An adapter inherits those of what it adapts.

/// It never ends, and its `lowc_len` is `usize::MAX`.
pub const ENDLESS: u8 = 1;
/// A step can be noticed: it runs the user's code, or moves an iterator that was lent.
pub const NOISY: u8 = 2;
/// Even the step that finds its end can be noticed.
pub const LATE: u8 = 4;
/// Steps after its end can be noticed.
pub const UNFUSED: u8 = 8;
/// It passes over items of a noisy iterator.
pub const TRIMS: u8 = 16;
/// `core`'s `fold` is noticeably not a run of steps.
pub const ODD_FOLD: u8 = 32;
/// Nor is its `nth`.
pub const ODD_NTH: u8 = 64;

// The values of `LOWC_TRUST`.

/// `core` only steps through it.
pub const UNTRUSTED: u8 = 0;
/// `core` may rely on its length, when it folds or compares.
pub const MEASURED: u8 = 1;
/// `core` indexes it on some targets, or in an order of its own.
pub const UNSURE: u8 = 2;
/// `core` indexes it, when it is zipped with another such.
pub const INDEXED: u8 = 3;

pub fn has(quirks: u8, any: u8) -> bool { quirks & any != 0 }
pub fn when(holds: bool, quirks: u8) -> u8 { if holds { quirks } else { 0 } }

/// For the adapters that `core` jumps through by asking what is inside to jump.
pub fn jumping(quirks: u8) -> u8 { quirks | when(has(quirks, TRIMS), ODD_NTH) }

/// For the adapters that pass over items.
pub fn trimming(quirks: u8) -> u8 { quirks | when(has(quirks, NOISY), TRIMS) }

pub fn check_fold<I: Iterator>() {
    if has(I::LOWC_QUIRKS, ODD_FOLD) {
        refuse_fold();
    }
}

/// The length that an adapter needs to run backwards.
pub fn known_len<I: Iterator>(items: &I) -> usize {
    if has(I::LOWC_QUIRKS, UNFUSED) {
        refuse_length();
    }
    I::size_hint(items).0
}

/// The item after the next `count`.
pub fn after<I: Iterator>(items: &mut I, mut count: usize) -> Option<I::Item> {
    if has(I::LOWC_QUIRKS, ODD_NTH) {
        refuse_jump();
    }
    loop {
        let item = I::next(items);
        if count == 0 || item.is_none() {
            break item;
        }
        count -= 1;
    }
}

#[intrinsic = "refuse the length of this iterator: count its items in a `for` loop"]
pub fn refuse_length() {}

#[intrinsic = "refuse reaching the end of an endless iterator: bound it with `take`"]
pub fn refuse_endless() {}

#[intrinsic = "refuse consuming this iterator by a method: `core` may leave out steps that have effects; use a `for` loop"]
pub fn refuse_fold() {}

#[intrinsic = "refuse passing over items of this iterator: `core` does more than step through it; call `next` in a loop"]
pub fn refuse_jump() {}

#[intrinsic = "refuse this `zip`: `core` leaves open which steps it takes, and these have effects; call `map` after `zip`"]
pub fn refuse_zip() {}

#[intrinsic = "refuse comparing these iterators: `core` may leave out steps that have effects; compare them in a loop"]
pub fn refuse_comparison() {}
