//! Jumps that C lacks, loops at the ends of their types, and recursion.

fn is_even(n: u64) -> bool {
    n == 0 || is_odd(n - 1)
}

#[inline(always)]
fn is_odd(n: u64) -> bool {
    n != 0 && is_even(n - 1)
}

fn first_two(data: &[u8]) -> Option<u16> {
    Some(u16::from_be_bytes([*data.first()?, *data.get(1)?]))
}

pub fn labelled_jumps(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut total = 0u64;
    'rows: for row in 0..5 {
        for byte in data.iter() {
            match (*byte as u64 ^ row) % 5 {
                0 => continue 'rows,
                1 if a > b => break 'rows,
                2 => break,
                3 => continue,
                _ => total += row,
            }
            total += 100;
        }
        let bonus = row * 1000;
        total += bonus;
    }
    total
}

pub fn counts_to_the_limit(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut total = data.len() as u64;
    for byte in (a as u8)..=u8::MAX {
        total += byte as u64;
    }
    for byte in ((b as i8)..i8::MAX).step_by(100) {
        total ^= byte as u64;
    }
    for byte in (0..=(a % 4) as u8).rev() {
        total = total.rotate_left(3) ^ byte as u64;
    }
    total
}

pub fn mutual_recursion(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let Some(head) = first_two(data) else { return is_odd(b % 9) as u64 };
    head as u64 * 2 + is_even(a % 16) as u64
}
