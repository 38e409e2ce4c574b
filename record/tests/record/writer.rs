//! What a writer puts on the wire, as the peer reads it.

use std::io::IoSlice;

use bytes::BytesMut;
use flagstone_record::Version::{Tls12, Tls13};
use flagstone_record::{Alert, Error, Padding, Reply, SliceOutput, Version, Writer};

use crate::peer::*;

fn put(writer: &mut Writer, data: &[u8], wire: &mut Vec<u8>) {
    assert_eq!(writer.write(&[data], wire), Ok(data.len()));
}

/// The lengths of the content and the padding in each record of a write of `len` bytes.
fn shape(version: Version, mut writer: Writer, len: usize) -> Vec<(usize, usize)> {
    let mut wire = Vec::new();
    put(&mut writer, &vec![1; len], &mut wire);
    let records = Peer::new(version).open(&wire);
    records.iter().map(|(_, content, padding)| (content.len(), *padding)).collect()
}

fn contents(version: Version, wire: &[u8]) -> Vec<(u8, Vec<u8>)> {
    Peer::new(version).open(wire).into_iter().map(|(kind, content, _)| (kind, content)).collect()
}

#[test]
fn gathered_input_fills_whole_records_in_every_kind_of_output() {
    let data: Vec<u8> = (0..40_000).map(|i| (i % 251) as u8).collect();
    let cuts = [0, 0, 1, 16_384, 16_384, 16_390, 40_000, 40_000];
    let chunks: Vec<_> = cuts.windows(2).map(|cut| IoSlice::new(&data[cut[0]..cut[1]])).collect();
    for version in BOTH {
        let peer = data.chunks(16_384).fold(Peer::new(version), |peer, it| peer.send(DATA, it));

        let mut bytes = BytesMut::from("before");
        assert_eq!(writer(version).write(&chunks, &mut bytes), Ok(40_000));
        assert_eq!(bytes, [b"before".as_slice(), &peer.wire].concat());

        let mut buffer = vec![0xaa; peer.wire.len()];
        assert_eq!(writer(version).write(&chunks, &mut SliceOutput::new(&mut buffer)), Ok(40_000));
        assert_eq!(buffer, peer.wire);

        assert_eq!(shape(version, writer(version), 0), []);
    }
}

#[test]
fn a_full_slice_takes_whole_records_and_loses_nothing() {
    let data = [3; 20_000];
    let (mut writer, mut buffer) = (writer(Tls13), [0; 17_000]);
    let mut out = SliceOutput::new(&mut buffer);
    assert_eq!(writer.write(&[&data[..]], &mut out), Ok(16_384));
    let rest = &data[16_384..];
    assert_eq!(writer.write(&[rest], &mut out), Err(Error::BufferTooSmall { needed: 3_638 }));

    let mut wire = out.filled().to_vec();
    put(&mut writer, rest, &mut wire);
    assert_eq!(contents(Tls13, &wire), [(DATA, vec![3; 16_384]), (DATA, rest.to_vec())]);
}

#[test]
fn padding_never_passes_the_limit() {
    let padded = |padding| writer(Tls13).with_padding(padding);
    assert_eq!(shape(Tls13, padded(Padding::Block(256)), 257), [(257, 255)]);
    assert_eq!(shape(Tls13, padded(Padding::Block(256)), 256), [(256, 0)]);
    assert_eq!(shape(Tls13, padded(Padding::Block(0)), 9), [(9, 0)]);
    assert_eq!(shape(Tls13, padded(Padding::Block(10_000)), 10_001), [(10_001, 6_383)]);
    assert_eq!(shape(Tls13, padded(Padding::Full), 16_385), [(16_384, 0), (1, 16_383)]);
    let mut limited = padded(Padding::Block(100));
    limited.set_record_size_limit(64).unwrap();
    assert_eq!(shape(Tls13, limited, 64), [(63, 0), (1, 62)]);
    assert_eq!(shape(Tls12, writer(Tls12).with_padding(Padding::Full), 9), [(9, 0)]);
}

#[test]
fn the_peers_record_size_limit_counts_the_tls13_type() {
    let limited = |version, limit| {
        let mut writer = writer(version);
        writer.set_record_size_limit(limit).map(|()| writer)
    };
    assert_eq!(shape(Tls12, limited(Tls12, 64).unwrap(), 65), [(64, 0), (1, 0)]);
    assert_eq!(shape(Tls13, limited(Tls13, 64).unwrap(), 65), [(63, 0), (2, 0)]);
    assert_eq!(shape(Tls13, limited(Tls13, 65_535).unwrap(), 16_385), [(16_384, 0), (1, 0)]);

    let (mut writer, mut wire) = (writer(Tls13), Vec::new());
    let error = writer.set_record_size_limit(63).unwrap_err();
    writer.abort(error);
    writer.flush(&mut wire).unwrap();
    assert_eq!(contents(Tls13, &wire), [(ALERT, vec![2, 47])]);
}

#[test]
fn the_next_key_must_be_of_the_same_version() {
    let (mut writer, mut wire) = (writer(Tls12), Vec::new());
    writer.set_key(key(Tls12, 1)).unwrap();
    assert_eq!(writer.set_key(key(Tls13, 2)), Err(Error::NoNextKey));
    assert_eq!(writer.write(&[b"x".as_slice()], &mut wire), Err(Error::NoNextKey));
    writer.flush(&mut wire).unwrap();
    assert_eq!(wire, Peer::new(Tls12).rekey().send(ALERT, &[2, 80]).wire);
}

