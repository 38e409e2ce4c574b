//! What the C's connection adds to the state machine: its buffers, and writing to slices.

use flagstone_c::connection::{Connection, Event, RecordKey, Status};
use flagstone_record::Version::{Tls12, Tls13};
use flagstone_record::{MAX_RECORD_LEN, Padding, Side};

use crate::both::{SUITE, Setup, c_key, hear_in_c};
use crate::peer::*;

const BUFFER_TOO_SMALL: Status = Status(-2);
const CLOSED: Status = Status(-14);

fn client() -> Connection {
    Setup::new(Tls13, Side::Client).in_c()
}

#[test]
fn it_writes_what_the_rust_does_into_any_room() {
    for seed in 0..200 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (version, block, limit) = (BOTH[rng.usize(..2)], rng.u16(..40), rng.u16(64..300));
        let interval = rng.u64(..9);
        let mut rust =
            writer(version).with_padding(Padding::Block(block)).with_key_update_interval(interval);
        rust.set_record_size_limit(limit).unwrap();
        let mut c = Setup::new(version, Side::Client).in_c();
        c.set_padding(block);
        c.set_key_update_interval(interval);
        c.set_record_size_limits(u16::MAX, limit).unwrap();

        let (mut expected, mut wire) = (Vec::new(), Vec::new());
        for _ in 0..4 {
            let data = Vec::from_iter((0..rng.usize(1..900)).map(|_| rng.u8(..)));
            rust.write_bytes(&data, &mut expected).unwrap();
            let mut rest = data.as_slice();
            while !rest.is_empty() {
                match c.write(rest, &mut wire, rng.usize(..700)) {
                    Ok(taken) => rest = &rest[taken..],
                    Err(status) => assert_eq!(status, BUFFER_TOO_SMALL),
                }
            }
            let ticket = message(4, 300);
            rust.write_handshake(&ticket, &mut expected).unwrap();
            assert_eq!(c.write_handshake(&ticket, &mut wire, 320), Err(BUFFER_TOO_SMALL));
            c.write_handshake(&ticket, &mut wire, 1000).unwrap();
            assert_eq!(c.update_key(false).is_ok(), rust.update_key(false).is_ok());
        }
        rust.close();
        rust.flush(&mut expected).unwrap();
        c.close();
        assert_eq!(c.write(b"late", &mut wire, 1000), Err(CLOSED));
        c.flush(&mut wire, 1000).unwrap();
        assert!(wire == expected, "seed {seed}");
    }
}

#[test]
fn what_does_not_fit_a_buffer_is_refused_and_with_none_messages_are_skipped() {
    let peer = Peer::new(Tls13).send(HANDSHAKE, &message(4, 20)).send(DATA, &[1; 78]);
    let wire = peer.send(ALERT, &CLOSE_NOTIFY).wire;
    for chunk_len in [1, usize::MAX] {
        let hear = |record_len, message_len| {
            let mut c = client().with_buffers(record_len, message_len);
            let heard = hear_in_c(&mut c, &wire, chunk_len);
            (heard.messages.len(), heard.data.len(), heard.failure, c.alert())
        };
        assert_eq!(hear(100, 24), (1, 78, None, None));
        assert_eq!(hear(MAX_RECORD_LEN, 0), (0, 78, None, None));
        assert_eq!(hear(100, 23), (0, 0, Some(Status(-11)), Some(47)));
        assert_eq!(hear(99, 24), (1, 0, Some(Status(-6)), Some(22)));
        assert_eq!(hear(0, 0), (0, 0, Some(Status(-6)), Some(22)));
    }
}

#[test]
fn it_asks_for_one_key_update_at_a_time() {
    let (mut c, mut wire) = (client(), Vec::new());
    let mut ask = |c: &mut Connection| c.update_key(true).and(c.flush(&mut wire, 100)).unwrap();
    ask(&mut c);
    ask(&mut c);
    let answer = Peer::new(Tls13).send(HANDSHAKE, &KEY_UPDATE).wire;
    assert_eq!(c.read(&mut &answer[..]), Ok(Event::Handled));
    ask(&mut c);
    let sent = Peer::new(Tls13).open(&wire).into_iter().map(|(_, content, _)| content);
    assert!(sent.eq([KEY_UPDATE_REQUESTED, KEY_UPDATE, KEY_UPDATE_REQUESTED]));
}

#[test]
fn it_carries_a_handshake_into_the_applications_keys() {
    let mut c = Setup { handshaking: true, ..Setup::new(Tls13, Side::Client) }.in_c();
    let peer = Peer::new(Tls13).send(HANDSHAKE, &message(20, 32)).rekey().send(DATA, b"x");
    let (mut input, mut wire) = (&peer.wire[..], Vec::new());
    assert_eq!(c.read(&mut input), Ok(Event::Handled));
    assert_eq!(c.read(&mut input), Ok(Event::Handshake(&message(20, 32))));
    c.finish_handshake(c_key(Tls13, 1)).unwrap();
    assert_eq!(c.read(&mut input), Ok(Event::Data(b"x")));

    c.write_handshake(&message(20, 32), &mut wire, 100).unwrap();
    c.set_write_key(c_key(Tls13, 1)).unwrap();
    assert_eq!(c.write(b"x", &mut wire, 100), Ok(1));
    c.abort(40);
    c.flush(&mut wire, 100).unwrap();
    assert_eq!((c.read(&mut input), wire), (Err(CLOSED), peer.clone().send(ALERT, &[2, 40]).wire));
}

#[test]
fn it_does_not_start_on_keys_that_are_missing_or_of_two_versions() {
    let start = |read_key| Connection::new(Side::Client, read_key, c_key(Tls13, 0)).err();
    assert_eq!(start(RecordKey::empty(SUITE)), Some(Status(-4)));
    assert_eq!(start(c_key(Tls12, 0)), Some(Status(-5)));
}
