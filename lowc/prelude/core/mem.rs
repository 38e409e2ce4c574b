//! Moving values, and the heap.

use crate::intrinsics::*;
use crate::ops::{Deref, DerefMut};
use crate::slice::{Iter, IterMut};

#[intrinsic] pub fn size_of<T>() -> usize {}
#[intrinsic] pub fn forget<T>(value: T) {}

pub fn drop<T>(value: T) {}

pub fn replace<T>(target: &mut T, value: T) -> T {
    let old = *target;
    overwrite(target, value);
    old
}

pub fn swap<T>(a: &mut T, b: &mut T) {
    let first = *a;
    overwrite(a, *b);
    overwrite(b, first);
}

pub fn take<T: Default>(target: &mut T) -> T {
    replace(target, T::default())
}

pub struct Box<T>;

/// A boxed slice: it cannot grow.
pub struct Vec<T>;

impl<T> Box<T> {
    #[intrinsic = "box_new"] pub fn new(value: T) -> Box<T> {}
}

impl<T> Vec<T> {
    #[intrinsic = "reinterpret"] pub fn into_boxed_slice(self) -> Box<[T]> {}

    pub fn len(&self) -> usize { self.as_slice().len() }
    pub fn is_empty(&self) -> bool { self.len() == 0 }
    pub fn as_slice(&self) -> &[T] { &**self }
    pub fn as_mut_slice(&mut self) -> &mut [T] { &mut **self }
}

pub fn repeated<T>(value: T, len: usize) -> Vec<T> {
    refuse_destructor::<T>();
    let mut items: Vec<T> = reinterpret(box_repeat(value, len));
    if !clones_by_copy::<T>() && len > 0 {
        items[..len - 1].fill_with(|| Clone::clone(&value));
    }
    items
}

pub fn listed<T, const N: usize>(items: [T; N]) -> Vec<T> {
    refuse_destructor::<T>();
    let mut moved: Vec<T> = reinterpret(box_repeat::<T>(blank(), N));
    moved.copy_from_slice(&items);
    moved
}

impl<T: Clone> [T] {
    #[function]
    pub fn to_vec(&self) -> Vec<T> {
        refuse_destructor::<T>();
        let mut copy: Vec<T> = reinterpret(box_repeat::<T>(blank(), self.len()));
        copy.clone_from_slice(self);
        copy
    }
}

macro_rules! owners {
    ($($owner:ty => $target:ty),*) => {$(
        impl<T> Deref for $owner {
            type Target = $target;
            fn deref(&self) -> &$target { &**self }
        }

        impl<T> DerefMut for $owner {
            fn deref_mut(&mut self) -> &mut $target { &mut **self }
        }

        impl<T> AsRef<$target> for $owner {
            fn as_ref(&self) -> &$target { &**self }
        }

        impl<T> AsMut<$target> for $owner {
            fn as_mut(&mut self) -> &mut $target { &mut **self }
        }

        impl<T> PartialEq for $owner {
            fn eq(&self, other: &Self) -> bool { **self == **other }
        }
    )*};
}

owners!(Box<T> => T, Vec<T> => [T]);

macro_rules! buffers {
    ($($buffer:ty),*) => {$(
        impl<T: Clone> Clone for $buffer {
            fn clone(&self) -> Self { reinterpret(self.to_vec()) }
        }

        impl<T: Clone> From<&[T]> for $buffer {
            fn from(items: &[T]) -> Self { reinterpret(items.to_vec()) }
        }

        impl<T> IntoIterator for &$buffer {
            type Item = &T;
            type IntoIter = Iter<T>;
            fn into_iter(self) -> Iter<T> { self.iter() }
        }

        impl<T> IntoIterator for &mut $buffer {
            type Item = &mut T;
            type IntoIter = IterMut<T>;
            fn into_iter(self) -> IterMut<T> { self.iter_mut() }
        }
    )*};
}

buffers!(Box<[T]>, Vec<T>);

impl<T: Clone> Clone for Box<T> {
    #[function]
    fn clone(&self) -> Self { Box::new(Clone::clone(&**self)) }
}

impl<T: Default> Default for Box<T> {
    fn default() -> Self { Box::new(T::default()) }
}

impl<T> From<Vec<T>> for Box<[T]> {
    fn from(items: Vec<T>) -> Self { items.into_boxed_slice() }
}
