//! AES-128 and AES-256 as FIPS 197 gives them, section by section. Byte `4 * column + row` of a
//! block is that place of the state.

use lowstar::{bytes_at, ghost, requires};

/// Sixteen bytes: a state, or a round key.
pub type Block = [u8; 16];

/// A key, as big-endian numbers.
#[derive(Clone, Copy, PartialEq)]
pub struct Key {
    /// Its first 16 bytes.
    pub first: u128,
    /// The other 16 of a long key, or else 0.
    pub second: u128,
    /// Whether it has 256 bits.
    pub is_long: bool,
}

impl Key {
    /// The key with these 16 or 32 bytes.
    pub fn new(bytes: &[u8]) -> Self {
        requires!(bytes.len() == 16 || bytes.len() == 32);
        let is_long = bytes.len() == 32;
        let second = if is_long { u128::from_be_bytes(bytes_at(bytes, 16)) } else { 0 };
        Self { first: u128::from_be_bytes(bytes_at(bytes, 0)), second, is_long }
    }
}

/// Section 4.2.
fn multiply(mut a: u8, b: u8) -> u8 {
    let mut product = 0;
    for bit in 0..8 {
        product ^= a * ((b >> bit) & 1);
        a = (a << 1) ^ (0x1b * (a >> 7));
    }
    product
}

/// Section 5.1.1: the inverse, which is the power 254 (section 4.4), and then an affine map.
pub fn sbox(byte: u8) -> u8 {
    ghost! { opaque(); }
    let mut b = byte;
    for _ in 0..6 {
        b = multiply(multiply(b, b), byte);
    }
    b = multiply(b, b);
    b ^ b.rotate_right(4) ^ b.rotate_right(5) ^ b.rotate_right(6) ^ b.rotate_right(7) ^ 0x63
}

pub(super) fn sub_bytes(state: Block) -> Block {
    state.map(sbox)
}

/// Section 5.1.2.
pub(super) fn shift_rows(state: Block) -> Block {
    core::array::from_fn(|i| state[(i / 4 + i % 4) % 4 * 4 + i % 4])
}

/// Section 5.1.3.
pub(super) fn mix_columns(state: Block) -> Block {
    ghost! { opaque(); }
    core::array::from_fn(|i| {
        let below = |rows: usize| state[i / 4 * 4 + (i + rows) % 4];
        multiply(below(0), 2) ^ multiply(below(1), 3) ^ below(2) ^ below(3)
    })
}

/// Section 5.1.4.
pub(super) fn add_round_key(state: Block, key: Block) -> Block {
    core::array::from_fn(|i| state[i] ^ key[i])
}

/// Section 5.2. AES-128 leaves the last four round keys zeros.
pub fn key_expansion(key: Key) -> [Block; 15] {
    ghost! { opaque(); by_cases(key.is_long as usize); }
    let nk = if key.is_long { 8 } else { 4 };
    let (mut w, mut rcon) = ([[0; 4]; 60], 1);
    w.as_flattened_mut()[..16].copy_from_slice(&key.first.to_be_bytes());
    w.as_flattened_mut()[16..32].copy_from_slice(&key.second.to_be_bytes());
    for i in nk..4 * (nk + 7) {
        let mut temp = w[i - 1];
        if i % nk == 0 {
            temp = [sbox(temp[1]) ^ rcon, sbox(temp[2]), sbox(temp[3]), sbox(temp[0])];
            rcon = multiply(rcon, 2);
        } else if nk > 6 && i % nk == 4 {
            temp = temp.map(sbox);
        }
        w[i] = core::array::from_fn(|j| w[i - nk][j] ^ temp[j]);
    }
    core::array::from_fn(|round| bytes_at(w.as_flattened(), 16 * round))
}

/// Section 5.1, with `rounds` 10 or 14.
pub fn cipher(input: Block, rounds: usize, w: &[Block; 15]) -> Block {
    let mut state = add_round_key(input, w[0]);
    for round in 1..rounds {
        state = add_round_key(mix_columns(shift_rows(sub_bytes(state))), w[round]);
    }
    add_round_key(shift_rows(sub_bytes(state)), w[rounds])
}

/// Section 5: one block.
pub fn encrypt(key: Key, input: Block) -> Block {
    ghost! { opaque(); }
    cipher(input, if key.is_long { 14 } else { 10 }, &key_expansion(key))
}
