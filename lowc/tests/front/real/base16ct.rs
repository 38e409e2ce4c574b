use base16ct::{lower, mixed, upper};

pub fn run(data: &[u8], out: &mut [u8; 1024]) -> u64 {
    let (text, bytes) = out.split_at_mut(512);
    let len = lower::encode_str(data, text).unwrap().len();
    if let [a, b @ 0..128, ..] = *data {
        text[usize::from(a) % len] = b;
    }
    let results = [
        upper::decode(&text[..len], bytes).is_ok(),
        lower::decode(&text[..len], bytes).is_ok(),
        mixed::decode(&text[..len], bytes).is_ok(),
    ];
    results.iter().fold(0, |all, &ok| 2 * all + u64::from(ok))
}
