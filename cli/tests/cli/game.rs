//! `flagstone game`, on each kind of subject.

use serde_json::Value;

use crate::support::{Folder, Ran};

const SHORT: &str = "flagstone game --effort quick --max-len 2000";

/// Builds `duplex.so` with this bug, and returns the command that plays it.
fn build(folder: &Folder, bug: &str) -> String {
    folder.write("duplex.c", include_str!("duplex.c"));
    folder.run(&format!("cc -O2 -shared -fPIC -DBUG={bug} duplex.c -o duplex.so"), b"").text(0);
    format!("{SHORT} --lib duplex.so --prefix duplex --tag-len 12")
}

fn report(ran: &Ran, status: i32) -> Value {
    serde_json::from_str(ran.text(status)).unwrap()
}

#[test]
fn the_built_in_subjects_pass() {
    let folder = Folder::new();
    for subject in [
        "--known-answers",
        "--cipher aes-128-gcm",
        "--subject ring --known-answers",
        "--subject aes-gcm",
    ] {
        let ran = folder.run(&format!("{SHORT} {subject}"), b"");
        assert!(ran.text(0).contains("PASS: 0 of 41") && ran.text(0).contains("held to"));
    }
    let line = format!("{SHORT} --only round-trip --known-answers --subject");
    folder.run(&format!("{line} rustcrypto"), b"").text(0);
    assert!(folder.run(&format!("{line} aes-gcm"), b"").text(1).contains("rfc-8439 wins"));
}

#[test]
fn the_hops_hold() {
    for (option, cipher) in [("", "ChaCha20-Poly1305"), ("--cipher aes-128-gcm", "AES-128-GCM")] {
        let ran = Folder::new().run(&format!("flagstone game --hops --json {option}"), b"");
        let report = report(&ran, 0);
        assert!(report["cipher"] == cipher && report["hops"].as_array().unwrap().len() == 5);
    }
}

#[test]
fn a_sound_library_of_other_sizes_passes() {
    let folder = Folder::new();
    let report = report(&folder.run(&(build(&folder, "NONE") + " --json"), b""), 0);
    assert_eq!(report["verdict"], "pass");
    assert_eq!(report["sizes"], serde_json::json!({ "key": 16, "nonce": 8, "tag": 12 }));
}

#[test]
fn the_replay_command_repeats_a_win() {
    let folder = Folder::new();
    for (bug, winner, options) in [
        ("SHORT_CHECK", "tag-bits", ""),
        ("RELEASE", "released-plaintext", ""),
        ("ALIASING", "round-trip", "--in-place"),
    ] {
        let line =
            format!("{} {options} --seed 5 --only drop --only {winner}", build(&folder, bug));
        let find = |line: &str| {
            let report = report(&folder.run(&format!("{line} --json"), b""), 1);
            report["outcomes"][0].clone()
        };
        let win = find(&line);
        assert!(win["adversary"] == winner && win["won"] == true, "{win}");
        assert_eq!(find(win["replay"].as_str().unwrap()), win);
    }
}

#[test]
fn a_library_that_cannot_play_gets_a_verdict() {
    let folder = Folder::new();
    for (bug, seconds, cause) in [
        ("CRASH", 60, "crashed: its process ended with signal: 6"),
        ("EXIT", 60, "crashed: its process ended with exit status: 0"),
        ("HANG", 2, "hung: no answer in 2s"),
        ("OVERRUN", 60, "wrote past the 77 bytes of its output buffer"),
    ] {
        let ran = folder.run(&format!("{} --timeout {seconds}", build(&folder, bug)), b"");
        let text = ran.text(1);
        assert!(text.contains(cause) && text.contains("during a seal of 77 bytes"), "{text}");
    }
    let ran = folder.run(&format!("{SHORT} --lib duplex.so --prefix duplex"), b"");
    assert!(ran.text(1).contains("a tag of 12 bytes, not 16"));
    let ran = folder.run("flagstone game --lib duplex.so", b"");
    ran.check_failure(2, "crypto_aead_chacha20poly1305_ietf_encrypt_detached");
}

