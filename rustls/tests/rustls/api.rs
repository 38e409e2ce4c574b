//! The items that have tokio-rustls's names, and what a session tells.

use std::io::{ErrorKind, Read, Write};
use std::sync::{Arc, Mutex};

use flagstone_rustls::record::Version::Tls13;
use flagstone_rustls::record::{ContentType, Side};
use flagstone_rustls::{LazyConfigAcceptor, TlsAcceptor, TlsConnector, peer_alert};
use rustls::server::Acceptor;
use rustls::{AlertDescription, Connection, HandshakeKind, KeyLog, NamedGroup};
use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};

use crate::rig::{Peer, stock_client, stock_server};
use crate::setup::*;

#[test]
fn futures_can_be_spawned_and_alpn_set_for_one_connection() {
    let mut config = server(only(), Tls13);
    config.alpn_protocols = vec![b"h2".to_vec()];
    let config = Arc::new(config);
    let acceptor = TlsAcceptor::from(config.clone());
    assert!(Arc::ptr_eq(acceptor.config(), &config));
    let connector = TlsConnector::from(Arc::new(client(only(), Tls13)));
    run(async {
        let (near, far) = tcp_pair().await;
        #[cfg(unix)]
        let fd = std::os::fd::AsRawFd::as_raw_fd(&far);
        let accept = acceptor.accept(far);
        assert!(accept.get_ref().is_some());
        let server = tokio::spawn(accept);
        let client = tokio::spawn(connector.with_alpn(vec![b"h2".to_vec()]).connect(name(), near));
        let server: flagstone_rustls::server::TlsStream<_> = server.await.unwrap().unwrap();
        let client: flagstone_rustls::client::TlsStream<_> = client.await.unwrap().unwrap();
        assert_eq!(client.session().alpn_protocol(), Some(b"h2".as_slice()));
        assert_eq!(server.session().peer_certificates(), None);
        #[cfg(unix)]
        assert_eq!(std::os::fd::AsRawFd::as_raw_fd(&server), fd);

        let (near, far) = duplex(ROOMY);
        let both = tokio::try_join!(connector.connect(name(), near), acceptor.accept(far));
        assert_eq!(both.unwrap().0.session().alpn_protocol(), None);
    });
}

#[test]
fn a_failed_handshake_can_give_the_transport_back_behind_its_alert() {
    run(async {
        for lazy in [false, true] {
            let (near, mut far) = duplex(ROOMY);
            far.write_all(b"G").await.unwrap();
            let (error, mut io) = if lazy {
                let mut acceptor = LazyConfigAcceptor::new(Acceptor::default(), near);
                ((&mut acceptor).await.unwrap_err(), acceptor.take_io().unwrap())
            } else {
                Ends::new(Tls13).acceptor.accept(near).into_fallible().await.unwrap_err()
            };
            assert_eq!(error.kind(), ErrorKind::InvalidData);
            io.write_all(b"400").await.and(io.shutdown().await).unwrap();
            assert_eq!(rest(&mut far).await.unwrap(), b"\x15\x03\x03\x00\x02\x02\x32400");
        }
    });
}

#[test]
fn a_configuration_can_be_chosen_from_a_hello_that_trickles_in() {
    for version in VERSIONS {
        let mut config = client(only(), version);
        config.max_fragment_size = Some(32);
        let mut peer = stock_client(config);
        peer.pipes().capacity = 7;
        let start = peer.attend(LazyConfigAcceptor::new(Acceptor::default(), peer.net.clone()));
        let start = start.unwrap();
        assert_eq!(start.client_hello().server_name(), Some("localhost"));
        let mut stream = peer.attend(start.into_stream(server(ring(), version).into())).unwrap();
        peer.send(&[7]);
        assert_eq!(peer.attend(stream.read_u8()).unwrap(), 7);
    }
}

