//! Ghost state, for models of what a program talks to: maps, strings, unknowns and global variables.
//!
//! rustc type-checks this, `lowc verify` gives it its meaning, and it panics if it runs. So lowc lets
//! only contracts, ghost code and functions that the API never runs use it.

use core::marker::PhantomData;

use crate::Int;
use crate::contract::never;

/// A value for each key from 0 below 2^256. `V` holds no reference and no other map.
#[derive(Clone, Copy, Default)]
pub struct Map<V>(PhantomData<V>);

impl<V: Copy> Map<V> {
    /// The map that has `value` at every key.
    pub fn filled(_value: V) -> Self {
        never()
    }

    /// The value at a key.
    pub fn get(self, _key: Int) -> V {
        never()
    }

    /// The map that differs only in having this value at this key.
    #[must_use]
    pub fn with(self, _key: Int, _value: V) -> Self {
        never()
    }
}

impl<V: PartialEq> PartialEq for Map<V> {
    fn eq(&self, _: &Self) -> bool {
        never()
    }
}

/// A string of bytes as a plain value, which a [`Map`] can hold. Equal bytes make equal strings.
#[derive(Clone, Copy, Default)]
pub struct Seq(());

impl Seq {
    /// The string with these bytes.
    pub fn of(_bytes: &[u8]) -> Self {
        never()
    }

    /// Its bytes.
    pub fn bytes(self) -> &'static [u8] {
        never()
    }
}

impl PartialEq for Seq {
    fn eq(&self, _: &Self) -> bool {
        never()
    }
}

/// Whether `holds` is true of every number from 0 below `end`, which may be huge.
pub fn every(_end: Int, _holds: impl Fn(Int) -> bool) -> bool {
    never()
}

/// A sample: a new value of which only the type is known. A proof holds whatever it is.
pub fn any<T: Copy>() -> T {
    never()
}

/// The ghost variable of the type `T`, which holds no reference. There is one for each type.
pub fn state<T: Copy>() -> T {
    never()
}

/// Writes the variable that [`state`] reads. No contract may.
pub fn set_state<T: Copy>(_value: T) {
    never()
}
