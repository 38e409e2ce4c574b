//! Arrays that are passed, returned, copied and borrowed as values.

#[derive(Clone, Copy)]
struct Grid {
    rows: [[u16; 3]; 2],
}

fn make(x: u64) -> [u8; 4] {
    [x as u8, (x >> 8) as u8, 3, 4]
}

fn total(bytes: &[u8]) -> u64 {
    let mut total = 0;
    for byte in bytes {
        total = total * 3 % 1_000_003 + *byte as u64;
    }
    total
}

fn reversed(x: [u8; 4]) -> [u8; 4] {
    [x[3], x[2], x[1], x[0]]
}

fn spoil(mut copy: [u8; 4], original: &mut [u8; 4]) -> u8 {
    original[0] = 9;
    copy[1] ^= copy[0];
    copy[1]
}

fn corner(rows: &[[u16; 3]]) -> u16 {
    rows[rows.len() - 1][2]
}

pub fn borrowed_result(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let kept = &make(a);
    total(&make(b)[1..]) ^ total(kept) << 24 ^ make(a)[data.len() % 4] as u64
}

pub fn assigned_from_itself(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut x = make(a);
    x = reversed(x);
    x = [x[1], x[0], x[3], x[2]];
    let before = x;
    data.fill(spoil(x, &mut x) ^ b as u8);
    total(&x) ^ total(&before) << 32
}

pub fn large_and_nested(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut large = [a as u32 | 1; 5000];
    large[data.len()] = 0;
    let mut grid = Grid { rows: [[b as u16; 3]; 2] };
    let copy = grid;
    grid.rows[1] = [1, 2, grid.rows[1][0] ^ 3];
    grid.rows = [grid.rows[1], grid.rows[0]];
    (large[4999] ^ large[1]) as u64 ^ (corner(&grid.rows[..1]) ^ corner(&copy.rows)) as u64
}

pub fn a_row_copied_onto_itself(a: u64, b: u64, data: &mut [u8]) -> u64 {
    const ROW: [usize; 2] = [0, 1];
    let mut rows = [[a, b], [b, data.len() as u64]];
    rows[ROW[a as usize % 2]] = rows[b as usize % 2];
    rows[0][0] ^ rows[1][1]
}
