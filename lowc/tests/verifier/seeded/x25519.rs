//! Bugs in X25519 and its field.

use super::Kind::*;
use super::{Bug, bug};

const FIELD: &str = "primitives/src/x25519/field.rs";
const LADDER: &str = "primitives/src/x25519/mod.rs";

/// No bug at all.
pub const HARMLESS: Bug =
    bug(Other, FIELD, "square", ["wide(a1, a1) + wide(d3, w4)", "wide(w4, d3) + wide(a1, a1)"]);

#[rustfmt::skip]
pub const BUGS: &[Bug] = &[
    bug(LimbConstant, FIELD, "Element::times", ["wide(a3, w4) + wide(a4, w3)", "wide(a3, w4) + wide(a4, b3)"]),
    bug(OffByOne, FIELD, "square", ["self.is_below(54)", "self.is_below(55)"]),
    bug(DroppedCarry, FIELD, "square", ["low_limb(h[0]) + times19(h[4] >> LIMB_BITS)", "low_limb(h[0])"]),
    bug(Contradiction, FIELD, "square", ["self.is_below(54)", "self.is_below(54) && !self.is_below(55)"]),
    bug(WrongMask, FIELD, "Element::from_bytes", ["low_limb(load_u64(bytes, 24) >> 12)", "load_u64(bytes, 24) >> 12"]),
    bug(FinalReduction, FIELD, "Element::to_bytes", ["too_big = U64::classify(19)", "too_big = U64::classify(18)"]),
    bug(Other, FIELD, "invert", ["ones250.shift_in(5, &power11)", "ones250.shift_in(5, &power9)"]),
    bug(LimbConstant, FIELD, "Ladder::step", ["LIMB_MASK - 18", "LIMB_MASK - 19"]),
    bug(LimbConstant, LADDER, "Ladder::step", ["121_665", "121_666"]),
    bug(OffByOne, LADDER, "Ladder::climb", ["for i in 0..255", "for i in 0..254"]),
    bug(WrongMask, LADDER, "x25519::multiple", ["U8::classify(248)", "U8::classify(252)"]),
    bug(OffByOne, LADDER, "flagstone_nacl::hazmat::x25519", ["for i in 0..4 {\n        bits", "for i in 0..3 {\n        bits"]),
];
