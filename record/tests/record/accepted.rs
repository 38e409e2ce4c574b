//! Unusual input that a reader must accept.

use flagstone_record::Version::{Tls12, Tls13};
use flagstone_record::{Error, Event, Reader, Reply, Side};

use crate::both::{Setup, hear_all};
use crate::peer::*;

/// Hears `peer` as a client, and then a clean close.
#[track_caller]
fn heard(peer: Peer) -> Heard {
    let peer = peer.send(ALERT, &CLOSE_NOTIFY);
    let heard = hear_all(Setup::new(peer.version, Side::Client), &peer);
    assert_eq!(heard.end, Ok(()));
    heard
}

#[test]
fn empty_full_and_padded_data() {
    for version in BOTH {
        let peer = Peer::new(version).send(DATA, b"").send(DATA, &[7; 16_384]);
        let peer = peer.padded(DATA, &[0, 0], 16_382).padded(DATA, b"", 16_384);
        assert_eq!(heard(peer).data, [[7; 16_384].as_slice(), &[0, 0]].concat());
    }
}

#[test]
fn any_tls13_record_version_that_the_tag_covers() {
    assert_eq!(heard(Peer::new(Tls13).sealed([DATA, 3, 1], b"x\x17")).data, b"x");

    let mut altered = Peer::new(Tls13).send(DATA, b"x");
    altered.wire[2] = 1;
    assert_eq!(hear_all(Setup::new(Tls13, Side::Client), &altered).end, Err(Error::BadRecordMac));
}

#[test]
fn messages_that_span_and_share_records() {
    let messages = [message(4, 65_536), message(4, 0), message(4, 300)];
    let bytes = [messages.concat(), KEY_UPDATE.to_vec()].concat();
    for fragment_len in [16_384, 3_000] {
        let fragments = bytes.chunks(fragment_len);
        let peer = fragments.fold(Peer::new(Tls13), |peer, part| peer.send(HANDSHAKE, part));
        let heard = heard(peer.rekey().send(DATA, b"after"));
        assert_eq!((heard.messages, heard.data), (messages.to_vec(), b"after".to_vec()));
    }
}

#[test]
fn a_key_update_in_single_bytes() {
    let bytes = KEY_UPDATE_REQUESTED.chunks(1);
    let peer = bytes.fold(Peer::new(Tls13), |peer, byte| peer.send(HANDSHAKE, byte));
    let heard = heard(peer.rekey().send(DATA, b"x"));
    assert_eq!((heard.replies, heard.data), (vec![Reply::KeyUpdate], b"x".to_vec()));
}

#[test]
fn answers_to_our_own_key_updates_however_many() {
    let (mut reader, mut peer) = (reader(Tls13, Side::Client), Peer::new(Tls13));
    for _ in 0..100 {
        reader.expect_key_update();
        peer = peer.send(HANDSHAKE, &KEY_UPDATE).rekey();
        assert_eq!(reader.read(&mut peer.wire).unwrap().event, Event::Handled);
        peer.wire.clear();
    }
    assert_eq!(reader.key_updates(), 100);
}

#[test]
fn a_renegotiation_request_which_is_declined() {
    for (side, request) in [(Side::Client, message(0, 0)), (Side::Server, message(1, 200))] {
        // TLS 1.2 lets data come between fragments.
        let peer = Peer::new(Tls12).send(HANDSHAKE, &request[..2]).send(DATA, b"a");
        let peer = peer.send(HANDSHAKE, &request[2..]).send(DATA, b"b");
        let heard = hear_all(Setup::new(Tls12, side), &peer);
        assert_eq!((heard.replies, heard.data), (vec![Reply::NoRenegotiation], b"ab".to_vec()));
    }
}

#[test]
fn user_canceled_and_tls12_warnings() {
    for (version, alert) in
        [(Tls13, [1, 90]), (Tls13, [2, 90]), (Tls12, [1, 90]), (Tls12, [1, 100])]
    {
        assert_eq!(heard(Peer::new(version).send(ALERT, &alert).send(DATA, b"x")).data, b"x");
    }
}

#[test]
fn tls12_alerts_that_span_and_share_records() {
    let peer = Peer::new(Tls12).send(ALERT, &[1, 90, 1]).send(ALERT, &[0]);
    assert_eq!(hear_all(Setup::new(Tls12, Side::Client), &peer).end, Ok(()));
}

#[test]
fn anything_after_close_notify() {
    for version in BOTH {
        let peer = Peer::new(version).send(DATA, b"x").send(ALERT, &CLOSE_NOTIFY);
        let peer = peer.send(DATA, b"late").raw(b"not a record");
        assert_eq!(heard(peer.clone()).data, b"x");

        let mut reader = reader(version, Side::Client);
        hear(&mut reader, &peer.wire, || usize::MAX);
        let mut junk = [0xff; 9];
        let step = reader.read(&mut junk).unwrap();
        assert_eq!((step.consumed, step.event), (9, Event::Closed));
    }
}

#[test]
fn close_notify_which_only_tls12_must_answer() {
    assert_eq!(heard(Peer::new(Tls13)).replies, []);
    assert_eq!(heard(Peer::new(Tls12)).replies, [Reply::CloseNotify]);
}

#[test]
fn a_change_cipher_spec_in_the_clear_until_finished() {
    let ccs = [CCS, 3, 3, 0, 1, 1];
    let mut reader = Reader::for_handshake(key(Tls13, 0), Side::Server);
    assert_eq!(reader.read(&mut ccs.clone()).unwrap().event, Event::Handled);

    let mut finished = Peer::new(Tls13).send(HANDSHAKE, &message(20, 32)).wire;
    assert_eq!(reader.read(&mut finished).unwrap().event, Event::Handshake(message(20, 32).into()));
    reader.finish_handshake(Some(key(Tls13, 1))).unwrap();

    let peer = Peer::new(Tls13).rekey().send(DATA, b"x").raw(&ccs);
    let heard = hear(&mut reader, &peer.wire, || 1);
    assert_eq!((heard.data, heard.end), (b"x".to_vec(), Err(Error::UnexpectedChangeCipherSpec)));
}

#[test]
fn messages_in_more_fragments_than_a_flood_has_records() {
    let tickets = message(4, 3000).repeat(32);
    let mut limited = writer(Tls13);
    limited.set_record_size_limit(64).unwrap();
    let mut wire = Vec::new();
    limited.write_handshake(&tickets, &mut wire).unwrap();
    let mut reader = reader(Tls13, Side::Client);
    let heard = hear(&mut reader, &wire, || usize::MAX);
    assert_eq!((heard.messages.concat(), heard.end), (tickets, Err(Error::Truncated)));
    assert_eq!(reader.sequence(), limited.sequence());
    assert_eq!(reader.sequence(), (32 * 3004u64).div_ceil(63));

    let halves = [1, 90].repeat(32).into_iter();
    let peer = halves.fold(Peer::new(Tls12), |peer, byte| peer.send(ALERT, &[byte]));
    assert_eq!(self::heard(peer.send(DATA, b"x")).data, b"x");
}
