//! Code whose plain translation draws warnings. A comment must not end early */ or nest /* ??/

struct Narrow {
    byte: u8,
    half: i16,
}

/// This line ends in a backslash \
fn unused_parameter(x: u64, _ignored: &[u8]) -> u64 {
    x
}

pub fn mixed_operators(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let packed = a >> 3 & 0xff | b << 8 & 0xff00 ^ (a & 7) + 1;
    let test = a > 1 && b > 1 || a == 0 && !(b == 0) == data.is_empty();
    packed << (a & 3) + 1 ^ (a & 1 == b & 1) as u64 ^ (test & (b > 5) | (a < 2)) as u64
}

pub fn narrow_initializers(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let (x, y) = (a as u8 / 2, b as u8 / 2);
    let narrow = Narrow { byte: x + y, half: -(y as i16) };
    let bytes = [x ^ y, x >> 1, narrow.byte];
    let mut never_read = 1;
    never_read += 1;
    unused_parameter(bytes[data.len() % 3] as u64, data) ^ narrow.half as u64
}

pub fn settled_comparisons(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let byte = a as u8;
    let always = byte as u32 <= 255 && data.len() >= 0 && b == b;
    match byte {
        0..=9 => always as u64,
        10..=255 => 2 ^ 8,
    }
}
