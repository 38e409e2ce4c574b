//! Buffers that outlive the C block in which they are made.

fn block(x: u64) -> [u8; 8] {
    x.to_le_bytes()
}

fn longer<'a>(x: &'a [u8], y: &'a [u8]) -> &'a [u8] {
    if x.len() > y.len() { x } else { y }
}

pub fn borrowed_from_a_branch(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let bytes = if a > b { &block(a) } else { &block(!b) };
    let view = match data.len() {
        0 => &[a as u8, 2][..],
        _ => &block(a ^ b)[..],
    };
    let other = block(7);
    (longer(view, data)[1] ^ other[0]) as u64 + bytes[0] as u64 * 256
}
