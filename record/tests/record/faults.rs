//! Kinds of fault that other stacks have shipped, on every kernel.

use std::sync::Arc;

use bytes::BytesMut;
use flagstone_aead::{Kernel, Key};
use flagstone_record::Version::{Tls12, Tls13};
use flagstone_record::{
    Alert, ContentType, Error, Event, HEADER_LEN, Padding, Reader, Side, SliceOutput, TrafficKey,
    Version, Writer,
};

use crate::both::{Setup, hear_all};
use crate::peer::*;

const APPLICATION: ContentType = ContentType::ApplicationData;

fn on_every_kernel(test: impl Fn(Version, &dyn Fn() -> TrafficKey)) {
    for kernel in Kernel::available() {
        for version in BOTH {
            let cipher = || Key::with_kernel(&key_bytes(0), kernel);
            test(version, &|| TrafficKey::with_cipher(version, cipher(), &iv(0)));
        }
    }
}

fn sealed(key: &mut TrafficKey, content: &[u8]) -> Result<Vec<u8>, Error> {
    let mut buffer = [&[0; HEADER_LEN], content, &[0; 17]].concat();
    let len = key.seal(APPLICATION, content.len(), 0, &mut buffer)?;
    Ok(buffer[..len].to_vec())
}

#[test]
fn empty_content_and_long_runs_of_ff_get_the_right_tag() {
    on_every_kernel(|version, key| {
        for len in [0, 1, 15, 16, 255, 256, 1023, 2047, 2048, 4097, 16_383, 16_384] {
            // The MAC reads ciphertext, so this content is chosen to encrypt to `ff`.
            let stream = Peer::new(version).send(DATA, &vec![0; len]).wire;
            let content: Vec<u8> = stream[HEADER_LEN..][..len].iter().map(|byte| !byte).collect();
            let mut record = Peer::new(version).send(DATA, &content).wire;
            assert_eq!(record[HEADER_LEN..][..len], vec![0xff; len]);

            assert_eq!(sealed(&mut key(), &content).unwrap(), record);
            assert_eq!(key().open(&mut record).unwrap().len, len);
            assert_eq!(record[HEADER_LEN..][..len], content);
        }
    });
}

#[test]
fn every_way_to_open_compares_the_whole_tag_and_leaves_no_plaintext() {
    type Open = fn(TrafficKey, &mut [u8]) -> Option<Error>;
    let ways: [Open; 3] = [
        |mut key, record| key.open(record).err(),
        |mut key, record| {
            let (header, body) = record.split_first_chunk_mut().unwrap();
            key.open_body(header, body).err()
        },
        |key, record| Reader::new(key, Side::Client).read(record).err(),
    ];
    on_every_kernel(|version, key| {
        for len in [0, 100, 5000] {
            let good = Peer::new(version).send(DATA, &vec![0x55; len]).wire;
            for open in ways {
                assert_eq!(open(key(), &mut good.clone()), None);
                for at in good.len() - 16..good.len() {
                    let mut record = good.clone();
                    record[at] ^= 1;
                    assert_eq!(open(key(), &mut record), Some(Error::BadRecordMac));
                    assert!(record[HEADER_LEN..].iter().all(|&byte| byte == 0));
                }
            }
        }
    });
}

#[test]
fn a_buffer_of_the_wrong_size_is_an_error_and_spends_no_sequence_number() {
    on_every_kernel(|version, key| {
        let record = Peer::new(version).send(DATA, &[0; 10]).wire;
        let (mut sealer, mut opener, needed) = (key(), key(), record.len());
        for len in 0..needed {
            let result = sealer.seal(APPLICATION, 10, 0, &mut vec![0; len]);
            assert_eq!(result, Err(Error::BufferTooSmall { needed }));
            assert_eq!(opener.open(&mut record[..len].to_vec()), Err(Error::LengthMismatch));
        }
        assert_eq!(opener.open(&mut [&record[..], &[0]].concat()), Err(Error::LengthMismatch));
        for (len, padding) in [(16_385, 0), (usize::MAX, 0), (1, usize::MAX)] {
            assert!(sealer.seal(APPLICATION, len, padding, &mut [0; 20_000]).is_err());
        }
        assert!(sealer.seal_body(APPLICATION, 10, &mut [0; 70_000]).is_err());

        let mut roomy = [0; 100];
        assert_eq!(sealer.seal(APPLICATION, 10, 0, &mut roomy), Ok(needed));
        assert_eq!(roomy[..], [record, vec![0; 100 - needed]].concat());
        assert_eq!(opener.open(&mut roomy[..needed]).unwrap().len, 10);
    });
}

