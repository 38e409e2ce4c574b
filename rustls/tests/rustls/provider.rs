//! The provider under rustls's own record layer.

use std::convert::Infallible;
use std::ptr;
use std::sync::Arc;

use flagstone_rustls::record::Version;
use flagstone_rustls::{Suites, provider};
use http_body_util::{BodyExt, Full};
use hyper::body::{Bytes, Incoming};
use hyper::{Request, Response};
use rustls::crypto::cipher::{
    InboundOpaqueMessage, Iv, MessageDecrypter, MessageEncrypter, OutboundChunks,
    OutboundPlainMessage,
};
use rustls::crypto::{CipherSuiteCommon, CryptoProvider};
use rustls::{
    CipherSuite, ConnectionTrafficSecrets, Error, ProtocolVersion, SignatureAlgorithm,
    SupportedCipherSuite, Tls13CipherSuite,
};
use tokio::io::{AsyncWriteExt, DuplexStream, duplex};
use tokio::net::TcpListener;
use tokio_rustls::{TlsAcceptor, TlsConnector, client, server};

use crate::setup::{self, *};

const CHACHA: [CipherSuite; 3] = [
    CipherSuite::TLS13_CHACHA20_POLY1305_SHA256,
    CipherSuite::TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256,
    CipherSuite::TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256,
];

fn ids(provider: &CryptoProvider) -> Vec<CipherSuite> {
    provider.cipher_suites.iter().map(SupportedCipherSuite::suite).collect()
}

fn all() -> CryptoProvider {
    provider(ring(), Suites::All)
}

fn narrowed(mut provider: CryptoProvider, id: CipherSuite) -> CryptoProvider {
    provider.cipher_suites.retain(|suite| suite.suite() == id);
    provider
}

/// The six suites that go with our ECDSA certificate.
fn usable() -> Vec<(CipherSuite, Version)> {
    let suites = ring().cipher_suites.into_iter();
    let suites = suites.filter(|it| it.usable_for_signature_algorithm(SignatureAlgorithm::ECDSA));
    let version = |suite: SupportedCipherSuite| VERSIONS[usize::from(suite.tls13().is_some())];
    suites.map(|suite| (suite.suite(), version(suite))).collect()
}

/// The suites with 32-byte keys, which are all that can be made outside rustls.
fn with_long_keys() -> impl Iterator<Item = CipherSuite> {
    ids(&ring()).into_iter().filter(|id| !format!("{id:?}").contains("AES_128"))
}

fn without_chacha() -> CryptoProvider {
    let mut base = ring();
    base.cipher_suites.retain(|suite| !CHACHA.contains(&suite.suite()));
    base
}

async fn connect(
    version: Version,
    client: CryptoProvider,
    server: CryptoProvider,
) -> (client::TlsStream<DuplexStream>, server::TlsStream<DuplexStream>) {
    let connector = TlsConnector::from(Arc::new(setup::client(client, version)));
    let acceptor = TlsAcceptor::from(Arc::new(setup::server(server, version)));
    let (near, far) = duplex(ROOMY);
    tokio::try_join!(connector.connect(name(), near), acceptor.accept(far)).unwrap()
}

#[test]
fn our_suites_come_first_or_alone_whatever_the_base_has() {
    let preferred = [CHACHA.to_vec(), ids(&without_chacha())].concat();
    for base in [ring, without_chacha, || provider(ring(), Suites::Preferred)] {
        assert_eq!(ids(&provider(base(), Suites::Only)), CHACHA);
        assert_eq!(ids(&provider(base(), Suites::Preferred)), preferred);
    }
    let empty = CryptoProvider { cipher_suites: Vec::new(), ..ring() };
    assert_eq!(ids(&provider(empty, Suites::Only)), []);
}

