//! QUIC packet and header protection.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use flagstone_rustls::record::Side;
use flagstone_rustls::record::Version::Tls13;
use flagstone_rustls::{Suites, provider};
use quinn::crypto::rustls::{QuicClientConfig, QuicServerConfig};
use quinn::{Connection, Endpoint};
use rustls::crypto::cipher::{AeadKey, Iv};
use rustls::crypto::{CipherSuiteCommon, CryptoProvider};
use rustls::quic::{
    Algorithm, DirectionalKeys, HeaderProtectionKey, PacketKey, Suite, Tag, Version,
};
use rustls::{CipherSuite, Error, SupportedCipherSuite, Tls13CipherSuite};

use crate::setup::*;

const AES_128: CipherSuite = CipherSuite::TLS13_AES_128_GCM_SHA256;
const AES_256: CipherSuite = CipherSuite::TLS13_AES_256_GCM_SHA384;
const CHACHA: CipherSuite = CipherSuite::TLS13_CHACHA20_POLY1305_SHA256;

fn all() -> CryptoProvider {
    provider(ring(), Suites::All)
}

fn suite(provider: CryptoProvider, id: CipherSuite) -> Suite {
    let suite = provider.cipher_suites.into_iter().find(|it| it.suite() == id);
    suite.unwrap().tls13().unwrap().quic_suite().unwrap()
}

fn algorithm(provider: CryptoProvider) -> &'static dyn Algorithm {
    suite(provider, CHACHA).quic
}

/// The keys for Initial packets, which `side` sends with. They can be derived under any suite.
fn initial(provider: CryptoProvider, id: CipherSuite, side: rustls::Side) -> DirectionalKeys {
    suite(provider, id).keys(&array::<8>("8394c8f03e515708"), side, Version::V1).local
}

/// Our keys and ring's, under each cipher.
fn pairs() -> [(CipherSuite, [DirectionalKeys; 2]); 3] {
    [AES_128, AES_256, CHACHA]
        .map(|id| (id, [all(), ring()].map(|it| initial(it, id, rustls::Side::Client))))
}

fn array<const N: usize>(text: &str) -> [u8; N] {
    hex::decode(text).unwrap().try_into().unwrap()
}

/// RFC 9001, appendices A.1 to A.3.
#[test]
fn the_rfcs_initial_packets() {
    let sides = [rustls::Side::Client, rustls::Side::Server];
    for (packet, side) in flagstone_vectors::quic_packets().into_iter().zip(sides) {
        let keys = initial(all(), AES_128, side);
        let (mut header, mut payload) = (packet.header.clone(), packet.payload.clone());
        let tag = keys.packet.encrypt_in_place(packet.number, &header, &mut payload).unwrap();
        assert_eq!(tag.as_ref(), packet.tag);

        let number_len = usize::from(header[0] & 3) + 1;
        let (start, number) = header.split_at_mut(packet.header.len() - number_len);
        let sample = payload[4 - number_len..][..16].to_vec();
        keys.header.encrypt_in_place(&sample, &mut start[0], number).unwrap();
        assert!([start, number, &payload[..]].concat().starts_with(&packet.start));

        keys.header.decrypt_in_place(&sample, &mut start[0], number).unwrap();
        payload.extend(packet.tag);
        let opened = keys.packet.decrypt_in_place(packet.number, &header, &mut payload);
        assert_eq!(opened.unwrap(), packet.payload);
    }
}

/// RFC 9001, section 6.6.
#[test]
fn each_cipher_reports_its_limits() {
    for (id, [ours, _]) in pairs() {
        let limits = (ours.packet.confidentiality_limit(), ours.packet.integrity_limit());
        assert_eq!(limits, if id == CHACHA { (u64::MAX, 1 << 36) } else { (1 << 23, 1 << 52) });
    }
}

/// RFC 9001, appendix A.5.
#[test]
fn the_rfcs_short_header_packet() {
    let key = array("c6d98ff3441c3fe1b2182094f69caa2ed4b716b65488960a7a984979fb23e1c8");
    let hp = array("25a282b9e82f06f21f488917a4fc8f1b73573685608597d0efcb076b0ab7a7a4");
    let iv = Iv::new(array("e0459b3474bdd0e44a41c144"));
    let packet_key = algorithm(only()).packet_key(key.into(), iv);
    let header_key = algorithm(only()).header_protection_key(hp.into());
    let number = 654_360_564;

    let (mut header, mut payload) = (array::<4>("4200bff4"), vec![1]);
    let tag = packet_key.encrypt_in_place(number, &header, &mut payload).unwrap();
    payload.extend(tag.as_ref());
    let [first, encoded @ ..] = &mut header;
    header_key.encrypt_in_place(&payload[1..], first, encoded).unwrap();
    let packet = [&header[..], &payload].concat();
    assert_eq!(hex::encode(packet), "4cfe4189655e5cd55c41f69080575d7999c25a5bfb");

    let [first, encoded @ ..] = &mut header;
    header_key.decrypt_in_place(&payload[1..], first, encoded).unwrap();
    assert_eq!(packet_key.decrypt_in_place(number, &header, &mut payload).unwrap(), [1]);
}

