//! Bugs in AES-GCM.

use super::Kind::*;
use super::{Bug, bug};

const KEY: &str = "primitives/src/aes/mod.rs";
const SBOX: &str = "primitives/src/aes/sbox.rs";
const SLICED: &str = "primitives/src/aes/portable.rs";
const ROUNDS: &str = "primitives/src/aes/vector.rs";
const TABLE: &str = "primitives/src/ghash/mod.rs";
const HOLES: &str = "primitives/src/ghash/portable.rs";
const GHASH: &str = "primitives/src/ghash/vector.rs";
const GCM: &str = "primitives/src/gcm/mod.rs";
const PORTABLE: &str = "primitives/src/gcm/portable.rs";
const KEYSTREAM: &str = "primitives/src/gcm/keystream.rs";
const VECTOR: &str = "primitives/src/gcm/vector.rs";
const AEAD: &str = "aead/src/aes_gcm.rs";

const NEXT: &str = "    advance::<V>(cpu, base, STRIDE * V::LANES)\n";

#[rustfmt::skip]
pub const BUGS: &[Bug] = &[
    bug(LimbConstant, KEY, "aes::Schedule::set", ["0x1b, 0x36", "0x1b, 0x37"]),
    bug(Rotation, KEY, "aes::Schedule::set", ["rotate_right(8)", "rotate_left(8)"]),
    bug(WrongGate, SBOX, "aes::portable::sub_bytes", ["let t20 = t4 ^ t19;", "let t20 = t4 | t19;"]).quick(),
    bug(WrongGate, SBOX, "aes::portable::sub_bytes", ["!t31, !t29", "!t31, t29"]),
    bug(LimbConstant, SLICED, "portable::mix_columns", ["x[3] ^= sums[7];", "x[2] ^= sums[7];"]),
    bug(WrongMask, SLICED, "portable::straighten", ["0x00ff_0000_00ff_0000", "0x00ff_0000_00fe_0000"]),
    bug(LaneOrder, SLICED, "portable::add_round_key", [">> (round % 4) as u32", ">> (round % 3) as u32"]),
    bug(OffByOne, SLICED, "aes::portable::encrypt", ["for round in 1..rounds {", "for round in 2..rounds {"]),
    bug(OffByOne, ROUNDS, "vector::encrypt_block<armaes>", ["for i in 1..5 {", "for i in 1..4 {"]),
    bug(LimbConstant, TABLE, "Sum::to_hash<aesni>", ["0xc200_0000_0000_0000", "0xc300_0000_0000_0000"]).quick(),
    bug(DroppedCarry, TABLE, "Powers::set_first_power", ["(high << 1) | (low >> 63)", "high << 1"]),
    bug(LimbConstant, HOLES, "ghash::portable::absorb_block", ["(low << 57)", "(low << 56)"]),
    bug(DroppedCarry, HOLES, "ghash::portable::carryless", ["(SPARSE << 4) <<", "SPARSE <<"]),
    bug(MissedTail, HOLES, "ghash::portable::absorb", ["if !rest.is_empty() {", "if rest.len() > 1 {"]),
    bug(PowerOfH, GHASH, "Sum::add<vaes256>", ["POWERS_END - BLOCK_LEN * power;", "POWERS_END - BLOCK_LEN * power.min(15);"]).quick(),
    bug(PowerOfH, GHASH, "fill_powers<vaes512>", ["[POWERS_END - known..]", "[POWERS_END - known.min(16)..]"]),
    bug(PowerOfH, GHASH, "encrypt_and_hash<aesni>", ["self.add(cpu, key, x, power);", "self.add(cpu, key, x, power + 1);"]),
    bug(LaneOrder, GHASH, "Sum::to_hash<vaes512>", ["self.reduce(cpu).sum_lanes()", "self.reduce(cpu)"]),
    bug(Other, GHASH, "Sum::add_with<armaes>", ["x.mul_high(factor)", "x.mul_low(factor)"]),
    bug(MissedTail, GHASH, "vector::absorb<vaes256>", ["while done < bytes.len() {", "while done + 1 < bytes.len() {"]),
    bug(OffByOne, GHASH, "fill_powers<aesni>", ["for i in 0..STRIDE + 1 {", "for i in 0..STRIDE {"]),
    bug(DroppedCarry, KEYSTREAM, "first_vectors<vaes256, 8>", ["if 2 + (i + 1) * V::LANES <= STRIDE * V::LANES {", "if true {"]),
    // A count that does not carry past 8 bits, and two that do not past 16.
    bug(DroppedCarry, KEYSTREAM, "next_base<aesni>", [NEXT, "    base ^ (base ^ advance::<V>(cpu, base, STRIDE)).truncate(1)\n"]).quick(),
    bug(DroppedCarry, KEYSTREAM, "next_base<armaes>", [NEXT, "    base ^ (base ^ advance::<V>(cpu, base, STRIDE)).truncate(2)\n"]),
    bug(DroppedCarry, PORTABLE, "gcm::portable::xor_keystream", ["(done / BLOCK_LEN) as u32)", "(done / BLOCK_LEN) as u16 as u32)"]),
    bug(OffByOne, KEYSTREAM, "keystream::mask<vaes512>", ["(cpu, first, 1)", "(cpu, first, 0)"]),
    bug(MissedTail, KEYSTREAM, "keystream::keystream<vaes256>", ["len <= 4 * vector_len", "len <= 4 * vector_len + 1"]),
    bug(MissedTail, KEYSTREAM, "xor_last<aesni, 0>", ["(input ^ pad).truncate(left)", "input ^ pad"]),
    bug(MissedTail, VECTOR, "Tail::crypt<aesni, 1>", ["        self.absorb(cpu, key, ciphertext, text.len() - done);\n    }\n", "    }\n"]),
    bug(Other, VECTOR, "vector::add_hash<vaes512>", ["bits(text_len), bits(ad_len)", "bits(ad_len), bits(text_len)"]),
    bug(Other, PORTABLE, "gcm::portable::add_hash", ["bits(text.len()), bits(ad.len())", "bits(ad.len()), bits(text.len())"]),
    bug(OffByOne, VECTOR, "vector::crypt<armaes, 0>", ["(cpu, key, next, &mut x,", "(cpu, key, base, &mut x,"]),
    bug(OffByOne, GCM, "Gcm::tag", ["(&mut tag, nonce, 1)", "(&mut tag, nonce, 2)"]),
    bug(MissedTail, GCM, "Gcm::seal", ["if odd > 0 {", "if odd > 1 {"]),
    bug(Other, AEAD, "AeadKey::verify<Aes128Gcm, Real>", ["key.tag(nonce, ad, ciphertext)\n", "key.tag(nonce, &[], ciphertext)\n"]),
];
