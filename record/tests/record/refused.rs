//! Each input that a reader must refuse, in Rust and in C, with its exact error and the alert that
//! reaches the peer.

use flagstone_c::connection::RecordKey;
use flagstone_record::Version::{Tls12, Tls13};
use flagstone_record::{Alert, Error, Event, Reader, Side, Version};

use crate::both::{SUITE, Setup, c_key, hear_all, status};
use crate::peer::*;

/// A peer that has sent some good data, which must be all that the reader delivers.
fn peer(version: Version) -> Peer {
    Peer::new(version).send(DATA, b"ok")
}

#[track_caller]
fn check_on(setup: Setup, peer: Peer, error: Error, alert: Option<u8>) -> Heard {
    check_heard(hear_all(setup, &peer), &peer, error, alert)
}

#[track_caller]
fn check_heard(heard: Heard, peer: &Peer, error: Error, alert: Option<u8>) -> Heard {
    assert_eq!(heard.end, Err(error));

    let (mut writer, mut wire) = (writer(peer.version), Vec::new());
    writer.abort(error);
    assert_eq!(writer.write(&[b"late".as_slice()], &mut wire), Err(error));
    writer.flush(&mut wire).unwrap();
    let expected = Vec::from_iter(alert.map(|alert| (ALERT, vec![2, alert], 0)));
    assert_eq!(Peer::new(peer.version).open(&wire), expected);
    heard
}

#[track_caller]
fn check(peer: Peer, error: Error, alert: impl Into<Option<u8>>) {
    let setup = Setup::new(peer.version, Side::Client);
    assert_eq!(check_on(setup, peer, error, alert.into()).data, b"ok");
}

#[track_caller]
fn check_in_handshake(peer: Peer, error: Error) {
    let setup = Setup { handshaking: true, ..Setup::new(peer.version, Side::Client) };
    assert_eq!(check_on(setup, peer, error, Some(10)).data, b"");
}

#[test]
fn a_bad_tag() {
    for version in BOTH {
        let mut peer = peer(version).send(DATA, b"secret");
        *peer.wire.last_mut().unwrap() ^= 0x80;
        check(peer, Error::BadRecordMac, 20);
    }
}

#[test]
fn a_body_shorter_than_a_tag() {
    for version in BOTH {
        for len in 0..16 {
            let peer = peer(version).raw(&[DATA, 3, 3, 0, len]).raw(&vec![0; len.into()]);
            check(peer, Error::BadRecordMac, 20);
        }
    }
}

#[test]
fn a_replayed_dropped_or_reordered_record() {
    for version in BOTH {
        let wire = peer(version).send(DATA, b"b.").send(DATA, b"c.").wire;
        let records: Vec<_> = wire.chunks(wire.len() / 3).collect();
        for order in [&[0, 0][..], &[0, 2], &[0, 2, 1]] {
            let peer = order.iter().fold(Peer::new(version), |peer, &i| peer.raw(records[i]));
            check(peer, Error::BadRecordMac, 20);
        }
    }
}

#[test]
fn a_long_record_from_its_header_alone() {
    for (version, limit) in [(Tls13, 16_640), (Tls12, 18_432)] {
        let header = |len: usize| peer(version).raw(&[DATA, 3, 3]).raw(&(len as u16).to_be_bytes());
        check(header(limit), Error::Truncated, None);
        for len in [limit + 1, 65_535] {
            check(header(len), Error::RecordOverflow { len, limit }, 22);
        }
    }
}

#[test]
fn a_long_plaintext() {
    let over = |limit| Error::RecordOverflow { len: limit + 1, limit };
    check(peer(Tls13).send(DATA, &[1; 16_385]), over(16_385), 22);
    check(peer(Tls13).padded(DATA, b"x", 16_384), over(16_385), 22);
    check(peer(Tls12).send(DATA, &[1; 16_385]), over(16_384), 22);
}

