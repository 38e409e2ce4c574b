//! What AES-GCM changes: the explicit nonce of TLS 1.2, and a limit on records.

use flagstone_aead::{Aes128GcmKey, Aes256GcmKey};
use flagstone_record::Version::{Tls12, Tls13};
use flagstone_record::{
    AnyKey, ContentType, Error, Family, Padding, Reader, Side, SliceOutput, TrafficKey, Version,
    Writer,
};
use ring::aead::{AES_128_GCM, AES_256_GCM, Algorithm};

use crate::peer::*;

const LIFE: u64 = 1 << 24;
/// 2^24.5, rounded down.
const LIMIT: u64 = (1u64 << 49).isqrt();

fn suites() -> impl Iterator<Item = (Version, &'static Algorithm)> {
    BOTH.into_iter().flat_map(|version| [(version, &AES_128_GCM), (version, &AES_256_GCM)])
}

fn key(version: Version, aead: &Algorithm, epoch: u32, sequence: u64) -> TrafficKey<AnyKey> {
    let cipher = AnyKey::new(Family::AesGcm, &key_bytes(epoch)[..aead.key_len()]).unwrap();
    let mut key = TrafficKey::with_cipher(version, cipher, &iv(epoch));
    key.dangerous_set_sequence(sequence);
    key
}

fn peer(version: Version, aead: &'static Algorithm, sequence: u64) -> Peer {
    let mut peer = Peer::new(version);
    (peer.aead, peer.sequence) = (aead, sequence);
    peer
}

#[test]
fn a_writer_seals_as_ring_does_from_any_chunks() {
    let data: Vec<u8> = (0..40_000u32).map(|i| (i % 251) as u8).collect();
    for (version, aead) in suites() {
        for (len, cut) in [(1, 0), (17, 5), (300, 300), (16_384, 129), (40_000, 20_001)] {
            let (first, second) = data[..len].split_at(cut);
            let (mut writer, mut wire) = (Writer::new(key(version, aead, 0, 0)), Vec::new());
            assert_eq!(writer.write(&[first, b"", second], &mut wire), Ok(len));
            let send = |peer: Peer, content| peer.send(DATA, content);
            assert!(wire == data[..len].chunks(16_384).fold(peer(version, aead, 0), send).wire);
        }
        let mut writer = Writer::new(key(version, aead, 0, 0)).with_padding(Padding::Block(64));
        let expected = peer(version, aead, 0).padded(HANDSHAKE, b"abc", 61).wire;
        let mut buffer = vec![7; expected.len()];
        let result = writer.write_handshake(b"abc", &mut SliceOutput::new(&mut buffer[1..]));
        assert_eq!(result, Err(Error::BufferTooSmall { needed: expected.len() }));
        writer.write_handshake(b"abc", &mut SliceOutput::new(&mut buffer)).unwrap();
        assert_eq!(buffer, expected);
    }
}

#[test]
fn keys_of_a_fixed_size_seal_the_same() {
    let (bytes, mut wire) = (key_bytes(0), Vec::new());
    let short = Aes128GcmKey::new(bytes.first_chunk().unwrap());
    Writer::new(TrafficKey::with_cipher(Tls12, short, &iv(0)))
        .write_bytes(b"x", &mut wire)
        .unwrap();
    let long = Aes256GcmKey::new(&bytes);
    Writer::new(TrafficKey::with_cipher(Tls13, long, &iv(0))).write_bytes(b"x", &mut wire).unwrap();
    let peers = [peer(Tls12, &AES_128_GCM, 0), peer(Tls13, &AES_256_GCM, 0)];
    assert_eq!(wire, peers.map(|peer| peer.send(DATA, b"x").wire).concat());

    for (family, len) in [(Family::AesGcm, 24), (Family::AesGcm, 0), (Family::ChaCha20Poly1305, 16)]
    {
        assert!(<AnyKey>::new(family, &bytes[..len]).is_none());
    }
}

