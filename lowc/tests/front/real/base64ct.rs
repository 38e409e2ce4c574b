use base64ct::{Base64, Base64UrlUnpadded, Encoding};

fn round_trip<E: Encoding>(data: &[u8], out: &mut [u8]) -> u64 {
    let (text, bytes) = out.split_at_mut(out.len() / 2 + 40);
    let Ok(len) = E::encode(data, text).map(str::len) else { return 1000 };
    if let [a, b @ 0..128, ..] = *data {
        text[usize::from(a) % len] = b;
    }
    E::decode(&text[..len], bytes).map_or_else(|error| 2000 + error as u64, |it| it.len() as u64)
}

pub fn run(data: &[u8], out: &mut [u8; 1024]) -> u64 {
    let (first, second) = out.split_at_mut(512);
    round_trip::<Base64>(data, first) << 32 | round_trip::<Base64UrlUnpadded>(data, second)
}