#[test]
fn the_whole_sequence_number_enters_the_nonce_and_never_wraps() {
    on_every_kernel(|version, key| {
        for sequence in [u32::MAX.into(), 1 << 32, 0x0102_0304_0506_0708, u64::MAX - 1, u64::MAX] {
            let (mut sealer, mut opener, mut peer) = (key(), key(), Peer::new(version));
            sealer.dangerous_set_sequence(sequence);
            opener.dangerous_set_sequence(sequence);
            peer.sequence = sequence;
            let mut record = peer.send(DATA, b"x").wire;
            if sequence == u64::MAX {
                assert_eq!(sealed(&mut sealer, b"x"), Err(Error::SequenceExhausted));
                assert_eq!(opener.open(&mut record), Err(Error::SequenceExhausted));
            } else {
                assert_eq!(sealed(&mut sealer, b"x").unwrap(), record);
                opener.open(&mut record).unwrap();
                assert_eq!((sealer.sequence(), opener.sequence()), (sequence + 1, sequence + 1));
            }
        }
    });
}

#[test]
fn a_writer_at_its_last_sequence_number_stops_and_appends_no_plaintext() {
    let mut key = key(Tls12, 0);
    key.dangerous_set_sequence(u64::MAX);
    let (mut writer, mut buffer) = (Writer::new(key), [0; 100]);
    let mut out = SliceOutput::new(&mut buffer);
    assert_eq!(writer.write(&[b"secret".as_slice()], &mut out), Err(Error::SequenceExhausted));
    assert_eq!(out.filled(), b"");
    assert_eq!(buffer, [0; 100]);
}

#[test]
fn key_updates_are_not_capped_over_a_connections_life() {
    let update = |peer: Peer, _| peer.send(HANDSHAKE, &KEY_UPDATE).rekey().send(DATA, b"x");
    let peer = (0..1000).fold(Peer::new(Tls13), update).send(ALERT, &CLOSE_NOTIFY);
    let heard = hear_all(Setup::new(Tls13, Side::Server), &peer);
    assert_eq!((heard.data.len(), heard.end), (1000, Ok(())));
}

#[test]
fn close_notify_waits_for_room() {
    let (mut writer, mut wire) = (writer(Tls13), Vec::new());
    writer.close();
    let result = writer.flush(&mut SliceOutput::new(&mut [0; 23]));
    assert_eq!(result, Err(Error::BufferTooSmall { needed: 24 }));
    assert!(writer.wants_flush());
    writer.flush(&mut wire).unwrap();
    assert_eq!(wire, Peer::new(Tls13).send(ALERT, &CLOSE_NOTIFY).wire);
}

/// The schedule lives with the key, so its end shows that the key was dropped, and so wiped.
#[test]
fn a_fatal_alert_drops_the_keys_of_both_directions_at_once() {
    let secret = Arc::new(());
    let schedule = |secret: Arc<()>| move || Some(key(Tls13, Arc::strong_count(&secret) as u32));
    let mut reader =
        Reader::new(key(Tls13, 0), Side::Client).with_key_schedule(schedule(secret.clone()));
    let mut writer = Writer::new(key(Tls13, 0)).with_key_schedule(schedule(secret.clone()));
    assert_eq!(Arc::strong_count(&secret), 3);

    let error = reader.read(&mut Peer::new(Tls13).send(ALERT, &[2, 80]).wire).unwrap_err();
    assert_eq!(error, Error::PeerAlert(Alert::INTERNAL_ERROR));
    writer.abort(error);
    assert_eq!(Arc::strong_count(&secret), 1);
}

#[test]
fn debug_output_does_not_depend_on_the_key_or_iv() {
    let show = |byte| {
        let key = || TrafficKey::new(Tls13, &[byte; 32], &[byte; 12]);
        format!("{:?} {:?} {:?}", key(), Reader::new(key(), Side::Client), Writer::new(key()))
    };
    assert_eq!(show(1), show(2));
}

#[test]
fn records_cost_no_allocation() {
    let control = allocation_counter::measure(|| drop(std::hint::black_box(vec![1])));
    assert_eq!(control.count_total, 1);
    for version in BOTH {
        let mut writer = writer(version).with_padding(Padding::Block(64));
        let mut reader = reader(version, Side::Server);
        let (data, mut wire) = ([1; 16_384], BytesMut::with_capacity(17_000));
        let counted = allocation_counter::measure(|| {
            for len in (1..=16_384).step_by(127) {
                wire.clear();
                writer.write(&[&data[..len]], &mut wire).unwrap();
                assert_eq!(reader.read(&mut wire).unwrap().event, Event::Data(&data[..len]));
            }
        });
        assert_eq!(counted.count_total, 0);
    }
}
