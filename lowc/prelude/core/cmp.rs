//! Equality and order, and what tuples implement.

use crate::intrinsics::*;
use Ordering::{Equal, Greater, Less};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ordering {
    Less = -1,
    Equal = 0,
    Greater = 1,
}

impl Ordering {
    pub fn is_eq(self) -> bool { matches!(self, Equal) }
    pub fn is_ne(self) -> bool { !self.is_eq() }
    pub fn is_lt(self) -> bool { matches!(self, Less) }
    pub fn is_gt(self) -> bool { matches!(self, Greater) }
    pub fn is_le(self) -> bool { !self.is_gt() }
    pub fn is_ge(self) -> bool { !self.is_lt() }
    pub fn then(self, other: Ordering) -> Ordering { if self.is_eq() { other } else { self } }

    pub fn then_with<F: FnOnce() -> Ordering>(self, other: F) -> Ordering {
        if self.is_eq() { other() } else { self }
    }

    pub fn reverse(self) -> Ordering {
        match self { Less => Greater, Equal => Equal, Greater => Less }
    }
}

pub trait PartialEq<Rhs = Self> {
    fn eq(&self, other: &Rhs) -> bool;
    #[exact] fn ne(&self, other: &Rhs) -> bool { !PartialEq::eq(self, other) }
}

pub trait Eq: PartialEq {}

pub trait PartialOrd<Rhs = Self>: PartialEq<Rhs> {
    fn partial_cmp(&self, other: &Rhs) -> Option<Ordering>;
    #[exact] fn lt(&self, other: &Rhs) -> bool { matches!(PartialOrd::partial_cmp(self, other), Some(Less)) }
    #[exact] fn gt(&self, other: &Rhs) -> bool { matches!(PartialOrd::partial_cmp(self, other), Some(Greater)) }
    #[exact] fn le(&self, other: &Rhs) -> bool { matches!(PartialOrd::partial_cmp(self, other), Some(Less | Equal)) }
    #[exact] fn ge(&self, other: &Rhs) -> bool { matches!(PartialOrd::partial_cmp(self, other), Some(Greater | Equal)) }
}

pub trait Ord: Eq + PartialOrd {
    fn cmp(&self, other: &Self) -> Ordering;
    #[exact] fn min(self, other: Self) -> Self { if other < self { other } else { self } }
    #[exact] fn max(self, other: Self) -> Self { if other < self { self } else { other } }

    #[exact]
    fn clamp(self, least: Self, most: Self) -> Self {
        assert!(least <= most, "the bounds of `clamp` are crossed");
        if self < least { least } else if self > most { most } else { self }
    }
}

pub fn min<T: Ord>(a: T, b: T) -> T { Ord::min(a, b) }
pub fn max<T: Ord>(a: T, b: T) -> T { Ord::max(a, b) }

impl<T> Eq for T {}

macro_rules! relations {
    ($Rhs:ty, $($star:tt)*) => {
        #[exact] fn lt(&self, other: &$Rhs) -> bool { $($star)*self < $($star)*other }
        #[exact] fn gt(&self, other: &$Rhs) -> bool { $($star)*self > $($star)*other }
        #[exact] fn le(&self, other: &$Rhs) -> bool { $($star)*self <= $($star)*other }
        #[exact] fn ge(&self, other: &$Rhs) -> bool { $($star)*self >= $($star)*other }
    };
}

macro_rules! scalars {
    ($([$($g:tt)*] $T:ty { $($extra:tt)* }),*) => {$(
        impl<$($g)*> PartialEq for $T {
            fn eq(&self, other: &$T) -> bool { *self == *other }
        }

        impl<$($g)*> PartialOrd for $T {
            fn partial_cmp(&self, other: &$T) -> Option<Ordering> { Some(Ord::cmp(self, other)) }
            relations!($T, *);
        }

        impl<$($g)*> Ord for $T {
            fn cmp(&self, other: &$T) -> Ordering {
                if *self < *other { Less } else if *self == *other { Equal } else { Greater }
            }
            $($extra)*
        }
    )*};
}

scalars!(
    [T: Integer] T {
        #[intrinsic] fn min(self, other: T) -> T {}
        #[intrinsic] fn max(self, other: T) -> T {}
    },
    [] bool {}, [] char {}, [] unbounded {}
);

macro_rules! references {
    ($($A:ty, $B:ty;)*) => {$(
        impl<A: PartialEq<B>, B> PartialEq<$B> for $A {
            #[exact] fn eq(&self, other: &$B) -> bool { **self == **other }
            #[exact] fn ne(&self, other: &$B) -> bool { **self != **other }
        }

        impl<A: PartialOrd<B>, B> PartialOrd<$B> for $A {
            #[exact] fn partial_cmp(&self, other: &$B) -> Option<Ordering> { PartialOrd::partial_cmp(&**self, &**other) }
            relations!($B, **);
        }
    )*};
}

references!(&A, &B; &mut A, &mut B; &A, &mut B; &mut A, &B;);

impl<T: Ord> Ord for &T {
    fn cmp(&self, other: &Self) -> Ordering { Ord::cmp(*self, *other) }
}

impl PartialEq for () {
    fn eq(&self, _: &()) -> bool { true }
}

impl PartialOrd for () {
    fn partial_cmp(&self, _: &()) -> Option<Ordering> { Some(Equal) }
}

macro_rules! tuples {
    ($(($($T:ident $i:tt),*))*) => {$(
        impl<$($T: Clone),*> Clone for ($($T,)*) {
            fn clone(&self) -> Self { ($(Clone::clone(&self.$i),)*) }
        }

        impl<$($T: Default),*> Default for ($($T,)*) {
            fn default() -> Self { ($($T::default(),)*) }
        }

        impl<$($T: PartialEq),*> PartialEq for ($($T,)*) {
            fn eq(&self, other: &Self) -> bool { $(self.$i == other.$i)&&* }
        }

        impl<$($T: PartialOrd),*> PartialOrd for ($($T,)*) {
            #[function]
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                $(match PartialOrd::partial_cmp(&self.$i, &other.$i) { Some(Equal) => {} order => return order })*
                Some(Equal)
            }
        }

        impl<$($T: Ord),*> Ord for ($($T,)*) {
            #[function]
            fn cmp(&self, other: &Self) -> Ordering {
                $(match Ord::cmp(&self.$i, &other.$i) { Equal => {} order => return order })*
                Equal
            }
        }
    )*};
}

tuples!((A 0) (A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) (A 0, B 1, C 2, D 3, E 4) (A 0, B 1, C 2, D 3, E 4, F 5));
