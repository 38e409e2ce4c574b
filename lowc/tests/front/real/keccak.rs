use keccak::Keccak;

pub fn run(data: &[u8], out: &mut [u8; 1024]) -> u64 {
    let (mut wide, mut narrow) = ([0u64; 25], [0u8; 25]);
    for (i, &byte) in data.iter().enumerate() {
        wide[i / 8 % 25] ^= u64::from(byte) << (i % 8 * 8);
        narrow[i % 25] ^= byte;
    }
    Keccak::new().with_f1600(|permute| permute(&mut wide));
    Keccak::new().with_f200(|permute| permute(&mut narrow));
    out[..25].copy_from_slice(&narrow);
    wide.iter().fold(0, |all, lane| all.rotate_left(1) ^ lane)
}
