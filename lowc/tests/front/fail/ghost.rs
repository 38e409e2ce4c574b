use lowstar::prelude::*;

pub fn is_large(x: u64) -> bool {
    Int::from(i128::from(x)) > Int::pow2(40)
}
