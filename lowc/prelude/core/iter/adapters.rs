//! Iterators that are made from others.

use super::quirks::*;
use super::{DENSE, RANDOM, REVERSIBLE, SPARSE, STEPPED};
use crate::intrinsics::*;

#[derive(Clone)] pub struct Map<I, F> { items: I, change: F }
#[derive(Clone)] pub struct Filter<I, F> { items: I, test: F }
#[derive(Clone)] pub struct FilterMap<I, F> { items: I, change: F }
#[derive(Clone)] pub struct TakeWhile<I, F> { items: I, test: F, done: bool }
#[derive(Clone)] pub struct SkipWhile<I, F> { items: I, test: F, done: bool }
#[derive(Clone)] pub struct Cloned<I> { items: I }
#[derive(Clone)] pub struct Copied<I> { items: I }
#[derive(Clone)] pub struct Enumerate<I> { items: I, count: usize }
#[derive(Clone)] pub struct Rev<I> { items: I }
#[derive(Clone)] pub struct Zip<A, B> { left: A, right: B }
#[derive(Clone)] pub struct Take<I> { items: I, count: usize }
#[derive(Clone)] pub struct Skip<I> { items: I, count: usize }
#[derive(Clone)] pub struct StepBy<I> { items: I, step: usize, fresh: bool }
#[derive(Clone)] pub struct Chain<A, B> { first: A, second: B, past_first: bool, past_second: bool }
#[derive(Clone)] pub struct Cycle<I> { whole: I, items: I }
pub struct Flatten<I, J> { items: I, inner: Option<J>, done: bool }
pub struct Peekable<I: Iterator> { items: I, peeked: Option<Option<I::Item>> }

macro_rules! exact {
    ($($Adapter:ident<$($I:ident),*>),*) => { $(impl<$($I),*> ExactSizeIterator for $Adapter<$($I),*> {})* };
}

exact!(Map<I, F>, Cloned<I>, Copied<I>, Enumerate<I>, Rev<I>, Zip<A, B>, Take<I>, Skip<I>, StepBy<I>, Peekable<I>);

/// `access`, if the iterator inside offers at least `needed`.
fn given(access: u8, needed: u8) -> u8 { if access >= needed { access } else { STEPPED } }

/// For the adapters that cut off the end of an iterator, which going backwards has to step through.
fn shortened(access: u8) -> u8 { if access == RANDOM { RANDOM } else { given(access, DENSE).min(DENSE) } }

impl<B, I: Iterator, F: FnMut(I::Item) -> B> Iterator for Map<I, F> {
    type Item = B;
    const LOWC_QUIRKS: u8 = I::LOWC_QUIRKS | NOISY;
    const LOWC_TRUST: u8 = I::LOWC_TRUST;
    const LOWC_ACCESS: u8 = I::LOWC_ACCESS.min(REVERSIBLE);
    fn next(&mut self) -> Option<B> { self.items.next().map(|item| (self.change)(item)) }
    fn lowc_len(&self) -> usize { self.items.lowc_len() }
    fn lowc_at(&self, i: usize) -> B { (self.change)(self.items.lowc_at(i)) }
}

impl<B, I: DoubleEndedIterator, F: FnMut(I::Item) -> B> DoubleEndedIterator for Map<I, F> {
    fn next_back(&mut self) -> Option<B> { self.items.next_back().map(|item| (self.change)(item)) }
}

impl<I: Iterator, F: FnMut(&I::Item) -> bool> Iterator for Filter<I, F> {
    type Item = I::Item;
    const LOWC_QUIRKS: u8 = I::LOWC_QUIRKS | NOISY;
    const LOWC_ACCESS: u8 = I::LOWC_ACCESS.min(SPARSE);
    fn next(&mut self) -> Option<I::Item> { self.items.find(|item| (self.test)(item)) }
    fn lowc_len(&self) -> usize { self.items.lowc_len() }

    fn lowc_at(&self, i: usize) -> I::Item {
        let item = self.items.lowc_at(i);
        if (self.test)(&item) { item } else { skip_item() }
    }
}

