//! C passes `NULL` for an empty slice, which must reach no `memcpy` and no pointer arithmetic.

pub fn copied_and_filled(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut buffer = [a as u8; 32];
    buffer[..data.len()].copy_from_slice(data);
    data.fill(b as u8);
    let len = data.len();
    data.copy_from_slice(&buffer[1..len + 1]);
    buffer[0] as u64
}

pub fn split_and_offset(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let (front, back) = data.split_at_mut(data.len() / 2);
    let half = front.len();
    back[..half].copy_from_slice(front);
    let mut chunks = 0;
    for chunk in back[half..].chunks_exact_mut(1) {
        chunk[0] = a as u8;
        chunks += 1;
    }
    chunks ^ b
}
