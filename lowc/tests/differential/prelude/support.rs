// What the generated cases start with. It uses little of `core`, so as to cover none of it.
#![allow(warnings)]

use core::cmp::Ordering;
use core::hash::Hasher;
use core::marker::PhantomData;
use core::str::Utf8Error;
use core::num::Wrapping;
use core::ops::*;
use core::slice::{ChunksExact, ChunksExactMut, Iter};

/// Makes up values, and keeps a digest of all that it has made and seen.
struct Log(u64, u32);

impl Log {
    fn word(&mut self, word: u64) -> u64 {
        self.0 = (self.0 ^ self.0 >> 29 ^ word).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.0 >> 24
    }

    fn below(&mut self, bound: u64) -> usize { (self.word(0) % bound) as usize }
    fn any<T: Any>(&mut self) -> T { T::any(self) }
    fn see<T: Show + ?Sized>(&mut self, value: &T) { T::show(value, self) }
    fn fork(&mut self) -> Log { Log(self.word(1), 0) }

    fn text(&mut self) -> &'static str {
        match self.below(4) { 0 => "", 1 => "aZ 9", 2 => "añ€😀", _ => "aZ 8" }
    }

    /// A closure's result. It counts its calls, and now and then panics.
    fn answer<T: Any>(&mut self) -> T {
        self.1 += 1;
        assert!(self.1 < 40 && self.below(50) != 0);
        T::any(self)
    }
}

trait Any { fn any(log: &mut Log) -> Self; }
trait Show { fn show(&self, log: &mut Log); }

macro_rules! values {
    ($([$($T:ident)*] $ty:ty, |$log:ident, $this:ident| $any:expr, $show:expr;)*) => {$(
        impl<$($T: Any),*> Any for $ty { fn any($log: &mut Log) -> Self { $any } }
        impl<$($T: Show),*> Show for $ty { fn show(&self, $log: &mut Log) { let $this = self; $show; } }
    )*};
}

macro_rules! integers {
    ($($ty:ident)*) => {$(values! {
        [] $ty, |log, it| match log.below(12) {
            0 => $ty::MAX - log.below(2) as $ty,
            1 => $ty::MIN + log.below(2) as $ty,
            2 => !0,
            3 => (log.word(0) as u128 * 0x0123_4567_89ab_cdef_0123_45 >> log.below(64)) as $ty,
            4 => log.below(130) as $ty,
            _ => log.below(5) as $ty,
        }, (log.word(*it as u64), log.word((*it as u128 >> 64) as u64));
    })*};
}

integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

trait Small: Sized { fn small(log: &mut Log) -> Self; }
impl Small for usize { fn small(log: &mut Log) -> usize { log.below(7) } }
impl Small for u64 { fn small(log: &mut Log) -> u64 { log.below(7) as u64 } }
impl Small for i8 { fn small(log: &mut Log) -> i8 { log.below(7) as i8 - 3 } }
impl Small for u8 { fn small(log: &mut Log) -> u8 { log.below(7) as u8 + 249 } }
impl Small for Odd { fn small(log: &mut Log) -> Odd { log.any() } }

macro_rules! ranges {
    ($($ty:ident |$log:ident, $this:ident| $any:expr, $show:expr;)*) => {$(
        impl<T: Small> Any for $ty<T> { fn any($log: &mut Log) -> Self { $any } }
        impl<T: Show> Show for $ty<T> { fn show(&self, $log: &mut Log) { let $this = self; $show; } }
    )*};
}

ranges! {
    Range |log, it| T::small(log)..T::small(log), log.see(&(&it.start, &it.end));
    RangeInclusive |log, it| T::small(log)..=T::small(log), log.see(&(it.start(), it.end()));
    RangeFrom |log, it| T::small(log).., log.see(&it.start);
    RangeTo |log, it| ..T::small(log), log.see(&it.end);
    RangeToInclusive |log, it| ..=T::small(log), log.see(&it.end);
}

values! {
    [] (), |log, it| (), ();
    [] RangeFull, |log, it| .., ();
    [] bool, |log, it| log.below(3) != 0, log.word(*it as u64);
    [] char, |log, it| if log.below(6) == 0 { '€' } else { log.below(130) as u8 as char }, log.word(*it as u64);
    [] Ordering, |log, it| [Ordering::Less, Ordering::Equal, Ordering::Greater][log.below(3)], log.word(*it as u64);
    [] Odd, |log, it| Odd(log.below(3) as u8, 0), log.see(&(it.0, it.1));
    [] Owner, |log, it| Owner(Box::new(log.below(12) as u8)), log.see(&*it.0);
    [T] PhantomData<T>, |log, it| PhantomData, ();
    [T] Wrapping<T>, |log, it| Wrapping(log.any()), log.see(&it.0);
    [T] Box<T>, |log, it| Box::new(log.any()), log.see(&**it);
    [T] Option<T>, |log, it| if log.below(4) == 0 { None } else { Some(log.any()) },
        match it { Some(value) => log.see(&(1u8, value)), None => log.see(&0u8) };
    [T E] Result<T, E>, |log, it| if log.below(3) == 0 { Err(log.any()) } else { Ok(log.any()) },
        match it { Ok(value) => log.see(&(1u8, value)), Err(error) => log.see(&(0u8, error)) };
    [A] (A,), |log, it| (log.any(),), log.see(&it.0);
    [A B] (A, B), |log, it| (log.any(), log.any()), (log.see(&it.0), log.see(&it.1));
    [A B C] (A, B, C), |log, it| (log.any(), log.any(), log.any()), log.see(&(&it.0, (&it.1, &it.2)));
}