#[test]
fn all_replaces_each_suite_in_place_and_keeps_what_it_does_not_know() {
    let parts = |suite: &SupportedCipherSuite| match *suite {
        SupportedCipherSuite::Tls12(it) => (ptr::from_ref(it.aead_alg).addr(), &it.common),
        SupportedCipherSuite::Tls13(it) => (ptr::from_ref(it.aead_alg).addr(), &it.common),
    };
    let mut reversed = ring();
    reversed.cipher_suites.reverse();
    for base in [ring(), reversed, without_chacha(), rustls_graviola::default_provider()] {
        let ours = provider(base.clone(), Suites::All);
        assert_eq!(ids(&ours), ids(&base));
        for (ours, theirs) in ours.cipher_suites.iter().zip(&base.cipher_suites) {
            let limit = if CHACHA.contains(&ours.suite()) { u64::MAX } else { 1 << 24 };
            assert_ne!(parts(ours).0, parts(theirs).0);
            assert_eq!(parts(ours).1.confidentiality_limit, limit);
        }
    }

    let known = ring().cipher_suites[0].tls13().unwrap();
    let common = CipherSuiteCommon { suite: CipherSuite::TLS13_AES_128_CCM_SHA256, ..known.common };
    let ccm =
        SupportedCipherSuite::Tls13(Box::leak(Box::new(Tls13CipherSuite { common, ..*known })));
    let ours = provider(CryptoProvider { cipher_suites: vec![ccm], ..ring() }, Suites::All);
    assert_eq!(parts(&ours.cipher_suites[0]).0, parts(&ccm).0);
}

#[test]
fn building_a_provider_again_leaks_nothing() {
    drop((only(), all()));
    assert_eq!(allocation_counter::measure(|| drop((only(), all()))).bytes_current, 0);
}

#[test]
fn it_talks_to_stock_rustls_in_both_roles() {
    let borrowed = VERSIONS.map(|version| (provider(without_chacha(), Suites::Only), version));
    let each = usable().into_iter().map(|(id, version)| (narrowed(all(), id), version));
    assert_eq!(each.len(), 6);
    run(async {
        for (ours, version) in each.chain(borrowed) {
            for (near, far) in [(ours.clone(), ring()), (ring(), ours)] {
                let (mut client, mut server) = connect(version, near, far).await;
                for len in [1, 16_384, 100_000] {
                    pass(&mut client, &mut server, &random(len)).await;
                    pass(&mut server, &mut client, &random(len)).await;
                    if version == Version::Tls13 {
                        client.get_mut().1.refresh_traffic_keys().unwrap();
                        server.get_mut().1.refresh_traffic_keys().unwrap();
                    }
                }
                client.shutdown().await.unwrap();
                assert_eq!(rest(&mut server).await.unwrap(), b"");
            }
        }
    });
}

#[test]
fn the_bases_other_suites_still_work() {
    run(async {
        let ours = provider(ring(), Suites::Preferred);
        let (mut client, mut server) = connect(Version::Tls13, ours, without_chacha()).await;
        pass(&mut client, &mut server, b"over AES-GCM").await;
    });
}

#[test]
fn extracted_keys_are_those_that_ring_extracts() {
    let parts = |(sequence, secrets)| match secrets {
        ConnectionTrafficSecrets::Aes128Gcm { key, iv } => (sequence, 128, key, iv),
        ConnectionTrafficSecrets::Aes256Gcm { key, iv } => (sequence, 256, key, iv),
        ConnectionTrafficSecrets::Chacha20Poly1305 { key, iv } => (sequence, 20, key, iv),
        _ => panic!("another cipher"),
    };
    run(async {
        for (id, version) in usable() {
            let (client, server) = connect(version, ring(), narrowed(all(), id)).await;
            let theirs = parts(client.into_inner().1.dangerous_extract_secrets().unwrap().tx);
            let ours = parts(server.into_inner().1.dangerous_extract_secrets().unwrap().rx);
            assert_eq!((ours.0, ours.1), (theirs.0, theirs.1));
            assert_eq!((ours.2.as_ref(), ours.3.as_ref()), (theirs.2.as_ref(), theirs.3.as_ref()));
        }
    });
}

fn directions(
    provider: &CryptoProvider,
    id: CipherSuite,
) -> (Box<dyn MessageEncrypter>, Box<dyn MessageDecrypter>) {
    let (key, iv) = (|| [7; 32].into(), [9; 12]);
    match provider.cipher_suites.iter().find(|suite| suite.suite() == id).unwrap() {
        SupportedCipherSuite::Tls12(suite) => {
            let (fixed, explicit) = iv.split_at(suite.aead_alg.key_block_shape().fixed_iv_len);
            (
                suite.aead_alg.encrypter(key(), fixed, explicit),
                suite.aead_alg.decrypter(key(), fixed),
            )
        }
        SupportedCipherSuite::Tls13(suite) => (
            suite.aead_alg.encrypter(key(), Iv::new(iv)),
            suite.aead_alg.decrypter(key(), Iv::new(iv)),
        ),
    }
}

