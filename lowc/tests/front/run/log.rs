//! What the programs in this folder write their results to.

pub const CAPACITY: usize = 4096;

pub struct Log<'a> {
    pub values: &'a mut [u64],
    pub len: usize,
    /// The line that wrote each value.
    #[cfg(not(lowc))]
    pub lines: Vec<u32>,
}

impl<'a> Log<'a> {
    pub fn new(values: &'a mut [u64]) -> Self {
        Log {
            values,
            len: 0,
            #[cfg(not(lowc))]
            lines: Vec::new(),
        }
    }

    #[track_caller]
    pub fn put(&mut self, value: impl Record) {
        value.record(self);
        #[cfg(not(lowc))]
        self.lines.resize(self.len, core::panic::Location::caller().line());
    }

    #[track_caller]
    pub fn all<I: IntoIterator<Item: Record>>(&mut self, items: I) {
        for item in items {
            self.put(item);
        }
        self.put(u64::MAX);
    }

    fn word(&mut self, word: u64) {
        self.values[self.len] = word;
        self.len += 1;
    }
}

pub trait Record {
    fn record(&self, log: &mut Log);
}

macro_rules! words {
    ($($ty:ty),*) => {$(
        impl Record for $ty {
            fn record(&self, log: &mut Log) {
                log.word(*self as u64);
            }
        }
    )*};
}

words!(bool, char, u8, u16, u32, u64, usize, i8, i16, i32, i64, isize, core::cmp::Ordering);

impl Record for u128 {
    fn record(&self, log: &mut Log) {
        (*self as u64, (self >> 64) as u64).record(log);
    }
}

impl Record for i128 {
    fn record(&self, log: &mut Log) {
        (*self as u128).record(log);
    }
}

impl Record for () {
    fn record(&self, _: &mut Log) {}
}

impl<T: Record + ?Sized> Record for &T {
    fn record(&self, log: &mut Log) {
        (**self).record(log);
    }
}

impl<T: Record + ?Sized> Record for &mut T {
    fn record(&self, log: &mut Log) {
        (**self).record(log);
    }
}

impl<A: Record, B: Record> Record for (A, B) {
    fn record(&self, log: &mut Log) {
        self.0.record(log);
        self.1.record(log);
    }
}

impl<T: Record> Record for [T] {
    fn record(&self, log: &mut Log) {
        self.len().record(log);
        self.iter().for_each(|item| item.record(log));
    }
}

impl<T: Record, const N: usize> Record for [T; N] {
    fn record(&self, log: &mut Log) {
        self[..].record(log);
    }
}

impl<T: Record> Record for Option<T> {
    fn record(&self, log: &mut Log) {
        match self {
            Some(value) => (1, value).record(log),
            None => 0.record(log),
        }
    }
}

impl<T: Record, E: Record> Record for Result<T, E> {
    fn record(&self, log: &mut Log) {
        (self.as_ref().ok(), self.as_ref().err()).record(log);
    }
}

/// Bytes that depend on the seed.
pub fn bytes<const N: usize>(mut seed: u32) -> [u8; N] {
    core::array::from_fn(|_| {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (seed >> 24) as u8
    })
}
