//! Slices.

mod iterators;

use crate::cmp::Ordering;
use crate::intrinsics::*;
use crate::ops::{Index, IndexMut, Range, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};
pub use iterators::*;

/// What can index a slice of `T`.
pub trait SliceIndex<T> {
    type Output;
    fn lowc_fits(&self, len: usize) -> bool;
    fn lowc_start(&self) -> usize;
}

macro_rules! indexes {
    ($($Index:ty => $Output:ty, |$index:ident, $len:ident| $fits:expr, $start:expr;)*) => {$(
        impl<T> SliceIndex<T> for $Index {
            type Output = $Output;
            fn lowc_fits(&self, $len: usize) -> bool { let $index = self; $fits }
            fn lowc_start(&self) -> usize { let $index = self; $start }
        }
    )*};
}

indexes! {
    usize => T, |i, len| *i < len, *i;
    Range<usize> => [T], |r, len| r.start <= r.end && r.end <= len, r.start;
    RangeInclusive<usize> => [T], |r, len| r.end < len && r.start <= r.end + 1, r.start + r.exhausted as usize;
    RangeFrom<usize> => [T], |r, len| r.start <= len, r.start;
    RangeTo<usize> => [T], |r, len| r.end <= len, 0;
    RangeToInclusive<usize> => [T], |r, len| r.end < len, 0;
    RangeFull => [T], |r, len| true, 0;
}

impl<T, I: SliceIndex<T>> Index<I> for [T] {
    type Output = I::Output;
    #[intrinsic] fn index(&self, index: I) -> &I::Output {}
}

impl<T, I: SliceIndex<T>> IndexMut<I> for [T] {
    #[intrinsic = "index"] fn index_mut(&mut self, index: I) -> &mut I::Output {}
}

/// The methods that come in a shared and a mutable form.
macro_rules! views {
    ($index:path, $get:ident $first:ident $last:ident $split_at:ident $split_at_checked:ident $split_first:ident
     $split_last:ident $first_chunk:ident $last_chunk:ident $split_first_chunk:ident $split_last_chunk:ident
     $as_chunks:ident $as_flattened:ident $iter:ident $chunks:ident $chunks_exact:ident,
     $Iter:ident $Chunks:ident $ChunksExact:ident $($m:ident)?) => {
        impl<T> [T] {
            pub fn $get<I: SliceIndex<T>>(&$($m)? self, index: I) -> Option<&$($m)? I::Output> {
                if index.lowc_fits(self.len()) { Some($index(self, index)) } else { None }
            }

            pub fn $first(&$($m)? self) -> Option<&$($m)? T> { if self.is_empty() { None } else { Some(&$($m)? self[0]) } }

            pub fn $last(&$($m)? self) -> Option<&$($m)? T> {
                if self.is_empty() { None } else { Some(&$($m)? self[self.len() - 1]) }
            }

            pub fn $split_at(&$($m)? self, middle: usize) -> (&$($m)? [T], &$($m)? [T]) {
                (&$($m)? self[..middle], &$($m)? self[middle..])
            }

            pub fn $split_at_checked(&$($m)? self, middle: usize) -> Option<(&$($m)? [T], &$($m)? [T])> {
                if middle <= self.len() { Some(self.$split_at(middle)) } else { None }
            }

            pub fn $split_first(&$($m)? self) -> Option<(&$($m)? T, &$($m)? [T])> {
                if self.is_empty() { None } else { Some((&$($m)? self[0], &$($m)? self[1..])) }
            }

            pub fn $split_last(&$($m)? self) -> Option<(&$($m)? T, &$($m)? [T])> {
                if self.is_empty() { None } else { Some((&$($m)? self[self.len() - 1], &$($m)? self[..self.len() - 1])) }
            }

            pub fn $first_chunk<const N: usize>(&$($m)? self) -> Option<&$($m)? [T; N]> {
                if self.len() >= N { Some(as_array(self)) } else { None }
            }

            pub fn $last_chunk<const N: usize>(&$($m)? self) -> Option<&$($m)? [T; N]> {
                if self.len() >= N { Some(as_array(&$($m)? self[self.len() - N..])) } else { None }
            }

            pub fn $split_first_chunk<const N: usize>(&$($m)? self) -> Option<(&$($m)? [T; N], &$($m)? [T])> {
                if self.len() >= N { Some((as_array(self), &$($m)? self[N..])) } else { None }
            }

            pub fn $split_last_chunk<const N: usize>(&$($m)? self) -> Option<(&$($m)? [T], &$($m)? [T; N])> {
                if self.len() >= N { Some((&$($m)? self[..self.len() - N], as_array(&$($m)? self[self.len() - N..]))) } else { None }
            }

            pub fn $as_chunks<const N: usize>(&$($m)? self) -> (&$($m)? [[T; N]], &$($m)? [T]) {
                if N == 0 {
                    panic!("the chunk size is zero");
                }
                (as_whole_chunks(self), &$($m)? self[self.len() - self.len() % N..])
            }

            pub fn $iter(&$($m)? self) -> $Iter<T> { $Iter { slice: self } }

            pub fn $chunks(&$($m)? self, size: usize) -> $Chunks<T> {
                assert!(size != 0, "the chunk size is zero");
                $Chunks { slice: self, size }
            }

            pub fn $chunks_exact(&$($m)? self, size: usize) -> $ChunksExact<T> {
                assert!(size != 0, "the chunk size is zero");
                $ChunksExact { slice: self, size, taken_back: 0 }
            }
        }

        impl<T, const N: usize> [[T; N]] {
            #[intrinsic = "flatten"] pub fn $as_flattened(&$($m)? self) -> &$($m)? [T] {}
        }

        impl<T> IntoIterator for &$($m)? [T] {
            type Item = &$($m)? T;
            type IntoIter = $Iter<T>;
            fn into_iter(self) -> $Iter<T> { self.$iter() }
        }

        impl<T> Default for &$($m)? [T] {
            fn default() -> Self { &$($m)? [] }
        }
    };
}