impl<I: DoubleEndedIterator, F: FnMut(&I::Item) -> bool> DoubleEndedIterator for Filter<I, F> {
    fn next_back(&mut self) -> Option<I::Item> { self.items.rfind(|item| (self.test)(item)) }
}

impl<B, I: Iterator, F: FnMut(I::Item) -> Option<B>> Iterator for FilterMap<I, F> {
    type Item = B;
    const LOWC_QUIRKS: u8 = I::LOWC_QUIRKS | NOISY;
    const LOWC_ACCESS: u8 = I::LOWC_ACCESS.min(SPARSE);
    fn lowc_len(&self) -> usize { self.items.lowc_len() }

    fn lowc_at(&self, i: usize) -> B {
        match (self.change)(self.items.lowc_at(i)) { Some(item) => item, None => skip_item() }
    }

    fn next(&mut self) -> Option<B> {
        loop {
            let Some(item) = self.items.next() else { break None };
            if let Some(changed) = (self.change)(item) {
                break Some(changed);
            }
        }
    }
}

impl<I: Iterator, F: FnMut(&I::Item) -> bool> Iterator for TakeWhile<I, F> {
    type Item = I::Item;
    const LOWC_QUIRKS: u8 = I::LOWC_QUIRKS | NOISY;
    const LOWC_ACCESS: u8 = I::LOWC_ACCESS.min(SPARSE);
    fn lowc_len(&self) -> usize { if self.done { 0 } else { self.items.lowc_len() } }

    fn lowc_at(&self, i: usize) -> I::Item {
        let item = self.items.lowc_at(i);
        if (self.test)(&item) { item } else { stop_items() }
    }

    fn next(&mut self) -> Option<I::Item> {
        if self.done {
            return None;
        }
        let item = self.items.next()?;
        self.done = !(self.test)(&item);
        if self.done { None } else { Some(item) }
    }
}

impl<I: Iterator, F: FnMut(&I::Item) -> bool> Iterator for SkipWhile<I, F> {
    type Item = I::Item;
    const LOWC_QUIRKS: u8 = I::LOWC_QUIRKS | NOISY;

    fn next(&mut self) -> Option<I::Item> {
        let item = self.items.find(|item| self.done || !(self.test)(item));
        self.done |= item.is_some();
        item
    }
}

macro_rules! by_value {
    ($Adapter:ident $method:ident, $is_copy:expr, |$item:ident| $value:expr) => {
        impl<T: Clone, I: Iterator<Item = &T>> Iterator for $Adapter<I> {
            type Item = T;
            const LOWC_QUIRKS: u8 = I::LOWC_QUIRKS | when(!$is_copy, NOISY);
            const LOWC_TRUST: u8 = I::LOWC_TRUST;
            const LOWC_ACCESS: u8 = if $is_copy { I::LOWC_ACCESS } else { I::LOWC_ACCESS.min(REVERSIBLE) };
            fn next(&mut self) -> Option<T> { self.items.next().$method() }
            fn lowc_len(&self) -> usize { self.items.lowc_len() }
            fn lowc_at(&self, i: usize) -> T { let $item = self.items.lowc_at(i); $value }
        }

        impl<T: Clone, I: DoubleEndedIterator<Item = &T>> DoubleEndedIterator for $Adapter<I> {
            fn next_back(&mut self) -> Option<T> { self.items.next_back().$method() }
        }
    };
}

by_value!(Cloned cloned, clones_by_copy::<T>(), |item| T::clone(item));
by_value!(Copied copied, true, |item| *item);

impl<I: Iterator> Iterator for Enumerate<I> {
    type Item = (usize, I::Item);
    const LOWC_QUIRKS: u8 = I::LOWC_QUIRKS;
    const LOWC_TRUST: u8 = I::LOWC_TRUST;
    const LOWC_ACCESS: u8 = given(I::LOWC_ACCESS, DENSE);
    fn lowc_len(&self) -> usize { self.items.lowc_len() }

