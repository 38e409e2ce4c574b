//! Operators, closures and ranges.

use crate::intrinsics::*;

macro_rules! operator {
    ($($Op:ident $op:ident $sign:tt, $Assign:ident $assign:ident $update:tt, $Kind:ident;)*) => {$(
        pub trait $Op<Rhs = Self> {
            type Output;
            fn $op(self, other: Rhs) -> Self::Output;
        }

        pub trait $Assign<Rhs = Self> {
            fn $assign(&mut self, other: Rhs);
        }

        operator!(@$Kind $Op $op $sign, $Assign $assign $update);
    )*};
    (@Same $($rest:tt)*) => {
        operator!(@impl [T: Bits] T, T, $($rest)*);
    };
    (@Logic $($rest:tt)*) => {
        operator!(@impl [T: Bits] T, T, $($rest)*);
        operator!(@impl [] bool, bool, $($rest)*);
    };
    (@Shift $($rest:tt)*) => {
        operator!(@impl [T: Bits, U: Integer] T, U, $($rest)*);
    };
    (@impl [$($g:tt)*] $T:ty, $U:ty, $Op:ident $op:ident $sign:tt, $Assign:ident $assign:ident $update:tt) => {
        impl<$($g)*> $Op<$U> for $T { type Output = $T; fn $op(self, other: $U) -> $T { self $sign other } }
        impl<$($g)*> $Op<&$U> for $T { type Output = $T; fn $op(self, other: &$U) -> $T { self $sign *other } }
        impl<$($g)*> $Op<$U> for &$T { type Output = $T; fn $op(self, other: $U) -> $T { *self $sign other } }
        impl<$($g)*> $Op<&$U> for &$T { type Output = $T; fn $op(self, other: &$U) -> $T { *self $sign *other } }
        impl<$($g)*> $Assign<$U> for $T { fn $assign(&mut self, other: $U) { *self $update other } }
        impl<$($g)*> $Assign<&$U> for $T { fn $assign(&mut self, other: &$U) { *self $update *other } }
    };
}

operator! {
    Add add +, AddAssign add_assign +=, Same;
    Sub sub -, SubAssign sub_assign -=, Same;
    Mul mul *, MulAssign mul_assign *=, Same;
    Div div /, DivAssign div_assign /=, Same;
    Rem rem %, RemAssign rem_assign %=, Same;
    BitAnd bitand &, BitAndAssign bitand_assign &=, Logic;
    BitOr bitor |, BitOrAssign bitor_assign |=, Logic;
    BitXor bitxor ^, BitXorAssign bitxor_assign ^=, Logic;
    Shl shl <<, ShlAssign shl_assign <<=, Shift;
    Shr shr >>, ShrAssign shr_assign >>=, Shift;
}

pub trait Not {
    type Output;
    fn not(self) -> Self::Output;
}

pub trait Neg {
    type Output;
    fn neg(self) -> Self::Output;
}

impl<T: Bits> Not for T { type Output = T; fn not(self) -> T { !self } }
impl Not for bool { type Output = bool; fn not(self) -> bool { !self } }
impl<T: Signed> Neg for T { type Output = T; fn neg(self) -> T { -self } }

pub trait Deref {
    type Target;
    fn deref(&self) -> &Self::Target;
}

pub trait DerefMut: Deref {
    fn deref_mut(&mut self) -> &mut Self::Target;
}

impl<T> Deref for &T { type Target = T; fn deref(&self) -> &T { *self } }
impl<T> Deref for &mut T { type Target = T; fn deref(&self) -> &T { &**self } }
impl<T> DerefMut for &mut T { fn deref_mut(&mut self) -> &mut T { *self } }

pub trait Index<I> {
    type Output;
    fn index(&self, index: I) -> &Self::Output;
}

pub trait IndexMut<I>: Index<I> {
    fn index_mut(&mut self, index: I) -> &mut Self::Output;
}

pub trait Drop {
    fn drop(&mut self);
}

pub trait FnOnce<Args> {
    type Output;
}

pub trait FnMut<Args>: FnOnce<Args> {}
pub trait Fn<Args>: FnMut<Args> {}

impl<Args, F: FnOnce<Args>> FnOnce<Args> for &F { type Output = F::Output; }
impl<Args, F: FnOnce<Args>> FnOnce<Args> for &mut F { type Output = F::Output; }
impl<Args, F: FnOnce<Args>> FnMut<Args> for F {}
impl<Args, F: FnOnce<Args>> Fn<Args> for F {}

#[derive(Clone, PartialEq, Default)]
pub struct Range<T> { pub start: T, pub end: T }
#[derive(Clone, PartialEq)]
pub struct RangeInclusive<T> { start: T, end: T, exhausted: bool }
#[derive(Clone)]
pub struct RangeFrom<T> { pub start: T }
#[derive(Clone)]
pub struct RangeTo<T> { pub end: T }
#[derive(Clone)]
pub struct RangeToInclusive<T> { pub end: T }
#[derive(Clone)]
pub struct RangeFull;

impl<T> Range<T> {
    pub fn contains(&self, item: &T) -> bool { self.start <= *item && *item < self.end }
    pub fn is_empty(&self) -> bool { !(self.start < self.end) }
}

impl<T> RangeInclusive<T> {
    pub fn new(start: T, end: T) -> Self { start..=end }
    pub fn start(&self) -> &T { &self.start }
    pub fn end(&self) -> &T { &self.end }
    pub fn is_empty(&self) -> bool { self.exhausted || !(self.start <= self.end) }

    pub fn contains(&self, item: &T) -> bool {
        self.start <= *item && *item <= self.end && !self.exhausted
    }
}

impl<T> RangeFrom<T> {
    pub fn contains(&self, item: &T) -> bool { self.start <= *item }
}

impl<T> RangeTo<T> {
    pub fn contains(&self, item: &T) -> bool { *item < self.end }
}

impl<T> RangeToInclusive<T> {
    pub fn contains(&self, item: &T) -> bool { *item <= self.end }
}
