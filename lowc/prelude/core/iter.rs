//! Iterators.
//!
//! Besides `next`, an iterator may let a counted loop drive it: `lowc_at(i)` for each `i` below
//! `lowc_len()`. `LOWC_ACCESS` says how far that goes.

mod adapters;
pub mod quirks;
mod sources;

use crate::cmp::Ordering;
use crate::intrinsics::*;
pub use adapters::*;
use quirks::*;
pub use sources::*;

/// It has only `next`.
pub const STEPPED: u8 = 0;
/// `lowc_at` may skip an item, or end the loop.
pub const SPARSE: u8 = 1;
/// `lowc_at` gives each item, and may have effects, so it must be called in order.
pub const DENSE: u8 = 2;
/// The effects of `lowc_at` belong to one item, so it may also be called backwards.
pub const REVERSIBLE: u8 = 3;
/// `lowc_at` has no effects, so items may be passed over.
pub const RANDOM: u8 = 4;

pub trait IntoIterator {
    type Item;
    type IntoIter: Iterator<Item = Self::Item>;
    fn into_iter(self) -> Self::IntoIter;
}

impl<I: Iterator> IntoIterator for I {
    type Item = I::Item;
    type IntoIter = I;
    fn into_iter(self) -> I { self }
}

pub trait DoubleEndedIterator: Iterator {
    fn next_back(&mut self) -> Option<Self::Item>;

    fn rfold<B, F: FnMut(B, Self::Item) -> B>(self, start: B, step: F) -> B { self.rev().fold(start, step) }
    #[by_mut] fn rfind<F: FnMut(&Self::Item) -> bool>(self, test: F) -> Option<Self::Item> { self.rev().find(test) }
}

pub trait ExactSizeIterator: Iterator {
    #[exact]
    fn len(&self) -> usize {
        let (least, most) = Iterator::size_hint(self);
        assert!(most.is_some_and(|most| most == least), "the size hint is not exact");
        least
    }
}

impl<I: ExactSizeIterator> ExactSizeIterator for &mut I {
    #[exact] fn len(&self) -> usize { I::len(&**self) }
}

/// What `sum` and `product` take. A user's `impl Sum` is not seen.
trait Term<T> {
    fn lowc_term(self) -> T;
}

impl<T: Bits> Term<T> for T { fn lowc_term(self) -> T { self } }
impl<T: Bits> Term<T> for &T { fn lowc_term(self) -> T { *self } }

/// What `try_fold` and `try_for_each` can stop at.
pub trait Outcome {
    type Value;
    fn lowc_success(value: Self::Value) -> Self;
    fn lowc_succeeded(&self) -> bool;
    fn lowc_value(self) -> Self::Value;
}

impl<T> Outcome for Option<T> {
    type Value = T;
    fn lowc_success(value: T) -> Self { Some(value) }
    fn lowc_succeeded(&self) -> bool { self.is_some() }
    fn lowc_value(self) -> T { self.unwrap() }
}

impl<T, E> Outcome for Result<T, E> {
    type Value = T;
    fn lowc_success(value: T) -> Self { Ok(value) }
    fn lowc_succeeded(&self) -> bool { self.is_ok() }
    fn lowc_value(self) -> T { self.unwrap() }
}

/// A method marked `#[by_mut]` takes `&mut self` in Rust. Here it consumes an iterator that has no name.
pub trait Iterator {
    type Item;
    const LOWC_ACCESS: u8 = STEPPED;
    const LOWC_QUIRKS: u8 = NOISY | LATE | UNFUSED;
    /// The quirks that it gains when it is lent.
    const LOWC_LENT: u8 = 0;
    const LOWC_TRUST: u8 = UNTRUSTED;
    const LOWC_COUNTED: bool = Self::LOWC_ACCESS > STEPPED && !has(Self::LOWC_QUIRKS, ENDLESS);

    fn next(&mut self) -> Option<Self::Item>;
    fn lowc_len(&self) -> usize { unreachable!() }
    fn lowc_at(&self, i: usize) -> Self::Item { unreachable!() }

    fn size_hint(&self) -> (usize, Option<usize>) {
        if Self::LOWC_ACCESS < DENSE {
            refuse_length();
        }
        (self.lowc_len(), if has(Self::LOWC_QUIRKS, ENDLESS) { None } else { Some(self.lowc_len()) })
    }

