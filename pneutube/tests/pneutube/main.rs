//! PneuTube's format, and the command as a user runs it.

#[cfg(unix)]
mod commands;
mod format;
mod keys;
#[cfg(target_os = "linux")]
mod losses;
#[cfg(unix)]
mod network;
mod samples;
#[cfg(unix)]
mod shell;

use std::num::NonZeroU64;
use std::time::{Duration, UNIX_EPOCH};

use flagstone_nacl::SecretKey;
use pneutube::block::Channel;
use pneutube::error::Error;
use pneutube::file::{Opener, Sealer};
use pneutube::metadata::{Metadata, Name};

const ALICE: [u8; 32] = [1; 32];
const BOB: [u8; 32] = [2; 32];
const CAROL: [u8; 32] = [3; 32];

fn channel(own: [u8; 32], peer: [u8; 32]) -> Channel {
    Channel::new(&SecretKey::new(&own), &SecretKey::new(&peer).public_key()).unwrap()
}

fn metadata() -> Metadata {
    Metadata {
        name: Name::new("letter.txt".as_ref()).unwrap(),
        modified: UNIX_EPOCH + Duration::new(1_500_000_000, 123_456_700),
        expected_size: None,
        challenge: [0; 16],
    }
}

fn content(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(len as u64).fill(&mut bytes);
    bytes
}

fn seal(channel: &Channel, content: &[u8], multiple: u64) -> Vec<u8> {
    let mut sealed = Vec::new();
    let sealer = Sealer::new(channel, &metadata(), &mut sealed).unwrap();
    sealer.seal(content, NonZeroU64::new(multiple).unwrap()).unwrap();
    sealed
}

fn open(channel: &Channel, sealed: &[u8]) -> Result<(Metadata, Vec<u8>), Error> {
    let opener = Opener::new(channel, sealed)?;
    let (metadata, mut content) = (opener.metadata().clone(), Vec::new());
    opener.open(&mut content)?;
    Ok((metadata, content))
}

/// A file from Alice to Bob with any texts in its blocks, built from the docs alone.
fn forge(texts: &[Vec<u8>]) -> Vec<u8> {
    let (alice, bob) = (SecretKey::new(&ALICE), SecretKey::new(&BOB).public_key());
    let key = alice.precompute(&bob).unwrap();
    let direction = if alice.public_key().as_bytes() > bob.as_bytes() { 0x80 } else { 0 };
    let mut file = b"pneutube\x01".to_vec();
    for (position, text) in (0u64..).zip(texts) {
        let label = [&[7; 16], &position.to_le_bytes()[..7], &[1]].concat();
        let mut nonce: [u8; 24] = label.clone().try_into().unwrap();
        nonce[23] |= direction;
        let mut boxed = [&[0; 16], &text[..]].concat();
        key.seal_in_place(&nonce, &mut boxed).unwrap();
        file.extend([label, (text.len() as u32).to_le_bytes().to_vec(), boxed].concat());
    }
    file
}

/// The text of Alice's header for Bob, with this name, and zeros elsewhere.
fn header(name: &[u8]) -> Vec<u8> {
    let [alice, bob] = [ALICE, BOB].map(|key| *SecretKey::new(&key).public_key().as_bytes());
    let mut text = [&alice[..], &bob, &[0; 36], &(name.len() as u16).to_le_bytes(), name].concat();
    text.resize(1024, 0);
    text
}

/// A data block's text.
fn data(count: u32, bytes: &[u8]) -> Vec<u8> {
    [&count.to_le_bytes(), bytes].concat()
}