#[test]
fn a_plaintext_over_our_record_size_limit() {
    for (peer, fits) in [
        (Peer::new(Tls12).send(DATA, &[1; 64]).send(DATA, &[1; 65]), 64),
        (Peer::new(Tls13).send(DATA, &[1; 63]).send(DATA, &[1; 64]), 63),
        (Peer::new(Tls13).padded(DATA, &[1], 62).padded(DATA, &[1], 63), 1),
    ] {
        let setup = Setup { record_size_limit: 64, ..Setup::new(peer.version, Side::Client) };
        let heard = check_on(setup, peer, Error::RecordOverflow { len: 65, limit: 64 }, Some(22));
        assert_eq!(heard.data.len(), fits);
    }
    let error = reader(Tls13, Side::Client).set_record_size_limit(63).unwrap_err();
    assert_eq!((error, error.alert()), (Error::RecordSizeLimitTooSmall(63), Some(Alert(47))));
}

#[test]
fn an_unknown_content_type() {
    for version in BOTH {
        for kind in [1, 19, 24, 255] {
            check(peer(version).send(kind, b"x"), Error::UnknownContentType(kind), 10);
            check(peer(version).raw(&[kind, 3, 3, 0, 20]), Error::UnknownContentType(kind), 10);
        }
    }
}

#[test]
fn a_tls13_outer_type_other_than_data() {
    for kind in [ALERT, HANDSHAKE] {
        check(peer(Tls13).sealed([kind, 3, 3], b"x\x17"), Error::UnprotectedRecord(kind), 10);
    }
    let close_in_the_clear = [ALERT, 3, 3, 0, 2, 1, 0];
    check(peer(Tls13).raw(&close_in_the_clear), Error::UnprotectedRecord(ALERT), 10);
}

#[test]
fn a_tls13_plaintext_that_is_empty_or_all_zeros() {
    for len in [0, 1, 100, 16_385] {
        check(peer(Tls13).sealed([DATA, 3, 3], &vec![0; len]), Error::MissingContentType, 10);
    }
}

#[test]
fn an_empty_handshake_or_alert_record() {
    for version in BOTH {
        for kind in [HANDSHAKE, ALERT] {
            check(peer(version).padded(kind, b"", 7), Error::EmptyRecord, 10);
        }
    }
}

#[test]
fn a_change_cipher_spec_that_is_encrypted_malformed_or_late() {
    let error = Error::UnexpectedChangeCipherSpec;
    check_in_handshake(Peer::new(Tls13).send(CCS, &[1]), error);
    check_in_handshake(Peer::new(Tls13).raw(&[CCS, 3, 3, 0, 1, 2]), error);
    check_in_handshake(Peer::new(Tls13).raw(&[CCS, 3, 3, 0, 2, 1, 1]), error);
    check_in_handshake(Peer::new(Tls13).raw(&[CCS, 3, 3, 0, 0]), error);
    check(peer(Tls13).raw(&[CCS, 3, 3, 0, 1, 1]), error, 10);
    for version in BOTH {
        check(peer(version).send(CCS, &[1]), error, 10);
    }
}

#[test]
fn data_before_finished() {
    for version in BOTH {
        check_in_handshake(peer(version), Error::DataDuringHandshake);
    }
}

#[test]
fn a_record_between_the_fragments_of_a_tls13_message() {
    for cut in [1, 4, 10] {
        let start = &message(4, 20)[..cut];
        for (kind, content) in [(DATA, &b"x"[..]), (DATA, b""), (ALERT, &CLOSE_NOTIFY)] {
            let peer = peer(Tls13).send(HANDSHAKE, start).send(kind, content);
            check(peer, Error::InterleavedHandshake, 10);
        }
        let peer = Peer::new(Tls13).send(HANDSHAKE, start).raw(&[CCS, 3, 3, 0, 1, 1]);
        check_in_handshake(peer, Error::InterleavedHandshake);
    }
}

#[test]
fn a_key_update_that_does_not_end_its_record() {
    for after in [&[4][..], &message(4, 20), &KEY_UPDATE, &KEY_UPDATE_REQUESTED] {
        let content = [&KEY_UPDATE_REQUESTED, after].concat();
        check(peer(Tls13).send(HANDSHAKE, &content), Error::KeyChangeInsideRecord, 10);
    }
}

