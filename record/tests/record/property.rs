//! However a stream is chunked and damaged, the reader delivers exactly the data before the damage,
//! and then the error that the damage calls for.

use fastrand::Rng;
use flagstone_record::{Error, Padding, Side, Version};

use crate::peer::*;

/// Our own writer's records, ending in close_notify, each with the data that it carries.
struct Stream {
    version: Version,
    records: Vec<Vec<u8>>,
    data: Vec<Vec<u8>>,
}

impl Stream {
    fn random(rng: &mut Rng, longest_write: usize) -> Self {
        let version = BOTH[rng.usize(..2)];
        let padding = [Padding::None, Padding::Block(rng.u16(..64))][rng.usize(..2)];
        let mut writer = writer(version)
            .with_padding(padding)
            .with_fragment_len(rng.usize(longest_write / 8..longest_write))
            .with_key_update_interval(rng.u64(1..20));
        let (mut wire, mut sent) = (Vec::new(), Vec::new());
        for _ in 0..rng.usize(1..5) {
            let mut data = vec![0; rng.usize(1..longest_write)];
            rng.fill(&mut data);
            let (first, second) = data.split_at(rng.usize(..data.len()));
            writer.write(&[first, second], &mut wire).unwrap();
            sent.extend(data);
            if version == Version::Tls13 && rng.bool() {
                writer.write_handshake(&message(4, rng.u32(..50)), &mut wire).unwrap();
                writer.update_key(rng.bool()).unwrap();
            }
        }
        writer.close();
        writer.flush(&mut wire).unwrap();

        let (mut records, mut data, mut rest) = (Vec::new(), Vec::new(), wire.as_slice());
        for (kind, content, _) in Peer::new(version).open(&wire) {
            records.push(rest.split_off(..5 + body_len(rest)).unwrap().to_vec());
            data.push(if kind == DATA { content } else { Vec::new() });
        }
        assert_eq!(data.concat(), sent);
        Self { version, records, data }
    }

    /// Checks that `wire` gives the data of the first `intact` records, and then `end`.
    #[track_caller]
    fn check(&self, rng: &mut Rng, wire: &[u8], intact: usize, end: Result<(), Error>) {
        let seed = rng.get_seed();
        let longest_chunk = 1 << rng.usize(..17);
        let mut reader = reader(self.version, Side::Client);
        let heard = hear(&mut reader, wire, || rng.usize(1..=longest_chunk));
        assert_eq!(heard.end, end, "state {seed}");
        assert!(heard.data == self.data[..intact].concat(), "state {seed}");
    }

    fn check_corruption(&self, rng: &mut Rng, record: usize, at: usize, change: u8) {
        let mut records = self.records.clone();
        records[record][at] ^= change;
        let error = first_error(self.version, &records[record..].concat());
        self.check(rng, &records.concat(), record, Err(error));
    }
}

fn body_len(record: &[u8]) -> usize {
    u16::from_be_bytes([record[3], record[4]]).into()
}

/// The error for a stream whose first record is not authentic.
fn first_error(version: Version, wire: &[u8]) -> Error {
    let (tls13, len) = (version == Version::Tls13, body_len(wire));
    let limit = if tls13 { 16_640 } else { 18_432 };
    match wire[0] {
        kind if !(CCS..=DATA).contains(&kind) => Error::UnknownContentType(kind),
        CCS if tls13 => Error::UnexpectedChangeCipherSpec,
        kind if tls13 && kind != DATA => Error::UnprotectedRecord(kind),
        _ if !tls13 && wire[1..3] != [3, 3] => {
            Error::WrongVersion(u16::from_be_bytes([wire[1], wire[2]]))
        }
        _ if len > limit => Error::RecordOverflow { len, limit },
        _ if 5 + len > wire.len() => Error::Truncated,
        _ => Error::BadRecordMac,
    }
}

#[test]
fn any_chunking_and_any_single_fault() {
    let seeds = if std::env::var_os("FLAGSTONE_FULL").is_some() { 50_000 } else { 600 };
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let stream = Stream::random(rng, if seed % 20 == 0 { 40_000 } else { 400 });
        let (count, wire) = (stream.records.len(), stream.records.concat());
        stream.check(rng, &wire, count, Ok(()));

        let victim = rng.usize(..count);
        let len = stream.records[victim].len();
        for at in [rng.usize(..5), rng.usize(5..len)] {
            let change = rng.u8(1..);
            stream.check_corruption(rng, victim, at, change);
        }

        let cut = stream.records[..victim].concat().len() + rng.usize(..len);
        stream.check(rng, &wire[..cut], victim, Err(Error::Truncated));

        let mut dropped = stream.records.clone();
        dropped.remove(victim);
        let error = if victim == count - 1 { Error::Truncated } else { Error::BadRecordMac };
        stream.check(rng, &dropped.concat(), victim, Err(error));

        // A replay that comes after close_notify is ignored.
        let (mut replayed, place) = (stream.records.clone(), rng.usize(victim + 1..=count));
        replayed.insert(place, stream.records[victim].clone());
        let end = if place == count { Ok(()) } else { Err(Error::BadRecordMac) };
        stream.check(rng, &replayed.concat(), place, end);

        let (mut swapped, other) = (stream.records.clone(), (victim + rng.usize(1..count)) % count);
        swapped.swap(victim, other);
        stream.check(rng, &swapped.concat(), victim.min(other), Err(Error::BadRecordMac));
    }
}

#[test]
fn every_bit_of_a_few_streams() {
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        let stream = Stream::random(rng, 40);
        for (record, bytes) in stream.records.iter().enumerate() {
            for bit in 0..8 * bytes.len() {
                stream.check_corruption(rng, record, bit / 8, 1 << (bit % 8));
            }
        }
    }
}

/// The fuzz target's comparison, on scripts made of the bytes that matter most.
#[test]
fn the_rust_and_the_c_hear_any_script_alike() {
    let pieces: [&[u8]; 10] = [
        &KEY_UPDATE,
        &KEY_UPDATE_REQUESTED,
        &[4, 0, 0, 2, 7, 7],
        &[0, 0, 0, 0],
        &[1, 0, 0, 0],
        &[24, 0],
        &[0, 1, 1],
        &[1, 90],
        &CLOSE_NOTIFY,
        &[],
    ];
    let mut ends = std::collections::HashSet::new();
    for seed in 0..if std::env::var_os("FLAGSTONE_FULL").is_some() { 200_000 } else { 3000 } {
        let mut rng = Rng::with_seed(seed);
        let mut script = vec![rng.u8(..)];
        for _ in 0..rng.usize(1..8) {
            let parts = Vec::from_iter((0..rng.usize(1..3)).map(|_| pieces[rng.usize(..10)]));
            script.extend([rng.u8(..), parts.concat().len() as u8]);
            script.extend(parts.concat());
        }
        ends.insert(
            crate::both::hear_script(&script).end.err().as_ref().map(std::mem::discriminant),
        );
    }
    assert!(ends.len() >= 15, "the scripts end in only {} ways", ends.len());
}
