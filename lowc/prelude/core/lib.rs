//! The part of `core`, `alloc` and `std` that is in the subset. Only lowc reads this, never rustc.
//!
//! It differs from Rust in these ways:
//!
//! - A function is inlined, unless it is marked `#[function]`. One marked `#[intrinsic]` is built in.
//! - Impls may be blanket over `Bits` (any integer), `Integer` (a public one) and `Secret`. Where
//!   impls overlap, the first wins. A literal may have a generic type.
//! - A function marked `#[exact]` calls the same methods of a user's type as `core`'s does. Any other
//!   is refused a type that overrides a provided method, which `core` might call.
//! - Nothing is borrow-checked, and a read from behind a reference copies the bits.

pub mod array;
pub mod cmp;
pub mod convert;
pub mod hash;
pub mod iter;
pub mod mem;
pub mod num;
pub mod ops;
pub mod option;
pub mod result;
pub mod slice;
pub mod str;
mod unchecked;

pub use mem as boxed;
pub use mem as vec;

pub mod prelude {
    pub use crate::clone::Clone;
    pub use crate::cmp::{Eq, Ord, PartialEq, PartialOrd};
    pub use crate::convert::{AsMut, AsRef, From, Into, TryFrom, TryInto};
    pub use crate::default::Default;
    pub use crate::iter::{DoubleEndedIterator, ExactSizeIterator, IntoIterator, Iterator};
    pub use crate::marker::Copy;
    pub use crate::mem::{Box, Vec, drop, size_of};
    pub use crate::ops::{Drop, Fn, FnMut, FnOnce};
    pub use crate::option::Option::{self, None, Some};
    pub use crate::result::Result::{self, Err, Ok};
    pub use crate::{
        assert, assert_eq, assert_ne, cfg, debug_assert, debug_assert_eq, debug_assert_ne, matches,
        panic, todo, unimplemented, unreachable, vec,
    };
}

/// What lowc knows of types, and what it does with buffers.
pub mod intrinsics {
    pub trait Bits {
        type Bytes;
        type Public: Integer;
        type Signed: Integer;
        type Unsigned: Integer;
    }
    pub trait Integer: Bits {}
    pub trait Signed: Integer {}
    pub trait Secret: Bits {}

    #[intrinsic] pub fn is_integer<T>() -> bool {}
    #[intrinsic] pub fn is_signed<T>() -> bool {}
    #[intrinsic] pub fn is_usize<T>() -> bool {}
    #[intrinsic] pub fn bits<T>() -> u32 {}
    #[intrinsic] pub fn least<T>() -> T {}
    #[intrinsic] pub fn greatest<T>() -> T {}
    #[intrinsic] pub fn clones_by_copy<T>() -> bool {}
    /// Whether no part of it has a hand-written equality or order.
    #[intrinsic] pub fn compares_plainly<T>() -> bool {}
    #[intrinsic] pub fn refuse_destructor<T>() {}
    /// Whether the program is being lowered for the verifier.
    #[intrinsic] pub fn is_proving() -> bool {}
    #[intrinsic] pub fn forall<F: Fn(usize) -> bool>(range: crate::ops::Range<usize>, holds: F) -> bool {}
    /// Some value of a type that holds no pointer.
    #[intrinsic] pub fn blank<T>() -> T {}
    /// Between types that Low does not tell apart.
    #[intrinsic] pub fn reinterpret<T, U>(value: T) -> U {}
    /// Assigns, and drops nothing.
    #[intrinsic] pub fn overwrite<T>(target: &mut T, value: T) {}
    #[intrinsic] pub fn as_array<S, A>(slice: S) -> A {}
    #[intrinsic] pub fn as_whole_chunks<S, C>(slice: S) -> C {}
    #[intrinsic] pub fn fill_with_copies<T>(slice: &mut [T], value: T) {}
    #[intrinsic] pub fn box_repeat<T>(value: T, len: usize) -> Box<[T]> {}
    /// `continue` and `break`, for the loop that called `lowc_at`.
    #[intrinsic] pub fn skip_item() -> ! {}
    #[intrinsic] pub fn stop_items() -> ! {}
}

