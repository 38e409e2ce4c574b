//! Signed arithmetic that Rust defines, and C does not.

pub fn wraps_at_the_maximum(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let next = (a as i32).wrapping_add(1);
    data.fill((next > a as i32) as u8);
    next.wrapping_mul(b as i32) as u64 ^ (b as i64).wrapping_sub(i64::MAX).wrapping_neg() as u64
}

pub fn negative_shifted(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let x = a as i16 | i16::MIN;
    data.fill((x >> 15) as u8);
    (x << (b % 16)) as u64 ^ (-1i64 << (b % 64)) as u64 ^ (1i32 << 31) as u64
}

pub fn minimum_divided(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let divisor = a as i32 | 1;
    data.fill((b as i8 % 7) as u8);
    (i32::MIN / divisor) as u64
}

pub fn minimum_negated(a: u64, b: u64, data: &mut [u8]) -> u64 {
    data.fill(1);
    (-(b as i8)) as u64 ^ (a as i64).rotate_left(7) as u64
}
