//! Arrays.

use crate::cmp::Ordering;
use crate::intrinsics::*;
use crate::iter::RANDOM;
use crate::iter::quirks::MEASURED;
use crate::slice::{Iter, IterMut};

#[derive(Clone, PartialEq)]
pub struct TryFromSliceError;

pub fn from_fn<T, const N: usize, F: FnMut(usize) -> T>(make: F) -> [T; N] {
    let from_blank = is_integer::<T>() || N == 0;
    let mut array: [T; N] = [if from_blank { blank() } else { make(0) }; N];
    for i in !from_blank as usize..N {
        overwrite(&mut array[i], make(i));
    }
    array
}

impl<T, const N: usize> [T; N] {
    pub fn as_slice(&self) -> &[T] { self }
    pub fn as_mut_slice(&mut self) -> &mut [T] { self }
    pub fn each_ref(&self) -> [&T; N] { from_fn(|i| &self[i]) }

    pub fn map<F: FnMut(T) -> U, U>(self, change: F) -> [U; N] {
        refuse_destructor::<T>();
        from_fn(|i| change(self[i]))
    }
}

impl<T: Clone, const N: usize> Clone for [T; N] {
    fn clone(&self) -> Self { from_fn(|i| T::clone(&self[i])) }
}

impl<T: Default, const N: usize> Default for [T; N] {
    fn default() -> Self { if is_integer::<T>() { [T::default(); N] } else { from_fn(|_| T::default()) } }
}

impl<T, const N: usize> AsRef<[T]> for [T; N] { fn as_ref(&self) -> &[T] { self } }
impl<T, const N: usize> AsMut<[T]> for [T; N] { fn as_mut(&mut self) -> &mut [T] { self } }

macro_rules! equal {
    ($($A:ty, $B:ty;)*) => {$(
        impl<T: PartialEq<U>, U, const N: usize> PartialEq<$B> for $A {
            fn eq(&self, other: &$B) -> bool { self[..] == other[..] }
        }
    )*};
}

equal!([T; N], [U; N]; [T; N], [U]; [T], [U; N]; [T; N], &[U]; &[T], [U; N]; [T; N], &mut [U]; &mut [T], [U; N];);

impl<T: PartialOrd, const N: usize> PartialOrd for [T; N] {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> { PartialOrd::partial_cmp(&self[..], &other[..]) }
}

impl<T: Ord, const N: usize> Ord for [T; N] {
    fn cmp(&self, other: &Self) -> Ordering { Ord::cmp(&self[..], &other[..]) }
}

macro_rules! borrowed {
    ($Iter:ident $($m:ident)?) => {
        impl<T, const N: usize> TryFrom<&$($m)? [T]> for &$($m)? [T; N] {
            type Error = TryFromSliceError;

            fn try_from(slice: &$($m)? [T]) -> Result<Self, TryFromSliceError> {
                if slice.len() == N { Ok(as_array(slice)) } else { Err(TryFromSliceError) }
            }
        }

        impl<T, const N: usize> TryFrom<&$($m)? [T]> for [T; N] {
            type Error = TryFromSliceError;

            fn try_from(slice: &$($m)? [T]) -> Result<Self, TryFromSliceError> {
                if slice.len() == N { Ok(*as_array::<_, &$($m)? [T; N]>(slice)) } else { Err(TryFromSliceError) }
            }
        }

        impl<T, const N: usize> IntoIterator for &$($m)? [T; N] {
            type Item = &$($m)? T;
            type IntoIter = $Iter<T>;
            fn into_iter(self) -> $Iter<T> { $Iter { slice: self } }
        }
    };
}

borrowed!(Iter);
borrowed!(IterMut mut);

#[derive(Clone)]
pub struct IntoIter<T, const N: usize> { array: [T; N], start: usize, end: usize }

impl<T, const N: usize> IntoIterator for [T; N] {
    type Item = T;
    type IntoIter = IntoIter<T, N>;

    fn into_iter(self) -> IntoIter<T, N> {
        refuse_destructor::<T>();
        IntoIter { array: self, start: 0, end: N }
    }
}

impl<T, const N: usize> Iterator for IntoIter<T, N> {
    type Item = T;
    const LOWC_QUIRKS: u8 = 0;
    const LOWC_TRUST: u8 = MEASURED;
    const LOWC_ACCESS: u8 = RANDOM;
    fn lowc_len(&self) -> usize { self.end - self.start }
    fn lowc_at(&self, i: usize) -> T { self.array[self.start + i] }

    fn next(&mut self) -> Option<T> {
        if self.start < self.end { self.start += 1; Some(self.array[self.start - 1]) } else { None }
    }
}

impl<T, const N: usize> ExactSizeIterator for IntoIter<T, N> {}

impl<T, const N: usize> DoubleEndedIterator for IntoIter<T, N> {
    fn next_back(&mut self) -> Option<T> {
        if self.start < self.end { self.end -= 1; Some(self.array[self.end]) } else { None }
    }
}
