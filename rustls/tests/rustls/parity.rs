//! Situations in which a stream can easily do worse than tokio-rustls's, played on both.

use std::io::{ErrorKind, Write};
use std::sync::Arc;
use std::task::Poll;

use allocation_counter::measure;
use flagstone_rustls::record::Version::{Tls12, Tls13};
use flagstone_rustls::record::{Side, Version};
use flagstone_rustls::{TlsAcceptor, peer_alert};
use rustls::server::WebPkiClientVerifier;
use rustls::{AlertDescription, ClientConfig, Connection, HandshakeKind, NamedGroup, ServerConfig};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};

use crate::rig::*;
use crate::setup::*;

fn every_case() -> impl Iterator<Item = (Make, Version, Side)> {
    every_role().flat_map(|(version, side)| MAKES.map(|make| (make, version, side)))
}

#[test]
fn a_peer_that_has_closed_its_side_still_gets_its_response() {
    for (make, version, side) in every_case() {
        let (mut stream, mut peer) = rig(make, version, side, CHACHA);
        peer.send(b"request");
        peer.close();
        assert_eq!(peer.attend(rest(&mut stream)).unwrap(), b"request");
        assert_eq!(peer.attend(rest(&mut stream)).unwrap(), b"");
        peer.attend(stream.write_all(b"response")).unwrap();
        assert!(!peer.closed);
        peer.attend(stream.shutdown()).unwrap();
        assert_eq!((peer.heard.as_slice(), peer.closed), (b"response".as_slice(), true));
    }
}

#[test]
fn the_first_write_after_a_tcp_reset_reports_it() {
    async fn check(mut stream: impl AsyncRead + AsyncWrite + Unpin) {
        // One write may be out before the reset is here.
        let error = loop {
            if let Err(error) = stream.write(b"x").await {
                break error;
            }
        };
        assert_eq!(error.kind(), ErrorKind::ConnectionReset);
    }
    run(async {
        for (make, version, side) in every_case() {
            let (mut ours, mut stock) = Ends::new(version).over(side, tcp_pair().await).await;
            // Closing a socket with unread input resets it.
            if make == Make::Ours {
                ours.write_all(b"unread").await.unwrap();
                stock.get_ref().0.peek(&mut [0]).await.unwrap();
                drop(stock);
                check(ours).await;
            } else {
                stock.write_all(b"unread").await.unwrap();
                ours.get_ref().peek(&mut [0]).await.unwrap();
                drop(ours);
                check(stock).await;
            }
        }
    });
}

#[test]
fn an_error_that_comes_once_is_reported_whichever_call_meets_it() {
    for (make, version, side) in every_case() {
        for read_first in [false, true] {
            let (mut stream, peer) = rig(make, version, side, CHACHA);
            peer.pipes().capacity = 10;
            assert!(poll_once(stream.write(b"left in the buffer")).is_ready());
            peer.pipes().write_error = Some(ErrorKind::ConnectionReset);
            assert!(!read_first || poll_once(stream.read_u8()).is_pending());
            let result = poll_once(stream.write(b"x")).map_err(|error| error.kind());
            assert_eq!(result, Poll::Ready(Err(ErrorKind::ConnectionReset)));
        }
    }
}

#[test]
fn a_reset_that_a_read_meets_while_it_sends_is_not_taken_for_a_truncation() {
    let (mut stream, peer) = rig(Make::Ours, Tls13, Side::Client, CHACHA);
    stream.ask_for_key_update();
    peer.pipes().write_error = Some(ErrorKind::ConnectionReset);
    peer.pipes().cut = true;
    assert_eq!(read_now(&mut stream, 1).1, Poll::Ready(Err(ErrorKind::ConnectionReset)));
}

#[test]
fn a_failed_write_is_never_sent_twice_or_followed_by_a_clean_end() {
    let (mut stream, mut peer) = rig(Make::Ours, Tls13, Side::Client, CHACHA);
    peer.pipes().write_error = Some(ErrorKind::TimedOut);
    for _ in 0..2 {
        assert_eq!(peer.attend(stream.write(b"x")).unwrap_err().kind(), ErrorKind::TimedOut);
    }
    assert_eq!(peer.attend(stream.shutdown()).unwrap_err().kind(), ErrorKind::TimedOut);
    assert!(peer.heard.is_empty() && !peer.closed);
}

