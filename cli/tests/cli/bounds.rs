//! `flagstone bounds`.

use serde_json::Value;

use crate::support::Folder;

#[test]
fn it_gives_the_figures_of_tls_quic_and_rfc_8439() {
    let ran = Folder::new().run("flagstone bounds", b"");
    for figure in ["ε_PRF + 2^-92.99", "2^35.99 in all", "274877906880 bytes"] {
        assert!(ran.text(0).contains(figure), "{}", ran.text(0));
    }
}

#[test]
fn a_printed_limit_is_accepted_and_the_next_is_not() {
    let folder = Folder::new();
    for (load, option, line) in [
        ("", "--forgeries", "forgeries, at"),
        ("--keys 1000 --message-len 1500", "--forgeries", "forgeries, at"),
        ("--cipher aes-128-gcm", "--forgeries", "forgeries, at"),
        ("--cipher aes-128-gcm --message-len 16", "--forgeries", "forgeries, at"),
        ("--cipher aes-256-gcm", "--messages", "messages, at"),
        ("--cipher aes-256-gcm --keys 77", "--messages", "messages, at"),
    ] {
        let run =
            |more: &str| folder.run(&format!("flagstone bounds --target 2^-57 {load} {more}"), b"");
        let ran = run("");
        let line = ran.text(0).lines().find(|one| one.starts_with(line)).unwrap();
        let limit = line.trim_end_matches(" a key").rsplit("2^").next().unwrap();
        run(&format!("{option} 2^{limit}")).text(0);
        run(&format!("{option} 2^{}", limit.parse::<f64>().unwrap() + 0.01)).text(1);
    }
}

#[test]
fn aes_gcm_has_a_birthday_term_and_a_shorter_text() {
    let run =
        |more| Folder::new().run(&format!("flagstone bounds --cipher aes-128-gcm {more}"), b"");
    let ran = run("--message-len 16368 --messages 2^24 --keys 4 --json");
    let json: Value = serde_json::from_str(ran.text(0)).unwrap();
    assert_eq!(json["advantage"].as_f64().unwrap().log2().round(), 2.0 + 2.0 * 34.0 - 129.0);
    run("--message-len 2^36").check_failure(2, "68719476704");
}

#[test]
fn forgeries_add_up_over_keys() {
    let line = "flagstone bounds --message-len 240 --forgeries 2^20 --keys 1_024 --json";
    let json: Value = serde_json::from_str(Folder::new().run(line, b"").text(0)).unwrap();
    assert_eq!(json["advantage"].as_f64().unwrap().log2().round(), 20.0 + 10.0 + 4.0 - 103.0);
    assert_eq!(json["limits"]["forgeries_per_key"], 2f64.powi(103 - 57 - 4 - 10));
}

#[test]
fn the_status_says_whether_the_target_is_met() {
    let folder = Folder::new();
    let run = |options| folder.run(&format!("flagstone bounds {options}"), b"");
    run("--forgeries 2^35 --target 2^-57").text(0);
    run("--forgeries 2^37 --target 2^-57").text(1);
    run("--message-len 2^40").check_failure(2, "274877906880");
    for options in ["--keys 0", "--target 2", "--forgeries -1", "--forgeries inf", "--ad-len 1.5"] {
        run(options).check_failure(2, "expected a");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_result_that_cannot_be_printed_is_an_error() {
    for line in ["flagstone bounds --json", "flagstone game --list"] {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let output = Folder::new().command(line).stdout(full).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(2) && message.contains("cannot print"), "{message}");
    }
}
