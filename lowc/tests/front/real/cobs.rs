use cobs::{decode, decode_in_place, encode};

pub fn run(data: &[u8], out: &mut [u8; 1024]) -> u64 {
    let (frame, bytes) = out.split_at_mut(512);
    let len = encode(data, frame);
    let whole = decode(&frame[..len], bytes).map_or(999, |report| report.frame_size());
    let arbitrary = decode(data, &mut bytes[256..]).map_or(999, |report| report.parsed_size());
    let in_place = decode_in_place(&mut frame[..len]).unwrap_or(999);
    (whole as u64) << 32 | (arbitrary as u64) << 16 | in_place as u64
}