    fn lowc_at(&self, i: usize) -> (usize, I::Item) { (self.count + i, self.items.lowc_at(i)) }

    fn next(&mut self) -> Option<(usize, I::Item)> {
        let item = self.items.next()?;
        self.count += 1;
        Some((self.count - 1, item))
    }
}

impl<I: DoubleEndedIterator> DoubleEndedIterator for Enumerate<I> {
    fn next_back(&mut self) -> Option<(usize, I::Item)> {
        let item = self.items.next_back()?;
        Some((self.count + known_len(&self.items), item))
    }
}

impl<I: DoubleEndedIterator> Iterator for Rev<I> {
    type Item = I::Item;
    const LOWC_QUIRKS: u8 = jumping(I::LOWC_QUIRKS);
    const LOWC_TRUST: u8 = I::LOWC_TRUST.min(MEASURED);
    const LOWC_ACCESS: u8 = given(I::LOWC_ACCESS, REVERSIBLE);
    fn next(&mut self) -> Option<I::Item> { self.items.next_back() }
    fn lowc_len(&self) -> usize { self.items.lowc_len() }
    fn lowc_at(&self, i: usize) -> I::Item { self.items.lowc_at(self.items.lowc_len() - 1 - i) }
}

impl<I: DoubleEndedIterator> DoubleEndedIterator for Rev<I> {
    fn next_back(&mut self) -> Option<I::Item> { self.items.next() }
}

pub fn zipped<A: Iterator, B: Iterator>(left: A, right: B) -> Zip<A, B> {
    if A::LOWC_TRUST.min(B::LOWC_TRUST) == UNSURE && has(Zip::<A, B>::LOWC_QUIRKS, LATE) {
        refuse_zip();
    }
    Zip { left, right }
}

impl<A: Iterator, B: Iterator> Zip<A, B> {
    const IS_INDEXED: bool = A::LOWC_TRUST.min(B::LOWC_TRUST) == INDEXED;
    /// Whether the left side may take a step for which the right has no item.
    const OVERRUNS: bool = !Self::IS_INDEXED && !has(B::LOWC_QUIRKS, ENDLESS);
    const OVERRUN_COUNTS: bool = Self::OVERRUNS && A::LOWC_ACCESS != RANDOM;
    const IS_LATE: bool = has(A::LOWC_QUIRKS | B::LOWC_QUIRKS, LATE) || Self::OVERRUNS && has(A::LOWC_QUIRKS, NOISY);
}

impl<A: Iterator, B: Iterator> Iterator for Zip<A, B> {
    type Item = (A::Item, B::Item);
    const LOWC_TRUST: u8 = A::LOWC_TRUST.min(B::LOWC_TRUST);
    const LOWC_QUIRKS: u8 = (A::LOWC_QUIRKS | B::LOWC_QUIRKS) & !ENDLESS
        | A::LOWC_QUIRKS & B::LOWC_QUIRKS & ENDLESS
        | when(Self::IS_LATE, LATE | UNFUSED | when(Self::LOWC_TRUST >= MEASURED, ODD_FOLD));
    const LOWC_ACCESS: u8 = shortened(A::LOWC_ACCESS.min(B::LOWC_ACCESS)).min(if Self::OVERRUN_COUNTS { SPARSE } else { RANDOM });

    fn next(&mut self) -> Option<(A::Item, B::Item)> {
        if Self::IS_INDEXED && has(A::LOWC_QUIRKS, NOISY) && self.right.lowc_len() == 0 {
            return None;
        }
        Some((self.left.next()?, self.right.next()?))
    }

    fn lowc_len(&self) -> usize {
        let right = self.right.lowc_len();
        if !Self::OVERRUN_COUNTS {
            self.left.lowc_len().min(right)
        } else if has(A::LOWC_QUIRKS, ENDLESS) {
            right + 1
        } else {
            self.left.lowc_len().min(right.saturating_add(1))
        }
    }

    fn lowc_at(&self, i: usize) -> (A::Item, B::Item) {
        let left = self.left.lowc_at(i);
        if Self::OVERRUN_COUNTS && i >= self.right.lowc_len() {
            stop_items();
        }
        (left, self.right.lowc_at(i))
    }
}