#[test]
fn a_finished_that_does_not_end_its_record() {
    let mut wire = Peer::new(Tls13).send(HANDSHAKE, &[message(20, 32), vec![4]].concat()).wire;
    let (mut c, mut input) =
        (Setup { handshaking: true, ..Setup::new(Tls13, Side::Client) }.in_c(), &wire[..]);
    while c.read(&mut input).unwrap() == flagstone_c::connection::Event::Handled {}
    assert_eq!(c.finish_handshake(c_key(Tls13, 1)), Err(status(Error::KeyChangeInsideRecord)));

    let mut reader = Reader::for_handshake(key(Tls13, 0), Side::Client);
    assert!(matches!(reader.read(&mut wire).unwrap().event, Event::Handshake(_)));
    assert_eq!(reader.finish_handshake(Some(key(Tls13, 1))), Err(Error::KeyChangeInsideRecord));
}

#[test]
fn a_next_key_that_is_missing_or_of_the_other_version() {
    for (version, next) in [(Tls13, None), (Tls13, Some(Tls12)), (Tls12, Some(Tls13))] {
        let reader = || {
            let mut reader = Reader::for_handshake(key(version, 0), Side::Client);
            assert_eq!(reader.finish_handshake(next.map(|it| key(it, 0))), Err(Error::NoNextKey));
            reader
        };
        let heard = hear_in_rust(reader, &peer(version));
        assert_eq!(check_heard(heard, &peer(version), Error::NoNextKey, Some(80)).data, b"");

        let mut c = Setup { handshaking: true, ..Setup::new(version, Side::Client) }.in_c();
        let next = next.map_or(RecordKey::empty(SUITE), |version| c_key(version, 0));
        assert_eq!(
            (c.finish_handshake(next), c.alert()),
            (Err(status(Error::NoNextKey)), Some(80))
        );
    }
    let reader = || reader(Tls13, Side::Client).with_key_schedule(|| Some(key(Tls12, 1)));
    let peer = peer(Tls13).send(HANDSHAKE, &KEY_UPDATE);
    check_heard(hear_in_rust(reader, &peer), &peer, Error::NoNextKey, Some(80));
}

#[test]
fn a_handshake_message_that_may_not_come_now() {
    check(peer(Tls12).send(HANDSHAKE, &KEY_UPDATE), Error::UnexpectedHandshake(24), 10);
    check(peer(Tls13).send(HANDSHAKE, &message(0, 0)), Error::UnexpectedHandshake(0), 10);
    check_in_handshake(
        Peer::new(Tls13).send(HANDSHAKE, &KEY_UPDATE),
        Error::UnexpectedHandshake(24),
    );
    for (version, kind) in [(Tls13, 4), (Tls12, 4), (Tls13, 1), (Tls12, 0)] {
        let peer = peer(version).send(HANDSHAKE, &message(kind, 0));
        let server = Setup::new(version, Side::Server);
        check_on(server, peer, Error::UnexpectedHandshake(kind), Some(10));
    }
}

#[test]
fn a_malformed_key_update() {
    for value in [2, 255] {
        check(peer(Tls13).send(HANDSHAKE, &[24, 0, 0, 1, value]), Error::KeyUpdateValue(value), 47);
    }
    for len in [0, 2, 300] {
        let error = Error::KeyUpdateLength(len as usize);
        check(peer(Tls13).send(HANDSHAKE, &message(24, len)), error, 50);
    }
}

#[test]
fn a_key_update_with_no_key_schedule() {
    let setup = Setup { has_secret: false, ..Setup::new(Tls13, Side::Client) };
    check_on(setup, peer(Tls13).send(HANDSHAKE, &KEY_UPDATE), Error::NoNextKey, Some(80));
}

#[test]
fn the_old_key_after_a_key_update() {
    check(peer(Tls13).send(HANDSHAKE, &KEY_UPDATE).send(DATA, b"x"), Error::BadRecordMac, 20);
}

#[test]
fn a_malformed_alert_or_hello_request() {
    for alert in [&[1][..], &[1, 0, 0], &[1, 90, 1, 0]] {
        check(peer(Tls13).send(ALERT, alert), Error::AlertLength(alert.len()), 50);
    }
    check(peer(Tls12).send(ALERT, &[3, 0]), Error::AlertLevel(3), 47);
    check(peer(Tls12).send(HANDSHAKE, &message(0, 1)), Error::HelloRequestLength(1), 50);
}