pub mod clone {
    pub trait Clone {
        fn clone(&self) -> Self;

        #[exact]
        fn clone_from(&mut self, source: &Self) {
            *self = Clone::clone(source);
        }
    }

    macro_rules! copies {
        ($([$($generics:tt)*] $ty:ty),*) => {$(
            impl<$($generics)*> Clone for $ty {
                fn clone(&self) -> Self { *self }
            }
        )*};
    }

    copies!([T: crate::intrinsics::Bits] T, [] bool, [] char, [] unbounded, [] (), [T] &T);
}

pub mod default {
    pub trait Default {
        fn default() -> Self;
    }

    impl<T: crate::intrinsics::Bits> Default for T {
        fn default() -> T { 0 }
    }

    impl Default for bool {
        fn default() -> bool { false }
    }

    impl Default for char {
        fn default() -> char { '\0' }
    }

    impl Default for () {
        fn default() {}
    }
}

pub mod marker {
    pub trait Copy: Clone {}

    impl<T> Copy for T {}

    pub struct PhantomData<T>;

    impl<T> Clone for PhantomData<T> {
        fn clone(&self) -> Self { PhantomData }
    }

    impl<T> Default for PhantomData<T> {
        fn default() -> Self { PhantomData }
    }

    impl<T> PartialEq for PhantomData<T> {
        fn eq(&self, _: &Self) -> bool { true }
    }
}

pub mod hint {
    /// Rust promises no more than the identity.
    pub fn black_box<T>(value: T) -> T {
        if crate::intrinsics::is_integer::<T>() { barrier(value) } else { value }
    }

    #[intrinsic] fn barrier<T>(value: T) -> T {}

    pub unsafe fn unreachable_unchecked() -> ! { panic!("`unreachable_unchecked` was reached") }
    pub unsafe fn assert_unchecked(holds: bool) { assert!(holds, "`assert_unchecked` is false") }
}

#[macro_export] macro_rules! assert { () => {}; }
#[macro_export] macro_rules! panic { () => {}; }
#[macro_export] macro_rules! cfg { () => {}; }
#[macro_export] macro_rules! lowc_ghost { () => {}; }

#[macro_export]
macro_rules! assert_eq {
    ($left:expr, $right:expr $(, $($rest:tt)*)?) => {
        $crate::assert!($left == $right, "assertion `left == right` failed")
    };
}

#[macro_export]
macro_rules! assert_ne {
    ($left:expr, $right:expr $(, $($rest:tt)*)?) => {
        $crate::assert!(!($left == $right), "assertion `left != right` failed")
    };
}

#[macro_export] macro_rules! debug_assert { ($($all:tt)*) => { $crate::assert!($($all)*) }; }
#[macro_export] macro_rules! debug_assert_eq { ($($all:tt)*) => { $crate::assert_eq!($($all)*) }; }
#[macro_export] macro_rules! debug_assert_ne { ($($all:tt)*) => { $crate::assert_ne!($($all)*) }; }
#[macro_export] macro_rules! todo { ($($all:tt)*) => { $crate::panic!("not yet implemented") }; }
#[macro_export] macro_rules! unimplemented { ($($all:tt)*) => { $crate::panic!("not implemented") }; }

#[macro_export]
macro_rules! unreachable {
    ($($all:tt)*) => { $crate::panic!("entered unreachable code") };
}

#[macro_export]
macro_rules! matches {
    ($value:expr, $pattern:pat $(if $guard:expr)? $(,)?) => {
        match $value { $pattern $(if $guard)? => true, _ => false }
    };
}

#[macro_export]
macro_rules! vec {
    ($value:expr; $len:expr) => { $crate::mem::repeated($value, $len) };
    ($($value:expr),* $(,)?) => { $crate::mem::listed([$($value),*]) };
}
