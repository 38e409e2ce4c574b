//! Nothing moves out from behind `&&` or `||`.

fn pair(x: u64) -> [u64; 2] {
    [100 / x, x]
}

pub fn guarded_division(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let small = b == 0 || (if a > 2 { a / b } else { 7 % b }) < 3;
    let first = !data.is_empty() && data[0] > 8;
    small as u64 + 2 * first as u64 + 4 * (a != 0 && pair(a)[0] > 40) as u64
}

pub fn guarded_effect(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut at = 0;
    while at < data.len() && { data[at] ^= a as u8; data[at] != b as u8 } {
        at += 1;
    }
    at as u64
}
