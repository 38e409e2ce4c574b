//! The proofs of all that ships. They also justify the checks that `c/generated` leaves out.

use std::path::Path;

use lowc::Compiler;

use crate::{edited, root};

/// What `docs/assurance.md` calls proved against a spec, and a part of each one's contract. A proof
/// of a function that promises nothing would pass too.
const PROMISES: &[(&str, &str)] = &[
    ("c_api::tls::tls_seal", ".seals_as("),
    ("c_api::tls::tls_open", ".opens_from("),
    ("aead::hazmat::chacha20_xor", "spec::is_chacha20("),
    ("aead::hazmat::poly1305", "spec::poly1305_mac("),
    ("nacl::hazmat::salsa20_xor", "spec::salsa20_byte("),
    ("nacl::hazmat::xsalsa20_xor", "spec::xsalsa20_byte("),
    ("nacl::hazmat::chacha20_xor", "spec::chacha20_byte("),
    ("nacl::hazmat::xchacha20_xor", "spec::xchacha20_byte("),
    ("nacl::hazmat::x25519", "spec::x25519("),
    ("nacl::hazmat::x25519_base", "spec::public_key("),
    ("nacl::keys::SecretKey::public_key", "spec::public_key("),
    ("nacl::keys::SecretKey::precompute", "spec::is_box_key("),
    ("nacl::secretbox::SecretBox::seal_in_place_detached", "self.xored("),
    ("nacl::secretbox::SecretBox::open_in_place_detached", "self.tags("),
    ("nacl::secretbox::SecretBox::seal_in_place", "self.is_boxed("),
    ("nacl::secretbox::SecretBox::open_in_place", "self.is_boxed("),
    ("nacl::secretbox::SecretBox::verify", "self.tags("),
];

/// The same for the methods of every AEAD key, and then for the C functions of every AEAD.
const AEAD_PROMISES: [(&str, &str); 10] = [
    ("key::AeadKey::seal_gathered", "self.judges("),
    ("key::AeadKey::verify", "self.judges("),
    ("buffers::AeadKey::seal", "self.seals("),
    ("buffers::AeadKey::seal_in_place", "self.seals("),
    ("buffers::AeadKey::seal_detached", "self.seals("),
    ("buffers::AeadKey::seal_in_place_detached", "self.seals("),
    ("buffers::AeadKey::open", "self.opens("),
    ("buffers::AeadKey::open_in_place", "self.opens("),
    ("buffers::AeadKey::open_detached", "self.opens("),
    ("buffers::AeadKey::open_in_place_detached", "self.opens("),
];
const C_AEAD_PROMISES: [(&str, &str); 5] = [
    ("seal", ".sealed("),
    ("open", ".opened("),
    ("seal_in_place_detached", ".sealed_in_place("),
    ("open_in_place_detached", ".opened_in_place("),
    ("verify", ".verified("),
];

/// The vector kernels: NEON, AVX2 and AVX-512 of each.
const KERNELS: [&str; 9] = [
    "primitives::chacha20::vector::xor_blocks<u32x4>",
    "primitives::chacha20::vector::xor_blocks<u32x8>",
    "primitives::chacha20::vector::xor_blocks<u32x16>",
    "primitives::poly1305::vector::absorb_blocks<Radix26_u64x2>",
    "primitives::poly1305::vector::absorb_blocks<Radix26_u64x4>",
    "primitives::poly1305::vector::absorb_blocks<Radix44_u64x8>",
    "primitives::salsa20::vector::xor_batches<u32x4>",
    "primitives::salsa20::vector::xor_batches<u32x8>",
    "primitives::salsa20::vector::xor_batches<u32x16>",
];

/// lowc on the workspace at `root`. Building the workspace has shown that rustc accepts it.
fn everything(root: &Path) -> Compiler {
    Compiler::new(root.join("proofs")).skip_rustc(true)
}

/// What the report says of a function that it proved.
#[track_caller]
fn entry<'a>(report: &'a str, function: &str) -> &'a str {
    let found = report.split_once(&format!("proved flagstone_{function}: "));
    let rest = found.unwrap_or_else(|| panic!("{function} has no proof")).1;
    rest.split("\nproved ").next().unwrap()
}

fn prove_everything(pointer_bits: u32) {
    let report = everything(root()).pointer_bits(pointer_bits).verify().unwrap();
    let end = format!("0 failed, 0 assumptions, with a {pointer_bits}-bit usize\n");
    assert!(report.ends_with(&end), "{report}");
    assert!(!report.contains("assumes of its caller"), "{report}");
    let check = |function: &str, promise: &str| {
        assert!(entry(&report, function).contains(promise), "{function} lacks {promise}");
    };
    PROMISES.iter().for_each(|(function, promise)| check(function, promise));
    for algorithm in ["ChaCha20Poly1305", "XChaCha20Poly1305", "Aes128Gcm", "Aes256Gcm", "AesGcm"] {
        for (method, promise) in AEAD_PROMISES {
            check(&format!("aead::{method}<{algorithm}, Real>"), promise);
        }
    }
    for family in ["aead::", "xchacha::xchacha_", "aes_gcm::aes_gcm_"] {
        for (function, promise) in C_AEAD_PROMISES {
            check(&format!("c_api::{family}{function}"), promise);
        }
    }
    for kernel in KERNELS {
        assert!(entry(&report, kernel).contains("\n  ensures "), "{kernel} promises nothing");
    }

    let header = std::fs::read_to_string(root().join("c/generated/flagstone.h")).unwrap();
    let declared = header.lines().filter(|line| line.starts_with(|c: char| c.is_alphabetic()));
    let names = declared.filter_map(|line| line.split_once('(')?.0.split_once(" flagstone_"));
    let names: Vec<&str> = names.map(|(_, name)| name).collect();
    assert!(names.contains(&"tls_open"));
    for name in names {
        let is_its_proof = |line: &str| {
            line.starts_with("proved flagstone_c_api::") && line.contains(&format!("::{name}: "))
        };
        assert!(report.lines().any(is_its_proof), "flagstone_{name} has no proof");
    }
}

#[test]
#[ignore = "needs z3"]
fn everything_is_proved_with_a_64_bit_usize() {
    prove_everything(64);
}

#[test]
#[ignore = "needs z3"]
fn everything_is_proved_with_a_32_bit_usize() {
    prove_everything(32);
}

/// The control for the C API and the record core. `tests/verifier` seeds bugs into the ciphers.
#[test]
#[ignore = "needs z3"]
fn bugs_in_the_c_api_and_the_record_core_are_refused() {
    let (api, record) = ("c/api/src/shapes.rs", "record/src/protect.rs");
    for (file, old, new, function, why) in [
        (api, "room < TAG_LEN || ", "", "c_api::aead::seal", "subtraction"),
        (record, "body.len() < TAG_LEN", "body.len() < 15", "tls_open", "precondition"),
        (record, "for i in 0..8", "for i in 1..8", "tls_seal", "postcondition"),
        (record, "_len > limit", "_len > limit + 1", "tls_open", "postcondition"),
        (record, "Ok(_) => self.sequence = next,", "Ok(_) => {}", "tls_open", "postcondition"),
        (
            record,
            "verdict.is_err()",
            "verdict.is_err() && text_len > 0",
            "tls_open",
            "postcondition",
        ),
    ] {
        let copy = edited(file, old, new);
        let error = everything(copy.path()).only(function).verify().unwrap_err().to_string();
        let is_expected = |line: &str| line.starts_with("FAILED") && line.contains(why);
        assert!(error.lines().any(is_expected), "{old} became {new}: {error}");
    }
}
