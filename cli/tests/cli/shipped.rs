//! `flagstone game` on the manual's table of mistakes that libraries ship, and what it does with a
//! finding.

use serde_json::{Value, json};

use crate::support::{Folder, Ran};

const MANUAL: &str = include_str!("../../../docs/adversaries.md");
const SHORT: &str = "--effort quick --max-len 5000";

struct Shipped(Folder);

impl Shipped {
    fn new() -> Self {
        let folder = Folder::new();
        folder.write("shipped.c", include_str!("shipped.c"));
        folder.run("cc -O2 -shared -fPIC shipped.c -o shipped.so", b"").text(0);
        Self(folder)
    }

    fn play(&self, bug: &str, prefix: &str, options: &str) -> Ran {
        let line = format!("flagstone game --lib shipped.so --prefix {prefix} {options}");
        Ran::of(self.0.command(&line).env("BUG", bug))
    }

    fn report(&self, bug: &str, prefix: &str, options: &str, status: i32) -> Value {
        let ran = self.play(bug, prefix, &format!("{options} --json"));
        serde_json::from_str(ran.text(status)).unwrap()
    }
}

/// An adversary plays alone as it does in a whole run. So under `FLAGSTONE_FULL`, where every other
/// setting is the default, each win here is one of the default run's.
#[test]
fn each_mistake_is_caught_as_the_manual_says() {
    let (library, is_full) = (Shipped::new(), std::env::var_os("FLAGSTONE_FULL").is_some());
    let table = MANUAL.split("| Caught by | Shape | Wycheproof |").nth(1).unwrap().lines().skip(2);
    let (mut rows, mut ours, mut theirs) = (0, 0, 0);
    for line in table.take_while(|line| line.starts_with('|')) {
        let cells: Vec<&str> = line.split('|').map(|cell| cell.trim().trim_matches('`')).collect();
        let [_, bug, cipher, _, winner, shape, wycheproof, _] = cells[..] else { panic!("{line}") };
        let (prefix, cipher) =
            if cipher == "GCM" { ("gcm", "aes-256-gcm") } else { ("chacha", "chacha20-poly1305") };
        rows += 1;

        // As a harness for Wycheproof calls: with separate, aligned buffers.
        let plain = "--without guard-page,no-output,null,misaligned,in-place --max-len 1024";
        let alone = "--only wycheproof --skip rfc-8439 --skip sp-800-38d";
        let is_theirs = wycheproof == "yes";
        library
            .play(bug, prefix, &format!("--cipher {cipher} {alone} {plain}"))
            .text(is_theirs.into());
        theirs += usize::from(is_theirs);

        if winner == "nothing" {
            assert!(!is_theirs, "only Wycheproof catches {bug}");
            if is_full {
                library.play(bug, prefix, SHORT).text(0);
            }
            continue;
        }
        ours += 1;
        let (winner, is_long) =
            winner.split_once('`').map_or((winner, false), |(name, _)| (name, true));
        if is_full || !is_long {
            let options = format!("--only {winner} {}", if is_full { "" } else { SHORT });
            let report = library.report(bug, prefix, &options, 1);
            let finding = if report["verdict"] == "broken" {
                &report["outcomes"][0]
            } else {
                &report["incident"]
            };
            let shapes = Vec::from_iter(shape.split_terminator(' '));
            assert_eq!(finding["needs"], json!(shapes), "{bug}");
        }
    }
    let score = format!("catches {ours} of these {rows}, and Wycheproof alone {theirs}");
    assert!(MANUAL.contains(&score), "{score}");
}

#[test]
fn with_no_mistake_both_are_recognized_and_pass() {
    let library = Shipped::new();
    for (prefix, cipher) in [("chacha", "ChaCha20-Poly1305"), ("gcm", "AES-256-GCM")] {
        let ran = library.play("", prefix, "--effort quick --max-len 1024 --skip bias");
        let text = ran.text(0);
        assert!(
            text.contains(&format!("recognized as {cipher}")) && !text.contains("bias"),
            "{text}"
        );
    }
}

#[test]
fn findings_are_shrunk_folded_and_saved_as_tests() {
    let library = Shipped::new();
    let options =
        format!("{SHORT} --only sp-800-38d --only ad-lengths --only ad-bytes --only drop");
    let ran = library.play("ad-tail", "gcm", &format!("{options} --junit report.xml"));
    let lead = "\nad-bytes wins the one-time MAC game: with 0 bytes of text and 17 of associated";
    assert!(ran.text(1).contains(lead) && ran.text(1).matches(" wins ").count() == 1);
    assert!(ran.text(1).contains("likely the same cause: sp-800-38d, ad-lengths"));
    let xml = library.0.read("report.xml");
    assert!(xml.contains(r#"tests="4" failures="3" errors="0""#), "{xml}");

    let win = &library.report("ad-tail", "gcm", &options, 1)["outcomes"][1];
    assert_eq!(win["calls"][1]["ad"].as_str().unwrap().len(), 2 * 17);
    library.0.write("win.json", format!("\u{feff}{win}\r\n"));
    let again = library.report("ad-tail", "gcm", "--replay win.json", 1);
    assert!(again["outcomes"][0]["calls"] == win["calls"] && again["calls"].as_u64() < Some(20));
    library.play("", "gcm", "--replay win.json").text(0);

    // The first call, which is the longest, fails already.
    let crash = library.report("aligned-loads", "chacha", "", 1);
    assert!(crash["incident"]["call"].as_str().unwrap().contains(" of 256 bytes"), "{crash}");
    assert_eq!(crash["incident"]["needs"], json!(["misaligned"]));

    let crash = library.report("over-read", "chacha", SHORT, 1);
    library.0.write("crash.json", crash["incident"].to_string());
    library.play("over-read", "chacha", "--replay crash.json").text(1);
    library.play("over-read", "chacha", "--replay crash.json --without guard-page").text(0);
    for (json, cause) in [("{}", "holds no finding"), ("[", "not a saved finding")] {
        library.0.write("bad.json", json);
        library.play("", "gcm", "--replay bad.json").check_failure(2, cause);
    }
}

#[test]
fn a_short_mac_is_reported_with_its_rate() {
    let ran = Shipped::new().play("mac-16", "chacha", "--max-len 1024 --only rare-accept --seed 1");
    let rate = ran.text(1).split("forgeries pass by chance, about 1 in ").nth(1).unwrap();
    let odds: u32 = rate.split(' ').next().unwrap().parse().unwrap();
    assert!((1 << 14..1 << 18).contains(&odds), "{}", ran.text(1));
}

#[test]
fn any_two_subjects_are_compared() {
    let (library, options) = (Shipped::new(), "--effort quick --max-len 1024 --only against");
    library.play("", "chacha", &format!("{options} --against ring")).text(0);
    let ran = library.play("extra-padding", "chacha", &format!("{options} --against flagstone"));
    assert!(
        ran.text(1).contains("0 bytes of text and 16 of associated data, the two subjects differ")
    );
    for (prefix, status) in [("chacha", 0), ("gcm", 1)] {
        let line =
            format!("flagstone game {options} --against shipped.so --against-prefix {prefix}");
        library.0.run(&line, b"").text(status);
    }
    library
        .play("", "gcm", &format!("{options} --against ./missing"))
        .check_failure(2, "other subject");
}
