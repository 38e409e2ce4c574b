//! What the kernels must compute: Bernstein's "Salsa20 specification", "Extending the Salsa20
//! nonce" and "Cryptography in NaCl", and RFC 7748.
//!
//! It is slow, and its timing depends on its secrets. It serves tests and proofs only.

use flagstone_aead::spec::poly1305_mac;
use lowstar::Int;

use crate::{KEY_LEN, Nonce, Tag, bytes_at};

fn quarter_round(x: &mut [u32; 16], a: usize, b: usize, c: usize, d: usize) {
    x[b] ^= x[a].wrapping_add(x[d]).rotate_left(7);
    x[c] ^= x[b].wrapping_add(x[a]).rotate_left(9);
    x[d] ^= x[c].wrapping_add(x[b]).rotate_left(13);
    x[a] ^= x[d].wrapping_add(x[c]).rotate_left(18);
}

/// Ten double rounds. A quarter round starts on the diagonal, and runs down its column or along its
/// row.
fn rounds(mut x: [u32; 16]) -> [u32; 16] {
    for _ in 0..10 {
        for i in 0..4 {
            let (j, k, l) = ((i + 1) % 4, (i + 2) % 4, (i + 3) % 4);
            quarter_round(&mut x, 4 * i + i, 4 * j + i, 4 * k + i, 4 * l + i);
        }
        for i in 0..4 {
            let (j, k, l) = ((i + 1) % 4, (i + 2) % 4, (i + 3) % 4);
            quarter_round(&mut x, 4 * i + i, 4 * i + j, 4 * i + k, 4 * i + l);
        }
    }
    x
}

/// Lays out a key and 16 bytes of input between the four constants.
fn expand(key: &[u8; KEY_LEN], input: &[u8; 16]) -> [u32; 16] {
    let mut x = [0; 16];
    for i in 0..4 {
        x[5 * i] = u32::from_le_bytes(bytes_at(b"expand 32-byte k", 4 * i));
        x[1 + i] = u32::from_le_bytes(bytes_at(key, 4 * i));
        x[6 + i] = u32::from_le_bytes(bytes_at(input, 4 * i));
        x[11 + i] = u32::from_le_bytes(bytes_at(key, 16 + 4 * i));
    }
    x
}

/// One block of Salsa20's keystream.
pub fn salsa20_block(key: &[u8; KEY_LEN], nonce: &[u8; 8], counter: u64) -> [u8; 64] {
    let mut input = [0; 16];
    input[..8].copy_from_slice(nonce);
    input[8..].copy_from_slice(&counter.to_le_bytes());
    let x = expand(key, &input);
    let z = rounds(x);
    let mut block = [0; 64];
    for i in 0..16 {
        block[4 * i..4 * i + 4].copy_from_slice(&z[i].wrapping_add(x[i]).to_le_bytes());
    }
    block
}

/// Byte `i` of the keystream that starts at block `counter`.
pub fn salsa20_byte(key: &[u8; KEY_LEN], nonce: &[u8; 8], counter: u64, i: usize) -> u8 {
    salsa20_block(key, nonce, counter.wrapping_add((i / 64) as u64))[i % 64]
}

/// HSalsa20.
pub fn hsalsa20(key: &[u8; KEY_LEN], input: &[u8; 16]) -> [u8; KEY_LEN] {
    let z = rounds(expand(key, input));
    let words = [z[0], z[5], z[10], z[15], z[6], z[7], z[8], z[9]];
    let mut subkey = [0; KEY_LEN];
    for i in 0..8 {
        subkey[4 * i..4 * i + 4].copy_from_slice(&words[i].to_le_bytes());
    }
    subkey
}

/// Byte `i` of XSalsa20's keystream that starts at block `counter`.
pub fn xsalsa20_byte(key: &[u8; KEY_LEN], nonce: &Nonce, counter: u64, i: usize) -> u8 {
    salsa20_byte(&hsalsa20(key, &bytes_at(nonce, 0)), &bytes_at(nonce, 16), counter, i)
}

/// What `secretbox` XORs with byte `i` of its text.
pub fn secretbox_byte(key: &[u8; KEY_LEN], nonce: &Nonce, i: usize) -> u8 {
    xsalsa20_byte(key, nonce, 0, 32 + i)
}

/// The tag of a `secretbox`.
pub fn secretbox_tag(key: &[u8; KEY_LEN], nonce: &Nonce, ciphertext: &[u8]) -> Tag {
    let mut one_time_key = [0; 32];
    for i in 0..32 {
        one_time_key[i] = xsalsa20_byte(key, nonce, 0, i);
    }
    poly1305_mac(&one_time_key, ciphertext)
}

/// The `secretbox` key of a `box`.
pub fn box_key(secret_key: &[u8; KEY_LEN], public_key: &[u8; KEY_LEN]) -> [u8; KEY_LEN] {
    hsalsa20(&x25519(secret_key, public_key), &[0; 16])
}

/// Curve25519's p.
pub fn prime() -> Int {
    Int::pow2(255) - 19
}

/// RFC 7748, section 5.
pub fn x25519(scalar: &[u8; KEY_LEN], point: &[u8; KEY_LEN]) -> [u8; KEY_LEN] {
    let p = prime();
    let mut k = *scalar;
    k[0] &= 248;
    k[31] = k[31] & 127 | 64;
    let x1 = Int::from_le_bytes(point) % Int::pow2(255) % p;

    let (mut x2, mut z2, mut x3, mut z3) = (Int::from(1), Int::ZERO, x1, Int::from(1));
    let mut swap = 0;
    for t in (0..255).rev() {
        let bit = (k[t / 8] >> (t % 8)) & 1;
        if swap != bit {
            (x2, z2, x3, z3) = (x3, z3, x2, z2);
        }
        swap = bit;
        let (a, b, c, d) = (x2 + z2, x2 - z2, x3 + z3, x3 - z3);
        let (aa, bb, da, cb) = (a * a % p, b * b % p, d * a % p, c * b % p);
        let e = aa - bb;
        x3 = (da + cb) * (da + cb) % p;
        z3 = x1 * ((da - cb) * (da - cb) % p) % p;
        x2 = aa * bb % p;
        z2 = e * (aa + e * 121_665) % p;
    }
    if swap == 1 {
        (x2, z2) = (x3, z3);
    }
    (x2 * power(z2, p - 2) % p).to_le_bytes()
}

/// `base` to the power of `exponent`, modulo p.
fn power(base: Int, exponent: Int) -> Int {
    if exponent == 0 {
        return Int::from(1);
    }
    let root = power(base, exponent / 2);
    let square = root * root % prime();
    if exponent % 2 == 1 { square * base % prime() } else { square }
}