#[test]
fn a_tls12_record_with_another_version() {
    for minor in [1, 2, 4] {
        let error = Error::WrongVersion(0x0300 + u16::from(minor));
        check(peer(Tls12).sealed([DATA, 3, minor], b"x"), error, 70);
    }
}

#[test]
fn a_fatal_alert_which_gets_no_answer() {
    for (version, level, alert) in
        [(Tls13, 2, 40), (Tls13, 1, 100), (Tls13, 9, 200), (Tls12, 2, 80)]
    {
        let peer = peer(version).send(ALERT, &[level, alert]).send(DATA, b"x");
        check(peer, Error::PeerAlert(Alert(alert)), None);
    }
}

#[test]
fn an_end_without_close_notify() {
    for version in BOTH {
        let whole = peer(version).send(ALERT, &CLOSE_NOTIFY).wire;
        for len in peer(version).wire.len()..whole.len() {
            check(Peer::new(version).raw(&whole[..len]), Error::Truncated, None);
        }
    }
    check(peer(Tls13).send(ALERT, &[1, 90]), Error::Truncated, None);
}

#[test]
fn a_message_too_long_to_reassemble_from_its_header_alone() {
    let error = Error::HandshakeTooLong { len: 65_537, limit: 65_536 };
    check(peer(Tls13).send(HANDSHAKE, &[4, 1, 0, 1]), error, 47);
}

#[test]
fn a_flood_of_records_without_data() {
    let tls13: &[fn(Peer) -> Peer] = &[
        |peer| peer.padded(DATA, b"", 5),
        |peer| peer.send(ALERT, &[1, 90]),
        |peer| peer.send(HANDSHAKE, &message(4, 20)),
        |peer| peer.send(HANDSHAKE, &KEY_UPDATE_REQUESTED).rekey(),
    ];
    let tls12: &[fn(Peer) -> Peer] = &[
        |peer| peer.send(DATA, b""),
        |peer| peer.send(ALERT, &[1, 112]),
        |peer| peer.send(HANDSHAKE, &message(0, 0)),
    ];
    for (version, kinds) in [(Tls13, tls13), (Tls12, tls12)] {
        for mix in kinds.chunks(1).chain([kinds]) {
            let idle = |peer, count| mix.iter().cycle().take(count).fold(peer, |it, send| send(it));
            let allowed = idle(idle(Peer::new(version), 32).send(DATA, b"o"), 32).send(DATA, b"k");
            check(idle(allowed, 33).send(DATA, b"x"), Error::TooManyIdleRecords(32), 10);
        }
    }
    let flood = Peer::new(Tls13).raw(&[CCS, 3, 3, 0, 1, 1].repeat(33));
    check_in_handshake(flood, Error::TooManyIdleRecords(32));

    let strict = Setup { max_idle_records: 2, ..Setup::new(Tls13, Side::Client) };
    check_on(strict, peer(Tls13).repeat(3, DATA, b""), Error::TooManyIdleRecords(2), Some(10));
}

#[test]
fn a_flood_of_messages_that_never_end_with_their_record() {
    let tickets = message(4, 20).repeat(40);
    let parts = [&tickets[..1]].into_iter().chain(tickets[1..].chunks(24));
    let flood = parts.fold(peer(Tls13), |peer, part| peer.send(HANDSHAKE, part));
    check(flood, Error::TooManyIdleRecords(32), 10);
}

#[test]
fn an_alert_in_the_clear_names_the_cause_only_before_the_peer_encrypts() {
    let end = |peer: Peer, alert| {
        let setup = Setup { handshaking: true, ..Setup::new(Tls13, Side::Server) };
        hear_all(setup, &peer.raw(&[ALERT, 3, 3, 0, 2, 2, alert])).end
    };
    for alert in [0, 48, 90] {
        let peer = Peer::new(Tls13).raw(&[CCS, 3, 3, 0, 1, 1]);
        assert_eq!(end(peer.clone(), alert), Err(Error::PeerAlert(Alert(alert))));
        let peer = peer.send(HANDSHAKE, &message(11, 9));
        assert_eq!(end(peer, alert), Err(Error::UnprotectedRecord(ALERT)));
    }
}

#[test]
fn a_first_byte_that_is_not_tls() {
    for version in BOTH {
        check(peer(version).raw(b"G"), Error::UnknownContentType(b'G'), 10);
    }
}
