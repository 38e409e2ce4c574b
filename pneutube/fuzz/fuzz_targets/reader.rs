//! Everything that PneuTube reads. A fuzzer cannot forge a tag, so besides raw bytes it plays a
//! storage provider who edits true files, and a sender who seals anything at all.

#![no_main]

use std::path::{Component, Path};
use std::sync::LazyLock;

use arbitrary::Arbitrary;
use flagstone_nacl::SecretKey;
use pneutube::block::{Channel, Kind, Label, PARTIES_LEN, PREFIX_LEN};
use pneutube::error::Error;
use pneutube::file::{BLOCK_CAPACITY, MAGIC, Opener, VERSION};
use pneutube::key_text::{encode_public, parse_public, parse_secret};
use pneutube::metadata::HEADER_LEN;
use pneutube::wire::{RECEIPT_LEN, Receipt, read_greeting};

static SENDER: LazyLock<Channel> = LazyLock::new(|| channel(1, 2));
static READER: LazyLock<Channel> = LazyLock::new(|| channel(2, 1));

static PARTIES: LazyLock<Vec<u8>> = LazyLock::new(|| {
    [1, 2].map(|seed| *SecretKey::new(&[seed; 32]).public_key().as_bytes()).concat()
});

/// The blocks of a true file, of a second one, and of one that the reader sealed.
static BLOCKS: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let texts =
        [header([0; 36], 1, b"a"), data(BLOCK_CAPACITY as u32, b"", true), data(2, b"hi", false)];
    let files = [(&*SENDER, 1), (&*SENDER, 2), (&*READER, 1)];
    files.into_iter().flat_map(|(channel, id)| seal(channel, id, Kind::File, &texts)).collect()
});

#[derive(Arbitrary, Debug)]
enum Case<'a> {
    Raw(&'a [u8]),
    Storage { order: Vec<u8>, flips: Vec<(u32, u8)>, cut: u16, suffix: &'a [u8] },
    Sender { fields: [u8; 36], name_len: Option<u16>, name: &'a [u8], blocks: Vec<Block<'a>> },
    Receipt(&'a [u8]),
}

#[derive(Arbitrary, Debug)]
struct Block<'a> {
    count: Option<u32>,
    bytes: &'a [u8],
    is_full: bool,
    is_pause: bool,
}

libfuzzer_sys::fuzz_target!(|case: Case<'_>| match case {
    Case::Raw(bytes) => raw(bytes),
    Case::Storage { order, flips, cut, suffix } => storage(&order, &flips, cut.into(), suffix),
    Case::Sender { fields, name_len, name, blocks } => {
        sender(header(fields, name_len.unwrap_or(name.len() as u16), name), &blocks)
    }
    Case::Receipt(bytes) => receipt(bytes),
});

fn raw(bytes: &[u8]) {
    assert!(open(bytes).is_err());
    assert!(Receipt::read(&READER, bytes).is_err());
    assert_eq!(
        read_greeting(bytes).is_ok(),
        bytes.len() >= 25 && bytes.starts_with(b"pneutube\x01")
    );
    let public = parse_public(bytes);
    assert!(public.is_err() || parse_secret(bytes).is_err());
    if let Ok(key) = public {
        assert_eq!(parse_public(encode_public(&key).as_bytes()), Ok(key));
    }
}

/// Only the two files that the sender made may open.
fn storage(order: &[u8], flips: &[(u32, u8)], cut: usize, suffix: &[u8]) {
    let mut sealed = file(order.iter().take(6).map(|&i| &BLOCKS[usize::from(i) % BLOCKS.len()]));
    for &(at, bits) in flips {
        let at = at as usize % sealed.len();
        sealed[at] ^= bits;
    }
    sealed.truncate(sealed.len().saturating_sub(cut));
    sealed.extend(suffix);
    let is_true = BLOCKS.chunks(3).take(2).any(|blocks| file(blocks) == sealed);
    assert_eq!(open(&sealed).is_ok(), is_true);
}

/// What opens is the counted bytes of each block, in order.
fn sender(header: Vec<u8>, blocks: &[Block]) {
    let mut texts = vec![header];
    for Block { count, bytes, is_full, is_pause } in blocks.iter().take(4) {
        let count = count.unwrap_or(bytes.len() as u32);
        texts.push(if *is_pause { Vec::new() } else { data(count, bytes, *is_full) });
    }
    if let Ok(content) = open(&file(&seal(&SENDER, 0, Kind::File, &texts))) {
        let counted = texts[1..].iter().filter(|text| !text.is_empty()).map(|text| {
            let (count, bytes) = text.split_first_chunk().unwrap();
            &bytes[..u32::from_le_bytes(*count) as usize]
        });
        assert!(content == counted.collect::<Vec<_>>().concat());
    }
}

fn receipt(bytes: &[u8]) {
    let mut text = [&PARTIES, bytes].concat();
    text.resize(PARTIES_LEN + RECEIPT_LEN, 0);
    let sealed = seal(&SENDER, 0, Kind::Receipt, &[text]).concat();
    let refusal = Receipt::read(&READER, &sealed[..]).unwrap().refusal;
    assert!(!refusal.unwrap_or_default().contains(char::is_control));
}

/// Opens a file, and checks that neither its name nor a refusal can do harm.
fn open(sealed: &[u8]) -> Result<Vec<u8>, Error> {
    let mut content = Vec::new();
    Opener::new(&READER, sealed)
        .and_then(|opener| {
            let name = opener.metadata().name.as_os_str();
            assert!(Path::new(name).components().eq([Component::Normal(name)]));
            opener.open(&mut content)
        })
        .inspect_err(|error| assert!(!error.to_string().contains(char::is_control)))?;
    Ok(content)
}

fn channel(own: u8, peer: u8) -> Channel {
    Channel::new(&SecretKey::new(&[own; 32]), &SecretKey::new(&[peer; 32]).public_key()).unwrap()
}

fn header(fields: [u8; 36], name_len: u16, name: &[u8]) -> Vec<u8> {
    let mut text = [&PARTIES[..], &fields, &name_len.to_le_bytes(), name].concat();
    text.resize(PARTIES_LEN + HEADER_LEN, 0);
    text
}

fn data(count: u32, bytes: &[u8], is_full: bool) -> Vec<u8> {
    let mut text = [&count.to_le_bytes(), bytes].concat();
    if is_full {
        text.resize(4 + BLOCK_CAPACITY, 0);
    }
    text
}

fn seal(channel: &Channel, id: u8, kind: Kind, texts: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let seal_one = |(position, text): (u64, &Vec<u8>)| {
        let (label, mut block) = (Label { id: [id; 16], position, kind }, Vec::new());
        channel
            .write_block(label, &mut [&[0; PREFIX_LEN], &text[..]].concat(), &mut block)
            .unwrap();
        block
    };
    (0..).zip(texts).map(seal_one).collect()
}

fn file<'a>(blocks: impl IntoIterator<Item = &'a Vec<u8>>) -> Vec<u8> {
    let mut sealed = [&MAGIC[..], &[VERSION]].concat();
    blocks.into_iter().for_each(|block| sealed.extend(block));
    sealed
}
