use unsigned_varint::{decode, encode};

pub fn run(data: &[u8], out: &mut [u8; 1024]) -> u64 {
    let (wide, rest) = match decode::u128(data) {
        Ok(found) => found,
        Err(error) => return data.len() as u64 * 4 + error as u64,
    };
    let mut buffer = encode::u64_buffer();
    let bytes = encode::u64(wide as u64, &mut buffer);
    out[..bytes.len()].copy_from_slice(bytes);
    decode::u32(rest).map_or(7, |(narrow, rest)| u64::from(narrow) << 8 | rest.len() as u64)
}
