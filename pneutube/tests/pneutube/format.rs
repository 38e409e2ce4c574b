//! What opens, and what is refused with which words.

use std::io::Read;
use std::time::{Duration, UNIX_EPOCH};

use flagstone_nacl::{PublicKey, SecretKey, spec};
use lowstar::Int;
use pneutube::block::{Channel, PREFIX_LEN};
use pneutube::error::Error;
use pneutube::file::{BLOCK_CAPACITY, OPENING_LEN, Opener, Sealer};
use pneutube::metadata::{MAX_NAME_LEN, Metadata, Name};
use pneutube::wire::Receipt;

use crate::{ALICE, BOB, CAROL, channel, content, data, forge, header, metadata, open, seal};

const FULL: usize = BLOCK_CAPACITY;

/// The bytes that a data block adds to its content and padding.
const OVERHEAD: usize = PREFIX_LEN + 4;

#[track_caller]
fn assert_refused(sealed: &[u8], words: &str) {
    let Err(error) = open(&channel(BOB, ALICE), sealed) else { panic!("it opened") };
    assert!(error.to_string().contains(words), "{error}");
}

/// The opening, three full blocks and a short one.
fn pieces(from: [u8; 32], to: [u8; 32]) -> Vec<Vec<u8>> {
    let sealed = seal(&channel(from, to), &content(3 * FULL + 10), 1);
    let (opening, blocks) = sealed.split_at(OPENING_LEN);
    [opening].into_iter().chain(blocks.chunks(OVERHEAD + FULL)).map(<[u8]>::to_vec).collect()
}

#[test]
fn every_size_comes_back_and_shows_only_its_padded_size() {
    for (from, to) in [(ALICE, BOB), (BOB, ALICE), (ALICE, ALICE)] {
        let (sender, recipient) = (channel(from, to), channel(to, from));
        for len in [0, 1, 999, 1000, 1001, FULL - 1, FULL, FULL + 1, 2 * FULL] {
            for multiple in [1, 1000, FULL, 3 * FULL + 1] {
                let sealed = seal(&sender, &content(len), multiple as u64);
                assert!(open(&recipient, &sealed).unwrap() == (metadata(), content(len)));
                let padded = len.div_ceil(multiple).max(1) * multiple;
                assert_eq!(sealed.len(), OPENING_LEN + padded + (padded / FULL + 1) * OVERHEAD);
            }
        }
    }
}

#[test]
fn names_and_times_come_back_and_stay_hidden() {
    let long = "n".repeat(MAX_NAME_LEN);
    let cases = [
        ("résumé 履歴書.pdf", UNIX_EPOCH - Duration::new(86_400, 100)),
        (".hidden-file", UNIX_EPOCH),
        (&long, UNIX_EPOCH + Duration::new(1 << 33, 999_999_900)),
    ];
    for (text, modified) in cases {
        let name = Name::new(text.as_ref()).unwrap();
        let metadata = Metadata { name, modified, expected_size: Some(5), challenge: [4; 16] };
        let mut sealed = Vec::new();
        Sealer::new(&channel(ALICE, BOB), &metadata, &mut sealed).unwrap();
        assert_eq!(sealed.len(), OPENING_LEN);
        assert!(!sealed.windows(8).any(|bytes| bytes == &text.as_bytes()[..8]));
        assert_eq!(Opener::new(&channel(BOB, ALICE), &sealed[..]).unwrap().metadata(), &metadata);
    }
    assert!(Name::new(format!("{long}n").as_ref()).is_err());
}

#[test]
fn short_reads_change_nothing() {
    struct Trickle<'a>(&'a [u8]);
    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            (&mut self.0).take(7).read(buffer)
        }
    }
    let (content, mut sealed, mut opened) = (content(FULL + 50), Vec::new(), Vec::new());
    let (sender, recipient) = (channel(ALICE, BOB), channel(BOB, ALICE));
    let sealer = Sealer::new(&sender, &metadata(), &mut sealed).unwrap();
    sealer.seal(Trickle(&content), 1.try_into().unwrap()).unwrap();
    Opener::new(&recipient, Trickle(&sealed)).unwrap().open(&mut opened).unwrap();
    assert!(opened == content);
}

#[test]
fn every_changed_bit_is_refused() {
    let (mut sealed, recipient) = (seal(&channel(ALICE, BOB), b"hello", 16), channel(BOB, ALICE));
    for bit in 0..8 * sealed.len() {
        sealed[bit / 8] ^= 1 << (bit % 8);
        assert!(open(&recipient, &sealed).is_err(), "bit {bit}");
        sealed[bit / 8] ^= 1 << (bit % 8);
    }
    assert!(open(&recipient, &sealed).is_ok());
}

#[test]
fn truncation_is_named() {
    let small = seal(&channel(ALICE, BOB), b"hello", 16);
    assert_refused(&[], "empty");
    for len in 1..small.len() {
        assert_refused(&small[..len], "truncated");
    }
    let pieces = pieces(ALICE, BOB);
    for kept in 1..pieces.len() {
        assert_refused(&pieces[..kept].concat(), &format!("truncated: block {kept} "));
    }
}

#[test]
fn reordering_is_named() {
    let pieces = pieces(ALICE, BOB);
    let arrange =
        |order: &[usize]| order.iter().flat_map(|&i| pieces[i].clone()).collect::<Vec<_>>();
    assert_refused(&arrange(&[0, 2, 1, 3, 4]), "block 2 stands where block 1 belongs");
    assert_refused(&arrange(&[0, 1, 1, 2, 3, 4]), "block 1 stands where block 2 belongs");
    assert_refused(&arrange(&[0, 1, 4]), "block 4 stands where block 2 belongs");
    assert_refused(&arrange(&[0, 1, 2, 3, 4, 4]), "extra bytes");
}

