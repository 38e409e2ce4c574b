//! Rust evaluates from left to right, and C in any order.

fn next(state: &mut u64) -> u64 {
    *state = state.wrapping_mul(6364136223846793005).wrapping_add(1);
    *state >> 33
}

fn combine(x: u64, y: u64, z: u64) -> u64 {
    x ^ y << 8 ^ z << 16
}

struct Pair {
    first: u64,
    second: u64,
}

pub fn two_arguments_mutate(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut state = a;
    let all = combine(next(&mut state), state, next(&mut state));
    let pair = Pair { second: next(&mut state), first: next(&mut state) };
    data.fill((state ^ { state = b; state >> 1 }) as u8);
    all ^ (pair.first * 2 + pair.second)
}

pub fn value_before_place(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let (mut state, mut cells) = (a ^ b, [0u64; 4]);
    cells[next(&mut state) as usize % 4] = next(&mut state);
    cells[next(&mut state) as usize % 4] += next(&mut state);
    state ^= next(&mut state) << 1;
    (cells[0], cells[1]) = (cells[1], cells[0]);
    combine(cells[0], cells[1], cells[2] ^ cells[3]) ^ state ^ data.len() as u64
}

pub fn a_copy_outlives_a_change_to_its_original(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut words = [a, b, data.len() as u64];
    let mut total = 0u64;
    for word in words {
        words[2] = total;
        total = total.rotate_left(7) ^ word;
    }
    total ^ words[2]
}