#[test]
fn headers_are_masked_as_in_ring_even_at_the_last_block_counter() {
    for (_, keys) in pairs() {
        let [ours, theirs] = keys.map(|it| it.header);
        let samples = [[0; 16], [0xff; 16], *b"sixteen bytes!!!"];
        for (sample, first) in samples.into_iter().flat_map(|it| (0..=255).map(move |n| (it, n))) {
            let (mut header, mut expected) = ((first, [1, 2, 3, 4]), (first, [1, 2, 3, 4]));
            ours.encrypt_in_place(&sample, &mut header.0, &mut header.1).unwrap();
            theirs.encrypt_in_place(&sample, &mut expected.0, &mut expected.1).unwrap();
            assert_eq!(header, expected);
            ours.decrypt_in_place(&sample, &mut header.0, &mut header.1).unwrap();
            assert_eq!(header, (first, [1, 2, 3, 4]));
        }
    }
}

#[test]
fn a_sample_or_number_of_the_wrong_length_is_refused_rather_than_cut() {
    let keys = pairs().map(|(_, [ours, _])| ours.header);
    let lengths = [(15, 4), (17, 4), (0, 4), (16, 5)];
    for (key, (sample, number)) in keys.iter().flat_map(|key| lengths.map(|it| (key, it))) {
        let (mut first, mut bytes) = (0x43, vec![1; number]);
        assert!(key.encrypt_in_place(&vec![0; sample], &mut first, &mut bytes).is_err());
        assert!(key.decrypt_in_place(&vec![0; sample], &mut first, &mut bytes).is_err());
        assert_eq!((first, bytes), (0x43, vec![1; number]));
    }
}

#[test]
fn a_failed_packet_leaves_no_plaintext_and_changes_nothing() {
    let keys = pairs().map(|(_, keys)| keys.map(|it| it.packet));
    let cases = [(0, 0), (0, 1200), (3, 1200)];
    for ([ours, theirs], (path, len)) in keys.iter().flat_map(|keys| cases.map(|it| (keys, it))) {
        let mut packet = random(len);
        let tag = theirs.encrypt_in_place_for_path(path, 8, b"header", &mut packet).unwrap();
        packet.extend(tag.as_ref());

        for (number, header) in [(9, b"header"), (8, b"HEADER")] {
            let mut copy = packet.clone();
            let result = ours.decrypt_in_place_for_path(path, number, header, &mut copy);
            assert_eq!(result, Err(Error::DecryptError));
            assert_eq!(copy[..len], vec![0; len]);
        }
        assert_eq!(ours.decrypt_in_place(8, b"header", &mut [0; 15]), Err(Error::DecryptError));
        let opened = ours.decrypt_in_place_for_path(path, 8, b"header", &mut packet);
        assert_eq!(opened.unwrap(), random(len));
    }
}

async fn pass(from: &Connection, to: &Connection, update_key: bool) {
    let data = random(200_000);
    let send = async {
        let mut stream = from.open_uni().await.unwrap();
        stream.write_all(&data[..100_000]).await.unwrap();
        if update_key {
            from.force_key_update();
        }
        stream.write_all(&data[100_000..]).await.unwrap();
        stream.finish().unwrap();
        stream.stopped().await.unwrap();
    };
    let receive = async { to.accept_uni().await.unwrap().read_to_end(1 << 20).await.unwrap() };
    assert!(tokio::join!(send, receive).1 == data);
}

/// An algorithm that counts the packet keys that quinn asks of it, and the bytes that they protect.
struct Counted {
    inner: &'static dyn Algorithm,
    keys: AtomicUsize,
    bytes: Arc<AtomicUsize>,
}

struct CountedKey(Box<dyn PacketKey>, Arc<AtomicUsize>);

impl Algorithm for Counted {
    fn packet_key(&self, key: AeadKey, iv: Iv) -> Box<dyn PacketKey> {
        self.keys.fetch_add(1, Relaxed);
        Box::new(CountedKey(self.inner.packet_key(key, iv), self.bytes.clone()))
    }

