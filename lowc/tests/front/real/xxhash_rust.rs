use xxhash_rust::{const_xxh3, const_xxh32, const_xxh64};

pub fn run(data: &[u8], _: &mut [u8; 1024]) -> u64 {
    const_xxh3::xxh3_64(data) ^ const_xxh64::xxh64(data, 1) ^ u64::from(const_xxh32::xxh32(data, 2))
}
