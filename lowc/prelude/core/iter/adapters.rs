//! Iterators that are made from others.

use super::{DENSE, RANDOM, SPARSE, STEPPED};
use crate::intrinsics::*;

#[derive(Clone)] pub struct Map<I, F> { items: I, change: F }
#[derive(Clone)] pub struct Filter<I, F> { items: I, test: F }
#[derive(Clone)] pub struct FilterMap<I, F> { items: I, change: F }
#[derive(Clone)] pub struct TakeWhile<I, F> { items: I, test: F, done: bool }
#[derive(Clone)] pub struct SkipWhile<I, F> { items: I, test: F, done: bool }
#[derive(Clone)] pub struct Cloned<I> { items: I }
#[derive(Clone)] pub struct Enumerate<I> { items: I, count: usize }
#[derive(Clone)] pub struct Rev<I> { items: I }
#[derive(Clone)] pub struct Zip<A, B> { left: A, right: B }
#[derive(Clone)] pub struct Take<I> { items: I, count: usize }
#[derive(Clone)] pub struct Skip<I> { items: I, count: usize }
#[derive(Clone)] pub struct StepBy<I> { items: I, step: usize, fresh: bool }
#[derive(Clone)] pub struct Chain<A, B> { first: A, second: B, past_first: bool }
#[derive(Clone)] pub struct Cycle<I> { whole: I, items: I }
pub struct Flatten<I, J> { items: I, inner: Option<J> }
pub struct Peekable<I: Iterator> { items: I, peeked: Option<Option<I::Item>> }
pub type Copied<I> = Cloned<I>;

/// `access`, if the iterator inside offers at least `needed`.
fn given(access: u8, needed: u8) -> u8 { if access >= needed { access } else { STEPPED } }

impl<B, I: Iterator, F: FnMut(I::Item) -> B> Iterator for Map<I, F> {
    type Item = B;
    const LOWC_ACCESS: u8 = I::LOWC_ACCESS.min(DENSE);
    fn next(&mut self) -> Option<B> { self.items.next().map(|item| (self.change)(item)) }
    fn lowc_len(&self) -> usize { self.items.lowc_len() }
    fn lowc_at(&self, i: usize) -> B { (self.change)(self.items.lowc_at(i)) }
}

impl<B, I: DoubleEndedIterator, F: FnMut(I::Item) -> B> DoubleEndedIterator for Map<I, F> {
    fn next_back(&mut self) -> Option<B> { self.items.next_back().map(|item| (self.change)(item)) }
}

impl<I: Iterator, F: FnMut(&I::Item) -> bool> Iterator for Filter<I, F> {
    type Item = I::Item;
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
    const LOWC_ACCESS: u8 = I::LOWC_ACCESS.min(SPARSE);
    fn lowc_len(&self) -> usize { if self.done { 0 } else { self.items.lowc_len() } }

    fn lowc_at(&self, i: usize) -> I::Item {
        let item = self.items.lowc_at(i);
        if (self.test)(&item) { item } else { stop_items() }
    }

    fn next(&mut self) -> Option<I::Item> {
        let item = if self.done { None } else { self.items.next().filter(|item| (self.test)(item)) };
        self.done = item.is_none();
        item
    }
}

impl<I: Iterator, F: FnMut(&I::Item) -> bool> Iterator for SkipWhile<I, F> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        let item = self.items.find(|item| self.done || !(self.test)(item));
        self.done = true;
        item
    }
}

impl<T: Clone, I: Iterator<Item = &T>> Iterator for Cloned<I> {
    type Item = T;
    const LOWC_ACCESS: u8 = if clones_by_copy::<T>() { I::LOWC_ACCESS } else { I::LOWC_ACCESS.min(DENSE) };
    fn next(&mut self) -> Option<T> { self.items.next().cloned() }
    fn lowc_len(&self) -> usize { self.items.lowc_len() }
    fn lowc_at(&self, i: usize) -> T { T::clone(self.items.lowc_at(i)) }
}

impl<T: Clone, I: DoubleEndedIterator<Item = &T>> DoubleEndedIterator for Cloned<I> {
    fn next_back(&mut self) -> Option<T> { self.items.next_back().cloned() }
}

impl<I: Iterator> Iterator for Enumerate<I> {
    type Item = (usize, I::Item);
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
        Some((self.count + self.items.len(), item))
    }
}

impl<I: DoubleEndedIterator> Iterator for Rev<I> {
    type Item = I::Item;
    const LOWC_ACCESS: u8 = given(I::LOWC_ACCESS, DENSE);
    fn next(&mut self) -> Option<I::Item> { self.items.next_back() }
    fn lowc_len(&self) -> usize { self.items.lowc_len() }
    fn lowc_at(&self, i: usize) -> I::Item { self.items.lowc_at(self.items.lowc_len() - 1 - i) }
}

impl<I: DoubleEndedIterator> DoubleEndedIterator for Rev<I> {
    fn next_back(&mut self) -> Option<I::Item> { self.items.next() }
}

impl<A: Iterator, B: Iterator> Iterator for Zip<A, B> {
    type Item = (A::Item, B::Item);
    const LOWC_ACCESS: u8 = given(A::LOWC_ACCESS, DENSE).min(given(B::LOWC_ACCESS, DENSE));
    fn next(&mut self) -> Option<(A::Item, B::Item)> { Some((self.left.next()?, self.right.next()?)) }
    fn lowc_len(&self) -> usize { self.left.lowc_len().min(self.right.lowc_len()) }
    fn lowc_at(&self, i: usize) -> (A::Item, B::Item) { (self.left.lowc_at(i), self.right.lowc_at(i)) }
}

