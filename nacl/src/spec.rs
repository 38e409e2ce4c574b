//! What the kernels must compute: Bernstein's "Salsa20 specification", "Extending the Salsa20
//! nonce" and "Cryptography in NaCl", and RFC 7748.
//!
//! It is slow, and its timing depends on its secrets. It serves tests and proofs only.

use flagstone_aead::spec::{self as aead, poly1305_mac};
use lowstar::contract::{equal, forall};
use lowstar::{Int, ghost, requires};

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

/// The Salsa20 hash function, on words.
fn hash(x: [u32; 16]) -> [u8; 64] {
    ghost! { opaque(); }
    let z = rounds(x);
    let mut block = [0; 64];
    for i in 0..16 {
        block[4 * i..4 * i + 4].copy_from_slice(&z[i].wrapping_add(x[i]).to_le_bytes());
    }
    block
}

/// The input of block 0.
pub(crate) fn initial_state(key: &[u8; KEY_LEN], nonce: &[u8; 8]) -> [u32; 16] {
    let mut input = [0; 16];
    input[..8].copy_from_slice(nonce);
    expand(key, &input)
}

/// The input of the block with this counter.
pub(crate) fn with_counter(mut state: [u32; 16], counter: u64) -> [u32; 16] {
    state[8] = counter as u32;
    state[9] = (counter >> 32) as u32;
    state
}

/// One block of Salsa20's keystream.
pub fn salsa20_block(key: &[u8; KEY_LEN], nonce: &[u8; 8], counter: u64) -> [u8; 64] {
    hash(with_counter(initial_state(key, nonce), counter))
}

fn block_byte(state: [u32; 16], counter: u64, i: usize) -> u8 {
    requires!(i < 64);
    ghost! { opaque(); }
    hash(with_counter(state, counter))[i]
}

/// Byte `i` of the keystream that starts at block `counter`.
pub(crate) fn stream_byte(state: [u32; 16], counter: u64, i: usize) -> u8 {
    block_byte(state, counter.wrapping_add((i / 64) as u64), i % 64)
}

/// Byte `i` of Salsa20's keystream that starts at block `counter`.
pub fn salsa20_byte(key: &[u8; KEY_LEN], nonce: &[u8; 8], counter: u64, i: usize) -> u8 {
    stream_byte(initial_state(key, nonce), counter, i)
}

/// HSalsa20.
pub fn hsalsa20(key: &[u8; KEY_LEN], input: &[u8; 16]) -> [u8; KEY_LEN] {
    ghost! { opaque(); }
    let z = rounds(expand(key, input));
    let words = [z[0], z[5], z[10], z[15], z[6], z[7], z[8], z[9]];
    let mut subkey = [0; KEY_LEN];
    for i in 0..8 {
        subkey[4 * i..4 * i + 4].copy_from_slice(&words[i].to_le_bytes());
    }
    subkey
}

/// The input of XSalsa20's block 0.
pub(crate) fn extended_state(key: &[u8; KEY_LEN], nonce: &Nonce) -> [u32; 16] {
    initial_state(&hsalsa20(key, &bytes_at(nonce, 0)), &bytes_at(nonce, 16))
}

/// Byte `i` of XSalsa20's keystream that starts at block `counter`.
pub fn xsalsa20_byte(key: &[u8; KEY_LEN], nonce: &Nonce, counter: u64, i: usize) -> u8 {
    stream_byte(extended_state(key, nonce), counter, i)
}

/// Byte `i` of the original ChaCha20's keystream, whose counter has two words.
pub fn chacha20_byte(key: &[u8; KEY_LEN], nonce: &[u8; 8], counter: u64, i: usize) -> u8 {
    let block = counter.wrapping_add((i / 64) as u64);
    let mut long_nonce = [0; 12];
    long_nonce[4..].copy_from_slice(nonce);
    let mut state = aead::initial_state(key, 0, &long_nonce);
    state[13] = (block >> 32) as u32;
    aead::block_byte(state, block as u32, i % 64)
}

/// Byte `i` of XChaCha20's keystream, with the same counter.
pub fn xchacha20_byte(key: &[u8; KEY_LEN], nonce: &Nonce, counter: u64, i: usize) -> u8 {
    chacha20_byte(&aead::extend(key, nonce).0, &bytes_at(nonce, 16), counter, i)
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
    one_time_tag(&one_time_key, ciphertext)
}

/// Poly1305, whose insides no proof about `secretbox` needs.
pub(crate) fn one_time_tag(key: &[u8; KEY_LEN], message: &[u8]) -> Tag {
    ghost! { opaque(); }
    poly1305_mac(key, message)
}

