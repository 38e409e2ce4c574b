//! Ranges as iterators, and the other iterators that stand alone.

use super::quirks::*;
use super::{DENSE, RANDOM, STEPPED};
use crate::intrinsics::*;
use crate::ops::{Range, RangeFrom, RangeInclusive};

/// A range can be indexed if its length is sure to fit a `usize`.
fn range_access<T: Integer>() -> u8 { if bits::<T>() <= 32 || is_usize::<T>() { RANDOM } else { STEPPED } }

fn distance<T: Integer>(start: T, end: T) -> usize {
    if is_signed::<T>() { end.max(start).wrapping_sub(start) as T::Unsigned as usize } else { (end.max(start) - start) as usize }
}

fn offset<T: Integer>(start: T, i: usize) -> T { if is_signed::<T>() { start.wrapping_add(i as T) } else { start + i as T } }

impl<T: Integer> Iterator for Range<T> {
    type Item = T;
    const LOWC_QUIRKS: u8 = 0;
    // `core`'s `nth` moves a start that is past the end.
    const LOWC_LENT: u8 = ODD_NTH;
    const LOWC_TRUST: u8 = if Self::LOWC_ACCESS == RANDOM { INDEXED } else if bits::<T>() == 64 { UNSURE } else { MEASURED };
    const LOWC_ACCESS: u8 = range_access::<T>();
    fn lowc_len(&self) -> usize { distance(self.start, self.end) }
    fn lowc_at(&self, i: usize) -> T { offset(self.start, i) }

    fn next(&mut self) -> Option<T> {
        let item = self.start;
        let more = item < self.end;
        self.start += more as T;
        more.then_some(item)
    }
}

impl<T: Integer> DoubleEndedIterator for Range<T> {
    fn next_back(&mut self) -> Option<T> {
        let more = self.start < self.end;
        self.end -= more as T;
        more.then_some(self.end)
    }
}

impl<T: Integer> Iterator for RangeInclusive<T> {
    type Item = T;
    const LOWC_QUIRKS: u8 = 0;
    const LOWC_TRUST: u8 = MEASURED;
    const LOWC_ACCESS: u8 = range_access::<T>();
    fn lowc_len(&self) -> usize { if self.is_empty() { 0 } else { distance(self.start, self.end) + 1 } }
    fn lowc_at(&self, i: usize) -> T { offset(self.start, i) }

    fn next(&mut self) -> Option<T> {
        let (item, more) = (self.start, !self.is_empty());
        if item < self.end { self.start += 1 } else { self.exhausted |= more }
        more.then_some(item)
    }
}

impl<T: Integer> DoubleEndedIterator for RangeInclusive<T> {
    fn next_back(&mut self) -> Option<T> {
        let (item, more) = (self.end, !self.is_empty());
        if self.start < item { self.end -= 1 } else { self.exhausted |= more }
        more.then_some(item)
    }
}

impl<T: Integer> Iterator for RangeFrom<T> {
    type Item = T;
    // A step may overflow. That counts only for narrow types, since `(0..).zip(..)` is everyday code.
    const LOWC_QUIRKS: u8 = ENDLESS | when(bits::<T>() < 32, NOISY);
    const LOWC_TRUST: u8 = MEASURED;
    const LOWC_ACCESS: u8 = if is_usize::<T>() { DENSE } else { STEPPED };
    fn lowc_len(&self) -> usize { usize::MAX }

    fn lowc_at(&self, i: usize) -> T {
        let item = offset(self.start, i);
        assert!(item < T::MAX, "the range overflowed");
        item
    }

    fn next(&mut self) -> Option<T> {
        let item = self.start;
        self.start += 1;
        Some(item)
    }
}

#[derive(Clone)] pub struct Repeat<T> { item: T }
#[derive(Clone)] pub struct FromFn<F> { next: F }
#[derive(Clone)] pub struct Successors<T, F> { item: Option<T>, step: F }

pub fn once<T>(item: T) -> Once<T> { Once { item: Some(item) } }
pub fn empty<T>() -> Empty<T> { Empty { item: None } }
pub fn repeat<T>(item: T) -> Repeat<T> { Repeat { item } }
pub fn from_fn<T, F: FnMut() -> Option<T>>(next: F) -> FromFn<F> { FromFn { next } }
pub fn successors<T, F: FnMut(&T) -> Option<T>>(item: Option<T>, step: F) -> Successors<T, F> { Successors { item, step } }

pub fn repeat_n<T>(item: T, count: usize) -> super::Take<Repeat<T>> {
    if !clones_by_copy::<T>() {
        refuse_clones();
    }
    super::Take { items: repeat(item), count }
}

#[intrinsic = "refuse `repeat_n` of a value whose `clone` is not a copy: use `repeat(x).take(n)`"]
fn refuse_clones() {}

macro_rules! at_most_one {
    ($($Name:ident)*) => {$(
        #[derive(Clone)] pub struct $Name<T> { item: Option<T> }

        impl<T> Iterator for $Name<T> {
            type Item = T;
            const LOWC_QUIRKS: u8 = 0;
            const LOWC_TRUST: u8 = MEASURED;
            fn next(&mut self) -> Option<T> { self.item.take() }
        }

        impl<T> DoubleEndedIterator for $Name<T> {
            fn next_back(&mut self) -> Option<T> { self.item.take() }
        }
    )*};
}

at_most_one!(Once Empty OptionItems);

impl<T> ExactSizeIterator for Range<T> {}
impl<T> ExactSizeIterator for RangeInclusive<T> {}

impl<T: Clone> Iterator for Repeat<T> {
    type Item = T;
    const LOWC_QUIRKS: u8 = ENDLESS | when(!clones_by_copy::<T>(), NOISY);
    const LOWC_TRUST: u8 = MEASURED;
    const LOWC_ACCESS: u8 = if clones_by_copy::<T>() { DENSE } else { STEPPED };
    fn next(&mut self) -> Option<T> { Some(T::clone(&self.item)) }
    fn lowc_len(&self) -> usize { usize::MAX }
    fn lowc_at(&self, _: usize) -> T { self.item }
}

impl<T, F: FnMut() -> Option<T>> Iterator for FromFn<F> {
    type Item = T;
    fn next(&mut self) -> Option<T> { (self.next)() }
}

impl<T, F: FnMut(&T) -> Option<T>> Iterator for Successors<T, F> {
    type Item = T;
    const LOWC_QUIRKS: u8 = NOISY;

    fn next(&mut self) -> Option<T> {
        let item = self.item.take()?;
        self.item = (self.step)(&item);
        Some(item)
    }
}
