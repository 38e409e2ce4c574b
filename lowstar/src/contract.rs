//! Contracts: rustc type-checks them, `lowc verify` proves them, and they never run.

use crate::vector::{U32Vector, U64Vector};
use crate::{Int, U8, U16, U32, U64, U128};

/// What a function needs from its callers.
#[macro_export]
macro_rules! requires {
    ($condition:expr $(,)?) => {
        $crate::ghost! { let _: bool = $condition; }
    };
}

/// What a function promises. The closure takes the result; a `&mut` parameter means its final
/// contents, and `old(…)` a value on entry.
#[macro_export]
macro_rules! ensures {
    ($promise:expr $(,)?) => {
        $crate::ghost! {
            let result = $crate::contract::never();
            // This gives `result` the function's return type.
            if false {
                return result;
            }
            $crate::contract::holds_of(result, $promise);
        }
    };
}

/// What holds each time the enclosing loop's body begins, and when the loop ends.
#[macro_export]
macro_rules! invariant {
    ($condition:expr $(,)?) => {
        $crate::ghost! { let _: bool = $condition; }
    };
}

/// What each turn of the enclosing loop, or each recursive call, makes smaller, and which is never
/// negative. Of several integers, the first that changes must fall.
#[macro_export]
macro_rules! decreases {
    ($($measure:expr),+ $(,)?) => {
        $crate::ghost! { $(let _ = $measure;)+ }
    };
}

/// Declares a variable that only contracts and ghost code may use: `ghost_let!(mut seen = 0)`.
/// Its type must implement `Default`, which is all that it holds when the program runs.
#[macro_export]
macro_rules! ghost_let {
    (mut $name:ident $(: $type:ty)? = $value:expr) => {
        #[allow(unused_mut)]
        let mut $name $(: $type)? = $crate::ghost_let!(@value $value);
    };
    ($name:ident $(: $type:ty)? = $value:expr) => {
        let $name $(: $type)? = $crate::ghost_let!(@value $value);
    };
    (@value $value:expr) => {
        $crate::contract::ghost_value(if false {
            #[allow(unused_imports)]
            use $crate::contract::{Ghost as _, equal, forall, lane32, lane64, old, plain};
            ::core::option::Option::Some($value)
        } else {
            ::core::option::Option::None
        })
    };
}

/// Statements that only the verifier sees.
#[macro_export]
macro_rules! ghost {
    ($($statement:tt)*) => {
        #[allow(unused_imports, clippy::all)]
        if false {
            use $crate::contract::{Ghost as _, assume, equal, forall, lane32, lane64};
            use $crate::contract::{by_cases, old, opaque, plain, reveal, reveal_named};
            $($statement)*
        }
    };
}

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

/// Lets a contract read an integer, secret or not.
pub trait Ghost: Copy {
    /// The mathematical value. Panics outside a contract.
    fn int(self) -> Int {
        never()
    }
}

macro_rules! ghostly {
    ($($name:ty),*) => {$(impl Ghost for $name {})*};
}

ghostly!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, U8, U16, U32, U64, U128);

/// What holds of a struct between calls. Each public function of its own impls requires this of
/// its arguments of that type, and ensures it of those that it borrows, and of such a result.
pub trait Invariant {
    /// For contracts. It may not call those functions.
    fn holds(&self) -> bool;
}

/// The value that an expression had when the function was entered.
pub fn old<T>(value: T) -> T {
    value
}

/// Whether `holds` is true of every index in `range`.
pub fn forall(mut range: core::ops::Range<usize>, holds: impl Fn(usize) -> bool) -> bool {
    range.all(holds)
}

/// Whether `holds` is true of some index in `range`.
pub fn exists(mut range: core::ops::Range<usize>, holds: impl Fn(usize) -> bool) -> bool {
    range.any(holds)
}

/// Whether two strings of bytes are the same.
pub fn equal(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len() && forall(0..a.len(), |i| a[i] == b[i])
}

/// Lets a contract read secret bytes. Panics outside a contract.
pub fn plain(_bytes: &[U8]) -> &[u8] {
    panic!("contracts and ghost code never run")
}

/// One lane of a vector, for a contract to read.
pub fn lane32<V: U32Vector>(vector: V, lane: usize) -> U32 {
    let mut bytes = [U8::ZERO; 64];
    vector.store(&mut bytes);
    let at = 4 * lane;
    U32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]])
}

/// One lane of a vector, for a contract to read.
pub fn lane64<V: U64Vector>(vector: V, lane: usize) -> U64 {
    let zero = vector >> 63 >> 1;
    zero.blend(vector, 1 << lane).sum()
}

/// Takes a fact on trust. `lowc verify` lists every call.
pub fn assume(_fact: bool) {}

/// As `ghost! { opaque(); }` at the start of a spec function, hides its body from proofs. They
/// then know only that equal arguments give equal results.
pub fn opaque() {}

/// As `ghost! { reveal(); }`, lets the rest of this proof see into [`opaque`] functions.
pub fn reveal() {}

/// As [`reveal`], for only the functions whose paths end with one of these names. They are a
/// literal, with commas between them: `reveal_named("sbox, spec::round")`.
pub fn reveal_named(_names: &str) {}

/// As `ghost! { by_cases(n); }` outside any branch or loop, has this function proved once for each
/// value of `n`, a small number that its arguments give.
pub fn by_cases(_number: usize) {}

#[doc(hidden)]
pub fn never<T>() -> T {
    panic!("contracts and ghost code never run")
}

#[doc(hidden)]
pub fn ghost_value<T: Default>(_: Option<T>) -> T {
    T::default()
}

#[doc(hidden)]
pub fn holds_of<T>(_: T, _: impl FnOnce(T) -> bool) {}