impl<T: Any, const N: usize> Any for [T; N] { fn any(log: &mut Log) -> Self { core::array::from_fn(|_| log.any()) } }
impl<T: Any + Clone> Any for Vec<T> { fn any(log: &mut Log) -> Self { vec![log.any::<T>(); log.below(4)] } }
impl<T: Any + Clone> Any for Box<[T]> { fn any(log: &mut Log) -> Self { log.any::<Vec<T>>().into_boxed_slice() } }

impl<T: Show> Show for [T] {
    fn show(&self, log: &mut Log) {
        log.word(self.len() as u64);
        for i in 0..self.len() { log.see(&self[i]); }
    }
}

impl<T: Show, const N: usize> Show for [T; N] { fn show(&self, log: &mut Log) { log.see(&self[..]) } }
impl<T: Show> Show for Vec<T> { fn show(&self, log: &mut Log) { log.see(&**self) } }
impl<T: Show> Show for Box<[T]> { fn show(&self, log: &mut Log) { log.see(&**self) } }
impl<T: Show + ?Sized> Show for &T { fn show(&self, log: &mut Log) { log.see(&**self) } }
impl<T: Show + ?Sized> Show for &mut T { fn show(&self, log: &mut Log) { log.see(&**self) } }
impl Show for str { fn show(&self, log: &mut Log) { log.see(self.as_bytes()) } }
impl Show for core::num::TryFromIntError { fn show(&self, _: &mut Log) {} }
impl Show for core::array::TryFromSliceError { fn show(&self, _: &mut Log) {} }
impl Show for Utf8Error { fn show(&self, log: &mut Log) { log.see(&(self.valid_up_to(), self.error_len())) } }
impl Show for core::convert::Infallible { fn show(&self, _: &mut Log) {} }

/// Its traits all disagree, so that a result tells which was asked, and which way round.
#[derive(Copy, Debug)]
struct Odd(u8, u8);

impl Clone for Odd { fn clone(&self) -> Odd { Odd(self.0, self.1 + 1) } }
impl Default for Odd { fn default() -> Odd { Odd(1, 7) } }
impl PartialEq for Odd { fn eq(&self, other: &Odd) -> bool { self.0 <= other.0 } }
impl Eq for Odd {}
impl Hasher for Odd {
    fn finish(&self) -> u64 { self.1 as u64 }
    fn write(&mut self, bytes: &[u8]) { for i in 0..bytes.len() { self.1 = (self.1 as u32 * 31 + bytes[i] as u32 + 1) as u8; } }
    fn write_u8(&mut self, byte: u8) { self.0 = byte }
}
impl Hasher for Owner {
    fn finish(&self) -> u64 { 0 }
    fn write(&mut self, bytes: &[u8]) { *self.0 = bytes[0] | 1 }
}

impl PartialOrd for Odd {
    fn partial_cmp(&self, other: &Odd) -> Option<Ordering> {
        match (self.0, other.0) { (0, 1) => None, (2, _) => Some(Ordering::Less), (1, 0) => Some(Ordering::Greater), _ => Some(Ordering::Equal) }
    }
}

impl Ord for Odd {
    fn cmp(&self, other: &Odd) -> Ordering {
        match (self.0, other.0) { (0, 2) => Ordering::Less, (1, _) | (2, 0) => Ordering::Greater, _ => Ordering::Equal }
    }
}

/// A second drop frees its box twice, and a missing one loses a panic.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Owner(Box<u8>);

impl Drop for Owner {
    fn drop(&mut self) {
        #[cfg(not(lowc))]
        if std::thread::panicking() { return; }
        assert!(*self.0 != 0);
    }
}

/// An iterator that logs its steps, and may go on after its end.
struct Steps<'a>(&'a mut Log);

impl Iterator for Steps<'_> {
    type Item = u8;
    fn next(&mut self) -> Option<u8> { self.0.answer() }
}

impl DoubleEndedIterator for Steps<'_> {
    fn next_back(&mut self) -> Option<u8> { self.0.word(2); self.0.answer() }
}
