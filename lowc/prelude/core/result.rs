//! `Result`.

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Result<T, E> {
    Ok(T),
    Err(E),
}

impl<T, E> Result<T, E> {
    #[intrinsic] pub fn unwrap(self) -> T {}
    #[intrinsic = "unwrap"] pub fn expect(self, message: &str) -> T {}

    pub fn is_ok(&self) -> bool { matches!(*self, Ok(_)) }
    pub fn is_err(&self) -> bool { matches!(*self, Err(_)) }
    pub fn is_ok_and<F: FnOnce(T) -> bool>(self, test: F) -> bool { match self { Ok(value) => test(value), Err(_) => false } }
    pub fn is_err_and<F: FnOnce(E) -> bool>(self, test: F) -> bool { match self { Ok(_) => false, Err(error) => test(error) } }
    pub fn ok(self) -> Option<T> { match self { Ok(value) => Some(value), Err(_) => None } }
    pub fn err(self) -> Option<E> { match self { Ok(_) => None, Err(error) => Some(error) } }
    pub fn as_ref(&self) -> Result<&T, &E> { match self { Ok(value) => Ok(value), Err(error) => Err(error) } }
    pub fn as_mut(&mut self) -> Result<&mut T, &mut E> { match self { Ok(value) => Ok(value), Err(error) => Err(error) } }
    pub fn unwrap_err(self) -> E { self.err().unwrap() }
    pub fn unwrap_or(self, default: T) -> T { match self { Ok(value) => value, Err(_) => default } }
    pub fn unwrap_or_else<F: FnOnce(E) -> T>(self, default: F) -> T { match self { Ok(value) => value, Err(error) => default(error) } }
    pub fn unwrap_or_default(self) -> T where T: Default { match self { Ok(value) => value, Err(_) => T::default() } }
    pub fn map_or<U, F: FnOnce(T) -> U>(self, default: U, change: F) -> U { match self { Ok(value) => change(value), Err(_) => default } }
    pub fn and<U>(self, other: Result<U, E>) -> Result<U, E> { match self { Ok(_) => other, Err(error) => Err(error) } }
    pub fn or<G>(self, other: Result<T, G>) -> Result<T, G> { match self { Ok(value) => Ok(value), Err(_) => other } }

    pub fn map<U, F: FnOnce(T) -> U>(self, change: F) -> Result<U, E> {
        match self { Ok(value) => Ok(change(value)), Err(error) => Err(error) }
    }

    pub fn map_err<G, F: FnOnce(E) -> G>(self, change: F) -> Result<T, G> {
        match self { Ok(value) => Ok(value), Err(error) => Err(change(error)) }
    }

    pub fn map_or_else<U, D: FnOnce(E) -> U, F: FnOnce(T) -> U>(self, default: D, change: F) -> U {
        match self { Ok(value) => change(value), Err(error) => default(error) }
    }

    pub fn and_then<U, F: FnOnce(T) -> Result<U, E>>(self, next: F) -> Result<U, E> {
        match self { Ok(value) => next(value), Err(error) => Err(error) }
    }

    pub fn or_else<G, F: FnOnce(E) -> Result<T, G>>(self, other: F) -> Result<T, G> {
        match self { Ok(value) => Ok(value), Err(error) => other(error) }
    }
}

impl<T, E> Result<&T, E> {
    pub fn copied(self) -> Result<T, E> { self.map(|value| *value) }
}

impl<T, E> Result<Option<T>, E> {
    pub fn transpose(self) -> Option<Result<T, E>> { match self { Ok(inner) => inner.map(Ok), Err(error) => Some(Err(error)) } }
}
