//! GHASH as SP 800-38D gives it. A block is a big-endian number, so its first bit is the highest.

use lowstar::{Poly, ensures, ghost, invariant, requires};

/// Section 6.3, bit by bit.
pub fn multiply(x: u128, y: u128) -> u128 {
    ensures!(|z| z == reduce(Poly::new(x) * Poly::new(y) * Poly::new(OVER_X_TO_127)));
    let (mut z, mut v) = (0, y);
    for i in 0..128 {
        z ^= v * ((x >> (127 - i)) & 1);
        v = (v >> 1) ^ ((0xe1 << 120) * (v & 1));
    }
    z
}

/// Read as polynomials, with the highest bit first, blocks multiply as x y / x^127. Proofs use that
/// form, which `multiply` is proved to have.
const OVER_X_TO_127: u128 = 0xe608_0000_0000_0000_0000_0000_0000_0003;

/// The remainder modulo x^128 + x^127 + x^126 + x^121 + 1.
pub(crate) fn reduce(polynomial: Poly) -> u128 {
    (polynomial % (Poly::x_to(128) + Poly::new((0xc2 << 120) | 1))).to_u128()
}

/// The block that starts with `bytes`, and ends with zeros.
pub(crate) fn padded(bytes: &[u8]) -> u128 {
    requires!(bytes.len() <= 16);
    ghost! { opaque(); }
    let mut block = [0; 16];
    block[..bytes.len()].copy_from_slice(bytes);
    u128::from_be_bytes(block)
}

/// Section 6.4, continued from `y`, with zeros after `bytes` up to a whole block.
pub fn absorb(h: u128, mut y: u128, bytes: &[u8]) -> u128 {
    ensures!(|out| out == by_recursion(h, y, bytes));
    ghost! { reveal_named("by_recursion"); }
    for i in 0..bytes.len().div_ceil(16) {
        invariant!(y == by_recursion(h, old(y), &bytes[..bytes.len().min(16 * i)]));
        y = multiply(y ^ padded(&bytes[16 * i..bytes.len().min(16 * i + 16)]), h);
    }
    y
}

/// The same, in the form that proofs unfold.
fn by_recursion(h: u128, y: u128, bytes: &[u8]) -> u128 {
    ensures!(|out| !bytes.is_empty() || out == y);
    ghost! { opaque(); }
    if bytes.is_empty() {
        return y;
    }
    let (earlier, last) = bytes.split_at((bytes.len() - 1) / 16 * 16);
    multiply(by_recursion(h, y, earlier) ^ padded(last), h)
}
