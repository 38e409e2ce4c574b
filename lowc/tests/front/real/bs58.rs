use bs58::{decode, encode};

pub fn run(data: &[u8], out: &mut [u8; 1024]) -> u64 {
    let (text, bytes) = out.split_at_mut(512);
    let len = encode(&data[..data.len().min(40)]).onto(&mut *text).unwrap();
    if let [a, b @ 0..64, ..] = *data {
        text[usize::from(a) % len] = b;
    }
    decode(&text[..len]).onto(bytes).map_or(999, |len| len as u64)
}
