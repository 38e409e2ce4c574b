//! Stands in for lowstar's ghost state, whose operations are built into Low.

use crate::Int;

/// Too long an array to be taken apart, so the verifier keeps a sequence, which has no end.
#[derive(Clone, Copy)]
pub struct Map<V> {
    cells: [Cell<V>; 2048],
}

/// Keeps an array among the values from being flattened.
#[derive(Clone, Copy)]
struct Cell<V>(V);

#[intrinsic] fn map_filled<V>(value: Cell<V>) -> Map<V> {}
#[intrinsic] fn map_get<V>(map: Map<V>, key: Int) -> Cell<V> {}
#[intrinsic] fn map_with<V>(map: Map<V>, key: Int, value: Cell<V>) -> Map<V> {}

fn checked(key: Int) -> Int {
    assert!(key >= 0 && key < Int::pow2(256), "a map's key is from 0 below 2^256");
    key
}

impl<V> Map<V> {
    pub fn filled(value: V) -> Self { map_filled(Cell(value)) }
    pub fn get(self, key: Int) -> V { map_get(self, checked(key)).0 }
    pub fn with(self, key: Int, value: V) -> Self { map_with(self, checked(key), Cell(value)) }
}

impl<V: Default> Default for Map<V> {
    fn default() -> Self { Map::filled(V::default()) }
}

impl<V: PartialEq> PartialEq for Map<V> {
    fn eq(&self, other: &Self) -> bool { every(Int::pow2(256), |key| self.get(key) == other.get(key)) }
}

/// All strings have a number.
#[derive(Clone, Copy, PartialEq)]
pub struct Seq {
    number: Int,
    len: usize,
}

#[intrinsic] fn seq_number(bytes: &[u8]) -> Int {}
#[intrinsic] fn seq_bytes(number: Int, len: usize) -> &'static [u8] {}

impl Seq {
    #[function] pub fn of(bytes: &[u8]) -> Seq { Seq { number: seq_number(bytes), len: bytes.len() } }
    pub fn bytes(self) -> &'static [u8] { seq_bytes(self.number, self.len) }
}

impl Default for Seq {
    fn default() -> Self { Seq::of(&[]) }
}

#[intrinsic] pub fn every<F: Fn(Int) -> bool>(end: Int, holds: F) -> bool {}

#[intrinsic] fn ghost_any<T>() -> T {}
#[intrinsic] fn ghost_load<T>() -> T {}
#[intrinsic] fn ghost_store<T>(value: T) {}

// As calls, these are never moved, repeated or dropped.
#[function] pub fn any<T>() -> T { ghost_any() }
#[function] pub fn state<T>() -> T { ghost_load() }
#[function] pub fn set_state<T>(value: T) { ghost_store(value) }
