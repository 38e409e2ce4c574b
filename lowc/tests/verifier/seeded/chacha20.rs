//! Bugs in ChaCha20, and in the AEAD's use of it.

use super::Kind::*;
use super::{Bug, bug};

const SHARED: &str = "primitives/src/chacha20/mod.rs";
const SCALAR: &str = "primitives/src/chacha20/portable.rs";
const VECTOR: &str = "primitives/src/chacha20/vector.rs";
const STREAM: &str = "primitives/src/stream.rs";
const AEAD: &str = "primitives/src/chacha20_poly1305/mod.rs";
const CUTS: &str = "primitives/src/chacha20_poly1305/cuts.rs";
const STITCHED: &str = "primitives/src/chacha20_poly1305/stitched.rs";
const KEY: &str = "aead/src/key.rs";

const XOR: &str =
    "aead::hazmat::chacha20_xor(kernel, &key, &[0; 12], counter as u32, &mut text).is_ok()";

#[rustfmt::skip]
pub const BUGS: &[Bug] = &[
    bug(Rotation, SHARED, "chacha20::portable::xor_block", ["rotate_left(7)", "rotate_left(9)"]).quick(),
    bug(LaneOrder, SHARED, "chacha20::portable::hchacha20", ["quarter_round(x, 2, 7, 8, 13)", "quarter_round(x, 2, 7, 13, 8)"]),
    bug(OffByOne, SCALAR, "chacha20::portable::xor_blocks", ["in 0..text.len() / BLOCK_LEN", "in 1..text.len() / BLOCK_LEN"]),
    bug(Rotation, VECTOR, "fill_pass<u32x4, 0, 1, 0>", ["x[3].rotate_words(2)", "x[3].rotate_words(1)"]),
    bug(WrongMask, VECTOR, "fill_pass<u32x8, 0, 1, 1>", ["U32::classify(u32::MAX)", "U32::classify(u32::MAX >> 1)"]),
    bug(LaneOrder, VECTOR, "chacha20::vector::xor_pass<u32x8>", ["transpose_rows(rows)", "rows"]).quick(),
    bug(LaneOrder, VECTOR, "fill_pass<u32x4, 1, 0, 0>", ["group_start::<V>(4 * batch + j)", "group_start::<V>(4 * batch + (j ^ 1))"]),
    bug(OffByOne, VECTOR, "fill_pass<u32x16, 0, 1, 0>", ["U32::classify(first)", "U32::classify(first.wrapping_add(1))"]),
    bug(MissedTail, VECTOR, "vector::xor_passes<u32x16>", ["while done < text.len()", "while text.len() - done > 2 * BLOCK_LEN * V::LANES"]),
    bug(WeakInvariant, VECTOR, "vector::xor_passes<u32x4>", [" && done % (2 * BLOCK_LEN * V::LANES) == 0", ""]),
    bug(Contradiction, VECTOR, "vector::xor_passes<u32x4>", ["text.len() % (2 * BLOCK_LEN * V::LANES) == 0", "text.len() % 64 == 0 && text.len() % 16 == 1"]).quick(),
    bug(OffByOne, KEY, "flagstone_aead::hazmat::chacha20_xor", ["if len as u64 <= limit", "if len as u64 <= limit + 1"])
        .rare(XOR, "counter = u32::MAX as u64; text.truncate(65);"),
    bug(MissedTail, STREAM, "stream::xor_rest", ["while done < text.len()", "while done + 1 < text.len()"]),
    bug(OffByOne, SHARED, "chacha20::fill", ["len.div_ceil(4 * BLOCK_LEN) * 4", "len.div_ceil(BLOCK_LEN)"]),
    bug(OffByOne, CUTS, "Cuts::new", ["total - longest - 1", "total - BLOCK_LEN"]),
    bug(OffByOne, AEAD, "Message::xor_body<0>", ["counter_at(body), source", "counter_at(tail), source"]),
    bug(MissedTail, STITCHED, "Message::stitch_body<1>", ["while done < self.cuts.tail", "while done + STITCHED_LEN < self.cuts.tail"]),
    bug(Other, KEY, "::open_from<ChaCha20Poly1305, Real>", ["        text.fill(0);\n", ""]),
];
