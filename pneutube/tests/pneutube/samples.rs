//! Files and keys of version 1, which must open for ever. Never change or remake them.

use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use pneutube::block::Channel;
use pneutube::key_text::{parse_public, parse_secret};
use pneutube::wire::{Receipt, read_greeting};

use crate::open;

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("samples/v1").join(name)).unwrap()
}

fn channel(own: &str, peer: &str) -> Channel {
    let peer = parse_public(&sample(&format!("{peer}.pub"))).unwrap();
    Channel::new(&parse_secret(&sample(own)).unwrap(), &peer).unwrap()
}

#[test]
fn one_block_from_alice_opens() {
    let (metadata, content) = open(&channel("bob", "alice"), &sample("to-bob.pneu")).unwrap();
    assert_eq!(metadata.name.as_os_str(), "grüße.txt");
    assert_eq!(metadata.modified, UNIX_EPOCH + Duration::new(1_504_483_200, 500_000_000));
    assert_eq!(metadata.expected_size, Some(12));
    assert_eq!(content, b"Hello, Bob.\n");
}

#[test]
fn content_and_padding_across_blocks_from_bob_open() {
    let (metadata, content) = open(&channel("alice", "bob"), &sample("to-alice.pneu")).unwrap();
    assert_eq!((metadata.name.as_os_str(), metadata.expected_size), ("stdin".as_ref(), None));
    assert!(content == (1..=13_000).map(|n| format!("{n}\n")).collect::<String>().as_bytes());
}

#[test]
fn both_sides_of_a_connection_with_pauses_read() {
    let (sent, answered) = (sample("tcp-from-alice"), sample("tcp-from-bob"));
    let (metadata, content) = open(&channel("bob", "alice"), &sent).unwrap();
    assert_eq!(content, b"slow\n");
    let mut answered = &answered[..];
    assert_eq!(read_greeting(&mut answered).unwrap(), metadata.challenge);
    let receipt = Receipt::read(&channel("alice", "bob"), answered).unwrap();
    assert_eq!((&receipt.id[..], receipt.refusal), (&sent[9..25], None));
}

#[test]
#[cfg(unix)]
fn the_command_opens_them_with_their_key_files() {
    let shell = crate::shell::Shell::new();
    for name in ["alice", "alice.pub", "bob", "bob.pub", "to-alice.pneu", "to-bob.pneu"] {
        shell.write(name, sample(name));
    }
    shell.ok("$OPEN to-bob.pneu -o in; pneutube open -k alice --from bob.pub to-alice.pneu -o in");
    assert_eq!(shell.read("in/grüße.txt"), b"Hello, Bob.\n");
    shell.ok("seq 13000 | cmp - in/stdin; pneutube pubkey -k alice | cmp - alice.pub");
}
