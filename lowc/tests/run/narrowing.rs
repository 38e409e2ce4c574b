//! A cast that drops bits stays, wherever it stands.

pub fn truncated_then_compared(a: u64, b: u64, data: &mut [u8]) -> u64 {
    data.fill((a as u32 as u8 as u64 == a) as u8);
    (a as u32 == u32::MAX) as u64 | ((b as u32) < 10) as u64 * 2 | (b as u16 as u64 >> 8) << 2
}

pub fn sign_changed_then_widened(a: u64, b: u64, data: &mut [u8]) -> u64 {
    data.fill(((a as i8) < 0) as u8);
    a as i8 as u64 ^ b as i32 as u32 as u64 ^ (b as u8 as i8 as i16 as u16 as u64) << 32
}
