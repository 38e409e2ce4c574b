//! Sound subjects pass, and those that cannot play get a verdict.

use std::time::Duration;

use aes_gcm::Aes128Gcm;
use chacha20poly1305::XChaCha20Poly1305;
use flagstone_ideal::Cipher;
use flagstone_ideal::games::{
    Failure, Flagstone, FlagstoneCipher, Incident, Report, RustCrypto, RustCrypto05, TlsRecords,
    Verdict,
};
use flagstone_record::Version;

use crate::broken_aeads::Buggy;
use crate::broken_records::BuggyRecords;
use crate::quick;

#[test]
fn flagstone_passes() {
    quick().known_answers().play(Flagstone).assert_passed();
    let report = quick().play_records(TlsRecords::new(Version::Tls12));
    report.assert_passed();
    assert_eq!(report.outcomes.len(), 7);
}

#[test]
fn flagstones_other_ciphers_pass() {
    for &cipher in &Cipher::ALL[1..] {
        quick().max_len(5000).cipher(cipher).play(FlagstoneCipher(cipher)).assert_passed();
    }
    let records = TlsRecords::with_cipher(Version::Tls12, Cipher::Aes128Gcm).unwrap();
    quick().play_records(records).assert_passed();
}

#[test]
fn rustcrypto_types_of_other_sizes_pass() {
    quick().max_len(5000).play(RustCrypto::<XChaCha20Poly1305>::new()).assert_passed();
    quick()
        .max_len(1024)
        .cipher(Cipher::Aes128Gcm)
        .play(RustCrypto05::<Aes128Gcm>::new())
        .assert_passed();
}

#[test]
fn a_subjects_own_limit_is_found() {
    let report = quick().only("round-trip").only("counter-wrap").play(Buggy::new("refuses-long"));
    report.assert_passed();
    assert_eq!(report.max_len, 65_535);
}

fn incident(report: Report, verdict: Verdict) -> Incident {
    assert_eq!(report.verdict, verdict, "{report}");
    report.incident.unwrap()
}

#[test]
fn a_panic_a_hang_or_a_refusal_names_its_call() {
    let cases = [
        ("panics", 60, Failure::Crashed("it panicked: \\u{1b}[2Jboom".into())),
        ("refuses-77", 60, Failure::Refused("no".into())),
        ("hangs", 2, Failure::Hung("no answer in 2s".into())),
    ];
    for (bug, seconds, failure) in cases {
        let games = quick().max_len(1024).timeout(Duration::from_secs(seconds));
        let incident = incident(games.play(Buggy::new(bug)), Verdict::Failed);
        assert_eq!(incident.failure, failure);
        assert_eq!(incident.adversary.as_deref(), Some("round-trip"));
        assert_eq!(incident.call, "a seal of 77 bytes, with 9 of associated data");
    }
}

#[test]
fn a_record_layer_that_rejects_everything_fails() {
    let incident =
        incident(quick().play_records(BuggyRecords::new("rejects-all")), Verdict::Failed);
    assert_eq!(incident.failure, Failure::Refused("it rejected its own record 0".into()));
}

#[test]
fn settings_that_do_not_fit_are_invalid() {
    let cases = [
        (quick().play(Buggy::new("none").with_tag_len(3)), "tags of 4 to 256 bytes, not 3"),
        (quick().max_len(100).play(Flagstone), "1 KiB to 64 MiB, not 100"),
        (quick().only("nobody").play(Flagstone), "named \"nobody\""),
        (quick().only("bias").play_records(BuggyRecords::new("none")), "named \"bias\""),
        (quick().known_answers().play(Buggy::new("none").with_tag_len(8)), "do not fit"),
    ];
    for (report, cause) in cases {
        let message = incident(report, Verdict::Invalid).failure.to_string();
        assert!(message.contains(cause), "{message}");
    }
}