impl<A: DoubleEndedIterator, B: DoubleEndedIterator> DoubleEndedIterator for Zip<A, B> {
    fn next_back(&mut self) -> Option<(A::Item, B::Item)> {
        let (left, right) = (known_len(&self.left), known_len(&self.right));
        if Self::IS_INDEXED && left.min(right) == 0 {
            return None;
        }
        for _ in right..left {
            self.left.next_back();
        }
        for _ in left..right {
            self.right.next_back();
        }
        self.left.next_back().zip(self.right.next_back())
    }
}

impl<I: Iterator> Iterator for Take<I> {
    type Item = I::Item;
    const LOWC_QUIRKS: u8 = trimming(I::LOWC_QUIRKS) & !ENDLESS | when(has(I::LOWC_QUIRKS, LATE) && I::LOWC_TRUST >= MEASURED, ODD_FOLD);
    const LOWC_TRUST: u8 = I::LOWC_TRUST.min(MEASURED);
    const LOWC_ACCESS: u8 = shortened(I::LOWC_ACCESS);
    fn lowc_len(&self) -> usize { self.items.lowc_len().min(self.count) }
    fn lowc_at(&self, i: usize) -> I::Item { self.items.lowc_at(i) }

    fn next(&mut self) -> Option<I::Item> {
        self.count = self.count.checked_sub(1)?;
        self.items.next()
    }
}

impl<I: DoubleEndedIterator> DoubleEndedIterator for Take<I> {
    fn next_back(&mut self) -> Option<I::Item> {
        self.count = self.count.checked_sub(1)?;
        for _ in self.count + 1..known_len(&self.items) {
            self.items.next_back();
        }
        self.items.next_back()
    }
}

impl<I: Iterator> Iterator for Skip<I> {
    type Item = I::Item;
    const LOWC_QUIRKS: u8 = trimming(I::LOWC_QUIRKS) | when(has(I::LOWC_QUIRKS, NOISY), LATE);
    const LOWC_TRUST: u8 = if has(I::LOWC_QUIRKS, NOISY) { I::LOWC_TRUST.min(UNSURE) } else { I::LOWC_TRUST };
    const LOWC_ACCESS: u8 = given(I::LOWC_ACCESS, RANDOM);
    fn next(&mut self) -> Option<I::Item> { after(&mut self.items, crate::mem::take(&mut self.count)) }
    fn lowc_len(&self) -> usize { self.items.lowc_len().saturating_sub(self.count) }
    fn lowc_at(&self, i: usize) -> I::Item { self.items.lowc_at(i + self.count) }
}

impl<I: DoubleEndedIterator> DoubleEndedIterator for Skip<I> {
    fn next_back(&mut self) -> Option<I::Item> { if known_len(&self.items) > self.count { self.items.next_back() } else { None } }
}

impl<I: Iterator> Iterator for StepBy<I> {
    type Item = I::Item;
    const LOWC_QUIRKS: u8 = trimming(I::LOWC_QUIRKS) | when(has(I::LOWC_QUIRKS, NOISY), LATE) | when(has(I::LOWC_QUIRKS, UNFUSED), ODD_NTH);
    const LOWC_TRUST: u8 = I::LOWC_TRUST.min(MEASURED);
    const LOWC_ACCESS: u8 = given(I::LOWC_ACCESS, RANDOM);
    fn lowc_len(&self) -> usize { if self.fresh { self.items.lowc_len().div_ceil(self.step) } else { self.items.lowc_len() / self.step } }
    fn lowc_at(&self, i: usize) -> I::Item { self.items.lowc_at(i * self.step + if self.fresh { 0 } else { self.step - 1 }) }

    fn next(&mut self) -> Option<I::Item> {
        after(&mut self.items, if crate::mem::take(&mut self.fresh) { 0 } else { self.step - 1 })
    }
}

