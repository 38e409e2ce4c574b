//! Feeds the reader any bytes, in any chunks, and answers through a writer.
//!
//! Nothing may panic, stall or depend on the chunking. Errors must stick, and the peer must be able
//! to read every answer. The cipher is a sham, so that the fuzzer can write authentic records.
//!
//! The same input also scripts a peer with real keys, whom the Rust and the C must hear alike.

#![no_main]

#[path = "../../tests/record/both.rs"]
mod both;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/record/peer.rs"]
mod peer;

use flagstone_aead::{Nonce, Real, Tag};
use flagstone_record::{
    Cipher, Error, Event, MAX_CONTENT_LEN, MAX_RECORD_LEN, Reader, Side, TrafficKey, Version,
    Writer,
};

/// Encrypts nothing, and accepts any tag that does not start with `ff`.
struct Sham;

impl Cipher for Sham {
    type Flag = Real;

    fn from_bytes(_: &[u8; 32]) -> Self {
        Self
    }

    fn seal_text(&self, _: &Nonce, _: &[u8], _: &mut [u8]) -> Result<Tag, flagstone_aead::Error> {
        Ok([0; 16])
    }

    fn open_text(
        &self,
        _: &Nonce,
        _: &[u8],
        _: &mut [u8],
        tag: &Tag,
    ) -> Result<(), flagstone_aead::Error> {
        if tag[0] == 0xff { Err(flagstone_aead::Error::BadTag) } else { Ok(()) }
    }
}

#[derive(Debug, Default, PartialEq)]
struct Transcript {
    data: Vec<u8>,
    messages: Vec<u8>,
    answers: Vec<u8>,
    error: Option<Error>,
}

fn run(options: u8, mut wire: &[u8], chunk_len: usize) -> Transcript {
    let option = |bit: u8| options >> bit & 1 == 1;
    let version = if option(0) { Version::Tls12 } else { Version::Tls13 };
    let side = if option(1) { Side::Server } else { Side::Client };
    let key = move || TrafficKey::with_cipher(version, Sham, &[0; 12]);

    let mut handshaking = option(2);
    let start = if handshaking { Reader::for_handshake } else { Reader::new };
    let mut reader = start(key(), side).with_key_schedule(move || Some(key()));
    if option(3) {
        reader = reader.with_max_idle_records(3);
        reader.set_record_size_limit(64).unwrap();
    }
    if option(4) {
        reader.expect_key_update();
    }
    let mut writer = Writer::new(key()).with_key_schedule(move || Some(key()));

    let (mut seen, mut input) = (Transcript::default(), Vec::new());
    seen.error = loop {
        let held = input.len();
        let step = match reader.read(&mut input) {
            Ok(step) => step,
            Err(error) => break Some(error),
        };
        let consumed = step.consumed;
        match step.event {
            Event::Data(data) => {
                assert!(!handshaking && (1..=MAX_CONTENT_LEN).contains(&data.len()));
                seen.data.extend(data);
            }
            Event::Handshake(message) => {
                let len = u32::from_be_bytes([0, message[1], message[2], message[3]]);
                assert_eq!(message.len(), 4 + len as usize);
                seen.messages.extend(&message);
                const FINISHED: u8 = 20;
                if handshaking && message[0] == FINISHED {
                    handshaking = reader.finish_handshake(Some(key())).is_err();
                }
            }
            Event::Reply(reply) => writer.reply(reply),
            Event::NeedMore(needed) if !wire.is_empty() => {
                assert!(held < needed && needed <= MAX_RECORD_LEN);
                input.extend(wire.split_off(..chunk_len.min(wire.len())).unwrap());
            }
            Event::NeedMore(_) | Event::Closed => break reader.end_of_stream().err(),
            _ => {}
        }
        input.drain(..consumed);
        writer.flush(&mut seen.answers).unwrap();
    };
    if let Some(error) = seen.error {
        assert_eq!(reader.read(&mut input), Err(error));
        writer.abort(error);
    }
    writer.close();
    writer.flush(&mut seen.answers).unwrap();
    seen
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    both::hear_script(input);
    let [options, chunk_len, wire @ ..] = input else { return };
    let seen = run(*options, wire, usize::MAX);
    assert_eq!(seen, run(*options, wire, usize::from(*chunk_len) + 1));

    // The peer hears our alert, or close_notify, unless our answers to its flood are a flood too.
    let heard = run(options & 1, &seen.answers, usize::MAX).error;
    let expected = seen.error.map(|error| error.alert().map_or(Error::Truncated, Error::PeerAlert));
    assert!(heard == expected || matches!(heard, Some(Error::TooManyIdleRecords(_))), "{heard:?}");
});
