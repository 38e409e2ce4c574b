//! The `unsafe` functions that are a safe one with its check left out. Here they have the check.

use crate::intrinsics::*;
use crate::ops::{Index, IndexMut};
use crate::slice::SliceIndex;

impl<T> [T] {
    pub unsafe fn get_unchecked<I: SliceIndex<T>>(&self, index: I) -> &I::Output { Index::index(self, index) }
    pub unsafe fn get_unchecked_mut<I: SliceIndex<T>>(&mut self, index: I) -> &mut I::Output { IndexMut::index_mut(self, index) }
    pub unsafe fn split_at_unchecked(&self, middle: usize) -> (&[T], &[T]) { self.split_at(middle) }
    pub unsafe fn split_at_mut_unchecked(&mut self, middle: usize) -> (&mut [T], &mut [T]) { self.split_at_mut(middle) }
}

impl<T: Integer> T {
    pub unsafe fn unchecked_add(self, other: T) -> T { self + other }
    pub unsafe fn unchecked_sub(self, other: T) -> T { self - other }
    pub unsafe fn unchecked_mul(self, other: T) -> T { self * other }
}

impl<T> Option<T> {
    pub unsafe fn unwrap_unchecked(self) -> T { self.unwrap() }
}

impl<T, E> Result<T, E> {
    pub unsafe fn unwrap_unchecked(self) -> T { self.unwrap() }
}

impl char {
    pub unsafe fn from_u32_unchecked(code: u32) -> char { char::from_u32(code).unwrap() }
}