#[test]
fn long_tickets_in_short_records_are_no_flood() {
    for make in MAKES {
        let verifier = WebPkiClientVerifier::builder_with_provider(roots(), ring().into());
        let mut server = ServerConfig::builder_with_provider(ring().into())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_client_cert_verifier(verifier.build().unwrap())
            .with_single_cert(chain(), private_key())
            .unwrap();
        server.ticketer = rustls::crypto::ring::Ticketer::new().unwrap();
        server.max_fragment_size = Some(64);
        let client = ClientConfig::builder_with_provider(only().into())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_root_certificates(roots())
            .with_client_auth_cert([chain(), chain(), chain()].concat(), private_key())
            .unwrap();
        let mut peer = stock_server(server);
        let mut stream = peer.dialled_by(make, client).unwrap();
        assert!(peer.pipes().inbound.len() > 33 * (64 + 17));
        peer.send(&[7]);
        assert_eq!(peer.attend(stream.read_u8()).unwrap(), 7);
    }
}

#[test]
fn a_flood_of_key_updates_is_refused() {
    for make in MAKES {
        let (mut stream, mut peer) = rig(make, Tls13, Side::Server, CHACHA);
        (0..33).for_each(|_| peer.tls.refresh_traffic_keys().unwrap());
        assert_eq!(peer.attend(stream.read_u8()).unwrap_err().kind(), ErrorKind::InvalidData);
    }
}

#[test]
fn requests_for_key_updates_during_an_upload_get_one_answer() {
    for (make, side) in MAKES.into_iter().flat_map(|make| SIDES.map(|side| (make, side))) {
        let (mut stream, mut peer) = rig(make, Tls13, side, CHACHA);
        for _ in 0..100 {
            peer.tls.refresh_traffic_keys().unwrap();
            peer.send(&[7]);
            assert_eq!(read_now(&mut stream, 2).0, [7]);
            assert!(poll_once(stream.flush()).is_ready());
            assert_eq!(peer.listen(), 0);
        }
        assert!(poll_once(stream.write(b"x")).is_ready());
        assert_eq!((peer.listen(), peer.heard, peer.error), (27 + 23, b"x".to_vec(), None));
    }
}

/// Whether a server gets through the handshake with a client whose early data it must reject.
fn skips(make: Make, cipher: &str, retry: bool, len: usize, record_len: usize) -> bool {
    let mut client = client(with_cipher(cipher), Tls13);
    client.enable_early_data = true;
    let mut elsewhere = server(ring(), Tls13);
    elsewhere.max_early_data_size = 1 << 20;
    stock_client(client.clone()).accepted_by(Make::Stock, elsewhere).unwrap();

    // The client's Finished then spans records, which must not be taken for early data.
    client.max_fragment_size = (record_len < 20).then_some(32);
    let mut peer = stock_client(client);
    let Connection::Client(tls) = &mut peer.tls else { unreachable!() };
    for record in random(len).chunks(record_len) {
        tls.early_data().unwrap().write_all(record).unwrap();
    }
    peer.pipes().capacity = if make == Make::Ours { 1000 } else { ROOMY };
    let mut provider = ring();
    provider.kx_groups.retain(|group| !retry || group.name() == NamedGroup::secp256r1);
    let Ok(mut stream) = peer.accepted_by(make, server(provider, Tls13)) else {
        return false;
    };
    assert_eq!(peer.tls.handshake_kind() == Some(HandshakeKind::FullWithHelloRetryRequest), retry);
    peer.send(&[7]);
    peer.attend(stream.read_u8()).unwrap() == 7
}

#[test]
fn rejected_early_data_is_skipped_up_to_the_allowance_in_records_of_any_size() {
    for (cipher, retry) in CIPHERS.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        for make in MAKES {
            assert!(skips(make, cipher, retry, 7000, 16_384));
            assert!(!skips(make, cipher, retry, 16_385, 8192));
        }
        // rustls also counts 17 bytes a record, and charges again at each call. We do neither.
        for record_len in [10, 1000, 8192, 16_384] {
            assert!(skips(Make::Ours, cipher, retry, 16_384, record_len), "{record_len}");
            assert!(!skips(Make::Ours, cipher, retry, 16_385, record_len), "{record_len}");
        }
    }
}

#[test]
fn a_client_that_announced_no_early_data_gets_no_allowance() {
    for (make, len) in MAKES.into_iter().flat_map(|make| [(make, 100u16), (make, 16_401)]) {
        let mut peer = stock_client(client(only(), Tls13));
        peer.send(b"");
        let junk = [&[23, 3, 3][..], &len.to_be_bytes(), &random(len.into())].concat();
        peer.pipes().inbound.extend(junk);
        let error = peer.accepted_by(make, server(ring(), Tls13)).err().unwrap();
        assert_eq!(cause::<rustls::Error>(&error), rustls::Error::DecryptError);
    }
}

