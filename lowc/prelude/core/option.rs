//! `Option`.

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Option<T> {
    None,
    Some(T),
}

impl<T> Default for Option<T> {
    fn default() -> Self { None }
}

impl<T> From<T> for Option<T> {
    fn from(value: T) -> Self { Some(value) }
}

impl<T> Option<T> {
    #[intrinsic] pub fn unwrap(self) -> T {}
    #[intrinsic = "unwrap"] pub fn expect(self, message: &str) -> T {}

    pub fn is_some(&self) -> bool { matches!(*self, Some(_)) }
    pub fn is_none(&self) -> bool { matches!(*self, None) }
    pub fn is_some_and<F: FnOnce(T) -> bool>(self, test: F) -> bool { match self { Some(value) => test(value), None => false } }
    pub fn is_none_or<F: FnOnce(T) -> bool>(self, test: F) -> bool { match self { Some(value) => test(value), None => true } }
    pub fn as_ref(&self) -> Option<&T> { match self { Some(value) => Some(value), None => None } }
    pub fn as_mut(&mut self) -> Option<&mut T> { match self { Some(value) => Some(value), None => None } }
    pub fn unwrap_or(self, default: T) -> T { match self { Some(value) => value, None => default } }
    pub fn unwrap_or_else<F: FnOnce() -> T>(self, default: F) -> T { match self { Some(value) => value, None => default() } }
    pub fn unwrap_or_default(self) -> T where T: Default { match self { Some(value) => value, None => T::default() } }
    pub fn map<U, F: FnOnce(T) -> U>(self, change: F) -> Option<U> { match self { Some(value) => Some(change(value)), None => None } }
    pub fn map_or<U, F: FnOnce(T) -> U>(self, default: U, change: F) -> U { match self { Some(value) => change(value), None => default } }
    pub fn ok_or<E>(self, error: E) -> Result<T, E> { match self { Some(value) => Ok(value), None => Err(error) } }
    pub fn ok_or_else<E, F: FnOnce() -> E>(self, error: F) -> Result<T, E> { match self { Some(value) => Ok(value), None => Err(error()) } }
    pub fn and<U>(self, other: Option<U>) -> Option<U> { if self.is_some() { other } else { None } }
    pub fn and_then<U, F: FnOnce(T) -> Option<U>>(self, next: F) -> Option<U> { match self { Some(value) => next(value), None => None } }
    pub fn or(self, other: Option<T>) -> Option<T> { if self.is_some() { self } else { other } }
    pub fn or_else<F: FnOnce() -> Option<T>>(self, other: F) -> Option<T> { if self.is_some() { self } else { other() } }
    pub fn take(&mut self) -> Option<T> { crate::mem::replace(self, None) }
    pub fn replace(&mut self, value: T) -> Option<T> { crate::mem::replace(self, Some(value)) }

    pub fn map_or_else<U, D: FnOnce() -> U, F: FnOnce(T) -> U>(self, default: D, change: F) -> U {
        match self { Some(value) => change(value), None => default() }
    }

    pub fn filter<F: FnOnce(&T) -> bool>(self, test: F) -> Option<T> {
        match self { Some(value) if test(&value) => Some(value), _ => None }
    }

    pub fn xor(self, other: Option<T>) -> Option<T> {
        if other.is_none() { self } else if self.is_none() { other } else { None }
    }

    pub fn zip<U>(self, other: Option<U>) -> Option<(T, U)> {
        match (self, other) { (Some(a), Some(b)) => Some((a, b)), _ => None }
    }

    pub fn insert(&mut self, value: T) -> &mut T {
        *self = Some(value);
        self.as_mut().unwrap()
    }

    pub fn get_or_insert(&mut self, value: T) -> &mut T { self.get_or_insert_with(|| value) }

    pub fn get_or_insert_with<F: FnOnce() -> T>(&mut self, make: F) -> &mut T {
        if self.is_none() {
            *self = Some(make());
        }
        self.as_mut().unwrap()
    }
}

impl<T: crate::ops::Deref> Option<T> {
    pub fn as_deref(&self) -> Option<&T::Target> { match self { Some(value) => Some(&**value), None => None } }
    pub fn as_deref_mut(&mut self) -> Option<&mut T::Target> { match self { Some(value) => Some(&mut **value), None => None } }
}

macro_rules! borrowed {
    ($($Ref:ty),*) => {$(
        impl<T> Option<$Ref> {
            pub fn copied(self) -> Option<T> { match self { Some(value) => Some(*value), None => None } }
            pub fn cloned(self) -> Option<T> { match self { Some(value) => Some(Clone::clone(&*value)), None => None } }
        }
    )*};
}

borrowed!(&T, &mut T);

impl<T> Option<Option<T>> {
    pub fn flatten(self) -> Option<T> { match self { Some(inner) => inner, None => None } }
}

impl<T, E> Option<Result<T, E>> {
    pub fn transpose(self) -> Result<Option<T>, E> { match self { Some(inner) => inner.map(Some), None => Ok(None) } }
}

impl<T> IntoIterator for Option<T> {
    type Item = T;
    type IntoIter = crate::iter::OptionItems<T>;
    fn into_iter(self) -> crate::iter::OptionItems<T> { crate::iter::OptionItems { item: self } }
}
