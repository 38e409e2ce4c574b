//! Files and keys of version 1, which must open for ever. Never change or remake them.

use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use pneutube::block::Channel;
use pneutube::key_text::{parse_public, parse_secret};
use pneutube::receipt::Receipt;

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
fn bobs_receipt_reads() {
    let receipt = Receipt::read(&channel("alice", "bob"), &sample("to-bob.receipt")[..]).unwrap();
    assert_eq!((&receipt.id[..], receipt.refusal), (&sample("to-bob.pneu")[9..25], None));
}