#[test]
fn the_session_agrees_with_rustls_in_full_retried_and_resumed_handshakes() {
    for ((version, side), cipher) in every_role().flat_map(|it| CIPHERS.map(|cipher| (it, cipher)))
    {
        let mut provider = ring();
        provider.kx_groups.retain(|group| group.name() == NamedGroup::secp256r1);
        let (client, mut server) =
            (client(with_cipher(cipher), version), server(provider, version));
        // The ServerHello's random then spans two records.
        server.max_fragment_size = Some(32);
        let first = match version {
            Tls13 => HandshakeKind::FullWithHelloRetryRequest,
            _ => HandshakeKind::Full,
        };
        for kind in [first, HandshakeKind::Resumed] {
            let (client, server, mut peer) = (client.clone(), server.clone(), None::<Peer>);
            let mut ours = if side == Side::Client {
                let peer = peer.insert(stock_server(server));
                peer.attend(TlsConnector::new(client).connect(name(), peer.net.clone())).unwrap()
            } else {
                let peer = peer.insert(stock_client(client));
                peer.attend(TlsAcceptor::new(server).accept(peer.net.clone())).unwrap()
            };
            let peer = peer.as_mut().unwrap();
            peer.send(&[7]);
            peer.attend(ours.read_u8()).unwrap();

            let (ours, theirs) = (ours.session(), &peer.tls);
            assert_eq!(ours.server_name(), (side == Side::Server).then_some("localhost"));
            assert_eq!(ours.handshake_kind(), Some(kind));
            assert_eq!(ours.protocol_version(), theirs.protocol_version());
            assert_eq!(Some(ours.suite), theirs.negotiated_cipher_suite().map(|it| it.suite()));
            assert_eq!(
                ours.negotiated_key_exchange_group().map(|group| group.name()),
                (version == Tls13 || kind == first).then_some(NamedGroup::secp256r1)
            );
            for context in [None, Some(&b""[..]), Some(b"context")] {
                for len in [0, 1, 100, 20_000] {
                    assert_eq!(
                        ours.export_keying_material(vec![0; len], b"label", context).ok(),
                        theirs.export_keying_material(vec![0; len], b"label", context).ok()
                    );
                }
            }
            let long = [0; 65_536];
            assert!(ours.export_keying_material([0], &long[..250], Some(&long)).is_err());
        }
    }
}

#[test]
fn the_users_key_log_hears_what_it_asks_for() {
    #[derive(Debug, Default)]
    struct Labels(Mutex<Vec<String>>);
    impl KeyLog for Labels {
        fn log(&self, label: &str, _: &[u8], _: &[u8]) {
            self.0.lock().unwrap().push(label.to_owned());
        }
        fn will_log(&self, label: &str) -> bool {
            label.ends_with("_0")
        }
    }
    let (labels, mut config) = (Arc::new(Labels::default()), server(only(), Tls13));
    config.key_log = labels.clone();
    let mut peer = stock_client(client(only(), Tls13));
    peer.attend(TlsAcceptor::new(config).accept(peer.net.clone())).unwrap();
    assert_eq!(*labels.0.lock().unwrap(), ["CLIENT_TRAFFIC_SECRET_0", "SERVER_TRAFFIC_SECRET_0"]);
}

#[test]
fn a_server_takes_early_data_apart_from_the_stream() {
    let (mut client, mut server) = (client(only(), Tls13), server(ring(), Tls13));
    (client.enable_early_data, server.max_early_data_size) = (true, 20_000);
    let acceptor = TlsAcceptor::from(Arc::new(server));
    for early in [None, Some(random(20_000))] {
        let mut peer = stock_client(client.clone());
        if let (Connection::Client(tls), Some(early)) = (&mut peer.tls, &early) {
            tls.early_data().unwrap().write_all(early).unwrap();
        }
        let mut stream = peer.attend(acceptor.accept(peer.net.clone())).unwrap();
        assert!(stream.session().early_data() == early.as_deref());
        peer.send(&[7]);
        assert_eq!(peer.attend(stream.read_u8()).unwrap(), 7);
    }
}

