//! `flagstone ideal`, on programs that know nothing of it.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Folder, Ran};

const SOURCE: &str = include_str!("watched.c");

fn with_c_program() -> Folder {
    let folder = Folder::new();
    folder.write("watched.c", SOURCE);
    folder.run("cc -g watched.c -o watched -lcrypto -lsodium", b"").text(0);
    folder
}

/// The run, and its report as JSON. Neither form holds the key or the plaintext.
#[track_caller]
fn watch(folder: &Folder, line: &str, status: i32) -> (Ran, Value) {
    let ran = folder.run(&format!("flagstone ideal --json report.json {line}"), b"");
    ran.text(status);
    let json = folder.read("report.json");
    for secret in ["q8#Lw1Zp", "7138234c", "swordfish", "73776f7264"] {
        assert!(!json.contains(secret) && !ran.stderr.contains(secret), "{}", ran.stderr);
    }
    (ran, serde_json::from_str(&json).unwrap())
}

fn figures<const N: usize>(report: &Value, names: [&str; N]) -> [u64; N] {
    let ciphers = report["ciphers"].as_array().unwrap();
    names.map(|name| ciphers.iter().map(|cipher| cipher[name].as_u64().unwrap()).sum())
}

/// A frame as the report has it, for the line of `source` that holds `code`.
fn frame(source: &str, code: &str, function: &str) -> String {
    format!(":{} in {function}", 1 + source.lines().position(|line| line.contains(code)).unwrap())
}

#[test]
#[ignore = "needs libssl and libsodium"]
fn a_reuse_through_evp_is_found_with_both_lines() {
    let folder = with_c_program();
    for cipher in ["aes-128-gcm", "chacha20-poly1305", "aes-256-ccm", "aes-256-ocb"] {
        let (ran, report) = watch(&folder, &format!("-- ./watched fresh {cipher}"), 0);
        let counts = figures(&report, ["seals", "sealed_bytes", "opens", "forgeries"]);
        assert_eq!(counts, [2, 18, 1, 1], "{}", ran.stderr);

        let (ran, report) = watch(&folder, &format!("-- ./watched reuse {cipher}"), 1);
        for (call, function) in [("earlier", "send_first"), ("call", "send_again")] {
            let frame = frame(SOURCE, &format!("void {function}"), function);
            let listed = report["incidents"][0][call]["backtrace"].to_string();
            assert!(listed.contains(&frame) && ran.stderr.contains(&frame), "{}", ran.stderr);
        }
    }
}

#[test]
#[ignore = "needs libssl and libsodium"]
fn each_verdict_names_its_cause() {
    let folder = with_c_program();
    for (line, status, cause) in [
        ("./watched fork", 1, "seen in 2 processes"),
        ("./watched unfinished", 1, "sealed two messages under"),
        ("./watched counted", 1, "nonce 000000000000000000000002"),
        ("./watched key-as-nonce", 1, "a nonce that holds part of the key"),
        ("./watched zero-key", 1, "constant keys: 1"),
        ("./watched resend", 1, "--allow-resends"),
        ("--allow-resends ./watched resend", 0, "1 identical messages again"),
        ("--allow-resends ./watched reuse", 1, "nonces reused: 1"),
        ("./watched both-libraries", 1, "the identical message twice"),
        ("./watched fails", 1, "FAILED: the program ended with exit status: 3"),
        ("./watched no-descriptors", 2, "could not be followed or reported: 1"),
        ("env -u LD_PRELOAD ./watched reuse", 2, "no call to an AEAD"),
        ("true", 2, "no call to an AEAD"),
    ] {
        watch(&folder, line, status).0.check_failure(status, cause);
    }
    folder.run("flagstone ideal -- ./missing", b"").check_failure(2, "cannot start \"./missing\"");
    folder.run("flagstone ideal --json no/file true", b"").check_failure(2, "cannot write");
}

