//! The handshake, and the hand-over from rustls.

use std::io::{ErrorKind, Write};
use std::sync::Arc;

use flagstone_aead::{Error, Key, Nonce, Real, Tag};
use flagstone_rustls::record::Version::Tls13;
use flagstone_rustls::record::{Cipher, Side};
use flagstone_rustls::{Suites, TlsAcceptor, TlsConnector, provider};
use rustls::server::WebPkiClientVerifier;
use rustls::{
    AlertDescription, CipherSuite, ClientConfig, Connection, HandshakeKind, ServerConfig,
};
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream, duplex};

use crate::setup::*;

#[test]
fn sessions_resume_against_rustls() {
    run(async {
        for (version, side) in every_role() {
            let ends = Ends::new(version);
            for resumed in [false, true, true, true] {
                let (mut ours, mut stock) = ends.over(side, duplex(ROOMY)).await;
                pass(&mut ours, &mut stock, b"ping").await;
                pass(&mut stock, &mut ours, b"pong").await;
                assert_eq!(ours.session().resumed, resumed);
                let theirs = stock.get_ref().1.handshake_kind();
                assert_eq!(theirs == Some(HandshakeKind::Resumed), resumed);
            }
        }
    });
}

#[test]
fn the_session_tells_alpn_and_both_certificates() {
    let verifier = WebPkiClientVerifier::builder_with_provider(roots(), only().into());
    let mut server = ServerConfig::builder_with_provider(only().into())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_client_cert_verifier(verifier.build().unwrap())
        .with_single_cert(chain(), private_key())
        .unwrap();
    let mut client = ClientConfig::builder_with_provider(only().into())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_root_certificates(roots())
        .with_client_auth_cert(chain(), private_key())
        .unwrap();
    server.alpn_protocols = vec![b"h2".to_vec()];
    client.alpn_protocols = vec![b"other".to_vec(), b"h2".to_vec()];
    let (connector, acceptor) = (TlsConnector::new(client), TlsAcceptor::new(server));

    let (client, server) = run(Ends { connector, acceptor, ..Ends::new(Tls13) }.both(duplex(100)));
    for session in [client.session(), server.session()] {
        assert_eq!(session.alpn_protocol.as_deref(), Some(b"h2".as_slice()));
        assert_eq!(session.peer_certificates, chain());
        assert_eq!(session.suite, CipherSuite::TLS13_CHACHA20_POLY1305_SHA256);
    }
}

/// Shakes hands, and sends the last flight in one write with all that `then` adds.
async fn hasty(mut stock: Connection, io: &mut DuplexStream, then: impl FnOnce(&mut Connection)) {
    let mut then = Some(then);
    loop {
        if let Some(then) = then.take_if(|_| !stock.is_handshaking()) {
            then(&mut stock);
        }
        let mut flight = Vec::new();
        while stock.wants_write() {
            stock.write_tls(&mut flight).unwrap();
        }
        io.write_all(&flight).await.unwrap();
        if then.is_none() {
            return;
        }
        let mut input = [0; 4096];
        let len = io.read(&mut input).await.unwrap();
        stock.read_tls(&mut &input[..len]).unwrap();
        stock.process_new_packets().unwrap();
    }
}

#[test]
fn what_arrives_with_the_last_flight_is_not_lost() {
    run(async {
        for (version, side) in every_role() {
            for len in [1, 30_000] {
                let (ends, (near, mut far)) = (Ends::new(version), duplex(ROOMY));
                let stock = match side {
                    Side::Client => rustls::ServerConnection::new(server(ring(), version).into())
                        .map(Connection::from),
                    Side::Server => {
                        rustls::ClientConnection::new(client(ring(), version).into(), name())
                            .map(Connection::from)
                    }
                };
                let peer = hasty(stock.unwrap(), &mut far, |stock| {
                    if version == Tls13 {
                        stock.refresh_traffic_keys().unwrap();
                    }
                    stock.writer().write_all(&random(len)).unwrap();
                    stock.send_close_notify();
                });
                let ours = async {
                    match side {
                        Side::Client => ends.connector.connect(name(), near).await,
                        Side::Server => ends.acceptor.accept(near).await,
                    }
                };
                let (ours, ()) = tokio::join!(ours, peer);
                assert!(rest(&mut ours.unwrap()).await.unwrap() == random(len));
            }
        }
    });
}