fn seal(provider: &CryptoProvider, id: CipherSuite, payload: OutboundChunks) -> Vec<u8> {
    let (typ, version) = (rustls::ContentType::ApplicationData, ProtocolVersion::TLSv1_2);
    let (mut encrypter, len) = (directions(provider, id).0, payload.len());
    let record = encrypter.encrypt(OutboundPlainMessage { typ, version, payload }, 5).unwrap();
    assert_eq!(record.payload.as_ref().len(), encrypter.encrypted_payload_len(len));
    record.payload.as_ref().to_vec()
}

fn open(provider: &CryptoProvider, id: CipherSuite, body: &mut [u8]) -> Result<Vec<u8>, Error> {
    let typ = rustls::ContentType::ApplicationData;
    let record = InboundOpaqueMessage::new(typ, ProtocolVersion::TLSv1_2, body);
    directions(provider, id).1.decrypt(record, 5).map(|plain| plain.payload.to_vec())
}

#[test]
fn chunks_with_cursors_and_gaps_seal_as_in_ring() {
    let chunks: [&[u8]; 5] = [b"", b"abc", b"", b"defg", b""];
    for id in with_long_keys() {
        for (start, end) in [(0, 7), (1, 5), (3, 3), (4, 7)] {
            let payload = OutboundChunks::Multiple { chunks: &chunks, start, end };
            let mut body = seal(&all(), id, payload.clone());
            assert_eq!(body, seal(&ring(), id, payload));
            assert_eq!(body, seal(&all(), id, b"abcdefg"[start..end].into()));
            assert_eq!(open(&all(), id, &mut body).unwrap(), b"abcdefg"[start..end]);
        }
    }
}

#[test]
fn bad_records_fail_as_in_ring_and_leave_no_plaintext() {
    for id in with_long_keys() {
        let mut forged = seal(&ring(), id, b"secret".as_slice().into());
        *forged.last_mut().unwrap() ^= 1;
        let long = seal(&ring(), id, [1; 16_385].as_slice().into());
        for (mut body, error) in [
            (forged, Error::DecryptError),
            (vec![0; 15], Error::DecryptError),
            (long, Error::PeerSentOversizedRecord),
        ] {
            assert_eq!(open(&ring(), id, &mut body.clone()), Err(error.clone()));
            assert_eq!(open(&all(), id, &mut body), Err(error));
            assert!(body.iter().all(|&byte| byte == 0));
        }
    }
}

async fn reversed(request: Request<Incoming>) -> Result<Response<Full<Bytes>>, Infallible> {
    let body = request.into_body().collect().await.unwrap().to_bytes();
    Ok(Response::new(Full::new(body.iter().rev().copied().collect())))
}

#[test]
#[ignore = "needs curl"]
fn hyper_serves_curl_over_the_provider_and_over_the_stream() {
    let (folder, data) = (tempfile::tempdir().unwrap(), random(300_000));
    std::fs::write(folder.path().join("cert.pem"), IDENTITY.cert.pem()).unwrap();
    std::fs::write(folder.path().join("upload"), &data).unwrap();
    let cases = VERSIONS.into_iter().flat_map(|version| [(version, false), (version, true)]);
    run(async {
        for (version, our_stream) in cases {
            let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
            let curl = tokio::process::Command::new("curl")
                .current_dir(&folder)
                .args(["--disable", "--noproxy", "*", "--silent", "--show-error", "--fail"])
                .args(["--cacert", "cert.pem", "--data-binary", "@upload"])
                .arg(format!("https://{}/", listener.local_addr().unwrap()))
                .output();
            let server = tokio::spawn(async move {
                let (tcp, _) = listener.accept().await.unwrap();
                let config = Arc::new(setup::server(only(), version));
                let http = hyper::server::conn::http1::Builder::new();
                let service = hyper::service::service_fn(reversed);
                if our_stream {
                    let tls = flagstone_rustls::TlsAcceptor::new(config).accept(tcp).await.unwrap();
                    http.serve_connection(hyper_util::rt::TokioIo::new(tls), service).await
                } else {
                    let tls = TlsAcceptor::from(config).accept(tcp).await.unwrap();
                    http.serve_connection(hyper_util::rt::TokioIo::new(tls), service).await
                }
            });
            let output = curl.await.expect("curl is installed");
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            assert!(output.stdout.iter().eq(data.iter().rev()));
            server.abort();
        }
    });
}