/// The heap that a stream holds after `scene`, with its own size.
fn heap_after(
    (make, version, side): (Make, Version, Side),
    scene: &dyn Fn(&mut Stream, &mut Peer),
) -> u64 {
    // AES-GCM has our largest keys.
    let (mut stream, mut peer) = rig(make, version, side, "AES_128");
    // Whatever a burst of traffic took must have been given back.
    peer.send(&random(100_000));
    assert_eq!(read_now(&mut stream, 100_001).0.len(), 100_000);
    peer.attend(stream.write_all(&random(100_000))).unwrap();
    scene(&mut stream, &mut peer);
    measure(|| drop(stream)).bytes_current.unsigned_abs()
}

/// `--nocapture` prints the figures.
#[test]
fn a_stream_takes_no_more_heap_than_tokio_rustlss() {
    let check = |name: &str, scene: &dyn Fn(&mut Stream, &mut Peer)| {
        let (mut most_ours, mut least_stock) = (0, u64::MAX);
        for (version, side) in every_role() {
            let [stock, ours] = MAKES.map(|make| heap_after((make, version, side), scene));
            assert!(ours <= stock, "{name}, {version:?} {side:?}: {ours} > {stock}");
            (most_ours, least_stock) = (most_ours.max(ours), least_stock.min(stock));
        }
        println!("{name}: at most {most_ours}, and tokio-rustls at least {least_stock}");
    };
    check("idle", &|_, _| {});
    for arrived in [1, 6, 3000, 9000, 16_000] {
        check(&format!("{arrived} bytes of a record"), &|stream, peer| {
            peer.send(&[0; 16_384]);
            peer.pipes().inbound.truncate(arrived);
            peer.pipes().capacity = 1448;
            assert!(poll_once(stream.read_u8()).is_pending());
        });
    }
    for len in [2, 16_384] {
        check(&format!("one unread byte of {len}"), &|stream, peer| {
            peer.send(&random(len));
            assert_eq!(read_now(stream, len - 1).0.len(), len - 1);
        });
    }
    for record_len in [100, 5000, 16_384] {
        for len in [1, 8192, 16_384] {
            check(&format!("we read {len} of many records of {record_len}"), &|stream, peer| {
                random(150_000).chunks(record_len).for_each(|record| peer.send(record));
                assert_eq!(read_now(stream, len).0.len(), len);
            });
        }
        check(&format!("the peer reads no writes of {record_len}"), &|stream, peer| {
            peer.pipes().capacity = 1000;
            while poll_once(stream.write(&random(record_len))).is_ready() {}
        });
    }
    for left in [1, 20_000, 40_000] {
        check(&format!("the peer has yet to read {left}"), &|stream, peer| {
            peer.pipes().capacity = 1000;
            assert!(poll_once(stream.write_all(&[0; 60_000])).is_ready());
            peer.pipes().capacity = 60_000 - left;
            assert!(poll_once(stream.flush()).is_pending());
        });
    }
}

#[test]
fn one_byte_that_is_not_tls_is_refused_at_once() {
    for make in MAKES {
        for nonsense in [&b"G"[..], b"\x16\x01\x01"] {
            let mut peer = stock_server(server(ring(), Tls13));
            peer.pipes().inbound.extend(nonsense);
            let error = peer.accepted_by(make, server(ring(), Tls13)).err().unwrap();
            assert_eq!(error.kind(), ErrorKind::InvalidData);
        }
        let (mut stream, peer) = rig(make, Tls12, Side::Client, CHACHA);
        peer.pipes().inbound.push_back(b'G');
        assert_eq!(read_now(&mut stream, 1).1, Poll::Ready(Err(ErrorKind::InvalidData)));
    }
}

/// OpenSSL's clients refuse a certificate so.
#[test]
fn an_alert_in_the_clear_is_reported_by_its_name() {
    for make in MAKES {
        let mut peer = stock_client(client(only(), Tls13));
        peer.send(b"");
        peer.pipes().inbound.extend([21, 3, 3, 0, 2, 2, 48]);
        let error = peer.accepted_by(make, server(ring(), Tls13)).err().unwrap();
        assert_eq!(peer_alert(&error), Some(AlertDescription::UnknownCA));
    }
}

#[test]
fn a_configuration_that_can_only_fail_is_reported_before_any_client() {
    let mut config = server(only(), Tls13);
    TlsAcceptor::from(Arc::new(config.clone())).check().unwrap();
    config.max_fragment_size = Some(3);
    let error = TlsAcceptor::new(config).check().unwrap_err();
    assert_eq!(cause::<rustls::Error>(&error), rustls::Error::BadMaxFragmentSize);

    let mut config = client(only(), Tls13);
    flagstone_rustls::TlsConnector::new(config.clone()).check().unwrap();
    config.max_fragment_size = Some(3);
    flagstone_rustls::TlsConnector::new(config).check().unwrap_err();
}