#[test]
fn a_program_that_cannot_play_gets_a_verdict() {
    let folder = Folder::new();
    let greet = r#"read -r _; printf '\n{"key":32,"nonce":12,"tag":16}\r\n'; read -r _;"#;
    for (script, kind, detail) in [
        ("exit 3".to_owned(), "crashed", "exit status: 3"),
        ("sleep 600".to_owned(), "hung", "flush"),
        ("echo hello".to_owned(), "nonsense", "one JSON object, but got: hello"),
        ("cat".to_owned(), "nonsense", "expected the numbers"),
        ("yes | tr -d '\\n'".to_owned(), "nonsense", "a line of over"),
        (format!(r#"{greet} echo '{{"ciphertext":"00"}}'"#), "nonsense", "0 bytes in hex"),
        (format!(r#"{greet} echo '{{"error":"\u001b[2J"}}'"#), "refused", "\\u001b[2J"),
    ] {
        folder.write("subject.sh", &script);
        let seconds = if kind == "hung" { 1 } else { 60 };
        let mut command = folder.command(&format!("{SHORT} --json --timeout {seconds} --cmd"));
        let incident = &report(&Ran::of(command.arg("sh subject.sh")), 1)["incident"];
        assert_eq!(incident["kind"], kind, "{script}: {incident}");
        assert!(incident["detail"].as_str().unwrap().contains(detail), "{script}: {incident}");
    }
}

#[test]
fn wrong_usage_is_status_2() {
    let folder = Folder::new();
    for (options, cause) in [
        ("--lib missing.so", "missing.so"),
        ("--cmd ./missing", "cannot start"),
        ("--cmd '", "quote"),
        ("--only nobody", "--list"),
        ("--max-len 5", "1 KiB to 64 MiB"),
        ("--timeout nan", "above 0"),
        ("--subject rustcrypto --cipher aes-128-gcm", "has no AES-128-GCM"),
        ("--prefix mine", "--lib"),
        ("--cmd cat --tag-len 8", "cannot be used with"),
    ] {
        folder.run(&format!("flagstone game {options}"), b"").check_failure(2, cause);
    }
}

#[test]
#[ignore = "needs python3"]
fn the_python_example_passes_until_it_is_broken() {
    let folder = Folder::new();
    let play = |source: &str, options: &str| {
        folder.write("subject.py", source);
        Ran::of(folder.command(&format!("{SHORT} {options} --cmd")).arg("python3 subject.py"))
    };
    let example = include_str!("../../../ideal/examples/subject.py");
    play(example, "").text(0);
    let broken = example.replace(r#"len(ad).to_bytes(8, "little") + "#, "");
    assert!(play(&broken, "--only length-binding").text(1).contains("--cmd 'python3 subject.py'"));
}

#[test]
#[ignore = "needs libsodium"]
fn libsodium_passes() {
    let folder = Folder::new();
    let line = format!("{SHORT} --lib libsodium.so");
    folder.run(&format!("{line} --known-answers"), b"").text(0);
    let ran = folder.run(&format!("{line} --prefix crypto_aead_xchacha20poly1305_ietf"), b"");
    assert!(ran.text(0).contains("recognized as XChaCha20-Poly1305"));
    let ran = folder.run(&format!("{line} --prefix crypto_secretbox"), b"");
    assert!(ran.text(0).contains("24-byte nonce") && !ran.text(0).contains("ad-bytes"));
}

/// Debian's `cryptography` is too old for GCM-SIV, so this installs the current one.
#[test]
#[ignore = "needs python3-venv, and runs only under FLAGSTONE_FULL"]
fn pythons_cryptography_passes() {
    if std::env::var_os("FLAGSTONE_FULL").is_none() {
        return eprintln!("not run: FLAGSTONE_FULL is not set");
    }
    let folder = Folder::new();
    folder.write("pyca.py", include_str!("pyca.py"));
    folder.run("python3 -m venv --system-site-packages venv", b"").text(0);
    folder.run("env venv/bin/pip install --quiet cryptography>=45", b"").text(0);
    for class in ["AESGCM", "AESGCMSIV", "AESCCM", "AESOCB3"] {
        let mut command = folder.command("flagstone game --effort quick --max-len 20000 --cmd");
        let ran = Ran::of(command.arg(format!("venv/bin/python pyca.py {class}")));
        assert_eq!(ran.text(0).contains("\nrecognized as"), class == "AESGCM");
    }
}