    fn by_ref(&mut self) -> &mut Self { self }
    fn map<B, F: FnMut(Self::Item) -> B>(self, change: F) -> Map<Self, F> { Map { items: self, change } }
    fn filter<F: FnMut(&Self::Item) -> bool>(self, test: F) -> Filter<Self, F> { Filter { items: self, test } }
    fn filter_map<B, F: FnMut(Self::Item) -> Option<B>>(self, change: F) -> FilterMap<Self, F> { FilterMap { items: self, change } }
    fn take_while<F: FnMut(&Self::Item) -> bool>(self, test: F) -> TakeWhile<Self, F> { TakeWhile { items: self, test, done: false } }
    fn skip_while<F: FnMut(&Self::Item) -> bool>(self, test: F) -> SkipWhile<Self, F> { SkipWhile { items: self, test, done: false } }
    fn copied(self) -> Copied<Self> { Copied { items: self } }
    fn cloned(self) -> Cloned<Self> { Cloned { items: self } }
    fn enumerate(self) -> Enumerate<Self> { Enumerate { items: self, count: 0 } }
    fn rev(self) -> Rev<Self> { Rev { items: self } }
    fn zip<U: IntoIterator>(self, other: U) -> Zip<Self, U::IntoIter> { zipped(self, other.into_iter()) }
    fn take(self, count: usize) -> Take<Self> { Take { items: self, count } }
    fn skip(self, count: usize) -> Skip<Self> { Skip { items: self, count } }
    fn cycle(self) -> Cycle<Self> { Cycle { whole: Clone::clone(&self), items: self } }
    fn peekable(self) -> Peekable<Self> { Peekable { items: self, peeked: None } }
    fn flatten(self) -> Flatten<Self, <Self::Item as IntoIterator>::IntoIter> where Self::Item: IntoIterator { Flatten { items: self, inner: None, done: false } }

    fn flat_map<U: IntoIterator, F: FnMut(Self::Item) -> U>(self, change: F) -> Flatten<Map<Self, F>, U::IntoIter> {
        Flatten { items: self.map(change), inner: None, done: false }
    }

    fn chain<U: IntoIterator<Item = Self::Item>>(self, other: U) -> Chain<Self, U::IntoIter> {
        Chain { first: self, second: other.into_iter(), past_first: false, past_second: false }
    }

    fn step_by(self, step: usize) -> StepBy<Self> {
        assert!(step != 0, "the step is zero");
        StepBy { items: self, step, fresh: true }
    }

    fn for_each<F: FnMut(Self::Item)>(self, each: F) {
        check_fold::<Self>();
        for item in self {
            each(item);
        }
    }

    fn fold<B, F: FnMut(B, Self::Item) -> B>(self, start: B, step: F) -> B {
        check_fold::<Self>();
        let mut folded = start;
        for item in self {
            folded = step(folded, item);
        }
        folded
    }

    fn reduce<F: FnMut(Self::Item, Self::Item) -> Self::Item>(self, step: F) -> Option<Self::Item> {
        check_fold::<Self>();
        let mut best: Option<Self::Item> = None;
        for item in self {
            best = Some(match best { Some(earlier) => step(earlier, item), None => item });
        }
        best
    }

    fn sum<S: Bits>(self) -> S {
        check_fold::<Self>();
        let mut sum: S = 0;
        for item in self {
            sum += Term::<S>::lowc_term(item);
        }
        sum
    }

    fn product<S: Bits>(self) -> S {
        check_fold::<Self>();
        let mut product: S = 1;
        for item in self {
            product *= Term::<S>::lowc_term(item);
        }
        product
    }

    fn count(self) -> usize {
        if Self::LOWC_ACCESS == RANDOM {
            return self.lowc_len();
        } else if has(Self::LOWC_QUIRKS, ENDLESS) {
            refuse_endless();
        }
        check_fold::<Self>();
        let mut count = 0;
        for _ in self {
            count += 1;
        }
        count
    }

    fn last(self) -> Option<Self::Item> {
        if has(Self::LOWC_QUIRKS, ENDLESS) {
            refuse_endless();
        }
        self.reduce(|_, item| item)
    }

    fn min(self) -> Option<Self::Item> { self.reduce(|best, item| if is_above(&best, &item) { item } else { best }) }
    fn max(self) -> Option<Self::Item> { self.reduce(|best, item| if is_above(&best, &item) { best } else { item }) }

    fn min_by<F: FnMut(&Self::Item, &Self::Item) -> Ordering>(self, order: F) -> Option<Self::Item> {
        self.reduce(|best, item| if order(&best, &item).is_gt() { item } else { best })
    }

    fn max_by<F: FnMut(&Self::Item, &Self::Item) -> Ordering>(self, order: F) -> Option<Self::Item> {
        self.reduce(|best, item| if order(&best, &item).is_gt() { best } else { item })
    }

