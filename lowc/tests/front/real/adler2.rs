use adler2::Adler32;

pub fn run(data: &[u8], _: &mut [u8; 1024]) -> u64 {
    let mut sum = Adler32::from_checksum(adler2::adler32_slice(data));
    sum.write_slice(&data[data.len() / 3..]);
    sum.checksum().into()
}