#[test]
fn a_clients_early_data_arrives_once_whether_or_not_it_is_accepted() {
    for (fragment_size, cipher) in
        [None, Some(32)].into_iter().flat_map(|it| CIPHERS.map(|c| (it, c)))
    {
        let (mut client, mut server) = (client(with_cipher(cipher), Tls13), server(ring(), Tls13));
        (client.enable_early_data, server.max_early_data_size) = (true, 20_000);
        client.max_fragment_size = fragment_size;
        let connector = TlsConnector::from(Arc::new(client));
        // No ticket yet; all fits; some fits; rejected in a resumed session.
        for (len, reject, expected) in
            [(100, false, 0), (100, false, 100), (90_000, false, 20_000), (1000, true, 0)]
        {
            let (data, mut peer) = (random(len), stock_server(server.clone()));
            if let (Connection::Server(tls), true) = (&mut peer.tls, reject) {
                tls.reject_early_data();
            }
            let connect = connector.connect(name(), peer.net.clone()).with_early_data(&data);
            let mut stream = peer.attend(connect).unwrap();
            peer.attend(stream.flush()).unwrap();
            peer.send(&[7]);
            peer.attend(stream.read_u8()).unwrap();

            let (Connection::Server(tls), mut early) = (&mut peer.tls, Vec::new()) else {
                unreachable!()
            };
            tls.early_data().map(|mut it| it.read_to_end(&mut early).unwrap());
            assert_eq!(early.len(), expected);
            assert_eq!(stream.session().is_early_data_accepted(), expected > 0);
            assert!(stream.session().resumed || !reject);
            assert!([early, peer.heard].concat() == data);
        }
    }
}

#[test]
fn tls_can_end_while_the_transport_goes_on() {
    run(async {
        for version in VERSIONS {
            let (mut client, mut server) = Ends::new(version).both(duplex(ROOMY)).await;
            client.write_all(b"secret").await.unwrap();
            client.send_close_notify();
            client.flush().await.unwrap();
            client.get_mut().write_all(b"plain").await.unwrap();

            assert_eq!(rest(&mut server).await.unwrap(), b"secret");
            server.send_close_notify();
            server.flush().await.unwrap();
            assert_eq!(rest(&mut client).await.unwrap(), b"");
            let ((mut near, none), (mut far, ahead)) = (client.into_parts(), server.into_parts());
            assert_eq!((none, ahead), (Vec::new(), b"plain".to_vec()));
            pass(&mut far, &mut near, b"and more").await;
        }
    });
}

#[test]
fn only_halves_of_one_stream_reunite() {
    run(async {
        let (client, server) = Ends::new(Tls13).both(duplex(ROOMY)).await;
        let (mut client, mut server) = (client.into_split(), server.into_split());
        client.1.write_all(&[1, 2]).await.unwrap();
        assert_eq!(server.0.read_u8().await.unwrap(), 1);
        let (reader, writer) = server.0.reunite(client.1).unwrap_err();
        let (mut client, mut server) =
            (client.0.reunite(writer).unwrap(), reader.reunite(server.1).unwrap());
        assert_eq!(server.read_u8().await.unwrap(), 2);
        pass(&mut server, &mut client, b"whole again").await;
    });
}

#[test]
fn the_peers_alert_is_found_in_an_error_of_the_stream_and_in_no_other() {
    run(async {
        let (mut ours, mut rogue) = Rogue::pair(Tls13, Side::Client).await;
        rogue.send(ContentType::Alert, &[2, 116]).await;
        let error = ours.read_u8().await.unwrap_err();
        assert_eq!(peer_alert(&error), Some(AlertDescription::CertificateRequired));

        let (mut ours, _) = Rogue::pair(Tls13, Side::Client).await;
        assert_eq!(peer_alert(&ours.read_u8().await.unwrap_err()), None);
    });
}
