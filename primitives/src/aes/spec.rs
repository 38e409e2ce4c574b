//! AES-128 and AES-256 as FIPS 197 gives them, section by section. Byte `4 * column + row` of a
//! block is that place of the state.

/// Sixteen bytes: a state, or a round key.
pub type Block = [u8; 16];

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
    let mut b = byte;
    for _ in 0..6 {
        b = multiply(multiply(b, b), byte);
    }
    b = multiply(b, b);
    b ^ b.rotate_right(4) ^ b.rotate_right(5) ^ b.rotate_right(6) ^ b.rotate_right(7) ^ 0x63
}

fn sub_bytes(state: Block) -> Block {
    state.map(sbox)
}

/// Section 5.1.2.
fn shift_rows(state: Block) -> Block {
    core::array::from_fn(|i| state[(i / 4 + i % 4) % 4 * 4 + i % 4])
}

/// Section 5.1.3.
fn mix_columns(state: Block) -> Block {
    core::array::from_fn(|i| {
        let below = |rows: usize| state[i / 4 * 4 + (i + rows) % 4];
        multiply(below(0), 2) ^ multiply(below(1), 3) ^ below(2) ^ below(3)
    })
}

/// Section 5.1.4.
fn add_round_key(state: Block, key: Block) -> Block {
    core::array::from_fn(|i| state[i] ^ key[i])
}

/// Section 5.2, for a key of 16 or 32 bytes. AES-128 leaves the last four round keys zeros.
pub fn key_expansion(key: &[u8]) -> [Block; 15] {
    let nk = key.len() / 4;
    let (mut w, mut rcon) = ([[0; 4]; 60], 1);
    w.as_flattened_mut()[..key.len()].copy_from_slice(key);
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
    core::array::from_fn(|round| lowstar::bytes_at(w.as_flattened(), 16 * round))
}

/// Section 5.1, with `rounds` 10 or 14.
pub fn cipher(input: Block, rounds: usize, w: &[Block; 15]) -> Block {
    let mut state = add_round_key(input, w[0]);
    for round in 1..rounds {
        state = add_round_key(mix_columns(shift_rows(sub_bytes(state))), w[round]);
    }
    add_round_key(shift_rows(sub_bytes(state)), w[rounds])
}

/// Section 5: one block under a key of 16 or 32 bytes.
pub fn encrypt(key: &[u8], input: Block) -> Block {
    cipher(input, key.len() / 4 + 6, &key_expansion(key))
}
