//! C computes in `int` what Rust computes in 8 or 16 bits.

pub fn wrapped_byte_compared(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let sum = (a as u8).wrapping_add(b as u8);
    (sum < a as u8) as u64 + ((a as u8).wrapping_sub(200) >> 1) as u64 * 2 + data.len() as u64
}

pub fn inverted_byte(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let (x, y) = (a as u8, b as u8);
    data.fill(!x >> 4);
    (!x as u64 + (!x == y) as u64) ^ ((!y / 3) as u64) << 16
}

pub fn large_halves_multiplied(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let (x, y) = (a as u16 | 0xf000, b as u16 | 0xf000);
    let mut product = x;
    product = product.wrapping_mul(y);
    data.fill((x << 9 >> 12) as u8);
    (product / 7) as u64
}
