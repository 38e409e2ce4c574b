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
use rustls::quic::{Algorithm, HeaderProtectionKey, PacketKey};
use rustls::{CipherSuite, Error, SupportedCipherSuite, Tls13CipherSuite};

use crate::setup::*;

fn algorithm(provider: CryptoProvider) -> &'static dyn Algorithm {
    let mut suites = provider.cipher_suites.into_iter();
    let suite = suites.find(|it| it.suite() == CipherSuite::TLS13_CHACHA20_POLY1305_SHA256);
    suite.unwrap().tls13().unwrap().quic.unwrap()
}

fn array<const N: usize>(text: &str) -> [u8; N] {
    hex::decode(text).unwrap().try_into().unwrap()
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
    let [ours, theirs] =
        [only(), ring()].map(|it| algorithm(it).header_protection_key([7; 32].into()));
    for sample in [[0; 16], [0xff; 16], *b"sixteen bytes!!!"] {
        for first in 0..=255 {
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
    let key = algorithm(only()).header_protection_key([7; 32].into());
    for (sample, number) in [(15, 4), (17, 4), (0, 4), (16, 5)] {
        let (mut first, mut bytes) = (0x43, vec![1; number]);
        assert!(key.encrypt_in_place(&vec![0; sample], &mut first, &mut bytes).is_err());
        assert!(key.decrypt_in_place(&vec![0; sample], &mut first, &mut bytes).is_err());
        assert_eq!((first, bytes), (0x43, vec![1; number]));
    }
}

#[test]
fn a_failed_packet_leaves_no_plaintext_and_changes_nothing() {
    let [ours, theirs] =
        [only(), ring()].map(|it| algorithm(it).packet_key([7; 32].into(), Iv::new([9; 12])));
    assert_eq!(ours.integrity_limit(), 1 << 36);
    for (path, len) in [(0, 0), (0, 1200), (3, 1200)] {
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

/// Our algorithm, counting the packet keys that quinn asks of it.
struct Counted(AtomicUsize);

impl Algorithm for Counted {
    fn packet_key(&self, key: AeadKey, iv: Iv) -> Box<dyn PacketKey> {
        self.0.fetch_add(1, Relaxed);
        algorithm(only()).packet_key(key, iv)
    }

    fn header_protection_key(&self, key: AeadKey) -> Box<dyn HeaderProtectionKey> {
        algorithm(only()).header_protection_key(key)
    }

    fn aead_key_len(&self) -> usize {
        algorithm(only()).aead_key_len()
    }
}

fn counted_provider(counted: &'static Counted) -> CryptoProvider {
    let mut ours = provider(ring(), Suites::Preferred);
    let suite = ours.cipher_suites[0].tls13().unwrap();
    let common = CipherSuiteCommon { ..suite.common };
    let suite = Tls13CipherSuite { common, quic: Some(counted), ..*suite };
    ours.cipher_suites[0] = SupportedCipherSuite::Tls13(Box::leak(Box::new(suite)));
    ours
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

#[test]
fn quinn_talks_to_stock_quinn_across_a_key_update_from_either_side() {
    static COUNTED: Counted = Counted(AtomicUsize::new(0));
    run(async {
        for (our_side, updater) in SIDES.into_iter().flat_map(|side| [(side, 0), (side, 1)]) {
            let ends = match our_side {
                Side::Client => connect(counted_provider(&COUNTED), ring(), our_side).await,
                Side::Server => connect(ring(), counted_provider(&COUNTED), our_side).await,
            };
            let (first, second) = (&ends[updater], &ends[1 - updater]);
            // quinn ignores a request while it still holds the keys from its last update.
            let before = COUNTED.0.load(Relaxed);
            while COUNTED.0.load(Relaxed) == before {
                pass(first, second, true).await;
            }
            pass(second, first, false).await;
            pass(first, second, false).await;
        }
    });
}