/// Whether `after` is `before` XORed with `keystream`.
pub(crate) fn is_xor(before: &[u8], after: &[u8], keystream: impl Fn(usize) -> u8) -> bool {
    after.len() == before.len() && forall(0..after.len(), |i| after[i] == before[i] ^ keystream(i))
}

/// The `secretbox` key of a `box`.
pub fn box_key(secret_key: &[u8; KEY_LEN], public_key: &[u8; KEY_LEN]) -> [u8; KEY_LEN] {
    hsalsa20(&x25519(secret_key, public_key), &[0; 16])
}

/// Whether that key exists, and is `key`.
pub(crate) fn is_box_key(secret: &[u8; KEY_LEN], public: &[u8; KEY_LEN], key: &[u8]) -> bool {
    !is_weak(secret, public) && equal(key, &box_key(secret, public))
}

/// Curve25519's p.
pub fn prime() -> Int {
    Int::pow2(255) - 19
}

/// RFC 7748, section 6.1: the public key of `scalar`.
pub(crate) fn public_key(scalar: &[u8; KEY_LEN]) -> [u8; KEY_LEN] {
    x25519(scalar, &Int::from(9).to_le_bytes())
}

/// The same section: whether the shared secret is all zeros, and must be refused.
pub(crate) fn is_weak(scalar: &[u8; KEY_LEN], point: &[u8; KEY_LEN]) -> bool {
    equal(&x25519(scalar, point), &[0; KEY_LEN])
}

/// RFC 7748, section 5.
pub fn x25519(scalar: &[u8; KEY_LEN], point: &[u8; KEY_LEN]) -> [u8; KEY_LEN] {
    encode(multiple(scalar, point))
}

/// The RFC's `encodeUCoordinate`, for a `u` that is already reduced.
pub(crate) fn encode(u: Int) -> [u8; KEY_LEN] {
    ghost! { opaque(); }
    u.to_le_bytes()
}

/// The u-coordinate that X25519 encodes.
pub(crate) fn multiple(scalar: &[u8; KEY_LEN], point: &[u8; KEY_LEN]) -> Int {
    ghost! { opaque(); }
    let mut k = *scalar;
    k[0] &= 248;
    k[31] = k[31] & 127 | 64;
    let x1 = Int::from_le_bytes(point) % Int::pow2(255) % prime();
    let [x2, z2, _, _] = swap_if(bit(&k, 0), ladder(&k, x1, 255));
    x2 * power(z2, prime() - 2) % prime()
}

/// The RFC's x_2, z_2, x_3 and z_3, after `steps` turns of its loop.
pub(crate) fn ladder(k: &[u8; KEY_LEN], x1: Int, steps: usize) -> [Int; 4] {
    requires!(steps <= 255);
    if steps == 0 {
        return ladder_start(x1);
    }
    ladder_step(x1, swaps(k, 255 - steps), ladder(k, x1, steps - 1))
}

/// The same, before the loop.
pub(crate) fn ladder_start(x1: Int) -> [Int; 4] {
    [Int::from(1), Int::ZERO, x1, Int::from(1)]
}

/// The RFC's `swap ^ k_t`, where `swap` holds the bit before. It starts at 0, as bit 255 is.
pub(crate) fn swaps(k: &[u8; KEY_LEN], t: usize) -> bool {
    requires!(t < 255);
    ghost! { opaque(); }
    bit(k, t) != bit(k, t + 1)
}

/// The body of the RFC's loop.
pub(crate) fn ladder_step(x1: Int, swap: bool, points: [Int; 4]) -> [Int; 4] {
    ghost! { opaque(); }
    let p = prime();
    let [x2, z2, x3, z3] = swap_if(swap, points);
    let (a, b, c, d) = (x2 + z2, x2 - z2, x3 + z3, x3 - z3);
    let (aa, bb, da, cb) = (a * a % p, b * b % p, d * a % p, c * b % p);
    let e = aa - bb;
    [
        aa * bb % p,
        e * (aa + e * 121_665) % p,
        (da + cb) * (da + cb) % p,
        x1 * ((da - cb) * (da - cb) % p) % p,
    ]
}

fn swap_if(swap: bool, points: [Int; 4]) -> [Int; 4] {
    let [x2, z2, x3, z3] = points;
    if swap { [x3, z3, x2, z2] } else { points }
}

fn bit(k: &[u8; KEY_LEN], t: usize) -> bool {
    (k[t / 8] >> (t % 8)) & 1 == 1
}

/// `base` to the power of `exponent`, modulo p.
pub(crate) fn power(base: Int, exponent: Int) -> Int {
    requires!(exponent >= 0);
    if exponent == 0 {
        return Int::from(1);
    }
    let root = power(base, exponent / 2);
    let square = root * root % prime();
    if exponent % 2 == 1 { square * base % prime() } else { square }
}