#[test]
#[ignore = "needs libssl and libsodium"]
fn every_form_of_libsodium_works_watched_and_swapped() {
    let folder = with_c_program();
    let real = folder.run("./watched forms", b"").text(0).to_owned();
    for (option, same) in [("", 10), ("--swap", 0)] {
        let (ran, report) = watch(&folder, &format!("{option} ./watched forms"), 0);
        let counts = figures(&report, ["seals", "opens", "forgeries", "foreign_opens"]);
        assert_eq!(counts, [10, 10, 10, 0], "{}", ran.stderr);
        let pairs = real.as_bytes().chunks(16).zip(ran.stdout.chunks(16));
        assert_eq!(pairs.filter(|(real, seen)| real == seen).count(), same);
    }
}

#[test]
#[ignore = "needs libssl and libsodium"]
fn children_are_waited_for_and_a_signal_gives_the_report() {
    let folder = with_c_program();
    folder.write("late.sh", "./watched once; (sleep 0.2; ./watched once) &");
    watch(&folder, "--wait 600 sh late.sh", 1);

    // This child lasts until its input is closed.
    folder.write("left.sh", "./watched once; exec 3<&0; cat <&3 >/dev/null 2>&1 &");
    folder.write("server.sh", "./watched once; echo ready; exec cat");
    for (line, status, cause) in
        [("--wait 0.1 sh left.sh", 2, "outlived"), ("sh server.sh", 0, "PASS")]
    {
        let mut command = folder.command(&format!("flagstone ideal {line}"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let _input = child.stdin.take();
        if BufReader::new(child.stdout.take().unwrap()).lines().next().is_some() {
            Ran::of(folder.command("sh -c").arg(format!("kill {}", child.id()))).text(0);
        }
        let output = child.wait_with_output().unwrap();
        let report = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(status) && report.contains(cause), "{report}");
    }
}

#[test]
#[ignore = "needs python3-nacl"]
fn a_reuse_between_two_python_processes_is_found() {
    let (folder, source) = (Folder::new(), include_str!("watched.py"));
    folder.write("watched.py", source);
    for option in ["", "--swap"] {
        let line = format!("{option} -- /usr/bin/python3 watched.py");
        let (ran, report) = watch(&folder, &line, 0);
        assert_eq!(figures(&report, ["seals", "opens"]), [4, 4], "{}", ran.stderr);

        let (ran, report) = watch(&folder, &format!("{line} reuse"), 1);
        let reuse = &report["incidents"][0];
        assert_ne!(reuse["earlier"]["process"], reuse["call"]["process"]);
        for (call, code, function) in
            [("earlier", "send(key, 1", "alice"), ("call", "send(key, 2", "bob")]
        {
            let frames = reuse[call]["backtrace"].to_string();
            assert!(frames.contains(&frame(source, code, function)), "{}", ran.stderr);
        }
    }
}

#[test]
#[ignore = "needs openssl"]
fn openssl_is_clean_talking_to_itself() {
    let folder = Folder::new();
    folder.write(
        "talk.sh",
        r#"openssl s_server -rev -naccept 1 -accept 127.0.0.1:0 -cert cert.pem -key key.pem | {
            while read -r word address && [ "$word" != ACCEPT ]; do :; done
            printf 'hello\nCLOSE\n' | openssl s_client -quiet -connect "$address" "$@"
            cat >/dev/null
        }"#,
    );
    for (options, cipher, keys) in [
        ("-tls1_3", "AES-256-GCM", 4),
        ("-tls1_3 -ciphersuites TLS_CHACHA20_POLY1305_SHA256", "ChaCha20-Poly1305", 4),
        ("-tls1_2 -cipher AES128+AESGCM", "AES-128-GCM", 2),
        ("-tls1_2 -cipher CHACHA20", "ChaCha20-Poly1305", 2),
    ] {
        let (ran, report) = watch(&folder, &format!("-- sh talk.sh {options}"), 0);
        assert!(ran.text(0).contains("olleh"), "{}", ran.stderr);
        assert_eq!(
            json!([report["processes"], report["ciphers"][0]["cipher"]]),
            json!([2, cipher])
        );
        // Each end's opens meet the other's seals, so the nonces were followed rightly.
        let [seen, foreign, forged, opens] =
            figures(&report, ["keys", "foreign_opens", "forgeries", "opens"]);
        assert!([seen, foreign, forged] == [keys, 0, 0] && opens >= 4, "{}", ran.stderr);
    }
}
