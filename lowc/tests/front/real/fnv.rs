use core::hash::Hasher;

pub fn run(data: &[u8], _: &mut [u8; 1024]) -> u64 {
    let mut hasher = fnv::FnvHasher::default();
    hasher.write(data);
    hasher.write_u32(data.len() as u32);
    hasher.finish()
}
