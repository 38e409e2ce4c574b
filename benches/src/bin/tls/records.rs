//! Full records, against the bare AEAD on the same content in the same buffers.

use std::hint::black_box;

use anyhow::Result;
use flagstone_aead::{Key, TAG_LEN};
use flagstone_benches::Job;
use flagstone_record::{
    ContentType, Event, HEADER_LEN, MAX_CONTENT_LEN, MAX_RECORD_LEN, Reader, Side, SliceOutput,
    TrafficKey, Version, Writer,
};

use crate::{Duel, payload};

const KEY: [u8; 32] = [7; 32];
const IV: [u8; 12] = [9; 12];
const AD: [u8; HEADER_LEN] = [23, 3, 3, 0x40, 0x10];

/// Where the content lies affects the speed, so both sides of a duel have it at the same offset.
#[repr(align(4096))]
struct Buffers {
    record: [u8; MAX_RECORD_LEN],
    content: [u8; MAX_CONTENT_LEN],
}

impl Buffers {
    fn job(mut work: impl FnMut(&[u8], &mut [u8]) + 'static) -> Job<'static> {
        let mut it = Box::new(Self { record: [0; MAX_RECORD_LEN], content: [0; MAX_CONTENT_LEN] });
        it.content.copy_from_slice(&payload(MAX_CONTENT_LEN));
        Box::new(move || work(black_box(&it.content), black_box(&mut it.record)))
    }
}

fn body(record: &mut [u8]) -> &mut [u8] {
    &mut record[HEADER_LEN..][..MAX_CONTENT_LEN + TAG_LEN]
}

pub fn duels(version: Version) -> Result<Vec<Duel>> {
    let traffic_key = || TrafficKey::new(version, &KEY, &IV);
    let duel = |case: &str, ours, theirs| Duel {
        case: case.into(),
        bytes: MAX_CONTENT_LEN,
        ours,
        peer: "our bare AEAD",
        theirs,
    };

    let (mut sealer, bare) = (traffic_key(), Key::new(&KEY));
    let in_place = duel(
        "Seal a record in place",
        Buffers::job(move |content, record| {
            sealer.seal(ContentType::ApplicationData, content.len(), 0, record).unwrap();
        }),
        Buffers::job(move |_, record| bare.seal_in_place(&IV, &AD, body(record)).unwrap()),
    );

    let (mut writer, bare) = (Writer::new(traffic_key()), Key::new(&KEY));
    let mut reader = Reader::new(traffic_key(), Side::Server);
    let round_trip = duel(
        "Write a record and read it",
        Buffers::job(move |content, record| {
            writer.write(&[content], &mut SliceOutput::new(record)).unwrap();
            assert!(matches!(reader.read(record).unwrap().event, Event::Data(_)));
        }),
        Buffers::job(move |content, record| {
            bare.seal(&IV, &AD, content, body(record)).unwrap();
            bare.open_in_place(&IV, &AD, body(record)).unwrap();
        }),
    );
    Ok(vec![in_place, round_trip])
}