views!(Index::index, get first last split_at split_at_checked split_first split_last first_chunk last_chunk
    split_first_chunk split_last_chunk as_chunks as_flattened iter chunks chunks_exact, Iter Chunks ChunksExact);
views!(IndexMut::index_mut, get_mut first_mut last_mut split_at_mut split_at_mut_checked split_first_mut
    split_last_mut first_chunk_mut last_chunk_mut split_first_chunk_mut split_last_chunk_mut as_chunks_mut
    as_flattened_mut iter_mut chunks_mut chunks_exact_mut, IterMut ChunksMut ChunksExactMut mut);

impl<T> [T] {
    #[intrinsic] pub fn len(&self) -> usize {}
    #[intrinsic] pub fn copy_from_slice(&mut self, source: &[T]) {}

    pub fn is_empty(&self) -> bool { self.len() == 0 }
    pub fn contains(&self, wanted: &T) -> bool { self.iter().any(|item| *item == *wanted) }
    pub fn starts_with(&self, prefix: &[T]) -> bool { self.len() >= prefix.len() && *prefix == self[..prefix.len()] }
    pub fn ends_with(&self, suffix: &[T]) -> bool { self.len() >= suffix.len() && *suffix == self[self.len() - suffix.len()..] }
    pub fn split<F: FnMut(&T) -> bool>(&self, is_separator: F) -> Split<T, F> { Split { slice: self, is_separator, done: false } }

    pub fn strip_prefix(&self, prefix: &[T]) -> Option<&[T]> {
        if self.len() >= prefix.len() && self[..prefix.len()] == *prefix { Some(&self[prefix.len()..]) } else { None }
    }

    pub fn strip_suffix(&self, suffix: &[T]) -> Option<&[T]> {
        let is_there = self.len() >= suffix.len() && self[self.len() - suffix.len()..] == *suffix;
        if is_there { Some(&self[..self.len() - suffix.len()]) } else { None }
    }

    pub fn is_sorted(&self) -> bool {
        check_order::<T>();
        self.windows(2).all(|pair| pair[0] <= pair[1])
    }

    pub fn windows(&self, size: usize) -> Windows<T> {
        assert!(size != 0, "the window size is zero");
        Windows { slice: self, size }
    }

    pub fn fill(&mut self, value: T) {
        if clones_by_copy::<T>() {
            fill_with_copies(self, value);
        } else if let Some((last, others)) = self.split_last_mut() {
            others.fill_with(|| Clone::clone(&value));
            *last = value;
        }
    }

    pub fn fill_with<F: FnMut() -> T>(&mut self, make: F) {
        for i in 0..self.len() {
            self[i] = make();
        }
    }

    pub fn clone_from_slice(&mut self, source: &[T]) {
        if clones_by_copy::<T>() {
            self.copy_from_slice(source);
        } else {
            assert!(self.len() == source.len(), "the slices differ in length");
            for i in 0..self.len() {
                self[i] = Clone::clone(&source[i]);
            }
        }
    }

    pub fn copy_within<I: SliceIndex<T, Output = [T]>>(&mut self, source: I, target: usize) {
        self.move_items(source.lowc_start(), target, Index::index(&*self, source).len());
    }