#[test]
fn a_requested_key_update_goes_out_once_under_the_old_key_before_more_data() {
    let (mut writer, mut wire) = (writer(Tls13), Vec::new());
    put(&mut writer, b"a", &mut wire);
    (0..1000).for_each(|_| writer.reply(Reply::KeyUpdate));
    put(&mut writer, b"b", &mut wire);
    writer.update_key(true).unwrap();
    writer.reply(Reply::KeyUpdate);
    writer.flush(&mut wire).unwrap();

    let peer = Peer::new(Tls13).send(DATA, b"a").send(HANDSHAKE, &KEY_UPDATE).rekey();
    assert_eq!(wire, peer.send(DATA, b"b").send(HANDSHAKE, &KEY_UPDATE_REQUESTED).wire);
    assert_eq!(writer.key_updates(), 2);
}

#[test]
fn a_key_is_updated_at_its_interval() {
    let mut writer = writer(Tls13).with_key_update_interval(2).with_fragment_len(5);
    let mut wire = Vec::new();
    put(&mut writer, &[1; 25], &mut wire);
    let kinds: Vec<_> = contents(Tls13, &wire).into_iter().map(|(kind, _)| kind).collect();
    assert_eq!(kinds, [DATA, DATA, HANDSHAKE, DATA, DATA, HANDSHAKE, DATA]);
}

#[test]
fn a_key_update_that_cannot_happen_does_no_harm() {
    for (version, mut writer) in [(Tls12, writer(Tls12)), (Tls13, Writer::new(key(Tls13, 0)))] {
        assert_eq!(writer.update_key(false), Err(Error::NoNextKey));
        assert_eq!(shape(version, writer, 1), [(1, 0)]);
    }
}

#[test]
fn a_schedule_that_fails_stops_the_writer() {
    let mut writer = Writer::new(key(Tls13, 0)).with_key_schedule(|| None);
    let mut wire = Vec::new();
    writer.update_key(false).unwrap();
    for _ in 0..2 {
        assert_eq!(writer.write(&[b"x".as_slice()], &mut wire), Err(Error::NoNextKey));
    }
    assert_eq!(contents(Tls13, &wire), [(HANDSHAKE, KEY_UPDATE.to_vec())]);
}

#[test]
fn a_handshake_message_goes_out_whole_or_not_at_all() {
    let (mut writer, ticket) = (writer(Tls13).with_fragment_len(100), message(4, 150));
    let mut buffer = [0; 198];
    let result = writer.write_handshake(&ticket, &mut SliceOutput::new(&mut buffer[..197]));
    assert_eq!(result, Err(Error::BufferTooSmall { needed: 198 }));
    writer.write_handshake(&ticket, &mut SliceOutput::new(&mut buffer)).unwrap();
    let fragments: Vec<_> = ticket.chunks(100).map(|part| (HANDSHAKE, part.to_vec())).collect();
    assert_eq!(contents(Tls13, &buffer), fragments);
}

#[test]
fn tls12_replies_are_warnings_and_close_notify_is_the_last() {
    let (mut writer, mut wire) = (writer(Tls12), Vec::new());
    writer.reply(Reply::NoRenegotiation);
    put(&mut writer, b"a", &mut wire);
    writer.reply(Reply::CloseNotify);
    assert_eq!(writer.write(&[b"b".as_slice()], &mut wire), Err(Error::Closed));
    for _ in 0..2 {
        writer.flush(&mut wire).unwrap();
        writer.close();
        writer.reply(Reply::NoRenegotiation);
    }
    let expected = [(ALERT, vec![1, 100]), (DATA, b"a".to_vec()), (ALERT, vec![1, 0])];
    assert_eq!(contents(Tls12, &wire), expected);
}

#[test]
fn the_first_abort_wins_and_replaces_what_was_owed() {
    let (mut writer, mut wire) = (writer(Tls13), Vec::new());
    writer.update_key(true).unwrap();
    writer.close();
    writer.abort(Error::Aborted(Alert::HANDSHAKE_FAILURE));
    writer.abort(Error::BadRecordMac);
    writer.flush(&mut wire).unwrap();
    assert_eq!(contents(Tls13, &wire), [(ALERT, vec![2, 40])]);
}

#[test]
fn a_silent_writer_does_not_answer_every_request() {
    let (mut writer, mut wire) = (writer(Tls13), Vec::new());
    for _ in 0..2 {
        for _ in 0..100 {
            writer.reply(Reply::KeyUpdate);
            writer.flush(&mut wire).unwrap();
            assert_eq!(writer.write_bytes(b"", &mut wire), Ok(0));
        }
        assert_eq!(writer.write_bytes(b"hello", &mut wire), Ok(5));
        assert_eq!(writer.sequence(), 1);
    }
    let kinds: Vec<_> = contents(Tls13, &wire).into_iter().map(|(kind, _)| kind).collect();
    assert_eq!(kinds, [HANDSHAKE, HANDSHAKE, DATA].repeat(2));
}

#[test]
fn user_canceled_is_a_warning_that_close_notify_follows() {
    for version in BOTH {
        let (mut writer, mut wire) = (writer(version), Vec::new());
        writer.abort(Error::Aborted(Alert::USER_CANCELED));
        writer.flush(&mut wire).unwrap();
        assert_eq!(contents(version, &wire), [(ALERT, vec![1, 90]), (ALERT, vec![1, 0])]);
        assert_eq!(writer.sequence(), 2);
    }
}