impl<A: DoubleEndedIterator, B: DoubleEndedIterator> DoubleEndedIterator for Zip<A, B> {
    fn next_back(&mut self) -> Option<(A::Item, B::Item)> {
        while self.left.len() > self.right.len() {
            self.left.next_back();
        }
        while self.right.len() > self.left.len() {
            self.right.next_back();
        }
        Some((self.left.next_back()?, self.right.next_back()?))
    }
}

impl<I: Iterator> Iterator for Take<I> {
    type Item = I::Item;
    const LOWC_ACCESS: u8 = given(I::LOWC_ACCESS, DENSE);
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
        while self.items.len() > self.count + 1 {
            self.items.next_back();
        }
        self.items.next_back()
    }
}

/// The item after the next `count`.
fn after<I: Iterator>(items: &mut I, mut count: usize) -> Option<I::Item> {
    loop {
        let item = I::next(items);
        if count == 0 || item.is_none() {
            break item;
        }
        count -= 1;
    }
}

impl<I: Iterator> Iterator for Skip<I> {
    type Item = I::Item;
    const LOWC_ACCESS: u8 = given(I::LOWC_ACCESS, RANDOM);
    fn next(&mut self) -> Option<I::Item> { after(&mut self.items, crate::mem::take(&mut self.count)) }
    fn lowc_len(&self) -> usize { self.items.lowc_len().saturating_sub(self.count) }
    fn lowc_at(&self, i: usize) -> I::Item { self.items.lowc_at(i + self.count) }
}

impl<I: DoubleEndedIterator> DoubleEndedIterator for Skip<I> {
    fn next_back(&mut self) -> Option<I::Item> { if self.items.len() > self.count { self.items.next_back() } else { None } }
}

impl<I: Iterator> Iterator for StepBy<I> {
    type Item = I::Item;
    const LOWC_ACCESS: u8 = given(I::LOWC_ACCESS, RANDOM);
    fn lowc_len(&self) -> usize { if self.fresh { self.items.lowc_len().div_ceil(self.step) } else { self.items.lowc_len() / self.step } }
    fn lowc_at(&self, i: usize) -> I::Item { self.items.lowc_at(i * self.step + if self.fresh { 0 } else { self.step - 1 }) }

    fn next(&mut self) -> Option<I::Item> {
        after(&mut self.items, if crate::mem::take(&mut self.fresh) { 0 } else { self.step - 1 })
    }
}

impl<I: DoubleEndedIterator> DoubleEndedIterator for StepBy<I> {
    fn next_back(&mut self) -> Option<I::Item> {
        while self.items.len() > 0 && (self.items.len() - self.fresh as usize) % self.step != 0 {
            self.items.next_back();
        }
        self.items.next_back()
    }
}

impl<A: Iterator, B: Iterator<Item = A::Item>> Iterator for Chain<A, B> {
    type Item = A::Item;
    const LOWC_ACCESS: u8 = given(A::LOWC_ACCESS, DENSE).min(given(B::LOWC_ACCESS, DENSE));
    fn lowc_len(&self) -> usize { self.first.lowc_len().saturating_add(self.second.lowc_len()) }

    fn lowc_at(&self, i: usize) -> A::Item {
        if i < self.first.lowc_len() { self.first.lowc_at(i) } else { self.second.lowc_at(i - self.first.lowc_len()) }
    }

    fn next(&mut self) -> Option<A::Item> {
        let item = if self.past_first { None } else { self.first.next() };
        self.past_first = item.is_none();
        if self.past_first { self.second.next() } else { item }
    }
}

impl<A: DoubleEndedIterator, B: DoubleEndedIterator<Item = A::Item>> DoubleEndedIterator for Chain<A, B> {
    fn next_back(&mut self) -> Option<A::Item> { self.second.next_back().or_else(|| self.first.next_back()) }
}

impl<I: Iterator + Clone> Iterator for Cycle<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        self.items.next().or_else(|| {
            self.items = I::clone(&self.whole);
            self.items.next()
        })
    }
}

impl<U: IntoIterator<IntoIter = J>, I: Iterator<Item = U>, J: Iterator> Iterator for Flatten<I, J> {
    type Item = J::Item;

    fn next(&mut self) -> Option<J::Item> {
        loop {
            if let Some(inner) = &mut self.inner && let Some(item) = J::next(inner) {
                break Some(item);
            }
            let Some(group) = self.items.next() else { break None };
            self.inner = Some(group.into_iter());
        }
    }
}

impl<I: Iterator> Iterator for Peekable<I> {
    type Item = I::Item;
    fn next(&mut self) -> Option<I::Item> { self.peeked.take().unwrap_or_else(|| self.items.next()) }
}

impl<I: Iterator> Peekable<I> {
    pub fn peek(&mut self) -> Option<&I::Item> { self.peeked.get_or_insert_with(|| self.items.next()).as_ref() }

    pub fn next_if<F: FnOnce(&I::Item) -> bool>(&mut self, test: F) -> Option<I::Item> {
        if self.peek().is_some_and(test) { Iterator::next(self) } else { None }
    }
}
