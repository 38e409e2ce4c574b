//! 128-bit arithmetic, which also runs without `__int128`.

const LARGE: [u128; 2] = [u128::MAX / 3, 5];

fn fold(x: u128) -> u64 {
    (x >> 64) as u64 ^ (x as u64).rotate_left(17)
}

fn join(a: u64, b: u64) -> u128 {
    (a as u128) << 64 | b as u128
}

pub fn wide_unsigned(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let (x, y) = (join(a, b), a as u128 * b as u128 + LARGE[data.len() % 2] % 1000);
    let shift = (b % 128) as u32;
    let mixed = x.wrapping_mul(y).wrapping_sub(x << shift).wrapping_add(!y >> shift) ^ x.rotate_left(a as u32);
    data.fill(mixed.to_be_bytes()[3] ^ (x.leading_zeros() + y.trailing_zeros() + x.count_ones()) as u8);
    fold(mixed) ^ fold(x / y) ^ fold(x.min(y) % 1_000_000_007) ^ fold(u128::from_le_bytes(x.to_be_bytes()))
}

pub fn wide_signed(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let (x, y) = (join(a, b) as i128, b as i64 as i128 | 1);
    data.fill((x < y) as u8);
    fold((x / y) as u128) ^ fold((x % y) as u128) ^ fold((-x >> (a % 128)) as u128) ^ fold(x.max(-y) as u128)
}

pub fn wide_overflow(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let x = join(a, b);
    fold(match data.len() {
        0 | 8 => x + x,
        1 | 5 => x * join(0, a),
        3 => (x as i128 * -3) as u128,
        _ => (x as i128 - i128::MAX) as u128,
    })
}

pub fn wide_carries(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let x = join(a, b);
    let sum = x.wrapping_add(!a as u128).wrapping_add(data.len() as u8 as u128).wrapping_add(x >> 64);
    // Neither of these addends is a word, since each may be negative.
    let signed = (sum as i128).wrapping_add(x as i128 >> 64).wrapping_add(b as i64 as i128);
    fold(sum) ^ fold(signed as u128).rotate_left(1) ^ fold(u128::MAX.wrapping_add(b as u128))
}
