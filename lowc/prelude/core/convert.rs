//! Conversions.

use crate::intrinsics::*;
use crate::num::TryFromIntError;

pub trait From<T> {
    fn from(value: T) -> Self;
}

pub trait Into<T> {
    fn into(self) -> T;
}

pub trait TryFrom<T> {
    type Error;
    fn try_from(value: T) -> Result<Self, Self::Error>;
}

pub trait TryInto<T> {
    type Error;
    fn try_into(self) -> Result<T, Self::Error>;
}

pub trait AsRef<T> {
    fn as_ref(&self) -> &T;
}

pub trait AsMut<T> {
    fn as_mut(&mut self) -> &mut T;
}

#[derive(Clone, PartialEq)]
pub enum Infallible {}

pub fn identity<T>(value: T) -> T { value }

impl<T> From<T> for T { fn from(value: T) -> T { value } }
impl<T: Integer, U: Integer> From<U> for T { fn from(value: U) -> T { value as T } }
impl<T: Integer> From<bool> for T { fn from(value: bool) -> T { value as T } }
impl<T: Integer> From<char> for T { fn from(value: char) -> T { value as T } }
impl From<u8> for char { fn from(value: u8) -> char { value as char } }
impl<T, U: From<T>> Into<U> for T { fn into(self) -> U { U::from(self) } }

impl<T, U: TryFrom<T>> TryInto<U> for T {
    type Error = U::Error;
    fn try_into(self) -> Result<U, U::Error> { U::try_from(self) }
}

impl<T: Integer, U: Integer> TryFrom<U> for T {
    type Error = TryFromIntError;

    fn try_from(value: U) -> Result<T, TryFromIntError> {
        let above = !is_signed::<U>() || least::<U>() as i128 >= least::<T>() as i128 || value >= least::<T>() as U;
        let below = greatest::<U>() as u128 <= greatest::<T>() as u128 || value <= greatest::<T>() as U;
        if above && below { Ok(value as T) } else { Err(TryFromIntError) }
    }
}

impl<T: AsRef<U>, U> AsRef<U> for &T { fn as_ref(&self) -> &U { AsRef::as_ref(*self) } }
impl<T: AsRef<U>, U> AsRef<U> for &mut T { fn as_ref(&self) -> &U { AsRef::as_ref(&**self) } }
impl<T: AsMut<U>, U> AsMut<U> for &mut T { fn as_mut(&mut self) -> &mut U { AsMut::as_mut(*self) } }
