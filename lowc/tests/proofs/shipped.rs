//! The proofs of all that ships. They also justify the checks that `c/generated` leaves out.

use std::path::Path;

use lowc::Compiler;

use crate::{edited, root};

/// What `docs/assurance.md` calls proved against a spec, and a part of each one's contract. A proof
/// of a function that promises nothing would pass too.
const PROMISES: &[(&str, &str)] = &[
    ("aead::key::FlagKey::seal_in_place_detached<Real>", "spec::is_sealed("),
    ("aead::key::FlagKey::open_in_place_detached<Real>", "spec::is_opened("),
    ("aead::key::FlagKey::verify<Real>", "spec::is_authentic("),
    ("aead::buffers::FlagKey::seal<Real>", "spec::is_sealed("),
    ("aead::buffers::FlagKey::open<Real>", "spec::is_opened("),
    ("aead::buffers::FlagKey::seal_in_place<Real>", "spec::is_sealed("),
    ("aead::buffers::FlagKey::open_in_place<Real>", "spec::is_opened("),
    ("aead::buffers::FlagKey::seal_detached<Real>", "spec::is_sealed("),
    ("aead::buffers::FlagKey::open_detached<Real>", "spec::is_opened("),
    ("aead::xchacha::XFlagKey::seal_in_place_detached<Real>", "spec::is_sealed("),
    ("aead::xchacha::XFlagKey::open_in_place_detached<Real>", "spec::is_opened("),
    ("aead::xchacha::XFlagKey::verify<Real>", "spec::is_authentic("),
    ("c_api::aead::seal", "spec::is_sealed("),
    ("c_api::aead::open", "spec::is_opened("),
    ("c_api::aead::seal_in_place_detached", "spec::is_sealed("),
    ("c_api::aead::open_in_place_detached", "spec::is_opened("),
    ("c_api::aead::verify", "spec::is_authentic("),
    ("c_api::tls::tls_seal", ".seals_as("),
    ("c_api::tls::tls_open", ".opens_from("),
    ("aead::hazmat::chacha20_xor", "spec::is_chacha20("),
    ("aead::hazmat::secret_tag", "spec::poly1305_mac("),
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

/// The vector kernels: NEON, AVX2 and AVX-512 of each.
const KERNELS: [&str; 9] = [
    "aead::chacha20::vector::xor_blocks<u32x4>",
    "aead::chacha20::vector::xor_blocks<u32x8>",
    "aead::chacha20::vector::xor_blocks<u32x16>",
    "aead::poly1305::vector::absorb_blocks<Radix26_u64x2>",
    "aead::poly1305::vector::absorb_blocks<Radix26_u64x4>",
    "aead::poly1305::vector::absorb_blocks<Radix44_u64x8>",
    "nacl::salsa20::vector::xor_batches<u32x4>",
    "nacl::salsa20::vector::xor_batches<u32x8>",
    "nacl::salsa20::vector::xor_batches<u32x16>",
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
    for (function, promise) in PROMISES {
        assert!(entry(&report, function).contains(promise), "{function} lacks {promise}");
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
    let (api, record) = ("c/api/src/aead.rs", "record/src/protect.rs");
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
