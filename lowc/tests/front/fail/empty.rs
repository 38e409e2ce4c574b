pub const WIDTH: usize = 4;

pub fn generic<T>(x: T) -> T {
    x
}

pub struct Hidden;

#[doc(hidden)]
impl Hidden {
    pub fn new() -> u8 {
        0
    }
}
