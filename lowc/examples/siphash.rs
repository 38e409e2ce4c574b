//! SipHash, the keyed hash of Aumasson and Bernstein.

use lowstar::{Int, ensures, requires};

/// The length of a key, in bytes.
pub const KEY_LEN: usize = 16;

struct State {
    v0: u64,
    v1: u64,
    v2: u64,
    v3: u64,
}

impl State {
    fn new(key: &[u8; KEY_LEN]) -> Self {
        let k0 = u64::from_le_bytes(key[..8].try_into().unwrap());
        let k1 = u64::from_le_bytes(key[8..].try_into().unwrap());
        Self {
            v0: k0 ^ u64::from_be_bytes(*b"somepseu"),
            v1: k1 ^ u64::from_be_bytes(*b"dorandom"),
            v2: k0 ^ u64::from_be_bytes(*b"lygenera"),
            v3: k1 ^ u64::from_be_bytes(*b"tedbytes"),
        }
    }

    fn rounds(&mut self, count: usize) {
        for _ in 0..count {
            self.v0 = self.v0.wrapping_add(self.v1);
            self.v1 = self.v1.rotate_left(13) ^ self.v0;
            self.v0 = self.v0.rotate_left(32);
            self.v2 = self.v2.wrapping_add(self.v3);
            self.v3 = self.v3.rotate_left(16) ^ self.v2;
            self.v0 = self.v0.wrapping_add(self.v3);
            self.v3 = self.v3.rotate_left(21) ^ self.v0;
            self.v2 = self.v2.wrapping_add(self.v1);
            self.v1 = self.v1.rotate_left(17) ^ self.v2;
            self.v2 = self.v2.rotate_left(32);
        }
    }

    fn absorb(&mut self, word: u64, rounds: usize) {
        self.v3 ^= word;
        self.rounds(rounds);
        self.v0 ^= word;
    }
}

/// The remaining bytes, then zeros, and in the top byte the message's length.
fn last_word(rest: &[u8], len: usize) -> u64 {
    requires!(rest.len() < 8);
    ensures!(|word| word.int() == Int::from_le_bytes(rest) + len.int() % 256 * Int::pow2(56));
    let low = rest.iter().rev().fold(0, |word, &byte| (word << 8) | u64::from(byte));
    low | ((len as u64) << 56)
}

/// SipHash with `C` rounds for each word, and `D` at the end.
fn hash<const C: usize, const D: usize>(key: &[u8; KEY_LEN], message: &[u8]) -> u64 {
    let mut state = State::new(key);
    let words = message.chunks_exact(8);
    let rest = words.remainder();
    for word in words {
        state.absorb(u64::from_le_bytes(word.try_into().unwrap()), C);
    }
    state.absorb(last_word(rest, message.len()), C);

    state.v2 ^= 0xff;
    state.rounds(D);
    state.v0 ^ state.v1 ^ state.v2 ^ state.v3
}

/// SipHash-2-4, the standard one.
pub fn hash24(key: &[u8; KEY_LEN], message: &[u8]) -> u64 {
    hash::<2, 4>(key, message)
}

/// SipHash-1-3, which is faster and which hash tables use.
pub fn hash13(key: &[u8; KEY_LEN], message: &[u8]) -> u64 {
    hash::<1, 3>(key, message)
}
