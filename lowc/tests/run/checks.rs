//! Each of these panics on some input, however close range analysis comes to removing its check.

fn at(data: &[u8], index: usize) -> u8 {
    data[index]
}

pub fn one_past_the_end(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let index = (a % 4) as usize;
    if index <= data.len() { data[index] as u64 } else { b }
}

pub fn guard_gone_stale(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut index = 0;
    if index < data.len() {
        index += (a & b & 1) as usize + 1;
        return data[index] as u64;
    }
    0
}

pub fn changed_through_a_pointer(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut index = 0;
    let pointer = &mut index;
    *pointer = (a ^ b) as usize % 8;
    [1, 2, 3, data.len() as u64][index]
}

pub fn one_careless_caller(a: u64, b: u64, data: &mut [u8]) -> u64 {
    if data.len() > 1 { at(data, 1) as u64 } else { at(data, (a & b) as usize) as u64 }
}

pub fn overflows_in_a_loop(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut total = (a & b & 1) as u8;
    for byte in data.iter() {
        total += *byte;
    }
    total as u64
}

pub fn shifts_too_far(a: u64, b: u64, data: &mut [u8]) -> u64 {
    data.fill(1 << (a & 15));
    a >> (b & 127)
}

pub fn range_backwards(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let (start, end) = ((a % 4) as usize, (b % 4) as usize);
    if end <= data.len() { data[start..end].len() as u64 } else { 9 }
}

pub fn lengths_differ(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut copy = [0; 5];
    copy.copy_from_slice(data);
    assert!(a < b, "out of order");
    copy[4] as u64
}
