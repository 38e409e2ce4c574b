//! Bugs in ChaCha20, and in the AEAD's use of it.

use super::Kind::*;
use super::{Bug, bug};

const SHARED: &str = "primitives/src/chacha20/mod.rs";
const SCALAR: &str = "primitives/src/chacha20/portable.rs";
const VECTOR: &str = "primitives/src/chacha20/vector.rs";
const STREAM: &str = "primitives/src/stream.rs";
const KEY: &str = "aead/src/key.rs";

const XOR: &str =
    "aead::hazmat::chacha20_xor(kernel, &key, &[0; 12], counter as u32, &mut text).is_ok()";

#[rustfmt::skip]
pub const BUGS: &[Bug] = &[
    bug(Rotation, SHARED, "chacha20::portable::xor_block", ["rotate_left(7)", "rotate_left(9)"]).quick(),
    bug(LaneOrder, SHARED, "chacha20::portable::hchacha20", ["quarter_round(x, 2, 7, 8, 13)", "quarter_round(x, 2, 7, 13, 8)"]),
    bug(OffByOne, SCALAR, "chacha20::portable::xor_blocks", ["if i < counted {", "if i <= counted {"]),
    bug(Rotation, VECTOR, "xor_pass<u32x4, 0, 1>", ["x[3].rotate_words(2)", "x[3].rotate_words(1)"]),
    bug(WrongMask, VECTOR, "xor_pass<u32x8, 0, 1>", ["U32::classify(u32::MAX)", "U32::classify(u32::MAX >> 1)"]),
    bug(LaneOrder, VECTOR, "xor_pass<u32x8, 0, 1>", ["transpose_rows(rows)", "rows"]).quick(),
    bug(LaneOrder, VECTOR, "xor_pass<u32x4, 1, 0>", ["group_start::<V>(4 * batch + j)", "group_start::<V>(4 * batch + (j ^ 1))"]),
    bug(OffByOne, VECTOR, "xor_pass<u32x16, 0, 1>", ["U32::classify(self.counted)", "U32::classify(self.counted.wrapping_add(1))"]),
    bug(MissedTail, VECTOR, "vector::xor_blocks<u32x16>", ["while done < text.len()", "while text.len() - done > group_len"]),
    bug(OffByOne, VECTOR, "vector::xor_blocks<u32x8>", [".min(2 * V::LANES)", ".min(2 * V::LANES - 1)"]),
    bug(WeakInvariant, VECTOR, "vector::xor_blocks<u32x4>", [" && done % group_len == 0", ""]),
    bug(Contradiction, VECTOR, "vector::xor_blocks<u32x4>", ["text.len() % (16 * V::LANES) == 0", "text.len() % 64 == 0 && text.len() % 16 == 1"]).quick(),
    bug(OffByOne, KEY, "flagstone_aead::hazmat::chacha20_xor", ["if len as u64 <= limit", "if len as u64 <= limit + 1"])
        .rare(XOR, "counter = u32::MAX as u64; text.truncate(65);"),
    bug(OffByOne, STREAM, "Stream::start<ChaCha20, 2048>", ["<= LONG - spare * BLOCK_LEN", "<= LONG - spare * BLOCK_LEN + 1"]),
    bug(MissedTail, STREAM, "Stream::start<ChaCha20, 2048>", ["tail.len().div_ceil(BLOCK_LEN)", "tail.len() / BLOCK_LEN"]),
    bug(OffByOne, SHARED, "chacha20::xor_whole", ["blocks.div_ceil(4) * 4", "blocks.div_ceil(2) * 2"]),
    bug(Other, KEY, "::open_from<ChaCha20Poly1305, Real>", ["        text.fill(0);\n", ""]),
];
