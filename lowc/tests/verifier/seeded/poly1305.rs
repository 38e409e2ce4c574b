//! Bugs in Poly1305, and in the AEAD's use of it.

use super::Kind::*;
use super::{Bug, bug};

const SCALAR: &str = "primitives/src/poly1305/mod.rs";
const VECTOR: &str = "primitives/src/poly1305/vector.rs";
const RADIX26: &str = "primitives/src/poly1305/radix26.rs";
const RADIX44: &str = "primitives/src/poly1305/radix44.rs";
const WORDS: &str = "primitives/src/words.rs";

pub const MAC: &str = "aead::hazmat::poly1305(kernel, &key, &text)";
/// With r = 2, this block takes the accumulator to 2^130 - 2.
const PAST_THE_PRIME: &str = "key[..16].fill(0); key[0] = 2; text = vec![255; 16];";
/// With r = 1, the second block carries into a word of all ones, and the third passes 2^130.
const A_LONG_CARRY: &str =
    "key[..16].fill(0); key[0] = 1; text = vec![255; 48]; text[8..16].fill(0); text[32..].fill(0);";

const FORGE: &str = "let mut tag = aead::hazmat::poly1305(kernel, &key, &text);
    (0..16).for_each(|i| tag[i] ^= other[i]);
    aead::hazmat::poly1305_verify(kernel, &key, &text, &tag).is_ok()";

/// A bug that random tests find at once.
pub const COMMON: Bug =
    bug(WrongMask, SCALAR, "Poly1305::add_and_multiply", ["(top & !three)", "(top & three)"])
        .quick();

#[rustfmt::skip]
pub const BUGS: &[Bug] = &[
    COMMON,
    bug(DroppedCarry, SCALAR, "Poly1305::add_and_multiply", [
        "h[2] + top + (sum1 >> 64).as_u64()",
        "h[2] + top + ((h[1].as_u128() + high.as_u128()) >> 64).as_u64()",
    ]).rare(MAC, A_LONG_CARRY).quick(),
    bug(DroppedCarry, SCALAR, "Poly1305::add_and_multiply", ["h2 * r0 + (d1 >> 64).as_u64()", "h2 * r0"]),
    bug(LimbConstant, SCALAR, "Poly1305::start", ["r1 + (r1 >> 2)", "r1 + (r1 >> 1)"]),
    bug(OffByOne, SCALAR, "Poly1305::add_and_multiply", ["out[2].int() <= 4", "out[2].int() <= 3"]),
    bug(FinalReduction, SCALAR, "Poly1305::tag", ["Mask::from_bit(g[2] >> 2)", "Mask::from_bit(self.h[2] >> 2)"])
        .rare(MAC, PAST_THE_PRIME).quick(),
    bug(FinalReduction, SCALAR, "Poly1305::tag", ["too_big.select(g[1], self.h[1])", "self.h[1]"])
        .rare(MAC, PAST_THE_PRIME),
    bug(WrongMask, SCALAR, "Poly1305::start", ["0x0fff_fffc_0fff_ffff", "0x0fff_fffe_0fff_ffff"]),
    bug(MissedTail, SCALAR, "Poly1305::absorb_message", ["if bytes.len() >= 8 {", "if bytes.len() >= 8 && bytes.len() < 15 {"]),
    bug(Other, SCALAR, "Poly1305::absorb_message", ["last.as_u64(), (last >> 64).as_u64(), U64::ZERO", "last.as_u64(), (last >> 64).as_u64(), U64::classify(1)"]),
    bug(Other, SCALAR, "Poly1305::absorb_end", ["U64::classify(ad_len as u64)", "U64::classify(ad_len as u32 as u64)"]),
    bug(WeakInvariant, SCALAR, "Poly1305::finish_steps", ["invariant!(self.reaches(steps, blocks));", "invariant!(steps.done <= blocks.len() / CHUNK_LEN);"]).quick(),
    bug(WrongMask, WORDS, "tags_match", ["difference.as_u64() | (", "difference.as_u64() ^ ("])
        .rare(FORGE, "other.copy_within(..8, 8);"),

    bug(LimbConstant, RADIX26, "mul<Radix26_u64x2>", ["times5(d[4] >> 26)", "(d[4] >> 26)"]).quick(),
    bug(DroppedCarry, RADIX26, "mul<Radix26_u64x4>", ["        carry_limb(cpu, &mut d, 2);\n", ""]),
    bug(LaneOrder, RADIX26, "mul<Radix26_u64x2>", ["[wrapped[3], b[0], b[1], b[2], b[3]]", "[wrapped[3], b[1], b[0], b[2], b[3]]"]),
    bug(LimbConstant, RADIX26, "absorb_blocks<Radix26_u64x2>", ["(top << 24)", "(top << 25)"]),
    bug(WrongMask, RADIX26, "absorb_blocks<Radix26_u64x4>", ["low_bits(cpu, high >> 14, 26)", "low_bits(cpu, high >> 14, 25)"]),
    bug(LimbConstant, RADIX44, "mul<Radix44_u64x8>", ["(b1 << 4) + (b1 << 2)", "(b1 << 4) + (b1 << 1)"]),
    bug(WrongMask, RADIX44, "mul<Radix44_u64x8>", ["low_bits(cpu, d2, 42)", "low_bits(cpu, d2, 44)"]),
    bug(DroppedCarry, RADIX44, "mul<Radix44_u64x8>", ["low_bits(cpu, d1, 44) + (d0 >> 44)", "low_bits(cpu, d1, 44)"]),
    bug(LimbConstant, RADIX44, "absorb_blocks<Radix44_u64x8>", ["as_u128() << 24", "as_u128() << 26"]),

    bug(PowerOfR, VECTOR, "absorb_blocks<Radix26_u64x2>", ["mul(cpu, step, square)", "mul(cpu, square, square)"]),
    bug(PowerOfR, VECTOR, "absorb_blocks<Radix26_u64x4>", ["0b0011_0011", "0b0110_0110"]).quick(),
    bug(PowerOfR, VECTOR, "absorb_blocks<Radix44_u64x8>", ["LANES >= 8", "LANES > 8"]),
    bug(LaneOrder, VECTOR, "absorb_blocks<Radix26_u64x2>", ["splat(cpu, mac.h), 1)", "splat(cpu, mac.h), 2)"]),
    bug(MissedTail, VECTOR, "absorb_blocks<Radix26_u64x2>", ["while done < blocks.len()", "while done + vector_len < blocks.len()"]),
    bug(OffByOne, VECTOR, "absorb_blocks<Radix26_u64x2>", ["done >= STRIDE * vector_len {", "done >= (STRIDE - 1) * vector_len {"]),
];
