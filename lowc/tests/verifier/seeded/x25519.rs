//! Bugs in X25519 and its field.

use super::Kind::*;
use super::{Bug, bug};

const FIELD: &str = "primitives/src/x25519/field.rs";
const VECTOR: &str = "primitives/src/x25519/vector.rs";
const LADDER: &str = "primitives/src/x25519/mod.rs";

/// No bug at all.
pub const HARMLESS: Bug =
    bug(Other, FIELD, "square", ["left.widening_mul(right)", "right.widening_mul(left)"]);

#[rustfmt::skip]
pub const BUGS: &[Bug] = &[
    bug(LimbConstant, FIELD, "Element::times", ["times19(b[5 + k - i])", "b[5 + k - i]"]),
    bug(OffByOne, FIELD, "square", ["self.is_below(54)", "self.is_below(55)"]),
    bug(DroppedCarry, FIELD, "square", ["times19(h[4] >> LIMB_BITS)", "U64::ZERO"]),
    bug(Contradiction, FIELD, "square", ["self.is_below(54)", "self.is_below(54) && !self.is_below(55)"]),
    bug(WrongMask, FIELD, "Element::from_bytes", ["low_limb(load_u64(bytes, 24) >> 12)", "load_u64(bytes, 24) >> 12"]),
    bug(FinalReduction, FIELD, "Element::to_bytes", ["too_big = U64::classify(19)", "too_big = U64::classify(18)"]),
    bug(Other, FIELD, "invert", ["ones.shift_in(5, &power11)", "ones.shift_in(5, &power9)"]),
    bug(LimbConstant, FIELD, "Ladder::step", ["LIMB_MASK - 18", "LIMB_MASK - 19"]),
    bug(LimbConstant, LADDER, "Ladder::step", ["121_665", "121_666"]),
    bug(OffByOne, LADDER, "Ladder::climb", ["for i in 0..255", "for i in 0..254"]),
    bug(DroppedCarry, VECTOR, "Quad::times", ["        self.carry_limb(cpu, 5);\n", ""]),
    bug(LaneOrder, VECTOR, "vector::step", ["sums.exchange(3)", "sums.exchange(2)"]),
    bug(WrongMask, LADDER, "x25519::multiple", ["U8::classify(248)", "U8::classify(252)"]),
    bug(OffByOne, LADDER, "flagstone_nacl::hazmat::x25519", ["for i in 0..4 {\n        bits", "for i in 0..3 {\n        bits"]),
];
