use hex::{FromHexError, decode_to_slice, encode_to_slice};

pub fn run(data: &[u8], out: &mut [u8; 1024]) -> u64 {
    let (text, bytes) = out.split_at_mut(512);
    let text = &mut text[..2 * data.len()];
    encode_to_slice(data, text).unwrap();
    if let [a, b @ 0..128, ..] = *data {
        text[usize::from(a) % data.len()] = b;
    }
    match decode_to_slice(text, &mut bytes[..data.len()]) {
        Ok(()) => 0,
        Err(FromHexError::InvalidHexCharacter { c, index }) => (index as u64) << 32 | c as u64,
        Err(_) => 1,
    }
}