#[test]
fn splicing_and_reflection_are_named() {
    for (donor, words) in
        [(pieces(ALICE, BOB), "2 was spliced"), (pieces(BOB, ALICE), "2 was reflected")]
    {
        let mut pieces = pieces(ALICE, BOB);
        let label = pieces[2][..24].to_vec();
        pieces[2] = donor[2].clone();
        assert_refused(&pieces.concat(), words);
        // The nonce binds the block, not the label that travels with it.
        pieces[2][..24].copy_from_slice(&label);
        assert_refused(&pieces.concat(), "block 2 is damaged");
    }
    assert_refused(&pieces(BOB, ALICE).concat(), "it was reflected");
}

#[test]
fn wrong_keys_and_foreign_files_are_named() {
    assert_refused(&pieces(CAROL, BOB).concat(), "wrong key");
    assert_refused(&pieces(ALICE, CAROL).concat(), "wrong key");
    assert_refused(b"%PDF-1.7 and so on", "not a PneuTube file");
    assert_refused(b"pneutube\x02", "version 2");
}

/// A public key plus a point of low order gives the same `box` key, and may sort the other way.
#[test]
fn a_lookalike_key_cannot_turn_a_file_around() {
    let (p, two) = (spec::prime(), Int::from(2));
    let mut turned = 0;
    for bob in (10..30).map(|seed| SecretKey::new(&[seed; 32]).public_key()) {
        // Adding the point of order 2 inverts the coordinate.
        let (mut inverse, mut square) = (Int::from(1), Int::from_le_bytes(bob.as_bytes()));
        for bit in 0..255 {
            if (p - two) / Int::pow2(bit) % two == 1 {
                inverse = inverse * square % p;
            }
            square = square * square % p;
        }
        let (alice, mallory) = (SecretKey::new(&ALICE), PublicKey::new(&inverse.to_le_bytes()));
        let sealed = seal(&Channel::new(&alice, &mallory).unwrap(), b"hi", 1);
        let error = open(&Channel::new(&alice, &bob).unwrap(), &sealed).unwrap_err();
        let is_above = |key: PublicKey| key.as_bytes() > alice.public_key().as_bytes();
        assert_eq!(matches!(error, Error::Reflected { .. }), is_above(bob) == is_above(mallory));
        turned += usize::from(matches!(error, Error::WrongKey));
    }
    assert!(turned > 0);
}

#[test]
fn the_documented_layout_opens() {
    let sealed = forge(&[header(b"a"), data(FULL as u32, &[1; FULL]), vec![], data(2, b"hi\0")]);
    let (metadata, content) = open(&channel(BOB, ALICE), &sealed).unwrap();
    assert_eq!((metadata.name.as_os_str(), metadata.modified), ("a".as_ref(), UNIX_EPOCH));
    assert!(content == [&[1; FULL][..], b"hi"].concat());
}

#[test]
fn a_sender_must_keep_the_rules() {
    let with = |at: usize, bytes: &[u8]| {
        let mut text = header(b"a");
        text[at..][..bytes.len()].copy_from_slice(bytes);
        text
    };
    let cases = [
        (vec![header(b"a"), vec![0; 3]], "no count"),
        (vec![header(b"a"), data(3, b"hi")], "count exceeds"),
        (vec![header(b"a"), data(1, b"hi")], "padding is not zeros"),
        (vec![header(b"a"), data(0, &[0; FULL]), data(2, b"hi")], "content follows padding"),
        (vec![header(b"a"), data(0, &[0; FULL + 1])], "block 1 is damaged"),
        (vec![header(b"a")[..1023].to_vec()], "block 0 is damaged"),
        (vec![with(72, &1_000_000_000u32.to_le_bytes())], "time is out of range"),
        (vec![with(100, &923u16.to_le_bytes())], "name runs past"),
        (vec![with(1023, &[1])], "padding is not zeros"),
    ];
    for (texts, words) in cases {
        assert_refused(&forge(&texts), words);
    }
}

#[test]
fn unsafe_names_are_refused_and_shown_escaped() {
    for name in ["", ".", "..", "../x", "/x", "a/", "..\\x", "a\0b", "a\n", "\x1b[2J", "\u{9b}2J"] {
        let sealed = forge(&[header(name.as_bytes()), data(0, &[])]);
        let error = open(&channel(BOB, ALICE), &sealed).unwrap_err().to_string();
        assert!(error.contains("is unsafe") && !error.contains(char::is_control), "{error:?}");
    }
}

#[test]
fn receipts_have_a_direction_and_never_share_a_nonce() {
    let (sender, receiver) = (channel(ALICE, BOB), channel(BOB, ALICE));
    let write = |refusal: Option<&str>| {
        let mut bytes = Vec::new();
        Receipt { id: [9; 16], refusal: refusal.map(Into::into) }
            .write(&receiver, &mut bytes)
            .unwrap();
        bytes
    };
    let (stored, refused) = (write(None), write(Some(&"no\x1b".repeat(200))));
    assert_ne!(stored[..24], refused[..24]);
    assert_eq!(
        Receipt::read(&sender, &stored[..]).unwrap(),
        Receipt { id: [9; 16], refusal: None }
    );
    let reason = Receipt::read(&sender, &refused[..]).unwrap().refusal.unwrap();
    assert!(reason.starts_with("no\u{fffd}no"));
    assert!(Receipt::read(&receiver, &stored[..]).is_err());
}