impl<I: DoubleEndedIterator> DoubleEndedIterator for StepBy<I> {
    fn next_back(&mut self) -> Option<I::Item> {
        while known_len(&self.items) > 0 && (known_len(&self.items) - self.fresh as usize) % self.step != 0 {
            self.items.next_back();
        }
        self.items.next_back()
    }
}

impl<A: Iterator, B: Iterator<Item = A::Item>> Iterator for Chain<A, B> {
    type Item = A::Item;
    const LOWC_QUIRKS: u8 = jumping(A::LOWC_QUIRKS | B::LOWC_QUIRKS);
    const LOWC_TRUST: u8 = A::LOWC_TRUST.min(B::LOWC_TRUST).min(MEASURED);
    const LOWC_ACCESS: u8 = given(A::LOWC_ACCESS, DENSE).min(given(B::LOWC_ACCESS, DENSE));

    fn lowc_len(&self) -> usize {
        if has(Self::LOWC_QUIRKS, ENDLESS) { usize::MAX } else { self.first.lowc_len() + self.second.lowc_len() }
    }

    fn lowc_at(&self, i: usize) -> A::Item {
        if i < self.first.lowc_len() { self.first.lowc_at(i) } else { self.second.lowc_at(i - self.first.lowc_len()) }
    }

    fn next(&mut self) -> Option<A::Item> {
        let item = if self.past_first { None } else { self.first.next() };
        self.past_first = item.is_none();
        if self.past_first && !self.past_second { self.second.next() } else { item }
    }
}

impl<A: DoubleEndedIterator, B: DoubleEndedIterator<Item = A::Item>> DoubleEndedIterator for Chain<A, B> {
    fn next_back(&mut self) -> Option<A::Item> {
        let item = if self.past_second { None } else { self.second.next_back() };
        self.past_second = item.is_none();
        if self.past_second && !self.past_first { self.first.next_back() } else { item }
    }
}

impl<I: Iterator + Clone> Iterator for Cycle<I> {
    type Item = I::Item;
    const LOWC_QUIRKS: u8 = jumping(I::LOWC_QUIRKS) & !ENDLESS | when(has(I::LOWC_QUIRKS, UNFUSED), ODD_NTH);

    fn next(&mut self) -> Option<I::Item> {
        self.items.next().or_else(|| {
            self.items = I::clone(&self.whole);
            self.items.next()
        })
    }
}

impl<U: IntoIterator<IntoIter = J>, I: Iterator<Item = U>, J: Iterator> Iterator for Flatten<I, J> {
    type Item = J::Item;
    const LOWC_QUIRKS: u8 = jumping(I::LOWC_QUIRKS | J::LOWC_QUIRKS) & !(ENDLESS | UNFUSED) | when(has(I::LOWC_QUIRKS | J::LOWC_QUIRKS, NOISY), LATE);
    const LOWC_TRUST: u8 = I::LOWC_TRUST.min(J::LOWC_TRUST).min(MEASURED);

    fn next(&mut self) -> Option<J::Item> {
        loop {
            if let Some(inner) = &mut self.inner && let Some(item) = J::next(inner) {
                break Some(item);
            }
            self.inner = None;
            let group = if self.done { None } else { self.items.next() };
            self.done = group.is_none();
            let Some(group) = group else { break None };
            self.inner = Some(group.into_iter());
        }
    }
}

impl<I: Iterator> Iterator for Peekable<I> {
    type Item = I::Item;
    const LOWC_QUIRKS: u8 = I::LOWC_QUIRKS;
    const LOWC_TRUST: u8 = I::LOWC_TRUST.min(MEASURED);
    fn next(&mut self) -> Option<I::Item> { self.peeked.take().unwrap_or_else(|| self.items.next()) }
}

impl<I: Iterator> Peekable<I> {
    pub fn peek(&mut self) -> Option<&I::Item> { self.peeked.get_or_insert_with(|| self.items.next()).as_ref() }

    pub fn next_if<F: FnOnce(&I::Item) -> bool>(&mut self, test: F) -> Option<I::Item> {
        if self.peek().is_some_and(test) { Iterator::next(self) } else { None }
    }
}