    #[function]
    fn move_items(&mut self, from: usize, to: usize, count: usize) {
        assert!(to <= self.len() && count <= self.len() - to, "the destination is out of bounds");
        if to <= from {
            for i in 0..count {
                self[to + i] = self[from + i];
            }
        } else {
            for i in (0..count).rev() {
                self[to + i] = self[from + i];
            }
        }
    }

    pub fn swap(&mut self, a: usize, b: usize) {
        let first = self[a];
        overwrite(&mut self[a], self[b]);
        overwrite(&mut self[b], first);
    }

    #[function]
    pub fn swap_with_slice(&mut self, other: &mut [T]) {
        assert!(self.len() == other.len(), "the slices differ in length");
        for i in 0..self.len() {
            crate::mem::swap(&mut self[i], &mut other[i]);
        }
    }

    #[function]
    pub fn reverse(&mut self) {
        for i in 0..self.len() / 2 {
            self.swap(i, self.len() - 1 - i);
        }
    }

    #[function]
    pub fn rotate_left(&mut self, count: usize) {
        self[..count].reverse();
        self[count..].reverse();
        self.reverse();
    }

    pub fn rotate_right(&mut self, count: usize) { self.rotate_left(self.len() - count) }

    #[function]
    pub fn binary_search(&self, wanted: &T) -> Result<usize, usize> { self.binary_search_by(|item| Ord::cmp(item, wanted)) }

    pub fn partition_point<F: FnMut(&T) -> bool>(&self, is_before: F) -> usize {
        match self.binary_search_by(|item| if is_before(item) { Ordering::Less } else { Ordering::Greater }) {
            Ok(index) | Err(index) => index,
        }
    }

    /// It asks about the same items as `core` does, so it agrees even if they are not sorted.
    pub fn binary_search_by<F: FnMut(&T) -> Ordering>(&self, order: F) -> Result<usize, usize> {
        let (mut low, mut left) = (0usize, self.len());
        // Nothing here wraps or is out of bounds, but no proof would know.
        while left > 1 {
            let middle = low.wrapping_add(left / 2);
            if self.get(middle).is_some_and(|item| order(item).is_le()) {
                low = middle;
            }
            left -= left / 2;
        }
        match self.get(low).map(|item| order(item)) {
            Some(Ordering::Equal) => Ok(low),
            Some(Ordering::Less) => Err(low + 1),
            _ => Err(low),
        }
    }

    /// Heapsort, which needs neither memory nor recursion.
    #[function]
    pub fn sort_unstable(&mut self) {
        check_order::<T>();
        for turn in (0..self.len() + self.len() / 2).rev() {
            let end = turn.min(self.len());
            let mut parent = turn - end;
            if turn < self.len() {
                self.swap(0, turn);
            }
            while parent < end / 2 {
                let mut child = 2 * parent + 1;
                if child + 1 < end && self[child] < self[child + 1] {
                    child += 1;
                }
                if self[parent] >= self[child] {
                    break;
                }
                self.swap(parent, child);
                parent = child;
            }
        }
    }
}

/// `core` leaves open which items it compares, and how it orders equal ones.
fn check_order<T>() {
    if !compares_plainly::<T>() {
        refuse_order();
    }
}

#[intrinsic = "refuse sorting by a hand-written order: derive `Ord`, or write the sort out"]
fn refuse_order() {}

impl<T> AsRef<[T]> for [T] { fn as_ref(&self) -> &[T] { self } }
impl<T> AsMut<[T]> for [T] { fn as_mut(&mut self) -> &mut [T] { self } }

impl<T: PartialEq<U>, U> PartialEq<[U]> for [T] {
    #[function]
    fn eq(&self, other: &[U]) -> bool {
        if self.len() != other.len() {
            return false;
        }
        for i in 0..self.len() {
            if self[i] != other[i] {
                return false;
            }
        }
        true
    }
}

impl<T: PartialOrd> PartialOrd for [T] {
    #[function]
    fn partial_cmp(&self, other: &[T]) -> Option<Ordering> {
        for i in 0..self.len().min(other.len()) {
            match PartialOrd::partial_cmp(&self[i], &other[i]) { Some(Ordering::Equal) => {} order => return order }
        }
        Some(Ord::cmp(&self.len(), &other.len()))
    }
}

impl<T: Ord> Ord for [T] {
    #[function]
    fn cmp(&self, other: &[T]) -> Ordering {
        for i in 0..self.len().min(other.len()) {
            let order = T::cmp(&self[i], &other[i]);
            if order.is_ne() {
                return order;
            }
        }
        Ord::cmp(&self.len(), &other.len())
    }
}
