//! The iterators over slices.

use crate::iter::RANDOM;
use crate::iter::quirks::{INDEXED, NOISY};

macro_rules! iterators {
    ($Iter:ident $Chunks:ident $ChunksExact:ident $($m:ident)?) => {
        #[derive(Clone)] pub struct $Iter<T> { slice: &$($m)? [T] }
        #[derive(Clone)] pub struct $Chunks<T> { slice: &$($m)? [T], size: usize }
        #[derive(Clone)] pub struct $ChunksExact<T> { slice: &$($m)? [T], size: usize, taken_back: usize }

        iterators!(@impl $Iter, &$($m)? T, |this, i| this.slice.len(), &$($m)? this.slice[i],
            this.slice = &$($m)? this.slice[1..], this.slice = &$($m)? this.slice[..i]);

        iterators!(@impl $Chunks, &$($m)? [T], |this, i| this.slice.len().div_ceil(this.size),
            &$($m)? this.slice[i * this.size..][..this.size.min(this.slice.len() - i * this.size)],
            this.slice = &$($m)? this.slice[this.size.min(this.slice.len())..],
            this.slice = &$($m)? this.slice[..i * this.size]);

        iterators!(@impl $ChunksExact, &$($m)? [T], |this, i| this.slice.len() / this.size - this.taken_back,
            &$($m)? this.slice[i * this.size..i * this.size + this.size],
            this.slice = &$($m)? this.slice[this.size..], this.taken_back += 1);
    };
    // The length, item `i`, and how to lose the first item, and the last, which is item `i`.
    (@impl $Name:ident, $Item:ty, |$this:ident, $i:ident| $len:expr, $at:expr, $advance:expr, $retreat:expr) => {
        impl<T> Iterator for $Name<T> {
            type Item = $Item;
            const LOWC_QUIRKS: u8 = 0;
            const LOWC_TRUST: u8 = INDEXED;
            const LOWC_ACCESS: u8 = RANDOM;
            fn lowc_len(&self) -> usize { let $this = self; $len }
            fn lowc_at(&self, $i: usize) -> $Item { let $this = self; $at }

            fn next(&mut self) -> Option<$Item> {
                if self.lowc_len() == 0 {
                    None
                } else {
                    let ($this, item) = (self, self.lowc_at(0));
                    $advance;
                    Some(item)
                }
            }
        }

        impl<T> ExactSizeIterator for $Name<T> {}

        impl<T> DoubleEndedIterator for $Name<T> {
            fn next_back(&mut self) -> Option<$Item> {
                if self.lowc_len() == 0 {
                    None
                } else {
                    let ($this, $i) = (self, self.lowc_len() - 1);
                    let item = self.lowc_at($i);
                    $retreat;
                    Some(item)
                }
            }
        }
    };
}

iterators!(Iter Chunks ChunksExact);
iterators!(IterMut ChunksMut ChunksExactMut mut);

impl<T> ChunksExact<T> {
    pub fn remainder(&self) -> &[T] { &self.slice[self.slice.len() - self.slice.len() % self.size..] }
}

impl<T> ChunksExactMut<T> {
    pub fn into_remainder(self) -> &mut [T] { &mut self.slice[self.slice.len() - self.slice.len() % self.size..] }
}

impl<T> Iter<T> {
    pub fn as_slice(&self) -> &[T] { self.slice }
}

#[derive(Clone)] pub struct Windows<T> { slice: &[T], size: usize }

iterators!(@impl Windows, &[T], |this, i| this.slice.len().saturating_sub(this.size - 1), &this.slice[i..i + this.size],
    this.slice = &this.slice[1..], this.slice = &this.slice[..this.slice.len() - 1]);

pub struct Split<T, F> { slice: &[T], is_separator: F, done: bool }

impl<T, F: FnMut(&T) -> bool> Iterator for Split<T, F> {
    type Item = &[T];
    const LOWC_QUIRKS: u8 = NOISY;

    fn next(&mut self) -> Option<&[T]> {
        if self.done {
            return None;
        }
        let rest = self.slice;
        let end = rest.iter().position(|item| (self.is_separator)(item)).unwrap_or(rest.len());
        self.done = end == rest.len();
        self.slice = &rest[end + !self.done as usize..];
        Some(&rest[..end])
    }
}
