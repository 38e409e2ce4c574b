//! Bugs in Salsa20 and secretbox.

use super::Kind::*;
use super::{Bug, bug};

const SHARED: &str = "primitives/src/salsa20/mod.rs";
const SCALAR: &str = "primitives/src/salsa20/portable.rs";
const VECTOR: &str = "primitives/src/salsa20/vector.rs";
const STREAM: &str = "primitives/src/stream.rs";
const SECRETBOX: &str = "nacl/src/secretbox.rs";

const XOR: &str = "nacl::hazmat::salsa20_xor(kernel, &key, &[0; 8], counter, &mut text)";
const BEFORE_A_CARRY: &str = "counter = u32::MAX as u64;";

#[rustfmt::skip]
pub const BUGS: &[Bug] = &[
    bug(Rotation, SHARED, "salsa20::portable::xor_block", ["rotate_left(13)", "rotate_left(12)"]),
    bug(OffByOne, SCALAR, "portable::hsalsa20", ["state.words[6 + i]);", "state.words[5 + i]);"]),
    bug(OffByOne, SCALAR, "salsa20::portable::xor_blocks", ["in 0..text.len() / BLOCK_LEN", "in 1..text.len() / BLOCK_LEN"]),
    bug(DroppedCarry, VECTOR, "vector::input<u32x8>", [".wrapping_add(carry)", ""]).rare(XOR, BEFORE_A_CARRY),
    bug(LaneOrder, VECTOR, "xor_pass<u32x4, 1>", ["[a[j], b[j], c[j], d[j]]", "[a[j], c[j], b[j], d[j]]"]),
    bug(LaneOrder, VECTOR, "vector::input<u32x16>", ["(4 * batch + j) * V::LANES / 4", "batch * V::LANES + j"]),
    bug(MissedTail, VECTOR, "xor_batches<u32x4>", ["if pairs * pair_len < text.len()", "if false"]),
    bug(DroppedCarry, SHARED, "salsa20::xor", [
        "counter.wrapping_add((body.len() / BLOCK_LEN) as u64)",
        "counter >> 32 << 32 | counter.wrapping_add((body.len() / BLOCK_LEN) as u64) & 0xffff_ffff",
    ]).rare(XOR, BEFORE_A_CARRY),
    bug(MissedTail, STREAM, "stream::xor_vectors<u32x4>", ["    xor_rest(pad, source, text, done);\n", ""]).quick(),
    bug(OffByOne, SHARED, "salsa20::xor_whole", ["text.len() > FEW_BLOCKS * BLOCK_LEN", "text.len() >= FEW_BLOCKS * BLOCK_LEN"]).quick(),
    bug(OffByOne, SECRETBOX, "flagstone_nacl::hazmat::secretbox_xor", ["&self.state, 1,", "&self.state, 0,"]),
    bug(Other, SECRETBOX, "SecretBox::open_in_place_detached", ["stream.verify(text, tag)?;", "let _ = stream.verify(text, tag);"]),
];
