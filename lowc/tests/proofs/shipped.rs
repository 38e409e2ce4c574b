//! The proofs of all that ships. They also justify the checks that `c/generated` leaves out.

use std::path::Path;

use lowc::Compiler;

use crate::{edited, root};

/// What `docs/assurance.md` calls proved against a spec, and a part of each one's contract. A proof
/// of a function that promises nothing would pass too.
const PROMISES: &[(&str, &str)] = &[
    ("c_api::tls::tls_seal", ".seals("),
    ("c_api::tls::tls_open", ".opens("),
    ("c_api::record::record_seal", ".seals("),
    ("c_api::record::record_open", ".opens("),
    ("record::machine::keys::Keys::set_secret", ".is_derived("),
    ("primitives::sha2::expand_label", "spec::expand_label("),
    ("primitives::sha2::sha256::hmac", "spec::hmac("),
    ("primitives::sha2::sha384::hmac", "spec::hmac("),
    ("record::machine::keys::Keys::update", ".is_update_of("),
    ("record::machine::receiver::Receiver::next_key<Keys>", ".is_update_of("),
    ("record::machine::sender::Sender::seal_in_order<Keys>", ".is_within_limit("),
    ("record::machine::sender::Sender::next_key<Keys>", ".is_update_of("),
    ("record::machine::sender::Sender::reply<Keys>", ".owes("),
    ("aead::hazmat::chacha20_xor", "spec::is_chacha20("),
    ("aead::hazmat::poly1305", "spec::poly1305_mac("),
    ("aead::hazmat::AesKey::encrypt_block", "spec::gcm::encrypt("),
    ("aead::hazmat::AesKey::with_kernel", "key.is(bytes)"),
    ("c_api::aes_gcm::aes_gcm_key_init", ".is(bytes)"),
    ("primitives::gcm::Gcm::seal", "self.crypts("),
    ("primitives::gcm::Gcm::open", "self.tags("),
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
    ("c_api::nacl::x25519", "spec::x25519("),
    ("c_api::nacl::box_key_init", "spec::is_box_key("),
    ("c_api::nacl::secretbox_seal", "is_secretbox_tag("),
    ("c_api::nacl::secretbox_open", "is_secretbox_xor("),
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

/// The same for the methods of `TrafficKey`.
const RECORD_PROMISES: [(&str, &str); 5] = [
    ("seal", ".seals("),
    ("seal_body", ".seals_body("),
    ("seal_body_from", ".seals_body("),
    ("open", ".opens("),
    ("open_body", ".opens_body("),
];

const GAMES: [&str; 4] = ["Prf", "Mac", "Cpa", "Ideal"];
const SESSIONS: [&str; 4] = ["Ideal, 2", "Ideal, 3", "Stream, 2", "Stream, 3"];

/// The same for the idealization, with the worlds of each theorem.
const THEOREMS: [(&str, [&str; 4], &str); 8] = [
    ("Game::new", GAMES, "result.holds()"),
    ("Game::seal", GAMES, ".is_sample("),
    ("Game::no_entry_serves_twice", GAMES, "entry(i) != entry(other)"),
    ("Game::open", GAMES, ".is_verdict("),
    ("Game::verify", GAMES, ".is_verdict("),
    ("Session::new", SESSIONS, "result.holds()"),
    ("Session::write", SESSIONS, "CipherRefused"),
    ("Session::read", SESSIONS, "j < self.written"),
];

/// The vector kernels: NEON, AVX2 and AVX-512 of each.
const KERNELS: [&str; 10] = [
    "primitives::chacha20::vector::xor_passes<u32x4>",
    "primitives::chacha20::vector::xor_passes<u32x8>",
    "primitives::chacha20::vector::xor_passes<u32x16>",
    "primitives::poly1305::vector::absorb_blocks<Radix26_u64x2>",
    "primitives::poly1305::vector::absorb_blocks<Radix26_u64x4>",
    "primitives::poly1305::vector::absorb_blocks<Radix44_u64x8>",
    "primitives::salsa20::vector::xor_batches<u32x4>",
    "primitives::salsa20::vector::xor_batches<u32x8>",
    "primitives::salsa20::vector::xor_batches<u32x16>",
    "primitives::x25519::vector::climb<u64x4>",
];

/// lowc on the workspace at `root`. Building the workspace has shown that rustc accepts it. It proves
/// from nothing, unless `LOWC_CACHE` names a folder.
fn everything(root: &Path) -> Compiler {
    let compiler = Compiler::new(root.join("proofs")).skip_rustc(true);
    match std::env::var_os("LOWC_CACHE").filter(|folder| Path::new(folder).is_dir()) {
        Some(folder) => compiler.cache(folder),
        None => compiler,
    }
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
    // Only a theorem has a hypothesis.
    let hypotheses = report.lines().filter(|line| line.contains("assumes of its caller"));
    assert!(hypotheses.map(|line| line.contains(".is_good(")).eq([true]), "{report}");
    assert!(report.contains("proved records::Receiver::accepts_every_good_record: "));
    assert!(report.contains("proved connection::reads_in_order: "));
    assert!(!report.contains("TERMINATION NOT PROVED"), "{report}");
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
    for algorithm in ["ChaCha20Poly1305", "Aes128Gcm", "Aes256Gcm", "AesGcm"] {
        for (method, promise) in RECORD_PROMISES {
            let key = format!("AeadKey_{algorithm}_Real");
            check(&format!("record::protect::TrafficKey::{method}<{key}>"), promise);
        }
    }
    for kernel in ["aesni", "vaes256", "vaes512", "armaes"] {
        for opens in 0..2 {
            check(&format!("primitives::gcm::vector::crypt<{kernel}, {opens}>"), "is_tag(");
        }
    }
    for algorithm in ["ChaCha20Poly1305", "Aes128Gcm", "Aes256Gcm"] {
        for (method, worlds, promise) in THEOREMS {
            for world in worlds {
                let theorem = format!("proved idealization::{method}<{algorithm}, {world}>: ");
                let entry =
                    report.split_once(&theorem).expect(&theorem).1.split("\nproved ").next();
                assert!(entry.unwrap().contains(promise), "{theorem} lacks {promise}");
            }
        }
    }
    for kernel in KERNELS {
        assert!(entry(&report, kernel).contains("\n  ensures "), "{kernel} promises nothing");
    }

    let header = std::fs::read_to_string(root().join("c/generated/flagstone.h")).unwrap();
    // A name follows a space, a pointer's star, or a bracket that hides it from a macro.
    let header = header.replace(" *f", " f").replace(" (f", " f").replace(")(", "(");
    let declared = header.lines().filter(|line| line.starts_with(|c: char| c.is_alphabetic()));
    let names = declared.filter_map(|line| line.split_once('(')?.0.split_once(" flagstone_"));
    let names: Vec<&str> = names.map(|(_, name)| name).collect();
    assert!(names.contains(&"tls_open"));
    for name in names {
        let is_its_proof = |line: &str| {
            line.starts_with("proved flagstone_c_api::") && line.contains(&format!("::{name}: "))
        };
        let mut lines = report.lines().skip_while(|line| !is_its_proof(line));
        assert!(lines.next().is_some(), "flagstone_{name} has no proof");
        // These cannot fail, and write nothing.
        let promises = lines.next().is_some_and(|line| line.starts_with("  ensures "));
        let is_exempt =
            ["kernel", "aes_kernel", "tls_alert_for", "strerror", "version_number"].contains(&name);
        assert!(promises || is_exempt, "flagstone_{name} promises nothing");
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
    let (seal, open) = ("seal_body_from<AeadKey_ChaCha", "open_body<AeadKey_ChaCha");
    let (seal_gcm, open_gcm) = ("seal_body_from<AeadKey_AesGcm", "open_body<AeadKey_AesGcm");
    let broken = "postcondition";
    let bugs = [
        (api, "room < TAG_LEN || ", "", "c_api::aead::seal", "subtraction"),
        // Sealing always fails; opening always fails; a refusal leaves plaintext.
        (record, "head.len() > content_len", "true", seal, broken),
        (
            record,
            "if kind == 0 {\n            return",
            "if true {\n            return",
            open,
            broken,
        ),
        (record, "Err(_) => body.fill(0),", "Err(_) => {}", open_gcm, broken),
        (record, "self.sequence >= limit", "self.sequence > limit", seal_gcm, broken),
        (record, "verdict.is_err()", "verdict.is_err() && text_len > 0", open, broken),
        // The rest run with FLAGSTONE_FULL.
        (record, "for i in 0..8", "for i in 1..8", seal, broken),
        (record, "_len > limit", "_len > limit + 1", open, broken),
        (record, "_len > limit", "_len >= limit", open, broken),
        (record, "Ok(_) => self.sequence = next,", "Ok(_) => {}", open, broken),
        (record, "< self.explicit_len() + TAG_LEN", "< TAG_LEN", open_gcm, "precondition"),
        (
            record,
            "&nonce[NONCE_LEN - explicit.len()..]",
            "&nonce[..explicit.len()]",
            seal_gcm,
            broken,
        ),
        ("c/api/src/tls.rs", "*content_len = opened.len;", "", "tls_open", broken),
    ];
    let count = if std::env::var_os("FLAGSTONE_FULL").is_some() { bugs.len() } else { 6 };
    for (file, old, new, function, why) in bugs.into_iter().take(count) {
        let copy = edited(file, old, new);
        let error = everything(copy.path()).only(function).verify().unwrap_err().to_string();
        let is_expected = |line: &str| line.starts_with("FAILED") && line.contains(why);
        assert!(error.lines().any(is_expected), "{old} became {new}: {error}");
    }
}

/// The control for the state machine and the key schedule.
#[test]
#[ignore = "needs z3"]
fn bugs_in_the_state_machine_are_refused() {
    let bugs = [
        // Reading goes on after close_notify; data comes before Finished.
        ("receiver", "self.stop(State::Closed);", "", "Receiver::accept<"),
        ("rules", "if self.handshaking {\n", "if false {\n", "Rules::on_record"),
        // A KeyUpdate leaves the secret as it was, which repeats nonces; or the whole key.
        ("keys", "self.secret.update();", "", "Keys::update"),
        ("sender", "= self.keys.update() {", "= Ok::<(), Error>(()) {", "Sender::next_key<"),
        // A record passes the peer's limit by one byte.
        ("sender", " - self.version().type_len()", "", "Sender::set_record_size_limit<"),
    ];
    for (file, old, new, function) in bugs {
        let copy = edited(&format!("record/src/machine/{file}.rs"), old, new);
        let error = everything(copy.path()).only(function).verify().unwrap_err().to_string();
        let is_expected = |line: &str| line.starts_with("FAILED") && line.contains("postcondition");
        assert!(error.lines().any(is_expected), "{old} became {new}: {error}");
    }
}