    fn min_by_key<K, F: FnMut(&Self::Item) -> K>(self, key: F) -> Option<Self::Item> {
        self.map(|item| (key(&item), item)).reduce(|best, next| if is_above(&best.0, &next.0) { next } else { best }).map(|best| best.1)
    }

    fn max_by_key<K, F: FnMut(&Self::Item) -> K>(self, key: F) -> Option<Self::Item> {
        self.map(|item| (key(&item), item)).reduce(|best, next| if is_above(&best.0, &next.0) { best } else { next }).map(|best| best.1)
    }

    fn eq<U: IntoIterator>(self, other: U) -> bool where Self::Item: PartialEq<U::Item> {
        let measured = Self::LOWC_TRUST.min(<U::IntoIter as Iterator>::LOWC_TRUST) >= MEASURED;
        let noisy = has(Self::LOWC_QUIRKS | <U::IntoIter as Iterator>::LOWC_QUIRKS, NOISY);
        if measured && (noisy || !compares_plainly::<(Self::Item, U::Item)>()) {
            refuse_comparison();
        }
        let mut other = other.into_iter();
        self.all(|item| other.next().is_some_and(|next| item == next)) && other.next().is_none()
    }

    #[by_mut]
    fn any<F: FnMut(Self::Item) -> bool>(self, test: F) -> bool {
        let mut found = false;
        for item in self {
            if test(item) {
                found = true;
                break;
            }
        }
        found
    }

    #[by_mut]
    fn all<F: FnMut(Self::Item) -> bool>(self, test: F) -> bool {
        let mut all = true;
        for item in self {
            if !test(item) {
                all = false;
                break;
            }
        }
        all
    }

    #[by_mut]
    fn find<F: FnMut(&Self::Item) -> bool>(self, test: F) -> Option<Self::Item> {
        let mut found = None;
        for item in self {
            if test(&item) {
                found = Some(item);
                break;
            }
        }
        found
    }

    #[by_mut]
    fn find_map<B, F: FnMut(Self::Item) -> Option<B>>(self, change: F) -> Option<B> {
        self.filter_map(change).find(|_| true)
    }

    #[by_mut]
    fn position<F: FnMut(Self::Item) -> bool>(self, test: F) -> Option<usize> { first_index(self.enumerate(), test) }

    #[by_mut]
    fn rposition<F: FnMut(Self::Item) -> bool>(self, test: F) -> Option<usize> { first_index(self.enumerate().rev(), test) }

    #[by_mut]
    fn nth(self, n: usize) -> Option<Self::Item> { self.skip(n).find(|_| true) }

    #[by_mut]
    fn try_for_each<R: Outcome<Value = ()>, F: FnMut(Self::Item) -> R>(self, each: F) -> R {
        self.try_fold((), |_, item| each(item))
    }

    #[by_mut]
    fn try_fold<B, F: FnMut(B, Self::Item) -> R, R: Outcome<Value = B>>(self, start: B, step: F) -> R {
        let mut folded = start;
        for item in self {
            let outcome = step(folded, item);
            if !outcome.lowc_succeeded() {
                return outcome;
            }
            folded = outcome.lowc_value();
        }
        R::lowc_success(folded)
    }
}

fn is_above<T: Ord>(a: &T, b: &T) -> bool { if is_integer::<T>() { *a > *b } else { T::cmp(a, b).is_gt() } }

fn first_index<T, I: Iterator<Item = (usize, T)>, F: FnMut(T) -> bool>(items: I, test: F) -> Option<usize> {
    let mut position = None;
    for (index, item) in items {
        if test(item) {
            position = Some(index);
            break;
        }
    }
    position
}

impl<I: Iterator> Iterator for &mut I {
    type Item = I::Item;
    const LOWC_QUIRKS: u8 = I::LOWC_QUIRKS & !ODD_FOLD | NOISY | I::LOWC_LENT;
    const LOWC_TRUST: u8 = I::LOWC_TRUST.min(MEASURED);
    #[exact] fn next(&mut self) -> Option<I::Item> { I::next(*self) }
    fn lowc_len(&self) -> usize { I::lowc_len(&**self) }
    fn lowc_at(&self, i: usize) -> I::Item { I::lowc_at(&**self, i) }
    #[exact] fn size_hint(&self) -> (usize, Option<usize>) { I::size_hint(&**self) }
}

impl<I: DoubleEndedIterator> DoubleEndedIterator for &mut I {
    #[exact] fn next_back(&mut self) -> Option<I::Item> { I::next_back(*self) }
}

pub trait FusedIterator: Iterator {}

pub fn zip<A: IntoIterator, B: IntoIterator>(left: A, right: B) -> Zip<A::IntoIter, B::IntoIter> {
    left.into_iter().zip(right)
}