#[test]
fn a_server_may_speak_before_the_clients_finished() {
    run(async {
        let mut config = server(ring(), Tls13);
        config.send_half_rtt_data = true;
        let (ends, (near, far)) = (Ends::new(Tls13), duplex(ROOMY));
        let stock = tokio_rustls::TlsAcceptor::from(Arc::new(config))
            .accept_with(far, |stock| stock.writer().write_all(&[7]).unwrap());
        let (mut ours, _stock) =
            tokio::try_join!(ends.connector.connect(name(), near), stock).unwrap();
        assert_eq!(ours.read_u8().await.unwrap(), 7);
    });
}

#[test]
fn a_close_or_nonsense_during_the_handshake_ends_it() {
    let close_notify = b"\x15\x03\x03\x00\x02\x01\x00";
    let inputs: [&[u8]; 5] =
        [b"", b"\x16\x03", b"\x16\x03\x01\x02\x00\x01", close_notify, b"GET / HTTP/1.1\r\n\r\n"];
    run(async {
        for (version, side) in every_role() {
            for input in inputs {
                let (ends, (near, mut far)) = (Ends::new(version), duplex(ROOMY));
                far.write_all(input).await.unwrap();
                far.shutdown().await.unwrap();
                let error = match side {
                    Side::Client => ends.connector.connect(name(), near).await.unwrap_err(),
                    Side::Server => ends.acceptor.accept(near).await.unwrap_err(),
                };
                let nonsense = input.starts_with(b"GET");
                let kind = if nonsense { ErrorKind::InvalidData } else { ErrorKind::UnexpectedEof };
                assert_eq!(error.kind(), kind, "{version:?} {side:?} {input:?}: {error}");
            }
        }
    });
}

#[test]
fn a_refused_certificate_is_an_error_here_and_an_alert_there() {
    run(async {
        for version in VERSIONS {
            let (ends, (near, far)) = (Ends::new(version), duplex(ROOMY));
            let ours = ends.connector.connect("elsewhere".try_into().unwrap(), near);
            let (ours, stock) = tokio::join!(ours, ends.stock_acceptor.accept(far));
            assert!(matches!(cause(&ours.unwrap_err()), rustls::Error::InvalidCertificate(_)));
            let alert = rustls::Error::AlertReceived(AlertDescription::BadCertificate);
            assert_eq!(cause::<rustls::Error>(&stock.unwrap_err()), alert);
        }
    });
}

/// A cipher from outside, which comes with no AES-GCM.
struct Outsider(Key);

impl Cipher for Outsider {
    type Flag = Real;

    fn from_bytes(key: &[u8; 32]) -> Self {
        Self(Key::new(key))
    }

    fn seal_text(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Result<Tag, Error> {
        self.0.seal_text(nonce, ad, text)
    }

    fn open_text(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8], tag: &Tag) -> Result<(), Error> {
        self.0.open_text(nonce, ad, text, tag)
    }
}

#[test]
fn a_suite_that_the_cipher_lacks_fails_with_the_reason_and_the_remedy() {
    let aes_only = || with_cipher("AES_128");
    let hopeless = TlsAcceptor::new(server(aes_only(), Tls13));
    hopeless.check().unwrap();
    let error = hopeless.with_cipher::<Outsider>().check().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    run(async {
        for (version, side) in every_role() {
            let (preferred, (near, far)) = (provider(ring(), Suites::Preferred), duplex(ROOMY));
            let (ours, stock) = match side {
                Side::Client => {
                    let ours =
                        TlsConnector::new(client(preferred, version)).with_cipher::<Outsider>();
                    let stock =
                        tokio_rustls::TlsAcceptor::from(Arc::new(server(aes_only(), version)));
                    let both = tokio::join!(ours.connect(name(), near), stock.accept(far));
                    (both.0, both.1.map(drop))
                }
                Side::Server => {
                    let ours =
                        TlsAcceptor::new(server(preferred, version)).with_cipher::<Outsider>();
                    let stock =
                        tokio_rustls::TlsConnector::from(Arc::new(client(aes_only(), version)));
                    let both = tokio::join!(ours.accept(near), stock.connect(name(), far));
                    (both.0, both.1.map(drop))
                }
            };
            let error = ours.unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Unsupported);
            let message = error.to_string();
            assert!(message.contains("AES_128_GCM") && message.contains("Suites::Only"));
            let alert = rustls::Error::AlertReceived(AlertDescription::HandshakeFailure);
            assert_eq!(cause::<rustls::Error>(&stock.unwrap_err()), alert);
        }
    });
}
