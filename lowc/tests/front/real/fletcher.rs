use fletcher::{Fletcher32, calc_fletcher16};

pub fn run(data: &[u8], _: &mut [u8; 1024]) -> u64 {
    let mut wide = Fletcher32::new();
    data.iter().for_each(|&byte| wide.update(&[u16::from(byte) * 257]));
    u64::from(wide.value()) << 16 | u64::from(calc_fletcher16(data))
}
