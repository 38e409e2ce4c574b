//! GHASH as SP 800-38D gives it. A block is a big-endian number, so its first bit is the highest.

/// Section 6.3, bit by bit.
pub fn multiply(x: u128, y: u128) -> u128 {
    let (mut z, mut v) = (0, y);
    for i in 0..128 {
        z ^= v * ((x >> (127 - i)) & 1);
        v = (v >> 1) ^ ((0xe1 << 120) * (v & 1));
    }
    z
}

/// Section 6.4, continued from `y`, with zeros after `bytes` up to a whole block.
pub fn absorb(h: u128, mut y: u128, bytes: &[u8]) -> u128 {
    for chunk in bytes.chunks(16) {
        let mut block = [0; 16];
        block[..chunk.len()].copy_from_slice(chunk);
        y = multiply(y ^ u128::from_be_bytes(block), h);
    }
    y
}
