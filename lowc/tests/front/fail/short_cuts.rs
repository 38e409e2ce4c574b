struct Down(usize);

impl Iterator for Down {
    type Item = u8;

    fn next(&mut self) -> Option<u8> {
        self.0 = self.0.checked_sub(1)?;
        Some(1)
    }

    fn nth(&mut self, n: usize) -> Option<u8> {
        self.0 -= n;
        self.next()
    }
}

pub fn skip_calls_nth() -> bool {
    Down(2).skip(3).next().is_some()
}

struct Never;

impl PartialEq for Never {
    fn eq(&self, _: &Never) -> bool {
        false
    }

    fn ne(&self, _: &Never) -> bool {
        false
    }
}

pub fn a_tuple_calls_ne() -> bool {
    (Never, 1) != (Never, 1)
}

pub fn fold_leaves_out_a_step() -> u8 {
    let mut left = 0..10u8;
    left.by_ref().zip(0..2u8).for_each(|_| {});
    6 / (left.next().unwrap() - 2)
}

pub fn equal_items_come_in_any_order(pairs: &mut [(u8, u8)]) {
    pairs.sort_unstable_by_key(|pair| pair.0);
}