#[test]
fn a_reader_takes_any_explicit_nonce_and_counts_only_plaintext_against_its_limit() {
    for (version, aead) in suites() {
        let mut peer = peer(version, aead, 0);
        if version == Tls12 {
            peer.iv[4..].copy_from_slice(b"its own!");
        }
        let full = vec![1; 100 - usize::from(version == Tls13)];
        let peer = peer.send(DATA, b"").send(DATA, &full).send(DATA, &[2; 101]);
        for chunk_len in [1, usize::MAX] {
            let mut reader = Reader::new(key(version, aead, 0, 0), Side::Client);
            reader.set_record_size_limit(100).unwrap();
            let heard = hear(&mut reader, &peer.wire, || chunk_len);
            assert_eq!(heard.data, full);
            assert!(matches!(heard.end, Err(Error::RecordOverflow { limit: 100, .. })));
        }
    }
}

#[test]
fn any_change_to_a_body_is_a_bad_mac_and_leaves_no_plaintext() {
    for (version, aead) in suites() {
        let open = |record: &mut [u8], sequence| key(version, aead, 0, sequence).open(record);
        let good = peer(version, aead, 0).send(DATA, &[0x55; 40]).wire;
        assert_eq!(open(&mut good.clone(), 0).unwrap().len, 40);
        assert_eq!(open(&mut good.clone(), 1), Err(Error::BadRecordMac));
        for at in 5..good.len() {
            let mut record = good.clone();
            record[at] ^= 1;
            assert_eq!(open(&mut record, 0), Err(Error::BadRecordMac));
            assert!(record[5..].iter().all(|&byte| byte == 0));

            let mut cut = good[..at].to_vec();
            cut[4] = at as u8 - 5;
            assert_eq!(open(&mut cut, 0), Err(Error::BadRecordMac));
        }
        let mut long = peer(version, aead, 0).send(DATA, &[1; 16_385]).wire;
        assert!(matches!(open(&mut long, 0), Err(Error::RecordOverflow { .. })));
    }
}

#[test]
fn a_key_seals_no_record_past_the_limit_but_still_opens() {
    for (version, aead) in suites() {
        let (mut sealer, mut buffer) = (key(version, aead, 0, LIMIT - 1), [7; 40]);
        sealer.seal(ContentType::ApplicationData, 1, 0, &mut [7; 40]).unwrap();
        let result = sealer.seal(ContentType::ApplicationData, 1, 0, &mut buffer);
        assert_eq!((result, buffer), (Err(Error::RecordLimit(LIMIT)), [7; 40]));
        assert_eq!(sealer.sequence(), LIMIT);

        let mut record = peer(version, aead, LIMIT).send(DATA, b"x").wire;
        assert_eq!(key(version, aead, 0, LIMIT).open(&mut record).unwrap().len, 1);
    }
}

#[test]
fn tls_13_updates_a_worn_key_whatever_the_interval() {
    let aead = &AES_128_GCM;
    let mut writer = Writer::new(key(Tls13, aead, 0, LIFE - 1))
        .with_key_update_interval(u64::MAX)
        .with_key_schedule(move || Some(key(Tls13, aead, 1, 0)));
    let mut wire = Vec::new();
    writer.write_bytes(b"old", &mut wire).and(writer.write_bytes(b"new", &mut wire)).unwrap();
    let old = peer(Tls13, aead, LIFE - 1).send(DATA, b"old").send(HANDSHAKE, &KEY_UPDATE);
    assert_eq!(wire, old.rekey().send(DATA, b"new").wire);
}

#[test]
fn a_worn_key_that_cannot_be_updated_stops_with_an_alert() {
    for (version, aead) in suites() {
        let (mut writer, mut wire) = (Writer::new(key(version, aead, 0, LIFE - 1)), Vec::new());
        assert_eq!(writer.write_bytes(b"last", &mut wire), Ok(4));
        for _ in 0..2 {
            assert_eq!(writer.write_bytes(b"more", &mut wire), Err(Error::RecordLimit(LIFE)));
        }
        writer.flush(&mut wire).unwrap();
        let last = peer(version, aead, LIFE - 1).send(DATA, b"last");
        assert_eq!(wire, last.send(ALERT, &[2, 80]).wire);
    }
}