    fn header_protection_key(&self, key: AeadKey) -> Box<dyn HeaderProtectionKey> {
        self.keys.fetch_add(1, Relaxed);
        self.inner.header_protection_key(key)
    }

    fn aead_key_len(&self) -> usize {
        self.inner.aead_key_len()
    }
}

impl PacketKey for CountedKey {
    fn encrypt_in_place(&self, number: u64, header: &[u8], text: &mut [u8]) -> Result<Tag, Error> {
        self.1.fetch_add(text.len(), Relaxed);
        self.0.encrypt_in_place(number, header, text)
    }

    fn decrypt_in_place<'a>(
        &self,
        number: u64,
        header: &[u8],
        text: &'a mut [u8],
    ) -> Result<&'a [u8], Error> {
        self.1.fetch_add(text.len(), Relaxed);
        self.0.decrypt_in_place(number, header, text)
    }

    fn tag_len(&self) -> usize {
        self.0.tag_len()
    }

    fn confidentiality_limit(&self) -> u64 {
        self.0.confidentiality_limit()
    }

    fn integrity_limit(&self) -> u64 {
        self.0.integrity_limit()
    }
}

/// Puts a counter on the suite `id`.
fn count(provider: &mut CryptoProvider, id: CipherSuite) -> &'static Counted {
    let place = provider.cipher_suites.iter_mut().find(|it| it.suite() == id).unwrap();
    let suite = place.tls13().unwrap();
    let counted = Counted { inner: suite.quic.unwrap(), keys: 0.into(), bytes: Arc::default() };
    let counted: &'static Counted = Box::leak(Box::new(counted));
    let common = CipherSuiteCommon { ..suite.common };
    let suite = Tls13CipherSuite { common, quic: Some(counted), ..*suite };
    *place = SupportedCipherSuite::Tls13(Box::leak(Box::new(suite)));
    counted
}

async fn connect(near: CryptoProvider, far: CryptoProvider, our_side: Side) -> [Connection; 2] {
    let loopback = "127.0.0.1:0".parse().unwrap();
    let mut config = server(far, Tls13);
    config.ignore_client_order = our_side == Side::Server;
    let config = Arc::new(QuicServerConfig::try_from(config).unwrap());
    let listener = Endpoint::server(quinn::ServerConfig::with_crypto(config), loopback).unwrap();

    let config = Arc::new(QuicClientConfig::try_from(client(near, Tls13)).unwrap());
    let (dialer, address) = (Endpoint::client(loopback).unwrap(), listener.local_addr().unwrap());
    let dial = dialer.connect_with(quinn::ClientConfig::new(config), address, "localhost").unwrap();
    tokio::try_join!(dial, async { listener.accept().await.unwrap().await }).unwrap().into()
}

/// Talks to stock quinn under `id`, with a counter on the base's keys and one on the provider's.
/// Returns how many keys the base made.
async fn talk(suites: Suites, id: CipherSuite, our_side: Side, updater: usize) -> usize {
    let mut base = ring();
    base.cipher_suites.sort_by_key(|suite| suite.suite() != id);
    let theirs = [AES_128, AES_256, CHACHA].map(|id| count(&mut base, id));
    let mut ours = provider(base, suites);
    let (initial, chosen) = (count(&mut ours, AES_128), count(&mut ours, id));

    let ends = match our_side {
        Side::Client => connect(ours, ring(), our_side).await,
        Side::Server => connect(ring(), ours, our_side).await,
    };
    assert!(initial.bytes.load(Relaxed) > 1000);
    let (first, second) = (&ends[updater], &ends[1 - updater]);
    // quinn ignores a request while it still holds the keys from its last update.
    let before = chosen.keys.load(Relaxed);
    while chosen.keys.load(Relaxed) == before {
        pass(first, second, true).await;
    }
    pass(second, first, false).await;
    pass(first, second, false).await;
    assert!(chosen.bytes.load(Relaxed) > 600_000);
    theirs.iter().map(|counted| counted.keys.load(Relaxed)).sum()
}

#[test]
fn our_keys_do_all_of_quinns_work_across_a_key_update_from_either_side() {
    run(async {
        for id in [AES_128, AES_256, CHACHA] {
            for (side, updater) in SIDES.into_iter().flat_map(|side| [(side, 0), (side, 1)]) {
                assert_eq!(talk(Suites::All, id, side, updater).await, 0);
            }
        }
        // The control: here Initial packets are left to the base.
        assert!(talk(Suites::Preferred, CHACHA, Side::Client, 0).await > 0);
    });
}
