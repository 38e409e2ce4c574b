//! The crate against its spec, published answers and libsodium, on every kernel.

mod boxes;
mod sodium;
mod streams;
mod tweetnacl;
mod x25519;

use fastrand::Rng;

/// Every length up to a few blocks, and those around each batch of each kernel.
fn lengths() -> impl Iterator<Item = usize> {
    let edges = (1..=21).flat_map(|n| [256 * n - 1, 256 * n, 256 * n + 1, 256 * n + 33]);
    (0..200).chain(edges).chain([16_384, 65_536 + 32])
}

/// Block counters at which a text crosses into the high word, or wraps around.
fn counters() -> impl Iterator<Item = u64> {
    let before = |edge: u64| [1, 3, 7, 16, 21, 32, 45].map(|blocks| edge.wrapping_sub(blocks));
    [0, 1, 0x0123_4567_89ab_cdef].into_iter().chain(before(1 << 32)).chain(before(0))
}

fn array<const N: usize>(rng: &mut Rng) -> [u8; N] {
    std::array::from_fn(|_| rng.u8(..))
}

fn bytes(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.u8(..)).collect()
}

fn hex<const N: usize>(text: &str) -> [u8; N] {
    assert_eq!(text.len(), 2 * N);
    std::array::from_fn(|i| u8::from_str_radix(&text[2 * i..2 * i + 2], 16).unwrap())
}

/// `text` after `change`.
fn changed(text: &[u8], change: impl FnOnce(&mut [u8])) -> Vec<u8> {
    let mut copy = text.to_vec();
    change(&mut copy);
    copy
}

/// How many random cases to run.
fn cases(quick: usize) -> usize {
    if std::env::var_os("FLAGSTONE_FULL").is_some() { 100 * quick } else { quick }
}
