//! Plays each row of the manual's table of bugs: the adversary that it names must win.

use flagstone_ideal::Cipher;
use flagstone_ideal::games::{Effort, Flagstone, Games, Report, Verdict};

use crate::broken_aeads::Buggy;
use crate::broken_records::BuggyRecords;
use crate::quick;

const MANUAL: &str = include_str!("../../../docs/adversaries.md");

struct Row {
    adversary: &'static str,
    on_records: bool,
    bug: &'static str,
    effort: Effort,
}

/// A row is a game, an adversary, its method, and bugs such as "`name`: what it is".
fn rows() -> Vec<Row> {
    let table = MANUAL.split("| Bugs that it catches |").nth(1).unwrap().lines().skip(2);
    let mut rows = Vec::new();
    for line in table.take_while(|line| line.starts_with('|')) {
        let cells: Vec<&str> = line.split('|').map(str::trim).collect();
        let (adversary, on_records) =
            (cells[2].trim_matches('`'), ["stream", "length hiding"].contains(&cells[1]));
        for entry in cells[4].split("<br>") {
            let effort = if entry.ends_with("(full)") { Effort::Full } else { Effort::Quick };
            rows.push(Row { adversary, on_records, bug: entry.split('`').nth(1).unwrap(), effort });
        }
    }
    rows
}

fn play(row: &Row, seed: u64) -> Report {
    let games = Games::new().seed(seed).effort(row.effort).only(row.adversary);
    let games = match row.adversary {
        "sp-800-38d" => games.cipher(Cipher::Aes256Gcm),
        "against" => games.against(Flagstone),
        _ => games,
    };
    match row.on_records {
        true => games.play_records(BuggyRecords::new(row.bug)),
        false => games.play(Buggy::new(row.bug)),
    }
}

fn assert_caught(effort: Effort, seed: u64) {
    let mut missed = Vec::new();
    for row in rows().iter().filter(|row| row.effort == effort) {
        let report = play(row, seed);
        let is_shown = report.wins().any(|win| {
            let is_small = win.transcript.iter().all(|line| line.len() < 200);
            let is_short = (2..=14).contains(&win.transcript.len());
            win.advantage.low > 0.4 && win.finding.is_some() && is_small && is_short
        });
        println!("{}: {report}", row.bug);
        missed.extend((!is_shown).then_some((row.adversary, row.bug)));
    }
    assert!(missed.is_empty(), "seed {seed} missed {missed:?}");
}

#[test]
fn each_bug_loses_to_the_adversary_that_the_manual_names() {
    assert_caught(Effort::Quick, 0);
}

#[test]
#[ignore = "sweeps gigabytes"]
fn full_effort_finds_one_byte_and_one_length() {
    assert_caught(Effort::Full, 0);
    if std::env::var_os("FLAGSTONE_FULL").is_some() {
        (1..20).for_each(|seed| assert_caught(Effort::Quick, seed));
    }
}

#[test]
fn the_manual_gives_every_adversary_a_bug() {
    let rows = rows();
    for (name, game) in Games::new().adversaries() {
        assert!(rows.iter().any(|row| row.adversary == name), "{name} has no row");
        assert!(MANUAL.contains(&format!("| {game} | `{name}` |")), "{name} plays {game}");
    }
}

#[test]
fn with_no_bug_both_pass() {
    quick().known_answers().play(Buggy::new("none")).assert_passed();
    quick().play_records(BuggyRecords::new("none")).assert_passed();
}

#[test]
fn a_short_tag_is_no_alarm_and_hides_no_bug() {
    quick().play(Buggy::new("none").with_tag_len(4)).assert_passed();
    let report = quick().only("tag-bits").play(Buggy::new("tag-bit").with_tag_len(4));
    assert_eq!(report.verdict, Verdict::Broken, "{report}");
}

#[test]
fn an_adversary_plays_alone_as_it_does_in_company() {
    let games = |seed| quick().seed(seed).only("tag-bits");
    let last = |games: Games| games.play(Buggy::new("tag-bit")).outcomes.pop().unwrap();
    assert_eq!(last(games(1)), last(games(1).only("key-bits")));
    assert_ne!(last(games(1)).transcript, last(games(2)).transcript);
}
