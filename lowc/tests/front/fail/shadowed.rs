trait Trim {
    fn trim_ascii(&self) -> &Self {
        self
    }
}

impl Trim for [u8] {}

pub fn inherent(text: &[u8]) -> usize {
    text.trim_ascii().len()
}

pub fn by_path(text: &[u8]) -> usize {
    <[u8]>::trim_ascii(text).len()
}

struct Ones;

impl Ones {
    fn is_sorted(&self) -> bool {
        false
    }
}

impl Iterator for Ones {
    type Item = u8;

    fn next(&mut self) -> Option<u8> {
        None
    }
}

pub fn provided() -> bool {
    Ones.is_sorted()
}

#[derive(Clone)]
struct Owned(u8);

trait Keep {
    fn to_owned(&mut self) -> Owned {
        Owned(1)
    }
}

impl Keep for Owned {}

pub fn of_a_trait_that_lowc_lacks() -> u8 {
    Owned(0).to_owned().0
}

trait First: Sized {
    fn which(self) -> u8 {
        1
    }
}

trait Second {
    fn which(&self) -> u8 {
        2
    }
}

impl<T: core::hash::Hash> First for T {}
impl Second for Owned {}

pub fn under_a_bound_that_lowc_lacks() -> u8 {
    Owned(0).which()
}

fn max_by_key(a: u8, _: u8, _: impl Fn(&u8) -> u8) -> u8 {
    a
}

pub fn by_a_glob() -> u8 {
    use core::cmp::*;
    max_by_key(1, 2, |x| *x)
}
